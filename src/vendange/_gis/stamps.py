"""A column of dates or times, as people's files have them."""

import re
from array import array
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Literal

import numpy as np
from dateutil import parser, tz

from vendange._common.arrays import Floats
from vendange._common.quantities import DAY_SECONDS
from vendange._common.text import decimal_mark
from vendange._common.words.catalogue import languages
from vendange._gis.features import Objects, plain_numbers

# A moment is tied to UTC, and a local one is as a clock showed it. The rest are parts of one.
Kind = Literal["moment", "local", "date", "clock", "elapsed"]

CLOCK = re.compile(
    r"(?<![\d+])(\d{1,2})(?::| ?h ?)([0-5]\d)(?:(?::| ?m(?:in)? ?)([0-5]\d(?:[.,]\d+)?)s?)?"
    r"|(?<=\d[T_ ])(\d\d)[-.]?([0-5]\d)[-.]?([0-5]\d(?:\.\d+)?)(?!\d)",
    re.ASCII,
)
DATE = re.compile(r"\d{1,4}([-/. ])(\d{1,2}|[^\W\d]{3,9}\.?)\1\d{1,4}(?!\d)")
# Unix times from 1990 to 2100.
UNIX = (6.3e8, 4.1e9)

_DOTTED = re.compile(r"\d\d?\.\d\d\.\d\d")
_HALF_DAY = re.compile(r"(?i)\b([ap])\.? ?m\b\.?")
_DAY_OR_MONTH_FIRST = re.compile(r"(?<![\d/.-])(\d{1,2})[-/. ](\d{1,2})[-/. ]\d{2,4}")
# A spreadsheet counts days from the end of 1899, and gives a bare time a date about then.
_SPREADSHEET_DAYS, _SPREADSHEET_1970 = (30_000, 80_000), 25_569
_NO_DATE = datetime(1900, 1, 1)
_MOST_DATES = 2_000


@dataclass(frozen=True, slots=True)
class Stamps:
    """Seconds from 1970, from midnight or from any start; NaN where a cell gives none.

    Attributes
    ----------
    if_month_first
        The other reading, if day and month cannot be told apart.
    offset
        The seconds by which the clocks that are written were ahead of UTC, if they say.
    """

    kind: Kind
    seconds: Floats
    if_month_first: Floats | None = None
    offset: float | None = None


