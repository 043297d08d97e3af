import io
import json
import shutil
import zipfile
from dataclasses import fields
from pathlib import Path

import pytest
from shapely import box

from tests.made_up_block import BIN, NAMES, POSTS, ROWS, ZONES, Layer, northings, save, save_raster
from tests.web.conftest import on_the_map
from vendange._cli.app import main
from vendange._common.settings import flag
from vendange._store.project import Project


def command(*words):
    with pytest.raises(SystemExit) as ended:
        main([str(word) for word in words])
    return ended.value.code


def test_every_flag_that_a_message_can_ask_for_is_on_the_form(client):
    page = client.get("/").text
    missing = {item.name for item in fields(Project) if f'"{flag(item.name)}"' not in page}
    assert missing == {"out", "export", "kept"}


def test_files_are_told_apart_by_what_they_hold(visitor, tmp_path):
    for name, layer in {"c.shp": ROWS, "b.zip": ZONES, "a.kml": BIN}.items():
        save(tmp_path / name, layer)
    save_raster(tmp_path / "Yield 2024.tif", 6 + northings() / 100)

    state = visitor.upload(*(p for p in tmp_path.iterdir() if p.stem != "b" or p.suffix == ".zip"))

    roles = {"rows": "c.shp", "zones": "b.zip", "bin": "a.kml", "yield_": "Yield 2024.tif"}
    assert state.json["choices"]["files"] == roles
    assert state.json["uploads"] == sorted(roles.values())
    assert state.json["problem"] is None
    visitor.post("/remove", name="c.shp")
    assert sorted(visitor.visit.uploads.sizes()) == ["Yield 2024.tif", "a.kml", "b.zip"]


def test_files_may_come_one_at_a_time(visitor, tmp_path):
    state = visitor.upload(save_raster(tmp_path / "flight.tif", northings())).json
    assert (state["problem"], list(state["rasters"])) == (None, ["flight.tif"])
    assert (
        visitor.upload(named={"notes.docx": b"\x00\x01"}).json["problem"].startswith("notes.docx")
    )

    state = visitor.upload(save(tmp_path / "gps.geojson", POSTS)).json

    assert state["choices"]["files"] == {"rows": "gps.geojson", "zones": "flight.tif"}
    assert "nothing says which side is A" in state["problem"]
    assert len(visitor.choose(a_is="low")["block"]["names"]) == 6


def test_ones_own_block_takes_nothing_over_from_the_demo(visitor, tmp_path):
    assert visitor.post("/demo").json["block"]["name"] == "Demo block"

    state = visitor.upload(save(tmp_path / "Clos.kml", ROWS)).json

    assert (state["uploads"], state["block"]["name"]) == (["Clos.kml"], "Clos")
    assert state["choices"] == {"files": {"rows": "Clos.kml"}, "values": {"quota": "60%"}}


def test_a_message_is_the_command_lines_with_the_files_own_name(
    visitor, tmp_path, monkeypatch, capsys
):
    outline = save(tmp_path / "Clos d'été.geojson", Layer([box(0, 0, 10, 80)], {"n": ["1"]}))
    monkeypatch.chdir(tmp_path)
    assert command("inspect", outline.name) == 2

    assert visitor.upload(outline).json["problem"] == capsys.readouterr().err.strip()
    assert len(visitor.choose(spacing="2,5", bearing="0")["block"]["vines"]) == 4
    assert visitor.choose(hopper="960")["problem"].startswith("The hopper '960' is not")


def test_bins_go_where_they_are_put_or_are_found_a_place(visitor, block):
    visitor.upload(*block)
    points = [(-20, -70), (15, 80)]

    bins = visitor.draw(*(("bin", at) for at in points))["block"]["bins"]

    assert [each["at"] for each in bins] == on_the_map(points)
    assert visitor.draw()["choices"]["files"]["bin"] == "bin.geojson"
    assert visitor.post("/no-bins").json["block"]["bins"] == []
    plan = visitor.plan()
    assert len(plan["bins"]) == 1
    assert visitor.run("/replan", sheet=plan["sheet"], done="trip 1")["plan"]["replans"] == 1


def test_the_growers_own_plan_is_recognised_and_compared(visitor, block):
    lines = ["trip,mode,row", *(f"{n},selective,{name}" for n, name in enumerate(NAMES, 1))]
    visitor.upload(*block, named={"mine.csv": "\n".join(lines).encode()})

    assert any("our own plan" in message for message in visitor.plan()["messages"])


