"""The default method: small blocks outright, the rest by the tree with local search beside it."""

import math
from concurrent.futures import ThreadPoolExecutor

from vendange._solvers import small_blocks
from vendange._solvers.first_bound import first_bound
from vendange._solvers.heuristic import Annealer
from vendange._solvers.search import Search

_OUTRIGHT_ROWS = 11
_LOCKSTEP_WORK = 0.5


def run(search: Search, debug: bool = False) -> None:
    """The `auto` method. With `debug`, the tree's arithmetic is audited as it goes."""
    annealer = Annealer(search)
    search.raise_bound(first_bound(search.problem))
    if search.problem.rows <= _OUTRIGHT_ROWS:
        small_blocks.solve(search)
    if not search.proved:
        annealer.run_round()
    if search.over:
        return
    with ThreadPoolExecutor(1, "vendange-anneal") as executor:
        partner = _Partner(search, annealer, executor)
        try:
            # Imported here, as small blocks are done before HiGHS would have loaded.
            from vendange._solvers.exact.strategy import prove

            prove(search, partner.meet, debug)
            partner.go_on_alone()
        finally:
            annealer.cancel()


class _Partner:
    """Local search on the second core.

    A round's plan is taken when the tree has done as much work as the round, not when it happens to
    be ready, so that a run does not depend on how the threads were scheduled. Only a long search
    under a time limit, which cannot repeat anyway, takes plans as they come.
    """

    def __init__(self, search: Search, annealer: Annealer, executor: ThreadPoolExecutor) -> None:
        self._search, self._annealer, self._executor = search, annealer, executor
        self._start()

    def meet(self) -> None:
        """Take the round's plan if it is due, and start the next."""
        due = self._search.work >= self._due if self._lockstep else self._round.done()
        if due and not self._search.over:
            self._search.offer(self._round.result())
            self._start()

    def go_on_alone(self) -> None:
        """Take the last round's plan, and use what is left if the tree has given up."""
        search = self._search
        if not search.proved:
            search.offer(self._round.result())
        while not search.over:
            self._annealer.run_round()

    def _start(self) -> None:
        work, run_round = self._annealer.next_round()
        self._due = self._search.work + work
        self._lockstep = work < _LOCKSTEP_WORK or math.isfinite(self._search.work_limit)
        self._round = self._executor.submit(run_round)
