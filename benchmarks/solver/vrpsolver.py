"""VRPSolver, the leading exact code for vehicle routing, as a peer at quota 0 with one bin.

It needs `pip install VRPSolverEasy==0.1.3`, the last release to ship its free solver.
"""

import math
from contextlib import chdir
from importlib import import_module
from importlib.util import find_spec
from tempfile import TemporaryDirectory

import numpy as np

from vendange import Instance, Result
from vendange._solvers.problem import NO_ARC, Problem, Route, to_trips

_PACKAGE = "VRPSolverEasy"
_OPTIMAL, _NONE_BETTER = 0, 2


def is_installed() -> bool:
    """Whether this peer can run."""
    return find_spec(_PACKAGE) is not None


def solve_by_vrpsolver(instance: Instance, seconds: float, known: int | None = None) -> Result:
    """Each direction of a row is a point, and the two are one customer.

    It has no heuristic in its free form, so it is told the travel of a `known` plan, and looks
    only for better ones. Its result may then have a bound and no plan.
    """
    problem, model = Problem.of(instance), import_module(f"{_PACKAGE}.src.solver").Model()
    bin_node = problem.first_bin
    point = [*range(1, bin_node + 1), 0]
    model.add_depot(id=0)
    for node in np.flatnonzero(problem.cost[bin_node] < NO_ARC).tolist():
        row = node // 2
        model.add_customer(id=point[node], id_customer=1 + row, demand=problem.total.item(row))
    for u, v in np.argwhere(problem.cost < NO_ARC).tolist():
        model.add_link(point[u], point[v], is_directed=True, distance=problem.cost.item(u, v))
    # With one type of vehicle it counts each load twice in its least fleet, and calls a worse plan
    # optimal. So there is a second, too small to be of use.
    for number, capacity, most in ((1, problem.both_hoppers, problem.rows), (2, 1, 1)):
        model.add_vehicle_type(
            id=number,
            start_point_id=0,
            end_point_id=0,
            capacity=capacity,
            max_number=most,
            var_cost_dist=1,
        )
    cutoff = NO_ARC if known is None else known
    model.set_parameters(time_limit=seconds, upper_bound=cutoff, print_level=-2)
    with TemporaryDirectory() as folder, chdir(folder):  # it leaves a drawing of its tree
        model.solve()

    routes = [
        Route(False, (bin_node, *(p - 1 for p in route.point_ids[1:-1]), bin_node))
        for route in model.solution.routes
    ]
    travel = problem.cost_of(routes) if routes else None
    best = cutoff if travel is None else travel
    proved = model.status in (_OPTIMAL, _NONE_BETTER)
    bound = best if proved else min(max(math.ceil(model.statistics.best_lb - 1e-6), 0), best)
    return Result(
        status="unknown" if travel is None else "optimal" if proved else "feasible",
        trips=to_trips(instance, routes),
        travel=travel,
        lower_bound=bound,
        a_total=0,
    )
