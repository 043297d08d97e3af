"""One solver on one instance: timed, and checked."""

import json
import pickle
import subprocess
import sys
import sysconfig
import tempfile
import time
from dataclasses import asdict, dataclass, replace
from functools import cache, partial
from importlib import import_module
from pathlib import Path
from statistics import median
from typing import Any

from benchmarks.machine import peak_megabytes
from benchmarks.solver.vrpsolver import solve_by_vrpsolver
from vendange import Instance, Result, VendangeError, check, solve
from vendange._model.files import to_json
from vendange._model.limits import Ending
from vendange._research.families import paper_example

RUN_FORMAT = "vendange-benchmark/1"
AUTO, CP_SAT, PYVRP, VRPSOLVER = "auto", "CP-SAT", "PyVRP", "VRPSolver"
NUMPY = "import numpy"

_MARKS = (1, 10)
_START_UPS = 9


@dataclass(frozen=True, slots=True)
class Run:
    """A line of results.csv. `fault` says what was wrong with the result, if anything."""

    name: str
    solver: str
    line: str = ""
    status: str = "unknown"
    rows: int = 0
    time_limit: float = 0.0
    seconds: float = 0.0
    travel: int | None = None
    bound: int | None = None
    travel_1s: int | None = None
    bound_1s: int | None = None
    travel_10s: int | None = None
    bound_10s: int | None = None
    peak_mb: float | None = None
    reference: int | None = None
    reference_kind: str = ""
    fault: str = ""

    @property
    def proved(self) -> bool:
        """Whether it ended with a proof, and no fault."""
        return self.status in ("optimal", "infeasible") and not self.fault


def measure(instance: Instance, solver: str, limit: float, seed: int, known: int | None) -> Run:
    """Run a solver in this process. Its imports are not timed; building its model is.

    `known` is the least travel known, which only VRPSolver is told.
    """
    run = Run(instance.name, solver, rows=len(instance.rows), time_limit=limit)
    history: list[tuple[float, int | None, int | None]] = []

    def note(so_far: Result) -> None:
        history.append((time.perf_counter() - began, so_far.travel, so_far.lower_bound))

    if solver == AUTO:
        _warm_up()
        call: Any = partial(solve, instance, AUTO, time_limit=limit, seed=seed, on_progress=note)
    elif solver == VRPSOLVER:
        call = partial(solve_by_vrpsolver, instance, limit, known)
    else:
        from benchmarks.solver import peers

        peer = peers.solve_by_cp_sat if solver == CP_SAT else peers.solve_by_pyvrp
        call = partial(peer, instance, limit, seed)
    began = time.perf_counter()
    try:
        result = call()
    except VendangeError as error:
        return replace(run, fault=str(error))
    if result.ending is Ending.INTERRUPTED:
        raise KeyboardInterrupt  # a solve takes Ctrl-C for itself
    note(result)
    seconds, travel, bound = history[-1]
    figures: dict[str, Any] = {"seconds": round(seconds, 5), "travel": travel, "bound": bound}
    for mark in _MARKS if solver == AUTO else ():
        # A run whose own limit is the mark counts in full, although it ends just after it.
        if seen := [point for point in history if point[0] <= mark or limit <= mark]:
            _, figures[f"travel_{mark}s"], figures[f"bound_{mark}s"] = seen[-1]
    if result.travel is not None:
        figures["fault"] = "; ".join(v.message for v in check(instance, result).violations)
    return replace(run, status=result.status, **figures)


def measure_alone(
    instance: Instance, solver: str, limit: float, seed: int, known: int | None
) -> Run:
    """As `measure`, but in a fresh process, whose peak memory is then the run's own."""
    child = subprocess.run(
        [sys.executable, "-m", __name__],
        input=pickle.dumps((instance, solver, limit, seed, known)),
        stdout=subprocess.PIPE,
        cwd=Path(__file__).parents[2],
        check=False,
    )
    if child.returncode:
        fault = f"its process ended with code {child.returncode}"
        return Run(instance.name, solver, rows=len(instance.rows), time_limit=limit, fault=fault)
    return Run(**json.loads(child.stdout.splitlines()[-1]))


def measure_start_up() -> list[Run]:
    """The median times of `vendange solve` on the worked example and of importing numpy."""
    example = paper_example()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "example.json")
        path.write_text(to_json(example))
        commands = {
            AUTO: [str(Path(sysconfig.get_path("scripts"), "vendange")), "solve", str(path)],
            NUMPY: [sys.executable, "-c", NUMPY],
        }
        seconds: dict[str, list[float]] = {name: [] for name in commands}
        for name in [*commands] * _START_UPS:
            began = time.perf_counter()
            subprocess.run(commands[name], capture_output=True, check=True)
            seconds[name].append(time.perf_counter() - began)
    return [Run(example.name, name, seconds=round(median(s), 5)) for name, s in seconds.items()]


@cache
def _warm_up() -> None:
    import_module("highspy")
    solve(paper_example(), AUTO, time_limit=0.1)


if __name__ == "__main__":
    measured = measure(*pickle.load(sys.stdin.buffer))
    print(json.dumps(asdict(replace(measured, peak_mb=round(peak_megabytes(), 1)))))
