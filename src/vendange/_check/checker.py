"""Recompute a plan from the instance alone, and list what is wrong with it."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from vendange._common.quantities import parse_margin
from vendange._model.instance import Instance
from vendange._model.plan import Result, Trip

Cause = Literal[
    "unknown-row", "missed-row", "repeated-row", "empty-trip", "direction", "one-way", "bin",
    "overflow", "quota", "figures", "status",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Violation:
    """One thing wrong with a plan."""

    cause: Cause
    message: str


@dataclass(frozen=True, slots=True)
class TripFigures:
    """A trip's travel and its load. All of a mixed trip's load is `b`."""

    travel: int
    a: int
    b: int


@dataclass(frozen=True, slots=True)
class Verdict:
    """What the checker found, in the instance's units."""

    violations: tuple[Violation, ...]
    trips: tuple[TripFigures, ...]

    @property
    def sound(self) -> bool:
        """Whether the plan breaks no rule."""
        return not self.violations

    @property
    def travel(self) -> int:
        """All driving outside the picking passes."""
        return sum(trip.travel for trip in self.trips)

    @property
    def a_total(self) -> int:
        """The A sorted."""
        return sum(trip.a for trip in self.trips)


def check(
    instance: Instance, plan: Result | Sequence[Trip], margin: str | float | None = None
) -> Verdict:
    """Hold a plan against every rule of an instance.

    A `Result`'s own figures are checked too, and its margin is used unless one is given. That
    a bound is true cannot be checked without solving; only that it agrees with the status.

    Examples
    --------
    >>> from vendange import Pass, Row
    >>> instance = Instance([Row("1", 9, 100, 82, 87)], 200, 80, [[0, 5], [5, 0]], [[0, 9], [9, 0]])
    >>> [v.cause for v in check(instance, [Trip("mixed", [Pass("1", "forward")])]).violations]
    ['quota']
    """
    trips = plan.trips if isinstance(plan, Result) else tuple(plan)
    if margin is None:
        margin = plan.margin if isinstance(plan, Result) else 0
    share = parse_margin(margin)
    index = {row.id: i for i, row in enumerate(instance.rows, 1)}
    found = [*_coverage(index, trips), *_continuity(instance, trips)]
    figures = []
    for number, trip in enumerate(trips, 1):
        figures.append(_follow(instance, index, trip, number, found))
        found.extend(_overflows(instance, trip, figures[-1], number, share))
    worked_out = Verdict((), tuple(figures))
    if worked_out.a_total * (1 - share) < instance.min_a:
        low = f", or {float(worked_out.a_total * (1 - share)):g} in a poor year" if share else ""
        message = (
            f"the plan sorts {worked_out.a_total} of A{low}, but the quota is {instance.min_a}"
        )
        found.append(Violation("quota", message))
    if isinstance(plan, Result):
        found.extend(_claims(plan, worked_out))
    return Verdict(tuple(found), worked_out.trips)


def _coverage(index: dict[str, int], trips: Sequence[Trip]) -> Iterator[Violation]:
    picked = Counter(step.row for trip in trips for step in trip.passes)
    for row, times in picked.items():
        if row not in index:
            yield Violation("unknown-row", f'there is no row "{row}"')
        elif times > 1:
            yield Violation("repeated-row", f'row "{row}" is picked {times} times')
    yield from (
        Violation("missed-row", f'row "{r}" is not picked') for r in index if r not in picked
    )


def _continuity(instance: Instance, trips: Sequence[Trip]) -> Iterator[Violation]:
    here = 0
    for number, trip in enumerate(trips, 1):
        if (highest := max(trip.from_bin, trip.to_bin)) > len(instance.other_bins):
            yield Violation("bin", f"trip {number} uses bin {highest}, which does not exist")
        elif trip.from_bin != here:
            message = (
                f"trip {number} starts at bin {trip.from_bin}, but the machine is at bin {here}"
            )
            yield Violation("bin", message)
        here = trip.to_bin


def _follow(
    instance: Instance, index: dict[str, int], trip: Trip, number: int, found: list[Violation]
) -> TripFigures:
    """Drive one trip, adding to `found` each pass that cannot be made."""
    if not trip.passes:
        found.append(Violation("empty-trip", f"trip {number} picks no row"))
    travel = a = total = last = 0
    side = ""
    for step in trip.passes:
        if (i := index.get(step.row)) is None:
            continue
        row = instance.rows[i - 1]
        enters, leaves = ("head", "tail") if step.direction == "forward" else ("tail", "head")
        if row.one_way not in (None, step.direction):
            message = f'trip {number} picks row "{row.id}" {step.direction}, against its one way'
            found.append(Violation("one-way", message))
        if not last:
            travel += _bin_drive(instance, trip.from_bin, "to", enters, i)
        elif (
            drives := getattr(instance, side if side == enters else f"{side}_to_{enters}")
        ) is None:
            message = f'trip {number} enters row "{row.id}" at its {enters}, from the {side} side'
            found.append(Violation("direction", message))
        else:
            travel += int(drives[last, i])
        a, total, last, side = a + row.a(step.direction), total + row.total, i, leaves
    if last:
        travel += _bin_drive(instance, trip.to_bin, "from", side, last)
    a = a if trip.mode == "selective" else 0
    return TripFigures(travel, a, total - a)


def _bin_drive(instance: Instance, bin_number: int, way: str, end: str, i: int) -> int:
    if 0 < bin_number <= len(instance.other_bins):
        return int(getattr(instance.other_bins[bin_number - 1], f"{way}_{end}")[i - 1])
    return int(getattr(instance, end)[(0, i) if way == "to" else (i, 0)])


def _overflows(
    instance: Instance, trip: Trip, figures: TripFigures, number: int, share: Fraction
) -> Iterator[Violation]:
    if trip.mode == "selective":
        loads = [("the A hopper", figures.a, 1), ("the B hopper", figures.b, 1)]
    else:
        loads = [("the two hoppers", figures.b, 2)]
    for where, load, hoppers in loads:
        if load * (1 + share) > hoppers * instance.capacity:
            high = f" ({float(load * (1 + share)):g} in a heavy year)" if share else ""
            room = hoppers * instance.capacity
            yield Violation("overflow", f"trip {number} puts {load}{high} in {where}, of {room}")


def _claims(plan: Result, worked_out: Verdict) -> Iterator[Violation]:
    if plan.status in ("infeasible", "unknown"):
        yield Violation("status", f"the status is {plan.status}, so there is no plan to follow")
        return
    for key in ("travel", "a_total"):
        if getattr(plan, key) != getattr(worked_out, key):
            message = f"{key} is given as {getattr(plan, key)}, but is {getattr(worked_out, key)}"
            yield Violation("figures", message)
    bound, travel = plan.lower_bound, worked_out.travel
    if (bound or 0) > travel or (plan.status == "optimal" and bound != travel):
        yield Violation("status", f"{plan.status}, with a bound of {bound} and travel of {travel}")
