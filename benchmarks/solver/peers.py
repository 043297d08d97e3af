"""What a researcher would try first: a direct CP-SAT model, and PyVRP. Both take one bin."""

import math
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np
import pyvrp
from ortools.sat.python import cp_model
from pyvrp.stop import MaxRuntime

from vendange import Instance, Result
from vendange._harvest.risk.usual_way import usual_way
from vendange._model.result import Status
from vendange._solvers.problem import NO_ARC, Problem, Route, to_routes, to_trips

_WORKERS = 2


def solve_by_cp_sat(instance: Instance, seconds: float, seed: int = 0) -> Result:
    """The strong form: a multiple circuit, loads enforced along arcs, and least trip counts."""
    problem, model = Problem.of(instance), cp_model.CpModel()
    bin_node = problem.first_bin
    pairs = np.argwhere(problem.cost < NO_ARC).tolist()
    arcs = {(u, v): model.new_bool_var("") for u, v in pairs}
    # The circuit is on rows, with an arc for each pair of directions. Its node 0 is the bin.
    place = [*(1 + node // 2 for node in range(bin_node)), 0]
    model.add_multiple_circuit([(place[u], place[v], used) for (u, v), used in arcs.items()])
    selective = _add_loads(model, problem, arcs)
    model.minimize(sum(problem.cost.item(arc) * used for arc, used in arcs.items()))

    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = seconds
    solver.parameters.num_workers = _WORKERS
    solver.parameters.random_seed = seed
    solver.parameters.catch_sigint_signal = False
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return _no_plan("infeasible" if status == cp_model.INFEASIBLE else "unknown")
    driven = [arc for arc, used in arcs.items() if solver.boolean_value(used)]
    following, routes = dict(driven), []
    for first in (v for u, v in driven if u == bin_node):
        nodes = [bin_node, first]
        while nodes[-1] != bin_node:
            nodes.append(following[nodes[-1]])
        routes.append(Route(solver.boolean_value(selective[first // 2]), tuple(nodes)))
    return _result(instance, problem, routes, math.ceil(solver.best_objective_bound - 1e-6))


def _add_loads(model: cp_model.CpModel, problem: Problem, arcs: dict[Any, Any]) -> list[Any]:
    """Directions, modes, hoppers and the quota. Returns, by row, whether it is sorted."""
    bin_node, rows = problem.first_bin, range(problem.rows)
    total, a = problem.total.tolist(), problem.a.tolist()
    into, out_of = defaultdict(list), defaultdict(list)
    for (u, v), used in arcs.items():
        out_of[u].append(used)
        into[v].append(used)
    sorts = [model.new_bool_var("") for _ in range(bin_node)]
    for node in range(bin_node):
        model.add(sum(into[node]) == sum(out_of[node]))
        model.add(sorts[node] <= sum(into[node]))
    selective = [model.new_bool_var("") for _ in rows]
    a_of = [model.new_int_var(0, max(a[2 * i : 2 * i + 2]), "") for i in rows]
    b_of = [model.new_int_var(0, total[i], "") for i in rows]
    for i in rows:
        model.add(selective[i] == sorts[2 * i] + sorts[2 * i + 1])
        model.add(a_of[i] == sum(a[v] * sorts[v] for v in (2 * i, 2 * i + 1)))
        model.add(b_of[i] == total[i] * selective[i] - a_of[i])
    model.add(sum(a_of) >= problem.quota)

    between = [(u // 2, v // 2, used) for (u, v), used in arcs.items() if bin_node not in (u, v)]
    hoppers = (total, problem.both_hoppers), (a_of, problem.hopper), (b_of, problem.hopper)
    for gives, room in hoppers:
        load = [model.new_int_var(0, room, "") for _ in rows]
        for i in rows:
            model.add(load[i] >= gives[i])
        for i, j, used in between:
            model.add(load[j] >= load[i] + gives[j]).only_enforce_if(used)
    for i, j, used in between:
        model.add(selective[i] == selective[j]).only_enforce_if(used)

    trips = sum(out_of[bin_node])
    model.add(trips >= -(-sum(total) // max(problem.both_hoppers, 1)))
    model.add(trips >= -(-problem.quota // max(problem.hopper, 1)))
    return selective


def solve_by_pyvrp(instance: Instance, seconds: float, seed: int = 0) -> Result:
    """At quota 0 only: a row is a group of two clients, of which one must be visited.

    A drive that does not exist costs the way round by the bin, and is then driven so. That
    lets PyVRP's moves pass through such plans. It starts from the rows picked in order, which
    on large blocks ends better than its own random start.
    """
    problem = Problem.of(instance)
    bin_node, cost = problem.first_bin, problem.cost
    nodes = np.flatnonzero(cost[bin_node] < NO_ARC).tolist()
    drives: Any = np.where(cost < NO_ARC, cost, cost[:, [bin_node]] + cost[[bin_node]])
    drives = drives[np.ix_([bin_node, *nodes], [bin_node, *nodes])]
    np.fill_diagonal(drives, 0)
    groups, clients = [pyvrp.ClientGroup() for _ in instance.rows], []
    for client, node in enumerate(nodes):
        row = node // 2
        groups[row].add_client(client)
        load = [instance.rows[row].total]
        clients.append(pyvrp.Client(1 + client, load, required=False, group=row))
    data = pyvrp.ProblemData(
        locations=[pyvrp.Location(0, 0) for _ in drives],
        clients=clients,
        depots=[pyvrp.Depot(0)],
        vehicle_types=[pyvrp.VehicleType(problem.rows, [problem.both_hoppers])],
        distance_matrices=[drives],
        duration_matrices=[np.zeros_like(drives)],
        groups=groups,
    )
    start = None
    if in_order := usual_way(instance):
        trips = [route.nodes[1:-1] for route in to_routes(instance, in_order.trips)]
        start = pyvrp.Solution(data, [[nodes.index(node) for node in trip] for trip in trips])
    best = pyvrp.solve(
        data, MaxRuntime(seconds), seed=seed, collect_stats=False, initial_solution=start
    ).best
    if not best.is_feasible():
        return _no_plan("unknown")
    routes = []
    for route in best.routes():
        trip = [bin_node]
        visits = [nodes[stop.idx] for stop in route if stop.is_client()]
        for here, there in pairwise([*visits, bin_node]):
            trip.append(here)
            if there == bin_node or cost[here, there] == NO_ARC:
                routes.append(Route(False, (*trip, bin_node)))
                trip = [bin_node]
    return _result(instance, problem, routes, bound=None)


def _no_plan(status: Status) -> Result:
    return Result(status, trips=(), travel=None, lower_bound=None, a_total=0)


def _result(instance: Instance, problem: Problem, routes: list[Route], bound: int | None) -> Result:
    cost, stops = problem.cost_of(routes), instance.trip_cost * len(routes)
    return Result(
        status="optimal" if bound == cost else "feasible",
        trips=to_trips(instance, sorted(routes, key=lambda route: not route.selective)),
        travel=cost - stops,
        lower_bound=None if bound is None else max(bound - stops, 0),
        a_total=problem.a_of(routes),
    )
