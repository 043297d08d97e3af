"""How far apart rows are, found by looking to the left and right from points along each."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely
from scipy import sparse
from scipy.sparse.linalg import spsolve
from shapely import LineString, STRtree

from vendange._common.arrays import Floats, Indices

ASSUMED_SPACING = 2.5

_STATION_METRES = 20.0
_MOST_STATIONS = 25
# Nearly every neighbour is found by the first, short look.
_LOOKS = (4.0, 12.0, 30.0)
_SAME_LINE = 0.3
# A gap this many times the usual one is a track, unless it is like the gap on the other side
# and no wider than vines are planted.
_TRACK_RATIO = 1.6
_WIDEST_PLANTING = 4.0


@dataclass(frozen=True, slots=True)
class Spacing:
    """By line: how far across the block it lies, and the width of its ground at some stations."""

    typical: float
    measured: bool
    offsets: Floats
    stations: list[Floats]
    widths: list[Floats]


def measure_spacing(
    lines: Sequence[LineString], axis: Floats, beside: Sequence[LineString] = ()
) -> Spacing:
    """Measure `lines`, which all point along `axis`, more or less.

    The rows `beside` them are not to be picked, but have their share of the ground.
    """
    geometries = np.array([*lines, *beside])
    lengths = shapely.length(geometries[: len(lines)])
    counts = np.clip(lengths // _STATION_METRES, 3, _MOST_STATIONS).astype(int)
    stations = [
        (np.arange(n) + 0.5) * length / n for n, length in zip(counts, lengths, strict=True)
    ]
    owner, along = np.repeat(np.arange(len(lines)), counts), np.concatenate(stations)
    behind, points, ahead = (
        shapely.get_coordinates(
            shapely.line_interpolate_point(geometries[owner], np.maximum(along + step, 0))
        )
        for step in (-2, 0, 2)
    )
    left = (ahead - behind) @ np.array([[0, 1], [-1, 0]])
    left /= np.maximum(np.hypot(*left.T), 1e-9)[:, None]
    sides = [_look(geometries, owner, points, left * side, axis) for side in (1, -1)]
    gaps = np.array([gap for gap, _ in sides])
    if len(beside):  # places across the block go by our own rows
        own = geometries[: len(lines)]
        sides = [_look(own, owner, points, left * side, axis) for side in (1, -1)]
    measured = bool(np.isfinite(gaps).any())
    typical = ASSUMED_SPACING
    if measured:
        typical = float(np.quantile(gaps[np.isfinite(gaps)], 0.5, method="lower"))
    own_gaps = np.split(gaps, np.cumsum(counts)[:-1], axis=1)
    widths = [_widths(at, own, typical) for at, own in zip(stations, own_gaps, strict=True)]
    across = np.bincount(owner, (points - points[0]) @ [-axis[1], axis[0]]) / counts
    return Spacing(
        typical=typical,
        measured=measured,
        offsets=_offsets(across, owner, sides),
        stations=stations,
        widths=widths,
    )


def _look(
    lines: np.ndarray, owner: Indices, points: Floats, towards: Floats, axis: Floats
) -> tuple[Floats, Indices]:
    """From each point, the metres to the next line and which it is; infinite if there is none."""
    # Turned so that the rows lie flat, which keeps their boxes in the tree thin.
    turn = np.array([[axis[0], -axis[1]], [axis[1], axis[0]]])
    lines = shapely.transform(lines, lambda xy: xy @ turn)
    points, towards, tree = points @ turn, towards @ turn, STRtree(lines)
    gap, neighbour = np.full(len(points), np.inf), np.zeros(len(points), dtype=np.intp)
    for reach in _LOOKS:
        open_ = np.flatnonzero(np.isinf(gap))
        ends = [points[open_] + towards[open_] * metres for metres in (_SAME_LINE, reach)]
        rays = shapely.linestrings(np.stack(ends, axis=1))
        ray, line = tree.query(rays, predicate="intersects")
        hits = shapely.intersection(rays[ray], lines[line])
        metres = shapely.distance(shapely.points(points[open_[ray]]), hits)
        metres[(line == owner[open_[ray]]) | np.isnan(metres)] = np.inf
        np.minimum.at(gap, open_[ray], metres)
        nearest = metres == gap[open_[ray]]
        neighbour[open_[ray[nearest]]] = line[nearest]
    return gap, neighbour


def _widths(stations: Floats, gaps: Floats, typical: float) -> Floats:
    """Half the way to the row on each side. A side with no row, or a track, copies the other."""
    wide = gaps > _TRACK_RATIO * typical
    seen = np.isfinite(gaps)
    is_track = wide & (gaps > _WIDEST_PLANTING)
    if (wide & ~is_track).any():
        middling = [np.median(g[s]) if s.any() else np.inf for g, s in zip(gaps, seen, strict=True)]
        is_track |= wide & (gaps > _TRACK_RATIO * np.array(middling)[::-1, None])
    sides = [
        np.interp(stations, stations[usable], gap[usable])
        for gap, usable in zip(gaps, seen & ~is_track, strict=True)
        if usable.any()
    ]
    return np.mean(sides, axis=0) if sides else np.full(len(stations), typical)


def _offsets(across: Floats, owner: Indices, sides: list[tuple[Floats, Indices]]) -> Floats:
    """The offsets that best fit the gaps between neighbours, which holds for curved rows too."""
    count = len(across)
    # A faint pull towards `across` settles rows that have no neighbour.
    normal = sparse.identity(count) * 1e-6
    target = across * 1e-6
    for sign, (gap, neighbour) in zip((1, -1), sides, strict=True):
        seen = np.flatnonzero(np.isfinite(gap))
        pick = sparse.identity(count, format="csr")
        difference = pick[neighbour[seen]] - pick[owner[seen]]
        normal = normal + difference.T @ difference
        target = target + difference.T @ (sign * gap[seen])
    offsets: Floats = np.atleast_1d(spsolve(normal.tocsc(), target))
    return offsets
