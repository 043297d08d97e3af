"""Fonts and drawings for reportlab."""

import unicodedata
from collections.abc import Sequence
from functools import cache
from importlib.util import find_spec
from itertools import groupby
from pathlib import Path
from typing import Any
from xml.sax.saxutils import escape

from reportlab import rl_config
from reportlab.lib.colors import HexColor
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.cidfonts import UnicodeCIDFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import Flowable

from vendange._outputs.maps.drawing import Area, Drawing, Label, Lines, Points

REGULAR, BOLD = "DejaVuSans", "DejaVuSans-Bold"
# DejaVu has no Chinese, Japanese or Korean. PDF readers bring these two themselves.
_HAN, _HANGUL = "STSong-Light", "HYSMyeongJo-Medium"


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


def markup(text: str, font: str) -> str:
    """`text` for a Paragraph in `font`, in which nothing of it is read as a tag."""
    return "".join(
        escape(run) if name == font else f'<font name="{name}">{escape(run)}</font>'
        for name, run in _runs(text, font)
    )


def _runs(text: str, font: str) -> list[tuple[str, str]]:
    covered = load_fonts()
    if text.isascii():
        return [(font, text)]

    def font_of(character: str) -> str:
        if ord(character) in covered or unicodedata.east_asian_width(character) not in "WF":
            return font
        return _HANGUL if unicodedata.name(character, "").startswith("HANGUL") else _HAN

    return [(name, "".join(run)) for name, run in groupby(text, font_of)]


def write(
    canvas: Any, x: float, y: float, text: str, font: str, size: float, at: float = 0
) -> None:
    """One line of text, of which the share `at` lies left of `x`."""
    runs = _runs(text, font)
    line = canvas.beginText(x - at * sum(canvas.stringWidth(r, f, size) for f, r in runs), y)
    for name, run in runs:
        line.setFont(name, size)
        line.textOut(run)
    canvas.drawText(line)


class DrawnMap(Flowable):  # type: ignore[misc]
    """A drawing in the flow of a page."""

    def __init__(self, drawing: Drawing) -> None:
        super().__init__()
        self.drawing, self.width, self.height = drawing, drawing.width, drawing.height

    def draw(self) -> None:
        """Paint it, clipped to its frame."""
        canvas = self.canv
        canvas.saveState()
        frame = canvas.beginPath()
        frame.rect(0, 0, self.width, self.height)
        canvas.clipPath(frame, stroke=0)
        canvas.transform(1, 0, 0, -1, 0, self.height)
        canvas.setLineJoin(1)
        for layer in self.drawing.layers:
            for shape in layer.shapes:
                canvas.saveState()
                _paint(canvas, shape)
                canvas.restoreState()
        canvas.restoreState()


def _paint(canvas: Any, shape: Lines | Area | Label) -> None:
    if isinstance(shape, Lines):
        canvas.setStrokeColor(HexColor(shape.colour))
        canvas.setLineWidth(shape.width)
        if shape.dashed:
            canvas.setDash(3 * shape.width, 2 * shape.width)
        _trace(canvas, shape.lines, fill=False)
    elif isinstance(shape, Area):
        canvas.setFillColor(HexColor(shape.fill))
        _trace(canvas, shape.rings, fill=True)
    else:
        canvas.translate(shape.x, shape.y)
        canvas.rotate(shape.angle)
        canvas.scale(1, -1)
        if shape.plate:
            width, height = shape.extent
            canvas.setFillColor(HexColor(shape.plate))
            canvas.setStrokeColor(HexColor(shape.edge or shape.plate))
            canvas.setLineWidth(0.6)
            canvas.roundRect(-width / 2, -height / 2, width, height, shape.corner, fill=1)
        canvas.setFillColor(HexColor(shape.colour))
        write(canvas, 0, -shape.drop, shape.text, BOLD, shape.size, at=0.5)


def _trace(canvas: Any, lines: Sequence[Points], fill: bool) -> None:
    # As one piece of text: a call for each point would take most of a long sheet's time.
    moves = ("%.2f %.2f m" + " %.2f %.2f l" * (len(line) - 1) for line in lines)
    path = (move % (*line.ravel().tolist(),) for move, line in zip(moves, lines, strict=True))
    if lines:
        canvas.addLiteral(" ".join([*path, "f*" if fill else "S"]))
