import re
from dataclasses import replace
from functools import cache, partial
from types import SimpleNamespace

import pytest
from shapely import MultiPolygon, Point

from tests.brute_force import least_cost
from vendange import InputError, Pass, Trip, check
from vendange._field.machine import Machine
from vendange._harvest.planning import plan
from vendange._harvest.replan import rest as replanning
from vendange._harvest.replan.day import Day
from vendange._harvest.replan.done import TripsInHand
from vendange._harvest.replan.events import Picked
from vendange._harvest.replan.forecast import Weighing, correction
from vendange._harvest.risk.error import ForecastError
from vendange._research.blocks import lifelike_block

replan = partial(replanning.replan, work_limit=0.01)


@cache
def morning(quota="80%", **settings):
    return plan(lifelike_block(24), quota, method="heuristic", **settings)


def rows_of(trips):
    return sorted(step.row for trip in trips for step in trip.passes)


def load(harvest, number, a=1.0, b=1.0):
    trip = harvest.trips[number - 1]
    return f"{number}={trip.a_kg * a:.3f}kg+{trip.b_kg * b:.3f}kg"


def sheet(*names):
    passes = [Pass(name, "forward") for name in names]
    trips = [Trip("selective", passes[:3]), Trip("mixed", passes[3:5]), Trip("mixed", passes[5:])]
    strips = {name: SimpleNamespace(id=name, row=name.split(" (")[0]) for name in sorted(names)}
    field = SimpleNamespace(
        vineyard=SimpleNamespace(rows=[SimpleNamespace(name="1")]),
        strips=strips.values(),
        strip=strips.get,
        span=lambda strip: (strip.id, 0),  # so that an event shows which part it is of
    )
    return TripsInHand(field, trips, replans=0)


def understood(done, loads=()):
    events, _ = sheet("5", "3", "4", "7 (1/2)", "Côte, haut", "7 (2/2)", "B-2").read([done], loads)
    return sorted(event.start for event in events if isinstance(event, Picked))


@pytest.mark.parametrize(
    ("done", "rows"),
    [
        ("trip 1", ["3", "4", "5"]),
        ("tournées 1 et 3", ["3", "4", "5", "7 (2/2)", "B-2"]),
        ("de la tournée 2 à la tournée 3", ["7 (1/2)", "7 (2/2)", "B-2", "Côte, haut"]),
        ("tournée n° 1", ["3", "4", "5"]),
        ("rangs 3\u00a0à\u00a05", ["3", "4", "5"]),
        ("les rangs 3 et 5", ["3", "5"]),
        ("du rang 3 au rang 5", ["3", "4", "5"]),
        ("Trips 1,3", ["3", "4", "5", "7 (2/2)", "B-2"]),
        ("trips 2–3", ["7 (1/2)", "7 (2/2)", "B-2", "Côte, haut"]),
        ("trip 3; rows 3, 5", ["3", "5", "7 (2/2)", "B-2"]),
        ("trip 1 up to row 3", ["3", "5"]),
        ("trip:1 up to 5", ["5"]),
        ("3-5", ["3", "4", "5"]),
        ("rows 1 to 4", ["3", "4"]),
        ("7", ["7 (1/2)", "7 (2/2)"]),
        ("7 (2/2), 03, b-2", ["3", "7 (2/2)", "B-2"]),
        ("7-B-2", ["7 (1/2)", "7 (2/2)", "B-2"]),
        ("Côte, haut", ["Côte, haut"]),
        ("1, 3, 3", ["3"]),
        ("", []),
    ],
)
def test_rows_are_named_as_a_grower_would(done, rows):
    assert understood(done) == rows


def test_a_weighed_trip_is_done_whole_unless_part_of_it_is_named():
    assert understood("", ["1=1t+900kg; trip 3=0,5t"]) == ["3", "4", "5", "7 (2/2)", "B-2"]
    assert understood("5", ["1=300kg+200kg"]) == ["5"]


@pytest.mark.parametrize(
    ("done", "loads", "message"),
    [
        ("99", [], "There is no row '99'"),
        ("3-99", [], "There is no row '3-99'"),
        ("trips 1, 4", [], "has trips 1 to 3"),
        ("trip 1 up to row 7", [], "Its rows are 5, 3, 4"),
        ("", ["900kg"], "like 1=900kg+850kg"),
        ("", ["1=900+850"], "not an amount with a unit"),
    ],
)
def test_a_report_that_makes_no_sense_is_refused_with_a_remedy(done, loads, message):
    with pytest.raises(InputError, match=re.escape(message)):
        understood(done, loads)


