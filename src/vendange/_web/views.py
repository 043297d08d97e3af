"""Blocks and plans as the data that the page draws. Positions are latitude and longitude.

Words stay `Message`s until `told` gives them in the browser's language.
"""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import shapely

from vendange._common.words.catalogue import Message, Text, Words
from vendange._field.field import Field
from vendange._harvest.assessment import Assessment
from vendange._harvest.harvest import Harvest
from vendange._harvest.risk.simulation import Outcomes
from vendange._harvest.savings import Whose
from vendange._outputs.facts import block_facts
from vendange._outputs.headlines import assumptions, finish, fleet_of, what_would_help
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.colours import colours_apart
from vendange._outputs.maps.night import ON_SCREEN, night_drawing
from vendange._outputs.maps.view import rings
from vendange._outputs.savings import claimed
from vendange._outputs.summary import comparisons
from vendange._outputs.timetable import loads_of, loads_table, timetable_notes
from vendange._outputs.verdict import verdict

View = dict[str, Any]

_GRAIN_METRES = 0.03
_QUOTA_LOST = ("quota_lost", "quota_missed")


def told(view: Any, say: Words) -> Any:
    """A view, or a part of one, with every message in one language."""
    if isinstance(view, dict):
        return {key: told(value, say) for key, value in view.items()}
    if isinstance(view, list | tuple) and not (view and isinstance(view[0], float)):
        return [told(item, say) for item in view]
    return say.tell(view) if isinstance(view, Message) else view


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


def plan_view(assessment: Assessment | None, news: Sequence[Text], morning: Field) -> View:
    """A finished plan or replan. There is no `assessment` once every row is picked."""
    harvest = assessment and assessment.harvest
    doubts = harvest.remarks.warnings if harvest else ()
    said = list(dict.fromkeys([*(w for w in doubts if w not in morning.remarks.warnings), *news]))
    lost = [each for each in said if isinstance(each, Message) and each.key in _QUOTA_LOST]
    view: View = {
        "urgent": lost,
        "warnings": [each for each in said if each in doubts and each not in lost],
        "news": [each for each in said if each not in (*doubts, *lost)],
    }
    if not (assessment and harvest):
        return view | {"headline": Message("all_picked"), "figures": [], "trips": []}
    view |= standing_view(harvest, assessment) | route_view(harvest)
    if not assessment.rehearsal:
        return view | {"trips": [], "undrivable": view["trips"]}
    return view | {
        "assumed": list(assumptions(assessment)),
        "advice": list(what_would_help(assessment)),
        "compared": [text for text, _ in comparisons(assessment)],
    }


def night_view(assessment: Assessment | None, say: Words) -> View:
    """The picture of the night for a broad screen and a narrow one, and the trailers' loads."""
    if not (assessment and assessment.rehearsal):
        return {"night": None}
    harvest, loads = assessment.harvest, loads_of(assessment)
    pictures = {
        shape: str(night_drawing(harvest, loads, say, width, size, ON_SCREEN).svg(say("the_night")))
        for shape, width, size in (("broad", 820, 12), ("narrow", 366, 10))
    }
    notes = [say.tell(note) for note in timetable_notes(assessment)]
    return {"night": pictures | {"loads": loads_table(harvest, loads, say), "notes": notes}}


def standing_view(harvest: Harvest, assessment: Assessment | None = None) -> View:
    """A plan's figures, and what is known of it. Until it is assessed, they are the forecast's."""
    headline, explanation = verdict(harvest, assessment)
    figures: list[tuple[Text, ...]] = []
    if assessment and assessment.rehearsal:
        figures = [*_on_the_day(assessment, assessment.rehearsal.outcomes), _trips(harvest)]
    elif harvest.trips and not assessment:
        time = Message("as_duration", seconds=harvest.finish_seconds)
        figures = [(Message("time"), time, Message("by_forecast")), _trips(harvest)]
    return {"headline": headline, "explanation": explanation, "figures": figures}


def _on_the_day(assessment: Assessment, day: Outcomes) -> Iterator[tuple[Text, ...]]:
    harvest = assessment.harvest
    machines = Message("machines", count=harvest.settings.machines)
    title = "finish_title_with" if harvest.settings.machines > 1 else "finish_title"
    yield Message(title, machines=machines), *finish(assessment)
    if harvest.has_two_qualities:
        met = Message("quota_met_in", kg=harvest.wanted_kg, chance=day.reliability)
        yield Message("mean_a_sorted"), Message("as_tonnes", kg=day.a_kg.mean()), met
    if harvest.settings.trailers:
        waiting = Message("as_duration", seconds=day.night.waiting_seconds.mean())
        yield Message("waiting_title"), waiting, fleet_of(harvest)
    for rival in assessment.rivals:
        if rival.way is Whose.USUAL and rival.saving:
            saved = claimed(rival.saving.mean)
            shown = Message("as_duration" if saved > 0 else "nothing", seconds=saved)
            yield Message("saved"), shown, Message("against_no_plan")
    chance = Message("as_chance", share=day.overflow_chance())
    yield Message("full_in_a_row"), chance, Message("of_harvests_unplanned")


def _trips(harvest: Harvest) -> tuple[Text, ...]:
    of_trips = Message("for_crop", kg=harvest.b_kg)
    if harvest.has_two_qualities:
        selective = sum(trip.mode == "selective" for trip in harvest.result.trips)
        of_trips = Message("so_many_selective", count=selective)
    return Message("trips_title"), str(len(harvest.trips)), of_trips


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
                "rows": [*dict.fromkeys(s.strip.row for s in stretches if s.strip)],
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
