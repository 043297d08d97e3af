"""Recombining plans, and the rounds that do so."""

from dataclasses import replace

import pytest

import vendange
from tests.brute_force import random_instance
from vendange._research.families import triangle
from vendange._solvers import population
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.problem import NO_ARC, Problem, Route, to_routes
from vendange._solvers.tuning import MEMETIC


@pytest.mark.parametrize("rules", [{}, {"one_way": True}, {"drive_back": True, "bins": 2}])
def test_a_child_picks_each_row_once_by_drives_that_exist(rules, tune):
    tune(MEMETIC, size=2, fresh=0)
    instance = replace(random_instance(1, 14, **rules), capacity=60, min_a=0)
    problem = Problem.of(instance)
    fallback = a_trip_for_each_row(problem)
    plans = population.Population(problem, fallback, fallback, seed=0)
    for capacity in (40, 60):
        found = vendange.solve(replace(instance, capacity=capacity), "heuristic")
        plans.add(to_routes(instance, found.trips))
    children = []

    for _ in range(40):
        plans.breed(lambda start, *_: children.append(start) or fallback)

    for child in children:
        assert sorted(node // 2 for route in child for node in route.nodes[1:-1]) == [*range(14)]
        assert problem.cost_of(child) < NO_ARC
    assert len({frozenset(child) for child in children}) > 3


def in_trips(problem, *trips):
    """Mixed trips of these rows, up and down in turn."""
    paths = ([2 * row + place % 2 for place, row in enumerate(rows)] for rows in trips)
    return [Route(False, (problem.first_bin, *path, problem.first_bin)) for path in paths]


def test_a_shift_evens_up_two_odd_trips_and_keeps_those_between_together(tune):
    tune(MEMETIC, between_odd_trips=1)
    problem = Problem.of(triangle(14, 400, 0))
    plan = in_trips(problem, [0, 1, 2], [3, 5, 6, 4], [7, 9, 10, 8], [11, 12, 13])
    plans = population.Population(problem, plan, a_trip_for_each_row(problem), seed=0)

    children = [plans._shift(plan) for _ in range(10)]

    middles = {tuple(node // 2 for node in child[1].nodes[1:-1]) for child in children}
    assert middles == {(2, 4, 5, 3), (4, 6, 7, 5)}
    assert all(len(route.nodes) % 2 == 0 for child in children for route in child)


def test_a_dearer_plan_of_another_shape_is_kept(tune):
    tune(MEMETIC, size=3)
    problem = Problem.of(triangle(8, 400, 0))
    fallback = a_trip_for_each_row(problem)
    plans = population.Population(problem, fallback, fallback, seed=0)

    for first in ([0, 1, 2, 3], [0, 3, 1, 2], [3, 0, 2, 1], [1, 3, 0, 2]):
        plans.add(in_trips(problem, first, [4, 5, 6, 7]))
    plans.add(fallback)

    assert [len(plan) for plan in plans._plans] == [2, 2, 8]


def test_a_search_with_a_population_repeats(tune):
    tune(MEMETIC, moves_per_row=1_000)
    instance = triangle(33, 400, 90)

    one, other = (vendange.solve(instance, seed=3, work_limit=0.6) for _ in range(2))

    assert one == other
    assert vendange.check(instance, one).sound
