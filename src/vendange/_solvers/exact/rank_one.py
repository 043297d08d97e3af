"""Limited-memory rank-1 cuts on odd sets of rows, with all multipliers 1/2.

Some trip picks an odd number of the rows of an odd set S. So the trips, each counted by half the
members that it picks and rounded down, add up to at most (|S| - 1) / 2.
"""

from dataclasses import replace

import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers import _native
from vendange._solvers.exact.counts import Counts, around_rows
from vendange._solvers.exact.network import Columns, Flags, Network
from vendange._solvers.exact.tuning import CUTTING
from vendange._solvers.search import Search


def separate_rank_one(
    network: Network, columns: Columns, amounts: Floats, search: Search, most: int
) -> Counts:
    """At most `most` cuts that the fractional plan breaks."""
    trips = [[row for row in path if row < network.rows] for path in (columns.paths // 2).tolist()]
    found, steps = _native.odd_row_sets(
        trips,
        amounts,
        order=network.order.tolist(),
        size_cost=CUTTING.rank_one_size_cost,
        clock=search.clock,
    )
    search.work += 1e-3 + steps / _native.STEPS_PER_WORK
    chosen: list[list[int]] = []
    uses = np.zeros(network.rows)
    for rows in found:
        has_room = len(chosen) < most and uses[rows].mean() < CUTTING.rank_one_for_a_row
        if has_room and rows not in chosen:
            chosen.append(rows)
            uses[rows] += 1
    members = np.zeros((len(chosen), network.rows + 1), dtype=bool)
    for line, rows in zip(members, chosen, strict=True):
        line[rows] = True
    return rank_one_cuts(network, members, _memory(network, members, columns))


def rank_one_cuts(network: Network, members: Flags, memory: Flags) -> Counts:
    """The cuts on these odd sets. Each memory holds its members, and never the bin."""
    blank = around_rows(network, np.zeros((len(members), network.rows), dtype=bool), weights=0)
    return replace(
        blank,
        members=members,
        memory=memory,
        limit=(members.sum(axis=1) // 2).astype(float),
        sign=-blank.sign,
    )


def _memory(network: Network, members: Flags, columns: Columns) -> Flags:
    """The members, and each row that a trip in use picks between two that it pays for."""
    rows = columns.paths // 2
    is_member = members[:, rows]  # [cut, column, place]
    so_far = is_member.cumsum(axis=2)
    between = (so_far % 2 == 1) & (so_far < so_far[:, :, -1:])
    memory = members.copy()
    cut, column, place = np.nonzero(between)
    memory[cut, rows[column, place]] = True
    return memory
