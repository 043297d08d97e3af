"""A raster's values along the rows."""

import math
from dataclasses import dataclass

import numpy as np

from vendange._common.arrays import Floats
from vendange._common.settings import flag
from vendange._gis.rasters import Raster, open_raster
from vendange._reading import canopy, imagery
from vendange._reading.choosing import POLYGONS
from vendange._reading.grid import RowSamples, known_under_rows
from vendange._reading.rows.read import Rows

_LATTICE = 9
_MOST_FILLS = 2
# With fewer of its cells to a spacing, an image cannot tell the canopy from the alley.
_CELLS_TO_SHOW_CANOPY = 3
_LINES_SURVEYED = 32
_GOLDEN = (5**0.5 - 1) / 2


@dataclass(frozen=True, slots=True)
class Sampled:
    """What a raster measures, and its `profiles` across the rows, as `canopy` has them.

    `span` is the least and the most that was seen of it.
    """

    measure: imagery.Measure
    profiles: Floats
    span: tuple[float, float]


def along_rows(profiles: Floats, rows: Rows, samples: RowSamples, *, of_vines: bool) -> Floats:
    """A value for each sample: `of_vines` that of the canopy, if it shows; or else on the row."""
    places = None
    if of_vines and profiles.shape[1] == len(canopy.FINE):
        places = canopy.on_the_vines(profiles, samples.owners, rows.kind != POLYGONS)
    return canopy.bridged(canopy.picked(profiles, places), samples.owners)


def sample_raster(
    file: imagery.RasterFile, role: str, rows: Rows, samples: RowSamples, *, classes: bool
) -> Sampled:
    """Where a raster's cells are very fine, a measurement is a mean and a class the middle one."""
    options, reading = rows.frame.options, rows.frame.reading
    band_setting = "quality_column" if role == "zones" else "yield_column"
    with open_raster(file.path, file.member, reading) as raster:
        wanted = getattr(options, band_setting)
        measure = imagery.measure_in(raster, wanted, flag(band_setting), options.nodata, reading)
        cells = _cells_in(raster, role, rows, samples)
        means, middles = raster.values_at(measure.read, *cells)
        for _ in range(0 if classes else _MOST_FILLS):
            if not (better := imagery.without_fill(measure, middles, reading)):
                break
            measure = better
            means, middles = raster.values_at(measure.read, *cells)
        known_under_rows(means, raster.source)
        profiles = measure.scaled(middles if classes else means)
        seen = [float(np.nanmin(profiles)), float(np.nanmax(profiles))]
        threshold = options.threshold if role == "zones" else None
        if threshold is not None and not seen[0] <= threshold <= seen[1]:
            seen += _ends_elsewhere(measure)
    if not classes:
        under_rows = along_rows(middles, rows, samples, of_vines=role == "zones")
        imagery.warn_of_fills(measure, under_rows, reading)
    return Sampled(measure, profiles, (min(seen), max(seen)))


def _ends_elsewhere(measure: imagery.Measure) -> list[float]:
    """The least and the most on some lines across the whole image, which may be of a whole farm."""
    height, width = measure.raster.dataset.shape
    lines = np.unique(np.linspace(0, height - 1, _LINES_SURVEYED).astype(int)).tolist()
    found = np.concatenate([measure.read(((y, y + 1), (0, min(width, 2**20))))[0] for y in lines])
    found = measure.scaled(found[~np.isnan(found)])
    # Not the very ends, which may be a roof, a pond or a fill.
    return np.percentile(found, (1, 99)).tolist() if len(found) else []


def _cells_in(
    raster: Raster, role: str, rows: Rows, samples: RowSamples
) -> tuple[Floats, Floats, int]:
    """The raster's column and line all along each profile, and how many cells count as one."""
    from scipy.interpolate import RectBivariateSpline

    frame, corners, (x, y) = rows.frame, raster.corners(), samples.points.T
    xs, ys = (np.linspace(axis.min() - 1, axis.max() + 1, _LATTICE) for axis in (x, y))
    lattice = np.stack(np.meshgrid(xs, ys), axis=-1).reshape(-1, 2)
    system = frame.system_of(raster.crs, corners, raster.source, role)
    knots = np.array(raster.cells_at(*system.to(frame.crs, lattice, back=True).T))
    if not (np.abs(knots) < 2**40).all():
        raise frame.missed(raster.source, role, system, corners)
    # A projection is so smooth over a block that a spline through a few points is exact.
    splines = [RectBivariateSpline(ys, xs, knot.reshape(_LATTICE, _LATTICE)) for knot in knots]
    per_metre = np.linalg.lstsq(lattice - lattice.mean(axis=0), knots.T - knots.mean(axis=1))[0]
    per_spacing = math.sqrt(abs(np.linalg.det(per_metre))) * rows.spacing
    offsets = canopy.FINE if per_spacing >= _CELLS_TO_SHOW_CANOPY else canopy.COARSE
    if offsets is canopy.FINE:
        # Unevenly along the row, or vines a metre apart could all fall between the samples.
        metres = (np.arange(len(x)) * _GOLDEN % 1 - 0.5) * samples.metres / rows.spacing
        x, y = x - metres * samples.across[:, 1], y + metres * samples.across[:, 0]
    columns, lines = (
        spline.ev(y, x)[:, None] + np.outer(across, offsets)
        for spline, across in zip(splines, (samples.across @ per_metre).T, strict=True)
    )
    height, width = raster.dataset.shape
    if not ((columns >= 0) & (columns < width) & (lines >= 0) & (lines < height)).any():
        raise frame.missed(raster.source, role, system, corners)
    step = min(per_spacing / (len(canopy.FINE) - 1), max(height, width))
    return columns, lines, max(int(step + 0.01), 1)
