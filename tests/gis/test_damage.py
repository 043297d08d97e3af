"""A damaged file gives an `InputError`, a warning, or the block that it held."""

import io
import random
import re
import zipfile

import numpy as np
import pytest
import shapely

from tests.gis.other_formats import GRID, save_image, save_other, zip_of
from tests.made_up_block import (
    BIN,
    LON_LAT,
    POSTS,
    ROWS,
    ZONES,
    Layer,
    northings,
    save,
    save_raster,
)
from vendange import InputError
from vendange._reading.read import read_vineyard
from vendange._store.project_file import load_project

TRIALS = 10
LOG = Layer(POSTS.shapes, {"yield": [5.0 + index / 4 for index in range(12)]})
OUTLINE = Layer(ZONES.shapes[:1], {"name": ["Clos"]})
WORDS = [
    b"", b"0", b"-1", b"1e308", b"NaN", b"null", b"[]", b"{}", b'""', b"true", b"9" * 400,
    b"[[1, 2]]", b'"\\ud800"', b"90", b"180", b"\x00", b"<a>", b"3.08", b"1e-320",
]  # fmt: skip


def damaged(data, rng):
    """`data` with a few bytes, words or lines changed, lost or repeated."""
    if data.startswith(b"PK") and rng.random() < 0.8:
        return _with_damaged_member(data, rng)
    for _ in range(rng.choice([1, 1, 2, 5])):
        words = list(re.finditer(rb'"[^"\n]*"|[-\w.]+', data))
        at = rng.randrange(len(data) + 1)
        end = at + rng.choice([1, 4, 40])
        match rng.randrange(8):
            case 0:
                data = data[:at]
            case 1:
                data = data[:at] + data[end:]
            case 2:
                data = data[:end] + data[at:]
            case 3 | 4 | 5 if words and b"\x00" not in data:
                word = rng.choice(words)
                other = rng.choice([*WORDS, rng.choice(words)[0]])
                data = data[: word.start()] + other + data[word.end() :]
            case _:
                data = data[:at] + rng.randbytes(len(data[at:end])) + data[end:]
    return data


def _with_damaged_member(data, rng):
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result, "w") as new:
        victim = rng.choice(old.namelist())
        for name in old.namelist():
            content = old.read(name)
            new.writestr(name, damaged(content, rng) if name == victim else content)
    return result.getvalue()


def figures(block):
    """For each row: its metres, those in A, its t/ha, and the metres to each bin."""
    found = []
    for row in block.rows:
        line = shapely.multilinestrings(row.parts)
        t_ha = block.yield_map(row.name, shapely.get_coordinates(line)).mean()
        in_a = line.intersection(block.a_zone).length
        found.append([line.length, in_a, t_ha, *shapely.distance(line, block.bins)])
    return np.array(found)


def assert_is_the_same(block, sound):
    """But for one row's name or end, which may have become another that is just as likely."""
    got, wanted = figures(block), figures(sound)
    assert got.shape == wanted.shape
    assert (~np.isclose(got, wanted, rtol=0.03, atol=0.1)).any(axis=1).sum() <= 1
    assert got[:, 0].max() < 4 * wanted[:, 0].max()
    if not any("not UTF-8" in note for note in block.notes):
        assert len({row.name for row in sound.rows} - {row.name for row in block.rows}) <= 1


def try_damaged(path, read):
    sound, whole = read(), path.read_bytes()
    for seed in range(TRIALS):
        print("seed", seed)
        path.write_bytes(damaged(whole, random.Random(f"{path.name} {seed}")))
        try:
            block = read()
        except InputError:
            continue
        if set(block.warnings) <= set(sound.warnings):
            assert_is_the_same(block, sound)


CASES = [
    *(("rows", ROWS, f"rows.{s}") for s in ("geojson", "gpkg", "zip", "kml", "kmz", "gpx")),
    *(("rows", ROWS, f"rows.{suffix}") for suffix in ("shp", "shx", "dbf", "prj")),
    *(("rows", POSTS, f"posts.{suffix}") for suffix in ("csv", "xlsx", "geojson")),
    *(("zones", ZONES, f"zones.{suffix}") for suffix in ("geojson", "kml", "shp")),
    ("rows", OUTLINE, "outline.geojson"),
    ("zones", LOG, "samples.csv"),
    ("yield_", LOG, "log.csv"),
    ("bin", BIN, "bin.geojson"),
]


@pytest.mark.parametrize(("role", "layer", "name"), CASES, ids=[case[2] for case in CASES])
def test_damaged_layers(tmp_path, role, layer, name):
    victim = tmp_path / name
    is_part = victim.suffix in (".shx", ".dbf", ".prj")
    path = save(victim.with_suffix(".shp") if is_part else victim, layer)
    given = {"rows": ROWS.to(LON_LAT), role: path, "spacing": 2.5 if layer is OUTLINE else None}
    try_damaged(victim, lambda: read_vineyard(**given, bearing="longest", a_is="low"))


@pytest.mark.parametrize("compress", ["none", "deflate"])
def test_damaged_rasters(tmp_path, compress):
    path = save_raster(
        tmp_path / f"{compress}.tif", northings()[::10, :4], cell=10, compress=compress
    )
    rows = ROWS.to(LON_LAT)
    try_damaged(path, lambda: read_vineyard(rows, path, a_is="low", yield_=path, forecast="7t/ha"))


@pytest.mark.parametrize(
    ("name", "victim"),
    [
        *((name, name) for name in ("rows.dxf", "rows.fgb", "posts.ods", "TASKDATA.XML")),
        *(("rows.tab", f"rows.{suffix}") for suffix in ("tab", "map", "id", "dat")),
        *(("rows.mif", f"rows.{suffix}") for suffix in ("mif", "mid")),
        *(
            ("rows.gdb", f"rows.gdb/a0000000{part}")
            for part in ("9.gdbtable", "4.gdbtable", "9.gdbtablx")
        ),
    ],
)
def test_damaged_layers_of_other_programs(tmp_path, name, victim):
    path = save_other(tmp_path / name, POSTS if name == "posts.ods" else ROWS)
    try_damaged(tmp_path / victim, lambda: read_vineyard(path, crs=GRID))


@pytest.mark.parametrize(
    ("name", "driver"), [("a.jp2", "JP2OpenJPEG"), ("a.asc", "AAIGrid"), ("a.tif", "GTiff")]
)
def test_damaged_rasters_of_other_kinds(tmp_path, name, driver):
    path = save_image(tmp_path / name, northings() + 20, dtype="uint16", driver=driver)
    path = zip_of(tmp_path / "a.zip", name) if driver == "GTiff" else path
    rows = ROWS.to(LON_LAT)
    try_damaged(path, lambda: read_vineyard(rows, a_is="low", yield_=path, forecast="7t/ha"))


def test_damaged_project_files(tmp_path):
    save(tmp_path / "rows.geojson", ROWS)
    path = tmp_path / "block.toml"
    path.write_text(
        load_project(tmp_path / "rows.geojson", quota="4t", bin="3.07,43.1").to_toml(tmp_path)
    )

    def read():
        project = load_project(path)
        assert project.inputs() and project.to_toml(tmp_path)
        return project.vineyard()

    try_damaged(path, read)
