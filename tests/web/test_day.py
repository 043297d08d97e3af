"""The night on the page: trailers, tickets, part rows, a log, and a quota that is lost."""

import json

import pytest

from tests.made_up_block import NAMES
from tests.web.conftest import Grower, on_the_map, restarted


def events(grower, folder="replan-1"):
    return json.loads((grower.block.folder / folder / "vendange-record.json").read_bytes())[
        "events"
    ]


def tiles(plan):
    return {title: values for title, *values in plan["figures"]}


def test_trailers_and_a_start_give_a_timetable_and_advice(grower, block):
    grower.upload(*block)
    grower.type(trailers="2", trailer="400 kg", round_trip="50 min", start="2h")

    plan = grower.plan()

    summary = grower.file("summary.json").json
    assert len(plan["night"]["loads"]) - 1 == len(summary["loads"]) > 2
    assert plan["night"]["loads"][1][3].startswith("02:")
    assert any(line.startswith("One more trailer would save about") for line in plan["advice"])
    assert "for 2 trailers of 400" in tiles(plan)["Waiting"][1]
    assert plan["assumed"][0].startswith("Assumed, as it was not given: a yield")


def test_the_risk_shown_is_that_of_a_fill_in_mid_row(planned):
    chance = planned.file("summary.json").json["overflow_chance"]
    shown = tiles(planned.state["plan"])["Full in mid-row"][0]
    assert float(shown.strip("<>%")) == pytest.approx(100 * chance, abs=1)


def test_one_grade_alone_is_a_ticket_and_a_row_may_be_part_picked(planned):
    first, *_, last = planned.state["plan"]["trips"]
    assert first["mode"] == "selective"
    row = last["rows"][-1]

    state = planned.replan(a_1=str(first["a_kg"]), done=f"row {row} up to 40 m", now="4h10")

    told = {event["event"]: event for event in events(planned)}
    assert (told["weighed"]["grade"], told["weighed"]["kg"]) == ("A", first["a_kg"])
    assert told["picked"]["stop"] - told["picked"]["start"] == pytest.approx(40)
    assert told["sets-out"]["clock"] == "04:10"
    assert f"{row} (in part: 40 m)" in state["plan"]["news"][0]
    later = planned.replan(load=f"plan 1=B:{first['b_kg']}kg")
    assert (later["failure"], later["plan"]["replans"]) == (None, 2)


def test_the_bin_of_a_replan_can_be_where_the_map_now_has_it(planned):
    planned.draw(("bin", (15, -20)), clear="bin")

    plan = planned.replan(done="trip 1", bin="map")["plan"]

    assert plan["bins"][0]["at"] == pytest.approx(on_the_map([(15, -20)])[0], abs=1e-6)


@pytest.mark.parametrize("where", [{}, {"is_log": "yes"}], ids=["anywhere", "on the trips"])
def test_a_log_that_is_dropped_in_marks_its_rows(planned, where):
    line = planned.state["plan"]["trips"][0]["passes"][0]
    (lat, lon), (to_lat, to_lon) = line[0], line[-1]
    fixes = [
        f"2026-09-15 02:{s // 60:02}:{s % 60:02},{lat + (to_lat - lat) * (s - 5) / 90:.7f},"
        f"{lon + (to_lon - lon) * (s - 5) / 90:.7f}"
        for s in range(101)
    ]
    log = "\n".join(["time,latitude,longitude", *fixes]).encode()
    row = planned.state["plan"]["trips"][0]["rows"][0]

    state = planned.upload(named={"harvester.csv": log}, **where)

    assert (state["plan"]["entries"], state["plan"]["is_current"]) == (
        {"log": "harvester.csv"},
        True,
    )
    assert f"Rows picked since the last sheet: {row}." in " ".join(planned.replan()["plan"]["news"])


def test_a_lost_quota_comes_first_and_stays_so_when_the_block_is_reopened(grower, block):
    grower.upload(*block)
    grower.type(quota="90%")
    first = grower.plan()["trips"][0]
    plan = grower.replan(a_1=str(first["a_kg"] // 3), b_1=str(first["b_kg"] // 3))["plan"]
    other = Grower(grower.library)
    other.upload(named={"day.zip": grower.get("everything").data})

    for each in (grower, restarted(grower), other):
        shown = each.state["plan"]
        assert shown["urgent"][0].startswith("The quota can no longer be met")
        assert tiles(shown)["A sorted, on average"] == tiles(plan)["A sorted, on average"]
        assert "met in 0%" in tiles(shown)["A sorted, on average"][1]
        assert "can no longer be met" in each.file("replan-1/report.html").text


def test_a_slip_in_a_replans_box_names_the_box(planned):
    sheet = planned.state["plan"]["sheet"]
    planned.change(sheet=sheet, entries={"done": NAMES[0], "machines": "two"})
    assert "“Machines”" in planned.post("replan", sheet=sheet)["error"]
