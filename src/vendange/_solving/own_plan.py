"""The grower's own plan, from a table with a line for each row picked."""

import csv
import io
import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeVar

from vendange._check import check
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._gis.tables import read_table
from vendange._model.instance import DIRECTIONS, Direction, Instance
from vendange._model.result import Mode, Pass, Trip
from vendange._solving.parts import row_of, whole_rows

T = TypeVar("T")

_FORMULA = r"'*[-=+@\t\r\n]"

_MODES: dict[str, Mode] = {
    "selective": "selective", "mixed": "mixed", "avec tri": "selective", "sans tri": "mixed",
}  # fmt: skip
_DIRECTIONS: dict[str, Direction] = {direction: direction for direction in DIRECTIONS}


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
                    f"{self.path}: the trip at line {draft.line} empties at bin {draft.bin}, "
                    f"but the block has {len(bins)}. Correct it, or leave the bin blank."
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
    for line, cells in read_table(path, ("trip", "row")):
        where = f"{path}: line {line}"
        # As in many spreadsheets, a blank trip or mode means the one above.
        if cells["trip"] != trip and cells["trip"] in drafts:
            raise InputError(
                f"{where} goes back to trip {cells['trip']}. Keep each trip's lines together, "
                "in driving order, and give each trip its own number."
            )
        trip = cells["trip"] or trip
        has_modes = "mode" in cells
        mode = _word(cells, "mode", _MODES, where) if has_modes else "mixed"
        if trip and trip not in drafts and mode:
            drafts[trip] = _Draft(line, mode, [], None)
        if trip not in drafts or not cells["row"]:
            missing = "trip" if not trip else "mode" if trip not in drafts else "row"
            raise InputError(f"{where} has no {missing}. Fill it in, or remove the line.")
        draft, to_bin = drafts[trip], _bin(cells.get("bin", ""), where)
        for what, given, before in (("mode", mode, draft.mode), ("bin", to_bin, draft.bin)):
            if None not in (given, before) and given != before:
                raise InputError(
                    f"{where} gives trip {trip} the {what} {cells[what]!r}, but an earlier line "
                    f"gives it another. A trip has one {what}: correct it, or start a new trip."
                )
        row = re.sub(rf"^'(?={_FORMULA})", "", cells["row"])
        draft.rows.append((row, _word(cells, "direction", _DIRECTIONS, where)))
        drafts[trip] = draft if to_bin is None else replace(draft, bin=to_bin)
    if not drafts:
        raise InputError(Message("own_empty", source=path))
    return OwnPlan(path, tuple(drafts.values()), has_modes)


def _word(cells: Mapping[str, str], column: str, meanings: Mapping[str, T], where: str) -> T | None:
    text = cells.get(column, "")
    if text and text.lower() not in meanings:
        raise InputError(f"{where} has the {column} {text!r}. Use {' or '.join([*meanings][:2])}.")
    return meanings.get(text.lower())


def _bin(text: str, where: str) -> int | None:
    if text and not re.fullmatch(r"[1-9][0-9]{0,3}", text):
        raise InputError(f"{where} has the bin {text!r}. Use its number on the map, from 1.")
    return int(text) if text else None


def _bare(name: str) -> str:
    """A name without what spreadsheets and typing change: 07, 7.0 and 7 are alike."""
    return re.sub(r"^0*([0-9]+)(?:[.,]0+)?$", r"\1", name).casefold()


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
