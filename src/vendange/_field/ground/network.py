"""A block's roads, built up until every row can be reached, by the least drastic means."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import LineString

from vendange._common.arrays import Floats, Indices
from vendange._common.words.catalogue import Message
from vendange._field.ground import links, ways
from vendange._field.ground.graph import Graph, Track
from vendange._field.ground.links import Links
from vendange._field.ground.poses import Ground
from vendange._field.ground.room import Room
from vendange._field.ground.shunting import shunts
from vendange._field.rows.courses import Course, Layout, name_rows

# In strides: a row this short is no longer to back along than a turn is.
_SHORT_ROW = 3

_WayFinder = Callable[[Room, Floats, Floats], LineString | None]


@dataclass(frozen=True, eq=False)
class RoadNetwork:
    """The roads so far.

    Attributes
    ----------
    needed
        The nodes by which rows are entered and left.
    ways
        The lines over open ground that join groups of rows.
    """

    ground: Ground
    graph: Graph
    layout: Layout
    needed: Indices
    ways: tuple[LineString, ...] = ()
    warnings: tuple[Message, ...] = ()

    @cached_property
    def hub(self) -> int:
        """A node in the largest group of rows that can all reach one another."""
        groups = self.graph.groups(self.needed)
        _, first, sizes = np.unique(groups, return_index=True, return_counts=True)
        return int(self.needed[first[sizes.argmax()]])

    @cached_property
    def cut_off(self) -> Indices:
        """The ends that cannot be left for the hub, or cannot be entered from it."""
        leaving, entering = (self.needed[self.needed % 2 == parity] for parity in (0, 1))
        stuck = leaving[~self.graph.reached(self.hub, leaving, towards=True)]
        shut = entering[~self.graph.reached(self.hub, entering, towards=False)]
        return np.unique(np.append(stuck, shut) // 2)

    def waypoints_with(self, node: int) -> Floats:
        """Where the waypoints are that can reach `node`, and be reached from it."""
        nodes = np.arange(2 * self.ground.ends, 2 * len(self.ground.poses))
        groups = self.graph.groups(np.append(node, nodes))
        return self.ground.poses[np.unique(nodes[groups[1:] == groups[0]] // 2), :2]

    def plus(self, *more: Links, tracks: Sequence[Track] = ()) -> "RoadNetwork":
        """The same, with more roads."""
        return replace(self, graph=self.graph.plus(*more, tracks=tracks))


def build_network(ground: Ground, layout: Layout, headland: float) -> RoadNetwork:
    """The roads between a block's rows."""
    straddles = [track for i, c in enumerate(layout.courses) for track in _straddles(i, c)]
    tracks = _judged(ground.room, [*straddles, *_straight_on(ground, layout, headland)])
    ends = np.arange(ground.ends)
    lanes = links.lanes(ground, ground.waypoints)
    graph = Graph(
        links=Links.joined([lanes, *_ways_out(ground, ends, layout.spacing, lanes)]),
        tracks=(*tracks[: len(straddles)], *(t for t in tracks[len(straddles) :] if not t.penalty)),
        gear_change=ground.gear_change,
        ends=ground.ends,
    )
    needed = np.unique([track[:2] for track in straddles])
    network = _with_backing(RoadNetwork(ground, graph, layout, needed))
    network = _joined(_joined(network, ways.within_room), ways.over_open_ground)
    if len(network.cut_off):
        network = _trespassing(network, [t for t in tracks[len(straddles) :] if t.penalty])
    return network


def _ways_out(ground: Ground, ends: Indices, spacing: float, lanes: Links) -> list[Links]:
    """From `ends` into the rows near them, and on to the lanes."""
    slip_roads = links.slip_roads(ground, ends, ground.waypoints)
    leads_on = np.isin(slip_roads.target, [lanes.source, lanes.target ^ 1])
    turns = links.turns(ground, ends, spacing)
    return [turns, slip_roads, shunts(ground, ends, slip_roads.take(leads_on))]


def _with_backing(network: RoadNetwork) -> RoadNetwork:
    """Let the machine back along each row that it cannot drive through and come round to again."""
    courses, graph = network.layout.courses, network.graph
    groups = graph.groups(np.arange(4 * len(courses))).reshape(-1, 4)
    has_round = (groups[:, 1] == groups[:, 2]) & (groups[:, 3] == groups[:, 0])
    backed = [
        end
        for number, course in enumerate(courses)
        if not course.one_way
        if not has_round[number] or course.line.length < _SHORT_ROW * network.ground.stride
        for end in (2 * number, 2 * number + 1)
    ]
    return replace(network, graph=replace(graph, backed=tuple(backed))) if backed else network


