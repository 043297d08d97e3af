"""Whole numbers for the solvers, such that every plan that holds in them holds in kilograms.

Loads are rounded up and hoppers down. That overstates the A, so the quota is raised by the most
that a plan can gain from it. Loads that are whole numbers of units are left as they are.
"""

import math
from collections.abc import Sequence
from fractions import Fraction

import numpy as np

from vendange._common.arrays import Floats
from vendange._field.rows.strip import Strip
from vendange._model.instance import DIRECTIONS, Row
from vendange._model.values import Integers

KG_PER_UNIT = 0.01
METRES_PER_UNIT = 0.1

# In units: what floating point may add to a load that is whole on paper.
_NOISE = 1e-5
# `whole_row` adds less than this many units to any load.
_MOST_ADDED = 4


def whole_distances(metres: Floats) -> Integers:
    """To the nearest unit."""
    return np.rint(metres / METRES_PER_UNIT).astype(np.int64)


def whole_hopper(kg: float) -> int:
    """The capacity."""
    return math.floor(kg / KG_PER_UNIT + _NOISE)


def whole_row(strip: Strip) -> Row:
    """The strip with no less A, and no less B, than it really gives in either direction."""
    a = {way: _up(strip.a(way)) for way in DIRECTIONS}
    better, worse = sorted(DIRECTIONS, key=strip.a, reverse=True)
    # The better direction must gain the most, or a quota of 100% would be out of reach.
    gain = {way: a[way] - strip.a(way) / KG_PER_UNIT for way in DIRECTIONS}
    if not strip.one_way and gain[worse] > gain[better] + _NOISE:
        a[better] += 1
    total = max(a[way] + _up(strip.total - strip.a(way)) for way in DIRECTIONS)
    length = round(strip.length / METRES_PER_UNIT)
    return Row(strip.id, length, total, a["forward"], a["backward"], strip.one_way)


def whole_quota(kg: float, strips: Sequence[Strip], rows: Sequence[Row], margin: Fraction) -> int:
    """The `min_a` that guarantees `kg` of real A, even if every row bears `margin` less."""
    if kg <= 0:
        return 0
    keep, most = 1 - margin, sum(row.most_a for row in rows)
    to_spare = (sum(strip.most_a for strip in strips) - kg / keep) / KG_PER_UNIT
    # A plan gives up no more real A, against the most, than it gives up in units.
    needed = max(most - math.floor(to_spare + _NOISE), 1)
    min_a = math.floor((needed - 1) * keep) + 1
    if needed <= most < min_a / keep:
        # No whole quota falls in between. One less will do if it too leaves no A to give up.
        steps = [abs(row.a_forward - row.a_backward) for row in rows]
        steps += [row.most_a for row in rows]
        if most - min(step for step in steps if step) < (min_a - 1) / keep:
            return min_a - 1
    return min_a


def rounded_up_kg(strips: Sequence[Strip], rows: Sequence[Row]) -> float:
    """The most by which `rows` overstate the A of any plan, to the gram above."""
    added = sum(row.most_a for row in rows) * KG_PER_UNIT - sum(strip.most_a for strip in strips)
    return max(math.ceil(1000 * added - _NOISE), 0) / 1000


def fits_alone(strip: Strip, hopper: float, margin: Fraction) -> bool:
    """Whether a trip of its own can pick the strip, and sort the most A that it has."""
    room = whole_hopper(hopper) / (1 + margin)
    if _up(strip.total) > 2 * room:
        return False
    row = whole_row(strip)
    return max(row.most_a, row.total - row.most_a) <= room if row.most_a else row.total <= 2 * room


def safe_load(hopper: float, margin: Fraction) -> float:
    """Kilograms that fit a hopper however they are rounded."""
    return max(math.floor(whole_hopper(hopper) / (1 + margin)) - _MOST_ADDED, 0) * KG_PER_UNIT


def _up(kg: float) -> int:
    return max(math.ceil(kg / KG_PER_UNIT - _NOISE), 0)
