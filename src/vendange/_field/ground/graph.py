"""Links and tracks as one graph, and the shortest drives in it.

A node says where the machine is and which way it moves. It is two states: in forward gear, and in
reverse. Changing gear turns the movement round. Only about a dead end may the machine stay in
reverse from one edge to the next, so that no plan backs along a row that it could drive round.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import (
    breadth_first_order,
    connected_components,
    dijkstra,
    reverse_cuthill_mckee,
)

from vendange._common.arrays import Floats, Indices, Mask, lightest
from vendange._field.ground import _native
from vendange._field.ground.links import Links

# One double weighs an edge by its penalty first, then by its cost, then by its changes of gear.
_PENALTY = 2.0**17
# Costs are multiples of this, so that sums are exact and a drive costs as much as its reverse.
_GRAIN = 2.0**-13
_CHANGE = 2.0**-20
# In metres: well short of what stands for a drive that cannot be made.
_MOST_TOLL = 5e5


class Track(NamedTuple):
    """A one-way edge that follows given points, and the row that it straddles, if any."""

    source: int
    target: int
    points: Floats
    row: str | None = None
    penalty: float = 0


class DrivenEdge(NamedTuple):
    """An edge as it is driven: its points, and whether each step between two is in reverse."""

    points: Floats
    reversing: Mask
    row: str | None = None


class Path(NamedTuple):
    """The `pieces` of a drive, with whether each is in reverse, and the rows straddled forward."""

    pieces: list[tuple[int, bool]]
    straddles: tuple[str, ...]


class _Edges(NamedTuple):
    """From state to state. `piece` counts through links, their opposites, and tracks."""

    source: Indices
    target: Indices
    weight: Floats
    piece: Indices

    def take(self, chosen: Indices | Mask) -> "_Edges":
        return _Edges._make(column[chosen] for column in self)


@dataclass(frozen=True, eq=False)
class Graph:
    """Links, each also driven the opposite way, and tracks.

    Attributes
    ----------
    gear_change
        What a change of gear costs, in metres.
    backed
        The row ends whose links and tracks may also be driven in reverse.
    ends
        How many row ends there are.
    outlying
        The poses of the bins and of the ways over open ground, which are never backed to.
    """

    links: Links
    tracks: tuple[Track, ...]
    gear_change: float
    ends: int
    backed: tuple[int, ...] = ()
    outlying: tuple[int, ...] = ()

    def plus(self, *more: Links, tracks: Sequence[Track] = ()) -> "Graph":
        """A larger graph."""
        joined = Links.joined([self.links, *more])
        return replace(self, links=joined, tracks=(*self.tracks, *tracks))

    def with_outlying(self, poses: Iterable[int]) -> "Graph":
        """The same graph, with more poses that are outlying."""
        return replace(self, outlying=(*self.outlying, *poses))

    def groups(self, nodes: Indices) -> Indices:
        """A number for each of `nodes`, shared by those that can all reach one another."""
        states = self._state(nodes)
        is_known = self._states[states] == 2 * nodes
        return np.where(is_known, self._groups[states], -1 - nodes)

    def reached(self, hub: int, nodes: Indices, *, towards: bool) -> Mask:
        """Which of `nodes` can be reached from `hub`, or else can reach it."""
        matrix = self._matrix.T if towards else self._matrix
        found = breadth_first_order(matrix, self._state(hub), return_predecessors=False)
        return np.isin(2 * nodes, self._states[found])

    def weights(self, sources: Indices, targets: Indices, *, towards: bool = False) -> Floats:
        """The best drive from each of `sources` to each of `targets`, or back if `towards`.

        It is the cheapest of those with the least penalty. `cost_of` gives its cost.
        """
        matrix = self._matrix.T.tocsr() if towards else self._matrix
        return np.asarray(dijkstra(matrix, indices=self._state(sources))[:, self._state(targets)])

    def weights_between_ends(self) -> Floats:
        """The same, out of each end and into each."""
        exits, edges = 2 * np.arange(self.ends), self._edges
        # The roads are a long, thin ladder, and this numbers its states from one end to the other.
        place = np.argsort(reverse_cuthill_mckee(self._matrix))
        tails, heads = place[edges.source], place[edges.target]
        sources, targets = place[self._state(exits)], place[self._state(exits + 1)]
        return _native.all_pairs(len(place), tails, heads, edges.weight, sources, targets)

    def split(self, cost: float) -> tuple[float, int]:
        """The metres and the changes of gear in a cost."""
        changes = round(cost % _GRAIN / _CHANGE)
        return cost - changes * self._change_cost, changes

    def route(self, source: int, target: int, cost: float) -> Path | None:
        """The best drive between two nodes, whose cost is known. None if there is no way."""
        if (source, target) not in self._routes:
            self._routes[source, target] = self._route(source, target, cost)
        return self._routes[source, target]

    def _route(self, source: int, target: int, cost: float) -> Path | None:
        start, end = self._state(np.array([source, target])).tolist()
        # A bin's drives are many and long, so all those from it, or to it, are found at once.
        is_to_a_bin = target // 2 in self.outlying
        if is_to_a_bin or source // 2 in self.outlying:
            start, end = (end, start) if is_to_a_bin else (start, end)
            before = self._tree(start, towards=is_to_a_bin)
        else:
            for limit in (cost + 1, np.inf):  # the second, for a drive that has a penalty
                _, before = dijkstra(
                    self._matrix, indices=start, limit=limit, return_predecessors=True
                )
                if before[end] >= 0:
                    break
        states = [end]
        while states[-1] != start:
            if (state := before.item(states[-1])) < 0:
                return None
            states.append(state)
        path = np.array(states if is_to_a_bin else states[::-1])
        keys = path[:-1] * len(self._states) + path[1:]
        pieces = self._edges.piece[self._keys.searchsorted(keys)].tolist()
        gears = (self._states[path[:-1]] % 2 == 1).tolist()
        taken = [(piece, gear) for piece, gear in zip(pieces, gears, strict=True) if piece >= 0]
        first_track = 2 * len(self.links.source)
        ahead = (piece for piece, gear in taken if piece >= first_track and not gear)
        rows = (self.tracks[piece - first_track].row for piece in ahead)
        return Path(taken, tuple(row for row in rows if row is not None))

    def _tree(self, root: int, *, towards: bool) -> Indices:
        if (root, towards) not in self._trees:
            matrix = self._matrix.T.tocsr() if towards else self._matrix
            self._trees[root, towards] = dijkstra(matrix, indices=root, return_predecessors=True)[1]
        return self._trees[root, towards]

    @cached_property
    def _trees(self) -> dict[tuple[int, bool], Indices]:
        return {}

    @cached_property
    def _routes(self) -> dict[tuple[int, int], Path | None]:
        return {}

    @cached_property
    def _drawn(self) -> dict[tuple[int, bool], DrivenEdge]:
        """By piece and gear, since many drives share a lane."""
        return {}

    def legs(self, path: Path) -> list[DrivenEdge]:
        """A path as it is drawn."""
        legs, count = path.pieces, len(self.links.source)
        new = [leg for leg in legs if leg not in self._drawn]
        links = np.array([piece % count for piece, _ in new if piece < 2 * count], dtype=np.intp)
        curves = iter(self.links.curves[links].draw() if len(links) else ())
        for piece, gear in new:
            if piece >= 2 * count:
                track = self.tracks[piece - 2 * count]
                leg = DrivenEdge(track.points, np.full(len(track.points) - 1, gear), track.row)
            else:
                (points, reversing), way = next(curves), 1 if piece < count else -1
                leg = DrivenEdge(points[::way], reversing[::way] != gear)
            self._drawn[piece, gear] = leg
        return [self._drawn[leg] for leg in legs]

    def _state(self, nodes: Indices | int) -> Indices:
        """The matrix's number for each node, in forward gear."""
        return np.asarray(np.searchsorted(self._states, 2 * nodes)).clip(max=len(self._states) - 1)

    @property
    def _change_cost(self) -> float:
        return round(self.gear_change / _GRAIN) * _GRAIN + _CHANGE

    def _every_edge(self) -> _Edges:
        """Between the states 2n, for the node n in forward gear, and 2n + 1, for it in reverse."""
        links, tracks = self.links, self.tracks
        ends = np.array([track[:2] for track in tracks], dtype=np.intp).reshape(-1, 2).T
        source = np.concatenate([links.source, links.target ^ 1, ends[0]])
        target = np.concatenate([links.target, links.source ^ 1, ends[1]])
        metres = np.concatenate([np.tile(links.curves.metres, 2), _lengths(tracks)])
        cost = np.maximum(np.rint(metres / _GRAIN), 1) * _GRAIN
        cost[: 2 * len(links.source)] += np.tile(links.curves.gear_changes, 2) * self._change_cost
        penalty = np.concatenate([np.tile(links.penalty, 2), [track.penalty for track in tracks]])
        forward = _Edges(2 * source, 2 * target, cost + _PENALTY * penalty, np.arange(len(cost)))

        poses = np.array([source // 2, target // 2])
        is_outlying = np.isin(poses, self.outlying).any(axis=0)
        backing = forward.take(
            np.flatnonzero(np.isin(poses, self.backed).any(axis=0) & ~is_outlying)
        )
        backing = backing._replace(source=backing.source + 1, target=backing.target + 1)
        in_reverse = np.unique([backing.source, backing.target])
        states = np.concatenate([in_reverse, in_reverse ^ 3])
        changing = _Edges(
            source=states,
            target=states ^ 3,
            weight=np.full(len(states), self._change_cost),
            piece=np.full(len(states), -1),
        )
        return _Edges._make(map(np.concatenate, zip(forward, backing, changing, strict=True)))

    @property
    def _states(self) -> Indices:
        """Those that are in use, which are all that the matrix has."""
        return self._in_use[0]

    @property
    def _edges(self) -> _Edges:
        """The best edge for each pair of states, by their numbers in the matrix, in order."""
        return self._in_use[1]

    @cached_property
    def _in_use(self) -> tuple[Indices, _Edges]:
        edges = self._every_edge()
        stops = 4 * np.array([*range(self.ends), *self.outlying])
        in_use = np.concatenate([edges.source, edges.target, stops, stops + 2])
        states = np.flatnonzero(np.bincount(in_use))
        numbers = np.zeros(states[-1] + 1, dtype=np.intp)
        numbers[states] = np.arange(len(states))
        source, target = numbers[edges.source], numbers[edges.target]
        best = lightest(source * len(states) + target, edges.weight)
        return states, edges._replace(source=source, target=target).take(best)

    @cached_property
    def _keys(self) -> Indices:
        return self._edges.source * len(self._states) + self._edges.target

    @cached_property
    def _matrix(self) -> csr_array:
        edges, size = self._edges, len(self._states)
        where = edges.source.astype(np.int32), edges.target.astype(np.int32)
        return csr_array((edges.weight, where), shape=(size, size))

    @cached_property
    def _groups(self) -> Indices:
        return np.asarray(connected_components(self._matrix, connection="strong")[1])


def without_penalty(weight: float) -> float:
    """The metres of one drive with its changes of gear."""
    return weight % _PENALTY if weight < np.inf else weight


def within_penalty_of(weight: float) -> float:
    """The weight below which a drive has no more penalty than this one."""
    return weight - without_penalty(weight) + _PENALTY


def cost_of(weights: Floats, toll: float = 0) -> Floats:
    """The metres of drives with their changes of gear, and `toll` for each unit of penalty."""
    if weights.max(initial=0) < _PENALTY:
        return weights
    penalties = np.where(np.isinf(weights), 0, np.floor(weights / _PENALTY))
    return np.asarray(weights - penalties * _PENALTY + np.minimum(penalties * toll, _MOST_TOLL))


def _lengths(tracks: Sequence[Track]) -> Floats:
    points = np.concatenate([track.points for track in tracks])
    counts = np.array([len(track.points) for track in tracks])
    steps = np.append(np.hypot(*np.diff(points, axis=0).T), 0)
    steps[np.cumsum(counts) - 1] = 0
    return np.add.reduceat(steps, np.cumsum(counts) - counts)
