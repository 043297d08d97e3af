import os
import shutil

import numpy as np
import pytest
import rasterio
from shapely import Point, Polygon, box

from tests.made_up_block import LON_LAT, METRES, ROWS, ZONES, Layer, metres_in, northings
from tests.made_up_block import save_raster as raster
from vendange import InputError
from vendange._reading.read import read_vineyard

GRID = [Point(x, y) for x in (0, 12) for y in range(5, 110, 10)]


def read(zones, **options):
    in_degrees = zones.to(LON_LAT) if isinstance(zones, Layer) else zones
    return read_vineyard(ROWS.to(LON_LAT), in_degrees, **options)


def a_metres(zones, **options):
    vineyard = read(zones, **options)
    return metres_in(vineyard.a_zone, vineyard)


def about(metres, within=0.01):
    return pytest.approx([metres] * 6, abs=within)


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"QUALITY": [" a", "b "]}, {}),
        ({"id": [1, 2], "Name": ["Zone A", "Zone B"]}, {}),
        ({"lot": ["réserve", "vrac"]}, {"a_values": "Réserve"}),
        ({"id": [2, 1], "cluster": [1.0, 2.0]}, {"a_values": [1], "quality_column": "Cluster"}),
        ({"id": [1, 2], "ndvi": [0.3, 0.6]}, {"threshold": 0.5}),
        ({"brix": ["24,5", "21,0"]}, {"a_share": "40%", "a_is": "high"}),
    ],
)
def test_polygons_with_any_column_and_values(columns, options):
    assert a_metres(Layer(ZONES.shapes, columns), **options) == about(40)


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"quality": ["A", "C"]}, {}, "feature 2 has quality = 'C'.*--a-values"),
        ({"quality": [1, 2]}, {}, "feature 1 has quality = '1'.*--threshold"),
        ({"quality": [None, None]}, {}, "not clear which column"),
        ({"lot": ["x", "y"]}, {}, r"lot \(x, y\).*--quality-column"),
        ({"quality": ["x", "y"]}, {"a_values": "z"}, "no feature has quality = 'z'"),
        ({"ndvi": [1, 2]}, {"a_values": "1", "threshold": 1}, "only one of them"),
    ],
)
def test_a_quality_in_doubt_is_asked_about(columns, options, message):
    with pytest.raises(InputError, match=message):
        read(Layer(ZONES.shapes, columns), **options)


def test_bare_polygons_are_a_and_the_rest_is_b():
    vineyard = read(ZONES.to(LON_LAT).shapes[0])
    assert metres_in(vineyard.a_zone, vineyard) == about(40)
    assert not vineyard.warnings


def test_touching_a_polygons_are_one_zone_despite_a_hairline():
    zones = Layer([box(-5, -5, 20, 40), box(-5, 40.005, 20, 120)], {"quality": ["A", "A"]})
    vineyard = read(zones)
    assert len(vineyard.a_zone.geoms) == 1
    assert not vineyard.warnings


def test_an_overlap_is_b_unless_a_is_drawn_on_top_of_b():
    overlapping = Layer([box(-5, -5, 20, 50), box(-5, 40, 20, 120)], ZONES.columns)
    on_top = Layer([box(-5, -5, 20, 40), box(-9, -9, 30, 120)], ZONES.columns)
    assert a_metres(overlapping) == about(40)
    assert a_metres(on_top) == about(40)
    assert "overlap on 250 m²" in read(overlapping).warnings[0]


def test_a_knotted_polygon_keeps_both_its_loops():
    knot = Polygon([(-5, -5), (20, -5), (-5, 120), (20, 120)])
    assert read(Layer([knot], {"quality": ["A"]})).a_zone.area == pytest.approx(25 * 125 / 2, abs=2)


def test_where_the_map_misses_rows_they_are_b_and_the_metres_are_given():
    vineyard = read(Layer([box(-5, 10, 20, 40), ZONES.shapes[1]], ZONES.columns))
    assert metres_in(vineyard.a_zone, vineyard) == about(30)
    assert "no quality for 60 m of row" in vineyard.warnings[0]


@pytest.mark.parametrize("east", [50, 5_000, 900_000])
def test_a_map_that_misses_the_rows_altogether_is_an_error(tmp_path, east):
    polygons = Layer([box(east, 0, east + 20, 40)], {"quality": ["A"]})
    samples = Layer([Point(east, 0), Point(east, 5), Point(east, 9)], {"brix": [1, 2, 3]})
    for zones in (polygons, samples, raster(tmp_path / "ndvi.tif", northings(), (east, 130))):
        with pytest.raises(InputError, match="misses the rows altogether"):
            read(zones)


