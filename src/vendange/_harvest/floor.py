"""The time that no plan can beat if the forecast is exact."""

import math
import threading

import numpy as np

from vendange._harvest.harvest import Harvest
from vendange._model.limits import Limits
from vendange._solvers.first_bound import first_bound
from vendange._solvers.problem import Problem
from vendange._solving.solve import solve_within

# With no limit given, the proof gets so much work for each row, and at most so much in all.
_WORK_PER_ROW, _MOST_WORK = 0.02, 2.0
# In units, what rounding may have added for each row: to two drives, and to a stop.
_ROUNDING = 1.5


def proved_floor(harvest: Harvest, limits: Limits, stop: threading.Event | None) -> float:
    """The floor that the exact solver can prove within `limits`. The instance must count stops."""
    if harvest.whole is not harvest:
        return floor_with_any_stops(harvest)
    instance = harvest.instance
    work = min(_WORK_PER_ROW * len(instance.rows), _MOST_WORK, limits.work)
    if (stop and stop.is_set()) or not limits.seconds:
        return floor_of(harvest, 0)
    proof = solve_within(
        instance,
        Limits(limits.seconds, work, gap=limits.gap),
        method="auto",
        seed=harvest.settings.seed,
        margin=0,
        start=harvest.result.trips,
        stop=stop,
    )
    stops = instance.trip_cost * len(proof.trips)
    return floor_of(harvest, proof.lower_bound + stops if proof.lower_bound else 0)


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
    units = max(bound, first_bound(problem)) - _ROUNDING * problem.rows
    seconds = field.machine.seconds(
        picking=sum(strip.length for strip in field.strips),
        travel=max(units, 0) * instance.metres_per_unit,
        stops=0 if instance.trip_cost else problem.fewest_trips,
        passes=len({strip.ends for strip in field.strips}),
    )
    return max(seconds, floor_with_any_stops(harvest))


def floor_with_any_stops(harvest: Harvest) -> float:
    """A lower floor, which holds wherever a plan stops in mid-row.

    Each hopperful takes a trip, and no trip is shorter than the shortest way through one row.
    """
    field, instance = harvest.whole.field, harvest.whole.instance
    problem, picking = Problem.of(instance), sum(strip.length for strip in field.strips)
    rows, lengths = problem.first_bin, np.repeat([row.length for row in instance.rows], 2)
    through = problem.cost[rows:, :rows].min(axis=0) + problem.cost[:rows, rows:].min(axis=1)
    shortest = (through + lengths - instance.trip_cost).min() - 2 * _ROUNDING
    # A machine that backs out of a dead end need not drive the whole row.
    metres = 0 if field.roads.dead_ends.any() else shortest * instance.metres_per_unit
    trips = math.ceil(field.total_kg / (2 * field.machine.hopper) - 1e-9)
    passes = max(len({strip.ends for strip in field.strips}), trips)
    return field.machine.seconds(picking, max(trips * metres - picking, 0), trips, passes=passes)
