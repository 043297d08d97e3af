"""A picture as plain shapes, which both the pages (as SVG) and the PDF can draw.

Units are pixels or points, with y pointing down.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import NDArray

Points = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Lines:
    """Open lines in one style."""

    lines: Sequence[Points]
    colour: str
    width: float
    dashed: bool = False
    role: str = ""


@dataclass(frozen=True, slots=True)
class Area:
    """Closed rings, filled by the even-odd rule."""

    rings: Sequence[Points]
    fill: str


@dataclass(frozen=True, slots=True)
class Label:
    """Text centred on a point, turned clockwise by `angle`, on a `plate` of a colour if given."""

    x: float
    y: float
    text: str
    size: float
    colour: str
    angle: float = 0
    plate: str | None = None
    edge: str | None = None
    rounded: bool = True

    @property
    def extent(self) -> tuple[float, float]:
        """The width and height that it takes before it is turned, near enough for any font."""
        height = 1.5 * self.size
        return max(height, (0.66 * len(self.text) + 0.4) * self.size), height

    @property
    def corner(self) -> float:
        """The radius of the plate's corners."""
        return self.size * (0.75 if self.rounded else 0.1)

    @property
    def drop(self) -> float:
        """How far the baseline lies below the centre."""
        return 0.36 * self.size


Shape = Lines | Area | Label


@dataclass(frozen=True, slots=True)
class Layer:
    """Shapes that belong together: those of one `trip`, if it is not 0."""

    shapes: Sequence[Shape]
    trip: int = 0


@dataclass(frozen=True, slots=True)
class Drawing:
    """Layers from the bottom up."""

    width: float
    height: float
    layers: Sequence[Layer]

    def svg(self, title: str) -> Markup:
        """The drawing as an element of a page."""
        parts = [
            f'<svg viewBox="0 0 {self.width:.0f} {self.height:.0f}" role="img" '
            f'aria-label="{escape(title)}" fill="none" fill-rule="evenodd" text-anchor="middle" '
            'stroke-linejoin="round" font-weight="700">'
        ]
        for layer in self.layers:
            parts.append(f'<g data-trip="{layer.trip}">' if layer.trip else "<g>")
            parts.extend(map(_svg_element, layer.shapes))
            parts.append("</g>")
        return Markup("".join(parts) + "</svg>")


def _svg_element(shape: Shape) -> str:
    if isinstance(shape, Lines):
        dashes = f' stroke-dasharray="{3 * shape.width:g} {2 * shape.width:g}"' * shape.dashed
        role = f' class="{shape.role}"' if shape.role else ""
        style = f'stroke="{shape.colour}" stroke-width="{shape.width:.2g}"{dashes}{role}'
        return f'<path d="{_path(shape.lines, "")}" {style}/>'
    if isinstance(shape, Area):
        return f'<path d="{_path(shape.rings, "Z")}" fill="{shape.fill}"/>'
    edge = f' stroke="{shape.edge}"' if shape.edge else ""
    width, height = shape.extent
    turn = f" rotate({shape.angle:.0f})" if shape.angle else ""
    plate = (
        f'<rect x="{-width / 2:.1f}" y="{-height / 2:.1f}" width="{width:.1f}" '
        f'height="{height:.1f}" rx="{shape.corner:.1f}" fill="{shape.plate}"{edge}/>'
    )
    return (
        f'<g transform="translate({shape.x:.1f} {shape.y:.1f}){turn}">{plate * bool(shape.plate)}'
        f'<text y="{shape.drop:.1f}" font-size="{shape.size:.3g}" fill="{shape.colour}">'
        f"{escape(shape.text)}</text></g>"
    )


def _path(lines: Sequence[Points], end: str) -> str:
    moves = ("M%.1f" + " %.1f" * (line.size - 1) + end for line in lines)
    pairs = zip(moves, lines, strict=True)
    return "".join(move % (*line.ravel().tolist(),) for move, line in pairs)
