"""The files of a review."""

import json
from dataclasses import asdict
from typing import Any

from vendange._common.words.catalogue import Words
from vendange._harvest.review.review import Review
from vendange._outputs.files import REPORT_FILE, SUMMARY_FILE
from vendange._outputs.review.lines import FIGURES, not_measured, spreads
from vendange._outputs.review.page import review_page
from vendange._outputs.settings import MEASURED_FILE, MEASURED_FORMAT
from vendange._outputs.summary import summary_json

REVIEW_FORMAT = "vendange-review/1"
REVIEW_FILE, REVIEW_PAGE = "review.json", "review.html"
MEASURED_HEADING = "# Measured by vendange"

_WITH_NO_PLAN = FIGURES[:3]


def review_files(review: Review, say: Words) -> dict[str, bytes]:
    """The content of each, by its name."""
    texts = {
        REVIEW_FILE: json.dumps(review_content(review), indent=2, ensure_ascii=False) + "\n",
        REVIEW_PAGE: review_page(review, say),
        MEASURED_FILE: _measured(review, say),
    }
    return {name: text.encode(errors="replace") for name, text in texts.items()}


def closing_files(review: Review, say: Words) -> dict[str, bytes]:
    """The same, as the report and the summary of the replan that finds every row picked."""
    files = review_files(review, say)
    files[REPORT_FILE] = files.pop(REVIEW_PAGE)
    return files | {SUMMARY_FILE: summary_json(None, review_content(review))}


def _measured(review: Review, say: Words) -> str:
    lines = [MEASURED_HEADING, f"# {say('measured_use', file=MEASURED_FILE)}"]
    lines.append(f'format = "{MEASURED_FORMAT}"')
    for name, value in review.settings.items():
        lines.append(f"{name} = {value:g}")
        if name == "picking_speed" and (moving := review.picking_speed):
            lines[-1] += f"  # {say('speed_with_halts', moving=moving.median)}"
    lines += (f"# {name}: {say.tell(why)}" for name, why in not_measured(review).items())
    return "\n".join(lines) + "\n"


def review_content(review: Review) -> dict[str, Any]:
    """What review.json holds."""
    found, findings = spreads(review), review.findings
    content: dict[str, Any] = {"format": REVIEW_FORMAT}
    content |= dict.fromkeys(FIGURES if review.day else _WITH_NO_PLAN)
    content |= {name: spread.median for name, spread in found.items()}
    content["spreads"] = {
        name: {"low": own.low, "high": own.high, "count": own.count} for name, own in found.items()
    }
    content["breaks_seconds"] = list(findings.figures.breaks) if findings else []
    content["began"] = findings.log.iso(findings.began) if findings and findings.passages else None
    content |= {"settings": review.settings, "not_measured": list(not_measured(review))}
    content |= _beside_the_plan(review) if review.day else {}
    content["warnings"] = list(review.warnings)
    rounded: dict[str, Any] = _rounded(content)
    return rounded


def _beside_the_plan(review: Review) -> dict[str, Any]:
    assert review.day
    began = review.findings.began if review.findings else 0
    content: dict[str, Any] = {"name": review.day.field.vineyard.name}
    content["rows_picked"] = review.rows_picked
    content["rows"] = [
        {"id": row.planned.strip.id, "row": row.planned.strip.row, "trip": row.planned.trip}
        | {"length": row.planned.strip.length, "metres": row.metres}
        | {"logged_metres": row.logged_metres}
        | {"planned_direction": row.planned.direction, "direction": row.direction}
        | {"planned_seconds": row.planned.begins - review.rows[0].planned.begins}
        | {"seconds": None if row.began is None else row.began - began}
        for row in review.rows
    ]
    for name, times in zip(("planned_times", "real_times"), review.times or (), strict=False):
        content[name] = asdict(times) | {"total": times.total}
    content["stops"] = [
        {"after_row": stop.row, "seconds": stop.time - began, "at_bin_seconds": stop.seconds}
        | {"waiting_seconds": stop.wait, "planned_waiting_seconds": stop.planned_wait}
        for stop in review.stops
    ]
    content["loads"] = [asdict(load) for load in review.loads]
    if review.day.replans and review.day.field.has_quality_map:
        content |= {"a_sorted_kg": review.day.progress.a_kg(), "quota_kg": review.quota_kg}
        content["shortfall_kg"] = review.shortfall_kg
    return content


def _rounded(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _rounded(item) for key, item in value.items()}
    if isinstance(value, list):
        return list(map(_rounded, value))
    return round(float(value), 2) if isinstance(value, float) else value
