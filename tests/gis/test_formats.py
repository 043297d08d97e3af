import sqlite3
import zipfile
from contextlib import closing

import pytest
import shapely
from shapely import box

from tests.gis.other_formats import (
    GRID,
    dxf,
    dxf_line,
    iso_field,
    save_image,
    save_isoxml,
    save_other,
    save_with_gdal,
    zip_of,
)
from tests.made_up_block import (
    LON_LAT,
    NAMES,
    POSTS,
    ROWS,
    Layer,
    lengths,
    metres_in,
    northings,
    save,
)
from tests.shared import SHARED, needs_shared
from vendange import InputError, load_project, read_vineyard
from vendange._gis.features import Reading
from vendange._gis.vectors import read_features

LENGTHS = {name: 100 + 2 * index for index, name in enumerate(NAMES)}
OUTLINE = Layer([box(-1.25, 0, 13.75, 100)], {})


@pytest.mark.parametrize("zipped", [False, True])
@pytest.mark.parametrize(
    "name", ["rows.tab", "rows.mif", "rows.gdb", "rows.fgb", "posts.ods", "TASKDATA.XML"]
)
def test_rows_keep_their_names_and_lengths_in_each_format(tmp_path, name, zipped):
    path = save_other(tmp_path / name, POSTS if name == "posts.ods" else ROWS)
    block = read_vineyard(zip_of(tmp_path / "farm.zip", "*", "*/*") if zipped else path)
    assert lengths(block) == pytest.approx(LENGTHS, abs=0.02)
    assert not block.warnings


def test_a_mapinfo_table_is_read_in_its_own_charset_and_from_any_of_its_parts(tmp_path):
    rows = Layer(ROWS.shapes[:1], {"row": ["Ряд"]})
    save_with_gdal(tmp_path / "rows.tab", rows, layer_options={"ENCODING": "CP1251"})
    assert read_vineyard(tmp_path / "rows.map").rows[0].name == "Ряд"
    (tmp_path / "rows.dat").unlink()
    with pytest.raises(InputError, match=r"\.dat file is missing"):
        read_vineyard(tmp_path / "rows.tab")


def test_a_mif_that_was_cut_short_does_not_lose_rows(tmp_path):
    path = save_other(tmp_path / "rows.mif", ROWS)
    path.write_text(path.read_text().rpartition("Line ")[0])
    with pytest.raises(InputError, match="fewer features"):
        read_vineyard(path)


def test_a_drawing_gives_rows_by_layer_and_closed_lines_as_zones(tmp_path):
    corners = "10 -5 20 -5 10 9 20 -5 10 9 20 30 10 -5 20 30"
    others = f"{dxf_line(-9, 'Fence')} 0 TEXT 8 Rows 10 0 20 85 40 1 1 North"
    zone = f"0 LWPOLYLINE 8 A 90 4 70 1 {corners}"
    path = tmp_path / "plan.dxf"
    path.write_text(dxf(f"{dxf_line(0)} {dxf_line(2.5)} {others} {zone}"))
    with pytest.raises(InputError, match="--crs"):
        read_vineyard(path)
    block = read_vineyard(path, path, crs="local", a_values="all")
    assert lengths(block) == {"1": 80, "2": 80}
    assert metres_in(block.a_zone, block) == pytest.approx([30, 30])
    placed = save_other(tmp_path / "rows.dxf", ROWS)
    assert list(lengths(read_vineyard(placed, crs=GRID)).values()) == list(LENGTHS.values())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
@pytest.mark.parametrize("name", ["rows.dxf", "rows.mif", "a.asc"])
def test_a_text_format_survives_an_editor(tmp_path, name, encoding):
    path = tmp_path / name
    if name == "a.asc":
        given = {"rows": ROWS.to(LON_LAT), "zones": save_image(path, northings(), driver="AAIGrid")}
        given["a_is"] = "low"
    else:
        given = {"rows": save_other(path, ROWS), "crs": GRID}
    before = read_vineyard(**given)
    path.write_text(path.read_text().replace("\n", " \r\n"), encoding, newline="")
    assert read_vineyard(**given) == before


def test_lines_within_a_drawings_blocks_are_not_lost_in_silence(tmp_path):
    group = f"0 BLOCK 2 Wing 70 0 10 0 20 0 {dxf_line(5)} 0 ENDBLK"
    path = tmp_path / "plan.dxf"
    path.write_text(dxf(f"{dxf_line(0)} {dxf_line(2.5)} 0 INSERT 8 Rows 2 Wing 10 0 20 0", group))
    assert read_vineyard(path, crs="local").remarks.warnings[0].facts["names"] == ("Wing",)
    path.write_text(dxf("0 INSERT 8 Rows 2 Wing 10 0 20 0 70 30000 71 30000", group))
    with pytest.raises(InputError, match="500,000 features"):
        read_vineyard(path, crs="local")


