"""`vendange tradeoff`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vendange._cli import exits
from vendange._cli.console import print_json
from vendange._cli.options import MACHINE, READING, tell, with_settings
from vendange._common.errors import InputError
from vendange._common.writing import refuse_overwrite, write_file
from vendange._store.names import PICTURE_MARK, TRADEOFF_MARK, bears, refuse_foreign

if TYPE_CHECKING:
    from vendange._solving.tradeoff.curve import Tradeoff


def _money(help: str) -> Any:
    return typer.Option(metavar="AMOUNT", help=help, rich_help_panel="Most profitable quota")


@with_settings("margin", "time_limit", "work_limit", "seed", *READING, MACHINE, but=["machines"])
def tradeoff(
    source: Annotated[
        Path,
        typer.Argument(
            metavar="INSTANCE|PROJECT|ROWS", help="An instance file, a project or a file of rows."
        ),
    ],
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE.json", help="The data; standard output if not given."),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A .png, .svg or .pdf; by default a .png beside --out."),
    ] = None,
    objective: Annotated[
        str | None,
        typer.Option(
            metavar="travel|time",
            help="The cost: travel, unless a project says otherwise; or time, with the stops.",
        ),
    ] = None,
    price_a: Annotated[float | None, _money("What a tonne of A fetches.")] = None,
    price_b: Annotated[float | None, _money("What a tonne of B fetches.")] = None,
    hourly_cost: Annotated[float | None, _money("What an hour of the machine costs.")] = None,
    **given: Any,
) -> None:
    """Show what each extra tonne of A costs, as data and a plot."""
    from vendange._harvest.ground import find_trespasses, warning_of
    from vendange._harvest.profit import Prices, most_profitable
    from vendange._outputs.tradeoff.plot import PLOT_FORMATS, tradeoff_plot
    from vendange._outputs.tradeoff.table import tradeoff_json, tradeoff_table
    from vendange._store.sources import open_source

    money = [amount for amount in (price_a, price_b, hourly_cost) if amount is not None]
    if 0 < len(money) < 3:
        raise InputError("A profit needs --price-a, --price-b and --hourly-cost. Give all three.")
    prices = Prices(*money) if money else None
    if out and not plot and out.suffix.lower() == ".json":
        plot = out.with_suffix(".png")
    kind = plot.suffix.lower().lstrip(".") if plot else "png"
    if kind not in PLOT_FORMATS or (plot and plot == out):
        raise InputError(f"{plot}: cannot hold the plot. Give it a .png, .svg or .pdf of its own.")
    block = open_source(source, given | {"objective": objective}, objective="travel")
    inputs = [source, *block.project.inputs()]
    refuse_overwrite([path for path in (out, plot) if path], inputs)
    if out:
        refuse_foreign(out, TRADEOFF_MARK)
    if plot and not (out and plot == out.with_suffix(".png") and bears(out, TRADEOFF_MARK)):
        refuse_foreign(plot, PICTURE_MARK)
    if block.field:
        tell(block.field.notes, block.field.warnings)

    with _live_count() as show:
        curve = block.trace(show)
    if block.field and curve.points:
        lines = block.field.drive(curve.points[0].trips)
        if trespasses := find_trespasses(block.field, lines):
            tell((), (warning_of(trespass, block.field) for trespass in trespasses))
            print(f"{source}: no plan was found that can be driven.", file=sys.stderr)
            raise typer.Exit(exits.UNSOUND)
    best = (
        most_profitable(curve, prices, block.project.machine()) if prices and curve.points else None
    )
    # The data first, so that a second Ctrl-C while the plot is drawn does not lose it.
    if out:
        write_file(out, tradeoff_json(curve, best))
    else:
        print_json(tradeoff_json(curve, best))
    if not curve.points:
        print(f"{source}: {curve.reason}", file=sys.stderr)
        raise typer.Exit(exits.BY_STATUS["infeasible"])
    print(tradeoff_table(curve, best), file=sys.stdout if out else sys.stderr)
    if plot:
        write_file(plot, tradeoff_plot(curve, kind, best))
        print(f"Plot: {plot}", file=sys.stdout if out else sys.stderr)


@contextmanager
def _live_count() -> Iterator[Callable[["Tradeoff"], None] | None]:
    if not sys.stderr.isatty():
        yield None
        return
    from rich.console import Console

    with Console(stderr=True).status("searching") as line:

        def show(curve: "Tradeoff") -> None:
            proved = sum(point.status == "optimal" for point in curve.points)
            line.update(f"{len(curve.points)} points, {proved} proved  (Ctrl-C keeps them)")

        yield show
