"""Choose the plan with the least mean time, among those that meet the quota often enough."""

import math
import random
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

from vendange._check import check
from vendange._common.errors import InternalError
from vendange._common.quantities import parse_margin
from vendange._harvest.expected.candidates import Allowance, allowances, plans_for
from vendange._harvest.risk.judgement import lost_without_rules
from vendange._harvest.risk.ordering import at_one_bin, changed, out_and_back, sweeps, threaded
from vendange._harvest.risk.simulation import Outcomes, Simulator, is_slower, side_by_side
from vendange._harvest.risk.sorting import sorting_as_needed
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import SCREENING_SLACK, toll_of
from vendange._model.limits import Ending, Limits
from vendange._model.result import Result, Trip
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.problem import Problem, Route, to_routes, to_trips

_SWEPT, _FINALISTS = 6, 4
_HABITS = 3
# Changes of order to try, times the rows: counted, so that the choice repeats.
_ROW_CHANGES, _MOST_CHANGES = 9_000, 100
# About so many take a second, and so are all that a unit of a work limit allows.
_CHANGES_PER_WORK = 800
# Of a time limit, what is kept for the choice: so much a row, or at most this share.
_SECONDS_PER_ROW, _MOST_SHARE = 0.02, 0.5
# A longer search does not make up for being this much slower than the rival.
_OUT_OF_REACH = 1.04
# Trips that a driver already knows are not changed for less.
_WORTH_A_CHANGE_SECONDS = 20
# A tired driver may not heed the rules, so this share of what he would lose counts against a plan.
_UNHEEDED = 0.25

# The toll for trespassing, by how much the quota is met too seldom, and the time.
_Rank = tuple[int, float, float]


@dataclass(frozen=True, slots=True)
class _Candidate:
    """A sound plan, the margin that it was made for, and its place in a few harvests."""

    routes: tuple[Route, ...]
    margin: float
    rank: _Rank


def least_expected(
    simulator: Simulator,
    limits: Limits,
    *,
    method: str,
    habits: Sequence[Way],
    rival: Callable[[], Outcomes | None] = lambda: None,
    way_of: Callable[[Sequence[Trip]], Way] | None = None,
    delay_of: Callable[[Result], float] = lambda _: 0,
    start: Sequence[Trip] | None = None,
    on_progress: Callable[[Result], None] | None = None,
    stop: threading.Event | None = None,
) -> Result:
    """The best of the plans at several margins and of drivers' `habits`. A plan must exist.

    Parameters
    ----------
    rival
        A plan that is slower than what this gives comes after all that are not.
    way_of
        Shares trips among the machines, if there are several.
    delay_of
        The seconds that keeping off unpicked rows adds to a plan. It is asked of few.
    start
        Trips that are kept unless others are quicker.
    """
    began, instance, settings = time.perf_counter(), simulator.instance, simulator.settings
    stop = stop or threading.Event()
    chooser = _Chooser(simulator, began + limits.seconds, stop)
    kept = min(_SECONDS_PER_ROW * len(instance.rows), _MOST_SHARE * limits.seconds)
    try:
        chooser.add_habits([way for way in habits if not way.by_eye][:_HABITS])
        if start:
            chooser.add_as_it_is(start)
        if on_progress and chooser.candidates:
            on_progress(chooser.result_of(chooser.best_so_far))
        wanted = allowances(simulator.problem, settings.error, float(parse_margin(settings.margin)))
        ranks: dict[Allowance, _Rank] = {}

        def best_first() -> list[Allowance]:
            finish = min((rank[2] for rank in ranks.values()), default=0)
            other = rival() if settings.machines == 1 else None
            is_lost = other and finish > _OUT_OF_REACH * other.mean_finish
            return [] if is_lost else sorted(ranks, key=ranks.__getitem__)

        plans = plans_for(
            simulator.tolled,
            wanted,
            limits.less(time.perf_counter() - began + kept),
            best_first,
            method=method,
            seed=settings.seed,
            stop=stop,
        )
        for allowance, result in plans:
            if found := chooser.add(to_routes(instance, result.trips), allowance.margin):
                ranks.setdefault(allowance, found.rank)
                if on_progress and found is chooser.best_so_far:
                    on_progress(chooser.result_of(found))
        chooser.reorder(limits.work)
    except KeyboardInterrupt:
        stop.set()
    ending = Ending.TIME_LIMIT if chooser.is_over else Ending.LOCAL_SEARCH_DONE
    ending = Ending.INTERRUPTED if stop.is_set() else ending
    return replace(
        chooser.result_of(chooser.winner(rival(), way_of, delay_of)),
        ending=ending,
        why=ending.message(seconds=limits.all_seconds),
        statistics={"seconds": time.perf_counter() - began, "plans": len(chooser.candidates)},
    )


