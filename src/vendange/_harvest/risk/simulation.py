"""Drive a way of picking through many harvests that differ from the forecast, by its rules.

A hopper that fills in mid-row is dealt with as a driver would, who cannot turn among the vines:
stop picking, drive on to the row's end and to a bin, empty, come back and finish the row. No fruit
is lost.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TypeVar

import numpy as np

from vendange._common.arrays import Floats, Indices, Mask
from vendange._harvest import clock
from vendange._harvest.clock import Night
from vendange._harvest.risk.error import RARE, RELIABLE
from vendange._harvest.risk.rules import Line, Rules
from vendange._harvest.risk.steps import Itineraries, Itinerary, Way
from vendange._harvest.settings import Settings
from vendange._model.instance import DIRECTIONS, Instance
from vendange._model.result import Pass
from vendange._solvers import _native
from vendange._solvers.problem import Problem
from vendange._solving.parts import whole_rows

T = TypeVar("T")
U = TypeVar("U")

HARVESTS = 1_000

# In a large block the rows' own errors even out, so that fewer harvests tell as much. Past so
# many rows half as many are driven, and past twice that a quarter.
_MANY_ROWS = 250
# So many ways, times the rows, are worth driving in full: a few harvests rank a large block's well.
_ROWS_IN_FULL, _FEWEST_IN_FULL = 600, 2
# Rules are fitted on other harvests than those that judge them, so that luck is not counted.
_FITTING_HARVESTS = 500
# A smaller block can afford more of these, and needs them: one stop weighs more in its day.
_SCREENING_HARVESTS, _SCREENING_PASSES = 120, 12_000
_SWEEPS, _SCREENING_SWEEPS = 4, 2
# A rule that saves less on average is not worth a driver's attention.
_LEAST_GAIN_SECONDS = 1.0
# What a fill in mid-row that is not planned is charged beyond its time, until those are rare.
_SURPRISE_SECONDS = (100, 300, 1_000, 10_000)
_SCREENING_SURPRISE_SECONDS = _SURPRISE_SECONDS[0]
# Of what is allowed, the share that is aimed at, since the rules meet other harvests on the day.
_AIMED_AT = 0.8
_NEARLY = 0.01
_SLACK = 1e-7
_SAME_SECONDS = 1e-3


def side_by_side(simulate: Callable[[T], U], each: Iterable[T]) -> list[U]:
    """On two threads, since most of a simulation is an inner loop that lets go of Python."""
    with ThreadPoolExecutor(2, "vendange-simulate") as pool:
        return list(pool.map(simulate, each))


@dataclass(frozen=True, eq=False)
class Outcomes:
    """What comes of a way of picking, in each harvest.

    `rows` has each machine's, in its order, and `quota` is in hoppers.
    """

    night: Night
    rows: Sequence[Indices]
    quota: float

    @property
    def mean_seconds(self) -> float:
        """The machines' expected time in all."""
        return float(self.night.seconds.mean())

    @property
    def mean_finish(self) -> float:
        """The expected time until the last of them has finished."""
        return float(self.night.finish_seconds.mean())

    @property
    def a_kg(self) -> Floats:
        """The A sorted."""
        return self.night.total(clock.A) * self.night.hopper

    @cached_property
    def reliability(self) -> float:
        """The share of harvests that meet the quota."""
        return float((self.night.total(clock.A) >= self.quota * (1 - _SLACK)).mean())

    @property
    def surprises(self) -> float:
        """How often, in a harvest, a hopper fills in a row where that is not planned."""
        return len(self._surprises[0]) / self._harvests

    @property
    def surprise_rate(self) -> float:
        """The share of trips that end so."""
        return self.surprises / float(self.night.stops.mean())

    def overflow_chance(self, rows: Sequence[int] | None = None) -> float:
        """The share of harvests in which that happens at all, or in one of `rows`."""
        harvests, where = self._surprises
        counted = harvests if rows is None else harvests[np.isin(where, rows)]
        return len(np.unique(counted)) / self._harvests

    def longer_by(self, seconds: Sequence[float]) -> "Outcomes":
        """The same with so much more work for each machine, spread over its trips."""
        if not any(seconds):
            return self
        tips = [own.copy() for own in self.night.tips]
        for own, more in zip(tips, seconds, strict=True):
            harvests = own[:, clock.HARVEST].astype(np.intp)
            own[:, clock.WORK] += more / np.bincount(harvests)[harvests]
        return replace(self, night=replace(self.night, tips=tips))

    def without_waiting(self) -> "Outcomes":
        """The same, if a trailer were always there."""
        return replace(self, night=replace(self.night, fleet=None))

    @property
    def _harvests(self) -> int:
        return int(self.night.tips[0][-1, clock.HARVEST]) + 1

    @cached_property
    def _surprises(self) -> tuple[Indices, Indices]:
        harvests, where = [], []
        for tips, rows in zip(self.night.tips, self.rows, strict=True):
            unplanned = tips[tips[:, clock.SURPRISE] >= 0].astype(np.intp)
            harvests.append(unplanned[:, clock.HARVEST])
            where.append(rows[unplanned[:, clock.SURPRISE]])
        return np.concatenate(harvests), np.concatenate(where)


