"""From a vineyard to a plan that holds with the real loads."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import get_args

from vendange._check.checker import check
from vendange._common.errors import InputError, InternalError
from vendange._common.limits import check_search_limits
from vendange._common.quantities import Quota, parse_margin
from vendange._model import values
from vendange._model.instance import Instance
from vendange._model.plan import Result, Trip
from vendange._planning.bin_site import SITING_WORK, place_bin
from vendange._planning.solve import DEFAULT_SECONDS, INTERRUPTED, solve
from vendange._vineyard.block import Vineyard
from vendange._vineyard.field import Field, Objective, Stretch, TripTotals, lay_out
from vendange._vineyard.machine import Machine

# A gram: far above the noise of floating point, and far below the unit of the instance.
_NOISE_KG = 1e-3
# The share of the time limit that may go into finding a place for the bin.
_SITING_SHARE = 0.4
_MAX_MACHINES = 100


@dataclass(frozen=True, slots=True)
class Settings:
    """Everything about a run but the vineyard. The fields are the arguments of `plan`."""

    quota: str | Quota
    _: KW_ONLY
    machine: Machine = field(default_factory=Machine)
    margin: str | float = 0
    objective: Objective = "travel"
    drive_back: bool = True
    machines: int = 1
    method: str = "auto"
    time_limit: float | None = None
    work_limit: float | None = None
    seed: int = 0

    def __post_init__(self) -> None:
        Quota.parse(self.quota)
        parse_margin(self.margin)
        values.one_of(self.objective, "The objective", get_args(Objective))
        if type(self.machines) is not int or not 1 <= self.machines <= _MAX_MACHINES:
            raise InputError(
                f"The number of machines is {self.machines!r}. "
                f"Use a whole number from 1 to {_MAX_MACHINES}."
            )
        check_search_limits(self.time_limit, self.work_limit)

    def instance(self, field: Field) -> Instance:
        """The problem that these settings pose on `field`."""
        return field.instance(
            self.quota, margin=self.margin, objective=self.objective, drive_back=self.drive_back
        )


@dataclass(frozen=True, eq=False)
class Harvest:
    """A block's plan, with its figures in real units. With no plan, they are all 0.

    Attributes
    ----------
    result
        The trips, the status and the bound, in the units of `instance`.
    """

    field: Field
    settings: Settings
    instance: Instance
    result: Result

    @cached_property
    def trips(self) -> tuple[TripTotals, ...]:
        """The figures of each of `result.trips`."""
        return tuple(self.field.totals(trip) for trip in self.result.trips)

    @cached_property
    def stretches(self) -> tuple[Stretch, ...]:
        """Every line driven, in order."""
        return tuple(self.field.drive(self.result.trips))

    @property
    def quota_kg(self) -> float:
        """The A that was asked for."""
        return self.field.quota_kg(self.settings.quota)

    @property
    def a_kg(self) -> float:
        """The A sorted."""
        return sum(trip.a_kg for trip in self.trips)

    @property
    def b_kg(self) -> float:
        """The rest of the crop."""
        return sum(trip.b_kg for trip in self.trips)

    @property
    def travel_metres(self) -> float:
        """All driving outside the picking passes."""
        return sum(trip.travel_metres for trip in self.trips)

    @property
    def metres(self) -> float:
        """Picking and travel together."""
        return sum(trip.metres for trip in self.trips)

    @property
    def seconds(self) -> float:
        """Driving and emptying, for one machine."""
        return sum(trip.seconds for trip in self.trips)

    def with_trips(self, trips: Sequence[Trip]) -> "Harvest":
        """The same block driven another way, sound or not, of which nothing is proved."""
        verdict = check(self.instance, trips)
        figures = verdict.travel, None, verdict.a_total
        return replace(self, result=Result("feasible", trips, *figures, margin=self.result.margin))


def plan(
    vineyard: Vineyard,
    quota: str | Quota,
    *,
    machine: Machine | None = None,
    margin: str | float = 0,
    objective: Objective = "travel",
    drive_back: bool = True,
    machines: int = 1,
    method: str = "auto",
    time_limit: float | None = None,
    work_limit: float | None = None,
    seed: int = 0,
    on_progress: Callable[[Harvest], None] | None = None,
    stop: threading.Event | None = None,
) -> Harvest:
    """Find the best plan for a vineyard. If it has no bin, find a place for one first.

    Parameters
    ----------
    quota
        The A to sort, as `"4t"`, `"4000kg"`, or `"60%"` of the most that can be had.
    margin
        Forecast error to allow for, as `"15%"` or 0.15.
    objective
        `travel` for the least driving, or `time` to count each stop at a bin as well.
    drive_back
        Whether the machine may drive back empty, to pick two rows in the same direction.
    machines
        How many machines share the trips.
    method, time_limit, work_limit, seed, stop
        As for `solve`. The time limit starts once the block is laid out, and covers placing
        the bin.
    on_progress
        Called with the harvest so far, whenever its plan or its bound has improved.
    """
    settings = Settings(
        quota,
        machine=machine or Machine(),
        margin=margin,
        objective=objective,
        drive_back=drive_back,
        machines=machines,
        method=method,
        time_limit=time_limit,
        work_limit=work_limit,
        seed=seed,
    )
    return plan_with(vineyard, settings, on_progress=on_progress, stop=stop)


def plan_with(
    block: Vineyard | Field,
    settings: Settings,
    *,
    start: Sequence[Trip] | None = None,
    on_progress: Callable[[Harvest], None] | None = None,
    stop: threading.Event | None = None,
) -> Harvest:
    """`plan`, from settings. A block that is already laid out keeps its own machine."""
    if isinstance(block, Vineyard):
        block = lay_out(block, settings.machine, margin=settings.margin)
    laid_out, limit = block.recut(settings.margin), settings.time_limit
    if limit is None and settings.work_limit is None:
        limit = DEFAULT_SECONDS
    search, stop = settings, stop or threading.Event()
    if not laid_out.bins:
        began, seconds = time.perf_counter(), math.inf if limit is None else limit * _SITING_SHARE
        laid_out, start = place_bin(
            laid_out, settings.instance, settings.margin, settings.seed, seconds, stop
        )
        # With no limit given, the heuristic stops by itself long before the default one.
        is_quick = settings.method == "heuristic"
        if stop.is_set():
            # Whoever stops the search for a place still gets a fair plan from the best so far.
            search, stop = replace(search, method="heuristic", work_limit=SITING_WORK), None
        elif limit is not None and (settings.time_limit is not None or not is_quick):
            left = max(limit - (time.perf_counter() - began), limit * _SITING_SHARE)
            search = replace(search, time_limit=left)
    instance = settings.instance(laid_out)

    def harvest(result: Result) -> Harvest:
        return Harvest(laid_out, settings, instance, result)

    result = solve(
        instance,
        search.method,
        search.time_limit,
        search.seed,
        margin=search.margin,
        work_limit=search.work_limit,
        start=start,
        on_progress=(lambda so_far: on_progress(harvest(so_far))) if on_progress else None,
        stop=stop,
    )
    reason = result.reason
    if search.time_limit and limit:
        # The solver was given only what was left of the user's limit.
        reason = reason.replace(f"of {search.time_limit:.3g} s", f"of {limit:.3g} s")
    if result.status == "infeasible":
        reason = _out_of_reach(harvest(result)) or reason
    elif stop is None:
        reason = INTERRUPTED
    finished = harvest(replace(result, reason=reason))
    if result.trips:
        check_real_loads(finished)
    return finished


def check_real_loads(harvest: Harvest) -> None:
    """Stop unless the plan holds with the unrounded loads, margin included."""
    share, hopper = float(parse_margin(harvest.settings.margin)), harvest.field.machine.hopper
    for number, (trip, real) in enumerate(zip(harvest.result.trips, harvest.trips, strict=True), 1):
        fullest = max(real.a_kg, real.b_kg) if trip.mode == "selective" else real.b_kg / 2
        if fullest * (1 + share) > hopper + _NOISE_KG:
            raise InternalError(f"trip {number} puts {fullest} kg in a hopper of {hopper} kg.")
    if harvest.a_kg * (1 - share) < harvest.quota_kg - _NOISE_KG:
        raise InternalError(f"the plan sorts {harvest.a_kg} kg of A, not {harvest.quota_kg} kg.")


def _out_of_reach(harvest: Harvest) -> str | None:
    """Why the quota cannot be met, in the grower's units, if it is what stands in the way."""
    share, most = harvest.result.margin, harvest.field.most_a_kg
    sure = most * (1 - share)
    if harvest.quota_kg <= sure:
        return None
    if not most:
        return (
            f"The quota is {harvest.quota_kg:,.0f} kg, but no A can be had: no row runs through "
            "an A zone for longer than the latency. Check the zones, or use a quota of 0."
        )
    # Rounded down, so that the figure can be asked for as it stands.
    reason = (
        f"The quota is {harvest.quota_kg:,.0f} kg, but at most {int(most):,} kg of A can be had"
    )
    if share:
        return (
            f"{reason}, and {int(sure):,} kg if the rows bear {100 * share:g}% less. "
            f"Lower the quota to {int(sure)}kg or less, or lower the margin."
        )
    return f"{reason}. Lower the quota to {int(most)}kg or less."
