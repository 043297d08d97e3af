from dataclasses import replace

import pytest

from tests.reports.harvests import driven, plain, trip, vineyard
from vendange._planning.harvest import plan
from vendange._reports.savings import rivals
from vendange._reports.summary import summary
from vendange._reports.verdict import verdict
from vendange._research.blocks import lifelike_block


def with_bound(harvest, short_by):
    """The harvest, with a bound so many metres below its travel."""
    bound = harvest.result.travel - round(short_by / harvest.instance.metres_per_unit)
    status = "feasible" if short_by else "optimal"
    return replace(harvest, result=replace(harvest.result, status=status, lower_bound=bound))


def test_the_summary_gives_trips_tonnes_distance_time_and_proof():
    harvest = with_bound(plain(), 0)

    lines = summary(harvest).splitlines()

    assert lines[:3] == [
        "Test block: 8 rows in 2 trips (1 selective, 1 mixed)",
        "  A         0.30 t (quota 0.30 t)",
        "  B         1.30 t",
    ]
    assert f"{800 + harvest.travel_metres:,.0f} m" in lines[3]
    assert lines[4].endswith(f" {(720 + 0.6 * harvest.travel_metres + 180) / 60:.0f} min")
    assert lines[5].startswith("Proved best.")
    assert lines[6].startswith("Against the usual way: ")


def test_a_gap_is_in_metres_or_in_time_and_no_bound_claims_nothing():
    by_time = driven(vineyard(), *plain().result.trips, objective="time")

    assert "none saves more than 20 m of travel" in verdict(with_bound(plain(), 20))[1]
    assert "none saves more than 12 s of the total time" in verdict(with_bound(by_time, 20))[1]
    assert verdict(with_bound(by_time, 0))[1].endswith("takes less time.")
    assert verdict(plain())[0] == "Not proved best"


def test_a_plan_that_is_worse_than_the_usual_way_says_so():
    one_by_one = driven(vineyard(), *(trip("mixed", f"{row}>") for row in range(1, 9)))

    assert "more travel" in rivals(one_by_one)[0].sentence


@pytest.mark.parametrize("seed", range(3))
def test_the_usual_way_is_no_straw_man(seed):
    harvest = plan(lifelike_block(24, seed), "60%", method="heuristic", work_limit=0.1)

    assert 0.05 < rivals(harvest)[0].travel_saved < 0.5


def test_an_unsound_own_plan_has_its_faults_in_the_growers_units(tmp_path):
    own = tmp_path / "own.csv"
    own.write_text("trip,mode,row\n" + "".join(f"1,mixed,{row}\n" for row in "1234567x"))

    assert rivals(plain(), own)[1].faults == (
        'there is no row "x"',
        'row "8" is not picked',
        "trip 1 would fill a hopper to 140%",
        "it sorts 0 kg of A, too little for the quota of 300 kg",
    )
    assert "not a like comparison" in summary(plain(), own)
