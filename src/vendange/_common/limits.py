"""How much input is accepted. Each figure is listed in docs/formats.md."""

from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, system_cause

MAX_ROWS = 2_000
MAX_BINS = 6
MAX_BLOCK_METRES = 10_000  # across a block, and to a bin
MAX_T_HA = 1_000
# Sums over MAX_ROWS of such numbers stay exact in a double.
MAX_NUMBER = 10**9
MAX_FILE_BYTES = 500 * 2**20


def check_bin_count(count: int) -> None:
    """Stop if a block has more bins than can be planned for."""
    if count > MAX_BINS:
        raise InputError(Message("too_many_bins", count=count, limit=MAX_BINS))


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a user's file, or an error that says why it cannot be had."""
    try:
        with path.open("rb") as file:
            size = path.stat().st_size
            # Windows sets aside all the memory that a read asks for, so it asks for little first.
            content = b"" if size > limit else file.read(size + 1)
            if len(content) > size:  # a pipe or a device has no size
                content += file.read(limit - size)
    except OSError as error:
        raise InputError(
            Message("file_unreadable", source=path, cause=system_cause(error))
        ) from error
    if max(size, len(content)) > limit:
        raise InputError(Message("file_too_large", source=path, mebibytes=limit // 2**20))
    return content
