"""`vendange estate`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli import exits
from vendange._cli.job_progress import job_progress
from vendange._cli.options import SEARCH, with_settings
from vendange._common.errors import InputError
from vendange._common.writing import refuse_overwrite, writable_folder
from vendange._planning.estate_file import OUTPUT_SETTINGS, SEARCH_SETTINGS, read_sources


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
    from vendange._planning.estate import plan_estate
    from vendange._reports.estate_outputs import SUMMARY_FILES, write_estate
    from vendange._reports.estate_summary import estate_text
    from vendange._reports.outputs import check_choices

    blocks, settings = read_sources(sources)
    settings |= given | ({} if time_limit is None else {"time_limit": time_limit})
    name, quota = settings.pop("name", ""), settings.pop("quota", None)
    if quota is None:
        raise InputError("No quota is given. Give one, such as --quota 60% or --quota 40t.")
    choices = {key: settings.pop(key) for key in OUTPUT_SETTINGS if key in settings}
    check_choices(
        choices.get("export", ()), choices.get("language", "en"), choices.get("paper", "a4")
    )
    refuse_overwrite([writable_folder(out) / file for file in SUMMARY_FILES], [*sources, *blocks])

    store = out / "saved"
    cluster: dict[str, Any] = {"scheduler": scheduler, "workers": workers}
    with job_progress("curves") as show:
        plan = plan_estate(blocks, quota, store, **settings, **cluster, on_outcome=show)
    with job_progress("reports") as show:
        errors = write_estate(
            plan, out, store, name=name, choices=choices, on_outcome=show, inputs=sources, **cluster
        )
    stream = sys.stderr if plan.cost is None else sys.stdout
    print(estate_text(plan, errors), f"Summary: {out / SUMMARY_FILES[1]}", sep="\n", file=stream)
    unusable = errors or plan.status == "unknown"
    raise typer.Exit(exits.BAD_INPUT if unusable else exits.BY_STATUS[plan.status])
