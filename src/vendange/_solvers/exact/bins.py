"""With several bins, what makes the trips one continuous drive."""

import numpy as np

from vendange._common.arrays import Floats
from vendange._solvers.exact.counts import Counts, of_trips
from vendange._solvers.exact.network import Columns, Flags, Network


def balance(network: Network) -> Counts:
    """No bin is left more often than reached, by the selective trips or by all, but bin 0 once."""
    bins = network.problem.bins
    rows = of_trips(network, np.empty((0, len(network.kinds))))
    for inside in np.eye(bins, dtype=bool) if bins > 1 else ():
        arriving = _net_arrivals(network, inside)
        weights = np.array([arriving, arriving * network.selective])
        rows += of_trips(network, weights).at_least(-float(inside[0]))
    return rows


def unreached_bins(network: Network, columns: Columns, amounts: Floats) -> list[Counts]:
    """If trips start at bins that the drive never gets to: either it does, or they do not."""
    bins = network.problem.bins
    trips = np.bincount(columns.kind, amounts, len(network.kinds))
    _, start, end = np.array(network.kinds).T
    for members in range(1, 2**bins - 1):
        inside = (members >> np.arange(bins)) % 2 == 1
        for selective in (True, False):
            mode = network.selective == selective
            starting = 1.0 * (mode & inside[start])
            reaching = 1.0 * (mode & ~inside[start] & inside[end])
            if not selective:  # the mixed trips begin wherever the selective ones end
                reaching += _net_arrivals(network, inside) * network.selective
            if starting @ trips > 1e-4 and reaching @ trips + inside[0] < 1 - 1e-4:
                return [
                    of_trips(network, starting[None]).at_most(0),
                    of_trips(network, reaching[None]).at_least(1.0 - inside[0]),
                ]
    return []


def _net_arrivals(network: Network, inside: Flags) -> Floats:
    return np.array([float(inside[end]) - float(inside[start]) for _, start, end in network.kinds])
