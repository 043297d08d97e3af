import random
import threading
from dataclasses import replace
from functools import cache
from itertools import pairwise

import pytest
from shapely import LineString, Point, box

from tests.harvest.test_lanes import parcel
from tests.shared import needs_shared
from vendange import Machine, assess_risk, check, lay_out, plan, read_vineyard, replan, solve
from vendange._estate.day import BlockDay
from vendange._field.rows.cutting import part_of
from vendange._harvest.assessment import assess
from vendange._harvest.risk import simulation
from vendange._harvest.risk.usual_way import usual_ways
from vendange._outputs.verdict import verdict
from vendange._research.blocks import lifelike_block


@cache
def expected(rows=24, quota="60%", seed=0, **options):
    block = lifelike_block(rows, seed)
    return plan(block, quota, objective="expected", work_limit=0.3, **options)


def mean_seconds(harvest):
    return harvest.rehearsal.outcomes.mean_seconds


@pytest.mark.parametrize("seed", range(2))
def test_it_is_quicker_than_a_plan_to_the_brim_and_than_a_driver_with_no_plan(seed):
    harvest = expected(seed=seed)

    outlook = assess_risk(harvest)

    assert check(harvest.instance, harvest.result).sound
    assert outlook.expected_seconds <= mean_seconds(
        plan(harvest.field, "60%", objective="time", work_limit=0.3)
    )
    assert outlook.expected_seconds < outlook.usual_expected_seconds
    assert outlook.risk.quota_missed <= 0.05 and not harvest.warnings


@pytest.mark.parametrize("rows", [1, 2, 5])
def test_a_tiny_block_is_no_slower_than_with_no_plan(rows):
    harvest = expected(rows)

    assert mean_seconds(harvest) <= assess_risk(harvest).usual_expected_seconds + 1e-6


@pytest.mark.parametrize("seed", range(24))
def test_it_is_never_slower_than_no_plan_and_never_under_its_floor(seed):
    dice = random.Random(seed)
    count, metres = dice.randint(1, 9), dice.choice([60, 180, 350, 700])
    rows = [LineString([(2.5 * n, dice.uniform(0, 9)), (2.5 * n, metres)]) for n in range(count)]
    bins = dice.sample([(0, -10), (9, metres + 10), (40, metres / 2)], dice.randint(1, 2))
    zones, one_way = box(-9, -9, 50, metres * dice.uniform(0.3, 1)), dice.random() < 0.15
    block = read_vineyard(rows, zones, bins, yield_=9, crs="local", one_way="all" * one_way)

    harvest = plan(
        block,
        dice.choice(["0%", "40%", "70%", "95%"]),
        machine=Machine(hopper=dice.choice([300, 600, 960])),
        machines=dice.choice([1, 1, 2, 3]),
        trailers=dice.choice([None, None, 1, 2, 4]),
        drive_back=dice.random() < 0.8,
        **dice.choice([{"time_limit": 0}, {"work_limit": 0.02}]),
    )

    outlook = assess_risk(harvest)
    assert check(harvest.instance, harvest.result).sound
    assert outlook.expected_seconds <= outlook.usual_expected_seconds + 0.01
    assert harvest.rehearsal.outcomes.surprise_rate <= 0.02
    assert harvest.least_seconds <= harvest.work_seconds


def test_its_floor_is_the_time_of_the_quickest_plan_by_the_forecast():
    harvest = plan(lifelike_block(10), "60%")
    quickest = plan(harvest.field, "60%", objective="time")

    assert (harvest.settings.objective, quickest.result.status) == ("expected", "optimal")
    assert quickest.seconds - 2 < harvest.least_seconds <= quickest.seconds <= harvest.seconds
    assert (harvest.result.status, harvest.result.lower_bound) == ("feasible", None)
    assert "that is proved" in str(verdict(harvest, assess(harvest))[1])


def test_the_floor_counts_a_row_end_for_each_part_of_a_heavy_row():
    rows = [LineString([(2.5 * n, 0), (2.5 * n, 600)]) for n in range(3)]
    block = read_vineyard(rows, bin=(0, -10), yield_=14, crs="local")

    quickest = plan(block, objective="time")

    assert len(quickest.field.strips) == 6 and quickest.result.status == "optimal"
    assert quickest.seconds - 2 < quickest.least_seconds <= quickest.seconds


def test_a_floor_for_whole_rows_is_not_given_where_stopping_in_mid_row_beats_it():
    rows = [LineString([(2.5 * n, 0), (2.5 * n, 350)]) for n in range(6)]
    block = read_vineyard(rows, bin=(0, -10), yield_=14, crs="local")

    whole, in_parts = (plan(block, objective=aim, work_limit=1) for aim in ("time", "expected"))

    assert assess(whole).least_seconds <= in_parts.seconds < whole.least_seconds


