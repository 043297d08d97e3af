"""A block's plans on the day, and a skilled driver's with none, all in the same harvests."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from typing import TypeVar

import numpy as np

from vendange._harvest.machines import Sharing
from vendange._harvest.risk.habits import habits
from vendange._harvest.risk.rules import TripRules
from vendange._harvest.risk.simulation import Outcomes, Shifts, Simulator
from vendange._harvest.settings import Settings
from vendange._model.instance import Instance
from vendange._model.result import Trip
from vendange._solvers.problem import Problem, to_routes
from vendange._solving.usual_way import usual_way

T = TypeVar("T")

# Of the habits, so many are screened, the shortest by the forecast, and so many driven in full.
_SCREENED, _DRIVEN = 24, 2
# By eye many habits come to much the same, and a few harvests cannot tell which is best.
_DRIVEN_BY_EYE = 5
# A habit may miss the quota in this share of harvests more than the safest, and still count.
_AS_SAFE = 0.05


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A plan's rules, and what comes of following them. Both go by the plan's own trips."""

    rules: tuple[TripRules, ...]
    outcomes: Outcomes


class Rehearser:
    """Rehearses any plan for one instance."""

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.instance, self.settings = instance, settings
        self.simulator = Simulator(instance, settings.machine(), settings.error, settings.seed)

    def of(self, trips: Sequence[Trip], sharing: Sharing | None = None) -> Rehearsal:
        """The day of a plan that picks each row once. With no `sharing`, one machine drives it."""
        routes = to_routes(self.instance, trips)
        whole = tuple(range(len(trips)))
        shifts = [shift.trips for shift in sharing.shifts] if sharing else [whole]
        rules, outcomes = self.simulator.rehearse(
            [[routes[index] for index in shift] for shift in shifts if shift]
        )
        places = np.argsort([index for shift in shifts for index in shift])
        by_trip = replace(outcomes, overflows=outcomes.overflows[:, places])
        return Rehearsal(tuple(rules[place] for place in places), by_trip)

    def habits(self, margin: Fraction = Fraction(0)) -> list[Shifts]:
        """The quickest few ways to pick with no plan, in trips that allow for `margin`."""
        if margin:
            return self._habits_of(Problem.of(self.instance, margin), margin)[:_DRIVEN]
        return self._habits[:_DRIVEN] + self._by_eye[:_DRIVEN]

    @cached_property
    def unaided(self) -> Outcomes | None:
        """The day of a skilled driver with no plan, who has the habit that suits this block best.

        He judges his stops as well as the sheet's rules do, and may also start afresh from the
        nearer end after any of them.
        """
        simulator = self.simulator
        days = [simulator.rehearse(shifts)[1] for shifts in self._habits[:_DRIVEN]]
        days += [simulator.unaided(shifts) for shifts in self._by_eye[:_DRIVEN_BY_EYE]]
        return next(iter(_best([(day, day) for day in days])), None)

    @cached_property
    def _by_eye(self) -> list[Shifts]:
        return _best([(self.simulator.screen(each, unaided=True), each) for each in self._habits])

    @cached_property
    def _habits(self) -> list[Shifts]:
        return self._habits_of(self.simulator.problem, Fraction(0))

    def _habits_of(self, problem: Problem, margin: Fraction) -> list[Shifts]:
        machine = self.settings.machine()
        stop = machine.emptying_time / machine.seconds(0, self.instance.metres_per_unit, 0)

        def cost(shifts: Shifts) -> float:
            routes = [route for own in shifts for route in own]
            return problem.cost_of(routes) + (stop - self.instance.trip_cost) * len(routes)

        found: list[Shifts] = list(habits(self.instance, problem, self.settings.machines))
        if not found and (usual := usual_way(self.instance, margin)):
            return [[to_routes(self.instance, usual.trips)]]
        shortest = sorted(found, key=cost)[:_SCREENED]
        return _best([(self.simulator.screen(shifts), shifts) for shifts in shortest])


def _best(days: Sequence[tuple[Outcomes, T]]) -> list[T]:
    """Quickest first, without those that gain their time by missing the quota."""
    safest = max((day.reliability for day, _ in days), default=0)
    safe = [each for each in days if each[0].reliability >= safest - _AS_SAFE]
    return [way for _, way in sorted(safe, key=lambda each: each[0].mean_seconds)]
