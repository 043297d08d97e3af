"""The default method: small blocks outright, the rest by the tree with local search beside it."""

from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor

from vendange._solvers import small_blocks
from vendange._solvers.heuristic import MOVES_PER_WORK, Annealer
from vendange._solvers.problem import Route
from vendange._solvers.search import Search

_OUTRIGHT_ROWS = 11


def run(search: Search) -> None:
    """The `auto` method."""
    annealer = Annealer(search)
    if search.problem.rows <= _OUTRIGHT_ROWS:
        small_blocks.solve(search)
    if search.over:
        return
    moves = annealer.next_moves()
    search.offer(annealer.anneal(moves))
    search.work += moves / MOVES_PER_WORK
    with ThreadPoolExecutor(1, "vendange-anneal") as executor:
        partner = _Partner(search, annealer, executor)
        try:
            # Imported here, as small blocks are done before HiGHS would have loaded.
            from vendange._solvers.exact.tree import Tree

            Tree(search, partner.meet).explore()
        finally:
            partner.finish()


class _Partner:
    """Local search on the second core.

    Each round's plan is taken when the tree has done as much work as the round, not when it happens
    to be ready, so that a run does not depend on how the threads were scheduled.
    """

    def __init__(self, search: Search, annealer: Annealer, executor: ThreadPoolExecutor) -> None:
        self._search, self._annealer, self._executor = search, annealer, executor
        self._round, self._due = self._start()

    def meet(self) -> None:
        """Take the round's plan if it is due, and start the next."""
        if self._search.work >= self._due and not self._search.over:
            self._search.offer(self._round.result())
            self._round, self._due = self._start()

    def finish(self) -> None:
        """Take the last round's plan, unless the search has no use for it."""
        if self._search.proved or not self._search.over:
            self._annealer.cancel()
        else:
            self._search.offer(self._round.result())

    def _start(self) -> tuple[Future[Sequence[Route]], float]:
        moves = self._annealer.next_moves()
        due = self._search.work + moves / MOVES_PER_WORK
        return self._executor.submit(self._annealer.prepare(moves)), due
