"""One machine's order of rows, as the steps that the inner loop drives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from vendange._common.arrays import Floats, Indices
from vendange._field.machine import Machine
from vendange._model.instance import Instance
from vendange._solvers import _native
from vendange._solvers.problem import NO_ARC, Problem, Route


@dataclass(frozen=True, eq=False)
class Itinerary:
    """Steps in hoppers and seconds.

    Attributes
    ----------
    rows
        In their order.
    bins
        Where to empty after each step.
    fixed_seconds
        The picking, and the drive to the first row.
    """

    steps: list[_native.Step]
    rows: Indices
    bins: list[int]
    fixed_seconds: float


class Itineraries:
    """Makes them, for one block and machine."""

    def __init__(self, instance: Instance, problem: Problem, machine: Machine) -> None:
        self._instance, self._problem, self._machine = instance, problem, machine
        self._lengths = np.array([row.length for row in instance.rows])
        self._from_bins = problem.cost[problem.first_bin :, : problem.first_bin].T
        self._to_bins = problem.cost[: problem.first_bin, problem.first_bin :] - instance.trip_cost
        self.hopper = max(instance.capacity, 1e-9)

    def by_the_sheet(self, routes: Sequence[Route], sort_below: Sequence[float]) -> Itinerary:
        """Each row in its planned direction. `sort_below` is by trip."""
        nodes = np.array([node for route in routes for node in route.nodes[1:-1]])
        sizes = [len(route.nodes) - 2 for route in routes]
        ends = np.cumsum(sizes) - 1
        bins = np.full(len(nodes), -1)
        bins[ends] = [route.nodes[-1] - self._problem.first_bin for route in routes]
        must_stop = np.zeros(len(nodes), dtype=bool)
        # Hoppers that hold a mixed load cannot go on into rows that may have to be sorted.
        must_stop[ends[:-1]] = [later > earlier for earlier, later in pairwise(sort_below)]
        places = np.arange(len(nodes))
        return self._of(
            routes[0].nodes[0],
            nodes,
            places=places,
            onward=places + 1,
            by_bin=places + 1,
            sort_below=np.repeat(sort_below, sizes),
            planned_bins=bins,
            must_stop=must_stop,
        )

    def by_eye(self, routes: Sequence[Route], sort_below: Sequence[float]) -> Itinerary:
        """The same order of rows, but after a stop the driver starts from the nearer end.

        From there he goes up and down, or if these trips ever drive back empty, to each nearer end.
        """
        planned = np.array([node for route in routes for node in route.nodes[1:-1]])
        either_way = np.stack([planned, planned ^ 1], axis=1)
        is_allowed = self._from_bins[either_way, 0] < NO_ARC
        either_way = np.where(is_allowed, either_way, planned[:, None])
        nodes, places = either_way.ravel(), np.arange(len(planned)).repeat(2)
        following = np.roll(either_way, -1, axis=0)[places]
        direct = self._problem.cost[nodes[:, None], following]
        if all(np.diff(np.array(route.nodes[1:-1]) % 2).all() for route in routes):
            turns = (following % 2 != nodes[:, None] % 2) & (direct < NO_ARC)
            direct = np.where(turns, -1, direct)
        by_bin = (self._to_bins[nodes, None] + self._from_bins[following]).min(axis=2)
        return self._of(
            routes[0].nodes[0],
            nodes,
            places=places,
            onward=2 * places + 2 + direct.argmin(axis=1),
            by_bin=2 * places + 2 + by_bin.argmin(axis=1),
            sort_below=np.full(len(nodes), max(sort_below)),
            planned_bins=np.full(len(nodes), -1),
            must_stop=np.zeros(len(nodes), dtype=bool),
        )

    def _of(
        self,
        first_bin: int,
        nodes: Indices,
        *,
        places: Indices,
        onward: Indices,
        by_bin: Indices,
        sort_below: Floats,
        planned_bins: Indices,
        must_stop: NDArray[np.bool_],
    ) -> Itinerary:
        """`onward` and `by_bin` are the steps that follow. An unplanned bin is -1."""
        problem, machine, metres = self._problem, self._machine, self._instance.metres_per_unit
        is_last = places == places[-1]
        onward, by_bin = (np.where(is_last, len(nodes), steps) for steps in (onward, by_bin))
        to_bins = self._to_bins[nodes]
        detours = to_bins + np.where(
            is_last[:, None], 0, self._from_bins[nodes[by_bin % len(nodes)]]
        )
        bins = np.where(planned_bins < 0, detours.argmin(axis=1), planned_bins)
        refill = (to_bins + self._from_bins[nodes]).min(axis=1) + self._lengths[nodes // 2]
        arcs = problem.cost[nodes, nodes[onward % len(nodes)]]
        unit_seconds = machine.seconds(0, metres, 0)
        columns = (
            places,
            onward,
            by_bin,
            problem.a[nodes] / self.hopper,
            problem.total[nodes // 2] / self.hopper,
            sort_below / self.hopper,
            np.where(must_stop | is_last | (arcs >= NO_ARC), math.inf, arcs * unit_seconds),
            detours[np.arange(len(nodes)), bins] * unit_seconds + machine.emptying_time,
            refill * unit_seconds + machine.emptying_time,
            planned_bins >= 0,
        )
        rows = nodes[np.unique(places, return_index=True)[1]] // 2
        picking, setting_out = (
            int(self._lengths[rows].sum()),
            problem.cost.item(first_bin, nodes[0]),
        )
        return Itinerary(
            steps=list(map(_native.Step, *(column.tolist() for column in columns))),
            rows=rows,
            bins=bins.tolist(),
            fixed_seconds=machine.seconds(picking * metres, setting_out * metres, 0),
        )
