"""Instance and plan files."""

import difflib
import io
import json
import logging
import re
import reprlib
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import MISSING, fields
from os import PathLike
from pathlib import Path
from typing import Any, TypeVar

import numpy as np
import orjson

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._common.formats import check_format
from vendange._common.limits import read_bytes
from vendange._common.words.catalogue import Message, library_cause, message_of
from vendange._common.writing import write_file
from vendange._model.instance import INSTANCE_FORMAT, Bin, Instance, Row, instance_of
from vendange._model.result import PLAN_FORMAT, Pass, Result, Trip

T = TypeVar("T")

_MAX_JSON_BYTES = 200 * 2**20
# How alike two keys must be for one to be taken for a slip: one letter in four may be wrong.
_NEAR_MISS = 0.75


def read_instance(path: str | PathLike[str]) -> Instance:
    """Read an instance file. A key that means nothing is logged as a warning.

    Raises `InputError` naming the file, the value and the remedy.
    """
    file = arguments.path(path, "path")
    return _read(file, INSTANCE_FORMAT, lambda content: _instance(content, file))


def read_plan(path: str | PathLike[str]) -> Result:
    """Read a plan file as it stands; `check` says whether it is sound."""
    return _read(arguments.path(path, "path"), PLAN_FORMAT, result_from)


def write_instance(instance: Instance, path: str | PathLike[str]) -> None:
    """Write an instance file. A failure leaves any earlier file whole."""
    write_file(arguments.path(path, "path"), json_bytes(instance_of(instance)))


def write_plan(plan: Result, path: str | PathLike[str]) -> None:
    """Write a plan file. A failure leaves any earlier file whole."""
    arguments.one(plan, Result, "plan", "a Result, such as `solve` gives")
    write_file(arguments.path(path, "path"), json_bytes(plan))


def to_json(record: Instance | Result) -> str:
    """A file's text, with a line for each row, trip and line of a matrix."""
    return json_bytes(record).decode()


def json_bytes(record: Instance | Result) -> bytes:
    """The same in UTF-8. It is put together in place, since a large block's has 30 MB."""
    content = record._content() if isinstance(record, Instance) else record.to_dict()
    file = io.BytesIO()
    for number, (key, value) in enumerate(content.items()):
        file.write(f'{"," if number else "{"}\n  "{key}": '.encode())
        if isinstance(value, np.ndarray | list) and len(value):
            for at, line in enumerate(value):
                file.write((b",\n    " if at else b"[\n    ") + _line(line))
            file.write(b"\n  ]")
        else:
            file.write(_line(value))
    file.write(b"\n}\n")
    return file.getvalue()


def _line(value: object) -> bytes:
    if isinstance(value, np.ndarray):  # a matrix's, for which `json` is six times as slow
        return orjson.dumps(value, option=orjson.OPT_SERIALIZE_NUMPY).replace(b",", b", ")
    return json.dumps(value, ensure_ascii=False).encode()


def _read(path: Path, file_format: str, build: Callable[[dict[str, Any]], T]) -> T:
    data = read_bytes(path, _MAX_JSON_BYTES)
    try:
        content = _parse(data)
        check_format(content.get("format") if isinstance(content, dict) else None, file_format)
        return build(content)
    except InputError as error:
        if not isinstance(said := message_of(error), Message):
            # A researcher is told which key is wrong. A grower has no use for that in any language.
            said = Message("own_file_invalid", what=said)
        raise InputError(Message("in_file", source=path, what=said)) from error


def _parse(data: bytes) -> Any:
    try:
        return json.loads(data, object_pairs_hook=_without_repeats)
    except InputError:
        raise
    except UnicodeDecodeError as error:
        raise InputError(f"byte {error.start} is not UTF-8. Save the file as UTF-8.") from error
    except (ValueError, RecursionError) as error:
        raise InputError(Message("own_json_invalid", cause=library_cause(error))) from error


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    content = dict(pairs)
    if len(content) < len(pairs):
        key = Counter(key for key, _ in pairs).most_common(1)[0][0]
        raise InputError(f'the key "{key}" stands twice in one object. Keep one.')
    return content


def _record(kind: Any, content: Any, where: str) -> Any:
    """Build a dataclass from a JSON object. Unknown keys are left for later versions."""
    if not isinstance(content, dict):
        raise InputError(f"{where} is {reprlib.repr(content)}. Write it as an object, in braces.")
    for field in fields(kind):
        if field.default is MISSING and field.name not in content:
            raise InputError(f'{where} has no "{field.name}". Add it.')
    return kind(**{f.name: content[f.name] for f in fields(kind) if f.name in content})


def _items(content: Any, key: str, where: str) -> list[Any]:
    items = content.get(key) if isinstance(content, dict) else None
    if not isinstance(items, list):
        raise InputError(
            f'{where} has {reprlib.repr(items)} for "{key}". Give a list, in brackets.'
        )
    return items


def _unknown_keys(kind: Any, contents: Sequence[Any], where: str) -> Iterator[str]:
    """Stop at one that is nearly a real key, since the problem would not be the one meant."""
    known = [field.name for field in fields(kind)] + ["format"] * (kind is Instance)
    objects = [content for content in contents if isinstance(content, dict)]
    for key in dict.fromkeys(key for content in objects for key in content if key not in known):
        plain = re.sub(r"[\W_]", "", key[:60].lower())
        spellings = {name.replace("_", ""): name for name in known}
        if close := difflib.get_close_matches(plain, spellings, 1, _NEAR_MISS):
            raise InputError(
                f'{where} has the key {reprlib.repr(key)}. Did you mean "{spellings[close[0]]}"? '
                "Correct it, or give it a name that is less like that one."
            )
        yield f"{reprlib.repr(key)} in {where}"


def _instance(content: dict[str, Any], path: Path) -> Instance:
    unknown = list(_unknown_keys(Instance, [content], "the instance"))
    for key, kind, where in (("rows", Row, "a row"), ("other_bins", Bin, "a bin")):
        if key in content:
            items = _items(content, key, "the instance")
            unknown += _unknown_keys(kind, items, where)
            content[key] = [_record(kind, item, f"{key}[{i}]") for i, item in enumerate(items)]
    instance: Instance = _record(Instance, content, "the instance")
    if unknown:
        logging.getLogger("vendange").warning(
            "%s", Message("keys_ignored", source=path, keys=unknown)
        )
    return instance


def result_from(content: Mapping[str, Any]) -> Result:
    """The plan in a plan file's content."""
    trips = []
    for number, trip in enumerate(_items(content, "trips", "the plan"), 1):
        where = f"trip {number}"
        passes = [
            _record(Pass, step, f"a pass of {where}") for step in _items(trip, "passes", where)
        ]
        trips.append(_record(Trip, trip | {"passes": passes}, where))
    return Result(
        content.get("status", "feasible"),
        trips,
        travel=content.get("travel"),
        lower_bound=content.get("lower_bound"),
        a_total=0 if content.get("a_total") is None else content["a_total"],
        margin=content.get("margin", 0),
    )
