"""A shape that was logged with a GPS is smoothed, to the safe side, into few corners."""

import numpy as np
import pytest
import shapely
from shapely import LineString, Polygon, box

from benchmarks.jitter import traced
from tests.made_up_block import Layer
from vendange import read_vineyard
from vendange._reading.traces import Side, smoothed

LAND, POND = box(0, 0, 20, 30), box(6, 10, 14, 20)
PLANTING = {"spacing": 2.5, "bearing": 0, "crs": "local"}
JITTER = 0.2
each_trace = pytest.mark.parametrize("tangled", [False, True])


def logged(shape, tangled=False, corners=1200):
    return shapely.transform(traced(shape, corners, JITTER, tangled), lambda xy: xy.round(3))


def here(shape, block):
    """A shape of the block, in the metres that it was drawn in."""
    return shapely.transform(shape, lambda xy: xy - block.bins[0].coords[0])


def read(land, **options):
    return read_vineyard(land, bin=(0, 0), **PLANTING, **options)


def fixes(shape):
    return shapely.multipoints(shapely.get_coordinates(shape))


@each_trace
@pytest.mark.parametrize("thing", [POND, LineString([(-4, 0), (-4, 34), (9, 34)])])
def test_an_obstacle_covers_its_trace_and_little_else(thing, tangled):
    trace = logged(thing, tangled)

    block = read(LAND, obstacles=[trace])

    shape = here(block.obstacles[0].shape, block)
    assert shape.covers(LineString(shapely.get_coordinates(trace)))
    assert shape.covers(thing.buffer(-1)) or thing.area == 0
    assert thing.buffer(1.5 * JITTER + 0.1).covers(shape)
    assert shapely.get_num_coordinates(shape) < 400
    assert sum("GPS trace of" in note for note in block.notes) == 1


@each_trace
def test_an_inset_outline_lies_within_every_fix(tangled):
    trace = logged(LAND, tangled)

    block = read(trace, inset=True)

    outline = here(block.outline, block)
    assert not outline.intersects(trace.exterior)
    assert outline.covers(LAND.buffer(-1.5))
    assert shapely.get_num_coordinates(outline) < 600


def test_an_outline_that_was_walked_as_a_track_has_whole_rows():
    block = read(LineString(logged(LAND, tangled=True).exterior))

    assert [len(row.parts) for row in block.rows] == [1] * 8
    assert len(block.outline.geoms) == 1 and shapely.get_num_coordinates(block.outline) < 600


def test_a_headland_is_made_no_wider_and_a_hole_no_smaller():
    trace = Polygon(logged(LAND).exterior, [logged(POND).exterior])

    block = read(trace)

    outline = here(block.outline, block)
    assert outline.convex_hull.within(trace.convex_hull)
    assert here(block.obstacles[0].shape, block).covers(fixes(trace.interiors[0]))
    assert len(block.rows) == 8 and shapely.get_num_coordinates(outline) < 800


@pytest.mark.parametrize(("name", "is_solid"), [("pond", True), ("fence", False)])
def test_a_traced_ring_is_solid_unless_it_is_a_fence(name, is_solid):
    ring = LineString(logged(box(24, 10, 32, 20)).exterior)

    block = read(LAND, obstacles=[Layer([ring], {"type": [name]})])

    assert here(block.obstacles[0].shape, block).intersects(shapely.Point(28, 15)) == is_solid


def test_a_traced_neighbour_is_covered():
    trace = logged(box(0, 36, 20, 50), tangled=True)

    block = read(Layer([LAND, trace], {"block": ["Clos", "Combe"]}), block="Clos")

    shape = here(block.obstacles[0].shape, block)
    assert shape.covers(trace.exterior) and shapely.get_num_coordinates(shape) < 400


def test_polygons_that_share_a_trace_are_one_inset_block():
    seam = shapely.get_coordinates(logged(LineString([(0, 15), (20, 15)]), corners=700))
    halves = [Polygon([*seam, (20, y), (0, y)]) for y in (0, 30)]

    block = read(Layer(halves, {"block": ["Clos"] * 2}), block="Clos", inset=True)

    assert [len(row.parts) for row in block.rows] == [1, 1]


def test_a_tangled_zone_gains_no_ground():
    trace = logged(POND, tangled=True)

    block = read(LAND, zones=trace)

    zone = here(block.a_zone, block)
    assert zone.covers(POND.buffer(-1.5)) and not zone.intersects(trace.exterior)


def test_four_times_the_fixes_leave_no_more_corners():
    few, many = smoothed(np.array([logged(POND, corners=n) for n in (600, 2400)]), Side.OUTSIDE)

    assert shapely.get_num_coordinates(many) <= 1.2 * shapely.get_num_coordinates(few) < 400


def test_a_trace_that_is_nearly_straight_keeps_its_land():
    trace = shapely.transform(
        traced(box(-7, -7, 67, 157), 20_000, 0.003, False), lambda xy: xy.round(3)
    )

    (land,) = smoothed(np.array([trace]), Side.INSIDE)

    assert land.area == pytest.approx(trace.area, rel=0.01)


def test_drawn_shapes_are_left_as_they_are():
    drawn = np.array([LAND, LAND.segmentize(0.1), logged(LAND, corners=400), POND.buffer(30, 256)])

    assert list(smoothed(drawn, Side.OUTSIDE)) == list(drawn)
