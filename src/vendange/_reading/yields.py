"""The yield, from a figure, a column, a raster or a yield monitor's log."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import MAX_T_HA
from vendange._common.settings import as_typed, is_file
from vendange._common.text import file_name, folded, listed
from vendange._common.words.catalogue import Message, Text
from vendange._field.vineyard import EvenYield, RowYield, YieldMap
from vendange._gis.features import SHAPEFILE_NAME, Features, Reading
from vendange._gis.vectors import read_features
from vendange._reading import choosing, imagery, units, vocabulary
from vendange._reading.choosing import POINTS, POLYGONS, column_like, of_kind
from vendange._reading.grid import Grid, RowGround, RowSamples, known_under_rows
from vendange._reading.options import LEAST_T_HA, MOST_T_HA, USUAL_T_HA, forecast_figures
from vendange._reading.quality import values_under
from vendange._reading.rows.read import Rows
from vendange._reading.sampling import along_rows, sample_raster

# In robust standard deviations from the median: Iglewicz and Hoaglin's rule.
_OUTLIER = 3.5
_POINTS_TO_SHOW_OUTLIERS = 30
_NEAR_METRES = 50
_POINTS_OF_A_LOG = 8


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


def read_yield(
    rows: Rows, rows_file: Features, zones: Features | None, samples: RowSamples
) -> YieldMap:
    """The yield map that `--yield` names, or else that the rows' file or the zones have."""
    options, reading = rows.frame.options, rows.frame.reading
    source = options.yield_ if options.yield_ is not None else options.yield_column
    if options.forecast:
        _check_forecast(options.forecast, rows)
    if isinstance(source, float):
        if source > MOST_T_HA and not (options.yield_unit or options.forecast):
            raise _in_another_unit("--yield", source)
        return _by_figure(source * (_factor([], "--yield", rows) or 1), rows)
    for features in _own_features(rows, rows_file, zones) if isinstance(source, str | None) else ():
        column = _own_column(features) if source is None else _column(features, source)
        if column and any(features.columns[column]):
            if features is rows.parts:
                return _by_row(rows, column, samples)
            return _by_features(features, column, rows, samples)
    if source is None:
        if options.forecast is None:
            reading.notes.append(Message("yield_assumed", t_ha=USUAL_T_HA))
        return EvenYield(USUAL_T_HA)
    if isinstance(source, str):
        if typed := units.typed_yield(source):
            # A forecast scales the figure, so nothing that is assumed of its unit matters.
            heard = Reading() if options.forecast else reading
            return _by_figure(_figure(*typed, "--yield", heard), rows)
        if not _has_suffix(source):
            columns = [c for f in (rows.parts, zones) if f is not None for c in f.filled_columns()]
            raise InputError(Message("yield_unread", given=source, columns=listed(columns, 20)))
    if raster := imagery.find_raster(source, "yield", options.yield_where):
        return _by_raster(raster, rows, samples)
    with imagery.telling_of_rasters(source, "yield", reading):
        return _by_file(read_features(source, "yield", reading), rows, samples)


def _own_features(rows: Rows, rows_file: Features, zones: Features | None) -> Iterator[Features]:
    """What may have a column of yield: the rows, the zones, and outlines round the rows."""
    if rows.kind == POINTS:
        points = of_kind(rows_file, POINTS)
        # A row has only its first point's columns, which will do for posts but not for a log.
        if len(points) > _POINTS_OF_A_LOG * (len(rows.parts) + len(rows.beside)):
            yield rows.frame.nearby(points, "rows")
    yield rows.parts
    if zones is not None:
        yield zones
    polygons = rows.frame.nearby(of_kind(rows_file, POLYGONS), "rows")
    middles = shapely.line_interpolate_point(rows.parts.shapes, 0.5, normalized=True)
    holding = shapely.STRtree(middles).query(polygons.shapes, "intersects")[0]
    yield polygons.take(np.unique(holding))


