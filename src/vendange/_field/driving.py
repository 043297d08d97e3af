"""Trips as the lines that are driven, and their figures."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np
from shapely import LineString, get_coordinates

from vendange._field.ground.graph import Track
from vendange._field.ground.travel import Reversal, Stop, Travel
from vendange._field.machine import Machine
from vendange._field.rows.strip import Strip
from vendange._model.instance import Direction
from vendange._model.result import Trip


@dataclass(frozen=True, slots=True)
class Stretch:
    """A line in the vineyard's metres, in the direction driven. `trip` counts from 1.

    A pass has its `strip` and `direction`. Travel has the rows that it `straddles` empty, other
    than those that it leaves and enters, and its `reversals`: the pieces driven in reverse.
    """

    kind: Literal["pass", "travel"]
    trip: int
    line: LineString
    strip: Strip | None = None
    direction: Direction | None = None
    straddles: tuple[str, ...] = ()
    reversals: tuple[Reversal, ...] = ()

    @property
    def forward_lines(self) -> list[LineString]:
        """The pieces of the line that are not reversals."""
        if not self.reversals:
            return [self.line]
        marks = [
            at for back in self.reversals for at in (back.start, back.start + back.line.length)
        ]
        spans = np.reshape([0, *marks, self.line.length], (-1, 2))
        # Shapely's `substring` would take most of the time to draw a large block.
        points = get_coordinates(self.line)
        along = np.append(0, np.hypot(*np.diff(points, axis=0).T).cumsum())
        ends = np.stack([np.interp(spans, along, each) for each in points.T], axis=2)
        return [
            LineString(np.vstack([first, points[(start < along) & (along < stop)], last]))
            for (start, stop), (first, last) in zip(spans, ends, strict=True)
            if stop - start > 1e-3
        ]


@dataclass(frozen=True, slots=True)
class TripTotals:
    """A trip's real figures. All of a mixed trip's load is `b_kg`.

    The metres are those of the drawn lines, and the `seconds` count the `gear_changes` too.
    """

    a_kg: float
    b_kg: float
    picking_metres: float
    travel_metres: float
    seconds: float
    gear_changes: int = 0

    @property
    def metres(self) -> float:
        """Picking and travel together."""
        return self.picking_metres + self.travel_metres


class Driving:
    """One machine's drives, in their order, when so many `parts` of each row are left.

    An empty drive goes along a row that is already `picked`, if that is at most `detour` metres
    longer than the shortest way. The drives that are `fixed` take no detour.
    """

    def __init__(
        self,
        travel: Travel,
        machine: Machine,
        parts: dict[str, int],
        picked: Collection[str],
        detour: float,
        fixed: Collection[tuple[Stop, Stop]] = (),
    ) -> None:
        self._travel, self._machine, self._detour = travel, machine, detour
        self._fixed = {(_end(here), _end(there)) for here, there in fixed}
        self._parts_left = parts.copy()
        self._picked = set(picked)

    def has_picked(self, strip: Strip) -> None:
        """Take note of it."""
        self._parts_left[strip.row] -= 1
        if not self._parts_left[strip.row]:
            self._picked.add(strip.row)

    def between(self, here: Stop, there: Stop, trip: int = 0) -> Stretch | None:
        """The drive from a bin or a pass to another, as things stand. None if there is none."""
        along = self._along(here, there)
        if not (drive := self._travel.drive(here, there, along)):
            return None
        return Stretch(
            "travel", trip, drive.line, straddles=drive.straddles, reversals=drive.reversals
        )

    def straddles(self, here: Stop, there: Stop) -> list[str]:
        """The rows that it goes along. This is quicker than drawing it."""
        return self._travel.unpicked_rows(here, there, self._along(here, there), ())

    def measure(self, here: Stop, there: Stop) -> tuple[float, int]:
        """The metres of that drive, and its changes of gear."""
        along = self._along(here, there)
        return self._travel.measure(here, there, along)

    def lines(
        self, trip: Trip, passes: Sequence[tuple[Strip, Direction]], number: int
    ) -> Iterator[Stretch]:
        """Drive a trip."""
        for here, there in self._drives(trip, passes):
            if drive := self.between(here, there, number):
                yield drive
            if not isinstance(there, int):
                strip, way = there
                line = strip.line if way == "forward" else strip.line.reverse()
                yield Stretch("pass", number, line, strip, way)

    def totals(self, trip: Trip, passes: Sequence[tuple[Strip, Direction]]) -> TripTotals:
        """Drive a trip, for its figures alone."""
        drives = [self.measure(*ends) for ends in self._drives(trip, passes)]
        a = sum(strip.a(way) for strip, way in passes) if trip.mode == "selective" else 0.0
        picking = sum(strip.length for strip, _ in passes)
        travel = float(sum(metres for metres, _ in drives))
        gear_changes = sum(changes for _, changes in drives)
        return TripTotals(
            a_kg=a,
            b_kg=max(sum(strip.total for strip, _ in passes) - a, 0.0),
            picking_metres=picking,
            travel_metres=travel,
            seconds=self._machine.seconds(picking, travel, 1, gear_changes, len(passes)),
            gear_changes=gear_changes,
        )

    def over_fruit(self, trip: Trip, passes: Sequence[tuple[Strip, Direction]]) -> list[str]:
        """Drive a trip, for the rows that it straddles while they still bear fruit."""
        return [
            row
            for ends in self._drives(trip, passes)
            for row in self._travel.unpicked_rows(*ends, self._along(*ends), self._picked)
        ]

    def _along(self, here: Stop, there: Stop) -> Track | None:
        detour = 0 if (_end(here), _end(there)) in self._fixed else self._detour
        return self._travel.picked_row(here, there, self._picked, detour)

    def _drives(
        self, trip: Trip, passes: Sequence[tuple[Strip, Direction]]
    ) -> Iterator[tuple[Stop, Stop]]:
        for here, there in drives_of(trip, passes):
            yield here, there
            if not isinstance(there, int):
                self.has_picked(there[0])


def drives_of(trip: Trip, passes: Sequence[tuple[Strip, Direction]]) -> Iterator[tuple[Stop, Stop]]:
    """From where to where a trip drives."""
    stops: list[Stop] = [trip.from_bin, *passes, trip.to_bin] if passes else []
    return pairwise(stops)


def _end(stop: Stop) -> object:
    """What the roads see of a stop, which is the same for all the parts of a row."""
    return stop if isinstance(stop, int) else (stop[0].ends, stop[1])
