"""Correct the forecast from the loads that were weighed.

The unknowns are two factors, for the ground mapped A and the ground mapped B. They are estimated
under the error model of the risk simulation, so that a single light row moves them less than
several full trips, and a kind of ground that was not weighed follows the other.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vendange._common.arrays import Floats
from vendange._harvest.risk.error import ForecastError

_LEAST_FACTOR = 0.05
_LEAST_ERROR = 0.01


@dataclass(frozen=True, slots=True)
class Weighing:
    """What a hopper really held, and each pass's forecast for it from A ground and B ground."""

    kg: float
    forecast: Sequence[tuple[float, float]]


def correction(weighings: Sequence[Weighing], error: ForecastError) -> tuple[float, float]:
    """The factors on the first forecast for A ground and for B ground.

    Examples
    --------
    >>> ten_rows = Weighing(1200, [(50, 50)] * 10)
    >>> [round(factor, 2) for factor in correction([ten_rows], ForecastError())]
    [1.19, 1.19]
    """
    precision, evidence = _estimate(weighings, error)
    a, b = np.maximum(1 + np.linalg.solve(precision, evidence), _LEAST_FACTOR).tolist()
    return round(a, 4), round(b, 4)


def error_left(weighings: Sequence[Weighing], error: ForecastError) -> float:
    """By how much the block's corrected forecast may still be off.

    Examples
    --------
    >>> error_left([Weighing(1200, [(50, 50)] * 10)], ForecastError())
    0.03
    """
    precision, _ = _estimate(weighings, error)
    variance = float(np.linalg.inv(precision).mean())
    return min(round(math.sqrt(variance), 2), error.block)


def _estimate(weighings: Sequence[Weighing], error: ForecastError) -> tuple[Floats, Floats]:
    """The normal equations for the two factors, less 1."""
    # The loads are believed even if the forecast was said to be exact.
    block, row = max(error.block, _LEAST_ERROR), max(error.row, _LEAST_ERROR)
    # The two kinds of ground share the block's error, and may differ as much as two rows do.
    precision: Floats = np.linalg.inv(block**2 + row**2 * np.eye(2)).astype(float)
    evidence = np.zeros(2)
    for weighing in weighings:
        passes = np.reshape(weighing.forecast, (-1, 2))
        if variance := row**2 * float(np.sum(passes.sum(axis=1) ** 2)):
            expected = passes.sum(axis=0)
            precision += np.outer(expected, expected) / variance
            evidence += expected * (weighing.kg - expected.sum()) / variance
    return precision, evidence
