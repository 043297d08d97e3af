"""Which blocks get the compact tree, and how it shares the work with the tree of trips."""

from bisect import bisect_right
from collections.abc import Callable

from vendange._solvers.compact.tree import CompactTree
from vendange._solvers.exact.tuning import COMPACT
from vendange._solvers.search import Search


def taking_turns(search: Search, on_pause: Callable[[], None]) -> Callable[[], None]:
    """What the tree of trips is to do at each pause: `on_pause`, and the compact tree's turn."""
    problem = search.problem
    is_few = problem.fewest_trips <= COMPACT.most_trips and problem.rows <= COMPACT.most_rows
    if problem.a_price or not (is_few and problem.has_trips_over(COMPACT.long_trip)):
        return on_pause
    return _Turns(search, on_pause).take


class _Turns:
    def __init__(self, search: Search, on_pause: Callable[[], None]) -> None:
        self._search, self._on_pause = search, on_pause
        self._tree: CompactTree | None = CompactTree(search)
        self._owed = COMPACT.head_start
        self._counted = search.work + (0 if search.may_stop_short else COMPACT.lead)
        # Its own work and bound after each step.
        self._works, self._bounds = [0.0], [0]

    def take(self) -> None:
        search = self._search
        self._on_pause()
        if search.work < self._counted or (search.bound or 0) > COMPACT.near * search.cost:
            return
        self._owed += self._share() * (search.work - self._counted)
        while self._tree and self._owed > 0 and not search.over:
            began = search.work
            if (bound := self._tree.advance()) is None:
                self._tree = None
            else:
                self._owed -= search.work - began
                self._works.append(self._works[-1] + search.work - began)
                self._bounds.append(bound)
            self._on_pause()
        self._counted = search.work

    def _share(self) -> float:
        """Of the other's work: by how soon it would be done, at the pace of its latter half."""
        search, half = self._search, self._works[-1] / 2
        gained = self._bounds[-1] - self._bounds[bisect_right(self._works, half) - 1]
        lacks = search.enough - self._bounds[-1]
        if lacks * half <= gained * COMPACT.horizon:
            return COMPACT.share
        return COMPACT.small_share * (lacks < 2 * (search.enough - (search.bound or 0)))
