"""What a day's events add up to: the corrected forecast, and the A sorted so far."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._harvest.replan.events import Event, Picked, Weighed
from vendange._harvest.replan.forecast import Weighing, correction
from vendange._harvest.risk.error import ForecastError

# A load this many times its forecast, or this many times less, is taken for a slip.
_IMPLAUSIBLE = 5

# By the first forecast: a pass's sorted A, and the rest of it from A ground and from B ground.
_Forecast = tuple[float, float, float]


@dataclass(frozen=True, eq=False)
class Progress:
    """All that is known of the crop at some moment of the day.

    Attributes
    ----------
    error
        Of the first forecast.
    a_weighed, a_shared_out, a_unweighed
        Kilograms of A sorted: weighed, worked out from a whole load's weight, and by the first
        forecast alone.
    """

    error: ForecastError
    weighings: tuple[Weighing, ...] = ()
    a_weighed: float = 0
    a_shared_out: float = 0
    a_unweighed: float = 0

    @classmethod
    def of(cls, morning: Field, error: ForecastError, events: Sequence[Event]) -> "Progress":
        """What `events` show of the field of the first plan."""
        loads: dict[str, list[_Forecast]] = defaultdict(list)
        for event in events:
            if isinstance(event, Picked):
                loads[event.load] += _forecasts(morning, event)
        now = cls(error)
        for event in events:
            if isinstance(event, Weighed):
                if not (passes := [each for name in event.loads for each in loads.pop(name, [])]):
                    raise InputError(Message("load_reported_before", load=event.label))
                now = now._with(event, passes)
        return replace(now, a_unweighed=sum(a for passes in loads.values() for a, _, _ in passes))

    @cached_property
    def factors(self) -> tuple[float, float]:
        """What the first forecast is to be multiplied by, on A ground and on B ground."""
        return correction(self.weighings, self.error)

    def a_kg(self, margin: float = 0) -> float:
        """The A sorted so far. What was not weighed counts for `margin` less."""
        estimated = self.a_shared_out + self.a_unweighed * self.factors[0]
        return self.a_weighed + estimated * (1 - margin)

    def _with(self, load: Weighed, passes: Sequence[_Forecast]) -> "Progress":
        sorted_kg, expected = sum(a for a, _, _ in passes), sum(map(sum, passes))
        if expected and not expected / _IMPLAUSIBLE <= load.kg <= expected * _IMPLAUSIBLE:
            raise InputError(
                Message("load_unlikely", load=load.label, kg=load.kg, forecast_kg=expected)
            )
        if load.a_kg is None:
            whole = Weighing(load.kg, [(a + on_a, on_b) for a, on_a, on_b in passes])
            shared_out = self.a_shared_out + (sorted_kg and load.kg * sorted_kg / expected)
            return replace(self, weighings=(*self.weighings, whole), a_shared_out=shared_out)
        if load.a_kg and not sorted_kg:
            raise InputError(Message("load_without_a", load=load.label))
        hoppers = (
            Weighing(load.a_kg, [(a, 0) for a, _, _ in passes]),
            Weighing(load.kg - load.a_kg, [(on_a, on_b) for _, on_a, on_b in passes]),
        )
        return replace(
            self, weighings=self.weighings + hoppers, a_weighed=self.a_weighed + load.a_kg
        )


def _forecasts(morning: Field, picked: Picked) -> Iterable[_Forecast]:
    for strip in morning.parts_between(picked.row, picked.start, picked.stop):
        a = strip.a(picked.direction) if picked.mode == "selective" else 0.0
        yield a, strip.a_mapped - a, strip.total - strip.a_mapped
