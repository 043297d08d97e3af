"""The exact methods against oracles, with each of their parts made to do the work in turn."""

import random
import threading
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest

import vendange
from tests.brute_force import front, least_cost, random_instance
from vendange._model.limits import Limits
from vendange._research.blocks import lifelike_block
from vendange._research.families import paper_example, triangle
from vendange._solvers import _native, heuristic, small_blocks
from vendange._solvers.exact import (
    boxstep,
    branching,
    cutting,
    explorer,
    finishing,
    master,
    network,
    pricing,
    rank_one,
    relaxation,
    strategy,
    tree,
)
from vendange._solvers.exact.audit import Audit
from vendange._solvers.exact.cuts import first_cuts
from vendange._solvers.exact.tuning import BRANCHING, ENUMERATION, PRICING, STABILISATION, STRATEGY
from vendange._solvers.first_bound import first_bound
from vendange._solvers.problem import Problem
from vendange._solvers.search import Search
from vendange._solvers.tuning import SHARING

RULES = {
    "plain": {},
    "one-way": {"one_way": True},
    "drive-back": {"drive_back": True},
    "bins": {"bins": 2},
    "three-bins": {"bins": 3},
    "time": {"trip_cost": True},
    "even": {"even": True, "drive_back": True, "trip_cost": True},
    "even-bins": {"even": True, "bins": 2},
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


@pytest.fixture
def as_a_real_block(monkeypatch, tune):
    """Local search in pricing, rank-1 cuts and fitted bounds, at any size. Counts the cuts."""
    tune(PRICING, first_fit=0)
    tune(STRATEGY, mid_size_rows=range(1, 129))
    tune(ENUMERATION, narrow=1e9)
    # Or branches and robust cuts would leave rank-1 cuts little to do.
    tune(BRANCHING, fractional_trips_if_mid_size=1)
    robust, odd_sets, made = relaxation.separate, relaxation.separate_rank_one, Counter()

    def counted(*given):
        cuts = odd_sets(*given)
        made["cuts"] += len(cuts)
        return cuts

    monkeypatch.setattr(relaxation, "separate", lambda *given: robust(*given)[[]])
    monkeypatch.setattr(relaxation, "separate_rank_one", counted)
    return made


def assert_agrees(instance, method, margin=0, **options):
    result = vendange.solve(instance, method, work_limit=50, margin=margin, **options)
    best = least_cost(instance, margin)
    assert cost_of(instance, result) == best
    assert result.status == ("infeasible" if best is None else "optimal")
    modes = [trip.mode for trip in result.trips]
    assert modes == sorted(modes, reverse=True)
    return result


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "enumeration"])
def test_the_papers_example_needs_66(method):
    result = vendange.solve(paper_example(), method)
    assert (result.status, result.travel, result.lower_bound) == ("optimal", 66, 66)


@pytest.mark.slow
@pytest.mark.parametrize("rules", RULES)
def test_auto_on_a_small_block_agrees_with_brute_force(rules):
    for seed in range(25):
        instance = random_instance(seed, 1 + seed % 5, **RULES[rules])
        assert_agrees(instance, "auto", margin=0.15 * (seed % 3 == 0))


@pytest.mark.usefixtures("no_local_search")
@pytest.mark.parametrize("rules", RULES)
def test_auto_with_the_tree_and_local_search_together_agrees_with_brute_force(rules, tune):
    tune(SHARING, outright_rows=0)
    blocks = (replace(crowded(seed, 5, **RULES[rules]), capacity=40) for seed in range(800, 806))
    results = [assert_agrees(instance, "auto", debug=True) for instance in blocks]
    assert sum("nodes" in result.statistics for result in results) >= 3


@pytest.mark.parametrize("rows", [12, 13, 14])
def test_auto_agrees_with_subsets_on_blocks_that_reach_the_tree(rows):
    instance = crowded(rows, rows, drive_back=rows % 2, one_way=rows % 3 == 0)
    subsets = Search(Problem.of(instance), Limits(), 0)
    small_blocks.solve(subsets)

    result = vendange.solve(instance, work_limit=50)

    assert (result.status, result.travel) == ("optimal", subsets.cost)
    assert result.statistics["nodes"]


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


@pytest.mark.slow
@pytest.mark.usefixtures("no_local_search", "no_finishing")
def test_branching_alone_finds_the_optimum():
    nodes = [
        assert_agrees_with_subsets(crowded(seed, 9, drive_back=seed % 2, one_way=seed % 3 == 0))
        for seed in range(18)
    ]
    assert max(figures["nodes"] for figures in nodes) > 5


