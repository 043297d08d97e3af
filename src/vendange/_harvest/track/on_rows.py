"""Which row a track is on, and whether it is fine enough to tell."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely
from scipy.spatial import KDTree

from vendange._common.arrays import Floats, Indices, Mask
from vendange._field.field import Field
from vendange._field.rows.strip import Strip
from vendange._harvest.track.motion import Motion
from vendange._harvest.track.runs import BREAK_SECONDS, TOLD_APART, Run, carries_on
from vendange._model.instance import Direction

_ALONG = np.cos(np.radians(25))
_SHORTEST_METRES = 4.0
# In rows' spacings. A track that knew nothing of the rows would have 80% of its fixes within 0.4.
_MOST_WITHIN, _IN_DOUBT = 0.28, 0.35
_MOST_HOPS = 0.05


@dataclass(frozen=True, eq=False)
class RowRun:
    """A run along one course of a row, which is that of `strip`.

    The run counts metres from the row's head, as `Field.span` does, and negative if backward.
    """

    run: Run
    strip: Strip
    direction: Direction

    @property
    def sign(self) -> int:
        """What turns metres along the run into metres from the head, and back."""
        return 1 if self.direction == "forward" else -1

    @property
    def span(self) -> tuple[float, float]:
        """From and to how many metres from the head."""
        low, high = sorted((self.sign * self.run.along[[0, -1]]).tolist())
        return low, high


class Rows:
    """A block's rows as close points, to find the nearest."""

    def __init__(self, field: Field) -> None:
        self.spacing = field.spacing
        self.strips = list({strip.ends: strip for strip in field.strips}.values())
        points, ways, metres = [], [], []
        for strip in self.strips:
            line = shapely.get_coordinates(strip.course.segmentize(min(self.spacing, 2) / 2))
            steps = np.diff(line, axis=0)
            lengths = np.hypot(*steps.T)
            before = field.span(strip)[0] - strip.start
            points.append((line[:-1] + steps / 2)[lengths > 0])
            ways.append(steps[lengths > 0] / lengths[lengths > 0, None])
            metres.append((before + np.cumsum(lengths) - lengths / 2)[lengths > 0])
        self.owners = np.repeat(np.arange(len(points)), list(map(len, points)))
        self.points, self.ways, self.metres = map(np.concatenate, (points, ways, metres))
        self.tree = KDTree(self.points, balanced_tree=False)


