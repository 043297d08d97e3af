"""`vendange replan`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli.options import tell, with_settings
from vendange._common.writing import write_files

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
    from vendange._planning import replan as planning
    from vendange._planning.replan_files import RECORD_FILE, open_logbook
    from vendange._reports.outputs import check_choices, render_outputs
    from vendange._reports.summary import summary

    book = open_logbook(folder)
    project = replace(book.project, work_limit=given.pop("work_limit", None), **given)
    exports = check_choices(project.export, project.language, project.paper)
    if book.day.replans:
        tell([f"Going on from the sheet in {book.sheet}."])
    report: dict[str, Any] = {"done": done or [], "loads": load or []}
    changes = {"at_bin": at_bin, "quota": quota, "margin": margin, "machines": machines}
    report |= {key: value for key, value in changes.items() if value is not None}
    result = planning.replan(
        book.day, **report, time_limit=time_limit, work_limit=project.work_limit
    )

    files, lines = {}, [*result.messages]
    if rest := result.harvest:
        files = render_outputs(rest, exports, language=project.language, paper=project.paper)
        lines += [summary(rest), f"Report: {book.out / 'report.html'}"]
    # The record is moved into place last: a folder without one does not count.
    files[RECORD_FILE] = book.record(report, result).encode(errors="replace")
    write_files({book.out / name: content for name, content in files.items()}, project.inputs())
    print("\n".join(lines))
