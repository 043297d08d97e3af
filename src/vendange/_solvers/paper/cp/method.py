"""`--method cp`: the paper's constraint programming model, in the four variants of its Table 4."""

import json
import math
import pickle
import tempfile
import threading
from collections.abc import Generator
from contextlib import closing, suppress
from dataclasses import replace
from queue import Empty, SimpleQueue
from typing import Any

import numpy as np

from vendange._common.children import child_process
from vendange._common.errors import InputError, InternalError
from vendange._common.extras import require_extra
from vendange._solvers.paper.cp.variants import DEFAULT_VARIANT, VARIANTS
from vendange._solvers.problem import NO_ARC, Problem, Route
from vendange._solvers.search import Search

# M2 grows with the square of the rows.
_MOST_ROWS = 500
# Choco counts in 32 bits, and must be able to add two numbers.
_MAX_SUM = 10**9
_POLL_SECONDS = 0.01


def run(search: Search, variant: str = DEFAULT_VARIANT) -> None:
    """Solve M2. It gives no bound until its search is exhausted, which proves the best plan."""
    if improve(search, variant):
        search.raise_bound(int(search.cost))
        nodes = search.statistics["nodes"]
        search.statistics |= {"proof_nodes": nodes, "proof_seconds": search.elapsed}


def improve(
    search: Search, variant: str, *, work: float = math.inf, seconds: float = math.inf
) -> bool:
    """Offer `search` each better plan that M2 finds. True if there can be no better one.

    `work` and `seconds` are limits of this call's own, beside those of `search`.
    """
    require_extra("cp", "The paper's constraint programming model")
    problem, most = _within_range(search.problem, search.cost)
    spent, step = search.work, _work_of_a_node(problem.rows)
    task = {
        "problem": problem,
        "most": most,
        "variant": VARIANTS[variant.upper()],
        "node_limit": min(work, search.work_limit - spent) / step,
    }
    figures = search.statistics
    figures |= {"variant": variant.upper(), "nodes": 0, "plans": 0}
    if most < 0:  # the plan in hand costs nothing
        return True
    with closing(_reports(task, search, deadline=search.elapsed + seconds)) as reports:
        for report in reports:
            event, nodes = report["event"], report["nodes"]
            figures["nodes"] = nodes
            search.work = spent + nodes * step
            if event == "built":
                figures["model_seconds"] = search.elapsed
            elif event == "plan":
                search.offer([Route(mode, tuple(stops)) for mode, stops in report["routes"]])
                figures["plans"] += 1
                found = {"cost": search.cost, "nodes": nodes, "seconds": search.elapsed}
                for which in ("first", "best") if figures["plans"] == 1 else ("best",):
                    figures |= {f"{which}_{key}": value for key, value in found.items()}
            elif event == "exhausted" and search.routes is None:
                raise InternalError("Choco found no plan, although one exists.")
            elif event != "searching":
                return bool(event == "exhausted")
    return False


def _work_of_a_node(rows: int) -> float:
    # The same in every variant, so that one work limit gives them all the same number of nodes.
    return 5e-5 + 4e-6 * rows


def _within_range(problem: Problem, to_beat: float) -> tuple[Problem, int]:
    """The same problem in its largest units, and the most that a plan worth finding can cost."""
    others = "the method enumeration or auto"
    if problem.bins > 1:
        raise InputError(
            f"The paper's CP model has one bin, and this has {problem.bins}. Use {others}."
        )
    if problem.rows > _MOST_ROWS:
        raise InputError(
            f"The paper's CP model takes up to {_MOST_ROWS} rows, not {problem.rows}. Use {others}."
        )
    arcs = problem.cost < NO_ARC
    length = int(np.gcd.reduce(problem.cost[arcs])) or 1
    kg = int(np.gcd.reduce([*problem.total, *problem.a])) or 1
    both_hoppers = min(problem.both_hoppers // kg, 2 * int(problem.total.sum()) // kg)
    scaled = replace(
        problem,
        cost=np.where(arcs, problem.cost // length, NO_ARC),
        total=problem.total // kg,
        a=problem.a // kg,
        hopper=both_hoppers // 2,
        both_hoppers=both_hoppers,
        quota=-(-problem.quota // kg),
    )
    # A plan has at most two drives for each row.
    most = 2 * problem.rows * int(scaled.cost[arcs].max())
    for what, size in (("distances", most), ("loads", 2 * problem.rows * both_hoppers)):
        if size > _MAX_SUM:
            raise InputError(
                f"The {what} can add up to {size:,}, but the CP solver counts only to "
                f"{_MAX_SUM:,}. Write them in a larger unit, or use {others}."
            )
    return scaled, most if math.isinf(to_beat) else int(to_beat) // length - 1


def _reports(
    task: dict[str, Any], search: Search, deadline: float
) -> Generator[dict[str, Any], None, None]:
    """What the child reports, until the time is up. It is killed when this is closed."""
    lines: SimpleQueue[bytes] = SimpleQueue()
    with (
        tempfile.TemporaryFile() as errors,
        child_process(f"{__package__}.process", errors=errors) as child,
    ):

        def converse() -> None:
            assert child.stdin and child.stdout
            with suppress(OSError, ValueError):  # the pipes close when the child is killed
                child.stdin.write(pickle.dumps(task))
                child.stdin.flush()
                for line in child.stdout:
                    lines.put(line)
            lines.put(b"")

        threading.Thread(target=converse, name="vendange-cp", daemon=True).start()
        while not search.clock.expired() and search.elapsed < deadline:
            with suppress(Empty):
                line = lines.get(timeout=_POLL_SECONDS)
                if not line.endswith(b"\n"):
                    code = child.wait()
                    errors.seek(0)
                    said = " ".join(errors.read().decode(errors="replace").split())[-300:]
                    raise InternalError(f"Choco ended early, with code {code}. {said}".strip())
                yield json.loads(line)
