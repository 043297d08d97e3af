"""The yield, from a figure, a column, a raster or a yield monitor's log."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.limits import MAX_T_HA
from vendange._files.features import Features, Floats, Reading
from vendange._files.rasters import is_raster
from vendange._files.text import listed
from vendange._files.vectors import read_features
from vendange._vineyard.block import EvenYield, RowYield, YieldMap
from vendange._vineyard.survey import choosing
from vendange._vineyard.survey.choosing import POINTS, POLYGONS, column_like, of_kind
from vendange._vineyard.survey.grid import Grid, RowSamples, known_under_rows
from vendange._vineyard.survey.options import USUAL_T_HA
from vendange._vineyard.survey.quality import values_under
from vendange._vineyard.survey.rows import Rows

_WORDS = "yield|yld|rendement|rdt|rendimiento|resa|ertrag"
_COLUMNS = (rf"({_WORDS})( t ha)?|t ha", rf".*\b({_WORDS})\b.*")
# The most that irrigated vineyards are reported to bear.
_PLAUSIBLE_T_HA = 40
# In robust standard deviations from the median: Iglewicz and Hoaglin's rule.
_OUTLIER = 3.5
_POINTS_TO_SHOW_OUTLIERS = 30
_NEAR_METRES = 50


@dataclass(frozen=True, slots=True, eq=False)
class ZoneYield:
    """Tonnes per hectare by polygon, and `elsewhere` outside them."""

    polygons: np.ndarray
    values: Floats
    elsewhere: float

    def __call__(self, row: str, points: Floats) -> Floats:
        return np.nan_to_num(values_under(self.polygons, self.values, points), nan=self.elsewhere)


@dataclass(frozen=True, slots=True)
class GridYield:
    """Tonnes per hectare by cell, and `elsewhere` in cells with no value."""

    grid: Grid
    elsewhere: float

    def __call__(self, row: str, points: Floats) -> Floats:
        return np.nan_to_num(self.grid.at(points), nan=self.elsewhere)


def read_yield(rows: Rows, zones: Features | None, samples: RowSamples) -> YieldMap:
    """The yield map that `--yield` names."""
    survey, reading = rows.frame.survey, rows.frame.reading
    source = survey.yield_ if survey.yield_ is not None else survey.yield_column
    if source is None:
        if survey.forecast is None:
            unused = [
                c for f in (rows.parts, zones) if f is not None for c in column_like(f, *_COLUMNS)
            ]
            hint = f"Give --yield {unused[0]} to use that column." if unused else "Give --yield."
            reading.notes.append(f"The yield is assumed to be {USUAL_T_HA:g} t/ha. {hint}")
        return EvenYield(USUAL_T_HA)
    if isinstance(source, float):
        return EvenYield(source)
    if isinstance(source, str):
        if (column := rows.parts.find_column(source)) and any(rows.parts.columns[column]):
            return _by_row(rows, column, samples)
        if zones is not None and (column := zones.find_column(source)):
            return _by_features(zones, column, rows, samples)
        if not Path(source).suffix[1:].isalpha():
            columns = [c for f in (rows.parts, zones) if f is not None for c in f.filled_columns()]
            raise InputError(
                f"--yield is {source!r}, which is neither a number, a file, nor a column of the "
                f"rows or zones. Give t/ha such as 7, or one of: {listed(columns, 20)}."
            )
    if is_raster(source):
        grid = Grid.over(samples, 1.0).with_raster(Path(source), "yield", rows, classes=False)
        grid.values[grid.values < 0] = np.nan
        return GridYield(grid, _mean(grid.at(samples.points), str(source), rows, samples))
    features = choosing.matching(
        read_features(source, "yield", reading), survey.yield_where, "yield"
    )
    column = _yield_column(features, survey.yield_column)
    features = choosing.with_values(features, column)
    features = max((of_kind(features, kind) for kind in (POLYGONS, POINTS)), key=len)
    if not len(features):
        raise InputError(
            f"{features.source}: has no points or polygons with a {column}. "
            f"If that is a column of the rows, give --yield {column}."
        )
    return _by_features(rows.frame.in_metres(features, "yield"), column, rows, samples)


def _yield_column(features: Features, given: str | None) -> str:
    if given:
        return features.column(given, "--yield-column")
    numeric = [name for name in features.filled_columns() if features.is_numeric(name)]
    found = [c for c in column_like(features, _COLUMNS[0]) if c in numeric][:1]
    found = found or [c for c in column_like(features, *_COLUMNS) if c in numeric]
    if len(found) != 1:
        raise InputError(
            f"{features.source}: it is not clear which column is the yield. "
            f"Give --yield-column one of: {listed(found or features.filled_columns(), 30)}."
        )
    return found[0]


def _weights(features: Features, column: str, reading: Reading) -> Floats:
    values = features.numbers(column, reading)
    for index in np.flatnonzero(values < 0)[:1]:
        raise InputError(
            f"{features.at(index)} has {column} = {values[index]:g}, but a yield cannot be "
            "negative. Use 0 for no crop, or leave it empty for the block's mean."
        )
    return values


def _by_row(rows: Rows, column: str, samples: RowSamples) -> RowYield:
    values = _weights(rows.parts, column, rows.frame.reading)
    mean = _mean(values[samples.owners], f"{rows.parts.source}, column {column}", rows, samples)
    names, row_of = np.unique(rows.names, return_inverse=True)
    metres = shapely.length(rows.parts.shapes)
    means = np.bincount(row_of, np.nan_to_num(values, nan=mean) * metres) / np.bincount(
        row_of, metres
    )
    return RowYield(dict(zip(names.tolist(), means.tolist(), strict=True)))


def _by_features(features: Features, column: str, rows: Rows, samples: RowSamples) -> YieldMap:
    reading, source = rows.frame.reading, f"{features.source}, column {column}"
    if shapely.get_dimensions(features.shapes[0]) == POLYGONS:
        polygons = choosing.valid_polygons(features)
        values = _weights(polygons, column, reading)
        shapes, values = polygons.shapes[~np.isnan(values)], values[~np.isnan(values)]
        mean = _mean(values_under(shapes, values, samples.points), source, rows, samples)
        return ZoneYield(shapes, values, mean)
    points = choosing.single_parts(features)
    reach = shapely.multilinestrings(rows.parts.shapes).convex_hull.buffer(_NEAR_METRES)
    near = points.take(shapely.contains_xy(reach, shapely.get_coordinates(points.shapes)))
    if not len(near):
        raise rows.frame.missed_by(points, "yield")
    points, values = _cleaned(near, column, reading)
    grid = Grid.over(samples, 2.0).with_points(points, values, classes=False)
    return GridYield(grid, _mean(grid.at(samples.points), source, rows, samples))


def _cleaned(points: Features, column: str, reading: Reading) -> tuple[Features, Floats]:
    """A log without its blanks, its readings of an idle or faulty sensor, and its outliers."""
    values = points.numbers(column, reading)
    kept = values > 0
    if not kept.any():
        raise InputError(
            f"{points.source}: has no {column} above 0 near the rows. Name another --yield-column."
        )
    middle = np.median(values[kept])
    # Never under a fifth of the median, or in a very even log a poor patch would pass for a fault.
    spread = max(1.4826 * np.median(np.abs(values[kept] - middle)), 0.2 * middle)
    outliers = kept & (np.abs(values - middle) > _OUTLIER * spread)
    outliers &= kept.sum() >= _POINTS_TO_SHOW_OUTLIERS
    if outliers.sum() > 0.2 * kept.sum():  # so many are a part of the block, and no fault
        outliers &= values > _OUTLIER * np.median(values[outliers])
    kept &= ~outliers
    reading.notes.append(
        f"{points.source}: of {len(points):,} points near the rows, left out "
        f"{np.isnan(values).sum():,} blank, {(values < 0).sum():,} negative, "
        f"{(values == 0).sum():,} zero and {outliers.sum():,} outliers."
    )
    return points.take(kept), values[kept]


def _mean(under_rows: Floats, source: str, rows: Rows, samples: RowSamples) -> float:
    """The mean along the rows, which stands in where there is no value. Says what was found."""
    survey, reading = rows.frame.survey, rows.frame.reading
    known = known_under_rows(under_rows, source)
    mean = float(np.average(under_rows[known], weights=samples.metres[known]))
    if (missed := samples.metres[~known].sum()) >= 1:
        reading.warnings.append(
            f"{source}: has no yield for {missed:,.0f} m of row, which are given the mean."
        )
    if survey.forecast:
        if not mean:
            raise InputError(
                f"{source}: is 0 everywhere, so it cannot be scaled. Leave --yield out."
            )
        reading.notes.append(f"{source}: gives the yield's pattern, scaled to {survey.forecast}.")
        return mean
    doubt = (
        f"{source}: its mean of {mean:,.1f} is too high for tonnes a hectare. "
        "If it is in another unit, scale it with --forecast, such as --forecast 7t/ha."
    )
    if mean > MAX_T_HA / 5:
        raise InputError(doubt)
    if mean > _PLAUSIBLE_T_HA:
        reading.warnings.append(doubt)
    reading.notes.append(f"{source}: gives the yield, {mean:.1f} t/ha on average.")
    return mean
