import math
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import psutil
import pytest

from tests.brute_force import least_cost, random_instance
from tests.processes import ends
from vendange import InputError, Instance, InternalError, Row, check, solve
from vendange._research.families import paper_example, triangle
from vendange._solvers.paper.cp.process import explore
from vendange._solvers.paper.cp.variants import VARIANTS
from vendange._solvers.problem import Problem, to_trips


def plans(instance, variant, margin=0, nodes=math.inf):
    problem = Problem.of(instance, Fraction(str(margin)))
    reports = explore(problem, 10**6, VARIANTS[variant], nodes)
    return problem, [report["routes"] for report in reports if report["event"] == "plan"]


def choco_processes():
    children = psutil.Process().children()
    return [child for child in children if "cp.process" in " ".join(child.cmdline())]


@pytest.mark.parametrize("variant", VARIANTS)
def test_the_model_agrees_with_brute_force_on_awkward_instances(variant):
    solved = 0
    for seed in range(100):
        extras = {"one_way": seed % 3 == 0, "drive_back": seed % 5 < 2, "trip_cost": seed % 7 == 0}
        instance, margin = random_instance(seed, 1 + seed % 4, **extras), (0, 0, 0.1)[seed // 4 % 3]
        problem, found = plans(instance, variant, margin)

        assert (problem.cost_of(found[-1]) if found else None) == least_cost(instance, margin), seed
        assert all(check(instance, to_trips(instance, routes), margin).sound for routes in found)
        solved += bool(found)
    assert solved > 50


@pytest.mark.parametrize(("quota", "trips"), [(0, 1), (19, 2)])
def test_a_margin_can_leave_a_mixed_trip_one_unit_more_than_two_hoppers(quota, trips):
    # At 10%, a hopper of 25 holds 22, and the two together hold 45.
    rows = [Row("1", 9, 23, 11, 11), Row("2", 9, 22, 11, 11)]
    ones = [[1] * 3] * 3

    assert len(plans(Instance(rows, 25, quota, ones, ones), "V4", 0.1)[1][-1]) == trips


def test_snake_takes_the_nearest_row_and_sorts_until_the_quota_is_met():
    _, (first, *_) = plans(paper_example(), "V3", nodes=30)

    rows = [(route.selective, [node // 2 + 1 for node in route.nodes[1:-1]]) for route in first]
    assert rows == [(True, [2, 4, 6]), (True, [3, 1]), (False, [5, 7, 8])]


def test_the_worked_example_is_proved_and_the_search_is_reported():
    result = solve(paper_example(), "cp")

    figures = result.statistics
    assert (result.status, result.travel) == ("optimal", 66)
    assert figures["first_cost"] > figures["best_cost"] == 66
    for measure in ("nodes", "seconds"):
        assert 0 < figures[f"first_{measure}"] < figures[f"best_{measure}"]
        assert figures[f"best_{measure}"] < figures[f"proof_{measure}"]


def test_a_work_limit_counts_nodes_and_solves_at_once_do_not_meet():
    with ThreadPoolExecutor() as pool:
        runs = [
            pool.submit(solve, triangle(12, 300, 50), "cp", work_limit=0.1, variant=variant)
            for variant in ("V1", "v1", "V3")
        ]
    one, same, snake = (run.result() for run in runs)

    assert (one.status, one.lower_bound, one.reason) == (
        "feasible", None, "Stopped at the work limit.",
    )  # fmt: skip
    assert one == same != snake
    assert one.statistics["nodes"] == snake.statistics["nodes"] > 100
    assert "proof_nodes" not in one.statistics


def test_a_start_that_cannot_be_beaten_is_proved():
    instance = random_instance(4, rows=4)
    problem, found = plans(instance, "V3")

    result = solve(instance, "cp", start=to_trips(instance, found[-1]))

    assert (result.status, result.travel) == ("optimal", problem.cost_of(found[-1]))
    assert result.statistics["plans"] == 0


def test_large_units_are_divided_out_and_numbers_past_chocos_range_are_refused():
    small, big = triangle(4, 200, 70), 10**6
    rows = [Row(r.id, 1, r.total * big, r.a_forward * big, r.a_backward * big) for r in small.rows]
    large = Instance(rows, 200 * big + 1, small.min_a * big - 1, small.head * big, small.tail * big)

    assert solve(large, "cp", variant="V4").travel == least_cost(small) * big
    with pytest.raises(InputError, match=r"distances can add up to .* enumeration"):
        solve(replace(large, tail=small.tail * 9 * big + 1), "cp")
    with pytest.raises(InputError, match=r"loads can add up to .* enumeration"):
        solve(replace(large, rows=[replace(row, total=row.total + 1) for row in rows]), "cp")


def test_what_the_model_cannot_take_is_refused():
    with pytest.raises(InputError, match="one bin, and this has 2"):
        solve(replace(random_instance(0, bins=2), capacity=99, min_a=0), "cp")
    with pytest.raises(InputError, match="no variant 'V5'"):
        solve(paper_example(), "cp", variant="V5")


def test_the_time_limit_ends_the_building_of_a_large_model():
    result = solve(triangle(500, 300, 50), "cp", time_limit=0.6)

    assert (result.status, result.statistics["nodes"]) == ("unknown", 0)
    assert not choco_processes()


def test_a_stop_keeps_the_best_plan():
    stop = threading.Event()

    result = solve(triangle(20, 300, 50), "cp", on_progress=lambda _: stop.set(), stop=stop)

    assert (result.status, result.reason) == ("feasible", "Stopped on request.")
    assert not choco_processes()


def test_a_crash_after_a_plan_is_a_fault_and_not_a_proof():
    def crash(_):
        for child in choco_processes():
            child.kill()

    with pytest.raises(InternalError, match="Choco ended early"):
        solve(triangle(20, 300, 50), "cp", on_progress=crash)


def test_a_script_needs_no_main_guard_and_choco_ends_when_it_is_killed(tmp_path):
    (tmp_path / "script.py").write_text(
        "import vendange\n"
        "from vendange._research.families import triangle\n"
        "show = lambda result: print(result.status, flush=True)\n"
        "vendange.solve(triangle(12, 300, 50), 'cp', variant='V1', on_progress=show)\n"
    )
    with subprocess.Popen([sys.executable, tmp_path / "script.py"], stdout=subprocess.PIPE) as run:
        first = run.stdout.readline()
        (choco,) = psutil.Process(run.pid).children()
        run.kill()

    assert first.strip() == b"feasible"
    assert ends(choco)
