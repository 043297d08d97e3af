"""Blocks and plans as the data that the page draws. Positions are latitude and longitude.

Words stay `Message`s until `told` gives them in the visitor's language.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import shapely

from vendange._common.words.catalogue import Message, Text, Words
from vendange._field.field import Field
from vendange._harvest.assessment import Assessment
from vendange._harvest.harvest import Harvest
from vendange._harvest.savings import Whose
from vendange._outputs.facts import block_facts
from vendange._outputs.headlines import assumptions, fleet_of, what_would_help
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.colours import colours_apart
from vendange._outputs.maps.view import rings
from vendange._outputs.savings import claimed
from vendange._outputs.summary import comparisons
from vendange._outputs.verdict import verdict

View = dict[str, Any]

_GRAIN_METRES = 0.03


def told(view: Any, say: Words) -> Any:
    """A view, or a part of one, with every message in one language."""
    if isinstance(view, dict):
        return {key: told(value, say) for key, value in view.items()}
    if isinstance(view, list | tuple) and not (view and isinstance(view[0], float)):
        return [told(item, say) for item in view]
    return say.tell(view)


def block_view(field: Field) -> View:
    """The ground, the rows and the bins, and what was understood of them."""
    landmarks = Landmarks(field)
    return {
        "name": field.vineyard.title or field.vineyard.name,
        "facts": list(block_facts(field).items()),
        "notes": field.remarks.notes,
        "warnings": field.remarks.warnings,
        "two_qualities": field.has_quality_map,
        "most_a_kg": field.most_a_kg,
        "spacing": field.spacing,
        "outline": _rings(landmarks, landmarks.outline),
        "a_zone": _rings(landmarks, landmarks.a_zone),
        "headland": _rings(landmarks, landmarks.headland),
        "neighbours": _rings(landmarks, landmarks.neighbours),
        "obstacles": _rings(landmarks, landmarks.obstacles),
        "vines": [_points(landmarks, line) for line in shapely.get_parts(landmarks.vines)],
        "names": list(
            {s.row: (s.row, _points(landmarks, s.course)[-2:]) for s in field.strips}.values()
        ),
        "bins": _bins(landmarks),
    }


def plan_view(assessment: Assessment | None, messages: Sequence[Text]) -> View:
    """A finished plan or replan. There is no `assessment` once every row is picked."""
    if assessment is None:
        view: View = {
            "headline": Message("all_picked"),
            "explanation": "",
            "figures": [],
            "trips": [],
        }
        return view | {"messages": messages}
    harvest = assessment.harvest
    own = [
        warning
        for warning in harvest.remarks.warnings
        if warning not in harvest.field.remarks.warnings
    ]
    view = standing_view(harvest, assessment) | route_view(harvest)
    compared = [text for text, _ in comparisons(assessment)]
    messages = [*assumptions(assessment), *messages, *what_would_help(assessment)]
    return view | {"messages": [*messages, *compared], "warnings": own}


def standing_view(harvest: Harvest, assessment: Assessment | None = None) -> View:
    """A plan's figures, and what is known of it. Until it is assessed, they are the forecast's."""
    headline, explanation = verdict(harvest, assessment)
    figures = list(_figures(harvest, assessment)) if harvest.trips else []
    return {"headline": headline, "explanation": explanation, "figures": figures}


def _figures(harvest: Harvest, assessment: Assessment | None) -> Iterator[tuple[Text, ...]]:
    machines = Message("machines", count=harvest.settings.machines)
    a_kg, seconds, basis = harvest.a_kg, harvest.finish_seconds, "by_forecast"
    if assessment and assessment.rehearsal:
        for rival in assessment.rivals:
            if rival.way is Whose.USUAL and rival.saving:
                saved = claimed(rival.saving.mean)
                shown = Message("as_duration" if saved > 0 else "nothing", seconds=saved)
                yield Message("saved"), shown, Message("against_no_plan")
        day = assessment.rehearsal.outcomes
        a_kg, seconds = float(day.a_kg.mean()), day.mean_finish
        basis = "on_average"
    if harvest.settings.machines > 1:
        basis += "_with"
    yield (
        Message("time"),
        Message("as_duration", seconds=seconds),
        Message(basis, machines=machines),
    )
    if assessment and assessment.rehearsal and harvest.settings.trailers:
        waiting = assessment.rehearsal.outcomes.night.waiting_seconds.mean()
        yield Message("waiting_title"), Message("as_duration", seconds=waiting), fleet_of(harvest)
    travel = Message("as_distance", metres=harvest.travel_metres)
    yield Message("travel"), travel, Message("with_picking", metres=harvest.metres)
    of_trips = Message("for_crop", kg=harvest.b_kg)
    if harvest.has_two_qualities:
        selective = sum(trip.mode == "selective" for trip in harvest.result.trips)
        of_trips = Message("so_many_selective", count=selective)
        quota = Message("of_quota", kg=harvest.quota_kg)
        yield Message("a_sorted"), Message("as_tonnes", kg=a_kg), quota
    yield Message("trips_title"), str(len(harvest.trips)), of_trips


def route_view(harvest: Harvest) -> View:
    """Each trip's rows, loads and lines, and the bins that they use."""
    machine_of, landmarks = harvest.sharing.machine_of, Landmarks(harvest.field)
    colours, trips = colours_apart(harvest.field, harvest.result.trips), []
    for number, group in groupby(harvest.stretches, lambda stretch: stretch.trip):
        stretches, totals = list(group), harvest.trips[number - 1]
        colour, ink = colours[number - 1]
        trips.append(
            {
                "number": number,
                "mode": harvest.result.trips[number - 1].mode
                if harvest.has_two_qualities
                else None,
                "machine": machine_of[number] if harvest.settings.machines > 1 else None,
                "colour": colour,
                "ink": ink,
                "a_kg": round(totals.a_kg),
                "b_kg": round(totals.b_kg),
                "rows": [stretch.strip.id for stretch in stretches if stretch.strip],
                "passes": [
                    _points(landmarks, stretch.line) for stretch in stretches if stretch.strip
                ],
                "travel": [
                    _points(landmarks, line)
                    for s in stretches
                    if not s.strip
                    for line in s.forward_lines
                ],
                "reversing": [
                    _points(landmarks, back.line) for s in stretches for back in s.reversals
                ],
            }
        )
    trespasses = [_points(landmarks, line) for line in harvest.trespass_lines]
    return {"trips": trips, "bins": _bins(landmarks), "trespasses": trespasses}


def _bins(landmarks: Landmarks) -> list[View]:
    return [
        {"number": landmarks.bin_number(index), "at": _points(landmarks, point)[0]}
        for index, point in enumerate(landmarks.field.bins)
    ]


def _rings(landmarks: Landmarks, area: shapely.Geometry) -> list[list[list[float]]]:
    return [_points(landmarks, shapely.LineString(ring)) for ring in rings(area)]


def _points(landmarks: Landmarks, line: shapely.Geometry) -> list[list[float]]:
    degrees = landmarks.degrees(line.simplify(_GRAIN_METRES))
    return [[round(lat, 7), round(lon, 7)] for lon, lat in degrees]
