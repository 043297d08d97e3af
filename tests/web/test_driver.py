"""The driver's view, on a phone in Chromium."""

# ruff: noqa: F811 (fixtures are imported, and then named as arguments)

import json
import random

import pytest
from playwright.sync_api import expect

from tests.browser import PHONE, new_tab, spilled
from tests.made_up_block import NAMES
from tests.web.clicking import browser, keep_picture, settle, site  # noqa: F401
from tests.web.test_keeping import command


@pytest.fixture
def planned(grower, block):
    """In whole rows, with more than one to a trip."""
    grower.upload(*block)
    grower.type(hopper="350kg", objective="time", work_limit="0.02")
    assert len(grower.run("plan")["plan"]["trips"]) > 1
    return grower


@pytest.fixture
def phone(browser, site, planned):
    with new_tab(browser, viewport=PHONE, has_touch=True, is_mobile=True) as tab:
        tab.goto(f"{site.url}?block={planned.name}&driver")
        settle(tab)
        yield tab


def tap(phone, name):
    phone.get_by_role("button", name=name, exact=True).tap()


def taps(grower, folder="."):
    return json.loads((grower.block.folder / folder / "vendange-taps.json").read_bytes())["taps"]


def picked(grower):
    record = json.loads((grower.block.folder / "replan-1" / "vendange-record.json").read_bytes())
    return [event for event in record["events"] if event["event"] == "picked"]


@pytest.mark.slow
def test_a_whole_night_is_driven_with_no_signal_and_then_reaches_the_log(phone, planned):
    trips = planned.state["plan"]["trips"]
    assert phone.evaluate("getComputedStyle(document.body).backgroundColor") == "rgb(0, 0, 0)"
    assert phone.locator("#row").evaluate("row => parseFloat(getComputedStyle(row).fontSize)") > 40
    phone.context.set_offline(True)

    for trip in trips:
        expect(phone.locator("#mode strong")).to_have_text(trip["mode"].upper())
        for row in trip["rows"]:
            expect(phone.locator("#row")).to_have_text(f"Row {row}")
            expect(phone.locator("#way li").first).not_to_be_empty()
            expect(phone.locator("#enter")).to_contain_text("end")
            keep_picture(phone, f"driver-{row}")
            assert spilled(phone) == []
            tap(phone, "Row done")
        tap(phone, "Hoppers emptied")
    expect(phone.locator("#row")).to_have_text("All picked")
    expect(phone.locator("#unsaved")).to_contain_text(f"{len(NAMES) + len(trips)} taps are kept")
    phone.context.set_offline(False)

    expect(phone.locator("#unsaved")).to_be_hidden(timeout=15_000)
    settle(phone)
    assert [each["kind"] for each in taps(planned)].count("emptied") == len(trips)
    assert command("replan", planned.block.folder) == 0
    assert [event["row"] for event in picked(planned)] == [r for t in trips for r in t["rows"]]
    assert {event["time"] for event in picked(planned)} <= {
        t["event"]["time"] for t in taps(planned)
    }
    assert planned.state["plan"]["headline"] == "All picked"


def test_a_slip_is_undone_and_his_place_outlasts_a_reload(phone, planned):
    first, second = planned.state["plan"]["trips"][0]["rows"][:2]
    for name in ("Row done", "Row done", "Undo"):
        tap(phone, name)
    settle(phone)

    phone.reload()

    expect(phone.locator("#row")).to_have_text(f"Row {second}")
    assert planned.state["plan"]["tapped"] == [first]


@pytest.mark.slow
def test_a_fresh_sheet_waits_for_him_and_leaves_out_what_he_tapped_late(phone, planned):
    first, second = planned.state["plan"]["trips"][0]["rows"][:2]
    tap(phone, "Row done")
    settle(phone)
    phone.context.set_offline(True)
    tap(phone, "Row done")
    left = [row for trip in planned.replan()["plan"]["trips"] for row in trip["rows"]]
    assert first not in left and second in left
    phone.context.set_offline(False)

    phone.get_by_role("button", name="There is a fresh sheet").tap()

    shown = []
    while (title := phone.locator("#row").inner_text()) != "All picked":
        shown += [title.removeprefix("Row ")] * title.startswith("Row ")
        phone.locator("#taps .main:visible").tap()
    assert shown == [row for row in left if row != second]


def test_taps_stay_with_the_plan_that_they_were_made_on(planned):
    sheet = planned.get("sheet").json
    step = sheet["machines"][0]["steps"]["0"]
    told = {"sheet": sheet["sheet"], "machine": 0, "kind": "done"}
    told["event"] = step["event"] | {"time": "2026-09-15T02:00:00+02:00"}
    planned.post("tap", id="early", **told)
    planned.type(quota="5%")
    assert planned.plan()["tapped"] == []

    for _ in range(2):
        planned.post("tap", id="late", **told)

    assert [each["id"] for each in taps(planned, "earlier-1")] == ["early", "late"]
    assert planned.post("tap", id="odd", **told | {"event": {}})["status"] == 400


def test_a_row_that_he_carried_on_into_counts_in_the_mode_that_he_was_in(planned):
    sheet = planned.get("sheet").json
    event = sheet["machines"][0]["steps"]["0"]["event"]
    assert event["mode"] == "selective"
    told = event | {"mode": "mixed", "time": "2026-09-15T02:00:00+02:00"}
    planned.post("tap", id="1", sheet=sheet["sheet"], machine=0, kind="done", event=told)

    planned.replan()

    assert [event["mode"] for event in picked(planned)] == ["mixed"]


@pytest.mark.slow
@pytest.mark.parametrize("hopper", ["200kg", "350kg", "120kg"])
def test_however_he_taps_he_is_shown_each_piece_of_vines_once(browser, site, grower, block, hopper):
    grower.upload(*block)
    grower.type(hopper=hopper, work_limit="0.02")
    grower.run("plan")
    machine = grower.get("sheet").json["machines"][0]
    drive = """async ([machine, dice]) => {
        const { follow } = await import("./_private/static/following.js");
        const taps = [];
        for (const die of dice) {
            const { step, last } = follow(machine, taps, []);
            if (!step && !last) return taps.filter(({ kind }) => kind === "done");
            const empties = last && (last.must_empty || !step || die < 0.3);
            const kind = empties ? "emptied" : die > 0.85 ? "full" : "done";
            taps.push({ kind, event: step?.event });
        }
    }"""
    with new_tab(browser) as tab:
        tab.goto(site.url)
        for seed in range(30):
            rng = random.Random(seed)
            done = tab.evaluate(drive, [machine, [rng.random() for _ in range(200)]])
            metres = dict.fromkeys(NAMES, 0)
            for event in (each["event"] for each in done):
                metres[event["row"]] += event["stop"] - event["start"]
            assert [*metres.values()] == pytest.approx([100, 102, 104, 106, 108, 110], abs=0.1)
