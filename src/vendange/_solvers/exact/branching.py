"""Choosing how to split a node: on counts of trips and crossings, or else on single arcs."""

import heapq
import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from vendange._common.arrays import Floats, Indices
from vendange._solvers.exact.bins import unreached_bins
from vendange._solvers.exact.counts import Counts, around_ends, around_rows, make_counts, of_trips
from vendange._solvers.exact.master import Solution
from vendange._solvers.exact.network import Columns, Flags, Network
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.exact.tuning import BRANCHING

_WHOLE = 1e-5


class Trials(NamedTuple):
    """How much strong branching to do."""

    probed: int  # new candidates
    first_rounds: int  # of pricing, for each of them
    stages: int  # of pricing that the one chosen must have been through
    rounds: int  # in a stage
    most_stages: int  # for all candidates together
    trips_first: bool  # whether a fractional number of trips leaves no choice


QUICK = Trials(probed=8, first_rounds=0, stages=1, rounds=3, most_stages=4, trips_first=True)
THOROUGH = Trials(probed=12, first_rounds=1, stages=3, rounds=2, most_stages=12, trips_first=False)


@dataclass(slots=True)
class Branch:
    """One side of a split, with the master's value under it and the trips that gave that."""

    counts: Counts
    estimate: float
    columns: Columns


class _Candidates(NamedTuple):
    """The counts that any node may branch on."""

    counts: Counts
    step: Floats  # between a count's values, from its `limit` on
    family: Indices
    borders: list[int]  # the families in which a border moves across the block, a row at a time
    width: Floats  # of a far set's border: the further drive from the bin to cross it, in turns


