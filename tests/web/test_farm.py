"""A file that holds several blocks: picking one, or planning them all."""

import pytest
from shapely import LineString, box

from tests.made_up_block import METRES, Layer, save
from tests.shared import SHARED, needs_shared
from tests.web.conftest import Grower, everything_in, restarted

WEST = [LineString([(2.5 * i, 0), (2.5 * i, 50)]) for i in range(4)]
EAST = [LineString([(40 + 2.5 * i, 0), (40 + 2.5 * i, 50)]) for i in range(5)]
OUTLINES = [box(-1, -1, 9, 51), box(39, -1, 51.5, 51)]


def rows(state):
    return len(state["block"]["vines"])


@pytest.mark.parametrize(
    ("layer", "names"),
    [
        (Layer(WEST + EAST, {"block": ["Clos"] * 4 + ["Côte"] * 5}), ["Clos", "Côte"]),
        (Layer(WEST + EAST + OUTLINES, {"nom": [*"123456789", "Clos", "Côte"]}), ["Clos", "Côte"]),
        (Layer(WEST + EAST, {"n": list("123456789")}), ["Block 1", "Block 2"]),
    ],
    ids=["by a column", "by outlines", "by the gap"],
)
def test_rows_of_several_blocks_are_planned_as_one_until_one_is_picked(
    grower, tmp_path, layer, names
):
    whole = grower.upload(save(tmp_path / "farm.geojson", layer))
    assert [block["name"] for block in whole["farm"]["blocks"]] == names
    assert (rows(whole), whole["farm"]["picked"]) == (9, None)

    picked = [grower.change(pick=index) for index in (0, 1)]

    assert sorted(map(rows, picked)) == [4, 5]
    assert [state["farm"]["picked"] for state in picked] == [0, 1]
    assert rows(grower.change(pick=None)) == 9


@pytest.mark.parametrize(("name", "crs"), [("farm.kml", "EPSG:4326"), ("farm.gpkg", METRES)])
def test_one_of_several_outlines_is_picked_and_then_filled(grower, tmp_path, name, crs):
    farm = save(tmp_path / name, Layer(OUTLINES, {"name": ["Clos", "Côte"]}), crs=crs)
    state = grower.upload(farm)
    assert state["question"] == "block"
    assert state["farm"]["blocks"][0]["outline"][0][0] == pytest.approx([43.11, 3.07], abs=1e-3)

    assert grower.change(pick=1)["question"] == "spacing"
    assert grower.type(spacing="2.5")["question"] == "bearing"
    state = grower.type(bearing="longest")

    assert (rows(state), state["block"]["name"]) == (5, "Côte")
    assert grower.change(pick=2)["status"] == 400


def test_a_single_block_is_no_farm(grower, block):
    assert grower.upload(*block)["farm"] is None


@pytest.fixture
def farm(tmp_path):
    return save(
        tmp_path / "farm.geojson", Layer(WEST + EAST, {"block": ["Clos"] * 4 + ["Côte"] * 5})
    )


@pytest.mark.parametrize("work", ["bin", "plan"])
def test_once_a_block_is_worked_on_the_next_pick_is_another_block(grower, farm, work):
    grower.upload(farm)
    grower.change(pick=0)
    grower.draw(("bin", (3, -9))) if work == "bin" else grower.plan()
    first = grower.type(hopper="300kg")

    state = grower.change(pick=1)

    assert (grower.name, state["block"]["name"], rows(state)) == ("Côte", "Côte", 5)
    assert (state["block"]["bins"], state["plan"], state["problem"]) == ([], None, None)
    assert state["choices"]["values"]["hopper"] == "300kg"
    left = Grower(grower.library, "farm").state
    assert (left["block"], left["plan"]) == (first["block"], first["plan"])


