"""What the page is told of the day: a manager's entries, and a driver's taps."""

import re
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.settings import flag, is_file, whole
from vendange._common.words.catalogue import Message, message_of
from vendange._harvest.replan.update import Update
from vendange._outputs.files import PLAN_FILE
from vendange._reading.log.options import LogOptions
from vendange._reading.options import AUTO
from vendange._store.draft import Typed, parts_of
from vendange._store.folder import PlanFolder
from vendange._store.names import EARLIER
from vendange._store.replan_file import first_plan
from vendange._store.stored import DAMAGE
from vendange._store.taps import TAPS_FILE, Tap, read_taps, taps_json
from vendange._web.uploads import Uploads

FOR_THE_REST = ("quota", "margin", "machines", "trailers", "trailer", "round_trip", "at_bin")
OF_THE_LOG = ("time_column", "dates", "log_crs")
AS_ON_THE_MAP = "map"

_WHOLE = ("machines", "trailers", "at_bin")


def update_of(
    entries: Typed, settings: Typed, uploads: Uploads, bins: Sequence[tuple[float, float]]
) -> Update:
    """The report that a sheet's entries make. `bins` are those that the map now shows."""
    given: dict[str, Any] = {name: entries.get(name) for name in (*FOR_THE_REST, "now")}
    for name in (name for name in _WHOLE if given[name]):
        try:
            given[name] = whole(given[name])
        except ValueError as error:
            typed = {"flag": flag(name), "value": repr(given[name])}
            raise InputError(Message("setting_wrong", **typed, wanted=message_of(error))) from error
    reading = {name: settings.get(name) for name in ("crs", "encoding", "decimal")}
    ticked = (name.removeprefix("done-") for name in entries if name.startswith("done-"))
    return Update(
        done=[*(f"trip {number}" for number in ticked), *filter(None, [entries.get("done")])],
        loads=[*_loads(entries), *parts_of(entries.get("load", ""))],
        log=[uploads.path(name) for name in parts_of(entries.get("log", ""))] or None,
        bin={AS_ON_THE_MAP: list(bins) or AUTO, AUTO: AUTO}.get(entries.get("bin", "")),
        reading=LogOptions.of(**reading, **{name: entries.get(name) for name in OF_THE_LOG}),
        **given,
    )


def _loads(entries: Typed) -> Iterator[str]:
    """The table's weights, in the words that `vendange replan` takes."""
    by_trip: dict[int, list[str]] = {}
    for name, text in sorted(entries.items()):
        if cell := re.fullmatch(r"(a|b|load)-(\d{1,6})", name):
            grade = "" if cell[1] == "load" else f"{cell[1].upper()}:"
            by_trip.setdefault(int(cell[2]), []).append(grade + re.sub(r"(?<=\d)$", "kg", text))
    yield from (f"{number}={'+'.join(weights)}" for number, weights in sorted(by_trip.items()))


def keep_tap(root: Path, form: Mapping[str, Any]) -> list[Tap]:
    """Add a tap to the log of the plan that it was made on, or take one back. Gives that log."""
    try:
        plan, taken_back = str(form["sheet"]).partition("-")[0], form.get("take_back")
        tap = None if taken_back else Tap.of(form)
    except DAMAGE as error:
        raise InputError(Message("form_broken")) from error
    with (store := PlanFolder(root)).held():
        # A phone that had no signal may tell of a plan that has since been set aside.
        plans = (each for each in (root, *root.glob(f"{EARLIER}-*")) if is_file(each / PLAN_FILE))
        if not (folder := next((each for each in plans if first_plan(each) == plan), None)):
            raise InputError(Message("sheet_outdated"))
        taps = {each.id: each for each in (*read_taps(folder), *filter(None, [tap]))}
        kept = [each for each in taps.values() if each.id != taken_back]
        store.add(folder, {TAPS_FILE: taps_json(kept)})
    return kept
