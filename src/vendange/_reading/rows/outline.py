"""Rows laid out in a block's outline."""

import math
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.limits import MAX_ROWS
from vendange._common.words.catalogue import Message
from vendange._field.vineyard import filled
from vendange._gis.features import Features, Reading
from vendange._gis.limits import within_limit
from vendange._reading.options import ReadingOptions
from vendange._reading.rows.directions import from_bearing, to_right

# Nobody plants a shorter row in a corner.
_SHORTEST_METRES = 2.0
# A side that was traced with many clicks is still one side.
_WOBBLE_METRES = 0.5


def fill_outline(
    polygons: Features, options: ReadingOptions, reading: Reading, headland: float
) -> tuple[Features, list[str]]:
    """A line for each part of each row, with the outline's columns, and the rows' names."""
    area = shapely.union_all(polygons.shapes)
    if options.spacing is None:
        raise InputError(Message("outline_needs_spacing", source=polygons.source))
    bearing = _longest_side(area) if options.bearing is None else options.bearing
    if options.inset:
        area = _within_headlands(area, polygons, options, headland)
    along = from_bearing(bearing)
    axes = np.array([to_right(along), along])
    turned = shapely.transform(area, lambda points: points @ axes.T)
    left, near, right, far = turned.bounds
    # A centimetre of slack, so that a block of just 10 spacings has 10 rows in any projection.
    count = max(math.floor((right - left + 0.01) / options.spacing), 1)
    within_limit(count, MAX_ROWS, "rows", polygons.source)
    offsets = (left + right) / 2 + (np.arange(count) - (count - 1) / 2) * options.spacing
    whole = shapely.linestrings([[(x, near - 1), (x, far + 1)] for x in offsets])
    cut = shapely.line_merge(shapely.intersection(whole, turned), directed=True)
    parts, rows = shapely.get_parts(cut, return_index=True)
    kept = shapely.length(parts) >= _SHORTEST_METRES
    if not kept.any():
        raise InputError(Message("outline_too_small", at=polygons.at(0), area=area.area))
    numbers = np.unique(rows[kept], return_inverse=True)[1] + 1
    lines = shapely.transform(parts[kept], lambda points: (points @ axes).round(3))
    file = Path(polygons.source).name
    reading.notes.append(
        Message(
            "outline_filled_by_side" if options.bearing is None else "outline_filled",
            file=file,
            count=int(numbers.max()),
            spacing=options.spacing,
            bearing=bearing,
        )
    )
    if not kept.all():
        reading.notes.append(Message("slivers_left_out", file=file, metres=_SHORTEST_METRES))
    owners = shapely.STRtree(polygons.shapes).nearest(shapely.centroid(lines))
    return replace(polygons.take(owners), shapes=lines), [str(number) for number in numbers]


def _within_headlands(
    area: shapely.Geometry, polygons: Features, options: ReadingOptions, headland: float
) -> shapely.Geometry:
    """What is left to plant of an outline that includes its headlands."""
    edge = filled(area) if "holes" in options.drive_over else area
    inner = edge.buffer(-headland).intersection(area)
    if inner.area < _SHORTEST_METRES**2:
        raise InputError(Message("outline_too_narrow", at=polygons.at(0), headland=headland))
    return inner


def _longest_side(area: shapely.Geometry) -> float:
    rings = shapely.get_exterior_ring(shapely.get_parts(area.simplify(_WOBBLE_METRES)))
    sides = np.concatenate([np.diff(shapely.get_coordinates(ring), axis=0) for ring in rings])
    east, north = sides[np.hypot(*sides.T).argmax()]
    # From -0.05, so that due north does not turn into due south through rounding.
    return (math.degrees(math.atan2(east, north)) + 0.05) % 180 - 0.05
