"""Finding the columns of a table that say where things are."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._files import limits
from vendange._files.features import LON_LAT_IF_IT_FITS, Features, Floats, Reading
from vendange._files.text import decimal_mark, folded, is_blank, to_degrees, to_number

POSITION_HELP = "Head them Longitude and Latitude, Easting and Northing, X and Y, or WKT."

# In order of preference: degrees need no coordinate system to be named.
_AXES = (
    (
        "lon|long|lng|longitude|longitud|longitudine|lange|langengrad",
        "lat|latitude|latitud|latitudine|breite|breitengrad",
    ),
    ("easting|eastings|east|est|este|rechtswert", "northing|northings|north|nord|norte|hochwert"),
    ("x|xcoord", "y|ycoord"),
    ("e", "n"),
)
_WKT = {"wkt", "geometry", "geom", "wkt geom", "the geom"}
_FAR_END = "end|to|tail|fin|last|2|b"
_AN_END = re.compile(rf"\b({_FAR_END}|north|south|east|west|top|bottom)\b")


def position_columns(names: Sequence[str]) -> list[tuple[str, ...]]:
    """The x and y columns of a point, or of a line's two ends; or one column of WKT.

    Examples
    --------
    >>> position_columns(["Row", "Start Lat", "Start Lon", "End Lat", "End Lon"])
    [('Start Lon', 'Start Lat'), ('End Lon', 'End Lat')]
    """
    words = {name: folded(name[:100]) for name in names}
    if wkt := [name for name in names if words[name] in _WKT]:
        return [(wkt[0],)]
    for axes in _AXES:
        # A pair is two names that are the same but for the word of the axis.
        xs, ys = (
            {
                re.sub(rf"\b({axis})\b", "", words[name], count=1).strip(): name
                for name in names
                if re.search(rf"\b({axis})\b", words[name])
            }
            for axis in axes
        )
        pairs = {rest: (xs[rest], ys[rest]) for rest in xs if rest in ys}
        if not pairs and len(xs) == len(ys) == 1 and axes in _AXES[:2]:
            (x,), (y,) = xs.values(), ys.values()
            pairs = {"": (x, y)} if x != y else {}
        if len(pairs) == 2 and "" not in pairs and any(map(_AN_END.search, pairs)):
            return [pairs[rest] for rest in sorted(pairs, key=_is_far_end)]
        if pairs:
            return [pairs[min(pairs, key=len)]]
    return []


def _is_far_end(words: str) -> bool:
    return bool(re.search(rf"\b({_FAR_END})\b", words))


def with_positions(table: Features, reading: Reading) -> Features:
    """The table with a shape for each line that gives a position."""
    found = position_columns(list(table.columns))
    if len(found[0]) == 1:
        shapes = _from_wkt(table, found[0][0])
    else:
        ends = np.stack(
            [np.stack([_axis(table, name, reading) for name in pair], axis=1) for pair in found], 1
        )
        # A receiver with no fix logs 0, 0.
        known = ~np.isnan(ends).any(axis=(1, 2)) & (ends.any(axis=(1, 2)) | _near_origin(ends))
        shapes = np.full(len(table), None, dtype=object)
        if known.any():
            points = ends[known]
            is_line = len(found) == 2
            shapes[known] = shapely.linestrings(points) if is_line else shapely.points(points[:, 0])
    used = {name for pair in found for name in pair}
    placed = Features.of(table.source, shapes, {}, LON_LAT_IF_IT_FITS)
    columns = {name: cells for name, cells in table.columns.items() if name not in used}
    return replace(table, shapes=placed.shapes, crs=placed.crs, columns=columns)


def _near_origin(ends: Floats) -> bool:
    """Whether these are metres from a corner of the block, where 0, 0 is a real place."""
    return bool(2 * (ends == 0).any(axis=2).sum() >= ends.shape[0] * ends.shape[1])


def _axis(table: Features, column: str, reading: Reading) -> Floats:
    cells = table.columns[column].copy()
    mark = reading.decimal or decimal_mark(cells) or table.mark
    angles = {}
    for index, cell in enumerate(cells):
        if to_number(cell, mark or ".") is None and (angle := to_degrees(cell)) is not None:
            angles[index], cells[index] = angle, ""
    values = replace(table, columns={column: cells}).numbers(column, reading)
    values[list(angles)] = list(angles.values())
    for index in np.flatnonzero(np.abs(values) > limits.MAX_COORDINATE)[:1]:
        raise InputError(
            f"{table.at(index)} has {column} = {cells[index]!r}, which is nowhere on Earth. "
            "Check that a spreadsheet has not dropped its decimal mark."
        )
    return values


def _from_wkt(table: Features, column: str) -> np.ndarray:
    cells = table.columns[column]
    shapes = np.full(len(cells), None, dtype=object)
    for index, cell in enumerate(cells):
        if is_blank(cell):
            continue
        # GEOS reads nested collections by recursion, with no limit of its own.
        if cell.upper().count("COLLECTION") < limits.MAX_NESTING:
            with np.errstate(all="ignore"):
                shapes[index] = shapely.from_wkt(cell, on_invalid="ignore")
        if shapes[index] is None:
            raise InputError(
                f"{table.at(index)} has {column} = {cell[:60]!r}, which is not WKT. Correct it."
            )
    return shapes
