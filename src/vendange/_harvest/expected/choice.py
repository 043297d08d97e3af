"""Choose the plan with the least mean time, among those that meet the quota often enough."""

import random
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from vendange._check import check
from vendange._common.errors import InternalError
from vendange._common.quantities import parse_margin
from vendange._harvest.expected.candidates import allowances, plans_for
from vendange._harvest.expected.ordering import changed, out_and_back, sweeps, threaded
from vendange._harvest.machines import Sharing
from vendange._harvest.risk.rehearsal import Rehearser
from vendange._harvest.risk.simulation import Outcomes
from vendange._model.limits import Ending, Limits
from vendange._model.result import Result, Trip
from vendange._solvers.feasibility import why_infeasible
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.problem import Problem, Route, to_routes, to_trips
from vendange._solving.solve import infeasible

_FINALISTS = 4
# Changes of order to try, times the rows: counted, so that the choice repeats.
_ROW_CHANGES, _MOST_CHANGES = 30_000, 400
# Of a time limit, what is kept for the choice: so much a row, or at most this share.
_SECONDS_PER_ROW, _MOST_SHARE = 0.02, 0.5
# A few harvests cannot tell plans apart that differ by less in meeting the quota.
_SCREENING_SLACK = 0.02

Share = Callable[[Sequence[Trip]], Sharing]


@dataclass(frozen=True, slots=True)
class _Candidate:
    """A sound plan, the margin that it was made for, and its place in a few harvests."""

    routes: tuple[Route, ...]
    margin: float
    rank: tuple[float, float]


