"""Where the machine may go: obstacles, dead ends, open ground, and what is done with no way."""

import random
from dataclasses import replace
from itertools import pairwise
from math import pi

import pytest
import shapely
from shapely import LineString, MultiPolygon, Point, box

from tests.field.ground.test_travel import assert_drivable, random_trips
from tests.field.made_up import at_random, planted, row, square, vineyard
from vendange import InputError, Machine, Pass, Trip, check, lay_out, plan, solve
from vendange._field.vineyard import Obstacle, VineRow
from vendange._harvest.ground import find_trespasses
from vendange._harvest.replan.news import what_changed
from vendange._outputs.verdict import verdict

QUICK = {"method": "heuristic", "work_limit": 0.01}
HALF_WIDTH = 1.125


def among(*shapes, rows=None, bins=((10, -4),), kind="obstacle", **more):
    things = tuple(Obstacle(f"thing {i}", shape, kind) for i, shape in enumerate(shapes, 1))
    return vineyard(rows or square(9, 60), bins=bins, obstacles=things, **more)


def picking(*passes):
    ways = {">": "forward", "<": "backward"}
    return Trip("mixed", [Pass(text[:-1], ways[text[-1]]) for text in passes])


def travel_of(stretches):
    return shapely.multilinestrings([s.line for s in stretches if s.kind == "travel"])


def keys(messages):
    return [message.key for message in messages]


def test_a_row_ends_half_a_machine_before_an_obstacle_and_one_beside_it_is_whole():
    field = lay_out(among(Point(5, 20), Point(11.25, 40)))

    near, far = (strip for strip in field.strips if strip.row == "3")

    assert len(field.strips) == 10
    assert (near.length, far.length) == pytest.approx((20 - HALF_WIDTH, 40 - HALF_WIDTH), abs=0.05)
    assert field.total_kg == pytest.approx(9 * 60 - 2 * HALF_WIDTH, abs=0.1)
    assert 'leaves 2 m of vines unpicked: row "3"' in field.notes[0]


def test_a_dead_end_is_backed_out_of_and_into():
    field = lay_out(among(LineString([(-9, 61.5), (30, 61.5)])))

    _, _, between, _, _ = field.drive([picking("2>", "6<")])

    # Down one row, round a flat turn and up the other, all without changing gear again.
    (back,) = between.reversals
    assert back.rows == ("2", "6")
    assert back.line.length == between.line.length == pytest.approx(122 + 4 * pi, abs=0.05)
    assert field.instance("0").tail[2, 6] == round(10 * (122 + 4 * pi + 50 / 3))
    assert field.warnings == ()


def test_a_part_of_a_heavy_row_is_backed_out_of_from_where_its_picking_stops():
    field = lay_out(among(LineString([(-9, 61.5), (30, 61.5)])), Machine(hopper=15))

    *_, home = assert_drivable(field, [picking("2 (1/2)>")])

    assert home.line.bounds[3] == pytest.approx(30)


def test_no_row_is_backed_along_where_there_is_room_to_turn():
    field = lay_out(vineyard(square(9, 60)), Machine(gear_change_time=0))

    stretches = field.drive(random_trips(field, random.Random(0)))

    assert not any(back.rows for stretch in stretches for back in stretch.reversals)


def test_another_block_takes_no_vines_from_a_row_but_is_kept_out_of():
    neighbour = box(-10, 60, 9, 90)
    field = lay_out(among(neighbour, kind="neighbour"))

    stretches = assert_drivable(field, random_trips(field, random.Random(0)))

    assert [strip.length for strip in field.strips] == [60] * 9
    assert not travel_of(stretches).intersects(neighbour.buffer(-0.01))
    assert find_trespasses(field, stretches) == ()


def test_a_gap_in_a_row_is_not_picked_through_if_it_leaves_the_headland():
    land = box(0, 0, 30, 60) - box(12, 24, 31, 36)
    block = vineyard(planted(land), outline=MultiPolygon([land]))

    narrow, wide = (lay_out(block, Machine(headland=metres)) for metres in (6.5, 8))

    # The middle of the notch is 6 m from its sides, and the machine needs 1.125 m more.
    assert (len(narrow.strips), len(wide.strips)) == (17, 12)


def test_a_distant_bin_is_reached_by_the_gate():
    fences = LineString([(-90, -20), (38, -20)]), LineString([(43, -20), (120, -20)])
    field = lay_out(among(*fences, bins=[(0, -60)]))

    stretches = field.drive([picking("5>", "9<")])

    assert travel_of(stretches).distance(shapely.multilinestrings(fences)) > HALF_WIDTH - 0.1
    assert stretches[0].line.intersects(LineString([(38, -20), (43, -20)]))
    # The two straight lines through the gate come to 93 m.
    assert stretches[0].line.length < 105
    assert field.warnings == find_trespasses(field, stretches) == ()


def test_the_way_to_a_bin_is_not_used_for_turning():
    field = lay_out(vineyard(square(9, 60), bins=[(10, -30)]))

    turn = field.drive([picking("5<", "6>")])[2]

    assert turn.line.bounds[1] >= -7 + HALF_WIDTH


def test_rows_beyond_a_ditch_are_reached_round_its_end_with_a_warning():
    ditch = LineString([(11.25, -15), (11.25, 90)])
    field = lay_out(among(ditch, bins=[(0, -4)]))

    stretches = field.drive([picking("1>", "2<", "8>", "9<")])

    assert travel_of(stretches).distance(ditch) > HALF_WIDTH - 0.1
    assert keys(field.remarks.warnings) == ["group_apart"]
    assert find_trespasses(field, stretches) == ()


