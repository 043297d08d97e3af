"""A floor that holds wherever a plan stops in mid-row. It is lower than the solver's."""

import math

import numpy as np

from vendange._field.field import Field
from vendange._model.instance import Instance
from vendange._model.values import Integers
from vendange._solvers.first_bound import reaching, shortest_trips
from vendange._solvers.problem import Problem

# In units, what rounding may have added to a drive, or to a stop.
ROUNDING = 0.5


def floor_with_any_stops(field: Field, instance: Instance) -> float:
    """Each hopperful takes a trip to the rows that it comes from, and along the whole of each."""
    problem, picking = Problem.of(instance), sum(strip.length for strip in field.strips)
    rounding, room = math.ceil(3 * ROUNDING), 2 * field.machine.hopper * (1 + 1e-9)
    kg = np.array([strip.total for strip in field.strips])

    def metres(lengths: Integers) -> float:
        round_trips = shortest_trips(problem, lengths - rounding) - instance.trip_cost - rounding
        return reaching(round_trips, kg, room) * instance.metres_per_unit

    travel = 0.0
    # A machine that backs out of a dead end need not drive the whole row.
    if not field.roads.dead_ends.any():
        # The drives between rows, or else all that is driven less what is picked.
        lengths = np.array([row.length for row in instance.rows])
        travel = max(metres(np.zeros_like(lengths)), metres(lengths) - picking, 0)
    trips = math.ceil(field.total_kg / room)
    passes = max(len({strip.ends for strip in field.strips}), trips)
    return field.machine.seconds(picking, travel, trips, passes=passes)
