"""Whatever a file links to, reading it fetches nothing and writes nothing."""

import json
import socket
import sqlite3
import threading
import zipfile
from contextlib import closing

import pytest
import rasterio
from pyproj import network

from tests.gis.other_formats import (
    GRID,
    iso_field,
    ods_content,
    save_image,
    save_isoxml,
    save_ods,
    save_other,
    zip_of,
)
from tests.made_up_block import LON_LAT, ROWS, lengths, northings, save, save_raster
from vendange import InputError
from vendange._reading.read import read_vineyard


@pytest.fixture
def url(monkeypatch):
    """The address of a listener on loopback. The test fails if anything connects to it."""
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.setenv(name, "*")
    callers = []
    with socket.create_server(("127.0.0.1", 0)) as server:

        def listen():
            while True:
                with server.accept()[0] as caller:
                    if (request := caller.recv(100)) == b"end":
                        return
                    callers.append(request)

        listener = threading.Thread(target=listen, daemon=True)
        listener.start()
        yield f"http://127.0.0.1:{server.getsockname()[1]}"
        with socket.create_connection(server.getsockname()) as last:
            last.send(b"end")
        listener.join()
    assert callers == []


def raster_vrt(url):
    source = f"<SimpleSource><SourceFilename>/vsicurl/{url}/a.tif</SourceFilename></SimpleSource>"
    flags = '<Metadata><MDI key="INTERNAL_MASK_FLAGS_1">2</MDI></Metadata>'
    band = f'<VRTRasterBand dataType="Byte" band="1">{source}</VRTRasterBand>'
    return f'<VRTDataset rasterXSize="40" rasterYSize="140">{flags}{band}</VRTDataset>'


def vector_vrt(url):
    layer = f'<OGRVRTLayer name="a"><SrcDataSource>{url}/a.json</SrcDataSource></OGRVRTLayer>'
    return f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>"


@pytest.mark.parametrize(
    "suffix",
    [
        "vrt",
        "geojson",
        "shp",
        "gpkg",
        "kml",
        "gpx",
        "csv",
        "zip",
        "dxf",
        "tab",
        "mif",
        "fgb",
        "ods",
        "gdb",
    ],
)
def test_a_virtual_layer_is_refused_under_any_name(tmp_path, url, suffix):
    path = tmp_path / f"rows.{suffix}"
    path.write_text(vector_vrt(url))
    if suffix == "zip":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("rows.kml", vector_vrt(url))
    with pytest.raises(InputError, match=path.name):
        read_vineyard(path)


@pytest.mark.parametrize("name", ["ndvi.tif", "ndvi.jp2", "ndvi.asc"])
def test_a_virtual_raster_is_refused_under_any_name_and_in_a_zip(tmp_path, url, name):
    (tmp_path / name).write_text(raster_vrt(url))
    with pytest.raises(InputError, match=r"does not begin as a TIFF|VRT"):
        read_vineyard(ROWS.to(LON_LAT), tmp_path / name)
    with pytest.raises(InputError, match="does not begin as a TIFF"):
        read_vineyard(ROWS.to(LON_LAT), zip_of(tmp_path / "ndvi.zip", name))


@pytest.mark.parametrize(("name", "driver"), [("a.jp2", "JP2OpenJPEG"), ("a.asc", "AAIGrid")])
def test_the_side_files_of_other_rasters_cannot_be_links(tmp_path, url, name, driver):
    path = save_image(tmp_path / name, northings() + 20, dtype="uint16", driver=driver)
    (tmp_path / f"{name}.ovr").write_text(raster_vrt(url))
    assert read_vineyard(ROWS.to(LON_LAT), path, a_is="low").a_zone.area > 0
    (tmp_path / f"{name}.msk").write_text(raster_vrt(url))
    with pytest.raises(InputError, match="msk: is not a TIFF"):
        read_vineyard(ROWS.to(LON_LAT), zip_of(tmp_path / "maps.zip", "a.*"))


