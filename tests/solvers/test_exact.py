"""The exact methods against oracles, with each of their parts made to do the work in turn."""

import random
from dataclasses import replace

import pytest

import vendange
from tests.brute_force import front, least_cost, random_instance
from vendange._research.families import paper_example, triangle
from vendange._solvers import _native, heuristic, small_blocks
from vendange._solvers.exact import finishing, pricing, relaxation, strategy
from vendange._solvers.first_bound import first_bound
from vendange._solvers.problem import Problem

RULES = {
    "plain": {},
    "one-way": {"one_way": True},
    "drive-back": {"drive_back": True},
    "bins": {"bins": 2},
    "three-bins": {"bins": 3},
    "time": {"trip_cost": True},
    "all": {"one_way": True, "drive_back": True, "bins": 2, "trip_cost": True},
}


def cost_of(instance, result):
    return None if result.travel is None else result.travel + instance.trip_cost * len(result.trips)


@pytest.fixture
def no_local_search(monkeypatch):
    """A good first plan would hide a wrong proof, so the tree must find its own."""
    monkeypatch.setattr(heuristic.Annealer, "run_round", lambda self: False)


@pytest.fixture
def no_finishing(monkeypatch):
    monkeypatch.setattr(finishing.Finisher, "finish", lambda *_: False)


def assert_agrees(instance, method, margin=0, **options):
    result = vendange.solve(instance, method, work_limit=50, margin=margin, **options)
    best = least_cost(instance, margin)
    assert cost_of(instance, result) == best
    assert result.status == ("infeasible" if best is None else "optimal")
    modes = [trip.mode for trip in result.trips]
    assert modes == sorted(modes, reverse=True)


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "enumeration"])
def test_the_papers_example_needs_66(method):
    result = vendange.solve(paper_example(), method)
    assert (result.status, result.travel, result.lower_bound) == ("optimal", 66, 66)


@pytest.mark.parametrize("rules", RULES)
def test_auto_agrees_with_brute_force(rules):
    for seed in range(25):
        instance = random_instance(seed, 1 + seed % 5, **RULES[rules])
        assert_agrees(instance, "auto", margin=0.15 * (seed % 3 == 0))


@pytest.mark.usefixtures("no_local_search")
@pytest.mark.parametrize("rules", RULES)
def test_branch_and_price_agrees_with_brute_force(rules):
    for seed in range(100, 125):
        instance = random_instance(seed, 1 + seed % 5, **RULES[rules])
        assert_agrees(instance, "branch-and-price", margin=0.1 * (seed % 4 == 0), debug=True)


def crowded(seed, rows, **rules):
    """An awkward instance with a plan, and several rows to a trip."""
    instance = random_instance(seed, rows, **rules)
    rng = random.Random(seed)
    quota = instance.most_a * rng.choice([0, 50, 80, 95]) // 100
    return replace(instance, capacity=rng.choice([50, 70, 110]), min_a=quota)


def assert_agrees_with_subsets(instance):
    expected = vendange.solve(instance, "auto")
    assert "nodes" not in expected.statistics
    result = vendange.solve(instance, "branch-and-price", work_limit=50, debug=True)
    assert (result.status, result.travel) == ("optimal", expected.travel)
    return result.statistics


@pytest.mark.usefixtures("no_local_search", "no_finishing")
def test_branching_alone_finds_the_optimum():
    nodes = [
        assert_agrees_with_subsets(crowded(seed, 9, drive_back=seed % 2, one_way=seed % 3 == 0))
        for seed in range(18)
    ]
    assert max(figures["nodes"] for figures in nodes) > 5


@pytest.mark.usefixtures("no_local_search")
def test_finishing_below_a_branch_finds_the_optimum(monkeypatch):
    monkeypatch.setattr(finishing, "_MOST_TRIPS", 25)
    nodes = [assert_agrees_with_subsets(crowded(seed, 10))["nodes"] for seed in range(30, 42)]
    assert max(nodes) > 3


