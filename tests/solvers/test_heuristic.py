import pytest

import vendange
from tests.brute_force import least_cost, random_instance
from tests.solvers.test_exact import RULES, cost_of
from vendange._model.limits import Limits
from vendange._research.families import triangle
from vendange._solving.solve import solve_within


@pytest.mark.parametrize("rules", RULES)
def test_local_search_nearly_always_finds_a_small_blocks_optimum(rules):
    instances = [random_instance(seed, 1 + seed % 5, **RULES[rules]) for seed in range(20)]
    found = [cost_of(each, vendange.solve(each, "heuristic")) for each in instances]
    assert sum(cost == least_cost(each) for cost, each in zip(found, instances, strict=True)) >= 18


def test_local_search_claims_no_bound():
    result = vendange.solve(triangle(20, 300, 70), "heuristic")
    assert (result.status, result.lower_bound) == ("feasible", None)
    assert result.travel <= 1.05 * vendange.solve(triangle(20, 300, 70)).travel


def test_a_quota_of_all_the_a_is_met():
    instance = triangle(30, 300, 100)
    assert vendange.solve(instance, "heuristic").a_total == instance.most_a


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_for_larger_hoppers_is_mended_with_little_work(seed):
    roomy, tight = triangle(30, 400, 50), triangle(30, 300, 70)
    near = vendange.solve(roomy, "heuristic", seed=seed).trips
    assert not vendange.check(tight, near).sound

    one, again = (
        solve_within(tight, Limits(None, 0.01), method="heuristic", seed=seed, margin=0, near=near)
        for _ in range(2)
    )

    assert one == again and one.travel <= 1.05 * vendange.solve(tight, "heuristic").travel
