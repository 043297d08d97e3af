"""Small blocks, solved outright: list the best trips over each set of rows, then partition."""

import math

import numpy as np

from vendange._solvers import _native
from vendange._solvers.problem import NO_ARC, Problem, Route
from vendange._solvers.search import Search

_MOST_ROWS = 16
_MOST_LABELS = 16_000_000
_NO_LIMIT = 2**62


def whole_front(problem: Problem, clock: _native.Clock) -> list[list[Route]] | None:
    """The best plan for each amount of A, from least to most, whatever the quota.

    None if the block is too large, has several bins, or the clock runs out.
    """
    return _best_plans(problem, clock, whole=True)[0]


def solve(search: Search) -> None:
    """Prove the best plan, unless `whole_front` would give None."""
    plans, steps = _best_plans(search.problem, search.clock, whole=False)
    search.work += steps / _native.STEPS_PER_WORK
    if plans:
        search.offer(plans[0])
        search.raise_bound(search.problem.cost_of(plans[0]))


def _best_plans(
    problem: Problem, clock: _native.Clock, whole: bool
) -> tuple[list[list[Route]] | None, int]:
    if not 0 < problem.rows <= _MOST_ROWS or problem.bins > 1:
        return None, 0
    depot, block, steps = problem.first_bin, problem.native, 0
    arcs = np.where(problem.cost < NO_ARC, 0.0, np.inf)
    listings = []
    for selective in (False, True) if whole or problem.quota else (False,):
        memory = _native.Memory(problem.rows)
        pricing = _native.Pricing(block, arcs, selective, memory, [0] * 8, [0] * 8, 0, 0, clock)
        listings.append(pricing.list(depot, depot, math.inf, _MOST_LABELS, _NO_LIMIT))
        steps += pricing.steps
        if not listings[-1].complete:
            return None, steps
    plans, complete, more_steps = _native.partition(
        block, listings, range(problem.rows), math.inf, _NO_LIMIT, whole, _NO_LIMIT, clock
    )
    routes = [[Route(selective, tuple(nodes)) for selective, nodes in plan] for plan in plans]
    return routes if complete else None, steps + more_steps
