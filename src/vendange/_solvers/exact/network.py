"""The problem as pricing sees it: one graph for each kind of trip, each with a single bin."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from vendange._common.arrays import Floats, Indices
from vendange._model.values import Integers
from vendange._solvers.exact.tuning import STRATEGY
from vendange._solvers.problem import NO_ARC, Problem, Route

Flags = NDArray[np.bool_]
_Value = TypeVar("_Value", bound=np.generic)


def is_mid_size(problem: Problem) -> bool:
    """Whether a block is priced by local search first, and gets rank-1 cuts.

    In a smaller one, branching proves the plan sooner than those cuts do.
    """
    rows = STRATEGY.mid_size_rows
    is_long = problem.has_trips_over(STRATEGY.very_long_trip)
    fewest = min(rows.start, STRATEGY.mid_size_rows_if_long) if is_long else rows.start
    return fewest <= problem.rows < rows.stop


def trips_for(load: int, capacity: int) -> int:
    """The fewest trips that can carry `load`."""
    return -(-load // max(capacity, 1))


class Kind(NamedTuple):
    """A trip's mode, and the bins at which it starts and ends."""

    selective: bool
    start: int
    end: int


@dataclass(frozen=True, slots=True)
class Columns:
    """Trips as arrays. Each path starts at the bin, and is padded with it at the end."""

    paths: NDArray[np.int16]
    kind: Indices
    cost: Floats
    a: Floats

    def __len__(self) -> int:
        return len(self.kind)

    def __getitem__(self, chosen: Flags | Indices | slice) -> "Columns":
        return Columns(self.paths[chosen], self.kind[chosen], self.cost[chosen], self.a[chosen])

    def __add__(self, other: "Columns") -> "Columns":
        if not len(self) or not len(other):
            return self if len(self) else other
        width = max(self.paths.shape[1], other.paths.shape[1])
        paths = np.full((len(self) + len(other), width), self.paths[0, 0])
        paths[: len(self), : self.paths.shape[1]] = self.paths
        paths[len(self) :, : other.paths.shape[1]] = other.paths
        return Columns(
            paths=paths,
            kind=np.concatenate((self.kind, other.kind)),
            cost=np.concatenate((self.cost, other.cost)),
            a=np.concatenate((self.a, other.a)),
        )


