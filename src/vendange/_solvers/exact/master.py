"""The master problem on HiGHS: pick each row once, meet the quota, respect the counts."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import NDArray

from vendange._common.arrays import Floats
from vendange._common.errors import InternalError
from vendange._solvers.exact.counts import Counts
from vendange._solvers.exact.highs import empty_programme, ok, sparse
from vendange._solvers.exact.network import Columns, Flags, Network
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
        self.highs = empty_programme()
        self.highs.setOptionValue("simplex_iteration_limit", _SLICE)
        self._artificials = 4 * network.rows if boxed else network.rows + 2
        self._boxed = boxed
        self._soft: list[int] = []  # the counts that the last artificial column eases
        self._soft_price = 0.0
        # The quota is counted in hoppers, so that its row is on the scale of the others.
        self.a_unit = max(network.problem.hopper, 1)
        # A price takes the place of the quota's row, and is reported as that row's dual.
        self.a_price = float(network.problem.a_price)
        self._method = _DUAL
        self.penalty = search.cost / network.step + 1
        self.columns: Columns
        self.counts: Counts
        self.in_use: Columns  # in the last solution

    def load(
        self, columns: Columns, counts: Counts, basis: highspy.HighsBasis | None = None
    ) -> None:
        """Start again with these columns and counts."""
        rows = self.network.rows
        self.columns, self.counts = columns[:0], counts
        self.highs.clearModel()
        lower, upper = self._sides()
        none = np.empty(0, dtype=np.int32)
        ok(self.highs.addRows(len(lower), lower, upper, 0, none, none, np.empty(0)))

        # The first eases the quota and all counts at once, and the next add to one row each.
        all_at_once = np.arange(rows, len(lower))[None]
        each_row = np.arange(rows)[:, None]
        self._add_artificials(all_at_once, np.append(1, counts.sign), most=np.inf)
        self._add_artificials(each_row, np.ones(1), most=np.inf)
        if self._boxed:
            order = self.network.order
            neighbours = np.stack((order[:-1], order[1:]), axis=1)
            self._add_artificials(each_row, -np.ones(1), most=1)
            self._add_artificials(neighbours, np.array([1.0, -1.0]), most=1)
            self._add_artificials(neighbours, np.array([-1.0, 1.0]), most=1)
        ok(self.highs.addCol(self.penalty, 0, np.inf, 0, none, np.empty(0)))  # see `soften`
        self._soft = []
        self.add_columns(columns)
        if basis is not None:
            ok(self.highs.setBasis(basis))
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
        entries = sparse(self.matrix(columns) if matrix is None else matrix)
        costs = columns.cost - self.a_price * columns.a
        ok(self.highs.addCols(size, costs, np.zeros(size), np.full(size, np.inf), *entries))
        self.columns += columns
        self._method = _PRIMAL

    def add_counts(self, counts: Counts) -> None:
        """Add cuts or a branch."""
        matrix = np.zeros((len(counts), self._artificials + len(self.columns)))
        matrix[:, 0] = counts.sign
        matrix[:, self._artificials :] = counts.of(self.columns).T
        lower, upper = counts.sides()
        ok(self.highs.addRows(len(counts), lower, upper, *sparse(matrix)))
        self.counts += counts
        self._method = _DUAL

    def soften(self, broken_by: Floats, price: float) -> None:
        """Let the last counts, and no others, be broken by these amounts at `price`.

        The trips that would meet new cuts or a branch are yet to be found, and the full penalty
        would give wild duals. At a price of 0, all counts are hard.
        """
        first, column = self.network.rows + 1, self._artificials - 1
        for k in self._soft:
            ok(self.highs.changeCoeff(first + k, column, 0))
        self._soft, self._soft_price = [], price
        if price:
            for k, amount in enumerate(broken_by.tolist(), len(self.counts) - len(broken_by)):
                if amount:
                    self._soft.append(k)
                    ok(self.highs.changeCoeff(first + k, column, self.counts.sign[k] * amount))
            ok(self.highs.changeColCost(column, price))

    def harden(self, by: float = np.inf) -> bool:
        """Make soft counts so many times dearer to break. False if there are none."""
        if not self._soft:
            return False
        self._soft_price *= by
        if self._soft_price < self.penalty:
            ok(self.highs.changeColCost(self._artificials - 1, self._soft_price))
        else:
            self.soften(np.empty(0), price=0)
        return True

    def keep_columns(self, kept: Flags) -> None:
        """Drop the other columns."""
        gone = (np.flatnonzero(~kept) + self._artificials).astype(np.int32)
        if len(gone):
            ok(self.highs.deleteCols(len(gone), gone))
            self.columns = self.columns[kept]

    def keep_counts(self, kept: Flags) -> None:
        """Drop the other counts."""
        gone = (np.flatnonzero(~kept) + self.network.rows + 1).astype(np.int32)
        if len(gone):
            self.harden()
            ok(self.highs.deleteRows(len(gone), gone))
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
        step = centre[order[:-1]] - centre[order[1:]]
        slope = slope[order[1:]]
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
        sign = np.append(self.network.problem.quota > 0, self.counts.sign)
        signed = duals[self.network.rows :]  # a view
        signed *= signed * sign > 0
        if self.a_price:
            signed[0] = self.a_price * self.a_unit
        first = self._artificials
        self.in_use = self.columns[amounts[first:] > 1e-9]
        return Solution(
            value=self.highs.getObjectiveValue() + self.a_price * self.network.problem.quota,
            duals=duals,
            amounts=amounts[first:],
            reduced_costs=np.array(found.col_dual[first:]),
            artificial=float(amounts[:first].sum()),
        )

    @contextmanager
    def trying(
        self, branch: Counts, broken_by: Floats, price: float, basis: highspy.HighsBasis
    ) -> Iterator[list[Columns]]:
        """Add a count for a while. Then it goes, and so do any new columns, which are listed."""
        columns, counts = len(self.columns), len(self.counts)
        found: list[Columns] = []
        self.add_counts(branch)
        self.soften(broken_by, price)
        yield found
        found.append(self.columns[columns:])
        self.keep_counts(np.arange(len(self.counts)) < counts)
        self.keep_columns(np.arange(len(self.columns)) < columns)
        ok(self.highs.setBasis(basis))

    def dual_value(self, duals: Floats) -> float:
        """What the duals are worth: a bound, if no trip has a negative reduced cost."""
        picks = np.ones(self.network.rows)
        return float(duals @ np.concatenate((picks, [self._quota], self.counts.limit)))

    def worth_of_sorting(self, duals: Floats) -> float:
        """The part of `dual_value` that comes from the quota and from counts of selective trips."""
        rows, weights = self.network.rows, self.counts.weights
        sorts = weights[:, 0] != weights[:, -1]
        return float(
            duals[rows] * self._quota + duals[rows + 1 :][sorts] @ self.counts.limit[sorts]
        )

    @property
    def _quota(self) -> float:
        return self.network.problem.quota / self.a_unit

    def _sides(self) -> tuple[Floats, Floats]:
        picks = np.ones(self.network.rows)
        least, most = self.counts.sides()
        lower = np.concatenate((picks, [-np.inf if self.a_price else self._quota], least))
        upper = np.concatenate((picks, [np.inf], most))
        return lower, upper

    def _add_artificials(self, constraints: NDArray[np.intp], values: Floats, most: float) -> None:
        size, width = constraints.shape
        starts = np.arange(size, dtype=np.int32) * width
        indices = constraints.astype(np.int32).ravel()
        entries = size * width, starts, indices, np.tile(values, size)
        costs = np.full(size, self.penalty)
        upper = np.full(size, most, dtype=float)
        ok(self.highs.addCols(size, costs, np.zeros(size), upper, *entries))

    def _price_artificials(self, costs: Floats) -> None:
        ok(self.highs.changeColsCost(len(costs), np.arange(len(costs), dtype=np.int32), costs))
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
                retried = True
                self._method = _DUAL
                self.highs.clearSolver()
