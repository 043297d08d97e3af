"""The multiple-choice knapsack: one option from each block, enough A in all, at least cost."""

import math
from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Option = tuple[Fraction, Fraction]  # A, cost

_TOLERANCE = 1e-9


def least_cost_choice(blocks: Sequence[Sequence[Option]], quota: Fraction) -> list[int] | None:
    """The index of an option in each block, or None if the quota is out of reach.

    A block's options rise in both A and cost. The answer is exact: partial choices are extended
    block by block in whole numbers, and one is dropped only if another has as much A for as
    little, or if a Lagrangian bound shows that it cannot beat the greedy choice.

    Examples
    --------
    >>> north = [(Fraction(0), Fraction(10)), (Fraction(5), Fraction(14))]
    >>> south = [(Fraction(0), Fraction(20)), (Fraction(3), Fraction(23))]
    >>> least_cost_choice([north, south], Fraction(2))
    [0, 1]
    """
    a, a_scale = _whole([[option[0] for option in block] for block in blocks])
    cost, _ = _whole([[option[1] for option in block] for block in blocks])
    needed = math.ceil(quota * a_scale)
    a_to_come = sum(int(block[-1]) for block in a)
    if a_to_come < needed:
        return None
    exact_price, greedy = _greedy(a, cost, needed)
    price = float(exact_price)
    nets = [float((c - price * block).min()) for block, c in zip(a, cost, strict=True)]
    ceiling = greedy + _TOLERANCE * (greedy + price * a_to_come + 1)

    have: NDArray[Any] = np.zeros(1, dtype=np.int64)
    spent: NDArray[Any] = np.zeros(1, dtype=np.int64)
    kept = []
    for number, (block_a, block_cost) in enumerate(zip(a, cost, strict=True)):
        a_to_come -= int(block_a[-1])
        have = np.minimum(np.add.outer(have, block_a).ravel(), needed)
        spent = np.add.outer(spent, block_cost).ravel()
        at_least = spent + price * (needed - have) + math.fsum(nets[number + 1 :])
        alive = np.flatnonzero((have + a_to_come >= needed) & (at_least <= ceiling))
        kept.append(alive[_undominated(have[alive], spent[alive])])
        have, spent = have[kept[-1]], spent[kept[-1]]

    state, choice = 0, []
    for states, options in zip(reversed(kept), reversed(a), strict=True):
        state, option = divmod(int(states[state]), len(options))
        choice.append(option)
    return choice[::-1]


def price_of_a(blocks: Sequence[Sequence[Option]], quota: Fraction) -> Fraction:
    """What the last unit of the quota costs, if the cheapest A is taken first."""
    a, a_scale = _whole([[option[0] for option in block] for block in blocks])
    cost, cost_scale = _whole([[option[1] for option in block] for block in blocks])
    return _greedy(a, cost, math.ceil(quota * a_scale))[0] * a_scale / cost_scale


def _whole(blocks: list[list[Fraction]]) -> tuple[list[NDArray[Any]], int]:
    """The same amounts in a common unit, and how many of that unit make 1."""
    scale = math.lcm(*(amount.denominator for block in blocks for amount in block))
    # Odd units can make the common one too fine for 64 bits.
    kind = np.int64 if sum(block[-1] for block in blocks) * scale < 2**62 else object
    return [np.array([int(x * scale) for x in block], dtype=kind) for block in blocks], scale


def _greedy(a: list[NDArray[Any]], cost: list[NDArray[Any]], needed: int) -> tuple[Fraction, int]:
    """Buy the cheapest A first, along each block's convex hull: the last price, and the cost."""
    steps = []
    for block_a, block_cost in zip(a, cost, strict=True):
        hull: list[tuple[int, int]] = []
        for point in zip(block_a.tolist(), block_cost.tolist(), strict=True):
            while len(hull) > 1 and _slope(hull[-2], hull[-1]) >= _slope(hull[-1], point):
                hull.pop()
            hull.append(point)
        steps += [(_slope(p, q), q[0] - p[0], q[1] - p[1]) for p, q in pairwise(hull)]
    have, spent = (sum(int(block[0]) for block in amounts) for amounts in (a, cost))
    price = Fraction(0)
    for slope, more_a, more_cost in sorted(steps):
        if have >= needed:
            break
        price, have, spent = slope, have + more_a, spent + more_cost
    return price, spent


def _slope(start: tuple[int, int], end: tuple[int, int]) -> Fraction:
    return Fraction(end[1] - start[1], end[0] - start[0])


def _undominated(have: NDArray[Any], spent: NDArray[Any]) -> NDArray[np.intp]:
    """The states that no other beats, from most A to least."""
    order = np.argsort(spent, kind="stable")
    order = order[np.argsort(-have[order], kind="stable")]
    cheapest = np.minimum.accumulate(spent[order])
    return np.compress(np.append(True, cheapest[1:] < cheapest[:-1]), order)
