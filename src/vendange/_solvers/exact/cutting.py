"""Rounds of cuts at a node: which to add, which to drop, and when to stop.

Robust cuts cost pricing nothing. Rank-1 cuts can slow exact pricing a hundredfold, so they are
allowed a few at a time, for as long as the proofs stay affordable.
"""

import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers.exact.in_out import record_centre, step_from
from vendange._solvers.exact.master import Solution
from vendange._solvers.exact.relaxation import BEAMS, Relaxation
from vendange._solvers.exact.tuning import BRANCHING, CUTTING, PRICING, STABILISATION


class Cutter:
    """Tightens the relaxation of the node in hand, and proves its bound."""

    def __init__(self, relaxation: Relaxation) -> None:
        self.relaxation = relaxation
        self._most_rank_one = 0  # none before the first proof, which is then quick
        self._ceiling = relaxation.ladder.rank_one
        self.proof_work = 0.0  # of the last proof
        self.centre: Floats | None = None  # of the node in hand
        self._reach = 1.0  # how far from the centre exact pricing can afford to go
        self._poor_steps = 0

    def cut(self, briefly: bool, eager: bool) -> tuple[Solution, bool]:
        """Cut, with heuristic pricing, for a while. Also returns whether it is time to branch.

        `briefly` is for no cuts at all. If `eager`, a fractional number of trips ends it.
        """
        relaxation, search = self.relaxation, self.relaxation.search
        is_first = not self.proof_work
        # Where rank-1 cuts are still to come, a stall is no reason to branch.
        final = not (is_first and self._ceiling)
        until = search.work + max(CUTTING.slice_proofs * self.proof_work, CUTTING.least_slice)
        least_room = CUTTING.least_gap * relaxation.network.turn if relaxation.is_mid_size else 0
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
            is_late = len(values) > 1 and search.left < CUTTING.reserve * self.proof_work
            would_do = is_first and solution.value * relaxation.network.step >= search.enough
            if briefly or is_late or would_do or self._has_much_to_prove(solution):
                return solution, False
            if len(values) > CUTTING.patience:
                gap = max(room, least_room)
                if values[-1] - values[-1 - CUTTING.patience] < CUTTING.stall * gap:
                    return solution, final
                if search.work > until and not is_first:
                    is_poor = values[-1] - values[0] < CUTTING.poor_slice * gap
                    return solution, is_poor and relaxation.is_mid_size
            is_ahead = solution.value - relaxation.next_bound > CUTTING.ahead * room
            if is_ahead and (len(values) > 1 or relaxation.is_mid_size):
                return solution, False
            if not self._tighten(solution):
                return solution, final

    def prove(self, hasty: bool) -> Solution:
        """Price exactly, nearer the centre or with fewer cuts and memories if it costs too much."""
        relaxation, master = self.relaxation, self.relaxation.master
        began, memory = relaxation.search.work, relaxation.pricer.memory
        while True:
            rank_one = master.counts.is_rank_one
            can_ease = rank_one.any() or memory.most > BEAMS.memory
            most_work = PRICING.overrun * relaxation.affordable
            relaxation.pricer.most_work = most_work if can_ease else np.inf
            solution = self._step_from_centre() or relaxation.solve(hasty=hasty)
            if relaxation.certificate or relaxation.closed or not can_ease:
                break
            if self.centre is not None and self._reach > STABILISATION.least_reach:
                self._reach *= STABILISATION.retreat
                continue
            if rank_one.any():
                self._ceiling = self._most_rank_one = 3 * int(rank_one.sum()) // 4
            if rank_one.sum() >= CUTTING.few_rank_one:
                prices = -solution.duals[master.network.rows + 1 :]
                master.keep_counts(~rank_one | (prices > np.median(prices[rank_one])))
            else:
                master.keep_counts(~rank_one)
                memory.start_again(max(2 * memory.most // 3, BEAMS.memory))
        self.proof_work = relaxation.search.work - began
        if relaxation.certificate:
            self.centre = record_centre(relaxation, master)
        held = int(master.counts.is_rank_one.sum())
        if relaxation.exact_is_dear:
            self._most_rank_one = min(held, self._ceiling)
        else:
            self._reach = min(STABILISATION.advance * self._reach, 1)
            most = max(self._most_rank_one, held + CUTTING.rank_one_in_a_round)
            self._most_rank_one = min(most, self._ceiling)
        return solution

    def splits_trips(self, solution: Solution) -> bool:
        """Whether the number of trips, or of selective ones, is far from whole."""
        master = self.relaxation.master
        selective = master.network.selective[master.columns.kind]
        trips = solution.amounts.sum(), solution.amounts[selective].sum()
        least = BRANCHING.fractional_trips
        if self.relaxation.is_mid_size:
            least = BRANCHING.fractional_trips_if_mid_size
        return any(abs(count - round(count)) > least for count in trips)

    def _catch_up(self, solution: Solution) -> Solution:
        """Prove most of a value that is far above the bound, for much less than all would cost."""
        relaxation = self.relaxation
        while self.centre is not None and self._poor_steps < 2 and solution.artificial < 1e-7:
            before, room = relaxation.bound, relaxation.room_above(solution.value)
            lag = min(solution.value, solution.value + room) - before
            if lag < max(STABILISATION.lag * room, STABILISATION.least_lag * solution.value):
                break
            relaxation.pricer.most_work = STABILISATION.catch_up_work * relaxation.affordable
            stepped = step_from(relaxation, self.centre, STABILISATION.catch_up)
            solution = stepped or relaxation.master.solve()
            if not relaxation.certificate:
                self._poor_steps = 2
            elif relaxation.bound < before + 0.2 * lag:
                self._poor_steps += 1
            else:
                self.centre = record_centre(relaxation, relaxation.master)
        return solution

    def _step_from_centre(self) -> Solution | None:
        """None if the whole value is to be proved, as it is when steps gain nothing."""
        relaxation, before = self.relaxation, self.relaxation.bound
        if self.centre is None or not relaxation.exact_is_slow:
            return None
        for _ in range(STABILISATION.most_steps):
            solution = step_from(relaxation, self.centre, self._reach)
            if not relaxation.certificate or relaxation.closed or relaxation.bound > before + 1:
                return solution
        return None

    def _has_much_to_prove(self, solution: Solution) -> bool:
        relaxation = self.relaxation
        gain, room = solution.value - relaxation.bound, relaxation.room_above(solution.value)
        return (
            relaxation.is_mid_size
            and self.proof_work > CUTTING.long_proof
            and gain > CUTTING.large_gain * room
        )

    def _tighten(self, solution: Solution) -> bool:
        """Add cuts and forbid cycles, and drop slack cuts. False if nothing was found."""
        relaxation, master, used = self.relaxation, self.relaxation.master, solution.used
        columns, amounts, counts = master.columns[used], solution.amounts[used], master.counts
        slack = -counts.broken_by(columns, amounts)
        needed = ~counts.is_cut | (slack < 1e-4) | ((counts.centre != 0) & ~counts.is_rank_one)
        in_a_round = CUTTING.rank_one_in_a_round
        if (needed & counts.is_rank_one).sum() > self._most_rank_one - in_a_round / 4:
            needed &= ~counts.is_rank_one | (solution.duals[master.network.rows + 1 :] != 0)
        room = self._most_rank_one - int((needed & counts.is_rank_one).sum())

        cuts = relaxation.separate(columns, amounts)
        if room > 0 and len(cuts) < CUTTING.few_robust:
            cuts += relaxation.separate_rank_one(columns, amounts, min(room, in_a_round))
        kept = relaxation.pricer.memory.forbid_cycles(master.columns, used)
        if not len(cuts) and kept[used].all():
            return False
        master.keep_counts(needed)
        master.keep_columns(kept)
        master.add_counts(cuts)
        master.soften(cuts.broken_by(columns, amounts), relaxation.soft_price(solution.value))
        return True
