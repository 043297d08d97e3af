"""How much input is accepted. Each figure is listed in docs/formats.md."""

from pathlib import Path

from vendange._common.errors import InputError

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
        raise InputError(f"There are {count} bins, but the limit is {MAX_BINS}. Give fewer.")


def check_search_limits(time_limit: float | None, work_limit: float | None) -> None:
    """Stop unless each limit that is given is a number of 0 or more."""
    for what, limit in (("time", time_limit), ("work", work_limit)):
        if limit is not None and not limit >= 0:
            raise InputError(f"The {what} limit is {limit}. Use a number of 0 or more.")


def read_bytes(path: Path, limit: int = MAX_FILE_BYTES) -> bytes:
    """The content of a user's file, or an error that says why it cannot be had."""
    try:
        with path.open("rb") as file:
            # A pipe or a device has no size, so the read is capped as well.
            too_large = path.stat().st_size > limit
            content = b"" if too_large else file.read(limit + 1)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be read ({error.strerror}). Check the path and its permissions."
        ) from error
    if too_large or len(content) > limit:
        raise InputError(
            f"{path}: is larger than the limit of {limit // 2**20} MiB. "
            "Cut it down to the block that is to be planned."
        )
    return content
