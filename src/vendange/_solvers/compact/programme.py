"""The linear programme on HiGHS. It holds only the drives that have looked worth having."""

from collections.abc import Sequence

import highspy
import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers.compact.constraints import Constraints, Flow, equations, inequalities
from vendange._solvers.exact.cuts import first_cuts
from vendange._solvers.exact.highs import empty_programme, ok, sparse
from vendange._solvers.exact.network import Columns, Flags, Network
from vendange._solvers.exact.tuning import COMPACT
from vendange._solvers.search import Search

# What easing every inequality by 1 costs, in best plans. That keeps the programme feasible.
_PENALTY = 100
_SLICE = 200  # simplex iterations between looks at the clock
_Status = highspy.HighsModelStatus


class Programme:
    """Its columns are the passes of each kind, one that is artificial, and then drives."""

    def __init__(self, network: Network, search: Search) -> None:
        self._network, self._search = network, search
        self._costs = _drive_costs(network)
        # A mixed pass carries the same either way, so the forward one stands for both.
        forward = np.arange(network.bin) % 2 == 0
        self._may_pick = np.where(network.selective[:, None], network.problem.sortable, forward)
        self._highs = empty_programme()
        passes = self._may_pick.size
        costs = np.append(np.zeros(passes), _PENALTY * (search.cost / network.step + 1))
        self._add_columns(costs, np.append(self._may_pick, np.inf), np.empty((passes + 1, 0)))

        self._has = np.zeros((len(network.kinds), *self._costs.shape), dtype=bool)
        self._drives = self._columns(self._has)
        self._rows = equations(network)
        self._equations = len(self._rows)
        self._add_rows(self._rows, are_equations=True)
        # By row: the branch that it is, if any, and for how many solutions it has had no dual.
        self._branches: list[Constraints | None] = [None] * len(self._rows)
        self._idle = np.zeros(len(self._rows), dtype=np.intp)
        self._holds = np.ones(len(self._rows), dtype=bool)
        self._add(inequalities(network) + Constraints.of(first_cuts(network)))
        self._fixed = len(self._rows)
        self._add_drives(self._first_drives())

    def add_cuts(self, cuts: Constraints) -> None:
        """Add them in place of those that have long been slack."""
        statuses = self._highs.getBasis().row_status
        is_basic = np.array([status == highspy.HighsBasisStatus.kBasic for status in statuses])
        is_branch = np.array([branch is not None for branch in self._branches])
        goes = is_basic & np.where(is_branch, ~self._holds, self._idle > COMPACT.idle_rounds)
        goes[: self._fixed] = False
        ok(self._highs.deleteRows(int(goes.sum()), np.flatnonzero(goes).astype(np.int32)))
        self._branches = [self._branches[row] for row in np.flatnonzero(~goes)]
        self._rows, self._idle = self._rows[~goes], self._idle[~goes]
        self._holds = self._holds[~goes]
        self._add(cuts)

    def impose(self, branches: Sequence[Constraints]) -> None:
        """Keep to these branches, and to no others."""
        for row, branch in enumerate(self._branches):
            if branch is not None and (branch in branches) != self._holds[row]:
                self._holds[row] = branch in branches
                least = branch.counts.limit[0] if self._holds[row] else -np.inf
                ok(self._highs.changeRowBounds(row, least, np.inf))
        for branch in branches:
            if branch not in self._branches:
                self._add(branch)
                self._branches[-1] = branch

    def estimate(self, iterations: int) -> float:
        """The value after so many steps of the dual simplex method at most. It is no bound."""
        self._highs.setOptionValue("simplex_iteration_limit", iterations)
        self._highs.run()
        done = self._highs.getInfoValue("simplex_iteration_count")[1]
        self._search.work += 5e-4 + (done + 20) * self._highs.getNumNz() * COMPACT.work_per_entry
        return float(self._highs.getObjectiveValue())

    def solve(self) -> tuple[float, Flow] | None:
        """A Lagrangian bound in steps, which holds for any duals, and the best fractional plan.

        None if a limit comes first, or HiGHS fails. The other tree can do without this one.
        """
        while True:
            self.estimate(_SLICE)
            status, is_over = self._highs.getModelStatus(), self._search.limit_reached
            if status == _Status.kIterationLimit and not is_over:
                continue
            if status != _Status.kOptimal:
                return None
            found = self._highs.getSolution()
            duals = np.array(found.row_dual) * self._holds
            duals[self._equations :] = duals[self._equations :].clip(0)
            bound, reduced = self._price(duals)
            self._idle = np.where(duals, 0, self._idle + 1)
            reduced[self._has] = 0
            new = (reduced < -1e-3) & (reduced <= reduced.min(axis=2, keepdims=True))
            if is_over or not new.any():
                return bound, self._flow(np.array(found.col_value))
            self._add_drives(new)

    def _price(self, duals: Floats) -> tuple[float, Floats]:
        """What the duals prove, and each drive's reduced cost as [kind, from, to]."""
        rows, duals = self._rows[duals != 0], duals[duals != 0]
        leaves, enters = rows.counts.leaves.astype(float), rows.counts.enters.astype(float)
        earned = [
            (own @ leaves)[:, None] + own @ enters - 2 * (leaves.T * own) @ enters
            for own in duals * rows.counts.weights.T
        ]
        reduced, of_picks = self._costs - np.array(earned), -np.tensordot(duals, rows.gains, 1)
        # No plan has a drive or a pass twice.
        least = reduced.clip(max=0).sum() + of_picks[self._may_pick].clip(max=0).sum()
        noise = 1e-6 + 1e-14 * float(np.abs(duals).sum()) * self._has.size
        return float(duals @ rows.counts.limit + least - noise), reduced

    def _flow(self, values: Floats) -> Flow:
        picks, amounts = values[: self._may_pick.size], values[self._may_pick.size + 1 :]
        used = amounts > 1e-6
        return Flow(self._drives[used], amounts[used], picks.reshape(self._may_pick.shape))

    def _first_drives(self) -> Flags:
        """The bin's, a few short ones from each end, and those of the best plan."""
        network, first = self._network, np.zeros(self._costs.shape, dtype=bool)
        either_way = np.minimum(self._costs, network.the_other_way(self._costs))
        nearest = np.argsort(either_way, axis=1, kind="stable")[:, : COMPACT.neighbours]
        np.put_along_axis(first, nearest, True, axis=1)
        first[network.bin] = True
        for route in self._search.routes or ():
            first[route.nodes[1:-2], route.nodes[2:-1]] = True
        first = (first | network.the_other_way(first)) & np.isfinite(self._costs)
        return np.broadcast_to(first, self._has.shape)

    def _columns(self, chosen: Flags) -> Columns:
        kind, tail, head = np.nonzero(chosen)
        paths = np.column_stack((tail, head)).astype(np.int16)
        return Columns(paths, kind, self._costs[tail, head], a=np.zeros(len(kind)))

    def _add_drives(self, chosen: Flags) -> None:
        drives = self._columns(chosen)
        self._add_columns(drives.cost, np.ones(len(drives)), self._rows.counts.of(drives))
        self._drives += drives
        self._has |= chosen

    def _add_columns(self, costs: Floats, most: Floats, matrix: Floats) -> None:
        ok(self._highs.addCols(len(costs), costs, np.zeros(len(costs)), most, *sparse(matrix)))

    def _add(self, more: Constraints) -> None:
        self._add_rows(more)
        self._rows += more
        self._branches += [None] * len(more)
        self._idle = np.pad(self._idle, (0, len(more)))
        self._holds = np.pad(self._holds, (0, len(more)), constant_values=True)

    def _add_rows(self, more: Constraints, *, are_equations: bool = False) -> None:
        gains = (more.gains * self._may_pick).reshape(len(more), -1)
        eased = np.full((len(more), 1), not are_equations)
        matrix = np.hstack((gains, eased, more.counts.of(self._drives).T))
        least = more.counts.limit
        most = least if are_equations else np.full(len(more), np.inf)
        ok(self._highs.addRows(len(more), least, most, *sparse(matrix)))


def _drive_costs(network: Network) -> Floats:
    """The lesser of each arc and its reverse, under one of the two. The other is infinite."""
    costs = network.even_costs(0)
    arcs = np.arange(costs.size).reshape(costs.shape)
    least = np.minimum(costs, network.the_other_way(costs))
    return np.where(arcs < network.the_other_way(arcs), least, np.inf)
