"""Small vineyards in plain metres: rows run north, 2.5 m apart, and 4 t/ha is 1 kg a metre."""

import numpy as np
import shapely
from pyproj import CRS
from shapely import LineString, MultiPolygon, Point, box
from shapely.affinity import rotate

from vendange._field.vineyard import EvenYield, Obstacle, VineRow, Vineyard, polygons_of

METRES = CRS("+proj=tmerc +lat_0=43 +lon_0=3 +datum=WGS84")


def row(name, x, *spans, one_way=False):
    """A row at `x`, with a part for each (from y, to y)."""
    parts = tuple(LineString([(x, a), (x, b)]) for a, b in spans or [(0, 100)])
    return VineRow(str(name), parts, one_way)


def square(count, length=100, spacing=2.5, one_way=()):
    return [row(i + 1, i * spacing, (0, length), one_way=i + 1 in one_way) for i in range(count)]


def vineyard(rows, a=(), bins=((0, -10),), t_ha=4, **more):
    """`a` has the A zones, as polygons or as bands (from y, to y) across all rows."""
    zones = [box(-1e4, z[0], 1e4, z[1]) if isinstance(z, tuple) else z for z in a]
    yields = t_ha if callable(t_ha) else EvenYield(t_ha)
    sites = tuple(map(Point, bins))
    return Vineyard(
        "made-up", METRES, tuple(rows), MultiPolygon(zones), MultiPolygon(), sites, yields, **more
    )


def planted(land, spacing=2.5):
    """Rows that fill a polygon, in several parts where it has a bay or a hole."""
    west, south, east, north = land.bounds
    lines = [
        LineString([(x, south - 1), (x, north + 1)]).intersection(land)
        for x in np.arange(west + spacing / 2, east, spacing)
    ]
    lines = [line for line in lines if line.length]
    return [VineRow(str(i), tuple(shapely.get_parts(line))) for i, line in enumerate(lines, 1)]


def arcs(count):
    """Rows along the contours of a round hill, each over its own span of angles."""
    spans = [np.linspace(0.2 + 0.9 * (i % 3 == 1), 2.6 - 0.03 * i, 40) for i in range(count)]
    return [
        VineRow(str(i + 1), (LineString((30 + 2.5 * i) * np.c_[np.cos(t), np.sin(t)]),))
        for i, t in enumerate(spans)
    ]


def _two_sections(track, shift):
    return square(12, 30) + [row(f"n{i}", 2.5 * i + shift, (30 + track, 60)) for i in range(12)]


_RAGGED = np.random.default_rng(1).uniform(0, 14, (16, 2))
_ACROSS = [VineRow(f"e{i}", (LineString([(32, 2.5 * i), (70, 2.5 * i)]),)) for i in range(10)]

AWKWARD = {
    "bay": vineyard(planted(box(0, 0, 60, 70) - box(18, -1, 42, 45)), bins=[(5, -10)]),
    "side bay": vineyard(planted(box(0, 0, 45, 90) - box(20, 25, 50, 65)), bins=[(50, -8)]),
    "pond": vineyard(planted(box(0, 0, 55, 70) - Point(27, 35).buffer(14))),
    "steep": vineyard(planted(shapely.Polygon([(0, 0), (30, 100), (30, 125), (0, 40)]))),
    "ragged": vineyard([row(i, 2.5 * i, (a, 60 - b)) for i, (a, b) in enumerate(_RAGGED)]),
    "narrow": vineyard(planted(shapely.Polygon([(0, 0), (24, 14), (24, 50), (0, 40)]), 1.0)),
    "wide": vineyard(square(6, 40, spacing=9)),
    "curved": vineyard(arcs(10), bins=[(45, -8)]),
    "cross track": vineyard(_two_sections(7, 1.2)),
    "tight cross track": vineyard(_two_sections(3.5, 1.2)),
    "end to end": vineyard(_two_sections(1, 0)),
    "two directions": vineyard(square(10, 40) + _ACROSS),
    "two groups": vineyard(
        square(5, 30) + [row(f"f{i}", 80 + 2.5 * i, (50, 80)) for i in range(5)]
    ),
    "bin inside": vineyard(square(12, 60), bins=[(13.5, 20)]),
    "bin beside": vineyard(square(12, 60), bins=[(-3, 35)]),
    "bin at a post": vineyard(square(12, 60), bins=[(10.3, -0.8)]),
    "bin far away": vineyard(square(8, 60), bins=[(300, -200)]),
    "one row": vineyard(square(1, 30)),
    "short rows": vineyard(square(6, 2.5)),
    "one way": vineyard(square(8, 40, one_way=range(1, 9)), bins=[(0, -10), (20, 50)]),
}


def at_random(seed, obstacles=4, across=30):
    """A ragged outline, perhaps with a hole, among a few sheds, fences and poles, and no bin."""
    rng = np.random.default_rng(seed)
    angles = (np.arange(7) + rng.uniform(0, 0.8, 7)) * 2 * np.pi / 7
    corners = np.c_[np.cos(angles), np.sin(angles)] * rng.uniform(0.55, 1, (7, 1))
    land = shapely.Polygon(corners * (across / 2, 1.2 * across))
    things = []
    if obstacles and rng.random() < 0.3:
        pond = Point(rng.uniform(-3, 3, 2)).buffer(rng.uniform(1, 4))
        land -= pond
        things.append(Obstacle("the pond", pond, "hole"))
    for number in range(obstacles):
        edge = land.buffer(rng.uniform(-3, 8)).convex_hull.exterior
        at = edge.interpolate(rng.random(), normalized=True)
        fence = LineString(at.coords[0] + np.outer([-1, 1], rng.uniform(-8, 8, 2)))
        shed = rotate(at.buffer(rng.uniform(1, 3), cap_style="square"), rng.uniform(0, 90))
        things.append(Obstacle(f"thing {number}", (at, fence, shed)[rng.integers(3)]))
    rows = [
        VineRow(line.name, parts)
        for line in planted(land)
        if (parts := tuple(part for part in line.parts if part.length > 2))
    ]
    return vineyard(rows, bins=(), obstacles=tuple(things), outline=polygons_of(land))
