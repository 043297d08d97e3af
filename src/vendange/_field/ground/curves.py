"""The curves that a machine with a turning radius can drive, in bulk.

A pose is x, y and a heading in radians. A curve is a few pieces, each an arc or a straight, and
each driven forward or, if its length is negative, in reverse.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from numpy.typing import NDArray

from vendange._common.arrays import Floats, Indices

Mask = NDArray[np.bool_]
Shapes = NDArray[np.object_]

# Arcs are drawn as chords of this angle at most, which are 0.03% shorter than the arc.
_CHORD = np.radians(5)
# The metres by which the chords of an outline may stray from their arc.
_SAG = 0.04
_TINY = 1e-6
# Nobody changes gear to drive less than this.
SHORTEST_MOVE = 0.3


@dataclass(frozen=True, slots=True)
class Curves:
    """Curves from the poses `start`. Each piece has a length, and a curvature (left is +)."""

    start: Floats
    lengths: Floats
    curvatures: Floats

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, chosen: Indices | Mask | slice) -> "Curves":
        return Curves(self.start[chosen], self.lengths[chosen], self.curvatures[chosen])

    @classmethod
    def of_one_piece(cls, start: Floats, lengths: Floats, curvatures: Floats | float) -> "Curves":
        """An arc or a straight from each pose."""
        return cls(start, lengths[:, None], np.broadcast_to(curvatures, len(start))[:, None])

    @classmethod
    def joined(cls, groups: Sequence["Curves"]) -> "Curves":
        """All of `groups`, one after another."""
        pieces = max((group.lengths.shape[1] for group in groups), default=1)
        count = sum(map(len, groups))
        every = cls(np.empty((count, 3)), np.zeros((count, pieces)), np.zeros((count, pieces)))
        first = 0
        for group in groups:
            own = slice(first, first := first + len(group)), slice(group.lengths.shape[1])
            every.start[own[0]] = group.start
            every.lengths[own] = group.lengths
            every.curvatures[own] = group.curvatures
        return every

    def then(self, rest: "Curves") -> "Curves":
        """Each curve, carried on by one of `rest`."""
        lengths = np.hstack([self.lengths, rest.lengths])
        return Curves(self.start, lengths, np.hstack([self.curvatures, rest.curvatures]))

    @property
    def turns(self) -> Floats:
        """The radians that each piece turns the machine through, to the left."""
        return self.lengths * self.curvatures

    @property
    def finish(self) -> Floats:
        """The pose in which each curve ends."""
        return self._joints()[:, -1]

    @property
    def metres(self) -> Floats:
        """The length of each curve as `draw` gives it."""
        curve, piece = np.nonzero(self.lengths)
        lengths = abs(self.lengths[curve, piece])
        turns = lengths * abs(self.curvatures[curve, piece])
        each = turns / np.ceil(turns / _CHORD - _TINY).clip(min=1)
        return np.bincount(curve, _chord(lengths, each), len(self)).astype(float)

    @property
    def gear_changes(self) -> Indices:
        """How many each curve has, for a machine that is in forward gear before and after."""
        changes = np.zeros(len(self), dtype=np.intp)
        was_reversing = np.zeros(len(self), dtype=bool)
        for length in self.lengths.T:
            is_reversing = np.where(abs(length) > _TINY, length < 0, was_reversing)
            changes += 2 * (is_reversing & ~was_reversing)
            was_reversing = is_reversing
        return changes

    def cut(self, first: Floats, last: Floats) -> "Curves":
        """The curves without so many metres at either end."""
        sizes, gears = abs(self.lengths), np.sign(self.lengths)
        finish = np.cumsum(sizes, axis=1)
        begin = finish - sizes
        low = first[:, None]
        high = np.maximum(finish[:, -1:] - last[:, None], low)
        skipped = gears * (low - begin).clip(0, sizes)
        pieces = np.flatnonzero(skipped.any(axis=0))
        start = Curves(self.start, skipped[:, pieces], self.curvatures[:, pieces]).finish
        lengths = gears * (finish.clip(low, high) - begin.clip(low, high))
        return Curves(start, lengths, self.curvatures)

    def draw(self) -> list[tuple[Floats, Mask]]:
        """The points of each curve, and whether each step between two of them is in reverse."""
        points, piece = self._points(self._chords(_CHORD))
        reversing = self.lengths.ravel()[piece] < 0
        breaks = np.searchsorted(piece, np.arange(1, len(self)) * self.lengths.shape[1])
        steps = zip(self.start, np.split(points, breaks), np.split(reversing, breaks), strict=False)
        return [(np.vstack([start[:2], rest]), gears) for start, rest, gears in steps]

    def outlines(self) -> Shapes:
        """A coarse line for each curve."""
        chords = self._chords(np.sqrt(8 * _SAG * abs(self.curvatures)).clip(_TINY, 1))
        chords[:, 0] = chords[:, 0].clip(min=1)  # a line needs two points
        points, piece = self._points(chords)
        owner = piece // self.lengths.shape[1]
        counts = chords.sum(axis=1) + 1
        corners = np.repeat(self.start[:, :2], counts, axis=0)
        corners[np.arange(len(points)) + owner + 1] = points
        owner = np.repeat(np.arange(len(self)), counts)
        return np.asarray(shapely.linestrings(corners, indices=owner), dtype=object)

    def passing(self, holds: Callable[[Floats], Mask], first: Floats, last: Floats) -> Indices:
        """Of curves from `between`, those whose middle piece begins and ends where `holds`.

        So many metres at either end are let off. It rules most out before any is drawn.
        """
        kept, poses = np.arange(len(self)), advance(self.start, self.lengths[:, 0])
        done, stop = self.lengths[:, 0], abs(self.lengths).sum(axis=1) - last
        for piece in (1, 2):
            lengths = self.lengths[kept, piece]
            poses, done = advance(poses, lengths, self.curvatures[kept, piece]), done + abs(lengths)
            passes = (done <= first[kept]) | (done >= stop[kept]) | (lengths == 0)
            passes[~passes] = holds(poses[~passes, :2])
            kept, poses, done = kept[passes], poses[passes], done[passes]
        return kept

    def _points(self, chords: Indices) -> tuple[Floats, Indices]:
        """The end of each chord, and the piece on which it lies, counted through all curves."""
        counts = chords.ravel()
        piece = np.repeat(np.arange(len(counts)), counts)
        step = np.arange(len(piece)) - (np.cumsum(counts) - counts)[piece] + 1
        along = self.lengths.ravel()[piece] * step / counts[piece]
        joints = self._joints()[:, :-1].reshape(-1, 3)
        return advance(joints[piece], along, self.curvatures.ravel()[piece])[:, :2], piece

    def _joints(self) -> Floats:
        """The pose at the start of each piece, and at the end of the last."""
        turns = self.turns
        headings = self.start[:, 2:] + np.cumsum(turns, axis=1)
        chords, bearings = _chord(self.lengths, turns), headings - turns / 2
        poses = np.empty((len(self), turns.shape[1] + 1, 3))
        poses[:, 0] = self.start
        poses[:, 1:, 0] = self.start[:, :1] + np.cumsum(chords * np.cos(bearings), axis=1)
        poses[:, 1:, 1] = self.start[:, 1:2] + np.cumsum(chords * np.sin(bearings), axis=1)
        poses[:, 1:, 2] = headings
        return poses

    def _chords(self, angle: Floats | float) -> Indices:
        chords = np.ceil(abs(self.turns) / angle - _TINY).clip(min=1)
        return np.where(abs(self.lengths) > _TINY, chords, 0).astype(np.intp)


def advance(pose: Floats, length: Floats | float, curvature: Floats | float = 0.0) -> Floats:
    """The poses reached after `length` metres at a steady curvature."""
    angle = length * curvature
    chord = _chord(length, angle)
    bearing = pose[..., 2] + angle / 2
    x = pose[..., 0] + chord * np.cos(bearing)
    reached = np.empty((*x.shape, 3))
    reached[..., 0] = x
    reached[..., 1] = pose[..., 1] + chord * np.sin(bearing)
    reached[..., 2] = pose[..., 2] + angle
    return reached


def _chord(length: Floats | float, angle: Floats | float) -> Floats:
    """The straight line across an arc."""
    half = np.asarray(angle) / 2 + 1e-20  # never 0, so that a straight needs no case of its own
    return np.asarray(length * np.sin(half) / half)


class _Shape(NamedTuple):
    """An arc, a straight or an arc, and an arc. `bends` are 1 for left, -1 for right, or 0."""

    bends: tuple[int, int, int]
    sizes: tuple[Floats, Floats, Floats]
    possible: Mask


def between(
    start: Floats,
    finish: Floats,
    leads: Floats,
    *,
    radius: float,
    most_turning: Floats,
    reversing: bool,
) -> tuple[Indices, Curves]:
    """The curves from each pose to its `finish` that turn by `most_turning` radians at most.

    They are Dubins paths, or if `reversing`, the Reeds–Shepp paths of three pieces that reverse
    once. Each begins and ends with a straight, of the metres in `leads`. A finish whose heading
    is NaN may be reached in any direction. Returns the pair that each curve is for, and the curves.
    """
    here = advance(start, leads[0])
    there = advance(np.nan_to_num(finish), -leads[1])
    there[:, 2] = finish[:, 2]
    shapes = list(_shapes(here, there, radius, reversing))
    bends = np.array([shape.bends for shape in shapes])
    sizes = np.array([shape.sizes for shape in shapes])
    is_kept = np.array([shape.possible for shape in shapes])
    is_kept &= (abs(sizes) * abs(bends)[..., None]).sum(axis=1) <= most_turning
    shape, pair = np.nonzero(is_kept)
    lengths = np.empty((5, len(pair)))
    lengths[1:4] = (sizes[shape, :, pair] * np.where(bends, radius, 1)[shape]).T
    lengths[[0, 4]] = leads[:, pair]
    kept = np.flatnonzero(_is_three_point(lengths)) if reversing else slice(None)
    curvatures = np.pad(bends / radius, ((0, 0), (1, 1)))[shape[kept]]
    return pair[kept], Curves(start[pair[kept]], lengths.T[kept], curvatures)


def _shapes(here: Floats, there: Floats, radius: float, reversing: bool) -> Iterator[_Shape]:
    """The ways from a circle on either side of `here` to one on either side of `there`."""
    anyhow = np.isnan(there[:, 2])
    there = np.nan_to_num(there)
    arc = _either_way if reversing else _forward
    (start, its_left), (finish, left) = _place_and_left(here), _place_and_left(there)
    for first in (1, -1):
        centre = start + first * radius * its_left
        for last in (1, -1):
            # To a mere point, the last circle shrinks to nothing.
            side = np.where(anyhow, 0, last * radius)
            across = finish + side * left - centre
            apart = np.abs(across)
            bearing = np.where(apart < _TINY, here[:, 2], np.angle(across))
            shift = side - first * radius
            has_tangent = (apart + _TINY >= abs(shift)) & ~(anyhow & (last < 0))
            for gear in (1, -1) if reversing else (1,):
                straight = gear * np.sqrt(np.maximum(apart**2 - shift**2, 0))
                heading = bearing - np.arctan2(shift, straight)
                opening = arc(first * (heading - here[:, 2]))
                closing = np.where(anyhow, 0, arc(last * (there[:, 2] - heading)))
                yield _Shape((first, 0, last), (opening, straight, closing), has_tangent)
                if first == last:
                    swing = gear * np.arccos(np.minimum(apart / (4 * radius), 1))
                    heading = bearing + first * (swing + np.pi / 2)
                    loop = arc(np.pi + 2 * swing)
                    opening = arc(first * (heading - here[:, 2]))
                    closing = arc(first * (there[:, 2] - heading) + loop)
                    has_circle = (apart < 4 * radius) & ~anyhow
                    yield _Shape((first, -first, first), (opening, loop, closing), has_circle)


def _is_three_point(lengths: Floats) -> Mask:
    """Which curves go forward, back and forward, far enough each time. `lengths` is by piece."""
    before, back, after = np.zeros((3, lengths.shape[1]))
    backs_twice = np.zeros(lengths.shape[1], dtype=bool)
    for length in lengths:
        is_back = length < -_TINY
        backs_twice |= is_back & (after > _TINY)
        back -= length * is_back
        before += length * (back == 0)
        after += length * ((back > 0) & ~is_back)
    return np.asarray(~backs_twice & (np.minimum(np.minimum(before, back), after) >= SHORTEST_MOVE))


def _place_and_left(pose: Floats) -> tuple[NDArray[np.complex128], NDArray[np.complex128]]:
    return pose[:, 0] + 1j * pose[:, 1], 1j * np.exp(1j * pose[:, 2])


def _forward(angle: Floats) -> Floats:
    # A hair below zero is no turn, not a full circle.
    return np.maximum(angle - 2 * np.pi * np.floor((angle + _TINY) / (2 * np.pi)), 0)


def _either_way(angle: Floats) -> Floats:
    return angle - 2 * np.pi * np.floor(angle / (2 * np.pi) + 0.5)
