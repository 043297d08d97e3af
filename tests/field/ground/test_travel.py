"""Drives: their lengths on paper, and that they can be driven and are drawn as they are costed."""

import math
import random
from itertools import pairwise
from math import acos, hypot, pi, sqrt

import numpy as np
import pytest
import shapely
from shapely import Point, box
from shapely.ops import substring

from tests.field.made_up import AWKWARD, planted, row, square, vineyard
from tests.shared import SHARED, needs_shared
from vendange import Pass, Trip, check
from vendange._field.driving import drives_of
from vendange._field.field import lay_out
from vendange._field.machine import Machine
from vendange._field.vineyard import VineRow
from vendange._harvest.ground import find_trespasses
from vendange._reading.read import read_vineyard
from vendange._research.blocks import lifelike_block

REAL = [
    ("csiro-area1", "ready/rows.geojson", "ready"),
    ("csiro-area1", "ready-whole-box/rows.geojson", "ready-whole-box"),
    ("jojos-uk", "jojos_vineyard.geojson", "ready"),
    ("canyelles-spain", "ready/rows.geojson", "ready"),
    ("riseholme-uk", "riseholme_pole_locations_with_linestrings.geojson", "ready"),
]


def turn(apart, radius):
    """The textbook turn on a square headland: flat if there is room, and otherwise an omega."""
    if apart >= 2 * radius:
        return pi * radius + apart - 2 * radius
    return radius * (pi + 4 * acos((apart + 2 * radius) / (4 * radius)))


def metres(units):
    return pytest.approx(units / 10, abs=0.07)


@pytest.mark.parametrize(("spacing", "radius"), [(2.5, 4), (1, 4), (2, 4), (3, 6.5), (2.5, 2)])
def test_turns_on_a_square_headland_are_the_textbooks(spacing, radius):
    block = vineyard(square(24, spacing=spacing))
    machine = Machine(turning_radius=radius, headland=3 * radius + 2, gear_change_time=60)
    instance = lay_out(block, machine).instance("0")

    for rows_on in range(1, 20):
        expected = turn(rows_on * spacing, radius)
        assert expected == metres(instance.head[3, 3 + rows_on])
        assert expected == metres(instance.tail[3 + rows_on, 3])


def test_the_headland_decides_between_an_omega_and_a_three_point_turn():
    block = vineyard(square(6))

    wide, usual = (lay_out(block, Machine(headland=m)).instance("0").head for m in (12, 7))

    assert wide[1, 2:].tolist() == [262, 225, 166, 146, 171]
    # Three arcs make half a circle, 4π. At 7.5 m, it is two quarters and 0.5 m straight back.
    # Each has two changes of gear, of 5 s at 6 km/h.
    assert usual[1, 2:].tolist() == [292, 292, 297, 146, 171]


@pytest.mark.parametrize(("seconds", "cost"), [(0, 4 * pi), (5, 4 * pi + 50 / 3), (9, 4 * pi + 30)])
def test_a_change_of_gear_is_charged_and_timed_but_is_no_distance(seconds, cost):
    field = lay_out(vineyard(square(6)), Machine(gear_change_time=seconds))
    trip = Trip("mixed", [Pass("1", "forward"), Pass("2", "backward")])

    totals, turn = field.totals(trip), field.drive([trip])[2]

    assert cost == metres(field.instance("0").tail[1, 2])
    assert turn.line.length == pytest.approx(4 * pi, abs=0.01)
    # The first arc turns through acos((8 − 2.5) / 16), and so does the last.
    (back,) = turn.reversals
    assert back.line.length == pytest.approx(4 * (pi - 2 * acos(5.5 / 16)), abs=0.01)
    assert totals.gear_changes == 2
    assert totals.seconds == pytest.approx(180 + 60 + 0.6 * totals.travel_metres + 90 + 2 * seconds)


def test_a_narrow_headland_takes_more_changes_of_gear_and_holds_the_whole_machine():
    field = lay_out(vineyard(square(12), bins=[(14, -3)]), Machine(headland=4.5))
    trip = Trip("mixed", [Pass("3", "forward"), Pass("9", "backward")])

    turn = field.drive([trip])[2]

    assert len(turn.reversals) == 2
    assert turn.line.bounds[3] <= 100 + 4.5 - 1.125


