"""Empty drives go along rows that are already picked."""

import json
from collections import Counter
from functools import partial

import pytest
from shapely import Point, box
from shapely.geometry import shape

from tests.outputs.test_following import long_rows, real
from tests.shared import SHARED, needs_shared
from vendange import Machine, Pass, Trip, assess_risk, check, lay_out, plan, read_vineyard
from vendange._field.ground.bins import standing_places
from vendange._harvest.expected.choice import least_expected
from vendange._harvest.own_way import as_a_plan
from vendange._model.limits import Limits

QUICK = {"method": "heuristic", "work_limit": 0.1}


def over_fruit(harvest):
    """By row, how often the drawn lines go along it before it is picked."""
    left, found = Counter(strip.row for strip in harvest.field.strips), Counter()
    for stretch in harvest.stretches:
        left[stretch.strip and stretch.strip.row] -= 1
        found.update(row for row in stretch.straddles if left[row] > 0)
    return found


def parcel(name, zone=None, **options):
    """A real outline. With no `zone`, its southern half is A."""
    parcels = json.loads((SHARED / "data/parcels/catalonia.geojson").read_bytes())["features"]
    (outline,) = (shape(p["geometry"]) for p in parcels if p["properties"]["id"] == name)
    west, south, east, north = outline.bounds
    zone = zone or box(west, south, east, (south + north) / 2)
    return read_vineyard(outline, zone, bearing="longest", **options)


def test_a_short_detour_is_taken_and_counts_in_every_time():
    whole = plan(long_rows(12, 400, 7.5), machine=Machine(hopper=400), work_limit=0.01).whole
    alone = [Trip("mixed", [Pass(str(row), "forward")]) for row in range(12, 0, -1)]

    harvest = whole.with_trips(alone)

    assert sum(bool(s.straddles) for s in harvest.stretches) >= 8 and not over_fruit(harvest)
    drawn = sum(s.line.length for s in harvest.stretches if s.kind == "travel")
    assert harvest.travel_metres == pytest.approx(drawn, abs=0.5)
    shortest = [harvest.field.totals(trip) for trip in alone]
    assert 5 < drawn - sum(each.travel_metres for each in shortest) < 12 * 60
    extra = harvest.seconds - sum(each.seconds for each in shortest)
    simulated = harvest.simulator.rehearse(harvest.way).outcomes.mean_seconds
    assert assess_risk(harvest).expected_seconds == pytest.approx(simulated + extra, abs=0.5)


def test_the_only_picked_row_is_followed_however_far_away_it_is():
    whole = plan(long_rows(40, 400, 7.5), machine=Machine(hopper=400), work_limit=0.01).whole
    order = [[1, 2], [40], *([row] for row in range(39, 2, -1))]
    ways = ("forward", "backward")
    trips = [Trip("mixed", [*map(Pass, map(str, rows), ways)]) for rows in order]

    harvest = whole.with_trips(trips)

    assert [s.straddles for s in harvest.stretches if s.trip == 2 and s.straddles] == [("2",)]
    assert not over_fruit(harvest)


@pytest.mark.parametrize("place", [("csiro-area1",), ("canyelles-spain",)])
def test_a_real_vineyard_is_never_driven_over_its_fruit(place):
    # So high a quota takes driving back empty.
    harvest = plan(real(*place), "100%", **QUICK)

    assert any(stretch.straddles for stretch in harvest.stretches) and not over_fruit(harvest)


@pytest.mark.slow
@needs_shared
@pytest.mark.parametrize(("objective", "quota"), [("expected", "60%"), ("travel", "100%")])
def test_a_row_that_is_the_way_to_most_of_a_real_parcel_is_not_worn_out(objective, quota):
    field = lay_out(parcel("cat8", spacing=3, yield_=12))
    field = field.with_bins([Point(standing_places(field.roads.network)[0])])

    harvest = plan(field, quota, objective=objective, **QUICK)

    assert sum(bool(stretch.straddles) for stretch in harvest.stretches) > 50
    assert over_fruit(harvest).total() <= 2 and check(harvest.instance, harvest.result).sound
    if objective == "expected":
        risk = assess_risk(harvest)
        assert risk.expected_seconds <= risk.usual_expected_seconds


@needs_shared
def test_the_driver_with_no_plan_opens_a_lane_rather_than_go_far_round():
    # The A is in the far rows, and the short way to them from this bin is along the first.
    zone = Point(0.3918, 41.4347).buffer(0.0006)
    block = parcel("cat30", zone, spacing=2.5, yield_=8, bin="0.39092897,41.43503294")

    harvest = plan(block, "60%", **QUICK)

    usual, whole = harvest.yardstick, harvest.whole
    by_the_shortest = whole.simulator.rehearse(whole.usual_ways[0]).outcomes.mean_seconds
    assert sum(as_a_plan(whole, whole.usual_ways[0]).detours) > 300
    assert usual.rehearsal.outcomes.mean_seconds < by_the_shortest + 120


@needs_shared
def test_no_saving_is_claimed_for_the_detours_of_the_driver_with_no_plan():
    zone = Point(0.395, 41.4856).buffer(0.0003)
    block = parcel("cat71", zone, spacing=2.5, yield_=8, bin="0.39480556,41.48515043")
    harvest = plan(block, "60%", **QUICK)
    usual, whole = harvest.yardstick, harvest.whole
    careful = usual.rehearsal.outcomes.mean_seconds
    direct = whole.simulator.rehearse(whole.usual_ways[0]).outcomes.mean_seconds
    one_by_one = harvest.with_trips(
        [Trip(trip.mode, [step]) for trip in harvest.result.trips for step in trip.passes]
    )

    quicker, tied, slower = map(assess_risk, (harvest, usual, one_by_one))

    assert quicker.expected_seconds < quicker.usual_expected_seconds <= direct < careful - 30
    assert tied.expected_seconds == tied.usual_expected_seconds == careful
    assert slower.expected_seconds > slower.usual_expected_seconds == careful


def test_a_plan_whose_detours_are_long_gives_way_to_the_next_best():
    block = plan(real("canyelles-spain"), "60%", **QUICK).whole
    limits = Limits(work_limit=0.05)
    choose = partial(least_expected, block.simulator, limits, method="heuristic", habits=[])
    first = choose()

    assert choose(delay_of=lambda result: 5 * (result == first)) == first
    assert choose(delay_of=lambda result: 600 * (result == first)) != first
