"""The shortest curves that a machine with a turning radius can drive (Dubins paths), in bulk.

A pose is x, y and a heading in radians. A curve has five pieces: a straight lead, an arc, a
straight or an arc, an arc, and a straight lead. Flat and omega turns are both of this form.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Indices = NDArray[np.intp]

# Arcs are drawn as chords of this angle at most, which are 0.03% shorter than the arc.
_CHORD = np.radians(5)
_TINY = 1e-6
# The points of an outline: the piece on which each lies, and how far along it.
_PIECE = np.repeat(range(5), [1, 8, 10, 8, 2])
_SHARE = np.concatenate([np.arange(n) / n for n in (1, 8, 10, 8)] + [np.array([0, 1])])


@dataclass(frozen=True, slots=True)
class Curves:
    """Curves from the poses `start`. Each piece has a length, and a curvature (left is +)."""

    start: Floats
    lengths: Floats
    curvatures: Floats

    def __getitem__(self, chosen: Indices | NDArray[np.bool_] | slice) -> "Curves":
        return Curves(self.start[chosen], self.lengths[chosen], self.curvatures[chosen])

    @classmethod
    def joined(cls, groups: "list[Curves]") -> "Curves":
        """All of `groups`, one after another."""
        return cls(
            np.concatenate([np.empty((0, 3)), *(group.start for group in groups)]),
            np.concatenate([np.empty((0, 5)), *(group.lengths for group in groups)]),
            np.concatenate([np.empty((0, 5)), *(group.curvatures for group in groups)]),
        )

    @property
    def angles(self) -> Floats:
        """The radians that each piece turns through."""
        return np.abs(self.lengths * self.curvatures)

    @property
    def metres(self) -> Floats:
        """The length of each curve as `draw` gives it."""
        shrink = np.sinc(self.angles / self._chords() / (2 * np.pi))
        total: Floats = (self.lengths * shrink).sum(axis=1)
        return total

    def draw(self) -> list[Floats]:
        """The points of each curve."""
        chords = np.where(self.lengths > 0, self._chords(), 0).astype(np.intp).ravel()
        piece = np.repeat(np.arange(len(chords)), chords)
        step = np.arange(len(piece)) - (np.cumsum(chords) - chords)[piece] + 1
        along = self.lengths.ravel()[piece] * step / chords[piece]
        poses = advance(self._joints().reshape(-1, 3)[piece], along, self.curvatures.ravel()[piece])
        own = np.split(poses, np.cumsum(chords)[4::5])
        return [
            np.vstack([start, rest])[:, :2] for start, rest in zip(self.start, own, strict=False)
        ]

    def outlines(self, skip_first: Floats, skip_last: Floats) -> Floats:
        """A coarse line for each curve, without so many metres at either end."""
        finish = np.cumsum(self.lengths, axis=1)
        begin = finish - self.lengths
        along = (begin[:, _PIECE] + self.lengths[:, _PIECE] * _SHARE).clip(skip_first[:, None])
        along = np.minimum(along, (finish[:, -1] - skip_last).clip(0)[:, None])
        where = np.arange(len(along))[:, None], (along[..., None] > finish[:, None, :4]).sum(axis=2)
        poses: Floats = advance(self._joints()[where], along - begin[where], self.curvatures[where])
        return poses[:, :, :2]

    def _joints(self) -> Floats:
        """The pose at the start of each piece."""
        poses = [self.start]
        for piece in range(4):
            poses.append(advance(poses[-1], self.lengths[:, piece], self.curvatures[:, piece]))
        return np.stack(poses, axis=1)

    def _chords(self) -> Floats:
        chords: Floats = np.ceil(self.angles / _CHORD - _TINY).clip(min=1)
        return chords


def advance(pose: Floats, length: Floats, curvature: Floats | float = 0.0) -> Floats:
    """The poses reached after `length` metres at a steady curvature."""
    angle = length * curvature
    chord, bearing = length * np.sinc(angle / (2 * np.pi)), pose[..., 2] + angle / 2
    x, y = pose[..., 0] + chord * np.cos(bearing), pose[..., 1] + chord * np.sin(bearing)
    return np.stack([x, y, pose[..., 2] + angle], axis=-1)


def between(
    start: Floats,
    finish: Floats,
    radius: float,
    lead_out: Floats,
    lead_in: Floats,
    most_turning: Floats,
) -> tuple[Indices, Curves]:
    """Every curve from each pose to its `finish` that turns by `most_turning` radians at most.

    A finish whose heading is NaN may be reached in any direction. Returns the pair that each
    curve is for, and the curves.
    """
    anyhow = np.isnan(finish[:, 2])
    here, there = advance(start, lead_out), advance(np.nan_to_num(finish), -lead_in)
    pairs, found = [], []

    def keep(bends: tuple[int, int, int], arcs: list[Floats], possible: NDArray[np.bool_]) -> None:
        turning = arcs[0] + arcs[2] + (arcs[1] if bends[1] else 0)
        which = np.flatnonzero(possible & (turning <= most_turning))
        pieces = [
            arc[which] * (radius if bend else 1) for arc, bend in zip(arcs, bends, strict=True)
        ]
        lengths = np.column_stack([lead_out[which], *pieces, lead_in[which]])
        curvatures = np.broadcast_to(np.array([0, *bends, 0]) / radius, lengths.shape)
        pairs.append(which)
        found.append(Curves(start[which], lengths, curvatures))

    for first in (1, -1):
        centre = _centre(here, first * radius)
        for last in (1, -1):
            # To a mere point, the last circle shrinks to nothing.
            side = np.where(anyhow, 0, last * radius)
            across = _centre(there, side) - centre
            apart = np.abs(across)
            bearing = np.where(apart < _TINY, here[:, 2], np.angle(across))
            shift = side - first * radius
            straight = np.sqrt(np.maximum(apart**2 - shift**2, 0))
            heading = bearing - np.arctan2(shift, straight)
            closing = np.where(anyhow, 0, _arc(last * (there[:, 2] - heading)))
            arcs = [_arc(first * (heading - here[:, 2])), straight, closing]
            keep((first, 0, last), arcs, (apart + _TINY >= abs(shift)) & ~(anyhow & (last < 0)))
            if first == last:
                swing = np.arccos(np.minimum(apart / (4 * radius), 1))
                heading, loop = bearing + first * (swing + np.pi / 2), np.pi + 2 * swing
                closing = _arc(first * (there[:, 2] - heading) + loop)
                arcs = [_arc(first * (heading - here[:, 2])), loop, closing]
                keep((first, -first, first), arcs, (apart < 4 * radius) & ~anyhow)
    return np.concatenate(pairs), Curves.joined(found)


def _centre(pose: Floats, to_the_left: Floats | float) -> NDArray[np.complex128]:
    centre: NDArray[np.complex128] = (
        pose[:, 0] + 1j * pose[:, 1] + 1j * to_the_left * np.exp(1j * pose[:, 2])
    )
    return centre


def _arc(angle: Floats) -> Floats:
    # A hair below zero is no turn, not a full circle.
    return np.maximum((angle + _TINY) % (2 * np.pi) - _TINY, 0)
