"""`vendange replan`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli import exits
from vendange._cli.options import tell, with_settings
from vendange._cli.plan import print_summary

_REST = "For the rest of the day"


@with_settings("export", "language", "paper", "work_limit")
def replan(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="OUT_DIR",
            help="The folder that `plan` wrote. Trip numbers are those of its latest sheet; "
            "name a replan folder inside it to go on from that one instead.",
        ),
    ],
    done: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TEXT",
            help='What was picked since that sheet, such as "trips 1-3", "rows 17, 19-22" or '
            '"trip 4 up to row 17". Can be repeated.',
        ),
    ] = None,
    load: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRIPS=A+B",
            help="What was emptied: 1=900kg+850kg for A and B, or 2-3=3.6t in all. "
            "Can be repeated.",
        ),
    ] = None,
    at_bin: Annotated[
        int | None,
        typer.Option(metavar="N", help="Where the machine is, if not where its trip was to end."),
    ] = None,
    time_limit: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="1 if no limit is given.")
    ] = None,
    quota: Annotated[
        str | None,
        typer.Option(
            metavar="60%|4t", help="A new quota for the whole block.", rich_help_panel=_REST
        ),
    ] = None,
    margin: Annotated[
        str | None, typer.Option(metavar="PERCENT", help="A new margin.", rich_help_panel=_REST)
    ] = None,
    machines: Annotated[
        int | None, typer.Option(metavar="N", help="A new number of them.", rich_help_panel=_REST)
    ] = None,
    **given: Any,
) -> None:
    """Correct the forecast from what was picked, plan the rest and write a fresh sheet."""
    from vendange._harvest.replan.day import Update
    from vendange._store.logbook import open_logbook

    update = Update(
        done or (), load or (), at_bin=at_bin, quota=quota, margin=margin, machines=machines
    )
    with open_logbook(folder) as book:
        work_limit = given.pop("work_limit", None)
        project = replace(book.project, time_limit=time_limit, work_limit=work_limit, **given)
        if book.sheet != book.root:
            tell([f"Going on from the sheet in {book.sheet}."])
        result = book.replan(update, project.limits)
        contents = book.add(update, result, project)
    doubts = result.harvest.warnings if result.harvest else ()
    tell((), [doubt for doubt in doubts if doubt not in result.messages])
    print(*result.messages, sep="\n")
    print_summary(contents.assessment, book.sheet)
    if result.harvest and result.harvest.trespasses:
        raise typer.Exit(exits.UNSOUND)
