"""Obstacles from their own files, and the holes and other blocks in the file of the rows."""

import pytest
import shapely
from shapely import LineString, Point, box

from tests.made_up_block import BIN, ROWS, ZONES, Layer, save
from vendange import InputError, Machine, lay_out, load_project, plan, read_vineyard
from vendange._reading.obstacles import MAX_OBSTACLES

LAND = box(0, 0, 30, 80)
SHED, FENCE, POLE = box(20, 5, 24, 9), LineString([(-9, 0), (-9, 90)]), Point(3, -9)


def local(rows, **options):
    return read_vineyard(rows, box(-50, -50, 90, 30), crs="local", **options)


def kinds(block):
    return [obstacle.kind for obstacle in block.obstacles]


@pytest.mark.parametrize("suffix", [".geojson", ".kml"])
def test_polygons_lines_and_points_are_read_under_their_names(tmp_path, suffix):
    things = Layer([SHED, FENCE, POLE], {"name": ["shed", "fence", ""]})
    rows = save(tmp_path / "rows.geojson", ROWS)

    block = read_vineyard(rows, obstacles=save(tmp_path / f"yard{suffix}", things))

    shed, fence, pole = (each.shape for each in block.obstacles)
    assert (shed.area, fence.length, pole.distance(fence)) == pytest.approx((16, 90, 15), abs=0.1)
    assert str(block.obstacles[0].name) == f'"shed" (feature 1 of yard{suffix})'
    assert str(block.obstacles[2].name) == f"feature 3 of yard{suffix}"


def test_several_files_are_taken_and_a_project_file_keeps_them(tmp_path):
    for name, layer in {"rows": ROWS, "zones": ZONES, "bin": BIN}.items():
        save(tmp_path / f"{name}.geojson", layer)
    save(tmp_path / "sheds.shp", Layer([SHED, box(40, 0, 44, 4)], {"state": ["up", "gone"]}))
    save(tmp_path / "fences.shp", Layer([FENCE], {"state": ["up"]}), crs="EPSG:2154")
    (tmp_path / "block.toml").write_text(
        'rows = "rows.geojson"\nobstacles = ["sheds.shp", "fences.shp"]\n'
        'obstacles_where = "state=up"\ndrive_over = "holes"'
    )

    project = load_project(tmp_path / "block.toml")
    (tmp_path / "again.toml").write_text(project.to_toml(tmp_path))

    assert len(project.vineyard().obstacles) == 2
    assert load_project(tmp_path / "again.toml") == project


def test_a_far_obstacle_is_named_and_left_out():
    things = Layer([POLE, Point(2030, 0)], {"name": ["pole", "barn"]})

    block = local(LAND, spacing=2.5, bearing=0, obstacles=things)

    assert len(block.obstacles) == 1
    assert block.warnings[0].startswith('"barn" (feature 2 of obstacles) lies 2,001 m from')


def test_too_many_obstacles_are_refused():
    poles = shapely.multipoints([(-20, i / 10) for i in range(MAX_OBSTACLES + 1)])

    with pytest.raises(InputError, match=r"1,001 obstacles near the block, but the limit is 1,000"):
        local(LAND, spacing=2.5, bearing=0, obstacles=poles)


def test_holes_and_other_blocks_are_obstacles_unless_the_user_says_otherwise():
    shapes = [LAND - SHED, box(0, 82, 30, 120), box(500, 0, 530, 80), box(-9, -9, 600, 130)]
    farm = Layer([*shapes, box(32, 0, 36, 80)], {"name": ["Clos", "Next", "Far", "Farm", "Track"]})

    def read(**options):
        return local(farm, block="Clos", spacing=2.5, bearing=0, **options)

    assert [str(each.name) for each in read().obstacles] == [
        "hole 1 of the outline",
        'block "Next"',
    ]
    assert kinds(read(drive_over="holes")) == ["neighbour"]
    assert kinds(read(drive_over="holes, Neighbors")) == []
    assert (len(lay_out(read()).strips), len(lay_out(read(drive_over="holes")).strips)) == (14, 12)
    with pytest.raises(InputError, match="holes, neighbours"):
        read(drive_over="sheds")


@pytest.mark.parametrize("as_posts", [False, True])
def test_the_rows_of_another_block_are_an_obstacle(as_posts):
    lines = [LineString([(2.5 * i, y), (2.5 * i, y + 50)]) for y in (0, 54) for i in range(5)]
    columns = {"block": ["Low"] * 5 + ["High"] * 5, "row": list("1234512345")}
    if as_posts:
        lines = [Point(end) for line in lines for end in line.coords]
        columns = {key: [cell for cell in cells for _ in "ab"] for key, cells in columns.items()}

    (other,) = local(Layer(lines, columns), block="Low").obstacles

    assert str(other.name) == 'block "High"'
    assert other.shape.contains(Point(5, 80))
    assert other.shape.distance(Point(5, 50)) == pytest.approx(3.4, abs=0.3)


@pytest.mark.parametrize("headland", [5, 7])
def test_rows_stop_short_of_an_inset_outline_and_all_driving_stays_inside(headland):
    block = local(LAND, spacing=2.5, bearing=0, inset=True)

    harvest = plan(block, "50%", machine=Machine(headland=headland), work_limit=0.01)

    strips = harvest.field.strips
    assert [strip.length for strip in strips] == [80 - 2 * headland] * (
        (30 - 2 * headland) * 2 // 5
    )
    assert all(LAND.buffer(-1.1).covers(stretch.line) for stretch in harvest.stretches)
    assert harvest.warnings == ()


def test_real_rows_are_left_as_they_are_inside_an_inset_outline():
    farm = Layer([*ROWS.shapes, box(-5, -5, 18, 116)], {"type": ["row"] * 6 + ["boundary"]})

    block = local(farm, inset=True)

    assert (block.outline.area, block.rows[0].parts[0].length) == (23 * 121, 100)
    with pytest.raises(InputError, match="no outline round the rows"):
        local(ROWS, inset=True)
    with pytest.raises(InputError, match="too narrow for a row inside headlands of 7 m"):
        local(box(0, 0, 14, 80), spacing=2.5, bearing=0, inset=True)
