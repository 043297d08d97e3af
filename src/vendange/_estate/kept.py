"""A block between one job and the next: as it was read, and as it was laid out."""

import base64
import json
import pickle
import zlib
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from vendange._field.field import Field, lay_out
from vendange._field.vineyard import Refill, Vineyard
from vendange._reading.read import read_with
from vendange._store.block_file import block_from, block_json
from vendange._store.project import Project


def packed(content: bytes) -> str:
    """A file as a short text."""
    return base64.b64encode(zlib.compress(content)).decode()


def unpacked(text: str) -> bytes:
    """The inverse of `packed`."""
    return zlib.decompress(base64.b64decode(text))


def kept_of(vineyard: Vineyard) -> str:
    """The block as a text, which a later run can use too."""
    return packed(block_json(vineyard, {}))


def lay_out_kept(kept: str, project: Project) -> Field:
    """The field of a block that is kept so."""
    block = block_from(json.loads(unpacked(kept)))
    refill = Refill(block.headland, partial(read_with, project)) if block.headland else None
    return lay_out(replace(block.vineyard, refill=refill), project.machine(), margin=project.margin)


def shelved(field: Field, shelf: Path | None) -> Field:
    """Leave a field in the file `shelf` for the run's other jobs, if it can be written."""
    if shelf:
        with suppress(OSError):  # a cluster's worker may not see the folder
            shelf.parent.mkdir(0o700, exist_ok=True)
            shelf.write_bytes(zlib.compress(pickle.dumps(field), 1))
    return field


def field_from(kept: str, project: Project, shelf: Path | None) -> Field:
    """The field that an earlier job of this run has left, or else a new one."""
    if shelf:
        with suppress(OSError, zlib.error):
            field: Field = pickle.loads(zlib.decompress(shelf.read_bytes()))
            return field
    return shelved(lay_out_kept(kept, project), shelf)
