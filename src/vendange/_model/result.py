"""Plans: trips of passes, and what is known about how good they are."""

from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Literal, get_args

from vendange._common import arguments
from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Text
from vendange._model import values
from vendange._model.instance import DIRECTIONS, Direction
from vendange._model.limits import Ending

PLAN_FORMAT = "vendange-plan/1"

_MAX_SUM = 2**53

Mode = Literal["selective", "mixed"]
Status = Literal["optimal", "feasible", "infeasible", "unknown"]


@dataclass(frozen=True, slots=True)
class Pass:
    """One row, picked from one end to the other."""

    row: str
    direction: Direction

    def __post_init__(self) -> None:
        object.__setattr__(self, "row", values.name(self.row, "a pass's row"))
        values.one_of(self.direction, f'the direction of row "{self.row}"', DIRECTIONS)


@dataclass(frozen=True, slots=True)
class Trip:
    """From a bin, through some rows, and back to a bin. Bin 0 is the instance's first.

    Examples
    --------
    >>> Trip("mixed", [Pass("1", "forward"), Pass("2", "backward")]).passes[1].row
    '2'
    """

    mode: Mode
    passes: Sequence[Pass]
    from_bin: int = 0
    to_bin: int = 0

    def __post_init__(self) -> None:
        values.one_of(self.mode, "a trip's mode", get_args(Mode))
        passes = arguments.several(self.passes, Pass, "a trip's passes", "a list of Passes")
        object.__setattr__(self, "passes", passes)
        for key in ("from_bin", "to_bin"):
            object.__setattr__(self, key, values.whole(getattr(self, key), f"a trip's {key}"))


@dataclass(frozen=True, slots=True)
class Result:
    """A plan and what is proved about it, or the reason that there is none.

    Attributes
    ----------
    status
        `optimal` and `infeasible` are proved; `feasible` and `unknown` are not.
    travel
        All driving outside the picking passes, or None with no plan.
    lower_bound
        No plan has less travel, or None if the method gives no bound. Where the instance has
        a `trip_cost`, a plan with less travel than this needs so many more trips that it
        takes no less time.
    a_total
        The A sorted, by the forecast.
    margin
        The share of forecast error that the plan allows for.
    ending
        Why the search ended, as a word such as `proved` or `time-limit`. A file does not keep it.
    why
        The `reason`, in a form that can be told in any language.
    statistics
        The method's own counts and times. They are not part of the stable interface.
    """

    status: Status
    trips: Sequence[Trip]
    travel: int | None
    lower_bound: int | None
    a_total: int
    _: KW_ONLY
    margin: float = 0.0
    ending: Ending | None = field(default=None, compare=False)
    why: Text = field(default="", compare=False)
    statistics: Mapping[str, Any] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        values.one_of(self.status, "status", get_args(Status))
        if self.ending is not None:
            values.one_of(self.ending, "ending", list(Ending))
        checked: dict[str, Any] = {
            "ending": self.ending and Ending(self.ending),
            "trips": trips_of(self.trips, "trips"),
            "a_total": values.whole(self.a_total, "a_total", _MAX_SUM),
            "margin": float(parse_margin(self.margin)),
        }
        for key in ("travel", "lower_bound"):
            if getattr(self, key) is not None:
                checked[key] = values.whole(getattr(self, key), key, _MAX_SUM)
        for key, value in checked.items():
            object.__setattr__(self, key, value)

    @property
    def reason(self) -> str:
        """Why the search ended, or why no plan exists, in a sentence."""
        return str(self.why)

    @property
    def gap(self) -> float | None:
        """The share of the travel that a better plan might still save, if that is known."""
        if self.travel is None or self.lower_bound is None:
            return None
        return (self.travel - self.lower_bound) / max(self.travel, 1)

    def to_dict(self) -> dict[str, Any]:
        """The plan file's content. It holds no times, so that equal runs give equal files."""
        with_bins = any(trip.from_bin or trip.to_bin for trip in self.trips)
        return {
            "format": PLAN_FORMAT,
            "status": self.status,
            "travel": self.travel,
            "lower_bound": self.lower_bound,
            "a_total": self.a_total,
            **({"margin": self.margin} if self.margin else {}),
            "trips": [
                {
                    "mode": trip.mode,
                    "passes": [{"row": p.row, "direction": p.direction} for p in trip.passes],
                    **({"from_bin": trip.from_bin, "to_bin": trip.to_bin} if with_bins else {}),
                }
                for trip in self.trips
            ],
        }


def trips_of(given: object, name: str) -> tuple[Trip, ...]:
    """The trips that an argument lists, or those of a `Result`."""
    if isinstance(given, Result):
        return tuple(given.trips)
    return arguments.several(given, Trip, name, "a list of Trips, or a Result")
