"""Which ground is A, from polygons, a raster or sample points."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.settings import typed_number, words
from vendange._common.text import file_name, folded, is_blank, listed
from vendange._common.words.catalogue import Message, Text
from vendange._gis.features import LAYER, Features, Reading
from vendange._reading import choosing, vocabulary
from vendange._reading.choosing import POINTS, POLYGONS, column_like, has_value, of_kind
from vendange._reading.grid import Grid, RowSamples, known_under_rows
from vendange._reading.imagery import RasterFile
from vendange._reading.options import ReadingOptions
from vendange._reading.patches import zones_of
from vendange._reading.rows.read import Rows

Zones = tuple[shapely.Geometry, shapely.Geometry]

_LETTER = re.compile(r"(?:(?:zone|quality|qualite|grade|class) )?([ab])(?: \d+| zone| grade)?")
# Polygons that were drawn to touch drift this far apart when their vertices are rounded.
_HAIRLINE_METRES = 0.02
_CELL_METRES = 1.0


def states_quality(features: Features) -> bool:
    """Whether a file has polygons that are marked A or B."""
    return _letter_column(of_kind(features, POLYGONS)) is not None


def zones_from_raster(file: RasterFile, rows: Rows, samples: RowSamples) -> Zones:
    """A and B by a raster of measurements, or of classes."""
    options = rows.frame.options
    empty = Grid.over(samples, _CELL_METRES)
    grid, measure = empty.with_raster(file, "zones", rows, samples, classes=bool(options.a_values))
    source = measure.raster.source
    if not options.a_values:
        return _divided(grid, source, Message("cell_value"), rows, samples)
    wanted = [typed_number(value) for value in options.a_values]
    is_a = np.isin(grid.values.astype(np.float32), np.array(wanted, dtype=np.float32))
    if not is_a.any():
        # With all the digits that it takes to name one.
        found = np.unique(grid.values[~np.isnan(grid.values)].astype(np.float32))
        values = (np.format_float_positional(value, trim="-") for value in found[:100])
        raise InputError(
            Message(
                "no_cell_is_a",
                source=source,
                wanted=listed(options.a_values),
                values=listed(values),
            )
        )
    return zones_of(grid, is_a, options.min_patch)


def zone_features(everything: Features, rows: Rows) -> Features:
    """The polygons, or else the sample points, that give the quality, in metres."""
    options, reading = rows.frame.options, rows.frame.reading
    features = choosing.matching(everything, options.zones_where, "zones")
    polygons, points = (of_kind(features, kind) for kind in (POLYGONS, POINTS))
    # Samples often come with the block's outline.
    are_samples = len(points) > 2 * len(polygons) and not states_quality(polygons)
    chosen = points if are_samples else polygons
    if not len(chosen):
        raise InputError(Message("zones_are_lines", source=features.source))
    if (
        not choosing.picks(options.zones_where)
        and not options.quality_column
        and not states_quality(chosen)
    ):
        chosen = choosing.preferring(chosen, vocabulary.ZONE)
    if column := _quality_column(chosen, options):
        chosen = choosing.with_values(chosen, column)
    choosing.refuse_shared_numbers(chosen, options.zones_where, "zones")
    choosing.note_choice(everything, chosen, "zones", reading)
    chosen = rows.frame.in_metres(chosen, "zones")
    if are_samples:
        return choosing.single_parts(chosen)
    polygons = choosing.valid_polygons(chosen)
    if not shapely.STRtree(rows.parts.shapes).query(polygons.shapes, "intersects").size:
        raise rows.frame.missed_by(chosen, "zones")
    return polygons


def zones_from_features(features: Features, rows: Rows, samples: RowSamples) -> Zones:
    """A and B by what `zone_features` chose."""
    options, reading = rows.frame.options, rows.frame.reading
    column = _quality_column(features, options)
    are_samples = shapely.get_dimensions(features.shapes[0]) == POINTS
    # Numbers on polygons are as often the codes of classes, so nothing is assumed of them.
    may_divide = _divides(options) or (are_samples and not options.a_values)
    is_measured = may_divide and column is not None and features.is_numeric(column)
    if column and is_measured:
        values = features.numbers(column, reading)
        values[values <= -9999] = np.nan
    else:
        values = _classes(features, column, options, reading)
    if np.isnan(values).all():
        raise InputError(Message("quality_empty", source=features.source, column=column))
    features, values = features.take(~np.isnan(values)), values[~np.isnan(values)]
    if are_samples:
        grid = Grid.over(samples, _CELL_METRES).with_points(features, values, not is_measured)
        if np.isnan(grid.at(samples.points)).all():
            raise rows.frame.missed_by(features, "zones")
        if is_measured:
            return _divided(grid, features.source, str(column), rows, samples)
        return zones_of(grid, grid.values > 0.5, options.min_patch)
    if is_measured:
        under = values_under(features.shapes, values, samples.points)
        values = _is_a(values, under, samples, features.source, str(column), rows) * 1.0
    a_zone, b_zone = _merged(features, values > 0.5, reading)
    if column is None:  # only A was drawn
        block = shapely.multilinestrings(rows.parts.shapes).convex_hull.buffer(3)
        return a_zone, block - a_zone
    return a_zone, b_zone


def values_under(polygons: np.ndarray, values: Floats, points: Floats) -> Floats:
    """At each point the value of the smallest polygon that holds it, or NaN."""
    order = np.argsort(-shapely.area(polygons), kind="stable")
    found = np.full(len(points), np.nan)
    polygon, point = shapely.STRtree(shapely.points(points)).query(polygons[order], "intersects")
    found[point] = values[order][polygon]
    return found


def _divides(options: ReadingOptions) -> bool:
    """Whether the settings speak of dividing a measurement."""
    rules = options.threshold, options.a_share, options.a_is
    return not options.a_values and any(rule is not None for rule in rules)


def _letter(cell: str) -> str | None:
    match = _LETTER.fullmatch(folded(cell[:40]))
    return match[1] if match else None


def _letter_column(features: Features) -> str | None:
    for column in (*column_like(features, *vocabulary.QUALITY_COLUMNS), *features.filled_columns()):
        letters = {_letter(cell) for cell in set(features.columns[column]) if not is_blank(cell)}
        if letters and None not in letters and column not in _block_like(features):
            return column
    return None


def _block_like(features: Features) -> list[str]:
    return column_like(features, rf"({vocabulary.BLOCK})\b.*")


def _quality_column(features: Features, options: ReadingOptions) -> str | None:
    """The column that gives the quality; None if every feature is A."""
    if options.quality_column:
        return features.column(options.quality_column, "--quality-column")
    filled = features.filled_columns()
    is_bare = set(features.columns) <= {"id"} and not isinstance(options.zones, Path)
    if options.a_values == ("all",) or (is_bare and not (options.a_values or _divides(options))):
        return None
    named = column_like(features, *vocabulary.QUALITY_COLUMNS, vocabulary.MEASUREMENT_COLUMN)
    numeric = [c for c in filled if features.is_numeric(c) and c != LAYER]
    numeric = [c for c in numeric if not re.fullmatch(vocabulary.NOT_MEASURED_COLUMN, folded(c))]
    measured = [c for c in named if c in numeric] or numeric
    if options.a_values:
        holding = [c for c in filled if _holds_any(features.columns[c], options.a_values)]
        found = [c for c in named if c in holding][:1] or holding or named[:1]
    elif _divides(options):
        found = measured
    else:
        lettered = _letter_column(features)
        found = column_like(features, vocabulary.QUALITY_COLUMNS[0])[:1] or (
            [lettered] if lettered else []
        )
        if not found and len(features) and shapely.get_dimensions(features.shapes[0]) == POINTS:
            found = measured
    if len(found) != 1:
        columns = (f"{name} ({listed(filter(None, features.columns[name]), 3)})" for name in filled)
        raise InputError(
            Message("quality_unclear", source=features.source, columns=listed(columns, 20))
        )
    return found[0]


def _holds_any(cells: np.ndarray, values: tuple[str, ...]) -> bool:
    return bool(has_value(cells, _rejoined(values, cells)).any())


def _rejoined(values: tuple[str, ...], cells: np.ndarray) -> tuple[str, ...]:
    """The values of A, of which any that has commas of its own is whole again."""
    with_commas = {cell for cell in set(cells) if "," in cell}
    if not with_commas or all(has_value(cells, [value]).any() for value in values):
        return values
    by_parts = {words(cell.casefold()): cell for cell in with_commas}
    found, rest = [], tuple(value.casefold() for value in values)
    while rest:
        count = next((n for n in range(len(rest), 1, -1) if rest[:n] in by_parts), 1)
        found.append(by_parts[rest[:count]] if count > 1 else values[-len(rest)])
        rest = rest[count:]
    return tuple(found)


def _classes(
    features: Features, column: str | None, options: ReadingOptions, reading: Reading
) -> Floats:
    """1 for A, 0 for B and NaN for neither."""
    if column is None:
        reading.notes.append(Message("all_features_a", file=features.file))
        return np.ones(len(features))
    cells = features.columns[column]
    blank = np.array([is_blank(cell) for cell in cells])
    if options.a_values:
        wanted = _rejoined(options.a_values, cells)
        is_a = has_value(cells, wanted)
        for value in wanted:
            if not has_value(cells, [value]).any():
                raise InputError(
                    Message(
                        "no_feature_is_a",
                        source=features.source,
                        unit=features.noun,
                        column=column,
                        value=value,
                        values=listed(cells[~blank], 20),
                    )
                )
    else:
        letters = np.array([_letter(cell) or "" for cell in cells])
        is_a = letters == "a"
        for index in np.flatnonzero((letters == "") & ~blank)[:1]:
            raise InputError(
                Message(
                    "neither_a_nor_b",
                    at=features.at(index),
                    column=column,
                    value=cells[index][:60],
                    values=listed(cells[~blank], 20),
                )
            )
    reading.notes.append(
        Message(
            "quality_values_in_column" if options.a_values else "quality_in_column",
            file=features.file,
            column=column,
            a=sorted(set(cells[is_a])),
            b=sorted(set(cells[~is_a & ~blank])),
        )
    )
    return np.where(blank, np.nan, is_a)


def _divided(grid: Grid, source: str, what: Text, rows: Rows, samples: RowSamples) -> Zones:
    options = rows.frame.options
    smooth = grid.smoothed(options.smoothing)
    # Rounded, or smoothing's last digits would speckle even ground that lies at the threshold.
    smooth = replace(smooth, values=smooth.values.astype(np.float32).astype(float))
    is_a = _is_a(smooth.values, smooth.at(samples.points), samples, source, what, rows)
    rows.frame.reading.notes.append(
        Message(
            "quality_smoothed",
            file=file_name(source),
            metres=options.smoothing,
            area=options.min_patch,
        )
    )
    return zones_of(smooth, is_a, options.min_patch)


def _is_a(
    values: Floats, under_rows: Floats, samples: RowSamples, source: str, what: Text, rows: Rows
) -> np.ndarray:
    """Which values are on the A side of the threshold, or of the share."""
    options, reading = rows.frame.options, rows.frame.reading
    known = known_under_rows(under_rows, source)
    side = options.a_is or "low"
    sign = 1 if side == "low" else -1
    if options.threshold is None:
        share = 0.5 if options.a_share is None else options.a_share
        levels, level_of = np.unique(sign * under_rows[known], return_inverse=True)
        shares = np.cumsum([0, *np.bincount(level_of, samples.metres[known])])
        taken = int(np.abs(shares / shares[-1] - share).argmin())
        bounds = np.concatenate([[-np.inf], levels, [np.inf]])
        limit = sign * float(bounds[taken] + bounds[taken + 1]) / 2
    else:
        limit = options.threshold
    is_a = sign * values < sign * limit if side == "low" else values >= limit
    on_rows = (under_rows < limit if side == "low" else under_rows >= limit)[known]
    got = float(np.average(on_rows, weights=samples.metres[known]))
    reading.notes.append(
        Message(
            "a_is_low" if side == "low" else "a_is_high",
            file=file_name(source),
            what=what,
            limit=limit,
            share=got,
            least=float(np.nanmin(under_rows)),
            most=float(np.nanmax(under_rows)),
        )
    )
    has_no_rule = options.threshold is None and options.a_share is None
    if has_no_rule and not options.a_is:
        reading.warnings.append(Message("assumed_low_half", file=file_name(source)))
    elif has_no_rule:
        reading.warnings.append(Message("assumed_half", file=file_name(source)))
    elif not options.a_is:
        reading.warnings.append(Message("assumed_low", file=file_name(source)))
    return np.asarray(is_a)


def _merged(polygons: Features, is_a: np.ndarray, reading: Reading) -> Zones:
    """Each quality as one shape. Overlaps are B, but for an A polygon drawn on top of B."""
    a_zone, b_zone = (shapely.union_all(polygons.shapes[side]) for side in (is_a, ~is_a))
    if (overlap := a_zone.intersection(b_zone).area) > _HAIRLINE_METRES * a_zone.length:
        a, b = polygons.shapes[is_a], polygons.shapes[~is_a]
        top, below = shapely.STRtree(b).query(a, "intersects")
        shared = shapely.area(shapely.intersection(a[top], b[below]))
        is_on_top = (shared > 0.9 * shapely.area(a[top])) & (shared < 0.9 * shapely.area(b[below]))
        for one, other in zip(top[is_on_top], below[is_on_top], strict=True):
            b[other] = b[other].difference(a[one])
        b_zone = shapely.union_all(b)
        a_zone = a_zone.difference(b_zone)
        reading.warnings.append(Message("zones_overlap", file=polygons.file, area=overlap))
    grown = a_zone.buffer(_HAIRLINE_METRES, join_style="mitre")
    return grown.buffer(-_HAIRLINE_METRES, join_style="mitre"), b_zone
