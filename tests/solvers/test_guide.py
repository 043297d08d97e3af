"""Annealing a large block from a fractional plan."""

import math
from dataclasses import replace

import numpy as np
import pytest

import vendange
from tests.brute_force import random_instance
from tests.solvers.test_exact import RULES
from vendange._research.families import triangle
from vendange._solvers import _native, guide
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.problem import NO_ARC, Problem, Route
from vendange._solvers.tuning import MEMETIC, ROUNDING


@pytest.fixture
def roundings(monkeypatch, tune):
    """Any block counts as large. Lists the starts that its guide gives."""
    tune(MEMETIC, most_rows=0)
    tune(ROUNDING, work_per_row=1e-4)
    honest, made = guide.Fractional.rounded, []
    monkeypatch.setattr(
        guide.Fractional, "rounded", lambda *given: made.append(honest(*given)) or made[-1]
    )
    return made


def test_trips_are_taken_as_often_as_they_are_driven_and_the_rows_move_up():
    problem = Problem.of(triangle(6, 300, 0))
    far, near, lone = ((12, 10, 9, 6, 5, 12), (12, 2, 1, 12), (12, 10, 7, 12))
    trips = [Route(False, near), Route(True, far), Route(False, lone)]
    halves = guide.Fractional(problem, a_trip_for_each_row(problem), trips, np.array([1, 0.5, 0.5]))

    first, second = halves.rounded(0.25), halves.rounded(0.75)

    assert [trip.rows for trip in first] == [[5, 4], [3, 2], [0], [1]]
    assert second == [Route(True, far), Route(False, near)]


@pytest.mark.parametrize("rules", RULES)
def test_each_start_can_be_driven_and_picks_every_row_once(rules, roundings):
    instance = replace(random_instance(3, 14, **RULES[rules]), capacity=60, min_a=0)
    instance = replace(instance, min_a=int(0.7 * Problem.of(instance).most_a.sum()))

    result = vendange.solve(instance, "heuristic", work_limit=0.15)

    assert vendange.check(instance, result).sound
    assert len(roundings) > 1
    for start in roundings:
        assert sorted(row for trip in start for row in trip.rows) == list(range(14))
        assert Problem.of(instance).cost_of(start) < NO_ARC


@pytest.mark.slow
def test_a_guided_search_repeats_under_a_work_limit(roundings):
    first, second = (vendange.solve(triangle(130, 500, 70), work_limit=1.2) for _ in range(2))

    assert roundings
    assert first == second


def test_a_guide_that_is_stopped_gives_back_the_plan_in_hand():
    problem = Problem.of(triangle(20, 300, 50))
    plan = a_trip_for_each_row(problem)
    stopped = guide.Guide(problem, plan, lambda *_, **__: [], _native.Clock(0))

    assert stopped.run(plan, moves=10**15, seed=0, seconds=math.inf) is plan
