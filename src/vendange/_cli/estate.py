"""`vendange estate`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli import exits
from vendange._cli.job_progress import job_progress
from vendange._cli.options import SEARCH, tell, with_settings
from vendange._common.errors import InputError
from vendange._estate.file import OUTPUT_SETTINGS, SEARCH_SETTINGS, checked_settings, read_sources


@with_settings("quota", *SEARCH_SETTINGS, *OUTPUT_SETTINGS, but=["time_limit"])
def estate(
    sources: Annotated[
        list[Path],
        typer.Argument(
            metavar="ESTATE|BLOCK...",
            help="An estate file, which flags then override; or each block's project or instance.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="The folder to write to.")],
    time_limit: Annotated[
        float | None,
        typer.Option(
            metavar="SECONDS",
            help="For each block; 10 if no limit is given.",
            rich_help_panel=SEARCH,
        ),
    ] = None,
    workers: Annotated[
        int | None, typer.Option(metavar="N", help="How many to start here. Default: one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to use instead.")
    ] = None,
    **given: Any,
) -> None:
    """Share one quota among many blocks at least cost, and write each block's plan."""
    from vendange._estate.folders import SUMMARY_FILES, EstateFolder
    from vendange._estate.plan import plan_estate
    from vendange._estate.summary import estate_text

    blocks, settings = read_sources(sources)
    settings |= checked_settings(given | {"time_limit": time_limit})
    name, quota = settings.pop("name", ""), settings.pop("quota", None)
    if quota is None:
        raise InputError("No quota is given. Give one, such as --quota 60% or --quota 40t.")
    choices = {key: settings.pop(key) for key in OUTPUT_SETTINGS if key in settings}
    folder = EstateFolder(out, blocks, choices, inputs=sources)

    cluster: dict[str, Any] = {"scheduler": scheduler, "workers": workers}
    with job_progress("curves") as show:
        plan = plan_estate(blocks, quota, folder.store, **settings, **cluster, on_outcome=show)
    with job_progress("reports") as show:
        errors, warnings = folder.write(plan, name, on_outcome=show, **cluster)
    tell((), warnings)
    stream = sys.stderr if plan.cost is None else sys.stdout
    print(estate_text(plan, errors), f"Summary: {out / SUMMARY_FILES[1]}", sep="\n", file=stream)
    if folder.undrivable and not errors:
        names = ", ".join(folder.undrivable)
        print(f"No plan was found that can be driven for: {names}.", file=sys.stderr)
        raise typer.Exit(exits.UNSOUND)
    unusable = errors or plan.status == "unknown"
    raise typer.Exit(exits.BAD_INPUT if unusable else exits.BY_STATUS[plan.status])
