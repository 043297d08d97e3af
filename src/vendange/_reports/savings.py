"""A plan set beside the usual way and the grower's own."""

import math
from dataclasses import dataclass, replace
from fractions import Fraction
from os import PathLike
from pathlib import Path

from vendange._check.checker import Verdict, check
from vendange._common.quantities import parse_margin
from vendange._planning.harvest import Harvest
from vendange._planning.own_plan import read_own_plan
from vendange._planning.usual_way import usual_way
from vendange._reports.figures import distance, duration, percent, tonnes


@dataclass(frozen=True, slots=True)
class Rival:
    """Another way to pick the block of `plan`, and the rules that it breaks."""

    name: str
    other: Harvest
    plan: Harvest
    faults: tuple[str, ...] = ()

    @property
    def travel_saved(self) -> float:
        """The share of its travel that the plan saves; below 0 if the plan has more."""
        return 1 - self.plan.travel_metres / (self.other.travel_metres or 1)

    @property
    def sentence(self) -> str:
        """What the plan saves on travel and on total time."""
        if self.faults:
            return f"{self.name.capitalize()} breaks the rules, so it is not a like comparison."
        metres = self.other.travel_metres - self.plan.travel_metres
        seconds = self.other.seconds - self.plan.seconds
        travel = _change(metres, self.other.travel_metres, distance(abs(metres)), "travel")
        time = _change(seconds, self.other.seconds, duration(abs(seconds)), "total time")
        return f"Against {self.name}: {travel} and {time}."


def _change(saved: float, whole: float, amount: str, what: str) -> str:
    if abs(saved) < 0.5:
        return f"the same {what}"
    return (
        f"{percent(abs(saved) / (whole or 1))} {'less' if saved > 0 else 'more'} {what} ({amount})"
    )


def rivals(harvest: Harvest, own_plan: str | PathLike[str] | None = None) -> list[Rival]:
    """The usual way and, given its file, the grower's own plan, under the plan's margin."""
    found, instance, margin = [], harvest.instance, harvest.settings.margin
    if usual := usual_way(instance, margin):
        found.append(Rival("the usual way", harvest.with_trips(usual.trips), harvest))
    if own_plan is not None:
        trips = read_own_plan(Path(own_plan)).trips(instance)
        ids = {row.id for row in instance.rows}
        known = [replace(t, passes=[p for p in t.passes if p.row in ids]) for t in trips]
        own = harvest.with_trips(known)
        found.append(
            Rival("your own plan", own, harvest, _faults(check(instance, trips, margin), own))
        )
    return found


def _faults(verdict: Verdict, own: Harvest) -> tuple[str, ...]:
    """The checker's findings, with loads in kilograms instead of the instance's units."""
    faults = [v.message for v in verdict.violations if v.cause not in ("overflow", "quota")]
    margin, instance = parse_margin(own.settings.margin), own.instance
    allowing = f", allowing for the margin of {float(100 * margin):g}%" if margin else ""
    for number, (trip, whole) in enumerate(zip(own.result.trips, verdict.trips, strict=True), 1):
        fullest = Fraction(max(whole.a, whole.b), 1 if trip.mode == "selective" else 2)
        if (fill := fullest * (1 + margin) / instance.capacity) > 1:
            faults.append(
                f"trip {number} would fill a hopper to {math.ceil(100 * fill)}%{allowing}"
            )
    if any(violation.cause == "quota" for violation in verdict.violations):
        sorts, quota = tonnes(own.a_kg), tonnes(own.quota_kg)
        faults.append(f"it sorts {sorts} of A, too little for the quota of {quota}{allowing}")
    return tuple(faults)