def _joined(network: RoadNetwork, find_way: _WayFinder, *, lenient: bool = False) -> RoadNetwork:
    """Join the groups of rows that are cut off to the hub's, the nearest first."""
    given_up: set[int] = set()
    while len(network.cut_off):
        home = network.waypoints_with(network.hub)
        groups = [group for group in _other_groups(network) if group[0] not in given_up]
        if not (len(home) and groups):
            break
        nearest = KDTree(home)
        node, waypoints = min(groups, key=lambda group: nearest.query(group[1])[0].min())
        given_up.add(node)
        ground = network.ground
        if (way := find_way(ground.room, waypoints, home)) is None:
            continue
        is_beyond = find_way is not ways.within_room
        wider = ground.leniently() if lenient else ground
        graph, first = network.graph, len(ground.poses)
        if is_beyond:
            old = np.arange(2 * first)
            sources = old[graph.reached(node, old, towards=False)]
            targets = old[graph.reached(network.hub, old, towards=True)]
            crossing = ways.one_way(sources, targets, first, outward=True)
            wider, found = ways.open_way(ways.widened(wider, way), way, crossing)
            graph = graph.with_outlying(range(first, len(wider.poses)))
        else:
            wider, found = ways.open_way(wider, way)
        joined = replace(network, graph=graph.plus(found), ground=replace(wider, room=ground.room))
        if len(joined.cut_off) < len(network.cut_off):
            network = _noting_way(joined, way, network.cut_off) if is_beyond else joined
    return network


