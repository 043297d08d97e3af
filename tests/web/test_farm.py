"""Picking one block of a file that holds several."""

import pytest
from shapely import LineString, box

from tests.made_up_block import METRES, Layer, save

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
    visitor, tmp_path, layer, names
):
    whole = visitor.upload(save(tmp_path / "farm.geojson", layer)).json
    assert [block["name"] for block in whole["farm"]["blocks"]] == names
    assert (rows(whole), whole["farm"]["picked"]) == (9, None)

    picked = [visitor.post("/block", index=index).json for index in (0, 1)]

    assert sorted(map(rows, picked)) == [4, 5]
    assert [state["farm"]["picked"] for state in picked] == [0, 1]
    assert rows(visitor.post("/block", index=None).json) == 9


@pytest.mark.parametrize(("name", "crs"), [("farm.kml", "EPSG:4326"), ("farm.gpkg", METRES)])
def test_one_of_several_outlines_is_picked_and_then_filled(visitor, tmp_path, name, crs):
    farm = save(tmp_path / name, Layer(OUTLINES, {"name": ["Clos", "Côte"]}), crs=crs)
    state = visitor.upload(farm).json
    assert state["next_step"] == "block"
    assert state["farm"]["blocks"][0]["outline"][0][0] == pytest.approx([43.11, 3.07], abs=1e-3)

    assert visitor.post("/block", index=1).json["next_step"] == "spacing"
    assert visitor.choose(spacing="2.5")["next_step"] == "bearing"
    state = visitor.choose(bearing="longest")

    assert (rows(state), state["block"]["name"]) == (5, "Côte")
    assert visitor.post("/block", index=2).status_code == 400


def test_a_single_block_is_no_farm(visitor, block):
    assert visitor.upload(*block).json["farm"] is None
