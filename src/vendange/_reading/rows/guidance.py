"""Guidance lines, which may be rows, parts of rows, or only the way that many rows run."""

from dataclasses import replace

import numpy as np
import shapely

from vendange._gis.features import LAYER, Features, Objects
from vendange._gis.readers.isoxml import EXTENDS
from vendange._reading import vocabulary
from vendange._reading.choosing import POLYGONS, called, labelled, of_kind, single_parts
from vendange._reading.frame import Frame
from vendange._reading.rows.neighbours import Gaps
from vendange._reading.traces import Side, smoothed

# A line that is drawn beside the boundary still shows the way.
_BESIDE_METRES = 10


def stand_for_many(lines: Features) -> bool:
    """Whether lines, in metres, are mostly guidance lines with no other beside them."""
    parts = single_parts(lines)
    is_guidance = called(parts, vocabulary.GUIDANCE)
    if 2 * is_guidance.sum() <= len(parts):
        return False
    return bool(2 * (is_guidance & np.isnan(Gaps.between(parts).nearer)).sum() > len(parts))


def guides_in(outline: shapely.Geometry, lines: Features) -> Features:
    """The simple lines that are said to follow the rows: those in an outline, or else by it."""
    guides = single_parts(lines.take(called(lines, vocabulary.ALONG_ROWS)))
    middles = shapely.line_interpolate_point(guides.shapes, 0.5, normalized=True)
    inside = shapely.intersects(outline, middles)
    return guides.take(
        inside if inside.any() else shapely.dwithin(outline, middles, _BESIDE_METRES)
    )


def extended(lines: Features, everything: Features, frame: Frame, headland: float) -> Features:
    """The lines, with each that its file says runs on taken as far as its boundary."""
    if not any(lines.columns.get(EXTENDS, ())):
        return lines
    shapes, boundaries = lines.shapes.copy(), _planted(lines, everything, frame, headland)
    for index in np.flatnonzero(lines.columns[EXTENDS] != ""):
        line, ends = shapes[index], lines.columns[EXTENDS][index]
        area = shapely.union_all(boundaries[shapely.intersects(boundaries, line)])
        points = shapely.get_coordinates(shapely.remove_repeated_points(line))
        steps = points[[0, -1]] - points[[1, -2]]
        if area.is_empty or not line.length:
            continue
        far = points[[0, -1]] + steps * area.length / np.hypot(*steps.T)[:, None]
        whole = [*far[: "start" in ends], *points, *far[1 : 1 + ("end" in ends)]]
        within = shapely.line_merge(area.intersection(shapely.LineString(whole)), directed=True)
        shapes[index] = within.simplify(0.01) if within.length else line
    return replace(lines, shapes=shapes)


def _planted(lines: Features, everything: Features, frame: Frame, headland: float) -> Objects:
    """The boundaries in the file, without their headlands."""
    polygons = frame.nearby(of_kind(everything, POLYGONS), "rows")
    side = Side.INSIDE if frame.options.inset else Side.OUTERMOST
    areas = shapely.make_valid(smoothed(polygons.shapes, side), method="structure")
    boundaries = areas[labelled(polygons, LAYER, vocabulary.OUTLINE)]
    if frame.options.inset:
        boundaries = shapely.buffer(boundaries, -headland)
    for drawn in areas[labelled(polygons, LAYER, "headland")]:
        # Some programs draw the headland, and others the line that runs round inside it.
        is_inside = drawn.intersects(shapely.centroid(lines.shapes)).mean() > 0.5
        boundaries = (shapely.intersection if is_inside else shapely.difference)(
            boundaries, drawn, out=boundaries.copy(), where=shapely.intersects(boundaries, drawn)
        )
    return np.asarray(boundaries)
