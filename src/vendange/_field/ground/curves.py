"""The curves that a machine with a turning radius can drive, in bulk.

A pose is x, y and a heading in radians. A curve is a few pieces, each an arc or a straight, and
each driven forward or, if its length is negative, in reverse.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from vendange._common.arrays import Floats, Indices, Mask, Shapes, spread_out
from vendange._field.ground import _native
from vendange._field.ground.space import Space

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

    def _points(self, chords: Indices) -> tuple[Floats, Indices]:
        """The end of each chord, and the piece on which it lies, counted through all curves."""
        counts = chords.ravel()
        piece, step = spread_out(counts)
        along = self.lengths.ravel()[piece] * (step + 1) / counts[piece]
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


@dataclass(frozen=True, slots=True)
class Drives:
    """Drives to be found, from pose to pose. A finish whose heading is NaN may be reached anyhow.

    Attributes
    ----------
    least, blind
        At the start and at the finish: the metres to drive straight, and those among the vines.
    leads
        The straights to try at the start and at the finish.
    most_turning
        The radians that a curve may turn through.
    """

    start: Floats
    finish: Floats
    least: Floats
    blind: Floats
    leads: Sequence[Floats]
    most_turning: Floats


def shortest(
    drives: Drives, chosen: Indices, space: Space, *, radius: float, reversing: bool, count: int = 1
) -> tuple[Indices, Curves]:
    """The `count` shortest curves that fit `space` for each chosen drive, and the drive of each.

    They are Dubins paths, or if `reversing`, the Reeds–Shepp paths of three pieces that reverse
    once, with a lead at either end.
    """
    which, lengths, curvatures = space.native.curves(
        start=drives.start[chosen],
        finish=drives.finish[chosen],
        leads=np.maximum(drives.leads, drives.least).transpose(2, 0, 1)[chosen],
        blind=drives.blind.T[chosen],
        most_turning=drives.most_turning[chosen],
        steering=_native.Steering(radius, reversing, SHORTEST_MOVE, _SAG),
        count=count,
    )
    return chosen[which], Curves(drives.start[chosen[which]], lengths, curvatures)
