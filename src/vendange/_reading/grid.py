"""Measurements as square cells over the block."""

import math
from dataclasses import dataclass, replace

import numpy as np
import shapely
from numpy.typing import NDArray

from vendange._common.arrays import Floats, Mask
from vendange._common.errors import InputError
from vendange._common.settings import flag
from vendange._common.words.catalogue import Message, Text
from vendange._gis.features import Features
from vendange._gis.rasters import Raster, open_raster
from vendange._reading import imagery
from vendange._reading.rows.read import Rows

# The ground that a row's vines draw on, and a little of the headland.
_BESIDE_ROW_METRES = 3.0
_MAX_CELLS = 4_000_000
_MAX_SAMPLES = 2_000_000
_NEIGHBOURS = 12
# A point speaks for the ground this far away, or further where points are sparse.
_POINT_REACH_METRES = 15.0
_LATTICE = 9
_MOST_FILLS = 2


@dataclass(frozen=True, slots=True)
class RowSamples:
    """Points all along the rows, each standing for `metres` of the part `owners`."""

    points: Floats
    metres: Floats
    owners: NDArray[np.intp]

    @classmethod
    def along(cls, rows: Rows) -> "RowSamples":
        """One about every metre."""
        step = max(1.0, shapely.length(rows.parts.shapes).sum() / _MAX_SAMPLES)
        dense = shapely.segmentize(rows.parts.shapes, step)
        points, owners = shapely.get_coordinates(dense, return_index=True)
        same = owners[1:] == owners[:-1]
        middles = (points[1:] + points[:-1]) / 2
        return cls(middles[same], np.hypot(*np.diff(points, axis=0).T)[same], owners[1:][same])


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

        places, same = np.unique(
            shapely.get_coordinates(points.shapes), axis=0, return_inverse=True
        )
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

    def with_raster(
        self, file: imagery.RasterFile, role: str, rows: Rows, samples: RowSamples, *, classes: bool
    ) -> tuple["Grid", imagery.Measure]:
        """The raster's value in each cell of the block, and what that measures.

        Where its cells are finer, a measurement is their mean, and a class the middle one.
        """
        options, reading = rows.frame.options, rows.frame.reading
        band_setting = "quality_column" if role == "zones" else "yield_column"
        with open_raster(file.path, file.member, reading) as raster:
            wanted = getattr(options, band_setting)
            measure = imagery.measure_in(
                raster, wanted, flag(band_setting), options.nodata, reading
            )
            cells = self._cells_in(raster, role, rows)
            means, middles = raster.values_at(measure.read, *cells)
            for _ in range(0 if classes else _MOST_FILLS):
                if not (better := imagery.without_fill(measure, middles, reading)):
                    break
                measure = better
                means, middles = raster.values_at(measure.read, *cells)
        known_under_rows(means, raster.source)
        if not classes:
            under_rows = self._with_values(middles).at(samples.points)
            imagery.warn_of_fills(measure, under_rows, middles, reading)
        return self._with_values(measure.scaled(middles if classes else means)), measure

    def _with_values(self, in_block: Floats) -> "Grid":
        filled = self.values.copy()
        filled[self.block] = in_block
        return replace(self, values=filled)

    def _cells_in(self, raster: Raster, role: str, rows: Rows) -> tuple[Floats, Floats, int]:
        """The raster's column and line at each cell of the block, and how many it has to a cell."""
        from scipy.interpolate import RectBivariateSpline

        frame, corners = rows.frame, raster.corners()
        x, y = self._centres()
        xs, ys = (np.linspace(axis[0], axis[-1], _LATTICE) for axis in (x, y))
        lattice = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
        system = frame.system_of(raster.crs, corners, raster.source, role)
        knots = raster.cells_at(*system.to(frame.crs, lattice, back=True).T)
        if not (np.abs(knots) < 2**40).all():
            raise frame.missed(raster.source, role, system, corners)
        # A projection is so smooth over a block that a spline through a few points is exact.
        columns, lines = (
            RectBivariateSpline(ys, xs, knot.reshape(_LATTICE, _LATTICE))(y, x) for knot in knots
        )
        height, width = raster.dataset.shape
        if not ((columns >= 0) & (columns < width) & (lines >= 0) & (lines < height)).any():
            raise frame.missed(raster.source, role, system, corners)
        per_cell = math.hypot(columns[0, 1] - columns[0, 0], lines[0, 1] - lines[0, 0])
        step = max(int(min(per_cell, max(height, width)) + 0.01), 1)
        return columns[self.block], lines[self.block], step
