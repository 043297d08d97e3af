"""Every way to a plan's folder leaves it fit to go on from."""

import errno
import json
import shutil
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest
from pypdf import PdfReader
from shapely import box

import vendange as api
from tests.made_up_block import BIN, ROWS, ZONES, northings, save, save_raster
from tests.small_project import vendange
from vendange._harvest import planning
from vendange._solvers import search
from vendange._store import logbook

QUICK = {"method": "heuristic", "work_limit": 0.01}
PLAN = "plan rows.geojson --zones zones.geojson --bin bin.geojson --quota 50% --hopper 200kg"
PLAN = [*PLAN.split(), "--method", "heuristic", "--work-limit", 0.01, "--out", "day"]
REPLAN = "replan", "day", "--done", "trip 1", "--work-limit", 0.01


@pytest.fixture(autouse=True)
def block(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, layer in (("rows", ROWS), ("zones", ZONES), ("bin", BIN)):
        save(tmp_path / f"{name}.geojson", layer)


def rows_left(folder):
    ids = json.loads(Path(folder, "replan.json").read_bytes())["rows_left"]
    return {name.split(" (")[0] for name in ids}


def after_the_first_trip(harvest):
    return {each.strip.row for each in harvest.stretches if each.strip and each.trip > 1}


@pytest.mark.slow
@pytest.mark.parametrize("bin", ["bin.geojson", None, [(3.07, 43.1099), (3.07, 43.1111)]])
def test_a_folder_written_from_python_replans_from_anywhere(bin, tmp_path, monkeypatch):
    vineyard = api.read_vineyard("rows.geojson", "zones.geojson", bin, yield_=9.5)
    machine = api.Machine(hopper=np.float32(100.5), latency=3, turning_radius=3)
    harvest = api.plan(vineyard, "0.1t", machine=machine, margin=0.1, machines=2, **QUICK)
    Path("elsewhere").mkdir()
    monkeypatch.chdir("elsewhere")

    api.write_outputs(harvest, tmp_path / "day", "csv", language="fr")

    monkeypatch.chdir(tmp_path)
    project = api.load_project("day")
    assert (project.machine(), project.margin, project.machines) == (machine, "10%", 2)
    assert vendange(*REPLAN) == 0
    assert rows_left("day/replan-1") == after_the_first_trip(harvest)
    assert Path("day/replan-1/plan.csv").exists()


def test_a_block_that_was_never_in_a_file_replans_and_plans_again():
    vineyard = api.read_vineyard(
        box(0, 0, 10, 80), bin=(0, -9), spacing=2.5, bearing=0, crs="local"
    )
    harvest = api.plan(vineyard, machine=api.Machine(hopper=150), **QUICK)
    api.write_outputs(harvest, "day")

    assert vendange(*REPLAN) == vendange("plan", "day", "--out", "again") == 0
    assert rows_left("day/replan-1") == after_the_first_trip(harvest)
    assert api.read_instance("again/instance.json") == harvest.instance


def test_the_rest_of_a_day_from_python_is_a_folder_of_its_own():
    vineyard = api.read_vineyard("rows.geojson", "zones.geojson", "bin.geojson")
    morning = api.plan(vineyard, "50%", machine=api.Machine(hopper=200), **QUICK)
    rest = api.replan(morning, loads="1=400kg", work_limit=0.01).harvest
    api.write_outputs(rest, "day")

    assert vendange(*REPLAN) == 0
    assert rows_left("day/replan-1") == after_the_first_trip(rest)


def test_python_never_overwrites_a_file_that_the_block_was_read_from():
    Path("zones.geojson").rename("plan.geojson")
    harvest = api.plan(api.read_vineyard("rows.geojson", "plan.geojson"), "50%", **QUICK)

    with pytest.raises(api.InputError, match="is an input"):
        api.write_outputs(harvest, ".")


def test_a_rehearsal_is_set_aside_when_the_same_plan_is_written_again(capsys):
    assert vendange(*PLAN) == vendange(*REPLAN) == 0
    rehearsal = rows_left("day/replan-1")

    assert vendange(*PLAN) == vendange(*REPLAN) == 0

    assert "now in earlier-1 with replan-1" in capsys.readouterr().err
    assert rows_left("day/replan-1") == rows_left("day/earlier-1/replan-1") == rehearsal


def test_a_sheet_that_is_open_in_a_viewer_is_noticed_before_the_search(monkeypatch, capsys):
    assert vendange(*PLAN, "--export", "pdf") == 0
    real = Path.open

    def locked(path, mode="r", *more, **options):
        if path.name == "sheet.pdf" and "+" in mode:
            raise PermissionError(errno.EACCES, "Permission denied")
        return real(path, mode, *more, **options)

    monkeypatch.setattr(Path, "open", locked)
    monkeypatch.setattr(planning, "plan_field", lambda *_, **__: pytest.fail("it solved"))

    assert vendange(*PLAN, "--export", "pdf") == 2
    assert "close it" in capsys.readouterr().err


def test_a_replan_from_another_bin_exports_a_table_that_reads_back(capsys):
    assert vendange(*PLAN, "--bin", "3.07,43.1111", "--export", "csv") == 0
    assert vendange(*REPLAN, "--at-bin", 2) == 0
    capsys.readouterr()

    files = "day/replan-1/instance.json", "day/replan-1/plan.csv"
    assert vendange("check", *files, "--time-limit", 0.1) == 0
    assert f"travel {api.read_plan('day/replan-1/plan.json').travel}," in capsys.readouterr().out


def everything(folder):
    files = (path for path in Path(folder).rglob("*") if path.is_file() and path.name[0] != ".")
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in files}