def stamps_in(cells: Objects, mark: str | None) -> Stamps | None:
    """What a column holds, if most of it is dates or times."""
    sample = [cell for cell in cells[:: len(cells) // 200 + 1] if cell]
    mark = decimal_mark(sample) or mark
    if 2 * np.isfinite(plain_numbers(sample, mark)).sum() > len(sample):
        return _of_numbers(plain_numbers(cells, mark), cells)
    # 15.09.24 is a time of day only if it keeps changing.
    if 4 * len(set(filter(_DOTTED.fullmatch, sample))) > max(len(sample), 8):
        return _of_texts([cell.replace(".", ":") for cell in cells])
    if 2 * sum(bool(CLOCK.search(cell) or re.search(r"\d\D+\d", cell)) for cell in sample) > len(
        sample
    ):
        return _of_texts(cells.tolist())
    return None


def _of_numbers(values: Floats, cells: Objects) -> Stamps | None:
    low, middle, high = np.nanpercentile(values, [1, 50, 99], method="nearest")
    if 1990e10 < middle < 2100e10:
        return _of_texts([f"{cell[:8]}T{cell[8:]}" for cell in cells])
    if 1990e4 < middle < 2100e4:
        return _of_texts(cells.tolist())
    for unit in (1, 1e3, 1e6, 1e9):
        if UNIX[0] < middle / unit < UNIX[1]:
            return Stamps("moment", np.where(values > 0, values / unit, np.nan))
    distinct = np.unique(values[np.isfinite(values)])
    is_fine = len(distinct) > 1 and np.median(np.diff(distinct)) < 1e-3
    if _SPREADSHEET_DAYS[0] < low <= high < min(_SPREADSHEET_DAYS[1], low + 366):
        is_date = 10 * len(distinct) < len(values) and not (distinct % 1).any()
        if is_fine or is_date:
            seconds = ((values - _SPREADSHEET_1970) * DAY_SECONDS).round(2)
            return Stamps("date" if is_date else "local", seconds)
    if is_fine and 0 <= low <= high < 1:
        return Stamps("clock", (values * DAY_SECONDS).round(2))
    # As a receiver writes 23:59:30. A count of seconds would soon show 60 to 99.
    is_packed = (distinct % 100 < 60).all() and (distinct % 10_000 < 6_000).all()
    if is_packed and low >= 0 and low + 200 < high < 240_000:
        return Stamps("clock", values // 10_000 * 3600 + values // 100 % 100 * 60 + values % 100)
    return Stamps("elapsed", values)


def _of_texts(cells: Sequence[str]) -> Stamps | None:
    """The clock is taken out of each cell. What is left takes few values, so it can be parsed."""
    rests: dict[str, int] = {}
    numbers, clocks = array("q"), array("d")
    for cell in cells:
        if found := CLOCK.search(cell):
            at = 1 if found[1] else 4
            hours, minutes, seconds = found.group(at, at + 1, at + 2)
            second = float(seconds.replace(",", ".")) if seconds else 0
            clocks.append(3600 * int(hours) + 60 * int(minutes) + second)
            cell = f"{cell[: found.start()].rstrip('T_')} 00:00:00{cell[found.end() :]}"
        else:
            clocks.append(np.nan)
        numbers.append(rests.setdefault(cell, len(rests)))
    which, clock = np.array(numbers), np.array(clocks)
    if len(rests) > _MOST_DATES:
        return None
    halves = np.array([(_HALF_DAY.findall(rest) or [""])[0].lower() for rest in rests])[which]
    clock = np.where(halves == "", clock, clock % (DAY_SECONDS / 2) + (halves == "p") * 43_200)
    texts, counts = [_HALF_DAY.sub("", rest) for rest in rests], np.bincount(which)
    readings = [[_midnight(text, first) for text in texts] for first in _orders(texts)]
    if (usual := readings[0][counts.argmax()]) is None:
        return None
    has_date, has_clock = usual.year > _NO_DATE.year + 4, 2 * np.isfinite(clock).sum() > len(clock)
    if not has_date:
        is_read = np.array([day is not None for day in readings[0]])[which]
        return Stamps("clock", np.where(is_read, clock, np.nan)) if has_clock else None
    # A spreadsheet writes a date with a clock of 0, and may write midnight with none.
    has_clock = has_clock and np.nanmax(clock) > np.nanmin(clock)
    clock = np.nan_to_num(clock) if has_clock else np.zeros(len(cells))
    zone = (usual.tzinfo or UTC) if has_clock else None
    first, *other = (
        np.array([_seconds(day, zone) for day in days])[which] + clock for days in readings
    )
    is_alike = not other or np.array_equal(first, other[0], equal_nan=True)
    offset = usual.utcoffset()
    return Stamps(
        "date" if not has_clock else "local" if offset is None else "moment",
        first,
        if_month_first=None if is_alike else other[0],
        offset=offset.total_seconds() if offset else None,
    )


def _seconds(day: datetime | None, zone: object) -> float:
    if day is None or day.year < 1990:  # a receiver's date before its first fix
        return np.nan
    return (day if day.tzinfo and zone else day.replace(tzinfo=UTC)).timestamp()


def _orders(texts: Sequence[str]) -> list[bool]:
    """Whether the day comes before the month: one answer if the dates show it, or else both."""
    pairs = [found for text in texts if (found := _DAY_OR_MONTH_FIRST.search(text))]
    if not pairs:
        return [False]
    if any(int(pair[1]) > 12 for pair in pairs):
        return [True]
    return [False] if any(int(pair[2]) > 12 for pair in pairs) else [True, False]


def _midnight(text: str, day_first: bool) -> datetime | None:
    # dateutil would read UTC+2 as POSIX does, two hours behind.
    text = re.sub(r"(?i)\s*(UTC|GMT)(?=[-+]\d)", "", text)
    with suppress(ValueError, OverflowError):
        day: datetime = parser.parse(
            text, _month_names(), default=_NO_DATE, dayfirst=day_first, tzinfos=_zone
        )
        day.utcoffset()
        return day
    return None


def _zone(name: str | None, offset: int | None) -> object:
    """A name such as CST means several zones, so its clock is taken as it stands."""
    return None if offset is None else tz.tzoffset(name, offset)


@cache
def _month_names() -> parser.parserinfo:
    from babel.dates import get_month_names

    names = [
        get_month_names(w, locale=code) for code in languages() for w in ("wide", "abbreviated")
    ]
    months = [
        (*(own[n].rstrip(".") for own in names), *parser.parserinfo.MONTHS[n - 1])
        for n in range(1, 13)
    ]
    info: parser.parserinfo = type("Names", (parser.parserinfo,), {"MONTHS": months})()
    return info