@pytest.mark.parametrize("name", ["rows.dxf", "rows.mif", "rows.tab"])
def test_a_link_at_the_head_of_a_text_format_is_only_text(tmp_path, url, name):
    path = save_other(tmp_path / name, ROWS)
    first, rest = path.read_bytes().split(b"\n", 1)
    link = vector_vrt(url).encode()
    lines = [b"999", link, first, rest] if name == "rows.dxf" else [first, link, rest]
    path.write_bytes(b"\n".join(lines))
    assert len(read_vineyard(path, crs=GRID).rows) == 6


def test_a_mapinfo_table_reads_no_file_but_its_own(tmp_path, url):
    path = save_other(tmp_path / "rows.tab", ROWS)
    whole = path.read_text()
    path.write_text(
        whole.replace("Definition Table", f'Definition Table\nFile "/vsicurl/{url}/a.dat"')
    )
    assert len(read_vineyard(path).rows) == 6
    view = f'!table\nOpen Table "/vsicurl/{url}/a.tab" Hide\nCreate View b As Select * From a'
    for text in (view, f'{whole}begin_metadata\n"\\IsSeamless" = "TRUE"\nend_metadata'):
        path.write_text(text)
        with pytest.raises(InputError, match="draws on other files"):
            read_vineyard(path)


def test_isoxml_reads_no_file_but_those_beside_it(tmp_path, url):
    (tmp_path / "PFD00001.XML").write_text("not to be read")
    (tmp_path / "TASKDATA").mkdir()
    links = f'<XFR A="../PFD00001"/><XFR A="{url}/PFD00001"/><AFE A="{url}/a.xml"/>'
    path = save_isoxml(tmp_path / "TASKDATA" / "TASKDATA.XML", links + iso_field(ROWS))
    assert len(read_vineyard(path).rows) == 6


def test_overviews_and_masks_beside_a_raster_cannot_be_links(tmp_path, url):
    path = save_raster(tmp_path / "ndvi.tif", northings())
    (tmp_path / "ndvi.tif.ovr").write_text(raster_vrt(url))
    link = f'<MDI key="OVERVIEW_FILE">/vsicurl/{url}/a.tif</MDI>'
    (tmp_path / "ndvi.tif.aux.xml").write_text(
        f'<PAMDataset><Metadata domain="OVERVIEWS">{link}</Metadata></PAMDataset>'
    )
    assert read_vineyard(ROWS.to(LON_LAT), path).a_zone.area > 0
    (tmp_path / "ndvi.tif.msk").write_text(raster_vrt(url))
    with pytest.raises(InputError, match="msk: is not a TIFF"):
        read_vineyard(ROWS.to(LON_LAT), path)


def test_a_raster_that_names_its_overview_file_is_refused(tmp_path, url):
    path = save_raster(tmp_path / "ndvi.tif", northings())
    with rasterio.open(path, "r+") as file:
        file.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=f"/vsicurl/{url}/a.tif")
    with pytest.raises(InputError, match="links are not followed"):
        read_vineyard(ROWS.to(LON_LAT), path)


def test_the_links_of_a_kml_file_are_not_followed(tmp_path, url):
    path = save(tmp_path / "rows.kml", ROWS)
    link = f"<NetworkLink><Link><href>{url}/a.kml</href></Link></NetworkLink>"
    text = path.read_text(encoding="utf-8").replace("</Document>", f"{link}</Document>")
    text = text.replace("</Placemark>", f"<styleUrl>{url}/a.kml#a</styleUrl></Placemark>")
    text = text.replace("<kml", f'<!DOCTYPE kml SYSTEM "{url}/a.dtd"><!--{vector_vrt(url)}--><kml')
    path.write_text(text, encoding="utf-8")
    vineyard = read_vineyard(path)
    assert len(vineyard.rows) == 6
    assert "network links were not followed" in vineyard.warnings[0]


