"""The lines of the table: what each runs, what it aims at, and how its runs are judged."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from statistics import mean, median

from benchmarks.solver.measure import AUTO, CP_SAT, NUMPY, PYVRP, VRPSOLVER, Run
from vendange import Instance
from vendange._research.tables import grouped, markdown_table

# What was measured, and whether the target holds; None if the runs cannot tell.
Finding = tuple[str, bool | None]
Runs = Sequence[Run]

PYVRP_SECONDS = 10.0


@dataclass(frozen=True, slots=True)
class Line:
    """A target. It runs `auto` for `seconds` on those of its `blocks` that it `takes`."""

    on: str
    target: str
    blocks: str
    seconds: float
    judge: Callable[[Runs, Mapping[str, Run]], Finding]
    takes: Callable[[Instance], bool] = lambda _: True
    peer: str | None = None


def _paper_size(runs: Runs, _: object) -> Finding:
    proved = _count(r.proved for r in runs)
    slow = sum(r.seconds > 1 for r in runs)
    slowest = max(runs, key=lambda r: r.seconds)
    middle = median(r.seconds for r in runs)
    text = (
        f"{proved} proved; {slow} over 1 s; slowest {slowest.seconds:.2f} s "
        f"({slowest.name}); median {middle:.3f} s"
    )
    in_time = slow <= 5 and slowest.seconds <= 3 and middle <= 0.1
    return text, in_time and all(r.proved for r in runs)


def _against_cp_sat(runs: Runs, peers: Mapping[str, Run]) -> Finding:
    pairs = [(run, peers[run.name]) for run in runs if run.name in peers]
    hard = [(run, peer) for run, peer in pairs if peer.seconds > 5]
    limit = max((peer.time_limit for _, peer in pairs), default=0)
    proved = [peer.proved for _, peer in pairs]
    text = f"CP-SAT proved {_count(proved)} within {limit:g} s, and took over 5 s on {len(hard)}"
    if not hard:
        return text, None
    ratios = [peer.seconds / run.seconds if run.proved else 0 for run, peer in hard]
    text += (
        f". Of those, {_count(ratio >= 100 for ratio in ratios)} were proved at least 100 times "
        f"sooner; median {median(ratios):,.0f} times, least {min(ratios):,.0f}. "
        "Where CP-SAT did not finish, its time so far is counted"
    )
    short = [pair for pair, ratio in zip(hard, ratios, strict=True) if ratio < 100]
    if any(peer.proved for _, peer in short):
        return text, False
    return text, None if short else True


def _all_proved(runs: Runs, _: object) -> Finding:
    text = f"{_count(r.proved for r in runs)} proved"
    if seconds := [r.seconds for r in runs if r.proved]:
        text += f", the slowest in {max(seconds):.1f} s"
    if left := [r for r in runs if not r.proved]:
        worst = max(left, key=lambda r: _gap(r.travel, r.bound))
        text += f"; largest gap left {_gap(worst.travel, worst.bound):.2%} ({worst.name})"
    return text, not left


def _after_ten_seconds(runs: Runs, _: object) -> Finding:
    text, holds = _within(0.03, {r.name: _gap(r.travel_10s, r.bound_10s) for r in runs})
    known = [(r.travel_10s, r.reference) for r in runs if r.reference is not None]
    if not known:
        return f"no reference given; {text}", holds and None
    matched = [travel is not None and travel <= reference for travel, reference in known]
    return f"{_count(matched)} no worse than the reference; {text}", holds and all(matched)


def _gap_at_most(most: float) -> Callable[[Runs, object], Finding]:
    return lambda runs, _: _within(most, {r.name: _gap(r.travel, r.bound) for r in runs})


def _real_after_ten_seconds(runs: Runs, _: object) -> Finding:
    gaps = {r.name: _gap(r.travel_10s, r.bound_10s) for r in runs}
    text, holds = _within(0.025, gaps)
    text += f"; mean {mean(gaps.values()):.2%}; {_count(not gap for gap in gaps.values())} proved"
    holds = holds and mean(gaps.values()) <= 0.01
    above = [(r.travel_10s or math.inf) / r.reference - 1 for r in runs if r.reference]
    if not above:
        return f"no reference given; {text}", holds and None
    near = [share <= 0.001 for share in above]
    text += f"; {_count(near)} plans within 0.1% of the reference, the worst {max(above):+.2%}"
    return text, holds and all(near)


def _real_after_a_minute(runs: Runs, _: object) -> Finding:
    text, holds = _within(0.015, {r.name: _gap(r.travel, r.bound) for r in runs})
    proved = [r.proved for r in runs]
    return f"{_count(proved)} proved; {text}", holds and 2 * sum(proved) >= len(runs)


def _against_vrpsolver(runs: Runs, peers: Mapping[str, Run]) -> Finding:
    gaps = []
    for run in runs:
        if peer := peers.get(run.name):
            best = min(filter(None, (run.travel, run.reference, peer.travel)), default=None)
            gaps.append((_gap(best, run.bound_10s), _gap(best, peer.bound)))
    if not gaps:
        return "VRPSolver has not run", None
    thirds = [3 * ours <= theirs for ours, theirs in gaps]
    text = f"{_count(thirds)} with at most a third of its gap"
    for solver, own in zip((AUTO, VRPSOLVER), zip(*gaps, strict=True), strict=True):
        text += f"; {solver} proves {own.count(0)}, with a mean gap of {mean(own):.2%}"
    return text, all(thirds)


def _against_pyvrp(runs: Runs, peers: Mapping[str, Run]) -> Finding:
    pairs = [(r.travel_1s, peers[r.name].travel) for r in runs if r.name in peers]
    matched = [ours is not None and (theirs is None or ours <= theirs) for ours, theirs in pairs]
    text = f"{_count(matched)} matched or beaten"
    if changes := [ours / theirs - 1 for ours, theirs in pairs if ours is not None and theirs]:
        text += f"; travel from {min(changes):+.2%} to {max(changes):+.2%} of PyVRP's"
    if short := [peer.time_limit for peer in peers.values() if peer.time_limit < PYVRP_SECONDS]:
        return f"{text}; PyVRP had only {min(short):g} s", None
    return text, all(matched) if pairs else None


def _memory(runs: Runs, _: object) -> Finding:
    worst = max(runs, key=lambda r: r.peak_mb or math.inf)
    text = f"peak {worst.peak_mb or math.inf:,.0f} MB ({worst.name}), the most of {len(runs)} runs"
    return text, (worst.peak_mb or math.inf) < 1000


def _start_up(runs: Runs, peers: Mapping[str, Run]) -> Finding:
    ours, numpy = runs[0].seconds, peers[runs[0].name].seconds
    return f"{ours / numpy:.1f} times ({ours:.3f} s and {numpy:.3f} s)", ours <= 5 * numpy


LINES = {
    "paper-size": Line(
        on="The paper-size set",
        target="all proved; at most 5 over 1 s, and none over 3 s; median at most 0.1 s",
        blocks="paper-size",
        seconds=30,
        judge=_paper_size,
    ),
    "cp-sat": Line(
        on="Instances that CP-SAT needs over 5 s to prove",
        target="a proof at least 100 times sooner",
        blocks="paper-size",
        seconds=30,
        judge=_against_cp_sat,
        peer=CP_SAT,
    ),
    "large-proved": Line(
        on="Large blocks of up to 60 rows",
        target="proved within 60 s",
        blocks="large",
        seconds=60,
        judge=_all_proved,
        takes=lambda block: len(block.rows) <= 60,
    ),
    "large-10s": Line(
        on="All large blocks, in 10 s",
        target="no worse than the reference, and a gap of at most 3%",
        blocks="large",
        seconds=10,
        judge=_after_ten_seconds,
    ),
    "large-60s": Line(
        on="All large blocks, in 60 s",
        target="a gap of at most 1%",
        blocks="large",
        seconds=60,
        judge=_gap_at_most(0.01),
    ),
    "pyvrp": Line(
        on="Blocks of 80–500 rows at quota 0",
        target="PyVRP's 10-second plan matched or beaten within 1 s",
        blocks="large",
        seconds=1,
        judge=_against_pyvrp,
        takes=lambda block: len(block.rows) >= 80 and (not block.min_a),
        peer=PYVRP,
    ),
    "real-10s": Line(
        on="Real vineyards, in 10 s",
        target="a mean gap of at most 1%, none over 2.5%, and plans within 0.1% of the reference",
        blocks="real",
        seconds=10,
        judge=_real_after_ten_seconds,
    ),
    "real": Line(
        on="Real vineyards, in 60 s",
        target="half of them proved, and no gap over 1.5%",
        blocks="real",
        seconds=60,
        judge=_real_after_a_minute,
    ),
    "vrpsolver": Line(
        on="Real vineyards at quota 0, in 10 s",
        target="at most a third of VRPSolver's gap to the best plan known, on each",
        blocks="real",
        seconds=10,
        judge=_against_vrpsolver,
        takes=lambda block: not block.min_a,
        peer=VRPSOLVER,
    ),
    "memory": Line(
        on="Memory",
        target="under 1 GB at 500 rows",
        blocks="large",
        seconds=60,
        judge=_memory,
        takes=lambda block: len(block.rows) >= 500,
    ),
    "start-up": Line(
        on="Start-up",
        target="`vendange solve` on `paper-8` within 5 times `import numpy`",
        blocks="",
        seconds=0,
        judge=_start_up,
        peer=NUMPY,
    ),
}


def targets_table(runs: Runs) -> str:
    """Every target, with what `runs` measured for it."""
    by_line, lines = grouped(runs, lambda run: run.line), []
    for name, line in LINES.items():
        group = by_line.get(name, [])
        if not (ours := [run for run in group if run.solver == AUTO]):
            lines.append([line.on, line.target, "not measured", None])
            continue
        text, holds = line.judge(ours, {run.name: run for run in group if run.solver != AUTO})
        if cut := [r.time_limit for r in ours if r.time_limit < line.seconds and not r.proved]:
            text, holds = f"{text}; with the limit cut to {min(cut):g} s", None
        if any(run.fault for run in group):
            text, holds = f"{text}; with faults", False
        lines.append([line.on, line.target, text, {True: "yes", False: "no", None: "open"}[holds]])
    return markdown_table(["On", "Target", "Measured", "Holds"], lines)


def faults(runs: Runs) -> list[str]:
    """Failed checks, and bounds that pass a plan of the reference or of any run."""
    found = [f"{run.name}, {run.solver}: {run.fault}" for run in runs if run.fault]
    for name, group in grouped(runs, lambda run: run.name).items():
        plans = [(r.travel, r.solver) for r in group if r.travel is not None and not r.fault]
        plans += [(r.reference, "the reference") for r in group if r.reference is not None]
        bounds = [(r.bound, r.solver) for r in group if r.bound is not None]
        bounds += [
            (r.reference or 0, "the reference") for r in group if r.reference_kind == "optimum"
        ]
        if plans and bounds and max(bounds)[0] > min(plans)[0]:
            (bound, prover), (travel, finder) = max(bounds), min(plans)
            found.append(
                f"{name}: {prover} has a bound of {bound}, but {finder} a plan of {travel}"
            )
        found += [
            f"{name}: {r.solver} finds it infeasible, but {min(plans)[1]} has a plan"
            for r in group
            if r.status == "infeasible" and plans
        ]
    return list(dict.fromkeys(found))


def _within(most: float, gaps: Mapping[str, float]) -> tuple[str, bool]:
    worst = max(gaps, key=gaps.__getitem__)
    text = (
        f"{_count(gap <= most for gap in gaps.values())} within {100 * most:g}%; median gap "
        f"{median(gaps.values()):.2%}, largest {gaps[worst]:.2%} ({worst})"
    )
    return text, gaps[worst] <= most


def _gap(travel: int | None, bound: int | None) -> float:
    return 1.0 if travel is None else (travel - (bound or 0)) / max(travel, 1)


def _count(truths: Iterable[bool]) -> str:
    listed = list(truths)
    return f"{sum(listed):,} of {len(listed):,}"
