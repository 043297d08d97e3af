"""What has happened in a day. None of it depends on how a sheet numbers its trips or cuts its rows.

Each event has the `time` by which it had happened, in ISO 8601, if that is known.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

from vendange._model.instance import Direction
from vendange._model.result import Mode

Grade = Literal["A", "B"]


@dataclass(frozen=True, slots=True)
class Picked:
    """A row was picked between so many metres from its head, into the `load` of that name."""

    row: str
    start: float
    stop: float
    direction: Direction
    mode: Mode
    load: str
    time: str | None = None


@dataclass(frozen=True, slots=True)
class Weighed:
    """Some `loads` weighed `kg` together, of which `a_kg` was A if that is known.

    With a `grade`, that alone was weighed, and nothing is said of the other.
    """

    loads: Sequence[str]
    kg: float
    a_kg: float | None = None
    label: str = ""
    grade: Grade | None = None
    time: str | None = None


@dataclass(frozen=True, slots=True)
class AtBin:
    """The machine stands empty at the bin that people know by this `number`."""

    number: int
    time: str | None = None


@dataclass(frozen=True, slots=True)
class Changed:
    """Some `settings` have other values for the rest of the day."""

    settings: Mapping[str, Any]
    time: str | None = None


@dataclass(frozen=True, slots=True)
class BinsMoved:
    """The bins are now at these `places`, in the block's metres, and are numbered afresh."""

    places: Sequence[Sequence[float]]
    time: str | None = None


@dataclass(frozen=True, slots=True)
class SetsOut:
    """The machine is to set out with the next sheet at this time of day."""

    clock: str
    time: str | None = None


Event = Picked | Weighed | AtBin | Changed | BinsMoved | SetsOut

KINDS: dict[str, type[Event]] = {
    "picked": Picked, "weighed": Weighed, "at-bin": AtBin, "changed": Changed,
    "bins-moved": BinsMoved, "sets-out": SetsOut,
}  # fmt: skip
