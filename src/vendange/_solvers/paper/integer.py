"""The master problem in integers, over a fixed pool of trips, by HiGHS's MIP solver."""

import math
from collections.abc import Callable
from typing import Any

import highspy
import numpy as np

from vendange._common.errors import InternalError
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.master import Master
from vendange._solvers.exact.network import Columns, Network
from vendange._solvers.search import Search

_NODES_PER_WORK = 200
# HiGHS polls after each round of cuts or heuristics at the root, and at each node. These are the
# entries of the matrix that a unit of work gets through, in such a round and in a node.
_ROOT_ENTRIES_PER_WORK, _NODE_ENTRIES_PER_WORK = 300_000, 6_000_000
_CHUNK = 5_000
_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)


def solve_in_integers(
    search: Search, network: Network, pool: Columns, cuts: Counts, *, most_nodes: int | None
) -> float:
    """Offer `search` the pool's best plan. Returns a bound on the pool's plans, in steps."""
    if not len(pool):
        return math.inf
    master = Master(network, search)
    master.load(pool[:0], cuts)
    highs, first = master.highs, master.highs.getNumCol()
    for start in range(0, len(pool), _CHUNK):
        master.add_columns(pool[np.arange(start, min(start + _CHUNK, len(pool)))])
        if search.over:
            return 0
    everything = np.arange(first + len(pool), dtype=np.int32)
    upper = (everything >= first).astype(float)  # no artificial column
    highs.changeColsBounds(len(upper), everything, np.zeros(len(upper)), upper)
    highs.changeColsIntegrality(len(upper), everything, np.ones(len(upper), dtype=np.uint8))
    highs.resetOptions()
    for option, value in (
        ("output_flag", False),
        ("presolve", "off"),  # it heeds neither the clock nor an interrupt
        ("mip_rel_gap", 0.0),
        ("mip_abs_gap", 0.5),
        ("mip_feasibility_tolerance", 1e-9),
        ("mip_max_nodes", most_nodes or 2**31 - 1),
        ("time_limit", search.clock.remaining()),
    ):
        highs.setOptionValue(option, value)
    highs.cbMipInterrupt.subscribe(_meter(search, highs.getNumNz()))
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    if status == _Status.kInfeasible:
        return math.inf
    if status != _Status.kOptimal and status not in _STOPPED:
        raise InternalError(f"HiGHS ended with the status {status.name}.")
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        amounts = np.array(highs.getSolution().col_value[first:])
        routes = network.routes_of(pool[amounts > 0.5])
        if search.problem.is_plan(routes):
            search.offer(routes)
    bound: float = info.mip_dual_bound
    return bound - 1e-6 - 1e-12 * abs(bound) if math.isfinite(bound) else 0


def _meter(search: Search, entries: int) -> Callable[[Any], None]:
    """A callback that counts HiGHS's work as it goes, and interrupts it at a limit."""
    per_node = max(1 / _NODES_PER_WORK, entries / _NODE_ENTRIES_PER_WORK)
    counted = 0

    def poll(event: Any) -> None:
        nonlocal counted
        nodes = event.data_out.mip_node_count
        search.work += (nodes - counted) * per_node if nodes else entries / _ROOT_ENTRIES_PER_WORK
        counted = nodes
        event.interrupt(search.limit_reached)

    return poll
