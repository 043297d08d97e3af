"""The page of a review."""

from vendange._common.words.catalogue import Words
from vendange._harvest.review.review import Review
from vendange._harvest.review.rows import RowAccount
from vendange._outputs.landmarks import Landmarks, heading
from vendange._outputs.report.pages import render
from vendange._outputs.review import lines
from vendange._outputs.review.map import COLOURS, review_maps
from vendange._outputs.settings import MEASURED_FILE
from vendange._outputs.timetable import when


def review_page(review: Review, say: Words) -> str:
    """An offline page."""
    findings, first = review.findings, review.first
    landmarks, began = first and Landmarks(first.field), findings.began if findings else 0

    def clock(seconds: float) -> str:
        return say.tell(when(None, seconds))

    def towards(row: RowAccount, direction: str | None) -> str:
        if not (landmarks and direction):
            return ""
        way = heading(row.planned.strip.course)
        return say.side(landmarks.side(way if direction == "forward" else -way))

    name = first.field.vineyard.name if first else say.all(findings.log.files if findings else ())
    return render(
        "review.html",
        say,
        review=review,
        name=name or say("the_block"),
        period=list(lines.period(review)),
        figures=list(lines.figures(review)),
        account=list(lines.account(review)),
        times=lines.time_lines(review),
        on_settings=list(lines.on_settings(review)),
        measured_file=MEASURED_FILE,
        maps=review_maps(review, say),
        colours=COLOURS,
        clock=clock,
        began=began,
        towards=towards,
    )
