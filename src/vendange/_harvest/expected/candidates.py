"""Plans to choose among: the quickest by the forecast, at several margins."""

import math
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from fractions import Fraction
from typing import TypeVar

from vendange._harvest.risk.error import ForecastError
from vendange._model.instance import DIRECTIONS, Instance, Row
from vendange._model.limits import Limits
from vendange._model.result import Result
from vendange._solvers.problem import Problem
from vendange._solving.solve import solve_within

T = TypeVar("T")

# Margins as multiples of the forecast's error, the likeliest first.
_STEPS = (1, 2 / 3, 4 / 3, 1 / 3, 5 / 3, 0, 2)
_MOST_MARGIN = 0.5
# Past this share of the most A, a plan must go out of its way for the A of a poor year.
_TIGHT = 0.9
_THREADS = 2
# Of a time limit, what the first searches may take.
_FIRST_SHARE = 0.7
_POLL_SECONDS = 0.05
# The work of all the searches when no limit is given: so much a row, and so much at most.
_WORK_PER_ROW, _MOST_WORK = 0.005, 1.5
_MORE_IF_ASKED = 40
# So many searches start from nothing, for plans of different shapes. The rest start from the
# likest of those, with half the work. The best few then get a second search.
_FROM_NOTHING, _TRIED_AGAIN = 5, 4
# Past so many rows, a second search is too short to find anything, unless a limit allows it more.
_MOST_ROWS_TRIED_AGAIN = 600
# Allowances are left out until the shorter searches have so much work a row.
_LEAST_WORK_PER_ROW = 0.00024


@dataclass(frozen=True, slots=True)
class Allowance:
    """The share more that the hoppers have room for, and the A to plan for."""

    margin: float
    min_a: int

    def apart_from(self, other: "Allowance") -> tuple[float, int]:
        """How unlike their plans will be."""
        return abs(self.margin - other.margin), abs(self.min_a - other.min_a)


_Plans = Iterator[tuple[Allowance, Result]]


def allowances(problem: Problem, error: ForecastError, least_margin: float) -> list[Allowance]:
    """What to plan for. A sheet's rules can sort on in a poor year, so A needs less of a margin."""
    most = int(problem.most_a.sum())
    # With a block that is known well, the rows' own errors still add up over a trip.
    spread = math.hypot(error.block, error.row / 3) if error.block < error.row else error.block
    margins = [max(round(min(step * spread, _MOST_MARGIN), 2), least_margin) for step in _STEPS]

    def a_for(margin: float) -> int:
        return min(math.ceil(problem.quota / (1 - Fraction(str(max(margin, least_margin))))), most)

    poor_year = a_for(round(1.01 - error.poor_year, 2))
    if poor_year > _TIGHT * most:
        found = [Allowance(margin, a) for margin in margins for a in (poor_year, most)]
    else:
        found = [Allowance(margin, a_for(margin)) for margin in margins]
        found += [Allowance(margin, a) for margin in margins[:3] for a in (poor_year, a_for(0))]
    return list(dict.fromkeys(found))


def plans_for(
    instance: Instance,
    wanted: list[Allowance],
    limits: Limits,
    best_first: Callable[[], list[Allowance]],
    *,
    method: str,
    seed: int,
    stop: threading.Event,
) -> _Plans:
    """A search for each allowance, and then another for those that are `best_first`.

    All are within `limits`. Ctrl-C sets `stop`.
    """
    began, rows = time.perf_counter(), max(len(instance.rows), 1)
    usual = min(_WORK_PER_ROW * rows, _MOST_WORK)
    work = min(limits.work, usual * (_MORE_IF_ASKED if limits.are_given else 1))
    affordable = min(work, 2 * limits.seconds) / (2 * _LEAST_WORK_PER_ROW * rows)
    wanted = wanted[: max(int(affordable), _FROM_NOTHING)]
    anew, again = wanted[:_FROM_NOTHING], min(_TRIED_AGAIN, len(wanted) // 2)
    shorter = work / (len(wanted) + len(anew) + 2 * again)
    first: dict[Allowance, Future[Result | None]] = {}

    def search(turn: list[Allowance], number: int, is_first: bool) -> Result | None:
        allowance, near = turn[number], None
        if not is_first:
            near = first[allowance].result()
        elif allowance not in anew:
            near = first[min(anew, key=allowance.apart_from)].result()
        left = began + limits.seconds * (_FIRST_SHARE if is_first else 1) - time.perf_counter()
        # The very first always runs, so that there is a plan.
        if (number or not is_first) and (left <= 0 or stop.is_set()):
            return None
        seconds = max(left, 0) / math.ceil((len(turn) - number) / _THREADS)
        return solve_within(
            posed(instance, allowance),
            Limits(seconds, shorter if near and is_first else 2 * shorter, gap=limits.gap),
            # A proof for one margin says nothing of the day, so `auto` seeks none.
            method="heuristic" if method == "auto" else method,
            seed=seed + number + (0 if is_first else len(wanted)),
            margin=0,
            near=near.trips if near else (),
            stop=stop,
        )

    def found(searches: dict[Allowance, Future[Result | None]]) -> _Plans:
        for allowance, future in searches.items():
            if (result := awaited(future, stop)) and result.trips:
                yield allowance, result

    with ThreadPoolExecutor(_THREADS, "vendange-expected") as pool:
        try:
            for at, allowance in enumerate(wanted):
                first[allowance] = pool.submit(search, wanted, at, True)
            yield from found(first)
            if rows > _MOST_ROWS_TRIED_AGAIN and not limits.are_given:
                return
            best = best_first()[:again]
            second = {own: pool.submit(search, best, at, False) for at, own in enumerate(best)}
            yield from found(second)
        except BaseException:
            stop.set()
            raise


def awaited(future: Future[T], stop: threading.Event) -> T:
    """What comes of some work that heeds `stop`, which Ctrl-C sets."""
    while not future.done():
        try:
            wait([future], _POLL_SECONDS)
        except KeyboardInterrupt:
            stop.set()
    return future.result()


def posed(instance: Instance, allowance: Allowance) -> Instance:
    """Smaller hoppers. A row that they would not hold counts as filling them, and goes alone."""
    capacity = math.floor(instance.capacity / (1 + Fraction(str(allowance.margin))))
    rows = [_within(row, capacity, instance.capacity) for row in instance.rows]
    most = sum(max(_sortable(row, capacity), default=0) for row in rows)
    return replace(instance, rows=rows, capacity=capacity, min_a=min(allowance.min_a, most))


def _sortable(row: Row, capacity: int) -> Iterator[int]:
    amounts = (row.a(way) for way in ([row.one_way] if row.one_way else DIRECTIONS))
    return (a for a in amounts if max(a, row.total - a) <= capacity)


def _within(row: Row, capacity: int, real_capacity: int) -> Row:
    sorting = max(row.most_a, row.total - row.most_a)
    is_sortable = row.most_a and sorting <= real_capacity
    load, room = (sorting, capacity - 1) if is_sortable else (row.total, 2 * capacity)
    if load <= room or room <= 0:
        return row
    total, a_forward, a_backward = (
        units * room // load for units in (row.total, row.a_forward, row.a_backward)
    )
    return replace(row, total=total, a_forward=a_forward, a_backward=a_backward)
