"""The duals of a large block, found inside a box that follows them (the boxstep method).

Left free, a young master's duals swing so widely that hundreds of rows never settle. Here each may
move only a little at a time, and neighbouring rows' even less apart. Such smooth duals also leave
little to gain by circling, which keeps exact pricing cheap.
"""

import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.master import Master, Solution
from vendange._solvers.exact.network import Columns
from vendange._solvers.exact.pricing import Effort, Priced
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.exact.tuning import STABILISATION

_NARROW = Effort(beam=2, window=4, cells=64)
_WIDE = Effort(beam=3, window=16, cells=64)
_WHOLE = Effort(beam=8, cells=64)


class Boxstep:
    """A boxed master, and the duals that its box is centred on."""

    def __init__(self, relaxation: Relaxation, columns: Columns, counts: Counts) -> None:
        self._relaxation = relaxation
        network = relaxation.network
        self.master = Master(network, relaxation.search, boxed=True)
        self.master.load(columns, counts)
        # A first guess, fitted to the plan in hand: a row costs by its load and how far it goes.
        plan = network.columns_of(relaxation.search.routes or ())
        load = network.problem.total + 1e-3
        features = np.stack((load, load * network.away), axis=1)
        picks = self.master.matrix(plan)[:, : network.rows]
        rates = np.linalg.lstsq(picks @ features, plan.cost)[0]
        guess = np.maximum(features @ rates, 0)
        self._scale = guess + 0.2 * guess.mean() + 1e-3
        self._slope = STABILISATION.box_slope
        price, most_a = self.master.a_price, network.problem.most_a
        guess -= price * most_a * plan.a.sum() / max(most_a.sum(), 1)
        others = np.append(price * self.master.a_unit, np.zeros(len(counts)))
        self._duals: Floats = np.append(guess, others)

    def first_bound(self) -> bool:
        """A first bound, for little work. False if exact pricing is too dear."""
        self.sketch()
        self._settle(_WHOLE, most_rounds=4)
        return self._relaxation.price(self.master, self._duals, Effort()).least is not None

    def sketch(self) -> Solution:
        """A fractional plan that is near the best, with no bound."""
        return self._settle(_NARROW, most_rounds=6)

    def advance(self) -> bool:
        """One stage: settle, cut, prove a bound, and loosen. False if exact pricing is too dear."""
        network = self._relaxation.network
        if self._slope == STABILISATION.box_slope:
            self.sketch()
        solution = self._settle(_WIDE, most_rounds=10)
        # Past this size cuts add little, and are left for the later stages.
        for _ in range(2 if network.rows <= 250 or self._slope > STABILISATION.box_slope else 0):
            used = solution.used
            cuts = self._relaxation.separate(self.master.columns[used], solution.amounts[used])
            self._add_cuts(cuts)
            solution = self._settle(_WIDE, most_rounds=6)
        self._settle(_WHOLE, most_rounds=5)
        for _ in range(3):
            priced = self._relaxation.price(self.master, self._duals, Effort())
            if priced.least is None and not self._relaxation.bound:
                return False
            solution = self._step(priced)
            if solution.value - self._relaxation.bound < 0.002 * solution.value:
                break
            self._settle(_WHOLE, most_rounds=2)
        self._slope *= 3
        return True

    def _settle(self, effort: Effort, most_rounds: int) -> Solution:
        """Price and move, until the master's value is steady and near what the duals are worth."""
        value = np.inf
        while True:
            priced = self._relaxation.price(self.master, self._duals, effort)
            solution = self._step(priced)
            missed = -priced.reduced_costs.min(initial=0) * self._relaxation.network.fewest_trips
            unsteady = max(5 * abs(value - solution.value), missed / 5)
            most_rounds -= 1
            if unsteady < 1e-3 * solution.value or not most_rounds:
                return solution
            value = solution.value

    def _step(self, priced: Priced) -> Solution:
        """Add the columns, and move half way to the master's duals."""
        master, rows = self.master, self._relaxation.network.rows
        self._relaxation.pause()
        master.confine(
            centre=self._duals[:rows],
            width=STABILISATION.box_width * self._scale,
            slope=self._slope * self._scale,
        )
        master.add_columns(priced.columns)
        solution = master.solve()
        if len(master.columns) > 200 + 8 * rows:
            solution = master.thin(solution, 100 + 4 * rows)
        self._duals = (self._duals + solution.duals) / 2
        return solution

    def _add_cuts(self, cuts: Counts) -> None:
        """Add cuts, and drop those that have stopped mattering."""
        master, first = self.master, self._relaxation.network.rows + 1
        kept = ~master.counts.is_cut | (self._duals[first:] > 1e-4 * self._scale.mean())
        master.keep_counts(kept)
        master.add_counts(cuts)
        self._relaxation.certificate = None  # its duals were for other counts
        self._duals = np.concatenate(
            (self._duals[:first], self._duals[first:][kept], np.zeros(len(cuts)))
        )
