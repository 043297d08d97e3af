"""A block's plan, with its figures in real units."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from shapely import LineString

from vendange._check import check
from vendange._common import arguments
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message, Remarks, in_english
from vendange._field.field import Field, Stretch, TripTotals
from vendange._ground_check import Trespass
from vendange._harvest.bin_place import BinSaving
from vendange._harvest.ground import find_trespasses, warning_of
from vendange._harvest.machines import Sharing, share_trips
from vendange._harvest.risk.error import RELIABLE
from vendange._harvest.risk.rehearsal import Rehearsal, Rehearser
from vendange._harvest.settings import Settings
from vendange._model.instance import Instance
from vendange._model.result import Result, Trip, trips_of


@dataclass(frozen=True, eq=False)
class Harvest:
    """A block's plan, with its figures in real units. With no plan, they are all 0.

    Attributes
    ----------
    result
        The trips, the status and the bound, in the units of `instance`.
    bin_saving
        If the bin's place was found with the plan, what that saves.
    """

    field: Field
    settings: Settings
    instance: Instance
    result: Result
    bin_saving: BinSaving | None = None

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
        return tuple(self.field.totals(trip) for trip in self.result.trips)

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        """Every line driven, in order."""
        return tuple(self.field.drive(self.result.trips))

    @cached_property
    def sharing(self) -> Sharing:
        """Which machine takes which trips."""
        return self.share(self.result.trips)

    @cached_property
    def rehearser(self) -> Rehearser:
        """The simulation of this block's day, for any plan."""
        return Rehearser(self.instance, self.settings)

    @cached_property
    def rehearsal(self) -> Rehearsal:
        """The rules for the drivers' sheets, and what comes of them. It takes a plan."""
        return self.rehearser.of(self.result.trips, self.sharing)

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
        """Driving, changing gear and emptying, for one machine."""
        return sum(trip.seconds for trip in self.trips)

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
        other = replace(self, result=result)
        if "rehearser" in vars(self):
            vars(other)["rehearser"] = self.rehearser
        return other

    def share(self, trips: Sequence[Trip]) -> Sharing:
        """Which machine would take which of any trips."""
        seconds = [self.field.totals(trip).seconds for trip in trips]
        return share_trips(trips, seconds, self.settings.machines)

    def _quota_warnings(self) -> Iterator[Message]:
        if not self.has_two_qualities and Quota.parse(self.settings.wanted).share:
            yield Message("no_quality_map")
        if self.settings.objective != "expected" or not self.result.trips:
            return
        simulator, reliability = self.rehearser.simulator, self.rehearsal.outcomes.reliability
        if reliability < RELIABLE:
            yield Message(
                "quota_unreliable" if simulator.most_reliability() < RELIABLE else "quota_unsafe",
                reliability=reliability,
                wanted=RELIABLE,
                safe_kg=int(simulator.safe_quota() * self.instance.kg_per_unit),
            )


def harvest_of(given: object) -> Harvest:
    """An argument that must be a harvest."""
    return arguments.one(given, Harvest, "harvest", "a Harvest, such as `plan` gives")
