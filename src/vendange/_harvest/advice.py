"""What would shorten the night: one more trailer, one more bin, or not sorting.

Each is worked out in the same harvests as the plan, by a short search from it.
"""

import math
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

from vendange._check import check
from vendange._common.limits import MAX_BINS
from vendange._harvest import clock
from vendange._harvest.bin_place import place_bin
from vendange._harvest.expected.candidates import Allowance, posed
from vendange._harvest.harvest import NO_PLAN, Harvest
from vendange._harvest.risk.ordering import by_the_handiest_bins, sweeps
from vendange._harvest.risk.simulation import Outcomes
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import screened
from vendange._harvest.settings import Fleet, Settings
from vendange._model.limits import Limits
from vendange._model.result import Trip
from vendange._solvers._native import release_memory
from vendange._solvers.problem import to_routes, to_trips
from vendange._solving.solve import solve_within

# Past so many rows a short search cannot tell places apart, and the nearest is taken.
_PLACES_TRIED, _MOST_ROWS_TO_COMPARE = 3, 400
_WORK_PER_ROW, _MOST_WORK = 0.0004, 0.1
_HABITS = 4
# The round trips for which the trailers that are needed are counted, unless one is given.
_ROUND_TRIPS = (1800.0, 3000.0, 5400.0)
# Less waiting than this, on average, does not call for another trailer.
LITTLE_WAITING_SECONDS = 120
_MOST_TRAILERS = 60
_SAMPLE = 10


@dataclass(frozen=True, slots=True)
class Advice:
    """The seconds that each change would take off the mean finish. None if it cannot be made.

    The one more bin would stand at the longitude and latitude `bin_place`.
    """

    trailer: float | None = None
    bin: float | None = None
    bin_place: tuple[float, float] | None = None
    not_sorting: float | None = None


def what_would_help(harvest: Harvest) -> Advice:
    """The advice on a plan."""
    day, settings, field = harvest.rehearsal.outcomes, harvest.settings, harvest.whole.field
    advice = Advice()
    release_memory()  # a second bin's matrix is too large to reuse what the search has left
    if fleet := day.night.fleet:
        advice = replace(advice, trailer=_gain_of_a_trailer(harvest, fleet))
    _ = harvest.whole.usual_ways, harvest.way  # made here, and not in both threads
    with ThreadPoolExecutor(1, "vendange-advice") as pool:
        unsorted, not_sorting = replace(settings, quota="0%"), None
        if harvest.quota_kg:
            not_sorting = pool.submit(_gain, harvest, _unplanned(harvest, unsorted))
        if len(field.bins) < MAX_BINS:
            pose = replace(settings, objective="time").instance
            stop = threading.Event()
            tried = _PLACES_TRIED if len(field.strips) <= _MOST_ROWS_TO_COMPARE else 1
            more, trips, _ = place_bin(
                field, pose, 0, settings.seed, math.inf, stop, tried, work_per_row=_WORK_PER_ROW
            )
            gain = _gain(harvest, Harvest(more, settings, settings.instance(more), NO_PLAN), trips)
            (place,) = field.vineyard.in_degrees(more.bins[-1].coords)
            advice = replace(advice, bin=gain, bin_place=place)
        advice = replace(advice, not_sorting=not_sorting.result() if not_sorting else None)
    release_memory()  # the drawing that follows makes small objects, which cannot reuse it
    return advice


def trailers_needed(day: Outcomes, settings: Settings) -> list[Fleet]:
    """For a few round trips, the fewest trailers with which the harvester hardly waits."""
    tips = [own[own[:, clock.HARVEST] % _SAMPLE == _SAMPLE // 2] for own in day.night.tips]
    for own in tips:
        own[:, clock.HARVEST] //= _SAMPLE
    usual = settings.fleet_of(1)
    fleet, found = replace(usual, kg=max(usual.kg, day.night.hopper)), []
    for round_trip in (usual.round_trip,) if settings.round_trip else _ROUND_TRIPS:
        fleet = replace(fleet, round_trip=round_trip)
        while fleet.count < _MOST_TRAILERS:
            night = replace(day.night, tips=tips, fleet=fleet)
            if night.waiting_seconds.mean() < LITTLE_WAITING_SECONDS:
                found.append(fleet)
                break
            fleet = replace(fleet, count=fleet.count + 1)
    return found


def _gain_of_a_trailer(harvest: Harvest, fleet: Fleet) -> float:
    day, settings = harvest.rehearsal.outcomes, harvest.settings
    night = replace(day.night, fleet=replace(fleet, count=fleet.count + 1))
    gain = max(day.mean_finish - float(night.finish_seconds.mean()), 0)
    waiting = float(night.waiting_seconds.mean())
    if waiting < LITTLE_WAITING_SECONDS or settings.objective != "expected":
        return gain
    # Trips that suit fewer trailers may still wait where others would not.
    replanned = _gain(harvest, _unplanned(harvest, replace(settings, trailers=fleet.count + 1)))
    return min(max(gain, replanned), gain + waiting)


def _unplanned(harvest: Harvest, settings: Settings) -> Harvest:
    field = harvest.whole.field
    return Harvest(field, settings, settings.instance(field), NO_PLAN)


def _gain(harvest: Harvest, changed: Harvest, near: Sequence[Trip] = ()) -> float:
    """What the best of a few ways to pick the `changed` block saves. It may be left unused.

    The search starts `near` some trips, or else from the plan's.
    """
    simulator = changed.simulator
    ranks = screened(simulator, _ways(harvest, changed, near))
    finalists = sorted(ranks, key=ranks.__getitem__)[:2]
    days = (simulator.rehearse(way).outcomes for way in finalists)
    best = min(days, key=simulator.rank, default=None)
    # Both by the shortest ways, since the other's detours are not known.
    now = (harvest.whole if harvest.own_way else harvest).simulator.rehearse(harvest.way).outcomes
    return max(now.mean_finish - best.mean_finish, 0) if best else 0.0


def _ways(harvest: Harvest, changed: Harvest, near: Sequence[Trip]) -> Iterator[Way]:
    simulator, error = changed.simulator, changed.settings.error
    problem, instance = simulator.tolled_problem, simulator.tolled
    for way in [each for each in harvest.whole.usual_ways if each.by_eye][:_HABITS]:
        roaming = Way.of(*(by_the_handiest_bins(problem, own) for own in way.shifts))
        for until_full in (False, True):
            yield replace(way, until_full=until_full)
            yield replace(roaming, by_eye=True, until_full=until_full)
    if not near:
        routes = [route for own in harvest.way.shifts for route in own]
        near = to_trips(instance, by_the_handiest_bins(problem, routes))
    work = min(_WORK_PER_ROW * problem.rows, _MOST_WORK)
    for margin in dict.fromkeys([round(error.block / 3, 2), round(error.block, 2)]):
        allowance = Allowance(margin, math.ceil(problem.quota / (1 - margin)))
        found = solve_within(
            posed(instance, allowance),
            Limits(work_limit=work),
            method="heuristic",
            seed=changed.settings.seed,
            margin=0,
            near=near,
        )
        near = found.trips or near
        for order in sweeps(problem, to_routes(instance, found.trips)) if found.trips else ():
            if check(changed.instance, trips := to_trips(instance, order)).sound:
                yield changed.way_of(trips)
