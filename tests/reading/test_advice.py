"""Each remedy that a message gives is followed, as it was written, and must end the trouble."""

import re
import shlex

import pytest
from shapely import Point, box
from shapely.affinity import rotate, translate

from tests.gis.other_formats import save_image, zip_of
from tests.made_up_block import (
    LON_LAT,
    POSTS,
    ROWS,
    ZONES,
    Layer,
    northings,
    save,
)
from vendange import InputError, load_project, read_vineyard
from vendange._gis.tables import read_table

HERE = ROWS.to(LON_LAT)
RULE = {"threshold": 40, "a_is": "low"}


def told(**options):
    """The refusal, or else the warnings."""
    try:
        warnings = read_vineyard(**{"rows": HERE} | options).warnings
    except InputError as error:
        return str(error)
    return " ".join(warnings)


def as_options(flags):
    words, options = shlex.split(flags), {}
    for name, value in zip(words[::2], words[1::2], strict=True):
        options.setdefault(name.strip("-"), []).append(value)
    return {name: values if len(values) > 1 else values[0] for name, values in options.items()}


def two_layers(folder):
    for name, north in (("vines", 0), ("woods", 130)):
        save(
            folder / f"{name}.shp",
            Layer([box(x, north, x + 9, north + 40) for x in (0, 60)], {"n": [1, 2]}),
        )
    return {"rows": zip_of(folder / "farm.zip", "*"), "spacing": 2.5}


def bins_in_two_layers(folder):
    for name in ("gates", "taps"):
        save(folder / "farm.gpkg", Layer([Point(0, -9), Point(9, -9)], {"n": [1, 2]}), layer=name)
    return {"bin": folder / "farm.gpkg", "bin_where": "feature=2"}


def two_rasters(folder):
    for name in ("june", "july"):
        save_image(folder / f"{name}.tif", northings())
    return {"zones": zip_of(folder / "maps.zip", "*"), **RULE}


def raster_with_an_outline(folder):
    save_image(folder / "june.tif", northings())
    save(folder / "outline.gpkg", Layer(ZONES.shapes[:1], {"name": ["Clos"]}))
    return {"zones": zip_of(folder / "maps.zip", "*"), **RULE}


def no_prj(folder):
    save(folder / "zones.shp", ZONES, "EPSG:2154").with_suffix(".prj").unlink()
    return {"zones": folder / "zones.shp"}


def yields(column, value):
    return lambda _: {"rows": Layer(HERE.shapes, {column: [value] * 6}), "yield_": column}


def image(*bands, role="zones", **options):
    return lambda folder: {role: save_image(folder / "a.tif", *bands), **options}


def text(content, encoding="utf-8", **options):
    def write(folder):
        (folder / "rows.csv").write_text(content, encoding)
        return {"rows": folder / "rows.csv", "crs": "local", **options}

    return write


def given(**options):
    return lambda _: options


