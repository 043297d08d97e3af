"""A row that meets an obstacle ends there, and begins again beyond it."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np
import shapely
from shapely import LineString, STRtree
from shapely.ops import substring

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import MAX_ROWS
from vendange._common.words.catalogue import Message
from vendange._field.machine import Machine
from vendange._field.rows.courses import Course, Layout, name_rows
from vendange._field.rows.crop import a_stretches
from vendange._field.vineyard import Vineyard, filled, other_blocks, solids

# Nobody drives in for fewer vines.
_SHORTEST_METRES = 2.0
# An obstacle that is this little too close to a row is passed all the same.
_SLACK = 0.03


def end_at_obstacles(layout: Layout, vineyard: Vineyard, machine: Machine) -> Layout:
    """The layout with its courses cut wherever the machine would not pass."""
    if not (vineyard.obstacles or vineyard.outline):
        return layout
    courses: list[Course] = []
    gaps: list[LineString] = []
    lost: dict[str, float] = {}
    blocked = _blocked_stretches(layout, vineyard)
    astray = _gaps_astray(layout, vineyard, machine.headland)
    for course, *stretches in zip(layout.courses, blocked, astray, strict=True):
        if not len(shut := np.vstack(stretches)):
            courses.append(course)
            continue
        spans = list(_open_spans(course, shut))
        parts = [_part(course, start, stop) for start, stop in spans]
        courses += parts
        gaps += [substring(course.line, one[1], other[0]) for one, other in pairwise(spans)]
        missing = course.vine_metres - sum(part.vine_metres for part in parts)
        lost[course.row] = lost.get(course.row, 0) + missing
    if not lost:
        return layout
    if not 0 < len(courses) <= MAX_ROWS:
        if any(obstacle.kind == "obstacle" for obstacle in vineyard.obstacles):
            raise _too_cut_up(len(courses))
        return layout
    notes = []
    if shortened := [row for row, metres in lost.items() if metres > _SLACK]:
        metres = max(sum(lost.values()), 1)
        notes.append(Message("rows_end_at_obstacles", rows=name_rows(shortened), metres=metres))
    gone = lost.keys() - {course.row for course in courses}
    warnings = [Message("rows_covered", rows=name_rows(gone))] if gone else []
    return replace(
        layout,
        courses=tuple(courses),
        gaps=tuple(gaps),
        notes=(*layout.notes, *notes),
        warnings=(*layout.warnings, *warnings),
    )


def _blocked_stretches(layout: Layout, vineyard: Vineyard) -> list[Floats]:
    """For each course, from and to how many metres along it the machine may not be."""
    solid = solids(vineyard)
    zone = shapely.union_all(shapely.buffer(solid, layout.clearance - _SLACK, quad_segs=8))
    lines = np.array(layout.lines)
    shut = [np.empty((0, 2))] * len(lines)
    met = np.unique(STRtree(shapely.get_parts(zone)).query(lines, "intersects")[0])
    if len(met):
        for index, stretches in zip(met, a_stretches(list(lines[met]), zone), strict=True):
            shut[index] = stretches
    return shut


def _gaps_astray(layout: Layout, vineyard: Vineyard, headland: float) -> Iterator[Floats]:
    """For each course, its gaps that lead past the headland or into another block."""
    others = shapely.union_all(other_blocks(vineyard)).buffer(layout.clearance - _SLACK)
    within = None
    if vineyard.outline is not None:
        ours = filled(vineyard.outline)
        others = others.difference(ours)
        within = ours.buffer(_SLACK if vineyard.inset else max(headland - layout.clearance, _SLACK))
    for course in layout.courses:
        spans = [(start, stop) for (_, start), (stop, _) in pairwise(course.vines)]
        astray = []
        for start, stop in spans if within or others else ():
            gap = substring(course.line, start, stop)
            if gap.intersection(others).length > _SLACK or (within and not within.covers(gap)):
                astray.append((start, stop))
        yield np.array(astray).reshape(-1, 2)


def _open_spans(course: Course, shut: Floats) -> Iterator[tuple[float, float]]:
    """From the first vine to the last of each piece that is left."""
    vines, start = np.array(course.vines), 0.0
    for stop, resume in [*sorted(shut.tolist()), (course.line.length, np.inf)]:
        own = vines.clip(start, max(start, stop))
        own = own[own[:, 1] > own[:, 0]]
        if np.diff(own).sum() >= _SHORTEST_METRES:
            yield float(own[0, 0]), float(own[-1, 1])
        start = max(start, resume)


def _part(course: Course, start: float, stop: float) -> Course:
    vines: Sequence[tuple[float, float]] = [
        (max(a, start) - start, min(b, stop) - start)
        for a, b in course.vines
        if a < stop and b > start
    ]
    return replace(
        course,
        line=shapely.remove_repeated_points(substring(course.line, start, stop)),
        vines=tuple(vines),
        stations=tuple(station - start for station in course.stations),
    )


def _too_cut_up(parts: int) -> InputError:
    if not parts:
        return InputError(Message("all_rows_covered"))
    return InputError(Message("cut_into_too_many", count=parts, limit=MAX_ROWS))
