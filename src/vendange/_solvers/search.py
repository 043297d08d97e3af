"""What every method works against: the best plan so far, the bound and the limits."""

import math
import threading
import time
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from vendange._solvers import _native
from vendange._solvers.problem import Problem, Route, in_driving_order


class OutOfTime(Exception):
    """Unwinds a method from deep inside, once its search is over."""


class Search:
    """The state of one solve. A method offers it plans and bounds until it is `over`.

    `clock` carries the deadline and Ctrl-C into native loops.
    """

    def __init__(self, problem: Problem, seconds: float, work_limit: float, seed: int) -> None:
        self.problem = problem
        self.seed = seed
        self.clock = _native.Clock(seconds)
        self.work_limit = work_limit
        self.limit_given = True  # False under the default time limit
        self.work = 0.0
        self.routes: tuple[Route, ...] | None = None
        self.cost: float = math.inf
        self.bound: int | None = None
        self.reason = ""  # for a method that gives up before any limit
        self.statistics: dict[str, Any] = {}
        self._started = time.perf_counter()
        self._lock = threading.Lock()

    @property
    def elapsed(self) -> float:
        """Seconds since the search began."""
        return time.perf_counter() - self._started

    @property
    def proved(self) -> bool:
        """Whether the bound has met the best plan."""
        return self.bound is not None and self.bound >= self.cost

    @property
    def limit_reached(self) -> bool:
        """Whether the work or the time has run out, or the search was told to stop."""
        return self.work >= self.work_limit or self.clock.expired()

    @property
    def over(self) -> bool:
        """Whether to stop."""
        return self.proved or self.limit_reached

    def offer(self, routes: Sequence[Route]) -> bool:
        """Keep a feasible plan, its trips in any order, if it is the best yet."""
        cost = self.problem.cost_of(routes)
        with self._lock:
            better = cost < self.cost
            if better:
                self.routes, self.cost = tuple(in_driving_order(self.problem, routes)), cost
        return better

    def raise_bound(self, bound: int) -> None:
        """Record that no plan costs less than `bound`."""
        with self._lock:
            self.bound = max(bound, self.bound or 0)


class WithoutQuota(Search):
    """The same search with the quota dropped. Its bounds hold for the whole, but not its plans."""

    def __init__(self, whole: Search) -> None:
        self._whole = whole
        work = whole.work
        super().__init__(replace(whole.problem, quota=0), 0, whole.work_limit, whole.seed)
        self.clock, self.work = whole.clock, work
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
        return self._whole.over

    def raise_bound(self, bound: int) -> None:
        """Record a bound for both."""
        super().raise_bound(bound)
        self._whole.raise_bound(bound)
