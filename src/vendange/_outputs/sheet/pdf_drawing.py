"""A drawing for reportlab."""

from collections.abc import Sequence
from typing import Any

from reportlab.lib.colors import HexColor

from vendange._outputs.maps.drawing import Area, Drawing, Label, Lines, Points
from vendange._outputs.sheet.pdf_text import BOLD, write


def paint(canvas: Any, drawing: Drawing, left: float, top: float) -> None:
    """Clipped to its frame."""
    canvas.saveState()
    canvas.transform(1, 0, 0, -1, left, top)
    frame = canvas.beginPath()
    frame.rect(0, 0, drawing.width, drawing.height)
    canvas.clipPath(frame, stroke=0)
    canvas.setLineJoin(1)
    for layer in drawing.layers:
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
