"""Runs along one line, their pieces at one pace, and the passes that those make."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from vendange._common.arrays import Floats, Indices
from vendange._harvest.track.motion import ON_THE_ROAD, Motion

# A machine that loses this long in a row has halted. After the other, it is a break.
HALT_SECONDS, BREAK_SECONDS = 10.0, 600.0
# The least ratio of two speeds that can be told apart.
TOLD_APART = 1.15

# So near its ends, a pass is timed by its speed, as the machine may stand there.
_END_METRES = 3.0
_SHORTEST_METRES = 10.0


@dataclass(frozen=True, eq=False)
class Run:
    """The fixes from `first` on that keep to one line, and the metres `along` it of each."""

    motion: Motion
    first: int
    along: Floats

    @property
    def last(self) -> int:
        """Its last fix."""
        return self.first + len(self.along) - 1

    @property
    def metres(self) -> float:
        """Its length."""
        return float(self.along[-1] - self.along[0])

    @cached_property
    def steps(self) -> Indices:
        """Those of its steps in which the machine moves."""
        moving = self.motion.moving
        return moving[slice(*np.searchsorted(moving, [self.first, self.last]))]

    @cached_property
    def speed(self) -> float:
        """Its median, in metres a second."""
        return float(np.median(self.motion.speed[self.steps]))

    def between(self, first: int, last: int) -> "Run":
        """The part from one fix to another."""
        return Run(self.motion, first, self.along[first - self.first : last - self.first + 1])

    def by_pace(self, limit: float) -> Iterator["Run"]:
        """Its pieces that are slower than `limit`, and those that are faster."""
        from scipy.ndimage import median_filter  # only now, as every plan loads this module

        motion, steps = self.motion, self.steps
        shortest = max(_SHORTEST_METRES, 2.5 * motion.stride)
        is_fast = motion.speed[steps] > limit
        is_fast = median_filter(is_fast, 2 * int(shortest / motion.stride / 2) + 1, mode="nearest")
        cuts = [0, *np.flatnonzero(np.diff(is_fast)) + 1, len(steps)]
        fixes = np.append(steps, self.last)
        # Slowing down for a halt or a row's end is no change of pace.
        lengths = np.diff(self.along[fixes[cuts] - self.first])
        long = [cut for cut, metres in zip(cuts, lengths, strict=False) if metres >= shortest]
        changes = [cut for before, cut in pairwise(long) if is_fast[before] != is_fast[cut]]
        for start, stop in pairwise([0, *changes, len(steps)]):
            first = steps[start] if start else self.first
            yield self.between(first, steps[stop - 1] + 1 if stop < len(steps) else self.last)


@dataclass(frozen=True, slots=True)
class Halt:
    """When the machine stopped in a row, the `seconds` lost, and the metres `along` its run."""

    time: float
    seconds: float
    along: float


@dataclass(frozen=True, eq=False)
class Passage:
    """So many `metres` of a run that were picked, and when that began and ended."""

    run: Run
    metres: float
    began: float
    ended: float
    halts: tuple[Halt, ...]

    @classmethod
    def of(cls, run: Run, start: float, stop: float) -> "Passage":
        """The part of `run` between so many metres along it, which its fixes may fall short of."""
        seconds, margin = run.motion.seconds[run.first : run.last + 1], _END_METRES
        inner = np.flatnonzero((run.along >= start + margin) & (run.along <= stop - margin))
        first, last = inner[[0, -1]] if len(inner) else [np.abs(run.along - start).argmin()] * 2
        return cls(
            run,
            stop - start,
            began=float(seconds[first] - (run.along[first] - start) / run.speed),
            ended=float(seconds[last] + (stop - run.along[last]) / run.speed),
            halts=tuple(_halts(run, int(first), int(last))),
        )

    @property
    def working_seconds(self) -> float:
        """With its halts, but without breaks."""
        breaks = sum(halt.seconds for halt in self.halts if halt.seconds >= BREAK_SECONDS)
        return self.ended - self.began - breaks


def _halts(run: Run, first: int, last: int) -> Iterator[Halt]:
    motion = run.motion
    is_slow = motion.speed[run.first + first : run.first + last] < 0.8 * run.speed
    edges = np.flatnonzero(np.diff(is_slow, prepend=False, append=False)) + first
    for start, stop in edges.reshape(-1, 2):
        began, ended = motion.seconds[run.first + start], motion.seconds[run.first + stop]
        lost = ended - began - (run.along[stop] - run.along[start]) / run.speed
        if lost >= HALT_SECONDS:
            yield Halt(float(began), float(lost), float(run.along[[start, stop]].mean()))


def picking_pace(runs: Sequence[Run]) -> float:
    """Metres a second. Most of the time in the rows goes on picking, which is the slower."""
    motion, steps = runs[0].motion, np.concatenate([run.steps for run in runs])
    counts = motion.is_steady[steps] & (motion.speed[steps] < ON_THE_ROAD)
    speeds = motion.speed[steps[counts] if counts.any() else steps]
    slow = np.percentile(speeds, 30)
    return float(np.median(speeds[speeds < TOLD_APART * slow]))


def is_only_of_picking(runs: Sequence[Run]) -> bool:
    """Whether the log leaves off at most turns, as a yield monitor's does."""
    motion = runs[0].motion
    unseen = [
        motion.is_gap[one.last : other.first].any()
        and motion.metres[other.first] - motion.metres[one.last] < max(4, 2 * motion.stride)
        for one, other in pairwise(runs)
    ]
    return bool(2 * sum(unseen) > len(unseen))


def carries_on(one: Run, other: Run, ahead: float) -> bool:
    """Whether `other`, which starts so many metres `ahead` on the same line, is the same run."""
    motion = one.motion
    near = max(_SHORTEST_METRES, 2.5 * motion.stride)
    if motion.metres[other.first] - motion.metres[one.last] > max(ahead, 0) + 2 * near:
        return False  # it has been elsewhere
    seconds = motion.seconds[other.first] - motion.seconds[one.last]
    return bool(abs(ahead) <= near or 0.8 < ahead / seconds / one.speed < 1.2)
