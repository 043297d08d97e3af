"""`vendange check`."""

from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from vendange import _check as checker
from vendange._cli import exits
from vendange._common.words.catalogue import Message
from vendange._model.files import read_instance, read_plan
from vendange._model.instance import Instance
from vendange._model.result import Result, Trip
from vendange._outputs.figures import gears_counted

_TABLES = (".csv", ".tsv", ".txt", ".xlsx")


def check(
    instance: Annotated[Path, typer.Argument(help="A vendange-instance/1 file.")],
    plan: Annotated[
        Path,
        typer.Argument(help="A plan file, or your own plan as a CSV of trip, mode and row."),
    ],
    margin: Annotated[
        str | None,
        typer.Option(help="Forecast error to allow for, such as 15%; by default the plan's own."),
    ] = None,
    time_limit: Annotated[
        float, typer.Option(help="Seconds to search for a plan to set beside a CSV.", min=0)
    ] = 5,
) -> None:
    """List what is wrong with a plan. Compare a CSV with the usual way and a planned one."""
    block = read_instance(instance)
    trips: Result | list[Trip]
    if plan.suffix.lower() in _TABLES:
        from vendange._solving.own_plan import read_own_plan

        trips = read_own_plan(plan).trips(block)
    else:
        trips = read_plan(plan)
    verdict = checker.check(block, trips, margin)
    if verdict.sound:
        count = Message("trips", count=len(verdict.trips))
        print(f"Sound: {count}, travel {verdict.travel}, A {verdict.a_total}.")
    else:
        print("Not sound:")
        for violation in sorted(verdict.violations, key=lambda violation: violation.cause):
            print(f"  {violation.cause}: {violation.message}")
    if (block.metres_per_unit, block.kg_per_unit) != (1, 1):
        print(f"The units are {block.metres_per_unit:g} m and {block.kg_per_unit:g} kg.")
    if gears := gears_counted(block):
        print(gears)
    if isinstance(trips, list):
        _compare(block, trips, margin or 0, time_limit)
    raise typer.Exit(0 if verdict.sound else exits.UNSOUND)


def _compare(block: Instance, own: Sequence[Trip], margin: str | float, time_limit: float) -> None:
    from vendange._cli.progress import live_progress, standing
    from vendange._harvest.risk.usual_way import usual_way
    from vendange._solving.solve import solve

    with live_progress(block.metres_per_unit, with_gears=bool(block.gear_change_cost)) as show:
        best = solve(block, time_limit=time_limit, margin=margin, start=own, on_progress=show)
    usual = usual_way(block, margin)
    ways = {"Your plan": own, "The usual way": usual and usual.trips, "Planned": best.trips}
    print(f"\n{'':14}{'trips':>6}{'travel':>12}{'A':>12}")
    for name, trips in ways.items():
        if trips:
            found = checker.check(block, trips, margin)
            metres, kg = found.travel * block.metres_per_unit, found.a_total * block.kg_per_unit
            remark = standing(best) if name == "Planned" else "" if found.sound else "not sound"
            print(f"{name:14}{len(trips):6}{metres:10,.0f} m{kg:9,.0f} kg  {remark}".rstrip())
    if best.travel is None:
        print(best.reason)
