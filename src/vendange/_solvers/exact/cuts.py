"""Cuts: parity, capacity, and the selective trips that the quota needs."""

from collections.abc import Callable

import numpy as np

from vendange._common.arrays import Floats, Indices
from vendange._solvers import _native
from vendange._solvers.exact.counts import Counts, around_ends, around_rows
from vendange._solvers.exact.network import Columns, Flags, Network, trips_for
from vendange._solvers.exact.tuning import CUTTING


def first_cuts(network: Network) -> Counts:
    """The cuts that nearly always matter: enough trips, enough selective ones, and parity."""
    problem = network.problem
    everything = np.ones((1, network.rows), dtype=bool)
    cuts = around_rows(network, everything, least=2 * network.fewest_trips)
    if problem.least_a:
        least = 2 * trips_for(problem.least_a, problem.hopper)
        cuts += around_rows(network, everything, least=least, weights=network.selective)
    if network.rows % 2:
        tails = np.arange(network.bin) % 2 == 1
        cuts += around_ends(network, tails[None], least=1)
    return cuts


def separate(
    network: Network, columns: Columns, amounts: Floats, known: list[Counts], clock: _native.Clock
) -> Counts:
    """Cuts that the fractional plan breaks, the most broken first. Some are among the `known`."""
    problem, order = network.problem, network.order.tolist()
    tails, heads = columns.paths[:, :-1].astype(np.intp), columns.paths[:, 1:].astype(np.intp)
    flows = amounts[:, None] * network.arcs_of(columns.paths)

    # Each row end meets exactly one drive, so an odd set of them has a drive that leaves it.
    exits = np.where(tails == network.bin, tails, tails ^ 1)
    odd = _native.odd_sets(network.bin, edges_of(exits, heads, flows), clock)
    families = [around_ends(network, flags_of(odd, network.bin), least=1), *known]

    # Outside a set, at most `spare` of the load that must be carried can be found.
    demands = [(problem.total, 0, problem.both_hoppers, np.ones(len(network.kinds)))]
    if problem.least_a:
        spare = int(problem.most_a.sum()) - problem.least_a
        demands.append((problem.most_a, spare, problem.hopper, network.selective * 1.0))
    for loads, spare, capacity, weights in demands:
        edges = edges_of(tails // 2, heads // 2, flows * weights[columns.kind, None])
        found = _native.overloaded_sets(
            loads, spare=spare, capacity=max(capacity, 1), order=order, edges=edges, clock=clock
        )
        rows = flags_of([rows for _, rows in found], network.rows)
        least = [2 * trips for trips, _ in found]
        families.append(around_rows(network, rows, least=least, weights=weights))

    chosen = [_most_broken(family, columns, amounts) for family in families]
    return sum(chosen[1:], chosen[0])


def _most_broken(cuts: Counts, columns: Columns, amounts: Floats) -> Counts:
    def differ(one: int, others: Indices) -> Flags:
        ends = (cuts.enters[others] != cuts.enters[one]).sum(axis=1)
        return np.asarray((ends > 4) | (cuts.limit[others] != cuts.limit[one]))

    most = CUTTING.most_of_a_family + cuts.enters.shape[1] // 20
    return cuts[worst_apart(cuts.broken_by(columns, amounts), 0.01, most, differ)]


def worst_apart(
    violation: Floats, least: float, most: int, differ: Callable[[int, Indices], Flags]
) -> list[int]:
    """The most broken cuts that `differ`, since sets a row or two apart say nearly the same."""
    ranked, chosen = np.argsort(-violation, kind="stable"), list[int]()
    ranked = ranked[violation[ranked] > least]
    while len(ranked) and len(chosen) < most:
        chosen.append(int(ranked[0]))
        ranked = ranked[differ(chosen[-1], ranked)]
    return chosen


def edges_of(one: Indices, other: Indices, flows: Floats) -> list[tuple[int, int, float]]:
    """The flow between each pair of vertices that has any, either way."""
    used = flows > 0
    keys = np.minimum(one, other)[used] << 16 | np.maximum(one, other)[used]
    pairs, which = np.unique(keys, return_inverse=True)
    summed = np.bincount(which, flows[used])
    lower, higher = pairs >> 16, pairs & 0xFFFF
    return list(zip(lower.tolist(), higher.tolist(), summed.tolist(), strict=True))


def flags_of(sets: list[list[int]], size: int) -> Flags:
    """A line for each set."""
    flags = np.zeros((len(sets), size), dtype=bool)
    for line, members in zip(flags, sets, strict=True):
        line[members] = True
    return flags
