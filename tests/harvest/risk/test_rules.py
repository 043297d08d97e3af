"""The rules, on blocks small enough to work out by hand. Metres are seconds, and a stop is 90."""

import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from vendange import Bin, Instance, Machine, Pass, Row, Trip
from vendange._harvest.risk.error import ForecastError
from vendange._harvest.risk.habits import in_lands
from vendange._harvest.risk.rules import ALWAYS, NEVER
from vendange._harvest.risk.simulation import Simulator
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import usual_ways
from vendange._harvest.settings import Settings, settings_of
from vendange._solvers.problem import to_routes

MACHINE = Machine(picking_speed=3.6, headland_speed=3.6, emptying_time=90, row_end_time=0)
EXACT = ForecastError(0, 0)


def simulator(instance, error=EXACT, **more):
    given = settings_of(MACHINE) | {"forecast_error": error.block, "row_error": error.row} | more
    return Simulator(instance, Settings(**given))


def unaided(instance):
    block = simulator(instance)
    return block.rehearse(usual_ways(block)[0]).outcomes


def block(*loads, quota=0, a=0):
    """Rows of 100 m. Turns are 5 m, the bin is 10 m from each head and 110 m from each tail."""
    size = len(loads) + 1
    head, tail = np.full((2, size, size), 5)
    head[0], head[:, 0], tail[0], tail[:, 0] = 10, 10, 110, 110
    rows = [Row(str(i), 100, load, a, a) for i, load in enumerate(loads, 1)]
    return Instance(rows, 100, quota, head, tail)


def trips(*groups, modes=None):
    """Up and down the rows of each group."""
    ways = ("forward", "backward")
    return [
        Trip(mode, [Pass(row, ways[place % 2]) for place, row in enumerate(group)])
        for group, mode in zip(groups, modes or ["mixed"] * len(groups), strict=True)
    ]


def rehearse(instance, plan, error=EXACT, factors=None, shifts=None, **more):
    """With `factors`, the rules are those for `error`, and the day has just that harvest."""
    block, routes = simulator(instance, error, **more), to_routes(instance, plan)
    if factors:
        block.harvests = np.array([factors], dtype=float)
    return block.rehearse(
        Way.of(*([routes[i] for i in own] for own in shifts or [range(len(plan))]))
    )


def tenths(day):
    return [line.tenths for line in day.rules[0].lines]


def limits(day):
    return [[line.sort_below_kg for line in rules.lines[::2]] for rules in day.rules]


def test_an_exact_forecast_and_full_hoppers_need_no_rule():
    day = rehearse(block(100, 100, 100, 100), trips("12", "34"))

    assert tenths(day) == [NEVER, ALWAYS, NEVER, ALWAYS]
    assert day.outcomes.mean_seconds == 400 + 2 * (10 + 5 + 10 + 90)
    assert day.outcomes.overflow_chance() == 0


def test_a_stop_is_skipped_if_the_next_trip_fits():
    day = rehearse(block(45, 45, 45, 45), trips("12", "34"))

    # The hoppers are 45% full, so the rule must let that pass.
    assert tenths(day)[1] >= 5
    assert day.outcomes.mean_seconds == 400 + 10 + 3 * 5 + 10 + 90


def test_the_fill_to_empty_at_is_where_the_next_two_rows_no_longer_fit():
    # All rows are off alike, so four fit just when the first two half fill the hoppers.
    day = rehearse(block(50, 50, 50, 50), trips("1234"), ForecastError(0.15, 0))

    assert tenths(day) == [NEVER, 5, NEVER, ALWAYS]
    heavy = 1 - NormalDist().cdf(math.sqrt(math.log1p(0.15**2)) / 2)
    assert day.outcomes.overflow_chance() == 0
    assert day.outcomes.mean_seconds == pytest.approx(525 + heavy * (10 + 90 + 10 - 5), abs=0.2)


def test_a_fill_in_mid_row_is_made_rare_even_where_a_stop_costs_more():
    # Emptying at the far end costs 305 and an overflow 310, so by time alone he would chance it.
    day = rehearse(block(95, 95), trips("12"), ForecastError(0, 0.1))

    assert tenths(day) == [4, ALWAYS] and day.outcomes.surprise_rate <= 0.02


def test_a_row_that_may_fill_empty_hoppers_has_its_stop_planned():
    day = rehearse(block(190, 100), trips("1", "2"), ForecastError())

    assert [line.until_full for line in day.rules[0].lines] == [True, False]
    assert day.outcomes.night.stops.mean() > 2.2 and day.outcomes.overflow_chance() == 0


def test_each_pass_has_its_time_at_the_row_s_end():
    day = rehearse(block(100, 100), trips("12"), row_end_time=30).outcomes

    assert day.mean_seconds == 200 + 115 + 2 * 30


def test_a_driver_never_carries_on_to_a_card_of_another_mode():
    plan = trips("12", "34", modes=["selective", "mixed"])

    assert tenths(rehearse(block(*[20] * 4, quota=10, a=10), plan))[1] == ALWAYS


