"""Plan the rest of a block, from what has been picked and weighed."""

import threading
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction

from vendange._check.checker import check
from vendange._common.errors import InputError
from vendange._common.quantities import Quota, parse_margin
from vendange._model.plan import Pass, Trip
from vendange._planning.harvest import Harvest, Settings, plan_with
from vendange._planning.replan_progress import Progress
from vendange._vineyard.field import Field

REPLAN_SECONDS = 1.0

# With a margin, whole units may not express a quota of exactly all the A that is left.
_ROUNDING_KG = 0.02
_WORTH_SAYING_KG = 0.5


@dataclass(frozen=True, eq=False)
class Day:
    """A harvest under way: its first field, the whole day's settings, and the sheet in hand."""

    field: Field
    settings: Settings
    progress: Progress
    trips: Sequence[Trip]
    replans: int = 0

    @classmethod
    def of(cls, field: Field, settings: Settings, trips: Sequence[Trip]) -> "Day":
        """The morning, when nothing is picked."""
        return cls(field, settings, Progress(field), trips)

    def after(
        self,
        done: Sequence[str],
        loads: Sequence[str],
        at_bin: int | None = None,
        quota: str | Quota | None = None,
        margin: str | float | None = None,
        machines: int | None = None,
    ) -> "Day":
        """The day after a report, holding what is left of the old trips, sound or not."""
        settings = replace(
            self.settings,
            quota=self.settings.quota if quota is None else quota,
            margin=self.settings.margin if margin is None else margin,
            machines=self.settings.machines if machines is None else machines,
        )
        progress = self.progress.after(self.trips, done, loads, at_bin)
        progress = replace(progress, field=progress.field.recut(settings.margin))
        trips = tuple(self._trips_left(progress))
        return Day(self.field, settings, progress, trips, self.replans + 1)

    def _trips_left(self, progress: Progress) -> Iterator[Trip]:
        picked, here = {strip.id for strip in progress.picked}, 0
        for trip in self.trips:
            to_bin = progress.bin_numbers.index(self.progress.bin_numbers[trip.to_bin])
            runs: list[list[Pass]] = []
            for step in (step for step in trip.passes if step.row not in picked):
                if runs and (self.settings.drive_back or runs[-1][-1].direction != step.direction):
                    runs[-1].append(step)
                else:
                    runs.append([step])
            for passes in runs:
                yield Trip(trip.mode, passes, here, to_bin)
                here = to_bin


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
    messages
        What was understood and what has changed, as sentences.
    """

    harvest: Harvest | None
    a_kg: float
    shortfall_kg: float
    messages: tuple[str, ...]
    day: Day


def replan(
    current: Harvest | Replan | Day,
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
        current = Day.of(current.field, current.settings, current.result.trips)
    before = current.day if isinstance(current, Replan) else current
    if not before.trips:
        raise InputError(
            "There is no trip left to replan: every row is picked, or none was planned."
        )
    day = before.after(_texts(done), _texts(loads), at_bin, quota, margin, machines)
    field, progress = day.progress.field, day.progress
    share = float(parse_margin(day.settings.margin))
    wanted = day.field.quota_kg(day.settings.quota)
    needed, sure = max(wanted - progress.a_kg(share), 0), field.most_a_kg * (1 - share)
    shortfall = wanted - progress.a_kg() - field.most_a_kg
    shortfall = shortfall if shortfall >= _WORTH_SAYING_KG else 0.0
    notes = tuple(_what_is_known(day, wanted))
    warnings = (_out_of_reach(day, shortfall),) if needed >= sure + _WORTH_SAYING_KG else ()
    if not field.strips:
        ending = (f"The quota is missed by {shortfall:,.0f} kg.",) if shortfall else ()
        return Replan(None, progress.a_kg(), shortfall, notes + ending, day)

    settings = replace(
        day.settings,
        quota=Quota(kilograms=Fraction(max(min(needed, sure - _ROUNDING_KG * bool(share)), 0))),
        method="heuristic" if day.settings.method == "heuristic" else "auto",
        time_limit=REPLAN_SECONDS if time_limit is None and work_limit is None else time_limit,
        work_limit=work_limit,
    )
    vineyard = replace(
        field.vineyard,
        name=f"{field.vineyard.name}, replan {day.replans}".lstrip(", "),
        notes=field.vineyard.notes + notes,
        warnings=field.vineyard.warnings + warnings,
    )
    rest = plan_with(replace(field, vineyard=vineyard), settings, start=day.trips, stop=stop)
    messages = (*notes, *warnings, _what_changed(day.trips, rest))
    return Replan(rest, progress.a_kg(), shortfall, messages, replace(day, trips=rest.result.trips))


def _texts(given: str | Sequence[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def _what_is_known(day: Day, wanted: float) -> Iterator[str]:
    progress, left = day.progress, {strip.row for strip in day.progress.field.strips}
    picked = dict.fromkeys(s.row + " (in part)" * (s.row in left) for s in progress.picked)
    yield f"Rows picked since the last sheet: {', '.join(picked) or 'none'}. Left: {len(left)}."
    if progress.weighings and left:
        on_a, on_b = progress.factors
        yield (
            f"From the loads, the first forecast is corrected by {on_a - 1:+.0%} in the A zones "
            f"and {on_b - 1:+.0%} in the B zones."
        )
    estimated = progress.a_kg() - progress.a_weighed
    basis = f", {estimated:,.0f} kg of it not weighed," if estimated else ""
    yield f"A sorted so far: {progress.a_kg():,.0f} kg{basis} of a quota of {wanted:,.0f} kg."
    if len(progress.bin_numbers) > 1 and left:
        yield f"The drive starts at bin {progress.bin_numbers[0]}."


def _out_of_reach(day: Day, shortfall: float) -> str:
    share = float(parse_margin(day.settings.margin))
    most = day.progress.field.most_a_kg
    plan = f"This plan sorts all the {most:,.0f} kg of A that is left, whatever the driving."
    if not shortfall:
        return (
            f"The quota can be met by the forecast, but no longer if the rows bear {share:.0%} "
            f"less. {plan} For a shorter one, replan with a smaller margin."
        )
    return (
        f"The quota can no longer be met: it will be about {shortfall:,.0f} kg short. {plan} Tell "
        "the winery, and take the rest from another block or replan with a lower quota."
    )


def _what_changed(old: Sequence[Trip], rest: Harvest) -> str:
    if not rest.result.trips:
        return rest.result.reason
    if set(old) == set(rest.result.trips):
        return "The old trips stand, numbered afresh from 1: none better were found."
    verdict = check(rest.instance, old, rest.result.margin)
    causes = {violation.cause for violation in verdict.violations}
    if verdict.sound:
        metres = (verdict.travel - (rest.result.travel or 0)) * rest.instance.metres_per_unit
        stops = (len(old) - len(rest.result.trips)) * bool(rest.instance.trip_cost)
        seconds = rest.field.machine.seconds(0, metres, stops)
        saved = f"{seconds:,.0f} s" if rest.instance.trip_cost else f"{metres:,.1f} m"
        return f"The trips are new, and save {saved} on the old ones."
    fault = "miss the quota" if causes == {"quota"} else "overfill the hoppers"
    return f"The trips are new, as the old ones would {fault}."
