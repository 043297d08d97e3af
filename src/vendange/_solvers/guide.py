"""Annealing in a large block, from roundings of a fractional plan.

Annealing cannot change how many rows a far trip takes, as every nearer trip would have to change
with it. The linear programme sees what that is worth.
"""

import math
import random
from contextlib import suppress
from functools import partial

import numpy as np

from vendange._common.arrays import Floats
from vendange._model.limits import Limits
from vendange._solvers import _native
from vendange._solvers.exact.bins import balance
from vendange._solvers.exact.boxstep import Boxstep
from vendange._solvers.exact.cuts import first_cuts
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.first_plans import Mender
from vendange._solvers.patches import Anneal, Patches
from vendange._solvers.problem import Plan, Problem
from vendange._solvers.search import OutOfTime, Search
from vendange._solvers.tuning import ANNEALING, ROUNDING


class Guide:
    """Runs rounds of annealing. `fallback` has a trip for each row."""

    def __init__(
        self, problem: Problem, fallback: Plan, anneal: Anneal, clock: _native.Clock
    ) -> None:
        self._problem, self._fallback, self._clock = problem, fallback, clock
        self._anneal = anneal
        self._fractional: Fractional | None = None
        self._unguided = math.inf  # the best cost before the first round

    def run(self, plan: Plan, moves: int, seed: int, seconds: float) -> Plan:
        """Short runs from roundings, a long one from the best, and patches. `plan` is feasible."""
        problem, limit, dice = self._problem, _native.Clock(seconds), random.Random(seed)
        if not self._fractional:
            self._fractional, self._unguided = self._sketch(plan), problem.cost_of(plan)
        if not self._fractional:
            return plan
        trial = min(ROUNDING.trial_moves_per_row * problem.rows, moves // 2 + 1)
        run_trial = partial(self._anneal, problem, hot=ROUNDING.hot, cold=ANNEALING.cold)
        kept_back, trials = (1 - ROUNDING.trials_share) * limit.remaining(), []
        for _ in range(max(int(ROUNDING.trials_share * moves / trial), 1)):
            if limit.remaining() < kept_back or self._clock.expired():
                break
            start = self._fractional.rounded(dice.random())
            trials.append(run_trial(start, moves=trial, seed=dice.getrandbits(64)))
        good = [each for each in trials if each and problem.cost_of(each) < self._unguided]
        rest = max(moves - len(trials) * trial, 1)
        in_patches = ROUNDING.patches_share if problem.bins == 1 else 0
        # It starts from a feasible plan, so it gives one back.
        best = self._anneal(
            problem,
            min(good, key=problem.cost_of, default=plan),
            hot=ROUNDING.long_hot,
            cold=ROUNDING.long_cold,
            moves=math.ceil((1 - in_patches) * rest),
            seed=seed,
            seconds=(1 - in_patches) * limit.remaining(),
        )
        patches = Patches(problem, self._anneal, self._clock, seed)
        return patches.rework(best, int(in_patches * rest), ROUNDING.patch_trips)

    def _sketch(self, plan: Plan) -> "Fractional | None":
        """By column generation. None if the clock runs out."""
        search = Search(self._problem, Limits(), seed=0)
        search.clock = self._clock
        search.offer(plan)
        relaxation = Relaxation(search)
        network = relaxation.network
        columns = network.columns_of([*self._fallback, *plan])
        boxstep = Boxstep(relaxation, columns, balance(network) + first_cuts(network))
        with suppress(OutOfTime):
            solution = boxstep.sketch()
            trips = network.routes_of(boxstep.master.columns[solution.used])
            return Fractional(self._problem, self._fallback, trips, solution.amounts[solution.used])
        return None


class Fractional:
    """Trips, and how much of each is driven."""

    def __init__(self, problem: Problem, fallback: Plan, trips: Plan, amounts: Floats) -> None:
        self._far_first = problem.order[::-1]
        self._place_of = np.argsort(self._far_first)
        ranked = np.argsort([self._place_of[trip.rows].mean() for trip in trips], kind="stable")
        self._trips, self._ends = [trips[k] for k in ranked], np.cumsum(amounts[ranked])
        self._mender = Mender(problem, fallback)

    def rounded(self, offset: float) -> Plan:
        """A plan that picks each row once, but may overflow. An `offset` below 1 says which.

        From the far side on, one trip is taken for each whole one that is driven. The rows then go
        to those trips in the same order as the rows that they had.
        """
        marks = np.arange(offset, self._ends.max(initial=0))
        taken = [self._trips[k] for k in np.searchsorted(self._ends, marks)]
        places = [self._place_of[row] for trip in taken for row in trip.rows]
        ranks = iter(np.argsort(np.argsort(places, kind="stable")).tolist())
        rows, trips = self._far_first.tolist(), []
        for trip in taken:
            own = [next(ranks) for _ in trip.rows]
            trips.append(self._mender.with_rows(trip, [rows[k] for k in own if k < len(rows)]))
        return self._mender.completed(trips)
