"""Results as lines of a CSV file: a dataclass to a line, a field to a column."""

import csv
import io
from collections.abc import Iterable
from dataclasses import MISSING, astuple, fields
from pathlib import Path
from typing import Any, TypeVar, get_args

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes

T = TypeVar("T")


def to_csv(kind: Any, records: Iterable[Any], file_format: str) -> str:
    """The file's text. Its first column is the format, and None is an empty cell."""
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(["format", *(field.name for field in fields(kind))])
    writer.writerows([file_format, *astuple(record)] for record in records)
    return text.getvalue()


def from_csv(kind: type[T], path: Path, file_format: str) -> list[T]:
    """The inverse of `to_csv`. Unknown columns are left for later versions."""
    remedy = "Give the file as vendange wrote it, or upgrade vendange if the version is newer."
    try:
        text = read_bytes(path).decode("utf-8-sig")
        lines = list(csv.DictReader(io.StringIO(text, newline="")))
    except (UnicodeDecodeError, csv.Error) as error:
        raise InputError(f"{path}: is not a CSV file in UTF-8 ({error}). {remedy}") from error
    records = []
    for number, line in enumerate(lines, 2):
        try:
            if line.get("format") != file_format:
                raise ValueError(f'the format {line.get("format")!r}, not "{file_format}"')
            records.append(_record(kind, line))
        except ValueError as error:
            raise InputError(f"{path}: line {number} has {error}. {remedy}") from error
    return records


def _record(kind: Any, line: dict[str, str]) -> Any:
    values = {}
    for field in fields(kind):
        if cell := line.get(field.name):
            convert: Any = (get_args(field.type) or [field.type])[0]
            try:
                values[field.name] = convert(cell)
            except ValueError:
                raise ValueError(f"{cell!r} for {field.name}") from None
        elif field.default is MISSING:
            raise ValueError(f"no {field.name}")
    return kind(**values)
