"""Zip files, read in memory so that no name in one is ever used as a path."""

import io
import lzma
import zipfile
import zlib
from collections.abc import Collection
from pathlib import PurePosixPath

from vendange._common.errors import InputError
from vendange._files import limits
from vendange._files.limits import within_limit

_DAMAGE = (
    zipfile.BadZipFile, zlib.error, lzma.LZMAError,
    OSError, EOFError, RuntimeError, ValueError, OverflowError,
)  # fmt: skip


def unzip(data: bytes, source: str, suffixes: Collection[str]) -> dict[PurePosixPath, bytes]:
    """The members that end in one of `suffixes`, by name."""
    within_limit(data.count(b"PK\x01\x02"), limits.MAX_ZIP_MEMBERS, "files in it", source)
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = {
                name: member
                for member in archive.infolist()
                if (name := PurePosixPath(member.filename.replace("\\", "/"))).suffix.lower()
                in suffixes
                and not name.name.startswith("._")  # macOS adds one beside each file
            }
            size = sum(member.file_size for member in members.values())
            within_limit(size, limits.MAX_UNZIPPED_BYTES, "bytes once unzipped", source)
            return {name: _content(archive, member) for name, member in members.items()}
    except InputError:
        raise
    except _DAMAGE as error:
        raise InputError(
            f"{source}: cannot be unzipped ({str(error)[:100]}). Zip it again, with no password."
        ) from error


def _content(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    # Only deflate can be stopped at the size that the member declares.
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        raise ValueError("it is not compressed with deflate")
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
