"""The tree with a price on A in place of a quota, against brute force."""

import math
from dataclasses import replace
from fractions import Fraction

import pytest

from tests.brute_force import front, random_instance
from tests.solvers.test_exact import RULES, crowded
from vendange._model.limits import Limits
from vendange._solvers import small_blocks
from vendange._solvers.exact import strategy
from vendange._solvers.exact.tree import SecondCore
from vendange._solvers.exact.tuning import STRATEGY
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.problem import Problem
from vendange._solvers.search import Search, WithoutQuota

PRICES = Fraction(1, 7), Fraction(9, 10), Fraction(4)


def assert_proves(problem, points, price):
    """From the poorest of plans, so that a wrong proof would show."""
    whole, fallback = Search(problem, Limits(work_limit=50), 0), a_trip_for_each_row(problem)
    whole.offer(fallback)
    priced = WithoutQuota(whole, price)
    priced.raise_bound(0)

    strategy.prove(priced, fallback, on_pause=lambda: None, debug=True, second_core=SecondCore())

    most = points[-1][0]
    least = min(cost + math.ceil(price * (most - a)) for a, cost in points)
    assert priced.bound <= least <= priced.cost
    assert priced.proved or whole.proved
    assert whole.bound <= min(cost for a, cost in points if a >= problem.quota)
    return priced.statistics.get("nodes", 0)


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULES)
@pytest.mark.parametrize("as_a_real_block", [False, True])
def test_a_priced_search_agrees_with_brute_force(rules, as_a_real_block, tune):
    if as_a_real_block:
        tune(STRATEGY, mid_size_rows=range(1, 129), boxstep_rows=0, long_trip=1)
    nodes = 0
    for seed in range(700, 709):
        instance = random_instance(seed, 3 + seed % 3, **RULES[rules])
        if points := front(instance, 0):
            problem = replace(Problem.of(instance), quota=points[-1][0] // 2)
            nodes += assert_proves(problem, points, PRICES[seed // 3 % 3])
    assert nodes


@pytest.mark.parametrize("price", PRICES)
def test_a_priced_search_agrees_with_subsets(price):
    nodes = []
    for seed in range(720, 724):
        problem = Problem.of(crowded(seed, 9, drive_back=seed % 2, one_way=seed % 3 == 0))
        plans = small_blocks.whole_front(problem, Search(problem, Limits(), 0).clock)
        points = [(problem.a_of(plan), problem.cost_of(plan)) for plan in plans]
        nodes.append(assert_proves(problem, points, price))
    assert max(nodes) > 1
