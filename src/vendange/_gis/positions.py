"""Finding the columns of a table that say where things are."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.text import decimal_mark, folded, is_blank, to_degrees, to_number
from vendange._common.words.catalogue import Message
from vendange._gis import hemispheres, limits
from vendange._gis.features import UNSTATED, UNSTATED_X_Y, Features, Reading, plain_numbers
from vendange._gis.gdal import straightened

# The x and y columns of a point, or of each of a line's two ends; or one column of WKT.
Ends = list[tuple[str, ...]]

_DEGREES = (
    "lon|long|lng|longitude|longitud|longitudine|lange|langengrad|gpslongitude",
    "lat|latitude|latitud|latitudine|breite|breitengrad|gpslatitude",
)
_GRID = (
    "easting|eastings|east|est|este|rechtswert",
    "northing|northings|north|nord|norte|hochwert",
)
_X_Y = ("x|xcoord", "y|ycoord")
# In order of preference: degrees need no coordinate system to be named.
_AXES = (_DEGREES, _GRID, _X_Y, ("e", "n"))
_FARM_DEGREES = 0.05
_WKT = {"wkt", "geometry", "geom", "wkt geom", "the geom"}
_CURVED = re.compile(r"(?i)curve|circular|surface|triangle|\btin\b")
_FAR_END = "end|to|tail|fin|last|2|b"
_AN_END = re.compile(rf"\b({_FAR_END}|north|south|east|west|top|bottom)\b")


def position_choices(names: Sequence[str]) -> list[Ends]:
    """Each way in which a table's columns give positions, with the best first.

    Examples
    --------
    >>> position_choices(["Row", "Start Lat", "Start Lon", "End Lat", "End Lon"])
    [[('Start Lon', 'Start Lat'), ('End Lon', 'End Lat')]]
    """
    words = {name: folded(name[:100]) for name in names}
    choices: list[Ends] = [[(name,)] for name in names if words[name] in _WKT]
    # `Lat N/S` holds letters if there is a `Lat` too, and otherwise the latitude itself.
    plain = {name: own for name, own in words.items() if not hemispheres.is_heading(own)}
    return choices + [ends for axes in _AXES if (ends := _ends(plain, axes) or _ends(words, axes))]


def _ends(words: dict[str, str], axes: tuple[str, str]) -> Ends:
    # A pair is two names that are the same but for the word of the axis.
    xs, ys = (
        {
            " ".join(re.sub(rf"\b({axis})\b", "", own, count=1).split()): name
            for name, own in words.items()
            if re.search(rf"\b({axis})\b", own)
        }
        for axis in axes
    )
    if axes == _DEGREES and not xs.keys() & ys.keys():
        xs, ys = ({hemispheres.without_side(r): n for r, n in own.items()} for own in (xs, ys))
    pairs: dict[str, tuple[str, ...]] = {rest: (xs[rest], ys[rest]) for rest in xs if rest in ys}
    if not pairs and len(xs) == len(ys) == 1 and axes in (_DEGREES, _GRID):
        (x,), (y,) = xs.values(), ys.values()
        pairs = {"": (x, y)} if x != y else {}
    if len(pairs) == 2 and "" not in pairs and any(map(_AN_END.search, pairs)):
        return [pairs[rest] for rest in sorted(pairs, key=_is_far_end)]
    return [pairs[min(pairs, key=len)]] if pairs else []


def _is_far_end(words: str) -> bool:
    return bool(re.search(rf"\b({_FAR_END})\b", words))


def with_positions(table: Features, reading: Reading) -> Features:
    """The table with a shape for each line that gives a position."""
    found = _filled_choice(table)
    used = {name for pair in found for name in pair}
    if len(found[0]) == 1:
        shapes = _from_wkt(table, found[0][0])
    else:
        ends = np.stack([_points(table, pair, reading) for pair in found], axis=1)
        # A receiver with no fix logs 0, 0.
        known = ~np.isnan(ends).any(axis=(1, 2)) & (ends.any(axis=(1, 2)) | _near_origin(ends))
        shapes = np.full(len(table), None, dtype=object)
        if known.any():
            points = ends[known]
            is_line = len(found) == 2
            shapes[known] = shapely.linestrings(points) if is_line else shapely.points(points[:, 0])
    is_x_y = found == _ends({name: folded(name[:100]) for name in table.columns}, _X_Y)
    placed = Features.of(table.source, shapes, {}, UNSTATED_X_Y if is_x_y else UNSTATED)
    columns = {name: cells for name, cells in table.columns.items() if name not in used}
    return replace(table, shapes=placed.shapes, crs=placed.crs, columns=columns)


def _filled_choice(table: Features) -> Ends:
    """The best columns of positions, unless others are filled in twice as often."""
    choices = position_choices(list(table.columns))
    if len(choices) == 1:
        return choices[0]
    counts = [_filled_lines(table, ends) for ends in choices]
    return next(ends for ends, n in zip(choices, counts, strict=True) if 2 * n >= max(counts))


def _filled_lines(table: Features, ends: Ends) -> int:
    """The lines that have a digit other than 0 in these columns, of the first few thousand."""
    columns = (table.columns[name][:5000] for pair in ends for name in pair)
    return sum(bool(re.search("[1-9]", "".join(cells))) for cells in zip(*columns, strict=True))


def _near_origin(ends: Floats) -> bool:
    """Whether these are metres from a corner of the block, where 0, 0 is a real place."""
    return bool(2 * (ends == 0).any(axis=2).sum() >= ends.shape[0] * ends.shape[1])


def _points(table: Features, pair: tuple[str, ...], reading: Reading) -> Floats:
    points = np.stack([_axis(table, name, reading) for name in pair], axis=1)
    if (np.abs(points) > 360).any():
        is_of_degrees = _ends({name: folded(name[:100]) for name in pair}, _DEGREES)
        if not is_of_degrees or (unpacked := _from_degrees_and_minutes(points)) is None:
            return points
        points = unpacked
        reading.notes.append(Message("minutes_taken", file=table.file, columns=pair))
    return hemispheres.signed(points, table, pair, reading)


def _from_degrees_and_minutes(points: Floats) -> Floats | None:
    """Degrees, if 4318.027 is 43° 18.027' as a receiver logs it. Metres would not fit a farm."""
    degrees, minutes = np.divmod(np.abs(points), 100)
    found = np.copysign(degrees + minutes / 60, points)
    fixed = found[(np.nan_to_num(found) != 0).all(axis=1)]
    if (minutes >= 60).any() or (degrees > (180, 90)).any() or not len(fixed):
        return None
    return found if np.ptp(np.abs(fixed), axis=0).max() < _FARM_DEGREES else None


