"""Rounds of cuts at a node: which to add, which to drop, and when to stop.

Robust cuts cost pricing nothing. Rank-1 cuts can slow exact pricing a hundredfold, so they are
allowed a few at a time, for as long as the proofs stay affordable.
"""

import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers.exact.anchor import drop_anchor, step_from
from vendange._solvers.exact.master import Solution
from vendange._solvers.exact.relaxation import BEAMS, Relaxation

# Cutting has stalled when so many rounds have closed less than this share of the gap.
_PATIENCE = 2
_STALL = 0.03
# Rank-1 cuts wait until a round finds fewer robust ones than this.
_FEW_ROBUST = 15
_RANK_ONE_IN_A_ROUND = 40
_FEW_RANK_ONE = 10
# A sweep is given up at this many times the work that exact pricing can afford.
_OVERRUN = 1.5
# Between two proofs of a bound, cutting gets this many times a proof's work, or this much.
_SLICE = 1.0
_LEAST_SLICE = 0.3
# Cuts count only once proved, so they stop this many times the last proof's work before a limit.
_RESERVE = 2.5
# A node is set aside when it leads the least bound by this share of its own gap.
_AHEAD = 0.7
# A number of trips that is this far from whole is better branched on than cut.
_SPLIT, _SPLIT_IF_MID_SIZE = 0.1, 0.04
# A slice of cutting that closes less than this share of the gap is the last.
_POOR_SLICE = 0.12
# Cuts close a share of a gap for ever, where a branch would end it. So a gap counts as at least
# this share of a turn.
_LEAST_GAP = 0.7
# Where a proof takes this much work, a gain of this share of the gap is proved before more cuts.
_LONG_PROOF = 0.5
_LARGE_GAIN = 0.25
# How the reach from the anchor falls when a sweep is given up, how far, and how it grows again.
_RETREAT, _LEAST_REACH, _ADVANCE = 0.55, 0.3, 1.3
_MOST_STEPS = 2
# The bound lags when it is this many gaps below the master's value. A stride makes up this share.
_LAG, _STRIDE = 1.0, 0.65
_STRIDE_WORK = 0.5
_LEAST_LAG = 0.01  # of the value


