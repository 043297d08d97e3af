"""The shortest way round obstacles, to a distant bin or to another group of rows."""

import math
from dataclasses import replace

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from shapely import Geometry, LineString

from vendange._common.arrays import Floats, Indices, Mask
from vendange._field.ground import links
from vendange._field.ground.links import Links
from vendange._field.ground.poses import Ground, along_line
from vendange._field.ground.room import Room
from vendange._field.ground.space import Region, Space

# A way keeps this much further from obstacles than it must, as curves will be fitted to it.
_MARGIN = 0.15
# In strides: how far a drive may swing to either side of the way.
_SWING = 2.0
_DETOUR_METRES = 30.0
_GOALS_TRIED = 30
_GRAZE = 0.05
_SAME_PLACE_METRES = 6.0


def over_open_ground(room: Room, sources: Floats, goals: Floats) -> LineString | None:
    """The shortest line from one of `sources` to one of `goals` that meets nothing, if any."""
    reach = KDTree(goals).query(sources)[0].min() + _DETOUR_METRES
    # A way that is no longer than `reach` cannot leave this window, so most need no wider search.
    window = shapely.multipoints(sources).envelope.buffer(reach, join_style="mitre")
    way = _shortest(window.difference(room.walls), sources, goals)
    if way is None or way.length > reach:
        everything = shapely.GeometryCollection([room.walls, window, shapely.multipoints(goals)])
        way = _shortest(everything.envelope.buffer(10).difference(room.walls), sources, goals)
    if way is None:
        return None
    # It heads for the vines themselves if it can, so that it does not hang on where a goal fell.
    *before, last = shapely.get_coordinates(way)
    square = shapely.shortest_line(shapely.Point(before[-1]), room.planted)
    is_as_good = math.dist(square.coords[-1], last) < _SAME_PLACE_METRES
    if is_as_good and square.length and not square.intersects(room.blocked):
        return LineString([*before, square.coords[-1]])
    return way


def within_room(room: Room, sources: Floats, goals: Floats) -> LineString | None:
    """The same, without leaving the headland."""
    return _shortest(room.free, sources, goals)


def straight(room: Room, sources: Floats, goals: Floats) -> LineString | None:
    """The same, through whatever obstacles there are."""
    nothing = shapely.Polygon()
    return over_open_ground(replace(room, blocked=nothing), sources, goals)


def widened(ground: Ground, way: LineString) -> Ground:
    """The ground on which the machine's room takes in a strip on either side of `way`."""
    return replace(ground, room=ground.room.with_way(way.buffer(_SWING * ground.stride)))


def open_way(
    ground: Ground, way: LineString, is_of_use: links.Choice | None = None
) -> tuple[Ground, Links]:
    """The ground with waypoints along `way`, and the links of use that join them to the rest."""
    steps = np.hypot(*np.diff(shapely.get_coordinates(way), axis=0).T)
    corners = np.cumsum(steps)[:-1]
    marks = np.arange(ground.stride / 2, way.length, ground.stride)
    poses = np.concatenate([along_line(way, marks, ground.stride), along_line(way, corners, 0.1)])
    first, ground = len(ground.poses), ground.with_poses(poses)
    # Away from its corners and ends, a way is only driven straight along.
    places = np.append(marks, corners)
    from_bend = KDTree(np.append(corners, [0, way.length])[:, None]).query(places[:, None])[0]
    new = first + np.arange(len(poses))
    usable = ground.usable[new]
    bends = new[usable & (from_bend < 1.5 * ground.stride)]
    found = [
        links.lanes(ground, new[usable]),
        links.junctions(ground, bends, is_of_use),
        links.slip_roads(ground, _about(ground, way, np.arange(ground.ends)), new[usable]),
    ]
    every = Links.joined(found)
    return ground, every.take(is_of_use(every.source, every.target)) if is_of_use else every


