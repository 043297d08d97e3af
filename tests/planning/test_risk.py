import math
from dataclasses import replace
from statistics import NormalDist

import numpy as np
import pytest

from vendange import Bin, Instance, Pass, Row, Trip
from vendange._planning.harvest import plan
from vendange._planning.risk import assess_risk
from vendange._planning.risk_simulation import draw_yields, simulate
from vendange._research.blocks import lifelike_block

ROWS = [Row("1", 100, 100, 60, 60), Row("2", 110, 100, 40, 40)]
HEAD, TAIL = [[0, 5, 4], [5, 0, 5], [4, 5, 0]], [[0, 105, 114], [105, 0, 5], [114, 5, 0]]
BLOCK = Instance(ROWS, 100, 90, HEAD, TAIL)
PASSES = [Pass("1", "forward"), Pass("2", "backward")]


def one_harvest(first, second, mode="selective", block=BLOCK):
    return simulate(block, [Trip(mode, PASSES)], np.array([[first], [second]]))


def test_an_exactly_full_hopper_does_not_overflow():
    risk = one_harvest(1, 1)

    assert (risk.overflow, risk.extra_metres, risk.quota_missed) == ((0,), 0, 0)


def test_an_overflow_costs_the_way_to_the_bin_and_back_and_the_row_once_more():
    risk = one_harvest(1, 1.1)

    assert (risk.overflow, risk.extra_stops, risk.extra_metres) == ((1,), 1, 4 + 114 + 110)


def test_what_is_left_of_the_row_stays_in_the_hoppers():
    # Row 1 bears 180 of A, so 80 is aboard when row 2 adds its 40, but not when it adds 16.
    assert one_harvest(3, 1).extra_metres == (105 + 5 + 100) + (4 + 114 + 110)
    assert one_harvest(3, 0.4).extra_metres == 105 + 5 + 100


def test_a_very_heavy_row_is_entered_again_and_again():
    assert one_harvest(6, 0).extra_stops == 3


def test_a_mixed_trip_fills_both_hoppers_and_sorts_nothing():
    risk = one_harvest(2, 0, "mixed")

    assert (risk.any_overflow, risk.quota_missed) == (0, 1)
    assert one_harvest(2, 0, "selective").any_overflow == 1


def test_the_handiest_bin_is_used():
    block = replace(BLOCK, other_bins=[Bin([9, 9], [9, 20], [9, 30], [9, 9])], metres_per_unit=0.5)

    assert one_harvest(1, 1.1, block=block).extra_metres == (30 + 20 + 110) / 2


def test_with_a_shared_error_alone_the_chances_are_those_of_the_lognormal():
    sigma = math.sqrt(math.log1p(0.15**2))
    log_yield = NormalDist(-(sigma**2) / 2, sigma)

    risk = simulate(
        replace(BLOCK, capacity=115), [Trip("selective", PASSES)], draw_yields(2, 0, 0.15, 0)
    )

    assert risk.any_overflow == pytest.approx(1 - log_yield.cdf(math.log(1.15)), abs=0.002)
    assert risk.quota_missed == pytest.approx(log_yield.cdf(math.log(0.9)), abs=0.002)


def test_yields_have_a_shared_part_and_a_part_for_each_row():
    yields = draw_yields(200, seed=1)

    assert yields.mean() == pytest.approx(1, abs=0.01)
    assert yields.mean(axis=0).std() == pytest.approx(0.15, abs=0.01)
    assert (yields / yields.mean(axis=0)).std() == pytest.approx(0.10, abs=0.01)


def test_the_suggested_margin_has_the_least_expected_time_and_repeats():
    harvest = plan(lifelike_block(16), "50%", method="heuristic", margin="12%")

    outlook = assess_risk(harvest)

    trials = {trial.margin: trial for trial in outlook.trials}
    assert list(trials) == [0, 0.05, 0.1, 0.12, 0.15, 0.2, 0.25, 0.3]
    assert outlook.suggested.expected_seconds == min(t.expected_seconds for t in outlook.trials)
    expected = harvest.seconds + outlook.extra_seconds
    assert trials[0.12].expected_seconds == pytest.approx(expected, abs=1)
    assert trials[0.3].risk.any_overflow < trials[0].risk.any_overflow
    assert len(outlook.risk.overflow) == len(harvest.trips)
    assert assess_risk(harvest) == outlook


def test_margins_that_put_the_quota_out_of_reach_are_left_out():
    outlook = assess_risk(plan(lifelike_block(8), "88%", method="heuristic"))

    assert [trial.margin for trial in outlook.trials] == [0, 0.05, 0.1]


def test_rows_are_cut_for_the_margins_that_need_it():
    harvest = plan(lifelike_block(4, length=900), "60%", method="heuristic")
    assert len(harvest.field.recut(0.3).strips) > len(harvest.field.strips)

    assert assess_risk(harvest).trials[-1].margin == 0.3
