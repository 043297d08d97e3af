"""A block's plan, with its figures in real units."""

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from shapely import LineString

from vendange._check import check
from vendange._common import arguments
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message, Remarks, in_english
from vendange._field.driving import Driving, Stretch, TripTotals
from vendange._field.field import Field
from vendange._ground_check import Trespass
from vendange._harvest.any_stops import floor_with_any_stops
from vendange._harvest.bin_place import BinSaving
from vendange._harvest.clock import Night
from vendange._harvest.ground import find_trespasses, warning_of
from vendange._harvest.machines import Sharing, share_trips
from vendange._harvest.risk.error import RELIABLE
from vendange._harvest.risk.simulation import Rehearsal, Simulator
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import usual_ways
from vendange._harvest.settings import Settings
from vendange._model.instance import Instance
from vendange._model.result import Result, Trip, trips_of
from vendange._solvers.problem import to_routes

NO_PLAN = Result("unknown", trips=(), travel=None, lower_bound=None, a_total=0)

# An empty drive goes any distance for a picked row. Past so many metres, another order is sought.
DETOUR = 60.0
# How often it may go along one unpicked row, before sparing that is worth more driving.
TIMES_OVER_A_ROW = 2


@dataclass(frozen=True, slots=True)
class OwnWay:
    """The driver's own `way`, on whole rows, and by machine the trips that it comes to."""

    way: Way
    trips: tuple[tuple[int, ...], ...]