@pytest.mark.slow
@pytest.mark.usefixtures("no_local_search")
def test_finishing_below_a_branch_finds_the_optimum(tune):
    tune(ENUMERATION, most_trips=25)
    nodes = [assert_agrees_with_subsets(crowded(seed, 10))["nodes"] for seed in range(30, 42)]
    assert max(nodes) > 3


@pytest.mark.slow
@pytest.mark.usefixtures("no_local_search", "no_finishing")
@pytest.mark.parametrize("rules", RULES)
def test_rank_one_cuts_agree_with_brute_force(rules, as_a_real_block):
    for seed in range(200, 212):
        instance = replace(crowded(seed, 5, **RULES[rules]), capacity=40)
        assert_agrees(instance, "branch-and-price", debug=True)
    assert as_a_real_block["cuts"]


@pytest.mark.usefixtures("no_local_search")
@pytest.mark.parametrize("most_trips", [0, 25])
def test_rank_one_cuts_agree_with_subsets(most_trips, as_a_real_block, tune):
    tune(ENUMERATION, most_trips=most_trips)
    for seed in range(300, 310):
        rules = {"drive_back": seed % 2, "one_way": seed % 3 == 0, "even": seed % 3 == 1}
        assert_agrees_with_subsets(crowded(seed, 11, **rules))
    assert as_a_real_block["cuts"] > 50


@pytest.mark.usefixtures("no_local_search", "no_finishing")
def test_rank_one_cuts_that_pricing_cannot_bear_are_given_up(as_a_real_block, monkeypatch):
    monkeypatch.setattr(relaxation.Relaxation, "affordable", 0)
    monkeypatch.setattr(relaxation.Relaxation, "exact_is_dear", False)
    for seed in range(300, 302):
        assert_agrees_with_subsets(crowded(seed, 9))
    assert as_a_real_block["cuts"]


@pytest.mark.slow
@pytest.mark.usefixtures("no_local_search", "no_finishing", "as_a_real_block")
@pytest.mark.parametrize("rules", ["plain", "all"])
def test_in_out_pricing_agrees_with_brute_force(rules, monkeypatch):
    monkeypatch.setattr(relaxation.Relaxation, "exact_is_slow", True)
    honest, steps = cutting.step_from, []
    monkeypatch.setattr(
        cutting, "step_from", lambda *given: steps.append(honest(*given)) or steps[-1]
    )
    for seed in (*range(404, 411), 441, 446):
        instance = crowded(seed, 9 if rules == "plain" else 5, **RULES[rules])
        if rules == "plain":
            assert_agrees_with_subsets(instance)
        else:
            assert_agrees(replace(instance, capacity=40), "branch-and-price", debug=True)
    assert any(steps)


@pytest.mark.usefixtures("no_local_search", "no_finishing", "as_a_real_block")
@pytest.mark.parametrize("rules", ["plain", "all"])
def test_catching_up_and_a_bound_without_the_quota_agree_with_brute_force(rules, monkeypatch, tune):
    tune(STRATEGY, boxstep_rows=0)
    tune(STABILISATION, lag=0)
    monkeypatch.setattr(tree.Tree, "is_held_up_by_the_quota", True)
    calls = Counter()
    for module, name in ((cutting, "step_from"), (strategy, "_bound_without_quota")):
        honest = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *given, f=honest, name=name: calls.update([name]) or f(*given)
        )
    for seed in range(600, 608):
        instance = replace(crowded(seed, 5, **RULES[rules]), capacity=40)
        assert_agrees(instance, "branch-and-price", debug=True)
    assert len(calls) == 2


@pytest.mark.slow
@pytest.mark.usefixtures("no_local_search", "no_finishing", "as_a_real_block")
@pytest.mark.parametrize("rules", ["plain", "all"])
def test_branches_that_are_cheap_to_break_still_give_the_optimum(rules, monkeypatch, tune):
    tune(STABILISATION, soft_branch=0.01)
    tune(BRANCHING, fractional_trips_if_mid_size=0.04)
    honest, raised = master.Master.harden, []

    def noted(self, by=np.inf):
        if self._soft and not self.counts.is_cut[self._soft].any():
            raised.append(by)
        return honest(self, by)

    monkeypatch.setattr(master.Master, "harden", noted)
    for seed in range(700, 708):
        if rules == "plain":
            assert_agrees_with_subsets(crowded(seed, 8))
        else:
            instance = replace(crowded(seed, 5, **RULES[rules]), capacity=40)
            assert_agrees(instance, "branch-and-price", debug=True)
    assert np.isfinite(raised).sum() > 10


