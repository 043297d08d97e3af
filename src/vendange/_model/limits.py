"""When a search is to stop, and why it did."""

import math
from dataclasses import dataclass, replace
from enum import StrEnum

from vendange._common import arguments
from vendange._common.words.catalogue import Message

DEFAULT_SECONDS = 60.0


class Ending(StrEnum):
    """Why a search stopped."""

    PROVED = "proved"
    INFEASIBLE = "infeasible"
    TIME_LIMIT = "time-limit"
    WORK_LIMIT = "work-limit"
    GAP = "gap"
    INTERRUPTED = "interrupted"
    LOCAL_SEARCH_DONE = "local-search-done"
    POOL_FULL = "pool-full"

    def message(self, **facts: object) -> Message:
        """The same, to be told to the user."""
        return Message(f"ended-{self}", **facts)


@dataclass(frozen=True, slots=True)
class Limits:
    """A search's limits, as they were given.

    Attributes
    ----------
    gap
        The share of its travel within which a plan need only be proved.
    gap_with_stops
        Whether that is a share of its stops as well.
    default_seconds
        The time limit if neither limit is given.
    spent
        Seconds of the time limit that have gone, or are kept, for something else.
    use_up
        Whether local search goes on while given limits last, rather than for its usual effort.

    Examples
    --------
    >>> Limits().seconds, Limits(work_limit=2).seconds, Limits(10).less(4).seconds
    (60.0, inf, 6.0)
    """

    time_limit: float | None = None
    work_limit: float | None = None
    gap: float = 0
    gap_with_stops: bool = False
    default_seconds: float = DEFAULT_SECONDS
    spent: float = 0
    use_up: bool = True

    def __post_init__(self) -> None:
        for kind in ("time", "work"):
            if (limit := getattr(self, f"{kind}_limit")) is not None:
                checked = arguments.amount(limit, f"The {kind} limit")
                object.__setattr__(self, f"{kind}_limit", checked)

    @property
    def are_given(self) -> bool:
        """Whether the user set either limit."""
        return self.time_limit is not None or self.work_limit is not None

    @property
    def all_seconds(self) -> float:
        """The time limit that holds."""
        if self.time_limit is not None:
            return self.time_limit
        return math.inf if self.are_given else self.default_seconds

    @property
    def seconds(self) -> float:
        """What is left of it."""
        return max(self.all_seconds - self.spent, 0)

    @property
    def work(self) -> float:
        """The work limit that holds."""
        return math.inf if self.work_limit is None else self.work_limit

    def less(self, seconds: float) -> "Limits":
        """The same limits, once `seconds` more are spent."""
        return replace(self, spent=self.spent + seconds)