@dataclass(frozen=True, eq=False)
class Harvest:
    """A block's plan, with its figures in real units. With no plan, they are all 0.

    Attributes
    ----------
    result
        The trips, the status and the bound, in the units of `instance`.
    bin_saving
        If the bin's place was found with the plan, what that saves.
    least_seconds
        If the forecast is exact, no plan that picks each strip in one pass takes less.
        Where stops in mid-row do better, it is lower, and holds wherever those are made.
    own_way
        If no plan was found that is quicker than a skilled driver's own way, that way.
    yardstick
        The block as he picks it, if the search has worked that out.
    """

    field: Field
    settings: Settings
    instance: Instance
    result: Result
    bin_saving: BinSaving | None = None
    least_seconds: float | None = None
    own_way: OwnWay | None = None
    yardstick: "Harvest | None" = None

    def __repr__(self) -> str:
        return (
            f"<Harvest {self.field.vineyard.name[:60]!r}: {self.result.status}, "
            f"{len(self.result.trips)} trips, {self.a_kg:.0f} kg of A, "
            f"{self.travel_metres:.0f} m of travel>"
        )

    def _repr_html_(self) -> str:
        from vendange._outputs.report.notebook import harvest_html

        return harvest_html(self)

    @cached_property
    def trips(self) -> tuple[TripTotals, ...]:
        """The figures of each of `result.trips`."""
        found = {
            index: driving.totals(trip, self.field.passes(trip))
            for driving, index, trip in self._in_driving_order(self._fixed)
        }
        return tuple(found[index] for index in sorted(found))

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        """Every line driven, trip by trip."""
        lines = [
            stretch
            for driving, index, trip in self._in_driving_order(self._fixed)
            for stretch in driving.lines(trip, self.field.passes(trip), index + 1)
        ]
        return tuple(sorted(lines, key=lambda stretch: stretch.trip))

    @cached_property
    def over_fruit(self) -> dict[int, list[str]]:
        """By a trip's index, the unpicked rows that it drives along, or takes a long way round."""
        return self._over_fruit(self._fixed)

    @cached_property
    def detours(self) -> list[float]:
        """By machine, the seconds that going along picked rows adds by the forecast."""
        shortest = [self.field.totals(trip).seconds for trip in self.result.trips]
        shifts = filter(None, self.sharing.shifts)
        return [round(sum(self.trips[i].seconds - shortest[i] for i in own), 2) for own in shifts]

    @cached_property
    def sharing(self) -> Sharing:
        """Which machine takes which trips."""
        if not self.own_way:
            return self._share(self.result.trips)
        idle = self.settings.machines - len(self.own_way.trips)
        return Sharing((*self.own_way.trips, *[()] * idle), proved=False)

    @cached_property
    def night(self) -> Night:
        """When each tip is made and each trailer leaves, if the forecast is exact."""
        machine, tips = self.field.machine, []
        for shift in filter(None, self.sharing.shifts):
            lines = []
            for index in shift:
                trip, totals = self.result.trips[index], self.trips[index]
                loads = totals.a_kg / machine.hopper, totals.b_kg / machine.hopper
                work = totals.seconds - machine.emptying_time
                lines.append((0, work, trip.to_bin, *loads, trip.mode == "selective", -1))
            tips.append(np.array(lines, dtype=float))
        return Night(tips, machine.hopper, machine.emptying_time, self.settings.fleet)

    @cached_property
    def whole(self) -> "Harvest":
        """The same block with no row cut for a planned stop, as the simulation drives it."""
        if (field := self.field.without_stops()) is self.field:
            return self
        return Harvest(field, self.settings, self.settings.instance(field), NO_PLAN)

    @cached_property
    def floor_with_any_stops(self) -> float:
        """The seconds that no plan can beat, wherever it stops in mid-row."""
        if self.whole is not self:
            return self.whole.floor_with_any_stops
        return floor_with_any_stops(self.field, self.instance)

    @cached_property
    def simulator(self) -> Simulator:
        """The simulation of this block's day, for any plan."""
        may_trespass = self.field.roads.may_trespass
        tolled = self.settings.instance(self.field.tolled()) if may_trespass else None
        return Simulator(self.instance, self.settings, tolled)

    @cached_property
    def usual_ways(self) -> list[Way]:
        """The ways of a driver with no plan, the likeliest first."""
        return usual_ways(self.simulator)

    @property
    def way(self) -> Way:
        """How the drivers are to pick the block."""
        return self.own_way.way if self.own_way else self.way_of(self.result.trips, self.sharing)

    @cached_property
    def rehearsal(self) -> Rehearsal:
        """The rules for the drivers' sheets, and what comes of them. It takes a plan."""
        found = (self.whole if self.own_way else self).simulator.rehearse(self.way)
        # The simulation takes the shortest ways, and the sheet does not.
        return replace(found, outcomes=found.outcomes.longer_by(self.detours))

    @property
    def overflow_chances(self) -> tuple[float, ...]:
        """By trip, the chance that a hopper fills unplanned in one of its rows."""
        strips = (self.whole if self.own_way else self).field.strips
        index = {strip.id: number for number, strip in enumerate(strips)}
        ids = ([s.whole or s.id for s, _ in self.field.passes(t)] for t in self.result.trips)
        day = self.rehearsal.outcomes
        return tuple(day.overflow_chance([index[i] for i in own if i in index]) for own in ids)

    @cached_property
    def trespasses(self) -> tuple[Trespass, ...]:
        """Where the lines driven go that the machine may not, by the check of the ground."""
        return find_trespasses(self.field, self.stretches)

    @property
    def trespass_lines(self) -> list[LineString]:
        """The lines of all the trespasses."""
        return [line for trespass in self.trespasses for line in trespass.lines]

    @property
    def remarks(self) -> Remarks:
        """The field's notes and the plan's `warnings`, as messages."""
        own = (warning_of(trespass, self.field) for trespass in self.trespasses)
        return self.field.remarks.plus(warnings=(*own, *self._quota_warnings()))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may make this plan wrong, as sentences."""
        return in_english(self.remarks.warnings)

    @property
    def has_two_qualities(self) -> bool:
        """Whether there is any A and B to speak of."""
        return self.field.has_quality_map

    @property
    def fills(self) -> list[float]:
        """By trip, the share of the fuller hopper that the forecast fills."""
        loads = (
            max(totals.a_kg, totals.b_kg) if trip.mode == "selective" else totals.b_kg / 2
            for trip, totals in zip(self.result.trips, self.trips, strict=True)
        )
        return [kg / self.field.machine.hopper for kg in loads]

    @property
    def quota_kg(self) -> float:
        """The A that was asked for."""
        return self.field.quota_kg(self.settings.wanted)

    @property
    def lost_quota(self) -> Message | None:
        """In a replan, the warning that the day's quota can no longer be met."""
        return next(
            (w for w in self.field.vineyard.remarks.warnings if w.key == "quota_lost"), None
        )

    @property
    def wanted_kg(self) -> float:
        """The A that the winery still wants. If the quota is lost, that is more than `quota_kg`."""
        lost = self.lost_quota
        return float(lost.facts["most_kg"] + lost.facts["short_kg"]) if lost else self.quota_kg

    @property
    def a_kg(self) -> float:
        """The A sorted."""
        return sum(trip.a_kg for trip in self.trips)

    @property
    def b_kg(self) -> float:
        """The rest of the crop."""
        return sum(trip.b_kg for trip in self.trips)

    @property
    def travel_metres(self) -> float:
        """All driving outside the picking passes."""
        return sum(trip.travel_metres for trip in self.trips)

    @property
    def gear_changes(self) -> int:
        """How often the machine changes between forward and reverse."""
        return sum(trip.gear_changes for trip in self.trips)

    @property
    def metres(self) -> float:
        """Picking and travel together."""
        return sum(trip.metres for trip in self.trips)

    @property
    def seconds(self) -> float:
        """The machines' time in all, by the forecast, with any waiting for trailers."""
        return float(self.night.seconds[0]) if self.result.trips else 0

    @property
    def finish_seconds(self) -> float:
        """The same, until the last machine has finished."""
        return float(self.night.finish_seconds[0]) if self.result.trips else 0

    @property
    def waiting_seconds(self) -> float:
        """How much of `seconds` is waiting."""
        return float(self.night.waiting_seconds[0]) if self.result.trips else 0

    @property
    def work_seconds(self) -> float:
        """How much of `seconds` is not waiting."""
        return self.seconds - self.waiting_seconds

    @property
    def can_be_driven(self) -> bool:
        """Whether there is a plan that keeps to the ground which the machine may use."""
        return bool(self.result.trips) and not self.trespasses

    def with_trips(self, trips: Sequence[Trip]) -> "Harvest":
        """The same block driven another way, sound or not, of which nothing is proved."""
        trips = trips_of(trips, "trips")
        verdict = check(self.instance, trips)
        result = Result(
            "feasible",
            trips,
            travel=verdict.travel,
            lower_bound=None,
            a_total=verdict.a_total,
            margin=self.result.margin,
        )
        return self.with_result(result)

    def with_result(self, result: Result) -> "Harvest":
        """The same block with another result, and with all that was simulated of the block."""
        other = replace(self, result=result, own_way=None)
        return self._sharing_with(other, "simulator", "usual_ways")

    def with_fields(self, **known: Any) -> "Harvest":
        """The same trips, with more that is known of them."""
        return self._sharing_with(replace(self, **known), *(vars(self).keys() - known.keys()))

    def in_own_way(
        self, field: Field, instance: Instance, result: Result, way: OwnWay
    ) -> "Harvest":
        """This block as a driver picks it, on a `field` that may be cut where he stops."""
        other = replace(self, field=field, instance=instance, result=result, own_way=way)
        if field is self.field:
            return self._sharing_with(other, "simulator", "usual_ways")
        vars(other)["whole"] = self
        return other

    def way_of(self, trips: Sequence[Trip], sharing: Sharing | None = None) -> Way:
        """Any trips, shared among the machines."""
        routes, shifts = to_routes(self.instance, trips), (sharing or self._share(trips)).shifts
        return Way.of(*([routes[index] for index in shift] for shift in shifts))

    def driving(self) -> Driving:
        """A machine that has yet to set out."""
        return self.field.driving(math.inf, self._fixed)

    @cached_property
    def _fixed(self) -> Sequence[Trip]:
        """Trips that claim the least travel keep to it, unless they would wear out a row."""
        if self.settings.objective == "expected":
            return ()
        over = self._over_fruit(trips := self.result.trips)
        worn = {*worn_rows(over)}
        return [trip for at, trip in enumerate(trips) if worn.isdisjoint(over.get(at, ()))]

    def _over_fruit(self, fixed: Sequence[Trip]) -> dict[int, list[str]]:
        return {
            index: rows
            for driving, index, trip in self._in_driving_order(fixed, DETOUR)
            if (rows := driving.over_fruit(trip, self.field.passes(trip)))
        }

    def _in_driving_order(
        self, fixed: Sequence[Trip], detour: float = math.inf
    ) -> Iterator[tuple[Driving, int, Trip]]:
        for shift in self.sharing.shifts:
            driving = self.field.driving(detour, fixed)
            yield from ((driving, index, self.result.trips[index]) for index in shift)

    def _share(self, trips: Sequence[Trip]) -> Sharing:
        if self.settings.machines == 1:
            return Sharing((tuple(range(len(trips))),), proved=True)
        seconds = [self.field.totals(trip).seconds for trip in trips]
        return share_trips(trips, seconds, self.settings.machines)

    def _sharing_with(self, other: "Harvest", *names: str) -> "Harvest":
        """`other`, with some of what has been worked out here."""
        for name in {*names} & vars(self).keys():
            if vars(self)[name] is not self:
                vars(other)[name] = vars(self)[name]
        return other

    def _quota_warnings(self) -> Iterator[Message]:
        if not self.has_two_qualities and Quota.parse(self.settings.wanted).share:
            yield Message("no_quality_map")
        if self.settings.objective != "expected" or not self.result.trips or self.lost_quota:
            return
        simulator, reliability = self.whole.simulator, self.rehearsal.outcomes.reliability
        if reliability < RELIABLE:
            yield Message(
                "quota_unreliable" if simulator.most_reliability() < RELIABLE else "quota_unsafe",
                reliability=reliability,
                wanted=RELIABLE,
                safe_kg=int(simulator.safe_quota() * self.instance.kg_per_unit),
            )


def worn_rows(over_fruit: Mapping[int, Sequence[str]]) -> list[str]:
    """The unpicked rows that are driven along again and again, from the worst."""
    counts = Counter(row for rows in over_fruit.values() for row in rows)
    return [row for row, count in counts.most_common() if count > TIMES_OVER_A_ROW]


def harvest_of(given: object) -> Harvest:
    """An argument that must be a harvest."""
    return arguments.one(given, Harvest, "harvest", "a Harvest, such as `plan` gives")