def is_slower(day: Outcomes, rival: Outcomes) -> bool:
    """Whether it finishes later on average, or takes more of the machines' time."""
    later = day.mean_finish - rival.mean_finish
    return max(later, day.mean_seconds - rival.mean_seconds) > _SAME_SECONDS


@dataclass(frozen=True, eq=False)
class Rehearsal:
    """A way's rules for each machine, and what comes of following them."""

    rules: tuple[Rules, ...]
    outcomes: Outcomes


class Simulator:
    """One block and its machines, and the seeded harvests that every way of picking it meets.

    `tolled` is the same instance with a toll on each drive that trespasses.
    """

    def __init__(self, instance: Instance, settings: Settings, tolled: Instance | None = None):
        self.instance, self.settings, self.problem = instance, settings, Problem.of(instance)
        self.tolled = tolled or instance
        self.tolled_problem = Problem.of(tolled) if tolled else self.problem
        self._itineraries = Itineraries(instance, self.problem, self.tolled_problem, settings)
        self._stop, self._fleet = settings.emptying_time, settings.fleet
        self._rehearsed: dict[Way, Rehearsal] = {}
        # The parts of a row share its error.
        rows = list(whole_rows(instance).values())
        self._whole_row = np.zeros(len(instance.rows), dtype=np.intp)
        for number, parts in enumerate(rows):
            self._whole_row[parts] = number
        random = np.random.default_rng(settings.seed % 2**64)
        screening = max(_SCREENING_PASSES // max(len(instance.rows), 1), _SCREENING_HARVESTS)
        fewer = 2 ** min(len(rows) // _MANY_ROWS, 2)
        self.harvests, self._fitting, self._screening = (
            settings.error.draw(count // fewer, len(rows), random)
            for count in (HARVESTS, _FITTING_HARVESTS, min(screening, _FITTING_HARVESTS))
        )

    def worth_driving(self, most: int) -> int:
        """How many of the best-screened ways to rehearse, up to `most`."""
        return min(max(_ROWS_IN_FULL // max(self.problem.rows, 1), _FEWEST_IN_FULL), most)

    def rehearse(self, way: Way) -> Rehearsal:
        """The best rules that keep unplanned fills rare, and what comes of following them."""
        if way not in self._rehearsed:
            itineraries = self._itineraries.of(way)
            for surprise in _SURPRISE_SECONDS:
                tenths = [self._fit(each, self._fitting, _SWEEPS, surprise) for each in itineraries]
                outcomes = self._drive(itineraries, tenths, self.harvests)
                if outcomes.surprise_rate <= _AIMED_AT * RARE:
                    break
            rules = map(self._rules, itineraries, tenths)
            self._rehearsed[way] = Rehearsal(tuple(rules), outcomes)
        return self._rehearsed[way]

    def screen(self, way: Way) -> Outcomes | None:
        """The same on a few harvests, to choose among many ways. None if a branch trespasses."""
        itineraries, harvests = self._itineraries.of(way), self._screening
        if not all(itinerary.is_clear for itinerary in itineraries):
            return None
        surprise = _SCREENING_SURPRISE_SECONDS
        tenths = [self._fit(each, harvests, _SCREENING_SWEEPS, surprise) for each in itineraries]
        return self._drive(itineraries, tenths, harvests)

    def judge(
        self, way: Way, drivers: Iterable[tuple[float, bool]], *, is_screening: bool = False
    ) -> Iterator[Outcomes]:
        """What comes of a way with no rules, for each `Judgement` of native/restocking.hpp.

        Their caution is in standard deviations of a row.
        """
        itineraries = self._itineraries.of(way)
        harvests = self._screening if is_screening else self.harvests
        yields = [self._yields(own, harvests) for own in itineraries]
        for caution, there_and_back in drivers:
            feared = caution * self.settings.error.row
            tips = [
                _native.drive_by_judgement(own.table, feared, there_and_back, crop, own.setting_out)
                for own, crop in zip(itineraries, yields, strict=True)
            ]
            yield self._outcomes(itineraries, tips)

    def rank(self, outcomes: Outcomes, slack: float = 0) -> tuple[float, float]:
        """By how much the quota is met too seldom, beyond `slack`, and then the time to finish.

        With a slack it is a screening, whose fills in mid-row have yet to be made rare.
        """
        charge = _SCREENING_SURPRISE_SECONDS * outcomes.surprises if slack else 0
        short = max(self._wanted_reliability - slack - outcomes.reliability, 0)
        return round(short, 6), outcomes.mean_finish + charge

    def most_reliability(self) -> float:
        """The share of harvests in which the crop holds enough A for the quota."""
        enough: Mask = self._most_a >= self.instance.min_a * (1 - _SLACK)
        return float(enough.mean())

    def safe_quota(self) -> float:
        """A quota that the crop holds with some to spare, in all but the poorest harvests."""
        return float(np.quantile(self._most_a, (1 - RELIABLE) / 2))

    @cached_property
    def _wanted_reliability(self) -> float:
        most = self.most_reliability()
        # The last harvest or two would take driving back empty after most rows.
        return RELIABLE if most >= RELIABLE else max(most - _NEARLY, 0)

    @cached_property
    def _most_a(self) -> Floats:
        return np.asarray(self.harvests[:, self._whole_row] @ self.problem.most_a)

    def _yields(self, itinerary: Itinerary, harvests: Floats) -> Floats:
        return harvests.take(self._whole_row[itinerary.rows], axis=1)

    def _fit(self, own: Itinerary, harvests: Floats, sweeps: int, surprise: float) -> list[int]:
        yields = self._yields(own, harvests)
        return _native.fit_rules(
            own.table, yields, sweeps, self._stop, surprise, _LEAST_GAIN_SECONDS
        )

    def _drive(
        self, itineraries: Sequence[Itinerary], tenths: Sequence[Sequence[int]], harvests: Floats
    ) -> Outcomes:
        tips = [
            _native.drive(own.table, rules, self._yields(own, harvests), own.setting_out)
            for own, rules in zip(itineraries, tenths, strict=True)
        ]
        return self._outcomes(itineraries, tips)

    def _outcomes(self, itineraries: Sequence[Itinerary], tips: Sequence[Floats]) -> Outcomes:
        hopper = self._itineraries.hopper
        night = Night(tips, hopper * self.instance.kg_per_unit, self._stop, self._fleet)
        return Outcomes(night, [own.rows for own in itineraries], self.instance.min_a / hopper)

    def _rules(self, itinerary: Itinerary, tenths: Sequence[int]) -> Rules:
        return Rules(itinerary.first_bin, tuple(self._lines(itinerary, tenths)))

    def _lines(self, itinerary: Itinerary, tenths: Sequence[int]) -> Iterator[Line]:
        names = "sort_below", "bin", "next", "next_by_bin", "until_full", "full_bin", "finish"
        columns = (itinerary.columns[name].tolist() for name in names)
        for node, rule, limit, *rest in zip(
            itinerary.nodes.tolist(), tenths, *columns, strict=True
        ):
            step = Pass(self.instance.rows[node // 2].id, DIRECTIONS[node % 2])
            yield Line(step, self._real_kg(limit * self._itineraries.hopper), rule, *rest)

    def _real_kg(self, a: float) -> float:
        """So many units of A as whole kilograms in the bin, without what rounding has added."""
        instance = self.instance
        if not 0 < a < math.inf:
            return a
        added = (instance.rounded_up_kg or 0) * a / instance.min_a
        return max(math.ceil((a - 1) * instance.kg_per_unit - added + _SLACK), 1)
