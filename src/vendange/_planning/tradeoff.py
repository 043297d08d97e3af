"""Trace what each amount of A costs: quick plans across the range first, and then proofs."""

import math
import threading
import time
from bisect import insort
from collections.abc import Callable, Sequence
from dataclasses import replace

from vendange._check.checker import check
from vendange._common.errors import InternalError
from vendange._common.limits import check_search_limits
from vendange._common.quantities import parse_margin
from vendange._model.instance import Instance
from vendange._model.plan import Result
from vendange._planning.solve import DEFAULT_SECONDS, INTERRUPTED
from vendange._planning.tradeoff_curve import Tradeoff, bound_at
from vendange._planning.tradeoff_front import Front
from vendange._planning.watch import watch
from vendange._solvers.feasibility import why_infeasible
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.methods import load_method
from vendange._solvers.problem import Problem, Route, to_trips
from vendange._solvers.search import Search
from vendange._solvers.small_blocks import whole_front

# Shares of A for the first sweep, in an order that is spread out wherever it is cut short.
# They crowd towards the top, where the curve bends.
_SWEEP = (1, 0, 0.75, 0.9, 0.5, 0.97, 0.25, 0.83, 0.63, 0.94, 0.99, 0.38, 0.996, 0.69, 0.87, 0.56)
_SWEEP_SHARE = 0.3
_SMALL_BLOCK_SHARE = 0.8
# At first one quota gets only this share of the limit, so that bounds are spread too. But a
# search too short to reach any bound is wasted, so under a tight limit it may take more.
_PROOF_SHARE, _TIGHT_PROOF_SHARE = 1 / 16, 1 / 3
_ROWS_BOUNDED_PER_SECOND = 30
_FIRST_PROOF_SECONDS = 5.0
_LEAST_WORK = 0.005


def tradeoff(
    instance: Instance,
    time_limit: float | None = None,
    seed: int = 0,
    *,
    margin: str | float = 0,
    work_limit: float | None = None,
    on_progress: Callable[[Tradeoff], None] | None = None,
    stop: threading.Event | None = None,
) -> Tradeoff:
    """Find the least travel for every amount of A. The instance's own quota plays no part.

    Given time the front is complete and proved. At a limit, or on Ctrl-C, it returns the points
    known so far, which span the whole range. The parameters are those of `solve`, and the limits
    hold for the whole curve.

    Examples
    --------
    >>> from vendange import Row
    >>> rows = [Row("1", 100, 200, 82, 87), Row("2", 100, 200, 70, 75)]
    >>> head = [[0, 5, 4], [5, 0, 5], [4, 5, 0]]
    >>> tail = [[0, 105, 104], [105, 0, 5], [104, 5, 0]]
    >>> curve = tradeoff(Instance(rows, 200, 0, head, tail))
    >>> [(point.a_total, point.travel) for point in curve.points], curve.complete
    ([(0, 14), (162, 218)], True)
    """
    check_search_limits(time_limit, work_limit)
    if time_limit is None:
        time_limit = DEFAULT_SECONDS if work_limit is None else math.inf
    deadline = time.perf_counter() + time_limit
    share = parse_margin(margin)
    problem = replace(Problem.of(instance, share), quota=0)
    if reason := why_infeasible(instance, problem):
        return Tradeoff(instance, float(share), (), (), reason)
    front = Front(problem)
    front.offer(a_trip_for_each_row(problem))
    checked: dict[tuple[Route, ...], Result] = {}

    def so_far() -> Tradeoff:
        points = []
        for a, cost, routes in front.points:
            if routes not in checked:
                checked[routes] = _checked(instance, routes, a, cost, float(share))
            points.append(_with_status(checked[routes], cost, front))
        return Tradeoff(instance, float(share), tuple(points), tuple(front.bounds))

    def report() -> None:
        if on_progress:
            on_progress(so_far())

    work = math.inf if work_limit is None else work_limit
    tracer = _Tracer(front, deadline, work, seed % 2**64, report, stop)
    try:
        tracer.trace()
    except KeyboardInterrupt:
        tracer.interrupted = True
    curve = so_far()
    if curve.complete:
        return replace(curve, reason="The front is complete.")
    if tracer.interrupted:
        return replace(curve, reason=INTERRUPTED)
    limit = "work limit" if tracer.work <= 0 else f"time limit of {time_limit:.3g} s"
    return replace(curve, reason=f"Stopped at the {limit}.")


