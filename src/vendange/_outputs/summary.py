"""The few lines that are printed when a block has been planned, and the same for scripts."""

import json
from collections.abc import Iterator
from typing import Any

from vendange._common.words.catalogue import Message
from vendange._harvest.assessment import Assessment
from vendange._harvest.risk.simulation import Outcomes
from vendange._harvest.savings import Way
from vendange._outputs.figures import distance, duration, percent, tonnes
from vendange._outputs.savings import about_the_comparison, saving
from vendange._outputs.verdict import verdict

SUMMARY_FORMAT = "vendange-summary/1"
FAULTS_SHOWN = 5

_TIMES = ("seconds", "finish_seconds", "expected_seconds", "usual_expected_seconds")


def summary(assessment: Assessment) -> str:
    """Trips, tonnes, distance, time, what is known and what is saved. With no plan, why not."""
    headline, explanation = verdict(assessment.harvest)
    lines = [f"{headline}. {explanation}"]
    if assessment.rehearsal:
        lines[:0] = _figures(assessment, assessment.rehearsal.outcomes)
        lines += ("  " * is_fault + str(text) for text, is_fault in comparisons(assessment))
    return "\n".join(lines)


def comparisons(assessment: Assessment) -> Iterator[tuple[Message, bool]]:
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
    field, trips = harvest.field, harvest.result.trips
    rows = Message("rows", count=len({strip.row for strip in field.strips}))
    title = f"{field.vineyard.name or 'The block'}: {rows} in {Message('trips', count=len(trips))}"
    risk = f"a hopper fills in mid-row in {percent(day.any_overflow)} of harvests"
    if harvest.has_two_qualities:
        selective = sum(trip.mode == "selective" for trip in trips)
        yield f"{title} ({selective} selective, {len(trips) - selective} mixed)"
        yield f"  A         {harvest.a_kg / 1000:,.2f} t (quota {harvest.quota_kg / 1000:,.2f} t)"
        yield f"  B         {harvest.b_kg / 1000:,.2f} t"
        risk += f", and the quota is met in {percent(day.reliability)}"
    else:
        yield title
        yield f"  Crop      {harvest.b_kg / 1000:,.2f} t"
    yield f"  Distance  {distance(harvest.metres)} ({distance(harvest.travel_metres)} of travel)"
    machines = harvest.settings.machines
    for label, finish, in_all, basis in (
        ("Time", assessment.sharing.seconds, harvest.seconds, "by the forecast"),
        ("Expected", float(day.finish_seconds.mean()), day.mean_seconds, "on average"),
    ):
        shared = f" with {machines} machines ({duration(in_all)} in all)" if machines > 1 else ""
        yield f"  {label:<10}{duration(finish)} {basis}{shared}"
    if harvest.quota_kg:
        yield f"  Sorting   stops at the quota, with {tonnes(day.a_kg.mean())} of A on average"
    yield f"  Risk      {risk}"


def summary_json(assessment: Assessment | None) -> bytes:
    """summary.json. There is no `assessment` once a replan finds every row picked."""
    content: dict[str, Any] = {"format": SUMMARY_FORMAT}
    if assessment is None:
        content |= {"rows": 0, "trips": 0, "travel_metres": 0, **dict.fromkeys(_TIMES, 0)}
        content["warnings"] = []
    else:
        content |= _content(assessment)
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def _content(assessment: Assessment) -> dict[str, Any]:
    harvest = assessment.harvest
    headline, explanation = verdict(harvest)
    content = {
        "name": harvest.field.vineyard.name,
        "objective": harvest.settings.objective,
        "status": harvest.result.status,
        "verdict": f"{headline}. {explanation}",
        "rows": len({strip.row for strip in harvest.field.strips}),
        "trips": len(harvest.trips),
        "travel_metres": None,
        **dict.fromkeys(_TIMES),
    }
    if assessment.rehearsal:
        figures = _plan_figures(assessment, assessment.rehearsal.outcomes)
        content |= {key: round(value, 3) for key, value in figures.items()}
    return content | {"warnings": list(harvest.warnings)}


def _plan_figures(assessment: Assessment, day: Outcomes) -> dict[str, float]:
    harvest = assessment.harvest
    figures = {
        "travel_metres": harvest.travel_metres,
        "seconds": harvest.seconds,
        "finish_seconds": assessment.sharing.seconds,
        "expected_seconds": day.mean_seconds,
        "expected_finish_seconds": float(day.finish_seconds.mean()),
        "metres": harvest.metres,
        "crop_kg": harvest.a_kg + harvest.b_kg,
        "overflow_chance": day.any_overflow,
    }
    if harvest.has_two_qualities:
        figures |= {"a_kg": harvest.a_kg, "quota_kg": harvest.quota_kg}
        figures["expected_a_kg"] = float(day.a_kg.mean())
        figures["quota_met_chance"] = day.reliability
    for rival in assessment.rivals:
        if rival.outcomes and rival.saving:
            figures[f"{rival.way}_expected_seconds"] = rival.outcomes.mean_seconds
            if rival.way is Way.USUAL:
                figures["saving_low_seconds"] = rival.saving.low
                figures["saving_high_seconds"] = rival.saving.high
    if harvest.bin_saving:
        figures["bin_saving_seconds"] = harvest.bin_saving.seconds
    return figures
