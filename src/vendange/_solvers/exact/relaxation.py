"""Column generation: solve one node's linear relaxation, with a valid bound at any moment."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from vendange._solvers.exact.audit import Audit
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.cuts import separate
from vendange._solvers.exact.master import Master, Solution
from vendange._solvers.exact.network import Columns, Floats, Network
from vendange._solvers.exact.pricing import Effort, Priced, Pricer
from vendange._solvers.search import OutOfTime, Search

_EFFORTS = (Effort(beam=2, window=8, cells=64), Effort(beam=12), Effort())
# Pricing ends when the bound is within this share of the gap from the master's value.
_NEAR_ENOUGH = 0.01


class Certificate(NamedTuple):
    """Duals that were priced exactly, and the bound that they prove."""

    duals: Floats
    bound: float


class Relaxation:
    """The master and the pricer, run against each other. Costs are in the network's steps."""

    def __init__(self, search: Search, debug: bool = False) -> None:
        self.search = search
        self.network = Network(search.problem)
        self.master = Master(self.network, search)
        self.pricer = Pricer(self.network, search)
        self.audit = Audit(self.network, search) if debug else None
        self.bound = 0.0  # for the node in hand
        self.certificate: Certificate | None = None  # the best of the last `solve`
        self.to_the_end = False  # go on even after a proof, to know the relaxation's own value
        self.on_bound: Callable[[], None] = lambda: None
        self.on_pause: Callable[[], None] = lambda: None

    @property
    def closed(self) -> bool:
        """Whether the node in hand can hold no better plan."""
        return self.bound > self.search.cost / self.network.step - 1

    def room_above(self, bound: float) -> float:
        """The reduced costs of a better plan add up to less, if the duals give this bound."""
        return self.search.cost / self.network.step - 1 - bound + 1e-6

    def publish(self, bound: float) -> None:
        """Tell the search that no better plan costs less than this."""
        step = self.network.step
        self.search.raise_bound(math.ceil(min(bound, self.search.cost // step)) * step)

    def pause(self) -> None:
        """Between two steps: let the caller work, and stop at a limit."""
        self.on_pause()
        if self.search.limit_reached or (self.search.proved and not self.to_the_end):
            raise OutOfTime

    def solve(self, exact: bool = True) -> Solution:
        """Add trips until the value is known. Unless `exact`, price exactly only to close it."""
        master, rows, last = self.master, self.network.rows, len(_EFFORTS) - 1
        level, centre = 0, None
        self.certificate = None
        solution = master.solve()
        while True:
            self.pause()
            # Half way back to the last duals, which damps their swings.
            duals = solution.duals if centre is None else (centre + solution.duals) / 2
            priced = self.price(master, duals, _EFFORTS[level])
            if self._settled(solution):
                return solution
            matrix = master.matrix(priced.columns)
            useful = priced.columns.cost - matrix @ solution.duals < -solution.tolerance
            if useful.any():
                master.add_columns(priced.columns[useful], matrix[useful])
                solution = master.solve()
                if len(master.columns) > 200 + 12 * rows:
                    solution = master.thin(solution, 100 + 6 * rows)
                level, centre = (level if useful.sum() < 10 else max(level - 1, 0)), duals
            elif duals is not solution.duals:
                centre = None
            elif level < last - (not exact and self.room_above(solution.value) > 0):
                level += 1
            elif level == last and solution.artificial > 1e-7 and master.penalty < 1e15:
                master.raise_penalty()
                solution = master.solve()
            else:
                return solution

    def estimate(self, rounds: int) -> float:
        """The master's value after a few rounds of the roughest pricing. It is no bound."""
        solution = self.master.solve()
        for _ in range(rounds):
            self.pause()
            priced = self.price(self.master, solution.duals, _EFFORTS[0])
            if not len(priced.columns):
                break
            self.master.add_columns(priced.columns)
            solution = self.master.solve()
        return solution.value

    def price(self, master: Master, duals: Floats, effort: Effort) -> Priced:
        """Price, and record the bound if one is proved."""
        value, trips = master.dual_value(duals), max(self.network.most_trips(self.search.cost), 1)
        # Where the duals are worth more than the plan, trips a little below 0 cannot save the node.
        threshold = 0 if self.to_the_end else min(0.99 * self.room_above(value) / trips, 0)
        priced = self.pricer.price(master, duals, effort, threshold)
        figures = self.search.statistics
        figures["columns_priced"] = figures.get("columns_priced", 0) + len(priced.columns)
        if self.audit:
            self.audit.columns(master, duals, priced)
        if priced.least is not None:
            # A plan costs at least the duals' value plus its trips' reduced costs.
            noise = 1e-6 + 1e-14 * float(np.abs(duals).sum()) * self.network.rows
            bound = value + float(np.sort(priced.least)[:trips].sum()) - noise
            if not self.certificate or bound > self.certificate.bound:
                self.certificate = Certificate(duals, bound)
            if bound > self.bound:
                self.bound = bound
                self.on_bound()
        return priced

    def separate(self, columns: Columns, amounts: Floats) -> Counts:
        """Cuts that a fractional plan breaks."""
        cuts = separate(self.network, columns, amounts, self.search.clock)
        self.search.work += 1e-3 + 1.5e-6 * self.network.rows**2
        if self.audit:
            self.audit.cuts(cuts)
        return cuts

    def _settled(self, solution: Solution) -> bool:
        """Whether further pricing could change little: the node is closed, or must be split."""
        if self.to_the_end:
            return False
        if self.closed or not self.certificate or solution.artificial > 1e-7:
            return self.closed
        return solution.value - self.certificate.bound < _NEAR_ENOUGH * self.room_above(
            solution.value
        )
