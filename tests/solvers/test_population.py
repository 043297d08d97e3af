"""Recombining plans, and the rounds that do so."""

from dataclasses import replace

import pytest

import vendange
from tests.brute_force import random_instance
from vendange._research.families import triangle
from vendange._solvers import heuristic, population
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.problem import NO_ARC, Problem, to_routes


@pytest.mark.parametrize("rules", [{}, {"one_way": True}, {"drive_back": True, "bins": 2}])
def test_a_child_picks_each_row_once_by_drives_that_exist(rules, monkeypatch):
    monkeypatch.setattr(population, "_SIZE", 2)
    monkeypatch.setattr(population, "_FRESH", 0)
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


def test_a_search_with_a_population_repeats(monkeypatch):
    monkeypatch.setattr(heuristic, "_BRED_MOVES_PER_ROW", 1_000)
    instance = triangle(33, 400, 90)

    one, other = (vendange.solve(instance, seed=3, work_limit=0.6) for _ in range(2))

    assert one == other
    assert vendange.check(instance, one).sound