class OnRows:
    """A night's track laid over the rows.

    Attributes
    ----------
    runs
        Those that keep to one row, in their order.
    doubtful
        Those that lie between two rows.
    """

    def __init__(self, motion: Motion, rows: Rows) -> None:
        self.motion, self._rows = motion, rows
        apart, nearest = rows.tree.query(motion.points, distance_upper_bound=rows.spacing)
        nearest[np.isinf(apart)] = 0
        ways, offsets = rows.ways[nearest], motion.points - rows.points[nearest]
        ahead = (offsets * ways).sum(axis=1)
        self._metres: Floats = rows.metres[nearest] + ahead
        self._aside: Floats = np.abs((offsets[:, ::-1] * (1, -1) * ways).sum(axis=1))
        is_among = (np.abs(ahead) < 1) & (self._aside < 0.55 * rows.spacing) & np.isfinite(apart)
        self._courses: Indices = np.where(is_among, rows.owners[nearest], -1)
        # One fix on the next row, between two on this, has only strayed.
        before, own, after = self._courses[:-2], self._courses[1:-1], self._courses[2:]
        own[:] = np.where((before == after) & (before >= 0) & (own >= 0), before, own)

        steps = motion.moving
        facing = (motion.velocity[steps] * ways[steps]).sum(axis=1) / motion.speed[steps]
        self._is_among: Mask = is_among[steps] & is_among[steps + 1]
        self._is_along: Mask = self._is_among & (np.abs(facing) > _ALONG)
        keeps = self._is_along & (self._courses[steps] == self._courses[steps + 1])
        runs = self._joined(np.where(keeps, 2 * self._courses[steps] + (facing < 0), -1))
        is_sure = [np.median(self._aside[r.run.steps]) < _IN_DOUBT * rows.spacing for r in runs]
        self.runs = [run for run, sure in zip(runs, is_sure, strict=True) if sure]
        self.doubtful = [run for run, sure in zip(runs, is_sure, strict=True) if not sure]
        self._hops = sum(map(self._is_hop, runs, runs[1:]))

    @property
    def metres_among(self) -> float:
        """How far the machine went among the rows."""
        return float(np.diff(self.motion.metres)[self.motion.moving[self._is_among]].sum())

    @property
    def metres_along(self) -> float:
        """How much of that was in their direction."""
        return float(np.diff(self.motion.metres)[self.motion.moving[self._is_along]].sum())

    @property
    def is_rough(self) -> bool:
        """Whether it keeps too loosely to the rows to say which it is on."""
        aside = self._aside[self.motion.moving[self._is_along]]
        is_loose = len(aside) and np.percentile(aside, 80) > _MOST_WITHIN * self._rows.spacing
        return bool(is_loose or self._hops > _MOST_HOPS * len(self.runs))

    @cached_property
    def headland_speeds(self) -> Floats:
        """Of the steady steps from one run to the next that go across the rows, or faster.

        Any other step off these rows may be picking in another block.
        """
        motion, speeds = self.motion, [np.empty(0)]
        off = motion.moving[~self._is_among & motion.is_steady[motion.moving]]
        for one, other in pairwise(each.run for each in self.runs):
            if motion.seconds[other.first] - motion.seconds[one.last] < BREAK_SECONDS:
                steps = off[slice(*np.searchsorted(off, [one.last, other.first]))]
                way = motion.velocity[one.steps[-1]] / motion.speed[one.steps[-1]]
                is_across = np.abs(motion.velocity[steps] @ way) < _ALONG * motion.speed[steps]
                is_faster = motion.speed[steps] > TOLD_APART * one.speed
                speeds.append(motion.speed[steps[is_across | is_faster]])
        return np.concatenate(speeds)

    def _joined(self, labels: Indices) -> list[RowRun]:
        motion, steps, runs = self.motion, self.motion.moving, list[RowRun]()
        ends = (np.diff(labels) != 0) | (np.diff(np.cumsum(motion.is_gap)[steps]) > 0)
        for start, stop in pairwise([0, *np.flatnonzero(ends) + 1, len(steps)]):
            if (label := labels[start]) < 0:
                continue
            new = self._run(label, steps[start], steps[stop - 1] + 1)
            if new.run.metres < _SHORTEST_METRES:
                continue
            old = runs[-1] if runs else None
            if old and (old.strip.ends, old.direction) == (new.strip.ends, new.direction):
                ahead = new.run.along[0] - old.run.along[-1]
                if carries_on(old.run, new.run, ahead):
                    new = self._run(label, runs.pop().run.first, new.run.last)
            runs.append(new)
        return [self._with_its_ends(run) for run in runs]

    def _with_its_ends(self, own: RowRun) -> RowRun:
        """In a sparse log, a halt near the end of a row leaves a fix beyond its gap."""
        motion, course = self.motion, self._courses[own.run.first]

        def goes_on(step: int) -> bool:
            if not (
                0 <= step < len(motion.waits) and (self._courses[step : step + 2] == course).all()
            ):
                return False
            ahead = own.sign * (self._metres[step + 1] - self._metres[step])
            return bool(motion.stride / 3 < ahead < 2.5 * motion.stride)

        first, last = own.run.first, own.run.last
        if goes_on(first - 1) and motion.is_gap[first - 1]:
            first -= 1
        if goes_on(last) and motion.is_gap[last]:
            last += 1
        return self._run(2 * course + (own.sign < 0), first, last)

    def _run(self, label: int, first: int, last: int) -> RowRun:
        course, is_backward = divmod(label, 2)
        own = np.flatnonzero(self._courses[first : last + 1] == course)
        along = np.interp(np.arange(last + 1 - first), own, self._metres[own + first])
        run = Run(self.motion, first, -along if is_backward else along)
        return RowRun(run, self._rows.strips[course], "backward" if is_backward else "forward")

    def _is_hop(self, one: RowRun, other: RowRun) -> bool:
        """Whether the track changes rows among the vines, which no machine can."""
        first, last = one.run.last, other.run.first
        is_seen = not self.motion.is_gap[first:last].any()
        is_sideways = one.strip.row != other.strip.row and one.direction == other.direction
        return bool(is_sideways and is_seen and (self._courses[first : last + 1] >= 0).all())


def metres_away(motions: Sequence[Motion], rows: Rows) -> float:
    """From the rows to the middle of the tracks."""
    middle = np.median(np.concatenate([motion.points for motion in motions]), axis=0)
    return float(rows.tree.query(middle)[0])
