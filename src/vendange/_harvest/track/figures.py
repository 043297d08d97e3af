"""A machine's own figures, from its passes."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from vendange._harvest.track.runs import BREAK_SECONDS, Passage
from vendange._harvest.track.straight import heading

# Any log loses a record now and then.
_MOST_CUT = 2


@dataclass(frozen=True, slots=True)
class Spread:
    """The `median` of so many measurements, with 80% of them between `low` and `high`."""

    median: float
    low: float
    high: float
    count: int

    @classmethod
    def of(cls, values: Sequence[float], weights: Sequence[float] | None = None) -> "Spread | None":
        """None if there are no `values`.

        Examples
        --------
        >>> Spread.of([3.0, 4.0, 5.0], weights=[1, 1, 8])
        Spread(median=5.0, low=3.0, high=5.0, count=3)
        """
        if not len(values):
            return None
        method = "linear" if weights is None else "inverted_cdf"
        found = np.quantile(values, [0.5, 0.1, 0.9], method=method, weights=weights)  # type: ignore[call-overload]
        median, low, high = found.tolist()
        return cls(median, low, high, len(values))


@dataclass(frozen=True, slots=True)
class Figures:
    """What a track shows with no plan.

    Attributes
    ----------
    picking_speed
        In km/h while moving, by pass, with each counting by its time.
    between_rows, halts
        In seconds, and without `breaks`, which are those of either that last ten minutes or more.
    unseen_turns
        How many turns are not counted, as records had been cut out of the log there.
    """

    picking_speed: Spread | None
    between_rows: Spread | None
    halts: Spread | None
    breaks: tuple[float, ...]
    unseen_turns: int
    metres: float
    working_seconds: float

    @classmethod
    def of(cls, passes: Sequence[Passage], *, may_be_clipped: bool) -> "Figures":
        """A log that is clipped to an area loses the ends of rows, which look like long turns."""
        turns = [pair for pair in following(passes) if not _goes_on(*pair)]
        whole = [pair for pair in turns if not (may_be_clipped and _is_cut(*pair))]
        # Cut at nearly every turn, it has only been cleaned of its headlands.
        whole = whole if 5 * len(whole) >= len(turns) else turns
        between = [other.began - one.ended for one, other in whole]
        halts = [halt.seconds for each in passes for halt in each.halts]
        times = [each.metres / each.run.speed for each in passes]
        return cls(
            Spread.of([3.6 * each.run.speed for each in passes], times),
            Spread.of([seconds for seconds in between if seconds < BREAK_SECONDS]),
            Spread.of([seconds for seconds in halts if seconds < BREAK_SECONDS]),
            breaks=tuple(seconds for seconds in between + halts if seconds >= BREAK_SECONDS),
            unseen_turns=len(turns) - len(whole),
            metres=float(sum(each.metres for each in passes)),
            working_seconds=sum(each.working_seconds for each in passes),
        )


def following(passes: Sequence[Passage]) -> Iterator[tuple[Passage, Passage]]:
    """Each pass with the next that the same machine made that night."""
    ordered = sorted(passes, key=lambda each: (each.run.motion.machine, each.began))
    return ((one, other) for one, other in pairwise(ordered) if one.run.motion is other.run.motion)


def _goes_on(one: Passage, other: Passage) -> bool:
    """Whether the second lies ahead on the same line, as beyond a break in a row."""
    way, points = heading(one.run, slice(-10, None)), one.run.motion.points
    step = points[other.run.first] - points[one.run.last]
    is_ahead = abs(step[::-1] * (1, -1) @ way) < 1 + 0.05 * (step @ way)
    return one.run is other.run or bool(is_ahead and heading(other.run, slice(10)) @ way > 0.9)


def _is_cut(one: Passage, other: Passage) -> bool:
    return bool(one.run.motion.cut_before[one.run.last + 1 : other.run.first + 1].sum() > _MOST_CUT)