def test_a_new_plan_sets_the_old_one_aside_whole_where_it_still_opens():
    assert vendange(*PLAN, "--export", "pdf,isoxml") == vendange(*REPLAN) == 0
    before = everything("day")

    assert vendange("plan", "day", "--quota", "10%", "--export", "csv") == 0

    assert everything("day/earlier-1") == before
    assert not [
        name for name in ("sheet.pdf", "TASKDATA", "replan-1") if Path("day", name).exists()
    ]
    assert vendange("replan", "day/earlier-1", *REPLAN[2:]) == 0
    assert len(rows_left("day/earlier-1/replan-2")) < len(rows_left("day/earlier-1/replan-1"))


def test_a_run_that_finds_no_plan_changes_nothing(capsys):
    assert vendange(*PLAN) == vendange(*REPLAN) == 0
    before = everything("day")

    assert vendange("plan", "day", "--quota", "40t") == 3

    assert everything("day") == before
    assert "still holds the plan" in capsys.readouterr().err


def test_a_folder_with_no_plan_is_written_over_with_nothing_set_aside():
    assert vendange(*PLAN, "--quota", "40t") == 3
    assert vendange("plan", "day", "--quota", "50%") == 0
    assert not Path("day/earlier-1").exists()


def test_exports_of_the_same_plan_add_up_one_call_at_a_time():
    harvest = api.plan(api.read_vineyard("rows.geojson", bin="bin.geojson"), **QUICK)
    for name in ("kml", "gpx"):
        api.write_outputs(harvest, "day", name)
    assert {"plan.kml", "plan.gpx"} <= everything("day").keys()
    assert not Path("day/earlier-1").exists()


@pytest.mark.parametrize("name", ["TASKDATA/TASKDATA.XML", "plan.csv", "report.html", "plan.json"])
@pytest.mark.parametrize("has_a_plan", [False, True])
def test_somebody_s_file_is_refused_before_the_search(name, has_a_plan, monkeypatch, capsys):
    if has_a_plan and name not in ("report.html", "plan.json"):
        assert vendange(*PLAN) == 0
    Path("day", name).parent.mkdir(exist_ok=True, parents=True)
    Path("day", name).write_text("mine")
    monkeypatch.setattr(planning, "plan_field", lambda *_, **__: pytest.fail("it solved"))

    assert vendange(*PLAN, "--export", "isoxml,csv") == 2

    assert f"{Path('day', name)}: is not as vendange wrote it" in capsys.readouterr().err
    assert Path("day", name).read_text() == "mine"


def test_an_export_that_was_edited_is_never_written_over():
    assert vendange(*PLAN, "--export", "csv") == 0
    Path("day/plan.csv").write_text("edited")

    assert vendange("export", "day", "--export", "csv") == 2
    assert vendange(*PLAN, "--export", "csv") == 0
    assert Path("day/earlier-1/plan.csv").read_text() == "edited"


