"""Which trees to grow, and in what order, for a block of a given size."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

from vendange._solvers.exact.network import is_mid_size
from vendange._solvers.exact.tree import SecondCore, Tree
from vendange._solvers.first_bound import first_bound
from vendange._solvers.heuristic import Annealer
from vendange._solvers.problem import Problem, Route
from vendange._solvers.search import OutOfTime, Search, WithoutQuota

_BOXED_ROWS = 44
_LARGE_ROWS = 100
_STAGES_IF_LARGE = 3
_SHORT_TRIP = 6  # rows
# A detour without the quota: its rounds of local search, its share of what is left, and most work.
_DETOUR_ROUNDS, _DETOUR_SHARE, _DETOUR_WORK = 2, 0.75, 6.0
_SLIGHT = 0.005
# A large block's bound with the quota takes at least this many times the work of one without.
_SORTING_TAKES = 2.0
# It is given up if its first sweep takes more than this share of what is left.
_SWEEP_SHARE = 0.15


def run(search: Search, debug: bool = False) -> None:
    """The `branch-and-price` method. With `debug`, its arithmetic is audited as it goes."""
    search.raise_bound(first_bound(search.problem))
    # A round of local search gives the tree a plan to close arcs and nodes against.
    annealer = Annealer(search)
    annealer.run_round()
    prove(search, annealer.fallback, on_pause=lambda: None, debug=debug, second_core=SecondCore())


def prove(
    search: Search,
    fallback: Sequence[Route],
    *,
    on_pause: Callable[[], None],
    debug: bool,
    second_core: SecondCore,
) -> None:
    """Raise the bound to the best plan's cost, or as far as the limits allow.

    `fallback` is a trip for each row, which gives the master its first columns.
    """
    problem = search.problem
    grow = partial(Tree, fallback=fallback, on_pause=on_pause, debug=debug, second_core=second_core)
    large = problem.rows >= _LARGE_ROWS
    stages = _STAGES_IF_LARGE if large else 0
    may_detour = bool(problem.quota) and not large

    def pause() -> None:
        nonlocal may_detour
        on_pause()
        if may_detour and tree.is_held_up_by_the_quota and not search.over:
            may_detour = False
            _detour(search, grow)

    with suppress(OutOfTime):
        quota_free, most_work = None, math.inf
        long_trips = problem.both_hoppers * problem.rows > _SHORT_TRIP * int(problem.total.sum())
        if problem.quota and large and long_trips:
            # Pricing two hoppers exactly may be out of reach at this size. One large hopper is not.
            quota_free = grow(WithoutQuota(search))
            quota_free.approach(stages=1)
            if search.left < _SORTING_TAKES * search.work:
                quota_free.approach(stages)
            most_work = _SWEEP_SHARE * search.left
        elif problem.a_price and long_trips and _is_boxed(problem):
            # At a price, sorting is often a small part of what is left to prove.
            may_detour = False
            _detour(search, grow)
        tree = grow(search, on_pause=pause)
        if not _is_boxed(problem) or tree.approach(stages, most_work) or not problem.quota:
            tree.explore()
        else:
            quota_free = quota_free or grow(WithoutQuota(search))
            quota_free.approach(stages)
            quota_free.explore()


def _is_boxed(problem: Problem) -> bool:
    """Whether free duals would swing too widely: in a block of many rows, or of long trips."""
    has_long_trips = problem.has_trips_over(_SHORT_TRIP)
    return problem.rows > _BOXED_ROWS or (has_long_trips and is_mid_size(problem))


def _detour(search: Search, grow: Callable[..., Tree]) -> None:
    """Bound the block as if it had no quota, until that has less left to give than the quota."""
    free = WithoutQuota(search)
    annealer = Annealer(free)
    for _ in range(_DETOUR_ROUNDS):
        annealer.run_round()
    until = search.work + min(_DETOUR_SHARE * search.left, _DETOUR_WORK)

    def has_done_enough() -> bool:
        to_gain = free.cost - (search.bound or 0)
        return search.work > until or to_gain < max(search.cost - free.cost, _SLIGHT * free.cost)

    free.has_done_enough = has_done_enough
    with suppress(OutOfTime):
        tree = grow(free)
        tree.approach(stages=0)
        tree.explore()
