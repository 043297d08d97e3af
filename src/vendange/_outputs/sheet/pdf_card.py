"""A trip's card in the PDF: a band on top, and its steps beside its map."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

from reportlab.lib.colors import Color, black, gray, white

from vendange._outputs.sheet.cards import MAP_WIDTH, Card, Sheet
from vendange._outputs.sheet.lines import Step
from vendange._outputs.sheet.pdf_drawing import paint
from vendange._outputs.sheet.pdf_text import (
    BOLD,
    REGULAR,
    Line,
    clipped,
    height_of,
    in_lines,
    width_of,
    write,
    write_lines,
)
from vendange._outputs.sheet.steps import Phrase

_BAND = 30
_BOX, _BOX_COLUMN = 12, 21
_FILL_WIDTH = 42
_SIDEWAYS, _UPRIGHT = 3, 2.5
_LEAST_HINT_WIDTH = 110
_LONGEST_PHRASE = 170
_SHADE = Color(0.94, 0.94, 0.94)


@dataclass(frozen=True)
class _Bar:
    """Cells side by side, each from its left edge: a `step`, or else a heading or a remark."""

    cells: Sequence[tuple[float, Sequence[Line]]]
    step: Step | None = None
    is_shaded: bool = False

    @cached_property
    def height(self) -> float:
        least = max(_BOX, _fill_height(self.step.empty_at)) if self.step else 12
        return max(least, *(height_of(lines) for _, lines in self.cells)) + 2 * _UPRIGHT


def parts_of(sheet: Sheet, card: Card, width: float, tallest: float) -> Iterator["Part"]:
    """The card, in as many parts as it takes. A row's two ends stay together if they can."""
    columns, rows = _Columns(sheet, card, width - MAP_WIDTH - 4), list[list[list[_Bar]]]()
    for step in card.steps:
        rows += [] if step.is_other and rows else [[]]
        rows[-1].append(list(columns.bars_of(step)))
    if card.remark:
        rows[-1][-1].append(columns.remark(card.remark))
    parts = [[columns.heading]]
    for steps in rows:
        whole = [bar for bars in steps for bar in bars]
        for bars in [whole] if _height([columns.heading, *whole]) <= tallest else steps:
            if parts[-1][1:] and _height([*parts[-1], *bars]) > tallest:
                parts.append([columns.heading])
            parts[-1] += bars
    for at, bars in enumerate(parts):
        title = sheet.say("continued" if at else "trip", number=card.number)
        yield Part(sheet, card, title, bars, width)


def _height(bars: Sequence[_Bar]) -> float:
    return _BAND + sum(bar.height for bar in bars)


def _fill_height(empty_at: Sequence[str]) -> float:
    return (0, 17, 26)[len(empty_at)]


class _Columns:
    """Sets a card's text, to suit the names of its rows."""

    def __init__(self, sheet: Sheet, card: Card, width: float) -> None:
        longest = max(width_of(step.row, BOLD, 1) for step in card.steps)
        self._size = 14 if longest < 2.6 else 11
        name, fill = min(max(self._size * longest + 8, 32), 88), _FILL_WIDTH + 7
        rest = width - _BOX_COLUMN - name - fill
        widths = [name, 0.6 * rest, 0.4 * rest, fill + _SIDEWAYS]
        self._lefts = list(accumulate(widths[:-1], initial=_BOX_COLUMN + _SIDEWAYS))
        self._widths = [each - 2 * _SIDEWAYS for each in widths]
        self._across, self._or = width - self._lefts[0] - 1, sheet.say("or")
        titles = zip(self._lefts, sheet.columns, self._widths, strict=True)
        self.heading = _Bar([(x, in_lines(title, REGULAR, 7, room)) for x, title, room in titles])

    def bars_of(self, step: Step) -> Iterator[_Bar]:
        name, way, enter, _ = self._widths
        texts = (
            in_lines(clipped(step.row), BOLD, self._size, name),
            _phrases(step.way, way),
            _phrases(step.enter, enter),
        )
        other = [(6, [Line(self._or, BOLD, 9)])] if step.is_other else []
        yield _Bar([*other, *zip(self._lefts, texts, strict=False)], step)
        if step.after:
            yield _Bar([(self._lefts[0], _phrases(step.after, self._across))], is_shaded=True)

    def remark(self, text: str) -> _Bar:
        return _Bar([(self._lefts[0], in_lines(text, REGULAR, 9, self._across))])


