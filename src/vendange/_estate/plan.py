"""Many blocks and one quota: how much A to take from each, at the least cost in all."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message
from vendange._estate.blocks import BlockCurve, block_files, folder_names, price_block, trace_block
from vendange._estate.expected import plan_for_the_day
from vendange._estate.file import checked_settings
from vendange._estate.shares import Estate, EstateBlock, pricing_jobs, share_quota
from vendange._jobs.cluster import Job, Outcome, run_jobs
from vendange._model.files import result_from
from vendange._model.limits import Limits

SECONDS_PER_BLOCK = 10.0


def plan_estate(
    blocks: Sequence[str | PathLike[str]],
    quota: str | Quota,
    store: str | PathLike[str],
    *,
    margin: str | float | None = None,
    objective: str | None = None,
    forecast_error: str | float | None = None,
    row_error: str | float | None = None,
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
    margin, objective, forecast_error, row_error, seed
        If given, they take the place of each block's own. With `expected`, no block is asked for
        more than it gives in a poor year, unless the quota needs it.
    time_limit, work_limit
        For each block. With neither given, it is 10 s.
    scheduler, workers
        The address of a Dask scheduler, or else how many workers to start here.
    on_outcome
        Called as each block ends, with how many have, and how many there are.
    """
    wanted = Quota.parse(quota)
    listed = arguments.listed(blocks, "blocks", "a list of project or instance files")
    paths = [arguments.path(block, "An item of blocks") for block in listed]
    if not paths:
        raise InputError("The estate has no blocks. Give a project or instance file for each.")
    limits = Limits(time_limit, work_limit)
    settings = checked_settings(
        {
            "margin": margin,
            "objective": objective,
            "forecast_error": forecast_error,
            "row_error": row_error,
            "seed": seed,
            "time_limit": limits.time_limit if limits.are_given else SECONDS_PER_BLOCK,
            "work_limit": limits.work_limit,
        }
    )
    jobs = [
        Job(name, {"path": str(path.absolute()), "settings": settings}, block_files(path))
        for name, path in zip(folder_names(paths), paths, strict=True)
    ]
    run = partial(
        run_jobs,
        store=arguments.path(store, "store"),
        scheduler=scheduler,
        workers=workers,
        on_outcome=on_outcome,
    )
    traced = [
        EstateBlock(
            each.name, path, curve=each.value and BlockCurve(**each.value), error=each.error
        )
        for each, path in zip(run(trace_block, jobs), paths, strict=True)
    ]
    estate = share_quota(traced, wanted, settings)
    if jobs := pricing_jobs(estate):
        priced = {each.name: each for each in run(price_block, jobs, on_outcome=None)}
        estate = share_quota([_updated(b, priced.get(b.id)) for b in traced], wanted, settings)
    return _for_the_day(estate, run)


def _updated(block: EstateBlock, outcome: Outcome | None) -> EstateBlock:
    if outcome is None or block.curve is None:
        return block
    if outcome.error is not None:
        return replace(block, curve=None, error=outcome.error)
    return replace(block, curve=replace(block.curve, **outcome.value))


def _for_the_day(estate: Estate, run: Callable[..., list[Outcome]]) -> Estate:
    """Plan afresh, for its share, each block whose objective is `expected`."""
    chosen = [b for b in estate.blocks if b.result and b.curve and b.curve.poor_year]
    if not chosen:
        return estate
    # A curve's points may give more than is needed, but the sheets stop at the share.
    spare = sum(block.quota_kg for block in estate.blocks) - estate.quota_kg
    keep = max(1 - spare / (sum(block.quota_kg for block in chosen) or 1), 0)
    shares = [math.ceil(100 * keep * block.quota_kg) / 100 for block in chosen]
    jobs = [b.job(estate.settings, quota_kg=kg) for b, kg in zip(chosen, shares, strict=True)]
    planned = {block.id: block for block in estate.blocks}
    for block, kg, outcome in zip(chosen, shares, run(plan_for_the_day, jobs), strict=True):
        if outcome.error is not None:
            raise InputError(f"{block.id}: could not be planned for its share. {outcome.error}")
        assert block.curve
        day, result = outcome.value, result_from(outcome.value["plan"])
        planned[block.id] = replace(
            block,
            result=result,
            quota=day["quota"],
            quota_kg=kg,
            cost=day["seconds"],
            travel_metres=day["travel_metres"] or block.curve.travel_metres(result),
            reliability=day["reliability"],
            record=day["record"],
        )
    blocks = tuple(planned.values())
    least = min(block.reliability for block in blocks if block.reliability is not None)
    return replace(
        estate,
        status="feasible",
        cost=sum(block.cost for block in blocks),
        lower_bound=None,
        blocks=blocks,
        why=Message("estate_expected", reliability=math.floor(100 * least) / 100),
    )
