"""Rows through end posts or vines."""

import re
from dataclasses import replace

import numpy as np
import shapely

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import MAX_ROWS
from vendange._common.text import listed
from vendange._common.words.catalogue import Message
from vendange._gis.features import LAYER, Features, Reading
from vendange._gis.limits import within_limit
from vendange._reading import vocabulary
from vendange._reading.blocks import block_columns, repeats_by_block
from vendange._reading.choosing import column_like
from vendange._reading.options import ReadingOptions
from vendange._reading.rows.directions import from_bearing, main_direction, to_right
from vendange._reading.rows.planting import bearing_in

# The row within a point's own id: ROW01POLE02 and R7-V12, then 7-north and 7a.
_ROW_IN_ID = (
    re.compile(rf"(?i)(?<![a-z])(?:{vocabulary.ROW}|r)[ _.#-]*(\d+)"),
    re.compile(r"(.+)[ _./-]+[^\W_]+$"),
    re.compile(r"(\d+)[^\W\d_]+$"),
)
_TIME = re.compile(
    r"(19|20)\d\d([-/._]?)[01]\d\2[0-3]\d[-T _]\d|\d[-/.]\d\d?[-/.](19|20)\d\d\b|\d:[0-5]\d"
)
# Vines stand closer than this, and posts further apart.
_VINE_METRES = 3
# With fewer points a row, a long step is the row itself and not a gap in it.
_POINTS_TO_SHOW_GAPS = 8
_GAP_METRES = 10
_SURVEY_ERROR_METRES = 0.25
_ASIDE_METRES = 1.5
_VINES_SMOOTHED_METRES = 4.0
_BETWEEN_ROWS_METRES = 0.6


def join_points(
    points: Features, options: ReadingOptions, reading: Reading
) -> tuple[Features, list[str]]:
    """A line for each part of each row, with its first point's columns, and the rows' names."""
    places = shapely.get_coordinates(points.shapes)
    labels, how = _row_of_each(points, places, options)
    names, first, row_of = np.unique(labels, return_index=True, return_inverse=True)
    within_limit(len(names), MAX_ROWS, "rows", points.source)
    members = np.split(np.argsort(row_of, kind="stable"), np.cumsum(np.bincount(row_of))[:-1])
    middles = np.array([places[group].mean(axis=0) for group in members])
    direction = main_direction(places - middles[row_of])
    rows = [_in_order(places[group], direction) for group in members]
    steps = np.concatenate([np.hypot(*np.diff(row, axis=0).T) for row in rows])
    step = float(np.median(steps)) if len(steps) else np.inf
    is_dense = np.median([len(row) for row in rows]) >= _POINTS_TO_SHOW_GAPS
    gap = max(_GAP_METRES, 3 * step) if is_dense else np.inf
    # A vine has its share of the row on both sides; a post is the row's end.
    overhang = step / 2 if is_dense and step < _VINE_METRES else 0.0
    lines, owners = [], []
    for index in np.argsort(first):
        row = rows[index]
        _refuse_zigzag(row, points.take(members[index]), str(names[index]), how)
        for part in np.split(row, np.flatnonzero(np.hypot(*np.diff(row, axis=0).T) > gap) + 1):
            if len(row) == 1 and not overhang:
                raise InputError(
                    Message(
                        "row_of_one_point",
                        at=points.at(first[index]),
                        name=str(names[index]),
                        how=how,
                    )
                )
            part = _smoothed(part) if overhang and len(part) > 3 else part
            lines.append(_line(part, direction, overhang or (step / 2 if len(part) == 1 else 0)))
            owners.append(index)
    reading.notes.append(
        Message("points_joined", file=points.file, points=len(points), rows=len(names), how=how)
    )
    shapes = np.array(lines, dtype=object)
    return replace(points.take(first[owners]), shapes=shapes), names[owners].tolist()


def refuse_unplaced(everything: Features, points: Features) -> None:
    """Stop at a post that has no position, since its row would come out short."""
    unplaced = everything.take(shapely.is_missing(everything.shapes))
    for column in [name for name in points.filled_columns() if name != LAYER][:1]:
        # A remark under a table has no position either, but it is not named like the posts.
        patterns = {re.sub(r"\d+", "0", cell) for cell in points.columns[column]} - {""}
        for index, cell in enumerate(unplaced.columns[column]):
            if re.sub(r"\d+", "0", cell) in patterns:
                raise InputError(
                    Message("point_unplaced", at=unplaced.at(index), column=column, value=cell[:60])
                )


