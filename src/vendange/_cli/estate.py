"""`vendange estate`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli import exits
from vendange._cli.job_progress import job_progress
from vendange._cli.options import (
    GOAL,
    MACHINE,
    NIGHT,
    OUTPUTS,
    READING,
    SEARCH,
    MeasuredOption,
    tell,
    with_settings,
)
from vendange._common.words.catalogue import Message
from vendange._common.writing import writable_folder
from vendange._estate.file import NOT_SHARED, EstateSettings, read_sources
from vendange._reading.options import QUALITY_RULES
from vendange._store.project_file import with_measured


@with_settings(GOAL, OUTPUTS, *READING, MACHINE, NIGHT, SEARCH, but=[*NOT_SHARED, "time_limit"])
def estate(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="FARM|ESTATE|BLOCK...",
            help="A GIS file of many blocks; an estate file, which flags then override; or each "
            "block's project or instance.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    min_lot: Annotated[
        str | None,
        typer.Option(
            metavar="2t",
            help="The least A for which a block is sorted; one hopper if not given.",
            rich_help_panel=GOAL,
        ),
    ] = None,
    stop: Annotated[
        str | None,
        typer.Option(metavar="HH:MM", help="When each night ends.", rich_help_panel=NIGHT),
    ] = None,
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="For each block. If no limit is given it is 2, or 10 for a proof.",
            rich_help_panel=SEARCH,
        ),
    ] = None,
    measured: MeasuredOption = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="How many blocks at once. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use instead.")
    ] = None,
    **given: Any,
) -> None:
    """Share one quota among a farm's blocks, plan each, and lay out the nights.

    Run again once picking has begun, it moves any shortfall to the blocks that are left.
    """
    from vendange._estate.crew import Crew
    from vendange._estate.folders import STORE, SUMMARY_FILES, plan_into
    from vendange._estate.summary import estate_text

    paths, stored = read_sources(sources)
    own = {"min_lot": min_lot, "stop": stop, "time_limit": time_limit, "measured": measured}
    given = with_measured(given | own)
    # A new rule for A takes the place of the file's.
    stored |= dict.fromkeys(QUALITY_RULES) if given.keys() & QUALITY_RULES else {}
    settings, store = EstateSettings.of(stored | given), writable_folder(out) / STORE
    with job_progress() as progress, Crew(store, scheduler, workers, progress) as crew:
        plan, written, warnings = plan_into(out, paths, settings, crew, inputs=sources)
    doubts = [Message("of_block", block=b.id, warning=w) for b in plan.blocks for w in b.warnings]
    tell(plan.remarks.notes, [*doubts, *warnings, *plan.remarks.warnings])
    stream = sys.stderr if plan.cost is None else sys.stdout
    print(estate_text(plan, settings, written), file=stream)
    print(f"Summary: {out / SUMMARY_FILES[1]}", file=stream)
    if written.errors or plan.status == "unknown":
        raise typer.Exit(exits.BAD_INPUT)
    if undrivable := [block.id for block in plan.blocks if not block.can_be_driven]:
        for name in undrivable:
            print(f"Report: {out / 'blocks' / name / written.links[name]}", file=sys.stderr)
        raise typer.Exit(exits.UNSOUND)
    raise typer.Exit(exits.BY_STATUS[plan.status])
