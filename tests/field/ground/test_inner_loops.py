"""The compiled parts of laying out, against Shapely, SciPy and geometry."""

import pickle

import numpy as np
import pytest
import shapely
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra

from vendange._field.ground import _native
from vendange._field.ground.curves import SHORTEST_MOVE, Drives, shortest
from vendange._field.ground.space import Region, Space

RADIUS = 4.0


def ragged(rng, stretch=(1, 1)):
    """Discs and boxes with whole corners, less some others: parts, holes and long level edges."""
    discs = shapely.buffer(shapely.points(rng.uniform(0, 100, (24, 2))), rng.uniform(2, 25, 24))
    corners = rng.integers(0, 80, (2, 6))
    boxes = shapely.box(*corners, *(corners + rng.integers(1, 40, (2, 6))))
    holes = shapely.buffer(shapely.points(rng.uniform(0, 100, (30, 2))), 2, cap_style="square")
    shape = shapely.union_all([*discs[:8], *boxes]).difference(shapely.union_all(holes))
    return shapely.transform(shape, lambda points: points * stretch)


@pytest.mark.parametrize("stretch", [(1, 1), (300, 0.1), (0.1, 300)])
@pytest.mark.parametrize("seed", range(4))
def test_points_and_lines_are_judged_as_shapely_judges_them(seed, stretch):
    rng = np.random.default_rng(seed)
    one, other = ragged(rng, stretch), ragged(rng, stretch)
    free = one.difference(other)
    space = Space([pickle.loads(pickle.dumps(Region(one)))], [Region(other)])
    walks = rng.normal(size=(4000, 3, 2)) * rng.choice([0.3, 3, 200], (4000, 1, 1))
    walks[:1000, :, 1] = walks[1000:2000, :, 0] = 0
    points = (rng.uniform(-20, 120, (4000, 1, 2)) + walks.cumsum(axis=1)) * stretch
    lines = shapely.linestrings(points)

    fits = space.fits(lines)

    assert 50 < fits.sum() < 2000
    assert (fits == shapely.contains_properly(free, lines)).all()
    assert (space.holds(points[:, 0]) == shapely.contains_xy(free, *points[:, 0].T)).all()


def test_a_line_that_only_touches_an_obstacle_does_not_fit():
    space = Space(outside=[Region(shapely.box(0, 0, 4, 4))])
    ends = np.array([(6.0, 4.0), (0.0, 4.0), (6.0, 4.01), (-2.0, 4.0)])

    assert space.sees(np.array([-2.0, 4.0]), ends).tolist() == [False, False, True, True]


def test_an_empty_area_holds_nothing_and_is_in_nobodys_way():
    nothing, line = Region(shapely.Polygon()), shapely.linestrings([[(0, 0), (1, 1)]])

    assert Space([nothing]).fits(line).tolist() == [False]
    assert Space(outside=[nothing]).fits(line).tolist() == [True]


def drives(rng, count):
    start, finish = rng.uniform((-12, -12, -7), (12, 12, 7), (2, count, 3))
    none = np.zeros((2, count))
    return Drives(start, finish, none, none, [none, none + 1], np.full(count, np.inf))


@pytest.mark.parametrize("reversing", [False, True])
def test_the_curve_found_is_the_shortest_of_those_that_fit_and_ends_at_the_finish(reversing):
    wanted, every = drives(np.random.default_rng(0), 500), np.arange(500)
    yard = shapely.box(-15, -15, 15, 15).difference(shapely.Point(1, 2).buffer(2))
    steering = {"radius": RADIUS, "reversing": reversing}
    drive, options = shortest(wanted, every, Space(), count=100, **steering)
    fits = shapely.contains_properly(yard, options.outlines())
    least = np.full(500, np.inf)
    np.minimum.at(least, drive[fits], abs(options.lengths[fits]).sum(axis=1))

    made, found = shortest(wanted, every, Space([Region(yard)]), **steering)

    assert 100 < len(made) < 500
    assert made.tolist() == np.flatnonzero(np.isfinite(least)).tolist()
    assert abs(found.lengths).sum(axis=1) == pytest.approx(least[made], rel=2e-3)
    missed = options.finish - wanted.finish[drive]
    assert abs(missed[:, :2]).max() < 1e-6
    assert np.cos(missed[:, 2]) == pytest.approx(1)
    assert set(options.gear_changes) == {2 * reversing}
    assert (options.lengths.clip(max=0).sum(axis=1) <= -SHORTEST_MOVE * reversing).all()


@pytest.mark.parametrize("seed", range(4))
def test_all_pairs_are_those_of_a_search_from_each_node(seed):
    rng, nodes = np.random.default_rng(seed), 600
    start = rng.integers(nodes, size=2000)
    stop = (start + rng.integers(-15, 16, 2000)).clip(0, nodes - 1)
    start, stop = np.ascontiguousarray(np.unique([start, stop], axis=1))
    weights = rng.integers(1, 100, len(start)) / 8
    sources, targets = rng.integers(nodes, size=50), rng.integers(nodes, size=37)
    matrix = csr_array((weights, (start.astype(np.int32), stop.astype(np.int32))), (nodes, nodes))

    found = _native.all_pairs(nodes, start, stop, weights, sources, targets)

    assert 0.3 < np.isfinite(found).mean() < 1
    assert (found == dijkstra(matrix, indices=sources)[:, targets]).all()
