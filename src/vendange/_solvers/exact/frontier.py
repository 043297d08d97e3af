"""The open nodes of the tree, which one thread or two take from, least bound first."""

import heapq
import math
import threading
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import count

import highspy

from vendange._common.arrays import Floats
from vendange._solvers.exact.branching import Branch
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.memory import Memory
from vendange._solvers.exact.network import Columns, Flags
from vendange._solvers.exact.relaxation import Certificate

_POLL_SECONDS = 0.01


@dataclass(eq=False, slots=True, kw_only=True)
class Node:
    """A part of the problem, and where its parent's work left off.

    Attributes
    ----------
    bound
        No better plan in it costs less. It rises while the node is in hand.
    centre, memory
        The stability centre, which is the duals of the last proof, and the ng-sets that it used.
    is_eager
        Whether to branch before cutting, if the number of trips is fractional.
    is_ready
        Whether it has been cut and proved, by `certificate`, and is next to be split.
    """

    bound: float
    columns: Columns
    counts: Counts
    branch: Branch
    basis: highspy.HighsBasis | None = None
    open_arcs: Flags | None = None
    gap_at_closing: float = math.inf
    centre: Floats | None = None
    memory: Memory | None = None
    is_eager: bool = True
    is_ready: bool = False
    certificate: Certificate | None = None


class Frontier:
    """Every better plan lies in a node that is open or in hand, at every moment."""

    def __init__(self, root: Node) -> None:
        self._changed = threading.Condition()
        self._numbers = count(-1, -1)  # among equal bounds, the newest first
        self._open = [(root.bound, 0, root)]
        self._in_hand: list[Node] = []
        # The least bound of any node that rounding left neither closed nor split.
        self._undecided = math.inf

    @property
    def is_done(self) -> bool:
        """Whether no node is left."""
        with self._changed:
            return not (self._open or self._in_hand)

    @property
    def has_open(self) -> bool:
        """Whether a node is waiting."""
        return bool(self._open)

    @property
    def bound(self) -> float:
        """The least of all."""
        with self._changed:
            return min(self.least_open, self._undecided, *(node.bound for node in self._in_hand))

    @property
    def least_open(self) -> float:
        """The bound of the next node to be taken."""
        with self._changed:
            return self._open[0][0] if self._open else math.inf

    def next_bound(self, node: Node) -> float:
        """Where the least bound of the other nodes is likely to be, once they are worked on.

        A node in the other thread's hands counts only until passed, as this one cannot take it.
        """
        with self._changed:
            others = [*(each for _, _, each in self._open), *self._in_hand]
        likely = (max(each.bound, each.branch.estimate) for each in others if each is not node)
        return min((each for each in likely if each >= node.bound), default=math.inf)

    def take(self) -> Node | None:
        """The next node, or None if there has been none for a moment."""
        with self._changed:
            if not self._open:
                self._changed.wait(_POLL_SECONDS)
            if not self._open:
                return None
            self._in_hand.append(heapq.heappop(self._open)[2])
            return self._in_hand[-1]

    def replace(self, node: Node, children: Iterable[Node] | None) -> None:
        """Put `children` in the place of a node in hand. With None, its bound stands for good."""
        with self._changed:
            if children is None:
                self._undecided = min(self._undecided, node.bound)
            for child in children or ():
                heapq.heappush(self._open, (child.bound, next(self._numbers), child))
            self._in_hand.remove(node)
            self._changed.notify_all()