def test_a_raster_is_divided_by_a_threshold_or_by_a_share(tmp_path):
    path = raster(tmp_path / "ndvi.tif", northings())
    assert a_metres(path, threshold=40) == about(40)
    assert a_metres(path, threshold=40, a_is="high") == pytest.approx(range(60, 72, 2), abs=0.01)
    assert a_metres(path, a_share="20%") == about(21)
    assert "assumed that half the block is A" in read(path).warnings[0]


@pytest.mark.parametrize("how", ["tag", "nan", "mask", "side file", "undeclared"])
def test_nodata_is_never_a_quality(tmp_path, how):
    values, path = northings(), tmp_path / "ndvi.tif"
    hole = (values > 60) & (values < 70)
    values[hole] = {"nan": np.nan, "undeclared": -9999}.get(how, 0)
    raster(path, values, nodata=0 if how == "tag" else None)
    if how == "mask":
        with rasterio.Env(GDAL_TIFF_INTERNAL_MASK=False), rasterio.open(path, "r+") as file:
            file.write_mask(~hole)
    if how == "side file":
        band = '<PAMRasterBand band="1"><NoDataValue>0</NoDataValue></PAMRasterBand>'
        (tmp_path / "ndvi.tif.aux.xml").write_text(f"<PAMDataset>{band}</PAMDataset>")
    for side, metres in (("low", [40] * 6), ("high", range(50, 62, 2))):
        vineyard = read(path, threshold=40, a_is=side)
        assert metres_in(vineyard.a_zone, vineyard) == pytest.approx(metres, abs=0.01)
        assert "no quality for 60 m of row" in vineyard.warnings[0]


def test_zeros_that_may_stand_for_nodata_are_pointed_out(tmp_path):
    path = raster(tmp_path / "ndvi.tif", np.where(northings() < 21, 0, northings()))
    assert "exactly 0 under 20.0% of the rows" in read(path).warnings[0]


def test_smoothing_and_merging_each_remove_a_speck(tmp_path):
    values = (northings() > 40) * 1.0
    values[50:52, 9:11] = 0  # four square metres on the first row
    path = raster(tmp_path / "ndvi.tif", values)
    assert a_metres(path, threshold=0.5, smoothing=0, min_patch=0)[0] > 41
    assert a_metres(path, threshold=0.5, smoothing=0) == about(40)
    assert a_metres(path, threshold=0.5, min_patch=0) == about(40)


def test_a_fine_raster_is_averaged_over_its_vines_alone(tmp_path):
    values = northings().repeat(10, axis=0).repeat(10, axis=1)
    values[:, ::2] = -1
    path = raster(tmp_path / "ndvi.tif", values, cell=0.1, nodata=-1)
    assert a_metres(path, threshold=40) == about(40)


def test_a_raster_of_classes_and_a_band_among_several(tmp_path):
    classes = np.where(northings() < 40, 3, 1)
    path = raster(tmp_path / "ndvi.tif", [classes * 0, classes], dtype="uint8")
    with pytest.raises(InputError, match="--quality-column"):
        read(path, a_values="3")
    assert a_metres(path, a_values="3", quality_column=2) == about(40)


def test_a_raster_in_degrees_or_with_a_scale(tmp_path):
    corner, below = Layer([Point(-10, 130), Point(-10, 129)], {}).to(LON_LAT).shapes
    values = np.tile(northings(), 2) * 100
    path = raster(tmp_path / "ndvi.tif", values, corner.coords[0], corner.y - below.y, LON_LAT)
    with rasterio.open(path, "r+") as file:
        file.scales = [0.01]
    assert a_metres(path, threshold=40) == about(40)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_a_raster_may_be_placed_by_a_world_file_and_a_flag(tmp_path):
    path = raster(tmp_path / "ndvi.tif", northings(), crs=None, transform=None)
    with pytest.raises(InputError, match=r"\.tfw"):
        read(path)
    (tmp_path / "ndvi.tfw").write_text("1\n0\n0\n-1\n-9.5\n129.5\n")
    with pytest.raises(InputError, match="--zones-crs"):
        read(path)
    assert a_metres(path, threshold=40, zones_crs=METRES) == about(40)


def test_a_raster_is_read_where_it_lies_with_no_link_and_no_copy(tmp_path, monkeypatch):
    path = raster(tmp_path / "ndvi père & fils.tif", northings())
    for module, name in ((os, "symlink"), (os, "link"), (shutil, "copyfile")):
        monkeypatch.setattr(module, name, lambda *_, **__: pytest.fail("it linked or copied"))
    assert a_metres(path, threshold=40) == about(40)


def test_sample_points_of_a_measurement_or_of_a_grade():
    brix = Layer(GRID, {"sample": range(22), "Brix": [26 - point.y / 10 for point in GRID]})
    grades = Layer(GRID, {"grade": ["A" if point.y < 40 else "B" for point in GRID]})
    assert a_metres(brix, threshold=22, a_is="high") == about(40, within=1)
    assert a_metres(grades) == about(40)
