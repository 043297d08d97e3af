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
    plans, _ = _best_plans(problem, clock, whole=True)
    return plans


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
    bin_node = problem.first_bin
    steps = 0
    arcs = np.where(problem.cost < NO_ARC, 0.0, np.inf)
    no_cuts = np.zeros((0, problem.rows), dtype=bool)
    listings = []
    for selective in (False, True) if whole or problem.quota else (False,):
        # With no gap to keep within, nothing is pruned, so no bound on a trip's rest is needed.
        pricing = _native.Pricing(
            problem.native,
            costs=arcs,
            selective=selective,
            memory=_native.Memory(problem.rows),
            cuts=_native.RankOneCuts(np.zeros(0), members=no_cuts, memory=no_cuts),
            a_prices=np.zeros(8),
            b_prices=np.zeros(8),
            envelope_cells=0,
            most_labels=0,
            most_steps=0,
            first_fit=np.inf,
            two_threads=False,
            clock=clock,
        )
        listing = pricing.list(
            start=bin_node,
            end=bin_node,
            gap=math.inf,
            most_labels=_MOST_LABELS,
            most_trips=_NO_LIMIT,
        )
        steps += pricing.steps
        if not listing.complete:
            return None, steps
        listings.append(listing)
    plans, complete, more_steps = _native.partition(
        problem.native,
        listings,
        order=range(problem.rows),
        gap=math.inf,
        below=_NO_LIMIT,
        whole_front=whole,
        most_steps=_NO_LIMIT,
        clock=clock,
    )
    routes = [[Route(selective, tuple(nodes)) for selective, nodes in plan] for plan in plans]
    return (routes if complete else None), steps + more_steps
