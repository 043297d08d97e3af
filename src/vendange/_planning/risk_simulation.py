"""Drive a plan through many harvests that differ from the forecast.

Each row bears its forecast times two lognormal factors of mean 1: one shared by the block and
one of its own. A and B are off together, and are spread evenly along the row.

A hopper that fills mid-row is dealt with as a driver would, who cannot turn among the vines: stop
picking, drive on to the row's end and to the handiest bin, empty, come back in at the same end as
before, and carry on with the trip from where the picking stopped. That costs the drive to the bin
and back, the row's length once more, and a stop. No fruit is lost.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from vendange._model.instance import Instance
from vendange._model.plan import Trip

Floats = NDArray[np.float64]

# Standard deviations. Forecasts are said to be off by up to 30%, taken here as two of them.
# The error by row is an assumption: no figure is published.
BLOCK_ERROR = 0.15
ROW_ERROR = 0.10
HARVESTS = 1_000

_SLACK = 1e-9  # an exactly full hopper is allowed


@dataclass(frozen=True, slots=True)
class Risk:
    """What a plan meets with over the simulated harvests.

    Attributes
    ----------
    overflow
        By trip, the chance that a hopper fills before the trip's end.
    any_overflow, quota_missed
        The chance that some trip overflows, and that too little A is sorted.
    extra_metres, extra_stops
        The mean driving and stops at a bin that overflows add to the plan.
    """

    overflow: tuple[float, ...]
    any_overflow: float
    quota_missed: float
    extra_metres: float
    extra_stops: float


def draw_yields(
    rows: int, seed: int = 0, block_error: float = BLOCK_ERROR, row_error: float = ROW_ERROR
) -> Floats:
    """What each row bears as a multiple of its forecast: [row, harvest]."""
    own = np.random.default_rng(seed % 2**64).standard_normal((rows, HARVESTS))
    # The shared part decides most, so it is spread evenly over its quantiles and not left to luck.
    shared = np.array([NormalDist().inv_cdf((i + 0.5) / HARVESTS) for i in range(HARVESTS)])

    def factor(error: float, draws: Floats) -> Floats:
        variance = math.log1p(error**2)
        return np.exp(math.sqrt(variance) * draws - variance / 2)

    return factor(block_error, shared) * factor(row_error, own)


def simulate(instance: Instance, trips: Sequence[Trip], yields: Floats) -> Risk:
    """Drive `trips` through each harvest in `yields`, which has a line for each row."""
    index = {row.id: i for i, row in enumerate(instance.rows)}
    detours = _detours(instance)
    room = max(instance.capacity, _SLACK)
    a_sorted, stops = np.zeros((2, yields.shape[1]))
    overflow, extra = [], 0.0
    for trip in trips:
        fill, stops_before = np.zeros((2, yields.shape[1])), stops.copy()
        for step in trip.passes:
            i = index[step.row]
            row = instance.rows[i]
            a = row.a(step.direction) if trip.mode == "selective" else row.total / 2
            if trip.mode == "selective":
                a_sorted += a * yields[i]
            emptyings = _pick(fill, np.outer([a / room, (row.total - a) / room], yields[i]))
            stops += emptyings
            extra += float(emptyings.mean()) * (int(detours[step.direction][i]) + row.length)
        overflow.append(float(np.mean(stops > stops_before)))
    return Risk(
        tuple(overflow),
        float(np.mean(stops > 0)),
        float(np.mean(a_sorted < instance.min_a - _SLACK)),
        extra * instance.metres_per_unit,
        float(stops.mean()),
    )


def _pick(fill: Floats, fruit: Floats) -> Floats:
    """Add a row's fruit to `fill`, both in hoppers by [hopper, harvest]; count the emptyings."""
    fill += fruit
    emptyings = np.zeros(fill.shape[1])
    full = np.flatnonzero(fill.max(axis=0) > 1 + _SLACK)
    fruit = fruit[:, full]
    share_left = ((fill[:, full] - 1) / np.maximum(fruit, _SLACK)).max(axis=0)
    left = fruit * share_left
    hoppers_left = np.maximum(left.max(axis=0), _SLACK)
    emptyings[full] = np.maximum(np.ceil(hoppers_left - _SLACK), 1)
    fill[:, full] = left * (1 - (emptyings[full] - 1) / hoppers_left)
    return emptyings


def _detours(instance: Instance) -> dict[str, NDArray[np.int64]]:
    """By direction and row, the least drive from the far end to a bin and back to the entry."""
    head, tail, others = instance.head, instance.tail, instance.other_bins
    forward = [tail[1:, 0] + head[0, 1:], *(b.from_tail + b.to_head for b in others)]
    backward = [head[1:, 0] + tail[0, 1:], *(b.from_head + b.to_tail for b in others)]
    return {"forward": np.min(forward, axis=0), "backward": np.min(backward, axis=0)}
