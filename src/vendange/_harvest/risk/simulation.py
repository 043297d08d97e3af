"""Drive a plan through many harvests that differ from the forecast, by its sheet's rules.

A hopper that fills mid-row is dealt with as a driver would, who cannot turn among the vines: stop
picking, drive on to the row's end and to the handiest bin, empty, come back in at the same end as
before, and carry on in the same mode. That costs the drive to the bin and back, the row's length
once more, and a stop. No fruit is lost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from vendange._common.arrays import Floats
from vendange._field.machine import Machine
from vendange._harvest.risk.error import RELIABLE, ForecastError
from vendange._harvest.risk.rules import StopRule, TripRules
from vendange._harvest.risk.sorting import a_targets, sort_below
from vendange._harvest.risk.steps import Itineraries, Itinerary
from vendange._model.instance import Instance
from vendange._solvers import _native
from vendange._solvers.problem import Problem, Route
from vendange._solving.parts import whole_rows

HARVESTS = 1_000

# Rules are fitted on other harvests than those that judge them, so that luck is not counted.
_FITTING_HARVESTS = 500
# A smaller block can afford more of these, and needs them: one stop weighs more in its day.
_SCREENING_HARVESTS, _SCREENING_PASSES = 120, 12_000
_SWEEPS, _SCREENING_SWEEPS = 4, 2
# A rule that saves less on average is not worth a driver's attention.
_LEAST_GAIN_SECONDS = 0.5
_NEARLY = 0.01
_SLACK = 1e-7

Shifts = Sequence[Sequence[Route]]


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What comes of a way of picking, in each harvest.

    Attributes
    ----------
    seconds
        The machines' times added up, picking included.
    finish_seconds
        Until the last of them has finished.
    overflows
        By harvest and trip, whether a hopper fills in mid-row.
    """

    seconds: Floats
    finish_seconds: Floats
    stops: Floats
    a_kg: Floats
    quota_met: NDArray[np.bool_]
    overflows: NDArray[np.bool_]

    @property
    def mean_seconds(self) -> float:
        """The expected time."""
        return float(self.seconds.mean())

    @property
    def any_overflow(self) -> float:
        """The share of harvests in which a hopper fills in mid-row."""
        return float(self.overflows.any(axis=1).mean())

    @property
    def reliability(self) -> float:
        """The share of harvests that meet the quota."""
        return float(self.quota_met.mean())


