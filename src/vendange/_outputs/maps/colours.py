"""The colours of the ground and of the trips."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from vendange._field.field import Field
from vendange._model.result import Trip

INK, WHITE = "#1d1b20", "#ffffff"
# Okabe and Ito's colours, which stay apart with any colour blindness, each with its text colour.
_TRIP_COLOURS = (
    ("#0072b2", WHITE), ("#d55e00", "#000000"), ("#009e73", INK), ("#33303a", WHITE),
    ("#e69f00", INK), ("#cc79a7", INK), ("#56b4e9", INK),
)  # fmt: skip


class Palette(NamedTuple):
    """The colours of the ground."""

    a: str
    b: str
    edge: str
    vines: str
    headland: str
    obstacle: str
    neighbour: str
    reversing: str
    trespass: str


SCREEN = Palette(
    a="#dccbea",
    b="#f4f1e2",
    edge="#cfc9b8",
    vines="#8d8a7c",
    headland="#e3efdc",
    obstacle="#6b5f55",
    neighbour="#c9cdc4",
    reversing="#d0002a",
    trespass="#ffd400",
)
PRINT = Palette(
    a="#d6d6d6",
    b=WHITE,
    edge="#777777",
    vines="#b0b0b0",
    headland=WHITE,
    obstacle="#444444",
    neighbour="#eeeeee",
    reversing="#9a9a9a",
    trespass=INK,
)


def colours_apart(field: Field, trips: Sequence[Trip]) -> list[tuple[str, str]]:
    """The colour of each trip, and of text on it. Trips that share one lie far apart."""
    used: dict[tuple[str, str], list[int]] = {colours: [] for colours in _TRIP_COLOURS}
    chosen = []
    for trip in trips:
        places = [field.strip(step.row).place for step in trip.passes]
        clear = {
            colours: abs(np.subtract.outer(others, places)).min() if others else math.inf
            for colours, others in used.items()
        }
        chosen.append(max(clear, key=lambda colours: clear[colours]))
        used[chosen[-1]] += places
    return chosen
