"""An estate's plan, and the choice of each block's share of the quota from its curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from vendange._common.errors import InternalError
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message, Remarks, in_english
from vendange._estate.begun import Begun
from vendange._estate.choice import Option, least_cost_choice, price_of_a
from vendange._estate.curves import BlockCurve, Curve, DayCurve
from vendange._estate.day import BlockDay
from vendange._estate.nights import EstateNight
from vendange._estate.sources import safe_name
from vendange._model.result import Result, Status

# A lot that nobody gave gives way in these steps, where the quota is not safe with it.
_SHARES_OF_A_HOPPER = (1, 0.5, 0.25, 0)


@dataclass(frozen=True, slots=True)
class EstateBlock:
    """A block's part in the estate's plan, or the `error` that left it out.

    Attributes
    ----------
    id
        A name that is safe for a folder, and its own.
    result
        Its plan, in the units of its instance, for a `min_a` of `quota`.
    quota_kg, a_kg
        What it counts for towards the estate's quota, and what it sorts by the forecast.
    """

    id: str
    source: Path
    curve: Curve | None = field(default=None, repr=False)
    error: str | None = None
    result: Result | None = None
    quota: int = 0
    quota_kg: float = 0
    a_kg: float = 0
    cost: float = 0
    travel_metres: float = 0
    can_be_driven: bool = True
    warnings: Sequence[str] = ()
    assumed: Mapping[str, Mapping[str, float]] = field(default_factory=dict, repr=False)
    day: BlockDay | None = field(default=None, repr=False)
    begun: Begun | None = field(default=None, repr=False)
    record: str | None = field(default=None, repr=False)
    settings: Mapping[str, Any] = field(default_factory=dict, repr=False)

    @property
    def label(self) -> str:
        """Its name, if its id was made from that, and otherwise its id."""
        known = self.begun or self.curve
        return known.name if known and safe_name(known.name) == self.id else self.id

    @property
    def outline(self) -> Sequence[Sequence[Sequence[float]]]:
        """The rings round it, in degrees. An instance has none."""
        known = self.begun or self.curve
        return known.outline if known else ()


@dataclass(frozen=True, slots=True)
class Estate:
    """An estate's plan and what is proved about it.

    Attributes
    ----------
    status
        As for a block. While a block is left out, nothing is proved of the whole estate.
    cost, lower_bound
        The plan's cost, and one that no plan for the same blocks can beat.
    unit
        Of the cost: metres of travel; or seconds, if a block counts its stops or its waiting.
    quota_met_chance, expected_seconds
        In simulated harvests: how often the whole quota is met, and the machines' mean time.
    nights
        The blocks in their order. With no time to stop, there is one night.
    """

    status: Status
    quota_kg: float
    cost: float | None
    lower_bound: float | None
    unit: Literal["m", "s"]
    blocks: tuple[EstateBlock, ...]
    why: Message
    quota_met_chance: float | None = None
    expected_seconds: float | None = None
    nights: tuple[EstateNight, ...] = ()
    remarks: Remarks = field(default_factory=Remarks)

    def __repr__(self) -> str:
        cost = "no plan" if self.cost is None else f"{self.cost:.0f} {self.unit}"
        return f"<Estate of {len(self.blocks)} blocks: {self.status}, {cost}>"

    @property
    def reason(self) -> str:
        """What is proved of the plan, or why there is none, in a sentence."""
        return str(self.why)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is in doubt about the estate as a whole."""
        return in_english(self.remarks.warnings)


def share_quota(
    blocks: Sequence[EstateBlock],
    quota: Quota,
    lot_kg: float | None = None,
    *,
    as_near_as_can_be: bool = False,
) -> Estate:
    """Choose from the curves of `blocks`, and bound what any other plans could save.

    A block that is planned for the day gets its share, and no plan yet.
    """
    curves = [block.curve for block in blocks if block.curve]
    all_in = not any(block.error for block in blocks)
    in_seconds = any(curve.counts_time for curve in curves)
    kg = quota.kilograms or Fraction(0)
    if quota.share is not None:
        kg = quota.share * sum(curve.kg(curve.most_a) for curve in curves)
    plans, lots = _options(curves, kg, in_seconds, lot_kg)
    if as_near_as_can_be:
        kg = min(kg, Fraction(sum(options[-1][0] for options in plans)))
    unplanned = Estate(
        status="infeasible" if all_in else "unknown",
        quota_kg=float(kg),
        cost=None,
        lower_bound=None,
        unit="s" if in_seconds else "m",
        blocks=tuple(blocks),
        why=Message("estate_no_block"),
    )
    if not (curves or as_near_as_can_be):
        return unplanned
    if (choice := least_cost_choice(plans, kg)) is None:
        return replace(unplanned, why=_out_of_reach(curves, plans, kg, all_in, bool(lot_kg)))

    shares = _trimmed(curves, [plans[at][index][0] for at, index in enumerate(choice)], lots, kg)
    chosen = iter(zip(choice, plans, shares, strict=True))
    planned = tuple(_at_point(block, *next(chosen)) if block.curve else block for block in blocks)
    cost = _cost(plans, choice)
    estate = replace(unplanned, status="feasible", cost=float(cost), blocks=planned)
    lots_given_way = (
        lot < min(curve.hopper_kg, float(kg)) and 0 < share < curve.hopper_kg
        for curve, lot, share in zip(curves, lots, shares, strict=True)
        if isinstance(curve, DayCurve) and lot_kg is None
    )
    if any(lots_given_way):
        estate = replace(estate, remarks=Remarks((Message("small_lots"),)))
    traced = [curve for curve in curves if isinstance(curve, BlockCurve)]
    if as_near_as_can_be or len(traced) < len(curves):
        return replace(estate, why=Message("estate_expected"))
    if (bound := _bound(traced, kg, in_seconds)) > cost:
        raise InternalError(f"the estate's bound of {bound} is above its plan's cost of {cost}.")
    reason = "estate_proved" if bound == cost else "estate_unproved"
    return replace(
        estate,
        status="optimal" if bound == cost and all_in else "feasible",
        lower_bound=float(bound),
        why=Message(reason if all_in else f"{reason}_in_part"),
    )