def test_a_quota_out_of_reach_is_explained(visitor, block):
    visitor.upload(*block)
    visitor.choose(quota="9t")

    plan = visitor.plan()

    assert (plan["headline"], plan["trips"]) == ("No plan exists", [])
    assert "Lower the quota" in plan["explanation"]


def test_a_plan_is_kept_but_marked_when_the_settings_change(visitor, block):
    visitor.upload(*block)
    assert visitor.plan()["is_current"]

    for change, fits_map in (({"quota": "10%"}, True), ({"latency": "2"}, False)):
        plan = visitor.choose(**change)["plan"]
        assert (plan["is_current"], plan["fits_map"]) == (False, fits_map)
    assert visitor.plan()["is_current"]
    assert sorted(path.name for path in visitor.visit.folder.iterdir()) == ["input", "plan-2"]


def test_a_replan_needs_the_latest_sheet_and_can_be_taken_back(visitor, block):
    visitor.upload(*block)
    first = visitor.plan()
    assert "no trip '99'" in visitor.run("/replan", sheet=first["sheet"], done="trip 99")["failure"]

    everything = f"trips 1-{len(first['trips'])}"
    last = visitor.run("/replan", sheet=first["sheet"], done=everything)["plan"]

    assert (last["headline"], last["trips"]) == ("All picked", [])
    assert visitor.post("/replan", sheet=first["sheet"], done="trip 1").status_code == 400
    assert visitor.post("/undo", sheet=last["sheet"]).json["plan"] == first


def test_the_zip_goes_on_with_the_command_line_or_on_another_visit(arrive, block, tmp_path):
    visitor, later = arrive(), arrive()
    visitor.upload(*block)
    first = visitor.plan()
    rest = visitor.run("/replan", sheet=first["sheet"], done="trip 1")["plan"]
    download = visitor.get("/everything")
    assert "My block.zip" in download.headers["Content-Disposition"]
    with zipfile.ZipFile(io.BytesIO(download.data)) as archive:
        archive.extractall(tmp_path / "day")
        saved = {name: archive.read(name) for name in archive.namelist()}

    assert {"sheet.pdf", "TASKDATA/TASKDATA.XML", "replan-1/sheet.pdf"} < saved.keys()
    assert not [name for name, data in saved.items() if b"vendange-serve" in data]
    assert command("replan", tmp_path / "day", "--done", "trip 1", "--work-limit", "0.01") == 0
    assert command("plan", tmp_path / "day", "--out", tmp_path / "again", "--export", "csv") == 0

    resumed = later.upload(named={"My block.zip": download.data}).json["plan"]
    for key in ("trips", "figures", "replans"):
        assert resumed[key] == rest[key]
    assert "sheet.pdf" in resumed["files"]
    after = later.run("/replan", sheet=resumed["sheet"], done="trip 1")["plan"]
    assert after["replans"] == 2


@pytest.mark.parametrize("folder", ["misread-1", "misplaced-1", "pond-1"])
def test_a_zip_of_the_first_release_opens_though_its_files_are_now_read_otherwise(
    folder, visitor, tmp_path
):
    saved = Path(__file__).parents[1] / "saved" / folder
    zipped = Path(shutil.make_archive(tmp_path / "day", "zip", saved))

    state = visitor.upload(zipped).json

    assert state["block"]
    sheet = state["plan"]["sheet"]
    after = visitor.run("/replan", sheet=sheet, done="trip 1")["plan"]
    assert after["replans"] == state["plan"]["replans"] + 1


def test_a_saved_plan_is_checked_before_it_is_shown(arrive, block):
    visitor, later = arrive(), arrive()
    visitor.upload(*block)
    visitor.plan()
    altered = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(visitor.get("/everything").data)) as old,
        zipfile.ZipFile(altered, "w") as new,
    ):
        files = {name: old.read(name) for name in old.namelist()}
        plan = json.loads(files["plan.json"])
        files["plan.json"] = json.dumps(plan | {"trips": plan["trips"][1:]})
        for name, data in files.items():
            new.writestr(f"unzipped and zipped again/{name}", data)

    refusal = later.upload(named={"day.zip": altered.getvalue()}).json["error"]

    assert refusal.startswith("plan.json: is not a sound plan")
    assert later.get().json["plan"] is None


@pytest.mark.parametrize(
    ("line", "objective"), [("", "expected"), ('objective = "travel"', "travel")]
)
def test_the_page_plans_for_the_day_unless_a_project_says_otherwise(
    line, objective, visitor, block
):
    keys = [f'{path.stem} = "{path.name}"' for path in block]
    visitor.upload(*block, named={"block.toml": "\n".join([*keys, line]).encode()})

    visitor.plan()

    assert visitor.visit.planned.kept.project.objective == objective
