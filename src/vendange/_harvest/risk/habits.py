"""How skilled drivers pick a block with no plan: row by row, or in lands."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import groupby, product, zip_longest

import numpy as np

from vendange._harvest.risk.driver import Driver
from vendange._model.instance import Instance
from vendange._solvers.problem import Problem, Route
from vendange._solving.parts import whole_rows

# Rows in each half of a land. One is row by row.
_HALVES = (1, 2, 3, 4)


def habits(
    instance: Instance, problem: Problem, machines: int, lanes: Sequence[int] = ()
) -> Iterator[list[list[Route]]]:
    """Each habit's trips, by machine. Several take a part of the block each, or trips in turn.

    The rows that are to serve as `lanes` come before the rest.
    """
    whole = tuple(range(problem.rows))
    across = [*_sweeps(list(whole_rows(instance).values())), whole, whole[::-1]]
    sweeps = dict.fromkeys(tuple(dict.fromkeys([*lanes, *sweep])) for sweep in across)
    yield from _by_parts(instance, problem, sweeps, machines)
    if machines > 1:
        for (routes,) in _by_parts(instance, problem, sweeps, 1):
            yield [routes[first::machines] for first in range(min(machines, len(routes)))]


def _by_parts(
    instance: Instance, problem: Problem, sweeps: Iterable[Sequence[int]], machines: int
) -> Iterator[list[list[Route]]]:
    lengths, most_a = [row.length for row in instance.rows], problem.most_a
    seen = set()
    either = (True, False)
    for sweep, half, in_pairs, alternates in product(sweeps, _HALVES, either, either):
        shifts = []
        for part in _parts(sweep, lengths, machines):
            share = most_a[list(part)].sum() / max(most_a.sum(), 1)
            own = replace(problem, quota=math.ceil(problem.quota * share - 1e-9))
            shifts.append(Driver(own, in_lands(part, half), alternates).trips(in_pairs) or [])
        key = tuple(map(tuple, shifts))
        if all(shifts) and key not in seen:
            seen.add(key)
            yield shifts


def _sweeps(rows: list[list[int]]) -> Iterator[tuple[int, ...]]:
    """Across the block from either side. Rows in parts are taken whole, or a wing at a time."""
    for sweep in (rows, rows[::-1]):
        for way in (1, -1):
            yield tuple(part for i, row in enumerate(sweep) for part in row[:: way * (-1) ** i])
            by_wing: list[int] = []
            for _, alike in groupby(sweep, key=lambda row: len(row) > 1):
                for i, wing in enumerate(zip_longest(*(row[::way] for row in alike))):
                    by_wing += [part for part in wing[:: (-1) ** i] if part is not None]
            yield tuple(by_wing)


def in_lands(rows: Sequence[int], half: int) -> list[int]:
    """Land by land: out in its first half and back in its second, so that turns are wide.

    Examples
    --------
    >>> in_lands(range(1, 10), half=3)
    [1, 4, 2, 5, 3, 6, 7, 9, 8]
    """
    order = []
    for start in range(0, len(rows), 2 * half):
        land = rows[start : start + 2 * half]
        out = math.ceil(len(land) / 2)
        order += [land[i] for i in sorted(range(len(land)), key=lambda i: i % out)]
    return order


def _parts(rows: Sequence[int], lengths: Sequence[int], count: int) -> list[tuple[int, ...]]:
    """`rows` in at most `count` stretches, each with about as much to pick."""
    metres = np.array([max(lengths[row], 1) for row in rows])
    owners = ((metres.cumsum() - metres / 2) * count // max(metres.sum(), 1)).astype(int)
    return [tuple(np.compress(owners == owner, rows).tolist()) for owner in np.unique(owners)]
