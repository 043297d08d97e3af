"""The search tree: least bound first."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import highspy

from vendange._solvers.exact.approach import Approach
from vendange._solvers.exact.bins import balance
from vendange._solvers.exact.branching import Brancher
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.cuts import first_cuts
from vendange._solvers.exact.finishing import Finisher
from vendange._solvers.exact.master import Solution
from vendange._solvers.exact.network import Columns, Flags
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.search import Search

# Cutting stops when it has lately closed less than this share of the gap.
_STALL = 0.03
# Arcs are closed again when the gap has shrunk to this share.
_RECLOSE = 0.7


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


class Tree:
    """The open nodes. The bound is the least of theirs and the one in hand's.

    `on_pause` is called between steps, and `OutOfTime` raised once the search is over.
    """

    def __init__(self, search: Search, on_pause: Callable[[], None], debug: bool) -> None:
        self._search = search
        self._relaxation = Relaxation(search, debug)
        self._relaxation.on_bound = self._publish
        self._relaxation.on_pause = on_pause
        self._network = network = self._relaxation.network
        self._finisher = Finisher(self._relaxation)
        self._numbers = count(-1, -1)  # among equal bounds, the newest first
        self._open: list[_Node] = []
        # The least bound of any node that rounding left neither closed nor split.
        self._undecided = math.inf
        columns = network.columns_of([*a_trip_for_each_row(search.problem), *(search.routes or ())])
        self._root = _Node(0.0, 0, columns, balance(network), first_cuts(network))

    @cached_property
    def _approach(self) -> Approach:
        root = self._root
        return Approach(self._relaxation, root.columns, root.counts + root.branch)

    @cached_property
    def _brancher(self) -> Brancher:
        return Brancher(self._relaxation)

    def approach(self, stages: int) -> bool:
        """Give the root a bound, columns and cuts. False if exact pricing proves too dear."""
        affordable = all(self._approach.advance() for _ in range(stages))
        master = self._approach.master
        self._root = _Node(
            self._relaxation.bound, 0, master.columns, master.counts, master.counts[[]]
        )
        return affordable

    def explore(self) -> None:
        """Work until no node is left."""
        relaxation, figures = self._relaxation, self._search.statistics
        self._open = [self._root]
        while self._open:
            node = heapq.heappop(self._open)
            relaxation.bound = node.bound
            if not relaxation.closed:
                figures["nodes"] = figures.get("nodes", 0) + 1
                self._work_on(node)
            relaxation.bound = math.inf
            self._publish()

    def _publish(self) -> None:
        relaxation = self._relaxation
        relaxation.publish(
            min(relaxation.bound, self._undecided, *(n.bound for n in self._open[:1]))
        )
        if relaxation.audit:
            relaxation.audit.bound()

    def _work_on(self, node: _Node) -> None:
        relaxation = self._relaxation
        master, pricer = relaxation.master, relaxation.pricer
        master.load(node.columns, node.counts, node.basis)
        master.add_counts(node.branch)
        pricer.restrict(node.open_arcs)
        solution = self._bound(patience=3 if node is self._root else 1)
        if relaxation.closed:
            return
        if relaxation.certificate:
            duals, bound = relaxation.certificate
            gap = relaxation.room_above(bound)
            if gap < _RECLOSE * node.gap_at_closing:
                node.gap_at_closing = gap
                master.keep_columns(pricer.close_arcs(master, duals, gap) | solution.used)
            if self._finisher.finish(duals, gap):
                return
        solution = master.thin(master.solve(), 100 + 6 * self._network.rows)
        self._take_plan(solution)
        branches = self._brancher.split(solution)
        if not branches and not relaxation.closed:
            self._undecided = min(self._undecided, relaxation.bound)
        state = master.highs.getBasis(), pricer.open, node.gap_at_closing
        for branch in branches:
            number = next(self._numbers)
            child = _Node(relaxation.bound, number, master.columns, master.counts, branch, *state)
            heapq.heappush(self._open, child)

    def _bound(self, patience: int) -> Solution:
        """Cut and price roughly while that pays, and then price exactly."""
        relaxation = self._relaxation
        values: list[float] = []
        exact = False
        while True:
            solution = relaxation.solve(exact)
            self._take_plan(solution)
            if relaxation.closed:
                return solution
            values.append(solution.value)
            gained = values[-1] - values[-1 - patience] if len(values) > patience else math.inf
            stalled = gained < _STALL * relaxation.room_above(solution.value)
            if stalled or not self._tighten(solution):
                if exact or relaxation.certificate:
                    return solution
                exact = True

    def _tighten(self, solution: Solution) -> bool:
        """Add cuts and forbid cycles. False if nothing was found."""
        master, used = self._relaxation.master, solution.used
        columns, amounts = master.columns[used], solution.amounts[used]
        cuts = self._relaxation.separate(columns, amounts)
        kept = self._relaxation.pricer.memory.forbid_cycles(master.columns, used)
        if not len(cuts) and kept[used].all():
            return False
        slack = amounts @ master.counts.of(columns) - master.counts.limit
        master.keep_counts(~master.counts.is_cut | (slack < 1e-4))
        master.keep_columns(kept)
        master.add_counts(cuts)
        return True

    def _take_plan(self, solution: Solution) -> None:
        routes = self._network.routes_of(self._relaxation.master.columns[solution.amounts > 0.5])
        if self._search.problem.is_plan(routes):
            self._search.offer(routes)
