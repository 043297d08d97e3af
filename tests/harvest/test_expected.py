import threading
from dataclasses import replace
from functools import cache

import pytest
from shapely import Point, box

from vendange import Machine, assess_risk, check, lay_out, plan, read_vineyard, replan
from vendange._outputs.verdict import verdict
from vendange._research.blocks import lifelike_block


@cache
def expected(rows=24, quota="60%", seed=0, **options):
    block = lifelike_block(rows, seed)
    return plan(block, quota, objective="expected", work_limit=0.3, **options)


def mean_seconds(harvest):
    return harvest.rehearsal.outcomes.mean_seconds


@pytest.mark.parametrize("seed", range(2))
def test_it_is_as_quick_as_any_fixed_margin_and_as_a_driver_with_no_plan(seed):
    harvest = expected(seed=seed)

    outlook = assess_risk(harvest)

    assert check(harvest.instance, harvest.result).sound
    assert outlook.expected_seconds <= outlook.suggested.expected_seconds + 5
    assert outlook.expected_seconds < outlook.usual_expected_seconds
    assert outlook.risk.quota_missed <= 0.05 and not harvest.warnings


@pytest.mark.parametrize("rows", [1, 2, 5])
def test_a_tiny_block_is_no_slower_than_with_no_plan(rows):
    harvest = expected(rows)

    assert mean_seconds(harvest) <= harvest.rehearser.unaided.mean_seconds + 1e-6


def test_rows_that_take_a_trip_each_are_laid_out_and_back_for_a_light_year():
    # Each row is 55% of a hopper, and all of it A: two fit only if the crop is light.
    outline = box(0, 0, 100, 300)
    block = read_vineyard(outline, outline, (12, -6), spacing=2.5, bearing=0, yield_=7, crs="local")

    harvest = plan(block, "70%", machine=Machine(hopper=950), objective="expected", work_limit=0.1)

    alone = [trip.passes[0].direction for trip in harvest.result.trips if len(trip.passes) == 1]
    assert alone[:20] == ["forward", "backward"] * 10


def test_it_claims_no_proof():
    harvest = expected()

    assert (harvest.result.status, harvest.result.lower_bound) == ("feasible", None)
    assert "proved" not in " ".join(map(str, verdict(harvest))).lower()


def test_the_same_seed_and_work_give_the_same_sheet():
    again = expected.__wrapped__()

    assert (again.result, again.rehearsal.rules) == (expected().result, expected().rehearsal.rules)


def test_a_margin_that_is_given_is_the_least():
    harvest = expected(12, margin="22%")

    assert harvest.result.margin >= 0.22 and check(harvest.instance, harvest.result, "22%").sound


def test_a_quota_that_a_poor_year_cannot_give_is_met_as_often_as_it_can_be_with_a_warning():
    harvest = expected(12, "90%")

    (warning,) = harvest.remarks.warnings
    possible = harvest.rehearser.simulator.most_reliability()
    assert possible - 0.01 <= harvest.rehearsal.outcomes.reliability <= possible < 0.95
    assert warning.key == "quota_unreliable"
    assert not expected(12, f"{warning.facts['safe_kg']}kg").warnings


def test_a_quota_out_of_reach_is_proved_so():
    result = expected(5, "90t").result

    assert result.status == "infeasible" and "Lower the quota" in result.reason


def test_rows_that_fill_a_hopper_do_not_rule_out_a_margin():
    harvest = plan(lifelike_block(6, length=900), "60%", objective="expected", work_limit=0.1)

    assert check(harvest.instance, harvest.result).sound
    assert harvest.result.statistics["plans"] > 8


def test_it_takes_one_way_driving_several_bins_and_machines():
    field = lay_out(lifelike_block(20), Machine(hopper=600))
    x, y = field.strips[10].course.coords[-1]
    field = field.with_bins([*field.bins, Point(x, y + 6)])

    harvest = plan(field, "60%", objective="expected", machines=2, drive_back=False, work_limit=0.2)

    assert check(harvest.instance, harvest.result).sound
    assert harvest.rehearsal.outcomes.reliability >= 0.95
    assert all(shift.trips for shift in harvest.sharing.shifts)


@pytest.mark.parametrize("how", ["no time", "stopped"])
def test_it_gives_a_plan_at_once_if_it_must(how):
    stop = threading.Event()
    if how == "stopped":
        stop.set()

    limit = 600 if stop.is_set() else 0
    result = plan(
        lifelike_block(20), "60%", objective="expected", time_limit=limit, stop=stop
    ).result

    assert result.trips and result.ending == ("interrupted" if stop.is_set() else "time-limit")


def test_a_replan_is_surer_of_the_crop_and_counts_on_less_of_the_a_that_was_not_weighed():
    first = expected().trips[0]
    weighed = replan(expected(), loads=f"1={first.a_kg:.0f}kg+{first.b_kg:.0f}kg", work_limit=0.1)
    unweighed = replan(expected(), "trip 1", work_limit=0.1)

    left = expected().quota_kg - first.a_kg
    assert weighed.harvest.settings.error.block < 0.1
    assert weighed.harvest.quota_kg == pytest.approx(left, abs=1)
    assert unweighed.harvest.quota_kg == pytest.approx(left + 0.226 * first.a_kg, abs=2)
    for rest in (weighed.harvest, unweighed.harvest):
        assert rest.settings.objective == "expected" and check(rest.instance, rest.result).sound


def test_the_place_found_for_the_bin_is_set_beside_the_others():
    block = replace(lifelike_block(10), bins=())

    saving = plan(block, "50%", objective="expected", work_limit=0.05).bin_saving

    assert saving.places >= 8 and 0 < saving.seconds < saving.most_seconds


def test_it_shows_a_plan_before_its_first_search_ends():
    stop, seen = threading.Event(), []

    def note(so_far):
        seen.append(so_far)
        stop.set()

    result = plan(
        lifelike_block(20), "60%", objective="expected", on_progress=note, stop=stop
    ).result

    assert seen[0].result.trips and seen[0].result.margin == 0 and result.ending == "interrupted"


def test_several_machines_with_no_plan_do_not_make_more_trips_than_they_need():
    one, three = (expected(2, machines=machines).rehearser.unaided for machines in (1, 3))

    assert three.mean_seconds == one.mean_seconds
