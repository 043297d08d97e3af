"""Pricing with one sweep, where a trip costs the same when it is driven in reverse."""

from dataclasses import replace

import numpy as np
import pytest

from tests.brute_force import random_instance
from vendange._model.limits import Limits
from vendange._research.families import triangle
from vendange._solvers.exact import branching, counts
from vendange._solvers.exact.cuts import first_cuts
from vendange._solvers.exact.network import Network
from vendange._solvers.exact.pricing import Effort
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.heuristic import Annealer
from vendange._solvers.problem import Problem
from vendange._solvers.search import Search


@pytest.mark.parametrize(
    ("rules", "by_kind"),
    [
        ({"even": True}, [True, False]),
        ({"even": True, "trip_cost": True, "drive_back": True}, [True, False]),
        ({"even": True, "bins": 2}, [True, False, False, True, False, False, False, False]),
        ({"even": True, "one_way": True}, [False, False]),
        ({}, [False, False]),
    ],
)
def test_only_mixed_trips_on_even_ground_from_one_bin_are_reversible(rules, by_kind):
    instance = replace(random_instance(1, 6, **rules), min_a=1)

    assert Network(Problem.of(instance)).reversible == by_kind


def test_a_branch_on_a_rows_direction_is_not_reversible():
    network = Network(Problem.of(triangle(7, 300, 50)))
    either_way = network.columns([0, 0], [[0, 3], [2, 1]])
    on_trips = counts.of_trips(network, np.ones((1, 2)))

    on_direction, _ = branching._direction(network, either_way, np.array([0.5, 0.5]))

    assert (first_cuts(network) + on_trips).are_reversible
    assert not on_direction.are_reversible


def test_one_sweep_finds_the_best_trip_of_two_with_less_work():
    search = Search(Problem.of(triangle(30, 400, 0)), Limits(), 0)
    Annealer(search).run_round()
    relaxed = Relaxation(search)
    network, master = relaxed.network, relaxed.master
    master.load(network.columns_of(search.routes), first_cuts(network))
    duals, work, least = 1.02 * relaxed.solve().duals, [], []

    for network.reversible in ([False], [True]):
        began = search.work
        least.append(relaxed.pricer.price(master, duals, Effort(), threshold=0).least.min())
        work.append(search.work - began)

    assert least[0] < 0
    assert least[1] == pytest.approx(least[0])
    assert work[1] < 0.75 * work[0]
