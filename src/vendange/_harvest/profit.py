"""What each point of a trade-off earns."""

import math
from dataclasses import dataclass

from vendange._common.errors import InputError
from vendange._field.machine import Machine
from vendange._model.result import Result
from vendange._solving.tradeoff.curve import Tradeoff


@dataclass(frozen=True, slots=True)
class Prices:
    """What a tonne of each quality fetches, and what an hour of the machine costs."""

    a: float
    b: float
    hour: float

    def __post_init__(self) -> None:
        named = {"price of A": self.a, "price of B": self.b, "hourly cost": self.hour}
        for what, value in named.items():
            if not 0 <= value < math.inf:
                raise InputError(f"The {what} is {value}. Use a number of 0 or more.")


@dataclass(frozen=True, slots=True)
class Earnings:
    """A point in real units, by the forecast. `profit` is the crop's value less the machine."""

    point: Result
    quota_kg: float
    a_kg: float
    hours: float
    profit: float


def earnings(curve: Tradeoff, prices: Prices, machine: Machine) -> list[Earnings]:
    """Each point's earnings, at the speeds and emptying time of `machine`."""
    instance = curve.instance
    crop_kg = sum(row.total for row in instance.rows) * instance.kg_per_unit
    picking = sum(row.length for row in instance.rows) * instance.metres_per_unit
    found = []
    for point in curve.points:
        travel = (point.travel or 0) * instance.metres_per_unit
        hours = machine.seconds(picking, travel, len(point.trips), 0, len(instance.rows)) / 3600
        a_kg = point.a_total * instance.kg_per_unit
        profit = (a_kg * prices.a + (crop_kg - a_kg) * prices.b) / 1000 - hours * prices.hour
        found.append(Earnings(point, curve.quota_kg(point), a_kg, hours, profit))
    return found


def most_profitable(curve: Tradeoff, prices: Prices, machine: Machine | None = None) -> Earnings:
    """The point that earns most, among those on a curve that has some."""
    return max(earnings(curve, prices, machine or Machine()), key=lambda each: each.profit)
