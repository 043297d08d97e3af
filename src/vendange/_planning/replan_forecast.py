"""Correct the forecast from the loads that were weighed.

The unknowns are two factors, for the ground mapped A and the ground mapped B. They are estimated
under the error model of the risk simulation, so that a single light row moves them less than
several full trips, and a kind of ground that was not weighed follows the other.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from vendange._planning.risk_simulation import BLOCK_ERROR, ROW_ERROR

_LEAST_FACTOR = 0.05


@dataclass(frozen=True, slots=True)
class Weighing:
    """What a hopper really held, and each pass's forecast for it from A ground and B ground."""

    kg: float
    forecast: Sequence[tuple[float, float]]


def correction(weighings: Sequence[Weighing]) -> tuple[float, float]:
    """The factors on the first forecast for A ground and for B ground.

    Examples
    --------
    >>> ten_rows = Weighing(1200, [(50, 50)] * 10)
    >>> [round(factor, 2) for factor in correction([ten_rows])]
    [1.19, 1.19]
    """
    # The two kinds of ground share the block's error, and may differ as much as two rows do.
    precision = np.linalg.inv(BLOCK_ERROR**2 + ROW_ERROR**2 * np.eye(2))
    evidence = np.zeros(2)
    for weighing in weighings:
        passes = np.reshape(weighing.forecast, (-1, 2))
        if variance := ROW_ERROR**2 * float(np.sum(passes.sum(axis=1) ** 2)):
            expected = passes.sum(axis=0)
            precision += np.outer(expected, expected) / variance
            evidence += expected * (weighing.kg - expected.sum()) / variance
    a, b = np.maximum(1 + np.linalg.solve(precision, evidence), _LEAST_FACTOR).tolist()
    return round(a, 4), round(b, 4)