def prices_for(estate: Estate) -> dict[str, dict[str, Any]]:
    """For each block that awaits a price: the one at which the blocks' plans meet the quota."""
    curves, in_seconds = [b.curve for b in estate.blocks if b.curve], estate.unit == "s"
    if estate.cost is None or not curves:
        return {}
    kg = Fraction(estate.quota_kg)
    price = price_of_a(_options(curves, kg, in_seconds, 0)[0], kg)
    return {
        block.id: {
            "points": curve.points,
            "bounds": curve.bounds,
            "a": block.result.a_total,
            "price": str((price / curve.unit_price(in_seconds)).limit_denominator()),
        }
        for block in estate.blocks
        if isinstance(curve := block.curve, BlockCurve) and curve.awaits_price and block.result
    }


def _bound(curves: Sequence[BlockCurve], kg: Fraction, in_seconds: bool) -> Fraction:
    """Steps are best under curves that are well proved, and one price for A under the others."""
    relaxed = [curve.relaxed(in_seconds) for curve in curves]
    price = max(curve.slope(in_seconds) for curve in curves)
    return max(
        _cost(relaxed, least_cost_choice(relaxed, kg) or ()),
        price * kg + sum(curve.least_net_cost(price, in_seconds) for curve in curves),
    )


def _options(
    curves: Sequence[Curve], kg: Fraction, in_seconds: bool, lot_kg: float | None
) -> tuple[list[list[Option]], list[Fraction]]:
    """Each block's options, and its least lot. A quota that is not safe has all share the risk."""
    fixed = {
        at: curve.plans(in_seconds)
        for at, curve in enumerate(curves)
        if isinstance(curve, BlockCurve)
    }
    days = {at: curve for at, curve in enumerate(curves) if isinstance(curve, DayCurve)}
    needed = kg - sum(options[-1][0] for options in fixed.values())
    for share in _SHARES_OF_A_HOPPER if lot_kg is None else (1,):
        lots = {
            at: min(Fraction(math.ceil(share * day.hopper_kg if lot_kg is None else lot_kg)), kg)
            for at, day in days.items()
        }
        tops = {at: day.safe_kg for at, day in days.items() if day.safe_kg >= lots[at]}
        if sum(tops.values()) >= needed:
            break
    else:
        able = {at: day.most_kg for at, day in days.items() if day.most_kg >= lots[at]}
        risk = min(needed / (sum(able.values()) or Fraction(1)), Fraction(1))
        tops = {
            at: min(max(Fraction(math.ceil(risk * most)), days[at].safe_kg, lots[at]), most)
            for at, most in able.items()
        }
    options = fixed | {
        at: day.plans(lots[at], tops.get(at, Fraction(0))) for at, day in days.items()
    }
    places = range(len(curves))
    return [options[at] for at in places], [lots.get(at, Fraction(0)) for at in places]


def _trimmed(
    curves: Sequence[Curve], shares: Sequence[Fraction], lots: Sequence[Fraction], kg: Fraction
) -> list[Fraction]:
    """The options may give more than is needed, but a sheet for the day can stop at any share."""
    room = [
        max(share - lot, Fraction(0)) * isinstance(curve, DayCurve)
        for curve, share, lot in zip(curves, shares, lots, strict=True)
    ]
    cut = min((sum(shares) - kg) / (sum(room) or Fraction(1)), Fraction(1))
    return [share - cut * own for share, own in zip(shares, room, strict=True)]


def _at_point(
    block: EstateBlock, index: int, options: Sequence[Option], kg: Fraction
) -> EstateBlock:
    if not isinstance(block.curve, BlockCurve):
        return replace(block, result=None, quota_kg=math.ceil(100 * kg) / 100)
    result, quota = block.curve.result(index)
    cost = float(options[index][1])
    return replace(block, result=result, quota=quota, quota_kg=float(kg), cost=cost)


def _cost(blocks: Sequence[Sequence[Option]], choice: Sequence[int]) -> Fraction:
    return sum((options[i][1] for options, i in zip(blocks, choice, strict=True)), Fraction(0))


def _out_of_reach(
    curves: Sequence[Curve],
    plans: Sequence[Sequence[Option]],
    kg: Fraction,
    all_in: bool,
    has_lots: bool,
) -> Message:
    most = int(sum(options[-1][0] for options in plans))
    key = (
        "estate_out_of_reach_with_margin"
        if any(c.margin for c in curves)
        else "estate_out_of_reach"
    )
    return Message(
        "estate_out_of_reach_in_lots" if has_lots else key,
        quota_kg=float(kg),
        most_kg=most,
        remedy=Message("estate_lower" if all_in else "estate_lower_or_mend", most_kg=most),
    )
