"""An estate's settings, and the estate file: a list of blocks, and the settings that they share."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.formats import check_format
from vendange._common.limits import read_bytes
from vendange._common.quantities import DAY_SECONDS, clock_time, parse_clock_time, parse_mass
from vendange._common.settings import flag, typed_number, with_slashes
from vendange._common.text import decode
from vendange._common.words.catalogue import Message, message_of
from vendange._gis.limits import MAX_PROJECT_BYTES
from vendange._store.project import Project, rooted_at
from vendange._store.project_file import parse_toml, project_values, with_measured

ESTATE_FORMAT = "vendange-estate/1"
# Each block has its own.
NOT_SHARED = ("rows", "kept", "out", "own_plan")
# No block is begun with less than this left of a night.
LEAST_STINT_SECONDS = 1800


@dataclass(frozen=True, kw_only=True)
class EstateSettings:
    """What holds for the estate as a whole, and the settings that replace each block's own."""

    name: str = ""
    quota: str | None = None
    min_lot: str | None = None
    start: str | None = None
    stop: str | None = None
    shared: Mapping[str, Any]

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "EstateSettings":
        """From settings by name, as values or as typed. Files are named from here."""
        given = with_measured(given)
        own: dict[str, Any] = {
            key: str(given.pop(key)) for key in ("min_lot", "stop") if key in given
        }
        if own.get("stop"):
            own["stop"] = clock_time(parse_clock_time(own["stop"], "stop"))
        shared = checked_settings(given, Path.cwd())
        own |= {key: shared.pop(key) for key in ("name", "quota", "start") if key in shared}
        return cls(**own, shared=shared)

    def __post_init__(self) -> None:
        if self.stop and not self.start:
            raise InputError(Message("stop_without_start"))
        if self.night_seconds and self.night_seconds < LEAST_STINT_SECONDS:
            raise InputError(Message("night_too_short", start=self.start, stop=self.stop))
        _ = self.lot_kg  # a bad one is refused before any work

    @property
    def lot_kg(self) -> float | None:
        """The least A for which a block is sorted, if that is given."""
        if self.min_lot is None:
            return None
        return 0 if typed_number(self.min_lot) == 0 else parse_mass(self.min_lot, "least lot")

    @property
    def night_seconds(self) -> int | None:
        """From the start to the stop."""
        if not (self.start and self.stop):
            return None
        seconds = parse_clock_time(self.stop, "stop") - parse_clock_time(self.start, "start")
        return seconds % DAY_SECONDS or DAY_SECONDS


def checked_settings(given: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Some settings of a project as values rather than as typed, with paths from `folder`."""
    names = [Project.name_of(key) for key in given]
    for name in (name for name in names if name in NOT_SHARED):
        raise InputError(Message("not_for_an_estate", flag=flag(name)))
    project = rooted_at(folder, Project.of(**given))
    return {name: getattr(project, name) for name in names}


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
        raise InputError(Message("in_estate_file", path=path, fault=message_of(error))) from error


def _estate(table: dict[str, Any], folder: Path) -> tuple[list[Path], dict[str, Any]]:
    check_format(table.pop("format", ESTATE_FORMAT), ESTATE_FORMAT)
    entries = table.pop("blocks", None)
    if not (entries and isinstance(entries, list) and all(map(_is_path, entries))):
        raise InputError(Message("blocks_wrong", value=str(entries)[:60]))
    own = {key: table.pop(key) for key in ("min_lot", "stop") if key in table}
    settings = checked_settings(project_values(table, folder), folder.absolute()) | own
    return [folder / with_slashes(entry) for entry in entries], settings


def _is_path(entry: object) -> bool:
    return isinstance(entry, str) and entry != "" and "\0" not in entry
