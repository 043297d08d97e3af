"""A few good plans, which short runs of annealing renew and recombine.

Annealing settles early on how many trips there are, and on which of them sort. A longer run seldom
mends that, but another run may have it right in one part of the block.
"""

import random
from collections.abc import Callable, Sequence

import numpy as np

from vendange._solvers.problem import NO_ARC, Problem, Route

Plan = Sequence[Route]

_SIZE = 6
_FRESH = 0.4  # the share of runs that start anew
# As shares of a typical turn's cost.
_HOT = 0.5
_WARM = 0.3


class Population:
    """The best plans so far. `fallback` has a trip for each row, and `start` is any first plan."""

    def __init__(self, problem: Problem, start: Plan, fallback: Plan, seed: int) -> None:
        self._problem = problem
        self._start = start
        self._alone = {route.nodes[1] // 2: route for route in fallback}
        self._between = np.minimum(
            problem.between_rows(), problem.cost[problem.cost < NO_ARC].max()
        )
        np.fill_diagonal(self._between, 0)
        self._random = random.Random(seed)
        self._plans: dict[int, Plan] = {}  # by cost

    @property
    def best(self) -> Plan:
        """The cheapest plan."""
        return self._plans[min(self._plans)]

    def add(self, plan: Plan) -> None:
        """Keep a feasible plan, if it is among the best."""
        self._plans.setdefault(self._problem.cost_of(plan), plan)
        if len(self._plans) > _SIZE:
            del self._plans[max(self._plans)]

    def breed(self, anneal: Callable[[Plan, float, int], Plan]) -> None:
        """One run of `anneal(start, temperature, seed)`, from nothing or from two parents."""
        seed = self._random.getrandbits(64)
        if len(self._plans) < _SIZE or self._random.random() < _FRESH:
            self.add(anneal(self._start, _HOT, seed))
        else:
            one, other = self._random.sample(list(self._plans.values()), 2)
            self.add(anneal(self._cross(one, other), _WARM, seed))

    def _cross(self, donor: Plan, host: Plan) -> Plan:
        """The donor's trips around some row replace the host's that are most like them."""
        around = self._between[self._random.randrange(self._problem.rows)]
        count = self._random.randint(1, max(len(donor) // 2, 1))
        given = sorted(donor, key=lambda route: around[_rows(route)].mean())[:count]
        taken = {row for route in given for row in _rows(route)}
        ranked = sorted(host, key=lambda route: -np.mean([row in taken for row in _rows(route)]))
        child = given + [rest for route in ranked[count:] if (rest := self._without(route, taken))]
        picked = {row for route in child for row in _rows(route)}
        return child + [route for row, route in self._alone.items() if row not in picked]

    def _without(self, route: Route, rows: set[int]) -> Route | None:
        """The rest of a trip, its rows picked up and down in turn, if that can be driven."""
        left = [row for row in _rows(route) if row not in rows]
        if len(left) == len(route.nodes) - 2:
            return route
        nodes = [2 * row + (route.nodes[1] + place) % 2 for place, row in enumerate(left)]
        rest = Route(route.selective, (route.nodes[0], *nodes, route.nodes[-1]))
        return rest if left and self._problem.cost_of([rest]) < NO_ARC else None


def _rows(route: Route) -> list[int]:
    return [node // 2 for node in route.nodes[1:-1]]
