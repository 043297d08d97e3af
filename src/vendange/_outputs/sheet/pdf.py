"""The driver's sheet as a PDF, in black and white."""

import io
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import accumulate

from reportlab.lib import pagesizes
from reportlab.lib.colors import black, gray
from reportlab.pdfgen.canvas import Canvas

from vendange._outputs.maps.drawing import Drawing
from vendange._outputs.sheet.cards import Sheet
from vendange._outputs.sheet.pdf_card import parts_of
from vendange._outputs.sheet.pdf_drawing import paint
from vendange._outputs.sheet.pdf_text import (
    BOLD,
    REGULAR,
    Line,
    clipped,
    height_of,
    in_lines,
    load_fonts,
    write,
    write_lines,
)

_MARGIN, _FOOT = 30, 42
_BETWEEN_CARDS = 9


@dataclass(frozen=True, slots=True)
class Timetable:
    """The night's picture at any width, its loads under their headings, and notes on both."""

    title: str
    drawing: Callable[[float], Drawing]
    loads: Sequence[Sequence[str]]
    notes: Sequence[str]


def sheet_pdf(sheet: Sheet, paper: str, timetable: Timetable | None = None) -> bytes:
    """`sheet` on `a4` or `letter` paper. No trip is split across pages unless it must be.

    A `timetable` is its last page, for the tractor drivers.
    """
    load_fonts()
    pages = _Pages(sheet, paper)
    pages.title(sheet.title, below=3)
    pages.text(sheet.totals, REGULAR, 11, below=7)
    for text in sheet.assumed:
        pages.text(text, BOLD, 10, below=7)
    pages.text(sheet.say("blanks"), REGULAR, 10, below=5)
    _rules(pages, sheet.rules)
    pages.text(sheet.key, REGULAR, 8.5, below=_BETWEEN_CARDS)
    for at, card in enumerate(sheet.cards):
        for part in parts_of(sheet, card, pages.width, pages.height if at else pages.room):
            part.draw(pages.canvas, pages.take(part.height, below=_BETWEEN_CARDS))
    if timetable:
        _timetable(pages, timetable)
    return pages.finish()


class _Pages:
    """Filled from the top down. The canvas has its origin at the corner of the margins."""

    def __init__(self, sheet: Sheet, paper: str) -> None:
        size = getattr(pagesizes, paper.upper())
        self._sheet, self._file = sheet, io.BytesIO()
        self.width, self.height = size[0] - 2 * _MARGIN, size[1] - _MARGIN - _FOOT
        self.canvas = Canvas(self._file, size, invariant=True, lang=sheet.say.code)
        self.canvas.setTitle(self._named(sheet.title))
        self.canvas.setAuthor("")
        self.canvas.setCreator("vendange")
        self._begin()

    def take(self, height: float, below: float = 0) -> float:
        """The top of so much room, on a new page if need be."""
        if self.room < min(height, self.height):
            self.turn()
        self.room -= height + below
        return self.room + height + below

    def turn(self) -> None:
        self.canvas.showPage()
        self._begin()

    def title(self, text: str, below: float) -> None:
        self.text(self._named(text), BOLD, 17, below)

    def text(self, text: str, font: str, size: float, below: float) -> None:
        lines = in_lines(text, font, size, self.width)
        write_lines(self.canvas, 0, self.take(height_of(lines), below), lines)

    def box(self, top: float) -> None:
        """Round all from `top` down to here."""
        self.canvas.setLineWidth(1.3)
        self.canvas.rect(0, self.room, self.width, top - self.room)

    def finish(self) -> bytes:
        self.canvas.save()
        return self._file.getvalue()

    def _begin(self) -> None:
        self.room: float = self.height
        self.canvas.translate(_MARGIN, _FOOT)
        number = self._sheet.say("page", number=self.canvas.getPageNumber())
        write(self.canvas, 0, 24 - _FOOT, self._named(self._sheet.title), REGULAR, 8)
        write(self.canvas, self.width, 24 - _FOOT, number, REGULAR, 8, at=1)

    def _named(self, title: str) -> str:
        return " · ".join(filter(None, [clipped(self._sheet.block), title]))


def _rules(pages: _Pages, rules: Sequence[str]) -> None:
    first = pages.room
    for rule in rules:
        lines = in_lines(rule, BOLD, 10.5, pages.width - 22)
        top = pages.take(height_of(lines) + 5) - 2.5
        write_lines(pages.canvas, 4, top, [Line("•", BOLD, 10.5)])
        write_lines(pages.canvas, 18, top, lines)
    pages.box(first)
    pages.room -= 6


def _timetable(pages: _Pages, timetable: Timetable) -> None:
    pages.turn()
    pages.title(timetable.title, below=6)
    for note in timetable.notes:
        pages.text(note, REGULAR, 10, below=4)
    drawing = timetable.drawing(pages.width)
    if drawing.height < pages.room:
        paint(pages.canvas, drawing, 0, pages.take(drawing.height))
    pages.room -= 10
    _loads(pages, *timetable.loads)


def _loads(pages: _Pages, headings: Sequence[str], *loads: Sequence[str]) -> None:
    """A table that has its headings on each page. A range gets a wider column, and no bold."""
    shares = [2 if "–" in cell else 1 for cell in loads[0]]
    widths = [pages.width * share / sum(shares) for share in shares]
    canvas, lefts = pages.canvas, list(accumulate(widths[:-1], initial=3))

    def set_out(line: Sequence[str], font: str, size: float) -> tuple[list[Sequence[Line]], float]:
        cells: list[Sequence[Line]] = [
            in_lines(cell, REGULAR if "–" in cell else font, size, width - 6)
            for cell, width in zip(line, widths, strict=True)
        ]
        return cells, max(map(height_of, cells)) + 8

    def put(cells: Sequence[Sequence[Line]], height: float) -> None:
        bottom = pages.take(height) - height + 4
        for left, lines in zip(lefts, cells, strict=True):
            write_lines(canvas, left, bottom + height_of(lines), lines)

    heading, rest = set_out(headings, REGULAR, 8), [set_out(line, BOLD, 11) for line in loads]
    while rest:
        if pages.room < heading[1] + rest[0][1]:
            pages.turn()
        first = pages.room
        put(*heading)
        canvas.setLineWidth(0.4)
        canvas.setStrokeColor(gray)
        while rest and rest[0][1] <= pages.room:
            canvas.line(0, pages.room, pages.width, pages.room)
            put(*rest.pop(0))
        canvas.setStrokeColor(black)
        pages.box(first)
