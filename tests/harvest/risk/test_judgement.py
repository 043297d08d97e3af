"""The driver who weighs the crop, on the blocks of `test_rules`."""

from dataclasses import replace

import numpy as np
import pytest

from tests.harvest.risk.test_rules import block, simulator, trips
from vendange import assess_risk, plan
from vendange._harvest.expected import choice
from vendange._harvest.risk.error import RARE, ForecastError
from vendange._harvest.risk.judgement import judged_days, lost_without_rules
from vendange._harvest.risk.steps import Way
from vendange._research.blocks import lifelike_block
from vendange._solvers.problem import to_routes


def rows_by_load(factors, there_and_back=False, caution=0):
    """Of six rows that each fill a quarter of the hoppers by the forecast, what each load holds."""
    instance = block(*[50] * 6)
    day = simulator(instance, ForecastError(0.15, 0.1))
    day.harvests = np.array([factors], dtype=float)
    way = replace(Way.of(to_routes(instance, trips("123456"))), by_eye=True)
    (outcomes,) = day.judge(way, [(caution, there_and_back)])
    assert outcomes.surprises == 0
    return [round(load / 0.5 / factors[0]) for load in outcomes.night.tips[0][:, 4]]


@pytest.mark.parametrize(
    ("crop", "loads"), [(0.6, [6]), (0.78, [5, 1]), (1, [4, 2]), (1.3, [3, 3])]
)
def test_he_takes_as_many_rows_as_the_crop_so_far_allows(crop, loads):
    assert rows_by_load([crop] * 6) == loads


def test_he_leaves_the_bins_side_only_if_the_row_back_fits_too():
    assert rows_by_load([1.3] * 6, there_and_back=True) == [2, 2, 2]


def test_caution_leaves_room_for_a_heavier_row():
    assert rows_by_load([0.99] * 6) == [4, 2]
    assert rows_by_load([0.99] * 6, caution=1) == [3, 3]


@pytest.mark.parametrize("seed", range(3))
def test_no_more_is_said_to_be_saved_than_against_him_and_his_fills_are_rare_too(seed):
    harvest = plan(lifelike_block(24, seed=seed), "60%", work_limit=0.05)
    ways = [way for way in harvest.whole.usual_ways if way.by_eye and not way.until_full]

    days, outlook = list(judged_days(harvest.whole.simulator, ways)), assess_risk(harvest)

    assert days and all(day.surprise_rate <= RARE for day in days)
    quickest = max(min(day.mean_seconds for day in days), outlook.expected_seconds)
    assert outlook.usual_expected_seconds <= quickest


def test_he_loses_a_stop_where_the_rules_would_have_him_carry_on():
    instance = block(70, 70, 25, 25)
    way = Way.of(to_routes(instance, trips("12", "34")))

    # The stop, and 10 m to the bin and back in place of a turn of 5.
    assert lost_without_rules(simulator(instance), way) == pytest.approx(90 + 20 - 5)


def test_the_more_the_rules_go_unheeded_the_less_the_chosen_plan_leans_on_them(monkeypatch):
    def lost(share):
        monkeypatch.setattr(choice, "_UNHEEDED", share)
        harvest = plan(lifelike_block(24, seed=2), "60%", work_limit=0.05)
        return lost_without_rules(harvest.simulator, harvest.way)

    assert lost(1) < lost(0)
