import json
import os
import subprocess
import sys
import zipfile

import numpy as np
import pytest
from pyproj import CRS

from tests.made_up_block import BIN, NAMES, ROWS, ZONES, Layer, lengths, save, save_raster
from vendange import InputError
from vendange._reading.read import read_vineyard

LENGTHS = {name: 100 + 2 * index for index, name in enumerate(NAMES)}


@pytest.mark.parametrize("encoding", ["UTF-8", "CP1252"])
def test_accents_survive_a_shapefile_that_does_not_declare_its_encoding(tmp_path, encoding):
    path = save(tmp_path / "rows.shp", ROWS, encoding=encoding)
    path.with_suffix(".cpg").unlink(missing_ok=True)
    assert lengths(read_vineyard(path)) == LENGTHS


def test_another_code_page_is_read_from_the_cpg_file_or_from_the_flag(tmp_path):
    rows = Layer(ROWS.shapes[:1], {"row": ["Северный участок"]})
    path = save(tmp_path / "rows.shp", rows, encoding="CP1251")
    assert read_vineyard(path).rows[0].name == "Северный участок"
    path.with_suffix(".cpg").unlink()
    with pytest.raises(InputError, match="--encoding"):
        read_vineyard(path)
    assert read_vineyard(path, encoding="windows-1251").rows[0].name == "Северный участок"


def test_a_shapefile_may_have_capital_suffixes_and_an_esri_definition(tmp_path):
    path = save(tmp_path / "rows.shp", ROWS, "EPSG:2154")
    path.with_suffix(".prj").write_text(CRS("EPSG:2154").to_wkt("WKT1_ESRI"))
    for part in list(tmp_path.iterdir()):
        part.rename(part.with_suffix(part.suffix.upper()))
    assert lengths(read_vineyard(tmp_path / "rows.SHP")) == LENGTHS


def test_a_column_is_found_by_the_name_that_a_shapefile_cut_short(tmp_path):
    path = save(tmp_path / "rows.shp", Layer(ROWS.shapes, {"vineyard_r": NAMES}))
    assert lengths(read_vineyard(path, row_id="vineyard_row_label")) == LENGTHS


def test_a_shapefile_without_its_index_says_so(tmp_path):
    save(tmp_path / "rows.shp", ROWS).with_suffix(".shx").unlink()
    with pytest.raises(InputError, match=r"\.shx file is missing"):
        read_vineyard(tmp_path / "rows.shp")


@pytest.mark.parametrize("suffix", [".shp", ".dbf"])
def test_a_shapefile_that_was_cut_short_does_not_lose_rows(tmp_path, suffix):
    part = save(tmp_path / "rows.shp", ROWS).with_suffix(suffix)
    part.write_bytes(part.read_bytes()[:-90])
    with pytest.raises(InputError, match=r"rows\.shp"):
        read_vineyard(tmp_path / "rows.shp")


@pytest.mark.parametrize("suffix", [".gpkg", ".zip"])
def test_one_file_may_hold_every_layer_each_in_its_own_system(tmp_path, suffix):
    farm, drain = tmp_path / f"farm{suffix}", Layer(ROWS.shapes[:4], {"depth": [1, 1, 2, 2]})
    layers = {"drains": drain, "vine_rows": ROWS, "zones": ZONES, "bin": BIN}
    systems = ["EPSG:4326", "EPSG:2154", "EPSG:32631", "EPSG:3857"]
    for (name, layer), crs in zip(layers.items(), systems, strict=True):
        if suffix == ".gpkg":
            save(farm, layer, crs, layer=name)
        else:
            save(tmp_path / f"{name}.shp", layer, crs)
    if suffix == ".zip":
        parts = list(tmp_path.iterdir())
        with zipfile.ZipFile(farm, "w") as archive:
            for part in parts:
                archive.write(part, part.name)
                archive.writestr(f"__MACOSX/._{part.name}", b"\x00\x05")
    before = sorted(tmp_path.iterdir())

    vineyard = read_vineyard(farm, bin=farm)

    assert lengths(vineyard) == LENGTHS
    assert vineyard.a_zone.area == pytest.approx(25 * 45, abs=0.5)
    assert vineyard.bins[0].coords[0] == pytest.approx((-6, -12), abs=0.01)
    assert "4 lines (drains)" in vineyard.notes[0]
    assert len(read_vineyard(farm, rows_where="layer=drains").rows) == 4
    assert sorted(tmp_path.iterdir()) == before


