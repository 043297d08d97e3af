"""Plans to choose among: the quickest by the forecast, at several margins."""

import math
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from dataclasses import dataclass, replace
from fractions import Fraction

from vendange._harvest.risk.error import ForecastError
from vendange._model.instance import Instance, Row
from vendange._model.limits import Limits
from vendange._model.result import Result
from vendange._solvers.problem import Problem
from vendange._solving.solve import solve_within

# Margins as multiples of the forecast's error, the likeliest first.
_STEPS = (1, 2 / 3, 4 / 3, 1 / 3, 5 / 3, 0, 2)
_MOST_MARGIN = 0.5
# Past this share of the most A, a plan must go out of its way for the A of a poor year.
_TIGHT = 0.9
_THREADS = 2
_POLL_SECONDS = 0.05
# For each plan, when no limit is given: more would rarely change the choice.
_WORK_PER_ROW, _MOST_WORK = 0.012, 3.0
_MORE_IF_ASKED = 4


@dataclass(frozen=True, slots=True)
class Allowance:
    """The share more that the hoppers have room for, and the A to plan for."""

    margin: float
    min_a: int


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
    *,
    method: str,
    seed: int,
    stop: threading.Event,
) -> Iterator[tuple[Allowance, Result]]:
    """A search for each allowance, in order, all within `limits`. Ctrl-C sets `stop`."""
    deadline = time.perf_counter() + limits.seconds
    usual = min(_WORK_PER_ROW * len(instance.rows), _MOST_WORK)
    work = min(limits.work / len(wanted), usual * (_MORE_IF_ASKED if limits.are_given else 1))

    def search(number: int) -> Result | None:
        left = deadline - time.perf_counter()
        # The first always runs, so that there is a plan.
        if number and (left <= 0 or stop.is_set()):
            return None
        turns = math.ceil((len(wanted) - number) / _THREADS)
        return solve_within(
            posed(instance, wanted[number]),
            Limits(max(left, 0) / turns, work, gap=limits.gap),
            # A proof for one margin says nothing of the day, so `auto` seeks none.
            method="heuristic" if method == "auto" else method,
            seed=seed + number,
            margin=0,
            stop=stop,
        )

    with ThreadPoolExecutor(_THREADS, "vendange-expected") as pool:
        searches = [pool.submit(search, number) for number in range(len(wanted))]
        try:
            for allowance, future in zip(wanted, searches, strict=True):
                while not future.done():
                    try:
                        wait([future], _POLL_SECONDS)
                    except KeyboardInterrupt:
                        stop.set()
                if (result := future.result()) and result.trips:
                    yield allowance, result
        except BaseException:
            stop.set()
            raise


def posed(instance: Instance, allowance: Allowance) -> Instance:
    """Smaller hoppers. A row that they would not hold counts as filling them, and goes alone."""
    capacity = math.floor(instance.capacity / (1 + Fraction(str(allowance.margin))))
    rows = [_within(row, capacity, instance.capacity) for row in instance.rows]
    posed = replace(instance, rows=rows, capacity=capacity, min_a=0)
    return replace(posed, min_a=min(allowance.min_a, int(Problem.of(posed).most_a.sum())))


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
