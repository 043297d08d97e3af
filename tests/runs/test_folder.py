"""Every way to a plan's folder leaves it fit to go on from."""

import errno
import json
from pathlib import Path

import numpy as np
import pytest
from shapely import box

import vendange as api
from tests.made_up_block import BIN, ROWS, ZONES, save
from tests.small_project import vendange
from vendange._harvest import planning
from vendange._runs.project import RUN_FILE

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
    return json.loads(Path(folder, "replan.json").read_bytes())["rows_left"]


def after_the_first_trip(harvest):
    return sorted(step.row for trip in harvest.result.trips[1:] for step in trip.passes)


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
    assert sorted(rows_left("day/replan-1")) == after_the_first_trip(harvest)
    assert Path("day/replan-1/plan.csv").exists()


def test_a_plan_from_geometry_does_not_inherit_an_earlier_run_file(capsys, caplog):
    assert vendange(*PLAN) == 0
    vineyard = api.read_vineyard(
        box(0, 0, 10, 80), bin=(0, -9), spacing=2.5, bearing=0, crs="local"
    )

    api.write_outputs(api.plan(vineyard, "0", **QUICK), "day")

    assert Path("day/earlier-1", RUN_FILE).exists() and "earlier-1" in caplog.text
    assert vendange(*REPLAN) == 2
    assert "read from files" in capsys.readouterr().err


def test_python_never_overwrites_a_file_that_the_block_was_read_from():
    Path("zones.geojson").rename("plan.geojson")
    harvest = api.plan(api.read_vineyard("rows.geojson", "plan.geojson"), "50%", **QUICK)

    with pytest.raises(api.InputError, match="is an input"):
        api.write_outputs(harvest, ".")


def test_a_rehearsal_is_set_aside_when_the_same_plan_is_written_again(capsys):
    assert vendange(*PLAN) == vendange(*REPLAN) == 0
    rehearsal = rows_left("day/replan-1")

    assert vendange(*PLAN) == vendange(*REPLAN) == 0

    assert "Warning: day: held replan-1" in capsys.readouterr().err
    assert rows_left("day/replan-1") == rows_left("day/earlier-1/replan-1") == rehearsal


def test_a_sheet_that_is_open_in_a_viewer_is_noticed_before_the_search(monkeypatch, capsys):
    Path("day").mkdir()
    Path("day/sheet.pdf").write_text("old")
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
