"""The cuts on the numbers of selective and mixed trips hold for every plan, good or bad."""

import random
from dataclasses import replace

import numpy as np
import pytest

from tests.brute_force import random_instance
from vendange import Instance, Row
from vendange._solvers.exact.fleet import fleet_cuts
from vendange._solvers.exact.network import Network
from vendange._solvers.problem import NO_ARC, Problem, Route


def any_plan(problem, rng):
    """Rows in any order and direction, in trips that are filled as far as they go."""
    trips = []
    for row in rng.sample(range(problem.rows), problem.rows):
        node = rng.choice([v for v in (2 * row, 2 * row + 1) if problem.cost[-1, v] < NO_ARC])
        for selective, nodes in trips:
            a = int(problem.a[[*nodes, node]].sum())
            total = int(problem.total[np.array([*nodes, node]) // 2].sum())
            if max(a, total - a) <= problem.hopper if selective else total <= problem.both_hoppers:
                nodes.append(node)
                break
        else:
            trips.append((bool(problem.sortable[node]) and rng.random() < 0.6, [node]))
    bins = range(problem.first_bin, problem.first_bin + problem.bins)
    return [Route(mode, (rng.choice(bins), *nodes, rng.choice(bins))) for mode, nodes in trips]


@pytest.mark.parametrize("rules", [{}, {"one_way": True, "drive_back": True}, {"bins": 2}])
def test_no_plan_breaks_a_cut_and_some_meet_one_exactly(rules):
    least = []
    for seed in range(40):
        rng = random.Random(seed)
        instance = replace(random_instance(seed, 4 + seed % 9, **rules), capacity=50, min_a=0)
        for _ in range(8):
            plan = any_plan(Problem.of(instance), rng)
            # The largest quota that the plan meets gives the strongest cuts.
            problem = Problem.of(replace(instance, min_a=Problem.of(instance).a_of(plan)))
            network = Network(problem)
            cuts = fleet_cuts(network)
            least.append((cuts.of(network.columns_of(plan)).sum(axis=0) - cuts.limit).min())
    assert min(least) == 0


def test_a_fraction_of_a_trip_is_cut_off():
    # Unsorted, the four rows fill two trips. A trip that sorts holds one row, so three are needed.
    rows = [Row(str(i), 10, 100, 10, 10) for i in range(4)]
    metres = (1 - np.eye(5, dtype=int)).tolist()
    network = Network(Problem.of(Instance(rows, 100, 10, metres, metres)))
    home = network.problem.first_bin
    sorted_alone = [Route(True, (home, 2 * row, home)) for row in range(4)]
    pairs = [Route(False, (home, 0, 3, home)), Route(False, (home, 4, 7, home))]
    amounts = np.array([1 / 4] * 4 + [3 / 4] * 2)  # one selective trip, and 1.5 mixed ones

    broken_by = fleet_cuts(network).broken_by(network.columns_of(sorted_alone + pairs), amounts)

    assert broken_by.max() > 0
