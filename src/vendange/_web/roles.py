"""A first guess at what each uploaded file is for. The grower can change it."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS
from vendange._gis.features import Features, Reading
from vendange._gis.formats import ISOXML_FILE
from vendange._gis.proj_data import proj_offline
from vendange._gis.vectors import read_features
from vendange._reading import vocabulary
from vendange._reading.choosing import LINES, POINTS, POLYGONS, column_like, of_kind
from vendange._reading.imagery import holds_only_rasters
from vendange._reading.log.options import DAY_FIRST, LogOptions
from vendange._reading.log.read import read_log
from vendange._reading.quality import states_quality
from vendange._reading.yields import yield_columns
from vendange._solving.own_plan import read_own_plan
from vendange._web.picture import is_photograph
from vendange._web.sketch import DRAWN_FILES

LOG = "log"

# The surer a guess is, the sooner it is given its role.
_NAMED, _PLAIN, _LIKELY, _POSSIBLE = range(4)
_HEADS_A_PLAN = re.compile(rb"(?i)\W*(trip|tourn)")


class Guess(NamedTuple):
    """A file of that `name` may have that `role`."""

    doubt: int
    name: str
    role: str


def roles_by(guesses: Iterable[Guess], taken: Collection[str]) -> dict[str, str]:
    """The file that seems to fit each role. A role that is `taken` is taken over only if sure."""
    roles: dict[str, str] = {}
    for doubt, name, role in sorted(guesses):
        is_open = role not in taken or doubt <= _PLAIN
        if is_open and role not in roles and name not in roles.values():
            roles[role] = name
    return roles


def guesses_for(path: Path, has_plan: bool) -> list[Guess]:
    """What a file may be for. One that no setting could make readable is refused."""
    drawn = next((role for role, name in DRAWN_FILES.items() if name == path.name), None)
    named = drawn or vocabulary.role_by_name(path.stem)
    try:
        fits = _fits(path, named, has_plan)
    except InputError as error:
        if _is_own_plan(path):
            fits = [("own_plan", _PLAIN)]
        elif re.search(r" --[a-z]", str(error)):
            # In a role, it gets the reader's own question shown.
            fits = [(named or "rows", _NAMED if named else _POSSIBLE + 1)]
        else:
            raise
    return [Guess(doubt, path.name, role) for role, doubt in fits]


def _fits(path: Path, named: str | None, has_plan: bool) -> list[tuple[str, int]]:
    if holds_only_rasters(path):
        if is_photograph(path):
            return []
        return [("yield_", _NAMED) if named == "yield_" else ("zones", _LIKELY - bool(named))]
    with proj_offline():
        if has_plan and not named and _is_log(path):
            return [(LOG, _PLAIN)]
        features = read_features(path, named or "rows", Reading())
    return [(named, _NAMED)] if named else _by_content(path, features)


def _by_content(path: Path, features: Features) -> list[tuple[str, int]]:
    points, lines, polygons = (len(of_kind(features, kind)) for kind in (POINTS, LINES, POLYGONS))
    if lines > 2 or path.name.lower() == ISOXML_FILE:
        return [("rows", _PLAIN)]
    if states_quality(features):
        return [("zones", _PLAIN)]
    if points == len(features) <= MAX_BINS:
        return [("bin", _PLAIN)]
    if points > polygons and column_like(features, vocabulary.ROW):
        return [("rows", _PLAIN)]
    if points > polygons and yield_columns(features):
        return [("yield_", _PLAIN)]
    if polygons == len(features) == 1 or vocabulary.has_word(path.stem, vocabulary.OUTLINE):
        return [("rows", _LIKELY)]
    return [("rows", _POSSIBLE), ("zones", _POSSIBLE)]


def _is_log(path: Path) -> bool:
    with suppress(InputError):
        return bool(read_log([path], LogOptions(dates=DAY_FIRST)))
    return False


def _is_own_plan(path: Path) -> bool:
    """One with a slip in it counts too, so that the slip is named."""
    with suppress(InputError):
        return bool(read_own_plan(path))
    return path.suffix.lower() == ".csv" and bool(_HEADS_A_PLAN.match(path.read_bytes()[:20]))
