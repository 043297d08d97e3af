"""Column generation: solve one node's linear relaxation, with a valid bound at any moment."""

import math
from collections.abc import Callable

import numpy as np

from vendange._solvers.exact.master import Master, Solution
from vendange._solvers.exact.network import Floats, Network
from vendange._solvers.exact.pricing import Pricer
from vendange._solvers.search import OutOfTime, Search

ALPHA = 0.5

EFFORTS = (64, 400, None)


class Relaxation:
    """The master and the pricer, run against each other."""

    def __init__(self, search: Search) -> None:
        self.search = search
        self.network = Network(search.problem)
        self.master = Master(self.network, search)
        self.pricer = Pricer(self.network, search)
        self.bound = 0.0  # for the node in hand, in steps
        self.on_bound: Callable[[], None] = lambda: None
        self.on_pause: Callable[[], None] = lambda: None
        self.certificate: tuple[Floats, float] | None = None
        self.columns_priced = 0
        self.to_the_end = False  # go on after a proof, to know the relaxation's own value

    @property
    def gap(self) -> float:
        """How far above the bound a better plan could be. Negative if there is none."""
        return self.search.cost / self.network.step - 1 - self.bound

    def room_above(self, bound: float) -> float:
        """The reduced costs of a better plan add up to less, if the duals give this bound."""
        return self.search.cost / self.network.step - 1 - bound + 1e-6

    def publish(self, bound: float) -> None:
        """Tell the search that no better plan costs fewer steps than this."""
        step = self.network.step
        self.search.raise_bound(math.ceil(min(bound, self.search.cost // step)) * step)

    def solve(self, exact: bool = True) -> Solution:
        """Price until nothing is left to add, or the bound rules the node out."""
        master, rows = self.master, self.network.rows
        level, centre = 0, None
        self.certificate = None
        solution = master.solve()
        smooth = True
        while True:
            self.on_pause()
            if self.search.limit_reached:
                raise OutOfTime
            duals = solution.duals
            if centre is not None and smooth:
                duals = ALPHA * centre + (1 - ALPHA) * duals
            priced = self.pricer.price(master, duals, EFFORTS[level])
            self._record(duals, priced.least)
            if self.gap < 0 and not self.to_the_end:
                return solution
            matrix = master.matrix(priced.columns)
            useful = priced.columns.cost - matrix @ solution.duals < -solution.tolerance
            centre = duals
            if useful.any():
                self.columns_priced += int(useful.sum())
                master.add_columns(priced.columns[useful], matrix[useful])
                solution = master.solve()
                if len(master.columns) > 200 + 12 * rows:
                    solution = self.thin(solution, 100 + 6 * rows)
                level, smooth = (level if useful.sum() < 10 else max(level - 1, 0)), True
            elif duals is not solution.duals:
                smooth = False
            elif level + 1 < len(EFFORTS) - (not exact and solution.value < self.bound + self.gap):
                level += 1
            elif solution.artificial > 1e-7 and master.penalty < 1e15 and level + 1 == len(EFFORTS):
                master.raise_penalty()
                solution = master.solve()
            else:
                return solution

    def thin(self, solution: Solution, size: int) -> Solution:
        """Keep about `size` columns, those of least reduced cost."""
        if len(solution.amounts) <= size:
            return solution
        limit = max(np.partition(solution.reduced_costs, size)[size], 1e-6)
        self.master.keep_columns(solution.reduced_costs <= limit)
        return self.master.solve()

    def _record(self, duals: Floats, least: Floats | None) -> None:
        if least is None:
            return
        # Any plan costs the duals' value, plus its trips' reduced costs, plus slack that is not negative.
        noise = 1e-6 + 1e-12 * float(np.abs(duals).sum()) * self.network.rows
        bound = (
            self.master.dual_value(duals)
            + np.sort(least)[: self.network.most_trips(self.search.cost)].sum()
            - noise
        )
        self.certificate = duals, bound
        if bound > self.bound:
            self.bound = bound
            self.on_bound()
