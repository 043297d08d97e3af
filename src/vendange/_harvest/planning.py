"""From a vineyard to a plan that holds with the real loads."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

from vendange._common import arguments
from vendange._common.errors import InputError, InternalError
from vendange._common.quantities import Quota, parse_margin
from vendange._common.words.catalogue import Message
from vendange._field.field import Field, lay_out
from vendange._field.machine import Machine
from vendange._field.vineyard import Vineyard
from vendange._harvest.bin_place import SITING_WORK, place_bins
from vendange._harvest.expected.for_the_day import for_the_day
from vendange._harvest.floor import floor_by_its_bound
from vendange._harvest.harvest import NO_PLAN, Harvest
from vendange._harvest.lanes import with_lanes_first
from vendange._harvest.least_trespass import TRESPASS_SHARE, with_least_trespass
from vendange._harvest.risk.error import BLOCK_ERROR, ROW_ERROR
from vendange._harvest.settings import Objective, Settings, settings_of
from vendange._model.limits import Ending, Limits
from vendange._model.result import Result, Trip
from vendange._solving.solve import solve_within

# A gram: far above the noise of floating point, and far below the unit of the instance.
_NOISE_KG = 1e-3
# The share of the time limit that may go into finding a place for the bin.
_SITING_SHARE = 0.4
# What is kept of it to work out the sheet's rules: so much a row, or at most this share.
_RULES_SECONDS_PER_ROW, _RULES_SHARE = 0.004, 0.15


def plan(
    vineyard: Vineyard | Field,
    quota: str | Quota | None = None,
    *,
    machine: Machine | None = None,
    margin: str | float = 0,
    objective: Objective = "expected",
    forecast_error: str | float = BLOCK_ERROR,
    row_error: str | float = ROW_ERROR,
    drive_back: bool = True,
    machines: int = 1,
    bins: int | None = None,
    trailers: int | None = None,
    trailer: str | None = None,
    round_trip: str | None = None,
    start: str | None = None,
    method: str = "auto",
    time_limit: float | None = None,
    work_limit: float | None = None,
    gap: str | float = 0,
    seed: int = 0,
    on_progress: Callable[[Harvest], None] | None = None,
    stop: threading.Event | None = None,
) -> Harvest:
    """Find the best plan for a vineyard. If it has no bin, find a place for one first.

    Parameters
    ----------
    vineyard
        The block. One that is already laid out, as a `Field`, has its own machine.
    quota
        The A to sort, as `"4t"`, `"4000kg"`, or `"60%"` of the most that can be had. A block
        with no quality map needs none.
    margin
        Forecast error to allow for, as `"15%"` or 0.15.
    objective
        `expected` for the least mean time when the forecast is wrong: it chooses its own margin,
        of at least `margin`. `travel` for the least driving if the forecast is exact, or `time`
        to count each stop at a bin as well.
    forecast_error, row_error
        The standard deviations by which the whole block, and each row beyond that, may be off.
    drive_back
        Whether the machine may drive back empty, to pick two rows in the same direction.
    machines
        How many machines share the trips.
    bins
        How many bins there are to be. Places are found for those that the block lacks.
    trailers, trailer, round_trip
        How many trailers take the fruit to the winery, what each carries, as `"4t"`, and how long
        it is away, as `"50min"`. With no `trailers`, waiting for them is not counted.
    start
        When picking starts, as `"02:00"`, for times of day in the outputs.
    method, time_limit, work_limit, gap, seed, stop
        As for `solve`. The time limit starts once the block is laid out, and covers placing
        the bin.
    on_progress
        Called with the harvest so far, whenever its plan or its bound has improved.
    """
    if not isinstance(vineyard, Vineyard | Field):
        raise arguments.wrong("vineyard", vineyard, "a Vineyard, such as `read_vineyard` gives")
    arguments.callback(on_progress, "on_progress")
    arguments.event(stop)
    own_machine = vineyard.machine if isinstance(vineyard, Field) else Machine()
    if machine is None:
        machine = own_machine
    arguments.one(machine, Machine, "machine", "a Machine, such as Machine(hopper=1200)")
    settings = Settings.of(
        quota=quota,
        **settings_of(machine),
        margin=margin,
        objective=objective,
        forecast_error=forecast_error,
        row_error=row_error,
        drive_back=drive_back,
        machines=machines,
        bins=bins,
        trailers=trailers,
        trailer=trailer,
        round_trip=round_trip,
        start=start,
        method=method,
        time_limit=time_limit,
        work_limit=work_limit,
        gap=gap,
        seed=seed,
    )
    if isinstance(vineyard, Vineyard):
        field = lay_out(vineyard, machine, margin=settings.margin)
    elif machine == own_machine:
        field = vineyard
    else:
        raise InputError(Message("field_of_another_machine"))
    return plan_field(field, settings, on_progress=on_progress, stop=stop)


def plan_field(
    field: Field,
    settings: Settings,
    *,
    start: Sequence[Trip] | None = None,
    on_progress: Callable[[Harvest], None] | None = None,
    stop: threading.Event | None = None,
) -> Harvest:
    """`plan`, for a block that is laid out for the machine of `settings`."""
    require_quota(field, settings)
    field, limits, method = (
        field.without_stops().recut(settings.margin),
        settings.limits,
        settings.method,
    )
    stop = stop or threading.Event()
    was_stopped, bin_saving = False, None
    if len(field.bins) != (settings.bins or max(len(field.bins), 1)):
        began, seconds = time.perf_counter(), limits.seconds * _SITING_SHARE
        field, start, bin_saving = place_bins(field, settings, seconds, stop)
        # However long that overran, the search keeps as large a share.
        limits = limits.less(min(time.perf_counter() - began, limits.seconds * (1 - _SITING_SHARE)))
        if was_stopped := stop.is_set():
            # Whoever stops the search for a place still gets a fair plan from the best so far.
            method, limits = "heuristic", Limits(settings.time_limit, SITING_WORK)
    unplanned = Harvest(field, settings, settings.instance(field), NO_PLAN, bin_saving)
    harvest = _search(
        unplanned,
        limits,
        method=method,
        start=start,
        on_progress=on_progress,
        stop=threading.Event() if was_stopped else stop,
    )
    result = harvest.result
    if result.ending is Ending.INFEASIBLE:
        result = replace(result, why=_out_of_reach(field, settings) or result.why)
    elif was_stopped:
        result = replace(result, ending=Ending.INTERRUPTED, why=Ending.INTERRUPTED.message())
    harvest = harvest.with_fields(result=result)
    if result.trips:
        check_real_loads(harvest)
    return harvest


def _search(
    unplanned: Harvest,
    limits: Limits,
    *,
    method: str,
    start: Sequence[Trip] | None,
    on_progress: Callable[[Harvest], None] | None,
    stop: threading.Event,
) -> Harvest:
    def report(so_far: Result) -> None:
        if on_progress:
            on_progress(unplanned.with_result(so_far))

    settings, instance = unplanned.settings, unplanned.instance
    if settings.objective == "expected":
        progress = report if on_progress else None
        return for_the_day(
            unplanned, limits, method=method, start=start, on_progress=progress, stop=stop
        )
    for_rules = min(_RULES_SECONDS_PER_ROW * len(instance.rows), _RULES_SHARE * limits.seconds)
    limits = limits.less(for_rules)
    may_trespass = unplanned.field.roads.may_trespass
    is_shared = may_trespass and math.isfinite(limits.seconds)
    result = solve_within(
        instance,
        limits.less(TRESPASS_SHARE * limits.seconds) if is_shared else limits,
        method=method,
        seed=settings.seed,
        margin=settings.margin,
        start=start,
        on_progress=report if on_progress else None,
        stop=stop,
    )
    if may_trespass:
        result = with_least_trespass(unplanned.with_result(result), limits, start, stop)
    if not unplanned.has_two_qualities:
        # With no A, a load that fits one hopper costs the same either way.
        result = replace(result, trips=[replace(trip, mode="mixed") for trip in result.trips])
    harvest = unplanned.with_result(result)
    if not result.trips:
        return harvest
    if result.trips != tuple(start or ()):
        harvest = with_lanes_first(harvest)
    return harvest.with_fields(least_seconds=floor_by_its_bound(harvest))


def require_quota(field: Field, settings: Settings) -> None:
    """Stop if a block that has a quality map is given no quota."""
    if settings.quota is None and field.has_quality_map:
        raise InputError(Message("quota_missing"))


def check_real_loads(harvest: Harvest) -> None:
    """Stop unless the plan holds with the unrounded loads, margin included."""
    share, hopper = harvest.result.margin, harvest.field.machine.hopper
    for number, fill in enumerate(harvest.fills, 1):
        if (fullest := fill * hopper) * (1 + share) > hopper + _NOISE_KG:
            raise InternalError(f"trip {number} puts {fullest} kg in a hopper of {hopper} kg.")
    if harvest.a_kg * (1 - share) < harvest.quota_kg - _NOISE_KG:
        raise InternalError(f"the plan sorts {harvest.a_kg} kg of A, not {harvest.quota_kg} kg.")


def _out_of_reach(field: Field, settings: Settings) -> Message | None:
    """Why the quota cannot be met, in the grower's units, if it is what stands in the way."""
    margin, most = float(parse_margin(settings.margin)), field.most_a_kg
    quota_kg, sure = field.quota_kg(settings.wanted), most * (1 - margin)
    if quota_kg <= sure:
        return None
    if not most:
        return Message("no_a_to_be_had", quota_kg=quota_kg)
    # Rounded down, so that the figures can be asked for as they stand.
    return Message(
        "quota_out_of_reach_with_margin" if margin else "quota_out_of_reach",
        quota_kg=quota_kg,
        most_kg=int(most),
        sure_kg=int(sure),
        margin_percent=100 * margin,
    )
