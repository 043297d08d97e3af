"""A block laid out for a machine: from here to an instance, and from a plan back to lines."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from numbers import Real
from typing import Any, Literal, get_args

import numpy as np
from shapely import Point

from vendange._common.errors import InputError
from vendange._common.limits import check_bin_count
from vendange._common.quantities import Quota, parse_margin
from vendange._common.words.catalogue import Message, Remarks, in_english, shown
from vendange._field import rounding
from vendange._field.driving import Driving, Stretch, TripTotals, drives_of
from vendange._field.ground.roads import Roads, build_roads
from vendange._field.ground.travel import HEAD, TAIL, Travel
from vendange._field.machine import Machine
from vendange._field.rows.courses import Layout, find_layout, name_rows, notes_on_gaps
from vendange._field.rows.crop import Crop, weigh
from vendange._field.rows.cutting import cut_again, cut_strips, part_of, rejoined, with_stops
from vendange._field.rows.ending import end_at_obstacles
from vendange._field.rows.strip import Strip
from vendange._field.vineyard import Vineyard
from vendange._model import values
from vendange._model.instance import Bin, Direction, Instance
from vendange._model.result import Pass, Trip, trips_of
from vendange._model.values import Integers

Objective = Literal["travel", "time"]

# The metres worth driving to spare a metre past the headland.
TOLL = 1000.0

_SAME_PLACE = 0.01


@dataclass(frozen=True, eq=False)
class Field:
    """A vineyard's rows in order, their loads, and the ways between them. See `lay_out`.

    Attributes
    ----------
    strips
        The instance's rows, in order across the block.
    margin
        The forecast error for which heavy rows were cut.
    bin_numbers
        The number by which people know each bin, if those are not 1, 2, ….
    """

    vineyard: Vineyard
    machine: Machine
    margin: Fraction
    strips: tuple[Strip, ...]
    layout: Layout
    crops: tuple[Crop, ...]
    roads: Roads
    bin_numbers: tuple[int, ...] = ()

    def __repr__(self) -> str:
        return (
            f"<Field {self.vineyard.name!r}: {len(self.strips)} strip(s), {self.hectares:.2f} ha, "
            f"{self.total_kg:,.0f} kg, at most {self.most_a_kg:,.0f} kg of A, "
            f"{len(self.bins)} bin(s), {len(self.warnings)} warning(s)>"
        )

    def _repr_html_(self) -> str:
        from vendange._outputs.report.notebook import field_html

        return field_html(self)

    @property
    def bins(self) -> tuple[Point, ...]:
        """The drive starts at the first. There is none while one is still to be placed."""
        return self.vineyard.bins

    @property
    def numbers_of_bins(self) -> tuple[int, ...]:
        """The number by which people know each of them."""
        return self.bin_numbers or tuple(range(1, len(self.bins) + 1))

    @property
    def spacing(self) -> float:
        """The usual metres between rows."""
        return self.layout.spacing

    @property
    def has_quality_map(self) -> bool:
        """Whether the block has two qualities. With one, there is nothing to sort."""
        return self.vineyard.has_zones or any(a for r in self.vineyard.rows for _, a, _ in r.loads)

    @property
    def hectares(self) -> float:
        """The area under vines."""
        return sum(strip.area for strip in self.strips) / 10_000

    @property
    def total_kg(self) -> float:
        """The whole crop."""
        return sum(strip.total for strip in self.strips)

    @property
    def mapped_a_kg(self) -> float:
        """What grows in A zones."""
        return sum(strip.a_mapped for strip in self.strips)

    @property
    def most_a_kg(self) -> float:
        """The most A that can be had: what a quota of 100% asks for."""
        return sum(strip.most_a for strip in self.strips)

    @property
    def remarks(self) -> Remarks:
        """The `notes` and `warnings`, as messages that can be told in any language."""
        notes = [*self.layout.notes, *notes_on_gaps(self.layout.courses)]
        if cut := [strip.row for strip in self.strips if strip.is_cut]:
            notes.append(Message("heavy_rows_cut", rows=name_rows(cut)))
        return self.vineyard.remarks.plus(notes, (*self.layout.warnings, *self.roads.warnings))

    @property
    def notes(self) -> tuple[str, ...]:
        """What was chosen in reading and laying out the block, as sentences."""
        return in_english(self.remarks.notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may make the plan wrong, as sentences."""
        return in_english(self.remarks.warnings)

    def strip(self, strip_id: str) -> Strip:
        """The strip that a pass names."""
        strip_id = values.name(_plain(strip_id), "The row's id")
        if strip_id not in self._by_id:
            raise InputError(Message("strip_unknown", row=strip_id))
        return self._by_id[strip_id]

    def span(self, strip: Strip) -> tuple[float, float]:
        """Where a strip starts and stops, in metres from its row's head and without its breaks."""
        before = self._metres_before[strip.ends[HEAD]]
        return round(before + strip.start, 3), round(before + strip.stop, 3)

    def parts_between(self, row: str, start: float, stop: float) -> Iterator[Strip]:
        """What the strips hold of a row, between so many metres as `span` counts them."""
        for strip in self._by_row.get(row, ()):
            before = self._metres_before[strip.ends[HEAD]]
            first, last = round(start - before, 3), round(stop - before, 3)
            first = first if first > strip.start + _SAME_PLACE else strip.start
            last = last if last < strip.stop - _SAME_PLACE else strip.stop
            if last - first > _SAME_PLACE:
                yield part_of(strip, self.crops, first, last)

    def quota_kg(self, quota: str | Quota) -> float:
        """A quota such as `60%` or `4t`, in kilograms."""
        quota = Quota.parse(quota)
        return float(quota.kilograms or 0) if quota.share is None else quota.share * self.most_a_kg

    def instance(
        self,
        quota: str | Quota,
        *,
        margin: str | float | Fraction | None = None,
        objective: Objective = "travel",
        drive_back: bool = True,
    ) -> Instance:
        """The problem in integers, rounded so that its plans hold with the real loads.

        A drive costs its metres, and for each change of gear those that could be driven meanwhile.
        Give the `margin` with which it will be solved, if that is not the field's own.
        """
        if not self.bins:
            raise InputError(Message("bin_missing"))
        values.one_of(objective, "The objective", get_args(Objective))
        _expect(_plain(drive_back), bool, "drive_back", "True or False")
        share = self.margin if margin is None else _margin(margin)
        rows = [rounding.whole_row(strip) for strip in self.strips]
        travel, units = self._travel, rounding.whole_distances
        bins = [Bin(*map(units, travel.bin_drives(b))) for b in range(len(self.bins))]
        first = bins[0]

        def matrix(leaves: int, enters: int) -> Integers:
            if (leaves, enters) not in self._matrices:
                drives = work_out(leaves, enters)
                self._matrices[leaves, enters] = values.matrix(drives, "", len(drives))
            return self._matrices[leaves, enters]

        def work_out(leaves: int, enters: int) -> Integers:
            drives = np.pad(units(travel.between(leaves, enters)), (1, 0))
            if leaves == enters:
                drives[0, 1:] = (first.to_head, first.to_tail)[enters]
                drives[1:, 0] = (first.from_head, first.from_tail)[leaves]
            return drives

        stop = self.machine.stop_metres / rounding.METRES_PER_UNIT
        return Instance(
            rows=rows,
            capacity=rounding.whole_hopper(self.machine.hopper),
            min_a=rounding.whole_quota(self.quota_kg(quota), self.strips, rows, share),
            head=matrix(HEAD, HEAD),
            tail=matrix(TAIL, TAIL),
            name=self.vineyard.name,
            head_to_tail=matrix(HEAD, TAIL) if drive_back else None,
            tail_to_head=matrix(TAIL, HEAD) if drive_back else None,
            other_bins=bins[1:],
            trip_cost=round(stop) if objective == "time" else 0,
            gear_change_cost=round(self.machine.gear_change_metres / rounding.METRES_PER_UNIT),
            metres_per_unit=rounding.METRES_PER_UNIT,
            kg_per_unit=rounding.KG_PER_UNIT,
            bin_numbers=self.bin_numbers,
            rounded_up_kg=rounding.rounded_up_kg(self.strips, rows),
        )

    def drive(self, trips: Sequence[Trip]) -> list[Stretch]:
        """Every line driven, in order. Parts picked without a break have no travel between."""
        driving, numbered = self.driving(), enumerate(trips_of(trips, "trips"), 1)
        return [part for n, trip in numbered for part in driving.lines(trip, self.passes(trip), n)]

    def totals(self, trip: Trip) -> TripTotals:
        """A trip's unrounded loads, and the lengths of the lines that `drive` gives for it."""
        return self.driving().totals(trip, self.passes(trip))

    def driving(self, detour: float = 0, fixed: Sequence[Trip] = ()) -> Driving:
        """A machine that has yet to set out. Off the `fixed` trips, it detours for a picked row."""
        drives = [ends for trip in fixed for ends in drives_of(trip, self.passes(trip))]
        return Driving(self._travel, self.machine, *self._left_and_picked, detour, drives)

    def with_stops(self, parts: Sequence[Strip]) -> "Field":
        """The field with its strips cut into `parts`, where a plan stops in mid-row."""
        if len(parts) == len(self.strips):
            return self
        return replace(self, strips=with_stops(self.strips, parts))

    def without_stops(self) -> "Field":
        """The field with those strips whole again."""
        if not any(strip.whole for strip in self.strips):
            return self
        return replace(self, strips=rejoined(self.strips))

    def id_of(self, part: Strip) -> str:
        """The id of the strip that starts where `part` does."""
        place = part.ends, part.start
        return next(s.id for s in self._by_row[part.row] if (s.ends, s.start) == place)

    def tolled(self) -> "Field":
        """The field with a toll on each drive that trespasses, so that a search avoids them."""
        return replace(self, roads=replace(self.roads, toll=TOLL))

    def with_bins(self, bins: Sequence[Point], *, keep_heads: bool = False) -> "Field":
        """The same block with other bins. The heads move to the first one's side unless kept."""
        check_bin_count(len(bins))
        vineyard = replace(self.vineyard, bins=tuple(bins))
        moved = replace(self, vineyard=vineyard, roads=self.roads.with_bins(bins), bin_numbers=())
        if keep_heads:
            # A further bin has lists of its own, so that these large matrices still hold.
            is_alike = self.bins and self.roads.has_first_bin_of(moved.roads)
            return self._lending_matrices(moved) if is_alike else moved
        strips = cut_strips(self.layout, self.crops, bins, self.machine.hopper, self.margin)
        return replace(moved, strips=strips)

    def with_note(self, note: Message) -> "Field":
        """The same field, of which one more thing is said."""
        vineyard = replace(self.vineyard, remarks=self.vineyard.remarks.plus([note]))
        return self._lending_matrices(replace(self, vineyard=vineyard))

    def at_the_pace_of(self, machine: Machine) -> "Field":
        """The field for the same machine with other speeds and times."""
        if machine.gear_change_metres == self.machine.gear_change_metres:
            return self if machine == self.machine else replace(self, machine=machine)
        roads = build_roads(self.vineyard, self.layout, machine).with_bins(self.bins)
        return replace(self, machine=machine, roads=roads)

    def starting_at(self, number: int) -> "Field":
        """The same block, with the bin that people know by that number first."""
        numbers = self.numbers_of_bins
        if number not in numbers:
            raise InputError(Message("bin_unknown", number=number, count=len(numbers)))
        if number == numbers[0]:
            return self
        order = sorted(range(len(numbers)), key=lambda i: numbers[i] != number)
        moved = self.with_bins([self.bins[i] for i in order], keep_heads=True)
        return replace(moved, bin_numbers=tuple(numbers[i] for i in order))

    def recut(self, margin: str | float | Fraction | None = None) -> "Field":
        """The field with any strip cut further that is too heavy, as it stands or with `margin`.

        The strips may have been scaled, or some left out. Those that fit keep their ids.
        """
        share = self.margin if margin is None else _margin(margin)
        strips = cut_again(self.strips, self.crops, self.machine.hopper, share)
        if len(strips) == len(self.strips):
            return self
        return replace(self, strips=strips, margin=share)

    @cached_property
    def _left_and_picked(self) -> tuple[dict[str, int], set[str]]:
        parts = {row: len(strips) for row, strips in self._by_row.items()}
        return parts, {row.name for row in self.vineyard.rows} - parts.keys()

    def _lending_matrices(self, other: "Field") -> "Field":
        vars(other)["_matrices"] = self._matrices
        return other

    @cached_property
    def _matrices(self) -> dict[tuple[int, int], Integers]:
        """The drives, which the instances for every quota share."""
        return {}

    @cached_property
    def _by_id(self) -> dict[str, Strip]:
        return {strip.id: strip for strip in self.strips}

    @cached_property
    def _by_row(self) -> dict[str, list[Strip]]:
        rows: dict[str, list[Strip]] = {}
        for strip in self.strips:
            rows.setdefault(strip.row, []).append(strip)
        return rows

    @cached_property
    def _metres_before(self) -> dict[int, float]:
        """By the end of a course, the length of its row's other courses on that side."""
        before = {}
        for end in (0, 1):
            so_far: dict[str, float] = {}
            for index, course in list(enumerate(self.layout.courses))[:: 1 - 2 * end]:
                before[2 * index + end] = so_far.get(course.row, 0)
                so_far[course.row] = before[2 * index + end] + course.line.length
        return before

    @cached_property
    def _travel(self) -> Travel:
        return Travel(self.roads, self.strips)

    def passes(self, trip: Trip) -> list[tuple[Strip, Direction]]:
        """A trip's strips, each with its direction."""
        _expect(trip, Trip, "A trip", "a Trip, such as one of `result.trips`")
        for step in trip.passes:
            _expect(step, Pass, "A pass", "a Pass")
        if (highest := max(trip.from_bin, trip.to_bin)) >= len(self.bins):
            raise InputError(Message("bin_index_unknown", number=highest))
        return [(self.strip(step.row), step.direction) for step in trip.passes]


