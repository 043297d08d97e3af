"""Pricing: the trips that the duals make worth adding, and proof that there are no more."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vendange._common.arrays import Floats, Indices
from vendange._solvers import _native
from vendange._solvers.exact.master import Master
from vendange._solvers.exact.memory import Memory
from vendange._solvers.exact.network import Columns, Flags, Network
from vendange._solvers.exact.tuning import PRICING
from vendange._solvers.search import Search

_CACHE_BYTES = 25_000_000  # so none for 1,000 rows, where memory counts for more
# In a wider block, exact pricing sets the peak of memory, so what lies idle is given back first.
_ROWS_WORTH_RELEASING = 500


class Effort(NamedTuple):
    """How hard to look. Only labeling with no `beam` proves anything."""

    moves: int = 0  # for each row, of local search instead of labeling
    beam: int = 0  # labels kept for each node and load
    both_ways: bool = False  # with a beam, label from both ends, as exact pricing does
    window: int = 0  # with a beam, search stretches as wide as this many trips, each by itself
    cells: int = 128  # the steps of load in the bound on a trip's rest
    most_labels: int = PRICING.most_labels

    @property
    def exact(self) -> bool:
        """Whether it finds the best trip."""
        return not (self.moves or self.beam)

    @property
    def first_fit(self) -> float:
        """The steps for each node after which a sweep fits bounds of its own."""
        if not self.beam:
            return PRICING.first_fit
        return PRICING.first_fit_in_a_beam if self.beam >= PRICING.wide_beam else np.inf


@dataclass(frozen=True, slots=True)
class Priced:
    """New columns. If `least` was proved, each trip has a row whose entry it is not below."""

    columns: Columns
    reduced_costs: Floats
    least: Floats | None


class Pricer:
    """Prices each kind of trip over the arcs that are still `open`."""

    def __init__(self, network: Network, search: Search, memory: Memory) -> None:
        self.network = network
        self.memory = memory
        self.open: Flags | None = None  # [kind, from, to]; None is all
        self.core_is_free: Callable[[], bool] = lambda: False  # for half of exact pricing
        self.most_work = np.inf  # for one exact sweep
        self._search = search
        self._costs: dict[int, Floats] = {}
        self._calls = 0
        none = np.zeros((0, network.rows), dtype=bool)
        self._no_cuts = _native.RankOneCuts(np.zeros(0), members=none, memory=none)

    def restrict(self, open_arcs: Flags | None) -> None:
        """Price over these arcs only."""
        if open_arcs is not self.open:
            self.open, self._costs = open_arcs, {}

    def reduced_costs(self, master: Master, duals: Floats, kind: int) -> Floats:
        """One kind's arc costs less the duals."""
        network, counts = self.network, master.counts
        # Until arcs are closed, the two modes have the same.
        like = kind % network.problem.bins**2 if self.open is None else kind
        if (costs := self._costs.get(like)) is None:
            costs = network.costs(kind)
            if self.open is not None:
                costs[~self.open[kind]] = np.inf
            if (len(self._costs) + 1) * costs.nbytes < _CACHE_BYTES:
                self._costs[like] = costs
        gains = np.append(duals[: network.rows].repeat(2), 0)
        if network.selective[kind]:
            gains += duals[network.rows] / master.a_unit * network.a
        weighted = duals[network.rows + 1 :] * counts.weights[:, kind]
        active = weighted != 0
        reduced = np.empty_like(costs)
        _native.reduce_costs(
            costs,
            gains,
            duals=weighted[active],
            leaves=counts.leaves[active],
            enters=counts.enters[active],
            reduced=reduced,
        )
        self._search.work += costs.size * 3e-9
        return reduced

    def price(self, master: Master, duals: Floats, effort: Effort, threshold: float) -> Priced:
        """Search every kind of trip. Exact pricing looks only for those below `threshold`."""
        network = self.network
        kinds: list[int] = []
        paths: list[list[int]] = []
        costs: list[float] = []
        least = []
        windows = self._windows(effort.window)
        most = 20 + network.rows // len(windows)
        # A dear search had better bring back more.
        if effort.both_ways or (effort.exact and network.is_mid_size):
            most *= 6
        for kind in range(len(network.kinds)):
            if effort.exact and network.rows > _ROWS_WORTH_RELEASING:
                _native.release_memory()
            reduced = self.reduced_costs(master, duals, kind)
            for rows in windows:
                with self._search_in(master, reduced, kind, duals, effort, rows) as pricing:
                    if effort.moves:
                        found = self._improve(pricing, master, kind, effort)
                    elif effort.beam:
                        found = pricing.rough(
                            effort.beam,
                            elementary=rows is not None,
                            both_ways=effort.both_ways,
                            most_paths=most,
                        )
                    else:
                        found = pricing.exact(threshold, most)
                paths += found.paths if rows is None else _in_block(found.paths, rows)
                costs += found.costs
                least.append(found.least)
                del pricing  # or its labels would stay while the next kind's arcs are made
            kinds += [kind] * (len(paths) - len(kinds))
            if effort.exact and not all(least):
                break
        proved = np.min(least, axis=0) if all(least) else None
        return Priced(network.columns(kinds, paths), np.array(costs), proved)

    def _improve(
        self, pricing: _native.Pricing, master: Master, kind: int, effort: Effort
    ) -> _native.PricedPaths:
        """Local search from the trips in use: those of this kind, and a few of the others."""
        network, columns = self.network, master.in_use
        self._calls += 1
        sampled = (np.arange(len(columns)) + self._calls) % 8 == 0
        paths = columns.paths[(columns.kind == kind) | sampled].tolist()
        starts = [path[1 : path.index(network.bin, 1)] for path in paths]
        return pricing.improve(
            starts,
            moves=effort.moves * network.rows // max(len(columns), network.rows // 2, 1),
            temperature=PRICING.temperature * network.turn,
            seed=self._calls,
        )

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
        self, master: Master, duals: Floats, *, gap: float, most_labels: int, most_trips: int
    ) -> list[_native.Listing] | None:
        """By kind, every trip within `gap` that a best plan may need, or None if too many."""
        network = self.network
        effort = Effort(most_labels=min(most_labels, PRICING.most_labels))
        listings: list[_native.Listing] = []
        # The selective kinds come last, and are the likelier to be too many.
        for kind, (_, start, end) in reversed(list(enumerate(network.kinds))):
            reduced = self.reduced_costs(master, duals, kind)
            with self._search_in(master, reduced, kind, duals, effort) as pricing:
                listing = pricing.list(
                    start=network.bin + start,
                    end=network.bin + end,
                    gap=gap,
                    most_labels=most_labels,
                    most_trips=most_trips,
                )
            if not listing.complete:
                return None
            most_trips -= len(listing)
            listings.insert(0, listing)
        return listings

    def close_arcs(self, master: Master, duals: Floats, gap: float) -> Flags:
        """Close each arc that no trip within `gap` uses. Returns the master's columns to keep."""
        network = self.network
        effort = Effort(most_labels=min(3_000 * network.rows, 300_000))
        still_open = np.zeros((len(network.kinds), network.size, network.size), dtype=bool)
        for kind in range(len(network.kinds)):
            reduced = self.reduced_costs(master, duals, kind)
            with self._search_in(master, reduced, kind, duals, effort) as pricing:
                if not pricing.mark_useful_arcs(gap, still_open[kind]):
                    still_open[kind] = reduced < np.inf
            # The gap that bars a trip bars it in reverse too.
            if self._is_reversible(master, kind):
                still_open[kind] &= network.the_other_way(still_open[kind])
        self.restrict(still_open)
        return network.keeps_to(still_open, master.columns)

    @contextmanager
    def _search_in(
        self,
        master: Master,
        reduced: Floats,
        kind: int,
        duals: Floats,
        effort: Effort,
        rows: Indices | None = None,
    ) -> Iterator[_native.Pricing]:
        """The native search over a kind's reduced costs, or over some `rows`, numbered anew."""
        network, problem = self.network, self.network.problem
        reversible = (effort.both_ways or effort.exact) and self._is_reversible(master, kind)
        if reversible:
            # Each row's dual is shared between the arcs in and out. No trip's cost changes.
            reduced = (reduced + network.the_other_way(reduced)) / 2
        if rows is None:
            rows = np.arange(network.rows)
            searched, memory = problem.native, self.memory.native
        else:
            nodes = np.append((2 * rows[:, None] + (0, 1)).ravel(), network.bin)
            reduced = reduced[nodes].take(nodes, axis=1)
            searched = _native.Problem(
                cost=np.empty((len(nodes), 0), dtype=np.int64),  # only the reduced costs are read
                total=problem.total[rows],
                a=problem.a[nodes[:-1]],
                hopper=problem.hopper,
                both_hoppers=problem.both_hoppers,
                quota=0,
            )
            memory = _native.Memory(len(rows))
        selective = network.kinds[kind].selective
        a_prices, b_prices = self._prices(selective, duals, rows)
        pricing = _native.Pricing(
            searched,
            costs=reduced,
            selective=selective,
            memory=memory,
            cuts=self._rank_one(master, duals, rows),
            a_prices=a_prices,
            b_prices=b_prices,
            envelope_cells=effort.cells,
            most_labels=effort.most_labels,
            most_steps=self.most_work * _native.STEPS_PER_WORK if not effort.beam else np.inf,
            first_fit=effort.first_fit * len(reduced),
            two_threads=self.core_is_free(),
            clock=self._search.clock,
            reversible=reversible,
        )
        yield pricing
        self._search.work += 1e-4 + reduced.size * 4e-9 + pricing.steps / _native.STEPS_PER_WORK

    def _is_reversible(self, master: Master, kind: int) -> bool:
        return self.network.reversible[kind] and master.counts.are_reversible

    def _rank_one(self, master: Master, duals: Floats, rows: Indices) -> _native.RankOneCuts:
        counts, prices = master.counts, -duals[self.network.rows + 1 :]
        if len(rows) == self.network.rows and not counts.members.any():
            return self._no_cuts
        active = counts.members[:, rows].any(axis=1) & (prices > 0)
        members = counts.members[active].take(rows, axis=1)
        memory = counts.memory[active].take(rows, axis=1)
        return _native.RankOneCuts(prices[active], members=members, memory=memory)

    def _prices(self, selective: bool, duals: Floats, rows: Indices) -> tuple[Floats, Floats]:
        """Prices for a unit of each hopper, spread about what room is worth. Any would be valid."""
        network, problem = self.network, self.network.problem
        room = self._search.cost / network.step / max(int(problem.total.sum()), 1)
        if len(rows) < network.rows:
            room *= (network.away[rows].mean() + 1) / (network.away.mean() + 1)
        if not selective:
            return np.zeros(8), room * np.array(PRICING.mixed_room)
        worth = duals[network.rows] / max(problem.hopper, 1)
        a_prices = worth * np.array(PRICING.a_worth) + room * np.array(PRICING.a_room)
        return a_prices, room * np.array(PRICING.b_room)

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
