"""The paper's worked example, and its triangle (T) and square (S) blocks at any size.

The paper only draws T and S, so these are reconstructions. Every row is 100 long and bears 100.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from vendange._model.instance import Instance, Row

_LENGTH = _LOAD = 100
_LATENCY = 5
_NEIGHBOUR_TURN = 5
_ROW_SPACING = 2


def paper_example() -> Instance:
    """The 8 rows of the paper's Figure 5, whose least travel is 66."""
    return replace(triangle(rows=8, capacity=200, quota=0), name="paper-8", min_a=174)


def triangle(rows: int, capacity: int, quota: int) -> Instance:
    """A block whose A lies on the tail side of its diagonal. `quota` is in percent.

    Examples
    --------
    >>> [(row.a_forward, row.a_backward) for row in triangle(4, 200, 50).rows]
    [(70, 75), (45, 50), (20, 25), (0, 0)]
    """
    backward = [_LOAD * beyond // rows for beyond in reversed(range(rows))]
    # Forward, the picking head comes out of B, and the first metres of A are lost.
    return _block("T", [(max(a - _LATENCY, 0), a) for a in backward], capacity, quota)


def square(rows: int, capacity: int, quota: int) -> Instance:
    """A block whose A is the middle half of its middle rows. `quota` is in percent.

    Examples
    --------
    >>> [row.most_a for row in square(5, 200, 50).rows]
    [0, 45, 45, 45, 0]
    """
    a = _LOAD // 2 - _LATENCY
    edge = [(0, 0)] * (rows // 4)
    middle = [(a, a)] * (rows - 2 * len(edge))
    return _block("S", edge + middle + edge, capacity, quota)


def _block(family: str, a: Sequence[tuple[int, int]], capacity: int, quota: int) -> Instance:
    rows = [Row(str(number), _LENGTH, _LOAD, *ways) for number, ways in enumerate(a, 1)]
    places = np.arange(len(rows) + 1)  # the bin stands where a row 0 would
    apart = abs(places[:, None] - places)
    head = np.where(apart == 1, _NEIGHBOUR_TURN, _ROW_SPACING * apart)
    tail = head.copy()
    tail[0, 1:] += _LENGTH
    tail[1:, 0] += _LENGTH
    min_a = sum(row.most_a for row in rows) * quota // 100
    name = f"{family}-{len(rows)}-{capacity}-{quota}"
    return Instance(rows, capacity=capacity, min_a=min_a, head=head, tail=tail, name=name)
