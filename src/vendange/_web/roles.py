"""A first guess at what each uploaded file is for. The visitor can change it."""

import re
from collections.abc import Collection, Sequence
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BINS
from vendange._files.features import Reading
from vendange._files.rasters import is_raster
from vendange._files.text import folded
from vendange._files.vectors import read_features
from vendange._planning.own_plan import read_own_plan
from vendange._vineyard.survey.choosing import (
    LINES,
    OUTLINE_WORDS,
    POINTS,
    POLYGONS,
    ROW_WORDS,
    column_like,
    of_kind,
)
from vendange._vineyard.survey.quality import states_quality

_YIELD_WORDS = "yield|yld|rendement|rendimiento|ertrag"
_NAMES = {
    "yield_": _YIELD_WORDS,
    "bin": "bins?|bennes?|trailers?|remorques?|depots?",
    "zones": "zones?|zonage|quality|qualite|ndvi|ndre|pcd|vigou?r|vigueur|samples?|brix",
    "rows": f"{ROW_WORDS}|posts?|poles?|vines?|piquets?",
}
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
    title = folded(path.stem)
    named = [role for role, words in _NAMES.items() if re.search(rf"\b({words})\d*\b", title)][:1]
    if is_raster(path):
        return [("yield_", _NAMED)] if named == ["yield_"] else [("zones", _LIKELY - len(named))]
    if named:
        return [(named[0], _NAMED)]
    try:
        features = read_features(path, "rows", Reading())
    except InputError:
        # As the rows, a file that cannot be read gets the reader's own message shown.
        return [("own_plan", _PLAIN)] if _is_own_plan(path) else [("rows", _POSSIBLE + 1)]
    points, lines, polygons = (len(of_kind(features, kind)) for kind in (POINTS, LINES, POLYGONS))
    if lines > 2:
        return [("rows", _PLAIN)]
    if states_quality(features):
        return [("zones", _PLAIN)]
    if points == len(features) <= MAX_BINS:
        return [("bin", _PLAIN)]
    if points > polygons and column_like(features, ROW_WORDS):
        return [("rows", _PLAIN)]
    if points > polygons and column_like(features, rf".*\b({_YIELD_WORDS})\b.*"):
        return [("yield_", _PLAIN)]
    if polygons == len(features) == 1 or re.search(rf"\b({OUTLINE_WORDS})\b", title):
        return [("rows", _LIKELY)]
    return [("rows", _POSSIBLE), ("zones", _POSSIBLE)]


def _is_own_plan(path: Path) -> bool:
    try:
        read_own_plan(path)
    except InputError:
        return False
    return True
