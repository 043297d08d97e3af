"""One machine's night, as steps from fix to fix with the receiver's scatter smoothed out."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vendange._common.arrays import Floats, Indices, Mask
from vendange._reading.log.read import Log, Track

# In metres a second. No harvester picks slower than the one, or faster than the other.
STANDING, ON_THE_ROAD = 0.25, 3.4

_REST_SECONDS = 3 * 3600
_SPIKE_METRES = 3.0


@dataclass(frozen=True, eq=False)
class Motion:
    """Step `i` is from fix `i` to the next.

    Attributes
    ----------
    scatter
        The metres by which a fix strays from its neighbours, before smoothing.
    is_gap
        By step, whether the log left off.
    cut_before
        By fix, how many records are missing before it.
    """

    machine: int
    seconds: Floats
    points: Floats
    velocity: Floats
    is_gap: Mask
    cut_before: Floats
    scatter: float

    @cached_property
    def speed(self) -> Floats:
        """By step, in metres a second."""
        return np.asarray(np.hypot(*self.velocity.T))

    @cached_property
    def waits(self) -> Floats:
        """By step, its seconds."""
        return np.diff(self.seconds)

    @cached_property
    def moving(self) -> Indices:
        """The steps in which the machine is seen to move."""
        return np.flatnonzero((self.speed > STANDING) & ~self.is_gap)

    @cached_property
    def is_steady(self) -> Mask:
        """By step, whether the machine keeps its way and its pace for some metres either side."""
        reach = max(round((2 + self.scatter) / self.stride), 1)
        padded = np.pad(self.velocity, ((reach, reach), (0, 0)), mode="edge")
        change = np.hypot(*(padded[2 * reach :] - padded[: -2 * reach]).T)
        return np.asarray(change < 0.25 * self.speed)

    @cached_property
    def metres(self) -> Floats:
        """By fix, how far the machine has been seen to move."""
        steps = np.zeros(len(self.waits))
        steps[self.moving] = (self.speed * self.waits)[self.moving]
        return np.append(0, np.cumsum(steps))

    @cached_property
    def stride(self) -> float:
        """The usual metres from one fix to the next."""
        return float(np.median(np.diff(self.metres)[self.moving]))

    def apart(self, one: int, other: int) -> float:
        """The metres between two fixes."""
        return float(np.hypot(*(self.points[other] - self.points[one])))


def motions_of(log: Log) -> list[Motion]:
    """For each machine, each night in which it moved."""
    found = (
        _smoothed(machine, night)
        for machine, track in enumerate(log.tracks, 1)
        for night in _nights(_by_the_second(track))
    )
    return [motion for motion in found if len(motion.moving) > 1]


def _by_the_second(track: Track) -> Track:
    """Without stray fixes, and with those of one second as one."""
    strides = np.hypot(*np.diff(track.points, axis=0).T)
    across = np.hypot(*(track.points[2:] - track.points[:-2]).T)
    waits = np.diff(track.seconds)
    is_spike = np.minimum(strides[1:], strides[:-1]) > _SPIKE_METRES + 1.5 * across
    is_spike &= np.minimum(strides[1:], strides[:-1]) > ON_THE_ROAD * np.minimum(
        waits[1:], waits[:-1]
    )
    kept = np.concatenate([[True], ~is_spike, [True]])
    seconds = track.seconds[kept]
    firsts = np.flatnonzero(np.diff(np.floor(seconds - seconds[0] + 0.05), prepend=-1))
    counts = np.diff(firsts, append=len(seconds))
    return Track(
        np.add.reduceat(seconds, firsts) / counts,
        np.add.reduceat(track.points[kept], firsts) / counts[:, None],
        np.add.reduceat(track.cut_before[kept], firsts),
    )


def _nights(track: Track) -> Iterator[Track]:
    rests = np.flatnonzero(np.diff(track.seconds) > _REST_SECONDS) + 1
    for night in zip(*(np.split(column, rests) for column in vars(track).values()), strict=True):
        if len(night[0]) > 3:
            yield Track(*night)


def _smoothed(machine: int, night: Track) -> Motion:
    seconds, points, waits = night.seconds, night.points, np.diff(night.seconds)
    usual = float(np.median(waits))
    is_gap = waits > 3 * usual + 1
    share = (waits[:-1] / (waits[:-1] + waits[1:]))[:, None]
    strays = points[1:-1] - (1 - share) * points[:-2] - share * points[2:]
    scatter = float(np.median(np.hypot(*strays.T))) / 1.44  # as a standard deviation

    # A window is as long on either side, and never reaches over a gap.
    fixes, starts = np.arange(len(seconds)), np.append(0, np.flatnonzero(is_gap) + 1)
    section = np.searchsorted(starts, fixes, side="right") - 1
    first, last = starts[section], np.append(starts[1:], len(seconds))[section] - 1
    reach = round(min(max(2.5 * scatter, 2), 12) / usual)
    half = np.minimum(reach, np.minimum(fixes - first, last - fixes))
    both = np.column_stack([seconds - seconds[0], points])
    sums = np.vstack([np.zeros(3), np.cumsum(both, axis=0)])
    means = (sums[fixes + half + 1] - sums[fixes - half]) / (2 * half + 1)[:, None]
    before = np.where(is_gap, fixes[:-1], np.maximum(fixes - reach, first)[:-1])
    after = np.where(is_gap, fixes[1:], np.minimum(fixes + reach, last)[1:])
    change = means[after] - means[before]
    velocity = change[:, 1:] / change[:, :1]
    return Motion(
        machine, means[:, 0] + seconds[0], means[:, 1:], velocity, is_gap, night.cut_before, scatter
    )
