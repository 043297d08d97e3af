"""The few lines that are printed when a block has been planned, and the same for scripts."""

import json
from collections.abc import Iterator
from typing import Any

from vendange._common.words.catalogue import Message, Text
from vendange._harvest.assessment import Assessment, assumed_in
from vendange._harvest.risk.simulation import Outcomes
from vendange._harvest.savings import Whose
from vendange._harvest.tips import tips_of
from vendange._outputs import headlines
from vendange._outputs.figures import distance, duration, percent, tonnes
from vendange._outputs.savings import about_the_comparison, saving
from vendange._outputs.timetable import loads_of
from vendange._outputs.verdict import verdict

SUMMARY_FORMAT = "vendange-summary/1"
FAULTS_SHOWN = 5

_TIMES = ("seconds", "finish_seconds", "expected_seconds", "usual_expected_seconds")


def summary(assessment: Assessment) -> str:
    """What was assumed, the night's figures, what would help, and then what is saved and proved.

    With no plan, why not.
    """
    lines: list[Text] = []
    if assessment.rehearsal:
        lines += headlines.assumptions(assessment)
        lines += _figures(assessment, assessment.rehearsal.outcomes)
        lines += headlines.what_would_help(assessment)
        lines += (f"{'  ' * is_fault}{text}" for text, is_fault in comparisons(assessment))
    headline, explanation = verdict(assessment.harvest, assessment)
    return "\n".join(map(str, [*lines, f"{headline}. {explanation}"]))


def comparisons(assessment: Assessment) -> Iterator[tuple[Text, bool]]:
    """A sentence for each rival, with the first of its faults; and whether each line is a fault."""
    for rival in assessment.rivals:
        yield saving(rival), False
        yield from ((fault, True) for fault in rival.faults[:FAULTS_SHOWN])
        if len(rival.faults) > FAULTS_SHOWN:
            yield Message("more_faults", count=len(rival.faults) - FAULTS_SHOWN), True
    if assessment.rivals:
        yield from ((text, False) for text in about_the_comparison(assessment))


def _figures(assessment: Assessment, day: Outcomes) -> Iterator[str]:
    harvest = assessment.harvest
    field, trips, machines = harvest.field, harvest.result.trips, harvest.settings.machines
    rows = Message("rows", count=len({strip.row for strip in field.strips}))
    title = f"{field.vineyard.name or 'The block'}: {rows} in {Message('trips', count=len(trips))}"
    selective = sum(trip.mode == "selective" for trip in trips)
    modes = f" ({selective} selective, {len(trips) - selective} mixed)"
    yield title + modes * harvest.has_two_qualities
    mean, spread = headlines.finish(assessment)
    yield f"  Finish    {mean} on average{f' with {machines} machines' * (machines > 1)} ({spread})"
    if harvest.has_two_qualities:
        a_kg = float(day.a_kg.mean())
        met = f"quota {tonnes(harvest.wanted_kg)}, met in {percent(day.reliability)} of harvests"
        yield f"  A         {tonnes(a_kg)} on average ({met})"
        yield f"  B         {tonnes(field.total_kg - a_kg)} on average"
    else:
        yield f"  Crop      {tonnes(field.total_kg)}"
    if harvest.settings.trailers:
        waiting = duration(day.night.waiting_seconds.mean())
        yield f"  Waiting   {waiting} on average, {headlines.fleet_of(harvest)}"
    in_all = f" ({duration(harvest.seconds)} in all)" * (machines > 1)
    yield f"  Time      {duration(harvest.finish_seconds)} by the forecast{in_all}"
    yield f"  Distance  {distance(harvest.metres)} ({distance(harvest.travel_metres)} of travel)"
    chance = percent(day.overflow_chance())
    yield f"  Risk      a hopper fills in mid-row, unplanned, in {chance} of harvests"


