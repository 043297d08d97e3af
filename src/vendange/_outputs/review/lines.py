"""What a review says in words."""

from collections.abc import Iterator
from dataclasses import asdict

from vendange._common.words.catalogue import Message
from vendange._harvest.review.review import Review
from vendange._harvest.track.figures import Spread
from vendange._harvest.track.findings import MEASURABLE

FIGURES = (
    "picking_speed", "between_rows_seconds", "halt_seconds", "headland_speed", "row_end_time",
    "at_bin_seconds",
)  # fmt: skip


def spreads(review: Review) -> dict[str, Spread]:
    """The figures that were measured, by their keys in review.json."""
    return {name: spread for name in FIGURES if (spread := getattr(review, name))}


def figures(review: Review) -> Iterator[tuple[Message, Message, Message]]:
    """For each: its name, its median, and its spread and count."""
    for name, spread in spreads(review).items():
        unit = "km_h" if name.endswith("speed") else "s"
        counted = Message(f"counted_{name}", count=spread.count)
        yield (
            Message(f"figure_{name}"),
            Message(f"median_{unit}", median=spread.median),
            Message(f"spread_{unit}", low=spread.low, high=spread.high, counted=counted),
        )


def period(review: Review) -> Iterator[Message]:
    """What the log covers."""
    if not (review.findings and (passages := review.findings.passages)):
        return
    log, figures = review.findings.log, review.findings.figures
    began, ended = review.findings.began, max(each.ended for each in passages)
    facts = {"files": log.files, "count": len(passages), "metres": figures.metres}
    if log.kind == "elapsed":
        yield Message("log_covers_so_long", **facts, seconds=ended - began)
    else:
        form = "%H:%M" if log.kind == "clock" else "%Y-%m-%d %H:%M"
        zone = f"{log.moment(ended): UTC%z}".removesuffix("+0000") * (log.kind == "moment")
        times = f"{log.moment(began):{form}}", f"{log.moment(ended):{form}}{zone}"
        yield Message("log_covers", **facts, began=times[0], ended=times[1])
    if not figures.halts:
        yield Message("no_halts")
    if figures.breaks:
        yield Message("breaks_left_out", count=len(figures.breaks), seconds=sum(figures.breaks))


def account(review: Review) -> Iterator[Message]:
    """Fact beside plan."""
    if not (day := review.day):
        return
    rows, picked = review.rows, set(review.rows_picked)
    if picked or not (review.findings and review.findings.too_rough):
        yield Message("passes_picked", count=len(picked), planned=len(rows))
    others = [row for row in rows if row.planned.strip.id not in picked]
    lists = {
        "picked_in_part": [row for row in others if row.metres and not row.is_whole(row.metres)],
        "picked_by_report": [row for row in others if row.is_whole(row.metres)],
        "picked_other_way": [r for r in rows if r.direction not in (None, r.planned.direction)],
        "not_picked": [row for row in others if not row.metres] * any(row.metres for row in rows),
    }
    for key, own in lists.items():
        if own:
            yield Message(key, rows=[row.planned.strip.id for row in own])
    if review.times:
        planned, real = review.times
        yield Message("took_against_plan", real=real.total, planned=planned.total)
        yield Message("waited_against_plan", real=real.waiting, planned=planned.waiting)
    if loads := review.loads:
        kg, forecast = sum(each.kg for each in loads), sum(each.forecast_kg for each in loads)
        yield Message("weighed_against_forecast", kg=kg, forecast_kg=forecast)
    else:
        yield Message("nothing_weighed")
    if day.replans and day.field.has_quality_map:
        a_kg, weighed = day.progress.a_kg(), day.progress.a_weighed
        yield Message("a_against_quota", a_kg=a_kg, weighed_kg=weighed, quota_kg=review.quota_kg)


def time_lines(review: Review) -> list[tuple[Message, float, float]]:
    """Each use of time, as planned and as it was."""
    if not review.times:
        return []
    planned, real = (asdict(times) | {"total": times.total} for times in review.times)
    return [(Message(f"time_{name}"), planned[name], real[name]) for name in real]


def not_measured(review: Review) -> dict[str, Message]:
    """For each setting that a log can measure and this did not, why."""
    findings = review.findings
    why = "needs_log" if not findings else "needs_plan" if not review.day else ""
    why = "needs_finer_track" if findings and findings.too_rough else why
    return {
        name: Message(
            why if why and (name != "picking_speed" or not findings) else f"needs_for_{name}"
        )
        for name in MEASURABLE
        if name not in review.settings
    }


def on_settings(review: Review) -> Iterator[Message]:
    """What the next plan can take, and what it must still assume."""
    if review.settings:
        pace = (Message(f"pace_{name}", value=value) for name, value in review.settings.items())
        yield Message("measured_are", figures=pace)
    by_reason: dict[Message, list[Message]] = {}
    for name, why in not_measured(review).items():
        by_reason.setdefault(why, []).append(Message(f"setting_{name}"))
    for why, names in by_reason.items():
        yield Message("not_measured", names=names, why=why)
    yield Message("never_measured")


def review_text(review: Review) -> str:
    """For the terminal."""
    lines = [*map(str, period(review))]
    lines[1:1] = (f"  {name:<17}{median:>9}  {spread}" for name, median, spread in figures(review))
    return "\n".join(map(str, [*lines, *account(review), *on_settings(review)]))
