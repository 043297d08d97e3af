"""Finishing a node outright: list every trip within its gap, and partition the rows among them."""

import math

from vendange._solvers import _native
from vendange._solvers.exact.network import Floats
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.problem import Route

# Each is about a third of a second, or the time of two more nodes.
_MOST_LABELS = 1_000_000
_MOST_TRIPS = 200_000
_MOST_STEPS = 300_000_000
# With this few rows there are few sets of them, and it pays to see the root's partition through.
_FEW_ROWS, _STEPS_FOR_FEW = 26, 5_000_000_000
_RETRY = 0.7


class Finisher:
    """Tries only gaps well below the last one that proved too wide."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        problem = relaxation.search.problem
        self._widest = math.inf if problem.rows <= 64 and problem.bins == 1 else -math.inf

    def finish(self, duals: Floats, gap: float) -> bool:
        """True if the node now holds no better plan. `gap` is the room that `duals` leave."""
        relaxation = self._relaxation
        search, network = relaxation.search, relaxation.network
        if gap > self._widest:
            return False
        patient = network.rows <= _FEW_ROWS and self._widest == math.inf
        complete, most_steps = False, _STEPS_FOR_FEW if patient else _MOST_STEPS
        listings = relaxation.pricer.list_trips(
            relaxation.master, duals, gap, _MOST_LABELS, _MOST_TRIPS
        )
        if listings is not None:
            plans, complete, steps = _native.partition(
                search.problem.native, listings, network.order[::-1].tolist(),
                gap, int(search.cost), False, most_steps, search.clock,
            )  # fmt: skip
            search.work += steps / _native.STEPS_PER_WORK
            for plan in plans:
                search.offer([Route(selective, tuple(nodes)) for selective, nodes in plan])
        self._widest = max(self._widest * 1.05, gap) if complete else _RETRY * gap
        return complete
