"""An estate's plan, and the choice of each block's share of the quota from its curve."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any, Literal

from vendange._common.errors import InternalError
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message
from vendange._estate.blocks import BlockCurve, block_files
from vendange._estate.choice import Option, least_cost_choice, price_of_a
from vendange._jobs.cluster import Job
from vendange._model.result import Result, Status


@dataclass(frozen=True, slots=True)
class EstateBlock:
    """A block's part in the estate's plan, or the `error` that left it out.

    Attributes
    ----------
    id
        A name that is safe for a folder, and its own.
    result
        Its plan, in the units of its instance, for a `min_a` of `quota`.
    quota_kg
        What it counts for towards the estate's quota: its A, less the margin.
    reliability
        If it is planned for the day, the share of harvests in which it gives that much.
    """

    id: str
    source: Path
    curve: BlockCurve | None = field(default=None, repr=False)
    error: str | None = None
    result: Result | None = None
    quota: int = 0
    quota_kg: float = 0
    cost: float = 0
    travel_metres: float = 0
    reliability: float | None = None
    record: str | None = field(default=None, repr=False)

    def job(self, settings: Mapping[str, Any], **more: Any) -> Job:
        """Further work on the block, with its bin where it was found."""
        settings = dict(settings)
        if self.curve and self.curve.bin:
            settings |= {"bin": [tuple(self.curve.bin)], "bin_crs": "EPSG:4326"}
        given = {"path": str(self.source.absolute()), "settings": settings}
        return Job(self.id, given | more, block_files(self.source))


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
        Of the cost: metres of travel, or seconds of travel and stops if a block counts its stops.
    settings
        The settings that were put in place of each block's own.
    """

    status: Status
    quota_kg: float
    cost: float | None
    lower_bound: float | None
    unit: Literal["m", "s"]
    blocks: tuple[EstateBlock, ...]
    why: Message
    settings: Mapping[str, Any]

    def __repr__(self) -> str:
        cost = "no plan" if self.cost is None else f"{self.cost:.0f} {self.unit}"
        return f"<Estate of {len(self.blocks)} blocks: {self.status}, {cost}>"

    @property
    def reason(self) -> str:
        """What is proved of the plan, or why there is none, in a sentence."""
        return str(self.why)


def share_quota(blocks: Sequence[EstateBlock], quota: Quota, settings: Mapping[str, Any]) -> Estate:
    """Choose from the curves of `blocks`, and bound what any other plans could save."""
    curves = [block.curve for block in blocks if block.curve]
    all_in = len(curves) == len(blocks)
    in_seconds = any(curve.trip_cost for curve in curves)
    kg = quota.kilograms or Fraction(0)
    if quota.share is not None:
        kg = quota.share * sum(curve.kg(curve.most_a) for curve in curves)
    plans = _safe_plans(curves, kg, in_seconds)
    unplanned = Estate(
        status="infeasible" if all_in else "unknown",
        quota_kg=float(kg),
        cost=None,
        lower_bound=None,
        unit="s" if in_seconds else "m",
        blocks=tuple(blocks),
        why=Message("estate_no_block"),
        settings=settings,
    )
    if not curves:
        return unplanned
    if (choice := least_cost_choice(plans, kg)) is None:
        return replace(unplanned, why=_out_of_reach(curves, plans, kg, all_in))

    relaxed = [curve.relaxed(in_seconds) for curve in curves]
    cost = _cost(plans, choice)
    # Steps are best under curves that are well proved, and one price for A under the others.
    price = max(curve.slope(in_seconds) for curve in curves)
    bound = max(
        _cost(relaxed, least_cost_choice(relaxed, kg) or ()),
        price * kg + sum(curve.least_net_cost(price, in_seconds) for curve in curves),
    )
    if bound > cost:
        raise InternalError(f"the estate's bound of {bound} is above its plan's cost of {cost}.")
    chosen = ((index, options[index]) for index, options in zip(choice, plans, strict=True))
    planned = [
        _at_point(block, block.curve, *next(chosen)) if block.curve else block for block in blocks
    ]
    reason = "estate_proved" if bound == cost else "estate_unproved"
    return replace(
        unplanned,
        status="optimal" if bound == cost and all_in else "feasible",
        cost=float(cost),
        lower_bound=float(bound),
        blocks=tuple(planned),
        why=Message(reason if all_in else f"{reason}_in_part"),
    )


def pricing_jobs(estate: Estate) -> list[Job]:
    """For each block that awaits a price: the one at which the blocks' plans meet the quota."""
    curves, in_seconds = [b.curve for b in estate.blocks if b.curve], estate.unit == "s"
    if estate.cost is None:
        return []
    kg = Fraction(estate.quota_kg)
    price = price_of_a(_safe_plans(curves, kg, in_seconds), kg)
    return [
        block.job(
            estate.settings,
            points=curve.points,
            bounds=curve.bounds,
            a=block.result.a_total,
            price=str((price / curve.unit_price(in_seconds)).limit_denominator()),
        )
        for block in estate.blocks
        if (curve := block.curve) and curve.awaits_price and block.result
    ]


def _safe_plans(curves: Sequence[BlockCurve], kg: Fraction, in_seconds: bool) -> list[list[Option]]:
    """Each block's options. If a poor year cannot give the quota, all blocks share the risk."""
    most = [curve.plans(in_seconds)[-1][0] for curve in curves]
    for_the_day = sum(a for a, curve in zip(most, curves, strict=True) if curve.poor_year)
    at_least = (kg - (sum(most) - for_the_day)) / for_the_day if for_the_day else 0
    return [curve.safe_plans(in_seconds, math.nextafter(at_least, math.inf)) for curve in curves]


def _at_point(block: EstateBlock, curve: BlockCurve, index: int, option: Option) -> EstateBlock:
    result, quota = curve.result(index)
    kg, cost = option
    return replace(
        block,
        result=result,
        quota=quota,
        quota_kg=float(kg),
        cost=float(cost),
        travel_metres=curve.travel_metres(result),
    )


def _cost(blocks: Sequence[Sequence[Option]], choice: Sequence[int]) -> Fraction:
    return sum((options[i][1] for options, i in zip(blocks, choice, strict=True)), Fraction(0))


def _out_of_reach(
    curves: Sequence[BlockCurve], plans: Sequence[Sequence[Option]], kg: Fraction, all_in: bool
) -> Message:
    most = int(sum(options[-1][0] for options in plans))
    has_margin = any(curve.margin for curve in curves)
    return Message(
        "estate_out_of_reach_with_margin" if has_margin else "estate_out_of_reach",
        quota_kg=float(kg),
        most_kg=most,
        remedy=Message("estate_lower" if all_in else "estate_lower_or_mend", most_kg=most),
    )
