from dataclasses import replace

from pyvrp.stop import MaxIterations

from benchmarks.solver.peers import solve_by_cp_sat, solve_by_pyvrp
from tests.brute_force import least_cost, random_instance
from vendange import check


def awkward(seed):
    return random_instance(seed, 1 + seed % 5, one_way=seed % 3 == 0, drive_back=seed % 4 == 1)


def test_cp_sat_proves_what_brute_force_finds():
    statuses = set()
    for seed in range(60):
        instance = awkward(seed)

        result = solve_by_cp_sat(instance, 30)

        assert result.travel == least_cost(instance), seed
        assert result.status == "infeasible" or check(instance, result).sound
        statuses.add(result.status)
    assert statuses == {"optimal", "infeasible"}


def test_pyvrp_finds_the_optimum_at_quota_0(monkeypatch):
    monkeypatch.setattr("benchmarks.solver.peers.MaxRuntime", MaxIterations)
    for seed in range(30):
        instance = replace(awkward(seed), min_a=0, capacity=40)

        result = solve_by_pyvrp(instance, 500)

        assert (result.travel, result.lower_bound) == (least_cost(instance), None), seed
        assert check(instance, result).sound