class Brancher:
    """Keeps the counts worth branching on, and what branching on each has gained so far."""

    def __init__(self, relaxation: Relaxation, trials: Trials) -> None:
        self._relaxation, self._trials = relaxation, trials
        self._standing = _standing_counts(relaxation.network, far_sets=not trials.trips_first)
        self._gains: dict[bytes, float] = {}

    def split(self, solution: Solution) -> list[Branch]:
        """Two branches that each rule out the solution, or none if it is a plan."""
        master, network = self._relaxation.master, self._relaxation.network
        columns, amounts = master.columns[solution.used], solution.amounts[solution.used]

        def untried(sides: list[Counts]) -> list[Branch]:
            return [Branch(side, solution.value, columns[:0]) for side in sides]

        if branches := unreached_bins(network, columns, amounts):
            return untried(branches)
        standing, turns = self._standing, _turns(network, columns)
        counts = standing.counts + turns
        step = np.append(standing.step, np.full(len(turns), 2))
        family = np.append(standing.family, np.full(len(turns), standing.family.max() + 1))
        values = amounts @ counts.of(columns)
        below = counts.limit + step * np.floor((values - counts.limit) / step)
        distance = 0.5 - np.abs((values - below) / step - 0.5)
        if distance.max() < _WHOLE:
            return untried(_direction(network, columns, amounts))

        def branches_on(k: int) -> list[Branch]:
            count = counts[[k]]
            return untried([count.at_most(below[k]), count.at_least(below[k] + step[k])])

        is_border = np.isin(family, standing.borders)
        merit = np.where(is_border, _depth_in_plateau(distance, below, family), distance)
        ranked = np.argsort(-merit, kind="stable")
        fractional = ranked[distance[ranked] >= min(0.05, distance.max())].tolist()
        of_trips = np.flatnonzero((family == 0) & (distance > 0.02)).tolist()
        if self._trials.trips_first:
            fractional = of_trips or fractional
        elif of_trips:
            sides = self._best_of(
                {_key(counts, k, below): branches_on(k) for k in of_trips}, solution
            )
            gain = min(side.estimate for side in sides) - solution.value
            if gain > BRANCHING.plainly_good * self._relaxation.room_above(solution.value):
                return sides
        if len(fractional) == 1:
            return branches_on(fractional[0])
        keys = {k: _key(counts, k, below) for k in fractional}
        known = sorted(
            (k for k in keys if keys[k] in self._gains),
            key=lambda k: -self._gains[keys[k]] * distance[k],
        )
        fresh = [k for k in keys if keys[k] not in self._gains]
        fresh = _in_turn(_spread(fresh, is_border, family), family)
        # A token trip to the rows by the bin meets a branch on trips, but not one past those rows.
        wide = [k for k in keys if k < len(standing.width) and standing.width[k] > BRANCHING.wide]
        wide.sort(key=lambda k: -standing.width[k] * distance[k])
        tried = known[: self._trials.probed // 4] + fresh[: self._trials.probed]
        tried += wide[: BRANCHING.wide_probed]
        return self._best_of({keys[k]: branches_on(k) for k in tried}, solution)

    def _best_of(self, splits: dict[bytes, list[Branch]], solution: Solution) -> list[Branch]:
        """Pricing only lowers a score, so it goes to whichever split is ahead at the time."""
        trials = self._trials
        ranked = [
            (-self._score(sides, solution, trials.first_rounds), 0, key)
            for key, sides in splits.items()
        ]
        heapq.heapify(ranked)
        for _ in range(trials.most_stages):
            _, stages, key = ranked[0]
            if stages == trials.stages:
                break
            self._gains[key] = self._score(splits[key], solution, trials.rounds)
            heapq.heapreplace(ranked, (-self._gains[key], stages + 1, key))
        # A split that has had less pricing owes some of its score to that.
        trust = BRANCHING.trust
        _, _, key = min(ranked, key=lambda each: (not each[1], each[0] * trust ** each[1]))
        return splits[key]

    def _score(self, sides: list[Branch], solution: Solution, rounds: int) -> float:
        """The product of the shares of the gap that the sides close, after rough pricing."""
        relaxation, master = self._relaxation, self._relaxation.master
        gap = max(relaxation.room_above(solution.value), 1)
        basis = master.highs.getBasis()
        used, price = solution.used, relaxation.soft_price(solution.value)
        for side in sides:
            broken_by = side.counts.broken_by(master.columns[used], solution.amounts[used])
            with master.trying(side.counts, broken_by, price, basis) as found:
                if len(side.columns):
                    master.add_columns(side.columns)
                side.estimate = relaxation.estimate(rounds)
            side.columns = found[0]
        shares = ((side.estimate - solution.value) / gap for side in sides)
        return math.prod(min(max(share, 1e-3), 1) for share in shares)


def _spread(candidates: list[int], is_border: Flags, family: Indices) -> list[int]:
    """Without the borders that lie within a few rows of a likelier one."""
    kept: list[int] = []
    for k in candidates:
        alike = (other for other in kept if family[other] == family[k])
        is_near = (abs(k - other) <= BRANCHING.near_rows for other in alike)
        if not (is_border[k] and any(is_near)):
            kept.append(k)
    return kept


def _depth_in_plateau(distance: Floats, below: Floats, family: Indices) -> Floats:
    """How far a border can move, either way, with its count still fractional.

    A branch near the edge of such a stretch is met by moving one row, and gains nothing.
    """
    new_value = np.diff(below, prepend=-1) != 0
    new_family = np.diff(family, prepend=-1) != 0
    edge = new_value | new_family | (distance < 0.02)
    stretch = np.cumsum(edge) - 1
    so_far = np.cumsum(distance)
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


def _standing_counts(network: Network, far_sets: bool) -> _Candidates:
    rows, spans = network.rows, network.stretches
    tails = np.arange(network.bin) % 2 == 1
    modes = [np.ones(len(network.kinds))]
    if network.problem.quota:
        modes += [1.0 * network.selective, 1.0 * ~network.selective]
    families = [(of_trips(network, np.array(modes)), 1)]
    if network.problem.bins > 1:
        families.append((of_trips(network, np.eye(len(network.kinds))), 1))
    families.append((around_ends(network, tails[None], least=rows % 2), 2))
    borders = []
    for sets in (spans, network.far_sets) if far_sets else (spans,):
        borders += [len(families) + k for k in range(len(modes))]
        families += [(around_rows(network, sets, weights=mode), 2) for mode in modes]
    far_families = borders[len(modes) :]
    one_side = np.concatenate([spans.repeat(2, axis=1) & side for side in (tails, ~tails)])
    families.append((around_ends(network, one_side, least=one_side.sum(axis=1) % 2), 2))
    if network.problem.quota:
        each_row = np.eye(rows, dtype=bool)
        families.append((around_rows(network, each_row, weights=network.selective), 2))
    sizes = [len(counts) for counts, _ in families]
    family, width = np.repeat(np.arange(len(families)), sizes), np.zeros(sum(sizes))
    for far in far_families:
        width[family == far] = np.diff(np.sort(network.away)) / max(network.turn, 1)
    return _Candidates(
        counts=sum((counts for counts, _ in families[1:]), families[0][0]),
        step=np.repeat([float(step) for _, step in families], sizes),
        family=family,
        borders=borders,
        width=width,
    )


def _turns(network: Network, columns: Columns) -> Counts:
    """For each turn in use, the count around its two ends: 0 if it is driven, and otherwise 2."""
    tails, heads = columns.paths[:, :-1], columns.paths[:, 1:]
    between_rows = (tails != network.bin) & (heads != network.bin)
    one = tails[between_rows].astype(np.intp) ^ 1
    other = heads[between_rows].astype(np.intp)
    pairs = np.unique(np.minimum(one, other) << 16 | np.maximum(one, other))
    ends = np.zeros((len(pairs), network.bin), dtype=bool)
    ends[np.arange(len(pairs)), pairs >> 16] = True
    ends[np.arange(len(pairs)), pairs & 0xFFFF] = True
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
    of_kind = np.arange(len(visits)) == kind
    visit = make_counts(network, leaves, enters=np.zeros_like(leaves), weights=of_kind)
    return [visit.at_most(0), visit.at_least(1)]
