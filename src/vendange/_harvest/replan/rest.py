"""Plan the rest of a block, from what has been picked and weighed."""

import threading
from collections.abc import Sequence
from dataclasses import dataclass, replace

from vendange._common import arguments
from vendange._common.quantities import Quota, parse_margin
from vendange._common.words.catalogue import Message, Remarks, Text, in_english
from vendange._field.field import Field
from vendange._harvest.harvest import Harvest
from vendange._harvest.planning import plan_field
from vendange._harvest.replan.day import Day, Update
from vendange._harvest.replan.events import Event
from vendange._harvest.replan.news import out_of_reach, what_changed, what_is_known
from vendange._model.limits import Limits

REPLAN_SECONDS = 1.0

# With a margin, whole units may not express a quota of exactly all the A that is left.
_ROUNDING_KG = 0.02
_WORTH_SAYING_KG = 0.5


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
    """

    harvest: Harvest | None
    a_kg: float
    shortfall_kg: float
    news: tuple[Text, ...]
    day: Day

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
    at_bin: int | None = None,
    quota: str | Quota | None = None,
    margin: str | float | None = None,
    machines: int | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    stop: threading.Event | None = None,
) -> Replan:
    """Correct the forecast and plan the rows left. The old trips stay unless new ones are better.

    Rows are taken to have been picked as planned, and the hoppers to be empty. If the quota can
    no longer be met, the plan sorts all the A that is left.

    Parameters
    ----------
    current
        The plan on the driver's sheet, whose trip numbers `done` and `loads` use.
    done
        What has been picked since, such as ``"trips 1-3, rows 17, 19"`` or ``"trip 4 up to 17"``.
    loads
        What trips emptied: ``"1=900kg+850kg"`` for A and B, or ``"2-3=3.6t"`` in all.
    at_bin
        The number of the bin where the machine is, if not where its last trip was to end.
    quota, margin, machines
        New values for the rest of the day. The quota is that of the whole block.
    time_limit, work_limit, stop
        As for `solve`, but with neither limit given it takes 1 s.
    """
    if isinstance(current, Harvest):
        day = Day.of(current.field, current.settings, current.result.trips)
    else:
        day = arguments.one(current, Replan, "current", "a Harvest, or an earlier Replan").day
    arguments.event(stop)
    update = Update(done, loads, at_bin=at_bin, quota=quota, margin=margin, machines=machines)
    return plan_the_rest(day, day.events_of(update), Limits(time_limit, work_limit), stop)


def plan_the_rest(
    before: Day, events: Sequence[Event], limits: Limits, stop: threading.Event | None = None
) -> Replan:
    """`replan`, from the events since the sheet in hand."""
    day = before.after(events)
    field, progress = day.left, day.progress
    margin = float(parse_margin(day.settings.margin))
    wanted = day.field.quota_kg(day.settings.wanted)
    needed = max(wanted - progress.a_kg(day.doubt), 0)
    sure = field.most_a_kg * (1 - margin)
    shortfall = wanted - progress.a_kg() - field.most_a_kg
    shortfall = shortfall if shortfall >= _WORTH_SAYING_KG else 0.0
    notes = tuple(what_is_known(day, wanted))
    if not field.strips:
        missed = (Message("quota_missed", kg=shortfall),) if shortfall else ()
        return Replan(None, progress.a_kg(), shortfall, notes + missed, day)

    is_short = wanted - progress.a_kg(margin) >= sure + _WORTH_SAYING_KG
    warnings = (out_of_reach(day, shortfall),) if is_short else ()
    within_reach = max(sure - _ROUNDING_KG, 0) if margin else sure
    settings = replace(
        day.settings_for_the_rest(min(needed, within_reach)),
        method="heuristic" if day.settings.method == "heuristic" else "auto",
        time_limit=limits.time_limit if limits.are_given else REPLAN_SECONDS,
        work_limit=limits.work_limit,
        bins=None,
    )
    field = as_replan(field, day, Remarks(notes, warnings))
    rest = plan_field(field, settings, start=day.trips, stop=stop)
    had_stops = any(strip.whole for strip in before.left.strips)
    messages = (*notes, *warnings, what_changed(day.trips, rest, had_stops=had_stops))
    day = replace(day, left=rest.field, trips=rest.result.trips)
    return Replan(rest, progress.a_kg(), shortfall, messages, day)


def as_replan(field: Field, day: Day, news: Remarks) -> Field:
    """The rows left under their replan's name, so that nobody takes its sheet for the first."""
    block = day.field.vineyard
    key = "replan_name" if block.name else "replan_unnamed"
    title = Message(key, block=block.name, number=day.replans)
    remarks = block.remarks.plus(news.notes, news.warnings)
    # The files give the whole block, not what is left of it.
    named = replace(field.vineyard, name=str(title), title=title, remarks=remarks, source=None)
    return replace(field, vineyard=named)