def test_a_row_shut_in_is_reached_by_the_least_trespass_and_the_verdict_says_so():
    harvest = plan(among(Point(10, 20), box(9, 40, 11, 52)), "0", **QUICK)

    (trespass,) = harvest.trespasses

    # In past the pole and out again, sooner than once through the shed.
    assert (trespass.obstacles, trespass.rows) == (("thing 1",), ("5",))
    assert keys(harvest.remarks.warnings) == ["no_clear_way", "trespass_obstacle"]
    assert '4 m through an obstacle or too close to it, at row "5": thing 1' in harvest.warnings[1]
    assert str(verdict(harvest)[0]) == "Cannot be driven as drawn"


@pytest.mark.parametrize("headland", [0, 2.5])
def test_with_no_room_to_turn_the_warning_gives_a_headland_that_would_do(headland):
    block = vineyard(square(6, 40), bins=[(6, -2.5)])

    harvest = plan(block, "0", machine=Machine(headland=headland), **QUICK)

    warning = harvest.remarks.warnings[-1]
    assert warning.key == "trespass_headland"
    assert max(back.line.length for s in harvest.stretches for back in s.reversals) < 15
    wider = Machine(headland=warning.facts["needed"])
    assert plan(block, "0", machine=wider, **QUICK).warnings == ()


def test_a_plan_that_trespasses_less_is_chosen_and_is_not_called_the_cheapest():
    field = lay_out(vineyard(square(8, 40), bins=[(6, -2.5)]), Machine(headland=2.5))

    harvest = plan(field, "0", objective="travel")

    cheapest = harvest.with_trips(solve(field.instance("0")).trips)
    assert harvest.trespasses[0].metres < 0.8 * cheapest.trespasses[0].metres
    assert harvest.result.travel > cheapest.result.travel
    assert (harvest.result.status, harvest.result.lower_bound) == ("feasible", None)
    assert "because it trespasses less" in harvest.result.reason and not harvest.can_be_driven
    assert (
        what_changed(cheapest.result.trips, harvest, had_stops=False).key == "trips_trespass_less"
    )
    # The instance, from which the day is simulated, holds nothing but metres and changes of gear.
    assert check(field.instance("0"), harvest.result).sound
    assert harvest.instance == field.instance("0")


def test_rows_that_other_rows_shut_in_are_still_planned():
    bars = [VineRow(f"bar {y}", (LineString([(-9, y), (15, y)]),)) for y in (-0.5, 40.5)]

    harvest = plan(vineyard([*square(3, 40), *bars]), "0", **QUICK)

    assert len(harvest.result.trips[0].passes) == 5
    assert {"no_clear_way", "trespass_vines"} <= set(keys(harvest.remarks.warnings))


def test_an_obstacle_that_covers_the_bin_is_named():
    harvest = plan(among(Point(50, 0), box(5, -30, 15, -20), bins=[(10, -22)]), "0", **QUICK)

    assert keys(harvest.remarks.warnings) == ["bin_covered", "trespass_obstacle"]
    assert "thing 2" in harvest.warnings[0]


def test_a_bin_is_placed_where_it_can_be_reached():
    # The south headland, which would be as good as the north one, is a wood.
    wood = box(-30, -30, 50, -1.5)

    harvest = plan(among(wood, bins=()), "0", **QUICK)

    assert harvest.field.bins[0].distance(wood) > HALF_WIDTH
    assert harvest.warnings == ()


def test_obstacles_that_cover_a_row_are_told_of_and_those_that_cover_all_are_refused():
    assert keys(lay_out(among(LineString([(20, -5), (20, 65)]))).remarks.warnings) == [
        "rows_covered"
    ]
    with pytest.raises(InputError, match="cover every row"):
        lay_out(among(box(-5, -5, 30, 70)))


def test_a_one_way_row_is_not_backed_along():
    rows = [*square(4, 60), row(5, 10, (0, 60), one_way=True)]

    harvest = plan(among(LineString([(-9, 61.5), (30, 61.5)]), rows=rows), "0", **QUICK)

    assert all("5" not in back.rows for s in harvest.stretches for back in s.reversals)
    assert "trespass_obstacle" in keys(harvest.remarks.warnings)


@pytest.mark.parametrize("seed", range(12))
def test_on_any_ground_a_drive_keeps_to_its_room_or_the_field_says_that_it_cannot(seed):
    rng = random.Random(seed)
    block = at_random(seed)
    headland = rng.choice([4.5, 5, 6, 7, 8])
    site = Point(rng.uniform(-40, 40), rng.choice([-60, 60]))
    field = lay_out(replace(block, bins=(site,)), Machine(headland=headland))

    stretches = assert_drivable(field, random_trips(field, rng))

    if field.roads.warnings:
        return
    assert find_trespasses(field, stretches) == ()
    lines = shapely.multilinestrings([stretch.line for stretch in stretches])
    assert min(lines.distance(each.shape) for each in block.obstacles) > HALF_WIDTH - 0.2
    turns = [s.line for s in stretches if s.line.distance(site) > 0.01]
    room = shapely.Polygon(block.outline.geoms[0].exterior).buffer(headland - HALF_WIDTH + 0.1)
    assert room.covers(shapely.multilinestrings(turns))


# On the last, an end is so tight that the way out of it needs more than the narrowest headland.
@pytest.mark.parametrize("seed", [0, 1, 2, 3, 57])
def test_a_wider_headland_never_makes_the_best_plan_dearer(seed):
    block = replace(at_random(seed, obstacles=2 * (seed % 2), across=22), bins=(Point(5, -40),))
    fields = [lay_out(block, Machine(headland=m, hopper=100)) for m in (4.5, 5, 6, 7, 10)]

    results = [solve(field.instance("0")) for field in fields if not field.roads.warnings]

    assert {result.status for result in results} <= {"optimal"}
    assert all(one.travel >= wider.travel for one, wider in pairwise(results))
