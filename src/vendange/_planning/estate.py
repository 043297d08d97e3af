"""Many blocks and one quota: how much A to take from each, at the least cost in all."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from vendange._common.errors import InputError, InternalError
from vendange._common.limits import check_search_limits
from vendange._common.quantities import Quota
from vendange._model.plan import Result, Status
from vendange._planning.cluster import Job, Outcome, run_jobs
from vendange._planning.estate_blocks import BlockCurve, block_files, folder_names, trace_block
from vendange._planning.estate_choice import Option, least_cost_choice
from vendange._planning.project import Project

SECONDS_PER_BLOCK = 10.0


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
    """

    id: str
    source: Path
    curve: BlockCurve | None = None
    error: str | None = None
    result: Result | None = None
    quota: int = 0
    quota_kg: float = 0
    cost: float = 0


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
    reason: str
    settings: Mapping[str, Any]


def plan_estate(
    blocks: Sequence[str | PathLike[str]],
    quota: str | Quota,
    store: str | PathLike[str],
    *,
    margin: str | float | None = None,
    objective: str | None = None,
    time_limit: float | None = None,
    work_limit: float | None = None,
    seed: int | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    on_outcome: Callable[[Outcome, int, int], None] | None = None,
) -> Estate:
    """Trace each block's trade-off on Dask, and choose a point from each to meet one quota.

    Parameters
    ----------
    blocks
        Project or instance files, which the workers must see at the same paths. Their own quotas
        play no part.
    quota
        As `"40t"`, or as a share of the most A that the blocks can give.
    store
        A folder for the curves. A run that was killed, or one for another quota, reuses them.
    margin, objective, seed
        If given, they take the place of each block's own.
    time_limit, work_limit
        For each block. With neither given, it is 10 s.
    scheduler, workers
        The address of a Dask scheduler, or else how many workers to start here.
    on_outcome
        Called as each block ends, with how many have, and how many there are.
    """
    wanted, paths = Quota.parse(quota), [Path(block) for block in blocks]
    if not paths:
        raise InputError("The estate has no blocks. Give a project or instance file for each.")
    check_search_limits(time_limit, work_limit)
    if time_limit is None and work_limit is None:
        time_limit = SECONDS_PER_BLOCK
    given = {"margin": margin, "objective": objective, "seed": seed}
    given |= {"time_limit": time_limit, "work_limit": work_limit}
    checked = Project.of(rows=paths[0], **given)
    settings = {key: getattr(checked, key) for key, value in given.items() if value is not None}
    jobs = [
        Job(name, {"path": str(path.absolute()), "settings": settings}, block_files(path))
        for name, path in zip(folder_names(paths), paths, strict=True)
    ]
    outcomes = run_jobs(
        trace_block, jobs, Path(store), scheduler=scheduler, workers=workers, on_outcome=on_outcome
    )
    traced = [
        EstateBlock(each.name, path, each.value and BlockCurve(**each.value), each.error)
        for each, path in zip(outcomes, paths, strict=True)
    ]
    return share_quota(traced, wanted, settings)


def share_quota(blocks: Sequence[EstateBlock], quota: Quota, settings: Mapping[str, Any]) -> Estate:
    """Choose from the curves of `blocks`, and bound what any other plans could save."""
    curves = [block.curve for block in blocks if block.curve]
    in_seconds = any(curve.trip_cost for curve in curves)
    unit: Literal["m", "s"] = "s" if in_seconds else "m"
    kg = quota.kilograms or Fraction(0)
    if quota.share is not None:
        kg = quota.share * sum(curve.kg(curve.most_a) for curve in curves)
    plans = [curve.plans(in_seconds) for curve in curves]
    all_in = len(curves) == len(blocks)
    choice = least_cost_choice(plans, kg) if curves else None
    if choice is None:
        status: Status = "infeasible" if all_in else "unknown"
        reason = _out_of_reach(curves, plans, kg, all_in)
        return Estate(status, float(kg), None, None, unit, tuple(blocks), reason, settings)

    relaxed = [curve.relaxed(in_seconds) for curve in curves]
    cost, bound = _cost(plans, choice), _cost(relaxed, least_cost_choice(relaxed, kg) or ())
    if bound > cost:
        raise InternalError(f"the estate's bound of {bound} is above its plan's cost of {cost}.")
    planned, chosen = [], zip(plans, choice, strict=True)
    for block in blocks:
        if curve := block.curve:
            options, index = next(chosen)
            figures = map(float, options[index])
            block = EstateBlock(block.id, block.source, curve, None, *curve.result(index), *figures)
        planned.append(block)
    status = "optimal" if bound == cost and all_in else "feasible"
    reason = "Proved best" if bound == cost else "Not proved best"
    reason += "." if all_in else " for the blocks that could be planned."
    return Estate(
        status, float(kg), float(cost), float(bound), unit, tuple(planned), reason, settings
    )


def _cost(blocks: Sequence[Sequence[Option]], choice: Sequence[int]) -> Fraction:
    return sum((options[i][1] for options, i in zip(blocks, choice, strict=True)), Fraction(0))


def _out_of_reach(
    curves: Sequence[BlockCurve], plans: Sequence[Sequence[Option]], kg: Fraction, all_in: bool
) -> str:
    if not curves:
        return "No block could be planned. Mend them, and run the same command again."
    most = int(sum(options[-1][0] for options in plans))
    margin = " with the margin" if any(curve.margin for curve in curves) else ""
    mend = "" if all_in else ", or mend the blocks that were left out"
    return (
        f"The quota is {float(kg):,.10g} kg, but at most {most:,} kg of A can be had{margin}. "
        f"Lower the quota to {most}kg or less{mend}."
    )
