"""A whole farm from one file: four outlines of 30 by 120 m, whose vigour rises to the east."""

import json
import shutil
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
from markupsafe import escape
from shapely import LineString, Point, box

from tests.made_up_block import Layer, save, save_raster
from tests.small_project import vendange
from vendange import load_project, plan_estate
from vendange._common.words import catalogue
from vendange._field import field as fields

NAMES = ["Clos", "Côte", "Côte", "Pré"]
OUTLINES = [box(60 * n, 0, 60 * n + 30, 120) for n in range(4)]
COLUMNS = {"name": NAMES, "spacing": [2.5, 3, 2.5, 2.5], "bearing": [0] * 4, "yield": [8, 9, 10, 7]}
FARM = "farm.geojson --zones ndvi.tif --a-share 50% --hopper 400kg --work-limit 0.02"
NIGHTS = "--quota 40% --trailers 2 --trailer 2t --round-trip 20min --start 23:00 --stop 00:45"


def estate(words, out="out", code=0):
    assert vendange("estate", *words.split(), "--out", out) == code
    return read(out, "estate.json") if code in (0, 3) else None


def read(*path):
    return json.loads(Path(*path).read_bytes())


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    folder = tmp_path_factory.mktemp("farm")
    save(folder / "farm.geojson", Layer(OUTLINES, COLUMNS))
    y, x = np.mgrid[130:-10:-2, -10:230:2]
    save_raster(folder / "ndvi.tif", 0.3 + x / 2000 + y / 500, cell=2)
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(folder)
        estate(f"{FARM} {NIGHTS}")
    return folder


@pytest.fixture(autouse=True)
def in_a_copy(planned, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(planned, tmp_path / "farm"))


def test_each_block_has_its_own_columns_and_an_ordinary_folder(planned):
    blocks = read("out/estate.json")["blocks"]

    assert [block["id"] for block in blocks] == ["Clos", "Côte-1", "Côte-2", "Pré"]
    summaries = [read("out/blocks", block["id"], "summary.json") for block in blocks]
    assert [each["rows"] for each in summaries] == [12, 10, 12, 12]
    crops = [360 * t_ha for t_ha in COLUMNS["yield"]]
    assert [each["crop_kg"] for each in summaries] == pytest.approx(crops, rel=0.01)
    for block, own in zip(blocks, summaries, strict=True):
        assert block["expected_seconds"] == pytest.approx(own["expected_seconds"], abs=0.01)
        assert own["expected_seconds"] <= own["usual_expected_seconds"] + 0.01
    files = [path for path in Path("out").rglob("*.*") if "saved" not in path.parts]
    assert [path for path in files if str(planned).encode() in path.read_bytes()] == []
    alone = shutil.move("out/blocks/Pré", "alone")
    Path("farm.geojson").unlink()
    assert vendange("export", alone, "--export", "pdf") == 0


def test_a_is_one_grade_across_the_farm():
    projects = [load_project(folder) for folder in sorted(Path("out/blocks").iterdir())]

    (threshold,) = {project.threshold for project in projects}
    fields = [project.field() for project in projects]
    shares = [field.mapped_a_kg / field.total_kg for field in fields]
    assert threshold == pytest.approx(0.3 + 105 / 2000 + 60 / 500, abs=0.003)
    assert shares == pytest.approx([0.69, 0.56, 0.44, 0.31], abs=0.02)


def test_the_quota_is_safe_and_no_block_sorts_a_token_lot():
    content = read("out/estate.json")

    shares = [block["quota_kg"] for block in content["blocks"]]
    assert content["quota_met_chance"] >= 0.95 and content["warnings"] == []
    assert sum(shares) == pytest.approx(0.4 * content["most_a_kg"], abs=0.05)
    assert all(block["a_kg"] == 0 or block["quota_kg"] >= 400 for block in content["blocks"])
    lots = estate(f"{FARM} --quota 1.2t --min-lot 1t")["blocks"]
    assert [block["quota_kg"] for block in lots if block["a_kg"]] == [1200]


