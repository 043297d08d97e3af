"""Out of a row on to a lane, where no forward turn fits: to and fro at full lock."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from vendange._common.arrays import Floats, Indices
from vendange._field.ground import links
from vendange._field.ground.curves import SHORTEST_MOVE, Curves, advance
from vendange._field.ground.links import Links
from vendange._field.ground.poses import Ground

_MOST_REVERSALS = 3
# In strides: the straights tried before the first move.
_LEADS = (0, 0.3, 0.7, 1.5)
_FEW = 30
# The most that one move turns through, forward and in reverse.
_FORWARD, _BACK = 2 * np.pi / 3, np.pi / 4
# A move is a whole number of these parts of that.
_STEPS = 32
# The headlands that moves keep to are so many metres wider than the turning radius.
_WIDTHS = np.arange(0.5, 4.1, 0.5)
# A link that turns less than this leads to neither side.
_STRAIGHT_ON = 0.15


def shunts(ground: Ground, ends: Indices, slip_roads: Links) -> Links:
    """For each of `ends`, the ways on to a lane on any side where no slip road leads forward.

    Each move goes as far as there is room. So that the moves are the same on any wider headland,
    they keep to a narrow one. For an end with no other way out, it widens step by step.
    """
    ends = ends[ground.usable[ends]]
    forward = slip_roads.take(slip_roads.curves.gear_changes == 0)
    turning = forward.curves.turns.sum(axis=1)
    sideways = abs(turning) > _STRAIGHT_ON
    served = np.zeros((ground.ends, 2), dtype=bool)
    served[forward.source[sideways] // 2, (turning[sideways] > 0).astype(np.intp)] = True
    which, is_left = np.nonzero(~served[ends])
    end, side = ends[which], np.where(is_left, 1, -1)
    stuck, found = np.setdiff1d(ends, forward.source // 2), []
    for narrow in _ever_wider(ground):
        found.append(_with_any_lead(narrow, end, side))
        stuck = np.setdiff1d(stuck, found[-1].source // 2)
        if not len(stuck):
            break
        end, side = np.repeat(stuck, 2), np.tile([1, -1], len(stuck))
    return Links.joined(found)


def _ever_wider(ground: Ground) -> Iterator[Ground]:
    """The ground with each narrower headland in turn, and then with its own."""
    room, widths = ground.room, ground.radius + _WIDTHS
    for width in widths[widths < room.width] if room.land is not None else ():
        yield replace(ground, room=room.narrowed(width))
    yield ground


def _with_any_lead(ground: Ground, end: Indices, side: Indices) -> Links:
    """Out of each `end` towards its `side`, which is 1 for the left, after the shortest lead."""
    lock, found = side / ground.radius, []
    # Most ends need no lead, but a few are quicker to try with all the leads together.
    for shares in [_LEADS] if len(end) < _FEW else [_LEADS[:1], _LEADS[1:]]:
        if not len(end):
            break
        lead = ground.lead[end, None] + np.multiply(shares, ground.stride)
        tries = len(shares)
        made, attempt = _to_and_fro(ground, end.repeat(tries), lock.repeat(tries), lead.ravel())
        worked = np.unique(attempt)
        solved, shortest = np.unique(worked // tries, return_index=True)
        found.append(made.take(np.isin(attempt, worked[shortest])))
        end, lock = np.delete(end, solved), np.delete(lock, solved)
    return Links.joined(found)


def _to_and_fro(ground: Ground, end: Indices, lock: Floats, lead: Floats) -> tuple[Links, Indices]:
    """The links that the fewest moves give, and the attempt that gave each."""
    waypoints = ground.waypoints
    attempt = np.arange(len(end))
    moves = Curves.of_one_piece(ground.poses[end], lead, 0)
    found, solved = [], [attempt[:0]]
    for _ in range(_MOST_REVERSALS):
        for gear, angle in ((1, _FORWARD), (-1, _BACK)):
            blind = ground.blind[end[attempt]]
            move = _furthest(ground, moves, gear * lock[attempt], gear * angle, blind)
            moved = abs(move.lengths[:, 0]) >= SHORTEST_MOVE
            attempt, moves = attempt[moved], moves.then(move)[moved]
        if not len(attempt):
            break
        which, target = links.onto_lanes(ground, poses := moves.finish, waypoints)
        wanted = links.drives_between(ground, target, target, links.CORNER)
        wanted = replace(wanted, start=poses[which])
        made, rest, _ = links.search(ground, wanted, np.arange(len(target)))
        whole = moves[which[made]].then(rest)
        source = 2 * end[attempt[which[made]]]
        found.append(Links(source, target[made], whole, np.zeros(len(whole))))
        solved.append(attempt[which[made]])
        going_on = np.setdiff1d(np.arange(len(attempt)), which[made])
        attempt, moves = attempt[going_on], moves[going_on]
    return Links.joined(found), np.concatenate(solved)


def _furthest(ground: Ground, moves: Curves, lock: Floats, angle: float, blind: Floats) -> Curves:
    """The next move after each of `moves`: an arc that goes as far as it fits, up to `angle`."""
    start, step = moves.finish, angle * ground.radius / _STEPS
    along: Floats = step * np.arange(1.0, _STEPS, dtype=np.float64)
    points = advance(start[:, None], along, lock[:, None])[..., :2]
    is_clear = np.zeros(points.shape[:2], dtype=bool)
    is_open = np.ones(len(moves), dtype=bool)
    # Only the first move has the lead, and the metres among the vines, still to be tested.
    if moves.lengths.shape[1] == 1:
        lead = moves.lengths[:, 0]
        is_clear = lead[:, None] + along <= blind[:, None]
        is_open = (lead <= blind) | ground.room.space.fits(moves.cut(blind, 0 * blind).outlines())
    is_tested = ~is_clear & is_open[:, None]
    is_clear[is_tested] = ground.room.space.holds(points[is_tested])
    return Curves.of_one_piece(start, step * is_clear.cumprod(axis=1).sum(axis=1), lock)
