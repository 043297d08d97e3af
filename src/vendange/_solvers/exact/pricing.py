"""Pricing: the trips that the duals make worth adding, and proof that there are no more."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np

from vendange._solvers import _native
from vendange._solvers.exact.master import Master
from vendange._solvers.exact.network import Columns, Flags, Floats, Network
from vendange._solvers.search import Search

MOST_LABELS = 4_000_000

QS, QM = 128, 0
_NEIGHBOURS = 4


@dataclass(frozen=True, slots=True)
class Priced:
    """New columns. By row, no trip that ends with it is below `least`, if that was proved."""

    columns: Columns
    reduced_costs: Floats
    least: Floats | None


class Pricer:
    """Prices each kind of trip over the arcs that are still `open`."""

    def __init__(self, network: Network, search: Search) -> None:
        self.network = network
        self.most_remembered = 16
        self._search = search
        self.memory = _native.Memory(network.rows)
        self._known = [{row} for row in range(network.rows)]
        for row, near in enumerate(
            np.argsort(network.apart, axis=1, kind="stable")[:, : _NEIGHBOURS + 1].tolist()
        ):
            for other in near:
                self._remember(row, other)
        self.open: Flags | None = None  # [kind, from, to]; None is all

    def reduced_costs(self, master: Master, duals: Floats, kind: int) -> Floats:
        """One kind's arc costs less the duals."""
        network, counts = self.network, master.counts
        costs = network.costs(kind)
        gain = np.append(duals[: network.rows].repeat(2), 0)
        if network.selective[kind]:
            gain += duals[network.rows] / master.a_unit * network.a
        costs -= gain
        weighted = duals[network.rows + 1 :] * counts.weights[:, kind]
        active = weighted != 0
        _native.subtract_counts(
            costs, weighted[active], counts.leaves[active], counts.enters[active]
        )
        if self.open is not None:
            costs[~self.open[kind]] = np.inf
        self._search.work += costs.size * 5e-9
        return costs

    def price(
        self, master: Master, duals: Floats, cells: int | None, threshold: float = 0
    ) -> Priced:
        """Search every kind of trip: roughly, on a grid of `cells`, or else exactly."""
        network = self.network
        kinds: list[int] = []
        paths: list[list[int]] = []
        costs: list[float] = []
        least = []
        for kind in range(len(network.kinds)):
            with self._pricing(master, duals, kind) as pricing:
                most = 20 + network.rows
                found = pricing.rough(cells, most) if cells else pricing.exact(threshold, most)
            paths += found.paths
            kinds += [kind] * (len(paths) - len(kinds))
            costs += found.costs
            least.append(found.least)
        proved = np.min(least, axis=0) if all(least) else None
        return Priced(network.columns(kinds, paths), np.array(costs), proved)

    def inspect(self, master: Master, duals: Floats, columns: Columns) -> Floats:
        """The reduced costs of known trips, added up along their arcs."""
        reduced = np.empty(len(columns))
        for kind in np.unique(columns.kind).tolist():
            paths = columns.paths[columns.kind == kind]
            costs = self.reduced_costs(master, duals, kind)[paths[:, :-1], paths[:, 1:]]
            reduced[columns.kind == kind] = costs.sum(axis=1, where=self.network.arcs_of(paths))
        self._search.work += columns.paths.size * 2e-8
        return reduced

    def list_trips(
        self, master: Master, duals: Floats, gap: float, most_labels: int, most_trips: int
    ) -> list[_native.Listing] | None:
        """By kind, every trip within `gap` that a best plan may need. None if there are too many."""
        listings = []
        for kind, (_, start, end) in enumerate(self.network.kinds):
            with self._pricing(master, duals, kind, most_labels) as pricing:
                bins = self.network.bin + start, self.network.bin + end
                listings.append(pricing.list(*bins, gap, most_labels, most_trips))
            if not listings[-1].complete:
                return None
            most_trips -= len(listings[-1])
        return listings

    @contextmanager
    def _pricing(
        self, master: Master, duals: Floats, kind: int, most_labels: int = MOST_LABELS
    ) -> Iterator[_native.Pricing]:
        network, search = self.network, self._search
        selective = network.kinds[kind].selective
        problem = network.problem
        # What a unit of room is worth, on average over the block.
        room = search.cost / network.step / max(int(problem.total.sum()), 1)
        if selective:
            worth = duals[network.rows] / master.a_unit
            prices = (
                [
                    0,
                    worth * 0.6 + 0.02 * room,
                    worth + 0.05 * room,
                    worth + 0.2 * room,
                    worth + 0.6 * room,
                    worth + 1.5 * room,
                    0,
                    0,
                ],
                [0] * 6 + [0.15 * room, 0.6 * room],
            )
        else:
            prices = [0.0] * 8, [room * share for share in (0, 0.1, 0.2, 0.4, 0.7, 1, 1.4, 1.9)]
        pricing = _native.Pricing(
            problem.native, self.reduced_costs(master, duals, kind), selective, self.memory,
            *prices, QS if selective else QM, most_labels, search.clock,
        )  # fmt: skip
        yield pricing
        search.work += 1e-4 + pricing.steps / _native.STEPS_PER_WORK

    def close_arcs(self, master: Master, duals: Floats, gap: float) -> Flags:
        """Close each arc that no trip within `gap` uses. Returns the master's columns to keep."""
        network = self.network
        still_open = np.zeros((len(network.kinds), network.size, network.size), dtype=bool)
        for kind in range(len(network.kinds)):
            with self._pricing(master, duals, kind, 3000 * network.rows) as pricing:
                if not pricing.mark_useful_arcs(gap, still_open[kind]):
                    still_open[kind] = True if self.open is None else self.open[kind]
        self.open = still_open
        paths = master.columns.paths
        used = still_open[master.columns.kind[:, None], paths[:, :-1], paths[:, 1:]]
        kept: Flags = (used | ~network.arcs_of(paths)).all(axis=1)
        return kept

    def forbid_cycles(self, columns: Columns, used: Flags) -> Flags:
        """Remember enough to rule out the cycles in the `used` columns. Returns those to keep."""
        rows = np.sort(columns.paths // 2, axis=1)
        cyclic = ((rows[:, 1:] == rows[:, :-1]) & (rows[:, 1:] < self.network.rows)).any(axis=1)
        if not (cyclic & used).any():
            return np.ones(len(columns), dtype=bool)
        for path in (columns.paths[cyclic & used] // 2).tolist():
            for row, between in self._cycles(path):
                for other in between:
                    self._remember(other, row)
        kept: Flags = ~cyclic
        kept[cyclic] = [
            not any(
                all(row in self._known[other] for other in between)
                for row, between in self._cycles(path)
            )
            for path in (columns.paths[cyclic] // 2).tolist()
        ]
        return kept

    def _cycles(self, path: list[int]) -> list[tuple[int, list[int]]]:
        last: dict[int, int] = {}
        cycles = []
        for place, row in enumerate(path):
            if row in last and row < self.network.rows:
                cycles.append((row, path[last[row] + 1 : place]))
            last[row] = place
        return cycles

    def _remember(self, at: int, row: int) -> None:
        if len(self._known[at]) < self.most_remembered and self.memory.remember(at, row):
            self._known[at].add(row)
