"""Aerial imagery. No test asks a real service for anything."""

import io

import numpy as np
import pytest
from PIL import Image

from tests.made_up_block import northings, save_raster
from tests.web.conftest import on_the_map
from vendange._common.errors import InputError
from vendange._web.app import create_app
from vendange._web.tiles import on_offer, tiles_named


def pictures_admitted(client, address):
    policy = client.get(f"/?block=block{address}").headers["Content-Security-Policy"]
    others, pictures = policy.split("; img-src 'self' data:")
    assert "http" not in others
    return pictures.split()


def test_the_policy_admits_only_the_chosen_source(library):
    library.create()
    plain = create_app(library).test_client()
    own = create_app(library, tiles=tiles_named("http://127.0.0.1:9/{z}/{x}/{y}.png")).test_client()

    assert pictures_admitted(plain, "") == []
    assert pictures_admitted(plain, "&imagery=https://other.example") == []
    assert pictures_admitted(own, "") == ["http://127.0.0.1:9"]
    assert pictures_admitted(own, "&imagery=nlmaps.luchtfoto") == ["https://service.pdok.nl"]


def test_each_national_service_has_its_credit_and_only_leaflets_blanks():
    sources = on_offer(None).values()

    assert len(sources) == 5
    for tiles in sources:
        assert tiles.credit
        assert "{" not in tiles.url.format(z=1, x=2, y=3)
        assert tiles.url.startswith("https://")


def test_tiles_are_named_loosely_or_given_by_an_address():
    assert tiles_named("esri worldimagery").name == "Esri.WorldImagery"
    tiles = tiles_named("https://{s}.tiles.example/{Z}/{X}/{Y}.jpg?key=1")
    assert tiles.origins == [f"https://{letter}.tiles.example" for letter in "abc"]


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("Nowhere.Aerial", "does not list"),
        ("MapBox", "needs a key"),
        ("Esri.ArcticImagery", "not in Web Mercator"),
        ("https://tiles.example/wms", "no address of tiles"),
        ("https://tiles.example/{z}/{x}/{y}?key={key}", "no address of tiles"),
        ("https://tiles.example; script-src */{z}/{x}/{y}", "no address of tiles"),
        ("file:///tiles/{z}/{x}/{y}.png", "no address of tiles"),
    ],
)
def test_tiles_that_cannot_be_shown_are_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        tiles_named(given)


def test_a_photograph_gets_no_role_and_lies_where_it_was_taken(grower, tmp_path):
    # Red north of 60 m, and blue south of it.
    north = northings() > 60
    bands = np.array([north * 255, north * 0, ~north * 255])
    state = grower.upload(save_raster(tmp_path / "drone.tif", bands, dtype="uint8"))
    assert (state["choices"]["files"], state["problem"]) == ({}, None)

    bounds = grower.get("bounds", name="drone.tif").json
    image = Image.open(io.BytesIO(grower.get("picture", name="drone.tif").data))

    assert np.allclose(bounds, on_the_map([(-10, -10), (30, 130)]), atol=1e-6, rtol=0)
    colours = [image.getpixel((image.width // 2, int(image.height * at))) for at in (0.48, 0.52)]
    assert colours == [(255, 0, 0, 255), (0, 0, 255, 255)]


def test_a_measurement_is_shown_in_grey_with_its_gaps_clear(grower, tmp_path):
    values = np.where(northings() > 100, -1, northings())
    grower.upload(save_raster(tmp_path / "ndvi.tif", values, nodata=-1))

    image = Image.open(io.BytesIO(grower.get("picture", name="ndvi.tif").data))

    down = [image.getpixel((image.width // 2, int(image.height * at))) for at in (0.1, 0.3, 0.9)]
    assert [pixel[3] for pixel in down] == [0, 255, 255]
    assert down[1][0] > 200 > 50 > down[2][0]


@pytest.mark.parametrize("box", ["crs", "zones_crs"])
def test_a_photograph_with_no_system_is_placed_by_either_box_that_is_advised(grower, tmp_path, box):
    corner = (705_000, 6_223_000)
    grower.upload(
        save_raster(tmp_path / "flight.tif", [northings()] * 3, corner, crs=None, dtype="uint8")
    )

    assert "flight.tif: does not say which" in grower.get("bounds", name="flight.tif").json["error"]
    grower.type(**{box: "EPSG:2154"})
    assert grower.get("bounds", name="flight.tif").json[0] == pytest.approx([43.1, 3.06], abs=0.05)
