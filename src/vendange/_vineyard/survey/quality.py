"""Which ground is A, from polygons, a raster or sample points."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._files.features import LAYER, Features, Floats, Reading
from vendange._files.settings import typed_number
from vendange._files.text import folded, is_blank, listed
from vendange._vineyard.survey import choosing
from vendange._vineyard.survey.choosing import POINTS, POLYGONS, column_like, has_value, of_kind
from vendange._vineyard.survey.grid import Grid, RowSamples, known_under_rows
from vendange._vineyard.survey.options import Survey
from vendange._vineyard.survey.patches import zones_of
from vendange._vineyard.survey.rows import Rows

Zones = tuple[shapely.Geometry, shapely.Geometry]

_QUALITY_COLUMNS = ("quality|qualite|calidad|qualita|qualitat", "grade|zone|class|classe|category")
_MEASUREMENTS = r".*\b(ndvi|ndre|pcd|vigou?r|brix|baume|sugar|anthocyanins?|score|value)\b.*"
_LAYER_WORDS = "zones?|zonage|quality|qualite|samples?|vigou?r"
_NOT_MEASURED = r"(.* )?(f?id|objectid|no|number|row|sample|point|ele|altitude|area|perimeter)"
_LETTER = re.compile(r"(?:(?:zone|quality|qualite|grade|class) )?([ab])(?: \d+| zone| grade)?")
# Polygons that were drawn to touch drift this far apart when their vertices are rounded.
_HAIRLINE_METRES = 0.02
_CELL_METRES = 1.0
_MOST_CLASSES = 20


def states_quality(features: Features) -> bool:
    """Whether a file has polygons that are marked A or B."""
    return _letter_column(of_kind(features, POLYGONS)) is not None


def zones_from_raster(path: Path, rows: Rows, samples: RowSamples) -> Zones:
    """A and B by a raster of measurements, or of classes."""
    survey = rows.frame.survey
    grid = Grid.over(samples, _CELL_METRES).with_raster(path, "zones", rows, bool(survey.a_values))
    if not survey.a_values:
        _warn_of_zeros(grid.at(samples.points), path, rows.frame.reading)
        return _divided(grid, str(path), "its value", rows, samples)
    wanted = [typed_number(value) for value in survey.a_values]
    is_a = np.isin(grid.values.astype(np.float32), np.array(wanted, dtype=np.float32))
    if not is_a.any():
        values = (f"{value:g}" for value in np.unique(grid.values[~np.isnan(grid.values)])[:100])
        raise InputError(
            f"{path}: has no cell of {listed(survey.a_values)} under the rows. "
            f"Give --a-values some of {listed(values)}, or use --threshold."
        )
    return zones_of(grid, is_a, survey.min_patch)


def _warn_of_zeros(under_rows: Floats, path: Path, reading: Reading) -> None:
    """Programs that clip an image often fill the rest with 0, and do not say that it is nodata."""
    zeros = float(np.mean(under_rows == 0))
    if zeros > 0.005 and len(np.unique(under_rows)) > _MOST_CLASSES:
        reading.warnings.append(
            f"{path}: is exactly 0 under {zeros:.1%} of the rows, and that was taken as measured. "
            "If 0 means no data, set it as the file's nodata value."
        )


def zone_features(everything: Features, rows: Rows) -> Features:
    """The polygons, or else the sample points, that give the quality, in metres."""
    survey, reading = rows.frame.survey, rows.frame.reading
    features = choosing.matching(everything, survey.zones_where, "zones")
    polygons, points = (of_kind(features, kind) for kind in (POLYGONS, POINTS))
    # Samples often come with the block's outline.
    are_samples = len(points) > 2 * len(polygons) and not states_quality(polygons)
    chosen = points if are_samples else polygons
    if not len(chosen):
        raise InputError(
            f"{features.source}: has lines, but no polygons or points. "
            "Give --zones polygons, sample points or a GeoTIFF."
        )
    if not survey.zones_where and not survey.quality_column and not states_quality(chosen):
        chosen = choosing.preferring(chosen, _LAYER_WORDS)
    if column := _quality_column(chosen, survey):
        chosen = choosing.with_values(chosen, column)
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
    survey, reading = rows.frame.survey, rows.frame.reading
    column = _quality_column(features, survey)
    are_samples = shapely.get_dimensions(features.shapes[0]) == POINTS
    # Numbers on polygons are as often the codes of classes, so nothing is assumed of them.
    may_divide = _divides(survey) or (are_samples and not survey.a_values)
    is_measured = may_divide and column is not None and features.is_numeric(column)
    if column and is_measured:
        values = features.numbers(column, reading)
        values[values <= -9999] = np.nan
    else:
        values = _classes(features, column, survey, reading)
    if np.isnan(values).all():
        raise InputError(f"{features.source}: {column} is empty. Name another --quality-column.")
    features, values = features.take(~np.isnan(values)), values[~np.isnan(values)]
    if are_samples:
        grid = Grid.over(samples, _CELL_METRES).with_points(features, values, not is_measured)
        if np.isnan(grid.at(samples.points)).all():
            raise rows.frame.missed_by(features, "zones")
        if is_measured:
            return _divided(grid, features.source, str(column), rows, samples)
        return zones_of(grid, grid.values > 0.5, survey.min_patch)
    if is_measured:
        under = values_under(features.shapes, values, samples.points)
        values = _is_a(values, under, samples, features.source, str(column), rows) * 1.0
    zones = _merged(features, values > 0.5, reading)
    if column is None:  # only A was drawn
        return zones[0], shapely.multilinestrings(rows.parts.shapes).convex_hull.buffer(3) - zones[
            0
        ]
    return zones


def values_under(polygons: np.ndarray, values: Floats, points: Floats) -> Floats:
    """At each point the value of the smallest polygon that holds it, or NaN."""
    order = np.argsort(-shapely.area(polygons), kind="stable")
    found = np.full(len(points), np.nan)
    polygon, point = shapely.STRtree(shapely.points(points)).query(polygons[order], "intersects")
    found[point] = values[order][polygon]
    return found


def _divides(survey: Survey) -> bool:
    """Whether the settings speak of dividing a measurement."""
    rules = survey.threshold, survey.a_share, survey.a_is
    return not survey.a_values and any(rule is not None for rule in rules)


def _letter(cell: str) -> str | None:
    match = _LETTER.fullmatch(folded(cell[:40]))
    return match[1] if match else None


def _letter_column(features: Features) -> str | None:
    for column in (*column_like(features, *_QUALITY_COLUMNS), *features.filled_columns()):
        letters = {_letter(cell) for cell in set(features.columns[column]) if not is_blank(cell)}
        if letters and None not in letters and column not in _block_like(features):
            return column
    return None


def _block_like(features: Features) -> list[str]:
    return column_like(features, rf"({choosing.BLOCK_WORDS})\b.*")


def _quality_column(features: Features, survey: Survey) -> str | None:
    """The column that gives the quality; None if every feature is A."""
    if survey.quality_column:
        return features.column(survey.quality_column, "--quality-column")
    filled = features.filled_columns()
    is_bare = set(features.columns) <= {"id"} and not isinstance(survey.zones, Path)
    if survey.a_values == ("all",) or (is_bare and not (survey.a_values or _divides(survey))):
        return None
    named = column_like(features, *_QUALITY_COLUMNS, _MEASUREMENTS)
    numeric = [c for c in filled if features.is_numeric(c) and c != LAYER]
    numeric = [c for c in numeric if not re.fullmatch(_NOT_MEASURED, folded(c))]
    measured = [c for c in named if c in numeric] or numeric
    if survey.a_values:
        holding = [c for c in filled if has_value(features.columns[c], survey.a_values).any()]
        found = [c for c in named if c in holding][:1] or holding or named[:1]
    elif _divides(survey):
        found = measured
    else:
        lettered = _letter_column(features)
        found = column_like(features, _QUALITY_COLUMNS[0])[:1] or ([lettered] if lettered else [])
        if not found and len(features) and shapely.get_dimensions(features.shapes[0]) == POINTS:
            found = measured
    if len(found) != 1:
        columns = (f"{name} ({listed(filter(None, features.columns[name]), 3)})" for name in filled)
        raise InputError(
            f"{features.source}: it is not clear which column gives the quality; its columns are: "
            f"{listed(columns, 20)}. Name it with --quality-column, and say what is A with "
            "--a-values, --threshold or --a-share. If only A is drawn, give --a-values all."
        )
    return found[0]


def _classes(features: Features, column: str | None, survey: Survey, reading: Reading) -> Floats:
    """1 for A, 0 for B and NaN for neither."""
    if column is None:
        reading.notes.append(f"{features.source}: every feature is A, and all other ground is B.")
        return np.ones(len(features))
    cells = features.columns[column]
    blank = np.array([is_blank(cell) for cell in cells])
    if survey.a_values:
        is_a = has_value(cells, survey.a_values)
        for value in survey.a_values:
            if not has_value(cells, [value]).any():
                raise InputError(
                    f"{features.source}: no {features.unit} has {column} = {value!r}. "
                    f"Give --a-values some of: {listed(cells[~blank], 20)}."
                )
    else:
        letters = np.array([_letter(cell) or "" for cell in cells])
        is_a = letters == "a"
        for index in np.flatnonzero((letters == "") & ~blank)[:1]:
            raise InputError(
                f"{features.at(index)} has {column} = {cells[index][:60]!r}, which is neither "
                f"A nor B. Give --a-values some of: {listed(cells[~blank], 20)}. "
                "For a measurement, give --threshold or --a-share."
            )
    sides = f": A is {listed(sorted(cells[is_a]))}; B is {listed(sorted(cells[~is_a & ~blank]))}"
    reading.notes.append(
        f"{features.source}: the quality is in the column {column}"
        f"{sides if survey.a_values else ''}."
    )
    return np.where(blank, np.nan, is_a)


def _divided(grid: Grid, source: str, what: str, rows: Rows, samples: RowSamples) -> Zones:
    survey = rows.frame.survey
    smooth = grid.smoothed(survey.smoothing)
    # Rounded, or smoothing's last digits would speckle even ground that lies at the threshold.
    smooth = replace(smooth, values=smooth.values.astype(np.float32).astype(float))
    is_a = _is_a(smooth.values, smooth.at(samples.points), samples, source, what, rows)
    rows.frame.reading.notes.append(
        f"{source}: smoothed over {survey.smoothing:g} m, with patches under "
        f"{survey.min_patch:g} m² merged away."
    )
    return zones_of(smooth, is_a, survey.min_patch)


def _is_a(
    values: Floats, under_rows: Floats, samples: RowSamples, source: str, what: str, rows: Rows
) -> np.ndarray:
    """Which values are on the A side of the threshold, or of the share."""
    survey, reading = rows.frame.survey, rows.frame.reading
    known = known_under_rows(under_rows, source)
    side = survey.a_is or "low"
    sign = 1 if side == "low" else -1
    if survey.threshold is None:
        share = 0.5 if survey.a_share is None else survey.a_share
        levels, level_of = np.unique(sign * under_rows[known], return_inverse=True)
        shares = np.cumsum([0, *np.bincount(level_of, samples.metres[known])])
        taken = int(np.abs(shares / shares[-1] - share).argmin())
        bounds = np.concatenate([[-np.inf], levels, [np.inf]])
        limit = sign * float(bounds[taken] + bounds[taken + 1]) / 2
    else:
        limit = survey.threshold
    is_a = sign * values < sign * limit if side == "low" else values >= limit
    on_rows = (under_rows < limit if side == "low" else under_rows >= limit)[known]
    got = float(np.average(on_rows, weights=samples.metres[known]))
    reading.notes.append(
        f"{source}: A is where {what} is {'under' if side == 'low' else 'at least'} {limit:.4g}, "
        f"which is {got:.0%} of the mapped rows; it runs from {np.nanmin(under_rows):.4g} "
        f"to {np.nanmax(under_rows):.4g}."
    )
    assumed = [] if survey.a_is else ["that low values are A (--a-is)"]
    if survey.threshold is None and survey.a_share is None:
        assumed.append("that half the block is A (--a-share, --threshold)")
    if assumed:
        reading.warnings.append(f"{source}: it was assumed {' and '.join(assumed)}.")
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
        reading.warnings.append(
            f"{polygons.source}: A and B overlap on {overlap:,.0f} m². That ground is B, "
            "but where an A polygon lies within a larger B one."
        )
    grown = a_zone.buffer(_HAIRLINE_METRES, join_style="mitre")
    return grown.buffer(-_HAIRLINE_METRES, join_style="mitre"), b_zone
