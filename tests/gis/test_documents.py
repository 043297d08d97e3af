"""Each format as its own documents have it."""

import sqlite3
from contextlib import closing

import pytest
import shapely
from shapely import LineString, Point, box

from tests.gis.other_formats import GRID, dxf, dxf_line, save_isoxml
from tests.made_up_block import LON_LAT, ROWS, ZONES, Layer, lengths, metres_in, save
from vendange import InputError, read_vineyard

LAND, POND = box(-1.25, 0, 8.75, 100), box(3, 40, 7, 60)


def degrees(shape):
    return shapely.get_coordinates(Layer([shape], {}).to(LON_LAT).shapes)


def string(shape, kind, more=""):
    points = "".join(f'<PNT A="2" C="{y:.9f}" D="{x:.9f}"/>' for x, y in degrees(shape))
    return f'<LSG A="{kind}" {more}>{points}</LSG>'


def area(shape, kind=1, ring=1):
    return f'<PLN A="{kind}">{string(shape, ring)}</PLN>'


def pattern(shape, more="", swath=""):
    return f'<GGP><GPN C="1" {more}>{string(shape, 5, swath)}</GPN></GGP>'


def task_data(tmp_path, field, rest=""):
    return save_isoxml(tmp_path / "TASKDATA.XML", f'<PFD A="PFD1" C="Clos">{field}</PFD>{rest}')


@pytest.mark.parametrize(
    ("extension", "more", "metres"),
    [
        ('F="1"', "", 100),
        ('F="2"', "", 60),
        ('F="3"', "", 80),
        ('F="4"', "", 40),
        ("", "", 40),
        ('F="1"', area(box(-1.25, 7, 8.75, 93), 10), 86),
        ('F="1"', area(box(-1.25, 0, 8.75, 7), 10), 93),
    ],
)
def test_an_isoxml_guidance_line_extends_as_it_says(tmp_path, extension, more, metres):
    lines = (LineString([(2.5 * n, 20), (2.5 * n, 60)]) for n in range(4))
    path = task_data(tmp_path, area(LAND) + more + "".join(pattern(s, extension) for s in lines))
    assert list(lengths(read_vineyard(path)).values()) == pytest.approx([metres] * 4, abs=0.02)


@pytest.mark.parametrize(
    "line",
    [
        pattern(LineString([(0, 9), (5, 9)]), swath='C="2500"'),
        pattern(Point(0, 9), 'G="90"', swath='C="2500"'),
        string(LineString([(0, 9), (5, 9)]), 5, 'C="2500"'),
    ],
    ids=["two points", "a heading", "version 3"],
)
def test_one_isoxml_guidance_line_with_its_swath_fills_the_boundary(tmp_path, line):
    block = read_vineyard(task_data(tmp_path, area(LAND) + line))
    assert list(lengths(block).values()) == pytest.approx([10] * 40, abs=0.02)


@pytest.mark.parametrize(("kind", "ring"), [(3, 1), (3, 2), (4, 1), (6, 9), (12, 1)])
def test_isoxml_obstacles_are_kept_clear_of(tmp_path, kind, ring):
    empty = '<PNT A="1" C="" D=""/><PNT A="5"/>'
    path = task_data(tmp_path, area(LAND) + area(POND, kind, ring) + empty)
    (pond,) = read_vineyard(path, spacing=2.5, bearing=0).obstacles
    assert (pond.kind, pond.shape.area) == ("obstacle", pytest.approx(80, abs=0.1))


def test_isoxml_zones_are_graded_by_their_rates_as_shown(tmp_path):
    def read(*more, **options):
        zones = "".join(
            f'<TZN A="{code}">{area(shape, 2)}<PDV A="0006" B="{rate}" E="VPN1"/>{extra}</TZN>'
            for code, shape, rate in zip((2, 1), ZONES.shapes, (3000, 9000), strict=True)
            for extra in ["".join(more)]
        )
        path = task_data(tmp_path, "", f'<TSK A="TSK1">{zones}</TSK><VPN A="VPN1" B="0" C="0.01"/>')
        block = read_vineyard(ROWS.to(LON_LAT), path, threshold=50, a_is="low", **options)
        return metres_in(block.a_zone, block)

    assert read() == pytest.approx([40] * 6, abs=0.01)
    with pytest.raises(InputError, match=r"rate TSK1 0006 .*rate TSK1 0001"):
        read('<PDV A="0001" B="5"/>')


@pytest.mark.parametrize(
    ("header", "layer", "encoding"),
    [
        ("9 $ACADVER 1 AC1027 9 $DWGCODEPAGE 3 ANSI_1252", "Řády", "utf-8"),
        ("9 $ACADVER 1 AC1015 9 $DWGCODEPAGE 3 ANSI_1250", "Řády", "cp1250"),
        ("9 $ACADVER 1 AC1015 9 $DWGCODEPAGE 3 ANSI_1252", "\\U+0158ády", "cp1252"),
    ],
)
def test_a_drawings_accents(tmp_path, header, layer, encoding):
    path = tmp_path / "plan.dxf"
    path.write_text(dxf(f"{dxf_line(0, layer)} {dxf_line(2.5, layer)}", header=header), encoding)
    assert len(read_vineyard(path, crs="local", rows_where="layer=Řády").rows) == 2