def test_a_flat_turn_on_a_slanted_headland_runs_along_the_slant():
    rows = [row(i, 2.5 * i, (i, 100)) for i in range(8)]

    head = lay_out(vineyard(rows)).instance("0").head

    # Half a circle in all, and the straight between the two centres.
    assert 4 * pi + hypot(12.5 - 8, 5) == metres(head[1, 6])


def test_the_bin_is_reached_by_an_arc_and_its_tangent():
    head = lay_out(vineyard(square(8), bins=[(0, -10)])).instance("0").head

    assert head[0, 1] == head[1, 0] == 100
    # The row is at x = 10, so the turn is about (6, 0).
    apart = hypot(6, 10)
    arc = pi - acos(6 / apart) - acos(4 / apart)
    assert 4 * arc + sqrt(apart**2 - 16) == metres(head[0, 5])


def test_a_far_end_is_reached_by_straddling_a_row_or_round_the_block():
    field = lay_out(vineyard(square(30), bins=[(35, -10)]))
    beside = lay_out(vineyard(square(30), bins=[(-8, 40)]), Machine(headland=10))
    trip = Trip("mixed", [Pass("15", "backward")])

    assert field.drive([trip])[0].straddles in [("12",), ("18",), ("11",), ("19",)]
    assert beside.drive([Trip("mixed", [Pass("1", "backward")])])[0].straddles == ()
    assert beside.instance("0").tail[0, 1] / 10 == pytest.approx(60 + 4 * pi, abs=2)


def test_a_drive_follows_the_headland_round_a_bay():
    bay = box(20, -1, 80, 60)
    field = lay_out(vineyard(planted(box(0, 0, 100, 90) - bay), bins=[(5, -10)]))

    way = field.drive([Trip("mixed", [Pass("38", "forward")])])[0].line

    assert not way.intersects(box(35, -50, 65, 45))


def random_trips(field, rng):
    """Every strip from the bin and back, then into its neighbours, then in any order."""
    strips, bins = field.strips, len(field.bins)
    orders = [*([s] for s in strips), strips, strips[::2], rng.sample(strips, len(strips))]
    return [
        Trip(
            "mixed",
            [Pass(s.id, s.one_way or rng.choice(["forward", "backward"])) for s in order],
            number % bins,
            (number + 1) % bins,
        )
        for number, order in enumerate(orders)
    ]


def cusps(stretches):
    """How often the lines, one after another, double back."""
    steps = np.diff(shapely.get_coordinates([s.line for s in stretches]), axis=0) @ [1, 1j]
    steps = steps[abs(steps) > 1e-3]
    return (abs(np.angle(steps[1:] / steps[:-1])) > np.radians(160)).sum()


def assert_drivable(field, trips):
    stretches, instance = field.drive(trips), field.instance("0")
    courses = field.layout.lines
    rows = shapely.STRtree([substring(line, 0.02, line.length - 0.02) for line in courses])
    for number, (trip, figures) in enumerate(
        zip(trips, check(instance, trips).trips, strict=True), 1
    ):
        own = [stretch for stretch in stretches if stretch.trip == number]
        travel = [stretch.line.length for stretch in own if stretch.kind == "travel"]
        assert sum(travel) == pytest.approx(field.totals(trip).travel_metres, abs=0.05)
        changes = 2 * sum(len(stretch.reversals) for stretch in own)
        assert changes == field.totals(trip).gear_changes
        assert changes == cusps(own) or not field.machine.turning_radius
        cost = sum(travel) + changes * field.machine.gear_change_metres
        assert cost == pytest.approx(figures.travel / 10, abs=0.051 * len(travel))
        assert field.bins[trip.from_bin].distance(Point(own[0].line.coords[0])) < 1e-3
        assert field.bins[trip.to_bin].distance(Point(own[-1].line.coords[-1])) < 1e-3
        for one, following in pairwise(own):
            assert one.line.coords[-1] == pytest.approx(following.line.coords[0], abs=1e-3)
    points = [shapely.get_coordinates(s.line) for s in stretches if s.kind == "travel"]
    steps = np.concatenate([np.stack([p[:-1], p[1:]], axis=1) for p in points])
    step, met = rows.query(shapely.linestrings(steps), "dwithin", distance=0.01)
    # A step that meets a row must run along it, or be the last one to a bin that stands by it.
    ends = shapely.points(steps[step])
    along = shapely.distance(ends, np.array(courses)[met, None]).max(axis=1, initial=0) < 0.01
    at_bin = shapely.distance(ends, shapely.multipoints(field.bins)).min(axis=1, initial=9) < 0.01
    assert (along | at_bin & bool(field.warnings)).all()
    return stretches


