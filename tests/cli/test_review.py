"""`review`, and `replan` with a log, on a plan's folder."""

import json
import shutil
import tomllib
from pathlib import Path

import pytest
from pyproj import Transformer

from benchmarks.tracks import drive, write_log
from tests.small_project import vendange, write_project
from vendange import InputError, Machine, load_project
from vendange._store.logbook import open_logbook

QUICK = ("--work-limit", 0.001)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("night")
    settings = {"quota": "80%", "hopper": "300kg", "objective": "time", "trailers": 2}
    project = write_project(folder / "block", 8, start="02:00", **settings)
    assert vendange("plan", project, *QUICK, "--out", folder / "day") == 0
    with open_logbook(folder / "day") as book:
        harvest = book.harvest(book.root)
    night = drive(harvest, Machine(picking_speed=3, headland_speed=7, row_end_time=50))
    write_log(folder / "all.gpx", night.fixes(), harvest)
    write_log(folder / "early.csv", night.fixes(until=night.trip_ends[1]), harvest)
    write_log(folder / "phone.gpx", night.fixes(drift=3), harvest)
    write_log(folder / "elsewhere.csv", night.fixes(5) + 500, harvest)
    (folder / "untimed.csv").write_text("lon,lat\n2.8,43.1\n2.8,43.101\n")
    return folder, harvest


@pytest.fixture
def harvest(made, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(made[0], tmp_path / "night"))
    return made[1]


def text(name):
    return Path(name).read_text(encoding="utf-8")


def stored(name):
    return json.loads(text(name))


def test_a_review_gives_the_next_plan_its_figures_by_a_flag_or_a_key(harvest, tmp_path):
    assert vendange("review", "day", "--log", "all.gpx", "--language", "fr") == 0

    found = stored("day/review/review.json")
    assert found["rows_picked"] == [s.strip.id for s in harvest.stretches if s.strip]
    assert found["picking_speed"] == pytest.approx(3, rel=0.02)
    assert found["row_end_time"] == pytest.approx(50, abs=10)
    assert "Face au plan" in text("day/review/review.html")
    assert tomllib.loads(text("day/review/measured.toml")) == found["settings"] | {
        "format": "vendange-measured/1"
    }
    measured = ("--measured", "day/review/measured.toml", "--emptying-time", 60)
    assert vendange("plan", "day", *measured, *QUICK, "--out", "next") == 0
    run = load_project("next")
    assert (run.picking_speed, run.emptying_time) == (found["settings"]["picking_speed"], 60)
    keyed = tmp_path / "night" / "block" / "keyed.toml"
    keyed.write_text(text("block/block.toml") + 'measured = "../day/review"\n')
    assert load_project(keyed).row_end_time == found["settings"]["row_end_time"]
    with pytest.raises(InputError, match="not a measured figure"):
        load_project("day", measured="block/block.toml")


def test_a_log_alone_says_what_it_could_not_measure(harvest, capsys):
    assert vendange("review", "--log", "all.gpx", "--out", "alone") == 0

    assert stored("alone/review.json")["spreads"]["picking_speed"]["count"] == 8
    assert "Not measured: the speed when empty, the time at a row’s end" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("review day --log elsewhere.csv", "misses this block’s rows"),
        ("replan day --log elsewhere.csv", "misses this block’s rows"),
        ("review --log untimed.csv --out out", "has no times"),
        ("replan day --log untimed.csv", "has no times"),
        ("replan day --log phone.gpx", "too rough"),
        ("replan day --now 25:00", "not a time of day"),
        ("review day --log all.gpx --out block", "would be overwritten"),
        ("review", "nothing to review"),
    ],
)
def test_bad_input_changes_nothing(line, message, harvest, tmp_path, capsys):
    (tmp_path / "night" / "block" / "measured.toml").write_text("picking_speed = 5")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}

    assert vendange(*line.split()) == 2

    assert message in capsys.readouterr().err
    assert {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")} == before


def test_a_replan_keeps_its_clock_bin_and_pace_in_its_own_folder(harvest, tmp_path):
    tail = harvest.field.strips[3].course.coords
    place = [1.06 * end - 0.06 * start for start, end in zip(*tail, strict=True)]
    lon, lat = Transformer.from_crs(harvest.field.vineyard.crs, 4326, always_xy=True).transform(
        *place
    )
    bin_file = tmp_path / "bin.csv"
    bin_file.write_text(f"lon,lat\n{lon},{lat}\n")
    news = ("--log", tmp_path / "night" / "early.csv", "--now", "04:10", "--bin", bin_file)

    assert vendange("replan", "day", *news, *QUICK) == 0
    bin_file.unlink()
    report = text("day/replan-1/report.html")
    assert vendange("export", "day", "--export", "csv", "--language", "en") == 0
    assert vendange("replan", "day", *QUICK) == 0

    assert text("day/replan-1/report.html") == report
    first, second = (stored(f"day/replan-{n}/summary.json") for n in (1, 2))
    assert first["start"] == "04:10" and "start" not in second
    assert first["rows"] == 8 - sum(len(trip.passes) for trip in harvest.result.trips[:2])
    assert second["seconds"] == pytest.approx(first["seconds"], rel=0.02)
    assert stored("day/replan-2/vendange-record.json")["bins"][0]["at"] == pytest.approx(
        place, abs=0.01
    )
    assert not any(
        str(tmp_path) in text(path) for path in (tmp_path / "night/day/replan-1").iterdir()
    )


def test_a_lost_quota_is_said_first_and_a_finished_block_has_its_account(harvest, capsys):
    light = f"1-2=A:{0.4 * (harvest.trips[0].a_kg + harvest.trips[1].a_kg):.0f}kg"

    assert vendange("replan", "day", "--load", light, *QUICK) == 0
    assert capsys.readouterr().out.startswith("The quota can no longer be met")
    summary, report = stored("day/replan-1/summary.json"), text("day/replan-1/report.html")
    assert summary["warnings"][0] in report.partition("</header>")[0]
    assert summary["shortfall_kg"] > 100 and summary["quota_met_chance"] == 0

    assert vendange("replan", "day", "--log", "all.gpx") == 0
    assert capsys.readouterr().out.startswith("The quota is missed")
    account = stored("day/replan-2/summary.json")["account"]
    assert len(account["rows_picked"]) == 8 and account["shortfall_kg"] > 100
    assert account["loads"][0]["kg"] == pytest.approx(
        0.4 * account["loads"][0]["forecast_kg"], abs=1
    )
    assert "Where the time went" in text("day/replan-2/report.html")

    # The last tickets come when the machine has gone home.
    late = f"plan 1=B:{harvest.trips[0].b_kg:.0f}kg"
    assert vendange("replan", "day", "--load", late) == 0
    assert len(stored("day/replan-3/review.json")["loads"]) == 2
