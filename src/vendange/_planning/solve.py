"""Solve an instance: run a method under its limits, and let no plan out unchecked."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from vendange._check.checker import check
from vendange._common.errors import InternalError
from vendange._common.limits import check_search_limits
from vendange._common.quantities import parse_margin
from vendange._model.instance import Instance
from vendange._model.plan import Result, Trip
from vendange._planning.watch import watch
from vendange._solvers.feasibility import why_infeasible
from vendange._solvers.methods import load_method
from vendange._solvers.problem import Problem, to_routes, to_trips
from vendange._solvers.search import Search

DEFAULT_SECONDS = 60.0
INTERRUPTED = "Stopped on request."


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    *,
    margin: str | float = 0,
    work_limit: float | None = None,
    start: Sequence[Trip] | None = None,
    on_progress: Callable[[Result], None] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Result:
    """Find the best plan for an instance. Ctrl-C returns the best so far.

    Parameters
    ----------
    method
        `auto`, `heuristic`, `branch-and-price`, `enumeration`, `cp` or `hybrid`.
    time_limit
        Seconds. With neither limit given, it is 60.
    seed
        Seeds the local search.
    margin
        Forecast error to allow for, as `"15%"` or 0.15.
    work_limit
        A limit in counted steps, scaled so that 1 is of the order of a second. The same seed
        and work limit give the same plan, however busy the machine is.
    start
        Trips to begin from. They are kept unless better ones are found, and ignored if unsound.
    on_progress
        Called in the caller's thread with the result so far, whenever it has improved.
    stop
        Set it, from any thread, to end the search with the best plan so far.
    options
        The method's own options, listed in docs/python.md.

    Examples
    --------
    >>> from vendange import Row
    >>> rows = [Row("1", 100, 100, 82, 87), Row("2", 100, 100, 70, 75)]
    >>> head = [[0, 5, 4], [5, 0, 5], [4, 5, 0]]
    >>> tail = [[0, 105, 104], [105, 0, 5], [104, 5, 0]]
    >>> result = solve(Instance(rows, 200, 120, head, tail))
    >>> result.status, result.travel
    ('optimal', 14)
    """
    began = time.perf_counter()
    check_search_limits(time_limit, work_limit)
    limit_given = time_limit is not None or work_limit is not None
    if time_limit is None:
        time_limit = DEFAULT_SECONDS if work_limit is None else math.inf
    run = load_method(method, options)
    share = parse_margin(margin)
    problem = Problem.of(instance, share)
    if reason := why_infeasible(instance, problem):
        return Result("infeasible", (), None, None, 0, margin=float(share), reason=reason)

    seconds = time_limit - (time.perf_counter() - began)
    search = Search(problem, seconds, math.inf if work_limit is None else work_limit, seed % 2**64)
    search.limit_given = limit_given
    if start is not None and check(instance, start, float(share)).sound:
        routes = to_routes(instance, start)
        if problem.bins == 1 or routes == sorted(routes, key=lambda route: not route.selective):
            search.offer(routes)
    if not instance.rows:
        search.offer(())
        search.raise_bound(0)

    def so_far() -> Result:
        return _checked_result(instance, search, float(share))

    def report() -> None:
        if on_progress:
            on_progress(so_far())

    interrupted = watch(search, lambda: run(search, **options), report, stop)
    statistics = {"seconds": time.perf_counter() - began, "work": search.work} | search.statistics
    return replace(so_far(), reason=_reason(search, interrupted, time_limit), statistics=statistics)


def _checked_result(instance: Instance, search: Search, margin: float) -> Result:
    # The bound is read first: it cannot pass the cost of a plan that is read after it.
    bound, routes = search.bound, search.routes
    if routes is None:
        return Result("unknown", (), None, None if instance.trip_cost else bound, 0, margin=margin)
    cost, stops = search.problem.cost_of(routes), instance.trip_cost * len(routes)
    result = Result(
        "optimal" if bound == cost else "feasible",
        to_trips(instance, routes),
        cost - stops,
        None if bound is None else max(bound - stops, 0),
        search.problem.a_of(routes),
        margin=margin,
    )
    if violations := check(instance, result).violations:
        raise InternalError(f"the solver's plan failed the check: {violations[0].message}.")
    return result


def _reason(search: Search, interrupted: bool, time_limit: float) -> str:
    if search.proved:
        return "Proved best."
    if interrupted:
        return INTERRUPTED
    if search.clock.expired():
        return f"Stopped at the time limit of {time_limit:.3g} s."
    return search.reason or "Stopped at the work limit."
