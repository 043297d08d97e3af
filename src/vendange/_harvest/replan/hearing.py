"""From a whole report to its events: its words, its log and its bins."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS
from vendange._common.words.catalogue import Message, Remarks
from vendange._harvest.bin_place import place_bin
from vendange._harvest.replan.day import Day
from vendange._harvest.replan.events import BinsMoved, Changed, Event, Picked
from vendange._harvest.replan.part_rows import Piece
from vendange._harvest.replan.update import Update
from vendange._harvest.track.findings import Findings, findings_on
from vendange._harvest.track.picking import RowPass
from vendange._reading.beside import bins_beside
from vendange._reading.log.read import Log, read_log
from vendange._reading.options import AUTO, ReadingOptions

_SITING_SECONDS = 5.0


@dataclass(frozen=True, eq=False)
class Heard:
    """A report's `events`, what is to be said of how it was read, and what its log shows."""

    events: list[Event]
    remarks: Remarks
    findings: Findings | None = None


def hear(day: Day, update: Update, tapped: Sequence[Picked] = ()) -> Heard:
    """What `update` means, on the sheet in hand, with the rows that a driver has `tapped`."""
    findings, remarks, logged = None, Remarks(), []
    if update.log:
        log = read_log(update.log, update.reading, day.field.vineyard)
        findings = findings_for(day, log)
        if findings.too_rough:
            raise InputError(findings.too_rough)
        logged = [
            Piece(each.row, each.start, each.stop, each.direction, log.iso(each.passage.ended))
            for each in findings.passes
        ]
        remarks = log.remarks.plus(warnings=left_unmarked(day, findings))
    logged += [Piece(p.row, p.start, p.stop, p.direction, p.time, p.mode) for p in tapped]
    events = day.events_of(update, logged)
    if findings and (pace := findings.settings):
        events.append(Changed(pace))
    if update.bin:
        moved, said = _bins(day, update, events)
        events, remarks = [moved, *events], remarks.plus(said.notes, said.warnings)
    return Heard(events, remarks, findings)


def findings_for(day: Day, log: Log) -> Findings:
    """What a log shows of a day, which it may cover from the start."""
    field = replace(day.field, machine=day.settings.machine())
    if (bins := tuple(dict.fromkeys((*field.bins, *day.left.bins)))) != field.bins:
        field = field.with_bins(bins[-MAX_BINS:], keep_heads=True)
    routes = [day.field.drive(day.first_trips)]
    routes += [day.left.drive(day.trips)] if day.replans and day.trips else []
    trips: dict[str, list[tuple[float, float, str]]] = {}
    for event in day.events:
        if isinstance(event, Picked):
            trips.setdefault(event.row, []).append((event.start, event.stop, event.load))
    for number, trip in enumerate(day.trips):
        for strip, _ in day.left.passes(trip):
            trips.setdefault(strip.row, []).append((*day.left.span(strip), f"{number}"))

    def trip_at(row: str, metres: float) -> str | None:
        return next(
            (own for start, stop, own in trips.get(row, ()) if start <= metres <= stop), None
        )

    return findings_on(field, routes, log, trip_at)


def left_unmarked(day: Day, findings: Findings) -> Iterator[Message]:
    """Where the machine went over vines that are still not marked as picked."""
    for key, runs in (
        ("log_driven_empty", findings.empty),
        ("log_between_rows", findings.doubtful),
    ):
        rows = [
            run.strip.row
            for run in runs
            if next(
                day.left.parts_between(run.strip.row, middle := sum(run.span) / 2, middle + 1), None
            )
            and not any(_covers(each, run.strip.row, middle) for each in findings.passes)
        ]
        if rows:
            yield Message(key, rows=rows)


def _covers(own: RowPass, row: str, metres: float) -> bool:
    return own.row == row and own.start <= metres <= own.stop


def _bins(day: Day, update: Update, events: list[Event]) -> tuple[BinsMoved, Remarks]:
    if update.bin != (AUTO,):
        told = {name: getattr(update.reading, name) for name in ("crs", "encoding", "decimal")}
        bins, said = bins_beside(day.field.vineyard, ReadingOptions(bin=update.bin, **told))
        return BinsMoved([place.coords[0] for place in bins]), said
    after = day.after([event for event in events if isinstance(event, Picked)])
    field = after.left
    if field.strips:
        settings = replace(after.settings, objective="time", quota="0%")
        bare, stop = field.with_bins([], keep_heads=True), threading.Event()
        field = place_bin(
            bare, settings.instance, 0, settings.seed, _SITING_SECONDS, stop, keep_heads=True
        )[0]
    return BinsMoved([field.bins[0].coords[0]]), Remarks()
