"""A study in Markdown: the paper's Tables 3, 4 and 5, and the methods side by side."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean
from typing import Any, TypeVar

from vendange._research.study import Case
from vendange._solvers.paper.cp.variants import DEFAULT_VARIANT

T = TypeVar("T")

_SHAPES = ("T", "S")
_MEANS = (
    "Times and gaps are means over the quotas. The gap is from the root bound to the best plan, "
    "in percent: of travel alone, and of travel with the rows' own length, as the paper counts "
    "it. Where a case is not proved, its time is cut short and its gap may be too large."
)
_COMPARED = (
    "Cost is travel and stops, in the instances' units, as a mean over those for which each method "
    "has a plan. The best plan and the best bound are those of any method in this study. A gap is "
    "from a plan down to a bound, as a share of its cost. Gaps and times are means."
)


def study_tables(cases: Sequence[Case], heading: str = "##") -> str:
    """Each table for which there are cases, and the cases that failed."""
    ran = [case for case in cases if case.status != "failed"]
    parts = []
    others = [case for case in ran if case.is_m1 and case.family not in _SHAPES]
    for (family, method), group in grouped(others, lambda c: (c.family, c.method)).items():
        parts += [
            f"{heading} Table 3: {family}, by `{method}`",
            _pivot(group, down=["rows"], across="capacity"),
        ]
    if by_cp := [case for case in ran if case.is_cp]:
        parts += [f"{heading} Table 4: the CP variants", _cp_table(by_cp)]
    shapes = [case for case in ran if case.is_m1 and case.family in _SHAPES]
    for method, group in grouped(shapes, lambda c: c.method).items():
        table = _pivot(group, down=["rows", "capacity"], across="family")
        parts += [f"{heading} Table 5: T and S, by `{method}`", table]
    if others or shapes:
        parts.append(_MEANS)
    if ran:
        parts += [f"{heading} The methods side by side", _comparison(ran), _COMPARED]
    if failed := [case for case in cases if case.status == "failed"]:
        lines = [(case.name, case.method, case.reason) for case in failed]
        parts += [f"{heading} Failed", markdown_table(["Instance", "Method", "Cause"], lines)]
    return "\n\n".join(parts) + "\n"


def markdown_table(header: Sequence[str], lines: Iterable[Sequence[object]]) -> str:
    """A table, with a dash for None."""

    def cell(value: object) -> str:
        return "–" if value is None else " ".join(str(value).split()).replace("|", "\\|")

    rule = ["---"] * len(header)
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in (header, rule, *lines))


def grouped(items: Iterable[T], key: Callable[[T], Any]) -> dict[Any, list[T]]:
    """The items by their key, in the order of first appearance."""
    groups = defaultdict(list)
    for item in items:
        groups[key(item)].append(item)
    return dict(groups)


def best_plans(cases: Sequence[Case]) -> dict[str, Case]:
    """By instance, the case with the least travel, if any found a plan."""
    planned = grouped((case for case in cases if case.travel is not None), lambda case: case.name)
    return {
        name: min(group, key=lambda case: (case.travel, case.status != "optimal"))
        for name, group in planned.items()
    }


def mean_of(cases: Iterable[Case], column: str) -> float | None:
    """A column's mean over the cases that have a value in it."""
    values = [value for case in cases if (value := getattr(case, column)) is not None]
    return fmean(values) if values else None


def summary_cells(cases: Sequence[Case]) -> list[str | None]:
    """The cases proved, the mean seconds, and the mean root gap both ways."""
    if not cases:
        return [None] * 4
    proved = sum(case.status in ("optimal", "infeasible") for case in cases)
    gaps = [mean_of(cases, column) for column in ("root_gap", "root_gap_with_rows")]
    percents = [None if gap is None else f"{100 * gap:.2f}" for gap in gaps]
    return [f"{proved}/{len(cases)}", _seconds(mean_of(cases, "seconds")), *percents]


def _comparison(cases: Sequence[Case]) -> str:
    header = ["Family", "Method", "Plans", "Proved", "Cost", "Above the best (%)", "Worst (%)"]
    header += ["Gap to its bound (%)", "To the best bound (%)", "Time (s)"]
    by_name = grouped(cases, lambda case: case.name)
    costs = {name: [c.cost for c in own if c.cost is not None] for name, own in by_name.items()}
    bounds = {
        name: max((c.cost_bound for c in own if c.cost_bound is not None), default=None)
        for name, own in by_name.items()
    }
    lines = []
    for family, its_cases in grouped(cases, lambda case: case.family).items():
        by_method = grouped(its_cases, lambda case: case.method)
        for method, group in by_method.items():
            plans = [(case, case.cost) for case in group if case.cost is not None]
            shared = [cost for case, cost in plans if len(costs[case.name]) >= len(by_method)]
            above = [(cost - min(costs[c.name])) / max(min(costs[c.name]), 1) for c, cost in plans]
            proved, seconds, *_ = summary_cells(group)
            cells = [
                f"{len(plans)}/{len(group)}",
                proved,
                f"{fmean(shared):.1f}" if shared else None,
                _percent(above),
                _percent(sorted(above)[-1:]),
                _mean_gap((cost, case.cost_bound) for case, cost in plans),
                _mean_gap((cost, bounds[case.name]) for case, cost in plans),
            ]
            lines.append([family, method, *cells, seconds])
    return markdown_table(header, lines)


def _mean_gap(pairs: Iterable[tuple[int, int | None]]) -> str | None:
    return _percent([(cost - bound) / max(cost, 1) for cost, bound in pairs if bound is not None])


def _percent(shares: Sequence[float]) -> str | None:
    return f"{100 * fmean(shares):.2f}" if shares else None


def _pivot(cases: Sequence[Case], down: Sequence[str], across: str) -> str:
    columns = list(grouped(cases, lambda case: getattr(case, across)))
    header = [name.capitalize() for name in down]
    for column in columns:
        label = f"Capacity {column}" if across == "capacity" else column
        header += [f"{label}: proved", "Time (s)", "Gap (%)", "With rows (%)"]
    lines = []
    by_line = grouped(cases, lambda case: tuple(getattr(case, name) or 0 for name in down))
    for key in sorted(by_line):
        cells = grouped(by_line[key], lambda case: getattr(case, across))
        lines.append([*key, *(c for name in columns for c in summary_cells(cells.get(name, [])))])
    return markdown_table(header, lines)


def _cp_table(cases: Sequence[Case]) -> str:
    header = [
        "Instance",
        "Variant",
        "First plan",
        "Nodes",
        "Time (s)",
        "Best plan",
        "Nodes",
        "Time (s)",
        "Plans",
        "Proved",
        "Nodes",
        "Time (s)",
    ]
    lines = [
        [
            case.name,
            case.method.partition(":")[2].upper() or DEFAULT_VARIANT,
            case.first_cost,
            case.first_nodes,
            _seconds(case.first_seconds),
            case.travel,
            case.best_nodes,
            _seconds(case.best_seconds),
            case.plans,
            "no" if case.status in ("feasible", "unknown") else "yes",
            case.nodes,
            _seconds(case.seconds),
        ]
        for case in cases
    ]
    key = (
        "V1 and V2 search by DomOverWDeg, V3 and V4 by Snake; V2 and V4 have diffN. Plans are "
        "given by their travel, in the instance's units. Times include starting Choco and "
        "building the model."
    )
    return f"{markdown_table(header, lines)}\n\n{key}"


def _seconds(seconds: float | None) -> str | None:
    return None if seconds is None else f"{seconds:.2f}"