def _axis(table: Features, column: str, reading: Reading) -> Floats:
    cells = table.columns[column].copy()
    mark = reading.decimal or decimal_mark(cells) or table.mark
    angles, values = {}, plain_numbers(cells, mark)
    for index in (odd := np.flatnonzero(np.isnan(values))):
        cell = cells[index]
        if to_number(cell, mark or ".") is None and (angle := to_degrees(cell)) is not None:
            angles[index], cells[index] = angle, ""
    rest = replace(table, columns={column: cells}).take(odd)
    values[odd] = rest.numbers(column, replace(reading, decimal=mark))
    values[list(angles)] = list(angles.values())
    for index in np.flatnonzero(np.abs(values) > limits.MAX_COORDINATE)[:1]:
        raise InputError(
            Message("cell_nowhere", at=table.at(index), column=column, value=cells[index])
        )
    return values


def _from_wkt(table: Features, column: str) -> np.ndarray:
    cells = table.columns[column]
    shapes = np.full(len(cells), None, dtype=object)
    filled = [index for index, cell in enumerate(cells) if not is_blank(cell)]
    curved = [index for index in filled if _CURVED.search(cells[index])]
    if curved:
        shapes[curved] = straightened(cells[curved].tolist(), table.source)
    for index in sorted(set(filled) - set(curved)):
        # GEOS reads nested collections by recursion, with no limit of its own.
        if cells[index].upper().count("COLLECTION") < limits.MAX_NESTING:
            with np.errstate(all="ignore"):
                shapes[index] = shapely.from_wkt(cells[index], on_invalid="ignore")
    for index in (index for index in filled if shapes[index] is None):
        raise InputError(
            Message("cell_not_wkt", at=table.at(index), column=column, value=cells[index][:60])
        )
    return shapes
