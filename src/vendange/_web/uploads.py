"""A visitor's own files, under names that cannot lead out of their folder."""

import re
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._common.writing import write_files
from vendange._gis.formats import ENDINGS, side_files
from vendange._reading.imagery import holds_only_rasters
from vendange._web import limits

INPUT = "input"

_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|com\d|lpt\d|conin\$|conout\$) *(\.|$)")
_LONGEST_NAME_BYTES = 200


def plain_name(given: str) -> str:
    """The last part of a path, as a name that any system can give a file.

    Examples
    --------
    >>> plain_name("../Côte d'Or/rangs <1>.shp"), plain_name(".."), plain_name("NUL.csv")
    ('rangs _1_.shp', 'file', '_NUL.csv')
    """
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", given)[-1])
    name = name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore").strip(". ") or "file"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name


def too_large() -> InputError:
    """The error for more than a visitor may upload."""
    return InputError(
        Message("uploads_too_large", files=limits.MAX_FILES, mib=limits.MAX_UPLOAD_BYTES // 2**20)
    )


class Uploads:
    """The files in `folder`. `changes` counts each time that they are altered.

    `added_at` has that count for the latest version of each file.
    """

    def __init__(self, folder: Path) -> None:
        folder.mkdir(parents=True)
        self.folder = folder
        self.changes = 0
        self.added_at: dict[str, int] = {}
        self._rasters: set[str] = set()

    def sizes(self) -> dict[str, int]:
        """The bytes in each file, by name."""
        files = sorted(path for path in self.folder.iterdir() if not path.name.startswith("."))
        return {path.name: path.stat().st_size for path in files}

    def main_names(self) -> list[str]:
        """The names, without those that only go with another, as a .dbf does with its .shp."""
        names = self.sizes()
        leading = (name for name in names if name.lower().endswith(ENDINGS))
        beside = {side.name for name in leading for side in side_files(self.folder / name)}
        return [name for name in names if name not in beside]

    @property
    def rasters(self) -> list[str]:
        """The names of the files that hold a raster and nothing else."""
        return [name for name in self.main_names() if name in self._rasters]

    def path(self, name: str) -> Path:
        """The file of that name. Nothing is looked for anywhere else."""
        if name not in self.sizes():
            raise InputError(Message("upload_unknown", name=name))
        return self.folder / name

    def add(self, files: Mapping[str, bytes]) -> list[str]:
        """Store `files`, in place of any of the same names. Returns the names given to them."""
        named = {plain_name(name): content for name, content in files.items()}
        sizes = self.sizes() | {name: len(content) for name, content in named.items()}
        if len(sizes) > limits.MAX_FILES or sum(sizes.values()) > limits.MAX_UPLOAD_BYTES:
            raise too_large()
        self.changes += 1
        write_files(self.folder, named)
        # A part that comes later, such as a .prj, makes a new version of its main file.
        for name in sizes:
            if any(path.name in named for path in (Path(name), *side_files(self.folder / name))):
                self.added_at[name] = self.changes
        self._rasters -= set(named)
        for name in named:
            with suppress(InputError):  # the reader of its role will say what is wrong
                if holds_only_rasters(self.folder / name):
                    self._rasters.add(name)
        return list(named)

    def remove(self, name: str) -> None:
        """Delete a file, and those that only go with it."""
        path = self.path(name)
        self.changes += 1
        for file in (*side_files(path), path):
            file.unlink()


def without_folder(text: str, folder: Path) -> str:
    """`text`, with the files in a visitor's `folder` under their own names."""
    return re.sub(rf"{re.escape(str(folder))}[/\\](plan-\d+[/\\])?({INPUT}[/\\])?", "", text)
