"""Shortest paths between many nodes of a long, thin graph.

The graph is cut into slices. A path that leaves its slice does so by one of a few gates, so only
the gates need a search of the whole graph.
"""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from vendange._common.arrays import Floats, Indices

_SOURCES_AT_ONCE = 200
_SOURCES_IN_A_SLICE = 300
# Nodes are bypassed in so many rounds, each if that adds no more than so many edges.
_ROUNDS, _MOST_ADDED = 10, 40


def lightest(keys: Indices, weights: Floats) -> Indices:
    """For each key in order, the first of the edges with that key that weigh least."""
    order = np.argsort(keys, kind="stable")
    is_first = np.diff(keys[order], prepend=-1) > 0
    group = np.cumsum(is_first) - 1
    least = np.minimum.reduceat(weights[order], np.flatnonzero(is_first))
    ties = np.flatnonzero(weights[order] == least[group])
    return order[ties[np.diff(group[ties], prepend=-1) > 0]]


def bypassed(matrix: csr_array, kept: Indices) -> csr_array:
    """The same lengths between the nodes `kept`, with edges that skip many of the others."""
    edges, size = matrix.tocoo(), matrix.shape[0]
    source, target, weight = edges.row.astype(np.intp), edges.col.astype(np.intp), edges.data
    for _ in range(_ROUNDS):
        outs, ins = np.bincount(source, minlength=size), np.bincount(target, minlength=size)
        added = outs * ins - outs - ins
        goes = added <= _MOST_ADDED
        goes[kept] = False
        # Of two neighbours only one goes at a time: the one that adds fewer edges.
        rank = added * size + np.arange(size)
        stays = np.where(rank[source] > rank[target], source, target)
        goes[stays[goes[source] & goes[target]]] = False
        entering = np.flatnonzero(goes[target])
        counts = outs[target[entering]]
        first = entering.repeat(counts)
        nth = np.arange(len(first)) - (np.cumsum(counts) - counts).repeat(counts)
        second = (np.cumsum(outs) - outs)[target[first]] + nth
        rest = ~(goes[source] | goes[target])
        source = np.append(source[rest], source[first])
        target = np.append(target[rest], target[second])
        weight = np.append(weight[rest], weight[first] + weight[second])
        best = lightest(source * size + target, weight)
        best = best[source[best] != target[best]]
        source, target, weight = source[best], target[best], weight[best]
    return csr_array((weight, (source.astype(np.int32), target.astype(np.int32))), matrix.shape)


def shortest(matrix: csr_array, sources: Indices, targets: Indices) -> Floats:
    """The length of the shortest path from each of `sources` to each of `targets`."""
    batches = np.array_split(sources, len(sources) // _SOURCES_AT_ONCE + 1)
    return np.concatenate([dijkstra(matrix, indices=batch)[:, targets] for batch in batches])


def shortest_by_slices(
    matrix: csr_array, sources: Indices, targets: Indices, across: Floats
) -> Floats:
    """The same, but quicker if few edges join nodes whose places `across` are far apart."""
    count = max(len(sources) // _SOURCES_IN_A_SLICE, 1)
    slices = np.searchsorted(np.quantile(across[sources], np.arange(1, count) / count), across)
    edges = matrix.tocoo()
    crosses = slices[edges.row] != slices[edges.col]
    gates = np.unique(edges.col[crosses])
    if count < 3 or 2 * len(gates) > len(sources):
        return shortest(matrix, sources, targets)
    from_gates = shortest(matrix, gates, targets)
    found = np.empty((len(sources), len(targets)))
    for number in np.unique(slices[sources]):
        own = slices[edges.row] == number
        local = csr_array((edges.data[own], (edges.row[own], edges.col[own])), shape=matrix.shape)
        exits = np.unique(edges.col[own & crosses])
        onward = from_gates[np.searchsorted(gates, exits)]
        here = np.flatnonzero(slices[sources] == number)
        within = shortest(local, sources[here], np.append(exits, targets))
        for source, lengths in zip(here, within, strict=True):
            by_gate = (lengths[: len(exits), None] + onward).min(axis=0, initial=np.inf)
            found[source] = np.minimum(lengths[len(exits) :], by_gate)
    return found
