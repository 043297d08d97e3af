"""A driver with no plan who weighs the crop as he picks it, which no sheet in tenths can do."""

from collections.abc import Iterator, Sequence
from itertools import product

from vendange._harvest.risk.error import RARE
from vendange._harvest.risk.simulation import Outcomes, Simulator
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import SCREENING_SLACK

# By how many of a row's standard deviations he fears that the next is heavier.
_CAUTIONS, _SCREENING_CAUTION = (0.5, 1, 1.5, 2, 3), 1.5
_DRIVEN = 3


def judged_days(simulator: Simulator, ways: Sequence[Way]) -> Iterator[Outcomes]:
    """His days in the likeliest of `ways`, each with the least caution that keeps fills rare."""

    def rank(habit: tuple[Way, bool]) -> tuple[float, float]:
        day = simulator.judge(*habit, _SCREENING_CAUTION, is_screening=True)
        return simulator.rank(day, SCREENING_SLACK)

    habits = sorted(product(ways, (True, False)), key=rank)
    for way, there_and_back in habits[: simulator.worth_driving(_DRIVEN)]:
        days = (simulator.judge(way, there_and_back, caution) for caution in _CAUTIONS)
        if day := next((day for day in days if day.surprise_rate <= RARE), None):
            yield day
