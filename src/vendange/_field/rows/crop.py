"""What each course bears, metre by metre, and how much of it reaches the A hopper."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import LineString, STRtree

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import MAX_T_HA
from vendange._common.words.catalogue import Message
from vendange._field.rows.courses import Course
from vendange._field.vineyard import VineRow, Vineyard, edges_of, points_along

# B ground narrower than this is a crack between polygons that were meant to touch.
_CRACK = 0.1


@dataclass(frozen=True, slots=True, eq=False)
class Crop:
    """Running totals along a course, at the metres `at`: square metres, then kilograms."""

    at: Floats
    area: Floats
    total: Floats
    a_mapped: Floats
    a_forward: Floats
    a_backward: Floats

    def between(self, start: float, stop: float) -> dict[str, float]:
        """Each total, from `start` to `stop`."""
        keys = "area", "total", "a_mapped", "a_forward", "a_backward"
        ends = (np.interp([start, stop], self.at, getattr(self, key)).tolist() for key in keys)
        return {key: abs(last - first) for key, (first, last) in zip(keys, ends, strict=True)}

    def reversed(self) -> "Crop":
        """The same crop, from the other end."""
        series = self.at, self.area, self.total, self.a_mapped, self.a_backward, self.a_forward
        return Crop(*(running[-1] - running[::-1] for running in series))

    def scaled(self, on_a: float, on_b: float) -> "Crop":
        """The crop if A ground bears `on_a` times as much, and B ground `on_b` times."""
        return replace(
            self,
            total=self.a_mapped * on_a + (self.total - self.a_mapped) * on_b,
            a_mapped=self.a_mapped * on_a,
            a_forward=self.a_forward * on_a,
            a_backward=self.a_backward * on_a,
        )


def weigh(vineyard: Vineyard, courses: Sequence[Course], latency: float) -> tuple[Crop, ...]:
    """The crop of each course, scaled to the forecast if there is one."""
    zone = vineyard.a_zone
    if not zone.is_valid:
        zone = shapely.union_all(shapely.make_valid(shapely.get_parts(zone)))
    stretches = a_stretches([course.line for course in courses], zone)
    crops = [_crop(vineyard, c, own, latency) for c, own in zip(courses, stretches, strict=True)]
    if rows := {row.name: row for row in vineyard.rows if row.loads}:
        crops = [_with_loads(c, on, rows[on.row]) for c, on in zip(crops, courses, strict=True)]
    tonnes = vineyard.forecast_tonnes
    if vineyard.forecast_t_ha is not None:
        tonnes = vineyard.forecast_t_ha * sum(crop.area[-1] for crop in crops) / 10_000
    if tonnes is None:
        return tuple(crops)
    pattern = sum(crop.total[-1] for crop in crops)
    if not (pattern > 0 and 0 <= tonnes < np.inf):
        raise InputError(Message("pattern_unscaled", kg=pattern, tonnes=tonnes))
    factor = 1000 * tonnes / pattern
    return tuple(crop.scaled(on_a=factor, on_b=factor) for crop in crops)


def _with_loads(crop: Crop, course: Course, row: VineRow) -> Crop:
    """The course's crop from the row's own loads, each spread evenly along its part."""
    running = np.zeros((3, len(crop.at)))
    for part, (total, as_drawn, against) in zip(row.parts, row.loads, strict=True):
        start, stop = shapely.line_locate_point(course.line, shapely.get_point(part, [0, -1]))
        if abs(stop - start) > part.length / 2:
            kg = (total, as_drawn, against) if start < stop else (total, against, as_drawn)
            running += np.outer(kg, np.interp(crop.at, sorted([start, stop]), [0, 1]))
    mapped = np.append(0, np.diff(running[1:]).max(axis=0).cumsum())
    return Crop(crop.at, crop.area, running[0], mapped, *running[1:])


def a_stretches(lines: Sequence[LineString], zone: shapely.Geometry) -> list[Floats]:
    """For each line, from and to how many metres along it lies in `zone`."""
    # Edge against edge, as a zone traced from an image may have a great many.
    edges = edges_of(zone)
    tree = STRtree(shapely.linestrings(edges))
    shapely.prepare(zone)
    points, owner = shapely.get_coordinates(shapely.segmentize(lines, 10), return_index=True)
    steps = np.stack([points[:-1], points[1:]], axis=1)
    sizes = np.hypot(*np.diff(points, axis=0).T)
    within = np.flatnonzero(owner[:-1] == owner[1:])
    met, edge = tree.query(shapely.linestrings(steps[within]))
    share = _crossings(steps[within[met]], edges[edge])
    step, share = within[met][~np.isnan(share)], share[~np.isnan(share)]
    found = []
    for first, stop in pairwise(np.searchsorted(owner, np.arange(len(lines) + 1)).tolist()):
        metres = np.append(0, np.cumsum(sizes[first : stop - 1]))
        own = slice(*np.searchsorted(step, [first, stop]))
        crossings = metres[step[own] - first] + share[own] * sizes[step[own]]
        marks = np.unique(np.concatenate([metres[[0, -1]], crossings]))
        middles = (marks[:-1] + marks[1:]) / 2
        east, north = (np.interp(middles, metres, values) for values in points[first:stop].T)
        found.append(_merged(marks, shapely.intersects_xy(zone, east, north)))
    return found


def _crossings(steps: Floats, edges: Floats) -> Floats:
    """The share of each step at which it meets its edge, or NaN."""

    def cross(a: Floats, b: Floats) -> Floats:
        return a[:, 0] * b[:, 1] - a[:, 1] * b[:, 0]

    step, edge = steps[:, 1] - steps[:, 0], edges[:, 1] - edges[:, 0]
    apart = edges[:, 0] - steps[:, 0]
    with np.errstate(divide="ignore", invalid="ignore"):
        shares = np.array([cross(apart, edge), cross(apart, step)]) / cross(step, edge)
    return np.where((abs(shares - 0.5) <= 0.5 + 1e-9).all(axis=0), shares[0].clip(0, 1), np.nan)


def _merged(marks: Floats, inside: NDArray[np.bool_]) -> Floats:
    stretches: list[list[float]] = []
    for start, stop in zip(marks[:-1][inside], marks[1:][inside], strict=True):
        if stretches and start - stretches[-1][1] < _CRACK:
            stretches[-1][1] = stop
        else:
            stretches.append([0.0 if start < _CRACK else start, stop])
    if stretches and marks[-1] - stretches[-1][1] < _CRACK:
        stretches[-1][1] = marks[-1]
    return np.array(stretches).reshape(-1, 2)


def _crop(vineyard: Vineyard, course: Course, in_a: Floats, latency: float) -> Crop:
    length, vines = course.line.length, np.array(course.vines)
    forward, backward = in_a.copy(), in_a.copy()
    # Nothing is lost where a pass begins in A, as the picking head is empty.
    forward[:, 0] = np.minimum(in_a[:, 0] + latency * (in_a[:, 0] > 0), in_a[:, 1])
    backward[:, 1] = np.maximum(
        in_a[:, 1] - latency * (in_a[:, 1] < length - _CRACK / 2), in_a[:, 0]
    )
    marks = [np.arange(0, length), [length], *(s.ravel() for s in (vines, in_a, forward, backward))]
    at = np.unique(np.concatenate(marks).clip(0, length))
    middles = (at[:-1] + at[1:]) / 2

    def within(stretches: Floats) -> NDArray[np.bool_]:
        return np.asarray(np.searchsorted(stretches.ravel(), middles) % 2, dtype=bool)

    area = np.diff(at) * np.interp(middles, course.stations, course.widths) * within(vines)
    t_ha = np.where(area > 0, vineyard.yield_map(course.row, points_along(course.line, middles)), 0)
    is_pattern = vineyard.forecast_t_ha is not None or vineyard.forecast_tonnes is not None
    wrong = ~(np.isfinite(t_ha) & (t_ha >= 0) & (is_pattern | (t_ha <= MAX_T_HA)))
    if wrong.any():
        raise InputError(
            Message("row_yield_wrong", row=course.row, t_ha=t_ha[wrong][0], most=MAX_T_HA)
        )
    kg = t_ha * area / 10
    cells = area, kg, kg * within(in_a), kg * within(forward), kg * within(backward)
    running = np.zeros((len(cells), len(at)))
    np.cumsum(cells, axis=1, out=running[:, 1:])
    return Crop(at, *running)


def _vertices(line: LineString) -> tuple[Floats, Floats]:
    points = shapely.get_coordinates(line)
    metres = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
    return points, metres
