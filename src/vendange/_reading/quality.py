"""Which ground is A, from polygons, a raster or sample points."""

import re
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import shapely

from vendange._common.arrays import Floats, Mask
from vendange._common.errors import InputError
from vendange._common.settings import typed_number, words
from vendange._common.text import file_name, folded, is_blank, listed
from vendange._common.words.catalogue import Message, Text
from vendange._field.vineyard import Measured
from vendange._gis.features import LAYER, Features, Reading
from vendange._reading import choosing, vocabulary
from vendange._reading.choosing import POINTS, POLYGONS, column_like, has_value, of_kind
from vendange._reading.grid import Grid, RowGround, RowSamples, known_under_rows
from vendange._reading.imagery import RasterFile
from vendange._reading.options import ALL, ReadingOptions
from vendange._reading.patches import zones_of
from vendange._reading.rows.read import Rows
from vendange._reading.sampling import along_rows, sample_raster
from vendange._reading.traces import are_traced

Zones = tuple[shapely.Geometry, shapely.Geometry]

_LETTER = re.compile(r"(?:(?:zone|quality|qualite|grade|class) )?([ab])(?: \d+| zone| grade)?")
# Polygons that were drawn to touch drift this far apart when their vertices are rounded.
_HAIRLINE_METRES = 0.02
_CELL_METRES = 1.0
_CANOPY_METRES = 0.8
_COVERED = 0.9
_QUANTILES = 500


@dataclass(frozen=True, slots=True)
class _Scale:
    """A measurement in `source`: `what` to call it, and its least and most in the whole map.

    `names` are those of its column or band, and then of its file.
    """

    source: str
    what: Text
    names: tuple[str, str]
    span: tuple[float, float]

    def best_side(self) -> str | None:
        """Which side is A, if its name says."""
        own, file = self.names
        name = file if re.fullmatch(vocabulary.PLAIN_VALUE_COLUMN, folded(own)) else own
        sides = {"low": vocabulary.VIGOUR, "high": vocabulary.RIPENESS}
        found = [side for side, words in sides.items() if vocabulary.has_word(name, words)]
        is_clear = len(found) == 1 and not vocabulary.has_word(name, vocabulary.CODE)
        return found[0] if is_clear else None


def states_quality(features: Features) -> bool:
    """Whether a file has polygons that are marked A or B."""
    return _letter_column(of_kind(features, POLYGONS)) is not None


def zones_from_raster(file: RasterFile, rows: Rows, samples: RowSamples) -> Zones:
    """A and B by a raster of measurements, or of classes."""
    options = rows.frame.options
    sampled = sample_raster(file, "zones", rows, samples, classes=bool(options.a_values))
    source, profiles = sampled.measure.raster.source, sampled.profiles
    grid = Grid.over(samples, _CELL_METRES)
    ground = RowGround.of(grid, samples, rows.spacing)
    if not options.a_values:
        grid = ground.filled(grid, samples, along_rows(profiles, rows, samples, of_vines=True))
        names = sampled.measure.name, (file.member or file.path).stem
        scale = _Scale(source, Message("cell_value"), names, sampled.span)
        return _divided(grid, ground, scale, rows, samples)
    wanted = [typed_number(value) for value in options.a_values]
    is_a = np.isin(profiles.astype(np.float32), np.array(wanted, dtype=np.float32))
    if not is_a.any():
        # With all the digits that it takes to name one.
        found = np.unique(profiles[~np.isnan(profiles)].astype(np.float32))
        values = (np.format_float_positional(value, trim="-") for value in found[:100])
        raise InputError(
            Message(
                "no_cell_is_a",
                source=source,
                wanted=listed(options.a_values),
                values=listed(values),
            )
        )
    classes = along_rows(np.where(np.isnan(profiles), np.nan, is_a), rows, samples, of_vines=True)
    grid = ground.filled(grid, samples, classes)
    return zones_of(grid, ground, grid.values > 0.5, options.min_patch)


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
    names = str(column), Path(features.source).stem
    scale = _Scale(features.source, str(column), names, (values.min(), values.max()))
    if are_samples:
        kept = _on_the_vines(features, rows, samples)
        grid = Grid.over(samples, _CELL_METRES)
        grid = grid.with_points(features.take(kept), values[kept], not is_measured)
        if np.isnan(grid.at(samples.points)).all():
            raise rows.frame.missed_by(features, "zones")
        ground = RowGround.of(grid, samples, rows.spacing)
        if is_measured:
            return _divided(grid, ground, scale, rows, samples)
        return zones_of(grid, ground, grid.values > 0.5, options.min_patch)
    if is_measured:
        under = values_under(features.shapes, values, samples.points)
        values = _is_a(values, under, scale, rows, samples) * 1.0
    a_zone, b_zone = _merged(features, values > 0.5, reading)
    if column is None:  # only A was drawn
        block = shapely.multilinestrings(rows.parts.shapes).convex_hull.buffer(3)
        return a_zone, block - a_zone
    return a_zone, b_zone


def _on_the_vines(points: Features, rows: Rows, samples: RowSamples) -> Mask:
    """The points that count. Of a dense log, not those in the alleys or on the headland."""
    from scipy.spatial import KDTree

    places = shapely.get_coordinates(points.shapes)
    nearest = KDTree(samples.points).query(places)[1]
    step, across = places - samples.points[nearest], samples.across[nearest] / rows.spacing
    aside = np.abs((step * across).sum(axis=1))
    is_abreast = (step**2).sum(axis=1) - aside**2 <= samples.metres[nearest] ** 2 / 2
    widths = (_CANOPY_METRES / 2, 0.6 * rows.spacing)[rows.kind == POLYGONS :]
    for kept in (is_abreast & (aside <= metres) for metres in widths):
        gaps = KDTree(places[kept]).query(samples.points, distance_upper_bound=rows.spacing)[0]
        if np.isfinite(gaps).mean() > _COVERED:
            return np.asarray(kept)
    return np.ones(len(places), dtype=bool)