def test_isoxml_of_version_3_with_its_field_in_a_file_of_its_own(tmp_path):
    path = save_isoxml(tmp_path / "TASKDATA.XML", '<XFR A="PFD00001" B="1"/>')
    with pytest.raises(InputError, match=r"PFD00001\.XML is missing"):
        read_vineyard(path)
    field = iso_field(ROWS, OUTLINE, version=3)
    (tmp_path / "PFD00001.XML").write_text(f"<XFC>{field}</XFC>", encoding="utf-8")
    assert lengths(read_vineyard(path, block="Clos")) == LENGTHS


def test_one_guidance_line_is_not_taken_for_a_whole_field_in_silence(tmp_path):
    path = save_isoxml(
        tmp_path / "TASKDATA.XML", iso_field(Layer(ROWS.shapes[:1], ROWS.columns), OUTLINE)
    )
    with pytest.raises(InputError, match="--spacing"):
        read_vineyard(path)
    assert list(lengths(read_vineyard(path, spacing=2.5)).values()) == [100] * 6


@needs_shared
@pytest.mark.parametrize(
    "folder", ["v3/geobird/guidance_v3-3", "v4/geobird/guidance_v4-3", "v4/cnh_export"]
)
def test_the_isoxml_of_other_programs(folder):
    path = SHARED / "data/isoxml/examples" / folder / "TASKDATA.XML"
    assert set(read_features(path, "rows", Reading()).columns["layer"]) >= {"boundary", "guidance"}


def test_every_hole_of_a_kml_polygon_counts_even_in_one_boundary(tmp_path):
    def ring(shape):
        points = " ".join(
            f"{x},{y}" for x, y in Layer([shape.exterior], {}).to(LON_LAT).shapes[0].coords
        )
        return f"<LinearRing><coordinates>{points}</coordinates></LinearRing>"

    holes = "".join(ring(box(-3, y, 16, y + 10)) for y in (10, 30, 50))
    rings = f"<outerBoundaryIs>{ring(box(-5, -5, 20, 90))}</outerBoundaryIs>"
    rings += f"<innerBoundaryIs>{holes}</innerBoundaryIs>"
    (tmp_path / "a.kml").write_text(f"<kml><Placemark><Polygon>{rings}</Polygon></Placemark></kml>")
    block = read_vineyard(ROWS.to(LON_LAT), tmp_path / "a.kml", a_values="all")
    assert metres_in(block.a_zone, block) == pytest.approx([60] * 6, abs=0.01)


def test_a_piece_of_one_point_does_not_cost_a_track_its_row(tmp_path):
    path = save(tmp_path / "rows.gpx", ROWS)
    lone = '<trkseg><trkpt lat="43.11" lon="3.07"/></trkseg></trk>'
    path.write_text(path.read_text(encoding="utf-8").replace("</trk>", lone, 1), encoding="utf-8")
    assert lengths(read_vineyard(path)) == LENGTHS
    pieces = {"type": "MultiLineString", "coordinates": [[(0, 0), (0, 9)], [(0, 10)]]}
    assert lengths(read_vineyard(pieces, crs="local")) == {"1": 9}


@pytest.mark.parametrize(("key", "first"), [("rang", "16"), ("fid", "1")])
def test_a_primary_key_names_rows_unless_it_is_the_programs_own(tmp_path, key, first):
    rows = Layer(ROWS.shapes, {key: [16, 15, 14, 13, 12, 11]})
    path = save_with_gdal(tmp_path / "rows.gpkg", rows, layer_options={"FID": key})
    assert lengths(read_vineyard(path))[first] == 100
    assert lengths(read_vineyard(path, row_id=key))["16"] == 100


def test_a_geopackage_is_read_without_writing_to_its_schema(tmp_path, monkeypatch):
    """The SQLite of macOS forbids that."""

    def defensive(*given, connect=sqlite3.connect, **options):
        def judge(action, name, *_):
            is_forbidden = action == sqlite3.SQLITE_PRAGMA and name.lower() == "writable_schema"
            return sqlite3.SQLITE_DENY if is_forbidden else sqlite3.SQLITE_OK

        database = connect(*given, **options)
        database.set_authorizer(judge)
        return database

    path = save(tmp_path / "rows.gpkg", ROWS)
    monkeypatch.setattr(sqlite3, "connect", defensive)
    assert lengths(read_vineyard(path)) == LENGTHS


