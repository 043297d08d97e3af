"""What an estate needs to know of one block's plan on the day."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vendange._harvest import clock
from vendange._harvest.clock import Night
from vendange._harvest.risk.simulation import HARVESTS, Outcomes


@dataclass(frozen=True, slots=True)
class BlockDay:
    """Times are seconds from the block's start.

    Attributes
    ----------
    a_by_harvest
        The kilograms sorted in each simulated harvest. The year is the same in each for all blocks.
    seconds, waiting
        The means of the machines' time in all, and of their waiting.
    tips
        By the forecast: when each ends, and its kilograms of A and of B.
    loads
        By the forecast: each one's trailer, its first tip, its leaving, and the trailer's return.
    """

    a_by_harvest: Sequence[float]
    chance: float
    seconds: float
    waiting: float
    tips: Sequence[Sequence[float]]
    loads: Sequence[Sequence[float]]
    machines: int = 1

    @classmethod
    def of(
        cls, simulated: Outcomes, forecast: Night | None = None, rank: float = 0.5
    ) -> "BlockDay":
        """With no night by the `forecast`, one so far through the simulated stands for it."""
        night = forecast or simulated.night
        harvest = 0 if forecast else int(rank * len(simulated.a_kg))
        tips = []
        for own, visits in zip(night.tips, night.visits, strict=True):
            lines = np.column_stack([visits[:, 1], own[:, [clock.A, clock.B]] * night.hopper])
            tips += lines[own[:, clock.HARVEST] == harvest].tolist()
        loads = night.loads[night.loads[:, clock.HARVEST] == harvest]
        away = night.fleet.round_trip if night.fleet else 0
        times = loads[:, [clock.TRAILER, clock.FIRST_TIP, clock.LEAVES, clock.LEAVES]]
        return cls(
            simulated.a_kg.repeat(HARVESTS // len(simulated.a_kg)).round(3).tolist(),
            simulated.reliability,
            simulated.mean_seconds,
            float(simulated.night.waiting_seconds.mean()),
            sorted(tips),
            (times + np.array([0, 0, 0, away])).tolist(),
            len(night.tips),
        )

    @property
    def finish(self) -> float:
        """By the forecast."""
        return self.tips[-1][0]

    @property
    def a_kg(self) -> float:
        """By the forecast."""
        return sum(a for _, a, _ in self.tips)
