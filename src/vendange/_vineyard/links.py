"""Short drives over open ground, from which every longer drive is put together.

Pose p is two nodes: 2p faces as the pose does, and 2p + 1 the other way. So 2e leaves the row
end e and 2e + 1 enters it, and a link from u to v is also one from v ^ 1 to u ^ 1.

Links are short, so a drive keeps to the headlands and takes no short cut over other land.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.sparse.csgraph import minimum_spanning_tree
from scipy.spatial import KDTree

from vendange._vineyard import curves
from vendange._vineyard.curves import Curves, Floats, Indices
from vendange._vineyard.ground import Ground

# In strides: how far a link may reach, and the straight leads tried before a turn.
_REACH = 4.5
_LEADS = (0, 0.4, 1, 2)
# A loop back into the same row turns through 7π/3.
_OMEGA, _HOOK, _CORNER = 2.6 * np.pi, 1.3 * np.pi, 0.8 * np.pi
_AT_ONCE = 20_000


class Links(NamedTuple):
    """Curves from the nodes `source` to the nodes `target`."""

    source: Indices
    target: Indices
    curves: Curves

    @classmethod
    def joined(cls, groups: Sequence["Links"]) -> "Links":
        """All of `groups`."""
        none = np.empty(0, dtype=np.intp)
        return cls(
            np.concatenate([none, *(group.source for group in groups)]),
            np.concatenate([none, *(group.target for group in groups)]),
            Curves.joined([group.curves for group in groups]),
        )


def turns(ground: Ground, ends: Indices, radius: float, spacing: float) -> Links:
    """From each of `ends` straight into the rows near it, and back into its own."""
    points = ground.poses[: ground.ends, :2]
    # As far as omega turns go, and some flat ones. Longer turns run along the lane.
    count = min(2 * int(2 * radius / max(spacing, 0.8)) + 7, ground.ends)
    reach = max(2 * _REACH * ground.stride, 2.5 * spacing)
    apart, other = KDTree(points).query(
        points[ends], range(1, count + 1), distance_upper_bound=reach
    )
    pairs = np.column_stack([np.repeat(ends, count), other.ravel()])[np.isfinite(apart.ravel())]
    a, b = np.unique(np.sort(pairs, axis=1), axis=0).T
    # On a slanted headland, the end that lies behind may first have to draw level.
    heading = ground.poses[a, 2]
    ahead = ((points[b] - points[a]) * np.column_stack([np.cos(heading), np.sin(heading)])).sum(1)
    ahead[np.cos(heading - ground.poses[b, 2]) < 0] = 0
    level = np.array([ahead.clip(min=0), -ahead.clip(max=0)])
    leads = [np.minimum(level, share * ground.stride) for share in _LEADS]
    leads += [level + share * ground.stride for share in _LEADS[:3]]
    return _shortest(ground, 2 * a, 2 * b + 1, radius, leads, _OMEGA)


def slip_roads(ground: Ground, ends: Indices, radius: float) -> Links:
    """From each of `ends` on to the lanes."""
    lanes = KDTree(ground.poses[ground.ends :, :2])
    mouths = curves.advance(ground.poses[ends], np.nan_to_num(ground.lead[ends], posinf=0))[:, :2]
    reach = lanes.query(mouths)[0] + (_REACH - 1.5) * ground.stride
    found = lanes.query_ball_point(mouths, reach)
    source = 2 * np.repeat(ends, [len(near) for near in found])
    waypoint = ground.ends + np.concatenate([[], *found]).astype(np.intp)
    source, target = np.tile(source, 2), np.append(2 * waypoint, 2 * waypoint + 1)
    # Out of a narrow track, as out of a row, it may take an omega turn to enter the next row.
    turning = np.where(target < 2 * ground.first_in_track, _HOOK, _OMEGA)
    return _shortest(ground, source, target, radius, _leads_out(ground, source), turning)


def lanes(ground: Ground, radius: float) -> Links:
    """From waypoint to waypoint, and by the shortest way between separate groups of rows."""
    points = ground.poses[ground.ends :, :2]
    pairs = [
        KDTree(points).query_pairs(_REACH * ground.stride, output_type="ndarray") + ground.ends
    ]
    apart = shapely.distance(ground.patches[:, None], ground.patches) + 1
    for one, other in zip(*minimum_spanning_tree(apart).nonzero(), strict=True):
        bridge = shapely.shortest_line(ground.patches[one], ground.patches[other])
        sides = [ground.near(xy, _REACH * ground.stride) for xy in shapely.get_coordinates(bridge)]
        sides = [side[side >= ground.ends] for side in sides]
        pairs.append(np.stack(np.meshgrid(*sides), axis=-1).reshape(-1, 2))
    a, b = np.concatenate(pairs).T
    source = np.concatenate([2 * a, 2 * a, 2 * a + 1, 2 * a + 1])
    target = np.concatenate([2 * b, 2 * b + 1, 2 * b, 2 * b + 1])
    turning = np.tile(np.where(np.arange(len(a)) < len(pairs[0]), _CORNER, _HOOK), 4)
    return _shortest(ground, source, target, radius, [np.zeros((2, len(source)))], turning)


def to_bin(ground: Ground, site: Floats, node: int, radius: float) -> Links:
    """To a bin, which is `node`, from the side of the block that faces it."""
    nearest = np.hypot(*(ground.poses[:, :2] - site).T).min()
    poses = ground.near(site, 1.5 * nearest + 2 * _REACH * ground.stride)
    source = np.append(2 * poses, 2 * poses[poses >= ground.ends] + 1)
    finish, arrival = np.tile([*site, np.nan], (len(source), 1)), np.zeros((2, len(source)))
    if is_close := shapely.intersects_xy(ground.planted, *site):
        arrival[1] = 2 * ground.clearance
    leads = _leads_out(ground, source)
    which, found = _search(ground, source, finish, arrival, radius, leads, _OMEGA)
    if is_close:
        # The last metres were let off the clearance, but still may not cross a row.
        lines = [shapely.LineString([(p[0] + p[1]) / 2, *p[1:]]) for p in found.draw()]
        crossing = ground.vines.query(np.array(lines, dtype=object), "intersects")[0]
        clear = np.setdiff1d(np.arange(len(which)), crossing)
        which, found = which[clear], found[clear]
    return Links(source[which], np.full(len(which), node), found)


def _leads_out(ground: Ground, source: Indices) -> list[Floats]:
    return [np.outer([share * ground.stride, 0], source < 2 * ground.ends) for share in _LEADS]


def _facing(ground: Ground, nodes: Indices) -> Floats:
    return ground.poses[nodes // 2] + np.outer(nodes % 2, [0, 0, np.pi])


def _shortest(
    ground: Ground,
    source: Indices,
    target: Indices,
    radius: float,
    leads: Sequence[Floats],
    most_turning: Floats | float,
) -> Links:
    arrival = np.array([ground.lead[target // 2], ground.blind[target // 2]])
    finish = _facing(ground, target)
    which, found = _search(ground, source, finish, arrival, radius, leads, most_turning)
    return Links(source[which], target[which], found)


def _search(
    ground: Ground,
    source: Indices,
    finish: Floats,
    arrival: Floats,
    radius: float,
    leads: Sequence[Floats],
    most_turning: Floats | float,
) -> tuple[Indices, Curves]:
    """Which drives can be made, and the shortest curve for each.

    `arrival` has each finish's own lead and blind metres. Each of `leads` has metres out and in.
    """
    start, blind = _facing(ground, source), np.array([ground.blind[source // 2], arrival[1]])
    least = np.array([ground.lead[source // 2], arrival[0]])
    possible = np.flatnonzero(np.isfinite(blind).all(axis=0))
    turning = np.broadcast_to(most_turning, len(source))
    made, found = [possible[:0]], []
    for first in range(0, len(possible), _AT_ONCE):
        batch = possible[first : first + _AT_ONCE]
        drives, options, tried = [], [], list[Floats]()
        for lead in leads:
            lead = np.maximum(lead[:, batch], least[:, batch])
            is_new = np.ones(len(batch), dtype=bool)
            for earlier in tried:
                is_new &= (abs(lead - earlier) > 0.05).any(axis=0)
            tried.append(lead)
            new = batch[is_new]
            pair, option = curves.between(
                start[new], finish[new], radius, lead[0, is_new], lead[1, is_new], turning[new]
            )
            drives.append(new[pair])
            options.append(option)
        drive, option = np.concatenate(drives), Curves.joined(options)
        waiting = np.lexsort((option.lengths.sum(axis=1), drive))
        while len(waiting):
            is_next = np.append(True, np.diff(drive[waiting]) > 0)
            trial = waiting[is_next]
            clear = trial[ground.is_open(option[trial].outlines(*blind[:, drive[trial]]))]
            made.append(drive[clear])
            found.append(option[clear])
            waiting = waiting[~is_next & ~np.isin(drive[waiting], drive[clear])]
    return np.concatenate(made), Curves.joined(found)