class Network:
    """The graphs. Costs are counted in `step`, which divides every plan's cost."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rows = problem.rows
        self.bin = problem.first_bin
        self.size = self.bin + 1
        self.order = problem.order
        # With no quota a mixed trip does all that a selective one can, between any bins.
        modes = (False, True) if problem.quota else (False,)
        bins = range(problem.bins)
        self.kinds = [Kind(*kind) for kind in product(modes, bins, bins)]
        self.selective = np.array([kind.selective for kind in self.kinds])
        common = int(np.gcd.reduce(problem.cost[problem.cost < NO_ARC]))
        self.step = 1 if problem.a_price else max(common, 1)
        self.is_mid_size = is_mid_size(problem)
        self.a = np.append(problem.a, 0).astype(float)
        self.fewest_trips = problem.fewest_trips
        self.rows_per_trip = max(self.rows // self.fewest_trips, 6)

    def _in_steps(self, cost: Integers) -> Floats:
        steps = cost / self.step
        steps[cost >= NO_ARC] = np.inf
        return steps

    def costs(self, kind: int) -> Floats:
        """A fresh matrix of one kind's arcs."""
        _, start, end = self.kinds[kind]
        cost = self.problem.cost
        costs = self._in_steps(cost[: self.size, : self.size])
        costs[self.bin] = self._in_steps(cost[self.bin + start, : self.size])
        costs[:, self.bin] = self._in_steps(cost[: self.size, self.bin + end])
        return costs

    def the_other_way(self, arcs: NDArray[_Value]) -> NDArray[_Value]:
        """For each arc of one kind's matrix, what it has for the same drive in reverse."""
        flipped = np.append(np.arange(self.bin) ^ 1, self.bin)
        return np.asarray(arcs.T[flipped].take(flipped, axis=1))

    @cached_property
    def reversible(self) -> list[bool]:
        """By kind, whether each trip costs and carries the same when it is driven in reverse."""

        def is_reversible(kind: int) -> bool:
            costs = self.even_costs(kind)
            return np.array_equal(costs, self.the_other_way(costs))

        return [not kind.selective and is_reversible(k) for k, kind in enumerate(self.kinds)]

    def even_costs(self, kind: int) -> Floats:
        """`costs`, with half of the time to empty on the way out. Each trip costs the same."""
        costs = self.costs(kind)
        half = (costs[:, self.bin].min() - costs[self.bin].min()) / 2
        costs[:, self.bin] -= half
        costs[self.bin] += half
        return costs

    def columns(self, kinds: Sequence[int], paths: Sequence[Sequence[int]]) -> Columns:
        """Columns for trips given by their kinds and their row nodes."""
        width = max(map(len, paths), default=0) + 1
        padding = [self.bin] * width
        lines = [[self.bin, *path, *padding[len(path) :]] for path in paths]
        nodes = np.array(lines, dtype=np.int16).reshape(-1, width + 1)
        kind = np.array(kinds, dtype=np.intp)
        tails, heads = nodes[:, :-1], nodes[:, 1:]
        if self.problem.bins > 1:
            ends = np.array(self.kinds)[kind]
            tails = np.where(tails == self.bin, self.bin + ends[:, 1:2], tails)
            heads = np.where(heads == self.bin, self.bin + ends[:, 2:3], heads)
        drives = self._in_steps(self.problem.cost[tails, heads])
        cost = drives.sum(axis=1, where=self.arcs_of(nodes))
        a = self.a[nodes].sum(axis=1) * self.selective[kind]
        return Columns(paths=nodes, kind=kind, cost=cost, a=a)

    def arcs_of(self, paths: NDArray[np.int16]) -> Flags:
        """Which steps of padded paths are real arcs."""
        real: Flags = paths[:, :-1] != paths[:, 1:]
        return real

    def keeps_to(self, arcs: Flags, columns: Columns) -> Flags:
        """Which columns use only these arcs, given as [kind, from, to]."""
        paths = columns.paths
        used = arcs[columns.kind[:, None], paths[:, :-1], paths[:, 1:]]
        return np.asarray((used | ~self.arcs_of(paths)).all(axis=1))

    def repeats_a_row(self, columns: Columns) -> Flags:
        """Which columns circle, as pricing's relaxation lets them."""
        rows = np.sort(columns.paths // 2, axis=1)
        repeats: Flags = ((rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] < self.rows)).any(axis=1)
        return repeats

    def columns_of(self, routes: Iterable[Route]) -> Columns:
        """The columns of a plan."""
        sorts = bool(self.problem.quota)
        kinds, paths = [], []
        for selective, nodes in routes:
            kind = Kind(selective and sorts, start=nodes[0] - self.bin, end=nodes[-1] - self.bin)
            kinds.append(self.kinds.index(kind))
            paths.append(nodes[1:-1])
        return self.columns(kinds, paths)

    def routes_of(self, columns: Columns) -> list[Route]:
        """The inverse of `columns_of`."""
        routes = []
        for kind, path in zip(columns.kind.tolist(), columns.paths.tolist(), strict=True):
            selective, start, end = self.kinds[kind]
            nodes = (node for node in path if node != self.bin)
            routes.append(Route(selective, (self.bin + start, *nodes, self.bin + end)))
        return routes

    def most_trips(self, cost: float) -> int:
        """No plan that costs less has more trips: each takes two row ends' drives to a bin."""
        return int(np.searchsorted(self._least_for_trips, cost / self.step))

    @cached_property
    def _least_for_trips(self) -> Floats:
        # A pass enters its row by the end with its own number, and leaves by the other.
        cost, passes, bins = self.problem.cost, slice(self.bin), slice(self.bin, None)

        def cheapest(others: slice) -> Floats:
            leaving = cost[passes, others].min(axis=1)[np.arange(self.bin) ^ 1]
            return self._in_steps(np.minimum(cost[others, passes].min(axis=0), leaving))

        to_bin = cheapest(bins)
        # Any other end bears half of a turn.
        least = np.minimum(cheapest(passes) / 2, to_bin)
        least[np.isinf(least)] = 0
        return np.asarray(least.sum() + np.cumsum(np.sort(to_bin - least))[1::2])

    @cached_property
    def apart(self) -> Floats:
        """By pair of rows, the shortest drive between them."""
        return self._in_steps(self.problem.apart)

    @cached_property
    def turn(self) -> float:
        """A typical turn's cost: the mean drive to a row's fourth nearest."""
        return float(np.sort(self.apart, axis=1)[:, :5].max(axis=1).mean())

    @cached_property
    def away(self) -> Floats:
        """By row, the shortest drive to it from a bin."""
        return self._in_steps(self.problem.away)

    @cached_property
    def stretches(self) -> Flags:
        """Sets of rows, a row apart: those past each place across the block, and those before."""
        rank, places = np.argsort(self.order), np.arange(1, self.rows)[:, None]
        return np.concatenate((rank >= places, rank < places))

    @cached_property
    def far_sets(self) -> Flags:
        """The rows beyond each distance from a bin. These differ on an uneven block."""
        rank = np.argsort(np.argsort(self.away, kind="stable"))
        return np.asarray(rank >= np.arange(1, self.rows)[:, None])