def values_under(polygons: np.ndarray, values: Floats, points: Floats) -> Floats:
    """At each point the value of the smallest polygon that holds it, or NaN."""
    order = np.argsort(-shapely.area(polygons), kind="stable")
    found = np.full(len(points), np.nan)
    polygon, point = shapely.STRtree(shapely.points(points)).query(polygons[order], "intersects")
    found[point] = values[order][polygon]
    return found


def _divides(options: ReadingOptions) -> bool:
    """Whether the settings speak of dividing a measurement."""
    return not options.a_values and (_has_rule(options) or options.a_is is not None)


def _has_rule(options: ReadingOptions) -> bool:
    return options.threshold is not None or options.a_share is not None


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
    is_all = options.a_values in [(word,) for word in ALL]
    if is_all or (is_bare and not (options.a_values or _divides(options))):
        return None
    named = column_like(features, *vocabulary.QUALITY_COLUMNS, vocabulary.MEASUREMENT_COLUMN)
    numeric = [c for c in filled if features.is_numeric(c) and c != LAYER]
    numeric = [c for c in numeric if not re.fullmatch(vocabulary.NOT_MEASURED_COLUMN, folded(c))]
    measured = [c for c in named if c in numeric] or numeric
    if options.a_values:
        holding = [c for c in filled if _holds_any(features.columns[c], options.a_values)]
        found = [c for c in named if c in holding][:1] or holding or named[:1]
    elif _divides(options) and (measured or _has_rule(options)):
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


def _divided(
    grid: Grid, ground: RowGround, scale: _Scale, rows: Rows, samples: RowSamples
) -> Zones:
    options = rows.frame.options
    within = replace(grid, values=np.where(ground.cells, grid.values, np.nan))
    values = ground.outwards(within.smoothed(options.smoothing).values)
    # Rounded, or smoothing's last digits would speckle even ground that lies at the threshold.
    smooth = replace(
        grid, values=np.where(grid.block, values.astype(np.float32), np.nan).astype(float)
    )
    is_a = _is_a(smooth.values, smooth.at(samples.points), scale, rows, samples)
    rows.frame.reading.notes.append(
        Message(
            "quality_smoothed",
            file=file_name(scale.source),
            metres=options.smoothing,
            area=options.min_patch,
        )
    )
    return zones_of(smooth, ground, is_a, options.min_patch)


def _is_a(
    values: Floats, under_rows: Floats, scale: _Scale, rows: Rows, samples: RowSamples
) -> np.ndarray:
    """Which values are on the A side of the threshold, or of the share."""
    options, reading = rows.frame.options, rows.frame.reading
    source, what, (least, most) = scale.source, scale.what, scale.span
    known = known_under_rows(under_rows, source)
    facts = {"source": source, "what": what, "least": least, "most": most}
    if options.threshold is not None and not least - 1e-6 <= options.threshold <= most + 1e-6:
        middle = float(f"{np.median(under_rows[known]):.4g}")
        raise InputError(
            Message("threshold_outside", threshold=options.threshold, middle=middle, **facts)
        )
    if (side := options.a_is or scale.best_side()) is None:
        raise InputError(Message("a_side_unclear", **facts))
    metres, limit = samples.metres[known], options.threshold
    if limit is None:
        limit = limit_for(under_rows[known], metres, options.a_share, side)
    shares = (np.arange(_QUANTILES) + 0.5) / _QUANTILES
    quantiles = np.quantile(under_rows[known], shares, weights=metres, method="inverted_cdf")
    hectares = float(metres.sum() * rows.spacing / 10_000)
    span = float(least), float(most)
    rows.frame.measured.append(Measured(side, quantiles.tolist(), hectares, span))
    is_a = values < limit if side == "low" else values >= limit
    on_rows = (under_rows < limit if side == "low" else under_rows >= limit)[known]
    got = float(np.average(on_rows, weights=metres))
    reading.notes.append(
        Message(
            "a_is_low" if side == "low" else "a_is_high",
            file=file_name(source),
            what=what,
            limit=limit if np.isfinite(limit) else np.clip(limit, least, most),
            share=got,
            least=float(np.nanmin(under_rows)),
            most=float(np.nanmax(under_rows)),
        )
    )
    if not _has_rule(options):
        reading.warnings.append(Message("assumed_half", file=file_name(source)))
    elif options.threshold is not None and on_rows.all() == on_rows.any():
        grade = "A" if on_rows.all() else "B"
        reading.warnings.append(Message("all_one_quality", file=file_name(source), grade=grade))
    return np.asarray(is_a)


def limit_for(values: Floats, weights: Floats, share: float | None, a_is: str) -> float:
    """The threshold that makes nearest that share A, or else half. It may be infinite."""
    sign = 1 if a_is == "low" else -1
    levels, level_of = np.unique(sign * values, return_inverse=True)
    shares = np.cumsum([0, *np.bincount(level_of, weights)])
    taken = int(np.abs(shares / shares[-1] - (0.5 if share is None else share)).argmin())
    bounds = np.concatenate([[-np.inf], levels, [np.inf]])
    return sign * float(bounds[taken] + bounds[taken + 1]) / 2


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
    if are_traced(polygons.shapes[is_a]).any():  # too jagged to widen, and weighing ignores cracks
        return a_zone, b_zone
    grown = a_zone.buffer(_HAIRLINE_METRES, join_style="mitre")
    return grown.buffer(-_HAIRLINE_METRES, join_style="mitre"), b_zone
