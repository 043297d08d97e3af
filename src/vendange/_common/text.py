"""Text and numbers as people and their programs save them."""

import codecs
import math
import re
import unicodedata
from collections.abc import Iterable
from pathlib import PurePath
from typing import Any

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, Text

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNICODE, _WINDOWS_1252 = ("utf_32", "utf_16", "utf_8"), "cp1252"
# Another script, read as Windows-1252, is a worse mess than French with accents in each line.
_MOST_CHAOS = 0.6
_NO_VALUE = {
    "", "-", "--", "–", "—", "?", ".", "na", "n/a", "nan", "null", "none", "nd", "inf", "-inf",
    "#n/a", "#div/0!", "#value!", "#num!", "#ref!",
}  # fmt: skip
_CONTROLS = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufeff\ufffe\uffff\u200b]")
_TWO_READINGS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_NUMBERS = {
    mark: re.compile(
        rf"[+-]?(?:(?:\d+|[1-9]\d{{0,2}}(?:[{group} '’]\d{{3}})+)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][+-]?\d{1,3})?",
        re.ASCII,
    )
    for mark, group in (".,", ",.")
}
_ANGLE = re.compile(
    r"(?P<before>[NSEWO-]?) ?(?P<degrees>\d{1,3}(?:[.,]\d+)?) ?"
    r"(?:[°º: ] ?(?:(?P<minutes>[0-5]?\d(?:[.,]\d+)?) ?"
    r"(?:['’\u2032: ] ?(?:(?P<seconds>[0-5]?\d(?:[.,]\d+)?) ?(?:[\"”\u2033]|'')?)?)?)?)?"
    r" ?(?P<after>[NSEWO]?)"
)


def file_name(source: object) -> str:
    """A file without its folders, for notes and warnings, since reports are passed on."""
    return PurePath(str(source)).name


def decode(
    data: bytes, source: str, encoding: str | None = None, notes: list[Message] | None = None
) -> str:
    """Text as Unicode, else in `encoding`, else as Windows-1252.

    `notes` is given for the files on which `--encoding` bears, and only for those is it advised.
    """
    from charset_normalizer import from_bytes

    # These show themselves, and are often declared wrongly.
    is_named = encoding not in (None, "utf-8", "utf-8-sig", "utf-16", "utf-32")
    tried = [*_UNICODE, encoding if encoding and is_named else _WINDOWS_1252]
    # With no threshold, or a table of 43°06' in sound UTF-8 is passed over as a mess.
    fits = from_bytes(data, cp_isolation=tried, threshold=math.inf, preemptive_behaviour=False)
    fit = min(fits, key=lambda match: match.encoding not in _UNICODE, default=None)
    is_guessed = fit is not None and fit.encoding not in _UNICODE and not is_named
    if fit is None or (is_guessed and fit.chaos > _MOST_CHAOS):
        named = encoding if is_named else Message("either", first="UTF-8", last="Windows-1252")
        key = "text_unread" if notes is None else "text_unread_by_flag"
        raise InputError(Message(key, source=source, encoding=named))
    if is_guessed and notes is not None:
        notes.append(Message("read_as_windows_1252", file=file_name(source)))
    return str(fit).lstrip("\ufeff").rstrip("\x1a\x00")


def without_mark(data: bytes) -> bytes:
    """Text that an editor saved with a byte-order mark as plain UTF-8, and any other as it is."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    return data.decode(marked, "replace").encode() if marked else data


def known_encoding(name: str) -> str | None:
    """Python's name for an encoding as a file declares it, such as `ANSI 1252` or `88591`."""
    name = re.sub(r"^8859-?", "iso8859-", name.strip().upper().removeprefix("ANSI "))
    try:
        b"a\x00\x00\x00".decode(name := f"cp{name}" if name.isdigit() else name)
    except (LookupError, ValueError):
        return None
    return codecs.lookup(name).name


def as_text(value: Any) -> str:
    """An attribute as trimmed, printable text. No value gives an empty text."""
    if value is None or isinstance(value, bytes):
        return ""
    if isinstance(value, float):
        if value.is_integer():
            return str(int(value))
        # A fourth decimal keeps 1.234 from being taken for a number with a thousands mark.
        text = repr(float(value)) if math.isfinite(value) else ""
        return text + "0" if _TWO_READINGS.fullmatch(text) else text
    text = str(value)
    if text.isascii() and text.isprintable():
        return text.strip()
    return " ".join(_CONTROLS.sub(" ", unicodedata.normalize("NFC", text)).split())


def folded(text: str) -> str:
    """Words in lower case, without accents or punctuation, for comparing names.

    Examples
    --------
    >>> folded(" Qualité_2024 "), folded("shortCode")
    ('qualite 2024', 'short code')
    """
    text = unicodedata.normalize("NFKD", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text))
    letters = "".join(letter for letter in text if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W\d_]+|\d+", letters.casefold()))


def same_value(cell: str, wanted: str) -> bool:
    """Whether a cell holds what the user asked for, whatever its case or leading zeros."""
    if cell.casefold() == wanted.casefold():
        return True
    number = to_number(wanted, ".")
    return number is not None and number == to_number(cell, ".")


def is_blank(text: str) -> bool:
    """Whether a cell is empty, or says in some way that it has no value."""
    return text.casefold() in _NO_VALUE


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The decimal mark that most of the numbers show beyond doubt, if any does."""
    votes = {".": 0, ",": 0}
    for cell in cells:
        fits = [mark for mark in votes if to_number(cell, mark) is not None]
        if len(fits) == 1:
            votes[fits[0]] += 1
            if votes[fits[0]] >= 100:
                break
    return max(votes, key=votes.__getitem__) if any(votes.values()) else None


def to_number(text: str, mark: str) -> float | None:
    """The number in a cell, if it is one when `mark` is the decimal mark.

    Examples
    --------
    >>> to_number("1.234,5", ","), to_number("1,5", ".")
    (1234.5, None)
    """
    text = text.replace("−", "-").removeprefix("'")
    if len(text) > 60 or not _NUMBERS[mark].fullmatch(text):
        return None
    if mark == "," or not text.replace(".", "").isdigit():
        text = re.sub(f"[^0-9eE+{mark}-]", "", text).replace(",", ".")
    number = float(text)
    return number if math.isfinite(number) else None


def to_degrees(text: str) -> float | None:
    """An angle with a compass letter, or in degrees, minutes and seconds.

    Examples
    --------
    >>> to_degrees("34°30'00\\"S"), to_degrees("E 3.5")
    (-34.5, 3.5)
    """
    match = _ANGLE.fullmatch(text.upper()) if len(text) < 40 else None
    if not match or (match["before"] and match["after"]):
        return None
    parts = [float((match[p] or "0").replace(",", ".")) for p in ("degrees", "minutes", "seconds")]
    # O is west in French, Spanish and Italian but east in German.
    side = match["before"] or match["after"]
    if side == "O":
        return None
    return (-1 if side in ("S", "W", "-") else 1) * (parts[0] + parts[1] / 60 + parts[2] / 3600)


def listed(values: Iterable[object], most: int = 8) -> Text:
    """Distinct values for a message, cut short."""
    distinct = list(dict.fromkeys(str(value)[:60] for value in values))
    shown = ", ".join(distinct[:most]) or Message("none_listed")
    more = len(distinct) - most
    return Message("and_more", listed=shown, count=more) if more > 0 else shown
