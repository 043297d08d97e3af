"""Order, heads and parts come from geometry alone."""

import pickle
import random
from dataclasses import replace

import pytest
from shapely import LineString, Point
from shapely.affinity import rotate, translate

from tests.field.made_up import AWKWARD, arcs, row, square, vineyard
from vendange import InputError
from vendange._field.field import lay_out
from vendange._field.machine import Machine
from vendange._field.vineyard import VineRow
from vendange._research.blocks import lifelike_block


@pytest.mark.parametrize("block", [lifelike_block(9, 2), AWKWARD["side bay"], AWKWARD["curved"]])
def test_rows_shuffled_and_drawn_either_way_give_the_same_instance(block):
    rng = random.Random(0)
    rows = [
        replace(r, parts=tuple(rng.choice([p, p.reverse()]) for p in r.parts[::-1]))
        for r in rng.sample(block.rows, len(block.rows))
    ]

    assert lay_out(replace(block, rows=tuple(rows))).instance("0") == lay_out(block).instance("0")


@pytest.mark.parametrize("angle", [0, 30, 90, 135, 180, 271])
def test_the_bearing_and_far_off_coordinates_change_nothing(angle):
    def moved(shape):
        return translate(rotate(shape, angle, origin=(0, 0)), 500_000, 4_800_000)

    block = vineyard(square(6), [(-5, 60)])
    rows = tuple(replace(r, parts=(moved(r.parts[0]),)) for r in block.rows)
    turned = replace(block, rows=rows, a_zone=moved(block.a_zone), bins=(moved(block.bins[0]),))

    plain, found = lay_out(block).instance("60%"), lay_out(turned).instance("60%")

    assert found.rows == plain.rows
    assert abs(found.head - plain.head).max() <= 1
    assert abs(found.tail - plain.tail).max() <= 10


@pytest.mark.parametrize(
    ("site", "order", "head"),
    [((0, -9), "123", 0), ((9, -9), "321", 0), ((0, 109), "123", 100), ((-20, 70), "123", 100)],
)
def test_heads_and_the_first_row_are_on_the_first_bins_side(site, order, head):
    strips = lay_out(vineyard(square(3), bins=[site, (2, 500)])).strips

    assert "".join(strip.id for strip in strips) == order
    assert [strip.place for strip in strips] == [0, 1, 2]
    assert {strip.line.coords[0][1] for strip in strips} == {head}


def test_curved_rows_of_different_lengths_are_in_order():
    field = lay_out(vineyard(arcs(10), bins=[(20, -8)]))

    assert [strip.id for strip in field.strips] == [str(i) for i in range(1, 11)]
    assert field.spacing == pytest.approx(2.5, abs=0.03)


def test_a_row_broken_by_other_land_is_two_parts_named_after_it():
    rows = [*square(2), row("x", 5, (100, 70), (0, 30)), row("x (1/2)", 7.5, (0, 30))]

    field = lay_out(vineyard(rows))

    assert [strip.id for strip in field.strips[2:]] == ["x (1/2)*", "x (2/2)", "x (1/2)"]
    assert [(s.row, s.place, s.line.coords[0][1]) for s in field.strips[2:4]] == [
        ("x", 2, 0),
        ("x", 2, 70),
    ]
    assert 'outside the block, so that each part is picked on its own: row "x"' in field.notes[0]


def test_a_gap_too_short_to_turn_in_is_missing_vines_even_in_an_edge_row():
    field = lay_out(vineyard([row(1, 0, (0, 40), (46, 100)), row(2, 2.5)]))

    assert [(strip.id, strip.total) for strip in field.strips] == [("1", 94), ("2", 100)]


@pytest.mark.parametrize(("site", "way"), [((0, -9), "forward"), ((0, 109), "backward")])
def test_a_one_way_row_keeps_the_direction_in_which_it_was_drawn(site, way):
    rows = [row(1, 0, (0, 100), one_way=True), row(2, 2.5, (100, 0), one_way=True), row(3, 5)]

    first, second, third = lay_out(vineyard(rows, bins=[site])).strips

    assert (first.one_way, third.one_way) == (way, None)
    assert second.one_way not in (way, None)


def test_one_row_has_an_assumed_spacing():
    field = lay_out(vineyard(square(1)))

    assert field.total_kg == pytest.approx(100)
    assert "2.5 m is assumed" in field.notes[0]


@pytest.mark.parametrize("line", [[(2.6, 0), (2.6, 100)], [(-5, 40), (9, 50)]])
def test_a_line_drawn_twice_or_across_the_rows_is_pointed_out(line):
    field = lay_out(vineyard([*square(3), VineRow("drain", (LineString(line),))]))

    assert '"drain"' in field.warnings[0]


def test_a_field_can_be_sent_to_another_process():
    field = lay_out(lifelike_block(4))

    assert pickle.loads(pickle.dumps(field)).with_bins(field.bins).instance("0") == field.instance(
        "0"
    )


@pytest.mark.parametrize(
    ("block", "message"),
    [
        (vineyard([]), "no rows"),
        (vineyard(square(2001)), "2,001 rows, but the limit is 2,000"),
        (vineyard([row("dot", 0, (5, 5))]), 'Row "dot" is 0 m long'),
        (vineyard([row("road", 0, (0, 9000))]), 'Row "road" is 9,000 m long'),
        (vineyard([VineRow("o", (LineString(Point(0, 0).buffer(9).exterior),))]), "ends where"),
        (vineyard([row(1, 0), row(2, 50000)]), "spread over 50 km"),
        (vineyard([row(i, 99 * i, (0, 4000)) for i in range(20)]), "limit is 100 km"),
        (vineyard(square(2), bins=[(0, -9)] * 7), "7 bins, but the limit is 6"),
        (vineyard(square(2), bins=[(0, 4e6)]), "bin is 4,000 km from the rows"),
    ],
)
def test_what_cannot_be_a_block_is_refused(block, message):
    with pytest.raises(InputError, match=message):
        lay_out(block)


@pytest.mark.parametrize(
    "wrong", [{"hopper": 0}, {"turning_radius": -1}, {"latency": float("nan")}, {"headland": "7"}]
)
def test_a_machine_is_validated(wrong):
    with pytest.raises(InputError, match=next(iter(wrong)).replace("_", " ")):
        Machine(**wrong)
