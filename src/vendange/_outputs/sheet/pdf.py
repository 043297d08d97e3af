"""The driver's sheet as a PDF, in black and white."""

import io
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from copy import copy
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import chain, islice
from typing import Any

from reportlab.lib import pagesizes
from reportlab.lib.colors import Color, black, gray, white
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import stringWidth
from reportlab.platypus import (
    BaseDocTemplate,
    Flowable,
    Frame,
    PageBreak,
    PageTemplate,
    Paragraph,
    Table,
)

from vendange._outputs.maps.drawing import Drawing
from vendange._outputs.sheet.cards import MAP_WIDTH, Card, Sheet
from vendange._outputs.sheet.pdf_drawing import BOLD, REGULAR, DrawnMap, load_fonts, markup, write
from vendange._outputs.sheet.steps import Phrase

_MARGIN, _FOOT = 30, 42
_BAND = 30
_BOX = 12
_FILL_WIDTH = 42
_LEAST_HINT_WIDTH = 110
# A longer trip goes on in a second card, so that even the first page has room for one.
_TALLEST_STEPS = 520
_LONGEST_NAME, _LONGEST_PHRASE = 70, 170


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
    width, height = getattr(pagesizes, paper.upper())
    inner = width - 2 * _MARGIN
    say, block = sheet.say, _clipped(sheet.block)

    def foot(canvas: Any, document: Any) -> None:
        write(canvas, _MARGIN, 24, f"{block} · {sheet.title}", REGULAR, 8)
        write(canvas, width - _MARGIN, 24, say("page", number=document.page), REGULAR, 8, at=1)

    file = io.BytesIO()
    frame = Frame(_MARGIN, _FOOT, inner, height - _MARGIN - _FOOT, 0, 0, 0, 0)
    _Document(
        file,
        pagesize=(width, height),
        pageTemplates=[PageTemplate(frames=[frame], onPage=foot)],
        title=f"{block} · {sheet.title}",
        author="",
        creator="vendange",
        lang=say.code,
        invariant=True,
    ).build_from(
        [
            _text(f"{block} · {sheet.title}" if block else sheet.title, BOLD, 17, spaceAfter=3),
            _text(sheet.totals, REGULAR, 11, spaceAfter=7),
            *(_text(text, BOLD, 10, spaceAfter=7) for text in sheet.assumed),
            _text(say("blanks"), REGULAR, 10, spaceAfter=5),
            _rules(sheet, inner),
            _text(sheet.key, REGULAR, 8.5),
        ],
        (part for card in sheet.cards for part in _card(sheet, card, inner)),
        _timetable(timetable, block, inner) if timetable else (),
    )
    return file.getvalue()


def _timetable(timetable: Timetable, block: str, width: float) -> Iterator[Flowable]:
    yield PageBreak()
    yield _text(
        f"{block} · {timetable.title}" if block else timetable.title, BOLD, 17, spaceAfter=6
    )
    yield from (_text(note, REGULAR, 10, spaceAfter=4) for note in timetable.notes)
    drawing = timetable.drawing(width)
    if drawing.height < _TALLEST_STEPS:
        yield DrawnMap(drawing)
    headings, *loads = timetable.loads
    shares = [2 if "–" in cell else 1 for cell in loads[0]]
    yield Table(
        [
            [_text(heading, REGULAR, 8) for heading in headings],
            *(
                [_text(cell, REGULAR if "–" in cell else BOLD, 11) for cell in line]
                for line in loads
            ),
        ],
        [width * share / sum(shares) for share in shares],
        repeatRows=1,
        style=[
            *_padding(3, 4),
            ("VALIGN", (0, 0), (-1, -1), "BOTTOM"),
            ("LINEABOVE", (0, 1), (-1, -1), 0.4, gray),
            ("BOX", (0, 0), (-1, -1), 1.3, black),
        ],
        spaceBefore=10,
    )


def _rules(sheet: Sheet, width: float) -> Table:
    return Table(
        [[_text("•", BOLD, 10.5), _text(rule, BOLD, 10.5)] for rule in sheet.rules],
        [14, width - 14],
        style=[
            *_padding(4, 2.5),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("BOX", (0, 0), (-1, -1), 1.3, black),
        ],
        spaceBefore=3,
        spaceAfter=6,
    )


