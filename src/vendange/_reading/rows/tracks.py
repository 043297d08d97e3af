"""Rows from a GPS track that drives up one and down the next."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from numpy.polynomial import Polynomial

from vendange._common.arrays import Floats, Mask
from vendange._common.words.catalogue import Message
from vendange._gis.features import Features, Objects, Reading
from vendange._reading.rows.directions import chords, from_bearing, main_direction, to_right
from vendange._reading.rows.neighbours import PARALLEL

# A line that goes back less far than this has wandered, and not turned.
_SHORTEST_PASS_METRES = 8
# A machine may skip a few rows. One that comes back once, and further off, goes round a hill.
_APART_METRES = 12
# As a strip of 100 m by 0.6 m is, by its area over the square of the way round it.
_THIN = 0.0015
_TURN_METRES = 8
_STEP_METRES = 1.0
_MOST_STEPS = 500_000
_ON_COURSE_METRES = 0.15
_OFF_ANY_COURSE_METRES = 1.5


def are_rings(lines: Objects) -> Mask:
    """Which lines go round some ground, and not just along a row and back. In any unit."""
    is_wide = shapely.area(shapely.convex_hull(lines)) > _THIN * shapely.length(lines) ** 2
    return np.asarray(shapely.is_closed(lines) & is_wide)


def cut_at_turns(lines: Features, reading: Reading) -> Features:
    """Simple lines in metres, with each that doubles back cut into its passes."""
    lengths = shapely.length(lines.shapes)
    winding = lengths > np.hypot(*chords(lines.shapes).T) + _SHORTEST_PASS_METRES
    step = max(_STEP_METRES, lengths[winding].sum() / _MOST_STEPS)
    passes = {
        int(index): found
        for index in np.flatnonzero(winding & ~are_rings(lines.shapes))
        if (found := _passes(lines.shapes[index], step))
    }
    if not passes:
        return lines
    count = sum(map(len, passes.values()))
    which = lines.which(list(passes))
    reading.warnings.append(Message("track_cut", file=lines.file, which=which, count=count))
    pieces = [passes.get(index, [line]) for index, line in enumerate(lines.shapes)]
    owners = np.repeat(np.arange(len(lines)), list(map(len, pieces)))
    shapes = np.array([piece for own in pieces for piece in own], dtype=object)
    return replace(lines.take(owners), shapes=shapes)


def _passes(track: shapely.LineString, step: float) -> list[shapely.LineString]:
    """The passes of a track, without its turns; none if it does not run back beside itself."""
    along = _way_of_rows(np.diff(shapely.get_coordinates(track.simplify(1)), axis=0))
    axes = np.array([along, to_right(along)])
    points = shapely.get_coordinates(track.segmentize(step)) @ axes.T
    turns = _turns(points[:, 0])
    legs = [_on_course(points[start : end + 1]) for start, end in pairwise(turns)]
    passes = [shapely.LineString(leg @ axes) for leg in legs if len(leg) > 1]
    if len(passes) != 2:
        return passes if len(passes) > 2 else []
    return passes if passes[0].centroid.distance(passes[1]) <= _APART_METRES else []


def _way_of_rows(strides: Floats) -> Floats:
    """The direction that is driven most in both senses, whatever the way to the block."""
    lengths = np.hypot(*strides.T)
    ahead = strides @ np.array([from_bearing(bearing) for bearing in range(0, 180, 5)]).T
    is_along = np.abs(ahead) > PARALLEL * lengths[:, None]
    out, back = (
        np.where(is_along & (sign * ahead > 0), sign * ahead, 0).sum(0) for sign in (1, -1)
    )
    return main_direction(strides[is_along[:, np.minimum(out, back).argmax()]])


def _turns(along: Floats) -> list[int]:
    """The indices at which a track starts, turns back and ends."""
    turns, way, values = [], 0, along.tolist()
    lowest = highest = 0
    for index, value in enumerate(values):
        lowest = index if value < values[lowest] else lowest
        highest = index if value > values[highest] else highest
        if way <= 0 and value > values[lowest] + _SHORTEST_PASS_METRES:
            turns.append(lowest)
            way, highest = 1, index
        elif way >= 0 and value < values[highest] - _SHORTEST_PASS_METRES:
            turns.append(highest)
            way, lowest = -1, index
    return [*turns, highest if way > 0 else lowest]


def _on_course(leg: Floats) -> Floats:
    """The part of a leg that keeps to one course, without the receiver's scatter."""
    along, aside = leg.T
    turning = min(_TURN_METRES, 0.2 * np.ptp(along))
    middle = (along >= along.min() + turning) & (along <= along.max() - turning)
    if len(np.unique(along[middle])) < 8:
        return leg
    # Straight, unless a curve fits much better.
    courses = [Polynomial.fit(along[middle], aside[middle], degree) for degree in (1, 4)]
    misses = [float(np.median(np.abs(aside - course(along))[middle])) for course in courses]
    is_curved = misses[0] > 2 * misses[1] + _ON_COURSE_METRES / 3
    course, miss = courses[is_curved], misses[is_curved]
    if miss > _OFF_ANY_COURSE_METRES:
        return leg
    allowed = max(_ON_COURSE_METRES * (3 if is_curved else 1), 3 * miss)
    kept = along[np.abs(aside - course(along)) <= allowed]
    ends = (kept.min(), kept.max()) if along[0] < along[-1] else (kept.max(), kept.min())
    knots = np.linspace(*ends, 20 if is_curved else 2)
    return np.column_stack([knots, course(knots)])
