"""Taking up a plan again from the zip that the page gave, so that a day can outlast the server."""

import io
import re
import zipfile
from dataclasses import dataclass
from pathlib import PurePosixPath

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._gis.archives import unzip
from vendange._store.names import RUN_FILE
from vendange._web import limits
from vendange._web.uploads import INPUT

_RECORD = re.compile(
    r"(replan-[1-9]\d{0,5}/)?((instance|plan|vendange-record)\.json|plan\.geojson)"
    r"|replan-[1-9]\d{0,5}/replan\.json|vendange-block\.geojson",
    re.ASCII,
)


@dataclass(frozen=True, slots=True)
class Saved:
    """What is taken from a zip: reports and sheets are made again, and never served from it."""

    run_file: bytes
    inputs: dict[str, bytes]
    records: dict[str, bytes]


def open_saved(name: str, content: bytes) -> Saved | None:
    """The plan in an upload, if it is a zip of a plan's folder."""
    if not name.lower().endswith(".zip"):
        return None
    runs = [path for path in unzip(content, name, (".toml",)) if path.name == RUN_FILE]
    if not runs:
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        endings = {PurePosixPath(member).suffix.lower() for member in archive.namelist()}
    top = runs[0].parent
    members = {
        path.relative_to(top): data
        for path, data in unzip(content, name, endings).items()
        if path.is_relative_to(top)
    }
    inputs = {path.name: data for path, data in members.items() if path.parts[:-1] == (INPUT,)}
    records = {str(path): data for path, data in members.items() if _RECORD.fullmatch(str(path))}
    inputs = {file: data for file, data in inputs.items() if not file.lower().endswith(".toml")}
    if len(records) > 5 * (limits.MAX_REPLANS + 1):
        raise InputError(Message("saved_too_many_replans", name=name, limit=limits.MAX_REPLANS))
    return Saved(members[PurePosixPath(RUN_FILE)], inputs, records)
