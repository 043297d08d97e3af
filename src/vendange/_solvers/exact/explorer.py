"""The work on one node after another: cut it, prove its bound, and finish it or split it."""

import math
from copy import copy
from functools import cached_property

import numpy as np

from vendange._solvers.exact.branching import QUICK, THOROUGH, Branch, Brancher
from vendange._solvers.exact.cutting import Cutter
from vendange._solvers.exact.finishing import Finisher
from vendange._solvers.exact.frontier import Frontier, Node
from vendange._solvers.exact.master import Solution
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.exact.tuning import (
    BRANCHING,
    ENUMERATION,
    GENERATION,
    STABILISATION,
    STRATEGY,
)


class Explorer:
    """One thread's part in the tree."""

    def __init__(self, relaxation: Relaxation, frontier: Frontier) -> None:
        self.relaxation, self._frontier = relaxation, frontier
        self._cutter = Cutter(relaxation)
        self._finisher = Finisher(relaxation)

    @cached_property
    def _brancher(self) -> Brancher:
        return Brancher(self.relaxation, THOROUGH if self.relaxation.is_mid_size else QUICK)

    def learn_from(self, other: "Explorer") -> None:
        """Start from what another has found out about the cost of pricing."""
        self._cutter = copy(other._cutter)
        self._cutter.relaxation = self.relaxation
        self.relaxation.learn_from(other.relaxation)

    def work_on(self, node: Node) -> None:
        """Replace a node that has been taken by its children, if it has any."""
        relaxation, figures = self.relaxation, self.relaxation.search.statistics

        def on_bound() -> None:
            node.bound = relaxation.bound
            self._publish()

        relaxation.bound, relaxation.on_bound = node.bound, on_bound
        figures["nodes"] = figures.get("nodes", 0) + (not (relaxation.closed or node.is_ready))
        self._frontier.replace(node, [] if relaxation.closed else self._children(node))
        self._publish()

    def _publish(self) -> None:
        self.relaxation.publish(self._frontier.bound)
        if self.relaxation.audit:
            self.relaxation.audit.bound()

    def _children(self, node: Node) -> list[Node] | None:
        relaxation, master = self.relaxation, self.relaxation.master
        self._load(node)
        if node.is_ready:
            relaxation.certificate, solution, is_ready = node.certificate, master.solve(), True
        else:
            solution, is_ready = self._tighten(node)
            if relaxation.closed:
                return []
            # The least bound cannot rise until the nodes below this one have had their turn.
            if relaxation.is_mid_size and self._frontier.least_open < relaxation.bound:
                return self._queued(node, [self._whole(solution)], node.is_eager, is_ready)
        if self._finish(node, solution):
            return []
        solution = master.thin(master.solve(), 100 + 5 * relaxation.network.rows)
        self._take_plan(solution)
        # A node whose value is above the best plan's needs only its proof.
        is_eager = self._cutter.splits_trips(solution) and relaxation.room_above(solution.value) > 0
        if not (is_ready or (is_eager and (node.is_eager or not relaxation.is_mid_size))):
            return self._queued(node, [self._whole(solution)], is_eager=False)
        if master.harden():
            solution = master.solve()
        branches = self._brancher.split(solution)
        if not branches:
            return [] if relaxation.closed else self._prove_in_full(node, solution)
        if relaxation.is_mid_size:
            gain = math.prod(max(side.estimate - solution.value, 0) for side in branches) ** 0.5
            is_eager = gain > BRANCHING.better_than_cuts * relaxation.room_above(solution.value)
            if not (is_eager or is_ready):
                branches = [self._whole(solution)]
        return self._queued(node, branches, is_eager)

    def _prove_in_full(self, node: Node, whole: Solution) -> list[Node] | None:
        """A whole solution cannot be split, so no part of its proof can be left to children."""
        relaxation = self.relaxation
        relaxation.pricer.most_work = relaxation.next_bound = math.inf
        solution = relaxation.solve()
        self._take_plan(solution)
        if relaxation.closed:
            return []
        if solution.value < whole.value - whole.tolerance:
            return self._queued(node, [self._whole(solution)], is_eager=False)
        return None

    def _load(self, node: Node) -> None:
        relaxation, master = self.relaxation, self.relaxation.master
        master.load(node.columns, node.counts, node.basis)
        if len(node.branch.columns):
            master.add_columns(node.branch.columns)
        master.add_counts(node.branch.counts)
        # A branch that can hardly be met would give duals that are far too wild to price.
        if not node.is_ready:
            price = STABILISATION.soft_branch * relaxation.soft_price(node.bound)
            master.soften(np.where(master.counts.is_cut, 0.0, 1.0), price)
        relaxation.pricer.restrict(node.open_arcs)
        self._cutter.centre = node.centre
        if node.memory:
            relaxation.pricer.memory.learn_from(node.memory)

    def _tighten(self, node: Node) -> tuple[Solution, bool]:
        """Cut the node in hand, and prove its bound. Also returns whether it is time to branch."""
        relaxation, cutter = self.relaxation, self._cutter
        best, before = relaxation.search.cost / relaxation.network.step, relaxation.bound
        relaxation.next_bound = min(self._frontier.next_bound(node), best)
        # The least bound rises only once both sides of a good split are proved.
        is_slow = cutter.proof_work > GENERATION.slow_proof
        is_eager = node.is_eager or not relaxation.is_mid_size
        solution, is_ready = cutter.cut(briefly=is_slow and node.is_eager, eager=is_eager)
        self._take_plan(solution)
        node.branch.estimate = solution.value
        splits = cutter.splits_trips(solution)
        is_slight = splits
        if relaxation.is_mid_size:
            is_slight = self._unproved(solution) < GENERATION.worth_proving
        # Cutting may have proved it past the next node, and its whole value can be very dear.
        to_pass = max(relaxation.next_bound, before)
        is_past = relaxation.exact_is_slow and relaxation.bound > to_pass + 1
        if not (relaxation.closed or is_past or (is_ready and is_slow and is_slight)):
            solution = cutter.prove(hasty=splits)
            self._take_plan(solution)
        is_short = relaxation.exact_is_slow and self._unproved(solution) > GENERATION.far_short
        # A proof that gained nothing would gain nothing the next time either.
        return solution, is_ready and not (is_short and relaxation.bound > before + 1)

    def _unproved(self, solution: Solution) -> float:
        """What the master's value is above the bound, as a share of its gap."""
        room = self.relaxation.room_above(solution.value)
        return (solution.value - self.relaxation.bound) / room if room > 0 else math.inf

    def _whole(self, solution: Solution) -> Branch:
        master = self.relaxation.master
        return Branch(master.counts[[]], solution.value, master.columns[:0])

    def _queued(
        self, node: Node, branches: list[Branch], is_eager: bool, is_ready: bool = False
    ) -> list[Node]:
        """The node in hand once for each branch, the weakest last so that it is taken first."""
        relaxation, master = self.relaxation, self.relaxation.master
        basis = master.highs.getBasis()
        return [
            Node(
                bound=relaxation.bound,
                columns=master.columns,
                counts=master.counts,
                branch=branch,
                basis=basis,
                open_arcs=relaxation.pricer.open,
                gap_at_closing=node.gap_at_closing,
                centre=self._cutter.centre,
                memory=relaxation.pricer.memory,
                is_eager=is_eager,
                is_ready=is_ready,
                certificate=relaxation.certificate if is_ready else None,
            )
            for branch in sorted(branches, key=lambda side: -side.estimate)
        ]

    def _finish(self, node: Node, solution: Solution) -> bool:
        """Close the arcs that the node's gap rules out, and try to finish it by enumeration."""
        relaxation, network = self.relaxation, self.relaxation.network
        if not relaxation.certificate:
            return False
        duals, bound = relaxation.certificate
        gap = relaxation.room_above(bound)
        is_small = network.rows < STRATEGY.mid_size_rows.start and not network.is_mid_size
        if not is_small and gap > ENUMERATION.narrow * network.turn:
            return False
        hasty = self._cutter.splits_trips(solution)
        if gap < ENUMERATION.fix_again * node.gap_at_closing:
            node.gap_at_closing = gap
            kept = relaxation.pricer.close_arcs(relaxation.master, duals, gap)
            relaxation.master.keep_columns(kept | solution.used)
        return self._finisher.finish(duals, gap, hasty)

    def _take_plan(self, solution: Solution) -> None:
        relaxation = self.relaxation
        routes = relaxation.network.routes_of(relaxation.master.columns[solution.amounts > 0.5])
        if relaxation.search.problem.is_plan(routes):
            relaxation.search.offer(routes)