def test_the_widest_border_lies_between_the_rows_by_the_bin_and_the_rest():
    problem = Problem.of(triangle(10, 300, 50))
    is_far = np.append(np.arange(10).repeat(2) >= 3, False)
    problem = replace(problem, cost=problem.cost + 500 * (is_far[:, None] != is_far))

    standing = branching._standing_counts(network.Network(problem), far_sets=True)

    wide = standing.counts[standing.width > BRANCHING.wide]
    assert wide.weights.tolist() == [[1, 1], [0, 1], [1, 0]]
    assert (wide.enters == is_far).all()


@pytest.mark.parametrize("rules", RULES)
def test_no_plan_has_more_trips_than_its_cost_allows(rules):
    spare = []
    for seed in range(30):
        problem = Problem.of(crowded(seed, 1 + seed % 7, **RULES[rules]))
        annealer = heuristic.Annealer(search := Search(problem, Limits(), seed))
        annealer.run_round()
        for plan in (annealer.fallback, search.routes):
            most = network.Network(problem).most_trips(problem.cost_of(plan) + 1)
            spare.append(most - len(plan))
    assert min(spare) == 0


@pytest.mark.slow
@pytest.mark.usefixtures("no_finishing", "as_a_real_block")
def test_a_tree_on_two_threads_finds_the_optimum(monkeypatch):
    honest, threads = explorer.Explorer.work_on, set()

    def noted(*given):
        threads.add(threading.current_thread().name)
        honest(*given)

    monkeypatch.setattr(explorer.Explorer, "work_on", noted)
    for seed in range(500, 510):
        instance = crowded(seed, 10, drive_back=seed % 2, one_way=seed % 3 == 0)
        search = Search(Problem.of(instance), Limits(work_limit=100), seed)
        both = tree.SecondCore(lambda: True, lambda: True)

        fallback = heuristic.Annealer(search).fallback
        strategy.prove(search, fallback, on_pause=lambda: None, debug=True, second_core=both)

        assert search.bound == search.cost == vendange.solve(instance).travel
    assert len(threads) == 2


@pytest.mark.slow
@pytest.mark.usefixtures("either_instructions")
@pytest.mark.parametrize("first_fit", [0, np.inf], ids=["fitted", "unfitted"])
@pytest.mark.parametrize("rules", RULES)
def test_exact_pricing_misses_no_trip_whatever_the_cuts_and_duals(rules, first_fit, tune):
    tune(PRICING, first_fit=first_fit)
    rows = 5 if "drive_back" in RULES[rules] or "bins" in RULES[rules] else 6
    for seed in range(6):
        rng = np.random.default_rng(seed)
        search = Search(Problem.of(crowded(seed, rows, **RULES[rules])), Limits(), seed)
        search.cost = 1000
        relaxed = relaxation.Relaxation(search)
        graphs, master, pricer = relaxed.network, relaxed.master, relaxed.pricer
        pricer.core_is_free = lambda: True
        count = (70, 6)[seed % 2]  # more than a word of cheap cuts, or a few dear ones
        members = np.pad(rng.random((count, rows)) < 0.5, ((0, 0), (0, 1)))
        memory = members | np.pad(rng.random((count, rows)) < 0.5, ((0, 0), (0, 1)))
        master.columns = every_trip(graphs)
        master.counts = rank_one.rank_one_cuts(graphs, members, memory)
        duals = np.concatenate((rng.random(rows) * 90, [10], -rng.exponential(105 / count, count)))
        audit = Audit(graphs, search)

        priced = pricer.price(master, duals, pricing.Effort(), threshold=0)

        assert priced.least is not None
        audit.columns(master, duals, priced)
        audit.least(master, duals, priced, open_arcs=None)
        reduced = master.columns.cost - master.matrix(master.columns) @ duals
        # Near the best trip, a bound on a trip's rest that is a little too high would lose it.
        lines = master.matrix(master.columns)
        lines[:, rows + 1 :] = master.counts.with_full_memory().of(master.columns)
        for threshold in (master.columns.cost - lines @ duals).min() + np.array([1, 5, 15, 40]):
            priced = pricer.price(master, duals, pricing.Effort(), threshold)
            audit.least(master, duals, priced, open_arcs=None)
        gap = np.quantile(reduced, 0.05)
        assert pricer.close_arcs(master, duals, gap)[reduced < gap - 1e-6].all()


