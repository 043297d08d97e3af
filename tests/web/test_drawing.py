"""Drawing a block, as the server sees it."""

import json

import pytest

from tests.made_up_block import METRES, ROWS, Layer, northings, save, save_raster
from tests.web.conftest import shape
from vendange._common.errors import InputError
from vendange._web.place import parse_place

OUTLINE = ("outline", (0, 0), (20, 0), (20, 60), (0, 60))
ZONE = ("zone", (-5, -5), (25, -5), (25, 30), (-5, 30))
BOW_TIE = ("outline", (0, 0), (20, 60), (20, 0), (0, 60))
SHED = ("obstacle", (24, 20), (28, 20), (28, 26))


def facts(state):
    return dict(state["block"]["facts"])


def test_an_outline_asks_for_a_spacing_and_then_has_rows_on_the_bearing(grower):
    assert grower.draw(OUTLINE)["question"] == "spacing"

    assert grower.type(spacing="2,5")["question"] == "bearing"
    state = grower.type(bearing="0")
    assert (state["problem"], state["block"]["name"]) == (None, "My block")
    assert facts(state)["Rows"].startswith("8 of 60 m")
    assert facts(grower.type(bearing="90,0"))["Rows"].startswith("24 of 20 m")


def test_ground_outside_the_drawn_zones_is_b_without_a_warning(grower):
    grower.draw(OUTLINE, ZONE)
    state = grower.type(spacing="2.5", bearing="0")

    assert facts(state)["A zones"].endswith("50% of the crop")
    assert not [warning for warning in state["block"]["warnings"] if "quality" in warning]
    assert "a_values" not in grower.draw(remove=[shape(*ZONE)])["choices"]["values"]


def test_a_shape_that_crosses_itself_is_kept_and_named_and_cannot_be_planned(grower):
    grower.draw(OUTLINE)
    grower.type(spacing="2.5", bearing="0")

    state = grower.draw(BOW_TIE, clear="outline")

    assert state["problem"].startswith("The outline crosses itself")
    assert [(len(shape["corners"]), shape["tangled"]) for shape in state["shapes"]] == [(4, True)]
    assert "crosses itself" in grower.post("plan")["error"]
    assert grower.change(undo=True)["problem"] is None


def test_what_is_drawn_is_kept_as_plain_geojson(grower):
    grower.draw(SHED, ("fence", (-6, 0), (-6, 40)), ("obstacle", (-20, 70)))

    obstacles = json.loads(grower.block.uploads.path("drawn-obstacles.geojson").read_text())

    kinds = [feature["geometry"]["type"] for feature in obstacles["features"]]
    assert kinds == ["Polygon", "LineString", "Point"]


def test_an_outline_that_is_removed_comes_back_with_its_rows(grower):
    grower.draw(OUTLINE)
    before = grower.type(spacing="2.5", bearing="0")

    assert grower.draw(remove=[shape(*OUTLINE)])["block"] is None

    assert grower.change(undo=True)["block"] == before["block"]


def test_a_zone_that_a_raster_has_displaced_is_there_beside_the_next(grower, tmp_path):
    grower.draw(OUTLINE, ZONE)
    state = grower.upload(save_raster(tmp_path / "quality.tif", northings()))
    state = grower.change(role="zones", file="quality.tif")
    assert [each["kind"] for each in state["shapes"]] == ["outline"]

    state = grower.draw(("zone", (0, 40), (9, 40), (9, 50)))

    assert [len(each["corners"]) for each in state["shapes"]] == [4, 4, 3]


def test_drawn_obstacles_count_beside_those_of_a_file_and_ignore_its_system(grower, tmp_path):
    grower.upload(save(tmp_path / "rows.shp", ROWS, crs=METRES), *tmp_path.glob("rows.*"))
    posts = Layer([ROWS.shapes[0].parallel_offset(6, "left")], {"name": ["wall"]})
    grower.upload(save(tmp_path / "obstacles.gpkg", posts))
    grower.type(crs="EPSG:2154")

    state = grower.draw(SHED)

    assert facts(state)["Avoids"] == "2 obstacles"
    assert state["choices"]["files"]["obstacles"] == "obstacles.gpkg"


