"""What a file says is used with no flag, and what nobody said is asked for."""

import pytest
from shapely import LineString, Point, box

from tests.gis.other_formats import zip_of
from tests.made_up_block import LON_LAT, ROWS, ZONES, Layer, lengths, metres_in, save
from vendange import InputError, lay_out, read_vineyard

LAND = box(0, 0, 60, 100)
SHED = box(4, 113, 14, 120)


def local(shapes, columns, zones=None, **options):
    return read_vineyard(Layer(shapes, columns), zones, crs="local", **options)


def t_ha(block):
    field = lay_out(block)
    return field.total_kg / 1000 / field.hectares


def names(block):
    return [(each.kind, str(each.name)) for each in block.obstacles]


@pytest.mark.parametrize(
    ("column", "value"), [("yield", 14), ("Rendement (q/ha)", 140), ("t/ha", "14,0")]
)
def test_a_column_of_yield_is_used_wherever_it_stands(column, value):
    zones = Layer(ZONES.shapes, ZONES.columns | {column: [value] * 2})
    with_outline = {"type": [*["row"] * 6, "block"], column: [*[None] * 6, value]}
    for block in (
        local(ROWS.shapes, {column: [value] * 6}),
        local(ROWS.shapes, {}, zones),
        local([LAND], {column: [value]}, spacing=2.5, bearing=0),
        local([*ROWS.shapes, box(-2, -2, 15, 112)], with_outline),
    ):
        assert t_ha(block) == pytest.approx(14)


def test_a_flag_outweighs_a_column_and_an_unfilled_column_says_nothing():
    assert t_ha(local(ROWS.shapes, {"yield": [14] * 6}, yield_=9)) == pytest.approx(9)
    assert t_ha(local(ROWS.shapes, {"yield": [0] * 6})) == pytest.approx(7)
    assert t_ha(local(ROWS.shapes, {"yield": ["high"] * 6})) == pytest.approx(7)
    assert t_ha(local(ROWS.shapes, {"yield_class": [2] * 6})) == pytest.approx(7)
    with pytest.raises(InputError, match="hl/ha"):
        local(ROWS.shapes, {}, yield_=54)


def test_a_log_that_gives_the_rows_gives_their_yield_from_all_its_points():
    points = [Point(2.5 * n, y + 0.5) for n in range(4) for y in range(100)]
    block = local(points, {"yield": [5 + point.y / 10 for point in points]}, bearing=0)
    assert t_ha(block) == pytest.approx(10, rel=0.02)


@pytest.mark.filterwarnings("ignore:Normalized/laundered")
@pytest.mark.parametrize("suffix", [".geojson", ".shp", ".gpkg", ".kml"])
@pytest.mark.parametrize(
    "columns",
    [
        {"row_spacing": [2.5], "vine_row_orientation": [90]},
        {"Ecartement": ["2,5 m"], "Orientation": ["E-O"]},
        {"spacing_cm": ["2.5E+02"], "azimuth": [270]},
        {"Spacing": ["1 x 2.5"], "bearing": ["east-west"]},
        {"spacing_ft": [8.2], "row_dir": ["90°"]},
    ],
)
def test_an_outline_is_filled_as_its_columns_say(tmp_path, columns, suffix):
    block = read_vineyard(save(tmp_path / f"a{suffix}", Layer([LAND], columns)))
    assert list(lengths(block).values()) == pytest.approx([60] * 40, abs=0.05)


def test_flags_outweigh_an_outlines_columns():
    columns = {"spacing": [2.5], "bearing": [90], "planted_at": [180]}
    assert len(local([LAND], columns, bearing="longest").rows) == 24
    assert len(local([LAND], columns, bearing="planted_at", spacing=2).rows) == 30


@pytest.mark.parametrize("columns", [{"vine_spacing": [1.2]}, {"spacing": [8]}])
def test_a_spacing_that_is_not_the_rows_in_metres_is_asked_for(columns):
    with pytest.raises(InputError, match="--spacing"):
        local([LAND], columns, bearing=0)


@pytest.mark.parametrize("columns", [{}, {"orientation": ["SE"]}, {"aspect": [135]}])
def test_a_bearing_that_nobody_gave_is_asked_for(columns):
    with pytest.raises(InputError, match=r"--bearing .* sides run at 0.0, 90.0"):
        local([LAND], columns, spacing=2.5)


def test_a_line_that_is_drawn_for_it_gives_the_bearing_unless_another_differs():
    lines = [LineString([(5, 5), (50, 5)]), LineString([(5, 5), (5, 90)])]
    block = local([LAND, lines[0]], {"name": ["Clos", "AB line"]}, spacing=2.5)
    assert len(block.rows) == 40
    with pytest.raises(InputError, match=r"its lines run at 0.0, 90.0"):
        local([LAND, *lines], {"name": ["Clos", "AB line", "AB line"]}, spacing=2.5)


def test_a_column_says_which_rows_are_one_way_unless_a_flag_says_none():
    columns = {"OneWay": ["yes", "no", "-1", "", "N/A", "oui"]}
    block = local(ROWS.shapes, columns)
    assert [row.one_way for row in block.rows] == [True, False, True, False, False, True]
    assert not any(row.one_way for row in local(ROWS.shapes, columns, one_way="none").rows)


