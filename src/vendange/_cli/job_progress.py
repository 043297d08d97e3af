"""Progress on standard error while many jobs run."""

import logging
import sys
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from vendange._jobs.saved import Outcome

_INTERRUPTED = 130  # as a shell reports Ctrl-C


@contextmanager
def job_progress() -> Iterator[Callable[[str], Callable[["Outcome", int, int], None]]]:
    """Gives each stage's `on_outcome`: a bar on a terminal, or else a line for each job."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    # It would print a traceback for a lost scheduler, beside the message that says what to do.
    logging.getLogger("distributed.client").disabled = True
    live, resumed = sys.stderr.isatty(), Counter[str]()
    columns = BarColumn(), MofNCompleteColumn(), "{task.description}", TimeElapsedColumn()
    with (
        Progress(*columns, console=Console(stderr=True), transient=True)
        if live
        else nullcontext() as bar
    ):
        task = bar.add_task("", total=None) if bar else None

        def show(what: str, outcome: "Outcome", done: int, total: int) -> None:
            resumed[what] = resumed[what] * (done > 1) + outcome.resumed
            if bar and task is not None:
                bar.update(task, completed=done, total=total, description=what)
            line = f"[{done}/{total}] {outcome.name}"
            if outcome.error is not None:
                print(f"{line} failed: {outcome.error}", file=sys.stderr)
            elif not (live or outcome.resumed):
                print(f"{line} ({what})", file=sys.stderr)
            if resumed[what] and done == total:
                print(
                    f"{resumed[what]} of {total} {what} came from an earlier run.", file=sys.stderr
                )

        try:
            yield lambda what: partial(show, what)
        except KeyboardInterrupt:
            print("Stopped. Run the same command again to go on from here.", file=sys.stderr)
            raise typer.Exit(_INTERRUPTED) from None
