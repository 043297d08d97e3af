"""What `--objective expected` saves on the day, and what the simulation costs.

Usage: python -m benchmarks.day [PROJECT_OR_PLAN_FOLDER ...]
"""

import argparse
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from unittest.mock import patch

from benchmarks.machine import this_machine
from vendange import lay_out, load_project, plan
from vendange._harvest.assessment import assess
from vendange._harvest.expected import choice
from vendange._harvest.expected.candidates import plans_for
from vendange._harvest.planning import plan_field
from vendange._research.blocks import lifelike_block
from vendange._research.tables import markdown_table

_RUNS = 3


def savings_table(projects: Sequence[Path]) -> str:
    """Each block at a quota of 60%, beside a skilled driver with no plan."""
    lines = []
    for path in projects:
        project = replace(load_project(path), quota="60%", objective="expected")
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


def added_seconds(rows: int, seed: int) -> tuple[float, float]:
    """Beyond the searches: the rules and the comparison for a given plan, and the whole choice."""
    field = lay_out(lifelike_block(rows, seed))
    harvest = plan(field, "60%", method="heuristic")
    began = time.perf_counter()
    assess(harvest)
    simulating = time.perf_counter() - began

    searching = 0.0

    def timed_plans(*given: object, **options: object) -> list[object]:
        nonlocal searching
        began = time.perf_counter()
        plans: list[object] = list(plans_for(*given, **options))  # type: ignore[arg-type]
        searching += time.perf_counter() - began
        return plans

    with patch.object(choice, "plans_for", timed_plans):
        began = time.perf_counter()
        assess(plan(field, "60%", objective="expected", work_limit=1))
    return simulating, time.perf_counter() - began - searching


def time_table(rows: int) -> str:
    """The median of a few made-up blocks, and how far a short time limit is kept."""
    runs = [added_seconds(rows, seed) for seed in range(_RUNS)]
    simulating, choosing = (median(column) for column in zip(*runs, strict=True))
    lines = [
        ["Rules, risk and saving for a given plan", f"{simulating:.2f}"],
        ["All that `expected` does beside its searches", f"{choosing:.2f}"],
    ]
    field = lay_out(lifelike_block(rows))
    for objective in ("travel", "expected"):
        began = time.perf_counter()
        assess(plan(field, "60%", objective=objective, time_limit=3))
        took = time.perf_counter() - began
        lines.append([f"`{objective}` in all, with a limit of 3 s", f"{took:.2f}"])
    return markdown_table([f"{rows} rows", "Seconds"], lines)


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("projects", nargs="*", type=Path)
    parser.add_argument("--rows", type=int, default=100)
    options = parser.parse_args()
    print(this_machine(), time_table(options.rows), sep="\n\n")
    if options.projects:
        print(f"\n{savings_table(options.projects)}")


if __name__ == "__main__":
    main()
