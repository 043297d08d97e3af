"""The problem as pricing sees it: one graph for each kind of trip, each with a single bin."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vendange._solvers.problem import NO_ARC, Problem, Route

Floats = NDArray[np.float64]
Flags = NDArray[np.bool_]
Indices = NDArray[np.intp]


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
            paths,
            np.concatenate((self.kind, other.kind)),
            np.concatenate((self.cost, other.cost)),
            np.concatenate((self.a, other.a)),
        )


class Network:
    """The graphs. Costs are counted in `step`, which divides every plan's cost."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.rows = problem.rows
        self.bin = problem.first_bin
        self.size = self.bin + 1
        # With no quota a mixed trip does all that a selective one can, between any bins.
        modes = (False, True) if problem.quota else (False,)
        bins = range(problem.bins)
        self.kinds = [Kind(*kind) for kind in product(modes, bins, bins)]
        self.selective = np.array([kind.selective for kind in self.kinds])
        self.step = max(int(np.gcd.reduce(problem.cost[problem.cost < NO_ARC])), 1)
        self.a = np.append(problem.a, 0).astype(float)
        self.fewest_trips = max(-(-int(problem.total.sum()) // max(problem.both_hoppers, 1)), 1)
        self.rows_per_trip = max(self.rows // self.fewest_trips, 6)
        self._costs = np.where(problem.cost < NO_ARC, problem.cost // self.step, np.inf)

    def costs(self, kind: int) -> Floats:
        """A fresh matrix of one kind's arcs."""
        _, start, end = self.kinds[kind]
        costs = self._costs[: self.size, : self.size].copy()
        costs[self.bin] = self._costs[self.bin + start, : self.size]
        costs[:, self.bin] = self._costs[: self.size, self.bin + end]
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
        cost = self._costs[tails, heads].sum(axis=1, where=self.arcs_of(nodes))
        return Columns(nodes, kind, cost, self.a[nodes].sum(axis=1) * self.selective[kind])

    def arcs_of(self, paths: NDArray[np.int16]) -> Flags:
        """Which steps of padded paths are real arcs."""
        real: Flags = paths[:, :-1] != paths[:, 1:]
        return real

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
            kind = Kind(selective and sorts, nodes[0] - self.bin, nodes[-1] - self.bin)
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
        entering = self._costs[self.bin :, : self.bin].min(axis=0)
        leaving = self._costs[np.arange(self.bin) ^ 1, self.bin :].min(axis=1)
        return np.cumsum(np.sort(np.minimum(entering, leaving)))[1::2]

    @cached_property
    def apart(self) -> Floats:
        """By pair of rows, the shortest drive between them."""
        between = self._costs[: self.bin, : self.bin]
        between = np.minimum(between[0::2], between[1::2])
        apart: Floats = np.minimum(between[:, 0::2], between[:, 1::2])
        apart = np.minimum(apart, apart.T)
        apart[np.isinf(apart)] = apart[np.isfinite(apart)].max(initial=0)
        np.fill_diagonal(apart, 0)
        return apart

    @cached_property
    def away(self) -> Floats:
        """By row, the shortest drive to it from a bin."""
        away: Floats = self._costs[self.bin :, : self.bin].min(axis=0).reshape(-1, 2).min(axis=1)
        return away

    @cached_property
    def order(self) -> Indices:
        """The rows across the block, ending far from the bin, however the file lists them."""
        far = int(np.argmax(self.away))
        near = int(np.argmax(self.apart[far]))
        # A turn between close rows says little of their distance, so each is placed from afar.
        span = self.apart[near, far]
        nearer = self.apart[near] < self.apart[far]
        place = np.where(nearer, span - self.apart[far], self.apart[near])
        return np.argsort(place, kind="stable")
