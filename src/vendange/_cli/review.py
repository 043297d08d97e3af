"""`vendange review`."""

from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli.options import LOG, LogFiles, tell, with_settings


@with_settings("language", LOG)
def review(
    folder: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FOLDER]", help="The folder that `plan` wrote, to set fact beside."
        ),
    ] = None,
    log: LogFiles = None,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="DIR", help="The folder to write to; `review` in FOLDER if not given."
        ),
    ] = None,
    **given: Any,
) -> None:
    """Measure a machine's pace from its log, and set what happened beside the plan."""
    from vendange._outputs.review.files import REVIEW_PAGE
    from vendange._outputs.review.lines import review_text
    from vendange._outputs.settings import MEASURED_FILE
    from vendange._store.review import review as review_of

    out = out or (folder and folder / "review")
    found = review_of(folder, log, out=out, **given)
    tell(found.remarks.notes, found.remarks.warnings)
    print(review_text(found))
    if out is None:
        print("Give --out DIR for a map, and for these figures as settings.")
        return
    if found.settings:
        print(f"For the next plan: --measured {out / MEASURED_FILE}")
    print(f"Report: {out / REVIEW_PAGE}")
