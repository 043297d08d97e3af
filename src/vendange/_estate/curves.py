"""What each amount of A costs in one block, as the estate weighs it."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from fractions import Fraction
from typing import Any

import numpy as np

from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Message
from vendange._estate.choice import Option
from vendange._model.files import result_from
from vendange._model.limits import Ending
from vendange._model.result import Result
from vendange._solving.tradeoff.curve import bound_at

_STEPS = 12
# Times for the day are rough, so a block is not sorted to save less than this.
_SORTING_SECONDS = 60


@dataclass(frozen=True, kw_only=True)
class Curve:
    """What is known of any block that could be read. A vineyard is `kept` as it was read."""

    name: str
    kg_per_unit: float
    margin: float
    most_a: int
    rounded_up_kg: float
    warnings: Sequence[str]
    hopper: int = 0
    kept: str | None = None
    outline: Sequence[Sequence[Sequence[float]]] = ()
    has_map: bool = True

    @property
    def counts_time(self) -> bool:
        """Whether its cost can only be told in seconds."""
        return True

    @property
    def hopper_kg(self) -> float:
        """What one hopper holds."""
        return self.hopper * self.kg_per_unit

    def kg(self, a: int) -> Fraction:
        """The kilograms that `a` units are sure to be, by the forecast."""
        return max(a * _exact(self.kg_per_unit) - _grams_up(self.rounded_up_kg), Fraction(0))


@dataclass(frozen=True, kw_only=True)
class DayCurve(Curve):
    """A block that is to be planned for the day: its mean `times` to finish, at some quotas.

    It gives `safe_a` in all but the poorest years. At each quota, the next block `waits` so long
    for its trailers.
    """

    times: Sequence[tuple[int, float]]
    safe_a: int
    waits: Sequence[float] = ()

    @property
    def safe_kg(self) -> Fraction:
        """The most that it is asked for, unless the quota needs more."""
        return Fraction(math.floor(self.kg(self.safe_a)))

    @property
    def most_kg(self) -> Fraction:
        """The most that it can be asked for."""
        return self.kg(self.times[-1][0])

    def plans(self, least: Fraction, most: Fraction, followed: float) -> list[Option]:
        """Not sorting, and shares from `least` to `most`, with what each adds to the time.

        Another block comes after it with the chance `followed`.
        """
        steps = (Fraction(math.ceil(least + (most - least) * n / _STEPS)) for n in range(_STEPS))
        shares = sorted({Fraction(0), *(min(share, most) for share in steps), most})
        quotas, times = np.transpose(self.times)
        times = times + followed * np.array(self.waits or 0)
        seconds = np.interp(np.array(shares, float), quotas * self.kg_per_unit, times) - times[0]
        costs = np.maximum.accumulate(seconds).round() + np.arange(len(shares))
        costs[1:] += _SORTING_SECONDS
        return list(zip(shares, map(Fraction, costs.tolist()), strict=True))


@dataclass(frozen=True, kw_only=True)
class BlockCurve(Curve):
    """A block's `Tradeoff` by the forecast, without its instance.

    One that `awaits_price` has kept part of its limits, to prove a `line` under its curve.
    """

    metres_per_unit: float
    headland_speed: float
    trip_cost: int
    points: Sequence[Mapping[str, Any]]
    bounds: Sequence[tuple[int, int]]
    counts_gears: bool = False
    awaits_price: bool = False
    line: Sequence[int] = ()

    @property
    def counts_time(self) -> bool:
        """Whether its stops count."""
        return bool(self.trip_cost)

    def sure_kg(self, a: int) -> Fraction:
        """What `a` counts for towards the quota: its kilograms, less the margin."""
        return self.kg(a) * (1 - parse_margin(self.margin))

    def real_cost(self, cost: int, in_seconds: bool) -> Fraction:
        """A cost in metres, or in the seconds that those metres take."""
        metres = cost * _exact(self.metres_per_unit)
        return metres * Fraction(18, 5) / _exact(self.headland_speed) if in_seconds else metres

    def plans(self, in_seconds: bool, lot: Fraction) -> list[Option]:
        """What not sorting gives and costs, and each point that sorts at least a `lot`."""
        return [
            (self.sure_kg(point["a_total"]), self.real_cost(self._cost(point), in_seconds))
            for point in self._in_lots(lot)
        ]

    def relaxed(self, in_seconds: bool, lot: Fraction = Fraction(0)) -> list[Option]:
        """Options such that any plan in lots has no more A, and no less cost, than one of them.

        Between one bound's A and the next's, a plan is credited with the top of the interval.
        """
        tops = [*(a - 1 for a, _ in self.bounds[1:]), self.points[-1]["a_total"]]
        costs = [self.real_cost(cost, in_seconds) for _, cost in self.bounds]
        steps = zip(map(self.sure_kg, tops), costs, strict=True)
        return [(Fraction(0), costs[0]), *((kg, cost) for kg, cost in steps if kg and kg >= lot)]

    def unit_price(self, in_seconds: bool) -> Fraction:
        """The estate's price for a kilogram that comes to one unit of cost for a unit of A."""
        kg = _exact(self.kg_per_unit) * (1 - parse_margin(self.margin))
        return self.real_cost(1, in_seconds) / kg

    def slope(self, in_seconds: bool) -> Fraction:
        """That of its line, as a price for a kilogram."""
        rise = self.line[1] - self.line[0] if self.line else 0
        return self.unit_price(in_seconds) * rise / max(int(self.points[-1]["a_total"]), 1)

    def least_net_cost(self, price: Fraction, in_seconds: bool) -> Fraction:
        """No plan's cost, less `price` for each kilogram that it counts for, is below this."""
        ends = zip((0, self.points[-1]["a_total"]), self.line, strict=False)
        line = [(self.sure_kg(a), self.real_cost(cost, in_seconds)) for a, cost in ends]
        floors = filter(None, (self.relaxed(in_seconds), line))
        return max(min(cost - price * kg for kg, cost in floor) for floor in floors)

    def result(self, index: int, lot: Fraction) -> tuple[Result, int]:
        """One of its `plans`, with what is proved at the quota that it meets, and that quota."""
        point, keep = self._in_lots(lot)[index], 1 - parse_margin(self.margin)
        quota, cost = math.floor(point["a_total"] * keep), self._cost(point)
        bound = bound_at(self.bounds, math.ceil(quota / keep))
        result = Result(
            "optimal" if bound == cost else "feasible",
            result_from(point).trips,
            travel=point["travel"],
            lower_bound=max(point["travel"] - (cost - bound), 0),
            a_total=point["a_total"],
            margin=self.margin,
            ending=Ending.PROVED if bound == cost else None,
            why=Ending.PROVED.message() if bound == cost else Message("estate_block_stopped"),
        )
        return result, quota

    def _in_lots(self, lot: Fraction) -> list[Mapping[str, Any]]:
        sorting = (p for p in self.points[1:] if (kg := self.sure_kg(p["a_total"])) and kg >= lot)
        return [self.points[0], *sorting]

    def _cost(self, point: Mapping[str, Any]) -> int:
        return int(point["travel"]) + self.trip_cost * len(point["trips"])


def _exact(value: float) -> Fraction:
    """Through text, so that 0.1 is a tenth."""
    return Fraction(str(value))


def _grams_up(kg: float) -> Fraction:
    return Fraction(math.ceil(kg * 1000), 1000)


def curve_of(value: Mapping[str, Any]) -> Curve:
    """The curve that a worker gave."""
    kind = DayCurve if "times" in value else BlockCurve
    return kind(**{item.name: value[item.name] for item in fields(kind) if item.name in value})
