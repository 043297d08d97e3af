"""Files that are added: what each is for, which block takes it, and what is refused."""

import html
from dataclasses import fields

import pytest
from shapely import affinity, box

from tests.made_up_block import BIN, NAMES, POSTS, ROWS, ZONES, Layer, northings, save, save_raster
from tests.web.conftest import everything_in, on_the_map
from vendange._common.words.catalogue import words
from vendange._store.project import Project

ELSEWHERE = Layer([affinity.translate(row, 3000) for row in ROWS.shapes], {"row": NAMES})


def test_every_setting_that_a_message_can_name_is_on_the_form(grower):
    grower.post("blocks")
    page = html.unescape(grower.client.get("/", query_string={"block": grower.name}).text)
    labels = words("en").phrases["labels"]

    assert [name for name, label in labels.items() if f'data-quoted="“{label}”"' not in page] == []
    assert {item.name for item in fields(Project)} - set(labels) == {"out", "export", "kept"}


def test_files_are_told_apart_by_what_they_hold(grower, tmp_path, trash):
    for name, layer in {"c.shp": ROWS, "b.zip": ZONES, "a.kml": BIN}.items():
        save(tmp_path / name, layer)
    save_raster(tmp_path / "Yield 2024.tif", 6 + northings() / 100)

    state = grower.upload(*(p for p in tmp_path.iterdir() if p.stem != "b" or p.suffix == ".zip"))

    roles = {"rows": "c.shp", "zones": "b.zip", "bin": "a.kml", "yield_": "Yield 2024.tif"}
    assert (state["choices"]["files"], state["uploads"]) == (roles, sorted(roles.values()))
    assert (state["problem"], grower.name) == (None, "c")
    assert "rows" not in grower.post("remove", name="c.shp")["choices"]["files"]
    assert sorted(grower.block.uploads.sizes()) == ["Yield 2024.tif", "a.kml", "b.zip"]
    assert {"c.shp", "c.dbf"} < {path.name for path in trash.iterdir()}


def test_files_may_come_one_at_a_time(grower, tmp_path):
    state = grower.upload(save_raster(tmp_path / "flight.tif", northings()))
    assert (state["problem"], list(state["rasters"])) == (None, ["flight.tif"])

    state = grower.upload(save(tmp_path / "gps.geojson", POSTS))

    assert state["choices"]["files"] == {"rows": "gps.geojson", "zones": "flight.tif"}
    assert "“A is the side that is”" in state["problem"]
    assert len(grower.type(a_is="low")["block"]["names"]) == 6


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("notes.docx", b"\x00\x01"),
        ("zones.geojson", b'{"type": "Feature'),
        ("day.zip", b"PK\x03\x04 cut short"),
        ("block.toml", b"hoper = 3"),
    ],
)
def test_a_refused_file_changes_nothing(planned, name, content):
    before = everything_in(planned.library.folder)

    refusal = planned.upload(named={name: content})

    assert refusal["error"].startswith(name)
    assert everything_in(planned.library.folder) == before
    assert planned.file("sheet.pdf").status_code == 200


def test_a_stray_file_is_named_and_the_others_are_taken(grower, block):
    state = grower.upload(*block, named={"read me.pdf": b"%PDF-1.7"})

    assert [text.partition(":")[0] for text in state["refusals"]] == ["read me.pdf"]
    assert (len(state["uploads"]), state["problem"]) == (3, None)


def test_ones_own_block_takes_nothing_over_from_the_demo(grower, tmp_path):
    assert grower.post("blocks", demo=True)["block"]["name"] == "Demo block"
    demo = everything_in(grower.block.folder)

    grower.upload(save_raster(tmp_path / "ndvi.tif", northings() / 200))
    state = grower.upload(save(tmp_path / "Clos.kml", ROWS))

    assert state["choices"] == {"files": {"rows": "Clos.kml", "zones": "ndvi.tif"}, "values": {}}
    assert (state["block"]["name"], state["block"]["bins"]) == ("Clos", [])
    assert everything_in(grower.library.folder / "demo") == demo


def test_rows_on_other_ground_are_another_block_and_better_rows_are_not(planned, tmp_path):
    first = planned.name

    state = planned.upload(save(tmp_path / "resurveyed.geojson", POSTS))
    assert (planned.name, state["choices"]["files"]["rows"]) == (first, "resurveyed.geojson")
    assert state["plan"]["is_current"] is False

    state = planned.upload(save(tmp_path / "Côte.geojson", ELSEWHERE))
    assert (planned.name, state["plan"], state["uploads"]) == ("Côte", None, ["Côte.geojson"])
    assert state["choices"]["values"] == {}


def test_a_threshold_does_not_outlast_its_raster(grower, block, tmp_path):
    grower.upload(block[0], save_raster(tmp_path / "ndvi.tif", northings() / 200))
    assert grower.type(threshold="0,3")["problem"] is None

    state = grower.upload(block[1])

    assert (state["problem"], state["choices"]["values"]) == (None, {})
    assert grower.change(undo=True)["choices"]["values"] == {"threshold": "0,3"}


def test_a_message_names_the_file_and_the_boxes_as_the_page_does(grower, tmp_path):
    outline = save(tmp_path / "Clos d'été.geojson", Layer([box(0, 0, 10, 80)], {"n": ["1"]}))

    problem = grower.upload(outline)["problem"]

    assert problem.startswith("Clos d'été.geojson: has an outline") and "“Row spacing”" in problem
    assert len(grower.type(spacing="2,5 m", bearing="0")["block"]["vines"]) == 4
    assert "“Each hopper" in grower.type(hopper="960")["problem"]


def test_bins_go_where_they_are_put_or_are_found_a_place(grower, block):
    grower.upload(*block)
    points = [(-20, -70), (15, 80)]

    bins = grower.draw(*(("bin", at) for at in points))["block"]["bins"]

    assert [each["at"] for each in bins] == on_the_map(points)
    assert grower.change(undo=True)["choices"]["files"]["bin"] == "bin.geojson"
    assert grower.change(role="bin", file="")["block"]["bins"] == []
    assert len(grower.plan()["bins"]) == 1
    assert grower.replan(done="trip 1")["plan"]["replans"] == 1


def test_the_growers_own_plan_is_recognised_and_compared(grower, block):
    lines = ["trip,mode,row", *(f"{n},selective,{name}" for n, name in enumerate(NAMES, 1))]
    grower.upload(*block, named={"mine.csv": "\n".join(lines).encode()})

    assert any("our own plan" in message for message in grower.plan()["compared"])


@pytest.mark.parametrize(
    ("line", "objective"), [("", "expected"), ('objective = "travel"', "travel")]
)
def test_a_project_file_fills_in_the_form_before_or_after_its_files(line, objective, grower, block):
    keys = [f'{path.stem} = "maps/{path.name}"' for path in block]
    project = "\n".join([*keys, line, "rows_where = []", "latency = 3"])
    assert ".geojson: is not among" in grower.upload(named={"a.toml": project.encode()})["problem"]

    assert grower.upload(*block)["choices"]["values"]["latency"] == "3"
    grower.plan()

    assert grower.file("summary.json").json["objective"] == objective
