"""How a plan fares when the forecast is wrong, and the margin with the least expected time."""

from dataclasses import dataclass

from vendange._common.errors import InputError
from vendange._model.instance import Instance
from vendange._model.plan import Result
from vendange._planning.harvest import Harvest
from vendange._planning.risk_simulation import Risk, draw_yields, simulate
from vendange._planning.solve import solve
from vendange._vineyard.field import Field

MARGINS = (0.0, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3)

# For each margin. Counted work, not time, so that a report repeats exactly.
_WORK_PER_ROW = 0.001
_MOST_WORK = 0.06
# A block of more rows than this tries only every other margin.
_LARGE = 300


@dataclass(frozen=True, slots=True)
class Trial:
    """A plan made with some margin, and its mean time for one machine, overflows included."""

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
        The mean time that overflows add to the plan.
    trials
        By rising margin, the plan itself among them. The others are quick plans, so a full search
        may do a little better. A margin that puts the quota out of reach is left out.
    """

    risk: Risk
    extra_seconds: float
    trials: tuple[Trial, ...]

    @property
    def suggested(self) -> Trial:
        """The trial with the least expected time."""
        return min(self.trials, key=lambda trial: trial.expected_seconds)


def assess_risk(harvest: Harvest) -> Outlook:
    """Simulate a plan, and plans at other margins, over the same seeded harvests."""
    field, settings, machine = harvest.field, harvest.settings, harvest.field.machine
    names = {name: i for i, name in enumerate(dict.fromkeys(strip.row for strip in field.strips))}
    yields = draw_yields(len(names), settings.seed)
    picking = sum(strip.length for strip in field.strips)

    def trial(cut: Field, instance: Instance, result: Result) -> Trial:
        # The parts of a row share its error.
        risk = simulate(instance, result.trips, yields[[names[strip.row] for strip in cut.strips]])
        travel = (result.travel or 0) * instance.metres_per_unit + risk.extra_metres
        seconds = machine.seconds(picking, travel, len(result.trips))
        seconds += risk.extra_stops * machine.emptying_time
        return Trial(result.margin, len(result.trips), seconds, risk)

    own = trial(field, harvest.instance, harvest.result)
    trials = [own]
    cut, instance = field, harvest.instance
    for margin in MARGINS[:: 2 if len(field.strips) > _LARGE else 1]:
        if margin == own.margin or harvest.quota_kg > field.most_a_kg * (1 - margin):
            continue
        try:
            recut = field.recut(margin)
        except InputError:  # more passes than a block may have
            break
        if recut is not cut:
            cut, instance = recut, settings.instance(recut)
        work = min(_WORK_PER_ROW * len(instance.rows), _MOST_WORK)
        result = solve(
            instance,
            "heuristic",
            seed=settings.seed,
            margin=margin,
            work_limit=work,
            start=harvest.result.trips,
        )
        if result.trips:
            trials.append(trial(cut, instance, result))
    trials.sort(key=lambda each: each.margin)
    extra = (
        machine.seconds(0, own.risk.extra_metres, 0) + own.risk.extra_stops * machine.emptying_time
    )
    return Outlook(own.risk, extra, tuple(trials))
