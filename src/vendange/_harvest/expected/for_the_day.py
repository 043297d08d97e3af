"""The plan for a real day: the best that is found, or the driver's own way, with its floor."""

import threading
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import cache
from itertools import permutations

from vendange._common.quantities import parse_margin
from vendange._harvest.expected.candidates import awaited
from vendange._harvest.expected.choice import least_expected
from vendange._harvest.floor import floor_of, floor_with_its_stops, proved_bound
from vendange._harvest.harvest import DETOUR, Harvest, worn_rows
from vendange._harvest.lanes import harm_of, with_lanes_first, with_lanes_moved
from vendange._harvest.own_way import rank_of, usual_harvest
from vendange._harvest.risk.simulation import Outcomes, is_slower
from vendange._model.limits import Ending, Limits
from vendange._model.result import Result, Trip
from vendange._solvers.feasibility import why_infeasible
from vendange._solvers.problem import Problem
from vendange._solving.solve import infeasible


def for_the_day(
    unplanned: Harvest,
    limits: Limits,
    *,
    method: str,
    start: Sequence[Trip] | None,
    on_progress: Callable[[Result], None] | None,
    stop: threading.Event,
) -> Harvest:
    """The objective `expected`. However soon it is stopped, it is no slower than no plan."""
    began, margin = time.perf_counter(), parse_margin(unplanned.settings.margin)
    if reason := why_infeasible(unplanned.instance, Problem.of(unplanned.instance, margin)):
        return unplanned.with_result(infeasible(reason, margin))
    given_up = _Either(stop)
    _ = unplanned.simulator  # made here, and not in both threads
    # The floor needs no plan, so it is proved while Python is busy with the plans.
    with ThreadPoolExecutor(1, "vendange-floor") as pool:
        proof = pool.submit(proved_bound, unplanned, limits, given_up)
        try:
            best = _quickest(unplanned, limits, began, method, start, on_progress, stop)
            bound, left = awaited(proof, stop), limits.less(time.perf_counter() - began)
            if best.whole is best:
                floor = floor_of(best, bound)
            else:
                second = pool.submit(floor_with_its_stops, best, bound, left, given_up)
                floor = awaited(second, stop)
        finally:
            given_up.set()
    if stop.is_set() and best.result.ending is not Ending.INTERRUPTED:
        stopped = replace(best.result, ending=Ending.INTERRUPTED, why=Ending.INTERRUPTED.message())
        best = best.with_fields(result=stopped)
    return best.with_fields(least_seconds=floor)


class _Either(threading.Event):
    """Set by itself, or with the `other`."""

    def __init__(self, other: threading.Event) -> None:
        super().__init__()
        self._other = other

    def is_set(self) -> bool:
        return super().is_set() or self._other.is_set()


def _quickest(
    unplanned: Harvest,
    limits: Limits,
    began: float,
    method: str,
    start: Sequence[Trip] | None,
    on_progress: Callable[[Result], None] | None,
    stop: threading.Event,
) -> Harvest:
    habits = unplanned.usual_ways
    # The searches do not need the driver's own way until their first plans are in.
    with ThreadPoolExecutor(1, "vendange-usual") as pool:
        own_way = pool.submit(usual_harvest, unplanned)

        def rival() -> Outcomes | None:
            usual = awaited(own_way, stop)
            return usual.rehearsal.outcomes if usual else None

        @cache
        def spared(result: Result) -> Harvest:
            plan, usual = unplanned.with_result(result), awaited(own_way, stop)
            # Trips that a driver already knows stay as they are.
            is_known = [t.passes for t in result.trips] == [t.passes for t in start or ()]
            if is_known or (usual and _is_out_of_reach(plan, usual)):
                return plan
            return _sparing_rows(plan, usual)

        def delay_of(result: Result) -> float:
            shortest = unplanned.simulator.rehearse(unplanned.way_of(result.trips)).outcomes
            return spared(result).rehearsal.outcomes.mean_finish - shortest.mean_finish

        result = least_expected(
            unplanned.simulator,
            limits.less(time.perf_counter() - began),
            method=method,
            habits=habits,
            rival=rival,
            way_of=unplanned.way_of,
            delay_of=delay_of,
            start=start,
            on_progress=on_progress,
            stop=stop,
        )
    best, usual = spared(result), own_way.result()
    if usual and not _beats(best, usual):
        best = usual
    told = replace(best.result, ending=result.ending, why=result.why, statistics=result.statistics)
    return best.with_fields(result=told, yardstick=usual)


def _is_out_of_reach(plan: Harvest, usual: Harvest) -> bool:
    """Whether it would be slower than no plan even with no detours."""
    day = plan.simulator.rehearse(plan.way).outcomes
    return rank_of(usual)[0] == 0 and is_slower(day, usual.rehearsal.outcomes)


def _sparing_rows(plan: Harvest, usual: Harvest | None) -> Harvest:
    """With fewer empty drives over fruit. The first change may use up the time for the second."""
    found = []
    for changes in permutations((with_lanes_first, with_lanes_moved)):
        best = plan
        for change in changes:
            best = other if _is_worth_it(other := change(best), best, usual) else best
        found.append(best)
        if not worn_rows(best.over_fruit):
            break
    return min(found, key=harm_of)


def _is_worth_it(other: Harvest, plan: Harvest, usual: Harvest | None) -> bool:
    """Whether it spares unpicked rows for no more time on the day than detours would take."""
    if other is plan or (usual and not _beats(other, usual)):
        return False
    (toll, short, finish), (was_toll, was_short, was_finish) = rank_of(other), rank_of(plan)
    metres = DETOUR * (harm_of(plan) - harm_of(other))
    seconds = plan.field.machine.driving_seconds(metres)
    return toll <= was_toll and short <= was_short and finish - was_finish <= seconds


def _beats(plan: Harvest, usual: Harvest) -> bool:
    (toll, short, _), (usual_toll, usual_short, _) = rank_of(plan), rank_of(usual)
    if toll != usual_toll:
        return toll < usual_toll
    return short <= usual_short and not is_slower(plan.rehearsal.outcomes, usual.rehearsal.outcomes)