def test_more_rows_weighed_move_the_forecast_further():
    one, many = (
        correction([Weighing(130 * n, [(50, 50)] * n)], ForecastError())[0] for n in (1, 40)
    )

    assert correction([], ForecastError()) == (1, 1)
    assert 1.1 < one < 1.25 and many == pytest.approx(1.3, abs=0.005)


def test_old_trips_that_sort_too_little_stand_if_the_next_can_be_sorted_too():
    harvest = plan(lifelike_block(16), "50%", work_limit=0.05)
    old = harvest.result.trips[1:]

    rest = replan(harvest, "trip 1")

    assert [trip.passes for trip in rest.harvest.result.trips] == [trip.passes for trip in old]
    assert "trip 2 changes its mode" in rest.messages[-1]


@pytest.mark.parametrize("objective", ["travel", "expected"])
@pytest.mark.parametrize("margin", ["0%", "15%"])
def test_with_no_news_the_old_trips_stand(margin, objective):
    harvest = plan(lifelike_block(12), "70%", margin=margin, objective=objective, work_limit=0.1)

    rest = replan(harvest, "trip 1")

    assert rest.harvest.result.trips == harvest.result.trips[1:]
    assert "The old trips stand" in rest.messages[-1]
    doubt = harvest.result.margin if objective == "travel" else 1 - ForecastError().poor_year
    sure = harvest.trips[0].a_kg * (1 - doubt)
    assert rest.harvest.quota_kg == pytest.approx(harvest.quota_kg - sure)


def test_poor_old_trips_give_way_to_better_ones():
    harvest = morning("0%")
    singly = [Trip("mixed", [Pass(row.id, "forward")]) for row in harvest.instance.rows]

    rest = replan(harvest.with_trips(singly), "trip 1")

    assert len(rest.harvest.trips) < 10 and "and save" in rest.messages[-1]


def test_heavy_loads_correct_each_kind_of_ground_and_the_quota_left():
    harvest = morning()

    rest = replan(harvest, loads=[load(harvest, n, a=1.3, b=1.1) for n in (1, 2, 3)])

    on_a, on_b = rest.day.progress.factors
    assert on_a == pytest.approx(1.3, abs=0.03) and on_b == pytest.approx(1.1, abs=0.04)
    for strip in rest.harvest.field.strips:
        old = harvest.field.strip(strip.id)
        assert strip.a_forward == pytest.approx(on_a * old.a_forward)
        assert strip.total == pytest.approx(on_a * old.a_mapped + on_b * (old.total - old.a_mapped))
    assert rest.a_kg == pytest.approx(1.3 * sum(trip.a_kg for trip in harvest.trips[:3]))
    assert rest.harvest.quota_kg == pytest.approx(max(harvest.quota_kg - rest.a_kg, 0))
    assert rows_of(rest.harvest.result.trips) == rows_of(harvest.result.trips[3:])


def test_a_whole_load_is_shared_between_a_and_b_as_forecast():
    harvest = morning()
    first = harvest.trips[0]

    rest = replan(harvest, loads=f"1={1.2 * (first.a_kg + first.b_kg):.3f}kg")

    assert rest.a_kg == pytest.approx(1.2 * first.a_kg)


def test_a_selective_trip_with_no_a_was_picked_mixed():
    harvest = morning("30%")
    first = harvest.trips[0]

    rest = replan(harvest, loads=f"1=0kg+{first.a_kg + first.b_kg:.3f}kg")

    assert (rest.a_kg, rest.day.progress.factors) == (0, (1, 1))


def test_a_slip_of_the_unit_is_refused():
    with pytest.raises(InputError, match="Check the unit"):
        replan(morning(), loads="1=900t+800kg")


@pytest.mark.parametrize("margin", ["0%", "10%"])
def test_a_quota_out_of_reach_gives_all_the_a_left_and_says_what_to_do(margin):
    harvest = morning(margin=margin, objective="travel")

    rest = replan(harvest, loads=[load(harvest, n, a=0.6, b=0.6) for n in (1, 2)])

    assert rest.harvest.a_kg == pytest.approx(rest.harvest.field.most_a_kg, abs=0.05)
    expected = harvest.quota_kg - rest.a_kg - rest.harvest.a_kg
    assert rest.shortfall_kg == pytest.approx(expected, abs=0.05)
    assert "can no longer be met" in rest.harvest.field.warnings[-1]
    lowered = replan(rest, quota="30%")
    assert not lowered.shortfall_kg and lowered.harvest.metres < rest.harvest.metres


