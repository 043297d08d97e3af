"""How long a grower waits for a sheet with no options, and what waiting longer would bring.

Usage: python -m benchmarks.waiting [--rows 40 100] [--against COMMAND] [PROJECT_OR_PLAN_FOLDER ...]

COMMAND runs another release of vendange, which then takes turns with this one.
"""

import argparse
import math
import os
import shlex
import subprocess
import sys
import time
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from benchmarks.machine import this_machine

_SEED = 5
_LONGER = 10
_RUNS_IF_QUICK, _QUICK_ROWS = 7, 100
_WORK_FOR_THE_QUICKEST = 2


def timed(command: Sequence[str], block: Path) -> tuple[float, float]:
    """The seconds and peak megabytes from a block's files to a PDF sheet."""
    files = [str(block / f"{name}.geojson") for name in ("rows", "zones", "bin")]
    words = ["plan", files[0], "--zones", files[1], "--bin", files[2], "--yield", "yield"]
    words += ["--quota", "60%", "--objective", "expected", "--export", "pdf"]
    with TemporaryDirectory() as out:
        began, quiet = time.perf_counter(), subprocess.DEVNULL
        process = subprocess.Popen([*command, *words, "--out", out], stdout=quiet, stderr=quiet)
        _, status, used = os.wait4(process.pid, 0)
        process.returncode = status
        if status or not Path(out, "sheet.pdf").exists():
            raise SystemExit(f"{shlex.join(command)} wrote no sheet.")
    return time.perf_counter() - began, used.ru_maxrss * 1024 / 1e6


def waiting_table(sizes: Sequence[int], commands: Sequence[Sequence[str]]) -> list[list[str]]:
    """A line for each size of lifelike block."""
    lines = []
    for rows in sizes:
        with TemporaryDirectory() as block:
            make = ["generate", "lifelike", "--rows", str(rows), "--seed", str(_SEED), "--gis"]
            subprocess.run([*commands[0], *make, "--out", block], check=True, capture_output=True)
            turns = range(_RUNS_IF_QUICK if rows <= _QUICK_ROWS else 1)
            runs = [[timed(command, Path(block)) for command in commands] for _ in turns]
        figures = [tuple(map(median, zip(*own, strict=True))) for own in zip(*runs, strict=True)]
        line = [f"{rows:,}", *(f"{seconds:.1f} s, {peak:,.0f} MB" for seconds, peak in figures)]
        lines.append(line + [f"{figures[0][0] / seconds:.0%}" for seconds, _ in figures[1:]])
    return lines


def patience_table(projects: Sequence[Path]) -> list[list[str]]:
    """For each block at a quota of 60%: the saving, that of a longer search, and the floor."""
    from vendange import assess_risk, load_project, solve
    from vendange._harvest.planning import plan_field

    lines, sums = [], [0.0, 0.0]
    for path in projects:
        project = replace(load_project(path), quota="60%", objective="expected", trailers=None)
        project = replace(project, time_limit=None, work_limit=None)
        field, began = project.field(), time.perf_counter()
        plan = plan_field(field, project)
        seconds = time.perf_counter() - began
        longer = plan_field(field, replace(project, time_limit=_LONGER * seconds))
        assert plan.least_seconds
        outlooks = map(assess_risk, (plan, longer))
        saved = [(o.usual_expected_seconds or math.nan) - o.expected_seconds for o in outlooks]
        sums = [sum(pair) for pair in zip(sums, saved, strict=True)]
        by_forecast = replace(project, objective="time", method="heuristic")
        quickest = plan_field(field, replace(by_forecast, work_limit=_WORK_FOR_THE_QUICKEST))
        known = [quickest, plan, longer]
        if plan.whole is not plan:  # its stops in mid-row may allow a quicker plan still
            in_parts = solve(plan.instance, method="heuristic", work_limit=_WORK_FOR_THE_QUICKEST)
            known.append(plan.with_trips(in_parts.trips))
        # By the shortest drives, as the floor is: a sheet may go round unpicked rows besides.
        least = min(each.seconds - sum(each.detours) for each in known)
        passes = len(field.strips)
        picking = field.machine.seconds(sum(s.length for s in field.strips), 0, 0, passes=passes)
        gap = (least - plan.least_seconds) / (least - picking)
        figures = [f"{seconds:.1f}", *(f"{each:.0f}" for each in saved), f"{gap:.1%}"]
        lines.append([field.vineyard.name, str(len(field.strips)), *figures])
        print(*lines[-1], file=sys.stderr)
    return [*lines, ["All", "", "", *(f"{each:.0f}" for each in sums), ""]]


def main() -> None:
    """Print the tables."""
    parser = argparse.ArgumentParser(usage=__doc__)
    parser.add_argument("projects", nargs="*", type=Path)
    parser.add_argument("--rows", type=int, nargs="*", default=[40, 100, 300, 1000])
    parser.add_argument("--against", type=shlex.split)
    given = parser.parse_args()
    # Before this process has grown, as a child's peak memory starts from its parent's.
    commands = [[sys.executable, "-m", "vendange"], *filter(None, [given.against])]
    waits = waiting_table(given.rows, commands)

    from vendange._research.tables import markdown_table

    print(this_machine(), end="\n\n")
    if waits:
        header = ["Rows", "This release", *["The other", "Share of its time"] * bool(given.against)]
        print(markdown_table(header, waits), end="\n\n")
    if given.projects:
        header = [
            "Block",
            "Rows",
            "Search (s)",
            "Saved (s)",
            "With ten times as long",
            "Floor's gap",
        ]
        print(markdown_table(header, patience_table(given.projects)))


if __name__ == "__main__":
    main()
