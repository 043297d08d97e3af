"""The time that no plan can beat if the forecast is exact."""

import math
import threading

from vendange._harvest.any_stops import ROUNDING
from vendange._harvest.harvest import Harvest
from vendange._model.limits import Limits
from vendange._solvers.first_bound import first_bound
from vendange._solvers.problem import Problem
from vendange._solving.solve import solve_within

# With no limit given, the proof stops this close to the quickest plan that it knows, leaving out
# picking and row ends. That mostly takes a second, but over 10 in a few blocks of long trips.
_NEAR_ENOUGH, _WORK_TO_COME_NEAR, _MOST_ROWS_TO_COME_NEAR = 0.045, 20.0, 100
# Otherwise it may take so much work for each row, and so much in all.
_WORK_PER_ROW, _MOST_WORK = 0.1, 6.0
# Past so many rows, that would not be enough to raise the first bound.
_MOST_ROWS = 250
# Of any limits that are given, its share.
_SHARE = 0.25


def proved_bound(harvest: Harvest, limits: Limits, stop: threading.Event) -> int:
    """What the exact solver can prove of the instance, which must count stops, within `limits`."""
    instance, rows = harvest.instance, len(harvest.instance.rows)
    seconds = _SHARE * limits.seconds
    work = min(_WORK_PER_ROW * rows, _MOST_WORK, _SHARE * limits.work)
    if rows <= _MOST_ROWS_TO_COME_NEAR and not limits.are_given:
        seconds, work = limits.seconds / 2, _WORK_TO_COME_NEAR
    if stop.is_set() or not limits.seconds or (rows > _MOST_ROWS and not limits.are_given):
        return 0
    gap = limits.gap if limits.are_given else _NEAR_ENOUGH
    proof = solve_within(
        instance,
        Limits(seconds, work, gap=gap, gap_with_stops=not limits.are_given),
        method="auto",
        seed=harvest.settings.seed,
        margin=0,
        stop=stop,
    )
    return proof.lower_bound + instance.trip_cost * len(proof.trips) if proof.lower_bound else 0


def floor_by_its_bound(harvest: Harvest) -> float:
    """The floor that follows from the search for the least travel, or the least time."""
    instance, result = harvest.instance, harvest.result
    if result.margin or not result.lower_bound:  # a plan with no margin could do better
        return floor_of(harvest, 0)
    if instance.trip_cost:
        return floor_of(harvest, result.lower_bound + instance.trip_cost * len(result.trips))
    return floor_of(harvest, result.lower_bound)


def floor_of(harvest: Harvest, bound: int) -> float:
    """Seconds, from a bound on the instance's own objective."""
    field, instance, problem = harvest.field, harvest.instance, Problem.of(harvest.instance)
    units: float = max(bound, first_bound(problem))
    # There is a drive to each row, and for each trip one more and a stop.
    most_trips = min(units / instance.trip_cost if instance.trip_cost else math.inf, problem.rows)
    units -= ROUNDING * (problem.rows + 2 * most_trips)
    seconds = field.machine.seconds(
        picking=sum(strip.length for strip in field.strips),
        travel=max(units, 0) * instance.metres_per_unit,
        stops=0 if instance.trip_cost else problem.fewest_trips,
        passes=len(field.strips),
    )
    return max(seconds, harvest.floor_with_any_stops)


def floor_with_its_stops(
    harvest: Harvest, bound: int, limits: Limits, stop: threading.Event
) -> float:
    """For a plan that stops in mid-row, from a `bound` on whole rows if one was proved.

    No plan of its own instance, which is cut at those stops, may beat it either.
    """
    if not bound or harvest.work_seconds < (floor := floor_of(harvest.whole, bound)):
        return harvest.floor_with_any_stops
    return min(floor, floor_of(harvest, proved_bound(harvest, limits, stop)))