def test_a_quota_met_only_without_the_margin_is_told_apart():
    rest = replan(morning(), "trip 1", margin="30%")

    assert not rest.shortfall_kg and "smaller margin" in rest.harvest.field.warnings[-1]


def test_rows_that_have_become_too_heavy_are_cut():
    harvest = plan(lifelike_block(6, length=450), "40%", method="heuristic")

    rest = replan(harvest, loads=load(harvest, 1, a=2.5, b=2.5)).harvest

    assert len(rest.field.strips) > len(rows_of(harvest.result.trips[1:]))
    assert check(rest.instance, rest.result).sound


@pytest.mark.slow
@pytest.mark.parametrize("drive_back", [True, False])
def test_a_day_of_replans_picks_every_row_once(drive_back):
    current = sheet_in_hand = morning(drive_back=drive_back)
    picked = []
    while sheet_in_hand:
        trips = sheet_in_hand.result.trips
        part = [step.row for trip in trips[1:2] for step in trip.passes[1:2]]
        picked += rows_of(trips[:1]) + part
        current = replan(current, ["trip 1", *part])
        sheet_in_hand = current.harvest

    assert sorted(picked) == rows_of(morning().result.trips)
    assert current.a_kg >= morning().quota_kg - 1e-3 and not current.shortfall_kg
    with pytest.raises(InputError, match="no trip left"):
        replan(current)


def test_a_second_report_is_weighed_against_the_first_forecast():
    harvest = morning("40%")
    first = replan(harvest, loads=load(harvest, 1, a=1.2, b=1.2))
    trip = first.harvest.trips[0]

    second = replan(first, loads=f"1={trip.a_kg + trip.b_kg:.3f}kg")

    assert second.day.progress.factors == pytest.approx(first.day.progress.factors, abs=0.01)


@pytest.mark.parametrize("at_bin", [1, 2])
def test_the_rest_starts_at_the_machines_bin_and_agrees_with_brute_force(at_bin):
    block = lifelike_block(7, seed=2)
    far_end = Point(block.rows[0].parts[0].coords[-1]).buffer(9).exterior
    other = max(map(Point, far_end.coords), key=block.bins[0].distance)
    block = replace(block, bins=(block.bins[0], other))
    harvest = plan(
        block, "50%", machine=Machine(400), margin=0.1, objective="time", work_limit=0.01
    )
    done = rows_of(harvest.result.trips)[:3]

    rest = replan(harvest, done, at_bin=at_bin, work_limit=1)

    later = rest.harvest
    assert later.stretches[0].line.coords[0] == pytest.approx(block.bins[at_bin - 1].coords[0])
    assert later.field.numbers_of_bins[0] == at_bin
    cost = later.result.travel + later.instance.trip_cost * len(later.trips)
    assert cost == least_cost(later.instance, 0.1)
    with pytest.raises(InputError, match="no bin 3"):
        replan(harvest, done, at_bin=3)
    to_the_other = [replace(harvest.result.trips[0], to_bin=1), *harvest.result.trips[1:]]
    assert (
        "The drive starts at bin 2." in replan(harvest.with_trips(to_the_other), "trip 1").messages
    )


def test_a_mixed_trip_may_have_been_sorted_if_its_rows_bear_a():
    harvest = morning("30%")
    mixed = [(n, t) for n, t in enumerate(harvest.result.trips, 1) if t.mode == "mixed"]
    a_kg = {n: harvest.field.totals(replace(t, mode="selective")).a_kg for n, t in mixed}
    number = max(a_kg, key=a_kg.get)

    assert replan(harvest, loads=f"{number}=300kg+900kg").a_kg == 300
    bare = plan(replace(harvest.field.vineyard, a_zone=MultiPolygon()), "0", method="heuristic")
    with pytest.raises(InputError, match="its rows bear no A"):
        replan(bare, loads="1=300kg+900kg")


def test_a_part_of_a_row_that_was_picked_is_all_that_is_taken_off():
    harvest = morning()
    day = Day.of(harvest.field, harvest.settings, harvest.result.trips)
    row = harvest.field.strips[0]
    middle = Picked(row.row, 20, 50, "backward", "mixed", load="a")

    left = day.after([middle]).after([middle]).left

    parts = [strip for strip in left.strips if strip.row == row.row]
    assert [left.span(part) for part in parts] == [(0, 20), (50, round(row.length, 3))]
    picked = next(harvest.field.parts_between(row.row, 20, 50))
    assert left.total_kg + picked.total == pytest.approx(harvest.field.total_kg)
