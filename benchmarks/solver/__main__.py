"""Measure the default method against its targets, with the peers in the same run.

Lines can be run apart: results.csv keeps the last runs of each, and the table shows them all.
Runs are made one at a time. Exits with 1 if a plan or a bound is wrong.
"""

import argparse
import math
import random
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from benchmarks.machine import this_machine
from benchmarks.solver import blocks, vrpsolver
from benchmarks.solver.measure import (
    AUTO,
    CP_SAT,
    PYVRP,
    RUN_FORMAT,
    VRPSOLVER,
    Run,
    measure,
    measure_alone,
    measure_start_up,
)
from benchmarks.solver.plot import proved_against_time
from benchmarks.solver.targets import LINES, PYVRP_SECONDS, Line, faults, targets_table
from vendange import InputError, Instance
from vendange._common.writing import write_file, write_files
from vendange._research.records import from_csv, to_csv


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the lines asked for, print the table, and return the exit code."""
    options = _parser().parse_args(arguments)
    path = options.out / "results.csv"
    runs = from_csv(Run, path, RUN_FORMAT) if path.exists() else []
    bench = _Bench(options)
    try:
        # Longest limits first, so that the shorter lines can read their figures off those runs.
        for name in sorted(options.lines, key=lambda name: -LINES[name].seconds):
            if not (options.resume and LINES[name].blocks):
                runs = [run for run in runs if run.line != name]
            for run in bench.runs_of(name, runs if options.resume else []):
                runs.append(replace(run, line=name))
                write_file(path, to_csv(Run, runs, RUN_FORMAT))
    except KeyboardInterrupt:
        print("Stopped. Add --resume to go on from here.", file=sys.stderr)
    wrong = faults(runs)
    checked = [f"- Fault: {fault}" for fault in wrong]
    if not wrong:
        checked = ["Every plan and bound passed its checks."]
    report = "\n".join([targets_table(runs), "", *checked, "", this_machine(), ""])
    files: dict[str, str | bytes] = {"targets.md": report}
    if picture := proved_against_time(runs):
        files["proved.png"] = picture
    write_files(options.out, files)
    print(report, end="")
    return int(bool(wrong))


class _Bench:
    """The instances, and the runs that lines may share."""

    def __init__(self, options: argparse.Namespace) -> None:
        self._options = options
        self._reference = blocks.read_reference(options.reference) if options.reference else {}
        self._sets = {"real": blocks.real_vineyards(options.real)}
        if options.instances:
            found = blocks.from_folder(options.instances, options.match)
            self._sets["paper-size"] = [b for b in found if len(b.rows) in blocks.PAPER_ROWS]
            self._sets["large"] = [b for b in found if len(b.rows) > blocks.PAPER_ROWS[-1]]
        self._ours: dict[str, Run] = {}

    def runs_of(self, name: str, saved: Sequence[Run]) -> Iterator[Run]:
        """Each run that a line needs, but for those that are `saved`."""
        line, options = LINES[name], self._options
        if not line.blocks:
            yield from measure_start_up()
            return
        if line.peer == VRPSOLVER and not vrpsolver.is_installed():
            print(f"{name}: skipped, as VRPSolverEasy is not installed.", file=sys.stderr)
            return
        done = {(run.name, run.solver) for run in saved if run.line == name}
        limits = {AUTO: line.seconds}
        if line.peer:
            own_limits = {CP_SAT: options.cp_sat_limit, PYVRP: PYVRP_SECONDS}
            limits[line.peer] = own_limits.get(line.peer, line.seconds)
        chosen = self._chosen(line)
        for number, block in enumerate(chosen, 1):
            for solver, limit in limits.items():
                if (block.name, solver) not in done:
                    run = self._run(block, solver, min(limit, options.time_limit), line)
                    print(
                        f"{name} {number}/{len(chosen)}: {run.name}, {solver}: {run.status}, "
                        f"travel {run.travel}, bound {run.bound}, {run.seconds:.3f} s {run.fault}",
                        file=sys.stderr,
                    )
                    yield run

    def _chosen(self, line: Line) -> list[Instance]:
        options = self._options
        if line.blocks not in self._sets:
            self._sets[line.blocks] = list(blocks.made_up(line.blocks, options.match))
        taken = [block for block in self._sets[line.blocks] if line.takes(block)]
        size = options.sample
        if line.peer:
            taken = [block for block in taken if not (block.other_bins or block.trip_cost)]
            size = options.peer_sample
        # The first of one shuffle, so that a larger sample holds a smaller one.
        order = random.Random(options.seed).sample(range(len(taken)), len(taken))
        return [taken[index] for index in sorted(order[:size])]

    def _run(self, block: Instance, solver: str, limit: float, line: Line) -> Run:
        if solver == AUTO and (run := self._ours.get(block.name)) and run.time_limit >= limit:
            return run
        alone = solver in (AUTO, VRPSOLVER) and line.blocks != "paper-size"
        measured = measure_alone if alone else measure
        travel, kind = self._reference.get(block.name, (None, ""))
        ours = self._ours.get(block.name)
        known = min(filter(None, (travel, ours.travel if ours else None)), default=None)
        run = measured(block, solver, limit, self._options.seed, known)
        run = replace(run, reference=travel, reference_kind=kind)
        if solver == AUTO:
            self._ours[block.name] = run
        return run


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmarks.solver", description=__doc__)
    add = parser.add_argument
    add("--lines", nargs="*", choices=LINES, default=[*LINES], help="all by default; none to print")
    add("--instances", type=Path, help="a folder of instance files, instead of made-up ones")
    add("--match", nargs="+", default=["*"], metavar="PATTERN", help="only names like 'T-1?-*'")
    add("--reference", type=Path, help="a CSV file of name,travel,kind")
    add("--real", nargs="+", type=Path, default=[], help="plans' folders, or folders of instances")
    add("--sample", type=int, help="instances for each line without a peer; all by default")
    add("--peer-sample", type=int, default=30, help="instances for each line with a peer (30)")
    add("--cp-sat-limit", type=float, default=30, help="CP-SAT's seconds (30)")
    add("--time-limit", type=float, default=math.inf, help="cut every limit to this, for a trial")
    add("--seed", type=int, default=0, help="for the samples and the solvers")
    add("--resume", action="store_true", help="keep the saved runs of these lines")
    add("--out", type=Path, default=Path("out/benchmark"), help="out/benchmark by default")
    return parser


if __name__ == "__main__":
    try:
        sys.exit(main())
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(2)
