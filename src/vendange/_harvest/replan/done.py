"""What has been picked and weighed, as the grower types it."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from vendange._common.errors import InputError
from vendange._common.quantities import parse_mass
from vendange._common.words.catalogue import Message
from vendange._model.result import Mode, Pass, Trip

# In English or French, as the sheet is.
_TRIP, _ROW = "trip|tourn[ée]e", "row|rang"
_KEYWORD = re.compile(rf"(?i)(?:({_TRIP})|{_ROW})s?\s*:?\s*(.+)")
_NUMBERS = re.compile(r"(?i)([0-9]{1,9})(?:\s*(?:[-–à]|to)\s*([0-9]{1,9}))?")
_PART = re.compile(r"(?i)([0-9]{1,9})\s+(?:up to(?: row)?|to row|jusqu['’]au(?: rang)?)\s+(.+)")
_DASH = re.compile(r"[-–]| to | à ")


@dataclass(frozen=True, slots=True)
class Load:
    """Passes that were picked, each in its trip's mode, and their weight if it is known."""

    label: str
    passes: tuple[tuple[Pass, Mode], ...]
    total_kg: float | None = None
    a_kg: float | None = None


class TripsInHand:
    """The trips that the driver holds. `names` has each strip's row name, across the block.

    `earlier` are the names of rows that were finished before this sheet.
    """

    def __init__(
        self, trips: Sequence[Trip], names: Mapping[str, str], earlier: Sequence[str] = ()
    ) -> None:
        self.trips = trips
        self.rows = list(dict.fromkeys(names.values()))
        self.strips: dict[str, list[str]] = {name: [] for name in earlier}
        self.strips |= {strip: [strip] for strip in names}
        self.strips |= {row: [s for s in names if names[s] == row] for row in self.rows}

    def read(self, done: Sequence[str], loads: Sequence[str]) -> list[Load]:
        """All that was picked. A weighed trip is done whole, unless part of it is named."""
        picked = {strip for text in done for strip in self._done(text)}
        found, weighed = [], set[int]()
        for text in (part for entry in loads for part in entry.split(";") if part.strip()):
            which, equals, amounts = (part.strip() for part in text.partition("="))
            if not equals or amounts.count("+") > 1:
                raise InputError(Message("load_unread", text=text))
            numbers = self._trip_numbers(re.sub(rf"(?i)^({_TRIP})s?\s*", "", which))
            if twice := weighed.intersection(numbers):
                raise InputError(Message("load_twice", trip=min(twice)))
            weighed.update(numbers)
            passes = [
                p for n in numbers for p in self._passes(n, picked) or self._passes(n, self.strips)
            ]
            found.append(_weighed(text.strip(), amounts, passes))
        rest = [n for n in range(1, len(self.trips) + 1) if n not in weighed]
        if passes := [p for n in rest for p in self._passes(n, picked)]:
            found.append(Load("", tuple(passes)))
        return found

    def _passes(
        self, number: int, among: Mapping[str, object] | set[str]
    ) -> list[tuple[Pass, Mode]]:
        trip = self.trips[number - 1]
        return [(step, trip.mode) for step in trip.passes if step.row in among]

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


def _weighed(text: str, amounts: str, passes: list[tuple[Pass, Mode]]) -> Load:
    weights = [parse_mass(amount, f"load in {text!r}:") for amount in amounts.split("+")]
    if len(weights) == 1:
        return Load(text, tuple(passes), weights[0])
    if not weights[0]:  # no A: it was picked mixed, whatever the plan said
        return Load(text, tuple((step, "mixed") for step, _ in passes), weights[1])
    if all(mode == "mixed" for _, mode in passes):
        # The sheet has a mixed trip sorted while the quota is short.
        passes = [(step, "selective") for step, _ in passes]
    return Load(text, tuple(passes), sum(weights), weights[0])
