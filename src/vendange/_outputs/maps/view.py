"""From metres on the ground to a place on the page."""

import math
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import shapely
from shapely import Geometry

from vendange._outputs.landmarks import Landmarks, polygons
from vendange._outputs.maps.drawing import Label, Points

# Detail finer than this many pixels is not drawn.
_GRAIN = 0.2


@dataclass(frozen=True, slots=True)
class MapSize:
    """The room for a map, and the least distance on the page at which rows can be told apart."""

    width: float
    height: float
    least_pitch: float = 0


@dataclass(frozen=True, slots=True)
class View:
    """A turn, a scale in pixels a metre (or one for each axis), and a shift."""

    turn: Points
    scale: float | Points
    shift: Points

    def points(self, points: Points) -> Points:
        """Where `points` fall."""
        return points @ self.turn * self.scale + self.shift

    def on_ground(self, points: Points) -> Points:
        """The metres of `points` on the page."""
        return (points - self.shift) / self.scale @ self.turn.T

    def place(self, geometry: Geometry) -> Geometry:
        """`geometry`, or a list of them, on the page, without detail that would not show."""
        placed = shapely.transform(geometry, self.points)
        return shapely.simplify(placed, _GRAIN, preserve_topology=False)


def flat_turn(landmarks: Landmarks) -> Points:
    """The turn that lays the rows across the page, with north upward rather than down."""
    x, y = landmarks.along
    turn = np.array([[x, y], [y, -x]])  # it also flips y, which points down on a page
    return turn if (landmarks.north @ turn)[1] <= 0 else -turn


def square_turn(landmarks: Landmarks, points: Points, space: MapSize) -> Points:
    """The turn that lays the rows along an edge of `space`, largest and with north most upward."""
    flat = flat_turn(landmarks)
    upright = flat @ np.array([[0, 1], [-1, 0]])

    def merit(turn: Points) -> float:
        upward = -float((landmarks.north @ turn)[1])
        return fitting_scale(points, turn, space.width, space.height) * (1 + 0.1 * upward)

    return max((flat, upright, -upright), key=merit)


def fitting_scale(points: Points, turn: Points, width: float, height: float) -> float:
    """The largest scale at which `points` fit."""
    return float(min((width, height) / np.maximum(np.ptp(points @ turn, axis=0), 1.0)))


def rings(geometry: Geometry) -> list[Points]:
    """The outer rings of the polygons, and the inner ones the other way round."""
    if geometry.is_empty:
        return []
    oriented = shapely.orient_polygons(polygons(geometry) or None)
    return [shapely.get_coordinates(ring) for ring in shapely.get_rings(oriented)]


class Crowd:
    """The labels placed so far, so that no other is put on top of one."""

    _CELL = 40

    def __init__(self) -> None:
        self._boxes: dict[tuple[int, int], list[tuple[float, ...]]] = defaultdict(list)

    def admit(self, label: Label, at: tuple[float, float] | None = None) -> bool:
        """Take the room for `label` if it is free, in its own place or `at` another."""
        (x, y), (width, height) = at or (label.x, label.y), label.extent
        if not label.plate:
            height = 0.95 * label.size
        if label.angle:
            width, height = height, width
        left, top = x - width / 2, y - height / 2
        right, bottom = left + width, top + height
        cells = [
            (i, j)
            for i in range(math.floor(left / self._CELL), math.floor(right / self._CELL) + 1)
            for j in range(math.floor(top / self._CELL), math.floor(bottom / self._CELL) + 1)
        ]
        for cell in cells:
            for x0, y0, x1, y1 in self._boxes[cell]:
                if left < x1 and x0 < right and top < y1 and y0 < bottom:
                    return False
        for cell in cells:
            self._boxes[cell].append((left, top, right, bottom))
        return True
