"""Which trees to grow, and in what order, for a block of a given size."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial

import numpy as np

from vendange._solvers.compact.turns import taking_turns
from vendange._solvers.exact.network import is_mid_size
from vendange._solvers.exact.tree import SecondCore, Tree
from vendange._solvers.exact.tuning import STRATEGY
from vendange._solvers.first_bound import first_bound
from vendange._solvers.heuristic import Annealer
from vendange._solvers.problem import Problem, Route
from vendange._solvers.search import OutOfTime, Search, WithoutQuota

_Grow = Callable[..., Tree]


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
    on_pause = taking_turns(search, on_pause)
    grow = partial(Tree, fallback=fallback, on_pause=on_pause, debug=debug, second_core=second_core)
    with suppress(OutOfTime):
        if search.problem.rows >= STRATEGY.large_rows:
            _prove_large(search, grow)
        else:
            _prove_smaller(search, grow, on_pause)


def _prove_large(search: Search, grow: _Grow) -> None:
    """Pricing two hoppers exactly may be out of reach at this size. One large hopper is not."""
    problem = search.problem
    stages, quota_free, most_work = STRATEGY.stages_if_large, None, math.inf
    if problem.quota and (_has_long_trips(problem) or _has_a_light_corner(problem)):
        quota_free = grow(WithoutQuota(search))
        quota_free.stabilise(stages=1)
        if search.left < STRATEGY.quota_work * search.work:
            quota_free.stabilise(stages)
        most_work = STRATEGY.sweep_share * search.left
    tree = grow(search)
    can_price = tree.stabilise(stages, most_work)
    if problem.quota and not can_price:
        tree = quota_free or grow(WithoutQuota(search))
        tree.stabilise(stages)
    tree.explore()


def _prove_smaller(search: Search, grow: _Grow, on_pause: Callable[[], None]) -> None:
    """One tree, which is interrupted at most once for a bound with no quota."""
    problem = search.problem
    may_drop_quota = bool(problem.quota)

    def drop_quota() -> None:
        nonlocal may_drop_quota
        may_drop_quota = False
        _bound_without_quota(search, grow)

    def pause() -> None:
        on_pause()
        if may_drop_quota and tree.is_held_up_by_the_quota and not search.over:
            drop_quota()

    if problem.a_price and _has_long_trips(problem) and _needs_boxstep(problem):
        drop_quota()  # at a price, sorting is often a small part of what is left to prove
    tree = grow(search, on_pause=pause)
    if _needs_boxstep(problem):
        can_price = tree.stabilise(stages=0)
        if problem.quota and not can_price:
            quota_free = grow(WithoutQuota(search))
            quota_free.stabilise(stages=0)
            quota_free.explore()
            return
    tree.explore()


def _has_long_trips(problem: Problem) -> bool:
    """Whether full hoppers hold more than so many average rows."""
    return problem.both_hoppers * problem.rows > STRATEGY.long_trip * int(problem.total.sum())


def _has_a_light_corner(problem: Problem) -> bool:
    """Whether they hold very many of the lightest, in a block that is priced with large ng-sets."""
    lightest = int(np.sort(problem.total)[: STRATEGY.longest_trip].sum())
    return is_mid_size(problem) and lightest <= problem.both_hoppers


def _needs_boxstep(problem: Problem) -> bool:
    """Whether free duals would swing too widely: in a block of many rows, or of long trips."""
    is_long = problem.has_trips_over(STRATEGY.long_trip)
    return problem.rows > STRATEGY.boxstep_rows or (is_long and is_mid_size(problem))


def _bound_without_quota(search: Search, grow: _Grow) -> None:
    """Bound the block as if it had no quota, until that has less left to give than the quota."""
    free = WithoutQuota(search)
    annealer = Annealer(free)
    for _ in range(STRATEGY.quota_free_rounds):
        annealer.run_round()
    until = search.work + min(STRATEGY.quota_free_share * search.left, STRATEGY.quota_free_work)

    def has_done_enough() -> bool:
        to_gain = free.cost - (search.bound or 0)
        slight = max(search.cost - free.cost, STRATEGY.quota_free_gap * free.cost)
        return search.work > until or to_gain < slight

    free.has_done_enough = has_done_enough
    with suppress(OutOfTime):
        tree = grow(free)
        tree.stabilise(stages=0)
        tree.explore()