@pytest.mark.parametrize("root", ["kml", "gpx", "ISO11783_TaskData"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_xml_entities_are_refused(tmp_path, url, root, encoding):
    text = f'<!DOCTYPE {root} [<!ENTITY a SYSTEM "{url}/a">]><{root}><name>&a;</name></{root}>'
    (tmp_path / f"rows.{root}").write_text(text, encoding=encoding)
    with pytest.raises(InputError, match="entities are not read"):
        read_vineyard(tmp_path / f"rows.{root}")


def test_entities_in_a_workbook_are_refused(tmp_path, url):
    with zipfile.ZipFile(tmp_path / "posts.xlsx", "w") as archive:
        archive.writestr("xl/workbook.xml", f'<!DOCTYPE a [<!ENTITY a SYSTEM "{url}">]><a>&a;</a>')
    with pytest.raises(InputError, match="entities"):
        read_vineyard(tmp_path / "posts.xlsx")


def test_entities_in_an_ods_file_are_refused(tmp_path, url):
    content = f'<!DOCTYPE a [<!ENTITY a SYSTEM "{url}">]>{ods_content([["x", "y"]])}'
    with pytest.raises(InputError, match="entities"):
        read_vineyard(save_ods(tmp_path / "posts.ods", content))


def test_a_coordinate_system_is_never_fetched(tmp_path, url):
    path = tmp_path / "rows.geojson"
    grid = f"+proj=longlat +ellps=GRS80 +nadgrids={url}/a.tif"
    members = [{"href": f"{url}/crs"}, {"name": f"{url}/crs"}, {"name": grid}]
    network.set_network_enabled(True)
    try:
        for properties in members:
            crs = {"crs": {"type": "link", "properties": properties}}
            path.write_text(json.dumps(ROWS.to(LON_LAT).__geo_interface__ | crs))
            with pytest.raises(InputError, match="--rows-crs"):
                read_vineyard(path)
        assert network.is_network_enabled()
    finally:
        network.set_network_enabled(None)
    assert len(read_vineyard(path, rows_crs=LON_LAT).rows) == 6


def test_proj_is_offline_while_a_block_is_read():
    class Spy:
        @property
        def __geo_interface__(self):
            seen.append(network.is_network_enabled())
            return ROWS.to(LON_LAT).__geo_interface__

    seen = []
    network.set_network_enabled(True)
    try:
        read_vineyard(Spy())
    finally:
        network.set_network_enabled(None)
    assert seen[-1] is False


@pytest.mark.parametrize("form", ["{}/a.geojson", "/vsicurl/{}/a.tif", "zip+{}/a.zip!a.shp"])
@pytest.mark.parametrize("setting", ["rows", "zones", "bin", "yield_", "block"])
def test_a_path_is_never_an_address(url, form, setting):
    with pytest.raises(InputError):
        read_vineyard(**{"rows": ROWS.to(LON_LAT), setting: form.format(url)})


def test_names_in_a_zip_are_not_paths(tmp_path):
    rows = save(tmp_path / "rows.shp", ROWS)
    parts = list(tmp_path.iterdir())
    with zipfile.ZipFile(tmp_path / "rows.zip", "w") as archive:
        for part in parts:
            archive.writestr(f"../../../..{tmp_path}/escaped/{part.name}", part.read_bytes())
    assert lengths(read_vineyard(tmp_path / "rows.zip")) == lengths(read_vineyard(rows))
    assert not (tmp_path / "escaped").exists()


def test_the_sql_in_a_geopackage_is_not_run(tmp_path):
    path = save(tmp_path / "rows.gpkg", ROWS)
    with closing(sqlite3.connect(path)) as database, database:
        database.execute("ALTER TABLE rows RENAME TO kept")
        database.execute("CREATE VIEW rows AS SELECT * FROM kept")
    with pytest.raises(InputError, match="has no layer"):
        read_vineyard(path)
