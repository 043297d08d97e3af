"""The debug mode: redo the solver's arithmetic by another road, and stop if it differs."""

import numpy as np

from vendange._common.arrays import Floats
from vendange._common.errors import InternalError
from vendange._solvers import small_blocks
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.master import Master
from vendange._solvers.exact.network import Flags, Network
from vendange._solvers.exact.pricing import Priced
from vendange._solvers.search import Search


class Audit:
    """Checks columns against the master's own coefficients, and cuts against known plans.

    Where the block is small enough, an optimum is worked out first, with no cut or dual.
    """

    def __init__(self, network: Network, search: Search) -> None:
        self._network, self._search = network, search
        problem = search.problem
        front = small_blocks.whole_front(problem, search.clock) or []
        plans = [plan for plan in front if problem.a_of(plan) >= problem.least_a]
        self._optima = sorted(plans, key=problem.cost_of)[:1]

    def columns(self, master: Master, duals: Floats, priced: Priced) -> None:
        """Each new column's reduced cost must be its label's."""
        terms = master.matrix(priced.columns) * duals
        error = np.abs(priced.columns.cost - terms.sum(axis=1) - priced.reduced_costs)
        if (error > 1e-6 + 1e-12 * np.abs(duals).sum()).any():
            raise InternalError(f"a label's reduced cost is off by {error.max():g}.")

    def least(self, master: Master, duals: Floats, priced: Priced, open_arcs: Flags | None) -> None:
        """No known trip over open arcs may cost less than exact pricing has proved."""
        if priced.least is None:
            return
        network = self._network
        known = master.columns + network.columns_of(route for p in self._optima for route in p)
        known = known[~network.repeats_a_row(known)]
        if open_arcs is not None:
            known = known[network.keeps_to(open_arcs, known)]
        proved = np.append(priced.least, np.inf)[known.paths // 2].min(axis=1)
        # The proof is for rank-1 cuts that forget nothing, as every plan meets those too.
        matrix, counts = master.matrix(known), master.counts
        matrix[:, network.rows + 1 :] = counts.with_full_memory().of(known)
        error = proved - (known.cost - matrix @ duals)
        if (error > 1e-6 + 1e-12 * np.abs(duals).sum()).any():
            raise InternalError(f"exact pricing missed a trip, by {error.max():g}.")

    def cuts(self, cuts: Counts) -> None:
        """No cut may rule out the optimum, or the best plan in hand."""
        for plan in (*self._optima, self._search.routes or ()):
            counted = cuts.of(self._network.columns_of(plan)).sum(axis=0)
            if (cuts.sign * (counted - cuts.limit) < 0).any():
                raise InternalError("a cut rules out a sound plan.")

    def bound(self) -> None:
        """The search's bound may not pass the optimum."""
        for plan in self._optima:
            if (self._search.bound or 0) > self._search.problem.cost_of(plan):
                raise InternalError("the bound is above the optimum.")
