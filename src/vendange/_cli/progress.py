"""A live line on standard error while a search runs."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from vendange._model.result import Result


def standing(result: Result) -> str:
    """How good a plan is known to be, in a few words."""
    if result.status == "optimal":
        return "proved best"
    # A bound of 0 holds for any plan, so a gap from it would say nothing.
    return "no bound" if not result.lower_bound or result.gap is None else f"gap {result.gap:.2%}"


@contextmanager
def live_progress(
    metres_per_unit: float | None = None, *, with_gears: bool = False
) -> Iterator[Callable[[Result], None] | None]:
    """An `on_progress` callback if standard error is a terminal, and otherwise None."""
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn(), TimeElapsedColumn(), "{task.description}  (Ctrl-C keeps the best)"
    with Progress(*columns, console=Console(stderr=True), transient=True) as line:
        task = line.add_task("searching", total=None)

        def show(result: Result) -> None:
            if result.travel is not None:
                travel = f"{result.travel * (metres_per_unit or 1):,.0f}"
                unit = " m" if metres_per_unit else ""
                unit += " with gear changes" * with_gears
                line.update(task, description=f"travel {travel}{unit}, {standing(result)}")

        yield show