def test_files_of_rows_take_nothing_over_from_a_drawn_outline(grower, block):
    grower.draw(OUTLINE)
    grower.type(spacing="2.5", bearing="0")

    state = grower.upload(block[0])

    assert (state["problem"], state["shapes"]) == (None, [])
    assert facts(state)["Rows"].startswith("6 of 100")


def test_a_drawn_file_that_was_edited_elsewhere_is_read_as_any_other(grower, block):
    grower.upload(block[0], named={"drawn-zones.geojson": block[1].read_bytes()})

    state = grower.state

    assert state["shapes"] == []
    assert facts(state)["A zones"].endswith("38% of the crop")
    assert "changed by another program" in grower.draw(ZONE)["error"]


@pytest.mark.parametrize(
    ("text", "place"),
    [
        ("43.1082, 3.0891", (43.1082, 3.0891)),
        ("43.1082,3.0891", (43.1082, 3.0891)),
        ("(43.1082\t3.0891)\n", (43.1082, 3.0891)),
        ("43,1082 3,0891", (43.1082, 3.0891)),
        ("43,1082, 3,0891", (43.1082, 3.0891)),
        ("43,1082,3,0891", (43.1082, 3.0891)),
        ("44.9 −0.15", (44.9, -0.15)),
        ("-34.5, 138.9", (-34.5, 138.9)),
        ("138.9, -34.5", (-34.5, 138.9)),
        ("43°06'29.5\"N 3°05'20.8\"E", (43.108194, 3.089111)),
        ("43° 06\u2032 30\u2033 N, 3° 05\u2032 24\u2033 E", (43.108333, 3.09)),
        ("N 44° 54.000' W 0° 09.000'", (44.9, -0.15)),
        ("0,15° O ; 44,9° N", (44.9, -0.15)),
        ("https://maps.example/@43.1,3.0,17z/data=!3d43.1082!4d3.0891", (43.1082, 3.0891)),
        ("https://maps.example/#map=17/43.1082/3.0891", (43.1082, 3.0891)),
        ("geo:43.1082,3.0891?z=17", (43.1082, 3.0891)),
    ],
)
def test_coordinates_are_taken_as_they_are_pasted(text, place):
    assert parse_place(text) == pytest.approx(place, abs=1e-6)


@pytest.mark.parametrize(
    "text", ["", "Gruissan", "43.1", "712000 6223000", "43.1 N 3.0 N", "Lat: 34.5 S, Lon: 138.9"]
)
def test_what_is_no_place_is_refused_with_an_example(text):
    with pytest.raises(InputError, match=r"such as 43\.1082, 3\.0891"):
        parse_place(text)


@pytest.mark.parametrize(
    "text",
    [
        "google.com/maps/place/X/@43.2,3.1,9z/data=!3d43.1843!4d3.0031!8m2!3d43.1082!4d3.0891",
        "https://www.openstreetmap.org/?mlat=43.1082&mlon=3.0891#map=12/43.15/3.0",
        "openstreetmap.org/?mlon=3.0891&mlat=43.1082",
        "https://google.com/maps/search/43.1082,+3.0891/@43.2,3.1,9z",
        "https://google.com/maps/place/43.1082,3.0891",
        "https://google.com/maps/@?api=1&map_action=map&center=43.1082%2C3.0891",
        "https://www.geoportail.gouv.fr/carte?c=3.0891,43.1082&z=17",
        "https://maps.apple.com/place?coordinate=43.1082,3.0891",
        "https://bing.com/maps?cp=43.1082%7E3.0891",
        "Lat: 43.1082, Lon: 3.0891",
    ],
)
def test_a_link_leads_to_its_pin(text):
    assert parse_place(text) == (43.1082, 3.0891)


def test_a_short_link_is_to_be_opened_first():
    with pytest.raises(InputError, match="copy the long one"):
        parse_place("https://maps.app.goo.gl/a1B2c3")