@pytest.mark.parametrize(
    ("file", "column", "a_metres"),
    [
        ("a", "°Brix", 60),
        ("a", "Sucre (g/L)", 60),
        ("a", "NDVI_mean", 40),
        ("vigueur", "value", 40),
        ("sugar", "NDRE", 40),
    ],
)
def test_the_name_of_a_measure_says_which_side_is_a(tmp_path, file, column, a_metres):
    zones = save(tmp_path / f"{file}.geojson", Layer(ZONES.shapes, {column: [20, 24]}))
    block = read_vineyard(ROWS.to(LON_LAT), zones, threshold=22)
    assert metres_in(block.a_zone, block)[0] == pytest.approx(a_metres, abs=0.05)


@pytest.mark.parametrize("column", ["score", "vigour class", "quality", "brix by ndvi"])
def test_any_other_name_leaves_the_side_to_be_asked_for(tmp_path, column):
    zones = save(tmp_path / "vigour.geojson", Layer(ZONES.shapes, {column: [1, 3]}))
    with pytest.raises(InputError, match="--a-is"):
        read_vineyard(ROWS.to(LON_LAT), zones, threshold=2)


def test_the_code_of_a_zone_is_not_taken_for_its_rate():
    zones = Layer(ZONES.shapes, {"zone": [1, 2], "rate": [90, 30]})
    with pytest.raises(InputError, match="--quality-column"):
        local(ROWS.shapes, {}, zones, a_share="50%", a_is="low")


@pytest.mark.parametrize(
    ("column", "label", "shape"),
    [
        ("type", "Bâtiment", SHED),
        ("natural", "water", SHED),
        ("building", "yes", SHED),
        ("layer", "Field obstacles", Point(5, 115)),
        ("class", "pond", LineString(SHED.exterior)),
        ("type", "obstacle", LineString(SHED.exterior)),
        ("name", "Shed 2", SHED),
        ("kind", "stone_wall", LineString([(-9, 0), (-9, 90)])),
    ],
)
def test_what_the_rows_file_marks_is_an_obstacle(column, label, shape):
    for rows, options in ((ROWS.shapes, {}), ([LAND], {"spacing": 2.5, "bearing": 0})):
        given = [*rows, shape], {column: [*[""] * len(rows), label]}
        block = local(*given, **options)
        (obstacle,) = block.obstacles
        assert (obstacle.kind, obstacle.shape.bounds) == ("obstacle", pytest.approx(shape.bounds))
        assert obstacle.shape.area == pytest.approx(70 * (shape.length == SHED.length))
        assert lengths(block) == lengths(local(rows, {}, **options))
        assert local(*given, drive_over="obstacles", **options).obstacles == ()


@pytest.mark.parametrize(
    ("label", "shape"),
    [
        ("water", LineString([(-9, 50), (30, 50)])),
        ("water", Point(5, 50)),
        ("water stress", box(0, 0, 6, 30)),
        ("Pond", box(-5, -5, 20, 120)),
        ("building", box(900, 0, 910, 10)),
    ],
)
def test_a_pipe_a_zone_or_a_farm_is_not(label, shape):
    assert names(local([*ROWS.shapes, shape], {"type": [*["row"] * 6, label]})) == []


def test_a_block_may_be_called_after_a_pond():
    farm = [LAND, box(0, 120, 60, 200)], {"name": ["Pond", "Hill"]}
    block = local(*farm, block="Pond", spacing=2.5, bearing=0)
    assert names(block) == [("neighbour", 'block "Hill"')]
    assert len(local([LAND], {"name": ["Pond"]}, spacing=2.5, bearing=0).rows) == 24
    typed = {"type": ["boundary", "guidance"], "name": ["Pond", "1"]}
    assert len(local([LAND, LineString([(5, 5), (5, 50)])], typed, spacing=2.5).rows) == 24


def test_a_fence_that_was_drawn_as_a_polygon_goes_round_the_rows():
    (fence,) = local(
        [*ROWS.shapes, box(-9, -9, 21, 121)], {"type": [*["row"] * 6, "fence"]}
    ).obstacles
    assert (fence.shape.area, fence.shape.length) == (0, pytest.approx(320))


def test_obstacles_where_picks_from_the_rows_file_and_nothing_counts_twice(tmp_path):
    things = Layer([*ROWS.shapes, SHED, Point(-5, 5)], {"type": [*["row"] * 6, "shed", "hive"]})
    farm = save(tmp_path / "farm.geojson", things)
    for options in ({}, {"obstacles": farm}):
        (hive,) = read_vineyard(farm, obstacles_where="type=hive", **options).obstacles
        assert hive.shape.geom_type == "Point"


@pytest.mark.parametrize("suffix", [".shp", ".gpkg", ".kml", ".geojson"])
def test_a_layer_of_a_zip_is_known_by_its_name(tmp_path, suffix):
    save(tmp_path / f"rows{suffix}", ROWS)
    save(tmp_path / f"ponds{suffix}", Layer([SHED], {"depth": [2]}))
    (pond,) = read_vineyard(zip_of(tmp_path / "farm.zip", "rows.*", "ponds.*")).obstacles
    assert pond.shape.area == pytest.approx(70, abs=0.1)


@pytest.mark.parametrize(
    "time", ["2025-09-02-08-{:02}-{:02}", "02/09/2025 08:{:02}:{:02}", "20250902_08{:02}_{:02}"]
)
def test_times_are_not_the_ids_of_rows(time):
    points = [Point(2.5 * n, y) for n in range(3) for y in range(50)]
    columns = {"logged": [time.format(*divmod(second, 60)) for second in range(150)]}
    with pytest.raises(InputError, match="nothing says which row each is in"):
        local(points, columns)
    assert len(local(points, columns | {"bearing": [0] * 150}).rows) == 3
