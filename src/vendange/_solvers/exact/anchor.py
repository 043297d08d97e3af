"""A proof of part of the master's value, at duals on the way from those of the last proof.

After a strong branch the master's own duals are extreme, and may take twenty times as long to price
exactly. A node need only be proved past its rivals, and duals part of the way there will do that.
"""

from dataclasses import replace

import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers.exact.master import Master, Solution
from vendange._solvers.exact.relaxation import Relaxation

# The aim lies past the rivals by this share of their gap, or of at least this share of the value.
_BEYOND = 0.4
_LEAST_GAP = 0.002
# From this share of the way on, the whole value is proved instead.
_NEARLY_ALL = 0.8
# An effort is spent when the trips that it finds would lose this share of what is to be gained.
_SPENT = 0.3
_LEAST_GAIN = 0.05  # of the gap
_MANY_TRIPS = 10
# Or after so many rounds in which the master gains nothing: the anchor may miss trips of its own.
_IDLE_ROUNDS = 3


def drop_anchor(relaxation: Relaxation, master: Master) -> Floats | None:
    """The last proof's duals for the rows and the quota. Each count keeps its own."""
    if relaxation.certificate is None:
        return None
    anchor, own = np.split(relaxation.certificate.duals, [relaxation.network.rows + 1])
    master.counts = replace(master.counts, anchor=own)
    return anchor


def step_from(relaxation: Relaxation, anchor: Floats, reach: float) -> Solution | None:
    """Price exactly, at most `reach` of the way to the master's duals. None if all is wanted.

    The anchor only guides the choice of duals. The bound is that of exact pricing at them.
    """
    master, efforts = relaxation.master, relaxation.ladder.efforts
    relaxation.certificate, solution = None, master.solve()
    anchor, goal = np.append(anchor, master.counts.anchor), solution.duals
    level, start, rival = len(efforts) - 3, master.dual_value(anchor), relaxation.rival
    idle = 0
    while True:
        relaxation.pause()
        aim = rival + _BEYOND * max(relaxation.room_above(rival), _LEAST_GAP * solution.value)
        share = min(reach, (aim - start) / max(master.dual_value(goal) - start, 1e-9))
        if not 0 < share <= _NEARLY_ALL:
            return None
        duals = anchor + share * (goal - anchor)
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
        slight = _SPENT * max(gain, _LEAST_GAIN * abs(relaxation.room_above(start)))
        idle = 0 if solution.value < before - solution.tolerance else idle + 1
        if missed < slight or idle >= _IDLE_ROUNDS:
            # The trips that are known already would cost exact pricing all that it could prove.
            if efforts[level + 1].exact and missed > max(gain, slight):
                return None
            level += 1
        elif len(columns) >= _MANY_TRIPS:
            level = 1
