"""A driver who reads no rules, and weighs the crop as he picks it: no sheet in tenths can."""

from collections.abc import Iterator, Sequence

from vendange._harvest.risk.error import RARE
from vendange._harvest.risk.simulation import Outcomes, Simulator
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import SCREENING_SLACK

# By how many of a row's standard deviations he fears that the next is heavier.
_CAUTIONS, _SCREENING_CAUTION = (0.5, 1, 1.5, 2, 3), 1.5
_DRIVEN = 3
# With a plan, whose trips already leave room, he fears less.
_CAUTION_ON_A_PLAN = 1


def judged_days(simulator: Simulator, ways: Sequence[Way]) -> Iterator[Outcomes]:
    """His days in the likeliest of `ways`, each with the least caution that keeps fills rare."""
    either = [(_SCREENING_CAUTION, True), (_SCREENING_CAUTION, False)]
    ranks = {
        (way, there_and_back): simulator.rank(day, SCREENING_SLACK)
        for way in ways
        for (_, there_and_back), day in zip(
            either, simulator.judge(way, either, is_screening=True), strict=True
        )
    }
    habits = sorted(ranks, key=ranks.__getitem__)
    for way, there_and_back in habits[: simulator.worth_driving(_DRIVEN)]:
        days = simulator.judge(way, [(caution, there_and_back) for caution in _CAUTIONS])
        if day := next((day for day in days if day.surprise_rate <= RARE), None):
            yield day


def lost_without_rules(simulator: Simulator, way: Way) -> float:
    """The seconds that he loses on a plan, if he keeps to its rows but chooses his own stops."""
    (his,) = simulator.judge(way, [(_CAUTION_ON_A_PLAN, True)])
    return max(his.mean_finish - simulator.rehearse(way).outcomes.mean_finish, 0)
