import pytest

from vendange import assess_risk, plan
from vendange._research.blocks import lifelike_block


def planned(error):
    options = {"forecast_error": error, "row_error": error, "objective": "time"}
    return plan(lifelike_block(16), "50%", work_limit=0.1, **options)


def test_with_an_exact_forecast_the_day_is_the_plan():
    harvest = planned("0%")

    outlook = assess_risk(harvest)

    assert outlook.expected_seconds == pytest.approx(harvest.seconds, abs=1)
    assert (outlook.risk.any_overflow, outlook.risk.quota_missed) == (0, 0)


def test_a_wrong_forecast_costs_time_and_its_risk_is_given_by_trip():
    harvest = planned(0.25)

    outlook, risk = assess_risk(harvest), assess_risk(harvest).risk

    assert outlook.expected_seconds > harvest.seconds + 60 and risk.quota_missed > 0
    assert len(risk.overflow) == len(harvest.trips)
    assert 0 < max(risk.overflow) <= risk.any_overflow <= sum(risk.overflow)
