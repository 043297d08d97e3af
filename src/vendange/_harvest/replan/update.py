"""A report from the field, as it is given."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from vendange._common import arguments
from vendange._common.quantities import Quota, clock_time, parse_clock_time
from vendange._harvest.replan.done import names_trips
from vendange._reading.log.options import LogOptions
from vendange._reading.log.read import log_sources
from vendange._reading.options import ReadingOptions

_SETTINGS = ("quota", "margin", "machines", "trailers", "trailer", "round_trip")


@dataclass(frozen=True, slots=True)
class Update:
    """What the grower says has happened, and is to change. The fields are `replan`'s arguments."""

    done: str | Sequence[str] = ()
    loads: str | Sequence[str] = ()
    log: Any = None
    now: str | None = None
    bin: Any = None
    at_bin: int | None = None
    quota: str | Quota | None = None
    margin: str | float | None = None
    machines: int | None = None
    trailers: int | None = None
    trailer: str | None = None
    round_trip: str | None = None
    reading: LogOptions = field(default_factory=LogOptions)

    def __post_init__(self) -> None:
        checked: dict[str, Any] = {"log": log_sources(self.log)}
        checked["bin"] = ReadingOptions(bin=self.bin).bin
        for name, example in (("done", "trips 1-3"), ("loads", "1=900kg+850kg")):
            given = getattr(self, name)
            given = [given] if isinstance(given, str) else given
            wanted = f'a text such as "{example}", or a list of texts'
            checked[name] = arguments.several(given, str, name, wanted)
        if self.at_bin is not None:
            checked["at_bin"] = arguments.whole(self.at_bin, "at_bin")
        if self.now is not None:
            checked["now"] = clock_time(parse_clock_time(str(self.now), "--now"))
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def changes(self) -> dict[str, Any]:
        """The settings that it gives for the rest of the day."""
        given = {name: getattr(self, name) for name in _SETTINGS}
        return {name: value for name, value in given.items() if value is not None}

    @property
    def names_trips(self) -> bool:
        """Whether its meaning depends on how the sheet numbers them."""
        return bool(self.loads) or any(map(names_trips, self.done))

    def to_dict(self) -> dict[str, Any]:
        """What was given, as replan.json keeps it. A folder is passed on, so it has no paths."""
        files = {
            name: [each.name if isinstance(each, Path) else each for each in given] or None
            for name, given in (("log", self.log), ("bin", self.bin))
        }
        others = files | {"now": self.now, "at_bin": self.at_bin}
        said = {name: value for name, value in others.items() if value is not None}
        return {"done": list(self.done), "loads": list(self.loads)} | said | self.changes
