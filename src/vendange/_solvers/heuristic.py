"""Good plans quickly, with no bound: rounds of simulated annealing, each longer than the last."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from vendange._solvers import _native
from vendange._solvers.feasibility import a_trip_for_each_row
from vendange._solvers.problem import NO_ARC, Problem, Route
from vendange._solvers.search import Search

MOVES_PER_WORK = 10_000_000

_FIRST_MOVES_PER_ROW = 1_000
_ROUNDS_WITHOUT_LIMIT = 2
_FRUITLESS_ROUNDS = 4
_HOT, _COLD = 0.4, 0.02


def run(search: Search) -> None:
    """The `heuristic` method. With no limit given, it stops after two short rounds."""
    annealer = Annealer(search)
    fruitless = 0
    while not search.over and fruitless < _FRUITLESS_ROUNDS:
        if annealer.rounds == _ROUNDS_WITHOUT_LIMIT and not search.limit_given:
            break
        moves = annealer.next_moves()
        fruitless = 0 if search.offer(annealer.anneal(moves)) else fruitless + 1
        search.work += moves / MOVES_PER_WORK
    if not search.over:
        search.reason = "Stopped when the local search was done."


class Annealer:
    """Runs the rounds. On creation it makes sure that `search` has a plan."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._fallback = a_trip_for_each_row(search.problem)
        self._start = _far_rows_first(search.problem)
        self._fallback_cost = search.problem.cost_of(self._fallback)
        self._clock = search.clock.child()
        self.rounds = 0
        search.offer(self._fallback)

    def next_moves(self) -> int:
        """How long the next round is."""
        search = self._search
        moves = _FIRST_MOVES_PER_ROW * search.problem.rows * 3 ** min(self.rounds, 12)
        return math.ceil(max(min(moves, (search.work_limit - search.work) * MOVES_PER_WORK), 1))

    def anneal(self, moves: int) -> Sequence[Route]:
        """One round's best plan."""
        return self.prepare(moves)()

    def prepare(self, moves: int) -> Callable[[], Sequence[Route]]:
        """The next round, which may be run in another thread."""
        search = self._search
        start = (
            search.routes if search.routes and search.cost < self._fallback_cost else self._start
        )
        self.rounds += 1
        seed = (search.seed * 1_000_003 + self.rounds) % 2**64
        # A round that is cut short is still hot, so it is hurried to end before the deadline.
        seconds = 0.97 * search.clock.remaining() if math.isinf(search.work_limit) else math.inf
        block = search.problem.native

        def run_round() -> Sequence[Route]:
            found = _native.anneal(block, start, moves, _HOT, _COLD, seconds, seed, self._clock)
            return [Route(selective, tuple(nodes)) for selective, nodes in found] or self._fallback

        return run_round

    def cancel(self) -> None:
        """End a round that is under way."""
        self._clock.stop()


def _far_rows_first(problem: Problem) -> list[Route]:
    """Mixed trips, each filled with the rows nearest to the farthest one left."""
    depot, cost = problem.first_bin, problem.cost
    away = cost[depot, :depot].reshape(-1, 2).min(axis=1)
    left = np.ones(problem.rows, dtype=bool)
    routes = []
    while left.any():
        row = int(np.argmax(np.where(left, away, -1)))
        nodes = [depot, 2 * row + int(np.argmin(cost[depot, 2 * row : 2 * row + 2]))]
        apart = cost[2 * row : 2 * row + 2, :depot].min(axis=0).reshape(-1, 2).min(axis=1)
        room = problem.both_hoppers
        while True:
            left[row] = False
            room -= int(problem.total[row])
            onward = cost[nodes[-1], :depot].reshape(-1, 2)
            fits = left & (problem.total <= room) & (onward.min(axis=1) < NO_ARC)
            if not fits.any():
                break
            row = int(np.argmin(np.where(fits, apart - away // 2, 2 * NO_ARC)))
            nodes.append(2 * row + int(np.argmin(onward[row])))
        routes.append(Route(False, (*nodes, depot)))
    return routes
