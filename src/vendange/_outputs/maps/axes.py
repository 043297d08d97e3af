"""A block's map on Matplotlib's axes, in the metres of its coordinate system."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely import LineString

from vendange._common.words.catalogue import ENGLISH, words
from vendange._field.driving import Stretch
from vendange._field.field import Field
from vendange._model.result import Trip
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.block import block_layers, extent_of
from vendange._outputs.maps.drawing import Area, Label, Lines, Shape
from vendange._outputs.maps.view import View, fitting_scale

_NORTH_UP = np.array([[1.0, 0.0], [0.0, -1.0]])
_POINTS_A_PIXEL = 0.75
# Room for the rows' names, as a share of the longer side.
_MARGIN = 0.05


def draw_block(
    axes: Axes,
    field: Field,
    trips: Sequence[Trip] = (),
    stretches: Sequence[Stretch] = (),
    trespasses: Sequence[LineString] = (),
) -> None:
    """The report's map. Labels are left out where the axes, at their present size, lack room."""
    landmarks = Landmarks(field)
    points = extent_of(landmarks, stretches)
    margin = _MARGIN * np.ptp(points, axis=0).max()
    corners = np.array([points.min(axis=0) - margin, points.max(axis=0) + margin])
    width, height = np.array(axes.bbox.size) * 72 / axes.figure.dpi / _POINTS_A_PIXEL
    scale = fitting_scale(corners, _NORTH_UP, width, height)
    view = View(_NORTH_UP, scale, -scale * corners[0] @ _NORTH_UP)
    layers = block_layers(landmarks, view, words(ENGLISH), trips, stretches, trespasses)
    shapes = [shape for layer in layers for shape in layer.shapes]
    for number, shape in enumerate(shapes):
        # All lie under what the user draws afterwards, whose order is 1 or more.
        _draw(axes, view, shape, order=0.5 + 0.4 * number / len(shapes))
    axes.update_datalim(corners)
    axes.margins(0)
    axes.autoscale_view()
    axes.set(aspect="equal", xlabel="East (m)", ylabel="North (m)")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=5)


def _draw(axes: Axes, view: View, shape: Shape, order: float) -> None:
    if isinstance(shape, Lines):
        lines = LineCollection(
            [view.on_ground(line) for line in shape.lines],
            colors=shape.colour,
            linewidths=_POINTS_A_PIXEL * shape.width,
            linestyles="dashed" if shape.dashed else "solid",
            zorder=order,
        )
        axes.add_collection(lines, autolim=False)
    elif isinstance(shape, Area):
        rings = [view.on_ground(np.vstack([ring, ring[:1]])) for ring in shape.rings]
        path = Path.make_compound_path(*(Path(ring, closed=True) for ring in rings))
        axes.add_artist(PathPatch(path, facecolor=shape.fill, linewidth=0, zorder=order))
    else:
        _write(axes, view, shape, order)


def _write(axes: Axes, view: View, label: Label, order: float) -> None:
    east, north = view.on_ground(np.array([label.x, label.y]))
    plate = {
        "boxstyle": "circle,pad=0.2" if label.rounded else "square,pad=0.25",
        "facecolor": label.plate,
        "edgecolor": label.edge or "none",
        "linewidth": _POINTS_A_PIXEL,
    }
    axes.text(
        east,
        north,
        label.text,
        color=label.colour,
        fontsize=_POINTS_A_PIXEL * label.size,
        fontweight="bold",
        rotation=-label.angle,
        horizontalalignment="center",
        verticalalignment="center",
        bbox=plate if label.plate else None,
        clip_on=True,
        parse_math=False,
        zorder=order,
    )