def _phrases(phrases: Sequence[Phrase], width: float) -> list[Line]:
    lines, indent = list[Line](), 0
    for phrase in phrases:
        text = clipped(phrase.text, _LONGEST_PHRASE)
        if phrase.is_label:
            lines += in_lines(text, REGULAR, 8, width, above=2 if lines else 0)
            indent = 8
        else:
            lines += in_lines(text, BOLD if phrase.unusual else REGULAR, 10, width, indent)
    return lines


class Part:
    """As much of a card as stands on one page."""

    def __init__(
        self, sheet: Sheet, card: Card, title: str, bars: Sequence[_Bar], width: float
    ) -> None:
        self.say, self.card, self.title, self.bars = sheet.say, card, title, bars
        self.width, self.height = width, max(_height(bars), _BAND + card.map.height)

    def draw(self, canvas: Any, head: float) -> None:
        """From that height down."""
        right, band, foot = self.width - MAP_WIDTH - 4, head - _BAND, head - self.height
        self._band(canvas, band)
        tops = list(accumulate((-bar.height for bar in self.bars), initial=band))
        for bar, top in zip(self.bars, tops, strict=False):
            _draw(canvas, bar, top, right)
        paint(canvas, self.card.map, right + 2, band)
        steps = ((bar.step, top) for bar, top in zip(self.bars, tops, strict=False) if bar.step)
        canvas.setLineWidth(0.4)
        canvas.setStrokeColor(gray)
        canvas.lines([(_BOX_COLUMN * step.is_other, top, right, top) for step, top in steps])
        canvas.line(right, foot, right, band)
        canvas.setStrokeColor(black)
        canvas.setLineWidth(0.8)
        canvas.line(0, band, self.width, band)
        canvas.setLineWidth(1.3)
        canvas.rect(0, foot, self.width, self.height)

    def _band(self, canvas: Any, y: float) -> None:
        """The trip, its mode and the hoppers' fill."""
        gauges_left = self.width - MAP_WIDTH
        write(canvas, 7, y + 9.5, self.title, BOLD, 15)
        if self.card.mode:
            self._mode(canvas, 7 + width_of(self.title, BOLD, 15) + 10, gauges_left, y)
        room = MAP_WIDTH / len(self.card.gauges)
        canvas.setLineWidth(0.7)
        for index, gauge in enumerate(self.card.gauges):
            x = gauges_left + index * room
            write(canvas, x, y + 16, gauge.text, BOLD, 10)
            canvas.rect(x, y + 5, room - 8, 7)
            canvas.rect(x, y + 5, (room - 8) * min(gauge.share, 1), 7, fill=1)

    def _mode(self, canvas: Any, left: float, right: float, y: float) -> None:
        mode = self.say(str(self.card.mode))
        plate = width_of(mode, BOLD, 12) + 14
        # Black for selective and white for mixed, to be told apart at a glance.
        sorts = self.card.mode == "selective"
        canvas.setLineWidth(1.2)
        canvas.roundRect(left, y + 5, plate, 20, 3, fill=sorts)
        canvas.setFillColor(white if sorts else black)
        write(canvas, left + 7, y + 10.7, mode, BOLD, 12)
        canvas.setFillColor(black)
        # A continued card's long title leaves no room, and its first part has had the hint.
        if (room := right - left - plate - 12) > _LEAST_HINT_WIDTH:
            hint = in_lines(self.card.hint, REGULAR, 9, room)
            write_lines(canvas, left + plate + 7, y + (_BAND + height_of(hint)) / 2 + 1, hint)


def _draw(canvas: Any, bar: _Bar, top: float, right: float) -> None:
    middle = top - bar.height / 2
    if bar.is_shaded:
        canvas.setFillColor(_SHADE)
        canvas.rect(_BOX_COLUMN, top, right - _BOX_COLUMN, -bar.height, stroke=0, fill=1)
        canvas.setFillColor(black)
    for left, lines in bar.cells:
        write_lines(canvas, left, middle + height_of(lines) / 2, lines)
    if bar.step and not bar.step.is_other:
        canvas.setLineWidth(1)
        canvas.rect(6, middle - _BOX / 2, _BOX, _BOX)
    if bar.step and bar.step.empty_at:
        # The fill from which to empty, over the name of the bin if there are several.
        (fill, *bin_name), height = bar.step.empty_at, _fill_height(bar.step.empty_at)
        x, y = right - _FILL_WIDTH / 2 - 4, middle - height / 2
        canvas.setLineWidth(1.2)
        canvas.roundRect(x - _FILL_WIDTH / 2, y, _FILL_WIDTH, height, 3)
        write(canvas, x, y + height - 12.8, fill, BOLD, 12, at=0.5)
        write(canvas, x, y + 3.5, "".join(bin_name), REGULAR, 8, at=0.5)
