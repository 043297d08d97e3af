"""Rows from lines: telling them from drains and fences, and finding their names."""

import re
from collections import defaultdict
from itertools import pairwise

import numpy as np
import shapely

from vendange._common.arrays import Mask
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._gis.features import LAYER, Features, Objects, Reading
from vendange._reading import vocabulary
from vendange._reading.blocks import block_columns, repeats_by_block
from vendange._reading.choosing import column_like, label_columns, labelled, preferring, without
from vendange._reading.rows.directions import chords, main_direction, to_right, units
from vendange._reading.rows.neighbours import (
    NEIGHBOUR_METRES,
    PARALLEL,
    TWIN_METRES,
    beside_rows,
    twins,
)
from vendange._reading.vocabulary import ROW_COLUMNS

_MOST_FOLLOWED = 10
# Machine-made ids are longer, and mean nothing to a driver.
_READABLE_LETTERS = 24
# How far the parts of a row may overlap or miss each other through careless drawing.
_ASIDE_METRES = 1.5


def named_as_rows(every: Features) -> Features:
    """Without the lines whose type, name or description says that they are something else."""
    lines = preferring(every, vocabulary.ROW)
    if len(lines) < len(every):
        lines = _with_numbered(lines, every)
    labels, remarks = label_columns(lines), column_like(lines, vocabulary.REMARK_COLUMN)
    for column in (
        *labels,
        *column_like(lines, f"{vocabulary.NAME_COLUMN}|{vocabulary.REMARK_COLUMN}"),
    ):
        other = _says_no_row(lines, column)
        # A block may well be called Road or Boundary, and its rows after it.
        if 2 * other.sum() >= len(lines) or (other.sum() > 2 and column not in labels):
            continue
        if column not in labels:
            # What follows a row's number is a remark, and a remark never outweighs a name.
            other &= ~_are_filled(lines, ROW_COLUMNS if column in remarks else ROW_COLUMNS[:1])
            other &= np.array([not re.match(r"\D?\d", cell) for cell in lines.columns[column]])
        lines = lines.take(~other)
    return lines


def without_other_things(lines: Features) -> Features:
    """Without all that are called a drain, a fence or the like, however many they are."""
    columns = (*label_columns(lines), *column_like(lines, vocabulary.NAME_COLUMN))
    is_other = np.any([np.zeros(len(lines)), *(_says_no_row(lines, c) for c in columns)], axis=0)
    return lines.take(~is_other | _are_filled(lines, ROW_COLUMNS[:1]))


def _with_numbered(rows: Features, every: Features) -> Features:
    """With the lines of their layers that have row numbers of their own, whatever their type."""
    for column in column_like(rows, ROW_COLUMNS[0])[:1]:
        is_new = ~np.isin(every.columns[column], ["", *rows.columns[column]])
        if LAYER in every.columns:
            is_new &= np.isin(every.columns[LAYER], rows.columns[LAYER])
        return without(every, without(every.take(~is_new), rows))
    return rows


def _says_no_row(lines: Features, column: str) -> Mask:
    return labelled(lines, column, vocabulary.NOT_A_ROW) & ~labelled(lines, column, vocabulary.ROW)


def _are_filled(lines: Features, patterns: tuple[str, ...]) -> Mask:
    """Which lines have a value in a column that is named so."""
    filled = np.zeros(len(lines), dtype=bool)
    for column in column_like(lines, *patterns):
        filled |= lines.columns[column] != ""
    return filled


def warn_of_lost_rows(left_out: Features, rows: Features, reading: Reading) -> None:
    """Point out the simple lines that were left out for a word, but lie as further rows would."""
    is_typed = np.zeros(len(left_out), dtype=bool)
    for column in label_columns(left_out):
        is_typed |= _says_no_row(left_out, column)
    suspects = left_out.take(~is_typed | _are_filled(left_out, ROW_COLUMNS[:1]))
    if not len(suspects):
        return
    middles = shapely.line_interpolate_point(suspects.shapes, 0.5, normalized=True)
    # One that lies on a row, such as its drip line, stands for no further one.
    on_a_row = shapely.STRtree(rows.shapes).query(middles, "dwithin", TWIN_METRES)[0]
    is_lost = beside_rows(suspects.shapes, rows.shapes)
    is_lost[on_a_row] = False
    # Those beyond are lost too. A message lists only the first few.
    for _ in range(_MOST_FOLLOWED if is_lost.any() else 0):
        is_lost |= beside_rows(suspects.shapes, suspects.shapes[is_lost])
        is_lost[on_a_row] = False
    if is_lost.any():
        which = suspects.which(is_lost)
        reading.warnings.append(Message("left_out_by_words", file=suspects.file, which=which))


