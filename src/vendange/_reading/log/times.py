"""When each fix of a log was taken: which columns say so, and how they go together."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.quantities import DAY_SECONDS
from vendange._common.text import folded, is_blank, listed
from vendange._common.words.catalogue import Message
from vendange._gis.features import Features, Reading, plain_numbers
from vendange._gis.stamps import CLOCK, DATE, UNIX, Stamps, stamps_in
from vendange._reading.log.options import DAY_FIRST, LogOptions

_NAME = re.compile(
    r"time|date|stamp|\b(heure|horodat\w*|temps|jour|day|utc|epoch|unix|when|clock|t|ts|elapsed"
    r"|seconde?s|secs?|(uhr)?zeit\w*|datum|hora|ora|fecha|data|tiempo|tempo)\b"
)
_KINDS = ("moment", "local", "clock", "elapsed")
# A log that is still being written may end in half a line.
_MOST_UNREAD = 0.01
_HARVEST_DAYS = 27


def time_columns(source: str, first: Mapping[str, Sequence[str]], options: LogOptions) -> list[str]:
    """The columns that are worth reading as times, going by their names and `first` cells."""
    if options.time_column:
        names = {folded(name): name for name in first}
        for name in (name for name in options.time_column if folded(name) not in names):
            facts = {"name": name, "flag": "--time-column", "columns": listed(first, 30)}
            raise InputError(Message("no_column", source=source, **facts))
        return [names[folded(name)] for name in options.time_column]
    found = [name for name, cells in first.items() if _is_named(name) or _are_like_times(cells)]
    if not found:
        raise InputError(Message("log_without_times", source=source, columns=listed(first, 30)))
    for name in filter(_is_named, found):
        stamps = stamps_in(np.array(first[name], dtype=object), None)
        if stamps and stamps.kind == "moment" and _ticks(stamps.seconds):
            return [name]  # it never goes back, as a clock does in autumn
    return sorted(found, key=lambda name: not _is_named(name))


def _are_like_times(cells: Sequence[str]) -> bool:
    cells = [cell for cell in cells if cell]
    numbers = plain_numbers(cells, ".")[:, None] / (1, 1e3)
    like = ((UNIX[0] < numbers) & (numbers < UNIX[1])).sum()
    like += sum(bool(CLOCK.search(cell) or DATE.search(cell)) for cell in cells)
    return bool(2 * like > len(cells))


def _is_named(column: str) -> bool:
    return bool(_NAME.search(folded(column)))


def read_times(fixes: Features, options: LogOptions, reading: Reading) -> Stamps:
    """The time of each fix. Times that are tied to UTC are preferred."""
    first = {name: cells[:200].tolist() for name, cells in fixes.columns.items()}
    names, mark = time_columns(fixes.source, first, options), reading.decimal or fixes.mark
    found = {name: own for name in names if (own := stamps_in(fixes.columns[name], mark))}
    ticking = [name for name, own in found.items() if own.kind in _KINDS and _ticks(own.seconds)]
    if not ticking:
        coarse = any(own.kind in _KINDS[:3] for own in found.values())
        columns = listed(fixes.filled_columns(), 30)
        key = "log_times_coarse" if coarse else "log_without_times"
        raise InputError(Message(key, source=fixes.source, columns=columns))
    # A column such as LogTime may be how long each record took.
    ticking = [name for name in ticking if found[name].kind != "elapsed"] or ticking
    chosen = min(ticking, key=lambda name: (not _is_named(name), _KINDS.index(found[name].kind)))
    times, used = found[chosen], [chosen]
    date = next((name for name, own in found.items() if own.kind == "date"), None)
    is_of_a_day = times.kind == "elapsed" and np.nanmax(times.seconds) <= DAY_SECONDS
    if date and (times.kind == "clock" or is_of_a_day):
        times, used = _joined(found[date], times.seconds), [date, chosen]
    elif times.kind == "clock":
        times = replace(times, seconds=_past_midnight(times.seconds))
    times = _in_one_order(times, options.dates, fixes, used[0])
    _tell_of_unread(fixes, [(name, found[name].seconds) for name in used], reading)
    if len(found) > len(used):
        reading.notes.append(Message("log_times_from", file=fixes.file, columns=used))
    return times


def _ticks(seconds: Floats) -> bool:
    """Whether these are the times of fixes: not their durations, nor times to the minute."""
    known = seconds[np.isfinite(seconds)]
    distinct = np.unique(known)
    if len(distinct) < max(len(known) / 50, min(len(known), 10) / 2, 2):
        return False
    return bool(np.median(np.diff(distinct)) < 60 or len(distinct) > 0.9 * len(known))


def _joined(date: Stamps, clock: Floats) -> Stamps:
    # Some monitors write the day on which the job began, all night.
    if np.nanmin(date.seconds) == np.nanmax(date.seconds) and (np.diff(clock) < -23 * 3600).any():
        clock = _past_midnight(clock)
    other = None if date.if_month_first is None else date.if_month_first + clock
    return Stamps("local", date.seconds + clock, other)


def _past_midnight(clock: Floats) -> Floats:
    """Times of day with no date. The work began after the longest rest, in whatever order."""
    distinct = np.unique(clock[np.isfinite(clock)])
    rests = np.diff(distinct, prepend=distinct[-1] - DAY_SECONDS)
    return np.asarray(clock + DAY_SECONDS * (clock < distinct[rests.argmax()]))


def _in_one_order(times: Stamps, told: str | None, fixes: Features, column: str) -> Stamps:
    """Read the other way round, the days of a harvest lie months apart. One day tells nothing."""
    if times.if_month_first is None:
        return times
    both = times.seconds, times.if_month_first
    fits = [np.nanmax(own) - np.nanmin(own) < _HARVEST_DAYS * DAY_SECONDS for own in both]
    if not told and fits[0] == fits[1]:
        first = int(np.isfinite(times.seconds).argmax())
        value = fixes.columns[column][first]
        raise InputError(Message("log_dates_in_doubt", at=fixes.at(first), value=value))
    is_day_first = told == DAY_FIRST if told else fits[0]
    return replace(times, seconds=both[not is_day_first], if_month_first=None)


def _tell_of_unread(fixes: Features, read: list[tuple[str, Floats]], reading: Reading) -> None:
    for name, seconds in read:
        cells, missing = fixes.columns[name], np.flatnonzero(np.isnan(seconds)).tolist()
        unread = [index for index in missing if not is_blank(cells[index])]
        if len(unread) > max(_MOST_UNREAD * len(cells), 1):
            at, value = fixes.at(unread[0]), cells[unread[0]][:60]
            raise InputError(Message("log_time_unread", at=at, column=name, value=value))
        if missing:
            which = fixes.which(missing[:1])
            left_out = Message(
                "log_untimed_left_out", file=fixes.file, count=len(missing), which=which
            )
            reading.warnings.append(left_out)
