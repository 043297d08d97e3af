import numpy as np
import pytest
import rasterio

from tests.gis.other_formats import save_image, zip_of
from tests.made_up_block import LON_LAT, ROWS, ZONES, metres_in, northings, save
from vendange import InputError, read_vineyard

ROWS_IN_DEGREES = ROWS.to(LON_LAT)
FORTY = pytest.approx([40] * 6, abs=0.01)


def thirds(south, middle, north):
    """Values under the first 40 m of the rows, the next 40 m and the rest."""
    return np.select([northings() < 40, northings() < 80], [south, middle], north)


def read(zones, threshold=0.5, **options):
    return read_vineyard(ROWS_IN_DEGREES, zones, threshold=threshold, **{"a_is": "low"} | options)


def a_metres(block):
    return metres_in(block.a_zone, block)


def keys(block):
    return [warning.key for warning in block.remarks.warnings]


@pytest.mark.parametrize(
    ("dtype", "others", "marks"),
    [
        ("float32", 0, {"colours": "gray alpha"}),
        ("int16", 2, {"colours": "gray undefined undefined alpha"}),
        ("uint8", 0, {"colours": "gray alpha", "nodata": 99}),
        ("float64", 0, {"descriptions": ["NDVI", "dataMask"]}),
    ],
)
def test_what_is_transparent_is_not_measured(tmp_path, dtype, others, marks):
    bands = [thirds(30, 70, 10)] * (1 + others)
    image = save_image(tmp_path / "a.tif", *bands, thirds(1, 1, 0), dtype=dtype, **marks)
    block = read(image, 50, quality_column="1")
    assert (a_metres(block), keys(block)) == (FORTY, ["quality_gaps"])


def test_nodata_counts_beside_a_mask(tmp_path):
    image = save_image(tmp_path / "a.tif", thirds(0.3, 0.7, 0.1), nodata=0.1)
    with rasterio.open(image, "r+") as file:
        file.write_mask(northings() < 120)
    assert a_metres(read(image)) == FORTY


@pytest.mark.parametrize(
    ("dtype", "values", "side"),
    [
        ("int16", (7000, 3000, 32767), "high"),
        ("uint8", (70, 30, 255), "high"),
        ("float32", (30, 70, -999), "low"),
        ("float32", (70, 30, 1e20), "high"),
    ],
)
def test_a_fill_far_beyond_the_measurements_is_no_data(tmp_path, dtype, values, side):
    image = save_image(tmp_path / "a.tif", thirds(*values), dtype=dtype)
    block = read(image, sum(values[:2]) / 2, a_is=side)
    assert (a_metres(block), keys(block)) == (FORTY, ["fill_left_out", "quality_gaps"])


def test_a_fill_that_may_be_measured_is_pointed_out_but_classes_are_not(tmp_path):
    def warned(values, threshold=0.5, **marks):
        return keys(read(save_image(tmp_path / "a.tif", values, **marks), threshold))

    clipped = thirds(0.3, 0.7, 0.7)
    clipped[:, :9] = 0
    assert warned(thirds(0.3, 0.7, 0)) == ["fill_measured"]
    assert warned(thirds(100, 220, 255), 150, dtype="uint8") == ["fill_measured"]
    assert warned(thirds(3000, 7000, -3000), 5000, dtype="int16") == ["fill_measured"]
    assert warned(clipped) == []
    assert warned(thirds(0, 1, 1)) == warned(thirds(-1, 0, 1)) == warned(thirds(0, 255, 0)) == []


@pytest.mark.parametrize(
    "marks", [{"dtype": "uint8"}, {"dtype": "uint16", "colours": "red green blue"}]
)
def test_a_colour_picture_is_no_measurement(tmp_path, marks):
    image = save_image(tmp_path / "a.tif", *[thirds(30, 70, 90)] * 3, **marks)
    with pytest.raises(InputError, match="is a colour picture"):
        read(image)
    assert keys(read(image, 50, quality_column="2")) == ["colour_picture"]


@pytest.mark.parametrize(
    ("marks", "band"),
    [
        ({"descriptions": ["Green", "Red (668 nm)", "Red edge", "Near infra-red"]}, None),
        ({"descriptions": ["B03", "B04", "B05", "B08"]}, "NDVI"),
        ({"descriptions": ["Vert", "Rouge", "Bleu", "PIR"], "dtype": "uint8"}, None),
        ({}, "ndvi=4,2"),
    ],
)
def test_ndvi_is_worked_out_from_red_and_near_infrared(tmp_path, marks, band):
    red, infrared, other = thirds(35, 15, 30), thirds(65, 85, 170), thirds(50, 50, 50)
    image = save_image(tmp_path / "a.tif", other, red, other, infrared, **marks)
    block = read(image, quality_column=band)
    assert (a_metres(block), keys(block)) == (FORTY, [])
    assert any("runs from 0.3 to 0.7" in note for note in block.notes)


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    ("name", "driver"), [("a.tif", "GTiff"), ("a.jp2", "JP2OpenJPEG"), ("a.asc", "AAIGrid")]
)
def test_each_format_of_raster(tmp_path, name, driver, zipped):
    image = save_image(tmp_path / name, thirds(30, 70, 5), dtype="uint16", driver=driver, nodata=5)
    image = zip_of(tmp_path / "maps.zip", "a.*") if zipped else image
    assert a_metres(read(image, 50)) == FORTY
    with pytest.raises(InputError, match="is a raster, and rows are not read"):
        read_vineyard(image)


def test_the_rasters_of_a_zip_are_told_apart_by_name(tmp_path):
    save_image(tmp_path / "ndvi.tif", thirds(0.3, 0.7, 0.7))
    save_image(tmp_path / "yield.tif", thirds(6, 6, 6))
    both = zip_of(tmp_path / "maps.zip", "*.tif")
    block = read(both, yield_=both)
    assert a_metres(block) == FORTY
    assert block.yield_map("1", np.array([[0.0, 9.0]])) == [6]


def test_a_zips_features_come_before_its_raster(tmp_path):
    save(tmp_path / "zones.gpkg", ZONES)
    save_image(tmp_path / "ndvi.tif", northings())
    block = read_vineyard(ROWS_IN_DEGREES, zip_of(tmp_path / "farm.zip", "*"))
    assert a_metres(block) == FORTY
    assert "raster_not_read" in [note.key for note in block.remarks.notes]
