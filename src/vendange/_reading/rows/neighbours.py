"""How lines lie to one another: drawn twice, in pairs, or just as rows do. All are in metres."""

from dataclasses import dataclass

import numpy as np
import shapely

from vendange._common.arrays import Floats, Indices, Mask
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._gis.features import Features, Objects, Reading
from vendange._reading.rows.directions import chords, main_direction, to_right, units

# The closest plantings have rows about 0.9 m apart.
TWIN_METRES = 0.75
# Rows are never further apart than this, nor more askew to their neighbours.
NEIGHBOUR_METRES = 8
PARALLEL = float(np.cos(np.radians(20)))

_STRAY_TIMES = 4
_STATIONS = np.linspace(0.1, 0.9, 5)
_MOST_MEASURED = 2_500
_MOST_PAIRS = 3_000_000
_POINTS_AT_ONCE = 50
_SAME_LINE_METRES = 0.001
_CLOSE_METRES = 1.3
# A wider gap is a track, whatever lies on the other side.
_GAP_METRES = 6
_UNEVEN = 1.5


def _flat(lines: Objects) -> Objects:
    """Turned so that they lie flat, which keeps their boxes in a tree thin."""
    along = main_direction(chords(lines))
    axes = np.array([along, to_right(along)]).T
    return np.asarray(shapely.transform(lines, lambda points: points @ axes))


def _near(points: Objects, lines: Objects, metres: float, source: str) -> tuple[Indices, Indices]:
    """Each pair of a point and a line within `metres` of it, unless lines lie in heaps."""
    tree, pairs, count = shapely.STRtree(lines), [], 0
    for start in range(0, len(points), _POINTS_AT_ONCE):
        found = tree.query(points[start : start + _POINTS_AT_ONCE], "dwithin", metres)
        pairs.append(found + np.array([[start], [0]]))
        if (count := count + found.shape[1]) > _MOST_PAIRS:
            raise InputError(Message("lines_crowded", source=source))
    point, line = np.concatenate(pairs, axis=1)
    return point, line


def twins(features: Features) -> Mask:
    """Which lines run all along a longer or an earlier one, too close for both to be rows."""
    lines, lengths = _flat(features.shapes), shapely.length(features.shapes).round(1)
    stations = shapely.line_interpolate_point(lines[:, None], _STATIONS, normalized=True)
    one, other = _near(stations[:, 2], lines, TWIN_METRES, features.source)
    one, other = one[one != other], other[one != other]
    is_close = (shapely.distance(stations[one], lines[other, None]) <= TWIN_METRES).all(axis=1)
    ends = shapely.line_locate_point(lines[other, None], stations[one][:, [0, -1]])
    is_alongside = np.ptp(ends, axis=1) > 0.7 * shapely.length(lines[one])
    one, other = one[is_close & is_alongside], other[is_close & is_alongside]
    rank = np.argsort(np.argsort(-lengths, kind="stable"))
    is_twin = np.zeros(len(lines), dtype=bool)
    is_twin[one[rank[other] < rank[one]]] = True
    # In a chain of close lines none is the true one, so only the twins of a line that stays go.
    has_original = np.zeros(len(lines), dtype=bool)
    has_original[one[~is_twin[other]]] = True
    return is_twin & has_original


def beside_rows(lines: Objects, rows: Objects) -> Mask:
    """Which `lines` run along one of `rows`, as near and about as long as a further row would."""
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    line, row = shapely.STRtree(rows).query(middles, "dwithin", NEIGHBOUR_METRES / 2)
    is_parallel = np.abs((units(lines)[line] * units(rows)[row]).sum(axis=1)) > PARALLEL
    is_as_long = shapely.length(lines[line]) < 1.5 * shapely.length(rows[row])
    return np.isin(np.arange(len(lines)), line[is_parallel & is_as_long])


@dataclass(frozen=True, slots=True)
class Gaps:
    """For each line, the usual metres to its `nearer` and `further` neighbour; NaN for none."""

    nearer: Floats
    further: Floats

    @classmethod
    def between(cls, parts: Features) -> "Gaps":
        """Measured at a few stations on each line, or on a sample of very many."""
        lines = _flat(parts.shapes)
        some = np.arange(len(lines))[:: len(lines) // _MOST_MEASURED + 1]
        stations = shapely.line_interpolate_point(lines[some, None], _STATIONS, normalized=True)
        station, line = _near(stations.ravel(), lines, _GAP_METRES, parts.source)
        own = some[station // len(_STATIONS)]
        ends = shapely.get_coordinates(
            shapely.shortest_line(stations.ravel()[station], lines[line])
        )
        step = ends[1::2] - ends[::2]
        heading = units(lines)
        along = (step * heading[own]).sum(axis=1)
        aside = step[:, 0] * heading[own, 1] - step[:, 1] * heading[own, 0]
        # Neither a piece further along the same row, nor a line that crosses it.
        is_beside = (line != own) & (np.abs(along) <= np.abs(aside) + _SAME_LINE_METRES)
        is_beside &= np.abs((heading[own] * heading[line]).sum(axis=1)) > PARALLEL
        found = np.full((stations.size, 2), np.inf)
        sides = station[is_beside], (aside[is_beside] > 0).astype(int)
        np.minimum.at(found, sides, np.hypot(*step[is_beside].T))
        ranked = np.sort(found, axis=1).reshape(len(some), len(_STATIONS), 2)
        gaps = np.full((len(lines), 2), np.nan)
        # The second closest station, so that a line that is doubled for a third of its way shows.
        gaps[some] = np.sort(ranked, axis=1)[:, 1]
        gaps[np.isinf(gaps)] = np.nan
        return cls(gaps[:, 0], gaps[:, 1])

    def usual(self) -> float | None:
        """The spacing of most rows."""
        known = self.nearer[~np.isnan(self.nearer)]
        return float(np.median(known)) if len(known) else None


def warn_of_gaps(parts: Features, names: list[str], gaps: Gaps, reading: Reading) -> None:
    """Point out rows that lie too close to be two, or that lie in pairs."""
    inner = ~np.isnan(gaps.further)
    wide = float(np.median(gaps.further[inner])) if inner.any() else 0.0
    close = gaps.nearer <= np.clip(0.45 * wide, TWIN_METRES, _CLOSE_METRES)
    uneven = gaps.further > _UNEVEN * gaps.nearer
    if uneven.sum() >= max(2, 0.6 * inner.sum()) and not (gaps.nearer <= TWIN_METRES).any():
        narrow, wide = (float(np.median(side[uneven])) for side in (gaps.nearer, gaps.further))
        reading.warnings.append(Message("rows_in_pairs", file=parts.file, narrow=narrow, wide=wide))
    elif close.any():
        rows = [name for name, is_close in zip(names, close, strict=True) if is_close]
        metres = float(np.median(gaps.nearer[close]))
        reading.warnings.append(
            Message("rows_too_close", file=parts.file, metres=metres, rows=rows)
        )


def warn_of_stray_end(parts: Features, names: list[str], reading: Reading) -> None:
    """Point out a row that runs far past all the others, as one wrong digit makes it do."""
    metres = shapely.length(parts.shapes)
    if len(metres) > 3 and metres.max() > _STRAY_TIMES * (others := np.sort(metres)[-2]):
        facts = {"row": names[metres.argmax()], "metres": metres.max(), "others": others}
        reading.warnings.append(Message("row_stands_out", file=parts.file, **facts))