class _Chooser:
    """Gathers candidates, improves the best of them, and has the finalists' days driven in full."""

    def __init__(self, simulator: Simulator, deadline: float, stop: threading.Event) -> None:
        self.candidates: list[_Candidate] = []
        self._simulator, self._instance = simulator, simulator.instance
        self._problem, self._settings = simulator.tolled_problem, simulator.settings
        self._least_margin = parse_margin(simulator.settings.margin)
        self._deadline, self._stop = deadline, stop
        # These reach the last round whatever a few harvests say of them.
        self._seeded: list[_Candidate] = []
        self._ranks: dict[tuple[tuple[Route, ...], bool], _Rank | None] = {}

    @property
    def is_over(self) -> bool:
        return self._stop.is_set() or time.perf_counter() >= self._deadline

    @property
    def best_so_far(self) -> _Candidate:
        return min(self.candidates, key=lambda candidate: candidate.rank)

    def add(self, routes: Sequence[Route], margin: float) -> _Candidate | None:
        """Take a plan, in the better of two orders."""
        orders = [next(sweeps(self._problem, routes))]
        if not self.is_over:
            orders.append(out_and_back(self._problem, orders[0]))
        if best := self._best_of(orders, margin):
            self.candidates.append(best)
        return best

    def add_as_it_is(self, trips: Sequence[Trip]) -> None:
        """Take trips that win unless others are clearly quicker.

        If they sort too little, the next are sorted too, as their sheet would have it.
        """
        trips = list(trips)
        for at in range(len(trips) + 1):
            verdict = check(self._instance, trips, self._least_margin)
            if verdict.sound:
                self._seeded[:0] = filter(None, [self._tried(to_routes(self._instance, trips), 0)])
                self.candidates += self._seeded[:1]
            if {each.cause for each in verdict.violations} != {"quota"} or at == len(trips):
                return
            trips[at] = replace(trips[at], mode="selective")

    def add_habits(self, ways: Sequence[Way]) -> None:
        """Take the quickest ways to pick with no plan."""
        for way in ways:
            routes = threaded(self._problem, [route for own in way.shifts for route in own])
            orders = [routes, out_and_back(self._problem, routes)]
            self.candidates += filter(None, [self._best_of(orders, 0)])

    def reorder(self, work: float) -> None:
        """Try the best few across the block each way, and then with trips moved and turned."""
        most = min(_ROW_CHANGES / self._problem.rows, _MOST_CHANGES, _CHANGES_PER_WORK * work)
        changes = int(most / _FINALISTS)

        def improved(numbered: tuple[int, _Candidate]) -> _Candidate | None:
            number, first = numbered
            dice = random.Random(self._settings.seed + number)
            best = self._tried(first.routes, first.margin, with_waiting=False) or first
            for _ in range(changes):
                if self.is_over:
                    break
                routes = changed(self._problem, best.routes, dice)
                other = self._tried(routes, best.margin, with_waiting=False)
                best = min(best, other or best, key=lambda each: each.rank)
            return self._best_of([best.routes], best.margin)

        def swept(first: _Candidate) -> _Candidate | None:
            orders = [] if self.is_over else [*sweeps(self._problem, first.routes)]
            orders += [out_and_back(self._problem, order) for order in orders]
            return self._best_of(orders, first.margin)

        likeliest = self._ranked()[: self._simulator.worth_driving(_SWEPT)]
        self.candidates += filter(None, side_by_side(swept, likeliest))
        finalists = enumerate(self._ranked()[:_FINALISTS])
        self.candidates += filter(None, side_by_side(improved, finalists))

    def winner(
        self,
        rival: Outcomes | None,
        way_of: Callable[[Sequence[Trip]], Way] | None,
        delay_of: Callable[[Result], float],
    ) -> _Candidate:
        """The quickest in all the harvests, with the trips shared among the machines."""
        if not self.candidates:
            self.add(a_trip_for_each_row(Problem.of(self._instance, self._least_margin)), 0)
        # They were screened for one machine, which says little of how they share out.
        is_shared = self._settings.machines > 1
        alone = self._simulator.worth_driving(2 * _FINALISTS)
        finalists = len(self.candidates) if is_shared else alone
        ranks: dict[_Candidate, tuple[int, bool, float, float]] = {}
        in_turn = [*dict.fromkeys([*self._seeded, *self._ranked()])]
        if not (is_shared or self.is_over):
            ways = (Way.of(self._as_driven(each.routes)) for each in in_turn[:finalists])
            side_by_side(self._simulator.rehearse, dict.fromkeys(ways))
        for candidate in in_turn:
            has_enough = len(ranks) >= len(self._seeded) + (1 if self.is_over else finalists)
            if has_enough and (self.is_over or not min(ranks.values())[2]):
                break
            routes = self._as_driven(candidate.routes)
            way = way_of(to_trips(self._instance, routes)) if way_of else Way.of(routes)
            day = self._simulator.rehearse(way).outcomes
            loses = rival is not None and is_slower(day, rival)
            short, finish = self._simulator.rank(day)
            if candidate in self._seeded:
                finish -= _WORTH_A_CHANGE_SECONDS
            else:
                finish += _UNHEEDED * lost_without_rules(self._simulator, way)
            ranks[candidate] = candidate.rank[0], loses, short, finish
        delayed: list[_Candidate] = []
        for candidate in sorted(ranks, key=ranks.__getitem__)[: 2 * _FINALISTS]:
            toll, loses, short, finish = ranks[candidate]
            hoped = toll, loses, short, finish + _WORTH_A_CHANGE_SECONDS
            if loses or self.is_over or any(ranks[other] < hoped for other in delayed):
                break
            ranks[candidate] = toll, loses, short, finish + delay_of(self.result_of(candidate))
            delayed.append(candidate)
        return min(delayed or ranks, key=ranks.__getitem__)

    def result_of(self, candidate: _Candidate) -> Result:
        """The checked plan, under the largest margin that it holds at, up to its own."""
        trips = to_trips(self._instance, self._as_driven(candidate.routes))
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

    def _as_driven(self, routes: Sequence[Route]) -> list[Route]:
        """A candidate keeps its spare selective trips, since they are the next to be sorted."""
        quota = math.ceil(self._problem.quota / (1 - self._least_margin))
        return sorting_as_needed(routes, self._problem, quota)

    def _ranked(self) -> list[_Candidate]:
        distinct = {candidate.routes: candidate for candidate in self.candidates}
        return sorted(distinct.values(), key=lambda candidate: candidate.rank)

    def _best_of(self, orders: Sequence[Sequence[Route]], margin: float) -> _Candidate | None:
        """The order that takes the least work, from one bin if that saves more in waiting."""
        distinct = dict.fromkeys(map(tuple, orders))
        tried = (self._tried(order, margin, with_waiting=False) for order in distinct)
        best = min(filter(None, tried), key=lambda each: each.rank, default=None)
        if not (best and self._settings.trailers):
            return best
        distinct = dict.fromkeys([best.routes, tuple(at_one_bin(self._problem, best.routes))])
        tried = (self._tried(order, margin) for order in distinct)
        return min(filter(None, tried), key=lambda each: each.rank)

    def _tried(
        self, routes: Sequence[Route], margin: float, *, with_waiting: bool = True
    ) -> _Candidate | None:
        """None if the trips are not sound."""
        key = tuple(routes), with_waiting and bool(self._settings.trailers)
        if key not in self._ranks:
            self._ranks[key] = self._rank(*key)
        return _Candidate(key[0], margin, rank) if (rank := self._ranks[key]) else None

    def _rank(self, routes: Sequence[Route], with_waiting: bool) -> _Rank | None:
        if not check(self._instance, to_trips(self._instance, routes), self._least_margin).sound:
            return None
        if not (day := self._simulator.screen(Way.of(self._as_driven(routes)))):
            return None
        rank = self._simulator.rank(day if with_waiting else day.without_waiting(), SCREENING_SLACK)
        return toll_of(self._simulator, [routes]), *rank
