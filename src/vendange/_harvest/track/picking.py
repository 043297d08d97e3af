"""Which runs along the rows picked them. The machine also drives along rows empty."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from vendange._field.driving import Stretch
from vendange._field.field import Field
from vendange._harvest.track.on_rows import OnRows, RowRun
from vendange._harvest.track.route import PlannedRoute
from vendange._harvest.track.runs import TOLD_APART, Passage, is_only_of_picking, picking_pace
from vendange._model.instance import Direction

# At so many times the picking speed, the machine is surely empty.
_SURELY_EMPTY = 1.35
# An end that is this near to a row's end, or to a planned stop, is taken to be at it.
_NEAR_METRES = 8.0
_FEWEST_ROWS, _FEWEST_STEPS = 3, 8
_TIP_SECONDS = 45.0


@dataclass(frozen=True, eq=False)
class RowPass:
    """A row was picked between so many metres from its head."""

    row: str
    start: float
    stop: float
    direction: Direction
    passage: Passage


class Picking:
    """What some nights' tracks show to be picked, beside the `routes` that were planned.

    Attributes
    ----------
    passes
        By the time at which they began. No ground is in two of them.
    empty
        The runs that were not picking.
    """

    def __init__(
        self, field: Field, routes: Sequence[Sequence[Stretch]], nights: Sequence[OnRows]
    ) -> None:
        self._field, self._routes = field, routes
        self._marks: dict[str, set[float]] = {}
        for strip in (*field.strips, *(s.strip for route in routes for s in route if s.strip)):
            self._marks.setdefault(strip.row, set()).update(field.span(strip))
        self._taken: dict[str, list[tuple[float, float]]] = {}
        self.empty: list[RowRun] = []
        slow = [run for night in nights if night.runs for run in self._slow(night)]
        slow.sort(key=lambda each: each.run.motion.seconds[each.run.first])
        self.passes = [found for run in slow for found in self._take(run)]

    def _slow(self, night: OnRows) -> Iterator[RowRun]:
        machine, runs = self._field.machine, [each.run for each in night.runs]
        pace, headland = picking_pace(runs), night.headland_speeds
        planned = machine.headland_speed / machine.picking_speed
        # A short log may hold nothing but an empty drive.
        is_short = len({each.strip.row for each in night.runs}) < _FEWEST_ROWS
        if is_short and planned > TOLD_APART and 3.6 * pace > 0.9 * machine.headland_speed:
            pace = machine.picking_speed / 3.6
        faster = np.median(headland) / pace if len(headland) >= _FEWEST_STEPS else planned
        is_all_picking, is_told = is_only_of_picking(runs), faster >= TOLD_APART
        times = min(faster**0.5, _SURELY_EMPTY) if is_told and not is_all_picking else _SURELY_EMPTY
        pieces = [
            replace(own, run=run) for own in night.runs for run in own.run.by_pace(times * pace)
        ]
        fast = [piece for piece in pieces if piece.run.speed > times * pace]
        self.empty += fast
        slow = (piece for piece in pieces if piece not in fast)
        is_clear = is_all_picking or fast or (is_told and len(headland) >= _FEWEST_STEPS)
        yield from slow if is_clear else self._by_the_plan(list(slow))

    def _by_the_plan(self, runs: Sequence[RowRun]) -> Iterator[RowRun]:
        """Where all is at one speed, what follows a planned drive in its turn is empty."""
        routes = [PlannedRoute(self._field, route) for route in self._routes]
        for whole in runs:
            kept: list[RowRun] = []
            for part in self._at_the_marks(whole):
                if sum(route.drives_empty(part) for route in routes):
                    self.empty.append(part)
                    continue
                for route in routes:
                    route.has_picked(part)
                if kept and kept[-1].run.last == part.run.first:
                    part = replace(part, run=whole.run.between(kept.pop().run.first, part.run.last))
                kept.append(part)
            yield from kept

    def _at_the_marks(self, whole: RowRun) -> Iterator[RowRun]:
        run, (low, high) = whole.run, whole.span
        marks = [
            m for m in self._marks[whole.strip.row] if low + _NEAR_METRES < m < high - _NEAR_METRES
        ]
        cuts = {run.first + int((run.along >= whole.sign * mark).argmax()) for mark in marks}
        parts = (run.between(*ends) for ends in pairwise(sorted({run.first, *cuts, run.last})))
        return (replace(whole, run=part) for part in parts if len(part.steps))

    def _take(self, run: RowRun) -> Iterator[RowPass]:
        """What is new in a run: ground that is driven over twice was picked the first time."""
        row, taken = run.strip.row, self._taken.setdefault(run.strip.row, [])
        near = max(_NEAR_METRES, 1.5 * run.run.motion.stride)
        marks = self._marks[row] | {end for span in taken for end in span}
        start, stop = (
            _snapped(end, marks, near, side) for side, end in zip((-1, 1), run.span, strict=True)
        )
        is_new = False
        for (_, free), (until, _) in pairwise([(0.0, 0.0), *sorted(taken), (np.inf, 0.0)]):
            low, high = max(free, start), min(until, stop)
            seen = min(high, run.span[1]) - max(low, run.span[0])
            # A turn may nose into a row, so a short piece counts only if it is all there is.
            if seen >= 2 * _NEAR_METRES or ({low, high} <= marks and seen > (high - low) / 2 > 0):
                taken.append((low, high))
                is_new = True
                yield from self._passes(run, low, high)
        if not is_new and run.run.metres >= 2 * _NEAR_METRES:
            self.empty.append(run)

    def _passes(self, run: RowRun, low: float, high: float) -> Iterator[RowPass]:
        """In a log of picking alone, a trip to the bin from a planned stop looks like a halt."""
        ends = sorted((run.sign * low, run.sign * high))
        halts = [h.along for h in Passage.of(run.run, *ends).halts if h.seconds > _TIP_SECONDS]
        marks = (run.sign * mark for mark in self._marks[run.strip.row] if low < mark < high)
        stops = [mark for mark in marks if any(abs(mark - at) < _NEAR_METRES for at in halts)]
        for first, last in pairwise(sorted([*ends, *stops])):
            start, stop = sorted((abs(first), abs(last)))
            yield RowPass(
                run.strip.row, start, stop, run.direction, Passage.of(run.run, first, last)
            )


def _snapped(end: float, marks: set[float], near: float, outwards: int) -> float:
    """The fixes fall short of where picking ends by up to a stride, and seldom go beyond."""
    fitting = [mark for mark in marks if -_NEAR_METRES <= (mark - end) * outwards <= near]
    return min(fitting, key=lambda mark: abs(mark - end), default=round(max(end, 0), 1))
