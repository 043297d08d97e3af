"""The ground as people meet it: the sheet, the report, the page, exports and old folders."""

import io
import json
import shutil
import xml.etree.ElementTree as ET
import zipfile
from pathlib import Path

import pytest
from shapely import LineString, Point, box

from tests.field.ground.test_room import QUICK, among, picking
from tests.made_up_block import BIN, ROWS, ZONES, Layer, save
from tests.outputs.harvests import driven, rendered
from tests.outputs.test_sheet import told
from tests.small_project import vendange
from tests.web.conftest import grower, library, trash  # noqa: F401
from vendange import load_project, plan, read_instance, read_vineyard
from vendange._outputs.maps.colours import SCREEN

SAVED = Path(__file__).parents[2] / "saved"
POLES = Layer([Point(5, 30), Point(5, 60)], {"name": ["oak", "elm"]})


@pytest.fixture
def pond(tmp_path):
    """A folder from the first release, whose rows 5 and 6 run through a hole in the outline."""
    return shutil.copytree(SAVED / "pond-1", tmp_path / "pond")


@pytest.fixture
def shut_in(tmp_path):
    """The files of a block in which part of a row lies between two trees."""
    layers = {"rows": ROWS, "zones": ZONES, "bin": BIN, "obstacles": POLES}
    return [save(tmp_path / f"{name}.geojson", layer) for name, layer in layers.items()]


def test_the_sheet_says_when_to_reverse_in_both_languages():
    block = among(LineString([(-9, 61.5), (30, 61.5)]))
    harvest = driven(block, picking("2>", "6<", "7>"))

    _, second, third, home = told(harvest)

    assert second[1].startswith("REVERSE out of row 2; Skip 3 rows from the east side; REVERSE in")
    assert third[1] == "Turn left, next row; In the turn, REVERSE 3 m"
    assert 'class="reversing"' in rendered(harvest)["report.html"].decode()
    assert home.startswith("REVERSE out of row 7")
    _, second, third, _ = told(harvest, language="fr")
    assert second[1].startswith("RECULER pour sortir du rang 2")
    assert third[1].endswith("Dans le virage, RECULER de 3 m")


def test_the_report_marks_a_trespass():
    harvest = plan(among(Point(10, 20), Point(10, 40)), "0", **QUICK)

    report = rendered(harvest)["report.html"].decode()

    for part in ("Cannot be driven as drawn", "through an obstacle", 'class="trespass"'):
        assert part in report
    assert f'fill="{SCREEN.obstacle}"' in report


def test_exports_keep_a_hole_in_the_outline():
    land = box(0, 0, 30, 80) - box(12, 30, 16, 34)
    block = read_vineyard(land, box(0, 0, 30, 50), (15, -4), spacing=2.5, bearing=0, crs="local")

    files = rendered(plan(block, "0", **QUICK), ("isoxml", "kml"))

    field = ET.fromstring(files["TASKDATA/TASKDATA.XML"]).find("PFD")
    assert [ring.get("A") for ring in field.find("PLN")] == ["1", "2"]
    assert int(field.get("D")) == 30 * 80 - 16
    assert files["plan.kml"].count(b"<innerBoundaryIs>") == 1


def test_a_trespass_is_told_by_plan_tradeoff_and_estate(shut_in, tmp_path, capsys, monkeypatch):
    monkeypatch.chdir(tmp_path)
    project = tmp_path / "block.toml"
    files = "".join(f'{file.stem} = "{file.name}"\n' for file in shut_in)
    project.write_text(f"{files}headland = 5")
    quick, out = ("--quota", "0%", "--work-limit", "0.01"), tmp_path / "out"

    for words in (
        ("plan", project, *quick, "--out", out),
        ("tradeoff", project, "--work-limit", "0.01"),
        (
            "estate",
            project,
            *quick,
            "--workers",
            1,
            "--export",
            "pdf",
            "--out",
            tmp_path / "estate",
        ),
    ):
        assert vendange(*words) == 3
        warnings = [line for line in capsys.readouterr().err.splitlines() if "Warning" in line]
        assert any("through an obstacle" in line and 'row "Côte 3"' in line for line in warnings)

    summary = json.loads((tmp_path / "estate" / "estate.json").read_bytes())
    written = {path.name for path in (tmp_path / "estate" / "blocks" / "block").iterdir()}
    assert "report.html" in written and "sheet.pdf" not in written
    assert "through an obstacle" in summary["blocks"][0]["warnings"][-1]


def test_the_page_takes_obstacles_and_shows_the_trespass(grower, shut_in):  # noqa: F811
    state = grower.upload(*shut_in)
    assert state["choices"]["files"]["obstacles"] == "obstacles.geojson"
    assert len(state["block"]["obstacles"]) == 2

    shown = grower.plan()

    assert shown["headline"] == "Cannot be driven as drawn"
    assert shown["trespasses"]
    assert "through an obstacle" in shown["warnings"][0]


def test_an_old_folder_replans_with_the_rows_that_its_driver_was_given(pond, capsys):
    assert vendange("replan", pond, "--done", "rows 2, 3", "--work-limit", "0.01") == 0

    left = read_instance(pond / "replan-2" / "instance.json").rows
    assert {(row.id, row.length) for row in left} == {(name, 700) for name in ("6", "7", "8", "10")}
    assert "through hole 1 of the outline" in capsys.readouterr().err
    assert len(load_project(pond).field().strips) == 10


def test_its_files_read_afresh_stop_at_the_hole(pond):
    assert len(load_project(pond, rows=pond / "input/farm.geojson").field().strips) == 14


def test_an_old_zip_goes_on_in_the_page(grower, pond):  # noqa: F811
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as archive:
        for file in pond.rglob("*.*"):
            archive.write(file, file.relative_to(pond))

    shown = grower.upload(named={"Mare.zip": packed.getvalue()})["plan"]

    assert (shown["replans"], sum(len(trip["rows"]) for trip in shown["trips"])) == (1, 6)
    assert grower.replan(done="trip 1")["plan"]["replans"] == 2
