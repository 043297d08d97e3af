"""`vendange export`."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli.options import with_settings


@with_settings("export", "language", "paper")
def export(
    folder: Annotated[
        Path,
        typer.Argument(
            metavar="FOLDER",
            help="The folder that `plan` wrote, for its latest sheet; or a replan folder in it.",
        ),
    ],
    **given: Any,
) -> None:
    """Write sheets and exports for the plan in hand, which stays as it is.

    What is not given is as the plan had it; with no exports at all, the sheet is written.
    With --language, the report is written again too.
    """
    from vendange._store.logbook import open_logbook

    with open_logbook(folder) as book:
        outputs = replace(book.project, **given)
        if not outputs.exports:
            outputs = replace(outputs, export=("pdf",))
        names = book.export(outputs, with_report="language" in given)
    print(f"Wrote {', '.join(names)} to {book.sheet}.")
