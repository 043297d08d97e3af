"""Progress on standard error while many jobs run."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from typing import TYPE_CHECKING

import typer

if TYPE_CHECKING:
    from vendange._jobs.cluster import Outcome

_INTERRUPTED = 130  # as a shell reports Ctrl-C


@contextmanager
def job_progress(what: str) -> Iterator[Callable[["Outcome", int, int], None]]:
    """An `on_outcome` callback: a bar on a terminal, and elsewhere a line for each job."""
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, Progress, TimeElapsedColumn

    # It would print a traceback for a lost scheduler, beside the message that says what to do.
    logging.getLogger("distributed.client").disabled = True
    live, resumed = sys.stderr.isatty(), 0
    columns = BarColumn(), MofNCompleteColumn(), what, TimeElapsedColumn()
    with (
        Progress(*columns, console=Console(stderr=True), transient=True)
        if live
        else nullcontext() as bar
    ):
        task = bar.add_task(what, total=None) if bar else None

        def show(outcome: "Outcome", done: int, total: int) -> None:
            nonlocal resumed
            resumed += outcome.resumed
            if bar and task is not None:
                bar.update(task, completed=done, total=total)
            if outcome.error is not None:
                print(f"[{done}/{total}] {outcome.name} failed: {outcome.error}", file=sys.stderr)
            elif not (live or outcome.resumed):
                print(f"[{done}/{total}] {outcome.name}", file=sys.stderr)
            if resumed and done == total:
                print(f"{resumed} of {total} {what} came from an earlier run.", file=sys.stderr)

        try:
            yield show
        except KeyboardInterrupt:
            print("Stopped. Run the same command again to go on from here.", file=sys.stderr)
            raise typer.Exit(_INTERRUPTED) from None
