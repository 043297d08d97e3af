"""Plans to start from."""

from collections.abc import Sequence

import numpy as np

from vendange._solvers.problem import NO_ARC, Plan, Problem, Route, by_row


def a_trip_for_each_row(problem: Problem) -> list[Route]:
    """The plan with the most A, however long: a start that every method can fall back on."""
    bin_node, sortable = problem.first_bin, problem.sortable
    round_trip = problem.cost[bin_node, :bin_node] + problem.cost[:bin_node, bin_node]
    sorted_a = problem.a * sortable
    routes = []
    for row in range(problem.rows):
        node = max(2 * row, 2 * row + 1, key=lambda v: (sorted_a[v], -round_trip[v]))
        routes.append(Route(selective=bool(sorted_a[node]), nodes=(bin_node, node, bin_node)))
    return routes


def far_rows_first(problem: Problem) -> list[Route]:
    """Mixed trips, each filled with the rows nearest to the farthest one left. They sort no A."""
    bin_node, cost = problem.first_bin, problem.cost
    away = by_row(cost[bin_node, :bin_node])
    left = np.ones(problem.rows, dtype=bool)
    routes = []
    while left.any():
        row = int(np.argmax(np.where(left, away, -1)))
        nodes = [bin_node, 2 * row + int(np.argmin(cost[bin_node, 2 * row : 2 * row + 2]))]
        apart = by_row(cost[2 * row : 2 * row + 2, :bin_node].min(axis=0))
        room = problem.both_hoppers
        while True:
            left[row] = False
            room -= int(problem.total[row])
            onward = cost[nodes[-1], :bin_node]
            fits = left & (problem.total <= room) & (by_row(onward) < NO_ARC)
            if not fits.any():
                break
            row = int(np.argmin(np.where(fits, apart - away // 2, 2 * NO_ARC)))
            nodes.append(2 * row + int(np.argmin(onward[2 * row : 2 * row + 2])))
        # An odd row can cost more than it carries, as the trip then ends on the far side.
        if len(nodes) > 2 and _per_load(problem, nodes[:-1]) < _per_load(problem, nodes):
            left[nodes.pop() // 2] = True
        routes.append(Route(selective=False, nodes=(*nodes, bin_node)))
    return routes


class Mender:
    """Makes a start out of changed trips. `fallback` has a trip for each row."""

    def __init__(self, problem: Problem, fallback: Plan) -> None:
        self._problem = problem
        self._alone = {route.nodes[1] // 2: route for route in fallback}

    def with_rows(self, route: Route, rows: list[int]) -> Route | None:
        """The trip with other rows, picked up and down in turn or as they can be, if any way."""
        if rows == route.rows:
            return route
        in_turn = [2 * row + (route.nodes[1] + place) % 2 for place, row in enumerate(rows)]
        as_alone = [self._alone[row].nodes[1] for row in rows]
        for nodes in (in_turn, as_alone) if rows else ():
            changed = Route(route.selective, (route.nodes[0], *nodes, route.nodes[-1]))
            if self._problem.cost_of([changed]) < NO_ARC:
                return changed
        return None

    def completed(self, routes: Sequence[Route | None]) -> Plan:
        """With a trip of its own for each row that is left out."""
        plan = [route for route in routes if route]
        picked = {row for route in plan for row in route.rows}
        return plan + [route for row, route in self._alone.items() if row not in picked]


def _per_load(problem: Problem, nodes: list[int]) -> float:
    load = sum(problem.total.item(node // 2) for node in nodes[1:])
    route = Route(selective=False, nodes=(*nodes, nodes[0]))
    return problem.cost_of([route]) / (load + 1)
