"""Trace what each amount of A costs: quick plans across the range first, and then proofs."""

import math
import threading
import time
from bisect import insort
from collections.abc import Callable
from dataclasses import replace

from vendange._common import arguments
from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Message
from vendange._model.instance import Instance, instance_of
from vendange._model.limits import Ending, Limits
from vendange._solvers.feasibility import why_infeasible
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.methods import load_method
from vendange._solvers.problem import Problem, Route
from vendange._solvers.search import Search
from vendange._solvers.small_blocks import whole_front
from vendange._solving.tradeoff.checked import Checker
from vendange._solving.tradeoff.curve import Tradeoff, bound_at
from vendange._solving.tradeoff.front import Front
from vendange._solving.watch import watch

# Shares of A for the first sweep, in an order that is spread out wherever it is cut short.
# They crowd towards the top, where the curve bends.
_SWEEP = (1, 0, 0.75, 0.9, 0.5, 0.97, 0.25, 0.83, 0.63, 0.94, 0.99, 0.38, 0.996, 0.69, 0.87, 0.56)
SWEEP_SHARE = 0.3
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
    instance, limits = instance_of(instance), Limits(time_limit, work_limit)
    seed = arguments.whole(seed, "The seed")
    arguments.callback(on_progress, "on_progress")
    arguments.event(stop)
    return trace(instance, limits, seed, margin, on_progress=on_progress, stop=stop)


def trace(
    instance: Instance,
    limits: Limits,
    seed: int,
    margin: str | float,
    *,
    sweep_share: float = SWEEP_SHARE,
    on_progress: Callable[[Tradeoff], None] | None = None,
    stop: threading.Event | None = None,
) -> Tradeoff:
    """The same for sound arguments. The first plans may take `sweep_share` of the limits."""
    began = time.perf_counter()
    share = parse_margin(margin)
    problem = replace(Problem.of(instance, share), quota=0)
    if reason := why_infeasible(instance, problem):
        return Tradeoff(instance, float(share), (), (), reason)
    front = Front(problem)
    front.offer(a_trip_for_each_row(problem))
    so_far = Checker(instance, front, float(share)).so_far

    def report() -> None:
        if on_progress:
            on_progress(so_far())

    tracer = _Tracer(front, limits.less(time.perf_counter() - began), seed, report, stop)
    try:
        tracer.trace(sweep_share)
    except KeyboardInterrupt:
        tracer.interrupted = True
    curve = so_far()
    if curve.complete:
        return replace(curve, why=Message("front_complete"))
    ending = Ending.WORK_LIMIT if tracer.work <= 0 else Ending.TIME_LIMIT
    ending = Ending.INTERRUPTED if tracer.interrupted else ending
    return replace(curve, why=ending.message(seconds=limits.all_seconds))


class _Tracer:
    """Spends the limits on searches at one quota after another, and keeps what each finds."""

    def __init__(
        self,
        front: Front,
        limits: Limits,
        seed: int,
        report: Callable[[], None],
        stop: threading.Event | None,
    ) -> None:
        self.front, self.seed = front, seed
        self.deadline, self.work = time.perf_counter() + limits.seconds, limits.work
        self.report, self.stop = report, stop
        self.interrupted = False

    @property
    def seconds(self) -> float:
        return max(self.deadline - time.perf_counter(), 0)

    @property
    def over(self) -> bool:
        self.interrupted = self.interrupted or bool(self.stop and self.stop.is_set())
        return self.interrupted or self.seconds <= 0 or self.work <= 0

    def trace(self, sweep_share: float) -> None:
        if self.over or self._all_at_once():
            return
        share = sweep_share / len(_SWEEP)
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
        search = Search(problem, Limits(self.seconds * _SMALL_BLOCK_SHARE), self.seed)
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
        limits = Limits(
            min(seconds, self.seconds),
            min(work, self.work),
            use_up=method != "heuristic",  # the sweep ends at its default effort
        )
        search = Search(problem, limits, self.seed)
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
