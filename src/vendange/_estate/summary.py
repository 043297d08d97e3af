"""An estate's summary: as JSON, as a page, and as a few lines of text."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from vendange._common.words.catalogue import ENGLISH, Message, Text, Words, words
from vendange._estate.curves import BlockCurve
from vendange._estate.farm_map import farm_map, labels_in_order, night_colour
from vendange._estate.file import EstateSettings
from vendange._estate.nights import EstateNight
from vendange._estate.shares import Estate, EstateBlock
from vendange._outputs.report.pages import render
from vendange._outputs.timetable import when

SUMMARY_FORMAT = "vendange-estate-plan/1"

_TOTALS = ("a_kg", "most_a_kg", "trips", "travel_metres", "expected_waiting_seconds", "picked_a_kg")
_SAID_FIRST = ("assumed_plain", "estate_begun", "waiting_not_counted")
_IN_THE_FIGURES = ("estate_time", "estate_waiting", "estate_nights")


@dataclass(frozen=True, slots=True)
class Written:
    """By block: the file to link to, its warnings in its language, or why it was not written."""

    links: dict[str, str] = field(default_factory=dict)
    told: dict[str, Sequence[str]] = field(default_factory=dict)
    errors: dict[str, Text] = field(default_factory=dict)


def estate_json(estate: Estate, settings: EstateSettings, written: Written) -> str:
    """The text of estate.json."""
    return json.dumps(_content(estate, settings, written), indent=2, ensure_ascii=False) + "\n"


def estate_page(estate: Estate, settings: EstateSettings, written: Written) -> str:
    """The text of estate.html."""
    say = words(settings.shared.get("language", ENGLISH))
    said = [*_headlines(estate, settings), *estate.remarks.notes]
    return render(
        "estate.html",
        say,
        estate=_content(estate, settings, written),
        doubts=[*estate.remarks.warnings],
        first=[each for each in said if each.key in _SAID_FIRST or estate.cost is None],
        after=[each for each in said if each.key not in (*_SAID_FIRST, *_IN_THE_FIGURES)],
        nights=[_night_table(estate, night, settings, say) for night in estate.nights],
        sums=[_night_sum(estate, night, say) for night in estate.nights],
        colours=[night_colour(number) for number in range(len(estate.nights))],
        has_nights=bool(settings.stop),
        labels={block.id: block.label for block in estate.blocks},
        errors={block.id: block.why for block in estate.blocks} | written.errors,
        map=farm_map(estate),
        written=written,
    )


def estate_text(estate: Estate, settings: EstateSettings, written: Written) -> str:
    """What the harvest comes to, a line for each block in its order, and what was left out."""
    say, lines = words(ENGLISH), [*map(str, _headlines(estate, settings))]
    tables = [_night_table(estate, night, settings, say) for night in estate.nights]
    cells = zip(*(line for table in tables for line in table), strict=True)
    first, *widths = [max(map(len, column)) for column in cells] or [0]
    for number, (night, table) in enumerate(zip(estate.nights, tables, strict=True), 1):
        if settings.stop:
            lines.append(f"{say('night_number', number=number)}: {_night_sum(estate, night, say)}")
        for name, *figures in table[number > 1 :]:
            lines.append("  ".join(["", name.ljust(first), *map(str.rjust, figures, widths)]))
    if left_out := [block.id for block in estate.blocks if block.error]:
        lines.append(f"Left out, {Message('blocks', count=len(left_out))}: {', '.join(left_out)}.")
    lines += [f"The files of {b} were not written: {error}" for b, error in written.errors.items()]
    return "\n".join(lines)


def _night_sum(estate: Estate, night: EstateNight, say: Words) -> str:
    if not estate.quota_kg:
        return say.duration(night.seconds)
    return say("night_sum", seconds=night.seconds, kg=night.a_so_far_kg)


def _night_table(
    estate: Estate, night: EstateNight, settings: EstateSettings, say: Words
) -> list[list[str]]:
    """The headings, and a line for each stint."""
    sorts, labels = settings.quota is not None, labels_in_order(estate)
    weights = ["quality_a", "quality_b"] if sorts else ["forecast_crop"]
    loads = "loads_title" if settings.shared.get("trailers") else "trips_title"
    table = [[*map(say, ["block_title", "stint_from", "stint_time", *weights, loads])]]
    for stint in night.stints:
        label = labels[stint.block]
        table.append(
            [
                say("stint_goes_on", block=label) if stint.goes_on else label,
                say.tell(when(settings.start, stint.start)),
                say.duration(stint.stop - stint.start),
                *map(say.tonnes, (stint.a_kg, stint.b_kg)[not sorts :]),
                str(stint.loads),
            ]
        )
    return table


def _headlines(estate: Estate, settings: EstateSettings) -> Iterator[Message]:
    if estate.cost is None:
        yield estate.why
        return
    days = [block.day for block in estate.blocks if block.day]
    assumed = {key: facts for block in estate.blocks for key, facts in block.assumed.items()}
    if items := [Message(key, **facts) for key, facts in assumed.items()]:
        yield Message("assumed_plain", items=items)
    if begun := [block for block in estate.blocks if block.begun]:
        picked = sum(block.begun.a_kg for block in begun if block.begun)
        yield Message("estate_begun", names=[block.label for block in begun], kg=picked)
    if days:
        yield Message("estate_time", seconds=estate.expected_seconds, count=len(days))
    if any(day.loads for day in days):
        between = estate.waiting_between
        yield Message("estate_waiting", seconds=sum(day.waiting for day in days) + between)
        if between:
            yield Message("estate_waiting_between", seconds=between)
    elif days:
        yield Message("waiting_not_counted")
    if days and settings.stop:
        count = len(estate.nights)
        yield Message("estate_nights", count=count, start=settings.start, stop=settings.stop)
    if estate.quota_kg:
        count = sum(block.a_kg > 0 for block in estate.blocks)
        yield Message(
            "estate_quota", kg=estate.quota_kg, chance=estate.quota_met_chance, count=count
        )
    yield (
        estate.why
        if estate.lower_bound is None
        else _proof(estate, estate.cost, estate.lower_bound)
    )


def _proof(estate: Estate, cost: float, bound: float) -> Message:
    def amount(cost: float) -> Message:
        return Message("as_distance" if is_travel else "as_duration", metres=cost, seconds=cost)

    is_travel, curves = estate.unit == "m", (block.curve for block in estate.blocks)
    what = "cost_travel" if is_travel else "cost_with_stops"
    if is_travel and any(isinstance(each, BlockCurve) and each.counts_gears for each in curves):
        what = "cost_with_gears"
    met = Message("estate_met", amount=amount(cost), what=Message(what), reason=estate.why)
    if bound == cost:
        return met
    return Message("estate_gap", met=met, amount=amount(bound), gap=(cost - bound) / cost)


def _content(estate: Estate, settings: EstateSettings, written: Written) -> dict[str, Any]:
    blocks = [_block(block, written.errors.get(block.id)) for block in estate.blocks]
    totals = {key: sum(block.get(key, 0) for block in blocks) for key in _TOTALS}
    totals["expected_waiting_seconds"] += estate.waiting_between
    return {
        "format": SUMMARY_FORMAT,
        "name": settings.name,
        "status": estate.status,
        "reason": estate.reason,
        "quota_kg": estate.quota_kg,
        "quota_met_chance": estate.quota_met_chance,
        "expected_seconds": estate.expected_seconds,
        "cost": estate.cost,
        "lower_bound": estate.lower_bound,
        "unit": estate.unit,
        **{key: round(total, 6) for key, total in totals.items()},
        "warnings": list(estate.warnings),
        "start": settings.start,
        "stop": settings.stop,
        "nights": [_night(night) for night in estate.nights],
        "blocks": blocks,
    }


def _night(night: EstateNight) -> dict[str, Any]:
    stints = [
        {"id": stint.block, "start_seconds": round(stint.start), "stop_seconds": round(stint.stop)}
        | {"a_kg": round(stint.a_kg, 1), "b_kg": round(stint.b_kg, 1), "loads": stint.loads}
        | {"goes_on": stint.goes_on}
        for stint in night.stints
    ]
    return {
        "seconds": round(night.seconds),
        "loads": sum(stint.loads for stint in night.stints),
        "a_so_far_kg": round(night.a_so_far_kg, 1),
        "blocks": stints,
    }


def _block(block: EstateBlock, unwritten: Text | None) -> dict[str, Any]:
    curve, begun, result, day = block.curve, block.begun, block.result, block.day
    entry: dict[str, Any] = {"id": block.id, "source": str(block.source)}
    if curve:
        entry |= {"name": curve.name, "most_a_kg": float(curve.kg(curve.most_a))}
        entry |= {"margin": curve.margin, "warnings": list(block.warnings)}
    if begun:
        entry |= {"name": begun.name, "most_a_kg": begun.most_kg, "warnings": []}
        entry["picked_a_kg"] = begun.a_kg
    if day or begun:
        entry |= {
            "status": result.status if result else "picked",
            "quota_kg": block.quota_kg,
            "a_kg": block.a_kg,
            "trips": len(result.trips) if result else 0,
            "travel_metres": block.travel_metres,
            "cost": block.cost,
            "can_be_driven": block.can_be_driven,
            "expected_seconds": day.seconds if day else 0,
            "expected_waiting_seconds": day.waiting if day else 0,
            "quota_met_chance": day.chance if day else 1,
        }
    return entry | {"error": block.error or (unwritten and str(unwritten))}
