"""In-out pricing: at duals between the master's and the stability centre, the last proof's.

After a strong branch the master's own duals are extreme, and may take twenty times as long to price
exactly. A node need only be proved past the next, and duals part of the way there will do that.
"""

from dataclasses import replace

import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers.exact.master import Master, Solution
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.exact.tuning import GENERATION, STABILISATION


def record_centre(relaxation: Relaxation, master: Master) -> Floats | None:
    """The last proof's duals for the rows and the quota. Each count keeps its own."""
    if relaxation.certificate is None:
        return None
    centre, own = np.split(relaxation.certificate.duals, [relaxation.network.rows + 1])
    master.counts = replace(master.counts, centre=own)
    return centre


def step_from(relaxation: Relaxation, centre: Floats, reach: float) -> Solution | None:
    """Price exactly, at most `reach` of the way to the master's duals. None if all is wanted.

    The centre only guides the choice of duals. The bound is that of exact pricing at them.
    """
    master, efforts = relaxation.master, relaxation.ladder.efforts
    relaxation.certificate, solution = None, master.solve()
    centre, goal = np.append(centre, master.counts.centre), solution.duals
    level, start, next_bound = len(efforts) - 3, master.dual_value(centre), relaxation.next_bound
    idle = 0
    while True:
        relaxation.pause()
        gap = max(relaxation.room_above(next_bound), STABILISATION.least_gap * solution.value)
        aim = next_bound + STABILISATION.beyond * gap
        share = min(reach, (aim - start) / max(master.dual_value(goal) - start, 1e-9))
        if not 0 < share <= STABILISATION.nearly_all:
            return None
        duals = centre + share * (goal - centre)
        priced = relaxation.price(master, duals, efforts[level])
        columns = relaxation.without_cycles(priced.columns)
        before = solution.value
        if len(columns):
            master.add_columns(columns)
            solution = relaxation.solve_master()
        if efforts[level].exact:
            return solution
        goal = (goal + solution.duals) / 2
        missed = -priced.reduced_costs.min(initial=0) * relaxation.network.fewest_trips
        gain = master.dual_value(duals) - max(start, relaxation.bound)
        least_gain = STABILISATION.least_gain * abs(relaxation.room_above(start))
        slight = STABILISATION.spent * max(gain, least_gain)
        idle = 0 if solution.value < before - solution.tolerance else idle + 1
        if missed < slight or idle >= STABILISATION.idle_rounds:
            # The trips that are known already would cost exact pricing all that it could prove.
            if efforts[level + 1].exact and missed > max(gain, slight):
                return None
            level += 1
        elif len(columns) >= GENERATION.many_trips:
            level = 1
