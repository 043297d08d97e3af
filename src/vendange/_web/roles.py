"""A first guess at what each uploaded file is for. The visitor can change it."""

from collections.abc import Collection, Sequence
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS
from vendange._gis.features import Reading
from vendange._gis.formats import ISOXML_FILE
from vendange._gis.proj_data import proj_offline
from vendange._gis.vectors import read_features
from vendange._reading import vocabulary
from vendange._reading.choosing import (
    LINES,
    POINTS,
    POLYGONS,
    column_like,
    of_kind,
)
from vendange._reading.imagery import holds_only_rasters
from vendange._reading.quality import states_quality
from vendange._reading.yields import yield_columns
from vendange._solving.own_plan import read_own_plan
from vendange._web.picture import is_photograph

# The surer a guess is, the sooner it is given its role.
_NAMED, _PLAIN, _LIKELY, _POSSIBLE = range(4)


def guess_roles(paths: Sequence[Path], taken: Collection[str]) -> dict[str, str]:
    """The file of `paths` that seems to fit each role. A role is `taken` over only if sure."""
    roles: dict[str, str] = {}
    guesses = sorted((doubt, path.name, role) for path in paths for role, doubt in _fits(path))
    for doubt, name, role in guesses:
        is_open = role not in taken or doubt <= _PLAIN
        if is_open and role not in roles and name not in roles.values():
            roles[role] = name
    return roles


def _fits(path: Path) -> list[tuple[str, int]]:
    named = vocabulary.role_by_name(path.stem)
    try:
        if holds_only_rasters(path):
            if is_photograph(path):
                return []
            return [("yield_", _NAMED) if named == "yield_" else ("zones", _LIKELY - bool(named))]
        if named:
            return [(named, _NAMED)]
        with proj_offline():
            features = read_features(path, "rows", Reading())
    except InputError:
        # As the rows, a file that cannot be read gets the reader's own message shown.
        return [("own_plan", _PLAIN)] if _is_own_plan(path) else [("rows", _POSSIBLE + 1)]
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


def _is_own_plan(path: Path) -> bool:
    try:
        read_own_plan(path)
    except InputError:
        return False
    return True
