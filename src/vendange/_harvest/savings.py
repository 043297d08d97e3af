"""A plan set beside a skilled driver with none, and beside the grower's own."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum
from fractions import Fraction

import numpy as np

from vendange._check import Verdict, check
from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Message
from vendange._harvest.harvest import Harvest
from vendange._harvest.own_way import rank_of, unaided_day
from vendange._harvest.risk.simulation import Outcomes
from vendange._solving.own_plan import OwnPlan

# The share of harvests that the range of a saving covers.
MOST_HARVESTS = 0.8


class Whose(StrEnum):
    """Whose way of picking a block it is."""

    USUAL = "usual"
    OWN = "own"


@dataclass(frozen=True, eq=False)
class Saving:
    """Seconds that the plan saves on the day: their `mean`, and their range in most harvests."""

    mean: float
    low: float
    high: float

    @classmethod
    def of(cls, plan: Outcomes, other: Outcomes) -> "Saving":
        """The two compared harvest by harvest."""
        saved = other.night.seconds - plan.night.seconds
        low, high = np.quantile(saved, [(1 - MOST_HARVESTS) / 2, (1 + MOST_HARVESTS) / 2])
        return cls(float(saved.mean()), float(low), float(high))


@dataclass(frozen=True, eq=False)
class Rival:
    """Another way to pick the block. One that has `faults` is not driven, and has no `saving`."""

    way: Whose
    outcomes: Outcomes | None = None
    saving: Saving | None = None
    faults: tuple[Message, ...] = ()


def rivals(harvest: Harvest, usual: Harvest | None, own_plan: OwnPlan | None) -> tuple[Rival, ...]:
    """A driver with no plan and the grower's own plan, in the same harvests as the plan."""
    found, day = [], harvest.rehearsal.outcomes
    # A driver who can only do it by trespassing is no yardstick.
    if usual and rank_of(usual)[0] <= rank_of(harvest)[0]:
        unaided = unaided_day(harvest, usual)
        found.append(Rival(Whose.USUAL, unaided, Saving.of(day, unaided)))
    if own_plan is not None:
        if not own_plan.names_parts_of(harvest.instance):
            harvest = harvest.whole
        trips = own_plan.trips(harvest.instance)
        ids = {row.id for row in harvest.instance.rows}
        known = [replace(t, passes=[p for p in t.passes if p.row in ids]) for t in trips]
        own = harvest.with_trips(known)
        if faults := _faults(check(harvest.instance, trips, harvest.settings.margin), own):
            found.append(Rival(Whose.OWN, faults=faults))
        else:
            own_day = own.rehearsal.outcomes
            found.append(Rival(Whose.OWN, own_day, Saving.of(day, own_day)))
    return tuple(found)


def _faults(verdict: Verdict, own: Harvest) -> tuple[Message, ...]:
    """The checker's findings, with loads in kilograms instead of the instance's units."""
    margin, loads = parse_margin(own.settings.margin), []
    for number, (trip, whole) in enumerate(zip(own.result.trips, verdict.trips, strict=True), 1):
        fullest = Fraction(max(whole.a, whole.b), 1 if trip.mode == "selective" else 2)
        if (fill := fullest * (1 + margin) / own.instance.capacity) > 1:
            loads.append(Message("own_overflow", trip=number, fill=math.ceil(100 * fill) / 100))
    if any(violation.cause == "quota" for violation in verdict.violations):
        loads.append(Message("own_quota", a_kg=own.a_kg, quota_kg=own.quota_kg))
    if margin:
        percent = float(100 * margin)
        loads = [Message("own_with_margin", fault=load, margin_percent=percent) for load in loads]
    others = [v.why for v in verdict.violations if v.cause not in ("overflow", "quota")]
    return (*others, *loads)