class _Tracer:
    """Spends the limits on searches at one quota after another, and keeps what each finds."""

    def __init__(
        self,
        front: Front,
        deadline: float,
        work: float,
        seed: int,
        report: Callable[[], None],
        stop: threading.Event | None,
    ) -> None:
        self.front, self.deadline, self.work, self.seed = front, deadline, work, seed
        self.report, self.stop = report, stop
        self.interrupted = False

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.perf_counter(), 0)

    @property
    def over(self) -> bool:
        self.interrupted = self.interrupted or bool(self.stop and self.stop.is_set())
        return self.interrupted or self.seconds <= 0 or self.work <= 0

    def trace(self) -> None:
        if self.over or self._all_at_once():
            return
        share = _SWEEP_SHARE / len(_SWEEP)
        seconds, work = self.seconds * share, self.work * share
        for swept in dict.fromkeys(round(self.front.most_a * part) for part in _SWEEP):
            if not self.over:
                self._search("heuristic", swept, seconds, work)
        enough = self.front.problem.rows / _ROWS_BOUNDED_PER_SECOND
        seconds, work = (
            max(left * _PROOF_SHARE, min(left * _TIGHT_PROOF_SHARE, enough))
            for left in (self.seconds, self.work)
        )
        if math.isinf(min(seconds, work)):
            seconds = max(enough, _FIRST_PROOF_SECONDS)
        while not self.over and self.front.open_quotas():
            tried: list[int] = []
            while not self.over and (quota := self.front.next_quota(tried)) is not None:
                insort(tried, quota)
                self._search("auto", quota, seconds, work)
            seconds, work = 3 * seconds, 3 * work

    def _all_at_once(self) -> bool:
        """Take a small block's whole front from dynamic programming, if that answers."""
        problem = self.front.problem
        search = Search(problem, self.seconds * _SMALL_BLOCK_SHARE, math.inf, self.seed)
        plans: list[list[Route]] = []
        self._run(search, lambda: plans.extend(whole_front(problem, search.clock) or ()))
        quota = 0
        for routes in plans:
            self.front.offer(routes)
            self.front.raise_bound(quota, problem.cost_of(routes))
            quota = problem.a_of(routes) + 1
        return bool(plans)

    def _search(self, method: str, quota: int, seconds: float, work: float) -> None:
        front, run = self.front, load_method(method, {})
        problem = replace(front.problem, quota=quota)
        search = Search(problem, min(seconds, self.seconds), min(work, self.work), self.seed)
        search.limit_given = method != "heuristic"  # the sweep ends at its default effort
        search.offer(front.best_for(quota).routes)
        if known := bound_at(front.bounds, quota):
            search.raise_bound(known)
        self._run(search, lambda: run(search))
        self.work -= max(search.work, _LEAST_WORK)
        front.offer(search.routes or ())
        if search.bound is not None:
            front.raise_bound(quota, search.bound)
        self.report()

    def _run(self, search: Search, run: Callable[[], None]) -> None:
        self.interrupted |= watch(search, run, lambda: None, self.stop)


def _checked(
    instance: Instance, routes: Sequence[Route], a: int, cost: int, margin: float
) -> Result:
    travel = cost - instance.trip_cost * len(routes)
    point = Result("feasible", to_trips(instance, routes), travel, None, a, margin=margin)
    for violation in check(instance, point).violations:
        if violation.cause != "quota":
            raise InternalError(f"a plan of the trade-off failed the check: {violation.message}.")
    return point


def _with_status(point: Result, cost: int, front: Front) -> Result:
    a, bound = point.a_total, bound_at(front.bounds, point.a_total)
    if bound > cost:
        raise InternalError(f"the bound of {bound} for {a} of A is above a plan's cost of {cost}.")
    most_for_its_cost = a == front.most_a or bound_at(front.bounds, a + 1) > cost
    stops = cost - (point.travel or 0)
    return replace(
        point,
        status="optimal" if bound == cost and most_for_its_cost else "feasible",
        lower_bound=max(bound - stops, 0),
    )
