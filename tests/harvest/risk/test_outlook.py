import pytest

from vendange import assess_risk, plan
from vendange._research.blocks import lifelike_block


def test_the_suggested_margin_has_the_least_expected_time_and_repeats():
    harvest = plan(lifelike_block(16), "50%", method="heuristic", margin="12%")

    outlook = assess_risk(harvest)

    trials = {trial.margin: trial for trial in outlook.trials}
    assert list(trials) == [0, 0.05, 0.1, 0.12, 0.15, 0.2, 0.25, 0.3]
    assert outlook.suggested.expected_seconds == min(t.expected_seconds for t in outlook.trials)
    expected = harvest.seconds + outlook.extra_seconds
    assert trials[0.12].expected_seconds == pytest.approx(expected, abs=1)
    # The sheet's rules, not the margin, set how often a hopper fills. So only the plan must differ.
    assert trials[0.3].risk != trials[0].risk
    for trial in outlook.trials:
        assert 0 < max(trial.risk.overflow) <= trial.risk.any_overflow <= sum(trial.risk.overflow)
    assert len(outlook.risk.overflow) == len(harvest.trips)
    assert assess_risk(harvest) == outlook


def test_margins_that_put_the_quota_out_of_reach_are_left_out():
    outlook = assess_risk(plan(lifelike_block(8), "88%", method="heuristic"))

    assert [trial.margin for trial in outlook.trials] == [0, 0.05, 0.1]


def test_rows_are_cut_for_the_margins_that_need_it():
    harvest = plan(lifelike_block(4, length=900), "60%", method="heuristic")
    assert len(harvest.field.recut(0.3).strips) > len(harvest.field.strips)

    assert assess_risk(harvest).trials[-1].margin == 0.3


def test_a_larger_error_costs_more_and_none_costs_nothing():
    def outlook(error):
        options = {"forecast_error": error, "row_error": error, "objective": "time"}
        return assess_risk(plan(lifelike_block(16), "50%", work_limit=0.1, **options))

    exact, wrong = outlook("0%"), outlook(0.25)

    assert exact.extra_seconds == pytest.approx(0, abs=1) and exact.risk.any_overflow == 0
    assert wrong.extra_seconds > 60 and wrong.risk.quota_missed > 0
