"""Limits on how often trips cross a border: the one form of every cut and every branch.

A count is linear in the arcs, so its dual only changes arc costs and pricing keeps its shape.
"""

from dataclasses import dataclass, fields, replace

import numpy as np
from numpy.typing import ArrayLike

from vendange._solvers.exact.network import Columns, Flags, Floats, Indices, Network


@dataclass(frozen=True, slots=True)
class Counts:
    """Count k adds `weights[k, kind]` for each arc (u, v) with `leaves[k, u] != enters[k, v]`.

    It must be at least `limit[k]` where `sign[k]` is 1, and at most that where it is -1.
    """

    weights: Floats
    leaves: Flags
    enters: Flags
    limit: Floats
    sign: Floats
    is_cut: Flags  # cuts may be dropped when slack; the rest define the problem

    def __len__(self) -> int:
        return len(self.limit)

    def __getitem__(self, chosen: Flags | Indices | list[int]) -> "Counts":
        return Counts(*(getattr(self, field.name)[chosen] for field in fields(self)))

    def __add__(self, other: "Counts") -> "Counts":
        names = [field.name for field in fields(self)]
        return Counts(*(np.concatenate((getattr(self, n), getattr(other, n))) for n in names))

    def bounded(self, sign: float, limit: float) -> "Counts":
        """The same counts as a branch."""
        return replace(
            self,
            limit=np.full(len(self), limit, dtype=float),
            sign=np.full(len(self), sign, dtype=float),
            is_cut=np.zeros(len(self), dtype=bool),
        )

    def sides(self) -> tuple[Floats, Floats]:
        """The least and the most that each may be."""
        at_least = self.sign > 0
        return np.where(at_least, self.limit, -np.inf), np.where(at_least, np.inf, self.limit)

    def of(self, columns: Columns) -> Floats:
        """What each column adds to each count, as [column, count]."""
        tails, heads = columns.paths[:, :-1].T, columns.paths[:, 1:].T
        crossed = self.leaves.T[tails] != self.enters.T[heads]
        crossed &= (tails != heads)[:, :, None]
        counted: Floats = crossed.sum(axis=0, dtype=np.int16) * self.weights.T[columns.kind]
        return counted


def make_counts(
    network: Network, leaves: Flags, enters: Flags, least: ArrayLike = 0, weights: ArrayLike = 1
) -> Counts:
    """Cuts that each ask for at least `least`. `weights` may be by kind, or by count and kind."""
    size = len(leaves)
    return Counts(
        np.full((size, len(network.kinds)), weights, dtype=float),
        leaves,
        enters,
        np.full(size, least, dtype=float),
        np.ones(size),
        np.ones(size, dtype=bool),
    )


def around_ends(
    network: Network, ends: Flags, least: ArrayLike = 0, weights: ArrayLike = 1
) -> Counts:
    """Counts of the arcs into or out of sets of row ends. Node v enters its row by end v."""
    enters = np.zeros((len(ends), network.size), dtype=bool)
    leaves = enters.copy()
    enters[:, :-1] = ends
    leaves[:, 0:-1:2], leaves[:, 1:-1:2] = ends[:, 1::2], ends[:, 0::2]
    return make_counts(network, leaves, enters, least, weights)


def around_rows(
    network: Network, rows: Flags, least: ArrayLike = 0, weights: ArrayLike = 1
) -> Counts:
    """Counts of the arcs into or out of sets of rows: two for each visit."""
    return around_ends(network, rows.repeat(2, axis=1), least, weights)


def of_trips(network: Network, weights: Floats, least: ArrayLike = 0) -> Counts:
    """Counts of trips, with a line of weights by kind for each."""
    leaves = np.zeros((len(weights), network.size), dtype=bool)
    enters = leaves.copy()
    leaves[:, network.bin] = True
    return make_counts(network, leaves, enters, least, weights)