def test_a_kmz_may_be_an_index_of_other_files_with_nested_folders(tmp_path):
    def placemark(name, lon):
        line = f"<LineString><coordinates>{lon}, 43.11,0\n{lon},43.111,0</coordinates></LineString>"
        data = f'<ExtendedData><Data name="row"><value>{name}</value></Data></ExtendedData>'
        return f"<Placemark>{data}<MultiGeometry>{line}</MultiGeometry></Placemark>"

    rows = f"<Folder><name>Rows</name>{placemark('a', 3.07)}{placemark('b', 3.07003)}</Folder>"
    fence = f"<Folder><name>Fence</name>{placemark('c', 3.07006)}</Folder>"
    with zipfile.ZipFile(tmp_path / "farm.kmz", "w") as archive:
        link = "<NetworkLink><Link><href>layers/a.kml</href></Link></NetworkLink>"
        archive.writestr("doc.kml", f"<kml>{link}</kml>")
        archive.writestr("layers/a.kml", f"<kml><Folder>{rows}{fence}</Folder></kml>")
    assert lengths(read_vineyard(tmp_path / "farm.kmz")) == {"a": 111.09, "b": 111.09}


def test_every_track_of_a_kml_placemark_is_read(tmp_path):
    def track(lon):
        places = "".join(f"<gx:coord>{lon} {lat} 80</gx:coord>" for lat in (43.11, 43.111))
        return f"<gx:Track>{places}</gx:Track>"

    tracks = f"<gx:MultiTrack>{track(3.07)}{track(3.07003)}</gx:MultiTrack>"
    (tmp_path / "rows.kml").write_text(f"<kml><Placemark>{tracks}</Placemark></kml>")
    assert lengths(read_vineyard(tmp_path / "rows.kml")) == {"1": 111.09, "2": 111.09}


def test_notes_name_files_without_their_folders_and_the_block_takes_a_telling_name(tmp_path):
    (tmp_path / "Le Clos" / "gis").mkdir(parents=True)
    vineyard = read_vineyard(save(tmp_path / "Le Clos" / "gis" / "rows.geojson", ROWS))
    assert vineyard.name == "Le Clos"
    assert vineyard.notes[0] == "rows.geojson: rows are named by the column row."


def test_gpx_routes_and_the_segments_of_one_track_are_rows(tmp_path):
    def points(tag, lon):
        return f'<{tag} lat="43.11" lon="{lon}"/><{tag} lat="43.111" lon="{lon}"/>'

    routes = "".join(f"<rte><name>r{i}</name>{points('rtept', 3 + i / 3e4)}</rte>" for i in (1, 2))
    track = "".join(f"<trkseg>{points('trkpt', 3 + i / 3e4)}</trkseg>" for i in (1, 2))
    for body, names in (
        (routes, ["r1", "r2"]),
        (f"<trk><name>day</name>{track}</trk>", ["1", "2"]),
    ):
        (tmp_path / "rows.gpx").write_text(f'<gpx version="1.0">{body}</gpx>')
        assert lengths(read_vineyard(tmp_path / "rows.gpx")) == dict.fromkeys(names, 111.09)


def test_heights_and_measures_are_dropped_even_if_only_some_positions_have_them(tmp_path):
    line = {"type": "LineString", "coordinates": [[3, 43.11, 80, 1], [3, 43.111]]}
    (tmp_path / "row.json").write_text(json.dumps(line))
    assert lengths(read_vineyard(tmp_path / "row.json")) == {"1": 111.09}


def test_a_stray_proj_lib_does_no_harm(tmp_path):
    rows = save(tmp_path / "rows.gpkg", ROWS, "EPSG:2154")
    x, y = BIN.to("EPSG:32631").shapes[0].coords[0]
    zones = save_raster(tmp_path / "z.tif", np.ones((150, 50)), (x, y + 150), crs="EPSG:32631")
    (tmp_path / "proj.db").write_text("from another program")
    script = (
        "import sys; from vendange._reading.read import read_vineyard\n"
        "block = read_vineyard(*sys.argv[1:], a_values='1')\n"
        "print(all(block.a_zone.covers(row.parts[0]) for row in block.rows))"
    )
    stray = os.environ | dict.fromkeys(("PROJ_LIB", "PROJ_DATA"), str(tmp_path))
    run = subprocess.run(
        [sys.executable, "-c", script, rows, zones], env=stray, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("True\n", "")
