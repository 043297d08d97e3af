"""Choco's side of `--method cp`: a child process that reports its search in lines of JSON.

Choco cannot be interrupted, is bound to one thread, and takes its process with it if it fails.
"""

import json
import os
import pickle
import sys
import time
from collections.abc import Iterator
from typing import Any

from pychoco import backend
from pychoco.search.search_strategies import SearchStrategies

from vendange._common.children import exit_with_parent, pipe_to_parent
from vendange._solvers.paper.cp.model import PrecedenceModel
from vendange._solvers.paper.cp.snake import Snake
from vendange._solvers.paper.cp.variants import Variant
from vendange._solvers.problem import Problem

_REPORT_SECONDS = 0.02


def explore(
    problem: Problem, most: int, variant: Variant, node_limit: float
) -> Iterator[dict[str, Any]]:
    """Search among the plans that cost at most `most`, and report events with their `nodes`.

    The events are `built`, `searching`, `plan` (with `routes`), and last `exhausted` or `limit`.
    """
    model = PrecedenceModel(problem, most, diff_n=variant.diff_n)
    solver = model.choco.get_solver()
    if variant.snake:
        selectors = Snake(model)
        solver.set_custom_search(model.decisions, selectors.variable, selectors.value)
    else:
        # The solver's own method of this name prints every domain.
        SearchStrategies.set_dom_over_w_deg_search(solver, model.decisions)  # type: ignore[no-untyped-call]
    yield {"event": "built", "nodes": 0}

    # pychoco never drops a limit, so from here on each call takes one step of the same search.
    found = solver.solve(node_limit=0)
    reported = time.perf_counter()
    while True:
        # The solver's own get_node_count gives the time.
        nodes = backend.get_node_count(solver._handle)  # type: ignore[no-untyped-call]
        if found:
            yield {"event": "plan", "nodes": nodes, "routes": model.routes()}
        elif solver.get_search_state() == "TERMINATED":
            yield {"event": "exhausted", "nodes": nodes}
            return
        elif nodes >= node_limit:
            yield {"event": "limit", "nodes": nodes}
            return
        elif time.perf_counter() > reported + _REPORT_SECONDS:
            yield {"event": "searching", "nodes": nodes}
            reported = time.perf_counter()
        found = solver.solve()


def _serve() -> None:
    parent = pipe_to_parent()
    task = pickle.load(sys.stdin.buffer)
    exit_with_parent()
    # An error in a callback from Choco would only be printed, and the search would go on blind.
    sys.unraisablehook = _crash
    for report in explore(**task):
        print(json.dumps(report), file=parent, flush=True)


def _crash(fault: "sys.UnraisableHookArgs") -> None:
    print(repr(fault.exc_value), file=sys.stderr, flush=True)
    os._exit(1)


if __name__ == "__main__":
    _serve()
