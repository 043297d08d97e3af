"""The master problem in integers, over a fixed pool of trips, by HiGHS's MIP solver."""

import math

import highspy
import numpy as np

from vendange._common.errors import InternalError
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.master import Master
from vendange._solvers.exact.network import Columns, Network
from vendange._solvers.search import Search

_NODES_PER_WORK = 200
_CHUNK = 5_000
_Status = highspy.HighsModelStatus
_STOPPED = (_Status.kTimeLimit, _Status.kInterrupt, _Status.kSolutionLimit)


def solve_in_integers(
    search: Search, network: Network, pool: Columns, cuts: Counts, most_nodes: int | None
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
    nodes = min(most_nodes or 2**31 - 1, (search.work_limit - search.work) * _NODES_PER_WORK + 1)
    highs.resetOptions()
    for option, value in (
        ("output_flag", False),
        ("presolve", "off"),  # it heeds neither the clock nor an interrupt
        ("mip_rel_gap", 0.0),
        ("mip_abs_gap", 0.5),
        ("mip_feasibility_tolerance", 1e-9),
        ("mip_max_nodes", int(nodes)),
        ("time_limit", search.clock.remaining()),
    ):
        highs.setOptionValue(option, value)
    highs.cbMipInterrupt.subscribe(lambda event: event.interrupt(search.clock.expired()))
    highs.run()

    status, info = highs.getModelStatus(), highs.getInfo()
    search.work += max(info.mip_node_count, 1) / _NODES_PER_WORK
    if status == _Status.kInfeasible:
        return math.inf
    if status != _Status.kOptimal and status not in _STOPPED:
        raise InternalError(f"HiGHS ended with the status {status.name}.")
    if info.primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible:
        routes = network.routes_of(pool[np.array(highs.getSolution().col_value[first:]) > 0.5])
        if search.problem.is_plan(routes):
            search.offer(routes)
    bound: float = info.mip_dual_bound
    return bound - 1e-6 - 1e-12 * abs(bound) if math.isfinite(bound) else 0
