"""The grower's own plan, from a table with a line for each row picked."""

import csv
import io
import re
import unicodedata
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from vendange._check import check
from vendange._common.errors import InputError
from vendange._common.text import folded
from vendange._common.words.catalogue import Message, languages, words
from vendange._gis.tables import read_table
from vendange._model.instance import DIRECTIONS, Direction, Instance
from vendange._model.result import Mode, Pass, Trip
from vendange._solving.parts import row_of, whole_rows

T = TypeVar("T", bound=str)

_FORMULA = r"'*[-=+@\t\r\n]"

# Each value, and what people type for it beside the words of an exported plan.csv.
_MODES: dict[Mode, str] = {
    "selective": "selectif|tri|trie|triee",
    "mixed": "mixte|melange|melangee|non trie|non triee",
}
_DIRECTIONS: dict[Direction, str] = {
    "forward": "avant|en avant|a l aller",
    "backward": "arriere|en arriere|au retour",
}


@dataclass(frozen=True, slots=True)
class _Draft:
    """A trip as it was written. What was left blank is None."""

    line: int
    mode: Mode
    rows: list[tuple[str, Direction | None]]
    bin: int | None


@dataclass(frozen=True, slots=True)
class OwnPlan:
    """A plan as the grower wrote it, which may leave directions and bins open."""

    path: Path
    drafts: Sequence[_Draft]
    has_modes: bool

    def trips(self, instance: Instance) -> list[Trip]:
        """Its trips on `instance`, sound or not, with each blank filled in the shortest way."""
        if instance.most_a and not self.has_modes:
            raise InputError(Message("own_without_mode", source=self.path))
        ids = [row.id for row in instance.rows]
        parts = {name: [ids[i] for i in own] for name, own in whole_rows(instance).items()}
        parts |= {name: [name] for name in ids}
        spellings = Counter(map(_bare, parts))
        parts = {_bare(n): own for n, own in parts.items() if spellings[_bare(n)] == 1} | parts
        one_way = {row.id: row.one_way for row in instance.rows}
        bins = range(1 + len(instance.other_bins))
        numbers = instance.bin_numbers or [index + 1 for index in bins]

        def cost(trip: Trip) -> tuple[int, int, int]:
            verdict = check(instance, [trip])
            faults = sum(v.cause in ("direction", "overflow") for v in verdict.violations)
            return faults, verdict.travel, -verdict.a_total

        trips: list[Trip] = []
        for draft in self.drafts:
            if draft.bin is not None and draft.bin not in numbers:
                raise InputError(
                    Message(
                        "own_bin_unknown",
                        source=self.path,
                        line=draft.line,
                        bin=draft.bin,
                        count=len(bins),
                    )
                )
            here = trips[-1].to_bin if trips else 0
            options = (
                Trip(draft.mode, _passes(draft, first, parts, one_way), here, end)
                for first in DIRECTIONS
                for end in (bins if draft.bin is None else [numbers.index(draft.bin)])
            )
            trips.append(min(options, key=cost))
        return trips

    def names_parts_of(self, instance: Instance) -> bool:
        """Whether it names any of the parts into which `instance` has cut its rows."""
        parts = {row.id for row in instance.rows if row_of(row.id) != row.id}
        return any(row in parts for draft in self.drafts for row, _ in draft.rows)

    def to_csv(self) -> bytes:
        """The same plan, as a table with nothing else in it."""
        text = io.StringIO()
        names = ["trip", *["mode"] * self.has_modes, "row", "direction", "bin"]
        writer = csv.DictWriter(text, names, extrasaction="ignore")
        writer.writeheader()
        for number, draft in enumerate(self.drafts, 1):
            trip = {"trip": number, "mode": draft.mode, "bin": draft.bin}
            writer.writerows(trip | {"row": as_cell(r), "direction": way} for r, way in draft.rows)
        return text.getvalue().encode("utf-8-sig")


