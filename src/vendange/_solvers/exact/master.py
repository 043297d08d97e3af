"""The master problem on HiGHS: pick each row once, meet the quota, respect the counts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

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
    def used(self) -> Flags:
        """Which columns take part."""
        return self.amounts > 1e-9

    @property
    def tolerance(self) -> float:
        """A reduced cost nearer to 0 than this may be HiGHS's own rounding."""
        return 1e-6 + 1e-11 * abs(self.value)


class Master:
    """The linear programme. Costly artificial columns come first, and keep it feasible.

    A `boxed` master has further ones, with which `confine` holds the duals near a given point.
    """

    def __init__(self, network: Network, search: Search, boxed: bool = False) -> None:
        self.network = network
        self._search = search
        self.highs = highspy.Highs()  # type: ignore[no-untyped-call]
        self.highs.setOptionValue("output_flag", False)
        self.highs.setOptionValue("presolve", "off")
        self.highs.setOptionValue("simplex_iteration_limit", _SLICE)
        self._artificials = 4 * network.rows - 1 if boxed else network.rows + 1
        # The quota is counted in hoppers, so that its row is on the scale of the others.
        self.a_unit = max(network.problem.hopper, 1)
        self._method = _DUAL
        self.penalty = search.cost / network.step + 1
        self.columns: Columns
        self.counts: Counts
        self._needs = np.append(np.ones(network.rows), network.problem.quota / self.a_unit)

    def load(
        self, columns: Columns, counts: Counts, basis: highspy.HighsBasis | None = None
    ) -> None:
        """Start again with these columns and counts."""
        rows = self.network.rows
        self.columns, self.counts = columns[:0], counts
        self.highs.clearModel()
        lower, upper = self._sides()
        none = np.empty(0, dtype=np.int32)
        _ok(self.highs.addRows(len(lower), lower, upper, 0, none, none, np.empty(0)))

        # The first eases the quota and all counts at once, and the next add to one row each.
        self._add_artificials(np.arange(rows, len(lower))[None], np.append(1, counts.sign), np.inf)
        self._add_artificials(np.arange(rows)[:, None], np.ones(1), np.inf)
        if self._artificials > rows + 1:
            order = self.network.order
            neighbours = np.stack((order[:-1], order[1:]), axis=1)
            self._add_artificials(np.arange(rows)[:, None], -np.ones(1), 1)
            self._add_artificials(neighbours, np.array([1.0, -1.0]), 1)
            self._add_artificials(neighbours, np.array([-1.0, 1.0]), 1)
        self.add_columns(columns)
        if basis is not None:
            _ok(self.highs.setBasis(basis))
        self._method = _DUAL

    def matrix(self, columns: Columns) -> Floats:
        """The columns' coefficients, as [column, constraint]."""
        rows, size = self.network.rows, len(columns)
        cells = columns.paths // 2 + (rows + 1) * np.arange(size)[:, None]
        picks = np.bincount(cells.ravel(), minlength=size * (rows + 1))
        matrix = np.empty((size, rows + 1 + len(self.counts)))
        matrix[:, : rows + 1] = picks.reshape(size, rows + 1)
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
        matrix[:, 0] = counts.sign
        matrix[:, self._artificials :] = counts.of(self.columns).T
        lower, upper = counts.sides()
        _ok(self.highs.addRows(len(counts), lower, upper, *_sparse(matrix)))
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

    def thin(self, solution: Solution, size: int) -> Solution:
        """Keep about `size` columns, those of least reduced cost."""
        if len(self.columns) <= size:
            return solution
        limit = max(np.partition(solution.reduced_costs, size)[size], solution.tolerance)
        self.keep_columns(solution.reduced_costs <= limit)
        return self.solve()

    def confine(self, centre: Floats, width: Floats, slope: Floats) -> None:
        """Hold the rows' duals within `width` of `centre`, and neighbours' within `slope`."""
        order = self.network.order
        step, slope = centre[order[:-1]] - centre[order[1:]], slope[order[1:]]
        costs = np.concatenate((centre + width, width - centre, slope + step, slope - step))
        self._price_artificials(np.append(self.penalty, costs))

    def raise_penalty(self) -> None:
        """Make the artificial columns dearer."""
        self.penalty *= 10
        self._price_artificials(np.full(self._artificials, self.penalty))

    def solve(self) -> Solution:
        """Optimise. Duals of the wrong sign are set to 0, so that any bound from them is valid."""
        self._run()
        found = self.highs.getSolution()
        amounts, duals = np.array(found.col_value), np.array(found.row_dual)
        sign = np.append(self._needs[-1] > 0, self.counts.sign)
        duals[self.network.rows :] *= duals[self.network.rows :] * sign > 0
        first = self._artificials
        return Solution(
            self.highs.getObjectiveValue(),
            duals,
            amounts[first:],
            np.array(found.col_dual[first:]),
            float(amounts[:first].sum()),
        )

    @contextmanager
    def trying(self, branch: Counts, basis: highspy.HighsBasis) -> Iterator[None]:
        """Add a count for a while. Then it and any new columns go, and `basis` is restored."""
        columns, counts = len(self.columns), len(self.counts)
        self.add_counts(branch)
        yield
        self.keep_counts(np.arange(len(self.counts)) < counts)
        self.keep_columns(np.arange(len(self.columns)) < columns)
        _ok(self.highs.setBasis(basis))

    def dual_value(self, duals: Floats) -> float:
        """What the duals are worth: a bound, if no trip has a negative reduced cost."""
        return float(duals @ np.append(self._needs, self.counts.limit))

    def _sides(self) -> tuple[Floats, Floats]:
        lower, upper = self.counts.sides()
        return np.append(self._needs, lower), np.concatenate((self._needs[:-1], [np.inf], upper))

    def _add_artificials(self, constraints: NDArray[np.intp], values: Floats, most: float) -> None:
        size, width = constraints.shape
        starts, indices = np.arange(size, dtype=np.int32) * width, constraints.astype(np.int32)
        costs, upper = np.full(size, self.penalty), np.full(size, most, dtype=float)
        entries = size * width, starts, indices.ravel(), np.tile(values, size)
        _ok(self.highs.addCols(size, costs, np.zeros(size), upper, *entries))

    def _price_artificials(self, costs: Floats) -> None:
        _ok(self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs))
        self._method = _PRIMAL

    def _run(self) -> None:
        retried = False
        while True:
            self.highs.setOptionValue("simplex_strategy", self._method)
            self.highs.run()
            iterations = self.highs.getInfoValue("simplex_iteration_count")[1]
            self._search.work += 3e-4 + (iterations + 20) * self.highs.getNumNz() * 2e-9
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


def _sparse(matrix: Floats) -> tuple[int, NDArray[np.int32], NDArray[np.int32], Floats]:
    cells = np.flatnonzero(matrix != 0)
    lines, width = matrix.shape
    starts = np.searchsorted(cells, np.arange(lines) * width).astype(np.int32)
    return len(cells), starts, (cells % width).astype(np.int32), matrix.ravel()[cells]


def _ok(status: highspy.HighsStatus) -> None:
    if status == highspy.HighsStatus.kError:
        raise InternalError("HiGHS refused a change to the master problem.")
