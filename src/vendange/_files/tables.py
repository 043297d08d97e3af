"""CSV files and xlsx workbooks, as lines of cells under a header."""

import csv
import io
import re
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._files import limits
from vendange._files.archives import unzip
from vendange._files.features import Features, Reading
from vendange._files.limits import within_limit
from vendange._files.positions import POSITION_HELP, position_columns, with_positions
from vendange._files.text import as_text, decimal_mark, decode

Line = tuple[int, Sequence[Any]]

_NOT_DATA = re.compile(r"(?i)#(\s+\D|$)|(grand )?(totals?|sum|somme|mean|average|moyenne) ?:?$")
_HEADER_WITHIN = 50
_MAX_SHEET_LINES = 2**20


@dataclass(frozen=True, slots=True)
class _Wanted:
    """How to know a table's header, and what to say if there is none."""

    is_header: Callable[[list[str]], object]
    what: str
    remedy: str


_POSITIONS = _Wanted(position_columns, "columns of positions", POSITION_HELP)


def read_table(path: Path, needs: Collection[str]) -> list[tuple[int, dict[str, str]]]:
    """Each line's number and cells, by lower-case column, of a table with the columns `needs`."""
    wanted = _Wanted(
        lambda names: set(needs) <= {name.lower() for name in names},
        f"header with the columns {', '.join(needs)}",
        "Add it.",
    )
    data = read_bytes(path, limits.MAX_TEXT_BYTES)
    if is_workbook(data):
        table = _sheets(data, str(path), wanted)[0][1]
    else:
        table = _separated(decode(data, str(path), None, []), str(path), wanted)
    return [
        (int(place), {name.lower(): cells[index] for name, cells in table.columns.items()})
        for index, place in enumerate(table.places)
    ]


def read_csv(text: str, source: str, reading: Reading) -> Features:
    """The points or lines of a table, whatever separates its cells."""
    return with_positions(_separated(text, source, _POSITIONS), reading)


def is_workbook(data: bytes) -> bool:
    """Whether a file's content is an xlsx workbook."""
    return data.startswith(b"PK") and b"xl/workbook.xml" in data


def read_workbook(data: bytes, source: str, reading: Reading) -> list[tuple[str, Features]]:
    """The sheets of an xlsx workbook that have columns of positions."""
    sheets = _sheets(data, source, _POSITIONS)
    return [(name, with_positions(table, reading)) for name, table in sheets]


def _separated(text: str, source: str, wanted: _Wanted) -> Features:
    within_limit(max(map(text.count, ",;\t|")), limits.MAX_VALUES, "values", source)
    within_limit(max(map(text.count, "\r\n")), _MAX_SHEET_LINES, "lines", source)
    headers = {
        separator: _header(_csv_lines(text, separator, source, strict=False), wanted) or []
        for separator in "\t;,|"
    }
    separator = max(headers, key=lambda mark: len(headers[mark]))
    separator = separator if headers[separator] else " "
    is_table = _header(_csv_lines(text, separator, source, strict=False), wanted)
    lines = _csv_lines(text, separator, source, strict=True)
    if is_table and (table := _table(lines, source, wanted)) is not None:
        return table
    start = as_text(text[:1000].strip().partition("\n")[0])[:80]
    raise InputError(f"{source}: has no {wanted.what} (it begins {start!r}). {wanted.remedy}")


def _csv_lines(text: str, separator: str, source: str, strict: bool) -> Iterator[Line]:
    stream = io.StringIO(text if strict else text[: 2**18], newline=None)
    # Spaces after a closing quote are harmless, so csv's own strict mode is not used.
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            if strict and any(cell.count("\n") > 1 and cell.count(separator) > 3 for cell in cells):
                raise csv.Error("a quotation mark is not closed")
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                f"{source}: line {start} cannot be read ({error}). Mend it."
            ) from error


def _sheets(data: bytes, source: str, wanted: _Wanted) -> list[tuple[str, Features]]:
    from openpyxl import load_workbook

    parts = unzip(data, source, (".xml", ".rels")).values()
    within_limit(sum(map(len, parts)), limits.MAX_TEXT_BYTES, "bytes once unzipped", source)
    if any(b"<!ENTITY" in part.replace(b"\x00", b"") for part in parts):
        raise InputError(f"{source}: declares XML entities, which are not read. Save it again.")
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = [(s.title, _table(_sheet_lines(s), source, wanted)) for s in book.worksheets]
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it raise
        raise InputError(
            f"{source}: cannot be read as a workbook ({str(error)[:100]}). "
            "Save it again as xlsx, or as CSV."
        ) from error
    tables = [(name, table) for name, table in sheets if table is not None]
    if not tables:
        raise InputError(f"{source}: has no {wanted.what} on any sheet. {wanted.remedy}")
    return tables


def _sheet_lines(sheet: Any) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs write them wrongly
    return enumerate(islice(sheet.iter_rows(values_only=True), _MAX_SHEET_LINES), 1)


def _header(lines: Iterable[Line], wanted: _Wanted) -> list[str] | None:
    """The first line that is a header. What stands above it is a title."""
    filled = (cells for _, cells in lines if any(cells))
    for cells in islice(filled, _HEADER_WITHIN):
        names = [as_text(cell) for cell in cells[: limits.MAX_COLUMNS + 1]]
        if wanted.is_header(names):
            return names
    return None


def _table(lines: Iterator[Line], source: str, wanted: _Wanted) -> Features | None:
    header = _header(lines, wanted)
    if header is None:
        return None
    within_limit(len(header), limits.MAX_COLUMNS, "columns", source)
    places, body, seen = [], [], 0
    for place, raw in lines:
        within_limit(seen := seen + max(len(raw), len(header)), limits.MAX_VALUES, "values", source)
        cells = [as_text(cell) for cell in raw]
        if not any(cells) or cells == header or _NOT_DATA.match(next(filter(None, cells))):
            continue
        if isinstance(raw, list) and any(cells[len(header) :]):
            raise InputError(
                f"{source}: line {place} has {len(cells)} cells, but the header has {len(header)}. "
                "If numbers have decimal commas, separate the cells with semicolons."
            )
        places.append(place)
        body.append((cells + [""] * len(header))[: len(header)])
        within_limit(len(body), limits.MAX_FEATURES, "lines", source)
    columns: dict[str, Any] = {}
    for index, name in enumerate(header):
        cells = [line[index] for line in body]
        if name and columns.setdefault(name, cells) != cells:
            raise InputError(f"{source}: has two columns named {name!r}. Rename or remove one.")
    table = Features.of(source, [None] * len(body), columns, "")
    mark = decimal_mark(cell for line in body[:1000] for cell in line)
    return replace(table, places=np.array(places, dtype=np.int64), unit="line", mark=mark)
