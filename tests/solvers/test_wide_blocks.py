"""Pricing in a block so wide that the completion bounds pass over far groups of rows."""

import numpy as np
import pytest

from vendange._model.limits import Limits
from vendange._research.families import triangle
from vendange._solvers.exact.cuts import first_cuts
from vendange._solvers.exact.pricing import Effort
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.problem import Problem
from vendange._solvers.search import Search

ROWS = 60


def trips_of_three_rows(arcs):
    """The cost of each, by its three nodes."""
    between, row = arcs[:-1, :-1], np.arange(2 * ROWS) // 2
    costs = arcs[-1, :-1, None, None] + between[:, :, None] + between + arcs[:-1, -1]
    return np.where(row[:, None, None] == row, np.inf, costs)


@pytest.mark.usefixtures("either_instructions")
@pytest.mark.parametrize("seed", range(4))
def test_no_trip_within_the_gap_is_lost(seed):
    search = Search(Problem.of(triangle(ROWS, 150, 0)), Limits(), seed)  # three rows to a trip
    search.cost = 5_000
    relaxed = Relaxation(search)
    network, master, pricer = relaxed.network, relaxed.master, relaxed.pricer
    master.columns, master.counts = network.columns([0], [[0]]), first_cuts(network)[[]]
    noise = np.random.default_rng(seed).exponential(5 + 10 * seed, ROWS)
    duals = np.append(110 + 4 / 3 * np.arange(ROWS) + noise, 0)
    costs = trips_of_three_rows(pricer.reduced_costs(master, duals, kind=0))
    gap = np.partition(costs, 2_000, axis=None)[2_000]

    least = pricer.price(master, duals, Effort(), threshold=costs.min() + 1).least
    pricer.close_arcs(master, duals, gap)

    assert least.min() <= costs.min() + 1e-6
    first, second, third = np.nonzero(costs < gap - 1e-6)
    assert pricer.open[0, first, second].all()
    assert pricer.open[0, second, third].all()
    assert pricer.open.mean() < 0.4