@pytest.mark.slow
@needs_shared
def test_a_pick_does_not_cut_the_next_file_and_blocks_of_one_name_differ(grower):
    area = SHARED / "data" / "csiro-area1"
    blocks = grower.upload(*area.glob("area1_blocklayout_94mga54.*"))["farm"]["blocks"]
    assert len({block["name"] for block in blocks}) == len(blocks) > 8
    grower.change(pick=8)

    assert rows(grower.upload(area / "ready" / "rows.geojson")) == 18


@needs_shared
def test_another_file_of_parcels_is_a_fresh_choice(grower):
    parcels = SHARED / "data" / "parcels"
    grower.upload(parcels / "portugal.geojson", parcels / "catalonia.geojson")
    grower.change(role="rows", file="portugal.geojson")
    assert grower.change(pick=3)["choices"]["values"]["name"].startswith("pt")

    state = grower.change(role="rows", file="catalonia.geojson")

    assert (state["question"], state["farm"]["picked"]) == ("block", None)
    assert state["choices"]["values"] == {}


@pytest.mark.slow
def test_all_the_blocks_are_planned_at_once_and_each_goes_on_by_itself(grower, tmp_path):
    farm = save(tmp_path / "farm.geojson", Layer(OUTLINES, {"name": ["Clos", "Côte"]}))
    halves = Layer([box(-5, -5, 60, 25), box(-5, 25, 60, 55)], {"quality": ["A", "B"]})
    grower.upload(farm, save(tmp_path / "zones.geojson", halves))
    grower.type(hopper="200kg", work_limit="0.02", start="02:00", quota="30%")
    assert "“Row spacing”" in grower.run("plan", all=True)["failure"]
    grower.type(spacing="2,5", bearing="0", quota="99%")
    grower.change(sheet="farm", entries={"stop": "9h", "min_lot": "10 kg"})

    state = grower.run("plan", all=True)

    whole = restarted(grower).state["farm_plan"]
    assert (state["failure"], state["farm_plan"]) == (None, whole)
    assert [figure[0] for figure in whole["figures"]] == ["Machine time", "Nights", "A sorted"]
    assert "The quota is met in only" in whole["warnings"][0]
    in_french = Grower(grower.library, grower.name, "fr").state["farm_plan"]
    assert "Le quota n’est atteint que" in in_french["warnings"][0]
    assert whole["figures"][1][2] == "from 02:00 to 09:00"
    assert sorted(block["title"] for block in whole["blocks"]) == ["Clos", "Côte"]
    assert len(grower.library.listed()) == 3
    assert "Côte" in grower.file(whole["report"]).text
    one = Grower(grower.library, whole["blocks"][0]["block"])
    assert one.state["problem"] is None
    report = (one.block.folder / "report.html").read_text(encoding="utf-8")
    assert "other blocks nearby" in report and "--drive-over" not in report
    assert one.replan(done=one.state["plan"]["trips"][0]["rows"][0])["plan"]["replans"] == 1
    again = grower.upload(named={"farm.zip": grower.get("everything").data})["farm_plan"]
    mailed = b"".join(everything_in(grower.block.folder).values())
    assert grower.library.folder.name.encode() not in mailed
    assert Grower(grower.library, again["blocks"][0]["block"]).state["plan"]["replans"] == 1


@pytest.mark.slow
def test_a_block_that_a_driver_has_begun_keeps_its_sheet_when_the_farm_is_planned_again(
    grower, farm
):
    grower.upload(farm)
    grower.type(hopper="200kg", work_limit="0.02")
    blocks = grower.run("plan", all=True)["farm_plan"]["blocks"]
    begun, other = (Grower(grower.library, each["block"]) for each in blocks)
    sheets = [each.get("sheet").json for each in (begun, other)]
    event = sheets[0]["machines"][0]["steps"]["0"]["event"] | {"time": "2026-09-15T02:00:00"}
    begun.post("tap", id="1", sheet=sheets[0]["sheet"], machine=0, kind="done", event=event)

    grower.type(hopper="900kg")
    grower.run("plan", all=True)

    assert begun.state["plan"]["sheet"] == sheets[0]["sheet"]
    assert other.state["plan"]["sheet"] != sheets[1]["sheet"]
