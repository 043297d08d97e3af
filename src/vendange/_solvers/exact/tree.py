"""The search tree: least bound first."""

import heapq
import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import count

import highspy
import numpy as np

from vendange._solvers.exact.bins import balance
from vendange._solvers.exact.branching import Brancher
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.cuts import first_cuts, separate
from vendange._solvers.exact.master import Solution
from vendange._solvers.exact.network import Columns, Flags
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.feasibility import a_trip_for_each_row
from vendange._solvers.search import OutOfTime, Search


def run(search: Search) -> None:
    """The `branch-and-price` method."""
    Tree(search).explore()


@dataclass(order=True, slots=True)
class _Node:
    bound: float
    number: int
    columns: Columns = field(compare=False)
    counts: Counts = field(compare=False)
    branch: Counts = field(compare=False)
    basis: highspy.HighsBasis | None = field(compare=False, default=None)
    open_arcs: Flags | None = field(compare=False, default=None)
    gap_at_closing: float = field(compare=False, default=math.inf)
    depth: int = field(compare=False, default=0)


class Tree:
    """The open nodes. The bound is the least of theirs and the one in hand's."""

    def __init__(self, search: Search, on_pause: Callable[[], None] = lambda: None) -> None:
        self._search = search
        singles = a_trip_for_each_row(search.problem)
        search.offer(singles)
        search.raise_bound(0)
        self._relaxation = Relaxation(search)
        self._relaxation.on_bound = self._publish
        self._relaxation.on_pause = on_pause
        self._network = network = self._relaxation.network
        self._brancher = Brancher(network)
        self._numbers = count()
        self._undecided = (
            math.inf
        )  # the least bound of nodes that could be neither closed nor split
        columns = network.columns_of([*singles, *(search.routes or ())])
        self._open = [_Node(0.0, 0, columns, balance(network), first_cuts(network))]

    def explore(self) -> None:
        """Work until the proof or a limit."""
        search, relaxation = self._search, self._relaxation
        nodes = 0
        with suppress(OutOfTime):
            while self._open and not search.over:
                node = heapq.heappop(self._open)
                relaxation.bound = node.bound
                if relaxation.gap >= 0:
                    nodes += 1
                    self._work_on(node)
                relaxation.bound = math.inf
                self._publish()
        search.statistics |= {"nodes": nodes, "columns_priced": relaxation.columns_priced}

    def _publish(self) -> None:
        bound = min(self._relaxation.bound, self._undecided, *(n.bound for n in self._open[:1]))
        self._relaxation.publish(bound)

    def _work_on(self, node: _Node) -> None:
        relaxation, network = self._relaxation, self._network
        master, pricer = relaxation.master, relaxation.pricer
        master.load(node.columns, node.counts, node.basis)
        master.add_counts(node.branch)
        pricer.open = node.open_arcs
        values: list[float] = []
        exact = False
        while True:
            solution = relaxation.solve(exact)
            self._take_plan(solution)
            if relaxation.gap < 0:
                return
            if relaxation.certificate:
                duals, bound = relaxation.certificate
                gap = relaxation.room_above(bound)
                if gap < 0.7 * node.gap_at_closing:
                    node.gap_at_closing = gap
                    master.keep_columns(
                        pricer.close_arcs(master, duals, gap) | (solution.amounts > 0)
                    )
                    solution = master.solve()
            values.append(solution.value)
            room = relaxation.room_above(solution.value)
            patience = 1 if node.depth else 3
            stalled = len(values) > patience and values[-1] - values[-1 - patience] < 0.03 * room
            changed = not stalled and self._tighten(solution)
            if not changed:
                if exact or relaxation.certificate:
                    break
                exact = True
        solution = relaxation.thin(solution, 100 + 6 * network.rows)
        branches = self._brancher.split(master, solution, relaxation.gap + 1)
        if not branches:
            self._take_plan(solution)
            if relaxation.gap >= 0:
                self._undecided = min(self._undecided, relaxation.bound)
        basis = master.highs.getBasis()
        for branch in branches:
            child = _Node(
                relaxation.bound, -next(self._numbers), master.columns, master.counts, branch,
                basis, pricer.open, node.gap_at_closing, node.depth + 1,
            )  # fmt: skip
            heapq.heappush(self._open, child)

    def _tighten(self, solution: Solution) -> bool:
        """Add cuts and forbid cycles. False if nothing was found."""
        master, network = self._relaxation.master, self._network
        used = solution.amounts > 1e-9
        columns, amounts = master.columns[used], solution.amounts[used]
        cuts = separate(network, columns, amounts)
        kept = self._relaxation.pricer.forbid_cycles(master.columns, used)
        if not len(cuts) and kept[used].all():
            return False
        slack = amounts @ master.counts.of(columns) - master.counts.limit
        master.keep_counts(~master.counts.is_cut | (slack < 1e-4))
        master.keep_columns(kept)
        master.add_counts(cuts)
        return True

    def _take_plan(self, solution: Solution) -> None:
        columns = self._relaxation.master.columns[solution.amounts > 0.5]
        routes = self._network.routes_of(columns)
        if self._search.problem.is_plan(routes):
            self._search.offer(routes)
