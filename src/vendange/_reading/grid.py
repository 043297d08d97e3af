"""Measurements as square cells over the block."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from vendange._common.arrays import Floats, Mask
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, Text
from vendange._gis.features import Features
from vendange._reading.rows.read import Rows

# The ground that a row's vines draw on, and a little of the headland.
_BESIDE_ROW_METRES = 3.0
_MAX_CELLS = 4_000_000
_MAX_SAMPLES = 2_000_000
_NEIGHBOURS = 12
# A point speaks for the ground this far away, or further where points are sparse.
_POINT_REACH_METRES = 15.0


@dataclass(frozen=True, slots=True)
class RowSamples:
    """Points all along the rows, each standing for `metres` of the part `owners`.

    `across` is the step of one spacing to the right of each.
    """

    points: Floats
    metres: Floats
    owners: NDArray[np.intp]
    across: Floats

    @classmethod
    def along(cls, rows: Rows) -> "RowSamples":
        """One about every metre."""
        step = max(1.0, shapely.length(rows.parts.shapes).sum() / _MAX_SAMPLES)
        dense = shapely.segmentize(rows.parts.shapes, step)
        points, owners = shapely.get_coordinates(dense, return_index=True)
        same = owners[1:] == owners[:-1]
        middles = (points[1:] + points[:-1]) / 2
        steps = np.diff(points, axis=0)[same]
        metres = np.hypot(*steps.T)
        across = steps[:, ::-1] * (1, -1) * rows.spacing / np.maximum(metres, 1e-9)[:, None]
        return cls(middles[same], metres, owners[1:][same], across)


def known_under_rows(values: Floats, source: Text) -> Mask:
    """Which of a map's values under the rows are not NaN. It is an error if none is."""
    known: Mask = ~np.isnan(values)
    if not known.any():
        raise InputError(Message("no_value_under_rows", source=source))
    return known


@dataclass(frozen=True, slots=True, eq=False)
class Grid:
    """Values by line and column from the south-west corner; NaN where there is none.

    `block` marks the cells on or beside a row.
    """

    corner: tuple[float, float]
    cell: float
    values: Floats
    block: Mask

    @classmethod
    def over(cls, samples: RowSamples, finest: float) -> "Grid":
        """An empty grid, with cells of `finest` metres unless the block is very large."""
        from scipy import ndimage

        rim = _BESIDE_ROW_METRES + 2 * finest
        low, high = np.floor(samples.points.min(axis=0) - rim), samples.points.max(axis=0) + rim
        cell = max(finest, math.sqrt(np.prod(high - low) / _MAX_CELLS))
        columns, lines = np.ceil((high - low) / cell).astype(int)
        empty = np.full((lines, columns), np.nan)
        grid = cls((float(low[0]), float(low[1])), cell, empty, np.zeros(empty.shape, dtype=bool))
        grid.block[grid.cells_of(samples.points)] = True
        reach = math.ceil(_BESIDE_ROW_METRES / cell)
        disc = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) <= reach + 0.5
        return replace(grid, block=ndimage.binary_dilation(grid.block, disc))

    def cells_of(self, points: Floats) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """The line and column of each point, or of the cell nearest to it."""
        columns, lines = np.floor((points - self.corner) / self.cell).astype(np.intp).T
        height, width = self.values.shape
        return lines.clip(0, height - 1), columns.clip(0, width - 1)

    def at(self, points: Floats) -> Floats:
        """The value at each point."""
        return self.values[self.cells_of(points)]

    def _centres(self) -> tuple[Floats, Floats]:
        height, width = self.values.shape
        x, y = self.corner
        return x + (np.arange(width) + 0.5) * self.cell, y + (np.arange(height) + 0.5) * self.cell

    def smoothed(self, sigma: float) -> "Grid":
        """A Gaussian mean, in which cells with no value neither count nor gain one."""
        from scipy import ndimage

        known = ~np.isnan(self.values)
        total, weight = (
            ndimage.gaussian_filter(part, sigma / self.cell, mode="constant", truncate=3)
            for part in (np.where(known, self.values, 0), known.astype(float))
        )
        return replace(self, values=np.divide(total, weight, out=self.values.copy(), where=known))

    def with_points(self, points: Features, values: Floats, classes: bool) -> "Grid":
        """The inverse-distance mean of the nearest points, or for `classes` the nearest one."""
        from scipy.spatial import KDTree

        spots, same = np.unique(
            shapely.get_coordinates(points.shapes) @ (1, 1j), return_inverse=True
        )
        places = np.column_stack([spots.real, spots.imag])
        values = np.bincount(same, values) / np.bincount(same)
        tree = KDTree(places)
        apart = np.median(tree.query(places, [min(2, len(places))])[0])
        reach = max(_POINT_REACH_METRES, 1.5 * float(apart))
        centres = np.stack(np.meshgrid(*self._centres()), axis=-1)[self.block]
        ranks = range(1, 2 if classes else min(_NEIGHBOURS, len(places)) + 1)
        found = []
        for some in np.array_split(centres, len(centres) // 100_000 + 1):
            metres, nearest = tree.query(some, ranks)
            # Softened, so that one noisy reading does not rule the cell that it falls in.
            weights = 1 / (metres**2 + _BESIDE_ROW_METRES**2)
            mean = (weights * values[nearest]).sum(axis=1) / weights.sum(axis=1)
            found.append(np.where(metres[:, 0] <= reach, mean, np.nan))
        return self._with_values(np.concatenate(found))

    def _with_values(self, in_block: Floats) -> "Grid":
        filled = self.values.copy()
        filled[self.block] = in_block
        return replace(self, values=filled)


@dataclass(frozen=True, slots=True, eq=False)
class RowGround:
    """The `cells` of a grid that the rows stand for, and for every cell the `nearest` on a row."""

    cells: Mask
    nearest: tuple[NDArray[np.intp], ...]

    @classmethod
    def of(cls, grid: Grid, samples: RowSamples, spacing: float) -> "RowGround":
        """Half a spacing out from the rows, and all that lies between them."""
        from scipy import ndimage

        is_off_row = np.ones(grid.block.shape, dtype=bool)
        is_off_row[grid.cells_of(samples.points)] = False
        nearest = ndimage.distance_transform_edt(
            is_off_row, return_distances=False, return_indices=True
        )
        rim = round((_BESIDE_ROW_METRES - spacing / 2) / grid.cell)
        disc = np.hypot(*np.mgrid[-rim : rim + 1, -rim : rim + 1]) <= rim + 0.5
        cells = ndimage.binary_erosion(grid.block, disc) if rim > 0 else grid.block
        return cls(cells | ~is_off_row, tuple(nearest))

    def filled(self, grid: Grid, samples: RowSamples, values: Floats) -> Grid:
        """The grid with a value for each sample spread over that sample's ground."""
        known = ~np.isnan(values)
        at = np.ravel_multi_index(grid.cells_of(samples.points[known]), grid.block.shape)
        total, count = (np.bincount(at, w, grid.block.size) for w in (values[known], None))
        means = np.divide(total, count, out=np.full(len(total), np.nan), where=count > 0)
        spread = means.reshape(grid.block.shape)[self.nearest]
        return replace(grid, values=np.where(grid.block, spread, np.nan))

    def outwards(self, values: NDArray[Any]) -> NDArray[Any]:
        """Values on this ground, carried on beyond it from the nearest row."""
        return np.where(self.cells, values, values[self.nearest])
