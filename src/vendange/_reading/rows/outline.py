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


def fill_outline(
    polygons: Features,
    spacing: float,
    bearing: float,
    by: Message,
    options: ReadingOptions,
    reading: Reading,
    headland: float,
) -> tuple[Features, list[str]]:
    """A line for each part of each row, with the outline's columns, and the rows' names.

    `by` is what gave the bearing.
    """
    area = shapely.union_all(polygons.shapes)
    if options.inset:
        area = _within_headlands(area, polygons, options, headland)
    along = from_bearing(bearing)
    axes = np.array([to_right(along), along])
    turned = shapely.transform(area, lambda points: points @ axes.T)
    left, near, right, far = turned.bounds
    # A centimetre of slack, so that a block of just 10 spacings has 10 rows in any projection.
    count = max(math.floor((right - left + 0.01) / spacing), 1)
    within_limit(count, MAX_ROWS, "rows", polygons.source)
    offsets = (left + right) / 2 + (np.arange(count) - (count - 1) / 2) * spacing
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
            "outline_filled",
            file=file,
            count=int(numbers.max()),
            spacing=spacing,
            bearing=bearing,
            by=by,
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
