"""Where the machine may go. Every shape here is about the middle of the machine."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely
from shapely import Geometry, STRtree

from vendange._common.arrays import Floats, Mask, Shapes, spread_out
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.ground.space import Region, Space
from vendange._field.rows.courses import Layout
from vendange._field.vineyard import Vineyard, filled, other_blocks, solids

MAX_EDGE_METRES = 100_000

# Where some trespass cannot be helped, each metre of it has a penalty: with the machine's side
# over the line, more with its middle past the headland, and far more with it in an obstacle.
_SIDE_OVER, _MIDDLE_OVER, _IN_OBSTACLE = 0.25, 0.75, 8
_SAMPLE_METRES = 0.5
# Rows that were cut at an obstacle end just on the line, which is no trespass.
_SLACK = 0.1


@dataclass(frozen=True, eq=False)
class Room:
    """The rows and their headland, less the obstacles.

    Attributes
    ----------
    clearance
        Half the width of the machine.
    planted
        The rows, their clearance, and the alleys between them that are too narrow to drive.
    closed
        The rows, widened by `closing` metres: just enough to shut those alleys.
    headland
        The block out to the far edge of its headland. It alone is drawn as it lies on the ground.
    width
        The metres of that headland.
    obstacles, blocked
        The obstacles, and the same with their clearance.
    allowed
        Where the machine may be, on a row or off it.
    land
        The block that the headland runs round, unless its outline includes the headland.
    bounds
        A narrower headland, to which the machine keeps for the present.
    lenient
        Whether only the vines stop a drive. All else is then trespass, and has its penalty.
    """

    clearance: float
    vines: STRtree
    planted: Geometry
    closed: Geometry
    closing: float
    headland: Geometry
    width: float
    obstacles: Geometry
    blocked: Geometry
    allowed: Geometry
    land: Geometry | None
    bounds: Region | None = None
    lenient: bool = False

    @cached_property
    def free(self) -> Geometry:
        """Where the machine may drive when it is not on a row."""
        return self.allowed.difference(self.planted)

    @cached_property
    def walls(self) -> Geometry:
        """What is in the way even on open ground."""
        return self.planted.union(self.blocked)

    @property
    def space(self) -> Space:
        """The same as `free`, under the present rules, for testing points and lines."""
        if self.lenient:
            return Space(outside=[self._planted])
        bounds = [] if self.bounds is None else [self.bounds]
        return Space(inside=[*bounds, self._allowed], outside=[self._planted])

    def allows(self, lines: Shapes) -> Mask:
        """Whether each of `lines` is no trespass. It may lie on a row."""
        return Space([self._nearly_allowed]).fits(lines)

    def narrowed(self, headland: float) -> "Room":
        """The same room, if the headland were no wider than that."""
        if self.land is None:
            return self
        return self._with(bounds=Region(self.land.buffer(max(headland - self.clearance, 0))))

    def leniently(self) -> "Room":
        """The same room, in which a drive may trespass."""
        return self._with(lenient=True)

    def with_way(self, way: Geometry) -> "Room":
        """The same room, with a strip of open ground as well."""
        return replace(self, allowed=self.allowed.union(way.difference(self.blocked)))

    def penalties(self, lines: Shapes) -> Floats:
        """How badly each of `lines` trespasses, as a whole number that is 0 if it does not."""
        penalties = np.zeros(len(lines))
        wrong = np.flatnonzero(~self.allows(lines) & (shapely.length(lines) > 0))
        points, owner = shapely.get_coordinates(lines[wrong], return_index=True)
        chords = np.diff(points, axis=0)
        sizes = np.hypot(*chords.T) * (np.diff(owner) == 0)
        counts = np.ceil(sizes / _SAMPLE_METRES).astype(np.intp)
        chord, step = spread_out(counts)
        share = (step + 0.5) / counts[chord]
        steps, middles = (
            sizes[chord] / counts[chord],
            points[chord] + chords[chord] * share[:, None],
        )
        over = Space(outside=[self._nearly_allowed]).holds(middles)
        rates = (
            _SIDE_OVER
            + _MIDDLE_OVER * Space(outside=[self._headland]).holds(middles[over])
            + _IN_OBSTACLE * Space([self._struck]).holds(middles[over])
        )
        penalties[wrong] = 1 + np.bincount(owner[chord[over]], steps[over] * rates, len(wrong)) // 1
        return penalties

    def _with(self, **rules: Any) -> "Room":
        """The same shapes under other rules, with all that has been worked out from them."""
        other = replace(self, **rules)
        vars(other).update(vars(self) | rules)
        return other

    @cached_property
    def _allowed(self) -> Region:
        return Region(self.allowed)

    @cached_property
    def _planted(self) -> Region:
        return Region(self.planted)

    @cached_property
    def _headland(self) -> Region:
        return Region(self.headland)

    @cached_property
    def _nearly_allowed(self) -> Region:
        return Region(self.allowed.buffer(_SLACK, quad_segs=2))

    @cached_property
    def _struck(self) -> Region:
        return Region(self.obstacles.buffer(self.clearance / 2, quad_segs=2))


def find_room(vineyard: Vineyard, layout: Layout, headland: float) -> Room:
    """The room about a block's courses, with a headland of so many metres."""
    lines = np.array(layout.lines)
    clearance = layout.clearance
    # Alleys up to twice this are closed, so that a path cannot slip down between two rows.
    closing = max(1.875, 0.75 * layout.spacing)
    closed = shapely.union_all(shapely.buffer(shapely.simplify(lines, 0.02), closing, quad_segs=4))
    if closed.length > MAX_EDGE_METRES:
        raise InputError(
            Message("edges_too_long", km=closed.length / 1000, limit=MAX_EDGE_METRES // 1000)
        )
    land = _land(vineyard, layout)
    if vineyard.inset:
        edge, within = land, land.buffer(-clearance)
    else:
        edge, within = land.buffer(headland), land.buffer(max(headland - clearance, 0))
    solid = solids(vineyard)
    others = shapely.union_all(other_blocks(vineyard))
    # Another block's vines stand back from its edge as ours do, so they never narrow our own land.
    beside = others.buffer(clearance, quad_segs=4).difference(land)
    blocked = shapely.union_all([beside, *shapely.buffer(solid, clearance, quad_segs=4)])
    return Room(
        clearance=clearance,
        vines=STRtree(lines),
        planted=closed.buffer(clearance - closing, quad_segs=4),
        closed=closed,
        closing=closing,
        headland=edge,
        width=headland,
        obstacles=shapely.GeometryCollection([others.difference(land), *solid]),
        blocked=blocked,
        allowed=within.difference(blocked),
        land=None if vineyard.inset else land,
    )


def _land(vineyard: Vineyard, layout: Layout) -> Geometry:
    """The block that the headland runs round: its outline, or else the ground of its rows."""
    if vineyard.outline is not None:
        return filled(vineyard.outline)
    lines = shapely.simplify(layout.whole_lines, 0.02)
    # A little over half, so that the strips of neighbouring rows merge.
    strips = shapely.buffer(lines, 0.505 * layout.spacing, cap_style="flat", quad_segs=2)
    return shapely.union_all(strips).simplify(0.02)
