"""`vendange tradeoff`."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from os.path import lexists
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from vendange._cli import exits
from vendange._cli.console import print_json
from vendange._cli.options import MACHINE, NIGHT, READING, tell, with_settings
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, words
from vendange._common.writing import refuse_overwrite, write_file
from vendange._store.names import (
    PAGE_MARK,
    PICTURE_MARK,
    TRADEOFF_MARK,
    UNDRIVABLE_FILE,
    bears,
    refuse_foreign,
)

if TYPE_CHECKING:
    from vendange._harvest.harvest import Harvest
    from vendange._solving.tradeoff.curve import Tradeoff


def _money(help: str) -> Any:
    return typer.Option(metavar="AMOUNT", help=help, rich_help_panel="Whether sorting pays")


@with_settings(
    *("margin", "forecast_error", "row_error", "time_limit", "work_limit", "seed", "language"),
    *(*READING, MACHINE, NIGHT),
    but=["machines", "start"],
)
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
    price_b: Annotated[float | None, _money("What a tonne of B fetches, after sorting.")] = None,
    price_mixed: Annotated[
        float | None, _money("What a tonne fetches unsorted; as B, if not given.")
    ] = None,
    sorting_cost: Annotated[
        float | None, _money("What sorting costs more, by the hectare.")
    ] = None,
    hourly_cost: Annotated[float | None, _money("What an hour of the machine costs.")] = None,
    **given: Any,
) -> None:
    """Show what each extra tonne of A costs; and with prices, whether sorting pays."""
    from vendange._harvest.profit import Prices, appraise
    from vendange._outputs.tradeoff.money import money_page, money_plot
    from vendange._outputs.tradeoff.plot import PLOT_FORMATS, tradeoff_plot
    from vendange._outputs.tradeoff.table import money_text, tradeoff_json, tradeoff_table
    from vendange._store.sources import open_source

    prices = None
    if price_a is not None and price_b is not None and hourly_cost is not None:
        prices = Prices(price_a, price_b, hourly_cost, price_mixed, sorting_cost or 0)
    elif {price_a, price_b, hourly_cost, price_mixed, sorting_cost} != {None}:
        raise InputError(Message("prices_missing"))
    page = out.with_suffix(".html") if prices and out and out.suffix != ".html" else None
    if out and not plot and out.suffix.lower() == ".json":
        plot = out.with_suffix(".png")
    kind = plot.suffix.lower().lstrip(".") if plot else "png"
    if kind not in PLOT_FORMATS or (plot and plot == out):
        raise InputError(Message("plot_file_wrong", path=plot))
    block = open_source(source, given | {"objective": objective}, objective="travel")
    inputs = [source, *block.project.inputs()]
    refuse_overwrite([path for path in (out, plot, page) if path], inputs)
    if out:
        refuse_foreign(out, TRADEOFF_MARK)
    if page:
        refuse_foreign(page, PAGE_MARK)
    if plot and not (out and plot == out.with_suffix(".png") and bears(out, TRADEOFF_MARK)):
        refuse_foreign(plot, PICTURE_MARK)
    if block.field:
        tell(block.field.notes, block.field.warnings)
    elif sorting_cost:
        raise InputError(Message("instance_has_no_hectares", path=source))

    with _live_count() as show:
        curve = block.trace(show)
    if (harvest := block.harvest(curve)) and harvest.trespasses:
        tell((), (each for each in harvest.warnings if each not in harvest.field.warnings))
        # The data may have been meant for a device, such as /dev/stdout.
        is_filed = out and (out.is_file() or not lexists(out))
        beside = out if out and is_filed else Path("curve")
        report = _show_where(harvest, block.project.language, beside)
        print(f"{source}: no plan was found that can be driven.\nReport: {report}", file=sys.stderr)
        raise typer.Exit(exits.UNSOUND)
    money, say = None, words(block.project.language)
    if prices and curve.points:
        money = appraise(curve, prices, block.project, field=block.field, untolled=block.untolled)
    # The data first, so that a second Ctrl-C while the plot is drawn does not lose it.
    if out:
        write_file(out, tradeoff_json(curve, money))
    else:
        print_json(tradeoff_json(curve, money))
    if not curve.points:
        print(f"{source}: {curve.reason}", file=sys.stderr)
        raise typer.Exit(exits.BY_STATUS["infeasible"])
    stream = sys.stdout if out else sys.stderr
    print(money_text(money) if money else tradeoff_table(curve), file=stream)
    if plot:
        drawn = money_plot(money, say, kind) if money else tradeoff_plot(curve, say, kind)
        write_file(plot, drawn)
        print(f"Plot: {plot}", file=stream)
    if page and money:
        write_file(page, money_page(money, say).encode(errors="replace"))
        print(f"Page: {page}", file=stream)


def _show_where(harvest: "Harvest", language: str, beside: Path) -> Path:
    """Write the report on a plan that cannot be driven, under a name that is not the user's."""
    from vendange._outputs.report.report import field_page

    stems = (beside.stem if n == 1 else f"{beside.stem}-{n}" for n in count(1))
    paths = (beside.with_name(f"{stem}-{UNDRIVABLE_FILE}") for stem in stems)
    path = next(path for path in paths if not lexists(path) or bears(path, PAGE_MARK))
    write_file(path, field_page(harvest.field, words(language), harvest))
    return path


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
