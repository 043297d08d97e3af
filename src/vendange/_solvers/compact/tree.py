"""The tree, best bound first. It finds no plans, and is grown a little at a time."""

import heapq
import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from vendange._model.values import Integers
from vendange._solvers.compact.constraints import Constraints, Flow, cuts, on_picks
from vendange._solvers.compact.programme import Programme
from vendange._solvers.exact.counts import around_ends, around_rows
from vendange._solvers.exact.fleet import fleet_cuts
from vendange._solvers.exact.network import Network
from vendange._solvers.exact.tuning import COMPACT
from vendange._solvers.problem import Problem
from vendange._solvers.search import Search

_Split = tuple[Constraints, Constraints]


@dataclass(order=True, slots=True)
class _Node:
    """The plans that keep to some branches. `proved` has the bound after each round of cuts."""

    bound: float
    branches: tuple[Constraints, ...] = field(default=(), compare=False)
    proved: list[float] = field(default_factory=list, compare=False)


class CompactTree:
    """Raises the bound of a search that has a plan."""

    def __init__(self, search: Search) -> None:
        self._search, self._network = search, Network(_with_one_bin(search.problem))
        self._steps = self._grow()

    def advance(self) -> int | None:
        """Its own bound after one more round of cuts, or a branch. None if it can prove no more."""
        return next(self._steps, None)

    def _grow(self) -> Iterator[int]:
        network, search = self._network, self._search
        programme, waiting = Programme(network, search), [_Node(0)]
        known = [fleet_cuts(network)] if network.problem.quota else []
        while True:
            node = heapq.heappop(waiting)
            programme.impose(node.branches)
            while True:
                if not (solution := programme.solve()):
                    return
                bound, flow = solution
                node.bound = max(node.bound, bound)
                node.proved.append(node.bound)
                least = math.ceil(min([node, *waiting[:1]]).bound) * network.step
                search.raise_bound(least)
                yield least
                if self._is_enough(node) or self._has_stalled(node):
                    break
                search.work += COMPACT.work_per_row * network.rows
                if not len(more := cuts(network, flow, known, search.clock)):
                    break
                programme.add_cuts(more)
            if self._is_enough(node):
                if least >= search.enough:
                    return
                heapq.heappush(waiting, node)
            elif split := self._best_split(programme, node, flow):
                for branch in split:
                    heapq.heappush(waiting, _Node(node.bound, (*node.branches, branch)))
            else:
                return

    def _is_enough(self, node: _Node) -> bool:
        return math.ceil(node.bound) * self._network.step >= self._search.enough

    def _has_stalled(self, node: _Node) -> bool:
        gap = self._search.cost / self._network.step - node.bound
        earlier = node.proved[-1 - COMPACT.patience : -COMPACT.patience]
        return any(node.bound - bound < COMPACT.stall * gap for bound in earlier)

    def _best_split(self, programme: Programme, node: _Node, flow: Flow) -> _Split | None:
        """By strong branching. None if all that can be counted is whole."""
        best_plan = self._search.cost / self._network.step

        def gain(branch: Constraints) -> float:
            programme.impose((*node.branches, branch))
            return max(min(programme.estimate(COMPACT.probe), best_plan) - node.bound, 1)

        splits = [*self._splits(flow)]
        return max(splits, key=lambda split: math.prod(map(gain, split)), default=None)

    def _splits(self, flow: Flow) -> Iterator[_Split]:
        """On the numbers of trips while any is fractional, and then a few of each other family."""
        for number, (family, worth) in enumerate(self._families):
            sums = family.sums(flow)
            off = np.abs(sums - sums.round())
            scores = np.where(off > 0.01, off * worth, 0)
            likely = np.flatnonzero(scores > COMPACT.nearly * scores.max(initial=0))
            if len(likely) > (count := COMPACT.probed):
                likely = likely[len(likely) * np.arange(1, count + 1) // (count + 1)]
            for at in likely.tolist():
                one, below = family[[at]], math.floor(sums[at])
                yield one.at_most(below), one.at_least(below + 1)
            if len(likely) and not number:
                return

    @cached_property
    def _families(self) -> list[tuple[Constraints, Integers | float]]:
        """Sums that are whole in any plan, and how much each is likely to matter."""
        network, kinds = self._network, len(self._network.kinds)
        by_kind = np.unique(np.vstack((np.eye(kinds), np.ones(kinds))), axis=0)
        whole = np.ones((len(by_kind), network.rows), dtype=bool)
        sets = np.concatenate((network.stretches[: network.rows - 1], network.far_sets))
        counts = [
            around_rows(network, whole, weights=by_kind / 2),
            around_ends(network, np.arange(network.bin)[None] % 2 == 1),
            *(around_rows(network, sets, weights=own / 2) for own in by_kind),
        ]
        is_sorted = network.selective[:, None] * np.eye(network.rows).repeat(2, axis=1)[:, None]
        modes = on_picks(network, is_sorted), network.problem.total
        return [*((Constraints.of(each), 1.0) for each in counts), modes]


def _with_one_bin(problem: Problem) -> Problem:
    """A relaxation: each drive from a bin, or to one, is that of the nearest."""
    first = problem.first_bin
    cost = problem.cost[: first + 1, : first + 1].copy()
    cost[first, :first] = problem.cost[first:, :first].min(axis=0)
    cost[:first, first] = problem.cost[:first, first:].min(axis=1)
    return replace(problem, cost=cost)