def lying_as_rows(lines: Features, reading: Reading) -> Features:
    """Without the few simple lines, in metres, that run across the others or repeat one."""
    seen: dict[bytes, int] = {}
    keys = shapely.to_wkb(shapely.normalize(lines.shapes))
    repeats = np.array([seen.setdefault(key, index) != index for index, key in enumerate(keys)])
    lines = _without(lines, repeats, Message("line_repeats"), reading)
    lines = _without(
        lines, shapely.length(lines.shapes) < 0.01, Message("line_has_no_length"), reading
    )
    lines = _without(lines, twins(lines), Message("line_is_a_twin"), reading)
    ways = units(lines.shapes)
    tree = shapely.STRtree(lines.shapes)
    strays = np.abs(ways @ main_direction(ways)) < PARALLEL
    for index in np.flatnonzero(strays):
        near = tree.query(lines.shapes[index], "dwithin", NEIGHBOUR_METRES)
        strays[index] = not (np.abs(ways[near[near != index]] @ ways[index]) > PARALLEL).any()
    if 3 * strays.sum() > len(lines):
        return lines
    return _without(lines, strays, Message("line_strays"), reading)


def _without(lines: Features, unwanted: Mask, reason: Message, reading: Reading) -> Features:
    if unwanted.all():
        raise InputError(Message("line_is_no_row", at=lines.at(0), reason=reason))
    if unwanted.any():
        reading.warnings.append(
            Message("left_out_lines", file=lines.file, reason=reason, which=lines.which(unwanted))
        )
    return lines.take(~unwanted)


def name_lines(lines: Features, row_id: str | None, reading: Reading) -> list[str]:
    """The name of the row that each simple line is, or is a part of."""
    if row_id:
        columns = [lines.column(row_id, "--row-id")]
    else:
        columns = column_like(lines, *ROW_COLUMNS)
        columns.sort(key=lambda name: max(map(len, lines.columns[name])) > _READABLE_LETTERS)
    prefixes = [None, *block_columns(lines), *([LAYER] if LAYER in lines.columns else [])]
    for column in columns:
        # Each block of a farm may count its rows from 1, and blocks may lie end to end.
        by_block = [b for b in block_columns(lines)[:1] if repeats_by_block(lines, column, b)]
        for prefix in (*by_block, *prefixes):
            names = list(lines.columns[column])
            if prefix:
                names = [
                    n and f"{p}-{n}" for p, n in zip(lines.columns[prefix], names, strict=True)
                ]
            if (row_id or 2 * names.count("") < len(names)) and not _clash(lines.shapes, names):
                how = Message("by_columns" if prefix else "by_column", block=prefix, column=column)
                reading.notes.append(Message("rows_named_by", file=lines.file, how=how))
                return _with_spare_names(lines, names, column, reading)
        is_meant = row_id or column in column_like(lines, ROW_COLUMNS[0])
        if is_meant and (pair := _clash(lines.shapes, list(lines.columns[column]))):
            first, second = pair
            if lines.places[first] != lines.places[second]:
                raise InputError(
                    Message(
                        "row_name_shared",
                        at=lines.at(first),
                        unit=lines.noun,
                        other=lines.places[second],
                        column=column,
                        name=lines.columns[column][first],
                    )
                )
    reading.notes.append(Message("rows_numbered", file=lines.file))
    return _numbered_across(lines)


def _with_spare_names(
    lines: Features, names: list[str], column: str, reading: Reading
) -> list[str]:
    blank = [index for index, name in enumerate(names) if not name]
    for index in blank:
        names[index] = f"unnamed {lines.places[index]}"
    if blank:
        reading.warnings.append(
            Message("rows_unnamed", file=lines.file, which=lines.which(blank), column=column)
        )
    return names


def _clash(lines: Objects, names: list[str]) -> tuple[int, int] | None:
    """Two lines of the same name that cannot be parts of one row."""
    groups = defaultdict(list)
    for index, name in enumerate(names):
        if name:
            groups[name].append(index)
    for group in groups.values():
        if len(group) > 1 and (pair := _out_of_line(lines[group])):
            return group[min(pair)], group[max(pair)]
    return None


def _out_of_line(parts: Objects) -> tuple[int, int] | None:
    """Two neighbours among `parts` of which one does not carry on where the other ends."""
    along = main_direction(chords(parts))
    axes = np.array([along, to_right(along)]).T
    ends = [sorted((shapely.get_coordinates(part)[[0, -1]] @ axes).tolist()) for part in parts]
    for one, other in pairwise(sorted(range(len(parts)), key=ends.__getitem__)):
        gap, aside = np.subtract(ends[other][0], ends[one][1])
        overlap = min(_ASIDE_METRES, shapely.length(parts[[one, other]]).min() / 2)
        if -gap >= overlap or abs(aside) > _ASIDE_METRES + abs(gap):
            return one, other
    return None


def _numbered_across(lines: Features) -> list[str]:
    """Numbers from one side to the other. A feature's parts share one if they lie end to end."""
    layers = lines.columns.get(LAYER, [""] * len(lines))
    keys = [f"{layer} {place}" for layer, place in zip(layers, lines.places, strict=True)]
    if _clash(lines.shapes, keys):
        keys = [str(index) for index in range(len(lines))]
    middles = shapely.get_coordinates(shapely.centroid(lines.shapes))
    order = np.argsort(middles @ to_right(main_direction(chords(lines.shapes))), kind="stable")
    numbers = {key: n for n, key in enumerate(dict.fromkeys(keys[index] for index in order), 1)}
    return [str(numbers[key]) for key in keys]