class Simulator:
    """One block and machine, and the seeded harvests that every plan for them meets.

    Trips are given by machine, each machine's in its driving order, and so are their rules.
    """

    def __init__(self, instance: Instance, machine: Machine, error: ForecastError, seed: int):
        self.instance, self.problem = instance, Problem.of(instance)
        self._itineraries = Itineraries(instance, self.problem, machine)
        # The parts of a row share its error.
        rows = list(whole_rows(instance).values())
        self._whole_row = np.zeros(len(instance.rows), dtype=np.intp)
        for number, parts in enumerate(rows):
            self._whole_row[parts] = number
        random = np.random.default_rng(seed % 2**64)
        screening = max(_SCREENING_PASSES // max(len(instance.rows), 1), _SCREENING_HARVESTS)
        self.harvests, self._fitting, self._screening = (
            error.draw(count, len(rows), random)
            for count in (HARVESTS, _FITTING_HARVESTS, min(screening, _FITTING_HARVESTS))
        )

    def rehearse(self, shifts: Shifts) -> tuple[list[TripRules], Outcomes]:
        """The best rules for these trips, and what comes of following them."""
        limits = self._sort_below(shifts)
        itineraries = list(map(self._itineraries.by_the_sheet, shifts, limits))
        tenths = [self._fit(each, self._fitting, _SWEEPS) for each in itineraries]
        rules = []
        for routes, itinerary, own_tenths, own_limits in zip(
            shifts, itineraries, tenths, limits, strict=True
        ):
            stops = map(StopRule, own_tenths, itinerary.bins)
            for route, limit in zip(routes, own_limits, strict=True):
                own_stops = tuple(islice(stops, len(route.nodes) - 2))
                rules.append(TripRules(own_stops, self._real_kg(limit)))
        return rules, self._drive(shifts, itineraries, tenths, self.harvests)

    def unaided(self, shifts: Shifts) -> Outcomes:
        """What comes of keeping only to these trips' order of rows, and judging all else well."""
        itineraries = list(map(self._itineraries.by_eye, shifts, self._sort_below(shifts)))
        tenths = [self._fit(each, self._fitting, _SWEEPS) for each in itineraries]
        return self._drive(shifts, itineraries, tenths, self.harvests)

    def screen(self, shifts: Shifts, *, unaided: bool = False) -> Outcomes:
        """Either of those on a few harvests, to choose among many ways."""
        make = self._itineraries.by_eye if unaided else self._itineraries.by_the_sheet
        itineraries = list(map(make, shifts, self._sort_below(shifts)))
        tenths = [self._fit(each, self._screening, _SCREENING_SWEEPS) for each in itineraries]
        return self._drive(shifts, itineraries, tenths, self._screening)

    def most_reliability(self) -> float:
        """The share of harvests in which the crop holds enough A for the quota."""
        return float(self._meets_quota(self._most_a()).mean())

    def safe_quota(self) -> float:
        """A quota that the crop holds with some to spare, in all but the poorest harvests."""
        return float(np.quantile(self._most_a(), (1 - RELIABLE) / 2))

    def wanted_reliability(self) -> float:
        """In what share of harvests a plan should meet the quota."""
        most = self.most_reliability()
        # The last harvest or two would take driving back empty after most rows.
        return RELIABLE if most >= RELIABLE else max(most - _NEARLY, 0)

    def _most_a(self) -> Floats:
        return np.asarray(self.harvests[:, self._whole_row] @ self.problem.most_a)

    def _sort_below(self, shifts: Shifts) -> list[list[float]]:
        targets = a_targets(self.problem, shifts)
        return [sort_below(self.problem, *each) for each in zip(shifts, targets, strict=True)]

    def _fit(self, itinerary: Itinerary, harvests: Floats, sweeps: int) -> list[int]:
        yields = harvests.take(self._whole_row[itinerary.rows], axis=1)
        return _native.fit_rules(itinerary.steps, yields, sweeps, _LEAST_GAIN_SECONDS)

    def _drive(
        self,
        shifts: Shifts,
        itineraries: Sequence[Itinerary],
        tenths: Sequence[Sequence[int]],
        harvests: Floats,
    ) -> Outcomes:
        seconds, a, stops = np.zeros((3, len(shifts), len(harvests)))
        overflows = []
        for machine, itinerary in enumerate(itineraries):
            yields = harvests.take(self._whole_row[itinerary.rows], axis=1)
            by_row = np.zeros(yields.shape, dtype=bool)
            _native.drive(
                itinerary.steps,
                tenths[machine],
                yields,
                cost=seconds[machine],
                a=a[machine],
                stops=stops[machine],
                overflows=by_row,
            )
            seconds[machine] += itinerary.fixed_seconds
            sizes = [len(route.nodes) - 2 for route in shifts[machine]]
            overflows.append(np.logical_or.reduceat(by_row, np.cumsum([0, *sizes[:-1]]), axis=1))
        a_sorted = a.sum(axis=0) * self._itineraries.hopper
        return Outcomes(
            seconds=seconds.sum(axis=0),
            finish_seconds=seconds.max(axis=0),
            stops=stops.sum(axis=0),
            a_kg=a_sorted * self.instance.kg_per_unit,
            quota_met=self._meets_quota(a_sorted),
            overflows=np.hstack(overflows),
        )

    def _meets_quota(self, a: Floats) -> NDArray[np.bool_]:
        return a >= self.instance.min_a * (1 - _SLACK)

    def _real_kg(self, a: float) -> float:
        """So many units of A as whole kilograms in the bin, without what rounding has added."""
        instance = self.instance
        if not 0 < a < math.inf:
            return a
        added = (instance.rounded_up_kg or 0) * a / instance.min_a
        return max(math.ceil((a - 1) * instance.kg_per_unit - added + _SLACK), 1)
