import pytest
import shapely
from pyproj import Geod

from tests.made_up_block import BIN, LON_LAT, POSTS, ROWS, ZONES, Layer, lengths, metres_in, save
from vendange import InputError
from vendange._harvest.planning import plan
from vendange._reading.read import read_vineyard

SYSTEMS = (LON_LAT, "EPSG:2154", "EPSG:3857")


def planned(rows, zones, bin, **options):
    harvest = plan(read_vineyard(rows, zones, bin, **options), "60%", method="heuristic")
    return harvest.result.to_dict()


def swapped(layer):
    return Layer(list(shapely.transform(layer.shapes, lambda xy: xy[:, ::-1])), layer.columns)


@pytest.fixture(scope="module")
def reference():
    return planned(ROWS, ZONES, BIN, crs="local")


@pytest.mark.slow
@pytest.mark.parametrize(
    ("suffix", "turn"),
    [(s, turn) for s in ("geojson", "shp", "zip", "gpkg", "csv", "xlsx") for turn in range(3)]
    + [(s, 0) for s in ("kml", "kmz", "gpx")],
)
def test_every_format_and_coordinate_system_gives_the_same_plan(tmp_path, reference, suffix, turn):
    """Each layer is in another system, where the format allows one."""
    is_table, is_free = suffix in ("csv", "xlsx"), suffix not in ("kml", "kmz", "gpx")
    crs = SYSTEMS[turn:] + SYSTEMS[:turn] if is_free else [LON_LAT] * 3
    rows = save(tmp_path / f"rows.{suffix}", POSTS if is_table else ROWS, crs[0])
    zones = tmp_path / f"zones.{'geojson' if is_table or suffix == 'gpx' else suffix}"
    bins = save(tmp_path / f"bin.{suffix}", BIN, crs[2])
    told = {"rows_crs": crs[0], "bin_crs": crs[2]} if is_table else {}
    assert planned(rows, save(zones, ZONES, crs[1]), bins, **told) == reference


@pytest.mark.parametrize(
    ("lon", "lat", "crs"),
    [(138.8, -34.5, "EPSG:28354"), (-122.4, 38.4, "EPSG:2226"), (180, -38, LON_LAT)],
    ids=["south", "feet", "date line"],
)
def test_metres_are_true_anywhere(lon, lat, crs):
    here = f"+proj=tmerc +lon_0={lon} +lat_0={lat} +x_0=6 +datum=WGS84"
    vineyard = read_vineyard(ROWS.to(crs, here), ZONES.to(LON_LAT, here), crs=crs)
    on_earth = Geod(ellps="WGS84").geometry_length(ROWS.to(LON_LAT, here).shapes[0])
    assert lengths(vineyard)["Côte 1"] == round(on_earth, 2) == 100
    assert metres_in(vineyard.a_zone, vineyard) == pytest.approx([40] * 6, abs=0.01)


def test_a_file_without_a_coordinate_system_is_asked_about(tmp_path):
    zones = save(tmp_path / "zones.shp", ZONES, "EPSG:2154")
    zones.with_suffix(".prj").unlink()
    with pytest.raises(InputError, match=r"--zones-crs .* near the rows: .*EPSG:2154"):
        read_vineyard(ROWS.to(LON_LAT), zones)
    assert not read_vineyard(ROWS.to(LON_LAT), zones, zones_crs=2154).warnings


def test_metres_are_not_taken_for_degrees_nor_degrees_for_metres():
    for metres in (ROWS.to("EPSG:2154"), ROWS.shapes[0], shapely.box(0, 0, 40, 60)):
        with pytest.raises(InputError, match="--rows-crs"):
            read_vineyard(metres)
    with pytest.raises(InputError, match="look like degrees"):
        read_vineyard(ROWS.to(LON_LAT), rows_crs="EPSG:2154")


@pytest.mark.parametrize("role", ["rows", "zones", "bin"])
def test_swapped_latitude_and_longitude_are_noticed_and_can_be_put_right(role):
    layers = {"rows": ROWS.to(LON_LAT), "zones": ZONES.to(LON_LAT), "bin": BIN.to(LON_LAT)}
    right = read_vineyard(**layers)
    layers[role] = swapped(layers[role])
    with pytest.raises(InputError, match=f"swapped.*--{role}-crs lat-lon"):
        read_vineyard(**layers)
    assert read_vineyard(**layers, **{f"{role}_crs": "lat-lon"}) == right


def test_a_latitude_over_90_is_put_right_with_a_warning():
    rows = ROWS.to(LON_LAT, "+proj=tmerc +lon_0=138.8 +lat_0=-34.5")
    vineyard = read_vineyard(swapped(rows))
    assert vineyard.rows == read_vineyard(rows).rows
    assert "swapped" in vineyard.warnings[0]


def test_an_object_may_bring_its_own_coordinate_system():
    rows = ROWS.to("EPSG:2154")
    rows.crs = "EPSG:2154"
    assert lengths(read_vineyard(rows))["Clos 6"] == 110


def test_bins_keep_their_order_and_may_be_given_in_any_form():
    gates = Layer([shapely.Point(0, -20), shapely.Point(9, 130)], {"name": ["gate", "Benne"]})
    given = [(1, -10), "-2.5, -10", gates, shapely.box(20, 0, 24, 4)]
    bins = read_vineyard(ROWS, bin=given, crs="local").bins
    assert [point.coords[0] for point in bins] == [(1, -10), (-2.5, -10), (9, 130), (22, 2)]
    assert read_vineyard(ROWS, bin="auto", crs="local").bins == ()
    with pytest.raises(InputError, match="--bin-where"):
        read_vineyard(ROWS, bin=POSTS, crs="local")


@pytest.mark.parametrize(("count", "named"), [(1, "feature 2."), (2, "feature 2, 3.")])
def test_zones_that_lie_far_from_the_block_are_named(count, named):
    rows = [shapely.LineString([(3 + n / 3e4, 44), (3 + n / 3e4, 44.001)]) for n in range(4)]
    zones = [shapely.box(2.999, 43.999, 3.001, 44.002), *[shapely.box(9, 47, 9.1, 47.1)] * count]

    (warning,) = read_vineyard(rows, zones, crs=LON_LAT).warnings

    assert warning.endswith(f"left out, as over 200 km from the block: {named}")
