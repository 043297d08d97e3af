"""Cuts on how many selective and mixed trips a stretch of rows needs between them.

A selective trip is full once either hopper is, so the more of them there are, the more trips there
are in all. For each number of selective trips, the loads alone give a least number of mixed ones.
The cuts are the edges of the convex hull of those pairs.
"""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from vendange._common.arrays import Floats
from vendange._model.values import Integers
from vendange._solvers.exact.counts import Counts, around_rows
from vendange._solvers.exact.network import Flags, Network, trips_for
from vendange._solvers.exact.tuning import CUTTING
from vendange._solvers.problem import Problem, by_row


def fleet_cuts(network: Network) -> Counts:
    """For the whole block, for stretches from either side of it, and for its far rows."""
    sets = np.concatenate((network.stretches, network.far_sets))
    every = 1 + len(sets) // CUTTING.fleet_most_sets
    stretches = [np.ones(network.rows, dtype=bool), *sets[::every]]
    loads = _Loads(network.problem)
    found = [(rows, *edge) for rows in stretches for edge in _edges(loads.least_fleets(rows))]
    rows = np.array([cut[0] for cut in found], dtype=bool).reshape(-1, network.rows)
    selective, mixed, least = np.array([cut[1:] for cut in found], dtype=float).reshape(-1, 3).T
    weights = np.where(network.selective, selective[:, None], mixed[:, None])
    return around_rows(network, rows, least=2 * least, weights=weights)


class _Loads:
    """What each row puts in the hoppers, in whichever direction suits the argument."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self._sortable = problem.sortable.reshape(-1, 2).any(axis=1)
        self._most_a = problem.most_a
        self._least_a = by_row(problem.a)
        self._least_b = problem.total - self._most_a

    def least_fleets(self, rows: Flags) -> list[tuple[int, int]]:
        """Pairs (selective, mixed). Any plan has at least as many of both as one of them."""
        problem, sortable = self._problem, rows & self._sortable
        quota = problem.least_a - int(self._most_a[~rows].sum())
        total, weights = int(problem.total[rows].sum()), problem.total[sortable]
        a, b = self._least_a[sortable], self._least_b[sortable]
        # With the last of these, nothing but the rows that cannot be sorted is left to mix.
        counts = np.arange(trips_for(total, problem.hopper) + 1)
        room: Floats = counts.astype(np.float64) * problem.hopper
        carried = np.minimum(np.minimum(_most(weights, a, room), _most(weights, b, room)), 2 * room)
        can_sort = np.minimum(_most(self._most_a[sortable], b, room), room) >= quota
        return [
            (int(count), trips_for(max(total - int(load), 0), problem.both_hoppers))
            for count, load in zip(counts[can_sort], carried[can_sort], strict=True)
        ]


def _most(gains: Integers, weights: Integers, room: Floats) -> Floats:
    """For each amount of room, at least the most gain that fits: the fractional knapsack."""
    order = np.argsort(weights / np.maximum(gains, 1e-9), kind="stable")
    used, gained = (np.append(0, np.cumsum(part[order])) for part in (weights, gains))
    # The extra unit is far more than floating point can lose.
    return np.asarray(np.interp(room + 0.5, used, gained) + 1)


def _edges(fleets: list[tuple[int, int]]) -> Iterator[tuple[float, float, float]]:
    """Weights of selective and mixed trips, and the least that they add up to in any plan."""
    hull: list[tuple[int, int]] = []
    for s, m in fleets:
        if hull and m >= hull[-1][1]:
            continue
        while len(hull) > 1:
            (s0, m0), (s1, m1) = hull[-2:]
            if (m1 - m0) * (s - s1) < (m - m1) * (s1 - s0):
                break
            hull.pop()
        hull.append((s, m))
    for (s0, m0), (s1, m1) in pairwise(hull):
        yield m0 - m1, s1 - s0, (m0 - m1) * s0 + (s1 - s0) * m0
    if hull:
        yield 1, 1, min(s + m for s, m in hull)
