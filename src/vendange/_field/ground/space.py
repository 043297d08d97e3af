"""Quick tests of whether points and lines are inside some areas and outside others."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely
from shapely import Geometry

from vendange._common.arrays import Floats, Mask, Shapes
from vendange._field.ground import _native
from vendange._field.vineyard import edges_of


class Region:
    """Polygons, indexed for those tests."""

    def __init__(self, shape: Geometry) -> None:
        self.shape = shape

    def __reduce__(self) -> tuple[type["Region"], tuple[Geometry]]:
        return Region, (self.shape,)

    @cached_property
    def index(self) -> _native.Area:
        """Made when it is first needed, and never pickled."""
        return _native.Area(edges_of(self.shape))


class Space:
    """The ground that is `inside` each of some areas, and `outside` each of some others."""

    def __init__(self, inside: Sequence[Region] = (), outside: Sequence[Region] = ()) -> None:
        self.native = _native.Space([a.index for a in inside], [a.index for a in outside])

    def holds(self, points: Floats) -> Mask:
        """Whether each of `points` is in it."""
        return self.native.holds(points)

    def fits(self, lines: Shapes) -> Mask:
        """Whether each of `lines` is in it, and does not touch its edge."""
        points, line = shapely.get_coordinates(lines, return_index=True)
        return self.native.fits(points, line, len(lines))

    def sees(self, here: Floats, others: Floats) -> Mask:
        """The same, for the straight line from one point to each of `others`."""
        ends = np.empty((2 * len(others), 2))
        ends[::2], ends[1::2] = here, others
        return self.native.fits(ends, np.arange(len(ends)) // 2, len(others))