def test_wkt_may_have_arcs_and_any_number_of_vertices(tmp_path):
    dense = box(-5, -5, 20, 40).segmentize(0.01)
    arc = "CURVEPOLYGON (CIRCULARSTRING (-20 0, 0 20, 20 0, 0 -20, -20 0))"
    for wkt, metres in ((shapely.to_wkt(dense, trim=False), 40), (arc, 20)):
        (tmp_path / "zones.csv").write_text(f'WKT,quality\n"{wkt}",A\n')
        block = read_vineyard(ROWS, tmp_path / "zones.csv", crs="local")
        assert metres_in(block.a_zone, block)[0] == pytest.approx(metres, abs=0.05)
    (tmp_path / "zones.csv").write_text('WKT,quality\n"CURVEPOLYGON (1 2)",A\n')
    with pytest.raises(InputError, match="not WKT"):
        read_vineyard(ROWS, tmp_path / "zones.csv", crs="local")


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("plan.dwg", b"AC1032\0\0\0", "DWG drawing.*ASCII DXF"),
        ("plan.dxf", b"AutoCAD Binary DXF\r\n\x1a\0", "binary DXF.*ASCII DXF"),
        ("posts.xls", b"\xd0\xcf\x11\xe0\0", "Excel.*xlsx or CSV"),
        ("map", b"%PDF-1.7", "PDF.*GeoTIFF"),
        ("map.tif", b"\x89PNG\r\n", "PNG picture.*GeoTIFF"),
        ("map.ecw", b"e\x02\x01\x03", "ECW.*GeoTIFF"),
        ("parcels.xml", b"<gml:FeatureCollection/>", "GML.*GeoPackage"),
        ("zones.json", b'{"type": "Topology"}', "TopoJSON.*GeoJSON"),
        ("zones.json", b'{"geometryType": "esriGeometryPolygon"}', "Esri JSON.*GeoJSON"),
        ("farm.7z", b"7z\xbc\xaf", "7-Zip.*Unpack"),
        ("farm.bin", b"\x01\x02\x03", "no format.*GeoPackage.*CSV.*GeoTIFF"),
    ],
)
def test_another_format_is_named_with_what_to_save_it_as(tmp_path, name, content, words):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=words):
        read_vineyard(ROWS.to(LON_LAT), tmp_path / name)


def test_another_format_is_named_in_a_zip_and_in_a_database(tmp_path):
    with zipfile.ZipFile(tmp_path / "farm.zip", "w") as archive:
        archive.writestr("plan.dwg", "AC1032")
    with pytest.raises(InputError, match=r"plan\.dwg\): is an AutoCAD"):
        read_vineyard(tmp_path / "farm.zip")
    with closing(sqlite3.connect(tmp_path / "farm.sqlite")) as database:
        database.execute("CREATE TABLE rows (geometry)")
    with pytest.raises(InputError, match="SpatiaLite"):
        read_vineyard(tmp_path / "farm.sqlite")


def test_a_table_is_read_whatever_its_name_says(tmp_path):
    content = save(tmp_path / "posts.csv", POSTS).read_bytes().replace(b",", b"\t")
    for name in ("posts.xls", "posts.tab", "posts.asc", "posts.dat"):
        (tmp_path / name).write_bytes(content)
        assert lengths(read_vineyard(tmp_path / name)) == LENGTHS


def test_a_drawings_closed_line_round_the_rows_is_a_fence_and_another_a_solid(tmp_path):
    def ring(west, south, east, north):
        corners = ((west, south), (east, south), (east, north), (west, north))
        return "0 LWPOLYLINE 8 0 90 4 70 1 " + " ".join(f"10 {x} 20 {y}" for x, y in corners)

    (tmp_path / "site.dxf").write_text(dxf(f"{ring(-20, -20, 40, 130)} {ring(25, 0, 30, 5)}"))
    block = read_vineyard(ROWS, obstacles=tmp_path / "site.dxf", crs="local")
    assert [obstacle.shape.area for obstacle in block.obstacles] == [0, 25]


def test_a_geodatabases_folder_is_not_taken_for_a_plans(tmp_path):
    assert len(load_project(save_other(tmp_path / "farm.gdb", ROWS)).vineyard().rows) == 6