def _card(sheet: Sheet, card: Card, width: float) -> Iterator[Flowable]:
    steps_width = width - MAP_WIDTH - 4
    rest, key = [_steps(sheet, card, steps_width)], "trip"
    while rest:
        steps, *rest = rest[0].splitOn(None, steps_width, _TALLEST_STEPS)
        band = _Band(sheet, card, sheet.say(key, number=card.number), width)
        yield Table(
            [[band, ""], [steps, DrawnMap(card.map)]],
            [steps_width, width - steps_width],
            style=[
                *_padding(0, 0),
                ("SPAN", (0, 0), (1, 0)),
                ("LEFTPADDING", (1, 1), (1, 1), 2),
                ("VALIGN", (0, 0), (-1, -1), "TOP"),
                ("LINEBELOW", (0, 0), (-1, 0), 0.8, black),
                ("LINEBEFORE", (1, 1), (1, 1), 0.4, gray),
                ("BOX", (0, 0), (-1, -1), 1.3, black),
                ("NOSPLIT", (0, 0), (-1, -1)),
            ],
            spaceBefore=9,
        )
        key = "continued"


def _steps(sheet: Sheet, card: Card, width: float) -> Table:
    longest = max(stringWidth(step.row, BOLD, 1) for step in card.steps)
    size = 14 if longest < 2.6 else 11
    name = min(max(size * longest + 8, 32), 88)
    fill = _FILL_WIDTH + 7
    rest = width - 21 - name - fill
    lines: list[list[Any]] = [["", *(_text(column, REGULAR, 7) for column in sheet.columns)]]
    style: list[tuple[Any, ...]] = []

    def across(first: Any, cell: Any) -> None:
        style.append(("SPAN", (1, len(lines)), (-1, len(lines))))
        lines.append([first, cell, "", "", ""])

    for step in card.steps:
        first = len(lines)
        style.append(("LINEABOVE", (int(step.is_other), first), (-1, first), 0.4, gray))
        mark = _text(sheet.say("or"), BOLD, 9) if step.is_other else _Tick()
        row = _text(_clipped(step.row), BOLD, size)
        box = _Fill(*step.empty_at) if step.empty_at else ""
        lines.append([mark, row, _phrases(step.way), _phrases(step.enter), box])
        if step.after:
            across("", _phrases(step.after))
            style.append(("NOSPLIT", (0, first), (-1, first + 1)))
            style.append(("BACKGROUND", (1, first + 1), (-1, first + 1), Color(0.94, 0.94, 0.94)))
    if card.times:
        across("", _text(card.times, REGULAR, 9))
    return Table(
        lines,
        [21, name, 0.6 * rest, 0.4 * rest, fill],
        repeatRows=1,
        style=[
            *_padding(3, 2.5),
            ("LEFTPADDING", (0, 0), (0, -1), 6),
            ("RIGHTPADDING", (0, 0), (0, -1), 0),
            ("RIGHTPADDING", (-1, 0), (-1, -1), 0),
            ("VALIGN", (0, 0), (-1, -1), "MIDDLE"),
            *style,
        ],
    )


def _padding(sideways: float, upright: float) -> list[tuple[Any, ...]]:
    sides = {"LEFT": sideways, "RIGHT": sideways, "TOP": upright, "BOTTOM": upright}
    return [(f"{side}PADDING", (0, 0), (-1, -1), room) for side, room in sides.items()]


def _phrases(phrases: Sequence[Phrase]) -> list[Flowable]:
    return [
        _text(_clipped(phrase.text, _LONGEST_PHRASE), REGULAR, 8, spaceBefore=2)
        if phrase.is_label
        else _text(
            _clipped(phrase.text, _LONGEST_PHRASE),
            BOLD if phrase.unusual else REGULAR,
            10,
            leftIndent=8 * any(before.is_label for before in phrases[:place]),
        )
        for place, phrase in enumerate(phrases)
    ]


def _text(text: str, font: str, size: float, **style: float) -> Flowable:
    return _Text(markup(text.replace("\u202f", "\xa0"), font), _looks(font, size, **style))


@cache
def _looks(font: str, size: float, **style: float) -> ParagraphStyle:
    return ParagraphStyle("", fontName=font, fontSize=size, leading=1.2 * size, **style)


def _clipped(text: str, longest: int = _LONGEST_NAME) -> str:
    half = longest // 2
    return text if len(text) <= longest else f"{text[:half]}…{text[-half:]}"


