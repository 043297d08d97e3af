"""Cuts: parity, capacity, and the selective trips that the quota needs."""

import numpy as np

from vendange._solvers import _native
from vendange._solvers.exact.counts import Counts, around_ends, around_rows
from vendange._solvers.exact.network import Columns, Flags, Floats, Indices, Network

_MOST_OF_A_FAMILY = 20


def first_cuts(network: Network) -> Counts:
    """The cuts that nearly always matter: enough trips, enough selective ones, and parity."""
    problem = network.problem
    everything = np.ones((1, network.rows), dtype=bool)
    cuts = around_rows(
        network, everything, 2 * max(_trips(problem.total.sum(), problem.both_hoppers), 1)
    )
    if problem.quota:
        least = 2 * _trips(problem.quota, problem.hopper)
        cuts += around_rows(network, everything, least, network.selective)
    if network.rows % 2:
        cuts += around_ends(network, np.arange(network.bin)[None] % 2 == 1, 1)
    return cuts


def separate(network: Network, columns: Columns, amounts: Floats, clock: _native.Clock) -> Counts:
    """Cuts that the fractional plan breaks, the most broken first."""
    problem, order = network.problem, network.order.tolist()
    tails, heads = columns.paths[:, :-1].astype(np.intp), columns.paths[:, 1:].astype(np.intp)
    flows = amounts[:, None] * network.arcs_of(columns.paths)

    # Each row end meets exactly one drive, so an odd set of them has a drive that leaves it.
    exits = np.where(tails == network.bin, tails, tails ^ 1)
    odd = _native.odd_sets(network.bin, _edges(exits, heads, flows), clock)
    families = [around_ends(network, _flags(odd, network.bin), 1)]

    # Outside a set, at most `spare` of the load that must be carried can be found.
    demands = [(problem.total, 0, problem.both_hoppers, np.ones(len(network.kinds)))]
    if problem.quota:
        spare = int(problem.most_a.sum()) - problem.quota
        demands.append((problem.most_a, spare, problem.hopper, network.selective * 1.0))
    for loads, spare, capacity, weights in demands:
        edges = _edges(tails // 2, heads // 2, flows * weights[columns.kind, None])
        found = _native.overloaded_sets(loads, spare, max(capacity, 1), order, edges, clock)
        rows = _flags([rows for _, _, rows in found], network.rows)
        families.append(around_rows(network, rows, [2 * trips for _, trips, _ in found], weights))

    chosen = [_most_broken(family, columns, amounts) for family in families]
    return sum(chosen[1:], chosen[0])


def _most_broken(cuts: Counts, columns: Columns, amounts: Floats) -> Counts:
    violation = cuts.limit - amounts @ cuts.of(columns)
    ranked = np.argsort(-violation, kind="stable")
    ranked = ranked[violation[ranked] > 0.01]
    # Sets that differ by a row or two say nearly the same.
    chosen: list[int] = []
    most = _MOST_OF_A_FAMILY + cuts.enters.shape[1] // 20
    while len(ranked) and len(chosen) < most:
        chosen.append(first := int(ranked[0]))
        differ = (cuts.enters[ranked] != cuts.enters[first]).sum(axis=1)
        ranked = ranked[(differ > 4) | (cuts.limit[ranked] != cuts.limit[first])]
    return cuts[chosen]


def _trips(load: int, capacity: int) -> int:
    return -(-int(load) // max(capacity, 1))


def _edges(one: Indices, other: Indices, flows: Floats) -> list[tuple[int, int, float]]:
    used = flows > 0
    keys = np.minimum(one, other)[used] << 16 | np.maximum(one, other)[used]
    pairs, which = np.unique(keys, return_inverse=True)
    summed = np.bincount(which, flows[used])
    return list(
        zip((pairs >> 16).tolist(), (pairs & 0xFFFF).tolist(), summed.tolist(), strict=True)
    )


def _flags(sets: list[list[int]], size: int) -> Flags:
    flags = np.zeros((len(sets), size), dtype=bool)
    for line, members in zip(flags, sets, strict=True):
        line[members] = True
    return flags
