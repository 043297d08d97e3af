"""When to stop sorting: how much A each machine is to bring in, and which trips may add to it."""

import math
from collections.abc import Sequence
from itertools import accumulate

from vendange._solvers.problem import Problem, Route


def a_targets(problem: Problem, by_machine: Sequence[Sequence[Route]]) -> list[float]:
    """Each machine's part of the quota, so that no driver needs word from another.

    No part is above what the machine's selective trips are to sort. Within that, each is the
    same share of the A in the machine's rows, which leaves the most in hand for a poor year.
    """
    planned = [problem.a_of(routes) for routes in by_machine]
    there = [sum(a_in(problem, route) for route in routes) for routes in by_machine]
    targets = [0.0] * len(by_machine)
    needed, left = float(problem.quota), sum(there)
    for machine in sorted(range(len(there)), key=lambda m: planned[m] / max(there[m], 1)):
        target = needed * there[machine] / max(left, 1)
        if left > there[machine]:  # the last machine makes up whatever is missing
            target = min(target, planned[machine])
        needed, left = needed - target, left - there[machine]
        targets[machine] = target
    return targets


def sorting_as_needed(routes: Sequence[Route], problem: Problem, quota: int) -> list[Route]:
    """The same trips, but mixed once `quota` is in by the forecast, as on their sheet."""
    sorted_before = accumulate((problem.a_of([route]) for route in routes), initial=0)
    return [
        Route(r.selective and a < quota, r.nodes)
        for r, a in zip(routes, sorted_before, strict=False)
    ]


def sort_below(problem: Problem, routes: Sequence[Route], target: float) -> list[float]:
    """For each of a machine's trips, the A brought in below which a load is sorted."""
    if not problem.quota:
        return [math.inf if route.selective else 0 for route in routes]
    return [target if route.selective or a_in(problem, route) else 0 for route in routes]


def a_in(problem: Problem, route: Route) -> int:
    """The A that a trip would give if it were sorted."""
    return problem.a_of([Route(True, route.nodes)])
