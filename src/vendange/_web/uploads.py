"""A block's own files, under names that cannot lead out of their folder."""

import hashlib
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.file_names import plain_name
from vendange._common.words.catalogue import Message
from vendange._gis.formats import ENDINGS, side_files
from vendange._reading.imagery import holds_only_rasters
from vendange._web import limits


def upload_name(given: str) -> str:
    """The name under which a file is kept. In a setting, `;` stands between several."""
    return plain_name(given).replace(";", "_")


def too_large() -> InputError:
    """The error for more than a block may hold."""
    return InputError(
        Message("uploads_too_large", files=limits.MAX_FILES, mib=limits.MAX_UPLOAD_BYTES // 2**20)
    )


class Uploads:
    """The files in `folder`, which need not be there yet."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def sizes(self) -> dict[str, int]:
        """The bytes in each file, by name."""
        files = sorted(filter(Path.is_file, self.folder.glob("[!.]*")), key=str)
        return {path.name: path.stat().st_size for path in files}

    def main_names(self) -> list[str]:
        """The names, without those that only go with another, as a .dbf does with its .shp."""
        names = self.sizes()
        leading = (name for name in names if name.lower().endswith(ENDINGS))
        beside = {side.name for name in leading for side in side_files(self.folder / name)}
        return [name for name in names if name not in beside]

    def path(self, name: str) -> Path:
        """The file of that name. Nothing is looked for anywhere else."""
        if name not in self.sizes():
            raise InputError(Message("upload_unknown", name=name))
        return self.folder / name

    def parts(self, name: str) -> list[Path]:
        """A file, and those that only go with it."""
        return [self.path(name), *side_files(self.path(name))]

    def contents(self, name: str) -> dict[str, bytes]:
        """Of those parts, by name."""
        return {path.name: path.read_bytes() for path in self.parts(name)}

    def version(self, name: str) -> str:
        """What changes with the content of any of its parts."""
        stamps = ((path, path.stat()) for path in self.parts(name))
        return "".join(_digest(path, at.st_size, at.st_mtime_ns, at.st_ino) for path, at in stamps)

    def rasters(self) -> dict[str, str]:
        """The version of each file that holds a raster and nothing else."""
        versions = {name: self.version(name) for name in self.main_names()}
        return {name: own for name, own in versions.items() if _is_raster(self.folder / name, own)}

    def require_room(self, files: Mapping[str, bytes]) -> None:
        """Stop unless `files` fit, in place of any of the same names."""
        sizes = self.sizes() | {name: len(content) for name, content in files.items()}
        if len(sizes) > limits.MAX_FILES or sum(sizes.values()) > limits.MAX_UPLOAD_BYTES:
            raise too_large()


@lru_cache(maxsize=1024)
def _digest(path: Path, *_stamp: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()[:16]


@lru_cache(maxsize=1024)
def _is_raster(path: Path, _version: str) -> bool:
    try:
        return holds_only_rasters(path)
    except InputError:  # the reader of its role will say what is wrong
        return False