def test_fitted_bounds_spare_work_among_light_rows(tune):
    block = vendange.lay_out(lifelike_block(40), vendange.Machine(hopper=1300)).instance("0%")
    tapered = [
        replace(row, total=row.total * min(40 - k, 14) // 14, a_forward=0, a_backward=0)
        for k, row in enumerate(block.rows)
    ]
    search = Search(Problem.of(replace(block, rows=tapered)), Limits(), 0)
    heuristic.Annealer(search).run_round()
    relaxed = relaxation.Relaxation(search, ladder=relaxation.SEARCHES)
    graphs, master = relaxed.network, relaxed.master
    master.load(graphs.columns_of(search.routes), first_cuts(graphs))
    duals, work, least = relaxed.solve().duals, [], []

    for first_fit in (np.inf, PRICING.first_fit):
        tune(PRICING, first_fit=first_fit)
        began = search.work
        least.append(relaxed.pricer.price(master, duals, pricing.Effort(), 0).least.min())
        work.append(search.work - began)

    assert least[1] >= least[0] - 1e-6
    assert work[1] < 0.7 * work[0]


def every_trip(network):
    """Of every kind, all that can be driven and that fit."""
    problem, kinds, paths = network.problem, [], []
    for kind, selective in enumerate(network.selective):
        drivable, waiting = np.isfinite(network.costs(kind)), [([network.bin], 0, 0)]
        for path, a, total in waiting:
            if len(path) > 1:
                kinds.append(kind)
                paths.append(path[1:])
            for node in np.flatnonzero(drivable[path[-1], :-1]).tolist():
                more_a, more = a + problem.a[node], total + problem.total[node // 2]
                fits = more <= problem.both_hoppers
                if selective:
                    fits = max(more_a, more - more_a) <= problem.hopper
                if fits and node not in path and node ^ 1 not in path:
                    waiting.append(([*path, node], more_a, more))
    return network.columns(kinds, paths)


@pytest.mark.usefixtures("no_local_search")
def test_the_road_for_large_blocks_finds_the_optimum(tune):
    tune(STRATEGY, boxstep_rows=0, large_rows=0, long_trip=0)
    for seed in range(60, 75):
        assert_agrees_with_subsets(crowded(seed, 9, drive_back=seed % 2))


def test_the_root_of_a_large_block_has_a_stability_centre_for_its_own_cuts(monkeypatch):
    for seed in range(3):
        field = vendange.lay_out(lifelike_block(26, seed), vendange.Machine(hopper=600))
        search = Search(Problem.of(field.instance("0%")), Limits(work_limit=50), 0)
        annealer = heuristic.Annealer(search)
        annealer.run_round()
        core = tree.SecondCore()
        grown = tree.Tree(
            search, annealer.fallback, on_pause=lambda: None, debug=True, second_core=core
        )
        grown._relaxation.to_the_end = True
        grown._boxstep.advance()

        # Later stages change the cuts, and may prove nothing more.
        with monkeypatch.context() as patch:
            patch.setattr(boxstep, "Effort", lambda: pricing.Effort(most_labels=0))
            grown.stabilise(stages=2)

        assert len(grown._root.counts.centre) == len(grown._root.counts) > 2


@pytest.mark.usefixtures("no_local_search")
def test_pricing_that_hits_its_label_cap_proves_nothing(monkeypatch):
    efforts = pricing.Effort(beam=1), pricing.Effort(most_labels=0)
    monkeypatch.setattr(tree, "BEAMS", relaxation.Ladder(efforts, rough=1, memory=6))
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


@pytest.mark.usefixtures("no_local_search", "no_finishing", "as_a_real_block")
def test_the_audit_notices_a_wrong_rank_one_cut(monkeypatch):
    honest = rank_one.rank_one_cuts

    def too_strong(*given):
        cuts = honest(*given)
        return replace(cuts, limit=cuts.limit - 1)

    monkeypatch.setattr(rank_one, "rank_one_cuts", too_strong)
    with pytest.raises(vendange.InternalError, match="rules out a sound plan"):
        vendange.solve(triangle(13, 400, 70), "branch-and-price", debug=True)


def test_the_audit_notices_a_trip_that_pricing_missed(monkeypatch):
    honest = pricing.Pricer.price

    def too_sure(*given):
        priced = honest(*given)
        return priced if priced.least is None else replace(priced, least=priced.least + 50)

    monkeypatch.setattr(pricing.Pricer, "price", too_sure)
    with pytest.raises(vendange.InternalError, match="missed a trip"):
        vendange.solve(paper_example(), "branch-and-price", debug=True)


@pytest.mark.usefixtures("no_local_search", "no_finishing")
def test_a_stop_is_seen_between_two_probes_of_a_branch(monkeypatch):
    honest, probes = relaxation.Relaxation.estimate, []

    def stop_after_it(self, rounds):
        probes.append(honest(self, rounds))
        self.search.clock.stop()
        return probes[-1]

    monkeypatch.setattr(relaxation.Relaxation, "estimate", stop_after_it)
    result = vendange.solve(triangle(14, 300, 90), "branch-and-price", work_limit=50)
    assert (len(probes), result.status) == (1, "feasible")
