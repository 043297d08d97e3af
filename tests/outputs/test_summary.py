import json
from dataclasses import replace
from pathlib import Path

import pytest

from tests.outputs.harvests import awkward, driven, plain, trip, vineyard
from vendange import assess_risk, usual_way
from vendange._harvest import machines
from vendange._harvest.assessment import assess
from vendange._harvest.planning import plan
from vendange._harvest.savings import Rival, Saving, Whose
from vendange._outputs.files import render_outputs
from vendange._outputs.savings import saving
from vendange._outputs.settings import EXPORTS, Outputs
from vendange._outputs.summary import summary, summary_json
from vendange._outputs.verdict import verdict
from vendange._research.blocks import lifelike_block
from vendange._solvers.problem import Problem
from vendange._solving.own_plan import read_own_plan


def with_bound(harvest, short_by):
    """The harvest, with a bound so many metres below its travel."""
    bound = harvest.result.travel - round(short_by / harvest.instance.metres_per_unit)
    status = "feasible" if short_by else "optimal"
    return replace(harvest, result=replace(harvest.result, status=status, lower_bound=bound))


def test_the_summary_gives_trips_tonnes_distance_time_and_proof():
    harvest = with_bound(plain(), 0)

    lines = summary(assess(harvest)).splitlines()

    assert lines[0].startswith("Waiting for trailers is not counted")
    assert lines[1] == "Test block: 8 rows in 2 trips (1 selective, 1 mixed)"
    assert [line.split()[0] for line in lines[2:8]] == [
        "Finish",
        "A",
        "B",
        "Time",
        "Distance",
        "Risk",
    ]
    assert "(quota 300 kg, met in" in lines[3]
    minutes = (720 + 8 * 30 + 0.6 * harvest.travel_metres + 180) / 60
    assert lines[5] == f"  Time      {minutes:.0f} min by the forecast"
    assert f"{800 + harvest.travel_metres:,.0f} m" in lines[6]
    assert lines[-4].startswith("Against a skilled driver with no plan, it")
    assert "same bin" in lines[-3] and lines[-1].startswith("Proved best")


def test_what_was_assumed_gives_no_range_that_is_a_single_time():
    harvest = plan(vineyard("12"), "50%", work_limit=0.01)

    first = summary(assess(harvest)).splitlines()[0]

    assert first.startswith("Assumed") and first.endswith("kg.")


def test_the_summary_for_scripts_has_the_same_figures_and_keeps_its_keys():
    harvest = plain()

    content = json.loads(summary_json(assess(harvest)))

    outlook = assess_risk(harvest)
    lines = sum(stretch.line.length for stretch in harvest.stretches if stretch.kind == "travel")
    wanted = {
        "travel_metres": lines,
        "seconds": harvest.seconds,
        "expected_seconds": outlook.expected_seconds,
        "usual_expected_seconds": outlook.usual_expected_seconds,
        "quota_met_chance": 1 - outlook.risk.quota_missed,
    }
    assert {key: content[key] for key in wanted} == pytest.approx(wanted, abs=0.01)
    saved = json.loads((Path(__file__).parents[1] / "saved" / "summary-1.json").read_bytes())
    assert content["format"] == saved["format"] and content.keys() >= saved.keys()


def test_with_no_plan_or_nothing_left_the_summary_for_scripts_still_has_its_keys():
    keys = ("travel_metres", "seconds", "expected_seconds", "usual_expected_seconds")
    for assessment, figure in ((assess(plan(vineyard(), "9t")), None), (None, 0)):
        content = json.loads(summary_json(assessment))

        assert [content[key] for key in keys] == [figure] * 4 and content["warnings"] == []


@pytest.mark.parametrize(
    ("seconds", "words"),
    [
        ((48, 47.8, 48.2), "(48 s in 80% of harvests)"),
        ((179, 70, 300), "saves about 2 min on the day (from 1 min to 5 min in 80% of harvests)"),
        ((59, -30, 130), "saves nothing that you would notice on the day (from 30 s lost to 2 min"),
        ((-200, -400, -60), "takes about 3 min longer on the day (from 1 min to 7 min longer"),
    ],
)
def test_a_saving_is_rounded_down_and_has_its_range(seconds, words):
    assert words in str(saving(Rival(Whose.USUAL, saving=Saving(*seconds))))


def test_a_gap_is_in_metres_or_in_time_and_no_bound_claims_nothing():
    by_time = driven(vineyard(), *plain().result.trips, objective="time")

    assert "none saves more than 20 m of travel" in str(verdict(with_bound(plain(), 20))[1])
    assert "none saves more than 12 s of the total time" in str(verdict(with_bound(by_time, 20))[1])
    assert str(verdict(with_bound(by_time, 0))[1]).endswith("takes less time.")
    assert str(verdict(plain())[0]) == "Not proved best"


def test_a_plan_that_is_worse_than_the_usual_way_says_so():
    one_by_one = driven(vineyard(), *(trip("mixed", f"{row}>") for row in range(1, 9)))

    assert "about 9 min longer" in str(saving(assess(one_by_one).rivals[0]))


@pytest.mark.parametrize("seed", range(3))
def test_the_usual_way_is_no_straw_man(seed):
    harvest = plan(lifelike_block(24, seed), "60%", objective="travel", work_limit=0.1)

    # With its changes of gear: the usual turn into the next row is short, but slow.
    assert 0.5 < harvest.result.travel / usual_way(harvest.instance).travel < 0.95
    by_forecast = harvest.with_trips(usual_way(harvest.instance).trips).seconds - harvest.seconds
    assert assess(harvest).rivals[0].saving.mean < by_forecast, "On the day he adapts."


def test_an_unsound_own_plan_has_its_faults_in_the_growers_units(tmp_path):
    own = tmp_path / "own.csv"
    own.write_text("trip,mode,row\n" + "".join(f"1,mixed,{row}\n" for row in "1234567x"))

    assert tuple(map(str, assess(plain(), read_own_plan(own)).rivals[1].faults)) == (
        'there is no row "x"',
        'row "8" is not picked',
        "trip 1 would fill a hopper to 140%",
        "it sorts 0 kg of A, too little for the quota of 300 kg",
    )
    assert "not a like comparison" in summary(assess(plain(), read_own_plan(own)))


def test_outputs_start_no_search(monkeypatch):
    assessment = assess(awkward())
    monkeypatch.setattr(Problem, "of", lambda *_: pytest.fail("it posed a problem"))
    monkeypatch.setattr(machines, "_Work", lambda *_: pytest.fail("it shared the trips again"))

    assert "sheet-machine-2.pdf" in render_outputs(assessment, Outputs(export=EXPORTS))
    assert "with 2 machines" in summary(assessment)
