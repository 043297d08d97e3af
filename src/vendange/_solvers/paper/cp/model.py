"""The paper's model M2 in Choco. Numbers in brackets are those of its constraints.

With n rows there are n vehicles, each of which makes one trip or none. The rows are nodes 0 to
n − 1, the vehicles' final depots come next, and their initial depots last. Direction 1 is
backward. pychoco's `==` builds a constraint, so its variables are never compared here.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from pychoco.model import Model

from vendange._model.values import Integers
from vendange._solvers.problem import NO_ARC, Problem, Route

Variable = Any


class PrecedenceModel:
    """M2 for the plans of `problem` that cost at most `most`."""

    def __init__(self, problem: Problem, most: int, diff_n: bool) -> None:
        self.problem = problem
        choco: Any = Model()
        self.choco = choco
        n = problem.rows
        self.rows = range(n)
        self.finals = range(n, 2 * n)
        self.initials = range(2 * n, 3 * n)
        # The errata: nothing is carried along the arc from a final depot back to its initial one.
        self._leaving = [*self.rows, *self.initials]

        self.successor = [self._successor(node) for node in range(3 * n)]
        self.direction = [choco.boolvar() for _ in range(3 * n)]
        self.selective = [choco.boolvar() for _ in range(n)]
        self.assignment = [choco.intvar(0, n - 1) for _ in self.rows]
        self.assignment += 2 * [choco.intvar(vehicle) for vehicle in range(n)]  # (7), (8)
        position = [choco.intvar(1, n + 1) for _ in range(2 * n)] + n * [choco.intvar(0)]  # (9)
        predecessor = [choco.intvar(0, 3 * n - 1) for _ in range(3 * n)]

        choco.all_different(self.successor).post()  # (10)
        choco.inverse_channeling(self.successor, predecessor).post()  # (18)
        self.next_direction = self._directions()
        for node in self._leaving:
            self._at_successor(node, self.direction, self.next_direction[node])  # (11)
            self._at_successor(node, position, position[node] + 1)  # (12)
            self._at_successor(node, self.assignment, self.assignment[node])  # (13)
        self._post_loads(diff_n)
        self._order_vehicles()
        self.travel = choco.intvar(0, most, bounded_domain=True)
        distances = [self._distance(node, most) for node in self._leaving]
        choco.sum(distances, "=", self.travel).post()
        choco.set_objective(self.travel, maximize=False)  # (20), (21)

    @property
    def decisions(self) -> list[Variable]:
        """The variables that fix all others."""
        successors = [self.successor[node] for node in self._leaving]
        return successors + self.direction + self.selective

    def drives(self, node: int, direction: int, next_direction: int) -> Integers:
        """By successor, the drive to it from `node`, or NO_ARC."""
        cost, depot, n = self.problem.cost, self.problem.first_bin, self.problem.rows
        here = 2 * node + direction if node in self.rows else depot
        home = cost[here, depot] if node in self.rows else 0
        # A final depot has the direction that (11) gives it, so that a plan is one solution.
        finals = np.full(n, NO_ARC if direction == next_direction else home)
        return np.concatenate([cost[here, next_direction:depot:2], finals])

    def routes(self) -> list[Route]:
        """The plan that the variables now spell out."""
        depot, routes = self.problem.first_bin, []
        for initial, selective in zip(self.initials, self.selective, strict=True):
            nodes, node = [], initial
            while (node := self.successor[node].get_value()) in self.rows:
                nodes.append(2 * node + self.direction[node].get_value())
            if nodes:
                routes.append(Route(bool(selective.get_value()), (depot, *nodes, depot)))
        return routes

    def _successor(self, node: int) -> Variable:
        n = self.problem.rows
        if node in self.finals:
            return self.choco.intvar(node + n)  # (6)
        if node in self.initials:
            return self.choco.intvar([*self.rows, node - n])
        return self.choco.intvar([other for other in range(2 * n) if other != node])

    def _at_successor(self, node: int, values: Sequence[Variable], value: Variable) -> None:
        self.choco.element(value, values[: self.initials.start], self.successor[node]).post()

    def _directions(self) -> dict[int, Variable]:
        """By node, its successor's direction: the other one, unless it may drive back empty."""
        choco, depot, cost = self.choco, self.problem.first_bin, self.problem.cost
        self._drives_back = any((cost[way:depot:2, way:depot:2] < NO_ARC).any() for way in (0, 1))
        following = {node: choco.bool_not_view(self.direction[node]) for node in self._leaving}
        if self._drives_back:
            following |= {row: choco.boolvar() for row in self.rows}
        for barred in np.flatnonzero(cost[depot, :depot] == NO_ARC).tolist():
            choco.arithm(self.direction[barred // 2], "!=", barred % 2).post()
        return following

    def _post_loads(self, diff_n: bool) -> None:
        """Loads count in half units, since a mixed trip puts half of each row in each hopper."""
        choco, problem, n = self.choco, self.problem, self.problem.rows
        room = problem.both_hoppers  # a sum of doubled loads fits in this just when it should
        heights: tuple[list[Variable], list[Variable]] = [], []
        sorted_a = []
        for row, total in enumerate(problem.total.tolist()):
            mode, case = choco.boolvar(), choco.intvar(0, 3)
            choco.element(mode, self.selective, self.assignment[row]).post()
            cases = [[s, d, 2 * s + d] for s in (0, 1) for d in (0, 1)]
            choco.table([mode, self.direction[row], case], cases).post()
            a = problem.a[2 * row : 2 * row + 2].tolist()
            sorted_a.append(self._looked_up([0, 0, *a], case))
            for height, sorts in zip(heights, (a, [total - kg for kg in a]), strict=True):
                height.append(self._looked_up([total, total, *(2 * kg for kg in sorts)], case))
        choco.sum(sorted_a, ">=", problem.quota).post()  # (14)

        for height in heights:
            load = [self._amount(room) for _ in range(2 * n)] + n * [choco.intvar(0)]
            for row in self.rows:
                after = self._amount(room)
                choco.arithm(load[row], "+", height[row], "=", after).post()
                self._at_successor(row, load, after)  # (15), (16)
            for initial in self.initials:
                self._at_successor(initial, load, load[initial])
            if diff_n:
                left = [choco.int_affine_view(-1, load[final], room) for final in self.finals]
                sizes = 3 * n * [choco.intvar(1)], height + left + n * [choco.intvar(0)]
                # (19). Choco's added cumulative reasoning takes time for each unit of load.
                choco.diff_n(self.assignment, load, *sizes, add_cumulative_reasoning=False).post()

    def _order_vehicles(self) -> None:
        """(17), within a mode. Selective vehicles come first, and unused ones last."""
        choco, span = self.choco, self.initials.start
        firsts = [self.successor[initial] for initial in self.initials]
        vehicles = list(zip(firsts, self.selective, strict=True))
        for one, following in pairwise(vehicles):
            choco.scalar([*one, *following], [1, -span, -1, span], "<", 0).post()
        for (first, selective), final, initial in zip(
            vehicles, self.finals, self.initials, strict=True
        ):
            # An unused vehicle would otherwise repeat each plan in both modes and directions.
            used = choco.int_ne_view(first, final)
            choco.arithm(selective, "<=", used).post()
            choco.arithm(self.direction[initial], "<=", used).post()

    def _distance(self, node: int, most: int) -> Variable:
        """D[node, successor, direction], of (20)."""
        choco, way = self.choco, self.direction[node]
        ways = [(0, 1), (1, 0)]
        if self._drives_back and node in self.rows:
            ways = [(0, 0), (0, 1), (1, 0), (1, 1)]
            way = choco.intvar(0, 3)
            cases = [[*pair, case] for case, pair in enumerate(ways)]
            choco.table([self.direction[node], self.next_direction[node], way], cases).post()
        drives = np.array([self.drives(node, *pair) for pair in ways])
        longest = int(drives[drives <= most].max(initial=0))
        by_way = np.minimum(drives, longest + 1).tolist()
        options = [self._looked_up(line, self.successor[node]) for line in by_way]
        distance = self._amount(longest)
        choco.element(distance, options, way).post()
        return distance

    def _amount(self, most: int) -> Variable:
        return self.choco.intvar(0, most, bounded_domain=True)

    def _looked_up(self, table: list[int], index: Variable) -> Variable:
        value = self._amount(max(table))
        self.choco.element(value, table, index).post()
        return value
