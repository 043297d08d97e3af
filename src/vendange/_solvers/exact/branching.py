"""Choosing how to split a node: on counts of trips and crossings first, on single arcs last."""

import numpy as np

from vendange._solvers.exact.bins import unreached_bins
from vendange._solvers.exact.counts import Counts, around_ends, around_rows, make_counts, of_trips
from vendange._solvers.exact.master import Master, Solution
from vendange._solvers.exact.network import Columns, Floats, Indices, Network

_WHOLE = 1e-5
PROBES = 8


class Brancher:
    """Keeps the counts worth branching on, and what branching on each has gained so far."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._counts, self._step, self._family = _standing_counts(network)
        self._gains: dict[bytes, float] = {}

    def split(self, master: Master, solution: Solution, gap: float) -> list[Counts]:
        """Two branches that each rule out the solution, or none if it is a plan."""
        used = solution.amounts > 1e-9
        columns, amounts = master.columns[used], solution.amounts[used]
        if branches := unreached_bins(self._network, columns, amounts):
            return branches
        turns = _turns(self._network, columns, amounts)
        counts = self._counts + turns
        step = np.append(self._step, np.full(len(turns), 2))
        family = np.append(self._family, np.full(len(turns), self._family.max() + 1))
        values = amounts @ counts.of(columns)
        below = counts.limit + step * np.floor((values - counts.limit) / step)
        share = (values - below) / step
        distance = np.minimum(share, 1 - share)
        if distance.max() < _WHOLE:
            return _direction(self._network, columns, amounts)

        best, chosen = -1.0, []
        basis = master.highs.getBasis()
        for k in self._shortlist(counts, below, distance, family):
            one = counts[[k]]
            branches = [one.bounded(-1, below[k]), one.bounded(1, below[k] + step[k])]
            gains = [min(master.probe(b, basis) - solution.value, gap) for b in branches]
            score = max(gains[0], 1e-3 * gap) * max(gains[1], 1e-3 * gap)
            self._gains[_key(counts, k, below)] = score / gap**2
            if score > best:
                best, chosen = score, branches
        return chosen

    def _shortlist(
        self, counts: Counts, below: Floats, distance: Floats, family: Indices
    ) -> list[int]:
        """Those that did well before, and the most fractional of each family in turn."""
        open_ = np.flatnonzero(distance >= min(0.05, distance.max()))
        open_ = open_[np.argsort(-distance[open_], kind="stable")].tolist()
        tried = {k: gain for k in open_ if (gain := self._gains.get(_key(counts, k, below)))}
        shortlist = sorted(tried, key=lambda k: -tried[k] * distance[k])
        seen: dict[int, int] = {}
        rank = {}
        for k in open_:
            if k not in tried:
                seen[family[k]] = seen.get(family[k], 0) + 1
                rank[k] = seen[family[k]], family[k]
        fresh = sorted(rank, key=lambda k: rank[k])
        return (shortlist[: PROBES // 2] + fresh + shortlist[PROBES // 2 :])[:PROBES]


def _key(counts: Counts, k: int, below: Floats) -> bytes:
    parts = counts.enters[k], counts.leaves[k], counts.weights[k], below[k]
    return b"".join(part.tobytes() for part in parts)


def _standing_counts(network: Network) -> tuple[Counts, Floats, Indices]:
    """The counts, the step between their possible values from `limit` on, and their families."""
    rows = network.rows
    rank = np.argsort(network.order)
    places = np.arange(1, rows)[:, None]
    spans = np.concatenate((rank >= places, rank < places))
    tails = np.arange(network.bin) % 2 == 1
    modes = [np.ones(len(network.kinds))]
    if network.problem.quota:
        modes += [1.0 * network.selective, 1.0 * ~network.selective]
    families = [(of_trips(network, np.array(modes)), 1)]
    if network.problem.bins > 1:
        families.append((of_trips(network, np.eye(len(network.kinds))), 1))
    families.append((around_ends(network, tails[None], rows % 2), 2))
    families += [(around_rows(network, spans, 0, mode), 2) for mode in modes]
    one_side = np.concatenate([spans.repeat(2, axis=1) & side for side in (tails, ~tails)])
    families.append((around_ends(network, one_side, one_side.sum(axis=1) % 2), 2))
    if network.problem.quota:
        families.append((around_rows(network, np.eye(rows, dtype=bool), 0, network.selective), 2))
    sizes = [len(counts) for counts, _ in families]
    return (
        sum((counts for counts, _ in families[1:]), families[0][0]),
        np.repeat([float(step) for _, step in families], sizes),
        np.repeat(np.arange(len(families)), sizes),
    )


def _turns(network: Network, columns: Columns, amounts: Floats) -> Counts:
    """For each turn in use, the count around its two ends: 0 if it is driven, and otherwise 2."""
    tails, heads = columns.paths[:, :-1], columns.paths[:, 1:]
    between_rows = (tails != network.bin) & (heads != network.bin)
    one, other = tails[between_rows].astype(np.intp) ^ 1, heads[between_rows].astype(np.intp)
    pairs = np.unique(np.minimum(one, other) << 16 | np.maximum(one, other))
    ends = np.zeros((len(pairs), network.bin), dtype=bool)
    ends[np.arange(len(pairs)), pairs >> 16] = ends[np.arange(len(pairs)), pairs & 0xFFFF] = True
    return around_ends(network, ends)


def _direction(network: Network, columns: Columns, amounts: Floats) -> list[Counts]:
    """With every turn whole, only a trip's direction and kind can still be split."""
    visits = np.zeros((len(network.kinds), network.size))
    np.add.at(visits, (columns.kind[:, None], columns.paths), amounts[:, None])
    distance = np.abs(visits - visits.round())[:, :-1]
    if distance.max() < _WHOLE:
        return []
    kind, node = np.unravel_index(np.argmax(distance), distance.shape)
    leaves = np.arange(network.size)[None] == node
    visit = make_counts(network, leaves, np.zeros_like(leaves), 0, np.arange(len(visits)) == kind)
    return [visit.bounded(-1, 0), visit.bounded(1, 1)]
