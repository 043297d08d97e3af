"""The estate file: a list of blocks, and the settings that they share."""

import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._files.limits import MAX_PROJECT_BYTES
from vendange._files.text import decode
from vendange._planning.project import Project

ESTATE_FORMAT = "vendange-estate/1"
SEARCH_SETTINGS = ("margin", "objective", "time_limit", "work_limit", "seed")
OUTPUT_SETTINGS = ("export", "language", "paper")

_KEYS = ("format", "name", "blocks", "quota", *SEARCH_SETTINGS, *OUTPUT_SETTINGS)


def read_sources(sources: Sequence[Path]) -> tuple[list[Path], dict[str, Any]]:
    """The blocks and settings of one estate file, or else `sources` as blocks with no settings."""
    path = sources[0]
    if len(sources) > 1 or path.suffix.lower() != ".toml":
        return list(sources), {}
    try:
        table = tomllib.loads(decode(read_bytes(path, MAX_PROJECT_BYTES), str(path), None, []))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{path}: is not valid TOML ({error}). Put text in straight quotes, "
            "and write paths with / rather than \\."
        ) from error
    table = {key.lower().replace("-", "_"): value for key, value in table.items()}
    if "blocks" not in table and not str(table.get("format")).startswith("vendange-estate"):
        return [path], {}
    try:
        return _estate(table, path.parent)
    except InputError as error:
        raise InputError(f"{path}: {error}") from error


def _estate(table: dict[str, Any], folder: Path) -> tuple[list[Path], dict[str, Any]]:
    if (found := table.pop("format", ESTATE_FORMAT)) != ESTATE_FORMAT:
        raise InputError(
            f'its format is {str(found)[:60]!r}, but "{ESTATE_FORMAT}" is needed here. '
            "Upgrade vendange if the version is newer."
        )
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
    checked = Project.of(rows=folder, **table)
    blocks = [folder / entry.replace("\\", "/") for entry in entries]
    return blocks, {key: getattr(checked, key) for key in table}


def _is_path(entry: object) -> bool:
    return isinstance(entry, str) and entry != "" and "\0" not in entry
