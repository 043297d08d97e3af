"""A study's counterparts of the paper's Figures 8 and 9: distance and time against the quota."""

import io
from collections.abc import Callable, Sequence
from statistics import fmean
from typing import NamedTuple

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, NullFormatter

from vendange._research.study import Case
from vendange._research.tables import best_plans, grouped

Colour = tuple[float, float, float, float]


class _PanelLine(NamedTuple):
    """A line of panels, one for each family."""

    label: str
    cases: Sequence[Case]
    measure: Callable[[Case], float | None]
    logarithmic: bool = False


def study_figures(cases: Sequence[Case]) -> dict[str, bytes]:
    """PNG files by name. CP's cases are drawn only if there are no others."""
    ran = [case for case in cases if case.status != "failed"]
    if not ran:
        return {}
    timed = [case for case in ran if not case.is_cp] or ran
    best = list(({case.name: case for case in ran} | best_plans(ran)).values())
    families = list(grouped(timed, lambda case: case.family))
    distances = [
        _PanelLine(
            "Travel and rows, as in the paper (m)", best, lambda c: _metres(c, c.row_length)
        ),
        _PanelLine("Travel alone (m)", best, lambda c: _metres(c, 0)),
    ]
    times = [
        _PanelLine(f"Seconds, by {method}", group, lambda case: case.seconds, logarithmic=True)
        for method, group in grouped(timed, lambda case: case.method).items()
    ]
    return {
        "figure-8.png": _draw("Distance against the quota", families, distances),
        "figure-9.png": _draw("Time against the quota", families, times),
    }


def to_png(figure: Figure) -> bytes:
    """The picture, without the metadata that would differ from run to run."""
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=110, metadata={"Software": "Drawn by vendange"})
    return image.getvalue()


def _metres(case: Case, added: int | None) -> float | None:
    return None if case.travel is None else (case.travel + (added or 0)) * case.metres_per_unit


def _draw(title: str, families: Sequence[str], lines: Sequence[_PanelLine]) -> bytes:
    size = 2.6 + 3.4 * len(families), 0.8 + 3.2 * len(lines)
    figure = Figure(figsize=size, layout="constrained")
    same_scale = all(line.logarithmic for line in lines)
    panels = figure.subplots(len(lines), len(families), squeeze=False, sharey=same_scale)
    drawn = [case for line in lines for case in line.cases if case.family in families]
    sizes = sorted({case.rows or 0 for case in drawn})
    colours = {
        n: colormaps["viridis"](0.9 * i / max(len(sizes) - 1, 1)) for i, n in enumerate(sizes)
    }
    for line, row_of_axes in zip(lines, panels, strict=True):
        row_of_axes[0].set_ylabel(line.label)
        for family, axes in zip(families, row_of_axes, strict=True):
            axes.set_title(family, parse_math=False)
            _panel(axes, line, [case for case in line.cases if case.family == family], colours)
    keys = [Line2D([], [], color=c, marker="o", label=f"{n} rows") for n, c in colours.items()]
    hollow = Line2D([], [], color="grey", marker="o", mfc="white", ls="", label="not all proved")
    figure.legend(handles=[*keys, hollow], loc="outside right center", frameon=False, fontsize=9)
    figure.suptitle(f"{title}, as a mean over the capacities")
    return to_png(figure)


def _panel(axes: Axes, line: _PanelLine, cases: Sequence[Case], colours: dict[int, Colour]) -> None:
    for rows, of_size in grouped(cases, lambda case: case.rows or 0).items():
        by_quota = grouped(of_size, lambda case: case.quota or 0)
        capacities = {case.capacity for case in of_size}
        points = []
        for quota, group in sorted(by_quota.items()):
            values = [value for case in group if (value := line.measure(case)) is not None]
            # A mean that left out a capacity could not be compared with its neighbours.
            if {case.capacity for case in group} == capacities and len(values) == len(group):
                all_proved = all(case.status == "optimal" for case in group)
                points.append((quota, fmean(values), all_proved))
        if points:
            quotas, means, proved = zip(*points, strict=True)
            colour = colours[rows]
            axes.plot(quotas, means, color=colour)
            faces = [colour if done else (1, 1, 1, 1) for done in proved]
            axes.scatter(quotas, means, s=24, facecolors=faces, edgecolors=[colour], zorder=3)
    if not axes.lines:
        axes.text(0.5, 0.5, "no results", color="grey", ha="center", transform=axes.transAxes)
    elif line.logarithmic:
        axes.set_yscale("log")
        axes.yaxis.set_major_locator(LogLocator(subs=(1, 3)))
        axes.yaxis.set_minor_formatter(NullFormatter())
        axes.yaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    else:
        axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set(xlabel="Quota (% of the most A)", xlim=(-4, 104))
    axes.grid(alpha=0.3)
