"""The passes of a track where the rows are not known: its straight runs at picking speed."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from vendange._common.arrays import Floats
from vendange._harvest.track.motion import ON_THE_ROAD, Motion
from vendange._harvest.track.runs import (
    Passage,
    Run,
    carries_on,
    is_only_of_picking,
    picking_pace,
)

# A row may bend, but by less than this in so many metres.
_BEND, _BEND_METRES = np.cos(np.radians(20)), 3.0
_ALIKE = np.cos(np.radians(25))
_SHORTEST_METRES = 20.0
_OFF_LINE_METRES = 1.0
_FASTER = 1.2
_LINING_UP_METRES = 12.0
_NEIGHBOURS = 6


def straight_passes(motion: Motion) -> list[Passage]:
    """In their order."""
    runs = [run for run in _joined(list(_straights(motion))) if run.metres >= _SHORTEST_METRES]
    runs = [run for run in runs if run.speed < ON_THE_ROAD]
    if runs and not is_only_of_picking(runs):
        limit = _FASTER * picking_pace(runs)
        runs = [piece for run in runs for piece in run.by_pace(limit) if piece.speed <= limit]
        runs = [_without_lining_up(run) for run in _along_the_rows(runs)]
    return [Passage.of(run, run.along[0], run.along[-1]) for run in runs]


def heading(run: Run, part: slice = slice(None)) -> Floats:
    """The direction of some of its steps."""
    way = run.motion.velocity[run.steps[part]].sum(axis=0)
    return np.asarray(way / max(np.hypot(*way), 1e-9))


def _straights(motion: Motion) -> Iterator[Run]:
    steps = motion.moving
    ways = motion.velocity[steps] / motion.speed[steps, None]
    sections = np.cumsum(motion.is_gap)[steps]
    reach = int(_BEND_METRES / motion.stride / 2)
    joints = np.arange(len(steps) - 1)
    before = np.maximum(joints - reach, np.searchsorted(sections, sections)[:-1])
    after = np.minimum(joints + 1 + reach, np.searchsorted(sections, sections, "right")[1:] - 1)
    ends = ((ways[before] * ways[after]).sum(axis=1) < _BEND) | (np.diff(sections) > 0)
    for start, stop in pairwise([0, *np.flatnonzero(ends) + 1, len(steps)]):
        if stop - start > 1 and motion.apart(steps[start], steps[stop - 1] + 1) > 2 * _BEND_METRES:
            yield _run(motion, steps[start], steps[stop - 1] + 1)


def _run(motion: Motion, first: int, last: int) -> Run:
    unseen = (motion.speed[first:last] * motion.waits[first:last]) * motion.is_gap[first:last]
    return Run(motion, first, motion.metres[first : last + 1] + np.append(0, np.cumsum(unseen)))


def _joined(runs: Sequence[Run]) -> list[Run]:
    """A halt, a gap or a stray fix does not end a row."""
    joined = list(runs[:1])
    for one, run in pairwise(runs):
        motion, count = run.motion, int(_SHORTEST_METRES / run.motion.stride) + 1
        out, on = heading(one, slice(-count, None)), heading(run, slice(count))
        step = motion.points[run.first] - motion.points[one.last]
        ahead, aside = step @ (out + on) / 2, abs(step[::-1] * (1, -1) @ (out + on)) / 2
        is_in_line = out @ on > _BEND and aside < _OFF_LINE_METRES + motion.scatter + 0.05 * ahead
        if is_in_line and carries_on(one, run, ahead):
            joined[-1] = _run(motion, joined[-1].first, run.last)
        else:
            joined.append(run)
    return joined


def _along_the_rows(runs: Sequence[Run]) -> Iterator[Run]:
    """Without those along the headland, which lie across the longer ones before and after."""
    ways = np.array([heading(run) for run in runs])
    weights = np.array([run.metres for run in runs]) ** 2
    for index, run in enumerate(runs):
        near = slice(max(index - _NEIGHBOURS, 0), index + _NEIGHBOURS + 1)
        is_alike = np.abs(ways[near] @ ways[index]) > _ALIKE
        if run.metres >= _SHORTEST_METRES and weights[near] @ is_alike > weights[near].sum() / 5:
            yield run


def _without_lining_up(run: Run) -> Run:
    """A machine that stands near the end of a run has come to the end of the row."""
    standing = np.setdiff1d(np.arange(run.first, run.last), run.steps)
    metres = run.along[standing - run.first] - run.along[0]
    is_fast = run.motion.speed[run.first : run.last] > _FASTER**2 * run.speed
    # Beyond a few metres, only if it drives off faster than it picks.
    lead = np.array([is_fast[: len(is_fast) // 2].any(), is_fast[len(is_fast) // 2 :].any()])
    before, after = np.minimum(_LINING_UP_METRES * (1 + lead), run.metres / 4)
    first = standing[metres < before].max(initial=run.first - 1) + 1
    last = standing[metres > run.metres - after].min(initial=run.last)
    return part if len((part := run.between(first, last)).steps) else run
