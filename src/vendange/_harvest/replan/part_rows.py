"""A row that was picked part of the way, as in "row 6 up to 200 m"."""

import re
from dataclasses import dataclass

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._field.rows.strip import Strip
from vendange._model.instance import Direction
from vendange._model.result import Mode

_TYPED = re.compile(
    r"(?i)(.+?)\s+(?:up to|to|at|jusqu['’][àa]|[àa]|sur)\s+([0-9]{1,4}(?:[.,][0-9]{1,2})?)\s*"
    r"(?:(%)|m|m[eè]t(?:re|er)s?)(\s+(?:from the other end|depuis l['’]autre bout))?"
)
# Distances are paced out, so this near to its end a row is finished.
_NEAR_METRES, _BEYOND = 2.0, 1.05


@dataclass(frozen=True, slots=True)
class Piece:
    """A row was picked between so many metres from its head, by `time` if that is known.

    It was in the mode of its trip, unless another `mode` is known.
    """

    row: str
    start: float
    stop: float
    direction: Direction
    time: str | None = None
    mode: Mode | None = None


@dataclass(frozen=True, slots=True)
class PartRow:
    """A `row` as it was typed, picked so `far` in metres or percent, in any `trip` that is said."""

    text: str
    row: str
    far: float
    is_percent: bool
    is_reversed: bool
    trip: int | None = None

    @classmethod
    def read(cls, item: str) -> "PartRow | None":
        """None if `item` gives no distance."""
        if not (typed := _TYPED.fullmatch(item)):
            return None
        return cls(
            item, typed[1], float(typed[2].replace(",", ".")), bool(typed[3]), bool(typed[4])
        )

    def piece(self, field: Field, strip: Strip, planned: Direction) -> Piece:
        """As on the sheet, metres count from the end at which the machine enters the row."""
        length, is_forward = strip.course.length, (planned == "forward") != self.is_reversed
        far = self.far * length / 100 if self.is_percent else self.far
        begins = 0 if self.is_reversed else strip.start if is_forward else length - strip.stop
        if not begins < far <= _BEYOND * length:
            raise InputError(
                Message("part_row_outside", item=self.text, start=begins, length=length)
            )
        ends = strip.stop if is_forward else length - strip.start
        far = next(
            (mark for mark in (length, ends) if abs(far - mark) < _NEAR_METRES), min(far, length)
        )
        head = field.span(strip)[0] - strip.start
        if is_forward:
            return Piece(strip.row, head + begins, head + far, "forward")
        return Piece(strip.row, head + length - far, head + length - begins, "backward")
