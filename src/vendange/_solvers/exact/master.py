"""The master problem on HiGHS: pick each row once, meet the quota, respect the counts."""

from dataclasses import dataclass

import highspy
import numpy as np

from vendange._common.errors import InternalError
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.network import Columns, Flags, Floats, Network
from vendange._solvers.search import OutOfTime, Search

_PRIMAL, _DUAL = 4, 1
_SLICE = 400  # simplex iterations between looks at the clock
_Status = highspy.HighsModelStatus


@dataclass(frozen=True, slots=True)
class Solution:
    """An optimum of the linear programme. `duals` are for the rows, the quota, then the counts."""

    value: float
    duals: Floats
    amounts: Floats
    reduced_costs: Floats
    artificial: float

    @property
    def tolerance(self) -> float:
        """A reduced cost nearer to 0 than this may be HiGHS's own rounding."""
        return 1e-6 + 1e-11 * abs(self.value)


class Master:
    """The linear programme. Costly artificial columns come first, and keep it feasible."""

    def __init__(self, network: Network, search: Search) -> None:
        self.network = network
        self._search = search
        self.highs = highspy.Highs()
        for option, value in (
            ("output_flag", False),
            ("presolve", "off"),
            ("simplex_iteration_limit", _SLICE),
        ):
            self.highs.setOptionValue(option, value)
        self._artificials = network.rows + 1
        # The quota is counted in hoppers, so that its row is on the scale of the others.
        self.a_unit = max(network.problem.hopper, 1)
        self._method = _DUAL
        self.penalty = 0.0
        self.columns: Columns
        self.counts: Counts

    def load(
        self, columns: Columns, counts: Counts, basis: highspy.HighsBasis | None = None
    ) -> None:
        """Start again with these columns and counts."""
        rows = self.network.rows
        self.columns, self.counts = columns[:0], counts
        self.highs.clearModel()
        lower, upper = _sides(counts)
        lower = np.concatenate((np.ones(rows), [self.network.problem.quota / self.a_unit], lower))
        upper = np.concatenate((np.ones(rows), [np.inf], upper))
        none = np.empty(0, dtype=np.int32)
        _ok(self.highs.addRows(len(lower), lower, upper, 0, none, none, np.empty(0)))
        self.penalty = max(self.penalty, self._search.cost / self.network.step + 1)
        _ok(
            self.highs.addCols(
                rows + 1,
                np.full(rows + 1, self.penalty),
                np.zeros(rows + 1),
                np.full(rows + 1, np.inf),
                len(lower),
                np.arange(rows + 1, dtype=np.int32),
                np.arange(len(lower), dtype=np.int32),
                np.concatenate((np.ones(rows + 1), counts.sign)),
            )
        )
        self.add_columns(columns)
        if basis is not None:
            _ok(self.highs.setBasis(basis))
        self._method = _DUAL

    def matrix(self, columns: Columns) -> Floats:
        """The columns' coefficients, as [column, constraint]."""
        rows, size = self.network.rows, len(columns)
        cells = columns.paths // 2 + (rows + 1) * np.arange(size)[:, None]
        matrix = np.empty((size, rows + 1 + len(self.counts)))
        matrix[:, : rows + 1] = np.bincount(cells.ravel(), minlength=size * (rows + 1)).reshape(
            size, rows + 1
        )
        matrix[:, rows] = columns.a / self.a_unit
        matrix[:, rows + 1 :] = self.counts.of(columns)
        return matrix

    def add_columns(self, columns: Columns, matrix: Floats | None = None) -> None:
        """Add trips; `matrix` saves working out their coefficients again."""
        size = len(columns)
        entries = _sparse(self.matrix(columns) if matrix is None else matrix)
        _ok(self.highs.addCols(size, columns.cost, np.zeros(size), np.full(size, np.inf), *entries))
        self.columns += columns
        self._method = _PRIMAL

    def add_counts(self, counts: Counts) -> None:
        """Add cuts or a branch."""
        matrix = np.zeros((len(counts), self._artificials + len(self.columns)))
        matrix[:, self._artificials - 1] = counts.sign
        matrix[:, self._artificials :] = counts.of(self.columns).T
        _ok(self.highs.addRows(len(counts), *_sides(counts), *_sparse(matrix)))
        self.counts += counts
        self._method = _DUAL

    def keep_columns(self, kept: Flags) -> None:
        """Drop the other columns."""
        gone = (np.flatnonzero(~kept) + self._artificials).astype(np.int32)
        if len(gone):
            _ok(self.highs.deleteCols(len(gone), gone))
            self.columns = self.columns[kept]

    def keep_counts(self, kept: Flags) -> None:
        """Drop the other counts."""
        gone = (np.flatnonzero(~kept) + self.network.rows + 1).astype(np.int32)
        if len(gone):
            _ok(self.highs.deleteRows(len(gone), gone))
            self.counts = self.counts[kept]

    def raise_penalty(self) -> None:
        """Make the artificial columns dearer."""
        self.penalty *= 10
        indices = np.arange(self._artificials, dtype=np.int32)
        _ok(self.highs.changeColsCost(len(indices), indices, np.full(len(indices), self.penalty)))

    def solve(self) -> Solution:
        """Optimise. Duals of the wrong sign are set to 0, so that any bound from them is valid."""
        self._run()
        found = self.highs.getSolution()
        amounts, duals = np.array(found.col_value), np.array(found.row_dual)
        sign = np.append(1.0, self.counts.sign)
        duals[self.network.rows :] *= duals[self.network.rows :] * sign > 0
        first = self._artificials
        return Solution(
            self.highs.getObjectiveValue(),
            duals,
            amounts[first:],
            np.array(found.col_dual[first:]),
            float(amounts[:first].sum()),
        )

    def probe(self, branch: Counts, basis: highspy.HighsBasis) -> float:
        """The value with one more count and no new columns. `basis` is then restored."""
        self.add_counts(branch)
        self._run()
        value: float = self.highs.getObjectiveValue()
        self.keep_counts(np.arange(len(self.counts)) < len(self.counts) - 1)
        _ok(self.highs.setBasis(basis))
        return value

    def dual_value(self, duals: Floats) -> float:
        """What the duals are worth: a bound, if no trip has a negative reduced cost."""
        rows = self.network.rows
        quota = duals[rows] * self.network.problem.quota / self.a_unit
        return float(duals[:rows].sum() + quota + duals[rows + 1 :] @ self.counts.limit)

    def _run(self) -> None:
        retried = False
        while True:
            self.highs.setOptionValue("simplex_strategy", self._method)
            self.highs.run()
            iterations = self.highs.getInfoValue("simplex_iteration_count")[1]
            self._search.work += 2e-4 + (iterations + 5) * self.highs.getNumNz() * 1e-9
            status = self.highs.getModelStatus()
            if status == _Status.kOptimal:
                return
            if self._search.limit_reached:
                raise OutOfTime
            if status != _Status.kIterationLimit:
                if retried:
                    raise InternalError(f"HiGHS ended with the status {status.name}.")
                retried, self._method = True, _DUAL
                self.highs.clearSolver()


def _sides(counts: Counts) -> tuple[Floats, Floats]:
    at_least = counts.sign > 0
    return np.where(at_least, counts.limit, -np.inf), np.where(at_least, np.inf, counts.limit)


def _sparse(matrix: Floats) -> tuple[int, np.ndarray, np.ndarray, Floats]:
    cells = np.flatnonzero(matrix != 0)
    lines, width = matrix.shape
    starts = np.searchsorted(cells, np.arange(lines) * width).astype(np.int32)
    return len(cells), starts, (cells % width).astype(np.int32), matrix.ravel()[cells]


def _ok(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise InternalError("HiGHS refused a change to the master problem.")
