"""Reading a whole vineyard."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._files.features import Features, Reading
from vendange._files.proj_data import proj_offline
from vendange._files.rasters import is_raster
from vendange._files.text import as_text, listed
from vendange._files.vectors import read_features
from vendange._vineyard.block import Vineyard, polygons_of
from vendange._vineyard.survey import quality
from vendange._vineyard.survey.bins import read_bins
from vendange._vineyard.survey.grid import RowSamples
from vendange._vineyard.survey.options import Survey, forecast_figures
from vendange._vineyard.survey.rows import Rows, read_rows
from vendange._vineyard.survey.yields import read_yield

# Less than this is rounding, where rows were clipped to the zones.
_MISSED_METRES = 0.5
_HAIRLINE_METRES = 0.05
_SAYS_NOTHING = re.compile(
    r"(?i)(rows|posts|vines|outline|boundary|data|gis|input|export|files|ready|downloads|tmp)?"
)


def read_vineyard(rows: Any, zones: Any = None, bin: Any = None, **options: Any) -> Vineyard:
    """Read a block from its files or from geometry, into true metres.

    Each layer is a path, a shapely geometry, anything with `__geo_interface__`, or a list of
    such objects. What was chosen and what is in doubt is in the result's `notes` and `warnings`.

    Parameters
    ----------
    rows
        Row lines, end posts, vines, or an outline to fill at the option `spacing`.
    zones
        Polygons, a GeoTIFF or sample points. Polygons with no properties are all A.
    bin
        A layer, a `(longitude, latitude)`, or a list of these. With none, `plan` finds a place.
    options
        The flags of `vendange inspect` that say how to read, with underscores: `row_id`,
        `a_share`, `yield_`, `forecast`, `crs` and the rest, listed in docs/reading.md.

    Raises
    ------
    InputError
        With the file, the feature, the value and the remedy.

    Examples
    --------
    >>> from shapely import box
    >>> block = read_vineyard(box(0, 0, 10, 80), box(0, 0, 10, 30), spacing=2.5, crs="local")
    >>> [(row.name, row.parts[0].length) for row in block.rows]
    [('1', 80.0), ('2', 80.0), ('3', 80.0), ('4', 80.0)]
    """
    return read_survey(Survey.of(rows=rows, zones=zones, bin=bin, **options))


def read_survey(survey: Survey) -> Vineyard:
    """`read_vineyard`, from its settings."""
    if survey.rows is None:
        raise InputError("No rows are given. Name their file, or set `rows` in the project file.")
    if is_raster(survey.rows):
        raise InputError(
            f"{survey.rows}: is a raster, and rows are not read from one. "
            "Give the block's outline with --spacing, and this file as --zones."
        )
    reading = Reading(survey.encoding, {"point": ".", "comma": ","}.get(survey.decimal or ""))
    with proj_offline():
        rows_file = read_features(survey.rows, "rows", reading)
        rows = read_rows(rows_file, survey, reading)
        reading.notes.append(rows.frame.place())
        samples = RowSamples.along(rows)
        a_zone, b_zone, zone_features = _read_zones(rows_file, rows, samples)
        yield_map = read_yield(rows, zone_features, samples)
        bins = read_bins(rows)
    return Vineyard(
        _name(survey),
        rows.frame.crs,
        rows.rows,
        a_zone,
        b_zone,
        bins,
        yield_map,
        *forecast_figures(survey.forecast),
        notes=_without_folders(reading.notes, survey),
        warnings=_without_folders(reading.warnings, survey),
    )


def _read_zones(
    rows_file: Features, rows: Rows, samples: RowSamples
) -> tuple[shapely.MultiPolygon, shapely.MultiPolygon, Features | None]:
    survey, reading = rows.frame.survey, rows.frame.reading
    features = None
    if is_raster(survey.zones):
        source, zones = str(survey.zones), quality.zones_from_raster(survey.zones, rows, samples)
    elif survey.zones is not None or quality.states_quality(rows_file):
        file = rows_file if survey.zones is None else read_features(survey.zones, "zones", reading)
        features = quality.zone_features(file, rows)
        source, zones = file.source, quality.zones_from_features(features, rows, samples)
    else:
        reading.warnings.append("There is no quality map, so the whole block is B. Give --zones.")
        return shapely.MultiPolygon(), shapely.MultiPolygon(), None
    a_zone, b_zone = map(polygons_of, zones)
    _warn_of_gaps(shapely.union(a_zone, b_zone), source, rows, samples)
    return a_zone, b_zone, features


def _warn_of_gaps(mapped: shapely.Geometry, source: str, rows: Rows, samples: RowSamples) -> None:
    shapely.prepare(mapped)
    lines = rows.parts.shapes
    suspects = np.flatnonzero(~shapely.covers(mapped, lines))
    missed = np.zeros(len(lines))
    for index in suspects:
        gaps = shapely.length(shapely.get_parts(lines[index].difference(mapped)))
        missed[index] = gaps[gaps > _HAIRLINE_METRES].sum()
    if missed.sum() > samples.metres.sum() - _HAIRLINE_METRES:
        raise InputError(
            f"{source}: misses the rows altogether; it gives no quality under them. "
            "Check that it is this block's."
        )
    if missed.sum() >= _MISSED_METRES:
        names = [name for name, metres in zip(rows.names, missed, strict=True) if metres]
        rows.frame.reading.warnings.append(
            f"{source}: gives no quality for {max(missed.sum(), 1):,.0f} m of row "
            f"({missed.sum() / samples.metres.sum():.1%} of the block), which are picked as B: "
            f"row {listed(names)}."
        )


def _without_folders(sentences: list[str], survey: Survey) -> tuple[str, ...]:
    """Each sentence once, with files by their bare names, since reports are passed on."""
    given = (survey.rows, survey.block, survey.zones, survey.yield_, *survey.bin)
    for file in (Path(file) for file in given if isinstance(file, str | Path)):
        if file.suffix:
            sentences = [sentence.replace(str(file), file.name) for sentence in sentences]
    return tuple(dict.fromkeys(sentences))


def _name(survey: Survey) -> str:
    """The name given, else the block's, else the file's, or its folder's if that says more."""
    if survey.name or (isinstance(survey.block, str) and not Path(survey.block).suffix):
        return as_text(survey.name or survey.block) or "block"
    if not isinstance(survey.rows, Path):
        return "block"
    names = (survey.rows.stem, *(folder.name for folder in survey.rows.resolve().parents[:2]))
    return next((as_text(name) for name in names if not _SAYS_NOTHING.fullmatch(name)), "block")
