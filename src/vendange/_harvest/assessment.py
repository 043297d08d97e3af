"""All that is worked out about a harvest once it is planned, for the outputs to draw."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace

import numpy as np

from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._field.machine import Assumed
from vendange._harvest.advice import Advice, trailers_needed, what_would_help
from vendange._harvest.harvest import Harvest
from vendange._harvest.own_way import usual_harvest
from vendange._harvest.risk.simulation import Outcomes, Rehearsal, Simulator
from vendange._harvest.savings import MOST_HARVESTS, Rival, rivals
from vendange._harvest.settings import Fleet, Settings
from vendange._solving.own_plan import OwnPlan

# An assumption: how far the crop may be off, against the hoppers, where either is only assumed.
_ERROR_IF_ASSUMED = 0.35


@dataclass(frozen=True, eq=False)
class Assessment:
    """A harvest, and if it has a plan that can be driven, its rules, its risk and its rivals.

    Attributes
    ----------
    finish_range
        Between which times the last machine finishes in most harvests.
    least_seconds, for_any_stops
        The floor, and whether it holds for plans that stop anywhere in mid-row.
    needed
        With no trailers given, how many it would take.
    """

    harvest: Harvest
    rehearsal: Rehearsal | None = None
    rivals: tuple[Rival, ...] = ()
    finish_range: tuple[float, float] = (0, 0)
    least_seconds: float | None = None
    for_any_stops: bool = False
    advice: Advice = Advice()  # noqa: RUF009 (it is frozen)
    needed: tuple[Fleet, ...] = ()


def assess(
    harvest: Harvest, own_plan: OwnPlan | None = None, advice: Advice | None = None
) -> Assessment:
    """Do all the work that the outputs depend on. Given the `advice`, that takes no search."""
    if not harvest.can_be_driven:
        return Assessment(harvest)
    day, usual, floor = harvest.rehearsal.outcomes, usual_harvest(harvest), harvest.least_seconds
    # The solver's floor is for whole rows. Where stopping in mid-row beats it, it would mislead.
    beats_it = floor and usual and usual.work_seconds < floor
    lower = harvest.floor_with_any_stops if beats_it or harvest.whole is not harvest else 0
    for_any_stops = bool(beats_it or (lower and lower >= (floor or 0)))
    with ThreadPoolExecutor(1, "vendange-doubts") as pool:
        doubted = pool.submit(_with_its_doubts, harvest, day)
        advice = advice or what_would_help(harvest)
    return Assessment(
        harvest,
        _against_the_quota(harvest),
        rivals(harvest, usual, own_plan),
        finish_range=most_of(doubted.result().night.finish_seconds),
        least_seconds=lower if for_any_stops else floor,
        for_any_stops=for_any_stops,
        advice=advice,
        needed=() if harvest.settings.trailers else tuple(trailers_needed(day, harvest.settings)),
    )


def assumed_in(field: Field, settings: Settings) -> dict[str, Message]:
    """Those of the figures that decide most which were not given, by name."""
    fleet, t_ha = settings.fleet_of(1), field.total_kg / 1000 / (field.hectares or 1)
    assumed = {
        "yield": any(note.key == "yield_assumed" for note in field.vineyard.remarks.notes)
        and Message("assumed_yield", t_ha=round(t_ha, 1)),
        "hopper": isinstance(field.machine.hopper, Assumed)
        and Message("assumed_hopper", kg=field.machine.hopper),
    }
    if settings.trailers:
        assumed["trailer"] = not settings.trailer and Message("assumed_trailer", kg=fleet.kg)
        assumed["round_trip"] = not settings.round_trip and Message(
            "assumed_round_trip", seconds=fleet.round_trip
        )
    return {name: said for name, said in assumed.items() if said}


def most_of(values: np.ndarray) -> tuple[float, float]:
    """The range of some figure in most harvests."""
    low, high = np.quantile(values, [(1 - MOST_HARVESTS) / 2, (1 + MOST_HARVESTS) / 2])
    return float(low), float(high)


def _against_the_quota(harvest: Harvest) -> Rehearsal:
    """Where a replan's quota is lost, the plan aims at less than the winery wants."""
    if not harvest.lost_quota:
        return harvest.rehearsal
    quota = harvest.wanted_kg / harvest.field.machine.hopper
    return replace(harvest.rehearsal, outcomes=replace(harvest.rehearsal.outcomes, quota=quota))


def _with_its_doubts(harvest: Harvest, day: Outcomes) -> Outcomes:
    settings = harvest.settings
    if not {"yield", "hopper"} & {*assumed_in(harvest.field, settings)}:
        return day
    error = max(settings.error.block, _ERROR_IF_ASSUMED)
    simulator = (harvest.whole if harvest.own_way else harvest).simulator
    wider = Simulator(simulator.instance, replace(settings, forecast_error=f"{100 * error:g}%"))
    return wider.rehearse(harvest.way).outcomes.longer_by(harvest.detours)