def one_way(sources: Indices, targets: Indices, first: int, *, outward: bool) -> links.Choice:
    """The links that lead from `sources` along a way to `targets`, or back.

    The way has the poses from `first` on, and is driven `outward`, as it is drawn, or else inward.
    With no other links, a way over open ground is only ever crossed, and never turned in.
    """

    def is_along(nodes: Indices) -> Mask:
        return np.asarray((nodes >= 2 * first) & (nodes % 2 != outward))

    def leads_on(source: Indices, target: Indices) -> Mask:
        leaves = np.isin(source, sources) | is_along(source)
        return np.asarray(leaves & (np.isin(target, targets) | is_along(target)))

    return lambda source, target: leads_on(source, target) | leads_on(target ^ 1, source ^ 1)


def _about(ground: Ground, way: LineString, poses: Indices) -> Indices:
    """Those of `poses` from which a link could reach the way."""
    shapely.prepare(way)
    points = shapely.points(ground.poses[poses, :2])
    return np.asarray(poses[shapely.dwithin(way, points, links.REACH * ground.stride)])


def _shortest(area: Geometry, sources: Floats, goals: Floats) -> LineString | None:
    """A* over the corners of `area` that can see one another."""
    for part in shapely.get_parts(area):
        shapely.prepare(part)
        starts = sources[shapely.contains_xy(part, *sources.T)]
        finishes = goals[shapely.contains_xy(part, *goals.T)]
        if len(starts) and len(finishes):
            return _search(part, starts, finishes)
    return None


def _search(area: Geometry, sources: Floats, goals: Floats) -> LineString | None:
    space = Space([Region(area)])
    corners, sides = _jutting_corners(area)
    points = np.concatenate([sources, corners, goals])
    first_goal = len(sources) + len(corners)
    sides = np.pad(sides, ((len(sources), len(goals)), (0, 0)))
    nearest_goal = KDTree(goals)
    to_go = nearest_goal.query(points)[0]
    reached = np.where(np.arange(len(points)) < len(sources), 0, np.inf)
    before = np.full(len(points), -1)
    is_open = np.ones(len(points), dtype=bool)
    while True:
        estimate = np.where(is_open, reached + to_go, np.inf)
        here = int(estimate.argmin())
        if np.isinf(estimate[here]):
            return None
        if here >= first_goal:
            break
        is_open[here] = False
        tried = nearest_goal.query(points[here], range(1, min(_GOALS_TRIED, len(goals)) + 1))[1]
        others = np.append(np.arange(len(sources), first_goal), first_goal + tried)
        metres = reached[here] + np.hypot(*(points[others] - points[here]).T)
        is_better = (metres < reached[others]) & (
            metres + to_go[others] < reached[first_goal:].min()
        )
        # A shortest way only grazes a corner: it has both of the corner's sides on one hand.
        moves = ((points[others] - points[here]) @ [1, -1j])[:, None]
        for own in (sides[here], sides[others]):
            is_better &= (own * moves).imag.prod(axis=1) >= -_GRAZE * abs(moves[:, 0]) ** 2
        others, metres = others[is_better], metres[is_better]
        seen = space.sees(points[here], points[others])
        reached[others[seen]] = metres[seen]
        before[others[seen]] = here
    chain = [here]
    while before[chain[-1]] >= 0:
        chain.append(int(before[chain[-1]]))
    way = LineString(points[chain[::-1]])
    return way if way.length else None


def _jutting_corners(area: Geometry) -> tuple[Floats, NDArray[np.complex128]]:
    """Points just off the corners that jut into `area`, and the directions of their two sides.

    Only those can bend a shortest way.
    """
    inner = shapely.orient_polygons(area.simplify(_MARGIN).buffer(-2 * _MARGIN, join_style="mitre"))
    points, sides = [np.empty((0, 2))], [np.empty((0, 2), dtype=complex)]
    for ring in shapely.get_rings(shapely.get_parts(inner)):
        corners = shapely.get_coordinates(ring)[:-1]
        arriving = np.exp(1j * np.angle((corners - np.roll(corners, 1, axis=0)) @ [1, 1j]))
        leaving = np.roll(arriving, -1)
        juts = (leaving * arriving.conj()).imag < 0
        points.append(corners[juts])
        sides.append(np.column_stack([-arriving, leaving])[juts])
    return np.concatenate(points), np.concatenate(sides)
