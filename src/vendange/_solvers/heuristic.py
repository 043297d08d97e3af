"""Good plans quickly, with no bound: rounds of simulated annealing, each longer than the last.

A long round is many short runs. A population recombines them, or in a large block a linear
programme starts them.
"""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING, NamedTuple

from vendange._model.limits import Ending
from vendange._solvers import _native
from vendange._solvers.first_plans import a_trip_for_each_row, far_rows_first
from vendange._solvers.patches import Patches
from vendange._solvers.population import Population
from vendange._solvers.problem import Plan, Problem, Route
from vendange._solvers.search import Search
from vendange._solvers.tuning import ANNEALING, MEMETIC, ROUNDING

if TYPE_CHECKING:
    from vendange._solvers.guide import Guide


def run(search: Search) -> None:
    """The `heuristic` method. With no limit given, it stops after two short rounds."""
    one_round = ANNEALING.whole_moves_per_row * search.problem.rows / ANNEALING.moves_per_work
    annealer = Annealer(search, starts_whole=bool(search.near) or search.work_limit <= one_round)
    goes_on = search.limits.are_given and search.limits.use_up
    fruitless = 0
    while not search.over:
        fruitless = 0 if annealer.run_round() else fruitless + 1
        enough = annealer.rounds == ANNEALING.short_rounds and not goes_on
        if enough or fruitless == ANNEALING.fruitless_rounds:
            search.give_up(Ending.LOCAL_SEARCH_DONE)
            return


class Round(NamedTuple):
    """A round that is yet to be run, in any thread. It gives its best plan."""

    work: float
    run: Callable[[], Plan]


class Annealer:
    """Makes the rounds. On creation it offers `search` its `fallback`, a trip for each row."""

    def __init__(self, search: Search, starts_whole: bool = False) -> None:
        self._search, self._starts_whole = search, starts_whole
        self._clock = search.clock.child()
        self.fallback = a_trip_for_each_row(search.problem)
        self._fallback_cost = search.problem.cost_of(self.fallback)
        # Not a method, lest a cycle keep a large block's graph in memory.
        self._anneal = partial(_anneal, self._clock)
        self._patches = Patches(search.problem, self._anneal, self._clock, search.seed)
        _ = search.problem.native  # made here, and not in a round's thread
        self._is_guided = False
        self.rounds = 0
        search.offer(self.fallback)

    def run_round(self) -> bool:
        """Run the next round here and now. True if it found a better plan."""
        work, run_it = self.next_round()
        self._search.work += work
        return self._search.offer(run_it())

    def next_round(self, most_work: float = math.inf) -> Round:
        """The next round, from the best plan so far. A memetic one takes at most `most_work`."""
        search, problem = self._search, self._search.problem
        improved = search.routes and search.cost < self._fallback_cost
        start = (improved and search.routes) or search.near or self._far_rows_first
        per_row = ANNEALING.first_moves_per_row * ANNEALING.growth ** min(self.rounds, 12)
        hot = ANNEALING.hot if problem.rows <= MEMETIC.most_rows else ANNEALING.hot_if_large
        if not self.rounds:
            per_row = ANNEALING.whole_moves_per_row if self._starts_whole else per_row
            start, hot = (search.near, ANNEALING.warm) if search.near else (start, hot)
        work = per_row * problem.rows / ANNEALING.moves_per_work
        work_left = search.work_limit - search.work
        seconds = 0.97 * search.clock.remaining()
        a_pair = 2 * MEMETIC.moves_per_row * problem.rows / ANNEALING.moves_per_work
        if problem.rows <= MEMETIC.most_rows and min(work, work_left, seconds) > 2 * a_pair:
            return self._memetic_round(pairs=int(min(work, work_left, most_work) / a_pair))
        to_guide = self._work_to_guide(min(work_left, seconds))
        work_left -= to_guide or 0
        # A round that is cut short is still hot, so the last is fitted to what is left.
        if self.rounds and 3 * (work + 2 * (to_guide or 0)) > min(work_left, seconds):
            work = 2 * seconds if seconds < work_left else work_left
        work = min(work, work_left)
        self.rounds += 1
        moves = max(math.ceil(work * ANNEALING.moves_per_work), 1)
        seed = (search.seed * 1_000_003 + self.rounds) % 2**64
        deadline = seconds if 20 * work > seconds else math.inf
        if to_guide is not None:
            return Round(work + to_guide, partial(self._guide.run, start, moves, seed, deadline))
        anneal = partial(self._anneal, hot=hot, cold=ANNEALING.cold, moves=moves, seed=seed)
        return Round(work, lambda: anneal(problem, start, seconds=deadline) or self.fallback)

    @cached_property
    def _far_rows_first(self) -> Plan:
        return far_rows_first(self._search.problem)

    def _work_to_guide(self, left: float) -> float | None:
        """What the guide must do before the next round, or None if that round has no guide."""
        problem = self._search.problem
        if problem.rows <= MEMETIC.most_rows or self.rounds < ANNEALING.short_rounds:
            return None
        if self._is_guided:
            return 0
        work = ROUNDING.work_per_row * problem.rows * problem.bins**2
        self._is_guided = work < ROUNDING.most_share * left
        return work if self._is_guided else None

    @cached_property
    def _guide(self) -> "Guide":
        # Imported here, as HiGHS is slow to load and a small block may never need it.
        from vendange._solvers.guide import Guide

        return Guide(self._search.problem, self.fallback, self._anneal, self._clock)

    def _memetic_round(self, pairs: int) -> Round:
        self.rounds += 1
        problem, population = self._search.problem, self._population
        population.add(self._search.routes or self.fallback)
        moves = MEMETIC.moves_per_row * problem.rows
        run = partial(self._anneal, problem, cold=MEMETIC.cold, moves=moves)

        def anneal(start: Plan, hot: float, seed: int) -> Plan:
            return run(start, hot=hot, seed=seed) or self.fallback

        def run_it() -> Plan:
            for _ in range(pairs):
                if self._clock.expired():
                    break
                population.breed(anneal)
                if problem.bins == 1 and population.has_started:
                    population.improve(partial(self._patches.rework, moves=moves))
                else:
                    population.breed(anneal)
            return population.best

        return Round(2 * pairs * moves / ANNEALING.moves_per_work, run_it)

    @cached_property
    def _population(self) -> Population:
        search = self._search
        return Population(search.problem, self._far_rows_first, self.fallback, search.seed)

    def give_way(self, gives_way: bool) -> None:
        """Whether rounds pause while the rest of the search has two threads at work."""
        self._clock.give_way(gives_way)

    def cancel(self) -> None:
        """End a round that is under way."""
        self._clock.stop()


def _anneal(
    clock: _native.Clock,
    problem: Problem,
    start: Plan,
    *,
    hot: float,
    cold: float,
    moves: int,
    seed: int,
    seconds: float = math.inf,
) -> Plan:
    found = _native.anneal(problem.native, start, moves, hot, cold, seconds, seed, clock)
    return [Route(selective, tuple(nodes)) for selective, nodes in found]
