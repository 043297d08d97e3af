"""A few good plans, which short runs of annealing renew, shake and recombine.

Annealing settles early on how many trips there are, which of them sort, and which take an odd
number of rows. A longer run seldom mends that, so plans of several such shapes are kept.
"""

import random
from collections import Counter
from collections.abc import Callable

import numpy as np

from vendange._solvers.first_plans import Mender
from vendange._solvers.problem import Plan, Problem
from vendange._solvers.tuning import MEMETIC


class Population:
    """The best plans so far. `fallback` has a trip for each row, and `start` is any first plan."""

    def __init__(self, problem: Problem, start: Plan, fallback: Plan, seed: int) -> None:
        self._problem = problem
        self._start = start
        self._mender = Mender(problem, fallback)
        self._random = random.Random(seed)
        self._plans: list[Plan] = []  # cheapest first
        self._runs = 0

    @property
    def best(self) -> Plan:
        """The cheapest plan."""
        return self._plans[0]

    @property
    def has_started(self) -> bool:
        """Whether the first runs, which all start anew, are done."""
        return self._runs >= MEMETIC.size

    def add(self, plan: Plan) -> None:
        """Keep a feasible plan, if it is among the best, and among the best of its shape."""
        by_cost = {self._problem.cost_of(each): each for each in (plan, *self._plans)}
        seen: Counter[tuple[int, int, int]] = Counter()
        kept = []
        for _, each in sorted(by_cost.items()):
            seen[shape := _shape(each)] += 1
            if seen[shape] <= MEMETIC.most_of_a_shape:
                kept.append(each)
        self._plans = kept[: MEMETIC.size]

    def breed(self, anneal: Callable[[Plan, float, int], Plan]) -> None:
        """One run of `anneal(start, temperature, seed)`."""
        self._runs += 1
        way = self._random.random()
        if self._runs < MEMETIC.size or way < MEMETIC.fresh:
            start, (low, high) = self._start, MEMETIC.hot
        else:
            start, (low, high) = self._parent(), MEMETIC.warm
            if way < MEMETIC.fresh + MEMETIC.shifted:
                start = self._shift(start)
            elif way < MEMETIC.fresh + MEMETIC.shifted + MEMETIC.crossed:
                start = self._cross(start, self._parent())
        temperature = low * (high / low) ** self._random.random()
        self.add(anneal(start, temperature, self._random.getrandbits(64)))

    def improve(self, rework: Callable[[Plan], Plan]) -> None:
        """Put what `rework` makes of one plan in its place."""
        parent = self._parent()
        reworked = rework(parent)
        self._plans.remove(parent)
        self.add(reworked)

    def _parent(self) -> Plan:
        """Any plan, but a cheaper one more often."""
        return self._plans[int(len(self._plans) * self._random.random() ** 2)]

    def _shift(self, plan: Plan) -> Plan:
        """One trip loses a row or two and another gains them, and all between move over.

        Two odd trips at opposite sides of a block may both gain by it, but annealing would have to
        pass the row through every trip between them.
        """
        if len(plan) < 2:
            return plan
        dice, order = self._random, self._problem.order
        odd = [k for k, route in enumerate(plan) if len(route.nodes) % 2]
        evens_up = len(odd) > 1 and dice.random() < MEMETIC.between_odd_trips
        giver, taker = dice.sample(odd if evens_up else range(len(plan)), 2)
        place_of = np.argsort(order)
        trips = [place_of[route.rows].tolist() for route in plan]
        for _ in range(min(1 if evens_up else dice.choice((1, 2, 2)), len(trips[giver]))):
            freed = trips[giver].pop(dice.randrange(len(trips[giver])))
            at = dice.randrange(len(trips[taker]))
            taken = trips[taker][at]
            moved, step = range(min(freed, taken), max(freed, taken) + 1), np.sign(freed - taken)
            trips = [[place + step * (place in moved) for place in trip] for trip in trips]
            trips[taker].insert(at, taken)
        rows = (order[trip].tolist() for trip in trips)
        return self._mender.completed(list(map(self._mender.with_rows, plan, rows)))

    def _cross(self, donor: Plan, host: Plan) -> Plan:
        """The donor's trips around some row replace the host's that are most like them."""
        around = self._problem.apart[self._random.randrange(self._problem.rows)]
        count = self._random.randint(1, max(len(donor) // 2, 1))
        given = sorted(donor, key=lambda route: around[route.rows].mean())[:count]
        taken = {row for route in given for row in route.rows}
        ranked = sorted(host, key=lambda route: -np.mean([row in taken for row in route.rows]))
        rests = [
            self._mender.with_rows(route, [row for row in route.rows if row not in taken])
            for route in ranked[count:]
        ]
        return self._mender.completed([*given, *rests])


def _shape(plan: Plan) -> tuple[int, int, int]:
    """How many trips there are, how many sort, and how many take an odd number of rows."""
    return len(plan), sum(r.selective for r in plan), sum(len(r.nodes) % 2 for r in plan)