@pytest.mark.parametrize(
    ("code", "unit"), [(0, 1), (6, 1), (2, 0.3048), (1, 0.0254), (4, 0.001), (4, 1), (1, 1)]
)
def test_a_drawings_unit_counts_unless_it_is_only_a_templates(tmp_path, code, unit):
    lines = (f"0 LINE 8 Rows 10 {x / unit} 20 0 11 {x / unit} 21 {80 / unit}" for x in (0, 2.5))
    path = tmp_path / "plan.dxf"
    path.write_text(dxf(" ".join(lines), header=f"9 $INSUNITS 70 {code}"))
    assert lengths(read_vineyard(path, crs="local")) == {"1": 80, "2": 80}


def test_the_attributes_of_a_drawings_symbols_are_columns(tmp_path):
    symbol = "0 BLOCK 8 0 2 POST 70 2 10 0 20 0 0 POINT 8 0 10 0 20 0 0 ENDBLK"
    posts = (
        f"0 INSERT 8 Posts 66 1 2 POST 10 {x} 20 {y} 0 ATTRIB 8 0 10 0 20 0 1 {row} 2 ROW 0 SEQEND"
        for x, row in ((0, "Côte"), (2.5, "12"))
        for y in (0, 80)
    )
    (path := tmp_path / "plan.dxf").write_text(dxf(" ".join(posts), symbol), "utf-8")
    assert lengths(read_vineyard(path, crs="local")) == {"Côte": 80, "12": 80}


def placemark(shape, name="", description=""):
    places = f"<coordinates>{' '.join(f'{x},{y}' for x, y in degrees(shape))}</coordinates>"
    body = f"<LineString>{places}</LineString>"
    if shape.area:
        ring = f"<outerBoundaryIs><LinearRing>{places}</LinearRing></outerBoundaryIs>"
        body = f"<Polygon>{ring}</Polygon>"
    about = f"<name>{name}</name><description>{description}</description>"
    return f"<Placemark>{about}{body}</Placemark>"


def folder(name, *content):
    return f"<Folder><name>{name}</name>{''.join(content)}</Folder>"


def test_each_of_a_placemarks_folders_counts(tmp_path):
    def rows(east):
        lines = (LineString([(east + 2.5 * n, 0), (east + 2.5 * n, 80)]) for n in range(3))
        return folder("Rows", *(placemark(line, n) for n, line in enumerate(lines, 1)))

    hives = folder("Obstacles", folder("Hives", placemark(box(10, 90, 12, 92))))
    farm = folder("Lake Farm", folder("North", rows(0), hives), folder("Pond", rows(50)))
    (path := tmp_path / "farm.kml").write_text(f"<kml>{farm}</kml>")

    assert list(lengths(read_vineyard(path)))[::3] == ["North-1", "Pond-1"]
    for options in ({"block": "North"}, {"rows_where": "layer=North"}):
        assert list(lengths(read_vineyard(path, **options))) == ["1", "2", "3"]
    block = read_vineyard(path, block="North")
    assert [each.kind for each in block.obstacles] == ["obstacle", "neighbour"]


@pytest.mark.parametrize(
    "description",
    [
        "<![CDATA[<table><tr><td>Zone</td></tr><tr><td><table><tr bgcolor='#eee'><td>FID</td>"
        "<td>&lt;Null&gt;</td></tr>\n<TR><TD>quality</TD><TD> {} </TD></TR></table></td></tr>]]>",
        "<table><tr><th>id</th><th>quality</th></tr><tr><td>1</td><td>{}</td></tr></table>",
        "&lt;b&gt;quality&lt;/b&gt; = {}&lt;br&gt;",
    ],
)
def test_a_table_in_a_kml_description_gives_columns(tmp_path, description):
    pairs = zip(ZONES.shapes, "AB", strict=True)
    zones = (placemark(shape, "", description.format(quality)) for shape, quality in pairs)
    (path := tmp_path / "zones.kml").write_text(f"<kml>{folder('Zones', *zones)}</kml>")
    block = read_vineyard(ROWS.to(LON_LAT), path)
    assert metres_in(block.a_zone, block) == pytest.approx([40] * 6, abs=0.01)


def test_a_system_that_only_says_there_is_none_gives_way_to_the_flag(tmp_path):
    paths = [save(tmp_path / name, ROWS, GRID) for name in ("a0.gpkg", "a1.gpkg", "a.shp")]
    for path in paths[:2]:
        with closing(sqlite3.connect(path, isolation_level=None)) as database:
            for table in ("gpkg_contents", "gpkg_geometry_columns"):
                database.execute(f"UPDATE {table} SET srs_id = -{path.stem[1]}")
    (tmp_path / "a.prj").write_text('LOCAL_CS["Nonearth",UNIT["Meter",1.0]]')
    for path in paths:
        with pytest.raises(InputError, match="does not say which coordinate system"):
            read_vineyard(path)
        assert lengths(read_vineyard(path, crs=GRID))["Côte 1"] == 100


def test_degrees_and_minutes_as_a_receiver_logs_them(tmp_path):
    lines = (f"1,{latitude},S,13849.5,E\n" for latitude in ("3429.2000", "3429.2500"))
    (path := tmp_path / "posts.csv").write_text("row,lat,NS,lon,EW\n" + "".join(lines))
    block = read_vineyard(path)
    assert lengths(block) == {"1": pytest.approx(92.4, abs=0.1)}
    assert "The block lies at 34.487° S, 138.825° E." in block.notes


def test_json_that_is_not_geojson_is_called_so(tmp_path):
    (path := tmp_path / "fields.json").write_text('{"Fields": [{"Name": "North"}]}')
    with pytest.raises(InputError, match="not GeoJSON; its keys are: Fields"):
        read_vineyard(path)
