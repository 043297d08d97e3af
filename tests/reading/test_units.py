import numpy as np
import pytest
from shapely import Point

from tests.gis.other_formats import save_image
from tests.made_up_block import LON_LAT, ROWS, Layer, northings
from vendange import InputError, read_vineyard
from vendange._reading.units import unit_in

# A US ton is 907.185 kg, and an acre 0.404686 ha.
TONS_AN_ACRE = 2.2417


def read(column=None, value=5, **options):
    rows = Layer(ROWS.shapes, {column: [value] * 6} if column else {})
    return read_vineyard(
        rows, ROWS.shapes[0].buffer(200), crs="local", **{"yield_": column} | options
    )


def t_ha(block):
    return float(block.yield_map("1", np.array([[0.0, 50.0]]))[0])


@pytest.mark.parametrize(
    ("name", "factor"),
    [
        ("Yield (tons/ac)", TONS_AN_ACRE), ("TonsPerAcre", TONS_AN_ACRE), ("TPA", TONS_AN_ACRE),
        ("yld_t_ac", TONS_AN_ACRE), ("tonnes per acre", 2.471), ("lbs/acre", 0.001121),
        ("Yield t/ha", 1), ("rdt_tha", 1), ("tons/ha", 1), ("Mg ha-1", 1), ("Ertrag (dt/ha)", 0.1),
        ("Resa (q.li/ha)", 0.1), ("quintali per ettaro", 0.1), ("qq/ha", 0.1), ("ц/ha", 0.1),
        ("Rendimiento kg/ha", 0.001), ("KG_HA", 0.001), ("kilos por hectárea", 0.001),
        ("kg à l'hectare", 0.001), ("kg/m²", 10), ("g/m2", 0.01), ("kg/Ar", 0.1), ("hl/ha", 0.14),
    ],
)  # fmt: skip
def test_units_as_wine_regions_spell_them(name, factor):
    assert unit_in(name).t_ha == pytest.approx(factor, rel=1e-3)


@pytest.mark.parametrize(
    "name",
    ["kg/vine", "Rdt (kg/cep)", "kg por planta", "kg/Stock", "kg/m", "lb per ft", "Yield (kg)",
     "Yield (t)", "bins/acre", "yield per acre", "yield_per_vine", "kg/s", "t/morgen"],
)  # fmt: skip
def test_units_that_are_no_weight_on_an_area(name):
    assert unit_in(name).t_ha is None


@pytest.mark.parametrize(
    "name", ["yield", "Lin_Yield", "Rdt 2024", "yield/ha", "t", "est. crop", "yield less tare"]
)
def test_names_with_no_unit(name):
    assert unit_in(name) is None


def test_a_unit_is_honoured_in_a_column_beside_a_log_in_a_band_and_as_typed(tmp_path):
    places = [Point(x, y) for x in (0, 12) for y in range(0, 111, 10)]
    logs = [{"tons/ac": [5] * 24}, {"yield": [5] * 24, "unit": ["tons/ac"] * 24}]
    blocks = [
        read("Yield (tons/ac)"),
        read("yield", yield_unit="tons/ac"),
        read(yield_="5 tons/ac"),
    ]
    blocks += [read(yield_=5, yield_unit="TPA"), *(read(yield_=Layer(places, log)) for log in logs)]
    image = save_image(tmp_path / "crop.tif", northings() * 0 + 5, units=["tons/acre"])
    blocks += [read_vineyard(ROWS.to(LON_LAT), yield_=image)]
    assert list(map(t_ha, blocks)) == pytest.approx([5 * TONS_AN_ACRE] * 7, rel=1e-4)
    assert not any(block.warnings for block in blocks[:-1])
    assert read(forecast="5 tons/acre").forecast_t_ha == pytest.approx(5 * TONS_AN_ACRE, rel=1e-4)


def test_what_a_unit_leaves_open_is_warned_of():
    wine, tons = read("hl/ha", 50), read("t/ac")
    assert (t_ha(wine), wine.remarks.warnings[0].key) == (pytest.approx(7), "yield_as_wine")
    assert tons.remarks.warnings[0].key == "yield_as_us_tons"
    assert not read("t/ac", yield_unit="tonnes/ac").warnings


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"column": "t/ha", "value": 0.7}, "yield_unlikely"),
        ({"column": "y", "value": 70, "yield_unit": "t/ha"}, "yield_unlikely"),
        ({"yield_": "55t/ha"}, "yield_unlikely"),
        ({"forecast": "0.2t/ha"}, "yield_unlikely"),
        ({"forecast": "12t"}, "yield_unlikely"),
    ],
)
def test_an_implausible_yield_with_its_unit_gets_a_warning(options, key):
    assert [warning.key for warning in read(**options).remarks.warnings] == [key]


def test_one_implausible_row_gets_a_warning():
    block = read_vineyard(Layer(ROWS.shapes, {"y": [7, 7, 75, 7, 7, 7]}), yield_="y", crs="local")
    assert block.remarks.warnings[-1].key == "yield_peak"


def test_a_stated_unit_must_be_one():
    with pytest.raises(InputError, match=r"--yield-unit .*tons/ac"):
        read("y", yield_unit="kg/vine")
