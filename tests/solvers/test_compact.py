"""The bound by branch and cut on single drives, by itself and in turns with the tree of trips."""

from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from tests.brute_force import least_cost, random_instance
from vendange import Instance, Row, solve
from vendange._field.field import lay_out
from vendange._harvest.settings import Settings
from vendange._model.limits import Limits
from vendange._research.blocks import lifelike_block
from vendange._solvers import small_blocks
from vendange._solvers.compact.tree import CompactTree
from vendange._solvers.exact.tuning import COMPACT
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.problem import Problem
from vendange._solvers.search import Search

RULES = [
    {},
    {"even": True, "trip_cost": True},
    {"even": True, "drive_back": True},
    {"one_way": True, "drive_back": True, "trip_cost": True},
    {"bins": 2, "even": True},
    {"bins": 3, "drive_back": True, "trip_cost": True},
]


def bound_of(problem):
    """It is given a poor plan, so that nothing but its own arithmetic holds it under the best."""
    search = Search(problem, Limits(work_limit=0.1), 0)
    search.offer(a_trip_for_each_row(problem))
    tree = CompactTree(search)
    while not search.limit_reached and tree.advance() is not None:
        pass
    return search.bound


@pytest.mark.parametrize("rules", RULES)
def test_it_is_never_above_the_optimum_and_often_meets_it(rules):
    shares = []
    for seed in range(40):
        instance = random_instance(seed, 1 + seed % (4 if "bins" in rules else 5), **rules)
        margin = Fraction(seed % 3 == 0, 10)
        if least := least_cost(instance, margin):
            shares.append(bound_of(Problem.of(instance, margin)) / least)
    assert max(shares) == 1 and np.median(shares) > 0.4


@pytest.mark.parametrize("seed", range(12))
def test_nor_with_trips_of_many_rows(seed):
    instance = random_instance(seed, 11, even=True, drive_back=seed % 2, trip_cost=seed % 3)
    total, most_a = (sum(getattr(r, name) for r in instance.rows) for name in ("total", "most_a"))
    capacity = max(total // (2 + seed % 3), 50)
    problem = Problem.of(replace(instance, capacity=capacity, min_a=most_a * (2 + seed % 4) // 6))
    best = Search(problem, Limits(), 0)
    small_blocks.solve(best)

    assert best.proved and 0.6 * best.cost <= bound_of(problem) <= best.cost


def test_nor_where_some_drives_cost_a_million_times_the_rest():
    shares = []
    for seed in range(15):
        instance = replace(random_instance(seed, 5, drive_back=True), capacity=120)
        tolls = 10**8 * np.random.default_rng(seed).integers(0, 2, (2, 6, 6))
        instance = replace(instance, head=instance.head + tolls[0], tail=instance.tail + tolls[1])
        instance = replace(instance, min_a=sum(row.most_a for row in instance.rows) // 2)
        shares.append(bound_of(Problem.of(instance)) / least_cost(instance))
    assert 0.9 < max(shares) <= 1


def test_a_quota_that_needs_every_row_forward_costs_the_drives_back():
    rows = [Row(str(i), 100, 10, 10, 0) for i in range(4)]
    head, tail = np.ones((2, 5, 5), dtype=int)
    tail[0], tail[:, 0] = 100, 100
    back = np.full((5, 5), 100)
    instance = Instance(rows, 100, 40, head, tail, head_to_tail=back, tail_to_head=back)

    assert bound_of(Problem.of(instance)) == least_cost(instance) == 401


def test_a_block_of_two_long_trips_comes_within_five_percent_sooner_than_by_trips_alone(tune):
    settings = Settings(quota="60%", objective="time")
    instance = settings.instance(lay_out(lifelike_block(40, length=40), settings.machine()))

    found = solve(instance, gap="5%", work_limit=1)
    tune(COMPACT, most_trips=0)
    alone = solve(instance, gap="5%", work_limit=3 * found.statistics["work"])

    assert len(found.trips) <= 3 and found.gap <= 0.05 < alone.gap
