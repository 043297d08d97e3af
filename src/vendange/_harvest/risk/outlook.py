"""How a plan fares when the forecast is wrong, beside plans with other margins."""

from dataclasses import dataclass, replace

from vendange._common.errors import InputError
from vendange._harvest.harvest import Harvest, harvest_of
from vendange._solving.solve import solve

MARGINS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3)

# For each margin. Counted work, not time, so that the answer repeats exactly.
_WORK_PER_ROW = 0.001
_MOST_WORK = 0.06
# A block of more rows than this tries only every other margin.
_LARGE = 300


@dataclass(frozen=True, slots=True)
class Risk:
    """What a driver meets with who follows the sheet's rules.

    Attributes
    ----------
    overflow
        By trip, the chance that a hopper fills in mid-row.
    any_overflow, quota_missed
        The chance of that on some trip, and that too little A is sorted.
    extra_metres, extra_stops
        The mean driving, and stops at a bin, beyond those of the plan. They may be below 0.
    """

    overflow: tuple[float, ...]
    any_overflow: float
    quota_missed: float
    extra_metres: float
    extra_stops: float


@dataclass(frozen=True, slots=True)
class Trial:
    """A plan made with some margin, and its mean time for one machine."""

    margin: float
    trips: int
    expected_seconds: float
    risk: Risk


@dataclass(frozen=True, slots=True)
class Outlook:
    """A plan's own risk, beside that of plans with other margins.

    Attributes
    ----------
    extra_seconds
        The plan's mean time, less its time by the forecast.
    trials
        By rising margin, the plan itself among them. The others are quick plans, so a full search
        may do a little better. A margin that puts the quota out of reach is left out.
    expected_seconds, usual_expected_seconds
        The mean time of the plan, and of a skilled driver with none.
    """

    risk: Risk
    extra_seconds: float
    trials: tuple[Trial, ...]
    expected_seconds: float
    usual_expected_seconds: float | None

    @property
    def suggested(self) -> Trial:
        """The trial with the least expected time."""
        return min(self.trials, key=lambda trial: trial.expected_seconds)


def assess_risk(harvest: Harvest) -> Outlook:
    """Simulate a plan, plans at other margins and a driver with none, in the same harvests."""
    if not harvest_of(harvest).trips:
        raise InputError(f"The harvest has no plan to assess. {harvest.result.reason}".strip())
    field, settings = harvest.field, harvest.settings
    own = _trial(harvest)
    trials, other = [own], harvest
    for margin in MARGINS[:: 2 if len(field.strips) > _LARGE else 1]:
        if margin == own.margin or harvest.quota_kg > field.most_a_kg * (1 - margin):
            continue
        try:
            recut = field.recut(margin)
        except InputError:  # more passes than a block may have
            break
        if recut is not other.field:
            other = replace(harvest, field=recut, instance=settings.instance(recut))
        result = solve(
            other.instance,
            "heuristic",
            seed=settings.seed,
            margin=margin,
            work_limit=min(_WORK_PER_ROW * len(recut.strips), _MOST_WORK),
            start=harvest.result,
        )
        if result.trips:
            other = other.with_result(result)
            trials.append(_trial(other))
    unaided = harvest.rehearser.unaided
    return Outlook(
        risk=own.risk,
        extra_seconds=own.expected_seconds - harvest.seconds,
        trials=tuple(sorted(trials, key=lambda trial: trial.margin)),
        expected_seconds=own.expected_seconds,
        usual_expected_seconds=unaided.mean_seconds if unaided else None,
    )


def _trial(harvest: Harvest) -> Trial:
    day, machine = harvest.rehearsal.outcomes, harvest.field.machine
    extra_stops = float(day.stops.mean()) - len(harvest.trips)
    extra_driving = day.mean_seconds - harvest.seconds - extra_stops * machine.emptying_time
    risk = Risk(
        overflow=tuple(day.overflows.mean(axis=0).tolist()),
        any_overflow=day.any_overflow,
        quota_missed=1 - day.reliability,
        extra_metres=extra_driving / machine.seconds(picking=0, travel=1, stops=0),
        extra_stops=extra_stops,
    )
    return Trial(harvest.result.margin, len(harvest.trips), day.mean_seconds, risk)
