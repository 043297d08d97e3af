import pytest

from tests.brute_force import least_cost, random_instance
from vendange import solve
from vendange._research.families import paper_example, triangle

SEEDS = {"enumeration": range(40), "cp": (1, 6, 14), "hybrid": (3, 5, 10)}


def awkward(seed):
    extras = {"one_way": seed % 3 == 0, "drive_back": seed % 5 < 2, "trip_cost": seed % 7 == 0}
    return random_instance(seed, 5 - seed % 5, **extras), 0.1 * (seed % 4 == 2)


@pytest.mark.parametrize("method", ["enumeration", "hybrid"])  # cp's proof is in test_cp.py
def test_the_worked_example_is_proved(method):
    result = solve(paper_example(), method)

    assert (result.status, result.travel) == ("optimal", 66)
    assert result.statistics["root_bound"] <= 66 + 1e-6


@pytest.mark.parametrize("method", SEEDS)
def test_each_method_agrees_with_brute_force(method):
    statuses = set()
    for seed in SEEDS[method]:
        instance, margin = awkward(seed)

        result = solve(instance, method, margin=margin)

        stops = instance.trip_cost * len(result.trips)
        cost = None if result.travel is None else result.travel + stops
        assert cost == least_cost(instance, margin), seed
        statuses.add(result.status)
    assert statuses - {"infeasible"} == {"optimal"}


def test_the_hybrid_gives_cp_a_share_of_the_work_and_enumerates_below_its_plan(monkeypatch):
    handed = []
    monkeypatch.setattr(
        "vendange._solvers.paper.enumeration.run",
        lambda search, **options: handed.append((search.cost, search.work, options)),
    )

    result = solve(triangle(12, 300, 50), "hybrid", work_limit=0.2, pool_size=9, root_cuts=True)

    ((cost, work, options),) = handed
    assert cost == result.statistics["cp_best_cost"]
    assert work == pytest.approx(0.05, abs=0.001)
    assert (options, result.status) == ({"pool_size": 9, "root_cuts": True}, "feasible")


@pytest.mark.parametrize(("rows", "capacity"), [(16, 400), (20, 500)])
def test_a_work_limit_bounds_the_listing_and_the_root_of_the_mip(rows, capacity):
    instance = triangle(rows, capacity, 90)

    first, again = (solve(instance, "enumeration", work_limit=0.7) for _ in range(2))

    assert (first.ending, first) == ("work-limit", again)
    assert first.statistics["work"] == again.statistics["work"] < 1.5
