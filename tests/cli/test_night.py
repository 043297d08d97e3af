"""A whole night from the command line: assumptions, trailers, the timetable and advice."""

import csv
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
from pypdf import PdfReader
from shapely import LineString, box

from tests.made_up_block import Layer, save
from tests.shared import SHARED, needs_shared
from tests.small_project import vendange, write_project
from vendange import load_project

NIGHT = ["--trailers", "2", "--trailer", "2t", "--round-trip", "40min", "--start", "23:30"]


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_project(tmp_path / "in", 16, quota="60%", hopper="600kg", work_limit=0.05)


def planned(*words, out="day", source="in/block.toml"):
    assert vendange("plan", source, *words, "--out", out) == 0
    return json.loads(Path(out, "summary.json").read_bytes())


def pages(path):
    return [" ".join(page.extract_text().split()) for page in PdfReader(path).pages]


def test_the_timetable_is_the_same_in_the_summary_the_table_the_report_and_the_pdf(capsys):
    summary = planned(*NIGHT, "--export", "pdf")

    with Path("day/loads.csv").open(encoding="utf-8-sig") as file:
        lines = list(csv.DictReader(file))
    report, last_page = Path("day/report.html").read_text("utf-8"), pages("day/sheet.pdf")[-1]
    assert len(lines) == len(summary["loads"]) > 2 and summary["waiting_seconds"] > 600
    for line, load in zip(lines, summary["loads"], strict=True):
        hours, minutes = divmod(23 * 60 + 30 + round(load["leaves_seconds"] / 60), 60)
        assert line["leaves"] == f"{hours % 24:02}:{minutes:02}"
        assert (line["grade"], float(line["tonnes"])) == (
            load["grade"],
            round(load["kg"] / 1000, 2),
        )
        assert int(line["leaves_early_seconds"]) <= int(line["leaves_seconds"])
        assert int(line["leaves_seconds"]) <= int(line["leaves_late_seconds"])
        assert line["leaves"] in last_page and f">{line['leaves']}<" in report
    assert summary["seconds"] == summary["tips"][-1]["leaves_seconds"]
    assert sum(t["a_kg"] for t in summary["tips"]) == pytest.approx(summary["a_kg"], abs=0.1)
    assert "About 23:30 to" in pages("day/sheet.pdf")[0] and "waits" in report
    labels = re.findall(
        r"(?m)^  (\w+)|^(One more|Against|Quickest|The driver)", capsys.readouterr().out
    )
    assert ["".join(label) for label in labels][:4] == ["Finish", "A", "B", "Waiting"]
    assert planned(*NIGHT, out="again") == summary


@pytest.mark.slow
@pytest.mark.parametrize("more", ["", "--machines 2", "--trailers 1", "--trailers 4"])
def test_an_independent_judge_finds_the_timetable_sound(more):
    if not SHARED.is_dir():
        pytest.skip("the judge is in ../shared")
    planned(*NIGHT, *more.split())
    trailers = more[-1] if "trailers" in more else "2"
    judge = [sys.executable, SHARED / "bench/night.py", "day/summary.json", trailers, "2000", "40"]

    assert subprocess.run(judge, capture_output=True, text=True).stdout == "sound\n"


def test_the_gains_of_one_more_trailer_and_of_not_sorting_are_what_planning_gives():
    summary = planned(*NIGHT)

    for key, change in (("next_trailer", "--trailers 3"), ("not_sorting", "--quota 0")):
        other = planned(*NIGHT, *change.split(), out=key)
        gain = summary["expected_finish_seconds"] - other["expected_finish_seconds"]
        assert gain > 600 and summary[f"{key}_saving_seconds"] == pytest.approx(gain, rel=0.25)


