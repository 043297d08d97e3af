"""Whether a plan can be driven, judged from its drawn lines alone.

It shares no code with the layout, so that a mistake there cannot hide itself here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import shapely
from numpy.typing import NDArray
from shapely import Geometry, LineString, Point, STRtree
from shapely.ops import substring

from vendange._common.words.catalogue import Text

Cause = Literal["headland", "outline", "obstacle", "hole", "neighbour", "vines", "tight"]

_Floats = NDArray[np.float64]
_Mask = NDArray[np.bool_]

# Metres forgiven, since arcs are drawn as chords.
_FORGIVEN = 0.2
_STEP = 0.2
# A point this close to a row or a bin is on it, and a line this close to a vine runs it down.
_ON, _VINE = 0.02, 0.3
_CHORD = np.radians(5)
_CUSP = np.radians(160)
# The turn towards a bin may swing over open ground this many radii from the way to it.
_BY_THE_BIN = 3


@dataclass(frozen=True, slots=True)
class Site:
    """What stands on the ground, and the machine's measures, all in metres.

    Attributes
    ----------
    rows
        The name and the line of each row, or each part of one.
    block
        The land that the headland runs round. With no `headland`, all driving stays inside it.
    obstacles
        The cause that each is reported under, its name, and its shape.
    """

    rows: Sequence[tuple[str, LineString]]
    block: Geometry
    headland: float | None
    obstacles: Sequence[tuple[Cause, Text, Geometry]]
    bins: Sequence[Point]
    half_width: float
    turning_radius: float


@dataclass(frozen=True, slots=True)
class Trespass:
    """All the driving that is wrong for one `cause`.

    Attributes
    ----------
    rows, obstacles
        The rows nearest to it, and the names of what is in the way.
    depth
        How far the side of the machine goes past the headland or the outline.
    """

    cause: Cause
    lines: tuple[LineString, ...]
    rows: tuple[str, ...]
    obstacles: tuple[Text, ...] = ()
    depth: float = 0

    @property
    def metres(self) -> float:
        """How much is driven so."""
        return float(sum(line.length for line in self.lines))


def check_ground(
    site: Site, passes: Sequence[LineString], travel: Sequence[LineString]
) -> list[Trespass]:
    """Every way in which the lines of a plan go where the machine may not.

    Examples
    --------
    >>> row = LineString([(0, 0), (0, 50)])
    >>> site = Site([("1", row)], row.buffer(1, cap_style="flat"), 7, [], [], 1, 4)
    >>> (found,) = check_ground(site, [row], [LineString([(0, 50), (0, 60)])])
    >>> found.cause, found.rows, round(found.metres), round(found.depth)
    ('headland', ('1',), 4, 4)
    """
    rows = STRtree([line for _, line in site.rows])

    def trespass(cause: Cause, lines: list[LineString], names: Sequence[Text] = ()) -> Trespass:
        nearest = rows.nearest(shapely.line_interpolate_point(lines, 0.5, normalized=True))
        return Trespass(
            cause=cause,
            lines=tuple(lines),
            rows=tuple(dict.fromkeys(site.rows[index][0] for index in nearest)),
            obstacles=tuple(names),
            depth=_depth(site, lines) if cause in ("headland", "outline") else 0,
        )

    found = []
    if lines := list(_past_the_edge(site, [*passes, *travel])):
        found.append(trespass("outline" if site.headland is None else "headland", lines))
    causes: tuple[Cause, ...] = ("obstacle", "hole", "neighbour")
    for cause in causes:
        lines, names = _too_close(site, cause, [*passes, *travel])
        if lines:
            found.append(trespass(cause, lines, names))
    if travel:
        steps = _Steps(travel, rows, site.bins)
        if lines := steps.across_vines():
            found.append(trespass("vines", lines))
        if lines := steps.too_tight(site.turning_radius):
            found.append(trespass("tight", lines))
    return found


def _runs(line: LineString, area: Geometry, *, inside: bool) -> Iterator[LineString]:
    """The pieces of `line` that lie inside `area`, or outside it, in order."""
    corners = shapely.get_coordinates(line)
    steps = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
    in_doubt = shapely.intersects(area, steps) if inside else ~shapely.covers(area, steps)
    for piece in _pieces(corners, in_doubt):
        points = shapely.get_coordinates(piece.segmentize(_STEP))
        middles = (points[1:] + points[:-1]) / 2
        yield from _pieces(points, shapely.intersects_xy(area, *middles.T) == inside)


def _pieces(points: _Floats, chosen: _Mask) -> Iterator[LineString]:
    """A line for each unbroken run of the `chosen` steps between `points`."""
    edges = np.flatnonzero(np.diff(chosen, prepend=False, append=False))
    return (LineString(points[first : last + 1]) for first, last in edges.reshape(-1, 2))


def _reach(site: Site) -> float:
    """How far past the edge of the block the middle of the machine may be."""
    return -site.half_width if site.headland is None else max(site.headland - site.half_width, 0)


def _depth(site: Site, lines: Sequence[LineString]) -> float:
    points = shapely.points(shapely.get_coordinates(lines))
    outward = np.where(shapely.intersects(site.block, points), -1, 1)
    beyond = outward * shapely.distance(site.block.boundary, points)
    return float(beyond.max() + site.half_width - (site.headland or 0))


def _past_the_edge(site: Site, lines: Sequence[LineString]) -> Iterator[LineString]:
    """Driving beyond the headland, but for that to a distant bin or to other rows."""
    allowed = site.block.buffer(_reach(site) + _FORGIVEN)
    shapely.prepare(allowed)
    leaving = [line for line in lines if not allowed.covers(line)]
    if not leaving:
        return
    shapes = [shape for _, _, shape in site.obstacles]
    obstacles = shapely.union_all(shapely.buffer(shapes, max(site.half_width - _FORGIVEN, _ON)))
    rows = shapely.multilinestrings([line for _, line in site.rows])
    pieces = shapely.get_parts(allowed.difference(obstacles))
    groups = STRtree(pieces[shapely.intersects(pieces, rows)])
    # The layout may hold a bin to be outside when it is just forgiven here.
    inner = shapely.buffer(groups.geometries, -2 * _FORGIVEN)
    distant = [place for place in site.bins if not shapely.intersects(inner, place).any()]
    screened = [
        place for place in distant if obstacles.intersects(shapely.shortest_line(place, rows))
    ]
    swing = _BY_THE_BIN * max(site.turning_radius, 3)
    for line in leaving:
        ends = shapely.multipoints(shapely.get_coordinates(line)[[0, -1]])
        if shapely.dwithin(screened, ends, _ON).any():
            continue
        runs = list(_runs(line, allowed, inside=False))
        own_bins = [place for place in distant if place.dwithin(ends, _ON)]
        ways = [*own_bins, *(run for run in runs if shapely.dwithin(own_bins, run, _ON).any())]
        for run in runs:
            if shapely.dwithin(ways, run, swing).any():
                continue
            sides = groups.nearest([shapely.get_point(run, 0), shapely.get_point(run, -1)])
            if sides is None or sides[0] == sides[1]:  # it crosses to no other group
                yield run


def _too_close(
    site: Site, cause: Cause, lines: Sequence[LineString]
) -> tuple[list[LineString], list[Text]]:
    """The driving that touches obstacles of one kind, and their names."""
    own = [(name, shape) for kind, name, shape in site.obstacles if kind == cause]
    if not (own and lines):
        return [], []
    zones = shapely.buffer([shape for _, shape in own], max(site.half_width - _FORGIVEN, _ON))
    if cause == "neighbour":
        # On its own block the machine is in nobody's way.
        zones = shapely.difference(zones, site.block.buffer(_FORGIVEN))
    line, zone = STRtree(zones).query(lines, "intersects")
    area = shapely.union_all(zones[np.unique(zone)])
    shapely.prepare(area)
    runs = [run for index in np.unique(line) for run in _runs(lines[index], area, inside=True)]
    return runs, [own[index][0] for index in np.unique(zone)]


class _Steps:
    """The straight steps of the travel lines, one after another, with a jump between lines."""

    def __init__(self, travel: Sequence[LineString], rows: STRtree, bins: Sequence[Point]) -> None:
        self.points, owner = shapely.get_coordinates(travel, return_index=True)
        self.rows = rows
        spots = shapely.points(self.points)
        self.on_row = np.zeros(len(spots), dtype=bool)
        self.on_row[rows.query(spots, "dwithin", distance=_ON)[0]] = True
        self.at_bin = shapely.dwithin(shapely.MultiPoint(bins), spots, _ON)
        self.is_driven = np.diff(owner) == 0
        self.moves = np.diff(self.points, axis=0) @ [1, 1j]

    def across_vines(self) -> list[LineString]:
        """The steps that meet a row and do not follow it."""
        middles = shapely.points((self.points[1:] + self.points[:-1]) / 2)
        follows = np.zeros(len(middles), dtype=bool)
        follows[self.rows.query(middles, "dwithin", distance=_ON)[0]] = True
        follows &= self.on_row[1:] & self.on_row[:-1]
        # A bin that stands among the vines is tipped into from the row.
        tested = np.flatnonzero(self.is_driven & ~follows & ~self.at_bin[1:] & ~self.at_bin[:-1])
        steps = shapely.linestrings(
            np.stack([self.points[tested], self.points[tested + 1]], axis=1)
        )
        # Every turn begins at an end post.
        spared = _VINE + _ON
        lines = [line for line in self.rows.geometries if line.length > 3 * spared]
        vines = STRtree([substring(line, spared, line.length - spared) for line in lines])
        wrong = np.zeros(len(middles), dtype=bool)
        wrong[tested[vines.query(steps, "dwithin", distance=_VINE)[0]]] = True
        return list(_pieces(self.points, wrong))

    def too_tight(self, radius: float) -> list[LineString]:
        """The steps that turn further, in half a radius, than the machine can."""
        bends = abs(np.angle(self.moves[1:] * self.moves[:-1].conj()))
        # A row bends as it was planted, and a change of gear is no bend.
        bends *= self.is_driven[1:] & self.is_driven[:-1] & ~self.on_row[1:-1] & (bends < _CUSP)
        if radius < _VINE or not len(bends):
            return []
        along = np.cumsum(np.where(self.is_driven, abs(self.moves), radius))[:-1]
        turned = np.append(0, np.cumsum(bends))
        last = np.searchsorted(along, along + radius / 2, side="right")
        is_tight = (turned[last] - turned[:-1] > 0.55 + 2 * _CHORD) & (bends > 0)
        return list(_pieces(self.points, np.append(False, is_tight)))