PARCELS = Layer([box(x, 0, x + 9, 40) for x in (0, 30_000, 300_000)], {}).to(LON_LAT)
YEARS = Layer(
    ROWS.shapes + [translate(line, 0.2) for line in ROWS.shapes], {"layer": ["a b"] * 6 + ["c"] * 6}
)
SWAPPED = Layer([box(43.1099, 3.0699, 43.1112, 3.0703)], {"quality": ["A"]})
CLIPPED = (northings() + 20) * (northings() < 80)
RUSSIAN = "Ряды"
ENDS = "row;x1;y1;x2;y2"
# What is given, and the remedy as the message has it. Where it has a blank, what to put there.
TROUBLES = {
    "outlines in two layers": (two_layers, r"--rows-where '\S+' --rows-where \S+\d"),
    "a number in two layers": (
        lambda f: two_layers(f) | {"rows_where": "feature=2"},
        r"--rows-where '.*\d",
    ),
    "bins in two layers": (bins_in_two_layers, r"--bin-where '.*\d"),
    "parcels of a region": (given(rows=PARCELS, spacing=2.5), r"--rows-where \S+\d"),
    "rows of two years": (given(rows=YEARS, crs="local"), r"--rows-where '.*'"),
    "which point is the bin": (given(bin=POSTS.to(LON_LAT)), r"--bin-where feature=\d"),
    "two rasters": (two_rasters, r"--zones-where '.*'"),
    "a raster with an outline": (raster_with_an_outline, r"--zones-where '.*'"),
    "a fill of zeros": (
        image(CLIPPED, role="yield_", forecast="7t/ha"),
        r"--nodata 0",
        "no yield for",
    ),
    "unnamed bands": (
        image(*[northings() + 20 + n for n in range(4)], a_share=0.5, a_is="low"),
        r"--quality-column ndvi=\d,\d",
    ),
    "kilograms a vine": (yields("kg/vine", 2.5), r"--forecast 7t/ha"),
    "a wrong name": (yields("Yield (t)", 7), r"--yield-unit t/ha"),
    "hectolitres": (yields("hl/ha", 50), r"--forecast 7t/ha"),
    "swapped degrees": (given(zones=SWAPPED), r"--zones-crs lat-lon"),
    "degrees taken for metres": (given(rows_crs=2154), r"--rows-crs EPSG:4326"),
    "a thousands mark": (text(f"{ENDS}\n1;0;0;0;90,125"), r"--decimal comma"),
    "only A drawn": (
        given(zones=Layer(ZONES.shapes[:1], {"n": ["best"]}).to(LON_LAT)),
        r"--a-values all",
    ),
}
FILLED_IN = {
    "kilograms a hectare": (yields("y", 7000), "--yield-unit, such as kg/ha", "--yield-unit kg/ha"),
    "kilograms a square metre": (
        yields("y", 0.7),
        "--yield-unit, such as kg/m2",
        "--yield-unit kg/m2",
    ),
    "no system": (no_prj, "--zones-crs.*EPSG:2154", "--zones-crs EPSG:2154"),
    "another script": (
        text(f"{ENDS}\n{RUSSIAN};0;0;0;90", "cp1251"),
        "--encoding",
        "--encoding cp1251",
    ),
    "an outline": (
        given(rows=Layer(ZONES.shapes[:1], {}).to(LON_LAT)),
        "--spacing",
        "--spacing 2.5",
    ),
    "bare posts": (
        given(rows=[rotate(p, -9, (0, 0)) for p in POSTS.shapes], crs="local"),
        "--bearing",
        "--bearing 9",
    ),
    "grades": (
        given(zones=Layer(ZONES.shapes, {"quality": ["top", "rest"]}).to(LON_LAT)),
        "--a-values some of: top",
        "--a-values top",
    ),
}


@pytest.mark.parametrize("name", TROUBLES)
def test_a_remedy_works_word_for_word(tmp_path, name):
    make, remedy, *left = TROUBLES[name]
    options = make(tmp_path)
    followed = as_options(re.search(remedy, told(**options))[0])
    kept = {key: value for key, value in options.items() if key.replace("_", "-") not in followed}
    after = told(**kept, **followed)
    assert (left[0] in after and "--" not in after) if left else after == ""


@pytest.mark.parametrize("name", FILLED_IN)
def test_a_remedy_works_once_it_is_filled_in(tmp_path, name):
    make, words, flags = FILLED_IN[name]
    options = make(tmp_path)
    assert re.search(words, told(**options))
    assert told(**options, **as_options(flags)) == ""


def test_the_encoding_flag_is_not_advised_for_files_on_which_it_has_no_bearing(tmp_path):
    for name, content, read in (
        ("own.csv", f"row,note\n1,{RUSSIAN}", lambda path: read_table(path, ["row"])),
        ("block.toml", 'name = "Ряды"', load_project),
    ):
        (tmp_path / name).write_text(content, "cp1251")
        with pytest.raises(InputError, match=r"Save it as UTF-8\.$"):
            read(tmp_path / name)
        (tmp_path / name).write_text(content, "utf-8")
        assert "Ряды" in str(read(tmp_path / name))


@pytest.mark.parametrize("written", [r'"data\rows.shp"', r"'data\rows.shp'", r'"data\\rows.shp"'])
def test_a_project_file_may_have_the_backslashes_of_windows(tmp_path, written):
    (tmp_path / "data").mkdir()
    save(tmp_path / "data" / "rows.shp", ROWS)
    (tmp_path / "block.toml").write_text(f"rows = {written}")
    assert len(load_project(tmp_path / "block.toml").vineyard().rows) == 6
