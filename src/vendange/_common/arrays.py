"""Names for the kinds of NumPy array, and what NumPy lacks."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
Shapes = NDArray[np.object_]


def spread_out(counts: Indices) -> tuple[Indices, Indices]:
    """For so many items of each owner in turn: each item's owner, and its place among those.

    Examples
    --------
    >>> [each.tolist() for each in spread_out(np.array([2, 0, 3]))]
    [[0, 0, 2, 2, 2], [0, 1, 0, 1, 2]]
    """
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]


def lightest(keys: Indices, weights: Floats) -> Indices:
    """For each key in order, the first of the items with that key that weigh least."""
    order = np.argsort(keys, kind="stable")
    is_first = np.diff(keys[order], prepend=-1) > 0
    group = np.cumsum(is_first) - 1
    least = np.minimum.reduceat(weights[order], np.flatnonzero(is_first))
    ties = np.flatnonzero(weights[order] == least[group])
    return order[ties[np.diff(group[ties], prepend=-1) > 0]]
