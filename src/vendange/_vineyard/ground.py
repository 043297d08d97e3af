"""Where the machine may not drive, and the poses by which it gets round that."""

from dataclasses import dataclass

import numpy as np
import shapely
from numpy.typing import NDArray
from scipy.spatial import KDTree
from shapely import STRtree

from vendange._common.errors import InputError
from vendange._vineyard.courses import Layout
from vendange._vineyard.curves import Floats, Indices, advance
from vendange._vineyard.machine import Machine

# Half the width of a harvester: its middle stays this far from vines that it does not straddle.
CLEARANCE = 1.25
MAX_EDGE_METRES = 100_000

# A row's direction at its end is taken over this many metres, to even out the survey.
_LAST_METRES = 3.0
_LANE_WOBBLE = 0.3
_PROBES = np.geomspace(0.3, 400, 120)


@dataclass(frozen=True, eq=False)
class Ground:
    """The planted land, and poses on the open land about it.

    Attributes
    ----------
    planted
        The rows, their clearance, and the alleys between them that are too narrow to drive.
    poses
        First each course's two ends, facing out, and then waypoints on the lanes.
    ends, first_in_track
        How many of them are ends, and the first that is on a narrow track between vines.
    lead, blind
        By pose: the metres to drive straight before turning, and those that lie in `planted`.
    patches
        The land within the lane round each separate group of rows.
    stride
        The metres between waypoints, and the scale of a manoeuvre.
    """

    vines: STRtree
    planted: shapely.Geometry
    poses: Floats
    lead: Floats
    blind: Floats
    ends: int
    first_in_track: int
    patches: NDArray[np.object_]
    stride: float
    clearance: float

    def is_open(self, lines: Floats) -> NDArray[np.bool_]:
        """Whether each of `lines`, given by its points, keeps off the planted land."""
        shapely.prepare(self.planted)
        blocked: NDArray[np.bool_] = shapely.intersects(self.planted, shapely.linestrings(lines))
        return ~blocked

    def near(self, point: Floats, metres: float) -> Indices:
        """The poses within so many metres of `point`."""
        return np.flatnonzero(np.hypot(*(self.poses[:, :2] - point).T) <= metres)


def survey_ground(layout: Layout, machine: Machine) -> Ground:
    """The ground about a block's courses."""
    lines = np.array(layout.lines)
    clearance = min(CLEARANCE, 0.45 * layout.spacing)
    # Alleys up to twice this are closed, so that a path cannot slip down between two rows.
    closing = max(1.5 * CLEARANCE, 0.75 * layout.spacing)
    closed = shapely.union_all(shapely.buffer(shapely.simplify(lines, 0.02), closing, quad_segs=4))
    planted = closed.buffer(clearance - closing, quad_segs=4)
    if closed.length > MAX_EDGE_METRES:
        raise InputError(
            f"The headlands and tracks run for {closed.length / 1000:,.0f} km, but the limit is "
            f"{MAX_EDGE_METRES // 1000} km. Plan one block at a time."
        )
    vines, ends = STRtree(lines), _end_poses(lines)
    # A little more than the clearance, as a turn begins at the end post.
    least = 1.3 * clearance
    widths = np.repeat([min(course.widths) for course in layout.courses], 2)
    blind = _blind_metres(ends, widths, planted, vines, least)

    stride = max(machine.turning_radius, 3.0)
    offset = max(machine.turning_radius, machine.headland / 2, closing + _LANE_WOBBLE)
    within_lane = closed.buffer(offset - closing, quad_segs=8)
    lane = _waypoints(within_lane, stride)
    # Tracks that are too narrow for that lane have one of their own, close to the vines.
    close = _waypoints(closed, stride)
    in_track = KDTree(lane[:, :2]).query(close[:, :2])[0] > offset - closing + stride / 2 + 1
    waypoints = np.concatenate([lane, close[in_track]])
    none = np.zeros(len(waypoints))
    return Ground(
        vines,
        planted,
        np.concatenate([ends, waypoints]),
        np.append(blind - least, none),
        np.append(blind, none),
        len(ends),
        len(ends) + len(lane),
        shapely.get_parts(within_lane),
        stride,
        clearance,
    )


def _end_poses(lines: NDArray[np.object_]) -> Floats:
    lengths = shapely.length(lines)
    inset = np.minimum(_LAST_METRES, lengths)
    tips, behind = (
        shapely.get_coordinates(shapely.line_interpolate_point(lines[:, None], np.column_stack(at)))
        for at in ((0 * lengths, lengths), (inset, lengths - inset))
    )
    return np.column_stack([tips, np.arctan2(*(tips - behind).T[::-1])])


def _blind_metres(
    ends: Floats, widths: Floats, planted: shapely.Geometry, vines: STRtree, least: float
) -> Floats:
    """How far each end must drive straight to be clear; infinite if vines are in the way."""
    shapely.prepare(planted)
    blind = np.full(len(ends), np.inf)
    for metres in (least, *_PROBES[least < _PROBES]):
        waiting = np.flatnonzero(np.isinf(blind))
        ahead = advance(ends[waiting], np.array(metres))
        blind[waiting[~shapely.intersects_xy(planted, ahead[:, 0], ahead[:, 1])]] = metres
    span = np.column_stack([np.full(len(ends), 0.3 * least), blind.clip(0, _PROBES[-1])])
    rays = shapely.linestrings(advance(ends[:, None], span)[..., :2])
    # Between two longer rows there is room only where a row of its own would have stood.
    room = np.where(blind > least, 0.6 * widths, 0.2 * least)
    end, course = vines.query(rays, "dwithin", distance=room)
    blind[end[end // 2 != course]] = np.inf
    return blind


def _waypoints(land: shapely.Geometry, stride: float) -> Floats:
    """Poses along the edge of `land`, straightened where it only ripples from row to row."""
    poses = []
    for ring in shapely.get_rings(shapely.get_parts(land.simplify(_LANE_WOBBLE))):
        along = np.linspace(0, ring.length, max(int(ring.length / stride), 4), endpoint=False)
        behind, points, ahead = (
            shapely.get_coordinates(
                shapely.line_interpolate_point(ring, (along + step) % ring.length)
            )
            for step in (-stride / 2, 0, stride / 2)
        )
        poses.append(np.column_stack([points, np.arctan2(*(ahead - behind).T[::-1])]))
    return np.concatenate(poses)
