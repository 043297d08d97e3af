"""Short drives off the rows, from which every longer drive is put together.

Node 2e leaves the row end e and 2e + 1 enters it, and a link from u to v is also one from v ^ 1
to u ^ 1. A link begins and ends in forward gear, whatever it does between.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import KDTree

from vendange._common.arrays import Floats, Indices, Mask, lightest
from vendange._field.ground import curves
from vendange._field.ground.curves import Curves, Drives
from vendange._field.ground.poses import Ground
from vendange._field.ground.space import Space

# In strides: how far a link may reach, and the straight leads tried before a turn.
REACH = 4.5
_LEADS = (0, 0.4, 1, 2)
# The most that a link turns through. A loop back into the same row takes 7π/3.
OMEGA, HOOK, CORNER = 2.6 * np.pi, 1.3 * np.pi, 0.8 * np.pi
_REVERSING_REACH = 2.6
_SHUNTING_REACH = 1.6
# Where every curve trespasses, the best of this many is taken.
_COMPARED = 8
# The penalty for running vines down, which is as for some 25 m through a shed.
_ACROSS_VINES = 200
# So that a thicket of waypoints round many obstacles is not linked each to each.
_MOST_NEIGHBOURS = 24

# Which of some links, each from a node to a node, are wanted.
Choice = Callable[[Indices, Indices], Mask]


class Links(NamedTuple):
    """Curves from the nodes `source` to the nodes `target`, and the `penalty` of each."""

    source: Indices
    target: Indices
    curves: Curves
    penalty: Floats

    @classmethod
    def joined(cls, groups: Sequence["Links"]) -> "Links":
        """All of `groups`."""
        none = np.empty(0, dtype=np.intp)
        return cls(
            np.concatenate([none, *(group.source for group in groups)]),
            np.concatenate([none, *(group.target for group in groups)]),
            Curves.joined([group.curves for group in groups]),
            np.concatenate([np.empty(0), *(group.penalty for group in groups)]),
        )

    def take(self, chosen: Indices | Mask) -> "Links":
        """Some of them."""
        return Links(
            self.source[chosen], self.target[chosen], self.curves[chosen], self.penalty[chosen]
        )


def drives_between(
    ground: Ground, source: Indices, target: Indices, most_turning: Floats | float
) -> Drives:
    """From node to node. Out of a row, the machine may first drive straight on."""
    poses = np.array([source // 2, target // 2])
    is_end = source < 2 * ground.ends
    return Drives(
        start=ground.facing(source),
        finish=ground.facing(target),
        least=ground.lead[poses],
        blind=ground.blind[poses],
        leads=[np.outer([share * ground.stride, 0], is_end) for share in _LEADS],
        most_turning=np.broadcast_to(most_turning, len(source)),
    )


def turns(ground: Ground, ends: Indices, spacing: float) -> Links:
    """From each of `ends` straight into the rows near it, and back into its own."""
    points = ground.poses[: ground.ends, :2]
    # As far as omega turns go, and some flat ones. Longer turns run along the lane.
    count = min(2 * int(2 * ground.radius / max(spacing, 0.8)) + 7, ground.ends)
    reach = max(2 * REACH * ground.stride, 2.5 * spacing)
    apart, other = KDTree(points).query(
        points[ends], range(1, count + 1), distance_upper_bound=reach
    )
    pairs = np.column_stack([np.repeat(ends, count), other.ravel()])[np.isfinite(apart.ravel())]
    pairs = pairs[ground.usable[pairs].all(axis=1)]
    a, b = np.unique(np.sort(pairs, axis=1), axis=0).T
    # On a slanted headland, the end that lies behind may first have to draw level.
    heading = ground.poses[a, 2]
    ahead = ((points[b] - points[a]) * np.column_stack([np.cos(heading), np.sin(heading)])).sum(1)
    ahead[np.cos(heading - ground.poses[b, 2]) < 0] = 0
    level = np.array([ahead.clip(min=0), -ahead.clip(max=0)])
    leads = [np.minimum(level, share * ground.stride) for share in _LEADS]
    leads += [level + share * ground.stride for share in (0, 0.15, 0.4, 1)]
    wanted = replace(drives_between(ground, 2 * a, 2 * b + 1, OMEGA), leads=leads)
    return _in_either_gear(ground, 2 * a, 2 * b + 1, wanted)


def slip_roads(ground: Ground, ends: Indices, waypoints: Indices) -> Links:
    """From each of `ends` on to the lanes. To the nearest waypoints, that may take a reverse."""
    ends = ends[ground.usable[ends]]
    mouths = curves.advance(ground.poses[ends], ground.lead[ends])
    which, target = onto_lanes(ground, mouths, waypoints)
    source = 2 * ends[which]
    wanted = drives_between(ground, source, target, HOOK)
    forward = _forward(ground, source, target, wanted)
    apart = np.hypot(*(wanted.finish - mouths[which]).T[:2])
    is_served = np.isin(source * len(ground.poses) * 2 + target, _keys(ground, forward))
    hopeful = np.flatnonzero(~is_served & (apart < _SHUNTING_REACH * ground.stride))
    # A turn that ends in reverse needs a few steps forward after it.
    leads_in = np.array([[[0], [0]], [[0], [ground.stride / 4]]])
    leads = [lead + lead_in for lead in wanted.leads[:3] for lead_in in leads_in]
    wanted = replace(wanted, leads=leads, most_turning=np.full(len(source), CORNER + 0.6))
    return Links.joined([forward, _reversing(ground, source, target, wanted, hopeful)])


def _keys(ground: Ground, found: Links) -> Indices:
    return found.source * len(ground.poses) * 2 + found.target


def onto_lanes(ground: Ground, poses: Floats, waypoints: Indices) -> tuple[Indices, Indices]:
    """The nodes to aim for from each of `poses`: as the number of the pose, and the node."""
    which, waypoint = _near(ground, poses, waypoints, (REACH - 1) * ground.stride)
    which, target = np.tile(which, 2), np.append(2 * waypoint, 2 * waypoint + 1)
    leads_away = _ahead(poses[which], ground.facing(target), of_finish=True) > 0
    return which[leads_away], target[leads_away]


def lanes(ground: Ground, waypoints: Indices) -> Links:
    """From each of `waypoints` to those ahead of it and behind it."""
    a, b = _pairs(ground, waypoints)
    onward = [_ahead(ground.poses[a], ground.poses[b], of_finish=end) for end in (False, True)]
    in_line = np.minimum(abs(onward[0]), abs(onward[1])) > 0.5
    source = (2 * a + (onward[0] < 0))[in_line]
    target = (2 * b + (onward[1] < 0))[in_line]
    return _forward(ground, source, target, drives_between(ground, source, target, CORNER))


def junctions(ground: Ground, waypoints: Indices, is_of_use: Choice | None) -> Links:
    """From each of `waypoints` to those near it, whichever way they face, reversing if need be."""
    a, b = _pairs(ground, waypoints)
    source = np.concatenate([2 * a, 2 * a, 2 * a + 1, 2 * a + 1])
    target = np.concatenate([2 * b, 2 * b + 1, 2 * b, 2 * b + 1])
    if is_of_use:
        chosen = is_of_use(source, target)
        source, target = source[chosen], target[chosen]
    wanted = drives_between(ground, source, target, HOOK)
    leads = [np.full((2, len(source)), metres) for metres in (0, 2 * curves.SHORTEST_MOVE)]
    return _in_either_gear(ground, source, target, replace(wanted, leads=leads))


def regardless(ground: Ground, ends: Indices, others: Indices) -> Links:
    """The shortest forward curve from each of `ends` into one of `others`, across whatever."""
    source, target = 2 * ends, 2 * others + 1
    none = np.zeros((2, len(source)))
    wanted = replace(
        drives_between(ground, source, target, np.inf), least=none, blind=none, leads=[none]
    )
    every = np.arange(len(source))
    _, found = curves.shortest(wanted, every, Space(), radius=ground.radius, reversing=False)
    return Links(source, target, found, _ACROSS_VINES + ground.room.penalties(found.outlines()))


def to_bin(ground: Ground, site: Floats, node: int) -> Links:
    """To a bin, which is `node`, from the poses near it."""
    room, usable = ground.room, np.flatnonzero(ground.usable)
    apart = np.hypot(*(ground.poses[usable, :2] - site).T)
    # From far out in a wide headland, it is the side of the block that faces the bin.
    poses = usable[apart <= 1.5 * apart.min(initial=np.inf) + 2 * REACH * ground.stride]
    source = np.append(2 * poses, 2 * poses[poses >= ground.ends] + 1)
    wanted = drives_between(ground, source, source, OMEGA)
    wanted.finish[:] = *site, np.nan
    is_close = shapely.intersects_xy(room.planted, *site)
    wanted.least[1], wanted.blind[1] = 0, 2 * room.clearance * is_close
    found = _forward(ground, source, np.full(len(source), node), wanted)
    if not is_close:
        return found
    # The last metres were let off the clearance, but still may not cross a row.
    count = len(found.source)
    lines = found.curves.cut(np.full(count, 0.1), np.zeros(count)).outlines()
    return found.take(np.setdiff1d(np.arange(count), room.vines.query(lines, "intersects")[0]))


def search(
    ground: Ground, wanted: Drives, drives: Indices, *, reversing: bool = False
) -> tuple[Indices, Curves, Floats]:
    """Which of `drives` can be made, with the best curve for each and its penalty."""
    room = ground.room
    count = _COMPARED if room.lenient else 1
    drive, found = curves.shortest(
        wanted, drives, room.space, radius=ground.radius, reversing=reversing, count=count
    )
    if not (room.lenient and len(found)):
        return drive, found, np.zeros(len(found))
    penalty = room.penalties(found.outlines())
    best = lightest(drive, penalty)
    return drive[best], found[best], penalty[best]


def _forward(ground: Ground, source: Indices, target: Indices, wanted: Drives) -> Links:
    which, found, penalty = search(ground, wanted, np.arange(len(source)))
    return Links(source[which], target[which], found, penalty)


def _reversing(
    ground: Ground, source: Indices, target: Indices, wanted: Drives, hopeful: Indices
) -> Links:
    which, found, penalty = search(ground, wanted, hopeful, reversing=True)
    return Links(source[which], target[which], found, penalty)


def _in_either_gear(ground: Ground, source: Indices, target: Indices, wanted: Drives) -> Links:
    """Forward if that fits, and with a reverse if it does not, or if that could be quicker."""
    which, found, penalty = search(ground, wanted, np.arange(len(source)))
    forward = Links(source[which], target[which], found, penalty)
    cost = np.full(len(source), np.inf)
    cost[which] = np.where(penalty > 0, np.inf, found.metres)
    apart = wanted.finish - wanted.start
    turning = abs((apart[:, 2] + np.pi) % (2 * np.pi) - np.pi)
    least = np.maximum(np.hypot(apart[:, 0], apart[:, 1]), ground.radius * turning)
    # From further to the side, a drive that must reverse does so on its way to the lane.
    aside = apart[:, 1] * np.cos(wanted.start[:, 2]) - apart[:, 0] * np.sin(wanted.start[:, 2])
    is_near = abs(aside) < _REVERSING_REACH * ground.stride
    hopeful = np.flatnonzero(is_near & (least + 2 * ground.gear_change < cost))
    wanted = replace(wanted, most_turning=np.minimum(wanted.most_turning, HOOK))
    return Links.joined([forward, _reversing(ground, source, target, wanted, hopeful)])


def _near(ground: Ground, poses: Floats, among: Indices, metres: float) -> tuple[Indices, Indices]:
    """Pairs of the number of one of `poses`, and one of the waypoints `among` near it."""
    # The nearest are counted among all waypoints, lest a wider headland crowd some out.
    tree = ground.waypoint_tree
    other = tree.query(poses[:, :2], _MOST_NEIGHBOURS, distance_upper_bound=metres)[1]
    is_among = np.zeros(tree.n + 1, dtype=bool)  # the last stands for none in reach
    is_among[among - ground.ends] = True
    is_near = is_among[other]
    return np.nonzero(is_near)[0], ground.ends + other[is_near]


def _pairs(ground: Ground, waypoints: Indices) -> Indices:
    """Each of `waypoints` with each usable waypoint in reach, and no pair twice."""
    which, other = _near(ground, ground.poses[waypoints], ground.waypoints, REACH * ground.stride)
    low, high = np.sort([waypoints[which], other], axis=0)
    keys = np.unique((low * len(ground.poses) + high)[low != high])
    return np.array(np.divmod(keys, len(ground.poses)))


def _ahead(start: Floats, finish: Floats, *, of_finish: bool) -> Floats:
    """The cosine between the way from `start` to `finish` and the heading of one of them."""
    east, north = (finish - start).T[:2]
    return np.asarray(np.cos(np.arctan2(north, east) - (finish if of_finish else start)[:, 2]))
