"""Rows from lines: telling them from drains and fences, and finding their names."""

from collections import defaultdict
from itertools import pairwise

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._files.features import LAYER, Features, Mask, Objects, Reading
from vendange._files.text import listed
from vendange._vineyard.survey.blocks import block_columns, repeats_by_block
from vendange._vineyard.survey.choosing import ROW_WORDS, column_like, label_columns, labelled
from vendange._vineyard.survey.directions import chords, main_direction, to_right

ROW_COLUMNS = (
    rf"((id|no|n|num|numero) (de )?)?({ROW_WORDS}) ?(id|no|nr|num|number|name|code|label)?",
    r"short code|code|label|name|nom|nombre|nome|title",
    r"number|numero|num|no|nr|ref|id|fid|objectid",
)

_OTHER_THINGS = (
    r"drains?|drainage|ditch|fosse|fences?|cloture|roads?|chemin|path|lane|hedge|haie|pipes?|"
    r"pipeline|cable|wall|stream|boundary|outline|contour|headland|windbreak|gate"
)
# Rows are never further apart than this, nor more askew to their neighbours.
_NEIGHBOUR_METRES = 8
_PARALLEL = np.cos(np.radians(20))
# Machine-made ids are longer, and mean nothing to a driver.
_READABLE_LETTERS = 24
# How far the parts of a row may overlap or miss each other through careless drawing.
_ASIDE_METRES = 1.5


def named_as_rows(lines: Features) -> Features:
    """Without the lines whose type or name says that they are something else."""
    for column in (*label_columns(lines), *column_like(lines, "name|nom|description|desc")):
        other = labelled(lines, column, _OTHER_THINGS) & ~labelled(lines, column, ROW_WORDS)
        # A block may well be called Road or Boundary, and its rows after it.
        if 2 * other.sum() < len(lines) and not (
            other.sum() > 2 and column not in label_columns(lines)
        ):
            lines = lines.take(~other)
    return lines


def lying_as_rows(lines: Features, reading: Reading) -> Features:
    """Without the few simple lines, in metres, that run across the others or repeat one."""
    seen: dict[bytes, int] = {}
    keys = shapely.to_wkb(shapely.normalize(lines.shapes))
    repeats = np.array([seen.setdefault(key, index) != index for index, key in enumerate(keys)])
    lines = _without(lines, repeats, "repeating another line", reading)
    lines = _without(lines, shapely.length(lines.shapes) < 0.01, "having no length", reading)
    steps = chords(lines.shapes)
    units = steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None]
    tree = shapely.STRtree(lines.shapes)
    strays = np.abs(units @ main_direction(units)) < _PARALLEL
    for index in np.flatnonzero(strays):
        near = tree.query(lines.shapes[index], "dwithin", _NEIGHBOUR_METRES)
        strays[index] = not (np.abs(units[near[near != index]] @ units[index]) > _PARALLEL).any()
    if 3 * strays.sum() > len(lines):
        return lines
    return _without(lines, strays, "not running beside any row", reading)


def _without(lines: Features, unwanted: Mask, reason: str, reading: Reading) -> Features:
    if unwanted.all():
        raise InputError(f"{lines.at(0)} is no row, for {reason}. Draw each row from end to end.")
    if unwanted.any():
        reading.warnings.append(
            f"{lines.source}: left out for {reason}: {lines.unit} {listed(lines.places[unwanted])}."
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
                by = f"the columns {prefix} and {column}" if prefix else f"the column {column}"
                reading.notes.append(f"{lines.source}: rows are named by {by}.")
                return _with_spare_names(lines, names, column, reading)
        is_meant = row_id or column in column_like(lines, ROW_COLUMNS[0])
        if is_meant and (pair := _clash(lines.shapes, list(lines.columns[column]))):
            first, second = pair
            if lines.places[first] != lines.places[second]:
                raise InputError(
                    f"{lines.at(first)} and {lines.unit} {lines.places[second]} both have "
                    f"{column} = {lines.columns[column][first]!r}, but are not in line. Rename "
                    "one, pick a block with --block, or name another column with --row-id."
                )
    reading.notes.append(
        f"{lines.source}: no column names the rows, so they are numbered across the block. "
        "Name one with --row-id."
    )
    return _numbered_across(lines)


def _with_spare_names(
    lines: Features, names: list[str], column: str, reading: Reading
) -> list[str]:
    blank = [index for index, name in enumerate(names) if not name]
    for index in blank:
        names[index] = f"unnamed {lines.places[index]}"
    if blank:
        reading.warnings.append(
            f"{lines.source}: {lines.unit} {listed(lines.places[blank])} has no {column}, and is "
            "planned as an unnamed row. If it is no row, leave it out with --rows-where."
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
