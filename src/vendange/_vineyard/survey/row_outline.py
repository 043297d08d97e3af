"""Rows laid out in a block's outline."""

import math
from dataclasses import replace

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.limits import MAX_ROWS
from vendange._files.features import Features, Reading
from vendange._files.limits import within_limit
from vendange._files.text import listed
from vendange._vineyard.survey.blocks import block_columns
from vendange._vineyard.survey.choosing import column_like
from vendange._vineyard.survey.directions import from_bearing, to_right
from vendange._vineyard.survey.options import Survey

# Nobody plants a shorter row in a corner.
_SHORTEST_METRES = 2.0
# A side that was traced with many clicks is still one side.
_WOBBLE_METRES = 0.5


def fill_outline(
    polygons: Features, survey: Survey, reading: Reading
) -> tuple[Features, list[str]]:
    """A line for each part of each row, with the outline's columns, and the rows' names."""
    area = shapely.union_all(polygons.shapes)
    if len(polygons) > 1 and not (
        survey.rows_where or (survey.block and area.geom_type == "Polygon")
    ):
        raise _several_outlines(polygons)
    if survey.spacing is None:
        raise InputError(
            f"{polygons.source}: has an outline but no row lines. To lay rows out in it, give "
            "their --spacing in metres, and --bearing unless they follow its longest side."
        )
    bearing = _longest_side(area) if survey.bearing is None else survey.bearing
    along = from_bearing(bearing)
    axes = np.array([to_right(along), along])
    turned = shapely.transform(area, lambda points: points @ axes.T)
    left, near, right, far = turned.bounds
    # A centimetre of slack, so that a block of just 10 spacings has 10 rows in any projection.
    count = max(math.floor((right - left + 0.01) / survey.spacing), 1)
    within_limit(count, MAX_ROWS, "rows", polygons.source)
    offsets = (left + right) / 2 + (np.arange(count) - (count - 1) / 2) * survey.spacing
    whole = shapely.linestrings([[(x, near - 1), (x, far + 1)] for x in offsets])
    cut = shapely.line_merge(shapely.intersection(whole, turned), directed=True)
    parts, rows = shapely.get_parts(cut, return_index=True)
    kept = shapely.length(parts) >= _SHORTEST_METRES
    if not kept.any():
        raise InputError(
            f"{polygons.at(0)} is too small for a row, at {area.area:,.1f} m². "
            "Check its coordinate system, and name the right one with --rows-crs."
        )
    numbers = np.unique(rows[kept], return_inverse=True)[1] + 1
    lines = shapely.transform(parts[kept], lambda points: (points @ axes).round(3))
    reading.notes.append(
        f"{polygons.source}: laid out {numbers.max()} rows in the outline, "
        f"{survey.spacing:g} m apart on a bearing of {bearing:.1f}°"
        f"{' (its longest side)' if survey.bearing is None else ''}, numbered from left to right."
    )
    if not kept.all():
        reading.notes.append(
            f"{polygons.source}: slivers of row under {_SHORTEST_METRES:g} m were left out."
        )
    owners = shapely.STRtree(polygons.shapes).nearest(shapely.centroid(lines))
    return replace(polygons.take(owners), shapes=lines), [str(number) for number in numbers]


def _longest_side(area: shapely.Geometry) -> float:
    rings = shapely.get_exterior_ring(shapely.get_parts(area.simplify(_WOBBLE_METRES)))
    sides = np.concatenate([np.diff(shapely.get_coordinates(ring), axis=0) for ring in rings])
    east, north = sides[np.hypot(*sides.T).argmax()]
    # From -0.05, so that due north does not turn into due south through rounding.
    return (math.degrees(math.atan2(east, north)) + 0.05) % 180 - 0.05


def _several_outlines(polygons: Features) -> InputError:
    columns = [*block_columns(polygons), *column_like(polygons, "name|nom|id")]
    names = polygons.columns[columns[0]] if columns else [""] * len(polygons)
    outlines = (
        f"{place} ({name + ', ' if name else ''}{shape.area / 10_000:.2f} ha)"
        for place, name, shape in zip(polygons.places, names, polygons.shapes, strict=True)
    )
    return InputError(
        f"{polygons.source}: has {len(polygons):,} outlines: feature {listed(outlines, 20)}. "
        f"Pick one with --block NAME or --rows-where feature={polygons.places[0]}. If they are "
        "single vines, give --row-id or --bearing, and no --spacing."
    )
