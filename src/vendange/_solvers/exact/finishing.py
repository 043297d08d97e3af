"""Finishing a node outright: list every trip within its gap, and partition the rows among them."""

import math

from vendange._common.arrays import Floats
from vendange._solvers import _native
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.exact.tuning import ENUMERATION
from vendange._solvers.problem import Route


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
        is_spent = relaxation.is_mid_size and self._wasted > ENUMERATION.wasted_share * search.work
        if gap > self._widest or is_spent:
            return False
        began = search.work
        patient = network.rows <= ENUMERATION.few_rows and self._widest == math.inf
        complete = False
        most_steps = ENUMERATION.steps_for_few if patient else ENUMERATION.most_steps
        more = ENUMERATION.more_for_few if network.rows <= ENUMERATION.few_rows else 1
        more *= ENUMERATION.share_if_hasty if hasty else 1
        listings = relaxation.pricer.list_trips(
            relaxation.master,
            duals,
            gap=gap,
            most_labels=int(more * ENUMERATION.most_labels),
            most_trips=int(more * ENUMERATION.most_trips),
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
            self._widest = ENUMERATION.list_again * gap
        return complete
