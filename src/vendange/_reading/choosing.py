"""Picking the wanted features out of a file that holds others too."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
import shapely

from vendange._common.arrays import Mask
from vendange._common.errors import InputError
from vendange._common.settings import as_given, flag, truth
from vendange._common.text import folded, listed, same_value
from vendange._common.words.catalogue import Message
from vendange._gis.features import FOLDER, LAYER, Features, Reading
from vendange._reading import vocabulary
from vendange._reading.traces import Side, are_traced, smoothed

POINTS, LINES, POLYGONS = range(3)
# These change the meaning of an `=` that follows.
_SIGNS = "!<>~"


def matching(features: Features, conditions: Sequence[str], role: str) -> Features:
    """The features that have a shape and meet every `COLUMN=A,B` or `COLUMN!=A,B`."""
    for condition in conditions:
        name, _, wanted = (part.strip() for part in condition.partition("="))
        where_flag, sign = flag(f"{role}_where"), ""
        if name[-1] in _SIGNS and name not in features.columns:
            name, sign = name[:-1].strip(), name[-1]
        if sign not in ("", "!"):
            raise InputError(Message("condition_sign", flag=where_flag, sign=sign, name=name))
        if _is_a_number(features, name):
            cells = features.places.astype(str)
        else:
            cells = features.columns[features.column(name, where_flag)]
        values = [wanted, *(value.strip() for value in wanted.split(","))]
        kept = has_value(cells, values)
        for column in folder_columns(features) if name.lower() in (LAYER, FOLDER) else ():
            kept |= has_value(features.columns[column], values)
        if not kept.any():
            raise InputError(
                Message(
                    "none_matches",
                    source=features.source,
                    unit=features.noun,
                    name=name,
                    wanted=wanted,
                    flag=where_flag,
                    values=listed(filter(None, cells), 20),
                )
            )
        if sign and kept.all():
            raise InputError(
                Message("all_excluded", source=features.source, flag=where_flag, given=condition)
            )
        features = features.take(~kept if sign else kept)
    if shapely.is_missing(features.shapes).all():
        raise InputError(Message("none_placed", source=features.source, unit=features.noun))
    return features


def picks(conditions: Sequence[str]) -> bool:
    """Whether they say what is wanted. To leave some out does not vouch for the rest."""
    return any(not condition.partition("=")[0].endswith("!") for condition in conditions)


def _is_a_number(features: Features, name: str) -> bool:
    return name.strip().lower() in ("feature", "line") and not features.find_column(name)


def conditions_for(features: Features, index: int) -> list[str]:
    """The conditions that one feature alone meets."""
    counted = next((n for n in (features.unit, "feature", "line") if _is_a_number(features, n)), "")
    by_number = f"{counted or features.unit}={features.places[index]}"
    if not features.numbered_by_layer:
        return [by_number]
    return [f"{LAYER}={features.columns[LAYER][index]}", by_number]


def picking(features: Features, index: int, role: str) -> Message:
    """The setting that picks one feature."""
    return as_given(f"{role}_where", *conditions_for(features, index))


def refuse_shared_numbers(chosen: Features, conditions: Sequence[str], role: str) -> None:
    """Stop if features were picked by a number that several of their layers have."""
    names = [condition.partition("=")[0].rstrip(_SIGNS) for condition in conditions]
    by_number = any(_is_a_number(chosen, name) for name in names)
    by_layer = any(name.strip().lower() == LAYER for name in names)
    if not by_number or by_layer or not chosen.numbered_by_layer:
        return
    numbers, counts = np.unique(chosen.places, return_counts=True)
    for number in numbers[counts > 1][:1]:
        same = np.flatnonzero(chosen.places == number)
        raise InputError(
            Message(
                "number_shared",
                source=chosen.source,
                layers=listed(chosen.columns[LAYER][same]),
                unit=chosen.noun,
                number=number,
                picking=picking(chosen, same[0], role),
            )
        )


def has_value(cells: np.ndarray, values: Sequence[str]) -> Mask:
    """Which cells hold one of `values`."""
    return _where(cells, lambda cell: any(same_value(cell, value) for value in values))


def of_kind(features: Features, kind: int) -> Features:
    """The points, the lines or the polygons. Of a mixed collection, the parts of that kind."""
    shapes = features.shapes.copy()
    gather = (shapely.multipoints, shapely.multilinestrings, shapely.multipolygons)[kind]
    for index in np.flatnonzero(shapely.get_type_id(shapes) == 7):
        parts = shapely.get_parts(shapes[index])
        while (shapely.get_type_id(parts) > 3).any():
            parts = shapely.get_parts(parts)
        parts = parts[(shapely.get_dimensions(parts) == kind) & ~shapely.is_empty(parts)]
        shapes[index] = gather(parts) if len(parts) else None
    return replace(features, shapes=shapes).take(shapely.get_dimensions(shapes) == kind)


def single_parts(features: Features) -> Features:
    """A feature for each part of a multi-part one."""
    parts, owners = shapely.get_parts(features.shapes, return_index=True)
    return replace(features.take(owners), shapes=parts).take(~shapely.is_empty(parts))


def valid_polygons(features: Features) -> Features:
    """Polygons in metres, with their knots undone, and without those that have no area."""
    shapes = features.shapes.copy()
    # A trace may have too many knots to undo. Of the ground that it leaves in doubt, none is taken.
    tangled = are_traced(shapes)
    tangled[tangled] = ~shapely.is_valid(shapes[tangled])
    shapes[tangled] = smoothed(shapes[tangled], Side.INSIDE)
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    if not shapely.area(shapes).any():
        raise InputError(Message("polygon_flat", at=features.at(0)))
    return replace(features, shapes=shapes).take(shapely.area(shapes) > 0)


def label_columns(features: Features) -> list[str]:
    """The columns that say what sort of thing each feature is, and then where it is kept."""
    names = [
        name
        for name in features.filled_columns()
        if re.fullmatch(vocabulary.LABEL_COLUMN, folded(name))
    ]
    return sorted(names, key=lambda name: (name == FOLDER, name == LAYER))


def folder_columns(features: Features) -> list[str]:
    """The layer, and the folders round it from the inside out, if the file has such."""
    names = [name for name in features.columns if re.fullmatch(vocabulary.FOLDER_COLUMN, name)]
    return [LAYER, *names] if names and LAYER in features.columns else []


def labelled(features: Features, column: str, words: str) -> Mask:
    """Which features have one of `words` in a column. For `folder`, any of their folders counts."""
    columns = (column == FOLDER and folder_columns(features)) or [column]
    found = (_where(features.columns[c], lambda t: vocabulary.has_word(t, words)) for c in columns)
    return np.asarray(np.any(list(found), axis=0))


def called(features: Features, words: str) -> Mask:
    """Which features have one of `words` in their type, layer, folders or name."""
    found = np.zeros(len(features), dtype=bool)
    for column in (*label_columns(features), *column_like(features, vocabulary.NAME_COLUMN)):
        found |= labelled(features, column, words)
    return found


def in_the_way(features: Features, block: object) -> Mask:
    """Which features their file calls obstacles, buildings or water. `block` is no such name."""
    shapes = features.shapes
    is_area = (shapely.get_dimensions(shapes) == POLYGONS) | shapely.is_closed(shapes)
    solid = f"{vocabulary.OBSTACLE}|{vocabulary.BARRIER}|{vocabulary.SOLID}"
    found, is_open = np.zeros(len(features), dtype=bool), ~shapely.is_missing(shapes)
    for column in column_like(features, vocabulary.ROW_COLUMNS[0]):
        is_open &= features.columns[column] == ""
    names = column_like(features, vocabulary.NAME_COLUMN)
    labels = dict.fromkeys([*label_columns(features), *folder_columns(features)])
    # The nearest label that says anything decides. A name counts only if it is the word alone.
    tags = column_like(features, f"{solid}|water")
    for column in (*tags, *labels, *names):
        cells = features.columns[column]
        if column in tags:  # as in building=yes, but not in trees=12
            is_yes = _where(cells, lambda cell: truth(cell) or vocabulary.has_word(cell, solid))
            cells = np.where(is_yes, column, "")
        if (cells == cells[0]).all():
            continue
        says = partial(_says, cells, is_whole=column in names)
        is_other = says(vocabulary.NOT_IN_THE_WAY) & ~says(vocabulary.OBSTACLE)
        is_other |= has_value(cells, [block] if isinstance(block, str) else [])
        found |= is_open & ~is_other & (says(solid) | (is_area & says(vocabulary.WATER)))
        is_open &= ~is_other & ~says(f"{vocabulary.OUTLINE}|{vocabulary.GUIDANCE}")
    return found


def _says(cells: np.ndarray, words: str, is_whole: bool) -> Mask:
    pattern = re.compile(rf"^({words})( \w{{1,2}})?$" if is_whole else rf"\b({words})\b")
    return _where(cells, lambda cell: pattern.search(folded(cell[:200])))


def _where(cells: np.ndarray, holds: Callable[[str], object]) -> Mask:
    found = {cell for cell in set(cells) if holds(cell)}
    return np.array([cell in found for cell in cells], dtype=bool)


def preferring(features: Features, words: str, more_columns: Sequence[str] = ()) -> Features:
    """Those whose layer or type has one of `words`; all of them if none has."""
    for column in (*label_columns(features), *more_columns):
        if (found := labelled(features, column, words)).any():
            features = features.take(found)
    return features


def with_values(features: Features, column: str) -> Features:
    """Without the layers in which `column` is empty throughout."""
    if LAYER not in features.columns:
        return features
    layers = features.columns[LAYER]
    used = set(layers[features.columns[column] != ""])
    return features.take(np.array([layer in used or not used for layer in layers], dtype=bool))


def column_like(features: Features, *patterns: str) -> list[str]:
    """The filled columns whose whole name fits one of `patterns`, best first."""
    names = features.filled_columns()
    found = (n for pattern in patterns for n in names if re.fullmatch(pattern, folded(n)))
    return list(dict.fromkeys(found))


def without(everything: Features, chosen: Features) -> Features:
    """The features of a file that are not among `chosen`."""
    kept = set(_keys(chosen))
    return everything.take(np.array([key not in kept for key in _keys(everything)], dtype=bool))


def _keys(features: Features) -> list[tuple[str, int]]:
    layers = features.columns.get(LAYER, [""] * len(features))
    return list(zip(layers, features.places.tolist(), strict=True))


def note_choice(
    everything: Features,
    chosen: Features,
    role: str,
    reading: Reading,
    by: str | None = None,
    used: Features | None = None,
) -> None:
    """Say what was left out of a file, and is not `used`. `by` is a setting that chose instead."""
    rest = without(everything, chosen)
    rest = rest if used is None else without(rest, used)
    missing = shapely.is_missing(rest.shapes)
    if missing.any():
        unplaced = Message("left_out_unplaced", file=rest.file, which=rest.which(missing))
        reading.warnings.append(unplaced)
    rest = rest.take(~missing)
    if not len(rest):
        return
    columns = [c for c in label_columns(rest) if len(set(everything.columns[c])) > 1]
    labels = rest.columns[columns[0]] if columns else [""] * len(rest)
    kinds = zip(shapely.get_dimensions(rest.shapes).tolist(), labels, strict=True)
    reading.notes.append(
        Message(
            "took_some",
            file=rest.file,
            taken=len(set(_keys(chosen))),
            all=Message(f"{rest.unit}_count", count=len(everything)),
            role=Message(f"role_{role}"),
            rest=[_counted(kind, label, count) for (kind, label), count in Counter(kinds).items()],
            flag=flag(by or f"{role}_where"),
        )
    )


def _counted(kind: int, label: str, count: int) -> Message:
    shapes = Message(("points_count", "lines_count", "polygons_count")[kind], count=count)
    return Message("shapes_with_label", shapes=shapes, label=label) if label else shapes
