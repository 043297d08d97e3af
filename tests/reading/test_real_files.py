"""The published files of four real vineyards, against the figures in their descriptions."""

import pytest

from tests.made_up_block import lengths, metres_in
from tests.shared import SHARED, needs_shared
from vendange import InputError
from vendange._harvest.planning import plan
from vendange._reading.read import read_vineyard

pytestmark = needs_shared

DATA = SHARED / "data"
CSIRO = DATA / "csiro-area1"


def a_share(vineyard):
    return sum(metres_in(vineyard.a_zone, vineyard)) / sum(lengths(vineyard).values())


@pytest.mark.parametrize(
    ("rows", "ready", "count", "share", "name"),
    [
        ("csiro-area1/ready/rows.geojson", ".", 18, 0.441, "18"),
        ("csiro-area1/ready-whole-box/rows.geojson", ".", 49, 0.450, "49"),
        ("jojos-uk/jojos_vineyard.geojson", "ready", 92, 0.404, "pn-v1"),
        ("canyelles-spain/ready/rows.geojson", ".", 42, 0.395, "42"),
        (
            "riseholme-uk/riseholme_pole_locations_with_linestrings.geojson",
            "ready",
            10,
            0.385,
            "01",
        ),
    ],
)
def test_each_vineyard_plans_every_row_with_no_flag(rows, ready, count, share, name):
    folder = (DATA / rows).parent / ready
    vineyard = read_vineyard(DATA / rows, folder / "zones.geojson", folder / "bin.geojson")
    harvest = plan(vineyard, "60%", method="heuristic", work_limit=0.01)
    picked = {stretch.strip.row for stretch in harvest.stretches if stretch.kind == "pass"}
    assert len(picked) == count
    assert name in picked
    assert a_share(vineyard) == pytest.approx(share, abs=0.001)
    assert not vineyard.warnings


def test_csiro_plans_from_its_outline_its_ndvi_and_its_yield_log():
    vineyard = read_vineyard(
        CSIRO / "ready/boundary.geojson",
        CSIRO / "area1_onebox_NDVI_250cm.tif",
        CSIRO / "ready/bin.geojson",
        spacing=3.6,
        bearing=53.5,
        a_share="45%",
        yield_=CSIRO / "area1_yield_ascii_wgs84.csv",
        forecast="6.5t/ha",
    )
    harvest = plan(vineyard, "60%", method="heuristic", work_limit=0.01)
    assert len(vineyard.rows) == 18
    assert a_share(vineyard) == pytest.approx(0.45, abs=0.01)
    assert harvest.a_kg + harvest.b_kg == pytest.approx(6500 * 1.02, rel=0.02)


@pytest.mark.parametrize(
    ("file", "options", "count", "metres"),
    [
        ("riseholme-uk/pole_locations.csv", {}, 10, 169),
        ("riseholme-uk/anchor_post_locations.csv", {}, 10, 169 + 20 * 0.9),
        ("riseholme-uk/vine_locations.csv", {}, 10, 169),
        ("riseholme-uk/riseholme_vineyard_easting_northing_vines.csv", {"crs": 27700}, 10, 169),
        ("jojos-uk/jojo_rtk_gps_poles.geojson", {}, 92, 9046),
        ("canyelles-spain/plants.geojson", {"bearing": 77}, 42, 4232),
        ("canyelles-spain/plants.geojson", {"row_id": "top"}, 42, 4232),
    ],
)
def test_posts_and_vines_give_the_surveyed_rows(file, options, count, metres):
    found = lengths(read_vineyard(DATA / file, **options))
    assert len(found) == count
    assert sum(found.values()) == pytest.approx(metres, rel=0.03)


def test_a_block_is_picked_from_the_farms_layout():
    farm = CSIRO / "area1_blocklayout_94mga54.shp"
    with pytest.raises(InputError, match=r"8 outlines.*--rows-where feature="):
        read_vineyard(farm, spacing=3.6, block="B3")
    assert len(read_vineyard(farm, spacing=3.6, bearing=53.6, rows_where="feature=9").rows) == 18


def test_the_raster_without_a_coordinate_system_is_asked_about():
    files = CSIRO / "ready/rows.geojson", CSIRO / "area1_onebox_NDRE_250cm.tif"
    with pytest.raises(InputError, match=r"--zones-crs.*EPSG:28354"):
        read_vineyard(*files)
    assert a_share(read_vineyard(*files, zones_crs="EPSG:28354")) == pytest.approx(0.5, abs=0.03)


def test_shapefiles_with_heights_measures_and_many_parts():
    odd = CSIRO / "odd-shapefiles"
    esri, qgis = (read_vineyard(path, spacing=3) for path in sorted(odd.glob("LineMZ*.shp")))
    assert lengths(esri) == lengths(qgis)
    assert not any(part.has_z for row in esri.rows for part in row.parts)
    for path in odd.glob("Poly*.shp"):
        block = read_vineyard(path, spacing=3, bearing="longest", rows_where="feature=1")
        assert 3 * sum(lengths(block).values()) == pytest.approx(18_030, rel=0.02)
    with pytest.raises(InputError, match="--rows-crs"):
        read_vineyard(next(odd.glob("PointMZ*.shp")))
