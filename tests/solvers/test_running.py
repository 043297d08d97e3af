"""Limits, stopping, threads and faults."""

import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import pytest

import vendange
from vendange._research.blocks import lifelike_block
from vendange._research.families import paper_example, square, triangle
from vendange._solvers import _native, heuristic
from vendange._solvers.exact import strategy

METHODS = ["auto", "heuristic", "branch-and-price", "enumeration"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "rows"), [*zip(METHODS, (21, 21, 21, 9), strict=True), ("auto", 70)]
)
def test_the_same_seed_and_work_give_the_same_plan_on_a_busy_machine(method, rows):
    instance = triangle(rows, 400, 90)

    def solved(_):
        return vendange.solve(instance, method, seed=7, work_limit=0.25)

    with ThreadPoolExecutor(3) as threads:
        assert list(threads.map(solved, range(3))) == [solved(0)] * 3


def test_solves_in_several_threads_do_not_affect_each_other():
    instances = [triangle(15, 300, 70), square(16, 200, 90), triangle(14, 400, 50), paper_example()]
    alone = [vendange.solve(instance) for instance in instances]
    with ThreadPoolExecutor(4) as threads:
        assert list(threads.map(vendange.solve, instances)) == alone


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seconds", [0, 0.3])
def test_a_time_limit_leaves_a_sound_plan_and_says_why(method, seconds):
    instance = triangle(200, 500, 90)
    result = vendange.solve(instance, method, time_limit=seconds)
    assert result.status == "feasible"
    assert vendange.check(instance, result).sound
    assert "time limit" in result.reason


@pytest.mark.parametrize("method", METHODS)
def test_stopping_keeps_the_best_plan_so_far(method):
    stop, seen = threading.Event(), []

    def on_progress(result):
        seen.append(result)
        stop.set()

    result = vendange.solve(triangle(200, 500, 90), method, 600, on_progress=on_progress, stop=stop)
    assert result.reason == "Stopped on request."
    assert result.travel <= seen[0].travel


def test_ctrl_c_returns_the_plan_and_leaves_no_thread():
    def interrupt(_):
        raise KeyboardInterrupt

    result = vendange.solve(triangle(200, 500, 90), time_limit=600, on_progress=interrupt)
    assert (result.status, result.reason) == ("feasible", "Stopped on request.")
    assert not [t for t in threading.enumerate() if t.name.startswith("vendange")]


def test_a_start_is_kept_unless_it_is_beaten():
    instance = triangle(16, 200, 50)
    start = vendange.solve(instance, seed=5).trips
    assert vendange.solve(instance, "heuristic", start=start).trips == start
    assert vendange.solve(instance, start=start[1:]).status == "optimal"


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "enumeration"])
@pytest.mark.parametrize("status", ["kSolveError", "kInfeasible", "kUnbounded", "kUnknown"])
def test_a_failure_in_highs_is_never_a_proof(method, status, monkeypatch):
    monkeypatch.setattr(
        highspy.Highs, "getModelStatus", lambda _: getattr(highspy.HighsModelStatus, status)
    )
    with pytest.raises(vendange.InternalError, match=status):
        vendange.solve(triangle(15, 300, 70), method)


def test_wrong_duals_from_highs_only_weaken_the_bound(monkeypatch):
    instance = triangle(13, 300, 70)
    best, honest = vendange.solve(instance).travel, highspy.Highs.getSolution

    def inflated(highs):
        solution = honest(highs)
        solution.row_dual = [1.3 * dual + 2 for dual in solution.row_dual]
        return solution

    monkeypatch.setattr(highspy.Highs, "getSolution", inflated)
    monkeypatch.setattr(heuristic.Annealer, "run_round", lambda self: False)
    assert vendange.solve(instance, "branch-and-price", work_limit=0.3).lower_bound <= best


@pytest.mark.parametrize("loop", ["anneal", "Pricing", "odd_sets"])
def test_a_failure_in_native_code_is_never_a_proof(loop, monkeypatch):
    def fail(*_, **__):
        raise MemoryError

    monkeypatch.setattr(_native, loop, fail)
    with pytest.raises(vendange.InternalError, match="MemoryError"):
        vendange.solve(triangle(15, 300, 70))


def test_an_unsound_plan_never_reaches_the_user(monkeypatch):
    monkeypatch.setattr(strategy, "prove", lambda search, *_, **__: search.offer(search.routes[1:]))
    with pytest.raises(vendange.InternalError, match="is not picked"):
        vendange.solve(paper_example(), "branch-and-price")


def test_a_quota_out_of_reach_says_how_much_can_be_had():
    result = vendange.solve(replace(paper_example(), min_a=400))
    assert (result.status, result.travel, result.trips) == ("infeasible", None, ())
    assert "at most 348 kg of A" in result.reason


def test_a_row_too_heavy_is_named_with_its_load():
    assert 'Row "1" bears 100 kg' in vendange.solve(replace(paper_example(), capacity=49)).reason


def test_a_block_with_no_rows_needs_no_trip():
    result = vendange.solve(vendange.Instance([], 10, 0, [[0]], [[0]]))
    assert (result.status, result.travel, result.trips) == ("optimal", 0, ())


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"method": "best"}, "no method 'best'"),
        ({"variant": "V1"}, "no option 'variant'"),
        ({"time_limit": -1}, "time limit"),
        ({"margin": "120%"}, "margin"),
    ],
)
def test_a_bad_setting_is_named(given, message):
    with pytest.raises(vendange.InputError, match=message):
        vendange.solve(paper_example(), **given)


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "enumeration"])
@pytest.mark.parametrize("objective", ["travel", "time"])
def test_a_search_stops_once_it_is_proved_as_close_as_was_asked(method, objective):
    instance = vendange.lay_out(lifelike_block(14)).instance("60%", objective=objective)
    best = vendange.solve(instance)

    result = vendange.solve(instance, method, gap="90%")

    assert (result.status, result.ending) == ("feasible", "gap") and 0 < result.gap <= 0.9
    assert "gap of 90%" in result.reason and vendange.check(instance, result).sound
    stops = instance.trip_cost * (len(result.trips) - len(best.trips))
    assert result.lower_bound + stops <= best.travel


def test_a_gap_that_only_a_proof_meets_gives_the_proof():
    assert vendange.solve(paper_example(), gap=0.001).status == "optimal"
