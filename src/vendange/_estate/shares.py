"""An estate's plan, and the choice of each block's share of the quota from its curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from vendange._common.errors import InternalError
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message, Remarks, Text, in_english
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
    """A block's part in the estate's plan, or `why` it was left out.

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
    why: Text | None = None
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
    def error(self) -> str | None:
        """Why it was left out, in English."""
        return None if self.why is None else str(self.why)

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
        In simulated harvests: how often the whole quota is met, and the machines' mean time,
        with their waiting in the blocks and between them.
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
    def waiting_between(self) -> float:
        """The seconds for which the machines wait between blocks, by the forecast."""
        return sum(stint.waited for night in self.nights for stint in night.stints)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What is in doubt about the estate as a whole."""
        return in_english(self.remarks.warnings)


def share_quota(
    blocks: Sequence[EstateBlock],
    quota: Quota,
    lot_kg: float | None = None,
    year: float = 1,
) -> Estate:
    """Choose from the curves of `blocks`, and bound what any other plans could save.

    A block that is planned for the day gets its share, and no plan yet. Those that are begun keep
    theirs, and the rest come as near to the quota as they can. The forecast of A in the curves has
    been multiplied by `year`.
    """
    curves = [block.curve for block in blocks if block.curve]
    all_in = not any(block.error for block in blocks)
    in_seconds = any(curve.counts_time for curve in curves)
    begun = [block.begun for block in blocks if block.begun]
    whole = quota.kilograms or Fraction(0)
    if quota.share is not None:
        most = sum(curve.kg(curve.most_a) for curve in curves) / Fraction(str(year))
        whole = quota.share * (most + sum(Fraction(each.most_kg) for each in begun))
    kg = max(whole - Fraction(sum(each.counts_for for each in begun)), Fraction(0))
    plans, lots = _options(curves, kg, in_seconds, lot_kg)
    if begun:
        kg = min(kg, Fraction(sum(options[-1][0] for options in plans)))
    unplanned = Estate(
        status="infeasible" if all_in else "unknown",
        quota_kg=float(whole),
        cost=None,
        lower_bound=None,
        unit="s" if in_seconds else "m",
        blocks=tuple(blocks),
        why=Message("estate_no_block"),
    )
    if not (curves or begun):
        return unplanned
    if (choice := least_cost_choice(plans, kg)) is None:
        return replace(unplanned, why=_out_of_reach(curves, plans, kg, all_in, bool(lot_kg)))

    shares = _trimmed(curves, [plans[at][index][0] for at, index in enumerate(choice)], lots, kg)
    chosen = iter(zip(choice, plans, shares, lots, strict=True))
    planned = tuple(_at_point(block, *next(chosen)) if block.curve else block for block in blocks)
    cost = _cost(plans, choice)
    estate = replace(unplanned, status="feasible", cost=float(cost), blocks=planned)
    lots_given_way = (
        lot < min(curve.hopper_kg, float(kg)) and 0 < share < curve.hopper_kg
        for curve, lot, share in zip(curves, lots, shares, strict=True)
        if lot_kg is None and _has_a_least_lot(curve)
    )
    if any(lots_given_way):
        estate = replace(estate, remarks=Remarks((Message("small_lots"),)))
    traced = [curve for curve in curves if isinstance(curve, BlockCurve)]
    if begun or len(traced) < len(curves):
        return replace(estate, why=Message("estate_expected"))
    if (bound := _bound(traced, kg, in_seconds, lots)) > cost:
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


def _bound(
    curves: Sequence[BlockCurve], kg: Fraction, in_seconds: bool, lots: Sequence[Fraction]
) -> Fraction:
    """Steps are best under curves that are well proved, and one price for A under the others."""
    relaxed = [curve.relaxed(in_seconds, lot) for curve, lot in zip(curves, lots, strict=True)]
    price = max(curve.slope(in_seconds) for curve in curves)
    return max(
        _cost(relaxed, least_cost_choice(relaxed, kg) or ()),
        price * kg + sum(curve.least_net_cost(price, in_seconds) for curve in curves),
    )


def _options(
    curves: Sequence[Curve], kg: Fraction, in_seconds: bool, lot_kg: float | None
) -> tuple[list[list[Option]], list[Fraction]]:
    """Each block's options, and its least lot. A quota that is not safe has all share the risk."""
    days = {at: curve for at, curve in enumerate(curves) if isinstance(curve, DayCurve)}
    for share in _SHARES_OF_A_HOPPER if lot_kg is None else (1,):
        usual = (share * curve.hopper_kg * _has_a_least_lot(curve) for curve in curves)
        lots = [min(Fraction(math.ceil(own if lot_kg is None else lot_kg)), kg) for own in usual]
        options = {
            at: curve.plans(in_seconds, lots[at])
            for at, curve in enumerate(curves)
            if isinstance(curve, BlockCurve)
        }
        needed = kg - sum(own[-1][0] for own in options.values())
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
    for at, day in days.items():
        options[at] = day.plans(lots[at], tops.get(at, Fraction(0)), 1 - 1 / len(curves))
    return [options[at] for at in range(len(curves))], lots


def _has_a_least_lot(curve: Curve) -> bool:
    """With none given. An instance file at its least cost is solved as it is posed."""
    return isinstance(curve, DayCurve) or curve.kept is not None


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
    block: EstateBlock, index: int, options: Sequence[Option], kg: Fraction, lot: Fraction
) -> EstateBlock:
    if not isinstance(block.curve, BlockCurve):
        return replace(block, result=None, quota_kg=math.ceil(100 * kg) / 100)
    result, quota = block.curve.result(index, lot)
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