@pytest.mark.slow
def test_export_draws_what_the_run_would_have_drawn_and_never_solves(monkeypatch):
    Path("own.csv").write_text("trip,mode,row\n1,mixed,Côte 1\n", encoding="utf-8")
    every = "--export", "pdf,kml,gpx,csv,isoxml", "--language", "fr"
    run = *PLAN[:4], *PLAN[6:], "--bin", "auto", "--machines", 2, "--own-plan", "own.csv"
    assert vendange(*run) == vendange(*run, *every, "--out", "twin") == 0
    for folder in ("day", "twin"):
        shutil.copytree(folder, f"{folder}-later")
    assert vendange("replan", "twin-later", "--load", "1=400kg", "--work-limit", 0.01) == 0
    assert vendange("replan", "day-later", "--load", "1=400kg", "--work-limit", 0.01) == 0
    for name in ("rows.geojson", "zones.geojson", "own.csv"):
        Path(name).unlink()
    monkeypatch.setattr(search.Search, "__init__", lambda *_, **__: pytest.fail("it solved"))

    assert vendange("export", "day", *every) == vendange("export", "day-later", *every) == 0

    for ours, theirs in (("day", "twin"), ("day-later/replan-1", "twin-later/replan-1")):
        drawn, planned = everything(ours), everything(theirs)
        differ = [name for name in planned if drawn[name] != planned[name]]
        assert [name for name in differ if not name.startswith("vendange-")] == []
    assert "Feuille" in PdfReader("day/sheet-machine-1.pdf").pages[0].extract_text()


def test_a_finished_block_has_nothing_to_export(capsys):
    assert vendange(*PLAN) == vendange("replan", "day", "--done", "Côte 1-Clos 6") == 0
    assert vendange("export", "day") == 2
    assert "every row is picked" in capsys.readouterr().err


def test_two_reports_on_one_sheet_both_count_by_its_numbers(monkeypatch):
    assert vendange(*PLAN) == 0
    trips = api.read_plan("day/plan.json").trips
    both_have_looked, real = threading.Barrier(2), logbook.PlanFolder.held

    def held(folder):
        both_have_looked.wait(30)
        return real(folder)

    monkeypatch.setattr(logbook.PlanFolder, "held", held)
    runs = [
        threading.Thread(target=vendange, args=("replan", "day", "--done", trip, *REPLAN[4:]))
        for trip in ("trip 1", "trip 2")
    ]
    for run in runs:
        run.start()
    for run in runs:
        run.join()

    assert rows_left("day/replan-2") == {p.row.split(" (")[0] for t in trips[2:] for p in t.passes}


def test_what_was_picked_is_kept_by_row_direction_load_and_time():
    assert vendange(*PLAN) == vendange(*REPLAN, "--load", "1=90kg+250kg") == 0
    first = api.read_plan("day/plan.json").trips[0]

    *picked, weighed, _ = json.loads(Path("day/replan-1/vendange-record.json").read_bytes())[
        "events"
    ]

    assert [(e["row"], e["direction"]) for e in picked] == [
        (p.row.split(" (")[0], p.direction) for p in first.passes
    ]
    assert (weighed["loads"], weighed["kg"], weighed["a_kg"]) == ([picked[0]["load"]], 340, 90)
    assert picked[0]["time"] == weighed["time"] > "2020"


def test_after_a_kill_the_old_plan_is_back_and_trip_numbers_are_questioned_once(capsys):
    assert vendange(*PLAN) == 0
    before = everything("day")
    kill = """
import os, sys
sys.addaudithook(lambda event, given: event == "os.rename"
    and os.fspath(given[1]) == os.path.join("day", "vendange-record.json") and os._exit(9))
from vendange._cli.app import main
main(["plan", "day", "--quota", "10%"])
"""
    assert subprocess.run([sys.executable, "-c", kill], capture_output=True).returncode == 9
    assert everything("day")["report.html"] != before["report.html"]

    assert vendange(*REPLAN) == 2

    assert "has been put back" in capsys.readouterr().err
    assert everything("day") == before
    assert vendange(*REPLAN) == 0


@pytest.mark.parametrize("name", ["vendange-record.json", "vendange-block.geojson"])
@pytest.mark.parametrize("damage", [lambda t: t[:200], lambda t: t.replace('"name"', '"nom"')])
def test_a_damaged_file_is_named(name, damage, capsys):
    assert vendange(*PLAN) == 0
    path = Path("day", name)
    path.write_text(damage(path.read_text(encoding="utf-8")), encoding="utf-8")

    assert vendange(*REPLAN) == 2
    assert f"{path}: is not a sound" in capsys.readouterr().err


@pytest.mark.parametrize("share", ["0%", "100%"])
@pytest.mark.parametrize("side", ["low", "high"])
def test_a_block_that_is_all_of_one_grade_is_kept_too(share, side, capsys):
    save_raster(Path("map.tif"), northings())

    assert vendange(*PLAN, "--zones", "map.tif", "--a-share", share, "--a-is", side) == 0

    assert "inf," not in capsys.readouterr().err
