"""Fonts and text for reportlab. Its own paragraphs and tables took most of a long sheet's time."""

import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from reportlab import rl_config
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# DejaVu has no Chinese, Japanese or Korean. PDF readers bring these two themselves.
_HAN, _HANGUL = "STSong-Light", "HYSMyeongJo-Medium"
_LEADING = 1.2
# Metres and minutes stay with their number.
_WORD = re.compile(r"\S*\d m(?:in)?\b\S*|\S+", re.ASCII)


class Line(NamedTuple):
    """A line of text, with any room that is left before it and above it."""

    text: str
    font: str
    size: float
    indent: float = 0
    above: float = 0


@cache
def load_fonts() -> frozenset[int]:
    """Register the fonts, and return the characters that DejaVu covers."""
    # Matplotlib brings the fonts, but is slow to import.
    matplotlib = find_spec("matplotlib")
    assert matplotlib and matplotlib.origin
    folder = Path(matplotlib.origin).with_name("mpl-data") / "fonts" / "ttf"
    rl_config.useA85 = False  # it is slow, and makes the file larger
    for name in (REGULAR, BOLD):
        pdfmetrics.registerFont(TTFont(name, folder / f"{name}.ttf"))
    for name in (_HAN, _HANGUL):
        pdfmetrics.registerFont(UnicodeCIDFont(name))
    return frozenset(pdfmetrics.getFont(BOLD).face.charToGlyph)


def clipped(text: str, longest: int = 70) -> str:
    """Without its middle, if it is too long."""
    half = longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[-half:]}"


def width_of(text: str, font: str, size: float) -> float:
    """On one line."""
    return float(sum(pdfmetrics.stringWidth(run, name, size) for name, run in _runs(text, font)))


@lru_cache(1_000)
def in_lines(
    text: str, font: str, size: float, width: float, indent: float = 0, above: float = 0
) -> tuple[Line, ...]:
    """Broken between words, or within one that is wider than a line."""

    def fits(line: str) -> bool:
        return width_of(line, font, size) <= width - indent

    def pieces(word: str) -> Iterator[str]:
        yield from (f" {word}",) if fits(word) else (f" {word[0]}", *word[1:])

    words = _WORD.findall(text.replace("\N{NARROW NO-BREAK SPACE}", "\N{NO-BREAK SPACE}"))
    lines = [" ".join(words)]
    if not fits(lines[0]):
        first, *rest = (piece for word in words for piece in pieces(word))
        lines = [first[1:]]
        for piece in rest:
            lines[-1:] = (
                [lines[-1] + piece] if fits(lines[-1] + piece) else [lines[-1], piece.lstrip(" ")]
            )
    return tuple(Line(own, font, size, indent, 0 if at else above) for at, own in enumerate(lines))


def height_of(lines: Sequence[Line]) -> float:
    """Of lines one below another."""
    return sum(line.above + _LEADING * line.size for line in lines)


def write_lines(canvas: Any, left: float, top: float, lines: Sequence[Line]) -> None:
    """One below another."""
    pen = canvas.beginText()
    for text, font, size, indent, above in lines:
        pen.setTextOrigin(left + indent, top - above - size)
        _put(pen, text, font, size)
        top -= above + _LEADING * size
    canvas.drawText(pen)


def write(
    canvas: Any, x: float, y: float, text: str, font: str, size: float, at: float = 0
) -> None:
    """One line of text, of which the share `at` lies left of `x`."""
    if text:
        pen = canvas.beginText(x - (at and at * width_of(text, font, size)), y)
        _put(pen, text, font, size)
        canvas.drawText(pen)


def _put(pen: Any, text: str, font: str, size: float) -> None:
    runs = _runs(text, font)
    for number, (name, run) in enumerate(runs, 1):
        pen.setFont(name, size)
        (pen.textOut if number < len(runs) else pen.textLine)(run)  # the second measures nothing


def _runs(text: str, font: str) -> list[tuple[str, str]]:
    covered = load_fonts()
    if text.isascii():
        return [(font, text)]

    def font_of(character: str) -> str:
        if ord(character) in covered or unicodedata.east_asian_width(character) not in "WF":
            return font
        return _HANGUL if unicodedata.name(character, "").startswith("HANGUL") else _HAN

    return [(name, "".join(run)) for name, run in groupby(text, font_of)]
