"""The events in what the grower types."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import pairwise

from vendange._common.errors import InputError
from vendange._common.limits import MAX_ROWS
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._harvest.replan.events import Event, Picked, Weighed
from vendange._harvest.replan.part_rows import PartRow, Piece
from vendange._harvest.replan.tickets import TRIP, Ticket, read_tickets
from vendange._model.result import Mode, Trip

# In English or French, as the sheet is.
_ROW = "row|rang"
_KEYWORD = re.compile(
    rf"(?i)(?:(?:les?|la|du|de la)\s+)?(?:({TRIP})|{_ROW})s?\s*:?\s*(?:n[°º]s?\s*|de\s+(?=\d))?(.+)"
)
_NUMBERS = re.compile(
    rf"(?i)([0-9]{{1,9}})(?:\s*(?:[-–àa]|to|à la(?: (?:{TRIP}))?)\s*([0-9]{{1,9}}))?"
)
_PART = re.compile(r"(?i)([0-9]{1,9})\s+(?:up to(?: row)?|to row|jusqu['’]au(?: rang)?)\s+(.+)")
# Not the comma of 80,5 m.
_ITEMS = re.compile(
    r"(?i)[;\n]|,(?!\d+\s*(?:%|(?:m|m[eè]t(?:re|er)s?)\b))"
    rf"|(?<=\d)\s+(?:et|and)\s+(?=\d|{TRIP}|{_ROW})"
)
_DASH = re.compile(r"[-–]|\s(?:to|à|a|au)\s")


def names_trips(text: str) -> bool:
    """Whether a text of what is done speaks of trips, and not of rows alone."""
    return bool(re.search(rf"(?i){TRIP}", text))


class TripsInHand:
    """The `trips` on the sheet that the driver holds, which came after so many `replans`."""

    def __init__(
        self, field: Field, trips: Sequence[Trip], replans: int, *, is_doubted: bool = True
    ) -> None:
        self._field, self._replans, self.trips = field, replans, trips
        self._is_doubted = is_doubted
        self.rows = list(dict.fromkeys(strip.row for strip in field.strips))
        # A row that was finished before this sheet may be named again.
        self.strips: dict[str, list[str]] = {row.name: [] for row in field.vineyard.rows}
        for strip in field.strips:
            self.strips[strip.id] = [strip.id]
        for row in self.rows:
            self.strips[row] = [strip.id for strip in field.strips if strip.row == row]

    def read(
        self, done: Sequence[str], loads: Sequence[str], logged: Sequence[Piece] = ()
    ) -> tuple[list[Event], Trip | None]:
        """All that was picked and weighed, and the last trip that it is of.

        A weighed trip is done whole, unless part of it is named or logged.
        """
        named, part_rows = self._named(done)
        pieces = self._pieces([*logged, *(self._as_far_as(part, named) for part in part_rows)])
        trips = dict(enumerate(self.trips, 1))
        passes = {
            n: [step for step in trip.passes if step.row in named or step.row in pieces]
            for n, trip in trips.items()
        }
        modes: dict[int, Mode] = {}
        weighed: list[Event] = []
        for ticket in read_tickets(loads):
            sheet = self._replans if ticket.sheet is None else ticket.sheet
            numbers = self._weighed_trips(ticket, sheet)
            is_mixed = ticket.is_mixed
            if sheet == self._replans:
                passes |= {n: list(trips[n].passes) for n in numbers if not passes[n]}
                own = [replace(trips[n], passes=passes[n]) for n in numbers]
                is_mixed = is_mixed or (ticket.a_kg == 0 and self._weighs_as_mixed(ticket, own))
                # The sheet has a mixed trip sorted while the quota is short.
                is_sorted = ticket.has_a and all(trip.mode == "mixed" for trip in own)
                if is_mixed or is_sorted:
                    modes |= dict.fromkeys(numbers, "mixed" if is_mixed else "selective")
            names, a_kg = [f"{sheet}.{n}" for n in numbers], None if is_mixed else ticket.a_kg
            weighed.append(Weighed(names, ticket.kg, a_kg, ticket.text, ticket.grade))
        picked: list[Event] = []
        for number, steps in passes.items():
            told, load = modes.get(number), f"{self._replans}.{number}"
            for step in steps:
                strip = self._field.strip(step.row)
                own_pieces = pieces.get(step.row, [])
                if step.row in named or not own_pieces:
                    start, stop = self._field.span(strip)
                    first = [*own_pieces, Piece(strip.row, start, stop, step.direction)][0]
                    own_pieces = [replace(first, start=start, stop=stop)]
                for p in own_pieces:
                    mode = told or p.mode or trips[number].mode
                    picked.append(Picked(p.row, p.start, p.stop, p.direction, mode, load, p.time))
        return picked + weighed, next((trips[n] for n in reversed(trips) if passes[n]), None)

    def _weighed_trips(self, ticket: Ticket, sheet: int) -> range:
        if sheet == self._replans and self.trips:
            return self._trip_numbers(ticket.trips, len(self.trips))
        if sheet >= self._replans:
            raise InputError(Message("load_sheet_unknown", text=ticket.text))
        return self._trip_numbers(ticket.trips, MAX_ROWS)

    def _weighs_as_mixed(self, ticket: Ticket, trips: Sequence[Trip]) -> bool:
        """Whether a load with no A is the whole crop of its rows, and not a ticket for their B."""
        if not self._is_doubted or all(trip.mode == "mixed" for trip in trips):
            return True
        totals = [self._field.totals(trip) for trip in trips]
        a_kg, b_kg = sum(each.a_kg for each in totals), sum(each.b_kg for each in totals)
        return ticket.kg > b_kg + 0.6 * a_kg

    def _pieces(self, found: Sequence[Piece]) -> dict[str, list[Piece]]:
        """By strip. No ground is in two of them."""
        pieces: dict[str, list[Piece]] = {}
        for piece in found:
            for part in self._field.parts_between(piece.row, piece.start, piece.stop):
                own = pieces.setdefault(part.id, [])
                start, stop = self._field.span(part)
                taken = [(0.0, 0.0), *sorted((p.start, p.stop) for p in own), (math.inf, 0.0)]
                free = ((max(a, start), min(b, stop)) for (_, a), (b, _) in pairwise(taken))
                own += [replace(piece, start=a, stop=b) for a, b in free if a < b]
        return pieces

    def _as_far_as(self, part: PartRow, named: Collection[str]) -> Piece:
        """Along the sheet's first pass of that row which is not done."""
        ids = self._of_rows(part.row)
        trips = self.trips if part.trip is None else [self.trips[part.trip - 1]]
        steps = [step for trip in trips for step in trip.passes if step.row in ids]
        steps = [step for step in steps if step.row not in named] or steps
        if len({self._field.strip(step.row).row for step in steps}) != 1:
            raise InputError(Message("part_row_unclear", item=part.text))
        return part.piece(self._field, self._field.strip(steps[0].row), steps[0].direction)

    def _named(self, done: Sequence[str]) -> tuple[set[str], list[PartRow]]:
        """The strips that are done, and the rows that are picked part of the way."""
        strips: set[str] = set()
        parts = []
        for text in done:
            if text.strip() in self.strips:  # a name may hold a comma, or begin with a keyword
                strips.update(self.strips[text.strip()])
                continue
            kind = "row"
            for item in filter(None, map(str.strip, _ITEMS.split(text))):
                if (keyword := _KEYWORD.fullmatch(item)) and item not in self.strips:
                    kind, item = "trip" if keyword[1] else "row", keyword[2]
                if item in self.strips or not (part := PartRow.read(item)):
                    strips.update(self._of_trips(item) if kind == "trip" else self._of_rows(item))
                elif kind == "row":
                    parts.append(part)
                elif within := _PART.fullmatch(part.row):
                    strips.update(set(self._of_trips(part.row)) - set(self._of_rows(within[2])))
                    parts.append(replace(part, row=within[2], trip=int(within[1])))
                else:
                    raise InputError(Message("part_row_unclear", item=item))
        return strips, parts

    def _of_trips(self, item: str) -> list[str]:
        part = _PART.fullmatch(item)
        numbers = self._trip_numbers(part[1] if part else item, len(self.trips))
        strips = [step.row for n in numbers for step in self.trips[n - 1].passes]
        if not part:
            return strips
        last = self._of_rows(part[2])
        if not (places := [i for i, strip in enumerate(strips) if strip in last]):
            raise InputError(
                Message("row_not_in_trip", trip=part[1], row=part[2], rows=", ".join(strips))
            )
        return strips[: places[-1] + 1]

    def _trip_numbers(self, item: str, most: int) -> range:
        match = _NUMBERS.fullmatch(item)
        first, last = (int(match[1]), int(match[2] or match[1])) if match else (0, 0)
        if not 1 <= first <= last <= most:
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
