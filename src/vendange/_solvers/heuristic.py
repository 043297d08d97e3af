"""Good plans quickly, with no bound: rounds of simulated annealing, each longer than the last."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from vendange._solvers import _native
from vendange._solvers.first_plans import a_trip_for_each_row, far_rows_first
from vendange._solvers.problem import Route
from vendange._solvers.search import Search

_MOVES_PER_WORK = 6_000_000
_FIRST_MOVES_PER_ROW = 1_000
_GROWTH = 4
_ROUNDS_WITHOUT_LIMIT = 2
_FRUITLESS_ROUNDS = 3
# As shares of a typical turn's cost.
_HOT, _COLD = 1.2, 0.02


def run(search: Search) -> None:
    """The `heuristic` method. With no limit given, it stops after two short rounds."""
    annealer = Annealer(search)
    fruitless = 0
    while not search.over:
        fruitless = 0 if annealer.run_round() else fruitless + 1
        enough = annealer.rounds == _ROUNDS_WITHOUT_LIMIT and not search.limit_given
        if enough or fruitless == _FRUITLESS_ROUNDS:
            search.reason = "Stopped when the local search was done."
            return


class Round(NamedTuple):
    """A round that is yet to be run, in any thread. It gives its best plan."""

    work: float
    run: Callable[[], Sequence[Route]]


class Annealer:
    """Makes the rounds. On creation it sees to it that `search` has a plan."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._clock = search.clock.child()
        self._fallback = a_trip_for_each_row(search.problem)
        self._fallback_cost = search.problem.cost_of(self._fallback)
        self.rounds = 0
        search.offer(self._fallback)

    def run_round(self) -> bool:
        """Run the next round here and now. True if it found a better plan."""
        work, run_it = self.next_round()
        self._search.work += work
        return self._search.offer(run_it())

    def next_round(self) -> Round:
        """The next round, from the best plan so far."""
        search, problem = self._search, self._search.problem
        improved = search.routes and search.cost < self._fallback_cost
        start = search.routes if search.routes and improved else far_rows_first(problem)
        work = (
            _FIRST_MOVES_PER_ROW * problem.rows * _GROWTH ** min(self.rounds, 12) / _MOVES_PER_WORK
        )
        # A round that is cut short is still hot, so the last is fitted to what is left.
        work_left, seconds = search.work_limit - search.work, 0.97 * search.clock.remaining()
        if self.rounds and 3 * work > min(work_left, seconds):
            work = 2 * seconds if seconds < work_left else work_left
        work = min(work, work_left)
        self.rounds += 1
        moves, block = max(math.ceil(work * _MOVES_PER_WORK), 1), problem.native
        seed = (search.seed * 1_000_003 + self.rounds) % 2**64
        deadline = seconds if 20 * work > seconds else math.inf

        def run_it() -> Sequence[Route]:
            found = _native.anneal(block, start, moves, _HOT, _COLD, deadline, seed, self._clock)
            return [Route(selective, tuple(nodes)) for selective, nodes in found] or self._fallback

        return Round(work, run_it)

    def cancel(self) -> None:
        """End a round that is under way."""
        self._clock.stop()
