"""What every method works against: the best plan so far, the bound and the limits."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import Any

from vendange._common.words.catalogue import Message
from vendange._model.limits import Ending, Limits
from vendange._solvers import _native
from vendange._solvers.problem import Problem, Route, in_driving_order


class OutOfTime(Exception):
    """Unwinds a method from deep inside, once its search is over."""


class Search:
    """The state of one solve. A method offers it plans and bounds until it is `over`.

    `clock` carries the deadline and Ctrl-C into native loops. Local search may be given trips to
    start `near`, which pick each row once but need not fit the hoppers or meet the quota.
    """

    def __init__(self, problem: Problem, limits: Limits, seed: int, trip_cost: int = 0) -> None:
        self.problem = problem
        self._trip_cost = trip_cost
        self.limits = limits
        self.may_stop_short = bool(limits.gap)  # of a proof
        self.seed = seed % 2**64
        self.clock = _native.Clock(limits.seconds)
        self.work_limit = limits.work
        self.work = 0.0
        self.routes: tuple[Route, ...] | None = None
        self.near: Sequence[Route] = ()
        self.cost: float = math.inf
        self.bound: int | None = None
        self._gave_up: tuple[Ending, Message] | None = None
        self.statistics: dict[str, Any] = {}
        self._started = time.perf_counter()
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        """Seconds since the search began."""
        return time.perf_counter() - self._started

    @property
    def left(self) -> float:
        """The work or the seconds that are left, whichever is less. A second does about 1 work."""
        return min(self.work_limit - self.work, self.clock.remaining())

    @property
    def proved(self) -> bool:
        """Whether the bound has met the best plan."""
        return self.bound is not None and self.bound >= self.cost

    @property
    def enough(self) -> float:
        """The bound at which to stop."""
        if self.routes is None:
            return math.inf
        stops = 0 if self.limits.gap_with_stops else self._trip_cost * len(self.routes)
        return self.cost - self.limits.gap * (self.cost - stops)

    @property
    def limit_reached(self) -> bool:
        """Whether the work or the time has run out, or the search was told to stop."""
        return self.work >= self.work_limit or self.clock.expired()

    @property
    def over(self) -> bool:
        """Whether to stop."""
        return self.proved or self.limit_reached

    def give_up(self, ending: Ending, **facts: object) -> None:
        """Record why a method ends before any limit."""
        self._gave_up = ending, ending.message(**facts)

    def why_ended(self, interrupted: bool) -> tuple[Ending, Message]:
        """Once the method has returned: why, for code and for the user."""
        limits = self.limits
        if self.proved:
            ending = Ending.PROVED
        elif self._is_close_enough():
            ending = Ending.GAP
        elif interrupted:
            ending = Ending.INTERRUPTED
        elif self.clock.expired():
            ending = Ending.TIME_LIMIT
        elif self._gave_up:
            return self._gave_up
        else:
            ending = Ending.WORK_LIMIT
        return ending, ending.message(seconds=limits.all_seconds, gap_percent=100 * limits.gap)

    def offer(self, routes: Sequence[Route]) -> bool:
        """Keep a feasible plan, its trips in any order, if it is the best yet."""
        cost = self.problem.cost_of(routes)
        with self._lock:
            better = cost < self.cost
            if better:
                self.routes, self.cost = tuple(in_driving_order(self.problem, routes)), cost
        self._stop_if_close_enough()
        return better

    def raise_bound(self, bound: int) -> None:
        """Record that no plan costs less than `bound`."""
        with self._lock:
            self.bound = max(bound, self.bound or 0)
        self._stop_if_close_enough()

    def _is_close_enough(self) -> bool:
        return bool(self.limits.gap) and self.bound is not None and self.bound >= self.enough

    def _stop_if_close_enough(self) -> None:
        if self._is_close_enough() and not self.proved:
            self.clock.stop()  # which reaches the native loops too


class WithoutQuota(Search):
    """The same search with the quota dropped. Its bounds hold for the whole, but not its plans.

    With an `a_price`, a plan pays for the A that it leaves: the quota's Lagrangian relaxation.
    It stops early once `has_done_enough`.
    """

    def __init__(self, whole: Search, a_price: Fraction = Fraction(0)) -> None:
        self._whole = whole
        self.has_done_enough: Callable[[], bool] = lambda: False
        work, most_a = whole.work, int(whole.problem.most_a.sum())
        self._most_paid = math.ceil(a_price * (most_a - whole.problem.quota))
        problem = replace(whole.problem, quota=most_a if a_price else 0, a_price=a_price)
        super().__init__(problem, replace(whole.limits, gap=0), whole.seed)
        self.clock, self.work, self.may_stop_short = whole.clock, work, whole.may_stop_short
        self.offer(whole.routes or ())

    @property
    def work(self) -> float:
        """The whole search's count."""
        return self._whole.work

    @work.setter
    def work(self, work: float) -> None:
        self._whole.work = work

    @property
    def limit_reached(self) -> bool:
        """Also once the whole search has its proof."""
        return self._whole.over or self.has_done_enough()

    def raise_bound(self, bound: int) -> None:
        """Record a bound for both."""
        super().raise_bound(bound)
        self._whole.raise_bound(bound - self._most_paid)


class Beside(Search):
    """The same search, for a second thread. Its work is its own, and its clock stops by itself."""

    def __init__(self, whole: Search) -> None:
        self._whole = whole
        self.clock, self.work = whole.clock.child(), whole.work

    def __getattr__(self, name: str) -> Any:
        return getattr(self._whole, name)

    def offer(self, routes: Sequence[Route]) -> bool:
        """Hand a plan to the whole search."""
        return self._whole.offer(routes)

    def raise_bound(self, bound: int) -> None:
        """Hand a bound to the whole search."""
        self._whole.raise_bound(bound)
