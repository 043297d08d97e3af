"""The master's rows beyond the picks and the quota: every cut and every branch is a count.

Most count how often trips cross a border. They are robust: their duals only change arc costs.
A rank-1 cut counts pairs of rows instead, and pricing must keep a state for it.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike, NDArray

from vendange._common.arrays import Floats, Indices
from vendange._solvers.exact.network import Columns, Flags, Network


@dataclass(frozen=True, slots=True)
class Counts:
    """Count k adds `weights[k, kind]` for each arc (u, v) with `leaves[k, u] != enters[k, v]`.

    It also adds 1 for every second of its `members` that a trip picks, the tally starting again
    at each row outside its `memory`. Only rank-1 cuts have members.

    It must be at least `limit[k]` where `sign[k]` is 1, and at most that where it is -1.
    """

    weights: Floats
    leaves: Flags
    enters: Flags
    members: Flags  # [count, row], with the bin as a last row
    memory: Flags
    limit: Floats
    sign: Floats
    is_cut: Flags  # cuts may be dropped when slack; the rest define the problem
    centre: Floats  # its dual in the stability centre: when a bound was last proved

    def __len__(self) -> int:
        return len(self.limit)

    def __getitem__(self, chosen: Flags | Indices | list[int]) -> "Counts":
        return Counts(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, other: "Counts") -> "Counts":
        names = [field.name for field in fields(self)]
        return Counts(*(np.concatenate((getattr(self, n), getattr(other, n))) for n in names))

    @property
    def is_rank_one(self) -> Flags:
        """Which are rank-1 cuts."""
        return np.asarray(self.members.any(axis=1))

    @property
    def are_reversible(self) -> bool:
        """Whether a trip adds the same to each when it is driven in reverse."""
        leaves, enters = self.leaves[:, :-1], self.enters[:, :-1]
        ends_differ = (self.leaves[:, -1] != self.enters[:, -1]) & leaves.any(axis=1)
        turned = enters[:, np.arange(enters.shape[1]) ^ 1]
        return np.array_equal(leaves, turned) and not ends_differ.any()

    def with_full_memory(self) -> "Counts":
        """The same counts, but no rank-1 cut's tally starts again at any row."""
        memory = self.memory.copy()
        memory[self.is_rank_one, :-1] = True
        return replace(self, memory=memory)

    def at_least(self, limit: float) -> "Counts":
        """The same counts as a branch that asks for `limit` or more."""
        return self._as_branch(sign=1, limit=limit)

    def at_most(self, limit: float) -> "Counts":
        """The same counts as a branch that allows no more than `limit`."""
        return self._as_branch(sign=-1, limit=limit)

    def _as_branch(self, sign: float, limit: float) -> "Counts":
        return replace(
            self,
            limit=np.full(len(self), limit, dtype=float),
            sign=np.full(len(self), sign, dtype=float),
            is_cut=np.zeros(len(self), dtype=bool),
            centre=np.zeros(len(self)),
        )

    def sides(self) -> tuple[Floats, Floats]:
        """The least and the most that each may be."""
        at_least = self.sign > 0
        return np.where(at_least, self.limit, -np.inf), np.where(at_least, np.inf, self.limit)

    def broken_by(self, columns: Columns, amounts: Floats) -> Floats:
        """How far a fractional plan is on the wrong side of each, or less than 0."""
        return np.asarray(self.sign * (self.limit - amounts @ self.of(columns)))

    def of(self, columns: Columns) -> Floats:
        """What each column adds to each count, as [column, count]."""
        if not self.members.any():
            return self._crossings(columns, slice(None))
        counted, rank_one = np.empty((len(columns), len(self))), self.is_rank_one
        counted[:, ~rank_one] = self._crossings(columns, ~rank_one)
        counted[:, rank_one] = pairs(columns, self.members[rank_one], self.memory[rank_one])
        return counted

    def _crossings(self, columns: Columns, chosen: Flags | slice) -> Floats:
        tails, heads = columns.paths[:, :-1].T, columns.paths[:, 1:].T
        crossed = self.leaves[chosen].T[tails] != self.enters[chosen].T[heads]
        crossed &= (tails != heads)[:, :, None]
        weights = self.weights[chosen].T[columns.kind]
        return np.asarray(crossed.sum(axis=0, dtype=np.int16) * weights)


def pairs(columns: Columns, members: Flags, memory: Flags) -> NDArray[np.int16]:
    """The columns' coefficients in rank-1 cuts, as [column, cut]."""
    rows = columns.paths[:, 1:-1].T // 2
    odd = np.zeros((len(columns), len(members)), dtype=bool)
    counted = np.zeros(odd.shape, dtype=np.int16)
    for is_member, is_remembered in zip(members.T[rows], memory.T[rows], strict=True):
        counted += odd & is_member
        odd &= is_remembered
        odd ^= is_member
    return counted


def make_counts(
    network: Network, leaves: Flags, enters: Flags, *, least: ArrayLike = 0, weights: ArrayLike
) -> Counts:
    """Cuts that each ask for at least `least`. `weights` may be by kind, or by count and kind."""
    size = len(leaves)
    return Counts(
        weights=np.full((size, len(network.kinds)), weights, dtype=float),
        leaves=leaves,
        enters=enters,
        members=np.zeros((size, network.rows + 1), dtype=bool),
        memory=np.zeros((size, network.rows + 1), dtype=bool),
        limit=np.full(size, least, dtype=float),
        sign=np.ones(size),
        is_cut=np.ones(size, dtype=bool),
        centre=np.zeros(size),
    )


def around_ends(
    network: Network, ends: Flags, *, least: ArrayLike = 0, weights: ArrayLike = 1
) -> Counts:
    """Counts of the arcs into or out of sets of row ends. Node v enters its row by end v."""
    enters = np.zeros((len(ends), network.size), dtype=bool)
    leaves = enters.copy()
    enters[:, :-1] = ends
    leaves[:, 0:-1:2], leaves[:, 1:-1:2] = ends[:, 1::2], ends[:, 0::2]
    return make_counts(network, leaves, enters, least=least, weights=weights)


def around_rows(
    network: Network, rows: Flags, *, least: ArrayLike = 0, weights: ArrayLike = 1
) -> Counts:
    """Counts of the arcs into or out of sets of rows: two for each visit."""
    return around_ends(network, rows.repeat(2, axis=1), least=least, weights=weights)


def of_trips(network: Network, weights: Floats) -> Counts:
    """Counts of trips, with a line of weights by kind for each."""
    leaves = np.zeros((len(weights), network.size), dtype=bool)
    enters = leaves.copy()
    leaves[:, network.bin] = True
    return make_counts(network, leaves, enters, weights=weights)
