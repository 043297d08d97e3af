"""A way of picking a block, as the steps that the inner loop drives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vendange._common.arrays import Floats, Indices, Mask
from vendange._harvest.risk.rules import ALWAYS, NEVER, TENTHS
from vendange._harvest.risk.sorting import a_targets, sort_below
from vendange._harvest.settings import Settings
from vendange._model.instance import Instance
from vendange._solvers.problem import NO_ARC, Problem, Route


@dataclass(frozen=True, slots=True)
class Way:
    """Each machine's trips in its driving order, and how closely its driver keeps to them.

    Attributes
    ----------
    by_eye
        He keeps only to their order of rows. After a stop he starts from the nearer end, and from
        there goes up and down, or if these trips ever drive back empty, to each nearer end.
    until_full
        He also picks on the way to a bin as far as the hoppers allow, and finishes that row from
        its other end.
    last_bins
        By eye, where each machine must end, if that is not the nearest bin.
    """

    shifts: tuple[tuple[Route, ...], ...]
    by_eye: bool = False
    until_full: bool = False
    last_bins: tuple[int, ...] = ()

    @classmethod
    def of(cls, *shifts: Sequence[Route]) -> "Way":
        """These very trips, for each machine that has any."""
        return cls(tuple(tuple(routes) for routes in shifts if routes))


@dataclass(frozen=True, eq=False)
class Itinerary:
    """One machine's steps.

    Attributes
    ----------
    nodes
        Each step's pass.
    columns
        The members of `Step` in native/restocking.hpp, by name and in their order.
    rows
        In their order.
    is_clear
        Whether every branch keeps to the ground that the machine may use.
    """

    nodes: Indices
    columns: dict[str, np.ndarray]
    table: Floats
    rows: Indices
    first_bin: int
    setting_out: float
    is_clear: bool


class Itineraries:
    """Makes them, for one block and its machines.

    `tolled` is the same problem with a toll on each drive that trespasses. No rule leads there.
    """

    def __init__(
        self, instance: Instance, problem: Problem, tolled: Problem, settings: Settings
    ) -> None:
        self._problem, self._tolled, self._machine = problem, tolled, settings.machine()
        self._trip_cost, self._heavy_year = instance.trip_cost, settings.error.heavy_row
        self._keeps_to_its_bins = settings.trailers is not None
        self._unit = self._machine.driving_seconds(instance.metres_per_unit)
        self._metres = np.array([row.length for row in instance.rows]) * instance.metres_per_unit
        self.hopper = max(instance.capacity, 1e-9)

    def of(self, way: Way) -> list[Itinerary]:
        """One for each machine."""
        problem, shifts = self._problem, way.shifts
        used = {end for routes in shifts for r in routes for end in (r.nodes[0], r.nodes[-1])}
        # Each bin in use holds trailers, so none is called at that the trips do without.
        every = range(problem.first_bin, problem.first_bin + problem.bins)
        bins = np.array(sorted(used) if self._keeps_to_its_bins else every)
        if not way.by_eye:
            targets = zip(shifts, a_targets(problem, shifts), strict=True)
            return [self._as_planned(routes, target, bins) for routes, target in targets]
        sorting = [[Route(True, route.nodes) for route in routes] for routes in shifts]
        last_bins = way.last_bins or [-1] * len(shifts)
        return [
            self._by_eye(routes, target, bins, way.until_full, last_bin)
            for routes, target, last_bin in zip(
                shifts, a_targets(problem, sorting), last_bins, strict=True
            )
        ]

    def _as_planned(self, routes: Sequence[Route], target: float, bins: Indices) -> Itinerary:
        cost, limits = self._tolled.cost, sort_below(self._problem, routes, target)
        nodes = np.array([node for route in routes for node in route.nodes[1:-1]])
        sizes = [len(route.nodes) - 2 for route in routes]
        places, ends = np.arange(len(nodes)), np.cumsum(sizes) - 1
        following = np.roll(nodes, -1)
        via = bins[(cost[nodes[:, None], bins] + cost[bins, following[:, None]]).argmin(axis=1)]
        via[ends] = [route.nodes[-1] for route in routes]
        ends_trip = np.isin(places, ends)
        # A driver who carries on keeps his mode, so he never comes to a card that shows another.
        modes = [(route.selective, limit) for route, limit in zip(routes, limits, strict=True)]
        may_go_on = ~ends_trip | self._is_clear(nodes, following)
        may_go_on[ends[:-1]] &= np.array([one == other for one, other in pairwise(modes)], bool)
        may_stop = ends_trip | self._is_clear(nodes, via) & self._is_clear(via, following)
        sort_limits = np.repeat(limits, sizes)
        fills = self._fills(nodes, np.repeat([route.selective for route in routes], sizes))
        highest = self._room_for(np.roll(fills, -1))
        return self._of(
            routes[0].nodes[0],
            nodes,
            places=places,
            onward=places + 1,
            by_bin=places + 1,
            finish=places,
            sort_below=sort_limits,
            via=via,
            may_go_on=may_go_on,
            may_stop=may_stop,
            full_via=self._refills(nodes, bins),
            until_full=self._may_fill(nodes, sort_limits > 0),
            usual=np.where(ends_trip, ALWAYS, NEVER),
            highest=np.where(ends_trip, highest, highest.clip(1)),
        )

    def _by_eye(
        self, routes: Sequence[Route], target: float, bins: Indices, until_full: bool, last_bin: int
    ) -> Itinerary:
        cost, first_bin = self._tolled.cost, routes[0].nodes[0]
        planned = np.array([node for route in routes for node in route.nodes[1:-1]])
        if cost[first_bin, planned[0] ^ 1] < cost[first_bin, planned[0]]:
            planned[0] ^= 1
        either_way = np.stack([planned, planned ^ 1], axis=1)
        either_way = np.where(cost[first_bin, either_way] < NO_ARC, either_way, planned[:, None])
        nodes, places = either_way.ravel(), np.arange(len(planned)).repeat(2)
        steps, following = np.arange(len(nodes)), np.roll(either_way, -1, axis=0)[places]
        direct = cost[nodes[:, None], following]
        if all(np.diff(np.array(route.nodes[1:-1]) % 2).all() for route in routes):
            turns = following % 2 != nodes[:, None] % 2
            direct = np.where(turns & self._is_clear(nodes[:, None], following), -1, direct)
        onward = 2 * places + 2 + direct.argmin(axis=1)

        def from_a_bin(rows: Indices) -> tuple[Indices, Indices]:
            """The handiest bin on the way to each of `rows`, and which way it is then taken."""
            back = cost[bins[:, None], rows[:, None]]
            best = (cost[nodes[:, None], bins] + back.min(axis=2)).argmin(axis=1)
            return bins[best], back[steps, best].argmin(axis=1)

        via, nearer = from_a_bin(following)
        by_bin, is_last = 2 * places + 2 + nearer, places == places[-1]
        via[is_last] = bins[cost[nodes[is_last, None], bins].argmin(axis=1)]
        if last_bin >= 0:
            via[is_last] = self._problem.first_bin + last_bin
        full_via, nearer = from_a_bin(either_way[places])
        finish = 2 * places + nearer
        a_before = np.append(0, self._problem.a[planned].cumsum())[places]
        heads_for_a_bin = until_full & (nodes[finish] != nodes)
        planned_full = heads_for_a_bin | self._may_fill(nodes, np.full(len(nodes), target > 0))
        planned_full &= self._is_clear(nodes, full_via) & self._is_clear(full_via, nodes[finish])
        ahead = onward % len(nodes)
        highest = self._room_for(self._fills(nodes, a_before < target)[ahead])
        is_clear = self._is_clear(nodes, via) & (
            is_last | self._is_clear(via, nodes[by_bin % len(nodes)])
        )
        return self._of(
            first_bin,
            nodes,
            places=places,
            onward=onward,
            by_bin=by_bin,
            finish=np.where(planned_full, finish, steps),
            sort_below=np.full(len(nodes), target),
            via=via,
            may_go_on=self._is_clear(nodes, nodes[ahead]),
            may_stop=is_clear,
            full_via=np.where(planned_full, full_via, self._refills(nodes, bins)),
            until_full=planned_full,
            usual=np.full(len(nodes), NEVER),
            highest=np.where((heads_for_a_bin & planned_full)[ahead], TENTHS - 1, highest),
        )

    def _of(
        self,
        first_bin: int,
        nodes: Indices,
        *,
        places: Indices,
        onward: Indices,
        by_bin: Indices,
        finish: Indices,
        sort_below: Floats,
        via: Indices,
        may_go_on: Mask,
        may_stop: Mask,
        full_via: Indices,
        until_full: Mask,
        usual: Indices,
        highest: Indices,
    ) -> Itinerary:
        """`onward`, `by_bin` and `finish` are steps, and `via` and `full_via` bins' nodes."""
        problem, machine, cost = self._problem, self._machine, self._problem.cost
        is_last, count = places == places[-1], len(nodes)
        must_stop, metres = is_last | ~may_go_on, self._metres[nodes // 2]
        to_bin = (cost[nodes, via] - self._trip_cost) * self._unit
        columns = {
            "place": places,
            "next": np.where(is_last, count, onward),
            "next_by_bin": np.where(is_last, count, by_bin),
            "finish": finish,
            "a": problem.a[nodes] / self.hopper,
            "total": problem.total[nodes // 2] / self.hopper,
            "sort_below": sort_below / self.hopper,
            "picking": machine.picking_seconds(1) * metres + machine.row_end_time,
            "crossing": machine.driving_seconds(1) * metres + machine.row_end_time,
            "onward": np.where(
                must_stop, math.inf, cost[nodes, nodes[onward % count]] * self._unit
            ),
            "bin": via - problem.first_bin,
            "to_bin": np.where(must_stop | may_stop, to_bin, math.inf),
            "from_bin": np.where(is_last, 0, cost[via, nodes[by_bin % count]] * self._unit),
            "full_bin": full_via - problem.first_bin,
            "full_to_bin": (cost[nodes, full_via] - self._trip_cost) * self._unit,
            "full_from_bin": cost[full_via, nodes[finish]] * self._unit,
            "until_full": until_full,
            "usual_rule": usual,
            "highest_rule": highest,
        }
        return Itinerary(
            nodes=nodes,
            columns=columns,
            table=np.column_stack(list(columns.values())),
            rows=nodes[np.unique(places, return_index=True)[1]] // 2,
            first_bin=first_bin - problem.first_bin,
            setting_out=cost.item(first_bin, nodes[0]) * self._unit,
            is_clear=bool((may_stop | ~must_stop).all()),
        )

    def _is_clear(self, sources: Indices, targets: Indices) -> Mask:
        cost = self._problem.cost[sources, targets]
        return np.asarray((cost < NO_ARC) & (self._tolled.cost[sources, targets] <= cost))

    def _refills(self, nodes: Indices, bins: Indices) -> Indices:
        cost = self._tolled.cost
        there_and_back = cost[nodes[:, None], bins] + cost[bins, nodes[:, None]]
        return np.asarray(bins[there_and_back.argmin(axis=1)])

    def _fills(self, nodes: Indices, sorts: Mask) -> Floats:
        """The share of the fuller hopper that each pass fills by itself."""
        a, total = self._problem.a[nodes], self._problem.total[nodes // 2]
        return np.asarray(np.where(sorts, np.maximum(a, total - a), total / 2) / self.hopper)

    def _room_for(self, fills: Floats) -> Indices:
        return np.asarray(np.floor(TENTHS * (1 - fills) + 1e-6).clip(0, TENTHS - 1), dtype=np.intp)

    def _may_fill(self, nodes: Indices, sorts: Mask) -> Mask:
        """Which passes may fill even empty hoppers, so that no rule can make that rare."""
        return np.asarray(self._fills(nodes, sorts) * self._heavy_year > 1 + 1e-9)
