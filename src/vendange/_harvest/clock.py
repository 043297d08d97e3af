"""The one clock. Tips, trailers and waits are events on it, in seconds from the start.

A plan by the forecast, and each simulated harvest, is a list of tips for each machine.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from vendange._common.arrays import Floats, Indices
from vendange._harvest.settings import Fleet
from vendange._solvers import _native

# The columns of a machine's tips and of the trailers' loads, as native/ has them.
HARVEST, WORK, BIN, A, B, SORTED, SURPRISE = range(7)
TRAILER, IS_A, AMOUNT, FIRST_TIP, LEAVES = 1, 3, 4, 5, 6

# An assumption: fruit is not kept in a trailer for longer than this while it fills.
LONGEST_STAND_SECONDS = 2 * 3600


@dataclass(frozen=True, eq=False)
class Night:
    """What happens when, in each of some harvests.

    Attributes
    ----------
    tips
        By machine, a line for each stop at a bin, with its loads in hoppers.
    hopper, stop
        The kilograms that a hopper holds, and the seconds that tipping takes.
    fleet
        With none, a trailer is always there.
    """

    tips: Sequence[Floats]
    hopper: float
    stop: float
    fleet: Fleet | None = None

    @property
    def visits(self) -> Sequence[Floats]:
        """By machine and tip, when it arrives at the bin and when it leaves."""
        return self._timetable[0]

    @property
    def loads(self) -> Floats:
        """A line for each trailer's load, in the order of leaving."""
        return self._timetable[1]

    @cached_property
    def ends(self) -> Floats:
        """By machine and harvest, when it has finished."""
        visits = zip(self.visits, self._lasts, strict=True)
        return np.array([own[lasts, 1] for own, lasts in visits])

    @property
    def seconds(self) -> Floats:
        """The machines' times added up, with picking and waiting."""
        return np.asarray(self.ends.sum(axis=0))

    @property
    def finish_seconds(self) -> Floats:
        """Until the last machine has finished."""
        return np.asarray(self.ends.max(axis=0))

    @property
    def stops(self) -> Floats:
        """How often the hoppers are emptied."""
        return np.asarray(sum(np.diff(lasts, prepend=-1) for lasts in self._lasts), dtype=float)

    @property
    def waiting_seconds(self) -> Floats:
        """The machines' waits for a trailer, added up."""
        waiting = self.seconds - self.total(WORK) - self.stop * self.stops
        return np.asarray(np.maximum(waiting, 0).round(3))

    def total(self, column: int) -> Floats:
        """By harvest, the sum of a column of the tips."""
        sums = (np.bincount(own[:, HARVEST].astype(np.intp), own[:, column]) for own in self.tips)
        return np.asarray(sum(sums))

    @cached_property
    def _lasts(self) -> list[Indices]:
        return [np.flatnonzero(np.diff(own[:, HARVEST], append=-1)) for own in self.tips]

    @cached_property
    def _timetable(self) -> tuple[Sequence[Floats], Floats]:
        if fleet := self.fleet:
            capacity = fleet.kg / self.hopper
            return _native.dispatch(
                self.tips, fleet.count, capacity, fleet.round_trip, self.stop, LONGEST_STAND_SECONDS
            )
        visits = []
        for own, lasts in zip(self.tips, self._lasts, strict=True):
            leaves = np.cumsum(own[:, WORK] + self.stop)
            leaves -= np.append(0, leaves[lasts])[own[:, HARVEST].astype(np.intp)]
            visits.append(np.column_stack([leaves - self.stop, leaves]))
        return visits, np.empty((0, LEAVES + 1))
