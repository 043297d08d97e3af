"""Whether sorting pays: what each quota gains over not sorting, in simulated harvests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._harvest import clock
from vendange._harvest.assessment import assumed_in, most_of
from vendange._harvest.quotas import Quotas
from vendange._harvest.risk.error import RELIABLE
from vendange._harvest.risk.simulation import Outcomes
from vendange._harvest.settings import Settings
from vendange._model.instance import Instance
from vendange._model.result import Result
from vendange._solving.tradeoff.curve import Tradeoff

# Quotas are tried in so many steps up to the safe one, and in so many beyond it.
_STEPS, _RISKY_STEPS = 8, 2


@dataclass(frozen=True, slots=True)
class Prices:
    """What a tonne fetches as `a`, as the `b` that sorting leaves, and `mixed` with no sorting.

    With no price for the blend, it is that of B. An `hour` is the machine's, and `sorting` is what
    it costs more on each hectare of the block.
    """

    a: float
    b: float
    hour: float
    mixed: float | None = None
    sorting: float = 0

    def __post_init__(self) -> None:
        named = {"--price-a": self.a, "--price-b": self.b, "--hourly-cost": self.hour}
        named |= {"--price-mixed": self.blend, "--sorting-cost": self.sorting}
        for flag, value in named.items():
            if not 0 <= value < math.inf:
                raise InputError(Message("price_wrong", flag=flag, value=value))

    @property
    def blend(self) -> float:
        """The price of a tonne that is not sorted."""
        return self.b if self.mixed is None else self.mixed


@dataclass(frozen=True, slots=True)
class Earnings:
    """A quota's means over the harvests.

    Attributes
    ----------
    point
        The index of the cheapest point of the curve that meets it.
    profit, gain, gain_range
        The crop's value less the machine and the sorting; and how much more that is than with no
        sorting, on average and in most harvests.
    """

    point: int
    quota_kg: float
    chance: float
    a_kg: float
    hours: float
    profit: float
    gain: float
    gain_range: tuple[float, float]

    @property
    def is_safe(self) -> bool:
        """Whether the quota is met often enough to be promised."""
        return self.chance >= RELIABLE


@dataclass(frozen=True, slots=True)
class Appraisal:
    """Some `quotas` of a `curve`, from not sorting up."""

    curve: Tradeoff
    prices: Prices
    quotas: Sequence[Earnings]
    crop_kg: float
    hectares: float
    counts_waiting: bool
    assumed: Sequence[Message]

    @property
    def best(self) -> Earnings:
        """The safe quota that gains most, which may be none."""
        return max((each for each in self.quotas if each.is_safe), key=lambda each: each.gain)

    @property
    def break_even_premium(self) -> float | None:
        """By how much a tonne of A must beat the blend, for some safe quota to pay."""
        premium = self.prices.a - self.prices.blend
        sorting = (each for each in self.quotas if each.is_safe and each.a_kg)
        return min((premium - 1000 * each.gain / each.a_kg for each in sorting), default=None)


def appraise(
    curve: Tradeoff,
    prices: Prices,
    settings: Settings,
    *,
    field: Field | None = None,
    untolled: Instance | None = None,
) -> Appraisal:
    """What sorting earns on a curve that has a point. `untolled` is the real instance of one."""
    hectares = field.hectares if field else 0
    instance = untolled or curve.instance
    block = Quotas(instance, settings, curve.instance if untolled else None)
    most = min(block.most, curve.quota(curve.points[-1]))
    safe = min(block.safe, most)
    levels = np.linspace(0, safe, _STEPS + 1), np.linspace(safe, most, _RISKY_STEPS + 1)
    # A few points are each worth a try, since nothing changes between them.
    own = [curve.quota(point) for point in curve.points if len(curve.points) <= _STEPS]
    found: list[Earnings] = []
    for quota in sorted({*np.concatenate(levels).astype(int).tolist(), *own}):
        quota_kg = curve.real_kg(quota)
        if found and quota_kg <= found[-1].quota_kg:
            continue
        plans = [_meeting(curve, a) for a in (quota, quota / settings.error.poor_year)]
        day = block.in_full(quota, plans)
        profit = _profit(day, prices, hectares if quota else None)
        if not found:
            unsorted = profit
        gain = profit - unsorted
        means = day.a_kg.mean(), day.mean_seconds / 3600, profit.mean(), gain.mean()
        point = curve.points.index(plans[0])
        a_kg, hours, money, more = map(float, means)
        found.append(
            Earnings(point, quota_kg, day.reliability, a_kg, hours, money, more, most_of(gain))
        )
    # Of quotas that come to the same harvest, the highest is what can be promised.
    distinct = {(round(each.a_kg, 3), round(each.hours, 6), each.is_safe): each for each in found}
    crop_kg = sum(row.total for row in instance.rows) * instance.kg_per_unit
    quotas = tuple(distinct.values())
    assumed = [*assumed_in(field, settings).values()] if field else []
    return Appraisal(curve, prices, quotas, crop_kg, hectares, bool(settings.trailers), assumed)


def _meeting(curve: Tradeoff, quota: float) -> Result:
    return next((each for each in curve.points if curve.quota(each) >= quota), curve.points[-1])


def _profit(day: Outcomes, prices: Prices, hectares_sorted: float | None) -> np.ndarray:
    """By harvest. Once any of a block is sorted, all that is not A goes to the winery as B."""
    if hectares_sorted is None:
        prices = replace(prices, b=prices.blend)
    b_kg = day.night.total(clock.B) * day.night.hopper
    value = (day.a_kg * prices.a + b_kg * prices.b) / 1000
    cost = day.night.seconds / 3600 * prices.hour + (hectares_sorted or 0) * prices.sorting
    return np.asarray(value - cost)
