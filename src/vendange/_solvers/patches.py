"""Annealing a few neighbouring trips at a time, as a small block of their own.

A run over the whole block gains only if all parts of it cool well at once. Patches' gains add up.
"""

import random
from collections.abc import Sequence
from typing import Protocol

import numpy as np

from vendange._solvers import _native
from vendange._solvers.problem import Plan, Problem, Route
from vendange._solvers.tuning import MEMETIC


class Anneal(Protocol):
    """One run of annealing. It gives no trips if it met no feasible plan."""

    def __call__(
        self,
        problem: Problem,
        start: Plan,
        *,
        hot: float,
        cold: float,
        moves: int,
        seed: int,
        seconds: float = ...,
    ) -> Plan: ...


class Patches:
    """Reworks the plans of a block with one bin. With more, a trip's ends bind all the others."""

    def __init__(self, problem: Problem, anneal: Anneal, clock: _native.Clock, seed: int) -> None:
        self._problem, self._anneal, self._clock = problem, anneal, clock
        self._random = random.Random(seed)
        self._moves_left = 0

    def rework(self, plan: Plan, moves: int, trips: Sequence[int] = MEMETIC.patch_trips) -> Plan:
        """A feasible plan that costs no more, after about so many moves on so many `trips`."""
        self._moves_left += moves
        while self._moves_left > 0 and not self._clock.expired():
            ranked = self._nearest_first(plan)
            count = self._random.choice(trips)
            plan = [*self._annealed(ranked[:count], beside=ranked[count:]), *ranked[count:]]
        return plan

    def _nearest_first(self, plan: Plan) -> Plan:
        """By how near a trip comes to some row, or else by how near it keeps."""
        dice = self._random
        away = self._problem.apart[dice.randrange(self._problem.rows)].tolist()
        by_nearest = dice.random() < 0.5

        def distance(route: Route) -> float:
            each = [away[row] for row in route.rows]
            return float(min(each) if by_nearest else sum(each) / len(each))

        return sorted(plan, key=lambda route: distance(route) * dice.uniform(1, MEMETIC.patch_blur))

    def _annealed(self, patch: Plan, beside: Plan) -> Plan:
        whole, dice = self._problem, self._random
        rows = np.sort([row for route in patch for row in route.rows])
        part, nodes = whole.part(rows, quota=max(whole.quota - whole.a_of(beside), 0))
        in_part = {node: place for place, node in enumerate(nodes)}
        low, high = MEMETIC.patch_warm
        moves = MEMETIC.patch_moves_per_row * len(rows)
        self._moves_left -= moves
        # It starts from a feasible plan, so it gives one back.
        found = self._anneal(
            part,
            [Route(r.selective, tuple(in_part[node] for node in r.nodes)) for r in patch],
            hot=low * (high / low) ** dice.random(),
            cold=MEMETIC.patch_cold,
            moves=moves,
            seed=dice.getrandbits(64),
        )
        return [Route(r.selective, tuple(nodes[node] for node in r.nodes)) for r in found]
