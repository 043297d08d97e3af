"""What a plan saves on the day, what trailers cost, and how long it takes to simulate them.

Usage: python -m benchmarks.day [PROJECT_OR_PLAN_FOLDER ...]
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median

from benchmarks.machine import this_machine
from vendange import lay_out, load_project, plan
from vendange._harvest.assessment import assess
from vendange._harvest.planning import plan_field
from vendange._research.blocks import lifelike_block
from vendange._research.tables import markdown_table

_RUNS = 5


def savings_table(projects: Sequence[Path]) -> str:
    """Each block at a quota of 60%, beside a skilled driver with no plan."""
    lines = []
    for path in projects:
        project = replace(load_project(path), quota="60%", objective="expected", trailers=None)
        harvest = plan_field(project.field(), project)
        day, (usual,) = harvest.rehearsal.outcomes, assess(harvest).rivals
        assert usual.outcomes and usual.saving
        times = (usual.outcomes.mean_seconds, day.mean_seconds, usual.saving.mean)
        lines.append(
            [
                harvest.field.vineyard.name,
                str(len(harvest.field.vineyard.rows)),
                *(f"{seconds / 60:.1f}" for seconds in times),
                f"{usual.saving.low / 60:.1f} to {usual.saving.high / 60:.1f}",
                f"{day.reliability:.1%}",
            ]
        )
    header = ["Block", "Rows", "No plan", "Plan", "Saved", "In 80% of harvests", "Quota met"]
    return markdown_table(header, lines)


def night_table(projects: Sequence[Path]) -> str:
    """The mean minutes of waiting with trailers of 4 t, and the advice beside what it comes to."""
    lines = []
    for path in projects:
        project = replace(load_project(path), quota="60%", trailer="4t", round_trip="50min")
        field = project.field()
        two, three, unsorted = (
            plan_field(field, replace(project, **changes))
            for changes in ({"trailers": 2}, {"trailers": 3}, {"trailers": 2, "quota": "0%"})
        )
        days = [harvest.rehearsal.outcomes for harvest in (two, three, unsorted)]
        seconds = [
            *(day.night.waiting_seconds.mean() for day in days),
            assess(two).advice.trailer or 0,
            days[0].mean_finish - days[1].mean_finish,
        ]
        lines.append([field.vineyard.name, *(f"{each / 60:.0f}" for each in seconds)])
    header = ["Block", "2 trailers", "3", "2, not sorting", "Gain of a third, stated", "Planned"]
    return markdown_table(header, lines)


def time_table(rows: int) -> str:
    """Planning and assessing with the same work, with trailers and without, turn and turn about."""
    runs: dict[int | None, list[float]] = {None: [], 2: [], 4: []}
    for seed in range(_RUNS):
        field = lay_out(lifelike_block(rows, seed))
        for trailers, seconds in runs.items():
            began = time.perf_counter()
            assess(plan(field, "60%", trailers=trailers, work_limit=1))
            seconds.append(time.perf_counter() - began)
    lines = [[str(trailers or "None"), f"{median(each):.2f}"] for trailers, each in runs.items()]
    return markdown_table(["Trailers", f"Seconds for {rows} rows"], lines)


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("projects", nargs="*", type=Path)
    parser.add_argument("--rows", type=int, default=100)
    options = parser.parse_args()
    print(this_machine(), time_table(options.rows), sep="\n\n")
    if options.projects:
        print("", savings_table(options.projects), night_table(options.projects), sep="\n\n")


if __name__ == "__main__":
    main()
