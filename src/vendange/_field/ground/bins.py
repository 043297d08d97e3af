"""The roads to a bin, and the places where one could stand."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import LineString, Point
from shapely.ops import substring

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import MAX_BLOCK_METRES
from vendange._common.words.catalogue import Message
from vendange._field.ground import links, ways
from vendange._field.ground.graph import Track
from vendange._field.ground.links import Links
from vendange._field.ground.network import RoadNetwork
from vendange._field.ground.poses import Ground
from vendange._field.rows.courses import Course
from vendange._field.vineyard import Obstacle

# In strides from the vines: far enough out to be clear of most turns.
_STANDING = 2.0
_INSIDE_METRES = 0.2


@dataclass(frozen=True, slots=True)
class Access:
    """The roads to one bin. It is left by `node`, which comes after those of its waypoints."""

    node: int
    links: Links
    tracks: Sequence[Track] = ()
    ways: Sequence[LineString] = ()
    warnings: Sequence[Message] = ()


def reach_bin(
    network: RoadNetwork, site: Point, name: Message, obstacles: Sequence[Obstacle]
) -> Access:
    """Within the headland if that will do, else over open ground, else with the least trespass."""
    room = network.ground.room
    if not (away := room.planted.distance(site)) <= MAX_BLOCK_METRES:
        raise InputError(
            Message("bin_too_far", bin=name, km=away / 1000, limit=MAX_BLOCK_METRES // 1000)
        )
    warnings = [
        Message("bin_covered", bin=name, obstacle=obstacle.name)
        for obstacle in obstacles
        if room.blocked.intersects(site) and obstacle.shape.distance(site) < room.clearance
    ]
    first = len(network.ground.poses)
    for ground, found, way in _attempts(network, site):
        node = 2 * len(ground.poses)
        found = Links.joined([found, links.to_bin(ground, np.array(site.coords[0]), node + 1)])
        found = found.take(_towards_bin(network)(found.source, found.target))
        if _is_reached(network, found, node):
            if ground.room.lenient and not warnings:
                warnings.append(Message("no_clear_way_to_bin", bin=name))
            return Access(node, found, ways=[way] if way else [], warnings=warnings)
    node, number = 2 * first, int(room.vines.nearest(site))
    course = network.layout.courses[number]
    return Access(
        node=node,
        links=Links.joined([]),
        tracks=_along_row_to(site, node, number, course),
        warnings=[*warnings, Message("bin_among_vines", bin=name, row=course.row)],
    )


def standing_places(network: RoadNetwork) -> Floats:
    """Points in order round the outer edge of the headland, each in sight of a lane that is used.

    Where the headland has no such room, they are at least clear of the vines.
    """
    ground, room = network.ground, network.ground.room
    near = room.closed.buffer(_STANDING * ground.stride - room.closing)
    inside = near.intersection(room.allowed.buffer(-_INSIDE_METRES))
    places = _round(inside)
    lanes = network.waypoints_with(network.hub)
    if len(places) and len(lanes):
        apart, nearest = KDTree(lanes).query(places)
        sights = shapely.linestrings(np.stack([places, lanes[nearest]], axis=1))
        places = places[room.space.fits(sights) & (apart < _STANDING * ground.stride)]
        if len(places):
            return np.asarray(places)
    places = _round(room.closed)
    is_clear = ~shapely.intersects_xy(room.blocked, *places.T)
    return np.asarray(places[is_clear] if is_clear.any() else places)


def _round(area: shapely.Geometry) -> Floats:
    """A point for each metre of the outer edges of `area`."""
    rings = shapely.get_exterior_ring(shapely.get_parts(area))
    rings = rings[shapely.length(rings) > 0]
    points = [np.empty((0, 2))]
    for corners in map(shapely.get_coordinates, rings):
        along = np.append(0, np.hypot(*np.diff(corners, axis=0).T).cumsum())
        marks = np.arange(0, along[-1])
        points.append(np.column_stack([np.interp(marks, along, axis) for axis in corners.T]))
    return np.concatenate(points)


def _attempts(
    network: RoadNetwork, site: Point
) -> Iterator[tuple[Ground, Links, LineString | None]]:
    """Ever more drastic grounds on which to reach a bin, each with its links and its way."""
    ground, room, none = network.ground, network.ground.room, Links.joined([])
    here, inward = np.array([site.coords[0]]), _towards_bin(network)
    if room.allowed.intersects(site):
        yield ground, none, None
    lanes = network.waypoints_with(network.hub)
    if room.planted.intersects(site):
        return
    if not len(lanes):
        yield ground.leniently(), none, None
        return
    # The lane by the vines is there on any headland, so a way to it does not change with the width.
    shapely.prepare(room.planted)
    is_inner = shapely.dwithin(room.planted, shapely.points(lanes), room.closing)
    lanes = lanes[is_inner] if is_inner.any() else lanes
    if way := ways.within_room(room, here, lanes):
        yield *ways.open_way(ground, way, inward), None
    if way := ways.over_open_ground(room, here, lanes):
        yield *ways.open_way(ways.widened(ground, way), way, inward), way
    if way := way or _out_of_obstacle(network, site, lanes) or ways.straight(room, here, lanes):
        yield *ways.open_way(ways.widened(ground.leniently(), way), way, inward), way
    yield ground.leniently(), none, None


def _towards_bin(network: RoadNetwork) -> links.Choice:
    """The links that lead in to a bin, or back. A way to it is drawn from the bin."""
    first = len(network.ground.poses)
    return ways.one_way(np.arange(2 * first), np.arange(0), first, outward=False)


def _out_of_obstacle(network: RoadNetwork, site: Point, lanes: Floats) -> LineString | None:
    """The way from a bin that an obstacle covers: out by the nearest side, and then round."""
    room = network.ground.room
    outside = room.blocked.buffer(2 * _INSIDE_METRES).boundary
    if not room.blocked.intersects(site):
        return None
    out = shapely.get_coordinates(shapely.shortest_line(site, outside))
    way = ways.over_open_ground(room, out[1:], lanes)
    return way and LineString([out[0], *way.coords])


def _is_reached(network: RoadNetwork, found: Links, node: int) -> bool:
    """Whether `found` leads from the hub to the bin, and back."""
    if not len(found.source):
        return False
    graph = network.graph
    if (found.target == node + 1).all():
        # Much quicker than a new graph, for the many places that are tried for a bin.
        groups = graph.groups(np.concatenate([[network.hub], found.source, found.source ^ 1]))
        return bool((groups[1:] == groups[0]).reshape(2, -1).any(axis=1).all())
    graph = graph.with_outlying(range(len(network.ground.poses), node // 2 + 1)).plus(found)
    bin_nodes = np.array([node, node + 1])
    leaves = graph.reached(network.hub, bin_nodes, towards=True)[0]
    return bool(leaves and graph.reached(network.hub, bin_nodes, towards=False)[1])


def _along_row_to(site: Point, node: int, number: int, course: Course) -> list[Track]:
    """To and from a bin that stands by a row, by way of either end of that row."""
    beside, tracks = course.line.project(site), []
    for end, at, way in ((2 * number, 0.0, 1), (2 * number + 1, course.line.length, -1)):
        points = shapely.get_coordinates([substring(course.line, at, beside), site])
        if course.one_way != -way:
            tracks.append(Track(2 * end + 1, node + 1, points, course.row))
        if course.one_way != way:
            tracks.append(Track(node, 2 * end, points[::-1], course.row))
    return tracks
