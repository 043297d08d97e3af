"""Rows that are too heavy are picked in parts. A metre bears 1 kg."""

from dataclasses import replace

import pytest

from tests.field.made_up import square, vineyard
from vendange import InputError, Pass, Trip, check
from vendange._field.field import lay_out
from vendange._field.machine import Machine

ALL_A = [(-5, 105)]


def one_row(a, hopper, margin=0):
    return lay_out(vineyard(square(1), a), Machine(hopper=hopper), margin=margin)


@pytest.mark.parametrize(
    ("a", "hopper", "margin", "stops"),
    [
        pytest.param([], 50, 0, [100], id="B fills both hoppers exactly"),
        pytest.param([], 49, 0, [50, 100], id="too heavy for both"),
        pytest.param([], 25, 0, [50, 100], id="parts that fill both exactly"),
        pytest.param([], 55, "15%", [50, 100], id="too heavy with the margin"),
        pytest.param(ALL_A, 100, 0, [100], id="A fills its hopper exactly"),
        pytest.param(ALL_A, 80, 0, [50, 100], id="fits, but could not be sorted"),
        pytest.param(ALL_A, 30, 0, [25, 50, 75, 100], id="four even parts"),
    ],
)
def test_a_row_is_cut_into_as_few_even_parts_as_fit(a, hopper, margin, stops):
    assert [strip.stop for strip in one_row(a, hopper, margin).strips] == stops


@pytest.mark.parametrize("hopper", [7, 19.99, 33, 45])
def test_cutting_loses_no_kilograms_and_all_the_a_stays_within_reach(hopper):
    a = [(-5, 18), (31.5, 77)]
    whole, field = one_row(a, 960), one_row(a, hopper, "10%")
    trips = [
        Trip(
            "selective" if s.most_a else "mixed", [Pass(s.id, max("forward", "backward", key=s.a))]
        )
        for s in field.strips
    ]

    assert field.total_kg == pytest.approx(100)
    assert sum(s.a_forward for s in field.strips) == pytest.approx(whole.strips[0].a_forward)
    assert field.most_a_kg >= whole.most_a_kg - 1e-9
    assert check(field.instance("89.9%"), trips, "10%").sound


def test_the_empty_part_of_a_pass_is_travel():
    field = one_row(ALL_A, 50)
    instance = field.instance("0")

    assert [row.id for row in instance.rows] == ["1 (1/2)", "1 (2/2)"]
    assert instance.head[0, 1:].tolist() == [100, 600]
    assert instance.tail[0, 1] == instance.tail[0, 2] + 500
    assert instance.tail_to_head[1, 2] == instance.head_to_tail[2, 1] == 0
    assert 'cut into parts: row "1"' in field.notes[-1]


def test_parts_picked_without_a_break_have_no_travel_between():
    trip = Trip("mixed", [Pass("1 (2/2)", "backward"), Pass("1 (1/2)", "backward")])

    stretches = one_row(ALL_A, 50).drive([trip])

    assert [stretch.kind for stretch in stretches] == ["travel", "pass", "pass", "travel"]
    assert list(stretches[1].line.coords) == [(0, 100), (0, 50)]


def test_the_checker_rejects_a_plan_that_misses_a_part():
    verdict = check(one_row(ALL_A, 50).instance("0"), [Trip("mixed", [Pass("1 (1/2)", "forward")])])

    assert [(v.cause, "1 (2/2)" in v.message) for v in verdict.violations] == [("missed-row", True)]


def test_strips_that_have_grown_too_heavy_are_cut_again_and_the_others_left():
    field = lay_out(vineyard(square(3), ALL_A), Machine(hopper=110))
    heavier = replace(field, strips=(field.strips[1].scaled(1.5), field.strips[2]))

    assert field.recut() is field
    assert [s.id for s in heavier.recut().strips] == ["2 (1/2)", "2 (2/2)", "3"]
    assert [s.a_forward for s in heavier.recut().strips] == pytest.approx([75, 75, 100])
    assert len(field.recut("20%").strips) == 6


@pytest.mark.parametrize(
    ("t_ha", "message"), [(40, "bears 10.0 kg on a single metre"), (4, "2,100 passes")]
)
def test_hoppers_that_are_absurdly_small_are_refused(t_ha, message):
    with pytest.raises(InputError, match=message):
        lay_out(vineyard(square(21), ALL_A, t_ha=t_ha), Machine(hopper=1))