def _row_of_each(
    points: Features, places: Floats, options: ReadingOptions
) -> tuple[list[str], Message]:
    """Each point's row, and how that was told."""
    named = [points.column(options.row_id, "--row-id")] if options.row_id else []
    for column in named or column_like(points, vocabulary.ROW_COLUMNS[0]):
        cells = points.columns[column]
        if len(set(cells)) == len(cells) and (found := _rows_in_ids(cells)):
            return found, Message("by_row_in_id", column=column)
        for index in np.flatnonzero(cells == "")[:1]:
            raise InputError(Message("point_without_row", at=points.at(index), column=column))
        # Each block of a farm may count its rows from 1.
        for block in block_columns(points)[:1]:
            if repeats_by_block(points, column, block):
                pairs = [f"{b}-{c}" for b, c in zip(points.columns[block], cells, strict=True)]
                return pairs, Message("by_columns", block=block, column=column)
        return list(cells), Message("by_column", column=column)
    bearing = bearing_in(points, options)
    for column in [] if bearing and options.bearing is not None else _untimed(points):
        cells = points.columns[column]
        is_id = column != LAYER and 2 * len(set(cells)) > len(cells)
        if is_id and not points.is_numeric(column) and (found := _rows_in_ids(cells)):
            return found, Message("by_row_in_id", column=column)
        fits = np.array([bool(_ROW_IN_ID[0].search(cell[:100])) for cell in cells])
        if is_id and 0.5 < fits.mean() < 1:
            raise InputError(
                Message(
                    "point_names_no_row",
                    at=points.at(int(fits.argmin())),
                    column=column,
                    value=cells[fits.argmin()][:60],
                    example=cells[fits.argmax()][:60],
                )
            )
    if bearing:
        return _rows_by_bearing(places, bearing[0]), Message("by_bearing")
    raise InputError(
        Message(
            "points_without_rows",
            source=points.source,
            count=len(points),
            columns=listed(points.filled_columns(), 20),
        )
    )


def _untimed(points: Features) -> list[str]:
    """The filled columns, but for those of times, which are in parts just as ids are."""
    times = column_like(points, vocabulary.TIME_COLUMN)
    names = (name for name in points.filled_columns() if name not in times)
    return [name for name in names if not _TIME.search(next(filter(None, points.columns[name])))]


def _rows_in_ids(cells: np.ndarray) -> list[str] | None:
    for pattern in _ROW_IN_ID:
        find = pattern.search if pattern is _ROW_IN_ID[0] else pattern.match
        rows = [match[1] for cell in cells if (match := find(cell[:100]))]
        is_sure = pattern is _ROW_IN_ID[0] or len(set(rows)) > 1
        if is_sure and len(rows) == len(cells) > len(set(rows)):
            return rows
    return None


def _rows_by_bearing(places: Floats, bearing: float) -> list[str]:
    """Rows numbered from left to right. The bearing need only be right to three degrees."""

    def across(degrees: float) -> Floats:
        return np.asarray((places - places[0]) @ to_right(from_bearing(degrees)))

    def blur(degrees: float) -> float:
        return float(np.sqrt(np.diff(np.sort(across(degrees)))).sum())

    offsets = across(min(bearing + np.linspace(-3, 3, 121), key=blur))
    ranked = np.sort(offsets)
    starts = ranked[1:][np.diff(ranked) > _BETWEEN_ROWS_METRES]
    return [str(number + 1) for number in np.searchsorted(starts, offsets, side="right")]


def _in_order(row: Floats, direction: Floats) -> Floats:
    """A row's distinct points from end to end, the way in which they were listed."""
    spread = row - row.mean(axis=0)
    along = row @ (main_direction(spread) if spread.any() else direction)
    ordered = row[np.unique(along, return_index=True)[1]]
    return ordered if along[0] <= along[-1] else ordered[::-1]


def _refuse_zigzag(row: Floats, points: Features, name: str, how: Message) -> None:
    steps = np.diff(row, axis=0)
    along = main_direction(row - row.mean(axis=0))
    if (np.abs(steps @ to_right(along)) > np.abs(steps @ along) + _ASIDE_METRES).any():
        raise InputError(Message("points_not_in_line", at=points.at(0), name=name, how=how))


def _smoothed(vines: Floats) -> Floats:
    """The row's course without the survey's scatter, by local linear regression."""
    direction = main_direction(vines - vines.mean(axis=0))
    along = vines @ direction
    count = int(np.ptp(along) / _VINES_SMOOTHED_METRES) + 2
    course = []
    for knot in np.linspace(along[0], along[-1], count):
        weights = np.exp(-(((along - knot) / _VINES_SMOOTHED_METRES) ** 2) / 4)[:, None]
        terms = np.column_stack([np.ones(len(along)), along - knot])
        course.append(np.linalg.lstsq(terms * weights, (vines - vines[0]) * weights)[0][0])
    return np.asarray(vines[0] + np.array(course))


def _line(part: Floats, direction: Floats, overhang: float) -> shapely.LineString:
    if len(part) > 1:
        direction = (part[-1] - part[0]) / np.hypot(*(part[-1] - part[0]))
    ends = part[0] - overhang * direction, part[-1] + overhang * direction
    return shapely.LineString([ends[0], *part[1:-1], ends[1]]).simplify(_SURVEY_ERROR_METRES)
