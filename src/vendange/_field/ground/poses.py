"""The poses between which the machine drives: the ends of the rows, and waypoints on lanes.

The lanes follow the vines and the obstacles, and not the edge of the headland. So a wider
headland leaves every lane where it was, and can only open more of them.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree
from shapely import Geometry

from vendange._common.arrays import Floats, Indices, Mask, Shapes, spread_out
from vendange._field.ground.curves import advance
from vendange._field.ground.room import Room
from vendange._field.machine import Machine
from vendange._field.rows.courses import Layout

# A row's direction at its end is taken over this many metres, to even out the options.
_LAST_METRES = 3.0
_LANE_WOBBLE = 0.3
_PROBES = np.geomspace(0.3, 400, 120)
_SHARPEST = 0.01
# A lane runs straight past ragged row ends, as a wheel of this radius would roll past them.
_ROLLING_RADIUS = 20.0
# Round an obstacle with a shorter edge, only the poses that pass it by are of use.
_SMALL_RING = 40.0
# In strides from the vines: as far out as an obstacle gets poses round it.
_ABOUT = 3


@dataclass(frozen=True, eq=False)
class Ground:
    """The machine's room, and poses in it.

    Attributes
    ----------
    poses
        First each course's two ends, facing out, and then the waypoints.
    ends
        How many of them are ends.
    lead, blind
        By pose: the metres to drive straight before turning, and those that lie among the vines.
    clear_ahead
        By end, whether those metres are within the room.
    stride
        The metres between waypoints, and the scale of a manoeuvre.
    gear_change
        The metres that could be driven while changing gear.
    """

    room: Room
    poses: Floats
    ends: int
    lead: Floats
    blind: Floats
    clear_ahead: Mask
    radius: float
    stride: float
    gear_change: float

    def facing(self, nodes: Indices) -> Floats:
        """The pose of each node. Pose p is the nodes 2p and, facing the other way, 2p + 1."""
        return self.poses[nodes // 2] + np.outer(nodes % 2, [0, 0, np.pi])

    @cached_property
    def usable(self) -> Mask:
        """By pose, whether a link may start or finish there."""
        usable = np.isfinite(self.blind)
        usable[self.ends :] &= self.room.space.holds(self.poses[self.ends :, :2])
        if not self.room.lenient:
            usable[: self.ends] &= self.clear_ahead
        return usable

    @property
    def waypoints(self) -> Indices:
        """The poses that are usable, and are not ends."""
        return self.ends + np.flatnonzero(self.usable[self.ends :])

    @cached_property
    def waypoint_tree(self) -> KDTree:
        """Where the waypoints are, usable or not."""
        return KDTree(self.poses[self.ends :, :2], balanced_tree=False)

    @cached_property
    def by_obstacle(self) -> Mask:
        """By end, whether an obstacle stands where the machine would turn."""
        shapely.prepare(self.room.blocked)
        points = shapely.points(self.poses[: self.ends, :2])
        return np.asarray(shapely.dwithin(self.room.blocked, points, 2 * self.stride))

    def with_poses(self, poses: Floats, *, usable: bool = True) -> "Ground":
        """The same ground, with more waypoints."""
        none = np.zeros(len(poses))
        return replace(
            self,
            poses=np.concatenate([self.poses, poses]),
            lead=np.append(self.lead, none),
            blind=np.append(self.blind, none if usable else none + np.inf),
        )

    def leniently(self) -> "Ground":
        """The same ground, on which a drive may trespass."""
        return replace(self, room=self.room.leniently())


def survey_ground(room: Room, layout: Layout, machine: Machine) -> Ground:
    """The poses about a block's courses."""
    ends = _end_poses(np.array(layout.lines))
    # A little more than the clearance, as a turn begins at the end post.
    least = 1.3 * room.clearance
    widths = np.repeat([min(course.widths) for course in layout.courses], 2)
    blind = _blind_metres(ends, widths, room, least)
    mouths = advance(ends, np.nan_to_num(blind, posinf=least) - least / 2)
    ground = Ground(
        room=room,
        poses=ends,
        ends=len(ends),
        # A machine that turns on the spot must first get clear of the posts.
        lead=blind - min(least, machine.turning_radius),
        blind=blind,
        clear_ahead=room.allows(shapely.linestrings(np.stack([ends, mouths], axis=1)[..., :2])),
        radius=max(machine.turning_radius, _SHARPEST),
        stride=max(machine.turning_radius, 3.0),
        gear_change=machine.gear_change_metres,
    )
    lanes = _lanes(room, ground.stride)
    return ground.with_poses(np.concatenate([lanes, _past_obstacles(room, lanes, ground.stride)]))


def along_line(line: Geometry, metres: Floats, stride: float) -> Floats:
    """The poses at so many metres along a line or ring, each facing as it does over a stride."""
    corners = shapely.get_coordinates(line)
    reached = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))

    def at(places: Floats) -> Floats:
        places = places % reached[-1] if line.is_closed else places
        return np.column_stack([np.interp(places, reached, values) for values in corners.T])

    east, north = (at(metres + stride / 2) - at(metres - stride / 2)).T
    return np.column_stack([at(metres), np.arctan2(north, east)])


