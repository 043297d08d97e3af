"""How a plan fares when the forecast is wrong."""

from dataclasses import dataclass

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._harvest.harvest import Harvest, harvest_of
from vendange._harvest.own_way import unaided_day, usual_harvest


@dataclass(frozen=True, slots=True)
class Risk:
    """What a driver meets with who follows the sheet's rules.

    Attributes
    ----------
    overflow
        By trip, the chance that a hopper fills in a row where the sheet does not plan for it.
    any_overflow, quota_missed
        The chance of that on some trip, and that too little A is sorted.
    """

    overflow: tuple[float, ...]
    any_overflow: float
    quota_missed: float


@dataclass(frozen=True, slots=True)
class Outlook:
    """A plan's `risk`, its mean time, and that of a skilled driver with no plan."""

    risk: Risk
    expected_seconds: float
    usual_expected_seconds: float | None


def assess_risk(harvest: Harvest) -> Outlook:
    """Simulate a plan, and a driver with none, in the same harvests."""
    if not harvest_of(harvest).trips:
        raise InputError(Message("no_plan_to_assess", reason=harvest.result.why))
    day, usual = harvest.rehearsal.outcomes, usual_harvest(harvest)
    return Outlook(
        Risk(harvest.overflow_chances, day.overflow_chance(), 1 - day.reliability),
        expected_seconds=day.mean_seconds,
        usual_expected_seconds=unaided_day(harvest, usual).mean_seconds if usual else None,
    )
