"""A review of a log, a plan or both, and its files."""

import re
from collections.abc import Iterable
from os import PathLike
from pathlib import Path
from typing import Any

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._common.words.catalogue import ENGLISH, Message, words
from vendange._common.writing import refuse_overwrite, writable_folder, write_files
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.day import Day
from vendange._harvest.replan.hearing import findings_for
from vendange._harvest.replan.rest import Replan, day_of
from vendange._harvest.review.review import Review
from vendange._harvest.track.findings import findings_of
from vendange._outputs.review.files import (
    MEASURED_HEADING,
    REVIEW_FILE,
    REVIEW_PAGE,
    review_files,
)
from vendange._outputs.settings import MEASURED_FILE
from vendange._reading.log.options import LogOptions
from vendange._reading.log.read import log_sources, read_log
from vendange._store.logbook import open_logbook
from vendange._store.names import PAGE_MARK, Mark, refuse_foreign

_MARKS: dict[str, Mark] = {
    REVIEW_FILE: re.compile(rb'\{\s*"format": "vendange-review/1"').match,
    REVIEW_PAGE: PAGE_MARK,
    MEASURED_FILE: re.compile(MEASURED_HEADING.encode()).match,
}


def review(
    plan: Harvest | Replan | str | PathLike[str] | None = None,
    log: Any = None,
    *,
    out: str | PathLike[str] | None = None,
    language: str | None = None,
    **reading: Any,
) -> Review:
    """Measure a machine's own figures from its log, and set what happened beside the plan.

    Parameters
    ----------
    plan
        A plan's folder, a `Harvest` or the latest `Replan`. With none, only the log is measured.
    log
        The machine's timed track: a file, a list of files, or points with `__geo_interface__`.
        With none, the account is of what the replans were told.
    out
        A folder for `review.html`, `review.json` and `measured.toml`. With none, nothing is
        written.
    language
        Of those: `en` or `fr`. By default, that of the plan's folder.
    **reading
        What the log leaves open: `time_column`, `dates` (`"day-first"` or `"month-first"`), `crs`,
        `log_crs`, `encoding` and `decimal`.
    """
    sources, options = log_sources(log), LogOptions.of(**reading)
    if plan is None and not sources:
        raise InputError(Message("nothing_to_review"))
    folder = None if out is None else _checked(arguments.path(out, "out"), sources)
    say = None if language is None else words(arguments.one(language, str, "language", "en or fr"))
    first, day = None, None
    if isinstance(plan, str | PathLike):
        with open_logbook(arguments.path(plan, "plan")) as book:
            first, day = book.harvest(book.root), book.day(book.sheet)
        options, say = book.log_options(options), say or words(book.project.language)
    elif plan is not None:
        first, day = day_of(plan, "plan")
    found = _review_of(first, day, sources, options)
    if folder:
        write_files(folder, review_files(found, say or words(ENGLISH)))
    return found


def _review_of(
    first: Harvest | None, day: Day | None, sources: tuple[Any, ...], options: LogOptions
) -> Review:
    if day is None:
        return Review(findings_of(read_log(sources, options)))
    if not day.first_trips:
        raise InputError(Message("no_plan_to_review"))
    log = read_log(sources, options, day.field.vineyard) if sources else None
    return Review(findings_for(day, log) if log else None, first, day)


def _checked(folder: Path, sources: Iterable[Any]) -> Path:
    writable_folder(folder)
    refuse_overwrite(
        (folder / name for name in _MARKS), (s for s in sources if isinstance(s, Path))
    )
    for name, mark in _MARKS.items():
        refuse_foreign(folder / name, mark)
    return folder