def _other_groups(network: RoadNetwork) -> list[tuple[int, Floats]]:
    """A node of each group of rows that is apart from the hub's, and the group's waypoints."""
    ground, graph = network.ground, network.graph
    groups = graph.groups(np.arange(2 * len(ground.poses)))
    on_lanes = groups[2 * ground.ends :]
    numbers, first = np.unique(groups[network.needed], return_index=True)
    kept = np.isin(numbers, on_lanes) & (numbers != groups[network.hub])
    return [
        (int(node), ground.poses[ground.ends + np.flatnonzero(on_lanes == number) // 2, :2])
        for number, node in zip(numbers[kept], network.needed[first[kept]], strict=True)
    ]


def _noting_way(network: RoadNetwork, way: LineString, were_cut_off: Indices) -> RoadNetwork:
    rows = _rows_of(network.layout, np.setdiff1d(were_cut_off, network.cut_off))
    metres = way.difference(network.ground.room.allowed).length
    warning = Message("group_apart", rows=rows, metres=max(metres, 1))
    return replace(network, ways=(*network.ways, way), warnings=(*network.warnings, warning))


def _trespassing(network: RoadNetwork, through_obstacles: Sequence[Track]) -> RoadNetwork:
    """Reach what is still cut off by leaving the room, then by turning too tightly."""
    network = _backing_only_at_dead_ends(network)
    ends, has_groups = network.cut_off, bool(_other_groups(network))
    network = network.plus(tracks=through_obstacles)
    ground = network.ground.leniently()
    network = _with_ways_out(network, ground, ends)
    # Where whole groups are shut off, a lane through what shuts them may trespass least.
    if len(network.cut_off) or has_groups:
        lanes = links.lanes(ground, ground.waypoints)
        network = network.plus(lanes.take(lanes.penalty > 0))
        # The hub itself may have had no way out, and shows it only beside a larger group.
        network = _with_ways_out(network, ground, np.setdiff1d(network.cut_off, ends))
    network = _joined(network, ways.over_open_ground, lenient=True)
    network = _joined(network, ways.straight, lenient=True)
    for share in (1 / 2, 1 / 8):
        tighter = replace(network.ground.leniently(), radius=share * ground.radius)
        network = _with_ways_out(network, tighter, network.cut_off)
    return _noting_trespass(_across_vines(network))


def _across_vines(network: RoadNetwork) -> RoadNetwork:
    """The last resort, which never fails: to both ends of the nearest row that can be reached."""
    if not len(ends := network.cut_off):
        return network
    points = network.ground.poses[: network.ground.ends, :2]
    is_sound = ~np.isin(np.arange(len(points)) // 2, ends // 2)
    sound = np.flatnonzero(is_sound) if is_sound.any() else np.array([network.hub // 2])
    nearest = sound[KDTree(points[sound]).query(points[ends])[1]]
    others = np.append(nearest, nearest ^ 1)
    return network.plus(links.regardless(network.ground, np.tile(ends, 2), others))


def _backing_only_at_dead_ends(network: RoadNetwork) -> RoadNetwork:
    """A row that is cut off only by a narrow headland is turned out of, and not backed along."""
    ground = network.ground
    is_shut = ground.by_obstacle | np.isinf(ground.blind[: ground.ends])
    courses = set(np.setdiff1d(network.cut_off // 2, np.flatnonzero(is_shut) // 2).tolist())
    backed = tuple(end for end in network.graph.backed if end // 2 not in courses)
    if backed == network.graph.backed:
        return network
    return replace(network, graph=replace(network.graph, backed=backed))


def _with_ways_out(network: RoadNetwork, ground: Ground, ends: Indices) -> RoadNetwork:
    """The network with the links from `ends` that are found on another ground."""
    if not len(ends := ends[ground.usable[ends]]):
        return network
    turns = links.turns(ground, ends, network.layout.spacing)
    return network.plus(turns, links.slip_roads(ground, ends, ground.waypoints))


def _noting_trespass(network: RoadNetwork) -> RoadNetwork:
    """Warn of the rows that cannot be reached without the roads that trespass."""
    graph = network.graph
    clear = replace(
        graph,
        links=graph.links.take(graph.links.penalty == 0),
        tracks=tuple(track for track in graph.tracks if track.row or not track.penalty),
    )
    if not len(ends := replace(network, graph=clear).cut_off):
        return network
    warning = Message("no_clear_way", rows=_rows_of(network.layout, ends))
    return replace(network, warnings=(*network.warnings, warning))


def _rows_of(layout: Layout, ends: Indices) -> Message:
    return name_rows(layout.courses[end // 2].row for end in ends)


def _judged(room: Room, tracks: Sequence[Track]) -> list[Track]:
    """The tracks, each with its penalty."""
    owners = np.repeat(np.arange(len(tracks)), [len(track.points) for track in tracks])
    lines = shapely.linestrings(np.concatenate([track.points for track in tracks]), indices=owners)
    penalties = room.penalties(lines).tolist()
    return [track._replace(penalty=p) for track, p in zip(tracks, penalties, strict=True)]


def _straddles(number: int, course: Course) -> list[Track]:
    """Driving empty along a course, in each direction allowed."""
    points = shapely.get_coordinates(course.line)
    start, stop = 4 * number, 4 * number + 2
    tracks = {
        1: Track(start + 1, stop, points, course.row),
        -1: Track(stop + 1, start, points[::-1], course.row),
    }
    return [track for way, track in tracks.items() if course.one_way != -way]


def _straight_on(ground: Ground, layout: Layout, headland: float) -> list[Track]:
    """From a row into one that carries on in the same line, and through what has cut a row."""
    ends = ground.poses[: ground.ends]
    tree = KDTree(ends[:, :2])
    pairs = tree.query_pairs(max(2 * headland, 5), output_type="ndarray")
    a, b = np.concatenate([pairs, pairs[:, ::-1]]).T
    gap = (ends[b, :2] - ends[a, :2]) @ [1, 1j]
    facing = np.cos(ends[a, 2] - ends[b, 2]) < -0.9
    for seen in (gap * np.exp(-1j * ends[a, 2]), -gap * np.exp(-1j * ends[b, 2])):
        facing &= (seen.real > -0.5) & (abs(seen.imag) < layout.spacing / 4)
    pairs = np.column_stack([a, b])[facing & (a // 2 != b // 2)]
    pair, met = ground.room.vines.query(shapely.linestrings(ends[pairs, :2]), "intersects")
    pairs = np.delete(pairs, pair[(met[:, None] != pairs[pair] // 2).all(axis=1)], axis=0)
    tracks = [Track(2 * i, 2 * j + 1, ends[[i, j], :2]) for i, j in pairs.tolist()]
    gaps = [shapely.get_coordinates(gap) for gap in layout.gaps]
    nearest = tree.query(np.reshape([points[[0, -1]] for points in gaps], (-1, 2, 2)))[1]
    for points, (i, j) in zip(gaps, nearest.tolist(), strict=True):
        tracks += [Track(2 * i, 2 * j + 1, points), Track(2 * j, 2 * i + 1, points[::-1])]
    return tracks