@pytest.mark.parametrize(
    ("factors", "refills"), [([1, 1], 0), ([1, 1.01], 1), ([3, 0.4], 1), ([3, 1.1], 2), ([7, 0], 3)]
)
def test_a_hopper_that_fills_costs_the_way_round_by_the_bin_and_the_row_again(factors, refills):
    day = rehearse(block(100, 100), trips("12"), factors=factors).outcomes

    assert day.mean_seconds == 200 + 115 + refills * (110 + 90 + 10 + 100)
    assert (day.night.stops.tolist(), day.overflow_chance()) == ([1 + refills], bool(refills))


def test_the_handiest_bin_takes_an_overflow():
    instance = replace(block(100, 100), other_bins=[Bin([9, 9], [9, 20], [9, 30], [9, 9])])

    day = rehearse(instance, trips("12"), factors=[1, 1.1]).outcomes

    assert day.mean_seconds == 200 + 115 + (30 + 90 + 20 + 100)


@pytest.mark.parametrize(("factor", "a_kg"), [(1.25, 100), (1, 160), (0.7, 112), (0.5, 120)])
def test_sorting_goes_on_until_the_quota_is_really_in(factor, a_kg):
    instance = block(*[80] * 6, quota=100, a=40)
    plan = trips("12", "34", "56", modes=["selective", "selective", "mixed"])

    day = rehearse(instance, plan, factors=[factor] * 6)

    assert limits(day) == [[100] * 3]
    assert (day.outcomes.a_kg.tolist(), day.outcomes.reliability) == ([pytest.approx(a_kg)], 1)


def test_a_trip_with_no_a_is_never_sorted_nor_carried_on_into_one_that_may_be():
    instance = block(*[20] * 6, quota=20, a=10)
    bare = [replace(row, a_forward=0, a_backward=0) for row in instance.rows[2:4]]
    instance = replace(instance, rows=[*instance.rows[:2], *bare, *instance.rows[4:]])

    day = rehearse(instance, trips("12", "34", "56", modes=["selective", "mixed", "mixed"]))

    assert limits(day) == [[20, 0, 20]]
    assert tenths(day)[1] == tenths(day)[3] == ALWAYS


def test_each_machine_has_its_own_part_of_the_quota():
    instance = block(*[80] * 6, quota=120, a=40)
    plan = trips("12", "34", "56", modes=["selective", "selective", "mixed"])

    day = rehearse(instance, plan, shifts=[[1], [0, 2]])

    assert limits(day) == [[40], [80, 80]]
    assert day.outcomes.mean_finish * 1.5 == day.outcomes.mean_seconds == 3 * 315


def test_the_quota_is_missed_as_often_as_the_crop_is_short():
    sigma = math.sqrt(math.log1p(0.15**2))
    plan = trips("12", modes=["selective"])

    day = rehearse(block(60, 60, quota=54, a=30), plan, ForecastError(0.15, 0)).outcomes

    short = NormalDist(-(sigma**2) / 2, sigma).cdf(math.log(0.9))
    assert 1 - day.reliability == pytest.approx(short, abs=0.002)


def test_yields_have_a_shared_part_and_a_part_for_each_row():
    yields = ForecastError().draw(1000, 200, np.random.default_rng(1))

    assert yields.mean() == pytest.approx(1, abs=0.01)
    assert yields.mean(axis=1).std() == pytest.approx(0.15, abs=0.01)
    assert (yields.T / yields.mean(axis=1)).std() == pytest.approx(0.10, abs=0.01)


def test_the_driver_with_no_plan_works_in_lands_where_next_rows_are_a_hard_turn():
    instance = block(*[25] * 8)
    apart = abs(np.subtract.outer(range(9), range(9)))
    head, tail = (np.where(apart[1:, 1:] == 1, 50, 5) for _ in range(2))
    instance = replace(
        instance,
        head=np.pad(head, (1, 0), constant_values=10),
        tail=np.pad(tail, (1, 0), constant_values=110),
    )

    day = unaided(instance)

    assert in_lands(range(1, 9), 4) == [1, 5, 2, 6, 3, 7, 4, 8]
    assert day.mean_seconds == 800 + 10 + 7 * 5 + 10 + 90


def test_the_driver_with_no_plan_starts_afresh_from_the_bins_end():
    # One row to a load, so each trip has one drive along the block, and no more.
    assert unaided(block(200, 200, 200)).mean_seconds == 3 * (100 + 10 + 110 + 90)


def test_the_driver_with_no_plan_picks_on_his_way_back_until_he_is_full():
    # Three rows in two loads. Each is out along one row and back along another.
    day = unaided(block(130, 130, 130))

    assert day.mean_seconds == 2 * (10 + 100 + 5 + 100 + 10 + 90) and day.overflow_chance() == 0


def test_the_driver_with_no_plan_makes_a_hard_turn_if_it_saves_driving_back_twice():
    instance = block(*[20] * 4)
    # The turn at the tails is longer than one drive back, but the next turn is then short.
    back = np.full((5, 5), 105)
    tail = np.where(instance.tail == 5, 120, 110)
    instance = replace(instance, tail=tail, head_to_tail=back, tail_to_head=back)

    day = unaided(instance)

    assert day.mean_seconds == 400 + 10 + 120 + 5 + 120 + 10 + 90
