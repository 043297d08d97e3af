"""Edges that were logged with a GPS, smoothed to whichever side is safe.

Widening a jagged line costs the square of its corners to the metre, and the layout widens many
times. So the notches that no machine could enter are filled once, here.
"""

from collections.abc import Iterator
from dataclasses import replace
from enum import Enum

import numpy as np
import shapely
from shapely import Geometry

from vendange._common.arrays import Floats, Mask, Shapes
from vendange._common.words.catalogue import Message
from vendange._field.vineyard import polygons_of
from vendange._gis.features import Features, Reading

# A line or ring with more short steps than this is a trace. Nobody draws so many.
_MOST_STEPS, _SHORT_METRES = 500, 2.0
# Points that were only added along a straight side make no steps.
_IN_LINE_METRES = 0.005
# Notches narrower than twice this are filled.
_RADIUS = 0.5
# The margin makes up for the grain, which is lost here and may be again, and for drawing arcs.
_MARGIN, _GRAIN = 0.05, 0.02
_STEPS_AT_ONCE = 24


class Side(Enum):
    """Where the smooth edge of a polygon runs."""

    OUTSIDE = "round every fix, for what is kept clear of"
    OUTERMOST = "just short of the outermost fixes, for land that a headland runs round"
    INSIDE = "within every fix, for what is kept within"


def are_traced(shapes: Shapes) -> Mask:
    """Whether each shape, in metres, has a line or a ring that is a trace."""
    traced = shapely.get_num_coordinates(shapes) > _MOST_STEPS
    for index in np.flatnonzero(traced):
        traced[index] = any(_is_trace(line) for part in _parts(shapes[index]) for line in part)
    return np.asarray(traced)


def smoothed(shapes: Shapes, side: Side) -> Shapes:
    """The shapes, with their traces smoothed. A traced line becomes the strip that holds it.

    Examples
    --------
    >>> saw = shapely.LineString([(step / 50, step % 2 / 4) for step in range(1000)])
    >>> (strip,) = smoothed(np.array([saw]), Side.OUTSIDE)
    >>> strip.covers(saw), len(strip.exterior.coords) < 40
    (True, True)
    """
    shapes = shapes.copy()
    for index in np.flatnonzero(are_traced(shapes)):
        parts = shapely.get_parts(shapely.get_parts(shapes[index]))
        shapes[index] = shapely.union_all([_smooth_part(part, side) for part in parts])
    return shapes


def smoothed_outlines(outlines: Features, *, inset: bool) -> Features:
    """A block's polygons, with no hole made smaller and no headland made wider."""
    traced = are_traced(outlines.shapes)
    if not traced.any():
        return outlines
    shapes = smoothed(outlines.shapes, Side.INSIDE if inset else Side.OUTERMOST)
    if len(shapes) > 1:
        # Polygons that touch along a trace must still touch.
        wide = shapely.make_valid(smoothed(outlines.shapes, Side.OUTSIDE), method="structure")
        for one, other in shapely.STRtree(wide).query(wide, "intersects").T:
            if one != other and traced[one]:
                seam = wide[one].intersection(wide[other]).buffer(2 * _MARGIN)
                shapes[one] = polygons_of(shapes[one].union(seam))
    return replace(outlines, shapes=shapes)


def enclosed(ring: Geometry) -> Geometry:
    """What a closed line goes round, in any units. A long one keeps its knots, to be smoothed."""
    is_long = isinstance(ring, shapely.LineString) and len(ring.coords) > _MOST_STEPS
    if is_long and not ring.is_simple:
        return shapely.Polygon(ring)
    return shapely.build_area(shapely.node(ring))


def note_traces(features: Features, reading: Reading) -> None:
    """Say which features are smoothed."""
    if (traced := are_traced(features.shapes)).any():
        which = features.which(traced)
        reading.notes.append(Message("trace_smoothed", file=features.file, which=which))


def _parts(shape: Geometry) -> Iterator[Shapes]:
    """For each part, its rings, or else itself."""
    for part in shapely.get_parts(shapely.get_parts(shape)):
        yield shapely.get_rings(part) if isinstance(part, shapely.Polygon) else np.array([part])


def _is_trace(line: Geometry) -> bool:
    if shapely.get_num_coordinates(line) <= _MOST_STEPS:
        return False
    corners = shapely.get_coordinates(line.simplify(_IN_LINE_METRES, preserve_topology=False))
    steps = np.hypot(*np.diff(corners, axis=0).T)
    return bool((steps < _SHORT_METRES).sum() > _MOST_STEPS)


def _smooth_part(part: Geometry, side: Side) -> Geometry:
    if not isinstance(part, shapely.Polygon) or part.is_empty:
        if not _is_trace(part):
            return part
        return _widened(_band(shapely.get_coordinates(part)), _MARGIN - _RADIUS)
    of_holes = Side.INSIDE if side is Side.OUTSIDE else Side.OUTSIDE
    holes = shapely.union_all([_within(ring, of_holes) for ring in part.interiors])
    return _within(part.exterior, side).difference(holes)


def _within(ring: Geometry, side: Side) -> Geometry:
    """What a ring goes round. It is never untangled, as a trace may cross itself at every step."""
    points = shapely.get_coordinates(ring)
    if not _is_trace(ring):
        return shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    band = _band(points)
    faces = shapely.polygons(shapely.get_rings(band)[1:])
    inner = [face for face in faces if _winds_round(points, face.point_on_surface())]
    if side is Side.INSIDE:
        return _widened(shapely.MultiPolygon(inner), _RADIUS - _MARGIN)
    margin = _MARGIN if side is Side.OUTSIDE else -_MARGIN
    return _widened(shapely.union_all([band, *inner]), margin - _RADIUS)


def _band(points: Floats) -> Geometry:
    """The ground within the radius of a line. A few steps at a time, so that the cost is linear."""
    starts = range(0, len(points) - 1, _STEPS_AT_ONCE)
    pieces = [shapely.LineString(points[at : at + _STEPS_AT_ONCE + 1]) for at in starts]
    band = shapely.union_all(shapely.buffer(pieces, _RADIUS))
    # The line is in one piece. Any other is a speck that GEOS left where steps were nearly in line.
    return max(shapely.get_parts(band), key=shapely.area)


def _winds_round(points: Floats, spot: shapely.Point) -> bool:
    rays = (points - spot.coords[0]) @ [1, 1j]
    return bool(abs(np.angle(rays[1:] * rays[:-1].conj()).sum()) > np.pi)


def _widened(area: Geometry, metres: float) -> Geometry:
    return area.buffer(metres).simplify(_GRAIN)
