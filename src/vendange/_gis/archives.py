"""Zip files, read in memory so that no name in one is ever used as a path."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, library_cause
from vendange._gis import limits
from vendange._gis.limits import within_limit

ZIP_STARTS = (b"PK\x03", b"PK\x05")

_DAMAGED_AS = {".xlsx": "workbook_damaged", ".ods": "workbook_damaged", ".kmz": "file_damaged"}
_DAMAGE = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError,
    OSError, EOFError, RuntimeError, ValueError, OverflowError,
)  # fmt: skip


def names_in(data: bytes, source: str) -> list[PurePosixPath]:
    """The name of each file in a zip."""
    with _opened(data, source) as archive:
        return list(_members(archive))


def unzip(data: bytes, source: str, suffixes: Collection[str]) -> dict[PurePosixPath, bytes]:
    """The members that end in one of `suffixes`, by name."""
    names = names_in(data, source)
    return unzip_named(data, source, [name for name in names if name.suffix.lower() in suffixes])


def unzip_named(
    data: bytes, source: str, names: Collection[PurePosixPath]
) -> dict[PurePosixPath, bytes]:
    """Some of the members that `names_in` gave."""
    with _opened(data, source) as archive:
        members = _members(archive)
        size = sum(members[name].file_size for name in names)
        within_limit(size, limits.MAX_UNZIPPED_BYTES, "bytes once unzipped", source)
        return {name: _content(archive, members[name]) for name in names}


@contextmanager
def _opened(data: bytes, source: str) -> Iterator[zipfile.ZipFile]:
    within_limit(data.count(b"PK\x01\x02"), limits.MAX_ZIP_MEMBERS, "files in it", source)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield archive
    except InputError:
        raise
    except _DAMAGE as error:
        # Nobody zips a workbook or a KMZ by hand, so for them that would be no remedy.
        key = _DAMAGED_AS.get(PurePosixPath(source).suffix.lower(), "zip_damaged")
        raise InputError(Message(key, source=source, cause=library_cause(error))) from error


def _members(archive: zipfile.ZipFile) -> dict[PurePosixPath, zipfile.ZipInfo]:
    files = (member for member in archive.infolist() if not member.filename.endswith("/"))
    named = {PurePosixPath(m.filename.replace("\\", "/")): m for m in files}
    # macOS adds a file that begins with ._ beside each real one.
    return {name: member for name, member in named.items() if not name.name.startswith("._")}


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only deflate can be stopped at the size that the member declares.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError(Message("not_deflated"))
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