def _own_column(features: Features) -> str | None:
    """The one column that is named as a yield and has figures in it."""
    found = [
        column
        for column in yield_columns(features)
        if not vocabulary.has_word(column, vocabulary.NOT_A_YIELD)
        and features.is_numeric(column)
        and re.search("[1-9]", "".join(features.columns[column]))
    ]
    if len(found) > 1 and not re.fullmatch(vocabulary.YIELD_COLUMNS[0], folded(found[0])):
        typed = list(map(as_typed, found))
        raise InputError(Message("yield_columns_several", source=features.source, columns=typed))
    return found[0] if found else None


def _column(features: Features, source: str) -> str | None:
    """The column that `source` names. A file's name is not taken for one that it begins like."""
    column = features.find_column(source)
    if column is None or column.casefold() == source.casefold():
        return column
    may_be_cut_short = len(column) == SHAPEFILE_NAME and not is_file(Path(source))
    return column if may_be_cut_short or not _has_suffix(source) else None


def _has_suffix(source: str) -> bool:
    suffix = Path(source).suffix[1:]
    return suffix.isalnum() and not suffix.isdigit()


def _by_figure(t_ha: float, rows: Rows) -> EvenYield:
    if t_ha > MAX_T_HA:
        raise InputError(Message("yield_impossible", t_ha=t_ha))
    if not rows.frame.options.forecast:
        _doubt_figure(t_ha, "--yield", rows.frame.reading)
    return EvenYield(t_ha)


def _check_forecast(forecast: str, rows: Rows) -> None:
    reading = rows.frame.reading
    if (typed := units.typed_yield(forecast)) and (typed[1].is_wine or typed[1].is_us_tons):
        _figure(*typed, "--forecast", reading)
    t_ha, tonnes = forecast_figures(forecast)
    hectares = max(shapely.length(rows.parts.shapes).sum(), 1) * rows.spacing / 10_000
    _doubt_figure(t_ha or float((tonnes or 0) / hectares), "--forecast", reading)


def _in_another_unit(source: Text, mean: float) -> InputError:
    likely = [
        Message("unit_giving", unit=name, t_ha=t_ha)
        for name in units.USUAL
        if 2 <= (t_ha := mean * getattr(units.unit_in(name), "t_ha", 0)) <= MOST_T_HA
    ]
    return InputError(
        Message("yield_not_tonnes", source=source, mean=mean, likely=likely or units.USUAL[:1])
    )


def _doubt_figure(t_ha: float, flag: Text, reading: Reading) -> None:
    if not LEAST_T_HA <= t_ha <= MOST_T_HA:
        reading.warnings.append(
            Message("yield_unlikely", flag=flag, t_ha=t_ha, least=LEAST_T_HA, most=MOST_T_HA)
        )


def _factor(names: Sequence[str], source: Text, rows: Rows) -> float | None:
    """The t/ha in the yield's unit, as it was stated or as the first of `names` to say has it."""
    options, reading = rows.frame.options, rows.frame.reading
    if options.forecast:
        return 1.0
    for name in (options.yield_unit or "", *names):
        if (unit := units.unit_in(name)) and unit.t_ha is None:
            raise InputError(Message("yield_unit_unread", source=source, name=name))
        if unit:
            return _converted(unit, source, reading)
    return None


def _converted(unit: units.Unit, source: Text, reading: Reading) -> float:
    """The t/ha in a unit. Says what that assumes."""
    factor = unit.t_ha or 1.0
    if factor != 1:
        reading.notes.append(Message("yield_converted", source=source, factor=factor))
    if unit.is_wine:
        reading.warnings.append(Message("yield_as_wine", source=source, kg=units.KG_PER_HECTOLITRE))
    if unit.is_us_tons:
        reading.warnings.append(Message("yield_as_us_tons", source=source))
    return factor


def _figure(amount: float, unit: units.Unit, flag: str, reading: Reading) -> float:
    """The t/ha of a figure that was typed with its unit, on which `--yield-unit` has no bearing."""
    if unit.is_us_tons:
        reading.warnings.append(Message("figure_as_us_tons", flag=flag, amount=amount))
    return amount * _converted(replace(unit, is_us_tons=False), flag, reading)


