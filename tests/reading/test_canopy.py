"""The vines are graded, and not the ground between and round them."""

import numpy as np
import pytest
from shapely import LineString, Point, box

from tests.gis.other_formats import save_image
from tests.made_up_block import LON_LAT, ROWS, Layer, metres_in, northings, save_raster
from vendange import InputError, lay_out, read_vineyard

# Twelve rows of 100 m, 3 m apart, under cells of 0.2 m. The vines are weak from 30 m to 55 m.
LINES = Layer([LineString([(3 * i, 0), (3 * i, 100)]) for i in range(12)], {}).to(LON_LAT)
OUTLINE = Layer([box(-1.5, 0, 34.5, 100)], {}).to(LON_LAT)
EAST, NORTH = np.meshgrid(np.arange(-9.9, 44, 0.2), np.arange(109.9, -10, -0.2))
WEAK = (NORTH > 30) & (NORTH < 55)
VINES = np.where(WEAK, 0.55, 0.8)
SOIL = 0.15


def canopy(aside=0.0, width=0.8):
    in_block = (EAST > -1.5) & (EAST < 34.5) & (NORTH > 0) & (NORTH < 100)
    return in_block & (np.abs((EAST - aside + 1.5) % 3 - 1.5) < width / 2)


def a_metres(tmp_path, values, rows=LINES, **options):
    path = save_raster(tmp_path / "ndvi.tif", values, corner=(-10, 110), cell=0.2)
    block = read_vineyard(rows, path, **options or {"threshold": 0.675})
    assert block.warnings == ()
    return metres_in(block.a_zone, block)


ALLEYS = {
    "no data": np.nan,
    "soil": SOIL,
    "grass by the weak vines": np.where(WEAK, 0.45, SOIL),
    "grass greener than the vines": 0.9,
    "grass in every second alley": np.where(EAST % 6 < 3, 0.9, SOIL),
}


@pytest.mark.parametrize("alleys", ALLEYS.values(), ids=ALLEYS)
@pytest.mark.parametrize("width", [0.6, 1.8])
def test_what_lies_between_the_rows_makes_no_difference(tmp_path, alleys, width):
    speckle = np.random.default_rng(0).normal(0, 0.02, EAST.shape)
    values = np.where(canopy(width=width), VINES, alleys) + speckle
    assert a_metres(tmp_path, values) == pytest.approx([25] * 12, abs=1.5)


@pytest.mark.parametrize("alleys", [np.nan, SOIL])
@pytest.mark.parametrize("aside", [-0.7, 0.5])
def test_the_canopy_is_found_beside_a_surveyed_row(tmp_path, alleys, aside):
    values = np.where(canopy(aside), VINES, alleys)
    assert a_metres(tmp_path, values) == pytest.approx([25] * 12, abs=1.5)


@pytest.mark.parametrize("aside", [0.4, 1.2])
def test_the_canopy_is_found_wherever_rows_were_laid_out(tmp_path, aside):
    values = np.where(canopy(aside), VINES, SOIL)
    found = a_metres(tmp_path, values, OUTLINE, spacing=3, bearing=0, threshold=0.675)
    assert found == pytest.approx([25] * 12, abs=1.5)


@pytest.mark.parametrize("alleys", [np.nan, 0])
def test_classes_of_the_canopy(tmp_path, alleys):
    values = np.where(canopy(0.5), np.where(WEAK, 1, 2), alleys)
    assert a_metres(tmp_path, values, a_values="1") == pytest.approx([25] * 12, abs=1)


@pytest.mark.parametrize("apart", [1, 1.5])
def test_gaps_between_single_vines_have_a_quality(tmp_path, apart):
    values = np.where(canopy() & ((NORTH + 0.3) % apart < 0.65), VINES, np.nan)
    assert a_metres(tmp_path, values) == pytest.approx([25] * 12, abs=2)


@pytest.mark.parametrize(("metres", "is_kept"), [(10, False), (20, True)])
@pytest.mark.parametrize("row", [0, 5])
def test_a_patch_is_as_large_as_the_ground_of_its_rows(tmp_path, row, metres, is_kept):
    is_weak = (np.abs(EAST - 3 * row) < 1.5) & (NORTH > 20) & (20 + metres > NORTH)
    values = np.where(canopy(), np.where(is_weak, 0.5, 0.8), np.nan)
    found = a_metres(tmp_path, values, threshold=0.65, smoothing=0)
    assert sum(found) == pytest.approx(metres * is_kept, abs=1)


def test_a_track_round_the_block_is_no_quality_in_a_coarse_map(tmp_path):
    values = np.where(northings() < 40, 0.5, 0.6)
    values[:, :9] = values[130:] = SOIL
    path = save_raster(tmp_path / "ndvi.tif", values)
    block = read_vineyard(ROWS.to(LON_LAT), path, threshold=0.55)
    assert metres_in(block.a_zone, block) == pytest.approx([40] * 6, abs=0.5)


def test_a_sensors_log_of_the_headland_is_no_quality():
    points = [Point(3 * i + 1, y) for i in range(12) for y in np.arange(-7.5, 108)]
    ndvi = [SOIL if not 0 < p.y < 100 else 0.55 if 30 < p.y < 55 else 0.8 for p in points]
    block = read_vineyard(LINES, Layer(points, {"NDVI": ndvi}).to(LON_LAT), threshold=0.675)
    assert metres_in(block.a_zone, block) == pytest.approx([25] * 12, abs=1.5)


def test_a_yield_map_of_the_canopy_alone_gives_the_crop(tmp_path):
    values = np.where(canopy(0.5), np.where(WEAK, 4, 8), np.nan)
    path = save_raster(tmp_path / "yield.tif", values, corner=(-10, 110), cell=0.2)
    field = lay_out(read_vineyard(LINES, yield_=path))
    assert field.total_kg == pytest.approx(0.36 * 7000, rel=0.01)


@pytest.mark.parametrize(
    ("band", "clear", "cloud"),
    [
        ("SCL", 4, 9),
        ("SCL", 5, 3),
        ("QA60", 0, 1024),
        ("QA_PIXEL", 21824, 22280),
        ("CLM", 0, 1),
        ("cloud_mask", 0, 255),
        ("MSK_CLDPRB", 3, 90),
        ("clear", 1, 0),
    ],
)
def test_cloud_that_an_image_marks_is_no_quality(tmp_path, band, clear, cloud):
    ndvi = np.select([northings() < 40, northings() < 80], [0.3, 0.7], 0.05)
    marks = np.where(northings() < 80, clear, cloud)
    path = save_image(tmp_path / "a.tif", ndvi, marks, descriptions=["NDVI", band])
    block = read_vineyard(ROWS.to(LON_LAT), path, threshold=0.5)
    assert metres_in(block.a_zone, block) == pytest.approx([40] * 6, abs=0.5)
    assert "no quality for 150 m of row" in block.warnings[0]


def test_a_threshold_may_miss_one_block_of_a_map_but_not_the_whole_map(tmp_path):
    values = np.where(EAST > 20, 0.8, 0.4 + NORTH / 1000)
    path = save_raster(tmp_path / "ndvi.tif", values, corner=(-10, 110), cell=0.2)
    block = read_vineyard(ROWS.to(LON_LAT), path, threshold=0.6)
    assert "all of this block lies on one side of the threshold, and is A" in block.warnings[0]
    with pytest.raises(InputError, match=r"to 0.8, so a threshold of 60 divides nothing"):
        read_vineyard(ROWS.to(LON_LAT), path, threshold=60)
