"""An estate from Python."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from os import PathLike
from typing import Any

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._common.quantities import Quota
from vendange._common.words.catalogue import Message
from vendange._common.writing import writable_folder
from vendange._estate.crew import Crew, OnOutcome
from vendange._estate.file import EstateSettings
from vendange._estate.folders import STORE, plan_into
from vendange._estate.planner import plan_sources, sources_for
from vendange._estate.shares import Estate
from vendange._jobs.saved import Outcome
from vendange._jobs.workers import StoppedError
from vendange._model.limits import Ending


def plan_estate(
    blocks: Sequence[str | PathLike[str]],
    quota: str | Quota | None,
    store: str | PathLike[str] | None = None,
    *,
    out: str | PathLike[str] | None = None,
    stop_at: str | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    on_outcome: OnOutcome | None = None,
    on_progress: Callable[[str, int, int], None] | None = None,
    stop: threading.Event | None = None,
    **settings: Any,
) -> Estate:
    """Share one quota among many blocks, plan each, and put them in order.

    Parameters
    ----------
    blocks
        Farms' files, project files or instance files. Their own quotas play no part.
    quota
        As `"40t"`, or as a share of the most A that the blocks can give. None with no quality map.
    store
        A folder for what is worked out, which a later run reuses. By default it is in `out`.
    out
        A folder for all that `vendange estate` writes. What is begun there is kept.
    stop_at
        When each night ends, as `"09:00"`.
    scheduler, workers
        The address of a Dask scheduler, whose workers must see the files at the same paths; or
        else how many blocks to work on at once here.
    on_outcome
        Called as each block has been read, with how many have, and how many there are.
    on_progress
        Called as each job ends, with its stage, how many have ended, and how many it has. The
        stages are `blocks`, `graded blocks`, `bounds`, `plans` and `reports`, of which some may
        be skipped or repeated.
    stop
        Set it from another thread to give up. The status is then `unknown`, no plan is written,
        and the same call goes on from there.
    settings
        `min_lot`, and any flags of `vendange plan`, with underscores. They take the place of each
        block's own. A limit is for each block.
    """
    listed = arguments.listed(blocks, "blocks", "a list of farms', project or instance files")
    paths = [arguments.path(block, "An item of blocks") for block in listed]
    if not paths:
        raise InputError(Message("estate_empty"))
    arguments.callback(on_outcome, "on_outcome")
    arguments.callback(on_progress, "on_progress")
    arguments.event(stop)
    if stop_at is not None:
        arguments.one(stop_at, str, "stop_at", 'a time of day, such as "09:00"')
    wanted = EstateSettings.of(settings | {"quota": quota, "stop": stop_at})
    folder = None if out is None else writable_folder(arguments.path(out, "out"))
    store = folder / STORE if folder and store is None else arguments.path(store, "store")

    def report(stage: str, outcome: Outcome, done: int, total: int) -> None:
        if on_outcome and stage == "blocks":
            on_outcome(outcome, done, total)
        if on_progress:
            on_progress(stage, done, total)

    try:
        with Crew(store, scheduler, workers, lambda stage: partial(report, stage), stop) as crew:
            if not folder:
                return plan_sources(sources_for(paths, wanted, store), wanted, crew)
            estate, written, warnings = plan_into(folder, paths, wanted, crew)
    except StoppedError:
        return Estate("unknown", 0, None, None, "s", (), Ending.INTERRUPTED.message())
    warnings += [Message("of_block", block=b, warning=why) for b, why in written.errors.items()]
    return replace(estate, remarks=estate.remarks.plus(warnings=warnings))
