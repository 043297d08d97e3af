"""Every way that the machine can drive when it is not picking, as one graph.

Its nodes are those of `links`. Bins come last, each as one node to leave and one to arrive at,
so that no drive turns round by way of a bin.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, dijkstra
from scipy.spatial import KDTree
from shapely import LineString, Point
from shapely.ops import substring

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BLOCK_METRES
from vendange._vineyard import links
from vendange._vineyard.courses import Course, Layout, about_rows
from vendange._vineyard.curves import Floats, Indices
from vendange._vineyard.ground import CLEARANCE, Ground, survey_ground
from vendange._vineyard.links import Links
from vendange._vineyard.machine import Machine

# Lengths are multiples of this, so that sums are exact and a drive is as long as its reverse.
_GRAIN = 2.0**-20
_SHARPEST = 0.01
_SOURCES_AT_ONCE = 200


class Track(NamedTuple):
    """A one-way link that follows given points, and the row that it straddles, if any."""

    source: int
    target: int
    points: Floats
    row: str | None = None


@dataclass(frozen=True, eq=False)
class Graph:
    """Links, each also driven in reverse, and tracks."""

    nodes: int
    links: Links
    tracks: tuple[Track, ...]

    def plus(
        self, more: Sequence[Links] = (), tracks: Sequence[Track] = (), nodes: int = 0
    ) -> "Graph":
        """A larger graph."""
        return Graph(self.nodes + nodes, Links.joined([self.links, *more]), (*self.tracks, *tracks))

    @cached_property
    def _edges(self) -> tuple[Indices, Indices, csr_array]:
        """A key for each pair of joined nodes, its shortest edge, and the matrix of lengths."""
        source, target, curves = self.links
        tracks = np.array([track[:2] for track in self.tracks], dtype=np.intp).reshape(-1, 2).T
        keys = np.concatenate([source, target ^ 1, tracks[0]]) * self.nodes
        keys += np.concatenate([target, source ^ 1, tracks[1]])
        along = [np.hypot(*np.diff(track.points, axis=0).T).sum() for track in self.tracks]
        metres = np.concatenate([np.tile(curves.metres, 2), along])
        metres = np.maximum(np.rint(metres / _GRAIN), 1) * _GRAIN
        order = np.argsort(metres, kind="stable")
        keys, first = np.unique(keys[order], return_index=True)
        where = np.array(np.divmod(keys, self.nodes), dtype=np.int32)
        matrix = csr_array((metres[order[first]], tuple(where)), shape=(self.nodes, self.nodes))
        return keys, order[first], matrix

    @property
    def matrix(self) -> csr_array:
        """The metres from node to node."""
        return self._edges[2]

    @cached_property
    def connected(self) -> NDArray[np.bool_]:
        """By node, whether it is in the largest group that can all reach one another."""
        group = connected_components(self.matrix, connection="strong")[1]
        connected: NDArray[np.bool_] = group == np.bincount(group).argmax()
        return connected

    def follow(self, nodes: Indices) -> list[Track]:
        """The edges from each of `nodes` to the next, drawn."""
        keys, edges, _ = self._edges
        taken = edges[np.searchsorted(keys, nodes[:-1] * self.nodes + nodes[1:])]
        count = len(self.links.source)
        drawn = iter(self.links.curves[taken[taken < 2 * count] % count].draw())
        return [
            self.tracks[edge - 2 * count]
            if edge >= 2 * count
            else Track(source, target, next(drawn)[:: 1 if edge < count else -1])
            for edge, (source, target) in zip(taken.tolist(), pairwise(nodes), strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Roads:
    """The shortest drives between row ends and bins.

    Attributes
    ----------
    between
        Metres from leaving one end to entering another. Course c has the ends 2c and 2c + 1.
    from_bins, to_bins
        Metres from each bin into each end, and from each end to each bin; both by bin first.
    """

    courses: tuple[Course, ...]
    ground: Ground
    radius: float
    block: Graph
    graph: Graph
    between: Floats
    from_bins: Floats
    to_bins: Floats
    block_warnings: tuple[str, ...]
    bin_warnings: tuple[str, ...] = ()

    @property
    def warnings(self) -> tuple[str, ...]:
        """Where the machine cannot simply drive forwards."""
        return self.block_warnings + self.bin_warnings

    def bin_node(self, number: int) -> int:
        """The node that leaves a bin. The next one arrives at it."""
        return self.block.nodes + 2 * number

    def route(self, source: int, target: int, metres: float) -> list[Track]:
        """The shortest drive between two nodes, which is known to be `metres` long."""
        before = dijkstra(
            self.graph.matrix, indices=source, limit=metres + 1, return_predecessors=True
        )[1]
        nodes = [target]
        while nodes[-1] != source:
            if before[nodes[-1]] < 0:
                raise InputError(
                    "The plan drives where only a one-way row leads, against its way. "
                    "Pick each one-way row in its own direction."
                )
            nodes.append(int(before[nodes[-1]]))
        return self.graph.follow(np.array(nodes[::-1]))

    def with_bins(self, bins: Sequence[Point]) -> "Roads":
        """The same roads, with these bins and no others."""
        found, tracks, warnings = [], [], []
        for number, site in enumerate(bins):
            node, name = self.bin_node(number), f"Bin {number + 1}" if bins[1:] else "The bin"
            if not (away := self.ground.planted.distance(site)) <= MAX_BLOCK_METRES:
                raise InputError(
                    f"{name} is {away / 1000:,.0f} km from the rows, but the limit is "
                    f"{MAX_BLOCK_METRES // 1000} km. Check its place, longitude first."
                )
            ways = links.to_bin(self.ground, np.array([site.x, site.y]), node + 1, self.radius)
            found.append(ways)
            if not all(
                self.block.connected[nodes].any() for nodes in (ways.source, ways.source ^ 1)
            ):
                course = int(self.ground.vines.nearest(site))
                tracks += _along_row_to(site, node, course, self.courses[course])
                warnings.append(
                    f"{name} stands among the vines, so the machine reaches it by straddling row "
                    f'"{self.courses[course].row}". If that is not meant, move it to a headland.'
                )
        graph, ends = self.block.plus(found, tracks, 2 * len(bins)), self.ground.ends
        leaving = self.block.nodes + 2 * np.arange(len(bins))
        return replace(
            self,
            graph=graph,
            from_bins=_metres(graph.matrix, leaving, slice(1, 2 * ends, 2)),
            to_bins=_metres(graph.matrix.T.tocsr(), leaving + 1, slice(0, 2 * ends, 2)),
            bin_warnings=tuple(warnings),
        )


def build_roads(layout: Layout, machine: Machine) -> Roads:
    """The roads of a block, with no bin yet."""
    ground, courses = survey_ground(layout, machine), layout.courses
    radius = max(machine.turning_radius, _SHARPEST)
    straddles = [track for i, course in enumerate(courses) for track in _straddles(i, course)]
    tracks = (*straddles, *_straight_on(ground, layout.spacing, 2 * machine.headland))
    graph = Graph(2 * len(ground.poses), links.lanes(ground, radius), tracks)
    needed = np.array([track[:2] for track in straddles]).ravel()

    def cut_off() -> Indices:
        """The ends that cannot be left, or cannot be entered, through no fault of the far end."""
        hub, reached = graph.connected.argmax(), np.zeros((2, graph.nodes), dtype=bool)
        for entering, matrix in enumerate((graph.matrix.T, graph.matrix)):
            reached[entering, breadth_first_order(matrix, hub, return_predecessors=False)] = True
        return np.unique(needed[~reached[needed % 2, needed]] // 2)

    def ways_out(ends: Indices, turning: float) -> list[Links]:
        turns = links.turns(ground, ends, turning, layout.spacing)
        return [turns, links.slip_roads(ground, ends, turning)]

    graph = graph.plus(ways_out(np.arange(ground.ends), radius))
    cramped = cut_off()
    for tighter in (radius / 2, radius / 8):
        if len(ends := cut_off()):
            graph = graph.plus(ways_out(ends, tighter))
    if len(ends := cut_off()):
        graph = graph.plus(
            tracks=[t for end in ends for t in _backing(end, courses[end // 2], ground)]
        )
    if len(ends := cut_off()):
        (names,) = about_rows("There is no way to drive to", (courses[e // 2].row for e in ends))
        raise InputError(
            f"{names.replace(':', '', 1)} Other lines block the ends. Remove those that are not "
            "rows, and check any one-way marks."
        )
    what = f"No room to turn on a radius of {radius:g} m, so the driver will have to shunt or back"
    warnings = about_rows(what, (courses[end // 2].row for end in cramped))
    between = _metres(graph.matrix, 2 * np.arange(ground.ends), slice(1, 2 * ground.ends, 2))
    return Roads(courses, ground, radius, graph, graph, between, between[:0], between[:0], warnings)


def _metres(matrix: csr_array, sources: Indices, targets: slice) -> Floats:
    batches = np.array_split(sources, len(sources) // _SOURCES_AT_ONCE + 1)
    return np.concatenate([dijkstra(matrix, indices=batch)[:, targets].copy() for batch in batches])


def _straddles(number: int, course: Course) -> list[Track]:
    """Driving empty along a course, in each direction allowed."""
    points, start, stop = shapely.get_coordinates(course.line), 4 * number, 4 * number + 2
    ways = {
        1: Track(start + 1, stop, points, course.row),
        -1: Track(stop + 1, start, points[::-1], course.row),
    }
    return [track for way, track in ways.items() if course.one_way != -way]


def _straight_on(ground: Ground, spacing: float, reach: float) -> list[Track]:
    """From a row into one that carries on in the same line, however short the gap."""
    ends = ground.poses[: ground.ends]
    pairs = KDTree(ends[:, :2]).query_pairs(max(reach, 4 * CLEARANCE), output_type="ndarray")
    a, b = np.concatenate([pairs, pairs[:, ::-1]]).T
    gap = (ends[b, :2] - ends[a, :2]) @ [1, 1j]
    facing = np.cos(ends[a, 2] - ends[b, 2]) < -0.9
    for seen in (gap * np.exp(-1j * ends[a, 2]), -gap * np.exp(-1j * ends[b, 2])):
        facing &= (seen.real > -0.5) & (abs(seen.imag) < spacing / 4)
    tracks = []
    for i, j in zip(a[facing].tolist(), b[facing].tolist(), strict=True):
        points = ends[[i, j], :2]
        met = ground.vines.query(LineString(points), "intersects")
        if i // 2 != j // 2 and set(met) <= {i // 2, j // 2}:
            tracks.append(Track(2 * i, 2 * j + 1, points))
    return tracks


def _backing(end: int, course: Course, ground: Ground) -> list[Track]:
    """The last resort at a dead end: to stop, and back along the row."""
    return [] if course.one_way else [Track(2 * end, 2 * end + 1, ground.poses[[end, end], :2])]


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
