"""`vendange replan`."""

from dataclasses import fields, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli import exits
from vendange._cli.options import LOG, LogFiles, tell, with_settings
from vendange._cli.plan import print_summary
from vendange._common.errors import InputError

_REST = "For the rest of the day"


@with_settings("export", "language", "paper", "work_limit", LOG)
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
            help='What was picked since that sheet, such as "trips 1-3", "rows 17, 19-22", '
            '"trip 4 up to row 17" or "row 6 up to 200 m". Can be repeated.',
        ),
    ] = None,
    load: Annotated[
        list[str] | None,
        typer.Option(
            metavar="TRIPS=A+B",
            help="What was emptied: 1=900kg+850kg for A and B, 2-3=3.6t in all, or 1-3=A:3200kg "
            'for one grade alone. For an earlier sheet, "plan 1-3=..." or "replan 1 trip 2=...". '
            "Can be repeated.",
        ),
    ] = None,
    log: LogFiles = None,
    now: Annotated[
        str | None, typer.Option(metavar="HH:MM", help="When the fresh timetable starts.")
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
    bin: Annotated[
        list[str] | None,
        typer.Option(
            metavar="FILE|LON,LAT|auto",
            help="Where the bin now is. Repeat it for several; they replace all the old ones.",
            rich_help_panel=_REST,
        ),
    ] = None,
    trailers: Annotated[
        int | None, typer.Option(metavar="N", help="A new number of them.", rich_help_panel=_REST)
    ] = None,
    trailer: Annotated[
        str | None, typer.Option(metavar="4t", help="What one carries.", rich_help_panel=_REST)
    ] = None,
    round_trip: Annotated[
        str | None,
        typer.Option(metavar="50min", help="To the winery and back.", rich_help_panel=_REST),
    ] = None,
    **given: Any,
) -> None:
    """Correct the forecast from what was picked, plan the rest and write a fresh sheet."""
    from vendange._harvest.replan.update import Update
    from vendange._outputs.files import REPORT_FILE
    from vendange._outputs.review.lines import review_text
    from vendange._reading.log.options import LogOptions
    from vendange._store.logbook import open_logbook

    reading = LogOptions(**{item.name: given.pop(item.name, None) for item in fields(LogOptions)})
    update = Update(
        done or (), load or (), log, now, bin, at_bin, quota, margin, machines, trailers, trailer,
        round_trip, reading,
    )  # fmt: skip
    with open_logbook(folder) as book:
        work_limit = given.pop("work_limit", None)
        project = replace(book.project, time_limit=time_limit, work_limit=work_limit, **given)
        notes = [f"Going on from the sheet in {book.sheet}."] * (book.sheet != book.root)
        try:
            result = book.replan(update, project.limits)
        except InputError:
            tell(notes)
            raise
        contents = book.add(update, result, project)
    # Nothing comes before these, since a lost quota is the first of them.
    print(*result.messages, sep="\n", flush=True)
    doubts = result.harvest.warnings if result.harvest else ()
    tell(notes, [doubt for doubt in doubts if doubt not in result.messages])
    print_summary(contents.assessment, book.sheet)
    if contents.account:
        print(review_text(contents.account), f"Report: {book.sheet / REPORT_FILE}", sep="\n")
    if result.harvest and result.harvest.trespasses:
        raise typer.Exit(exits.UNSOUND)
