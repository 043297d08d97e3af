"""The driver's sheet as a PDF, in black and white."""

import io
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any

from reportlab.lib import pagesizes
from reportlab.lib.colors import black, gray
from reportlab.platypus import BaseDocTemplate, Flowable, Frame, PageBreak, PageTemplate, Table

from vendange._outputs.maps.drawing import Drawing
from vendange._outputs.sheet.cards import Sheet
from vendange._outputs.sheet.pdf_card import parts_of
from vendange._outputs.sheet.pdf_drawing import DrawnMap
from vendange._outputs.sheet.pdf_text import BOLD, REGULAR, Text, clipped, load_fonts, write

_MARGIN, _FOOT = 30, 42
# What a page mostly has room for below its title and notes.
_BELOW_A_HEADING = 550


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
    inner, tallest = width - 2 * _MARGIN, height - _MARGIN - _FOOT
    say, block = sheet.say, clipped(sheet.block)

    def foot(canvas: Any, document: Any) -> None:
        write(canvas, _MARGIN, 24, f"{block} · {sheet.title}", REGULAR, 8)
        write(canvas, width - _MARGIN, 24, say("page", number=document.page), REGULAR, 8, at=1)

    file = io.BytesIO()
    frame = Frame(_MARGIN, _FOOT, inner, tallest, 0, 0, 0, 0)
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
            Text(f"{block} · {sheet.title}" if block else sheet.title, BOLD, 17, below=3),
            Text(sheet.totals, REGULAR, 11, below=7),
            *(Text(text, BOLD, 10, below=7) for text in sheet.assumed),
            Text(say("blanks"), REGULAR, 10, below=5),
            _rules(sheet, inner),
            Text(sheet.key, REGULAR, 8.5),
        ],
        (
            part
            for at, card in enumerate(sheet.cards)
            for part in parts_of(sheet, card, inner, tallest if at else _BELOW_A_HEADING)
        ),
        _timetable(timetable, block, inner) if timetable else (),
    )
    return file.getvalue()


def _timetable(timetable: Timetable, block: str, width: float) -> Iterator[Flowable]:
    yield PageBreak()
    yield Text(f"{block} · {timetable.title}" if block else timetable.title, BOLD, 17, below=6)
    yield from (Text(note, REGULAR, 10, below=4) for note in timetable.notes)
    drawing = timetable.drawing(width)
    if drawing.height < _BELOW_A_HEADING:
        yield DrawnMap(drawing)
    headings, *loads = timetable.loads
    shares = [2 if "–" in cell else 1 for cell in loads[0]]
    yield Table(
        [
            [Text(heading, REGULAR, 8) for heading in headings],
            *(
                [Text(cell, REGULAR if "–" in cell else BOLD, 11) for cell in line]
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
        [[Text("•", BOLD, 10.5), Text(rule, BOLD, 10.5)] for rule in sheet.rules],
        [14, width - 14],
        style=[
            *_padding(4, 2.5),
            ("VALIGN", (0, 0), (-1, -1), "TOP"),
            ("BOX", (0, 0), (-1, -1), 1.3, black),
        ],
        spaceBefore=3,
        spaceAfter=6,
    )


def _padding(sideways: float, upright: float) -> list[tuple[Any, ...]]:
    sides = {"LEFT": sideways, "RIGHT": sideways, "TOP": upright, "BOTTOM": upright}
    return [(f"{side}PADDING", (0, 0), (-1, -1), room) for side, room in sides.items()]


class _Document(BaseDocTemplate):  # type: ignore[misc]
    """Takes its flowables as it comes to them, since a long sheet's would fill 50 MB."""

    def build_from(self, *parts: Iterable[Flowable]) -> None:
        self._to_come = chain(*parts)
        self.build([next(self._to_come)])

    def filterFlowables(self, flowables: list[Flowable]) -> None:
        # The library also passes a list of its own, of what is to happen between pages.
        if flowables is not self._hanging:
            flowables += islice(self._to_come, 1 if len(flowables) < 2 else 0)
