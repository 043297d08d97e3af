"""What a day's events add up to: the corrected forecast, and the A sorted so far."""

from collections.abc import Iterable, Mapping, Sequence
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
# So little of a grade says nothing of the crop.
_LITTLE_KG = 50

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
        loads, now = forecasts_by_load(morning, events), cls(error)
        weighed: set[tuple[str, str]] = set()
        for event in (event for event in events if isinstance(event, Weighed)):
            if not (passes := [each for name in event.loads for each in loads.get(name, [])]):
                raise InputError(Message("load_reported_before", load=event.label))
            hoppers = {(name, grade) for name in event.loads for grade in event.grade or "AB"}
            if twice := hoppers & weighed:
                raise InputError(Message("load_twice", trip=min(twice)[0].partition(".")[2]))
            weighed |= hoppers
            now = now._with_ticket(event, passes) if event.grade else now._with(event, passes)
        unweighed = (passes for name, passes in loads.items() if (name, "A") not in weighed)
        return replace(now, a_unweighed=sum(a for passes in unweighed for a, _, _ in passes))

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
        telling = tuple(each for each in hoppers if sum(map(sum, each.forecast)) >= _LITTLE_KG)
        weighings = self.weighings + (telling or hoppers)
        return replace(self, weighings=weighings, a_weighed=self.a_weighed + load.a_kg)

    def _with_ticket(self, load: Weighed, passes: Sequence[_Forecast]) -> "Progress":
        is_a = load.grade == "A"
        hopper = Weighing(load.kg, [(a, 0) if is_a else (on_a, on_b) for a, on_a, on_b in passes])
        expected = sum(map(sum, hopper.forecast))
        if is_a and load.kg and not expected:
            raise InputError(Message("load_without_a", load=load.label))
        if load.kg > max(expected, _LITTLE_KG) * _IMPLAUSIBLE:
            raise InputError(
                Message("load_unlikely", load=load.label, kg=load.kg, forecast_kg=expected)
            )
        weighings = self.weighings + (hopper,) * (expected >= _LITTLE_KG)
        return replace(self, weighings=weighings, a_weighed=self.a_weighed + load.kg * is_a)


def question_loads(
    morning: Field, before: Sequence[Event], factors: Sequence[float], events: Sequence[Event]
) -> None:
    """Stop if a load in `events` has next to none of a grade that its rows must have given."""
    loads = forecasts_by_load(morning, [*before, *events])
    for load in (event for event in events if isinstance(event, Weighed)):
        if any(name not in loads for name in load.loads):
            raise InputError(Message("load_not_picked", load=load.label))
        given: dict[str, float] = {load.grade: load.kg} if load.grade else {}
        given |= {} if load.a_kg is None else {"A": load.a_kg, "B": load.kg - load.a_kg}
        for grade, kg in given.items():
            expected = forecast_of(load, loads, grade) * factors[grade == "B"]
            if expected >= _LITTLE_KG and kg < expected / _IMPLAUSIBLE:
                facts = {"load": load.label, "trips": load.label.partition("=")[0].strip()}
                key = "load_lacks_a" if grade == "A" else "load_lacks_b"
                raise InputError(Message(key, **facts, kg=kg, forecast_kg=expected))


def forecast_of(
    load: Weighed, loads: Mapping[str, Sequence[_Forecast]], grade: str | None
) -> float:
    """The first forecast for one `grade` of a load, or for all of it."""
    passes = [each for name in load.loads for each in loads.get(name, ())]
    return sum(a * (grade != "B") + (on_a + on_b) * (grade != "A") for a, on_a, on_b in passes)


def forecasts_by_load(morning: Field, events: Sequence[Event]) -> dict[str, list[_Forecast]]:
    """The passes that went into each load."""
    loads: dict[str, list[_Forecast]] = {}
    for event in events:
        if isinstance(event, Picked):
            loads.setdefault(event.load, []).extend(_forecasts(morning, event))
    return loads


def _forecasts(morning: Field, picked: Picked) -> Iterable[_Forecast]:
    for strip in morning.parts_between(picked.row, picked.start, picked.stop):
        a = strip.a(picked.direction) if picked.mode == "selective" else 0.0
        yield a, strip.a_mapped - a, strip.total - strip.a_mapped
