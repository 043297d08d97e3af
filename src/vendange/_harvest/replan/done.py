"""The events in what the grower types."""

import re
from collections.abc import Sequence

from vendange._common.errors import InputError
from vendange._common.quantities import parse_mass
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._harvest.replan.events import Event, Picked, Weighed
from vendange._model.result import Mode, Trip

# In English or French, as the sheet is.
_TRIP, _ROW = "trip|tourn[ée]e", "row|rang"
_KEYWORD = re.compile(rf"(?i)(?:({_TRIP})|{_ROW})s?\s*:?\s*(.+)")
_NUMBERS = re.compile(r"(?i)([0-9]{1,9})(?:\s*(?:[-–à]|to)\s*([0-9]{1,9}))?")
_PART = re.compile(r"(?i)([0-9]{1,9})\s+(?:up to(?: row)?|to row|jusqu['’]au(?: rang)?)\s+(.+)")
_DASH = re.compile(r"[-–]| to | à ")


def names_trips(text: str) -> bool:
    """Whether a text of what is done speaks of trips, and not of rows alone."""
    return bool(re.search(rf"(?i){_TRIP}", text))


class TripsInHand:
    """The `trips` on the sheet that the driver holds, which came after so many `replans`."""

    def __init__(self, field: Field, trips: Sequence[Trip], replans: int) -> None:
        self._field, self._replans, self.trips = field, replans, trips
        self.rows = list(dict.fromkeys(strip.row for strip in field.strips))
        # A row that was finished before this sheet may be named again.
        self.strips: dict[str, list[str]] = {row.name: [] for row in field.vineyard.rows}
        for strip in field.strips:
            self.strips[strip.id] = [strip.id]
        for row in self.rows:
            self.strips[row] = [strip.id for strip in field.strips if strip.row == row]

    def read(self, done: Sequence[str], loads: Sequence[str]) -> tuple[list[Event], Trip | None]:
        """All that was picked and weighed, and the last trip that it is of.

        A weighed trip is done whole, unless part of it is named.
        """
        named = {strip for text in done for strip in self._done(text)}
        trips = dict(enumerate(self.trips, 1))
        passes = {
            n: [step for step in trip.passes if step.row in named] for n, trip in trips.items()
        }
        modes: dict[int, Mode] = {}
        weighed: list[Event] = []
        for text in (part.strip() for entry in loads for part in entry.split(";") if part.strip()):
            which, equals, amounts = (part.strip() for part in text.partition("="))
            if not equals or amounts.count("+") > 1:
                raise InputError(Message("load_unread", text=text))
            numbers = self._trip_numbers(re.sub(rf"(?i)^({_TRIP})s?\s*", "", which))
            if twice := modes.keys() & numbers:
                raise InputError(Message("load_twice", trip=min(twice)))
            kg = [parse_mass(amount, f"load in {text!r}:") for amount in amounts.split("+")]
            modes |= zip(numbers, _modes([trips[n].mode for n in numbers], kg), strict=True)
            passes |= {n: list(trips[n].passes) for n in numbers if not passes[n]}
            a_kg = kg[0] if len(kg) == 2 and kg[0] else None
            weighed.append(Weighed([self._load(n) for n in numbers], sum(kg), a_kg, text))
        picked: list[Event] = []
        for number, steps in passes.items():
            mode, load = modes.get(number, trips[number].mode), self._load(number)
            for step in steps:
                strip = self._field.strip(step.row)
                span = self._field.span(strip)
                picked.append(Picked(strip.row, *span, step.direction, mode, load))
        return picked + weighed, next((trips[n] for n in reversed(trips) if passes[n]), None)

    def _load(self, trip: int) -> str:
        return f"{self._replans}.{trip}"

    def _done(self, text: str) -> list[str]:
        if text.strip() in self.strips:  # a name may hold a comma, or begin with a keyword
            return self.strips[text.strip()]
        strips, kind = [], "row"
        for item in filter(None, map(str.strip, re.split(r"[,;\n]", text))):
            if (keyword := _KEYWORD.fullmatch(item)) and item not in self.strips:
                kind, item = "trip" if keyword[1] else "row", keyword[2]
            strips += self._of_trips(item) if kind == "trip" else self._of_rows(item)
        return strips

    def _of_trips(self, item: str) -> list[str]:
        part = _PART.fullmatch(item)
        numbers = self._trip_numbers(part[1] if part else item)
        strips = [step.row for n in numbers for step in self.trips[n - 1].passes]
        if not part:
            return strips
        last = self._of_rows(part[2])
        if not (places := [i for i, strip in enumerate(strips) if strip in last]):
            raise InputError(
                Message("row_not_in_trip", trip=part[1], row=part[2], rows=", ".join(strips))
            )
        return strips[: places[-1] + 1]

    def _trip_numbers(self, item: str) -> range:
        match = _NUMBERS.fullmatch(item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= len(self.trips):
            raise InputError(Message("trip_unknown", item=item, count=len(self.trips)))
        return range(first, last + 1)

    def _of_rows(self, item: str) -> list[str]:
        if (name := self._name(item)) is not None:
            return self.strips[name]
        for dash in _DASH.finditer(item):
            ends = item[: dash.start()].strip(), item[dash.end() :].strip()
            if rows := self._between(*ends):
                return [strip for row in rows for strip in self.strips[row]]
        shown = ", ".join(self.rows[:6]) + (", …" if len(self.rows) > 6 else "")
        raise InputError(Message("row_unknown", item=item, names=shown))

    def _between(self, first: str, last: str) -> list[str]:
        """Rows by their numbers if they have them, and otherwise by their places in the block."""
        ends = [self._name(first), self._name(last)]
        if None in ends:
            return []
        if first.isdecimal() and last.isdecimal():
            low, high = sorted([int(first), int(last)])
            return [row for row in self.strips if row.isdecimal() and low <= int(row) <= high]
        places = sorted(self.rows.index(end) for end in ends if end in self.rows)
        return self.rows[places[0] : places[1] + 1] if len(places) == 2 else []

    def _name(self, typed: str) -> str | None:
        """The row meant, whatever its letter case or leading zeros, if only one can be."""
        if typed in self.strips:
            return typed
        alike = [name for name in self.strips if _loosely(name) == _loosely(typed)]
        return alike[0] if len(alike) == 1 else None


def _loosely(name: str) -> str:
    return re.sub(rf"^(?:(?:{_ROW})\s*)?0*(?=.)", "", name.casefold())


def _modes(planned: list[Mode], kg: Sequence[float]) -> list[Mode]:
    """How trips were picked, going by their weight in all, or by that of their A and their B."""
    if len(kg) == 2 and not kg[0]:
        return ["mixed" for _ in planned]
    if len(kg) == 2 and "selective" not in planned:
        # The sheet has a mixed trip sorted while the quota is short.
        return ["selective" for _ in planned]
    return planned
