"""What must leave the optimum alone, and what may only lower it, in every exact method."""

import random
from dataclasses import replace

import numpy as np
import pytest

import vendange
from tests.solvers.test_exact import crowded
from vendange import Row

pytestmark = pytest.mark.parametrize(
    ("method", "rows", "seeds"),
    [
        ("auto", 8, range(6)),
        ("auto", 13, range(3)),
        ("branch-and-price", 9, range(6)),
        ("enumeration", 7, range(4)),
        pytest.param("cp", 4, range(1), marks=pytest.mark.unsanitized),
        pytest.param("hybrid", 4, range(1), marks=pytest.mark.unsanitized),
    ],
)


def optimum(instance, method):
    result = vendange.solve(instance, method)
    assert result.status == "optimal"
    assert vendange.check(instance, result).sound
    return result.travel


def shuffled(instance, seed):
    order = random.Random(seed).sample(range(len(instance.rows)), len(instance.rows))
    stops = np.ix_(*[[0, *(i + 1 for i in order)]] * 2)
    rows = [instance.rows[i] for i in order]
    return replace(instance, rows=rows, head=instance.head[stops], tail=instance.tail[stops])


def mirrored(instance):
    rows = [replace(r, a_forward=r.a_backward, a_backward=r.a_forward) for r in instance.rows]
    return replace(instance, rows=rows, head=instance.tail, tail=instance.head)


def scaled(instance, metres, kg):
    rows = [Row(r.id, 1, r.total * kg, r.a_forward * kg, r.a_backward * kg) for r in instance.rows]
    matrices = instance.head * metres, instance.tail * metres
    return vendange.Instance(rows, instance.capacity * kg, instance.min_a * kg, *matrices)


def test_the_optimum_does_not_depend_on_how_the_block_is_written(method, rows, seeds):
    for seed in seeds:
        instance = crowded(seed, rows)
        travel = optimum(instance, method)
        assert optimum(shuffled(instance, seed), method) == travel
        assert optimum(mirrored(instance), method) == travel
        assert optimum(scaled(instance, 37, 100), method) == 37 * travel


def test_a_larger_hopper_or_a_smaller_quota_never_costs_more(method, rows, seeds):
    for seed in seeds:
        instance = crowded(seed + 50, rows)
        travel = optimum(instance, method)
        assert optimum(replace(instance, capacity=instance.capacity + 15), method) <= travel
        assert optimum(replace(instance, min_a=instance.min_a * 2 // 3), method) <= travel
