"""How much the readers take in. Each figure is listed in docs/formats.md."""

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message

MAX_TEXT_BYTES = 100 * 2**20  # formats of text, which swell in memory
MAX_PROJECT_BYTES = 2**20
MAX_FEATURES = 500_000
MAX_VERTICES = 2_000_000
MAX_VALUES = 10_000_000  # cells of a table, or attributes of all features
MAX_LOG_VALUES = 25_000_000  # of a log, few of whose columns are kept
MAX_COLUMNS = 500
MAX_SHEET_LINES = 2**20  # blank ones too
MAX_LAYERS = 100
MAX_ELEMENTS = 2_000_000
MAX_NESTING = 64
MAX_UNZIPPED_BYTES = 500 * 2**20
MAX_ZIP_MEMBERS = 2_000
MAX_RASTER_CELLS = 400_000_000  # under the block; the image may be any size
MAX_RASTER_BLOCK_BYTES = 256 * 2**20  # a strip or tile is unpacked whole
MAX_COORDINATE = 10**8


def within_limit(count: int, limit: int, what: str, source: object) -> None:
    """Stop if `source` has more than `limit` of `what`."""
    if count > limit:
        raise InputError(Message("over_limit", source=source, limit=limit, what=what))
