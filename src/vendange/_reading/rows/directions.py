"""Directions of rows, as unit vectors."""

import math

import numpy as np
import shapely

from vendange._common.arrays import Floats
from vendange._gis.features import Objects


def from_bearing(degrees: float) -> Floats:
    """The direction so many degrees clockwise from north."""
    return np.array([math.sin(math.radians(degrees)), math.cos(math.radians(degrees))])


def to_right(direction: Floats) -> Floats:
    """The direction across rows that run in `direction`."""
    return np.array([direction[1], -direction[0]])


def chords(lines: Objects) -> Floats:
    """The step from each simple line's start to its end."""
    start, end = (shapely.get_coordinates(shapely.get_point(lines, at)) for at in (0, -1))
    return np.asarray(end - start)


def main_direction(steps: Floats) -> Floats:
    """The direction along which `steps` mostly lie, whichever way each one points."""
    axis = np.linalg.eigh(steps.T @ steps)[1][:, -1]
    # Either sign would do, but it must not flip when a block that runs due north is reprojected.
    return np.asarray(axis if axis @ from_bearing(52.7) > 0 else -axis)


def units(lines: Objects) -> Floats:
    """The direction from each simple line's start to its end."""
    steps = chords(lines)
    return np.asarray(steps / np.maximum(np.hypot(*steps.T), 1e-9)[:, None])
