"""What a plan depends on beside the block: the goal, machines, trailers and limits."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

from collections.abc import Callable
from dataclasses import asdict, dataclass, fields
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, get_args

from vendange._common import settings as kinds
from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS
from vendange._common.quantities import (
    Quota,
    clock_time,
    parse_clock_time,
    parse_duration,
    parse_hopper,
    parse_margin,
    parse_mass,
)
from vendange._common.settings import SettingList, choice, count, number, setting
from vendange._common.words.catalogue import Message
from vendange._field.machine import RANGES, Assumed, Machine
from vendange._harvest.risk.error import BLOCK_ERROR, ROW_ERROR, ForecastError
from vendange._model.instance import Instance
from vendange._model.limits import Limits
from vendange._solvers.methods import METHODS

if TYPE_CHECKING:
    from vendange._field.field import Field

Objective = Literal["expected", "travel", "time"]

GOAL, MACHINE, NIGHT, SEARCH = "Goal", "Machine", "Trailers", "Search"
# Assumptions.
USUAL_TRAILER, USUAL_ROUND_TRIP = "4t", "50min"

_MAX_MACHINES = _MAX_TRAILERS = 100
_USUAL = Machine()


def _amount(parse: Callable[[str], object]) -> Callable[[Any], str]:
    """A converter that keeps an amount as it was typed, once `parse` has accepted it."""

    def convert(value: Any) -> str:
        parse(typed := str(value) if isinstance(value, Quota) else kinds.text(value))
        return typed

    return convert


def _percent(what: str) -> Callable[[Any], str]:
    """A converter to a share of under 100%, as it would be typed."""
    return lambda value: str(Quota(share=parse_margin(value, what)))


def _machine(name: str, metavar: str, help: str) -> Any:
    """`Machine` checks the range."""
    least, most, unit = RANGES[name]
    wanted = Message("wanted_number")
    convert = partial(kinds.measure, unit=unit, wanted=wanted, plausible=(least, most))
    return setting(MACHINE, metavar, convert, help, getattr(_USUAL, name))


@dataclass(frozen=True, kw_only=True)
class Goal(SettingList):
    """What is wanted of the harvest, and how far the forecast is trusted."""

    # fmt: off
    quota: str | None = setting(
        GOAL, "60%|4t|4000kg", _amount(Quota.parse),
        "The A to sort: a mass, or a share of the most that can be had. None, with no zones.")
    margin: str = setting(
        GOAL, "PERCENT", _percent("margin"), "Forecast error to allow for, such as 15%.", "0%")
    objective: Objective = setting(
        GOAL, "expected|travel|time", choice(*get_args(Objective)),
        "What to make least: the mean time when the forecast is wrong; or, if it is exact, the "
        "driving, or the time.", "expected")
    forecast_error: str = setting(
        GOAL, "PERCENT", _percent("forecast error"),
        "How far the whole block's forecast is off, as a standard deviation.", f"{BLOCK_ERROR:.0%}")
    row_error: str = setting(
        GOAL, "PERCENT", _percent("row error"),
        "How far each row is off beyond that.", f"{ROW_ERROR:.0%}")
    # fmt: on

    @property
    def wanted(self) -> str:
        """The quota. With none, nothing is sorted."""
        return "0%" if self.quota is None else self.quota

    @property
    def error(self) -> ForecastError:
        """How wrong the forecast is taken to be."""
        return ForecastError(
            block=float(parse_margin(self.forecast_error)), row=float(parse_margin(self.row_error))
        )


@dataclass(frozen=True, kw_only=True)
class Harvesters(SettingList):
    """The machines, which are all alike."""

    # fmt: off
    hopper: str | None = setting(
        MACHINE, "960kg|1200L", _amount(parse_hopper),
        f"What one of the two hoppers holds; {_USUAL.hopper:g}kg is assumed if not given.")
    turning_radius: float = _machine("turning_radius", "METRES", "The tightest turn.")
    latency: float = _machine("latency", "METRES", "How far into an A zone the head still holds B.")
    headland: float = _machine("headland", "METRES", "The width of open ground round the block.")
    picking_speed: float = _machine("picking_speed", "KM/H", "The speed when picking.")
    headland_speed: float = _machine("headland_speed", "KM/H", "The speed when not picking.")
    emptying_time: float = _machine("emptying_time", "SECONDS", "Each stop at a bin.")
    gear_change_time: float = _machine(
        "gear_change_time", "SECONDS", "Each change between forward and reverse.")
    row_end_time: float = _machine(
        "row_end_time", "SECONDS", "At each row's end, to lift the head and line up.")
    drive_back: bool = setting(
        MACHINE, "", kinds.switch, "Drive back empty to pick two rows the same way.", True)
    machines: int = setting(
        MACHINE, "N", count(1, _MAX_MACHINES), "How many machines share the trips.", 1)
    # fmt: on

    def __post_init__(self) -> None:
        super().__post_init__()
        self.machine()

    def machine(self) -> Machine:
        """The harvester."""
        values = {item.name: getattr(self, item.name) for item in fields(Machine)}
        return Machine(
            **values | {"hopper": parse_hopper(self.hopper) if self.hopper else _USUAL.hopper}
        )


def settings_of(machine: Machine) -> dict[str, Any]:
    """The settings that give `machine`."""
    hopper = f"{machine.hopper!r}".removesuffix(".0") + "kg"
    return asdict(machine) | {"hopper": None if isinstance(machine.hopper, Assumed) else hopper}


@dataclass(frozen=True, slots=True)
class Fleet:
    """So many trailers, the `kg` that each carries, and its `round_trip` in seconds."""

    count: int
    kg: float
    round_trip: float


@dataclass(frozen=True, kw_only=True)
class Haulage(SettingList):
    """The bins, the trailers that take the fruit from them, and the time of day."""

    # fmt: off
    bins: int | None = setting(
        NIGHT, "N", count(1, MAX_BINS),
        "How many bins in all. Places are found for those that are not given.")
    trailers: int | None = setting(
        NIGHT, "N", count(1, _MAX_TRAILERS),
        "How many take the fruit to the winery. If not given, waiting for them is not counted.")
    trailer: str | None = setting(
        NIGHT, "4t|4000kg", _amount(partial(parse_mass, what="trailer")),
        f"What one trailer carries; {USUAL_TRAILER} is assumed if not given.")
    round_trip: str | None = setting(
        NIGHT, "50min|1h10", _amount(partial(parse_duration, what="round trip")),
        f"From leaving the bin to being back, empty; {USUAL_ROUND_TRIP} is assumed if not given.")
    start: str | None = setting(
        NIGHT, "HH:MM", lambda value: clock_time(parse_clock_time(str(value), "start")),
        "When picking starts, for times of day in the report and on the sheets.")
    # fmt: on

    def fleet_of(self, count: int) -> Fleet:
        """So many of these trailers."""
        kg = parse_mass(self.trailer or USUAL_TRAILER, "trailer")
        return Fleet(count, kg, parse_duration(self.round_trip or USUAL_ROUND_TRIP, "round trip"))

    @property
    def fleet(self) -> Fleet | None:
        """The trailers, if their number is given."""
        return None if self.trailers is None else self.fleet_of(self.trailers)


@dataclass(frozen=True, kw_only=True)
class Search(SettingList):
    """How to search, and for how long."""

    # fmt: off
    method: str = setting(
        SEARCH, "auto|heuristic", choice(*METHODS), "Heuristic is local search alone.", "auto")
    time_limit: float | None = setting(
        SEARCH, "SECONDS", number(0, unit="s"),
        "When to stop with the best plan; 60 if no limit is given.")
    work_limit: float | None = setting(
        SEARCH, "UNITS", number(0), "A limit on counted steps, for runs that repeat exactly.")
    gap: str = setting(
        SEARCH, "PERCENT", _percent("gap"),
        "Stop once the plan is proved this close to the best, such as 1%.", "0%")
    seed: int = setting(
        SEARCH, "N", kinds.whole, "Seeds the local search.", 0)
    # fmt: on

    @property
    def limits(self) -> Limits:
        """When the search is to stop."""
        return Limits(self.time_limit, self.work_limit, gap=float(parse_margin(self.gap)))


@dataclass(frozen=True, kw_only=True)
class Settings(Search, Haulage, Harvesters, Goal):
    """All four parts. A `Project` is these, with how to read the block and what to write."""

    def __post_init__(self) -> None:
        super().__post_init__()
        kg, hopper = self.fleet_of(1).kg, self.machine().hopper
        if (self.trailers or self.trailer) and kg < hopper:
            raise InputError(Message("trailer_too_small", kg=kg, hopper=hopper))

    def instance(self, field: "Field") -> Instance:
        """The problem that these settings pose on `field`."""
        return field.instance(
            self.wanted,
            margin=self.margin,
            objective="travel" if self.objective == "travel" else "time",
            drive_back=self.drive_back,
        )
