"""Which trees to grow, and in what order, for a block of a given size."""

from collections.abc import Callable
from contextlib import suppress

from vendange._solvers.exact.tree import Tree
from vendange._solvers.first_bound import first_bound
from vendange._solvers.heuristic import Annealer
from vendange._solvers.search import OutOfTime, Search, WithoutQuota

_STAGES = 3
_BOXED_ROWS = 44
_QUOTA_FREE_ROWS = 64
_SHORT_TRIP = 6  # rows


def run(search: Search, debug: bool = False) -> None:
    """The `branch-and-price` method. With `debug`, its arithmetic is audited as it goes."""
    search.raise_bound(first_bound(search.problem))
    # A round of local search gives the tree a plan to close arcs and nodes against.
    Annealer(search).run_round()
    prove(search, lambda: None, debug)


def prove(search: Search, on_pause: Callable[[], None], debug: bool) -> None:
    """Raise the bound to the best plan's cost, or as far as the limits allow."""
    problem = search.problem
    with suppress(OutOfTime):
        fallback = None
        long_trips = problem.both_hoppers * problem.rows > _SHORT_TRIP * int(problem.total.sum())
        if problem.quota and problem.rows > _QUOTA_FREE_ROWS and long_trips:
            # Pricing two hoppers exactly may be out of reach at this size. One large hopper is not.
            fallback = Tree(WithoutQuota(search), on_pause, debug)
            fallback.approach(stages=1)
        tree = Tree(search, on_pause, debug)
        if problem.rows <= _BOXED_ROWS or tree.approach(stages=_STAGES) or not fallback:
            tree.explore()
        else:
            fallback.approach(stages=_STAGES)
            fallback.explore()