def tightest_radius(line, rows):
    """Of the circles through three points in turn, but for the rows' own bends and reversals."""
    points = shapely.get_coordinates(line)
    steps = np.diff(points, axis=0) @ [1, 1j]
    bends = abs(np.angle(steps[1:] / steps[:-1])).clip(1e-9)
    off_rows = shapely.distance(shapely.points(points[1:-1]), rows) > 1e-3
    return ((abs(steps[1:]) + abs(steps[:-1])) / 2 / bends)[off_rows & (bends < 3)].min(
        initial=np.inf
    )


@pytest.mark.parametrize("name", AWKWARD)
def test_drives_on_awkward_blocks_cross_no_vines_and_cost_what_is_drawn(name):
    field = lay_out(AWKWARD[name])

    stretches = assert_drivable(field, random_trips(field, random.Random(0)))

    expected = {"two groups": ["group_apart"], "bin inside": ["bin_among_vines"]}
    assert [warning.key for warning in field.remarks.warnings] == expected.get(name, [])
    assert find_trespasses(field, stretches) == ()
    if name != "bin inside":
        rows = shapely.multilinestrings(field.layout.lines)
        assert min(tightest_radius(stretch.line, rows) for stretch in stretches) > 3.9


@pytest.mark.parametrize("name", AWKWARD)
def test_a_drives_rows_and_whether_it_reverses_are_known_without_drawing_it(name):
    field = lay_out(AWKWARD[name], Machine(hopper=150))
    driving, trips = field.driving(math.inf), random_trips(field, random.Random(3))

    for here, there in (ends for trip in trips for ends in drives_of(trip, field.passes(trip))):
        drive = driving.between(here, there)
        assert driving.straddles(here, there) == list(drive.straddles if drive else ())
        assert driving.measure(here, there)[1] or not (drive and drive.reversals)
        if not isinstance(there, int):
            driving.has_picked(there[0])


@pytest.mark.parametrize("radius", [0, 9])
@pytest.mark.parametrize("name", ["pond", "ragged", "narrow"])
def test_any_turning_radius_will_do(name, radius):
    field = lay_out(AWKWARD[name], Machine(turning_radius=radius))

    assert_drivable(field, random_trips(field, random.Random(1)))


def test_the_empty_part_of_a_cut_row_is_drawn_and_costed():
    field = lay_out(lifelike_block(5, 1), Machine(hopper=70))

    assert all(strip.is_cut for strip in field.strips)
    assert_drivable(field, random_trips(field, random.Random(2)))


@needs_shared
@pytest.mark.parametrize(("place", "rows", "ready"), REAL)
def test_drives_on_real_blocks_cross_no_vines_and_cost_what_is_drawn(place, rows, ready):
    folder = SHARED / "data" / place
    files = folder / ready / "zones.geojson", folder / ready / "bin.geojson"
    field = lay_out(read_vineyard(folder / rows, *files))

    stretches = assert_drivable(field, random_trips(field, random.Random(0)))
    assert field.roads.warnings == field.layout.warnings == find_trespasses(field, stretches) == ()


@pytest.mark.parametrize("block", [lifelike_block(12, 5), AWKWARD["pond"]])
def test_the_matrices_are_exactly_symmetric(block):
    instance = lay_out(block, Machine(hopper=120)).instance("0")

    assert (instance.head == instance.head.T).all()
    assert (instance.tail == instance.tail.T).all()
    assert (instance.head_to_tail == instance.tail_to_head.T).all()


def test_a_one_way_row_is_never_driven_the_wrong_way_even_empty():
    field = lay_out(vineyard(square(30, one_way=range(1, 31)), bins=[(35, -10)]))

    stretches = field.drive([Trip("mixed", [Pass("15", "forward"), Pass("16", "forward")])])

    for way_back in (stretches[2], stretches[4]):
        assert not way_back.line.intersects(box(-1, 1, 73.5, 99))


def test_a_row_that_ends_against_another_is_backed_out_of():
    across = VineRow("across", (shapely.LineString([(-9, 40.5), (15, 40.5)]),))
    field = lay_out(vineyard([*square(3, 40), across]))

    assert_drivable(field, random_trips(field, random.Random(0)))
    way_back = field.drive([Trip("mixed", [Pass("2", "forward")])])[-1]
    assert (way_back.reversals[0].rows, field.warnings) == (("2",), ())
