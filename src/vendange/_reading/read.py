"""Reading a whole vineyard."""

import re
from dataclasses import fields
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.text import as_text, file_name
from vendange._common.words.catalogue import Message, Remarks
from vendange._field.machine import Machine
from vendange._field.vineyard import Refill, Source, Vineyard, polygons_of
from vendange._gis.features import Features, Reading
from vendange._gis.proj_data import proj_offline
from vendange._gis.vectors import read_features
from vendange._reading import blocks, imagery, quality
from vendange._reading.bins import read_bins
from vendange._reading.choosing import POLYGONS
from vendange._reading.grid import RowSamples
from vendange._reading.obstacles import block_outline, read_obstacles
from vendange._reading.options import ReadingOptions, forecast_figures
from vendange._reading.rows.read import Rows, read_rows
from vendange._reading.yields import read_yield

# Less than this is rounding, where rows were clipped to the zones.
_MISSED_METRES = 0.5
_HAIRLINE_METRES = 0.05
_USUAL_HEADLAND = Machine().headland
_SAYS_NOTHING = re.compile(
    r"(?i)(rows|posts|vines|outline|boundary|(task)?data|gis|input|export|files|ready|downloads"
    r"|tmp)?"
)


def read_vineyard(rows: Any, zones: Any = None, bin: Any = None, **options: Any) -> Vineyard:
    """Read a block from its files or from geometry, into true metres.

    Each layer is a path, a shapely geometry, anything with `__geo_interface__`, or a list of
    such objects. What was chosen and what is in doubt is in the result's `notes` and `warnings`.

    Parameters
    ----------
    rows
        Row lines, end posts, vines, or an outline to fill at a `spacing` and `bearing`.
    zones
        Polygons, a raster or sample points. Polygons with no properties are all A.
    bin
        A layer, a `(longitude, latitude)`, or a list of these. With none, `plan` finds a place.
    options
        The flags of `vendange inspect` that say how to read, with underscores: `row_id`,
        `a_share`, `yield_`, `obstacles`, `crs` and the rest, listed in docs/reading.md.

    Raises
    ------
    InputError
        With the file, the feature, the value and the remedy.

    Examples
    --------
    >>> from shapely import box
    >>> planting = {"spacing": 2.5, "bearing": 0}
    >>> block = read_vineyard(box(0, 0, 10, 80), box(0, 0, 10, 30), **planting, crs="local")
    >>> [(row.name, row.parts[0].length) for row in block.rows]
    [('1', 80.0), ('2', 80.0), ('3', 80.0), ('4', 80.0)]
    """
    return read_with(ReadingOptions.of(rows=rows, zones=zones, bin=bin, **options))


def read_with(options: ReadingOptions, headland: float = _USUAL_HEADLAND) -> Vineyard:
    """`read_vineyard`, from its settings. Rows stop short of an inset outline by `headland`."""
    if options.rows is None:
        raise InputError(Message("rows_missing"))
    if imagery.holds_only_rasters(options.rows):
        raise InputError(Message("rows_are_a_raster", source=options.rows))
    reading = reading_for(options)
    with proj_offline():
        rows_file = read_features(options.rows, "rows", reading)
        rows = read_rows(rows_file, options, reading, headland)
        reading.notes.append(rows.frame.place())
        samples = RowSamples.along(rows)
        a_zone, b_zone, zone_features = _read_zones(rows_file, rows, samples)
        yield_map = read_yield(rows, rows_file, zone_features, samples)
        bins = read_bins(rows)
        outline = block_outline(rows, rows_file)
        obstacles = read_obstacles(rows, rows_file, outline, bins)
    rows.frame.warn_of_datums(rows.spacing)
    forecast_t_ha, forecast_tonnes = forecast_figures(options.forecast)
    stops_short = options.inset and rows.kind == POLYGONS
    return Vineyard(
        name=_name(options),
        crs=rows.frame.crs,
        rows=rows.rows,
        a_zone=a_zone,
        b_zone=b_zone,
        bins=bins,
        yield_map=yield_map,
        forecast_t_ha=forecast_t_ha,
        forecast_tonnes=forecast_tonnes,
        other_rows=rows.beside,
        spacing=rows.stated_spacing,
        remarks=Remarks(
            *(tuple(dict.fromkeys(said)) for said in (reading.notes, reading.warnings))
        ),
        source=source_of(options),
        obstacles=obstacles,
        outline=outline,
        inset=options.inset,
        refill=Refill(headland, partial(read_with, options)) if stops_short else None,
        measured=next(iter(rows.frame.measured), None),
    )


def reading_for(options: ReadingOptions) -> Reading:
    """How the files' text is to be read, with no notes or warnings yet."""
    decimal = {"point": ".", "comma": ","}.get(options.decimal or "")
    return Reading(encoding=options.encoding, decimal=decimal)


def source_of(options: ReadingOptions) -> Source | None:
    """The options, unless one holds geometry, which no project file can name."""

    def is_plain(value: Any) -> bool:
        if isinstance(value, tuple):
            return all(map(is_plain, value))
        return isinstance(value, str | int | float | Path | None)

    values = {item.name: getattr(options, item.name) for item in fields(ReadingOptions)}
    return Source(values, Path.cwd()) if all(map(is_plain, values.values())) else None


def _read_zones(
    rows_file: Features, rows: Rows, samples: RowSamples
) -> tuple[shapely.MultiPolygon, shapely.MultiPolygon, Features | None]:
    options, reading = rows.frame.options, rows.frame.reading
    features = None
    if raster := imagery.find_raster(options.zones, "zones", options.zones_where):
        source, zones = str(options.zones), quality.zones_from_raster(raster, rows, samples)
    elif options.zones is not None or quality.states_quality(rows_file):
        with imagery.telling_of_rasters(options.zones, "zones", reading):
            is_own = options.zones is not None
            file = read_features(options.zones, "zones", reading) if is_own else rows_file
            features = quality.zone_features(file, rows)
            source, zones = file.source, quality.zones_from_features(features, rows, samples)
    else:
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
        raise InputError(Message("no_quality_under_rows", source=source))
    if missed.sum() >= _MISSED_METRES:
        names = [name for name, metres in zip(rows.names, missed, strict=True) if metres]
        rows.frame.reading.warnings.append(
            Message(
                "quality_gaps",
                file=file_name(source),
                metres=max(float(missed.sum()), 1),
                share=float(missed.sum() / samples.metres.sum()),
                rows=names,
            )
        )


def _name(options: ReadingOptions) -> str:
    """The name given, else the block's, else the file's, or its folder's if that says more."""
    if options.name or (isinstance(options.block, str) and not blocks.is_outline(options.block)):
        return as_text(options.name or options.block) or "block"
    if not isinstance(options.rows, Path):
        return "block"
    names = (options.rows.stem, *(folder.name for folder in options.rows.resolve().parents[:2]))
    return next((as_text(name) for name in names if not _SAYS_NOTHING.fullmatch(name)), "block")
