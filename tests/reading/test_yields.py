import pickle

import numpy as np
import pytest
from shapely import Point

from tests.made_up_block import LON_LAT, NAMES, ROWS, ZONES, Layer, northings, save, save_raster
from vendange import InputError
from vendange._field.field import lay_out
from vendange._reading.read import read_vineyard

SOUTH_AND_NORTH = np.array([[5.0, 15.0], [5.0, 85.0]])


def read(source, rows=ROWS, zones=ZONES, **options):
    vineyard = read_vineyard(rows.to(LON_LAT), zones.to(LON_LAT), yield_=source, **options)
    return pickle.loads(pickle.dumps(vineyard))


def yields(vineyard, row="Côte 3"):
    return vineyard.yield_map(row, SOUTH_AND_NORTH).tolist()


@pytest.mark.parametrize(("given", "t_ha"), [(None, 7), (6, 6), ("6,5", 6.5), ("8 t/ha", 8)])
def test_one_figure(given, t_ha):
    assert yields(read(given)) == [t_ha, t_ha]


def test_a_column_of_the_rows_with_the_mean_for_a_blank():
    vineyard = read("Yield", Layer(ROWS.shapes[:3], {"row": NAMES[:3], "yield": [4, None, 8]}))
    assert yields(vineyard) == [8, 8]
    assert yields(vineyard, "Côte 2")[0] == pytest.approx((4 * 100 + 8 * 104) / 204)
    assert "no yield for 102 m of row" in vineyard.warnings[0]


def test_a_column_of_the_zones_or_of_polygons_in_another_file(tmp_path):
    zones = Layer(ZONES.shapes, ZONES.columns | {"t/ha": [4.125, 9]})
    assert yields(read("t/ha", zones=zones)) == [4.125, 9]
    assert yields(read(save(tmp_path / "yield.gpkg", zones, "EPSG:2154"))) == [4.125, 9]


@pytest.mark.parametrize(
    ("name", "column"),
    [
        ("yield-2024.gpkg", "Yield (2024)"),
        ("yield_2024_b.gpkg", "yield_2024"),
        ("t.gpkg", "Tgpkg"),
    ],
)
def test_a_file_is_not_taken_for_a_column_that_begins_like_it(tmp_path, monkeypatch, name, column):
    monkeypatch.chdir(tmp_path)
    save(tmp_path / name, Layer(ZONES.shapes, {"t/ha": [4, 9]}), "EPSG:2154")
    assert yields(read(name, Layer(ROWS.shapes[:3], {"row": NAMES[:3], column: [6] * 3}))) == [4, 9]


def test_a_missing_file_is_not_taken_for_a_column_either():
    with pytest.raises(InputError, match=r"rendement\.tif"):
        read("rendement.tif", Layer(ROWS.shapes[:2], {"rendement": [6, 6]}))


def test_a_column_that_a_shapefile_cut_short_is_found_by_its_whole_name():
    rows = Layer(ROWS.shapes[:3], {"row": NAMES[:3], "yield.tonn": [6] * 3})
    assert yields(read("yield.tonnes", rows)) == [6, 6]


def test_a_negative_yield_or_an_unknown_column_is_named():
    with pytest.raises(InputError, match="feature 2 has t = -4, but a yield cannot be negative"):
        read("t", Layer(ROWS.shapes[:2], {"t": [4, -4]}))
    with pytest.raises(InputError, match=r"'crop'.*one of: row, quality"):
        read("crop")


def test_a_raster(tmp_path):
    assert yields(read(save_raster(tmp_path / "y.tif", np.where(northings() < 40, 4, 9)))) == [4, 9]


def test_a_log_is_cleaned_of_blanks_negatives_zeros_and_outliers(tmp_path):
    places = [Point(x, y) for x in (0, 5, 10) for y in range(0, 110, 2)]
    values = [6 if place.y < 50 else 8 for place in places]
    values[61:65] = [None, -3, 0, 969]  # round the southern point
    log = Layer(places, {"Lin_Yield": [1] * len(places), "Yield": values})
    vineyard = read(save(tmp_path / "log.csv", log))
    assert yields(vineyard) == pytest.approx([6, 8])
    assert any("1 blank, 1 negative, 1 zero and 1 outliers" in note for note in vineyard.notes)


@pytest.mark.parametrize(("forecast", "kg"), [("2t", 2000), ("8 t/ha", 630 * 2.5 * 0.8)])
def test_a_pattern_is_scaled_to_the_forecast(forecast, kg):
    rows = Layer(ROWS.shapes, {"row": NAMES, "vigour": [300, 600, 300, 300, 300, 300]})
    field = lay_out(read("vigour", rows, forecast=forecast))
    assert field.total_kg == pytest.approx(kg, rel=1e-3)
    assert field.strip("Côte 2").total / field.strip("Côte 1").total == pytest.approx(
        2.04, rel=1e-3
    )


@pytest.mark.parametrize(("value", "unit"), [(54, "hl/ha"), (7000, "kg/ha"), (0.7, "kg/m2")])
def test_a_yield_that_cannot_be_tonnes_a_hectare_is_refused_with_its_likely_unit(value, unit):
    with pytest.raises(InputError, match=f"--yield-unit, such as {unit} .*--forecast"):
        read("y", Layer(ROWS.shapes, {"y": [value] * 6}))
