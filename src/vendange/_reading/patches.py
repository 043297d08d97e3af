"""From cells that are A or B to zones that a machine can follow."""

import numpy as np
import shapely
from shapely.geometry import shape

from vendange._common.arrays import Mask
from vendange._gis.proj_data import with_own_proj_data
from vendange._reading.grid import Grid, RowGround


def zones_of(
    grid: Grid, ground: RowGround, is_a: Mask, min_patch: float
) -> tuple[shapely.Geometry, shapely.Geometry]:
    """The A and the B zone, over just those cells that have a value.

    A patch is as large as the part of it that lies on the rows' `ground`.
    """
    with with_own_proj_data("rasterio"):
        return _traced(grid, ground, is_a, min_patch)


def _traced(
    grid: Grid, ground: RowGround, is_a: Mask, min_patch: float
) -> tuple[shapely.Geometry, shapely.Geometry]:
    from rasterio.features import sieve
    from scipy import ndimage

    known = ~np.isnan(grid.values)
    classes = (is_a & known).astype(np.uint8)
    if (cells := min(round(min_patch / grid.cell**2), classes.size - 1)) > 1:
        classes = ground.outwards(sieve(classes, cells, mask=known & ground.cells))
    # A is grown a little past the edge of the data, so that rounding it off opens no sliver of B.
    rim = ndimage.binary_dilation((classes == 1) & known, iterations=2) & ~known
    a_zone = _outline(grid, ((classes == 1) & known) | rim).simplify(0.75 * grid.cell)
    gaps = _outline(grid, grid.block & ~known)
    mapped = _outline(grid, grid.block).simplify(grid.cell).buffer(0).difference(gaps)
    a_zone = shapely.make_valid(a_zone, method="structure", keep_collapsed=False)
    return mapped.intersection(a_zone), mapped.difference(a_zone)


def _outline(grid: Grid, cells: Mask) -> shapely.Geometry:
    from rasterio.features import shapes
    from rasterio.transform import Affine

    place = Affine(grid.cell, 0, grid.corner[0], 0, grid.cell, grid.corner[1])
    found = shapes(cells.astype(np.uint8), mask=cells, transform=place)
    area = shapely.MultiPolygon([shape(polygon) for polygon, _ in found])
    return shapely.make_valid(area, method="structure", keep_collapsed=False)
