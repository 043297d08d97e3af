"""Solve an instance: run a method under its limits, and let no plan out unchecked."""

import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from vendange._check import check
from vendange._common import arguments
from vendange._common.errors import InternalError
from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Message
from vendange._model.instance import Instance, instance_of
from vendange._model.limits import Ending, Limits
from vendange._model.result import Result, Trip, trips_of
from vendange._solvers.feasibility import why_infeasible
from vendange._solvers.methods import load_method
from vendange._solvers.problem import Problem, to_routes, to_trips
from vendange._solvers.search import Search
from vendange._solving.watch import watch


def solve(
    instance: Instance,
    method: str = "auto",
    time_limit: float | None = None,
    seed: int = 0,
    *,
    margin: str | float = 0,
    work_limit: float | None = None,
    gap: str | float = 0,
    start: Sequence[Trip] | Result | None = None,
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
    gap
        Stop once the plan is proved this close to the best, as `"1%"` or 0.01.
    start
        Trips, or a result, to begin from. They are kept unless better ones are found, and
        ignored if unsound.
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
    arguments.callback(on_progress, "on_progress")
    arguments.event(stop)
    return solve_within(
        instance_of(instance),
        Limits(time_limit, work_limit, gap=float(parse_margin(gap, "gap"))),
        method=method,
        seed=arguments.whole(seed, "The seed"),
        margin=margin,
        start=None if start is None else trips_of(start, "start"),
        on_progress=on_progress,
        stop=stop,
        options=options,
    )


def solve_within(
    instance: Instance,
    limits: Limits,
    *,
    method: str,
    seed: int,
    margin: str | float,
    start: Sequence[Trip] | None = None,
    near: Sequence[Trip] = (),
    on_progress: Callable[[Result], None] | None = None,
    stop: threading.Event | None = None,
    options: Mapping[str, Any] | None = None,
) -> Result:
    """`solve`, from arguments that have been checked. `near` is a plan for other loads."""
    began = time.perf_counter()
    run = load_method(method, options or {})
    share = parse_margin(margin)
    problem = Problem.of(instance, share)
    if reason := why_infeasible(instance, problem):
        return infeasible(reason, share)

    search = Search(problem, limits.less(time.perf_counter() - began), seed, instance.trip_cost)
    search.near = to_routes(instance, near)
    if start is not None and check(instance, start, float(share)).sound:
        search.offer(to_routes(instance, start))
    if not instance.rows:
        search.offer(())
        search.raise_bound(0)

    def so_far() -> Result:
        return _checked_result(instance, search, float(share))

    def report() -> None:
        if on_progress:
            on_progress(so_far())

    interrupted = watch(search, lambda: run(search), report, stop)
    ending, reason = search.why_ended(interrupted)
    statistics = {"seconds": time.perf_counter() - began, "work": search.work} | search.statistics
    return replace(so_far(), ending=ending, why=reason, statistics=statistics)


def infeasible(reason: Message, margin: Fraction) -> Result:
    """The result that says why there is no plan."""
    return Result(
        "infeasible",
        trips=(),
        travel=None,
        lower_bound=None,
        a_total=0,
        margin=float(margin),
        ending=Ending.INFEASIBLE,
        why=reason,
    )


def _checked_result(instance: Instance, search: Search, margin: float) -> Result:
    # The bound is read first: it cannot pass the cost of a plan that is read after it.
    bound, routes = search.bound, search.routes
    if routes is None:
        return Result("unknown", (), None, None if instance.trip_cost else bound, 0, margin=margin)
    cost, stops = search.problem.cost_of(routes), instance.trip_cost * len(routes)
    result = Result(
        "optimal" if bound == cost else "feasible",
        to_trips(instance, routes),
        travel=cost - stops,
        lower_bound=None if bound is None else max(bound - stops, 0),
        a_total=search.problem.a_of(routes),
        margin=margin,
    )
    if violations := check(instance, result).violations:
        raise InternalError(f"the solver's plan failed the check: {violations[0].message}.")
    return result
