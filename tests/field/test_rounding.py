"""A plan that holds in whole units holds in kilograms, and rounding forbids next to nothing."""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest

from tests.field.made_up import square, vineyard
from vendange import Pass, Trip, check
from vendange._field import rounding
from vendange._field.field import lay_out
from vendange._field.machine import Machine

STRIP = lay_out(vineyard(square(1))).strips[0]


def tiny_strips(rng):
    """Loads of a few units, so that rounding decides."""
    strips = []
    for i in range(4):
        total = rng.uniform(0, 0.2)
        a = [rng.choice([0, total, rng.uniform(0, total), total / 2]) for _ in range(2)]
        way = rng.choice([None, None, "backward"])
        strips.append(
            replace(STRIP, id=str(i), total=total, a_forward=a[0], a_backward=a[1], one_way=way)
        )
    return strips


@pytest.mark.parametrize("margin", [Fraction(0), Fraction(15, 100)])
def test_no_choice_of_directions_gains_from_rounding(margin):
    rng = random.Random(0)
    for _ in range(200):
        strips = tiny_strips(rng)
        rows = [rounding.whole_row(strip) for strip in strips]
        share = rng.choice([1, 1, 0.999, rng.random()])
        kg = sum(strip.most_a for strip in strips) * (1 - margin) * share
        min_a = rounding.whole_quota(kg, strips, rows, margin)
        for strip, row in zip(strips, rows, strict=True):
            for way in ("forward", "backward"):
                assert row.a(way) >= 100 * strip.a(way) - 1e-4
                assert row.total - row.a(way) >= 100 * (strip.total - strip.a(way)) - 1e-4
            assert row.total < 100 * strip.total + 4
        choices = [
            [None, s.one_way] if s.one_way else [None, "forward", "backward"] for s in strips
        ]
        for ways in product(*choices):
            whole, real = (
                sum(x.a(way) for x, way in zip(own, ways, strict=True) if way)
                for own in (rows, strips)
            )
            assert whole * (1 - margin) < min_a or real * (1 - margin) >= kg - 1e-6
        if not margin:
            assert min_a <= sum(row.most_a for row in rows)


@pytest.mark.parametrize(("hopper", "sound"), [(210, True), (209.999, False)])
def test_an_exactly_full_hopper_is_allowed(hopper, sound):
    # Two rows give 2 × 60 m × 1.75 kg of A.
    field = lay_out(vineyard(square(2), [(-5, 60)], t_ha=7), Machine(hopper=hopper))
    trip = Trip("selective", [Pass("1", "forward"), Pass("2", "forward")])

    assert check(field.instance("100%"), [trip]).sound == sound


@pytest.mark.parametrize(("quota", "margin"), [("100%", 0), ("85%", "15%"), ("70%", "30%")])
@pytest.mark.parametrize("t_ha", [7.123456, 3.3331, 9.87])
def test_all_the_a_that_the_margin_leaves_can_be_asked_for(quota, margin, t_ha):
    field = lay_out(vineyard(square(5), [(-5, 33.3), (41.7, 77.77)], t_ha=t_ha), margin=margin)
    trips = [Trip("selective", [Pass(strip.id, "forward")]) for strip in field.strips]

    assert check(field.instance(quota), trips, margin).sound
