"""Finishing a node outright: list every trip within its gap, and partition the rows among them."""

import math

from vendange._common.arrays import Floats
from vendange._solvers import _native
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.problem import Route

# Each is about a third of a second, or the time of two more nodes.
_MOST_LABELS = 1_000_000
_MOST_TRIPS = 200_000
_MOST_STEPS = 300_000_000
# With this few rows there are few sets of them, and it pays to see the root's partition through.
_FEW_ROWS = 26
_STEPS_FOR_FEW = 5_000_000_000
_MORE_FOR_FEW = 1.7  # times the labels and trips
_RETRY = 0.7
# Many rank-1 cuts can make a listing fail however narrow its gap, so failures get only this share.
_WASTED_SHARE = 0.03
# Of the labels and trips, where a branch is at hand that will narrow the gap a good deal.
_SHARE_IF_HASTY = 0.05


class Finisher:
    """Tries only gaps well below the last one that proved too wide."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        problem = relaxation.search.problem
        can_list = problem.rows <= 64 and problem.bins == 1 and not problem.a_price
        self._widest = math.inf if can_list else -math.inf
        self._wasted = 0.0  # the work of the tries that failed

    def finish(self, duals: Floats, gap: float, hasty: bool) -> bool:
        """True if the node now holds no better plan. `gap` is the room that `duals` leave.

        A `hasty` try lists few trips, and says nothing of later tries if there are more.
        """
        relaxation = self._relaxation
        search, network = relaxation.search, relaxation.network
        is_spent = relaxation.is_mid_size and self._wasted > _WASTED_SHARE * search.work
        if gap > self._widest or is_spent:
            return False
        began = search.work
        patient = network.rows <= _FEW_ROWS and self._widest == math.inf
        complete = False
        most_steps = _STEPS_FOR_FEW if patient else _MOST_STEPS
        more = _MORE_FOR_FEW if network.rows <= _FEW_ROWS else 1
        more *= _SHARE_IF_HASTY if hasty else 1
        listings = relaxation.pricer.list_trips(
            relaxation.master,
            duals,
            gap=gap,
            most_labels=int(more * _MOST_LABELS),
            most_trips=int(more * _MOST_TRIPS),
        )
        if listings is not None:
            plans, complete, steps = _native.partition(
                search.problem.native,
                listings,
                order=network.order[::-1].tolist(),
                gap=gap,
                below=int(search.cost),
                whole_front=False,
                most_steps=most_steps,
                clock=search.clock,
            )
            search.work += steps / _native.STEPS_PER_WORK
            for plan in plans:
                search.offer([Route(selective, tuple(nodes)) for selective, nodes in plan])
        self._wasted += 0 if complete else search.work - began
        if complete:
            self._widest = max(self._widest * 1.05, gap)
        elif listings is not None or not hasty:
            self._widest = _RETRY * gap
        return complete
