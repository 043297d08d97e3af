"""An estate's summary: as JSON, as a page, and as a few lines of text."""

import json
from collections.abc import Collection, Mapping
from typing import Any

from vendange._common.words.catalogue import Message, Words
from vendange._estate.shares import Estate, EstateBlock
from vendange._outputs.figures import distance, percent, tonnes
from vendange._outputs.report.pages import render

SUMMARY_FORMAT = "vendange-estate-plan/1"


def estate_json(estate: Estate, name: str, errors: Mapping[str, str]) -> str:
    """The text of estate.json. `errors` are those of blocks whose files could not be written."""
    return json.dumps(_content(estate, name, errors), indent=2, ensure_ascii=False) + "\n"


def estate_page(
    estate: Estate, name: str, errors: Mapping[str, str], reports: Collection[str], say: Words
) -> str:
    """The text of estate.html. `reports` are the blocks that have one to link to."""
    content = _content(estate, name, errors)
    return render("estate.html", say, **content, verdict=_verdict(estate), reports=reports)


def estate_text(estate: Estate, errors: Mapping[str, str]) -> str:
    """A line for each block, the totals, and what is proved."""
    content = _content(estate, "", errors)
    planned = [block for block in content["blocks"] if "trips" in block]
    lines = _table([*planned, {**content, "id": "Total"}]) if planned else []
    if left_out := [block.id for block in estate.blocks if block.error]:
        lines.append(f"Left out, {Message('blocks', count=len(left_out))}: {', '.join(left_out)}.")
    lines += [f"The files of {block} were not written: {error}" for block, error in errors.items()]
    return "\n".join([*lines, str(_verdict(estate))])


def _table(entries: list[dict[str, Any]]) -> list[str]:
    width = max(len(entry["id"]) for entry in entries)
    line = f"{{:<{width}}} {{:>10}} {{:>12}} {{:>6}} {{:>10}}"
    lines = [line.format("Block", "A", "of its most", "Trips", "Travel")]
    for entry in entries:
        share = percent(entry["a_kg"] / entry["most_a_kg"]) if entry["most_a_kg"] else ""
        a, travel = tonnes(entry["a_kg"]), distance(entry["travel_metres"])
        lines.append(line.format(entry["id"], a, share, entry["trips"], travel))
    return lines


def _verdict(estate: Estate) -> Message:
    if estate.cost is None:
        return estate.why
    if estate.lower_bound is None:
        return Message(
            "estate_mean", quota_kg=estate.quota_kg, seconds=estate.cost, reason=estate.why
        )

    def amount(cost: float) -> Message:
        return Message("as_distance" if is_travel else "as_duration", metres=cost, seconds=cost)

    is_travel = estate.unit == "m"
    what = "cost_travel" if is_travel else "cost_with_stops"
    if is_travel and any(block.curve and block.curve.counts_gears for block in estate.blocks):
        what = "cost_with_gears"
    met = Message(
        "estate_met",
        quota_kg=estate.quota_kg,
        amount=amount(estate.cost),
        what=Message(what),
        reason=estate.why,
    )
    if estate.lower_bound == estate.cost:
        return met
    gap = (estate.cost - estate.lower_bound) / estate.cost
    return Message("estate_gap", met=met, amount=amount(estate.lower_bound), gap=gap)


def _content(estate: Estate, name: str, errors: Mapping[str, str]) -> dict[str, Any]:
    blocks = [_block(block, errors.get(block.id)) for block in estate.blocks]
    totals = ("a_kg", "most_a_kg", "trips", "travel_metres")
    return {
        "format": SUMMARY_FORMAT,
        "name": name,
        "status": estate.status,
        "reason": estate.reason,
        "quota_kg": estate.quota_kg,
        "cost": estate.cost,
        "lower_bound": estate.lower_bound,
        "unit": estate.unit,
        **{key: round(sum(block.get(key, 0) for block in blocks), 6) for key in totals},
        "blocks": blocks,
    }


def _block(block: EstateBlock, unwritten: str | None) -> dict[str, Any]:
    curve, result = block.curve, block.result
    entry: dict[str, Any] = {"id": block.id, "source": str(block.source)}
    if curve:
        entry |= {"name": curve.name, "most_a_kg": float(curve.kg(curve.most_a))}
        entry |= {"margin": curve.margin, "warnings": list(curve.warnings)}
    if curve and result:
        entry |= {
            "status": result.status,
            "quota_kg": block.quota_kg,
            "a_kg": float(curve.kg(result.a_total)),
            "trips": len(result.trips),
            "travel_metres": block.travel_metres,
            "cost": block.cost,
        }
    if block.reliability is not None:
        entry["quota_met_chance"] = block.reliability
    return entry | {"error": block.error or unwritten}
