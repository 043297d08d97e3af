"""Picking the wanted features out of a file that holds others too."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._files.features import LAYER, Features, Mask, Reading
from vendange._files.settings import flag
from vendange._files.text import folded, listed, same_value

POINTS, LINES, POLYGONS = range(3)
KIND_NAMES = ("points", "lines", "polygons")

ROW_WORDS = r"(?:vine ?)?rows?|rangs?|rangees?|filas?|hileras?|filar[ei]|reihen?|zeilen?"
BLOCK_WORDS = r"blocks?|blocs?|parcel(?:le|a)?s?|fields?|plots?|paddocks?|cuartel|ilots?"
OUTLINE_WORDS = f"{BLOCK_WORDS}|outlines?|boundary|boundaries|contours?"

_LABEL_COLUMNS = re.compile(r"(feature )?(type|class|kind|category|role|tipo|typ|nature)|layer")


def matching(features: Features, conditions: Sequence[str], role: str) -> Features:
    """The features that have a shape and meet every `COLUMN=A,B`."""
    for condition in conditions:
        name, _, wanted = (part.strip() for part in condition.partition("="))
        where_flag = flag(f"{role}_where")
        if name.lower() in ("feature", "line") and not features.find_column(name):
            cells = features.places.astype(str)
        else:
            cells = features.columns[features.column(name, where_flag)]
        kept = has_value(cells, [wanted, *(value.strip() for value in wanted.split(","))])
        if not kept.any():
            raise InputError(
                f"{features.source}: no {features.unit} has {name} = {wanted!r}. "
                f"Give {where_flag} one of its values: {listed(filter(None, cells), 20)}."
            )
        features = features.take(kept)
    if shapely.is_missing(features.shapes).all():
        raise InputError(
            f"{features.source}: has no {features.unit} with a position. Check that it is the "
            "right file, and export it again."
        )
    return features


def has_value(cells: np.ndarray, values: Sequence[str]) -> Mask:
    """Which cells hold one of `values`."""
    found = {cell for cell in set(cells) if any(same_value(cell, value) for value in values)}
    return np.array([cell in found for cell in cells], dtype=bool)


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
    """Polygons with their knots undone, and without those that have no area."""
    shapes = shapely.make_valid(features.shapes, method="structure", keep_collapsed=False)
    if not shapely.area(shapes).any():
        raise InputError(f"{features.at(0)} is a polygon with no area. Draw it again.")
    return replace(features, shapes=shapes).take(shapely.area(shapes) > 0)


def label_columns(features: Features) -> list[str]:
    """The columns that say what sort of thing each feature is, with the layer's name last."""
    names = [name for name in features.filled_columns() if _LABEL_COLUMNS.fullmatch(folded(name))]
    return sorted(names, key=lambda name: name == LAYER)


def labelled(features: Features, column: str, words: str) -> Mask:
    """Which features have one of `words` in a column."""
    cells = features.columns[column]
    found = {cell for cell in set(cells) if re.search(rf"\b({words})\b", folded(cell[:200]))}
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


def note_choice(everything: Features, chosen: Features, role: str, reading: Reading) -> None:
    """Say what was left out of a file, if anything was."""
    layers = [part.columns.get(LAYER, [""] * len(part)) for part in (everything, chosen)]
    kept = set(zip(layers[1], chosen.places.tolist(), strict=True))
    keys = zip(layers[0], everything.places.tolist(), strict=True)
    rest = everything.take(np.array([key not in kept for key in keys], dtype=bool))
    missing = shapely.is_missing(rest.shapes)
    if missing.any():
        reading.warnings.append(
            f"{rest.source}: left out for having no position: "
            f"{rest.unit} {listed(rest.places[missing])}."
        )
    rest = rest.take(~missing)
    if not len(rest):
        return
    columns = [c for c in label_columns(rest) if len(set(everything.columns[c])) > 1]
    labels = rest.columns[columns[0]] if columns else [""] * len(rest)
    kinds = zip(shapely.get_dimensions(rest.shapes).tolist(), labels, strict=True)
    counts = (
        f"{count:,} {KIND_NAMES[kind][: -1 if count == 1 else None]}" + (label and f" ({label})")
        for (kind, label), count in Counter(kinds).items()
    )
    reading.notes.append(
        f"{rest.source}: took {len(kept):,} of {len(everything):,} {rest.unit}s for the {role}, "
        f"and left out {listed(counts)}. Use {flag(f'{role}_where')} to choose others."
    )