@pytest.mark.slow
@needs_shared
def test_one_more_trailer_gains_what_was_said_where_the_same_trips_would_still_wait():
    farm = SHARED / "data/jojos-uk"
    words = ["--zones", farm / "ready/zones.geojson", "--bin", farm / "ready/bin.geojson"]
    words += ["--quota", "60%", "--trailer", "4t", "--round-trip", "50min", "--trailers", 2]
    two = planned(*words, source=farm / "jojos_vineyard.geojson")

    three = planned("--trailers", 3, source="day", out="three")

    gain = two["expected_finish_seconds"] - three["expected_finish_seconds"]
    assert two["next_trailer_saving_seconds"] == pytest.approx(gain, rel=0.25)


@pytest.mark.slow
def test_on_long_rows_a_second_bin_is_found_on_the_far_headland_and_saves_what_was_said():
    lines = [LineString([(2.5 * n, 0), (2.5 * n, 900)]) for n in range(8)]
    save(Path("long.geojson"), Layer(lines, {"row": list(range(1, 9))}))
    run = "--bin", "auto", "--work-limit", 0.05
    one = planned(*run, source="long.geojson")

    two = planned("--bins", 2, source="day", out="two")
    both = planned(*run, "--bins", 2, source="long.geojson", out="both")

    gains = [one["expected_seconds"] - each["expected_seconds"] for each in (two, both)]
    assert (
        min(gains) > 1200 and gains == [pytest.approx(one["next_bin_saving_seconds"], rel=0.25)] * 2
    )
    first, second = load_project("both").vineyard().bins
    assert first.distance(second) > 800 and load_project("both").bins is None


def test_with_no_trailers_it_says_so_first_and_how_many_it_would_take(capsys):
    summary = planned("--trailer", "2t")

    assert capsys.readouterr().out.startswith("Waiting for trailers is not counted")
    needed = summary["trailers_needed"]
    assert [each["trailers"] for each in needed] == sorted(each["trailers"] for each in needed)
    away, count = f"{needed[1]['round_trip_seconds']:.0f}s", needed[1]["trailers"]
    waits = [
        planned("--trailer", "2t", "--round-trip", away, "--trailers", n)[
            "expected_waiting_seconds"
        ]
        for n in (count, count - 1)
    ]
    assert waits[0] < 150 < waits[1]


def test_a_yield_and_hoppers_that_nobody_gave_come_first_everywhere_with_a_range(capsys):
    lines = [LineString([(2.5 * n, 0), (2.5 * n, 200)]) for n in range(12)]
    save(Path("bare.geojson"), Layer(lines, {"row": list(range(1, 13))}))
    run = "--bin", "3.07,43.1099", "--work-limit", 0.02, "--export", "pdf"

    summary = planned(*run, source="bare.geojson")

    first = capsys.readouterr().out.splitlines()[0]
    assert re.fullmatch(r"Assumed.*7 t/ha, hoppers of 960.kg\. .* from .* to .*", first)
    assert (
        summary["assumed"] == planned(source="day", out="again")["assumed"] == ["yield", "hopper"]
    )
    report = Path("day/report.html").read_text("utf-8")
    assert report.index(first) < report.index('class="figures"')
    assert pages("day/sheet.pdf")[0].index("Assumed") < pages("day/sheet.pdf")[0].index("Trip 1")
    given = planned(*run, "--yield", 7, "--hopper", "960kg", source="bare.geojson", out="given")
    spans = [each["finish_high_seconds"] - each["finish_low_seconds"] for each in (summary, given)]
    assert given["assumed"] == [] and spans[0] > spans[1]