def as_cell(name: str) -> str:
    """A row's name, with an apostrophe where a spreadsheet would run it as a formula.

    Examples
    --------
    >>> print(as_cell("7"), as_cell("=1"), as_cell("'=1"))
    7 '=1 ''=1
    """
    return f"'{name}" if re.match(_FORMULA, name) else name


def read_own_plan(path: Path) -> OwnPlan:
    """Read a CSV or xlsx with the columns trip, mode and row, and perhaps direction and bin.

    The mode may be left out, until the plan is put to a block that has A.
    """
    drafts: dict[str, _Draft] = {}
    trip = ""
    for line, cells in read_table(path, ("trip", "row"), ("mode", "direction", "bin")):
        where = Message("own_line", source=path, line=line)
        # As in many spreadsheets, a blank trip or mode means the one above.
        label = _number_alike(cells["trip"])
        if label != trip and label in drafts:
            raise InputError(Message("own_trip_again", at=where, trip=label))
        trip = label or trip
        has_modes = "mode" in cells
        mode = _word(cells, "mode", _MODES, where) if has_modes else "mixed"
        if trip and trip not in drafts and mode:
            drafts[trip] = _Draft(line, mode, [], None)
        if trip not in drafts or not cells["row"]:
            missing = "trip" if not trip else "mode" if trip not in drafts else "row"
            raise InputError(Message("own_cell_missing", at=where, column=_said(missing)))
        draft, to_bin = drafts[trip], _bin(cells.get("bin", ""), where)
        for what, given, before in (("mode", mode, draft.mode), ("bin", to_bin, draft.bin)):
            if None not in (given, before) and given != before:
                raise InputError(
                    Message(
                        "own_cells_differ",
                        at=where,
                        trip=trip,
                        column=_said(what),
                        value=cells[what],
                    )
                )
        row = re.sub(rf"^'(?={_FORMULA})", "", cells["row"])
        draft.rows.append((row, _word(cells, "direction", _DIRECTIONS, where)))
        drafts[trip] = draft if to_bin is None else replace(draft, bin=to_bin)
    if not drafts:
        raise InputError(Message("own_empty", source=path))
    return OwnPlan(path, tuple(drafts.values()), has_modes)


def _word(
    cells: Mapping[str, str], column: str, meanings: Mapping[T, str], where: Message
) -> T | None:
    if not (text := cells.get(column, "")):
        return None
    for value, typed in meanings.items():
        exported = (folded(words(code).tell(_said(value))) for code in languages())
        if folded(text.lower()) in (*typed.split("|"), *exported):
            return value
    first, last = map(_said, meanings)
    facts = {"column": _said(column), "value": text, "first": first, "last": last}
    raise InputError(Message("own_word_unknown", at=where, **facts))


def _said(word: str) -> Message:
    """A heading or a value, as plan.csv has it."""
    return Message(f"csv_{word}")


def _bin(text: str, where: Message) -> int | None:
    number = _number_alike(text)
    if text and not re.fullmatch(r"[1-9][0-9]{0,3}", number):
        raise InputError(Message("own_bin_unread", at=where, value=text))
    return int(number) if text else None


def _number_alike(text: str) -> str:
    """A cell without what spreadsheets and typing change: 07, 7.0 and 7 are alike."""
    return re.sub(r"^0*([0-9]+)(?:[.,]0+)?$", r"\1", unicodedata.normalize("NFKC", text))


def _bare(name: str) -> str:
    return _number_alike(name).casefold()


def _passes(
    draft: _Draft,
    first: Direction,
    parts: Mapping[str, list[str]],
    one_way: Mapping[str, Direction | None],
) -> list[Pass]:
    """Up and down from `first`, wherever neither the grower nor the slope says otherwise."""
    passes, natural = [], first
    for name, given in draft.rows:
        ids = parts.get(name) or parts.get(_bare(name), [name])
        way = given or one_way.get(ids[0]) or natural
        passes += [Pass(part, way) for part in (ids if way == "forward" else ids[::-1])]
        natural = "backward" if way == "forward" else "forward"
    return passes
