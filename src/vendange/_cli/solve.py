"""`vendange solve`."""

import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._cli import exits
from vendange._cli.console import print_json
from vendange._cli.progress import live_progress, standing
from vendange._common.writing import refuse_overwrite, write_file
from vendange._model.files import read_instance, to_json
from vendange._solvers.methods import METHODS
from vendange._solving import solve as planning
from vendange._store.names import PLAN_MARK, refuse_foreign

_PAPER = "The paper's methods"


def solve(
    instance: Annotated[Path, typer.Argument(help="A vendange-instance/1 file.")],
    method: Annotated[str, typer.Option(help=f"One of {', '.join(METHODS)}.")] = "auto",
    margin: Annotated[str, typer.Option(help="Forecast error to allow for, such as 15%.")] = "0%",
    time_limit: Annotated[
        float | None, typer.Option(help="Seconds; 60 if no limit is given.")
    ] = None,
    work_limit: Annotated[
        float | None, typer.Option(help="A limit on counted steps, for runs that repeat exactly.")
    ] = None,
    gap: Annotated[
        str, typer.Option(help="Stop once the plan is proved this close to the best, such as 1%.")
    ] = "0%",
    seed: Annotated[int, typer.Option(help="Seeds the local search.")] = 0,
    out: Annotated[
        Path | None, typer.Option(help="The plan file; standard output if not given.")
    ] = None,
    variant: Annotated[
        str | None, typer.Option(help="V1 to V4, for cp and hybrid.", rich_help_panel=_PAPER)
    ] = None,
    pool_size: Annotated[
        int | None,
        typer.Option(help="The most trips that enumeration may list.", rich_help_panel=_PAPER),
    ] = None,
    root_cuts: Annotated[
        bool, typer.Option("--root-cuts", help="Cut at enumeration's root.", rich_help_panel=_PAPER)
    ] = False,
    statistics: Annotated[
        bool, typer.Option("--statistics", help="List the method's counts and times.")
    ] = False,
) -> None:
    """Find the best plan for an instance file."""
    block = read_instance(instance)
    if out:
        refuse_overwrite([out], [instance])
        refuse_foreign(out, PLAN_MARK)
    given = {"variant": variant, "pool_size": pool_size, "root_cuts": root_cuts or None}
    options: dict[str, Any] = {key: value for key, value in given.items() if value is not None}
    with live_progress() as show:
        result = planning.solve(
            block, method, time_limit, seed,
            margin=margin, work_limit=work_limit, gap=gap, on_progress=show, **options,
        )  # fmt: skip
    if out:
        write_file(out, to_json(result))
    else:
        print_json(to_json(result))
    if result.travel is not None:
        print(
            f"{len(result.trips)} trips, travel {result.travel}, A {result.a_total}: "
            f"{standing(result)}, in {result.statistics['seconds']:.2f} s.",
            file=sys.stdout if out else sys.stderr,
        )
    if result.status != "optimal":
        print(f"{instance}: {result.reason}", file=sys.stderr)
    if statistics or method in ("enumeration", "cp", "hybrid"):
        for key, value in result.statistics.items():
            shown = f"{value:.6g}" if isinstance(value, float) else value
            print(f"  {key.replace('_', ' ')}: {shown}", file=sys.stderr)
    raise typer.Exit(exits.BY_STATUS[result.status])
