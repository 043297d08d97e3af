"""Choosing how to split a node: on counts of trips and crossings first, on single arcs last."""

from collections import Counter

import numpy as np

from vendange._solvers.exact.bins import unreached_bins
from vendange._solvers.exact.counts import Counts, around_ends, around_rows, make_counts, of_trips
from vendange._solvers.exact.master import Solution
from vendange._solvers.exact.network import Columns, Floats, Indices, Network
from vendange._solvers.exact.relaxation import Relaxation

_WHOLE = 1e-5
_PROBED, _PRICED, _PRICING_ROUNDS = 8, 4, 3


class Brancher:
    """Keeps the counts worth branching on, and what branching on each has gained so far."""

    def __init__(self, relaxation: Relaxation) -> None:
        self._relaxation = relaxation
        self._counts, self._step, self._family, self._borders = _standing_counts(relaxation.network)
        self._gains: dict[bytes, float] = {}

    def split(self, solution: Solution) -> list[Counts]:
        """Two branches that each rule out the solution, or none if it is a plan."""
        master, network = self._relaxation.master, self._relaxation.network
        columns, amounts = master.columns[solution.used], solution.amounts[solution.used]
        if branches := unreached_bins(network, columns, amounts):
            return branches
        turns = _turns(network, columns, amounts)
        counts = self._counts + turns
        step = np.append(self._step, np.full(len(turns), 2))
        family = np.append(self._family, np.full(len(turns), self._family.max() + 1))
        values = amounts @ counts.of(columns)
        below = counts.limit + step * np.floor((values - counts.limit) / step)
        distance = 0.5 - np.abs((values - below) / step - 0.5)
        if distance.max() < _WHOLE:
            return _direction(network, columns, amounts)

        def branches_on(k: int) -> list[Counts]:
            return [counts[[k]].bounded(-1, below[k]), counts[[k]].bounded(1, below[k] + step[k])]

        merit = np.where(
            np.isin(family, self._borders), _depth_in_plateau(distance, below, family), distance
        )
        ranked = np.argsort(-merit, kind="stable")
        fractional = ranked[distance[ranked] >= min(0.05, distance.max())].tolist()
        # The numbers of trips come before all else.
        fractional = np.flatnonzero((family == 0) & (distance > 0.02)).tolist() or fractional
        if len(fractional) == 1:
            return branches_on(fractional[0])
        keys = {k: _key(counts, k, below) for k in fractional}
        known = sorted(
            (k for k in keys if keys[k] in self._gains),
            key=lambda k: -self._gains[keys[k]] * distance[k],
        )
        fresh = _in_turn([k for k in keys if keys[k] not in self._gains], family)[:_PROBED]
        # The master's columns alone are a poor guide, so they only pick which to price.
        fresh.sort(key=lambda k: -self._score(branches_on(k), solution, 0))
        shortlist = (known[: _PRICED // 2] + fresh + known[_PRICED // 2 :])[:_PRICED]
        for k in shortlist:
            self._gains[keys[k]] = self._score(branches_on(k), solution, _PRICING_ROUNDS)
        return branches_on(max(shortlist, key=lambda k: self._gains[keys[k]]))

    def _score(self, branches: list[Counts], solution: Solution, rounds: int) -> float:
        """The product of the shares of the gap that the branches close, after rough pricing."""
        relaxation, master = self._relaxation, self._relaxation.master
        gap, basis = max(relaxation.room_above(solution.value), 1), master.highs.getBasis()
        score = 1.0
        for branch in branches:
            with master.trying(branch, basis):
                value = relaxation.estimate(rounds)
            score *= min(max((value - solution.value) / gap, 1e-3), 1)
        return score


def _depth_in_plateau(distance: Floats, below: Floats, family: Indices) -> Floats:
    """How far a border can move, either way, with its count still fractional.

    A branch near the edge of such a stretch is met by moving one row, and gains nothing.
    """
    edge = (
        (np.diff(below, prepend=-1) != 0) | (np.diff(family, prepend=-1) != 0) | (distance < 0.02)
    )
    stretch, so_far = np.cumsum(edge) - 1, np.cumsum(distance)
    before = so_far - (so_far - distance)[edge][stretch]
    after = np.bincount(stretch, distance)[stretch] - before + distance
    depth: Floats = np.minimum(before, after)
    return depth


def _in_turn(candidates: list[int], family: Indices) -> list[int]:
    """The first of each family, then the second of each, and so on."""
    seen: Counter[int] = Counter()
    turn = {}
    for k in candidates:
        seen[family[k]] += 1
        turn[k] = seen[family[k]], family[k]
    return sorted(candidates, key=lambda k: turn[k])


def _key(counts: Counts, k: int, below: Floats) -> bytes:
    parts = counts.enters[k], counts.leaves[k], counts.weights[k], below[k]
    return b"".join(part.tobytes() for part in parts)


def _standing_counts(network: Network) -> tuple[Counts, Floats, Indices, list[int]]:
    """The counts, the step between their values from `limit` on, and each one's family.

    Last come the families in which a border moves across the block, a row at a time.
    """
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
    borders = [len(families) + k for k in range(len(modes))]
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
        borders,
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