class Cutter:
    """Tightens the relaxation of the node in hand, and proves its bound."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._most_rank_one = 0  # none before the first proof, which is then quick
        self._ceiling = relaxation.ladder.rank_one
        self.proof_work = 0.0  # of the last proof
        self.anchor: Floats | None = None  # of the node in hand
        self._reach = 1.0  # how far from the anchor exact pricing can afford to go
        self._poor_strides = 0

    def cut(self, briefly: bool, eager: bool) -> tuple[Solution, bool]:
        """Cut, with heuristic pricing, for a while. Also returns whether it is time to branch.

        `briefly` is for no cuts at all. If `eager`, a fractional number of trips ends it.
        """
        relaxation, search = self.relaxation, self.relaxation.search
        is_first = not self.proof_work
        # Where rank-1 cuts are still to come, a stall is no reason to branch.
        final = not (is_first and self._ceiling)
        until = search.work + max(_SLICE * self.proof_work, _LEAST_SLICE)
        least_room = _LEAST_GAP * relaxation.network.turn if relaxation.is_mid_size else 0
        values: list[float] = []
        while True:
            solution = self._catch_up(relaxation.solve(exact=False))
            room = relaxation.room_above(solution.value)
            values.append(solution.value)
            if (
                relaxation.closed
                or room < 0
                or (eager and not is_first and self.splits_trips(solution))
            ):
                return solution, True
            is_late = len(values) > 1 and search.left < _RESERVE * self.proof_work
            if briefly or is_late or self._has_much_to_prove(solution):
                return solution, False
            if len(values) > _PATIENCE:
                if values[-1] - values[-1 - _PATIENCE] < _STALL * max(room, least_room):
                    return solution, final
                if search.work > until and not is_first:
                    is_poor = values[-1] - values[0] < _POOR_SLICE * max(room, least_room)
                    return solution, is_poor and relaxation.is_mid_size
            is_ahead = solution.value - relaxation.rival > _AHEAD * room
            if is_ahead and (len(values) > 1 or relaxation.is_mid_size):
                return solution, False
            if not self._tighten(solution):
                return solution, final

    def prove(self, hasty: bool) -> Solution:
        """Price exactly, nearer the anchor or with fewer cuts and memories if it costs too much."""
        relaxation, master = self.relaxation, self.relaxation.master
        began, memory = relaxation.search.work, relaxation.pricer.memory
        while True:
            rank_one = master.counts.is_rank_one
            can_ease = rank_one.any() or memory.most > BEAMS.memory
            relaxation.pricer.most_work = _OVERRUN * relaxation.affordable if can_ease else np.inf
            solution = self._step_from_anchor() or relaxation.solve(hasty=hasty)
            if relaxation.certificate or relaxation.closed or not can_ease:
                break
            if self.anchor is not None and self._reach > _LEAST_REACH:
                self._reach *= _RETREAT
                continue
            if rank_one.any():
                self._ceiling = self._most_rank_one = 3 * int(rank_one.sum()) // 4
            if rank_one.sum() >= _FEW_RANK_ONE:
                prices = -solution.duals[master.network.rows + 1 :]
                master.keep_counts(~rank_one | (prices > np.median(prices[rank_one])))
            else:
                master.keep_counts(~rank_one)
                memory.start_again(max(2 * memory.most // 3, BEAMS.memory))
        self.proof_work = relaxation.search.work - began
        if relaxation.certificate:
            self.anchor = drop_anchor(relaxation, master)
        held = int(master.counts.is_rank_one.sum())
        if relaxation.exact_is_dear:
            self._most_rank_one = min(held, self._ceiling)
        else:
            self._reach = min(_ADVANCE * self._reach, 1)
            most = max(self._most_rank_one, held + _RANK_ONE_IN_A_ROUND)
            self._most_rank_one = min(most, self._ceiling)
        return solution

    def splits_trips(self, solution: Solution) -> bool:
        """Whether the number of trips, or of selective ones, is far from whole."""
        master = self.relaxation.master
        selective = master.network.selective[master.columns.kind]
        trips = solution.amounts.sum(), solution.amounts[selective].sum()
        least = _SPLIT_IF_MID_SIZE if self.relaxation.is_mid_size else _SPLIT
        return any(abs(count - round(count)) > least for count in trips)

    def _catch_up(self, solution: Solution) -> Solution:
        """Prove most of a value that is far above the bound, for much less than all would cost."""
        relaxation = self.relaxation
        while self.anchor is not None and self._poor_strides < 2 and solution.artificial < 1e-7:
            before, room = relaxation.bound, relaxation.room_above(solution.value)
            lag = min(solution.value, solution.value + room) - before
            if lag < max(_LAG * room, _LEAST_LAG * solution.value):
                break
            relaxation.pricer.most_work = _STRIDE_WORK * relaxation.affordable
            solution = step_from(relaxation, self.anchor, _STRIDE) or relaxation.master.solve()
            if not relaxation.certificate:
                self._poor_strides = 2
            elif relaxation.bound < before + 0.2 * lag:
                self._poor_strides += 1
            else:
                self.anchor = drop_anchor(relaxation, relaxation.master)
        return solution

    def _step_from_anchor(self) -> Solution | None:
        """None if the whole value is to be proved, as it is when steps gain nothing."""
        relaxation, before = self.relaxation, self.relaxation.bound
        if self.anchor is None or not relaxation.exact_is_slow:
            return None
        for _ in range(_MOST_STEPS):
            solution = step_from(relaxation, self.anchor, self._reach)
            if not relaxation.certificate or relaxation.closed or relaxation.bound > before + 1:
                return solution
        return None

    def _has_much_to_prove(self, solution: Solution) -> bool:
        relaxation = self.relaxation
        gain, room = solution.value - relaxation.bound, relaxation.room_above(solution.value)
        return (
            relaxation.is_mid_size and self.proof_work > _LONG_PROOF and gain > _LARGE_GAIN * room
        )

    def _tighten(self, solution: Solution) -> bool:
        """Add cuts and forbid cycles, and drop slack cuts. False if nothing was found."""
        relaxation, master, used = self.relaxation, self.relaxation.master, solution.used
        columns, amounts, counts = master.columns[used], solution.amounts[used], master.counts
        slack = -counts.broken_by(columns, amounts)
        needed = ~counts.is_cut | (slack < 1e-4) | ((counts.anchor != 0) & ~counts.is_rank_one)
        if (needed & counts.is_rank_one).sum() > self._most_rank_one - _RANK_ONE_IN_A_ROUND / 4:
            needed &= ~counts.is_rank_one | (solution.duals[master.network.rows + 1 :] != 0)
        room = self._most_rank_one - int((needed & counts.is_rank_one).sum())

        cuts = relaxation.separate(columns, amounts)
        if room > 0 and len(cuts) < _FEW_ROBUST:
            cuts += relaxation.separate_rank_one(columns, amounts, min(room, _RANK_ONE_IN_A_ROUND))
        kept = relaxation.pricer.memory.forbid_cycles(master.columns, used)
        if not len(cuts) and kept[used].all():
            return False
        master.keep_counts(needed)
        master.keep_columns(kept)
        master.add_counts(cuts)
        master.soften(cuts.broken_by(columns, amounts), relaxation.soft_price(solution.value))
        return True
