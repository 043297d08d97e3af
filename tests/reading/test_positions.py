import pytest
from pyproj import CRS, Transformer
from shapely.affinity import scale

from tests.made_up_block import LON_LAT, POSTS, ROWS, ZONES, Layer, metres_in, save
from vendange import InputError, read_vineyard

MENDOZA, TOKAJ, POLAND = (-68.8, -33.0), (21.4, 48.1), (21.75, 50.68)


def here(at):
    return f"+proj=tmerc +lon_0={at[0]} +lat_0={at[1]} +datum=WGS84"


def posts(path, header, line, at, crs=LON_LAT):
    """A table with `line` filled in for each post: x and y, and u and v without their signs."""
    placed = zip(POSTS.columns["row"], POSTS.to(crs, here(at)).shapes, strict=True)
    lines = [f"{row},{line.format(x=p.x, y=p.y, u=abs(p.x), v=abs(p.y))}" for row, p in placed]
    path.write_text("\n".join([f"row,{header}", *lines]), encoding="utf-8")
    return path


def start(block):
    """Where the first row starts, to about a metre."""
    way = Transformer.from_crs(block.crs, LON_LAT, always_xy=True)
    return pytest.approx(way.transform(*block.rows[0].parts[0].coords[0]), abs=1e-5)


def keys(block):
    return [warning.key for warning in block.remarks.warnings]


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Lat,N/S,Lon,E/W", "{v},S,{u},W"),
        ("GPSLatitude,GPSLongitude,GPSLatitudeRef,GPSLongitudeRef", "{v},{u},South,West"),
        ("Latitud,Longitud,Hemisferio,E/O", "{v},{u},Sur,O"),
        ("Lat,a,Lon,b", "{v},S,{u},W"),
        ("Latitude (°S),Longitude (°W)", "{v},{u}"),
        ("Lat,N/S,Lon,E/W", "{y},S,{x},W"),
        ("Latitude (N/S),Longitude (E/W)", "{y},{x}"),
        ("Lon,Lat,Hemisphere", "{u},{v},SW"),
        ("WKT,Lon,Lat", ",{x},{y}"),
    ],
)
def test_the_hemisphere_may_be_in_a_column_or_a_heading(tmp_path, header, line):
    block = read_vineyard(posts(tmp_path / "posts.csv", header, line, MENDOZA))
    assert (start(block), keys(block)) == (MENDOZA, [])


def test_compass_points_that_are_no_hemisphere(tmp_path):
    path = posts(tmp_path / "posts.csv", "Lon,Lat,Exposition", "{x},{y},Sud", TOKAJ)
    assert (start(block := read_vineyard(path)), keys(block)) == (TOKAJ, [])
    lines = posts(path, "Lon,Lat,N/S", "{x},{y},S", TOKAJ).read_text("utf-8").splitlines()
    lines[2::2] = [line[:-1] + "N" for line in lines[2::2]]  # which end of its row each post is
    path.write_text("\n".join(lines), encoding="utf-8")
    assert start(read_vineyard(path)) == TOKAJ
    posts(path, "Lon,Lat,side", "{x},{y},S", TOKAJ)
    assert keys(read_vineyard(path)) == ["hemisphere_in_doubt"]
    posts(path, "Lon,Lat,Hemisphere", "{x},{y},austral", TOKAJ)
    assert keys(read_vineyard(path)) == ["hemisphere_unread"]
    posts(path, "Lon,Lat,Hemisphere", "{x},{y},S", TOKAJ)
    assert start(read_vineyard(path)) == (21.4, -48.1)


@pytest.mark.parametrize("unused", [",", "0,0", "n/a,n/a"])
def test_empty_columns_give_way_to_filled_ones(tmp_path, unused):
    path = posts(tmp_path / "posts.csv", "Lon,Lat,E,N", f"{unused},{{x}},{{y}}", TOKAJ, 32634)
    assert start(read_vineyard(path, crs=32634)) == TOKAJ


@pytest.mark.parametrize(("at", "crs"), [(TOKAJ, 23700), (MENDOZA, 22182), (TOKAJ, 32634)])
def test_x_is_the_northing_if_only_that_lies_in_the_systems_area(tmp_path, at, crs):
    block = read_vineyard(posts(tmp_path / "posts.csv", "X,Y", "{y},{x}", at, crs), crs=crs)
    assert (start(block), keys(block)) == (at, ["axes_swapped"])
    block = read_vineyard(posts(tmp_path / "posts.csv", "X,Y", "{x},{y}", at, crs), crs=crs)
    assert (start(block), keys(block)) == (at, [])


def test_x_that_could_be_either_axis_is_asked_about(tmp_path):
    path = posts(tmp_path / "posts.csv", "X,Y", "{y},{x}", POLAND, 2180)
    zones = ZONES.to(LON_LAT, here(POLAND))
    assert keys(read_vineyard(path, crs=2180)) == ["x_may_be_northing"]
    with pytest.raises(InputError, match="head its columns Northing and Easting"):
        read_vineyard(path, zones, crs=2180)
    block = read_vineyard(posts(path, "Northing,Easting", "{y},{x}", POLAND, 2180), zones, crs=2180)
    assert metres_in(block.a_zone, block) == pytest.approx([40] * 6, abs=0.01)
    assert not block.warnings


def test_the_crs_flag_holds_for_a_table_of_degrees_but_not_for_geojson(tmp_path):
    at = (3.07, 43.11)
    path = posts(tmp_path / "posts.csv", "Lon,Lat", "{x},{y}", at, 4230)
    block = read_vineyard(path, save(tmp_path / "zones.geojson", ZONES), crs="EPSG:4230")
    assert start(block) == at
    assert metres_in(block.a_zone, block) == pytest.approx([40] * 6, abs=0.01)


def test_an_unknown_datum_gets_a_warning_that_its_code_ends(tmp_path):
    path = save(tmp_path / "rows.shp", ROWS, "EPSG:23031")
    path.with_suffix(".prj").write_text(CRS("+proj=utm +zone=31 +ellps=intl").to_wkt("WKT1_ESRI"))
    assert keys(read_vineyard(path)) == ["datum_unknown"]
    assert (start(block := read_vineyard(path, rows_crs=23031)), keys(block)) == ((3.07, 43.11), [])
    assert not keys(
        read_vineyard(path, rows_crs="+proj=utm +zone=31 +ellps=intl +towgs84=-87,-98,-121")
    )


@pytest.mark.parametrize(("widened", "warned"), [(1, ["datum_uncertain"]), (1.4, [])])
def test_a_datum_is_doubted_only_if_it_may_be_out_by_a_row(widened, warned):
    """GDA94 is tied to WGS 84 to within 3 m."""
    rows = Layer([scale(line, widened, origin=(0, 0)) for line in ROWS.shapes], {})
    assert keys(read_vineyard(rows.to(28354, here((138.9, -34.5))), crs=28354)) == warned