def _column_factor(features: Features, column: str, source: Text, rows: Rows) -> float | None:
    """By the column's name, or else by a column of units beside it."""
    beside = column_like(features, vocabulary.UNIT_COLUMN)
    stated = sorted(
        {cell for name in beside for cell in features.columns[name] if units.unit_in(cell)}
    )
    options = rows.frame.options
    is_settled = options.yield_unit or units.unit_in(column)
    if len(set(map(units.unit_in, stated))) > 1 and not is_settled:
        raise InputError(Message("yield_units_mixed", source=features.source, units=listed(stated)))
    return _factor([column, *stated], source, rows)


def _by_raster(file: imagery.RasterFile, rows: Rows, samples: RowSamples) -> GridYield:
    sampled = sample_raster(file, "yield", rows, samples, classes=False)
    source, band = file_name(sampled.measure.raster.source), sampled.measure.bands[0]
    # A file's name may well speak of acres or tons, so only a whole unit in it counts.
    title = (file.member or file.path).stem
    titled = [title] if (unit := units.unit_in(title)) and unit.t_ha else []
    factor = _factor([band.unit, band.description, *titled], source, rows)
    profiles = np.where(sampled.profiles < 0, np.nan, sampled.profiles) * (factor or 1)
    values, grid = along_rows(profiles, rows, samples, of_vines=False), Grid.over(samples, 1.0)
    grid = RowGround.of(grid, samples, rows.spacing).filled(grid, samples, values)
    return GridYield(grid, _mean(values, factor, source, rows, samples))


def _by_file(everything: Features, rows: Rows, samples: RowSamples) -> YieldMap:
    options = rows.frame.options
    features = choosing.matching(everything, options.yield_where, "yield")
    column = _yield_column(features, options.yield_column)
    features = choosing.with_values(features, column)
    features = max((of_kind(features, kind) for kind in (POLYGONS, POINTS)), key=len)
    if not len(features):
        raise InputError(
            Message(
                "yield_without_shapes",
                source=features.source,
                column=column,
                typed=as_typed(column),
            )
        )
    choosing.refuse_shared_numbers(features, options.yield_where, "yield")
    return _by_features(rows.frame.in_metres(features, "yield"), column, rows, samples)


def yield_columns(features: Features) -> list[str]:
    """The columns that are named as yields, or failing that by a unit of yield alone."""
    named = column_like(features, *vocabulary.YIELD_COLUMNS)
    named = named or column_like(features, vocabulary.CROP_COLUMN)
    return named or [name for name in features.filled_columns() if units.stated_unit(name)]


def _yield_column(features: Features, given: str | None) -> str:
    if given:
        return features.column(given, "--yield-column")
    numeric = [name for name in features.filled_columns() if features.is_numeric(name)]
    found = [c for c in column_like(features, vocabulary.YIELD_COLUMNS[0]) if c in numeric][:1]
    found = found or [c for c in yield_columns(features) if c in numeric]
    if len(found) != 1:
        raise InputError(
            Message(
                "yield_unclear",
                source=features.source,
                columns=listed(found or features.filled_columns(), 30),
            )
        )
    return found[0]


def _weights(features: Features, column: str, reading: Reading) -> Floats:
    values = features.numbers(column, reading)
    for index in np.flatnonzero(values < 0)[:1]:
        raise InputError(
            Message("yield_negative", at=features.at(index), column=column, value=values[index])
        )
    return values


def _by_row(rows: Rows, column: str, samples: RowSamples) -> RowYield:
    source = Message("file_column", file=rows.parts.file, column=column)
    values = _weights(rows.parts, column, rows.frame.reading)
    factor = _column_factor(rows.parts, column, source, rows)
    values *= factor or 1
    mean = _mean(values[samples.owners], factor, source, rows, samples)
    names, row_of = np.unique(rows.names, return_inverse=True)
    metres = shapely.length(rows.parts.shapes)
    weighted = np.nan_to_num(values, nan=mean) * metres
    means = np.bincount(row_of, weighted) / np.bincount(row_of, metres)
    return RowYield(dict(zip(names.tolist(), means.tolist(), strict=True)))


