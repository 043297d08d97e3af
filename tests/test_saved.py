"""Stored files keep opening, and those that only other programs read keep their keys.

The saved instance, plan, project, estate and study files are tested beside their readers.
"""

import json
import re
import shutil
from pathlib import Path

import pytest

from tests.small_project import vendange
from vendange import load_project
from vendange._jobs import saved

ROOT = Path(__file__).parents[1]


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(ROOT / "tests" / "saved", tmp_path / "saved"))


def content(path):
    return json.loads(Path(path).read_bytes())


def keeps(new, old):
    """Whether `new` says all that `old` does. It may have further keys."""
    if isinstance(old, dict):
        return all(key in new and keeps(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return len(new) == len(old) and all(map(keeps, new, old))
    return new == (pytest.approx(old) if isinstance(old, float) else old)


def test_every_format_has_a_saved_sample_and_a_line_in_the_manual():
    def formats(paths):
        texts = (path.read_bytes() for path in paths if path.is_file())
        return {name for text in texts for name in re.findall(rb"vendange-[a-z-]+/\d+", text)}

    in_use = formats((ROOT / "src").rglob("*.py"))
    assert b"vendange-plan/1" in in_use
    assert in_use <= formats(Path().rglob("*"))
    assert in_use <= formats([ROOT / "docs" / "formats.md"])


def test_a_saved_day_goes_on_from_its_replan():
    assert vendange("replan", "day-1", "--done", "Clos 4") == 0
    record = content("day-1/replan-2/replan.json")
    assert (record["follows"], record["rows_left"]) == ("replan-1", ["Côte 2", "Clos 5"])


def test_a_saved_night_has_its_own_way_its_timetable_and_its_events():
    assert vendange("export", "night-1/replan-1", "--export", "csv") == 0
    assert vendange("replan", "night-1", "--done", "trip 1", "--work-limit", 0.01) == 0

    one, two = (content(f"night-1/replan-{number}/summary.json") for number in (1, 2))
    first_trip = one["tips"][0]["a_kg"] + one["tips"][0]["b_kg"]
    assert sum(load["kg"] for load in two["loads"]) == pytest.approx(
        one["crop_kg"] - first_trip, abs=1
    )


def test_a_review_keeps_its_keys_and_its_figures_are_taken():
    assert vendange("review", "night-1", "--log", "review-1/log.csv", "--out", "new") == 0
    new, old = content("new/review.json"), content("review-1/review.json")

    assert old.keys() <= new.keys() and new["rows_picked"] == old["rows_picked"]
    assert load_project("night-1", measured="review-1").picking_speed == 3


def test_a_trade_off_file_keeps_its_keys():
    prices = "--price-a", 700, "--price-b", 600, "--hourly-cost", 100, "--row-end-time", 0
    prices += "--forecast-error", "0%", "--row-error", "0%"
    assert vendange("tradeoff", "instance-1.json", *prices, "--out", "new.json") == 0
    new, old = content("new.json"), content("tradeoff-1.json")
    assert new["points"].pop(0)["a_total"] == 0
    new["most_profitable"]["point"] -= 1
    assert keeps(new, old)


def test_an_estate_goes_on_from_a_saved_job_and_its_summary_keeps_its_keys(monkeypatch):
    Path("new/saved").mkdir(parents=True)
    shutil.copy("job-1.json", "new/saved")
    monkeypatch.setattr(
        saved,
        "_file_name",
        lambda work, job, files: (
            "job-1.json" if work.__name__ == "survey" else f"{work.__name__}.json"
        ),
    )
    assert vendange("estate", "instance-1.json", "--quota", "50%", "--out", "new") == 0
    assert content("new/saved/job-1.json") == content("job-1.json"), "It was not traced again."
    assert keeps(content("new/estate.json"), content("estate-plan-1.json"))
