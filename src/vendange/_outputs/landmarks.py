"""A block as people find their way in it: its outline, its compass and its place on the globe."""

import cmath
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from pyproj import Transformer
from shapely import Geometry, LineString, Polygon

from vendange._field.field import Field
from vendange._field.vineyard import other_blocks, polygons_of, solids
from vendange._outputs.maps.drawing import Points

COMPASS_POINTS = (
    "north", "north-east", "east", "south-east", "south", "south-west", "west", "north-west",
)  # fmt: skip
# A row within 30 degrees of the block's own direction shares the block's words for its ends.
_ALIKE = math.cos(math.radians(30))
_SIGHT_METRES = 12
# In metres, for a point, a line and a polygon.
_DRAWN_HALF_WIDTHS = (0.7, 0.35, 0.01)


def heading(line: LineString) -> Points:
    """The unit vector from a line's first point to its last."""
    points = shapely.get_coordinates(line)
    return unit(points[-1] - points[0])


def unit(vector: Points) -> Points:
    """`vector` with length 1. No length at all counts as up."""
    length = math.hypot(*vector.tolist())
    return vector / length if length else np.array([0.0, 1.0])


def polygons(geometry: Geometry) -> list[Polygon]:
    """`polygons_of`, one by one."""
    return list(polygons_of(geometry).geoms)


class Landmarks:
    """What maps, sheets and exports need to know of a field, each worked out once."""

    def __init__(self, field: Field) -> None:
        self.field = field
        # Rows already picked are still there to be seen.
        self.vines = shapely.multilinestrings(field.layout.lines)
        self._to_globe = Transformer.from_crs(field.vineyard.crs, 4326, always_xy=True)

    @cached_property
    def outline(self) -> Geometry:
        """The land under vines, without its holes."""
        vineyard = self.field.vineyard
        if vineyard.outline is not None and not vineyard.inset:
            return vineyard.outline
        spacing = self.field.spacing
        widened = shapely.buffer(
            shapely.get_parts(self.vines), 1.5 * spacing, cap_style="square", quad_segs=2
        )
        closed = shapely.union_all(widened).buffer(-0.8 * spacing, join_style="mitre")
        holes = shapely.union_all([o.shape for o in vineyard.obstacles if o.kind == "hole"])
        return closed.simplify(0.6 * spacing).difference(holes)

    @cached_property
    def headland(self) -> Geometry:
        """The block out to the far edge of its headland."""
        return self.field.roads.room.headland

    @cached_property
    def obstacles(self) -> Geometry:
        """Obstacles and holes, as far as they bear on the driving. Lines and points get a width."""
        shapes = solids(self.field.vineyard)
        widths = np.choose(shapely.get_dimensions(shapes), _DRAWN_HALF_WIDTHS)
        return self._in_sight(shapely.buffer(shapes, widths, quad_segs=4))

    @cached_property
    def neighbours(self) -> Geometry:
        """The edges of the other blocks."""
        return self._in_sight(other_blocks(self.field.vineyard))

    @property
    def row_count(self) -> int:
        """How many rows there were to pick in the morning."""
        return len({course.row for course in self.field.layout.courses})

    def _in_sight(self, shapes: Sequence[Geometry]) -> Geometry:
        if not len(shapes):
            return shapely.MultiPolygon()
        driven = shapely.GeometryCollection([self.headland, *self.field.roads.ways])
        return polygons_of(shapely.union_all(shapes).intersection(driven.buffer(_SIGHT_METRES)))

    @cached_property
    def a_zone(self) -> Geometry:
        """The part of the outline that bears A."""
        inside = self.field.vineyard.a_zone.intersection(self.outline)
        return shapely.MultiPolygon(polygons(inside))

    @cached_property
    def zones(self) -> dict[str, list[Polygon]]:
        """The polygons of each quality, which together fill the outline."""
        return {"A": polygons(self.a_zone), "B": polygons(self.outline.difference(self.a_zone))}

    @cached_property
    def along(self) -> Points:
        """The rows' usual direction, from head to tail."""
        courses = [strip.course for strip in self.field.strips]
        return unit(sum((heading(c) * c.length for c in courses), np.zeros(2)))

    @cached_property
    def across(self) -> Points:
        """Square to the rows, towards those of higher place."""
        courses, square = self.field.layout.courses, np.array([-self.along[1], self.along[0]])
        first, last = (np.array(courses[i].line.centroid.coords[0]) for i in (0, -1))
        return square if (last - first) @ square >= 0 else -square

    @cached_property
    def north(self) -> Points:
        """True north, which the grid's may not be."""
        here = shapely.get_coordinates(self.vines)[0]
        longitude, latitude = self._to_globe.transform(*here)
        there = self._to_globe.transform(longitude, latitude + 1e-4, direction="INVERSE")
        return unit(np.array(there) - here)

    def side(self, vector: Points) -> str:
        """The compass point towards which `vector` points."""
        way, along = complex(*unit(vector).tolist()), complex(*self.along.tolist())
        for axis in (along, -along, 1j * along, -1j * along):
            if (way / axis).real > _ALIKE:
                way = axis
        bearing = cmath.phase(complex(*self.north.tolist()) / way)
        return COMPASS_POINTS[round(bearing / (math.pi / 4)) % 8]

    def bin_number(self, index: int) -> int:
        """The number by which people know the instance's bin `index`."""
        return self.field.numbers_of_bins[index]

    def degrees(self, geometry: Geometry) -> list[tuple[float, float]]:
        """The longitude and latitude of each point, to about a tenth of a millimetre."""
        places = self._to_globe.transform(*shapely.get_coordinates(geometry).T.tolist())
        return list(zip(*np.round(places, 9).tolist(), strict=True))
