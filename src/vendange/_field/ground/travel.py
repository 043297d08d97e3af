"""The drives between strips: along the roads, and empty along a row to where a part begins."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice
from typing import cast

import numpy as np
import shapely
from shapely import LineString
from shapely.ops import substring

from vendange._common.arrays import Floats, Indices
from vendange._field.ground.graph import (
    DrivenEdge,
    Graph,
    Path,
    Track,
    cost_of,
    within_penalty_of,
    without_penalty,
)
from vendange._field.ground.roads import Roads
from vendange._field.rows.strip import Strip
from vendange._model.instance import Direction

Stop = int | tuple[Strip, Direction]  # a bin's number, or a pass

HEAD, TAIL = 0, 1

# Stands for a drive that only a pass against a one-way row could need.
_NO_WAY = 1e6
_SAME_POINT = 1e-4
# In metres: drives that differ by less are as long as each other.
_AS_LONG = 0.02
# Where none of so many of the nearest picked rows spares a row, that row is the only way.
_ROWS_TRIED = 8


@dataclass(frozen=True, slots=True)
class Reversal:
    """A piece of a drive that is in reverse, from so many metres along it.

    `rows` are those that it backs along, if any.
    """

    line: LineString
    start: float
    rows: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Drive:
    """The line of a drive, the other rows that it `straddles` forward, and where it reverses."""

    line: LineString
    straddles: tuple[str, ...] = ()
    reversals: tuple[Reversal, ...] = ()


class Travel:
    """Costs for the instance and lines for the map, both from the same roads.

    A cost is the metres driven, and for each change of gear those that could be driven meanwhile.
    """

    def __init__(self, roads: Roads, strips: Sequence[Strip]) -> None:
        self._roads = roads
        self._ends = np.array([strip.ends for strip in strips], dtype=np.intp).reshape(-1, 2).T
        self._insets = np.array(
            [[self._inset(strip, side) for strip in strips] for side in (HEAD, TAIL)]
        )
        self._spans = np.array([[s.start for s in strips], [s.stop for s in strips]])

    def between(self, leaves: int, enters: int) -> Floats:
        """The cost from one side, HEAD or TAIL, of each strip to one side of each other."""
        weights = self._roads.between[np.ix_(self._ends[leaves], self._ends[enters])]
        metres = cost_of(weights, self._roads.toll)
        metres += self._insets[leaves][:, None] + self._insets[enters]
        if leaves == enters:
            np.fill_diagonal(metres, 0)
        else:
            one, other = np.nonzero(self._ends[HEAD][:, None] == self._ends[HEAD])
            gap = self._spans[enters, other] - self._spans[leaves, one]
            gap *= 1 if leaves == TAIL else -1
            metres[one[gap >= 0], other[gap >= 0]] = gap[gap >= 0]
        return np.asarray(np.minimum(metres, _NO_WAY, out=metres))

    def bin_drives(self, number: int) -> list[Floats]:
        """The cost from a bin to each head and each tail, then from those to the bin."""
        roads = self._roads
        return [
            np.minimum(costs[self._ends[side]] + self._insets[side], _NO_WAY)
            for costs in cost_of(np.array([roads.from_bins, roads.to_bins])[:, number], roads.toll)
            for side in (HEAD, TAIL)
        ]

    def measure(self, here: Stop, there: Stop, along: Track | None = None) -> tuple[float, int]:
        """The metres of one drive, and its changes of gear. It may be made to go `along` a row."""
        if span := _straight_on(here, there):
            return abs(span[2] - span[1]), 0
        cost = sum(without_penalty(weight) for _, _, weight in self._road(here, there, along))
        if cost >= _NO_WAY:
            return _NO_WAY, 0
        sides = _side(here, leaving=True), _side(there, leaving=False)
        metres, changes = self._roads.graph.split(cost)
        metres += LineString(along.points).length if along else 0
        return metres + sum(self._inset(*side) for side in sides if side), changes

    def drive(self, here: Stop, there: Stop, along: Track | None = None) -> Drive | None:
        """One drive. None if there is no way to go."""
        if span := _straight_on(here, there):
            return None if span[1] == span[2] else Drive(substring(*span))
        legs = self._legs(here, there, along)
        if leaving := _side(here, leaving=True):
            leg, replaced = self._from_strip(*leaving)
            legs = [leg, *legs[replaced:]]
        if entering := _side(there, leaving=False):
            (points, reversing, row), replaced = self._from_strip(*entering)
            legs = [*legs[: len(legs) - replaced], DrivenEdge(points[::-1], reversing, row)]
        return _drawn(legs)

    def unpicked_rows(
        self, here: Stop, there: Stop, along: Track | None, picked: Collection[str]
    ) -> list[str]:
        """Those that a drive straddles while they still bear fruit."""
        ((_, _, shortest),) = self._road(here, there, None)
        # Only a bin can stand in mid-row, and so be reached along less than a whole one.
        least = 0 if isinstance(here, int) or isinstance(there, int) else self._shortest_row
        if _straight_on(here, there) or not least <= shortest < np.inf:
            return []
        rows, *onward = (path.straddles for _, path in self._routes(here, there, along))
        rows += (along.row, *onward[0]) if along and along.row is not None else ()
        return [row for row in rows if row not in picked]

    def picked_row(
        self, here: Stop, there: Stop, picked: Collection[str], detour: float
    ) -> Track | None:
        """If the shortest drive straddles vines that still bear fruit, a picked row to go along."""
        if not (picked and (before := len(self.unpicked_rows(here, there, None, picked)))):
            return None
        tracks, ends, lengths = self._straddles
        ((_, _, shortest),) = self._road(here, there, None)
        weights = self._weights_from(here)[ends] + lengths + self._weights_to(there)[ends ^ 1]
        near = np.flatnonzero(
            weights < min(shortest + detour + _AS_LONG, within_penalty_of(shortest))
        )
        found = (tracks[i] for i in near[np.argsort(weights[near])] if tracks[i].row in picked)
        sparing = (
            track
            for track in islice(found, _ROWS_TRIED)
            if len(self.unpicked_rows(here, there, track, picked)) < before
        )
        return next(sparing, None)

    @cached_property
    def _shortest_row(self) -> float:
        return float(self._straddles[2].min(initial=np.inf))

    @cached_property
    def _straddles(self) -> tuple[list[Track], Indices, Floats]:
        """Each drive along a row, with the end at which it enters, and its weight."""
        tracks = [track for track in self._roads.network.graph.tracks if track.row is not None]
        tracks = [track for track in tracks if not track.penalty]
        ends = np.array([track.source // 2 for track in tracks], dtype=np.intp)
        return tracks, ends, shapely.length([LineString(track.points) for track in tracks])

    def _weights_from(self, here: Stop) -> Floats:
        """Into each end."""
        if side := _side(here, leaving=True):
            return self._roads.between[side[0].ends[side[1]], :]
        return self._roads.from_bins[cast(int, here), :]

    def _weights_to(self, there: Stop) -> Floats:
        """Out of each end."""
        if side := _side(there, leaving=False):
            return self._roads.between[:, side[0].ends[side[1]]]
        return self._roads.to_bins[cast(int, there), :]

    def _road(self, here: Stop, there: Stop, along: Track | None) -> list[tuple[int, int, float]]:
        """The nodes between which a drive is on the roads, and the weight: once, or twice."""
        sides = _side(here, leaving=True), _side(there, leaving=False)
        out, into = (side[0].ends[side[1]] if side else -1 for side in sides)
        source = self._roads.bin_nodes[here] if isinstance(here, int) else 2 * out
        target = self._roads.bin_nodes[there] + 1 if isinstance(there, int) else 2 * into + 1
        if along:
            return [
                (source, along.source, self._weights_from(here).item(along.source // 2)),
                (along.target, target, self._weights_to(there).item(along.target // 2)),
            ]
        if isinstance(there, int):
            return [(source, target, self._weights_to(there).item(out))]
        return [(source, target, self._weights_from(here).item(into))]

    def _routes(self, here: Stop, there: Stop, along: Track | None) -> list[tuple[Graph, Path]]:
        return [
            self._roads.route(source, target, without_penalty(weight))
            for source, target, weight in self._road(here, there, along)
        ]

    def _legs(self, here: Stop, there: Stop, along: Track | None) -> list[DrivenEdge]:
        routes = [graph.legs(path) for graph, path in self._routes(here, there, along)]
        if not along:
            return routes[0]
        row = DrivenEdge(along.points, np.zeros(len(along.points) - 1, dtype=bool), along.row)
        return [*routes[0], row, *routes[1]]

    def _inset(self, strip: Strip, side: int) -> float:
        """What a drive gains by starting from one side of a strip, and not from its course's end.

        Before a dead end it is shorter, as the machine backs out from where it stops picking.
        """
        metres = strip.start if side == HEAD else float(strip.course.length - strip.stop)
        return -metres if self._roads.dead_ends[strip.ends[side]] else metres

    def _from_strip(self, strip: Strip, side: int) -> tuple[DrivenEdge, int]:
        """The way to the roads from one side of a strip, and how many of their legs it replaces."""
        at = strip.start if side == HEAD else strip.stop
        own_end, far_end = (0, strip.course.length)[:: 1 if side == HEAD else -1]
        backs_out = self._inset(strip, side) < 0
        points = shapely.get_coordinates(
            substring(strip.course, at, far_end if backs_out else own_end)
        )
        leg = DrivenEdge(
            points, np.full(len(points) - 1, backs_out), strip.row if backs_out else None
        )
        return leg, int(backs_out)


def _side(stop: Stop, *, leaving: bool) -> tuple[Strip, int] | None:
    """The strip of a pass, and the side by which the pass leaves or enters it."""
    if isinstance(stop, int):
        return None
    return stop[0], TAIL if (stop[1] == "forward") == leaving else HEAD


def _drawn(legs: Sequence[DrivenEdge]) -> Drive | None:
    """Legs as one line. Its ends are exact, so that each stretch begins where the last ended."""
    points = np.concatenate([legs[0].points[:1], *(leg.points[1:] for leg in legs)])
    points[-1] = legs[-1].points[-1]
    reversing = np.concatenate([leg.reversing for leg in legs])
    steps = np.flatnonzero(np.hypot(*np.diff(points, axis=0).T) > _SAME_POINT)
    if not len(steps):
        return None
    points = np.concatenate([points[:1], points[steps[:-1] + 1], points[-1:]])
    reversals, first = [], 0
    for own in np.split(steps, np.flatnonzero(np.diff(reversing[steps])) + 1):
        if reversing[own[0]]:
            ends = np.cumsum([len(leg.reversing) for leg in legs])
            rows = (legs[at].row for at in np.searchsorted(ends, own, side="right").tolist())
            backed = dict.fromkeys(row for row in rows if row is not None)
            line = LineString(points[first : first + len(own) + 1])
            start = np.hypot(*np.diff(points[: first + 1], axis=0).T).sum()
            reversals.append(Reversal(line, float(start), tuple(backed)))
        first += len(own)
    straddles = tuple(leg.row for leg in legs if leg.row is not None and not leg.reversing.any())
    return Drive(LineString(points), straddles, tuple(reversals))


def _straight_on(here: Stop, there: Stop) -> tuple[LineString, float, float] | None:
    """The course and the metres along it, if the next part lies ahead in the same row."""
    if isinstance(here, int) or isinstance(there, int):
        return None
    (one, way), (other, next_way) = here, there
    if one.ends != other.ends or way != next_way:
        return None
    if way == "forward":
        return (one.course, one.stop, other.start) if other.start >= one.stop else None
    return (one.course, one.start, other.stop) if other.stop <= one.start else None