def test_the_floor_for_any_stops_sends_a_trip_to_the_far_rows_for_each_load_there():
    # Two rows of 100 m hold 0.42 loads. Two of 500 m hold 2.08, and so take three trips.
    ends = [(0, 100), (2.5, 100), (5, 500), (7.5, 500)]
    rows = [LineString([(x, 0), (x, length)]) for x, length in ends]
    block = read_vineyard(rows, bin=(5, -10), yield_=8, crs="local")
    harvest = plan(block, machine=Machine(hopper=480), objective="time", work_limit=0.1)
    machine, floor = harvest.field.machine, harvest.floor_with_any_stops

    out_and_back = machine.seconds(1200, 3 * 1000 - 1200, 3, passes=4)

    assert out_and_back < floor < out_and_back + machine.driving_seconds(3 * 60)
    assert floor <= harvest.seconds


@pytest.mark.parametrize("seed", range(6))
def test_the_floor_for_any_stops_is_under_the_best_plan_with_rows_cut_at_random(seed):
    dice = random.Random(seed)
    rows = [LineString([(2.5 * n, 0), (2.5 * n, dice.uniform(60, 300))]) for n in range(5)]
    block = read_vineyard(rows, bin=(dice.uniform(-200, 0), -10), yield_=10, crs="local")
    options = {"objective": "time", "drive_back": seed % 3 > 0}
    whole = plan(block, machine=Machine(hopper=dice.choice([400, 600])), **options)
    field = whole.field
    marks = [(s, (0, int(dice.uniform(20, s.length - 20)), s.stop)) for s in field.strips]
    cut = field.with_stops(
        [part_of(s, field.crops, *span) for s, own in marks for span in pairwise(own)]
    )
    best = solve(whole.settings.instance(cut))

    floor = whole.floor_with_any_stops

    assert best.status == "optimal" and len(cut.strips) == 10
    assert floor <= min(whole.seconds, sum(cut.totals(trip).seconds for trip in best.trips))


@pytest.mark.slow
@needs_shared
def test_a_plan_with_a_stop_that_gains_nothing_by_the_forecast_has_the_solvers_floor():
    block = parcel("cat21", spacing=2.5, yield_=8, bin="0.368165,41.413308")
    harvest = plan(block, "60%", work_limit=1)
    in_parts = solve(harvest.instance, work_limit=0.2)
    whole = plan(harvest.whole.field, "60%", objective="time", work_limit=0.2)
    quickest = min(harvest.with_trips(in_parts.trips).seconds, whole.seconds)

    assert len(harvest.instance.rows) > len(whole.instance.rows)
    assert quickest - 300 < assess(harvest).least_seconds <= quickest
    assert "each row in one pass" in str(verdict(harvest, assess(harvest))[1])


def test_the_same_seed_and_work_give_the_same_sheet():
    again = expected.__wrapped__()

    assert (again.result, again.rehearsal.rules) == (expected().result, expected().rehearsal.rules)


def test_a_margin_that_is_given_is_the_least():
    harvest = expected(12, margin="22%")

    assert harvest.result.margin >= 0.22 and check(harvest.instance, harvest.result, "22%").sound


def test_a_quota_that_a_poor_year_cannot_give_is_met_as_often_as_it_can_be_with_a_warning():
    harvest = expected(12, "90%")

    (warning,) = harvest.remarks.warnings
    possible = harvest.simulator.most_reliability()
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
    assert all(harvest.sharing.shifts)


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


def test_several_machines_with_no_plan_finish_no_later_than_one():
    one, three = (expected(2, machines=machines).simulator for machines in (1, 3))

    finishes = [each.screen(usual_ways(each)[0]).mean_finish for each in (one, three)]

    assert finishes[1] <= finishes[0]


def test_a_large_block_is_judged_as_well_on_fewer_harvests(monkeypatch):
    harvest = plan(lifelike_block(500, 0), "60%", work_limit=0.01)
    monkeypatch.setattr(simulation, "_MANY_ROWS", 1_000)
    block = harvest.whole.simulator

    fewer = block.rehearse(harvest.way).outcomes
    every = simulation.Simulator(block.instance, block.settings).rehearse(harvest.way).outcomes

    assert (len(fewer.a_kg), len(every.a_kg)) == (250, 1_000)
    assert fewer.mean_seconds == pytest.approx(every.mean_seconds, rel=0.003)
    assert len(BlockDay.of(fewer).a_by_harvest) == simulation.HARVESTS


def test_with_no_limit_the_floor_is_within_five_percent_of_the_quickest_driving_and_stops():
    harvest = plan(lifelike_block(30, 2), "60%")
    quickest = plan(harvest.field, "60%", objective="time", method="heuristic")
    strips = harvest.field.strips
    picking = harvest.field.machine.seconds(sum(s.length for s in strips), 0, 0, passes=len(strips))

    assert 0.95 < (harvest.least_seconds - picking) / (quickest.seconds - picking) <= 1