def summary_json(assessment: Assessment | None, account: dict[str, Any] | None = None) -> bytes:
    """summary.json. Once a replan finds every row picked, it has an `account` and no assessment."""
    content: dict[str, Any] = {"format": SUMMARY_FORMAT}
    if assessment is None:
        content["warnings"] = account["warnings"] if account else []
        content |= {"account": account} if account else {}
        # Programs know by these that nothing is left.
        content |= {"rows": 0, "trips": 0, "travel_metres": 0, **dict.fromkeys(_TIMES, 0)}
    else:
        content |= _content(assessment)
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def _content(assessment: Assessment) -> dict[str, Any]:
    harvest = assessment.harvest
    headline, explanation = verdict(harvest, assessment)
    content: dict[str, Any] = {
        "name": harvest.field.vineyard.name,
        "assumed": [*assumed_in(harvest.field, harvest.settings)],
        "objective": harvest.settings.objective,
        "status": harvest.result.status,
        "can_be_driven": harvest.can_be_driven,
        "verdict": f"{headline}. {explanation}",
        "rows": len({strip.row for strip in harvest.field.strips}),
        "trips": len(harvest.trips),
        "travel_metres": None,
        **dict.fromkeys(_TIMES),
    }
    if assessment.rehearsal:
        content |= _rounded(_plan_figures(assessment, assessment.rehearsal.outcomes))
    content["warnings"] = list(harvest.warnings)
    return content | _timetable(assessment) if assessment.rehearsal else content


def _plan_figures(assessment: Assessment, day: Outcomes) -> dict[str, float | None]:
    harvest, advice = assessment.harvest, assessment.advice
    figures = {
        "travel_metres": harvest.travel_metres,
        "seconds": harvest.seconds,
        "finish_seconds": harvest.finish_seconds,
        "expected_seconds": day.mean_seconds,
        "expected_finish_seconds": day.mean_finish,
        "finish_low_seconds": assessment.finish_range[0],
        "finish_high_seconds": assessment.finish_range[1],
        "least_seconds": assessment.least_seconds,
        "waiting_seconds": harvest.waiting_seconds,
        "expected_waiting_seconds": float(day.night.waiting_seconds.mean()),
        "next_trailer_saving_seconds": advice.trailer,
        "next_bin_saving_seconds": advice.bin,
        "metres": harvest.metres,
        "crop_kg": harvest.a_kg + harvest.b_kg,
        "overflow_chance": day.overflow_chance(),
    }
    if harvest.has_two_qualities:
        figures |= {"a_kg": harvest.a_kg, "quota_kg": harvest.quota_kg}
        figures["expected_a_kg"] = float(day.a_kg.mean())
        figures["quota_met_chance"] = day.reliability
        if lost := harvest.lost_quota:
            figures["shortfall_kg"] = lost.facts["short_kg"]
        figures["not_sorting_saving_seconds"] = advice.not_sorting
    for rival in assessment.rivals:
        if rival.outcomes and rival.saving:
            figures[f"{rival.way}_expected_seconds"] = rival.outcomes.mean_seconds
            if rival.way is Whose.USUAL:
                figures["saving_low_seconds"] = rival.saving.low
                figures["saving_high_seconds"] = rival.saving.high
    if harvest.bin_saving:
        figures["bin_saving_seconds"] = harvest.bin_saving.seconds
    return figures


def _timetable(assessment: Assessment) -> dict[str, Any]:
    harvest = assessment.harvest
    tips = [
        {"machine": tip.machine, "trip": tip.trip, "a_kg": tip.a_kg, "b_kg": tip.b_kg}
        | {"arrives_seconds": tip.arrives, "leaves_seconds": tip.leaves}
        for tip in tips_of(harvest)
    ]
    loads = [
        {"trailer": load.trailer, "grade": load.grade, "kg": load.kg}
        | {"first_tip_seconds": load.first_tip, "leaves_seconds": load.leaves}
        for load in loads_of(assessment)
    ]
    moot = () if harvest.has_two_qualities else ("a_kg", "grade")
    content: dict[str, Any] = {
        name: [_rounded({k: v for k, v in line.items() if k not in moot}) for line in lines]
        for name, lines in (("tips", tips), ("loads", loads))
    }
    if needed := assessment.needed:
        content["trailers_needed"] = [
            {
                "round_trip_seconds": fleet.round_trip,
                "trailer_kg": fleet.kg,
                "trailers": fleet.count,
            }
            for fleet in needed
        ]
    return content | ({"start": harvest.settings.start} if harvest.settings.start else {})


def _rounded(figures: dict[str, Any]) -> dict[str, Any]:
    return {key: round(v, 3) if isinstance(v, float) else v for key, v in figures.items()}
