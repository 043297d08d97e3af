"""The estate file: a list of blocks, and the settings that they share."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.formats import check_format
from vendange._common.limits import read_bytes
from vendange._common.settings import with_slashes
from vendange._common.text import decode
from vendange._gis.limits import MAX_PROJECT_BYTES
from vendange._store.project import Project
from vendange._store.project_file import parse_toml

ESTATE_FORMAT = "vendange-estate/1"
SEARCH_SETTINGS = (
    "margin",
    "objective",
    "forecast_error",
    "row_error",
    "time_limit",
    "work_limit",
    "seed",
)
OUTPUT_SETTINGS = ("export", "language", "paper")

_KEYS = ("format", "name", "blocks", "quota", *SEARCH_SETTINGS, *OUTPUT_SETTINGS)


def read_sources(sources: Sequence[Path]) -> tuple[list[Path], dict[str, Any]]:
    """The blocks and settings of one estate file, or else `sources` as blocks with no settings."""
    path = sources[0]
    if len(sources) > 1 or path.suffix.lower() != ".toml":
        return list(sources), {}
    content = decode(read_bytes(path, MAX_PROJECT_BYTES), str(path))
    try:
        table = {key.lower().replace("-", "_"): value for key, value in parse_toml(content).items()}
        if "blocks" not in table and not str(table.get("format")).startswith("vendange-estate"):
            return [path], {}
        return _estate(table, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def checked_settings(given: Mapping[str, Any]) -> dict[str, Any]:
    """Those of some settings of a project that are not None, as values rather than as typed."""
    project = Project.of(**given)
    return {key: getattr(project, key) for key, value in given.items() if value is not None}


def _estate(table: dict[str, Any], folder: Path) -> tuple[list[Path], dict[str, Any]]:
    check_format(table.pop("format", ESTATE_FORMAT), ESTATE_FORMAT)
    for key in table:
        if key not in _KEYS:
            raise InputError(
                f"there is no setting {key!r} for an estate. Use {', '.join(_KEYS)}, "
                "and put a block's own settings in its project file."
            )
    entries = table.pop("blocks", None)
    if not (entries and isinstance(entries, list) and all(map(_is_path, entries))):
        raise InputError(
            f"blocks is {str(entries)[:60]}. List each block's project or instance file, "
            'like blocks = ["north.toml", "south.json"].'
        )
    blocks = [folder / with_slashes(entry) for entry in entries]
    return blocks, checked_settings(table)


def _is_path(entry: object) -> bool:
    return isinstance(entry, str) and entry != "" and "\0" not in entry