class _Document(BaseDocTemplate):  # type: ignore[misc]
    """Takes its flowables as it comes to them, since a long sheet's would fill 50 MB."""

    def build_from(self, *parts: Iterable[Flowable]) -> None:
        self._to_come = chain(*parts)
        self.build([next(self._to_come)])

    def filterFlowables(self, flowables: list[Flowable]) -> None:
        # The library also passes a list of its own, of what is to happen between pages.
        if flowables is not self._hanging:
            flowables += islice(self._to_come, 1 if len(flowables) < 2 else 0)


class _Text(Flowable):  # type: ignore[misc]
    """A paragraph that is broken into lines once, however often a sheet repeats it."""

    def __init__(self, text: str, style: ParagraphStyle) -> None:
        super().__init__()
        self.text, self.style = text, style

    def wrap(self, width: float, _: float) -> tuple[float, float]:
        self._lines = _in_lines(self.text, self.style, width)
        self.width, self.height = width, self._lines.height
        return self.width, self.height

    def draw(self) -> None:
        lines = copy(self._lines)  # another thread may be drawing it too
        lines.canv = self.canv
        lines.draw()


@lru_cache(1_000)
def _in_lines(text: str, style: ParagraphStyle, width: float) -> Paragraph:
    paragraph = Paragraph(text, style)
    paragraph.wrap(width, math.inf)
    return paragraph


class _Tick(Flowable):  # type: ignore[misc]
    """A box to tick."""

    def __init__(self) -> None:
        super().__init__()
        self.width = self.height = _BOX

    def draw(self) -> None:
        self.canv.setLineWidth(1)
        self.canv.rect(0, 0, _BOX, _BOX)


class _Fill(Flowable):  # type: ignore[misc]
    """The fill from which to empty, in a box, over the name of the bin if there are several."""

    def __init__(self, fill: str, bin_name: str = "") -> None:
        super().__init__()
        self.fill, self.bin_name = fill, bin_name
        self.width, self.height = _FILL_WIDTH, 26 if bin_name else 17

    def draw(self) -> None:
        self.canv.setLineWidth(1.2)
        self.canv.roundRect(0, 0, self.width, self.height, 3)
        write(self.canv, self.width / 2, self.height - 12.8, self.fill, BOLD, 12, at=0.5)
        write(self.canv, self.width / 2, 3.5, self.bin_name, REGULAR, 8, at=0.5)


class _Band(Flowable):  # type: ignore[misc]
    """A card's top line: the trip, its mode and the hoppers' fill."""

    def __init__(self, sheet: Sheet, card: Card, title: str, width: float) -> None:
        super().__init__()
        self.say, self.card, self.title = sheet.say, card, title
        self.width, self.height = width, _BAND

    def draw(self) -> None:
        canvas, gauges_left = self.canv, self.width - MAP_WIDTH
        write(canvas, 7, 9.5, self.title, BOLD, 15)
        if self.card.mode:
            self._mode(7 + canvas.stringWidth(self.title, BOLD, 15) + 10, gauges_left)
        room = MAP_WIDTH / len(self.card.gauges)
        canvas.setLineWidth(0.7)
        for index, gauge in enumerate(self.card.gauges):
            x = gauges_left + index * room
            write(canvas, x, 16, gauge.text, BOLD, 10)
            canvas.rect(x, 5, room - 8, 7)
            canvas.rect(x, 5, (room - 8) * min(gauge.share, 1), 7, fill=1)

    def _mode(self, left: float, right: float) -> None:
        canvas, mode = self.canv, self.say(str(self.card.mode))
        plate = canvas.stringWidth(mode, BOLD, 12) + 14
        # Black for selective and white for mixed, to be told apart at a glance.
        sorts = self.card.mode == "selective"
        canvas.setLineWidth(1.2)
        canvas.roundRect(left, 5, plate, 20, 3, fill=sorts)
        canvas.setFillColor(white if sorts else black)
        write(canvas, left + 7, 10.7, mode, BOLD, 12)
        canvas.setFillColor(black)
        # A continued card's long title leaves no room, and its first part has had the hint.
        if (room := right - left - plate - 12) > _LEAST_HINT_WIDTH:
            hint = _text(self.card.hint, REGULAR, 9)
            _, height = hint.wrapOn(canvas, room, _BAND)
            hint.drawOn(canvas, left + plate + 7, (_BAND - height) / 2 + 1)
