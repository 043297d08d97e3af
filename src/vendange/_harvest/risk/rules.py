"""The rules on a driver's sheet. The sheet prints these, and the simulation follows them.

The driver keeps to the order of the rows. Each time that he leaves a bin, the trip that he is in
says whether to sort. At each row's end, the fill of the fuller hopper says whether to empty.
"""

import math
from dataclasses import dataclass

TENTHS = 10
ALWAYS, NEVER = 0, TENTHS


@dataclass(frozen=True, slots=True)
class StopRule:
    """At a row's end: empty at `bin` if the fuller hopper holds `tenths` or more."""

    tenths: int
    bin: int

    @property
    def share(self) -> float:
        """The same fill, as a share of a hopper."""
        return self.tenths / TENTHS

    @property
    def depends_on_fill(self) -> bool:
        """Whether there is anything to judge."""
        return ALWAYS < self.tenths < NEVER


@dataclass(frozen=True, slots=True)
class TripRules:
    """A rule for the end of each of a trip's passes. The last is for its planned stop.

    A load that starts in this trip is sorted if the machine has brought in less than
    `sort_below_kg` of A. That may be 0, for never, or infinite, for always.
    """

    stops: tuple[StopRule, ...]
    sort_below_kg: float

    @property
    def depends_on_a(self) -> bool:
        """Whether the driver must know how much A is in."""
        return 0 < self.sort_below_kg < math.inf
