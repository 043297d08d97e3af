"""The JSON of a plan's folder: reading it with care, and keeping messages in it."""

import json
import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from shapely.errors import ShapelyError

from vendange._common.errors import InputError
from vendange._common.formats import check_format
from vendange._common.limits import read_bytes
from vendange._common.words.catalogue import Message, Remarks, in_file

T = TypeVar("T")

DAMAGE = (ValueError, LookupError, TypeError, AttributeError, ArithmeticError, RecursionError)


def read_stored(path: Path, file_format: str, build: Callable[[dict[str, Any]], T]) -> T:
    """What `build` makes of a file's content."""
    data = read_bytes(path)
    try:
        content = json.loads(data)
        check_format(content["format"], file_format)
        return build(content)
    except InputError as error:
        raise in_file(path, error) from error
    except (*DAMAGE, ShapelyError) as error:
        raise InputError(Message("stored_damaged", path=path, format=file_format)) from error


def stored_json(content: Mapping[str, Any]) -> bytes:
    """A file's text, with a line for each item of a list."""

    def text(value: Any) -> str:
        return json.dumps(value, ensure_ascii=False, allow_nan=False, default=_plain)

    def entry(value: Any) -> str:
        if isinstance(value, list) and value:
            return "[\n" + ",\n".join(f"    {text(item)}" for item in value) + "\n  ]"
        return text(value)

    entries = ",\n".join(f'  "{key}": {entry(value)}' for key, value in content.items())
    return f"{{\n{entries}\n}}\n".encode(errors="replace")


def _plain(message: Message) -> dict[str, Any]:
    # JSON has no infinity, which is the limit of a search that has none.
    facts = {
        name: fact
        for name, fact in message.facts.items()
        if not isinstance(fact, float) or math.isfinite(fact)
    }
    return {"text": str(message), "key": message.key, "facts": facts}


def said(stored: Any) -> Any:
    """A stored value with its messages restored. One that is no longer known stays in English."""
    if isinstance(stored, list):
        return tuple(map(said, stored))
    if not isinstance(stored, dict):
        return stored
    message = Message(stored["key"], **{name: said(fact) for name, fact in stored["facts"].items()})
    try:
        str(message)
    except DAMAGE:
        return Message("as_text", text=stored["text"])
    return message


def remarks_in(content: Mapping[str, Any]) -> Remarks:
    """The `notes` and `warnings` of a stored file."""
    return Remarks(said(content["notes"]), said(content["warnings"]))
