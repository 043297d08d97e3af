"""What is written on a map: row names, bins, warnings, the north arrow and the scale."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import LineString

from vendange._common.words.catalogue import Words
from vendange._outputs.landmarks import Landmarks, heading
from vendange._outputs.maps.colours import INK, SCREEN, WHITE
from vendange._outputs.maps.drawing import Area, Label, Lines, Points, Shape
from vendange._outputs.maps.view import (
    View,
)

_LONGEST_NAME = 9
NAME_SIZE = 9.5


def alert(line: LineString) -> Label:
    """A mark just above a trespass, so that it does not hide it."""
    x, y = line.interpolate(0.5, normalized=True).coords[0]
    return Label(x, y - 15, "!", 11, INK, plate=SCREEN.trespass, edge=INK)


def clearest_corner(size: Points, plates: Sequence[Label]) -> Points:
    """Where the north arrow is furthest from the bins' labels."""
    corners = np.array([(x, y) for y in (14, size[1] - 14) for x in (size[0] - 13, 13)])
    labels = np.array([(plate.x, plate.y) for plate in plates])
    room = np.linalg.norm(corners[:, None] - labels, axis=2).min(axis=1)
    return np.asarray(corners[np.argmax(room)])


def name_places(
    landmarks: Landmarks, lines: Sequence[LineString]
) -> Iterator[tuple[str, Points, Points]]:
    """Each row's name, a point past its tail that is clear of the turns, and the way outward."""
    field = landmarks.field
    reach = min(2.6 * field.machine.turning_radius, field.machine.headland)
    clear = max(reach, field.spacing) if lines else field.spacing
    last_parts = {strip.row: strip for strip in field.strips}
    for name, strip in last_parts.items():
        outward = heading(strip.course)
        yield short_name(name), shapely.get_coordinates(strip.course)[-1] + clear * outward, outward


def row_name(view: View, name: str, point: Points, outward: Points) -> Label:
    way = outward @ view.turn
    label = Label(0, 0, name, NAME_SIZE, "#5d5866", angle=-90 * (abs(way[1]) > abs(way[0])))
    x, y = view.points(point) + way * label.extent[0] / 2
    return replace(label, x=x, y=y)


def short_name(name: str) -> str:
    # Long names tend to differ at the end.
    return name if len(name) <= _LONGEST_NAME else f"…{name[1 - _LONGEST_NAME :]}"


def bin_labels(
    landmarks: Landmarks, view: View, say: Words, indices: Sequence[int], size: float
) -> Iterator[Label]:
    bins = landmarks.field.bins
    for index in indices:
        x, y = view.points(shapely.get_coordinates(bins[index]))[0]
        text = say("numbered_bin" if len(bins) > 1 else "bin", number=landmarks.bin_number(index))
        yield Label(x, y, text, size, WHITE, plate=INK, edge=WHITE, rounded=False)


def north_arrow(
    landmarks: Landmarks, view: View, say: Words, at: Points, size: float
) -> list[Shape]:
    north = landmarks.north @ view.turn * size
    east = np.array([-north[1], north[0]])
    needle = [0.5 * north, 0.5 * east - 1.3 * north, -0.85 * north, -0.5 * east - 1.3 * north]
    x, y = at + 1.1 * north
    return [Area([at + np.array(needle)], INK), Label(x, y, say("north_letter"), size, INK)]


def scale_bar(scale: float, say: Words, x: float, y: float) -> list[Shape]:
    most = 140 / scale
    power = 10 ** math.floor(math.log10(most))
    metres = max(step * power for step in (1, 2, 5) if step * power <= most)
    right = x + metres * scale
    bar = np.array([[x, y - 5], [x, y], [right, y], [right, y - 5]])
    text = Label((x + right) / 2, y - 10, f"{metres:g} m", 11, INK)
    return [Lines([bar], INK, 1.5, role="scale"), text]
