"""The report on a plan, and the page that shows a block with none."""

from collections.abc import Sequence

from vendange._common.words.catalogue import Words
from vendange._field.field import Field
from vendange._harvest.assessment import Assessment
from vendange._harvest.harvest import Harvest
from vendange._harvest.tips import tips_of
from vendange._outputs import headlines
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.block import block_map
from vendange._outputs.maps.colours import SCREEN, colours_apart
from vendange._outputs.maps.drawing import Drawing
from vendange._outputs.maps.night import ON_SCREEN, night_drawing
from vendange._outputs.maps.view import MapSize
from vendange._outputs.report.pages import render
from vendange._outputs.savings import about_the_comparison, saving
from vendange._outputs.sheet.cards import Sheet
from vendange._outputs.timetable import loads_of, loads_table, timetable_notes
from vendange._outputs.verdict import verdict

# A map for each shape of screen, since one shrunk to fit a phone could not be read.
MAP_SIZES = {"wide": MapSize(1060, 720, least_pitch=9.5), "tall": MapSize(366, 750, least_pitch=7)}


def report_page(
    assessment: Assessment, landmarks: Landmarks, sheets: Sequence[Sheet], say: Words
) -> str:
    """report.html, for a harvest that has a plan."""
    harvest = assessment.harvest
    trips, field = harvest.result.trips, harvest.field
    in_selective_trips = sum(
        field.strip(step.row).a_mapped
        for trip in trips
        if trip.mode == "selective"
        for step in trip.passes
    )
    return render(
        "report.html",
        say,
        **_about(landmarks, harvest, say)
        | {"verdict": verdict(harvest, assessment)}
        # A lost quota stands at the head of the page.
        | {"warnings": [each for each in harvest.remarks.warnings if each != harvest.lost_quota]},
        **_night(assessment, say),
        has_plan=True,
        overflow_chances=harvest.overflow_chances,
        harvest=harvest,
        trips=list(zip(trips, harvest.trips, strict=True)),
        colours=colours_apart(field, trips),
        shared=harvest.sharing,
        lost_to_latency=max(in_selective_trips - harvest.a_kg, 0),
        left_unsorted=max(field.mapped_a_kg - in_selective_trips, 0),
        rivals=assessment.rivals,
        saving=saving,
        comparison=list(about_the_comparison(assessment)),
        day=assessment.rehearsal and assessment.rehearsal.outcomes,
        sheets=sheets,
    )


def _night(assessment: Assessment, say: Words) -> dict[str, object]:
    harvest, loads = assessment.harvest, loads_of(assessment)
    return {
        "assumed": list(headlines.assumptions(assessment)),
        "finish": headlines.finish(assessment),
        "fleet": harvest.settings.trailers and headlines.fleet_of(harvest),
        "advice": list(headlines.what_would_help(assessment)),
        "night": {
            shape: night_drawing(harvest, loads, say, width, size, ON_SCREEN)
            for shape, width, size in (("broad", 1060, 13), ("narrow", 366, 10))
        },
        "night_colours": ON_SCREEN,
        "loads": loads_table(harvest, loads, say),
        "timetable_notes": list(map(say.tell, timetable_notes(assessment))),
        "shift_seconds": {tip.machine: tip.leaves for tip in tips_of(harvest)},
    }


def field_page(field: Field, say: Words, unplanned: Harvest | None = None) -> str:
    """An offline page with a block's map and what was understood of it.

    Given a harvest with no plan that can be driven, it also says why, and shows where.
    """
    return render("field.html", say, **_about(Landmarks(field), unplanned, say), has_plan=False)


def _about(landmarks: Landmarks, harvest: Harvest | None, say: Words) -> dict[str, object]:
    vineyard = landmarks.field.vineyard
    trips, stretches = (harvest.result.trips, harvest.stretches) if harvest else ((), ())
    wrong = harvest.trespass_lines if harvest else []
    maps: dict[str, Drawing] = {
        name: block_map(landmarks, space, say, trips, stretches, wrong)
        for name, space in MAP_SIZES.items()
    }
    return {
        "field": landmarks.field,
        "two_qualities": harvest.has_two_qualities if harvest else landmarks.field.has_quality_map,
        "name": say.tell(vineyard.title or vineyard.name) or say("the_block"),
        "rows": len({strip.row for strip in landmarks.field.strips}),
        "all_rows": landmarks.row_count,
        "landmarks": landmarks,
        "warnings": (harvest or landmarks.field).remarks.warnings,
        "verdict": verdict(harvest) if harvest else None,
        "has_trespasses": bool(wrong),
        "maps": maps,
        "palette": SCREEN,
    }
