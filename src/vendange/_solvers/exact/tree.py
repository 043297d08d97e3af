"""The search tree: its root, and the one or two threads that work through it."""

import math
from collections.abc import Callable, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from vendange._solvers.exact.bins import balance
from vendange._solvers.exact.boxstep import Boxstep
from vendange._solvers.exact.branching import Branch
from vendange._solvers.exact.cuts import first_cuts
from vendange._solvers.exact.explorer import Explorer
from vendange._solvers.exact.frontier import Frontier, Node
from vendange._solvers.exact.in_out import record_centre
from vendange._solvers.exact.network import is_mid_size
from vendange._solvers.exact.relaxation import BEAMS, SEARCHES, Relaxation
from vendange._solvers.exact.tuning import STRATEGY
from vendange._solvers.problem import Route
from vendange._solvers.search import Beside, OutOfTime, Search


@dataclass(frozen=True, slots=True)
class SecondCore:
    """What the tree may do with another core, asked afresh each time."""

    may_price: Callable[[], bool] = lambda: False
    # A search whose nodes are on two threads does not repeat exactly.
    may_explore: Callable[[], bool] = lambda: False


class Tree:
    """`on_pause` is called between steps, and `OutOfTime` raised once the search is over."""

    def __init__(
        self,
        search: Search,
        fallback: Sequence[Route],
        *,
        on_pause: Callable[[], None],
        debug: bool,
        second_core: SecondCore,
    ) -> None:
        self._search, self._debug, self._second_core = search, debug, second_core
        ladder = SEARCHES if is_mid_size(search.problem) else BEAMS
        self._relaxation = relaxation = Relaxation(search, debug, ladder)
        self._second_is_busy = False
        relaxation.pricer.core_is_free = lambda: (
            second_core.may_price() and not self._second_is_busy
        )
        relaxation.on_bound = lambda: relaxation.publish(relaxation.bound)
        relaxation.on_pause = on_pause
        network = relaxation.network
        columns = network.columns_of([*fallback, *(search.routes or ())])
        self._root = Node(
            bound=0.0,
            columns=columns,
            counts=balance(network),
            branch=Branch(first_cuts(network), 0, columns[:0]),
        )

    @property
    def is_held_up_by_the_quota(self) -> bool:
        """Whether pricing two hoppers is out of reach, with more to prove than sorting costs."""
        relaxation = self._relaxation
        left = relaxation.room_above((self._search.bound or 0) / relaxation.network.step)
        is_wide = left > STRATEGY.quota_free_ratio * relaxation.worth_of_sorting
        return relaxation.has_given_up and is_wide

    @cached_property
    def _boxstep(self) -> Boxstep:
        root = self._root
        return Boxstep(self._relaxation, root.columns, root.counts + root.branch.counts)

    def stabilise(self, stages: int, most_work: float = math.inf) -> bool:
        """Give the root a bound, columns and cuts. False if exact pricing proves too dear.

        With no `stages`, the bound is only a first one. `most_work` is for one sweep.
        """
        boxstep, relaxation = self._boxstep, self._relaxation
        relaxation.pricer.most_work = most_work
        if stages:
            affordable = all(boxstep.advance() for _ in range(stages))
        else:
            affordable = boxstep.first_bound()
        master = boxstep.master
        centre = record_centre(relaxation, master)
        self._root = replace(
            self._root,
            bound=relaxation.bound,
            columns=master.columns,
            counts=master.counts,
            branch=Branch(master.counts[[]], 0, master.columns[:0]),
            centre=centre,
        )
        return affordable

    def explore(self) -> None:
        """Work until no node is left."""
        frontier = Frontier(self._root)
        first = Explorer(self._relaxation, frontier)
        beside, on_pause = Beside(self._search), self._relaxation.on_pause
        second: Future[None] | None = None

        def pause() -> None:
            nonlocal second
            on_pause()
            if second is None and self._second_core.may_explore() and frontier.has_open:
                second = pool.submit(self._help, first, frontier, beside)
            elif second and second.done():
                second.result()

        self._relaxation.on_pause = pause
        with ThreadPoolExecutor(max_workers=1, thread_name_prefix="vendange-tree") as pool:
            try:
                while not frontier.is_done:
                    if node := frontier.take():
                        first.work_on(node)
                    else:
                        self._relaxation.pause()
            finally:
                beside.clock.stop()
        if second:
            second.result()

    def _help(self, first: Explorer, frontier: Frontier, beside: Beside) -> None:
        beside.work = self._search.work
        explorer = Explorer(Relaxation(beside, self._debug, self._relaxation.ladder), frontier)
        explorer.learn_from(first)
        with suppress(OutOfTime):
            while not (frontier.is_done or beside.over):
                if node := frontier.take():
                    self._set_busy(True)
                    try:
                        explorer.work_on(node)
                    finally:
                        self._set_busy(False)

    def _set_busy(self, is_busy: bool) -> None:
        self._second_is_busy = is_busy
        self._search.clock.count_thread(1 if is_busy else -1)
