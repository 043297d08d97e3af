"""Column generation: solve one node's linear relaxation, with a valid bound at any moment."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers import _native
from vendange._solvers.exact.audit import Audit
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.cuts import separate
from vendange._solvers.exact.fleet import fleet_cuts
from vendange._solvers.exact.master import Master, Solution
from vendange._solvers.exact.memory import Memory
from vendange._solvers.exact.network import Columns, Network
from vendange._solvers.exact.pricing import Effort, Priced, Pricer
from vendange._solvers.exact.rank_one import separate_rank_one
from vendange._solvers.exact.tuning import CUTTING, GENERATION, PRICING, STABILISATION
from vendange._solvers.search import OutOfTime, Search


class Ladder(NamedTuple):
    """The efforts of pricing, cheapest first. Only the first `rough` are used between cuts."""

    efforts: tuple[Effort, ...]
    rough: int
    memory: int  # the most rows that a row remembers
    descent: int = 1  # how far down to go after an effort that found many trips
    rank_one: int = 0  # the most rank-1 cuts


BEAMS = Ladder(
    (Effort(beam=2, window=8, cells=64), Effort(beam=5, cells=64), Effort()), rough=2, memory=6
)
SEARCHES = Ladder(
    (
        Effort(moves=40),
        Effort(moves=120),
        Effort(beam=4, both_ways=True, cells=64),
        Effort(beam=20, both_ways=True),
        Effort(),
    ),
    rough=1,
    memory=20,
    descent=3,
    rank_one=_native.MOST_RANK_ONE_CUTS,
)


class Certificate(NamedTuple):
    """Duals that were priced exactly, and the bound that they prove."""

    duals: Floats
    bound: float


class Relaxation:
    """The master and the pricer, run against each other. Costs are in the network's steps."""

    def __init__(self, search: Search, debug: bool = False, ladder: Ladder = BEAMS) -> None:
        self.search = search
        self.network = Network(search.problem)
        self.master = Master(self.network, search)
        self.ladder = ladder
        memory = Memory(self.network, ladder.memory, starts_small=search.may_stop_short)
        self.pricer = Pricer(self.network, search, memory)
        self.audit = Audit(self.network, search) if debug else None
        self._exact_work = 0.0
        self.has_given_up = False  # on exact pricing, with no rank-1 cut to blame
        self.worth_of_sorting = 0.0  # by the duals at which it did
        self.bound = 0.0  # for the node in hand
        self.certificate: Certificate | None = None  # the best of the last `solve`
        self.next_bound = math.inf  # where the least bound of the other nodes is likely to be
        self.to_the_end = False  # go on even after a proof, to know the relaxation's own value
        self.on_bound: Callable[[], None] = lambda: None
        self.on_pause: Callable[[], None] = lambda: None

    @cached_property
    def _fleet_cuts(self) -> Counts:
        self.search.work += 3e-4 * self.network.rows
        return fleet_cuts(self.network)

    @property
    def is_mid_size(self) -> bool:
        """Whether the block gets local search in pricing, rank-1 cuts and what goes with them."""
        return self.ladder is not BEAMS

    def learn_from(self, other: "Relaxation") -> None:
        """Take over what another has found out about the cost of exact pricing."""
        self._exact_work = other._exact_work
        self.pricer.memory.start_again(other.pricer.memory.most)

    @property
    def closed(self) -> bool:
        """Whether the node in hand can hold no better plan."""
        return self.bound > self.search.cost / self.network.step - 1

    @property
    def affordable(self) -> float:
        """The work that exact pricing may take. It grows as the search goes on."""
        return max(PRICING.affordable_work, PRICING.affordable_share * self.search.work)

    @property
    def exact_is_slow(self) -> bool:
        """Whether the last exact pricing took long enough to be worth sparing."""
        return self.is_mid_size and self._exact_work > PRICING.slow_work

    @property
    def exact_is_dear(self) -> bool:
        """Whether the last exact pricing took so long that it must not be made harder."""
        return self._exact_work > self.affordable

    def room_above(self, bound: float) -> float:
        """The reduced costs of a better plan add up to less, if the duals give this bound."""
        return self.search.cost / self.network.step - 1 - bound + 1e-6

    def soft_price(self, value: float) -> float:
        """What it is to cost, for a while, to leave new counts broken by a solution of `value`."""
        return STABILISATION.soft_price * max(self.room_above(value), 1) if self.is_mid_size else 0

    def publish(self, bound: float) -> None:
        """Tell the search that no better plan costs less than this."""
        step = self.network.step
        self.search.raise_bound(math.ceil(min(bound, self.search.cost // step)) * step)

    def pause(self) -> None:
        """Between two steps: let the caller work, and stop at a limit."""
        self.on_pause()
        if self.search.limit_reached or (self.search.proved and not self.to_the_end):
            raise OutOfTime

    def solve(self, exact: bool = True, hasty: bool = False) -> Solution:
        """Add trips until the value is known. Unless `exact`, price exactly only to close it.

        A `hasty` proof leaves more of the value unproved, where pricing is slow.
        """
        master, efforts = self.master, self.ladder.efforts
        level, last = 0, None
        self.certificate, before = None, self.bound
        solution = master.solve()
        while True:
            self.pause()
            # Half way back to the last duals, which damps their swings.
            duals = solution.duals if last is None else (last + solution.duals) / 2
            smoothed, effort = last is not None, efforts[level]
            priced = self.price(master, duals, effort)
            if self._settled(solution, before, hasty) or (effort.exact and priced.least is None):
                return solution
            columns = self.without_cycles(priced.columns)
            matrix = master.matrix(columns)
            reduced = columns.cost - matrix @ solution.duals
            useful = reduced < -solution.tolerance
            spent = not useful.any() or -reduced.min() < self._slight(solution, exact)
            closing = exact or (not self.is_mid_size and self.room_above(solution.value) <= 0)
            if useful.any():
                master.add_columns(columns[useful], matrix[useful])
                solution = self.solve_master()
                last = duals
            # Soft counts can stay so, if that is enough to close the node.
            is_too_easy = solution.artificial > 1e-7 and self.room_above(solution.value) > 0
            if spent and is_too_easy and master.harden(by=STABILISATION.hardening):
                solution, last = master.solve(), None
            elif not spent:
                if useful.sum() >= GENERATION.many_trips:
                    level = max(level - self.ladder.descent, 0)
            elif smoothed and level < 2:
                last = None
            elif level + 1 < (len(efforts) if closing else self.ladder.rough):
                level += 1
            elif not effort.exact:
                return solution
            elif useful.any() or len(columns) < len(priced.columns):
                continue
            elif smoothed:
                last = None
            elif solution.artificial > 1e-7 and master.penalty < 1e15:
                master.raise_penalty()
                solution = master.solve()
            else:
                return solution

    def without_cycles(self, columns: Columns) -> Columns:
        """Forbid their cycles at once, where the master is meant to hold elementary trips."""
        if not self.is_mid_size or self.exact_is_dear:
            return columns
        return columns[self.pricer.memory.forbid_cycles(columns, np.ones(len(columns), dtype=bool))]

    def _slight(self, solution: Solution, exact: bool) -> float:
        """A trip that gains less than this is no reason to price again in the same way."""
        if not self.is_mid_size:
            return 0
        share = GENERATION.spent if exact else GENERATION.spent_between_cuts
        room = self.room_above(solution.value)
        lead = solution.value - self.next_bound if self.exact_is_slow else 0
        return max(share * abs(room), GENERATION.spent_of_lead * lead) / self.network.fewest_trips

    def solve_master(self) -> Solution:
        """Solve it, and keep it from growing without end."""
        master, size = self.master, 100 + 6 * self.network.rows
        solution = master.solve()
        return master.thin(solution, size) if len(master.columns) > 2 * size else solution

    def estimate(self, rounds: int) -> float:
        """The master's value after a few rounds of the roughest pricing. It is no bound."""
        self.pause()
        solution = self.master.solve()
        for _ in range(rounds):
            self.pause()
            priced = self.price(self.master, solution.duals, self.ladder.efforts[0])
            if not len(priced.columns):
                break
            self.master.add_columns(priced.columns)
            solution = self.master.solve()
        return solution.value

    def price(self, master: Master, duals: Floats, effort: Effort) -> Priced:
        """Price, and record the bound if one is proved."""
        value = master.dual_value(duals)
        trips = max(self.network.most_trips(self.search.cost), 1)
        # Where the duals are worth more than the plan, trips a little below 0 cannot save the node.
        threshold = 0 if self.to_the_end else min(0.99 * self.room_above(value) / trips, 0)
        began = self.search.work
        priced = self.pricer.price(master, duals, effort, threshold)
        if effort.exact:
            self._exact_work = self.search.work - began
            if priced.least is None and not master.counts.is_rank_one.any():
                self.has_given_up, self.worth_of_sorting = True, master.worth_of_sorting(duals)
        figures = self.search.statistics
        figures["columns_priced"] = figures.get("columns_priced", 0) + len(priced.columns)
        if self.audit:
            self.audit.columns(master, duals, priced)
            self.audit.least(master, duals, priced, self.pricer.open)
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
        network = self.network
        has_long_trips = network.problem.has_trips_over(CUTTING.fleet_at_once_trip)
        is_slow = has_long_trips and network.rows >= CUTTING.fleet_at_once_rows
        is_worth_it = self.is_mid_size or is_slow or self.search.work > CUTTING.fleet_work
        has_fleet = network.problem.quota and network.rows <= CUTTING.fleet_most_rows
        known = [self._fleet_cuts] if has_fleet and is_worth_it else []
        cuts = separate(network, columns, amounts, known, self.search.clock)
        self.search.work += 1e-3 + 1.5e-6 * self.network.rows**2
        if self.audit:
            self.audit.cuts(cuts)
        return cuts

    def separate_rank_one(self, columns: Columns, amounts: Floats, most: int) -> Counts:
        """Rank-1 cuts that a fractional plan breaks."""
        cuts = separate_rank_one(self.network, columns, amounts, self.search, most)
        if self.audit:
            self.audit.cuts(cuts)
        return cuts

    def _settled(self, solution: Solution, before: float, hasty: bool) -> bool:
        """Whether further pricing could change little: the node is closed, or must be split."""
        if self.to_the_end:
            return False
        if self.closed or not self.certificate:
            return self.closed
        is_past = self.exact_is_slow and self.bound > self.next_bound + 1
        if is_past or solution.artificial > 1e-7:
            return is_past
        unproved, room = solution.value - self.certificate.bound, self.room_above(solution.value)
        if not self.exact_is_slow:
            return unproved < GENERATION.near_enough * room
        share = GENERATION.near_enough_if_hasty if hasty else GENERATION.near_enough_if_slow
        of_gain = GENERATION.left_of_gain * (solution.value - before)
        return unproved < min(share * room, max(of_gain, GENERATION.nearest_if_slow * room))
