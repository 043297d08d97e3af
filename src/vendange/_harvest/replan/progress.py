"""How far the day has got: the rows left, the corrected forecast and the A sorted so far."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._field.rows.strip import Strip
from vendange._harvest.replan.done import Load, TripsInHand
from vendange._harvest.replan.forecast import Weighing, correction
from vendange._harvest.risk.error import ForecastError
from vendange._model.result import Trip

# A load this many times its forecast, or this many times less, is taken for a slip.
_IMPLAUSIBLE = 5


@dataclass(frozen=True, eq=False)
class Progress:
    """All that is known at some moment of the day.

    Attributes
    ----------
    field
        The strips left, with the corrected forecast. The machine is at its first bin.
    error
        Of the first forecast.
    factors
        What the first forecast has been multiplied by, on A ground and on B ground.
    a_weighed, a_shared_out, a_unweighed
        Kilograms of A sorted: weighed, worked out from a whole load's weight, and by the first
        forecast alone.
    picked
        The strips of the latest report.
    """

    field: Field
    error: ForecastError
    factors: tuple[float, float] = (1, 1)
    weighings: tuple[Weighing, ...] = ()
    a_weighed: float = 0
    a_shared_out: float = 0
    a_unweighed: float = 0
    picked: tuple[Strip, ...] = ()

    @property
    def bin_numbers(self) -> tuple[int, ...]:
        """The number by which people know each of the field's bins."""
        return self.field.bin_numbers or tuple(range(1, len(self.field.bins) + 1))

    def a_kg(self, margin: float = 0) -> float:
        """The A sorted so far. What was not weighed counts for `margin` less."""
        estimated = self.a_shared_out + self.a_unweighed * self.factors[0]
        return self.a_weighed + estimated * (1 - margin)

    def after(
        self, trips: Sequence[Trip], done: Sequence[str], loads: Sequence[str], at_bin: int | None
    ) -> "Progress":
        """The state once a report on the sheet of `trips` is taken in."""
        field = self.field
        names = {strip.id: strip.row for strip in field.strips}
        report = TripsInHand(trips, names, [row.name for row in field.vineyard.rows]).read(
            done, loads
        )
        now = self
        for load in report:
            now = now._with_load(load)
        factors = correction(now.weighings, self.error)
        on_a, on_b = (new / old for new, old in zip(factors, self.factors, strict=True))
        ids = {step.row for load in report for step, _ in load.passes}
        left = tuple(_corrected(s, on_a, on_b) for s in field.strips if s.id not in ids)
        if at_bin is None:
            driven = [trip for trip in trips if any(step.row in ids for step in trip.passes)]
            at_bin = self.bin_numbers[driven[-1].to_bin if driven else 0]
        return replace(
            now,
            field=replace(self._starting_at(at_bin), strips=left),
            factors=factors,
            picked=tuple(strip for strip in field.strips if strip.id in ids),
        )

    def _with_load(self, load: Load) -> "Progress":
        on_a, on_b = self.factors
        a, rest = [], []
        for step, mode in load.passes:
            strip = _corrected(self.field.strip(step.row), 1 / on_a, 1 / on_b)
            a.append(strip.a(step.direction) if mode == "selective" else 0.0)
            rest.append((strip.a_mapped - a[-1], strip.total - strip.a_mapped))
        if load.total_kg is None:
            return replace(self, a_unweighed=self.a_unweighed + sum(a))
        whole = [(kg + on_a, on_b) for kg, (on_a, on_b) in zip(a, rest, strict=True)]
        expected = sum(map(sum, whole))
        if expected and not expected / _IMPLAUSIBLE <= load.total_kg <= expected * _IMPLAUSIBLE:
            raise InputError(
                Message("load_unlikely", load=load.label, kg=load.total_kg, forecast_kg=expected)
            )
        if load.a_kg is None:
            return replace(
                self,
                weighings=(*self.weighings, Weighing(load.total_kg, whole)),
                a_shared_out=self.a_shared_out + (sum(a) and load.total_kg * sum(a) / expected),
            )
        if load.a_kg and not sum(a):
            raise InputError(Message("load_without_a", load=load.label))
        hoppers = (
            Weighing(load.a_kg, [(kg, 0) for kg in a]),
            Weighing(load.total_kg - load.a_kg, rest),
        )
        return replace(
            self, weighings=self.weighings + hoppers, a_weighed=self.a_weighed + load.a_kg
        )

    def _starting_at(self, number: int) -> Field:
        field, numbers = self.field, self.bin_numbers
        if number not in numbers:
            raise InputError(Message("bin_unknown", number=number, count=len(numbers)))
        if number == numbers[0]:
            return field
        order = sorted(range(len(numbers)), key=lambda i: numbers[i] != number)
        moved = field.with_bins([field.bins[i] for i in order], keep_heads=True)
        return replace(moved, bin_numbers=tuple(numbers[i] for i in order))


def _corrected(strip: Strip, on_a: float, on_b: float) -> Strip:
    if on_a == on_b == 1:
        return strip
    total = strip.a_mapped * on_a + (strip.total - strip.a_mapped) * on_b
    return replace(strip.scaled(on_a), total=total)