def lay_out(
    vineyard: Vineyard, machine: Machine | None = None, *, margin: str | float | Fraction = 0
) -> Field:
    """Work out a vineyard's rows, loads and drives for a machine.

    Parameters
    ----------
    margin
        The forecast error to leave room for: a row that would not fit the hoppers with it is
        cut into parts. An instance holds no margin, so give the same one to `solve` too.
    """
    _expect(vineyard, Vineyard, "The vineyard", "what `read_vineyard` returns")
    machine = Machine() if machine is None else machine
    _expect(machine, Machine, "The machine", "a Machine, such as Machine(hopper=1200)")
    share = _margin(margin)
    check_bin_count(len(vineyard.bins))
    if vineyard.refill and vineyard.refill.headland != machine.headland:
        vineyard = replace(vineyard.refill.read(machine.headland), bins=vineyard.bins)
    layout = find_layout(vineyard.rows, machine.headland, vineyard.other_rows, vineyard.spacing)
    layout = end_at_obstacles(layout, vineyard, machine)
    crops = weigh(vineyard, layout.courses, machine.latency)
    strips = cut_strips(layout, crops, vineyard.bins, machine.hopper, share)
    roads = build_roads(vineyard, layout, machine).with_bins(vineyard.bins)
    return Field(
        vineyard=vineyard,
        machine=machine,
        margin=share,
        strips=strips,
        layout=layout,
        crops=crops,
        roads=roads,
    )


def _expect(value: Any, kind: Any, what: str, wanted: str) -> None:
    if not isinstance(value, kind):
        raise InputError(Message("argument_wrong", name=what, value=shown(value), wanted=wanted))


def _plain(value: Any) -> Any:
    """Python's own number for one of NumPy's."""
    return value.item() if isinstance(value, np.generic) else value


def _margin(margin: Any) -> Fraction:
    _expect(margin, str | Real, "The margin", 'a share, such as "15%" or 0.15')
    return parse_margin(margin)