def _end_poses(lines: Shapes) -> Floats:
    lengths = shapely.length(lines)
    inset = np.minimum(_LAST_METRES, lengths)
    tips, behind = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[:, None], np.column_stack(at)))
        for at in ((0 * lengths, lengths), (inset, lengths - inset))
    )
    return np.column_stack([tips, np.arctan2(*(tips - behind).T[::-1])])


def _blind_metres(ends: Floats, widths: Floats, room: Room, least: float) -> Floats:
    """How far each end must drive straight to be clear; infinite if vines are in the way."""
    shapely.prepare(room.planted)
    blind = np.full(len(ends), np.inf)
    for metres in (least, *_PROBES[least < _PROBES]):
        waiting = np.flatnonzero(np.isinf(blind))
        ahead = advance(ends[waiting], metres)
        blind[waiting[~shapely.intersects_xy(room.planted, ahead[:, 0], ahead[:, 1])]] = metres
    span = np.column_stack([np.full(len(ends), 0.3 * least), blind.clip(0, _PROBES[-1])])
    rays = shapely.linestrings(advance(ends[:, None], span)[..., :2])
    # Between two longer rows there is room only where a row of its own would have stood.
    needed = np.where(blind > least, 0.6 * widths, 0.2 * least)
    end, course = room.vines.query(rays, "dwithin", distance=needed)
    blind[end[end // 2 != course]] = np.inf
    return blind


def _lanes(room: Room, stride: float) -> Floats:
    """A lane at the turning radius from the vines, and one close to them for tight places."""
    closed = room.closed.simplify(_LANE_WOBBLE / 3)
    lines = shapely.simplify(room.vines.geometries, _LANE_WOBBLE / 3)
    swept = shapely.buffer(lines, room.closing + _ROLLING_RADIUS, quad_segs=8)
    rolled = shapely.union_all(swept).simplify(_LANE_WOBBLE / 3)
    wide = max(stride - room.closing, _LANE_WOBBLE)
    outer = _waypoints(rolled.buffer(wide - _ROLLING_RADIUS, quad_segs=8), stride)
    inner = _waypoints(rolled.buffer(-_ROLLING_RADIUS, quad_segs=8), stride)
    # The wheel does not enter bays and tracks, so there the lanes follow the vines themselves.
    outer = _adding(outer, _waypoints(closed.buffer(wide, quad_segs=8), stride), stride)
    inner = _adding(inner, _waypoints(closed, stride), stride)
    return _adding(outer, inner, 1.0)


def _past_obstacles(room: Room, lanes: Floats, stride: float) -> Floats:
    """Poses along the edges of the obstacles that stand near the vines."""
    if room.blocked.is_empty:
        return lanes[:0]
    around = shapely.union_all(shapely.buffer(room.vines.geometries, _ABOUT * stride, quad_segs=2))
    near = room.blocked.intersection(around)
    rings = _rings(near.buffer(_LANE_WOBBLE, quad_segs=4))
    lengths = shapely.length(rings)
    is_small = lengths <= _SMALL_RING
    poses, ring = _round(rings, np.where(is_small, np.minimum(lengths / 8, stride / 2), stride))
    lane = lanes[KDTree(lanes[:, :2]).query(poses[:, :2])[1]]
    poses = poses[~is_small[ring] | (abs(np.cos(poses[:, 2] - lane[:, 2])) > np.cos(np.pi / 8))]
    shapely.prepare(room.walls)
    return np.asarray(poses[~shapely.intersects_xy(room.walls, poses[:, 0], poses[:, 1])])


def _adding(poses: Floats, more: Floats, apart: float) -> Floats:
    """`poses`, and those of `more` that are so many metres from them all."""
    return np.concatenate([poses, more[KDTree(poses[:, :2]).query(more[:, :2])[0] > apart]])


def _rings(land: Geometry) -> Shapes:
    return np.asarray(shapely.get_rings(shapely.get_parts(land)))


def _waypoints(land: Geometry, stride: float) -> Floats:
    """Poses along the edge of `land`, straightened where it only ripples from row to row."""
    rings = _rings(land.simplify(_LANE_WOBBLE))
    return _round(rings, np.full(len(rings), stride))[0]


def _round(rings: Shapes, strides: Floats) -> tuple[Floats, Indices]:
    """Poses about a stride apart round each of `rings`, and the ring of each."""
    if not len(rings):
        return np.empty((0, 3)), np.empty(0, dtype=np.intp)
    corners, owner = shapely.get_coordinates(rings, return_index=True)
    reached = np.append(0, np.cumsum(np.hypot(*np.diff(corners, axis=0).T)))
    starts, lengths = reached[np.searchsorted(owner, np.arange(len(rings)))], shapely.length(rings)
    counts = np.rint(lengths / strides).astype(np.intp).clip(min=4)
    ring, step = spread_out(counts)
    metres = step * (lengths / counts)[ring]
    places = starts[ring] + (metres + np.outer([-0.5, 0, 0.5], strides[ring])) % lengths[ring]
    behind, here, ahead = np.interp(places, reached, corners @ [1, 1j])
    return np.column_stack([here.real, here.imag, np.angle(ahead - behind)]), ring
