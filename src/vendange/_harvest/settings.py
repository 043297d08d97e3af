"""Everything about a run but the vineyard."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Literal, get_args

from vendange._common import arguments
from vendange._common.quantities import Quota, parse_margin
from vendange._field.field import Field
from vendange._field.machine import Machine
from vendange._harvest.risk.error import BLOCK_ERROR, ROW_ERROR, ForecastError
from vendange._harvest.risk.rehearsal import Conditions
from vendange._model import values
from vendange._model.instance import Instance
from vendange._model.limits import Limits
from vendange._solvers.methods import METHODS

Objective = Literal["travel", "time", "expected"]

_MAX_MACHINES = 100


@dataclass(frozen=True, slots=True)
class Settings:
    """The arguments of `plan`, checked."""

    quota: str | Quota | None
    _: KW_ONLY
    machine: Machine = field(default_factory=Machine)
    margin: str | float = 0
    objective: Objective = "travel"
    forecast_error: str | float = BLOCK_ERROR
    row_error: str | float = ROW_ERROR
    drive_back: bool = True
    machines: int = 1
    method: str = "auto"
    time_limit: float | None = None
    work_limit: float | None = None
    gap: str | float = 0
    seed: int = 0

    def __post_init__(self) -> None:
        Quota.parse(self.wanted)
        parse_margin(self.margin)
        arguments.one(self.machine, Machine, "machine", "a Machine, such as Machine(hopper=1200)")
        values.one_of(self.objective, "The objective", get_args(Objective))
        values.one_of(self.method, "The method", list(METHODS))
        checked = {
            "drive_back": arguments.switch(self.drive_back, "drive_back"),
            "machines": arguments.whole(self.machines, "The number of machines", 1, _MAX_MACHINES),
            "forecast_error": self.error.block,
            "row_error": self.error.row,
            "seed": arguments.whole(self.seed, "The seed"),
            "gap": self.limits.gap,
            "time_limit": self.limits.time_limit,
            "work_limit": self.limits.work_limit,
        }
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    @property
    def limits(self) -> Limits:
        """When the search is to stop."""
        return Limits(self.time_limit, self.work_limit, gap=float(parse_margin(self.gap, "gap")))

    @property
    def wanted(self) -> str | Quota:
        """The quota. With none, nothing is sorted."""
        return "0%" if self.quota is None else self.quota

    @property
    def error(self) -> ForecastError:
        """How wrong the forecast is taken to be."""
        return ForecastError(
            block=float(parse_margin(self.forecast_error, "forecast error")),
            row=float(parse_margin(self.row_error, "row error")),
        )

    @property
    def conditions(self) -> Conditions:
        """What the simulation of a day needs."""
        return Conditions(self.machine, self.error, machines=self.machines, seed=self.seed)

    def instance(self, field: Field) -> Instance:
        """The problem that these settings pose on `field`."""
        return field.instance(
            self.wanted,
            margin=self.margin,
            objective="travel" if self.objective == "travel" else "time",
            drive_back=self.drive_back,
        )