def test_a_replan_in_french_has_its_own_timetable():
    planned(*NIGHT, "--language", "fr", "--export", "pdf")

    assert vendange("replan", "day", "--done", "tournée 1", "--work-limit", 0.02) == 0

    first, rest = (
        json.loads(Path(d, "summary.json").read_bytes()) for d in ("day", "day/replan-1")
    )
    assert sum(load["kg"] for load in rest["loads"]) == pytest.approx(rest["crop_kg"], abs=1)
    assert rest["crop_kg"] < first["crop_kg"]
    assert "Horaire des remorques" in pages("day/replan-1/sheet.pdf")[-1]
    assert "start" not in rest, "The first sheet's start would be hours out."


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--trailers 2 --trailer 500kg", "less than one hopper"),
        ("--trailers 0", "from 1 to 100"),
        ("--trailer 4", "not an amount with a unit"),
        ("--round-trip 50", "like 50min"),
        ("--round-trip 50h", "over a day"),
        ("--start 25:00", "not a time of day"),
        ("--start 2", "not a time of day"),
        ("--row-end-time -1", "from 0 to 3,600"),
    ],
)
def test_a_bad_value_is_refused_with_its_remedy(words, message, capsys):
    assert vendange("plan", "in/block.toml", *words.split(), "--out", "day") == 2
    assert message in capsys.readouterr().err


def test_a_plan_that_cannot_be_driven_gives_a_report_and_nothing_for_the_cab(capsys):
    tight = "--headland", 1, "--export", "pdf,isoxml"

    assert vendange("plan", "in/block.toml", *tight, "--out", "day") == 3

    assert "Cannot be driven" in capsys.readouterr().err
    assert not Path("day/sheet.pdf").exists() and not Path("day/TASKDATA").exists()
    report = Path("day/report.html").read_text("utf-8")
    assert "Trespass" in report and 'id="sheet"' not in report
    assert vendange("export", "day") == 2
    good = planned()
    assert vendange("plan", "day", *tight) == 3
    assert json.loads(Path("day/summary.json").read_bytes()) == good
    assert "Trespass" in Path("day/cannot-be-driven.html").read_text("utf-8")


def test_a_tradeoff_that_cannot_be_driven_gives_only_a_report_under_a_free_name(capsys):
    Path("curve-cannot-be-driven.html").write_text("mine")
    for _ in range(2):
        assert vendange("tradeoff", "in/block.toml", "--headland", 1, "--out", "curve.json") == 3

    mine, report = sorted(Path().glob("curve*"), reverse=True)
    assert mine.read_text() == "mine" and "Trespass" in report.read_text("utf-8")
    assert f"Report: {report}" in capsys.readouterr().err


def test_the_drivers_own_way_is_exported_replanned_and_shared_like_any_plan():
    lines = [LineString([(2.5 * n, 0), (2.5 * n, 350)]) for n in range(6)]
    save(Path("long.geojson"), Layer(lines, {"row": list(range(1, 7))}))
    save(Path("zones.geojson"), Layer([box(-9, -9, 30, 150)], {"quality": ["A"]}))
    run = [
        "--zones",
        "zones.geojson",
        "--quota",
        "0",
        "--bin",
        "3.07,43.1099",
        "--yield",
        "14",
        "--work-limit",
        "0.02",
    ]
    run += "--export", "pdf"
    assert "own way" in planned(*run, *NIGHT, source="long.geojson")["verdict"]
    first = pages("day/sheet.pdf")
    Path("day/sheet.pdf").unlink()

    assert vendange("export", "day", "--export", "pdf") == 0
    assert (
        vendange(
            "estate", "day", "--quota", 0, "--work-limit", 0.02, "--workers", 1, "--out", "farm"
        )
        == 0
    )
    assert vendange("replan", "day", "--done", "trip 1", "--work-limit", 0.02) == 0

    assert pages("day/sheet.pdf") == first and "Planned stop" in first[0]
    (block,) = Path("farm/blocks").iterdir()
    assert vendange("check", block / "instance.json", block / "plan.json") == 0
    done = json.loads(Path("day/summary.json").read_bytes())
    left = json.loads(Path("day/replan-1/summary.json").read_bytes())
    assert left["crop_kg"] == pytest.approx(done["crop_kg"] - done["tips"][0]["b_kg"], abs=1)
