"""Instances proved against time, and the plans beside PyVRP's, which proves nothing."""

from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator

from benchmarks.solver.measure import AUTO, CP_SAT, PYVRP, Run
from vendange._research.figures import to_png
from vendange._research.tables import grouped

_COLOURS = {AUTO: "#7b1f4b", CP_SAT: "#2a7ab0"}
_TITLES = {"paper-size": "Paper-size instances", "cp-sat": "Beside CP-SAT", "pyvrp": "Beside PyVRP"}
_SHORTEST = 1e-3


def proved_against_time(runs: Sequence[Run]) -> bytes | None:
    """A PNG with a panel for each of those lines that has runs."""
    by_line = grouped(runs, lambda run: run.line)
    if not (lines := [line for line in _TITLES if line in by_line]):
        return None
    figure = Figure(figsize=(4.4 * len(lines), 3.8), layout="constrained")
    for line, axes in zip(lines, figure.subplots(1, len(lines), squeeze=False)[0], strict=True):
        (_plans if line == "pyvrp" else _proofs)(axes, by_line[line])
        axes.set_title(_TITLES[line])
    return to_png(figure)


def _proofs(axes: Axes, runs: Sequence[Run]) -> None:
    count = len({run.name for run in runs})
    for solver, group in grouped(runs, lambda run: run.solver).items():
        times = sorted(max(run.seconds, _SHORTEST) for run in group if run.proved)
        end = max(*times, _SHORTEST, max(run.time_limit for run in group))
        steps = [_SHORTEST, *times, end], [*range(len(times) + 1), len(times)]
        axes.step(*steps, where="post", color=_COLOURS[solver], label=solver)
    axes.set(xscale="log", xlabel="Seconds", ylabel=f"Proved, of {count:,}")
    axes.set_ylim(-0.02 * count, 1.04 * count)
    axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axes.yaxis.set_major_locator(MaxNLocator(integer=True))
    axes.grid(alpha=0.3)
    axes.legend()


def _plans(axes: Axes, runs: Sequence[Run]) -> None:
    theirs = {run.name: run for run in runs if run.solver == PYVRP}
    for run in runs:
        if run.solver == AUTO and run.travel_1s and (peer := theirs.get(run.name)) and peer.travel:
            axes.barh(run.name, 100 * (1 - run.travel_1s / peer.travel), color=_COLOURS[AUTO])
    limit = max((run.time_limit for run in theirs.values()), default=0)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.invert_yaxis()
    axes.set_xlabel(f"Travel saved (%): auto at 1 s,\nagainst PyVRP at {limit:g} s")
