from math import log, sqrt
from statistics import NormalDist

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
    assert outlook.expected_seconds < outlook.usual_expected_seconds < 1.2 * harvest.seconds


@pytest.mark.parametrize("quota", [0.7, 0.9])
def test_the_chance_of_missing_the_quota_is_that_of_so_poor_a_year(quota):
    # The two rows are sorted in one trip, so only the block's lognormal factor decides.
    options = {"forecast_error": "20%", "row_error": "0%", "objective": "time"}
    harvest = plan(lifelike_block(2, length=60), f"{quota:.0%}", work_limit=0.01, **options)
    variance = log(1 + 0.2**2)
    needed = harvest.quota_kg / harvest.a_kg

    risk = assess_risk(harvest).risk

    chance = NormalDist(-variance / 2, sqrt(variance)).cdf(log(needed))
    assert risk.quota_missed == pytest.approx(chance, abs=0.005) and chance > 0.02
    assert risk.overflow == (0,)


def test_a_wrong_forecast_costs_time_and_its_risk_is_given_by_trip():
    harvest = planned(0.25)

    outlook = assess_risk(harvest)
    risk = outlook.risk

    assert outlook.expected_seconds > harvest.seconds + 60 and risk.quota_missed > 0
    assert len(risk.overflow) == len(harvest.trips)
    assert 0 < max(risk.overflow) <= risk.any_overflow <= sum(risk.overflow)
