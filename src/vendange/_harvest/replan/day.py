"""A harvest under way, and the reports that move it on."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

from shapely import Point

from vendange._common.errors import InputError
from vendange._common.quantities import Quota, parse_margin
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._field.rows.cutting import renamed_parts
from vendange._field.rows.strip import Strip
from vendange._harvest.replan.done import TripsInHand
from vendange._harvest.replan.events import AtBin, BinsMoved, Changed, Event, Picked, SetsOut
from vendange._harvest.replan.forecast import error_left
from vendange._harvest.replan.part_rows import Piece
from vendange._harvest.replan.progress import Progress, question_loads
from vendange._harvest.replan.update import Update
from vendange._harvest.settings import Settings
from vendange._model.result import Pass, Trip


@dataclass(frozen=True, eq=False)
class Day:
    """A harvest under way.

    Attributes
    ----------
    field, first_settings, first_trips
        Of the first plan.
    left, trips
        The sheet in hand: its strips, with the corrected forecast, and their plan. The machine is
        at its first bin.
    events, latest
        All that has happened, and those of them that the latest report brought.
    """

    field: Field
    first_settings: Settings
    first_trips: Sequence[Trip]
    left: Field
    trips: Sequence[Trip]
    events: tuple[Event, ...] = ()
    replans: int = 0
    latest: tuple[Event, ...] = ()

    @classmethod
    def of(cls, field: Field, settings: Settings, trips: Sequence[Trip]) -> "Day":
        """The morning, when nothing is picked."""
        return cls(field, settings, trips, field, trips)

    @cached_property
    def settings(self) -> Settings:
        """Those of the whole day, as they now stand."""
        changes = (event.settings for event in self.events if isinstance(event, Changed))
        return replace(self.first_settings, **{k: v for each in changes for k, v in each.items()})

    @cached_property
    def progress(self) -> Progress:
        """What the events add up to."""
        return Progress.of(self.field, self.first_settings.error, self.events)

    def events_of(
        self, update: Update, logged: Sequence[Piece] = (), *, is_doubted: bool = True
    ) -> list[Event]:
        """What a report's words and the passes of its log mean, on the sheet in hand.

        A report that an earlier release has acted on is not doubted.
        """
        if not (self.trips or (update.loads and not self.left.strips)):
            raise InputError(Message("nothing_to_replan"))
        sheet = TripsInHand(self.left, self.trips, self.replans, is_doubted=is_doubted)
        events, last_trip = sheet.read(update.done, update.loads, logged)
        if is_doubted:
            question_loads(self.field, self.events, self.progress.factors, events)
        # New bins are numbered afresh.
        planned_bin = self.left.numbers_of_bins[last_trip.to_bin if last_trip else 0]
        planned_bin = 1 if update.bin else planned_bin
        events.append(AtBin(planned_bin if update.at_bin is None else update.at_bin))
        if changes := update.changes:
            checked = replace(self.settings, **changes)
            events.append(Changed({name: getattr(checked, name) for name in changes}))
        return events + ([SetsOut(update.now)] if update.now else [])

    def after(self, events: Sequence[Event]) -> "Day":
        """The day after some more events, holding what is left of the old trips, sound or not."""
        latest = tuple(news for event in events for news in self._new_in(event))
        day = replace(self, events=self.events + latest, replans=self.replans + 1, latest=latest)
        factors = zip(day.progress.factors, self.progress.factors, strict=True)
        on_a, on_b = (new / old for new, old in factors)
        picked = [event for event in latest if isinstance(event, Picked)]
        strips = tuple(strip.corrected(on_a, on_b) for strip in self._unpicked(picked))
        bins = [event.number for event in latest if isinstance(event, AtBin)]
        left = self.left.at_the_pace_of(day.settings.machine())
        for moved in (event for event in latest if isinstance(event, BinsMoved)):
            left = left.with_bins([Point(place) for place in moved.places], keep_heads=True)
        left = left.starting_at(bins[-1]) if bins else left
        left = replace(left, strips=strips).without_stops().recut(day.settings.margin)
        return replace(day, left=left, trips=tuple(self._trips_left(left, strips)))

    def settings_for_the_rest(self, quota_kg: float) -> Settings:
        """With `quota_kg` still to sort, and a forecast that the loads have made surer."""
        clocks = (event.clock for event in self.latest if isinstance(event, SetsOut))
        rest: dict[str, Any] = {
            "quota": self.settings.quota and Quota(kilograms=Fraction(quota_kg)),
            "forecast_error": error_left(self.progress.weighings, self.progress.error),
            "start": next(clocks, None),  # that of any earlier sheet is past
        }
        return replace(self.settings, **rest)

    @property
    def doubt(self) -> float:
        """The share less that A counts for, if it was not weighed."""
        margin = float(parse_margin(self.settings.margin))
        if self.settings.objective != "expected":
            return margin
        return max(margin, 1 - self.settings_for_the_rest(0).error.poor_year)

    def _new_in(self, event: Event) -> Iterator[Event]:
        """Two reports may tell of the same row, which is picked only once."""
        if not isinstance(event, Picked):
            yield event
            return
        for part in self.left.parts_between(event.row, event.start, event.stop):
            start, stop = self.left.span(part)
            yield replace(event, start=start, stop=stop)

    def _unpicked(self, picked: Sequence[Picked]) -> Iterator[Strip]:
        taken = {strip.id for strip in self.left.strips}
        for strip in self.left.strips:
            start, stop = self.left.span(strip)
            spans = sorted((each.start, each.stop) for each in picked if each.row == strip.row)
            parts = [
                part
                for (_, begins), (ends, _) in pairwise([(0, 0), *spans, (math.inf, 0)])
                for part in self.left.parts_between(strip.row, max(begins, start), min(ends, stop))
            ]
            yield from renamed_parts(strip, parts, taken)

    def _trips_left(self, left: Field, strips: Sequence[Strip]) -> Iterator[Trip]:
        ids, here = {strip.id for strip in strips}, 0
        places = {number: index for index, number in enumerate(left.numbers_of_bins)}
        for trip in self.trips:
            to_bin = places.get(self.left.numbers_of_bins[trip.to_bin], 0)
            runs: list[list[Pass]] = []
            for step in (step for step in trip.passes if step.row in ids):
                if runs and (self.settings.drive_back or runs[-1][-1].direction != step.direction):
                    runs[-1].append(step)
                else:
                    runs.append([step])
            for passes in runs:
                yield Trip(trip.mode, passes, here, to_bin)
                here = to_bin
