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
from vendange._planning.usual_way import usual_way
from vendange._solvers.problem import NO_ARC, Problem, Route, to_routes, to_trips

_WORKERS = 2


def solve_by_cp_sat(instance: Instance, seconds: float, seed: int = 0) -> Result:
    """The strong form: a multiple circuit, loads enforced along arcs, and least trip counts."""
    problem, model = Problem.of(instance), cp_model.CpModel()
    depot = problem.first_bin
    pairs = np.argwhere(problem.cost < NO_ARC).tolist()
    arcs = {(u, v): model.new_bool_var("") for u, v in pairs}
    # The circuit is on rows, with an arc for each pair of directions. Its node 0 is the bin.
    place = [*(1 + node // 2 for node in range(depot)), 0]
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
        return Result(
            "infeasible" if status == cp_model.INFEASIBLE else "unknown", (), None, None, 0
        )
    driven = [arc for arc, used in arcs.items() if solver.boolean_value(used)]
    following, routes = dict(driven), []
    for first in (v for u, v in driven if u == depot):
        nodes = [depot, first]
        while nodes[-1] != depot:
            nodes.append(following[nodes[-1]])
        routes.append(Route(solver.boolean_value(selective[first // 2]), tuple(nodes)))
    return _result(instance, problem, routes, math.ceil(solver.best_objective_bound - 1e-6))


def _add_loads(model: cp_model.CpModel, problem: Problem, arcs: dict[Any, Any]) -> list[Any]:
    """Directions, modes, hoppers and the quota. Returns, by row, whether it is sorted."""
    depot, rows = problem.first_bin, range(problem.rows)
    total, a = problem.total.tolist(), problem.a.tolist()
    into, out_of = defaultdict(list), defaultdict(list)
    for (u, v), used in arcs.items():
        out_of[u].append(used)
        into[v].append(used)
    sorts = [model.new_bool_var("") for _ in range(depot)]
    for node in range(depot):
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

    between = [(u // 2, v // 2, used) for (u, v), used in arcs.items() if depot not in (u, v)]
    hoppers = (total, problem.both_hoppers), (a_of, problem.hopper), (b_of, problem.hopper)
    for gives, room in hoppers:
        load = [model.new_int_var(0, room, "") for _ in rows]
        for i in rows:
            model.add(load[i] >= gives[i])
        for i, j, used in between:
            model.add(load[j] >= load[i] + gives[j]).only_enforce_if(used)
    for i, j, used in between:
        model.add(selective[i] == selective[j]).only_enforce_if(used)

    trips = sum(out_of[depot])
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
    depot, cost = problem.first_bin, problem.cost
    nodes = np.flatnonzero(cost[depot] < NO_ARC).tolist()
    drives: Any = np.where(cost < NO_ARC, cost, cost[:, [depot]] + cost[[depot]])
    drives = drives[np.ix_([depot, *nodes], [depot, *nodes])]
    np.fill_diagonal(drives, 0)
    groups, clients = [pyvrp.ClientGroup() for _ in instance.rows], []
    for client, node in enumerate(nodes):
        row = node // 2
        groups[row].add_client(client)
        load = [instance.rows[row].total]
        clients.append(pyvrp.Client(1 + client, load, required=False, group=row))
    data = pyvrp.ProblemData(
        [pyvrp.Location(0, 0) for _ in drives],
        clients,
        [pyvrp.Depot(0)],
        [pyvrp.VehicleType(problem.rows, [problem.both_hoppers])],
        [drives],
        [np.zeros_like(drives)],
        groups,
    )
    start = None
    if in_order := usual_way(instance):
        trips = [route.nodes[1:-1] for route in to_routes(instance, in_order.trips)]
        start = pyvrp.Solution(data, [[nodes.index(node) for node in trip] for trip in trips])
    best = pyvrp.solve(data, MaxRuntime(seconds), seed, False, initial_solution=start).best
    if not best.is_feasible():
        return Result("unknown", (), None, None, 0)
    routes = []
    for route in best.routes():
        trip = [depot]
        visits = [nodes[stop.idx] for stop in route if stop.is_client()]
        for here, there in pairwise([*visits, depot]):
            trip.append(here)
            if there == depot or cost[here, there] == NO_ARC:
                routes.append(Route(False, (*trip, depot)))
                trip = [depot]
    return _result(instance, problem, routes, None)


def _result(instance: Instance, problem: Problem, routes: list[Route], bound: int | None) -> Result:
    cost, stops = problem.cost_of(routes), instance.trip_cost * len(routes)
    return Result(
        "optimal" if bound == cost else "feasible",
        to_trips(instance, sorted(routes, key=lambda route: not route.selective)),
        cost - stops,
        None if bound is None else max(bound - stops, 0),
        problem.a_of(routes),
    )
