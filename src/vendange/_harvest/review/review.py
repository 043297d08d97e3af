"""The account of a harvest: the machine's own figures, and with a plan, fact beside it."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from vendange._common.words.catalogue import Message, Remarks, in_english
from vendange._field.machine import Machine
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.day import Day
from vendange._harvest.replan.events import Changed, Weighed
from vendange._harvest.replan.hearing import left_unmarked
from vendange._harvest.replan.progress import forecast_of, forecasts_by_load
from vendange._harvest.replan.rest import WORTH_SAYING_KG
from vendange._harvest.review.rows import RowAccount, row_accounts
from vendange._harvest.review.times import Times, planned_times, real_times
from vendange._harvest.track.figures import Spread
from vendange._harvest.track.findings import MEASURABLE, Findings


@dataclass(frozen=True, slots=True)
class LoadAccount:
    """A weight as it was typed, for one `grade` or for both, beside the first forecast."""

    label: str
    grade: str | None
    forecast_kg: float
    kg: float


@dataclass(frozen=True, slots=True)
class BinStop:
    """A stop at a bin after that `row`: its `seconds`, and the `wait` in them, real and planned."""

    row: str
    time: float
    seconds: float
    wait: float
    planned_wait: float | None


@dataclass(frozen=True, eq=False)
class Review:
    """What really happened. See `review`.

    A figure is None if it was not measured. Otherwise it has a `median`, a `count`, and the `low`
    and `high` between which 80% of the measurements lie.
    """

    findings: Findings | None
    first: Harvest | None = None
    day: Day | None = None

    def __repr__(self) -> str:
        return f"<Review: {len(self.rows_picked)} row(s) picked, measured {self.settings}>"

    @property
    def picking_speed(self) -> Spread | None:
        """In km/h, while moving."""
        return self.findings.figures.picking_speed if self.findings else None

    @property
    def between_rows_seconds(self) -> Spread | None:
        """From the end of one pass to the start of the next, with all driving and emptying."""
        return self.findings.figures.between_rows if self.findings else None

    @property
    def halt_seconds(self) -> Spread | None:
        """The time lost by each halt in mid-row."""
        return self.findings.figures.halts if self.findings else None

    @property
    def headland_speed(self) -> Spread | None:
        """In km/h, when not picking."""
        return self.findings.headland_speed if self.findings else None

    @property
    def row_end_time(self) -> Spread | None:
        """The seconds at a row's end, beyond the driving."""
        return self.findings.turns.row_end if self.findings and self.findings.turns else None

    @property
    def at_bin_seconds(self) -> Spread | None:
        """Each stop at a bin, with any wait."""
        return Spread.of([stop.seconds for stop in self.stops])

    @cached_property
    def settings(self) -> dict[str, float]:
        """Those that were measured, by this log or by that of a replan."""
        changes = (
            e.settings for e in (self.day.events if self.day else ()) if isinstance(e, Changed)
        )
        found = {name: value for each in changes for name, value in each.items()}
        found |= self.findings.settings if self.findings else {}
        return {name: found[name] for name in MEASURABLE if name in found}

    @property
    def machine(self) -> Machine:
        """The plan's machine, or else the usual one, with the measured `settings`."""
        return replace(self.first.field.machine if self.first else Machine(), **self.settings)

    @cached_property
    def rows(self) -> list[RowAccount]:
        """Each pass of the first plan."""
        if not (self.first and self.day):
            return []
        return row_accounts(
            self.first, self.findings.passes if self.findings else (), self.day.events
        )

    @property
    def is_finished(self) -> bool:
        """Whether every row has been reported as picked."""
        return bool(self.day and not self.day.left.strips)

    @property
    def rows_picked(self) -> list[str]:
        """The plan's ids of those picked whole: by the log, if there is one and rows are left."""
        is_by_log = self.findings and not self.is_finished
        whole = [r for r in self.rows if r.is_whole(r.logged_metres if is_by_log else r.metres)]
        return [
            row.planned.strip.id
            for row in sorted(whole, key=lambda row: (row.began is None, row.began))
        ]

    @cached_property
    def times(self) -> tuple[Times, Times] | None:
        """Planned and real."""
        findings = self.findings
        if not (self.first and findings and findings.turns and findings.passes):
            return None
        planned = planned_times(self.rows, findings, self.first.field.machine)
        return planned, real_times(findings, findings.turns)

    @cached_property
    def stops(self) -> list[BinStop]:
        """Those between two passes, in their order."""
        if not (self.findings and (turns := self.findings.turns)):
            return []
        waits = {row.began: row.planned.waiting for row in self.rows if row.planned.emptying}
        stops = (
            BinStop(
                turn.after.row,
                turn.after.passage.ended,
                seconds,
                wait,
                waits.get(turn.before.passage.began),
            )
            for turn, seconds, wait in zip(turns.tips, turns.at_the_bin, turns.waits, strict=True)
        )
        return sorted(stops, key=lambda stop: stop.time)

    @cached_property
    def loads(self) -> list[LoadAccount]:
        """Each weight that a replan was given."""
        if not self.day:
            return []
        forecasts, loads = forecasts_by_load(self.day.field, self.day.events), []
        for load in (event for event in self.day.events if isinstance(event, Weighed)):
            kg: dict[str | None, float] = {load.grade: load.kg}
            kg = kg if load.a_kg is None else {"A": load.a_kg, "B": load.kg - load.a_kg}
            loads += [
                LoadAccount(load.label, g, forecast_of(load, forecasts, g), kg[g]) for g in kg
            ]
        return loads

    @property
    def quota_kg(self) -> float:
        """That of the whole block, as it now stands."""
        return self.day.field.quota_kg(self.day.settings.wanted) if self.day else 0

    @property
    def shortfall_kg(self) -> float:
        """By how much the replans show that it is missed, or will be."""
        if not (self.day and self.day.replans):
            return 0
        short = self.quota_kg - self.day.progress.a_kg() - self.day.left.most_a_kg
        return short if short >= WORTH_SAYING_KG else 0

    @property
    def remarks(self) -> Remarks:
        """The notes and warnings, as messages."""
        read = self.findings.log.remarks if self.findings else Remarks()
        return Remarks((*read.notes, *self._notes()), (*self._warnings(), *read.warnings))

    @property
    def warnings(self) -> tuple[str, ...]:
        """What needs a second look, as sentences."""
        return in_english(self.remarks.warnings)

    def _warnings(self) -> Iterator[Message]:
        if short := self.shortfall_kg:
            yield Message("quota_missed" if self.is_finished else "quota_to_be_missed", kg=short)
        if self.findings and self.findings.too_rough:
            yield self.findings.too_rough
        if self.findings and self.day:
            yield from left_unmarked(self.day, self.findings)

    def _notes(self) -> Iterator[Message]:
        if not self.findings:
            return
        if unseen := self.findings.figures.unseen_turns:
            yield Message("turns_unseen", count=unseen)
        if (turns := self.findings.turns) and turns.all and not turns.is_measured:
            yield Message("driving_assumed", speed=turns.assumed.headland_speed)
