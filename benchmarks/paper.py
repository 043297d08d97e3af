"""Rerun a sample of the paper's study, and print our tables and the evidence on its findings.

It takes about five minutes on two cores. A rerun with the same --out goes on from saved results.
"""

import argparse
from collections.abc import Callable, Sequence
from pathlib import Path
from statistics import fmean, median
from typing import Any

from benchmarks.machine import this_machine
from vendange import Instance
from vendange._cli.job_progress import job_progress
from vendange._common.writing import write_files
from vendange._research.figures import study_figures
from vendange._research.grid import QUOTAS, grid
from vendange._research.records import to_csv
from vendange._research.study import STUDY_FORMAT, Case, run_study
from vendange._research.tables import (
    best_plans,
    grouped,
    markdown_table,
    mean_of,
    study_tables,
    summary_cells,
)
from vendange._solvers.paper.cp.variants import VARIANTS

M1, M1_CUTS, HYBRID = "enumeration", "enumeration:cuts", "hybrid"

_SUMMARY = ["Proved", "Time (s)", "Gap (%)", "With rows (%)"]


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the sample, write its files, and print the Markdown."""
    parser = argparse.ArgumentParser("python -m benchmarks.paper", description=__doc__)
    parser.add_argument("--out", type=Path, default=Path("out/paper"))
    parser.add_argument("--time-limit", type=float, default=4, help="for M1; M2 gets twice this")
    parser.add_argument("--rows", type=int, nargs="+", default=[10, 11, 12, 13], help="for M1")
    parser.add_argument("--cp-rows", type=int, nargs="+", default=[8, 10, 13, 16], help="for M2")
    options = parser.parse_args(arguments)

    sample = [
        *grid(["T", "S"], options.rows, capacities=[100, 200, 300], quotas=[0, 50, 90, 100]),
        *grid(["lifelike"], options.rows),
    ]
    tasks = [(block, method) for block in sample for method in (M1, M1_CUTS)]
    tasks += [
        (block, HYBRID) for block in grid(["T", "S"], options.rows, capacities=[200], quotas=[50])
    ]
    cases = _run(tasks, options.out, options.time_limit)
    for_cp = list(grid(["lifelike"], options.cp_rows, capacities=[900], quotas=[50]))
    for_cp += grid(["paper-8"], rows=[])
    for_cp += grid(["T", "S"], [min(options.cp_rows)], capacities=[300], quotas=[70])
    tasks = [(block, f"cp:{variant}") for block in for_cp for variant in VARIANTS]
    cases += _run(tasks, options.out, 2 * options.time_limit)
    cases += _run([(block, "auto") for block in for_cp], options.out, options.time_limit)

    text = report(cases)
    drawn = study_figures([c for c in cases if c.method == M1 and c.family == "lifelike"])
    files = {"results.csv": to_csv(Case, cases, STUDY_FORMAT), "findings.md": text} | drawn
    write_files(options.out, files)
    print(text, end="")


def report(cases: Sequence[Case]) -> str:
    """Tables 3 to 5, and a table for each finding. Whether it holds is left to the reader."""
    ran = [case for case in cases if case.status != "failed"]
    m1 = _of(ran, M1)
    by_cp = [case for case in ran if case.is_cp]
    limits = [max((case.time_limit or 0 for case in group), default=0) for group in (m1, by_cp)]
    shown = [case for case in cases if case.method == M1 or case.is_cp or case.status == "failed"]
    sections = {
        "Time and capacity": _by(m1, "Capacity", lambda case: case.capacity),
        "Odd sizes, and the cuts": _parity(ran),
        "Cost and quota": _quota(ran),
        "Snake and DomOverWDeg": _first_plans(ran),
        "diffN": _diff_n(by_cp),
        "The hybrid": _hybrid(ran),
    }
    parts = [
        f"{this_machine()} Limits: {limits[0]:g} s for M1 and {limits[1]:g} s for M2.",
        study_tables(shown, "###").rstrip(),
        *(f"### {title}\n\n{table}" for title, table in sections.items()),
    ]
    return "\n\n".join(parts) + "\n"


def _run(tasks: Sequence[tuple[Instance, str]], out: Path, seconds: float) -> list[Case]:
    with job_progress() as progress:
        return run_study(tasks, out / "saved", time_limit=seconds, on_outcome=progress("cases"))


def _by(cases: Sequence[Case], label: str, key: Callable[[Case], Any]) -> str:
    groups = grouped(cases, lambda case: (case.family, key(case)))
    lines = [[*names, *summary_cells(group)] for names, group in groups.items()]
    return markdown_table(["Family", label, *_SUMMARY], lines)


def _parity(cases: Sequence[Case]) -> str:
    header = ["Family", "Rows"]
    for label in ("No cuts", "Root cuts"):
        header += [f"{label}: proved", *_SUMMARY[1:]]
    both = [case for case in cases if case.method in (M1, M1_CUTS)]
    groups = grouped(both, lambda case: (case.family, "odd" if (case.rows or 0) % 2 else "even"))
    lines = [
        [*names, *(c for m in (M1, M1_CUTS) for c in summary_cells(_of(group, m)))]
        for names, group in groups.items()
    ]
    return markdown_table(header, lines)


def _quota(cases: Sequence[Case]) -> str:
    best = best_plans([case for case in cases if case.method in (M1, M1_CUTS)])
    blocks = grouped(best.values(), lambda case: (case.family, case.rows, case.capacity))
    rises: dict[tuple[str, str], dict[int | None, list[float]]] = {}
    for (family, *_), group in blocks.items():
        if base := next((case.travel for case in group if case.quota == 0), None):
            for label, extra in ("travel alone", 0), ("with the rows", group[0].row_length or 0):
                for case in group:
                    rise = ((case.travel or 0) - base) / (base + extra)
                    rises.setdefault((family, label), {}).setdefault(case.quota, []).append(rise)
    lines = [
        [*names, *(f"{fmean(found[q]):+.1%}" if q in found else None for q in QUOTAS[1:])]
        for names, found in rises.items()
    ]
    proved = sum(case.status == "optimal" for case in best.values())
    return (
        f"{markdown_table(['Family', 'Cost', *(f'Quota {q}%' for q in QUOTAS[1:])], lines)}\n\n"
        f"The mean rise over the cost at quota 0. Of {len(best)} plans, {proved} are proved best."
    )


def _first_plans(cases: Sequence[Case]) -> str:
    best = best_plans(cases)
    lines = []
    for variant in VARIANTS:
        group = _of(cases, f"cp:{variant}")
        found = [case for case in group if case.first_cost is not None]
        line: list[object] = [variant, f"{len(found)}/{len(group)}", None, None, None]
        if found:
            nodes = [case.first_nodes or 0 for case in found]
            line[2] = f"{median(nodes):,.0f} ({min(nodes):,}–{max(nodes):,})"
            for column, with_rows in (3, False), (4, True):
                above = [_first_plan_above(case, best[case.name], with_rows) for case in found]
                line[column] = f"{median(above):.1%}"
        lines.append(line)
    header = ["Variant", "Found a plan", "Nodes to the first", "Above the best", "With rows"]
    note = "Medians over Table 4's instances. The best plan is the best of `auto` and the variants."
    return f"{markdown_table(header, lines)}\n\n{note}"


def _first_plan_above(case: Case, best: Case, with_rows: bool) -> float:
    least = best.travel or 0
    rows = (case.row_length or 0) if with_rows else 0
    return ((case.first_cost or 0) - least) / max(least + rows, 1)


def _diff_n(cases: Sequence[Case]) -> str:
    found = {(case.name, case.method): case for case in cases}
    lines = []
    for name in grouped(cases, lambda case: case.name):
        for plain, with_diff_n in ("V1", "V2"), ("V3", "V4"):
            one, other = found.get((name, f"cp:{plain}")), found.get((name, f"cp:{with_diff_n}"))
            if one and other and one.status == other.status == "optimal":
                before, after = (
                    (case.nodes or 1, (case.seconds or 0) - (case.model_seconds or 0))
                    for case in (one, other)
                )
                changes = [new / old - 1 for old, new in zip(before, after, strict=True)]
                lines.append([name, f"{plain} to {with_diff_n}", *(f"{c:+.0%}" for c in changes)])
    table = markdown_table(["Instance", "Variants", "Nodes to the proof", "Time searching"], lines)
    return f"{table}\n\nThe change on adding diffN, wherever both variants reached a proof."


def _hybrid(cases: Sequence[Case]) -> str:
    names = {case.name for case in _of(cases, HYBRID)}
    lines = []
    for method in (M1, HYBRID):
        group = [case for case in _of(cases, method) if case.name in names]
        means = [mean_of(group, column) for column in ("cp_seconds", "columns_enumerated")]
        shown = [m if m is None else f"{m:,.{n}f}" for m, n in zip(means, (2, 0), strict=True)]
        lines.append([f"`{method}`", *summary_cells(group)[:2], *shown])
    table = markdown_table(["Method", *_SUMMARY[:2], "Of that, CP", "Trips enumerated"], lines)
    return f"{table}\n\nMeans over T and S at capacity 200 and quota 50%."


def _of(cases: Sequence[Case], method: str) -> list[Case]:
    return [case for case in cases if case.method == method]


if __name__ == "__main__":
    main()
