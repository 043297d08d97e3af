"""Input past a limit is refused by name, within a cap on memory and on processor time."""

import json
import os
import re
import subprocess
import sys
import tracemalloc
import zipfile
from pathlib import Path

import pytest
import rasterio
from rasterio.transform import Affine

from tests.gis.other_formats import ods_content, save_ods
from tests.made_up_block import METRES, ROWS, save
from vendange._common.limits import MAX_FILE_BYTES, MAX_ROWS, read_bytes
from vendange._field.rows.courses import MAX_LINES
from vendange._gis import limits

CAPPED = """
import json, resource, sys
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
from vendange import InputError
from vendange._reading.read import read_vineyard
for options in json.loads(sys.argv[1]):
    try:
        print("read", len(read_vineyard(**options).rows), "rows")
    except InputError as error:
        print(error)
"""


def sparse(size):
    def write(path):
        path.touch()
        os.truncate(path, size)

    return write


def text(*parts):
    return lambda path: path.write_text("".join(part * times for part, times in parts))


def zipped(members, size):
    def write(path):
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for number in range(members):
                archive.writestr(f"{number}.kml", "<kml/>")
                archive.filelist[-1].file_size = size

    return write


def empty_raster(side, cell, **profile):
    def write(path):
        place = {"crs": METRES, "transform": Affine(cell, 0, -10, 0, -cell, 130)}
        options = {"dtype": "float32", "sparse_ok": True, "compress": "deflate"} | place | profile
        rasterio.open(path, "w", "GTiff", side, side, 1, **options).close()

    return write


def many_rows(path):
    ends = (f"{i},{500000 + 2 * i},0,{500000 + 2 * i},50\n" for i in range(MAX_ROWS + 1))
    path.write_text("row,x1,y1,x2,y2\n" + "".join(ends))


def repeated_lines(path):
    content = ods_content([["x", "y", *(f"c{n}" for n in range(400))], [1, 2]])
    repeat = '</table:table-row><table:table-row table:number-rows-repeated="999999999">'
    save_ods(path, content.replace("</table:table-row><table:table-row>", repeat))


LINE = '{"type": "LineString", "coordinates": '
TILES = {"tiled": True, "blockxsize": 2048, "blockysize": 2048}
CASES = {
    "large.gpkg": (sparse(MAX_FILE_BYTES + 1), "limit of 500 MiB"),
    "large.csv": (sparse(limits.MAX_TEXT_BYTES + 1), "limit of 100 MiB"),
    "vertices.geojson": (text((LINE + "[", 1), ("[0,0],", 2_500_001), ("]}", 1)), "vertices"),
    "features.csv": (text(("x,y\n", 1), ("1,2\n", limits.MAX_FEATURES + 1)), "500,000 lines"),
    "values.csv": (text(("x,y\n", 1), (",", limits.MAX_VALUES)), "10,000,000 values"),
    "columns.csv": (text(("x,y", 1), (",a", limits.MAX_COLUMNS)), "500 columns"),
    "deep.geojson": (text(("[", 100_000), ("]", 100_000)), "64 levels of nesting"),
    "nested.geojson": (text((LINE, 1), ("[", 100), ("]", 100), ("}", 1)), "64 levels of nesting"),
    "deep.kml": (text(("<kml>", 1), ("<Folder>", 100_000)), "64 levels of nesting"),
    "deep.csv": (text(("WKT\n", 1), ("GEOMETRYCOLLECTION(", 5_000)), "is not WKT"),
    "elements.gpx": (text(("<gpx>", 1), ("<a/>", limits.MAX_ELEMENTS)), "2,000,000 elements"),
    "repeats.ods": (repeated_lines, "10,000,000 values"),
    "large.dxf": (sparse(limits.MAX_TEXT_BYTES + 1), "limit of 100 MiB"),
    "bomb.kmz": (zipped(2, 2**29), "bytes once unzipped"),
    "members.zip": (zipped(limits.MAX_ZIP_MEMBERS + 1, 6), "2,000 files"),
    "layers.zip": (zipped(limits.MAX_LAYERS + 1, 6), "100 layers"),
    "digits.geojson": (text((LINE + "[[", 1), ("9", 100_000), (",0]]}", 1)), "not valid JSON"),
    "number.geojson": (text((LINE + "[[1e300,0],[0,0]]}", 1)), "nowhere on Earth"),
    "long.geojson": (text((LINE + "[[3,43],[3,43.5]]}", 1)), "limit of 10 km"),
    "rows.csv": (many_rows, "2,000 rows"),
    "cells.tif": (empty_raster(200_000, 0.0008, **TILES), "limit of 400,000,000"),
    "strip.tif": (empty_raster(30_000, 1, blockysize=30_000), "bytes in one strip"),
    # Ten thousand million cells, but few of them under the block.
    "region.tif": (empty_raster(100_000, 1, **TILES), "read 6 rows"),
}


@pytest.fixture(scope="module")
def answers(tmp_path_factory):
    folder = tmp_path_factory.mktemp("limits")
    rows, jobs = str(save(folder / "block.geojson", ROWS)), []
    for name, (write, _) in CASES.items():
        write(folder / name)
        files = {"rows": rows, "zones" if name.endswith(".tif") else "rows": str(folder / name)}
        jobs.append(files | {"crs": "EPSG:32631", "a_is": "low"})
    run = subprocess.run(
        [sys.executable, "-c", CAPPED, json.dumps(jobs)],
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        capture_output=True,
        text=True,
    )
    assert run.returncode == 0, run.stdout + run.stderr
    return dict(zip(CASES, run.stdout.splitlines(), strict=True))


@pytest.mark.parametrize("name", CASES)
def test_limits(answers, name):
    assert CASES[name][1] in answers[name]


def test_the_manual_gives_each_limit_of_the_readers():
    page = (Path(__file__).parents[2] / "docs" / "formats.md").read_text(encoding="utf-8")
    stated = set(re.findall(r"\d[\d,]*\d(?: MiB)?|\d MiB", page.partition("## Limits")[2]))
    figures = {name: value for name, value in vars(limits).items() if name.startswith("MAX_")}
    for name, value in (figures | {"MAX_LINES": MAX_LINES}).items():
        assert (f"{value // 2**20} MiB" if name.endswith("BYTES") else f"{value:,}") in stated, name


def test_reading_a_small_file_asks_for_little_memory(tmp_path):
    (tmp_path / "small").write_bytes(b"rows")
    tracemalloc.start()
    try:
        assert read_bytes(tmp_path / "small") == b"rows"
        assert tracemalloc.get_traced_memory()[1] < 2**24
    finally:
        tracemalloc.stop()
