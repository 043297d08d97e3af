"""Plan the rest of a block, from what has been picked and weighed."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from vendange._common import arguments
from vendange._common.quantities import Quota, parse_margin
from vendange._common.words.catalogue import Message, Remarks, Text, in_english
from vendange._field.field import Field
from vendange._harvest.harvest import Harvest
from vendange._harvest.planning import plan_field
from vendange._harvest.replan.day import Day
from vendange._harvest.replan.events import BinsMoved
from vendange._harvest.replan.hearing import Heard, hear
from vendange._harvest.replan.news import out_of_reach, what_changed, what_is_known
from vendange._harvest.replan.update import Update
from vendange._harvest.track.findings import Findings
from vendange._model.limits import Limits
from vendange._reading.log.options import LogOptions

REPLAN_SECONDS = 1.0

# With a margin, whole units may not express a quota of exactly all the A that is left.
_ROUNDING_KG = 0.02
WORTH_SAYING_KG = 0.5


@dataclass(frozen=True, eq=False)
class Replan:
    """The plan for the rest of a block. Give it to `replan` again for the next report.

    Attributes
    ----------
    harvest
        The rows left and their plan, or None once all are picked.
    a_kg
        The A sorted so far, as weighed or else by the corrected forecast.
    shortfall_kg
        By how much the day is now expected to miss its quota, or 0.
    news
        The `messages`, in a form that can be told in any language.
    findings, first
        What its log showed, and the first plan, for `review`.
    """

    harvest: Harvest | None
    a_kg: float
    shortfall_kg: float
    news: tuple[Text, ...]
    day: Day
    findings: Findings | None = None
    first: Harvest | None = None

    def __repr__(self) -> str:
        left = "all picked" if self.harvest is None else f"{len(self.harvest.trips)} trips left"
        return f"<Replan {self.day.replans}: {self.a_kg:.0f} kg of A so far, {left}>"

    @property
    def messages(self) -> tuple[str, ...]:
        """What was understood and what has changed, as sentences."""
        return in_english(self.news)


def replan(
    current: Harvest | Replan,
    done: str | Sequence[str] = (),
    loads: str | Sequence[str] = (),
    *,
    log: Any = None,
    now: str | None = None,
    bin: Any = None,
    at_bin: int | None = None,
    quota: str | Quota | None = None,
    margin: str | float | None = None,
    machines: int | None = None,
    trailers: int | None = None,
    trailer: str | None = None,
    round_trip: str | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    stop: threading.Event | None = None,
    **reading: Any,
) -> Replan:
    """Correct the forecast and plan the rows left. The old trips stay unless new ones are better.

    Rows are taken to have been picked as planned, and the hoppers to be empty. If the quota can
    no longer be met, the plan sorts all the A that is left.

    Parameters
    ----------
    current
        The plan on the driver's sheet, whose trip numbers `done` and `loads` use.
    done
        What has been picked since, such as ``"trips 1-3, rows 17, 19"``, ``"trip 4 up to 17"``
        or ``"row 6 up to 200 m"``.
    loads
        What trips emptied: ``"1=900kg+850kg"`` for A and B, ``"2-3=3.6t"`` in all, or
        ``"1-3=A:3200kg"`` for one grade alone.
    log
        The machine's timed track, or a list of such files. It shows what is picked, and the pace
        for the rest.
    now
        The time of day, as ``"04:10"``, from which the fresh timetable starts.
    bin
        Where the bin now is, or a list of places, as for `read_vineyard`.
    at_bin
        The number of the bin where the machine is, if not where its last trip was to end.
    quota, margin, machines, trailers, trailer, round_trip
        New values for the rest of the day. The quota is that of the whole block.
    time_limit, work_limit, stop
        As for `solve`, but with neither limit given it takes 1 s.
    **reading
        How to read the log, as for `review`.
    """
    first, day = day_of(current, "current")
    arguments.event(stop)
    update = Update(
        done, loads, log, now, bin, at_bin, quota, margin, machines, trailers, trailer, round_trip,
        LogOptions.of(**reading),
    )  # fmt: skip
    rest = plan_the_rest(day, hear(day, update), Limits(time_limit, work_limit), stop)
    return replace(rest, first=first)


def day_of(current: object, name: str) -> tuple[Harvest | None, Day]:
    """The first plan and the day so far, from an argument of that `name`."""
    if isinstance(current, Harvest):
        return current, Day.of(current.field, current.settings, current.result.trips)
    latest = arguments.one(current, Replan, name, "a Harvest, or an earlier Replan")
    return latest.first, latest.day


def plan_the_rest(
    before: Day, heard: Heard, limits: Limits, stop: threading.Event | None = None
) -> Replan:
    """`replan`, from the events since the sheet in hand."""
    day = before.after(heard.events)
    field, progress = day.left, day.progress
    margin = float(parse_margin(day.settings.margin))
    wanted = day.field.quota_kg(day.settings.wanted)
    needed = max(wanted - progress.a_kg(day.doubt), 0)
    sure = field.most_a_kg * (1 - margin)
    shortfall = wanted - progress.a_kg() - field.most_a_kg
    shortfall = shortfall if shortfall >= WORTH_SAYING_KG else 0.0
    notes, doubts = (*heard.remarks.notes, *what_is_known(day, wanted)), heard.remarks.warnings
    if not field.strips:
        missed = (Message("quota_missed", kg=shortfall),) if shortfall else ()
        return Replan(
            None, progress.a_kg(), shortfall, missed + notes + doubts, day, heard.findings
        )

    is_short = wanted - progress.a_kg(margin) >= sure + WORTH_SAYING_KG
    warnings = (out_of_reach(day, shortfall),) if is_short else ()
    within_reach = max(sure - _ROUNDING_KG, 0) if margin else sure
    settings = replace(
        day.settings_for_the_rest(min(needed, within_reach)),
        method="heuristic" if day.settings.method == "heuristic" else "auto",
        time_limit=limits.time_limit if limits.are_given else REPLAN_SECONDS,
        work_limit=limits.work_limit,
        bins=None,
    )
    field = as_replan(field, day, Remarks(notes, warnings + doubts))
    rest = plan_field(field, settings, start=day.trips, stop=stop)
    had_stops = any(strip.whole for strip in before.left.strips)
    messages = (*warnings, *notes, *doubts, what_changed(day.trips, rest, had_stops=had_stops))
    day = replace(day, left=rest.field, trips=rest.result.trips)
    return Replan(rest, progress.a_kg(), shortfall, messages, day, heard.findings)


def as_replan(field: Field, day: Day, news: Remarks) -> Field:
    """The rows left under their replan's name, so that nobody takes its sheet for the first."""
    block = day.field.vineyard
    key = "replan_name" if block.name else "replan_unnamed"
    title = Message(key, block=block.name, number=day.replans)
    old = block.remarks
    if any(isinstance(event, BinsMoved) for event in day.events):
        kept = (
            [m for m in own if not m.key.startswith("bin_")] for own in (old.notes, old.warnings)
        )
        old = Remarks().plus(*kept)
    # A quota that is lost comes before all else.
    remarks = Remarks(old.notes + news.notes, news.warnings + old.warnings)
    # The files give the whole block, not what is left of it.
    named = replace(field.vineyard, name=str(title), title=title, remarks=remarks, source=None)
    return replace(field, vineyard=named)