@pytest.mark.usefixtures("no_local_search")
def test_the_road_for_large_blocks_finds_the_optimum(monkeypatch):
    monkeypatch.setattr(strategy, "_BOXED_ROWS", 0)
    monkeypatch.setattr(strategy, "_QUOTA_FREE_ROWS", 0)
    monkeypatch.setattr(strategy, "_SHORT_TRIP", 0)
    for seed in range(60, 75):
        assert_agrees_with_subsets(crowded(seed, 9, drive_back=seed % 2))


@pytest.mark.usefixtures("no_local_search")
def test_pricing_that_hits_its_label_cap_proves_nothing(monkeypatch):
    monkeypatch.setattr(relaxation, "_EFFORTS", (pricing.Effort(1), pricing.Effort(most_labels=0)))
    instance = triangle(11, 300, 70)
    result = vendange.solve(instance, "branch-and-price", work_limit=0.5)
    assert result.lower_bound <= vendange.solve(instance).travel
    assert result.status == "feasible"


@pytest.mark.parametrize("work", [0.002, 0.01, 0.03, 0.1])
def test_a_search_cut_short_has_a_true_bound(work):
    instance = triangle(14, 400, 90)
    result = vendange.solve(instance, "branch-and-price", work_limit=work, debug=True)
    assert result.lower_bound <= vendange.solve(instance).travel <= result.travel


@pytest.mark.usefixtures("no_local_search")
def test_rows_that_weigh_nothing_do_not_trap_pricing():
    instance = random_instance(3, 10)
    rows = [replace(row, total=0, a_forward=0, a_backward=0) for row in instance.rows[:8]]
    assert_agrees_with_subsets(
        replace(instance, rows=[*rows, *instance.rows[8:]], min_a=0, capacity=50)
    )


@pytest.mark.usefixtures("no_local_search")
def test_numbers_at_the_limit_are_still_exact():
    for seed in range(10):
        small, rng = crowded(seed, 5), random.Random(seed)

        def large(matrix, rng=rng):
            return [
                [value * 999_000 + rng.randrange(9) for value in line] for line in matrix.tolist()
            ]

        k = 9_000_000
        rows = [
            vendange.Row(r.id, 1, r.total * k, r.a_forward * k, r.a_backward * k)
            for r in small.rows
        ]
        instance = vendange.Instance(
            rows, small.capacity * k, small.min_a * k, large(small.head), large(small.tail)
        )
        assert_agrees(instance, "branch-and-price")


@pytest.mark.parametrize("rules", RULES)
def test_the_first_bound_is_true_and_not_idle(rules):
    instances = [crowded(seed, 1 + seed % 4, **RULES[rules]) for seed in range(40)]
    slack = [least_cost(each) - first_bound(Problem.of(each)) for each in instances]
    assert min(slack) == 0


def test_the_whole_front_of_a_small_block_is_brute_forces():
    for seed in range(40):
        instance = random_instance(seed, one_way=seed % 2, drive_back=seed % 3 == 0)
        problem = Problem.of(instance)
        plans = small_blocks.whole_front(problem, _native.Clock(60))
        assert [(problem.a_of(plan), problem.cost_of(plan)) for plan in plans] == front(instance)


def test_the_audit_notices_a_wrong_reduced_cost(monkeypatch):
    honest = pricing.Pricer.reduced_costs
    monkeypatch.setattr(pricing.Pricer, "reduced_costs", lambda *given: honest(*given) - 0.01)
    with pytest.raises(vendange.InternalError, match="reduced cost is off"):
        vendange.solve(paper_example(), "branch-and-price", debug=True)


def test_the_audit_notices_a_wrong_cut(monkeypatch):
    honest = relaxation.separate

    def too_strong(*given):
        cuts = honest(*given)
        return replace(cuts, limit=cuts.limit + 20)

    monkeypatch.setattr(relaxation, "separate", too_strong)
    with pytest.raises(vendange.InternalError, match="rules out a sound plan"):
        vendange.solve(triangle(13, 400, 70), "branch-and-price", debug=True)
