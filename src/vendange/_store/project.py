"""A project: every setting of a run, as one value."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

import json
import os
from collections.abc import Iterator
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vendange._common import arguments
from vendange._common import settings as kinds
from vendange._common.errors import InputError
from vendange._common.quantities import Quota
from vendange._common.settings import about, setting
from vendange._common.words.catalogue import Message
from vendange._gis.formats import names_a_file, side_files
from vendange._harvest.settings import Settings
from vendange._outputs.settings import OUTPUTS, Outputs
from vendange._reading.options import AUTO, ReadingOptions

if TYPE_CHECKING:
    from vendange._field.field import Field
    from vendange._field.vineyard import Vineyard

PROJECT_FORMAT = "vendange-project/1"

# A folder is passed on, so it names at most this many of the folders on the way to an input.
_FOLDERS_NAMED = 2
_FOR_SORTING = ("smoothing", "min_patch", "latency")


@dataclass(frozen=True, kw_only=True)
class Project(Outputs, Settings, ReadingOptions):
    """Every setting of a run. Each is a flag of `vendange plan` and a key of the project file."""

    kept: Path | None = setting(
        OUTPUTS, "FILE", kinds.path, "The block as it was read, which stands in for its files."
    )

    def vineyard(self) -> "Vineyard":
        """The block: as a plan's folder has kept it, or else from its files."""
        from vendange._reading.read import read_with

        if self.kept:
            from vendange._store.block_again import kept_block

            if block := kept_block(self, self.kept):
                return block
        return read_with(self, self.headland)

    def field(self) -> "Field":
        """Read the block's files and lay it out. With `--bin auto` it has no bin yet."""
        from vendange._field.field import lay_out

        return lay_out(self.vineyard(), self.machine(), margin=self.margin)

    def inputs(self) -> list[Path]:
        """The files that the run reads."""
        named = (_as_file(v) for name, v in self._file_values() if name not in ("out", "kept"))
        return [path for file in named if file for path in (file, *side_files(file))]

    def with_bin_of(self, field: "Field") -> "Project":
        """The same project, with the places that were found for its bins, if any were."""
        if self.bin not in ((), (AUTO,)) and not self.bins:
            return self
        degrees = field.vineyard.in_degrees([place.coords[0] for place in field.bins])
        places = tuple((round(lon, 10), round(lat, 10)) for lon, lat in degrees)
        return replace(self, bin=places, bin_crs="EPSG:4326", bin_where=(), bins=None)

    def reading_as_written(self, folder: Path) -> dict[str, str]:
        """The settings that say how to read the block, as the run file in `folder` has them."""
        return {
            item.name: _written(value, folder if about(item).is_file else None, is_private=True)
            for item in fields(ReadingOptions)
            if (value := getattr(self, item.name)) != item.default
        }

    def to_toml(self, folder: str | PathLike[str]) -> str:
        """The text of a project file that is to lie in `folder`."""
        folder = arguments.path(folder, "folder")
        is_private = self.kept is not None and self.kept.parent == folder
        lines, panel = [f'format = "{PROJECT_FORMAT}"'], ""
        for item in fields(self):
            value = getattr(self, item.name)
            if value is None or (isinstance(value, tuple) and not value):
                continue
            is_moot = self.quota is None and item.name in _FOR_SORTING
            if is_moot and value == item.default:
                continue
            if about(item).panel != panel:
                lines += ["", f"# {(panel := about(item).panel)}"]
            base = folder if about(item).is_file else None
            lines.append(f"{item.name.strip('_')} = {_written(value, base, is_private)}")
        return "\n".join(lines) + "\n"

    def _file_values(self) -> Iterator[tuple[str, Any]]:
        for item in fields(self):
            if about(item).is_file:
                value = getattr(self, item.name)
                yield from ((item.name, v) for v in (value if about(item).repeats else [value]))


def require_quality_map(field: "Field", quota: str | Quota) -> None:
    """Stop if A is asked for from a block that was read without zones."""
    asked = Quota.parse(quota)
    if not field.has_quality_map and (asked.share or asked.kilograms):
        raise InputError(Message("quality_map_missing"))


def rooted_at(folder: Path, project: Project) -> Project:
    """The project, with its paths taken to start from `folder`."""
    moved: dict[str, Any] = {}
    for name, value in project._file_values():
        if isinstance(value, Path | str):
            value = _as_file(value, folder) or value
        moved[name] = (*moved.get(name, ()), value) if name in ("bin", "obstacles") else value
    return replace(project, **moved)


def _as_file(value: Any, folder: Path = Path()) -> Path | None:
    """The file that a setting names. Text that is no file's name is a column or a block."""
    if isinstance(value, Path):
        return folder / value
    if not isinstance(value, str) or not Path(value).suffix:
        return None
    return folder / value if names_a_file(value) or kinds.is_file(folder / value) else None


def _written(value: Any, folder: Path | None, is_private: bool) -> str:
    """A value in TOML, with a file's path as seen from `folder`."""
    if folder and (file := _as_file(value)):
        file = file.parent.resolve() / file.name
        far = Path(file.name) if is_private else file
        value = (_seen_from(folder.resolve(), file) or far).as_posix()
    if isinstance(value, tuple):
        return f"[{', '.join(_written(item, folder, is_private) for item in value)}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if not isinstance(value, str | int):
        raise InputError(Message("geometry_not_a_file"))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _seen_from(folder: Path, file: Path) -> Path | None:
    """The way from `folder` to a file that is near, and that leads through nobody's home."""
    home = Path(os.path.expanduser("~"))  # noqa: PTH111 (unlike Path's, it never raises)
    for up, parent in enumerate((folder, *folder.parents)[:-1] or [folder]):
        if file.is_relative_to(parent):
            down = file.relative_to(parent)
            names_home = parent in home.parents and file.is_relative_to(home)
            is_near = len(down.parents) <= _FOLDERS_NAMED + 1 and not names_home
            return Path(*[".."] * up, down) if is_near or not up else None
    return None