def test_the_nights_hold_every_block_with_the_most_a_an_hour_first():
    content = read("out/estate.json")

    nights, stints = content["nights"], [s for night in content["nights"] for s in night["blocks"]]
    assert len(nights) > 1 and all(night["seconds"] <= 105 * 60 for night in nights)
    for night in nights:
        assert all(a["stop_seconds"] <= b["start_seconds"] for a, b in pairwise(night["blocks"]))
    assert nights[-1]["a_so_far_kg"] == pytest.approx(content["a_kg"], abs=1)
    rates = []
    for name in dict.fromkeys(stint["id"] for stint in stints):
        own, summary = (
            [s for s in stints if s["id"] == name],
            read("out/blocks", name, "summary.json"),
        )
        hours, minutes = divmod(23 * 60 + own[0]["start_seconds"] // 60, 60)
        assert summary["start"] == f"{hours % 24:02}:{minutes:02}"
        seconds = sum(each["stop_seconds"] - each["start_seconds"] for each in own)
        assert seconds == pytest.approx(summary["finish_seconds"], abs=2)
        assert sum(s["a_kg"] + s["b_kg"] for s in own) == pytest.approx(summary["crop_kg"], abs=1)
        rates.append(summary["a_kg"] / seconds)
    assert len(rates) == 4 and rates == sorted(rates, reverse=True)
    page = Path("out/estate.html").read_text("utf-8")
    assert "Night 2" in page and "<svg" in page and "blocks/C%C3%B4te-1/report.html" in page


@pytest.mark.slow
def test_the_time_includes_waiting_for_trailers_between_blocks():
    content = estate(f"{FARM} --quota 40% --trailers 1 --round-trip 40min")

    ((night,), blocks) = content["nights"], content["blocks"]
    gaps = [b["start_seconds"] - a["stop_seconds"] for a, b in pairwise(night["blocks"])]
    assert min(gaps) > 600
    for key in ("expected_seconds", "expected_waiting_seconds", "cost"):
        # Each start is put off to a whole minute.
        assert content[key] - sum(b[key] for b in blocks) == pytest.approx(sum(gaps) - 90, abs=92)
    curves = [read(path)["value"] for path in Path("out/saved").glob("*.json")]
    assert max(min(curve.get("waits", [0])) for curve in curves) > 600


@pytest.mark.slow
@pytest.mark.parametrize("objective", ["expected", "travel"])
def test_each_block_is_laid_out_once_and_sorts_no_token_lot(objective, monkeypatch):
    def in_this_process(calls, *_):
        yield from ((index, *call()) for index, call in calls.items())

    built, build = [], fields.build_roads
    monkeypatch.setattr("vendange._jobs.saved.on_this_computer", in_this_process)
    monkeypatch.setattr(fields, "build_roads", lambda *a: built.append(a[0].name) or build(*a))

    two = f"{FARM} --rows-where name=Côte --objective {objective}"
    content = estate(f"{two} --quota 900kg --min-lot 900kg", "new")

    assert sorted(built) == ["Côte-1", "Côte-2"]
    assert [block["quota_kg"] >= 900 for block in content["blocks"] if block["a_kg"]] == [True]
    assert [path for path in Path("new/saved").iterdir() if path.is_dir()] == []


@pytest.mark.slow
def test_a_block_that_cannot_be_driven_has_a_report_and_nothing_for_the_cab(capsys):
    tight = f"{FARM} --rows-where name=Clos --quota 40% --headland 1 --export pdf --name Clos"
    content = estate(tight, "new", code=3)

    (folder,) = Path("new/blocks").iterdir()
    assert "Trespass" in (folder / "report.html").read_text("utf-8")
    assert not (folder / "sheet.pdf").exists() and not content["blocks"][0]["can_be_driven"]
    assert f"Report: {folder / 'report.html'}" in capsys.readouterr().err

    estate(f"{tight} --headland 8", "new")
    in_hand = (folder / "sheet.pdf").read_bytes()
    estate(tight, "new", code=3)

    assert (folder / "sheet.pdf").read_bytes() == in_hand
    assert "Trespass" in (folder / "cannot-be-driven.html").read_text("utf-8")
    assert "/cannot-be-driven.html" in Path("new/estate.html").read_text("utf-8")


@pytest.mark.slow
def test_a_thread_plans_the_farm_into_a_folder_and_can_be_stopped():
    two = {key: column[:2] for key, column in COLUMNS.items()} | {"spacing": [2.5, 40]}
    save(Path("farm.geojson"), Layer(OUTLINES[:2], two))
    given = {"zones": "ndvi.tif", "work_limit": 0.02, "start": "02:00", "stop_at": "09:00"}
    stop, seen = threading.Event(), []

    def watch(*progress):
        seen.append(progress)
        if progress == ("graded blocks", 1, 1):
            stop.set()

    def run(**more):
        given.update(out="new", language="fr", on_progress=watch)
        with ThreadPoolExecutor(1) as pool:
            return pool.submit(plan_estate, ["farm.geojson"], "40%", **given, **more).result()

    stopped = run(stop=stop)
    assert (stopped.status, stopped.reason) == ("unknown", "Stopped on request.")
    assert [path.name for path in Path("new").iterdir()] == ["saved"]

    found = run()
    assert found.status == "feasible" and seen[-1] == ("reports", 1, 1)
    assert read("new/estate.json")["stop"] == "09:00" and Path("new/blocks/Clos/plan.json").exists()
    page, torn = Path("new/estate.html").read_text("utf-8"), found.blocks[1]
    assert escape(catalogue.words("fr").tell(torn.why)) in page and escape(torn.error) not in page


@pytest.mark.slow
def test_run_again_it_leaves_what_is_begun_and_moves_the_shortfall(capsys):
    before = read("out/estate.json")
    first = max(before["blocks"], key=lambda block: block["quota_kg"])
    folder, trips = Path("out/blocks", first["id"]), f"1-{first['trips']}"
    weighed = round(0.8 * first["quota_kg"])
    assert vendange("replan", folder, "--load", f"{trips}=A:{weighed}kg") == 0
    begun = {path: path.read_bytes() for path in folder.rglob("*.*")}

    after = estate(f"{FARM} {NIGHTS}")

    assert {path: path.read_bytes() for path in folder.rglob("*.*")} == begun
    assert after["quota_kg"] == pytest.approx(before["quota_kg"], abs=1)
    others = [block for block in after["blocks"] if block["id"] != first["id"]]
    assert after["picked_a_kg"] == weighed and after["quota_met_chance"] >= 0.95
    assert sum(b["quota_kg"] for b in others) == pytest.approx(after["quota_kg"] - weighed, abs=0.1)
    assert first["id"] not in {s["id"] for night in after["nights"] for s in night["blocks"]}
    assert "change the forecast of the other blocks" in capsys.readouterr().err
    other = Path("out/blocks", others[0]["id"])
    assert read(other, "summary.json")["crop_kg"] < read(other, "earlier-1/summary.json")["crop_kg"]

    short = estate(f"{FARM} {NIGHTS} --quota 100%")

    assert "can no longer be met" in short["warnings"][0]

    save(Path("farm.geojson"), Layer(OUTLINES[::-1], COLUMNS))
    estate(f"{FARM} {NIGHTS}", code=2)
    assert "not on the ground of the block" in capsys.readouterr().err


def test_a_block_that_cannot_be_read_is_named_and_an_estate_file_holds_the_settings(capsys):
    save(Path("farm.geojson"), Layer(OUTLINES, COLUMNS | {"spacing": [2.5, 40, 2.5, 2.5]}))
    save(Path("bins.geojson"), Layer([Point(15, -6), Point(195, 126), Point(195, -6)], {}))
    Path("plans").mkdir()
    Path("plans/farm.toml").write_text(
        'blocks = ["../farm.geojson"]\nbin = "../bins.geojson"\nlanguage = "fr"\n'
        'work-limit = 0.02\n[machine]\nhopper = "500kg"'
    )

    blocks = estate("plans/farm.toml", "plain")["blocks"]

    assert [block["id"] for block in blocks if block["error"]] == ["Côte-1"]
    assert "Left out, 1 block: Côte-1" in capsys.readouterr().out
    projects = [load_project(f"plain/blocks/{name}") for name in ("Clos", "Côte-2", "Pré")]
    assert [(len(each.bin), each.hopper) for each in projects] == [(1, "500kg")] * 2 + [
        (2, "500kg")
    ]
    page = Path("plain/estate.html").read_text("utf-8")
    assert "L’ordre des parcelles" in page and "Qualité A" not in page


def test_rows_that_only_lie_apart_are_blocks_too_from_python():
    rows = [LineString([(x + 2.5 * n, 0), (x + 2.5 * n, 120)]) for x in (0, 120) for n in range(6)]
    save(Path("rows.geojson"), Layer(rows, {}))

    found = plan_estate(
        ["rows.geojson"], "30%", "store", zones="ndvi.tif", threshold=0.45, work_limit=0.02
    )

    picked = [sum(len(trip.passes) for trip in block.result.trips) for block in found.blocks]
    assert picked == [6, 6] and found.quota_met_chance >= 0.95 and found.expected_seconds > 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("", "No quota is given"),
        ("--quota 1t --stop 09:00", "Give --start too"),
        ("--quota 1t --start 02:00 --stop 02:10", "under half an hour"),
        ("--quota 1t --start 02:00 --stop 9", "not a time of day"),
        ("--quota 1t --forecast 12t", "by the hectare"),
        ("--quota 1t --min-lot 2", "unit"),
    ],
)
def test_bad_settings_are_refused_before_any_work(words, message, capsys):
    estate(f"{FARM} {words}", "new", code=2)

    assert message in capsys.readouterr().err and not Path("new").exists()