def least_expected(
    rehearser: Rehearser,
    limits: Limits,
    *,
    method: str,
    margin: str | float,
    share: Share | None = None,
    start: Sequence[Trip] | None = None,
    on_progress: Callable[[Result], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The best of the plans at several margins and of drivers' habits. Nothing is proved.

    Parameters
    ----------
    margin
        The least that the plan is to allow for.
    share
        Shares trips among the machines, if there are several.
    start
        Trips that are kept unless others are quicker.
    """
    began, instance, least = time.perf_counter(), rehearser.instance, parse_margin(margin)
    if reason := why_infeasible(instance, Problem.of(instance, least)):
        return infeasible(reason, least)
    stop = stop or threading.Event()
    chooser = _Chooser(rehearser, least, share, began + limits.seconds, stop)
    kept = min(_SECONDS_PER_ROW * len(instance.rows), _MOST_SHARE * limits.seconds)
    try:
        chooser.add_habits()
        if start:
            chooser.add_as_it_is(start)
        if on_progress and chooser.candidates:
            on_progress(chooser.result_of(chooser.best_so_far))
        wanted = allowances(chooser.problem, rehearser.settings.error, float(least))
        plans = plans_for(
            instance,
            wanted,
            limits.less(time.perf_counter() - began + kept),
            method=method,
            seed=rehearser.settings.seed,
            stop=stop,
        )
        for allowance, result in plans:
            if chooser.add(to_routes(instance, result.trips), allowance.margin) and on_progress:
                on_progress(chooser.result_of(chooser.best_so_far))
        chooser.reorder()
    except KeyboardInterrupt:
        stop.set()
    ending = Ending.TIME_LIMIT if chooser.is_over else Ending.LOCAL_SEARCH_DONE
    ending = Ending.INTERRUPTED if stop.is_set() else ending
    return replace(
        chooser.result_of(chooser.winner()),
        ending=ending,
        why=ending.message(seconds=limits.all_seconds),
        statistics={"seconds": time.perf_counter() - began, "plans": len(chooser.candidates)},
    )


class _Chooser:
    """Gathers candidates, improves the best of them, and has the finalists' days driven in full."""

    def __init__(
        self,
        rehearser: Rehearser,
        least_margin: Fraction,
        share: Share | None,
        deadline: float,
        stop: threading.Event,
    ) -> None:
        self.problem = rehearser.simulator.problem
        self.candidates: list[_Candidate] = []
        self._rehearser, self._instance = rehearser, rehearser.instance
        self._least_margin, self._deadline, self._stop = least_margin, deadline, stop
        self._share = share
        self._wanted = rehearser.simulator.wanted_reliability()
        # These reach the last round whatever a few harvests say of them.
        self._seeded: list[_Candidate] = []

    @property
    def is_over(self) -> bool:
        return self._stop.is_set() or time.perf_counter() >= self._deadline

    @property
    def best_so_far(self) -> _Candidate:
        return min(self.candidates, key=lambda candidate: candidate.rank)

    def add(self, routes: Sequence[Route], margin: float) -> bool:
        """Take a plan, in the best of a few orders. True if it is the best so far."""
        orders = [threaded(self.problem, routes)]
        if not self.is_over:
            orders += sweeps(self.problem, routes)
            orders += [out_and_back(self.problem, order) for order in orders]
        tried = (self._tried(order, margin) for order in dict.fromkeys(map(tuple, orders)))
        best = min(filter(None, tried), key=lambda each: each.rank, default=None)
        self.candidates += filter(None, [best])
        return best is not None and best is self.best_so_far

    def add_as_it_is(self, trips: Sequence[Trip]) -> None:
        """Take trips that win any tie."""
        if check(self._instance, trips, self._least_margin).sound:
            routes = to_routes(self._instance, trips)
            self._seeded[:0] = filter(None, [self._tried(routes, 0)])
            self.candidates += self._seeded[:1]

    def add_habits(self) -> None:
        """Take the quickest ways to pick with no plan."""
        orders = []
        for shifts in self._rehearser.habits(self._least_margin):
            routes = threaded(self.problem, [route for own in shifts for route in own])
            orders += [tuple(routes), tuple(out_and_back(self.problem, routes))]
        self._seeded += filter(None, (self._tried(order, 0) for order in dict.fromkeys(orders)))
        self.candidates += self._seeded
        # Worked out now, so that the comparison falls within the time limit too.
        _ = self._rehearser.unaided

    def reorder(self) -> None:
        """Move and turn the trips of the best few, keeping each change that saves time."""
        changes = min(_ROW_CHANGES // self.problem.rows, _MOST_CHANGES) // _FINALISTS
        dice = random.Random(self._rehearser.settings.seed)
        for best in self._ranked()[:_FINALISTS]:
            seen = {best.routes}
            for _ in range(changes):
                if self.is_over:
                    break
                routes = tuple(changed(self.problem, best.routes, dice))
                if routes not in seen and (other := self._tried(routes, best.margin)):
                    best = min(best, other, key=lambda each: each.rank)
                seen.add(routes)
            self.candidates.append(best)

    def winner(self) -> _Candidate:
        """The quickest in all the harvests, with the trips shared among the machines."""
        if not self.candidates:
            self.add(a_trip_for_each_row(Problem.of(self._instance, self._least_margin)), 0)
        # They were screened for one machine, which says little of how they share out.
        is_shared = self._rehearser.settings.machines > 1
        finalists = len(self.candidates) if is_shared else 2 * _FINALISTS
        ranks: dict[_Candidate, tuple[float, float]] = {}
        for candidate in dict.fromkeys([*self._seeded, *self._ranked()]):
            has_enough = len(ranks) >= len(self._seeded) + (1 if self.is_over else finalists)
            if has_enough and not min(ranks.values())[0]:
                break
            trips = to_trips(self._instance, candidate.routes)
            day = self._rehearser.of(trips, self._share(trips) if self._share else None)
            ranks[candidate] = self._rank(day.outcomes, slack=0)
        return min(ranks, key=ranks.__getitem__)

    def result_of(self, candidate: _Candidate) -> Result:
        """The checked plan, under the largest margin that it holds at, up to its own."""
        trips = to_trips(self._instance, candidate.routes)
        percents = range(round(100 * candidate.margin), int(100 * self._least_margin), -1)
        for margin in (*(percent / 100 for percent in percents), float(self._least_margin)):
            if (verdict := check(self._instance, trips, margin)).sound:
                return Result(
                    "feasible",
                    trips,
                    travel=verdict.travel,
                    lower_bound=None,
                    a_total=verdict.a_total,
                    margin=margin,
                )
        raise InternalError(f"the chosen plan failed the check: {verdict.violations[0].message}.")

    def _ranked(self) -> list[_Candidate]:
        distinct = {candidate.routes: candidate for candidate in self.candidates}
        return sorted(distinct.values(), key=lambda candidate: candidate.rank)

    def _tried(self, routes: Sequence[Route], margin: float) -> _Candidate | None:
        """None if the trips are not sound."""
        if not check(self._instance, to_trips(self._instance, routes), self._least_margin).sound:
            return None
        outcomes = self._rehearser.simulator.screen([routes])
        return _Candidate(tuple(routes), margin, self._rank(outcomes, _SCREENING_SLACK))

    def _rank(self, outcomes: Outcomes, slack: float) -> tuple[float, float]:
        return max(self._wanted - slack - outcomes.reliability, 0), outcomes.mean_seconds
