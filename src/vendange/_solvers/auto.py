"""The default method: small blocks outright, the rest by the tree with local search beside it."""

import math
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from vendange._solvers import small_blocks
from vendange._solvers.first_bound import first_bound
from vendange._solvers.heuristic import Annealer
from vendange._solvers.search import Search, WithoutQuota
from vendange._solvers.tuning import SHARING


def run(search: Search, debug: bool = False) -> None:
    """The `auto` method. With `debug`, the tree's arithmetic is audited as it goes."""
    run_after(None, search, debug)


def run_after(relaxed: WithoutQuota | None, search: Search, debug: bool = False) -> None:
    """The same, but the tree first proves the `relaxed` search. Local search keeps to the quota."""
    annealer = Annealer(search)
    search.raise_bound(first_bound(search.problem))
    if search.problem.rows <= SHARING.outright_rows:
        small_blocks.solve(search)
    if not search.proved:
        annealer.run_round()
    if search.over:
        return
    with ThreadPoolExecutor(max_workers=1, thread_name_prefix="vendange-anneal") as executor:
        partner = _Partner(search, annealer, executor)
        try:
            # Imported here, as small blocks are done before HiGHS would have loaded.
            from vendange._solvers.exact.strategy import prove
            from vendange._solvers.exact.tree import SecondCore

            core = SecondCore(partner.can_spare_the_core, partner.has_settled)
            grow = partial(prove, fallback=annealer.fallback, debug=debug, second_core=core)
            if relaxed:
                grow(relaxed, on_pause=lambda: partner.meet(also_for=relaxed))
            if not search.over:
                grow(search, on_pause=partner.meet)
            partner.go_on_alone()
        finally:
            annealer.cancel()


class _Partner:
    """Local search on the second core.

    A round's plan is taken when the tree has done as much work as the round, not when it happens to
    be ready, so that a run does not depend on how the threads were scheduled. Only a long search
    under a time limit, which cannot repeat anyway, takes plans as they come. Once the plan has
    settled, the core is mostly left to the tree.
    """

    def __init__(self, search: Search, annealer: Annealer, executor: ThreadPoolExecutor) -> None:
        self._search = search
        self._annealer = annealer
        self._executor = executor
        self._is_small = search.problem.rows <= SHARING.few_rows
        self._fruitless = 0.0  # the work of the rounds since the last better plan
        self._done = 0.0  # the work of all rounds before this one
        self._rest_until: float | None = None
        self._start()

    def meet(self, also_for: Search | None = None) -> None:
        """Take the round's plan if it is due, and start the next."""
        search = self._search
        early = min(search.elapsed, SHARING.early_seconds)
        kept = SHARING.kept_share * search.elapsed + SHARING.early_share * early
        self._annealer.give_way(self._gives_way and (self._is_small or self._done > kept))
        due = search.work >= self._due if self._lockstep else self._round.done()
        if search.over or not due:
            return
        if self._rest_until is None:
            better = search.offer(self._round.result())
            if also_for:
                also_for.offer(self._round.result())
            self._done += self._work
            self._fruitless = 0 if better else self._fruitless + self._work
            self._rest_until = search.work + max(self._fruitless - SHARING.settled_work, 0)
        if search.work >= self._rest_until:
            self._start()

    def can_spare_the_core(self) -> bool:
        """Whether pricing may use the second core."""
        return self._rest_until is not None or self._gives_way

    def has_settled(self) -> bool:
        """Whether the tree may have a second thread."""
        return self._gives_way

    def go_on_alone(self) -> None:
        """Take the last round's plan, and use what is left if the tree has given up."""
        search = self._search
        if not search.proved:
            search.offer(self._round.result())
        while not search.over:
            self._annealer.run_round()

    def _start(self) -> None:
        self._work, run_round = self._annealer.next_round(most_work=SHARING.memetic_work)
        self._due = self._search.work + self._work
        self._rest_until = None
        must_repeat = math.isfinite(self._search.work_limit)
        self._lockstep = must_repeat or self._work < SHARING.lockstep_work
        has_stalled = self._fruitless > SHARING.head_start
        self._gives_way = not self._lockstep and (self._is_small or has_stalled)
        self._round = self._executor.submit(run_round)
