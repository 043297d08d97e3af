"""A harvest under way, and the reports that move it on."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

from vendange._common import arguments
from vendange._common.quantities import Quota, parse_margin
from vendange._field.field import Field
from vendange._harvest.replan.forecast import error_left
from vendange._harvest.replan.progress import Progress
from vendange._harvest.settings import Settings
from vendange._model.result import Pass, Trip


@dataclass(frozen=True, slots=True)
class Update:
    """What the grower says has happened, and is to change. The fields are `replan`'s arguments."""

    done: str | Sequence[str] = ()
    loads: str | Sequence[str] = ()
    at_bin: int | None = None
    quota: str | Quota | None = None
    margin: str | float | None = None
    machines: int | None = None

    def __post_init__(self) -> None:
        for name, example in (("done", "trips 1-3"), ("loads", "1=900kg+850kg")):
            given = getattr(self, name)
            given = [given] if isinstance(given, str) else given
            wanted = f'a text such as "{example}", or a list of texts'
            object.__setattr__(self, name, arguments.several(given, str, name, wanted))
        if self.at_bin is not None:
            object.__setattr__(self, "at_bin", arguments.whole(self.at_bin, "at_bin"))

    @property
    def changes(self) -> dict[str, Any]:
        """The settings that it gives for the rest of the day."""
        given = {name: getattr(self, name) for name in ("quota", "margin", "machines")}
        return {name: value for name, value in given.items() if value is not None}

    def to_dict(self) -> dict[str, Any]:
        """What was given, as a replan's record keeps it."""
        where = {} if self.at_bin is None else {"at_bin": self.at_bin}
        return {"done": list(self.done), "loads": list(self.loads)} | where | self.changes


@dataclass(frozen=True, eq=False)
class Day:
    """A harvest under way: its first field, the whole day's settings, and the sheet in hand."""

    field: Field
    settings: Settings
    progress: Progress
    trips: Sequence[Trip]
    replans: int = 0

    @classmethod
    def of(cls, field: Field, settings: Settings, trips: Sequence[Trip]) -> "Day":
        """The morning, when nothing is picked."""
        return cls(field, settings, Progress(field, settings.error), trips)

    def after(self, update: Update) -> "Day":
        """The day after an update, holding what is left of the old trips, sound or not."""
        settings = replace(self.settings, **update.changes)
        progress = self.progress.after(self.trips, update.done, update.loads, update.at_bin)
        progress = replace(progress, field=progress.field.recut(settings.margin))
        trips = tuple(self._trips_left(progress))
        return Day(self.field, settings, progress, trips, self.replans + 1)

    def settings_for_the_rest(self, quota_kg: float) -> Settings:
        """With `quota_kg` still to sort, and a forecast that the loads have made surer."""
        has_quota = self.settings.quota is not None
        return replace(
            self.settings,
            quota=Quota(kilograms=Fraction(quota_kg)) if has_quota else None,
            forecast_error=error_left(self.progress.weighings, self.progress.error),
        )

    @property
    def doubt(self) -> float:
        """The share less that A counts for, if it was not weighed."""
        margin = float(parse_margin(self.settings.margin))
        if self.settings.objective != "expected":
            return margin
        return max(margin, 1 - self.settings_for_the_rest(0).error.poor_year)

    def _trips_left(self, progress: Progress) -> Iterator[Trip]:
        picked, here = {strip.id for strip in progress.picked}, 0
        for trip in self.trips:
            to_bin = progress.bin_numbers.index(self.progress.bin_numbers[trip.to_bin])
            runs: list[list[Pass]] = []
            for step in (step for step in trip.passes if step.row not in picked):
                if runs and (self.settings.drive_back or runs[-1][-1].direction != step.direction):
                    runs[-1].append(step)
                else:
                    runs.append([step])
            for passes in runs:
                yield Trip(trip.mode, passes, here, to_bin)
                here = to_bin
