"""Annealing a few trips at a time."""

import math
from dataclasses import replace

import numpy as np
import pytest

import vendange
from tests.brute_force import random_instance
from vendange._research.families import triangle
from vendange._solvers import _native
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.patches import Patches
from vendange._solvers.problem import Problem, Route, in_driving_order, to_trips


def patches_of(problem, clock):
    def anneal(part, start, **schedule):
        found = _native.anneal(part.native, start, seconds=math.inf, clock=clock, **schedule)
        return [Route(selective, tuple(nodes)) for selective, nodes in found]

    return Patches(problem, anneal, clock, seed=0)


@pytest.mark.parametrize("rules", [{}, {"one_way": True, "drive_back": True}, {"trip_cost": True}])
def test_each_patch_leaves_a_sound_plan_that_is_no_dearer(rules):
    instance = replace(random_instance(2, 16, **rules), capacity=60, min_a=0)
    instance = replace(instance, min_a=int(0.8 * Problem.of(instance).most_a.sum()))
    problem = Problem.of(instance)
    patches = patches_of(problem, _native.Clock(math.inf))
    plans = [a_trip_for_each_row(problem)]

    for _ in range(15):
        plans.append(patches.rework(plans[-1], moves=20_000))

    costs = [problem.cost_of(plan) for plan in plans]
    assert costs == sorted(costs, reverse=True)
    assert costs[-1] < costs[0]
    for plan in plans:
        trips = to_trips(instance, in_driving_order(problem, plan))
        assert vendange.check(instance, trips).sound


def test_no_patch_is_begun_after_a_stop():
    problem, clock = Problem.of(triangle(12, 300, 50)), _native.Clock(0)
    plan = a_trip_for_each_row(problem)

    assert patches_of(problem, clock).rework(plan, moves=10**15) is plan


def test_a_trip_is_the_same_in_a_part_of_the_block():
    whole = Problem.of(random_instance(0, 8, drive_back=True, bins=2))

    part, nodes = whole.part(np.array([2, 5, 6]), quota=7)

    assert nodes == [4, 5, 10, 11, 12, 13, 16, 17]
    there, here = [Route(True, (6, 5, 0, 2, 7))], [Route(True, (16, 13, 4, 10, 17))]
    assert (part.cost_of(there), part.a_of(there)) == (whole.cost_of(here), whole.a_of(here))
    assert (part.rows, part.bins, part.quota) == (3, 2, 7)
