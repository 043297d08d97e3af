"""Recompute a plan from the instance alone, and list what is wrong with it.

It shares no code with the solvers.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Literal

from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Message
from vendange._model.instance import Instance, instance_of
from vendange._model.result import Result, Trip, trips_of

Cause = Literal[
    "unknown-row", "missed-row", "repeated-row", "empty-trip", "direction", "one-way", "bin",
    "order", "overflow", "quota", "figures", "status",
]  # fmt: skip


@dataclass(frozen=True, slots=True)
class Violation:
    """One thing wrong with a plan."""

    cause: Cause
    why: Message

    @property
    def message(self) -> str:
        """What is wrong, in a sentence."""
        return str(self.why)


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
    instance: Instance, plan: Result | Sequence[Trip], margin: str | float | Fraction | None = None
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
    instance, trips = instance_of(instance), trips_of(plan, "plan")
    if margin is None:
        margin = plan.margin if isinstance(plan, Result) else 0
    share = parse_margin(margin)
    index = {row.id: i for i, row in enumerate(instance.rows, 1)}
    found = [*_coverage(index, trips), *_continuity(instance, trips)]
    if not any(violation.cause == "bin" for violation in found):
        found.extend(_order(instance, trips))
    figures = []
    for number, trip in enumerate(trips, 1):
        figures.append(_follow(instance, index, trip, number, found))
        found.extend(_overflows(instance, trip, figures[-1], number, share))
    worked_out = Verdict((), tuple(figures))
    if worked_out.a_total * (1 - share) < instance.min_a:
        message = Message(
            "fault_quota_with_margin" if share else "fault_quota",
            a=worked_out.a_total,
            poor=float(worked_out.a_total * (1 - share)),
            quota=instance.min_a,
        )
        found.append(Violation("quota", message))
    if isinstance(plan, Result):
        found.extend(_claims(plan, worked_out))
    return Verdict(tuple(found), worked_out.trips)


def _coverage(index: dict[str, int], trips: Sequence[Trip]) -> Iterator[Violation]:
    picked = Counter(step.row for trip in trips for step in trip.passes)
    for row, times in picked.items():
        if row not in index:
            yield Violation("unknown-row", Message("fault_unknown_row", row=row))
        elif times > 1:
            yield Violation("repeated-row", Message("fault_repeated_row", row=row, times=times))
    for row in index:
        if row not in picked:
            yield Violation("missed-row", Message("fault_missed_row", row=row))


def _continuity(instance: Instance, trips: Sequence[Trip]) -> Iterator[Violation]:
    here = 0
    for number, trip in enumerate(trips, 1):
        if (highest := max(trip.from_bin, trip.to_bin)) > len(instance.other_bins):
            yield Violation("bin", Message("fault_unknown_bin", trip=number, bin=highest))
        elif trip.from_bin != here:
            message = Message("fault_other_bin", trip=number, bin=trip.from_bin, here=here)
            yield Violation("bin", message)
        here = trip.to_bin


def _order(instance: Instance, trips: Sequence[Trip]) -> Iterator[Violation]:
    """Selective trips come first. Another order passes if it is the same plan once put right."""
    put_right = sorted(trips, key=lambda trip: trip.mode == "mixed")
    if any(_continuity(instance, put_right)):
        number = 1 + [trip.mode for trip in trips].index("mixed")
        yield Violation("order", Message("fault_order", trip=number))


def _follow(
    instance: Instance, index: dict[str, int], trip: Trip, number: int, found: list[Violation]
) -> TripFigures:
    """Drive one trip, adding to `found` each pass that cannot be made."""
    if not trip.passes:
        found.append(Violation("empty-trip", Message("fault_empty_trip", trip=number)))
    travel = a = total = last = 0
    side = ""
    for step in trip.passes:
        if (i := index.get(step.row)) is None:
            continue
        row = instance.rows[i - 1]
        enters, leaves = ("head", "tail") if step.direction == "forward" else ("tail", "head")
        if row.one_way not in (None, step.direction):
            message = Message(f"fault_one_way_{step.direction}", trip=number, row=row.id)
            found.append(Violation("one-way", message))
        if not last:
            travel += _bin_drive(instance, trip.from_bin, "to", enters, i)
        elif (
            drives := getattr(instance, side if side == enters else f"{side}_to_{enters}")
        ) is None:
            message = Message(f"fault_enters_{enters}", trip=number, row=row.id)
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
    hopper = instance.capacity
    if trip.mode == "selective":
        loads = [("the_a_hopper", figures.a, hopper), ("the_b_hopper", figures.b, hopper)]
    else:
        loads = [("the_two_hoppers", figures.b, 2 * hopper)]
    for where, load, room in loads:
        # In whole numbers, since fractions are slow.
        if load * (share.denominator + share.numerator) > room * share.denominator:
            message = Message(
                "fault_overflow_with_margin" if share else "fault_overflow",
                trip=number,
                load=load,
                heavy=float(load * (1 + share)),
                where=Message(where),
                room=room,
            )
            yield Violation("overflow", message)


def _claims(plan: Result, worked_out: Verdict) -> Iterator[Violation]:
    if plan.status in ("infeasible", "unknown"):
        yield Violation("status", Message("fault_no_plan", status=plan.status))
        return
    for key in ("travel", "a_total"):
        given, found = getattr(plan, key), getattr(worked_out, key)
        if given != found:
            yield Violation("figures", Message("fault_figure", name=key, given=given, found=found))
    bound, travel = plan.lower_bound, worked_out.travel
    if (bound or 0) > travel or (plan.status == "optimal" and bound != travel):
        message = Message("fault_bound", status=plan.status, bound=bound, travel=travel)
        yield Violation("status", message)