def _by_features(features: Features, column: str, rows: Rows, samples: RowSamples) -> YieldMap:
    reading = rows.frame.reading
    source = Message("file_column", file=features.file, column=column)
    factor = _column_factor(features, column, source, rows)
    if shapely.get_dimensions(features.shapes[0]) == POLYGONS:
        polygons = choosing.valid_polygons(features)
        values = _weights(polygons, column, reading) * (factor or 1)
        shapes, values = polygons.shapes[~np.isnan(values)], values[~np.isnan(values)]
        mean = _mean(values_under(shapes, values, samples.points), factor, source, rows, samples)
        return ZoneYield(shapes, values, mean)
    points = choosing.single_parts(features)
    reach = shapely.multilinestrings(rows.parts.shapes).convex_hull.buffer(_NEAR_METRES)
    near = points.take(shapely.contains_xy(reach, shapely.get_coordinates(points.shapes)))
    if not len(near):
        raise rows.frame.missed_by(points, "yield")
    points, values = _cleaned(near, column, reading)
    grid = Grid.over(samples, 2.0).with_points(points, values * (factor or 1), classes=False)
    return GridYield(grid, _mean(grid.at(samples.points), factor, source, rows, samples))


def _cleaned(points: Features, column: str, reading: Reading) -> tuple[Features, Floats]:
    """A log without its blanks, its readings of an idle or faulty sensor, and its outliers."""
    values = points.numbers(column, reading)
    kept = values > 0
    if not kept.any():
        raise InputError(Message("yield_none_near", source=points.source, column=column))
    middle = np.median(values[kept])
    # Never under a fifth of the median, or in a very even log a poor patch would pass for a fault.
    spread = max(1.4826 * np.median(np.abs(values[kept] - middle)), 0.2 * middle)
    outliers = kept & (np.abs(values - middle) > _OUTLIER * spread)
    outliers &= kept.sum() >= _POINTS_TO_SHOW_OUTLIERS
    if outliers.sum() > 0.2 * kept.sum():  # so many are a part of the block, and no fault
        outliers &= values > _OUTLIER * np.median(values[outliers])
    kept &= ~outliers
    reading.notes.append(
        Message(
            "log_cleaned",
            file=points.file,
            points=len(points),
            blank=int(np.isnan(values).sum()),
            negative=int((values < 0).sum()),
            zero=int((values == 0).sum()),
            outliers=int(outliers.sum()),
        )
    )
    return points.take(kept), values[kept]


def _mean(
    under_rows: Floats, factor: float | None, source: Text, rows: Rows, samples: RowSamples
) -> float:
    """The mean along the rows, which stands in where there is no value. Says what was found.

    `factor` is None if nothing gave the unit.
    """
    options, reading = rows.frame.options, rows.frame.reading
    known = known_under_rows(under_rows, source)
    mean = float(np.average(under_rows[known], weights=samples.metres[known]))
    if (missed := samples.metres[~known].sum()) >= 1:
        reading.warnings.append(Message("yield_gaps", source=source, metres=float(missed)))
    if options.forecast:
        if not mean:
            raise InputError(Message("yield_all_zero", source=source))
        reading.notes.append(Message("yield_scaled", source=source, forecast=options.forecast))
        return mean
    is_likely = LEAST_T_HA <= mean <= MOST_T_HA
    if (factor is None and not is_likely) or mean > MAX_T_HA / 5:
        raise _in_another_unit(source, mean / (factor or 1))
    peak = float(np.nanmax(under_rows))
    if not is_likely:
        _doubt_figure(mean, source, reading)
    elif peak > max(MOST_T_HA, 4 * float(np.nanmedian(under_rows))):
        reading.warnings.append(Message("yield_peak", source=source, t_ha=peak, mean=mean))
    reading.notes.append(Message("yield_given", source=source, mean=mean))
    return mean
