"""Pricing: the trips that the duals make worth adding, and proof that there are no more."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vendange._solvers import _native
from vendange._solvers.exact.master import Master
from vendange._solvers.exact.memory import Memory
from vendange._solvers.exact.network import Columns, Flags, Floats, Indices, Network
from vendange._solvers.search import Search

_MOST_LABELS = 3_000_000

_CACHE_BYTES = 2**26


class Effort(NamedTuple):
    """How hard to look. Only a search with no `beam` proves anything."""

    beam: int = 0  # labels kept for each node and load
    window: int = 0  # with a beam, search stretches as wide as this many trips, each by itself
    cells: int = 128  # the steps of load in the bound on a trip's rest
    most_labels: int = _MOST_LABELS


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
        self.memory = Memory(network)
        self.open: Flags | None = None  # [kind, from, to]; None is all
        self._search = search
        self._costs: dict[int, Floats] = {}
        self._reduced = np.empty((network.size, network.size))
        self._calls = 0

    def restrict(self, open_arcs: Flags | None) -> None:
        """Price over these arcs only."""
        if open_arcs is not self.open:
            self.open, self._costs = open_arcs, {}

    def reduced_costs(self, master: Master, duals: Floats, kind: int) -> Floats:
        """One kind's arc costs less the duals, good until the next call."""
        network, counts = self.network, master.counts
        if (costs := self._costs.get(kind)) is None:
            costs = network.costs(kind)
            if self.open is not None:
                costs[~self.open[kind]] = np.inf
            if len(self._costs) * costs.nbytes < _CACHE_BYTES:
                self._costs[kind] = costs
        gains = np.append(duals[: network.rows].repeat(2), 0)
        if network.selective[kind]:
            gains += duals[network.rows] / master.a_unit * network.a
        weighted = duals[network.rows + 1 :] * counts.weights[:, kind]
        active = weighted != 0
        borders = counts.leaves[active], counts.enters[active]
        _native.reduce_costs(costs, gains, weighted[active], *borders, self._reduced)
        self._search.work += costs.size * 3e-9
        return self._reduced

    def price(self, master: Master, duals: Floats, effort: Effort, threshold: float = 0) -> Priced:
        """Search every kind of trip. Exact pricing looks only for those below `threshold`."""
        network = self.network
        kinds: list[int] = []
        paths: list[list[int]] = []
        costs: list[float] = []
        least = []
        windows = self._windows(effort.window)
        for kind in range(len(network.kinds)):
            reduced = self.reduced_costs(master, duals, kind)
            for rows in windows:
                with self._search_in(reduced, kind, duals, effort, rows) as pricing:
                    most = 20 + network.rows // len(windows)
                    if effort.beam:
                        found = pricing.rough(effort.beam, rows is not None, most)
                    else:
                        found = pricing.exact(threshold, most)
                paths += found.paths if rows is None else _in_block(found.paths, rows)
                costs += found.costs
                least.append(found.least)
            kinds += [kind] * (len(paths) - len(kinds))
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
        """By kind, every trip within `gap` that a best plan may need, or None if too many."""
        network, effort = self.network, Effort(most_labels=min(most_labels, _MOST_LABELS))
        listings: list[_native.Listing] = []
        # The selective kinds come last, and are the likelier to be too many.
        for kind, (_, start, end) in reversed(list(enumerate(network.kinds))):
            reduced = self.reduced_costs(master, duals, kind)
            bins = network.bin + start, network.bin + end
            with self._search_in(reduced, kind, duals, effort) as pricing:
                listing = pricing.list(*bins, gap, most_labels, most_trips)
            if not listing.complete:
                return None
            most_trips -= len(listing)
            listings.insert(0, listing)
        return listings

    def close_arcs(self, master: Master, duals: Floats, gap: float) -> Flags:
        """Close each arc that no trip within `gap` uses. Returns the master's columns to keep."""
        network, effort = self.network, Effort(most_labels=min(3_000 * self.network.rows, 300_000))
        still_open = np.zeros((len(network.kinds), network.size, network.size), dtype=bool)
        for kind in range(len(network.kinds)):
            reduced = self.reduced_costs(master, duals, kind)
            with self._search_in(reduced, kind, duals, effort) as pricing:
                if not pricing.mark_useful_arcs(gap, still_open[kind]):
                    still_open[kind] = reduced < np.inf
        self.restrict(still_open)
        paths = master.columns.paths
        used = still_open[master.columns.kind[:, None], paths[:, :-1], paths[:, 1:]]
        return np.asarray((used | ~network.arcs_of(paths)).all(axis=1))

    @contextmanager
    def _search_in(
        self, reduced: Floats, kind: int, duals: Floats, effort: Effort, rows: Indices | None = None
    ) -> Iterator[_native.Pricing]:
        """The native search over a kind's reduced costs, or over some `rows`, numbered anew."""
        network, problem = self.network, self.network.problem
        block, memory, chosen = problem.native, self.memory.native, np.arange(network.rows)
        if rows is not None:
            nodes = np.append((2 * rows[:, None] + (0, 1)).ravel(), network.bin)
            reduced, chosen = reduced[nodes].take(nodes, axis=1), rows
            no_costs = np.empty((len(nodes), 0), dtype=np.int64)
            loads = problem.total[rows], problem.a[nodes[:-1]]
            block = _native.Block(no_costs, *loads, problem.hopper, problem.both_hoppers, 0)
            memory = _native.Memory(len(rows))
        selective = network.kinds[kind].selective
        pricing = _native.Pricing(
            block, reduced, selective, memory, *self._prices(selective, duals, chosen),
            effort.cells, effort.most_labels, self._search.clock,
        )  # fmt: skip
        yield pricing
        self._search.work += 1e-4 + reduced.size * 4e-9 + pricing.steps / _native.STEPS_PER_WORK

    def _prices(self, selective: bool, duals: Floats, rows: Indices) -> tuple[Floats, Floats]:
        """Prices for a unit of each hopper, spread about what room is worth. Any would be valid."""
        network, problem = self.network, self.network.problem
        mean = self._search.cost / network.step / max(int(problem.total.sum()), 1)
        room = mean * (network.away[rows].mean() + 1) / (network.away.mean() + 1)
        if not selective:
            return np.zeros(8), room * np.array([0, 0.1, 0.2, 0.4, 0.7, 1, 1.4, 1.9])
        worth = duals[network.rows] / max(problem.hopper, 1)
        a = worth * np.array([0, 0.6, 1, 1, 1, 1, 0, 0])
        a += room * np.array([0, 0.02, 0.05, 0.2, 0.6, 1.5, 0, 0])
        return a, room * np.array([0, 0, 0, 0, 0, 0, 0.15, 0.6])

    def _windows(self, trips: int) -> list[Indices | None]:
        network = self.network
        width = trips * network.rows_per_trip
        if not 0 < 1.5 * width < network.rows:
            return [None]
        # They move from one call to the next, so that no trip is always cut in two.
        self._calls += 1
        first = 1 + int(self._calls * 0.618 % 1 * (width - 1))
        return [*np.split(network.order, range(first, network.rows, width))]


def _in_block(paths: list[list[int]], rows: Indices) -> list[list[int]]:
    """Paths over some `rows`, under the whole block's numbers."""
    first_nodes = (2 * rows).tolist()
    return [[first_nodes[node // 2] + node % 2 for node in path] for path in paths]
