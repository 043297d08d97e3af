"""CSV files and workbooks, as lines of cells under a header."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, islice
from pathlib import Path
from typing import Any

import numpy as np

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.text import as_text, decimal_mark, decode, file_name, folded
from vendange._common.words.catalogue import Message, languages, library_cause, words
from vendange._gis import limits
from vendange._gis.features import Features, Reading
from vendange._gis.limits import within_limit
from vendange._gis.positions import position_choices, with_positions
from vendange._gis.readers.sheets import UNSAVED, Line, Worksheet, is_workbook, open_workbook

_TOTAL = re.compile(r"(?i)(grand )?(totals?|sum|somme) ?:?$")
# These may as well be a remark on a row that stands in the first column.
_MEAN_OR_COMMENT = re.compile(r"(?i)#(\s+\D|$)|(mean|average|moyenne) ?:?$")
_HEADER_WITHIN = 50
_SAMPLE_LINES = 200


@dataclass(frozen=True, slots=True)
class _Wanted:
    """How to know a table's header, and what to say if there is none.

    `needed` gives the columns that the table is read for, and none if the line is no header.
    """

    needed: Callable[[list[str]], Collection[str]]
    what: Message
    remedy: Message


def _position_names(names: list[str]) -> list[str]:
    return [name for ends in position_choices(names)[:1] for pair in ends for name in pair]


_POSITIONS = _Wanted(_position_names, Message("columns_of_positions"), Message("head_positions"))


def read_table(
    path: Path, needs: Collection[str], may_have: Collection[str] = ()
) -> list[tuple[int, dict[str, str]]]:
    """Each line's number and cells, in the columns that a table `needs` and those it `may_have`.

    A column is headed by its `csv_` phrase, in any language.
    """
    meanings = {
        _bare_heading(words(code)(f"csv_{name}")): name
        for code in languages()
        for name in (*needs, *may_have)
    }

    def meant(heading: str) -> str | None:
        return meanings.get(_bare_heading(heading))

    def needed(names: list[str]) -> list[str]:
        found = [name for name in names if meant(name) in needs]
        return found if len(set(map(meant, found))) == len(needs) else []

    headings = [Message(f"csv_{name}") for name in needs]
    wanted = _Wanted(needed, Message("header_with", columns=headings), Message("add_it"))
    data, source = read_bytes(path, limits.MAX_TEXT_BYTES), str(path)
    if is_workbook(data, source):
        with open_workbook(data, source) as sheets:
            table = _tables(sheets, source, wanted, Reading())[0][1]
    else:
        table = _separated(decode(data, source), source, wanted, Reading())
    columns: dict[str, str] = {}
    # Beside a column with the very name, such as `row`, one like `rows` is the user's own.
    for heading in sorted(table.columns, key=lambda own: own.lower() != meant(own)):
        if name := meant(heading):
            first = columns.setdefault(name, heading)
            if first != heading and (first.lower() != name or heading.lower() == name):
                raise InputError(Message("column_twice", source=source, name=heading))
    return [
        (int(place), {name: table.columns[heading][index] for name, heading in columns.items()})
        for index, place in enumerate(table.places)
    ]


def _bare_heading(heading: str) -> str:
    """`N° de tournée` and `Tournées` head the same column."""
    return re.sub(r"^(n|no|num|numero) (de |du )?|s$| (n|no)$", "", folded(heading.lower()))


def read_csv(text: str, source: str, reading: Reading) -> Features:
    """A table that has columns of positions, whatever separates its cells. It has no shapes yet."""
    return _separated(text, source, _POSITIONS, reading)


def read_sheets(
    sheets: Iterable[Worksheet], source: str, reading: Reading
) -> list[tuple[str, Features]]:
    """The sheets of a workbook that have columns of positions."""
    tables = _tables(sheets, source, _POSITIONS, reading)
    return [(name, with_positions(table, reading)) for name, table in tables]


def _separated(text: str, source: str, wanted: _Wanted, reading: Reading) -> Features:
    most = limits.MAX_LOG_VALUES if reading.fixes else limits.MAX_VALUES
    within_limit(max(map(text.count, ",;\t|")), most, "values", source)
    within_limit(max(map(text.count, "\r\n")), limits.MAX_SHEET_LINES, "lines", source)
    # One cell of WKT may be most of a file.
    csv.field_size_limit(max(csv.field_size_limit(), limits.MAX_TEXT_BYTES))
    headers = {
        separator: _header(_csv_lines(text, separator, source, strict=False), wanted) or []
        for separator in "\t;,|"
    }
    separator = max(headers, key=lambda mark: len(headers[mark]))
    separator = separator if headers[separator] else " "
    is_table = _header(_csv_lines(text, separator, source, strict=False), wanted)
    lines = _csv_lines(text, separator, source, strict=True)
    if is_table and (table := _table(lines, source, wanted, reading)) is not None:
        return table
    start = as_text(text[:1000].strip().partition("\n")[0])[:80]
    raise InputError(
        Message("table_lacks", source=source, what=wanted.what, start=start, remedy=wanted.remedy)
    )


def _csv_lines(text: str, separator: str, source: str, strict: bool) -> Iterator[Line]:
    stream = _text_lines(text if strict else text[: 2**18])
    # Spaces after a closing quote are harmless, so csv's own strict mode is not used.
    reader = csv.reader(stream, delimiter=separator, skipinitialspace=True)
    start = 1
    try:
        for cells in reader:
            is_long = strict and reader.line_num > start
            if is_long and any(
                cell.count("\n") > 1 and cell.count(separator) > 3 for cell in cells
            ):
                raise csv.Error(Message("quote_left_open"))
            yield start, cells
            start = reader.line_num + 1
    except csv.Error as error:
        if strict:
            raise InputError(
                Message("line_unread", source=source, line=start, cause=library_cause(error))
            ) from error


def _text_lines(text: str) -> Iterator[str]:
    """A piece at a time, as a StringIO takes four bytes for each letter."""
    start = 0
    while start < len(text):
        stop = text.find("\n", start + 2**20) + 1 or len(text)
        yield from io.StringIO(text[start:stop], newline=None)
        start = stop


def _tables(
    sheets: Iterable[Worksheet], source: str, wanted: _Wanted, reading: Reading
) -> list[tuple[str, Features]]:
    tables: list[tuple[str, Features]] = []
    for sheet in sheets:
        if (table := _table(_with_merged_cells(sheet), source, wanted, reading)) is not None:
            tables.append((sheet.name, table))
        within_limit(sum(len(part) for _, part in tables), limits.MAX_FEATURES, "lines", source)
    if not tables:
        raise InputError(
            Message("workbook_lacks", source=source, what=wanted.what, remedy=wanted.remedy)
        )
    return tables


def _with_merged_cells(sheet: Worksheet) -> Iterator[Line]:
    """A cell that is merged downwards holds for each line that it spans, but for a total."""
    spanning: dict[int, tuple[int, Any]] = {}
    for number, cells in sheet.lines:
        spanning = {column: span for column, span in spanning.items() if span[0] >= number}
        own = next(filter(None, map(as_text, cells)), "") if spanning else ""
        if own and not _TOTAL.match(own):
            width = max(len(cells), max(spanning) + 1)
            padded = [*cells, *[None] * (width - len(cells))]
            cells = tuple(spanning[at][1] if at in spanning else c for at, c in enumerate(padded))
        for column, last in sheet.merged.get(number, {}).items():
            if column < len(cells):
                spanning[column] = last, cells[column]
        yield number, cells


def _header(lines: Iterable[Line], wanted: _Wanted) -> list[str] | None:
    """The first line that is a header. What stands above it is a title."""
    filled = (cells for _, cells in lines if any(cells))
    for cells in islice(filled, _HEADER_WITHIN):
        names = _texts(cells[: limits.MAX_COLUMNS + 1])
        if wanted.needed(names):
            return names
    return None


def _texts(cells: Sequence[Any]) -> list[str]:
    return ["" if cell is UNSAVED else as_text(cell) for cell in cells]


def _table(
    lines: Iterator[Line], source: str, wanted: _Wanted, reading: Reading
) -> Features | None:
    header = _header(lines, wanted)
    if header is None:
        return None
    within_limit(len(header), limits.MAX_COLUMNS, "columns", source)
    needed = [header.index(name) for name in wanted.needed(header)]
    sample = list(islice(lines, _SAMPLE_LINES))
    kept = _columns_kept(header, [_texts(raw) for _, raw in sample], reading)
    places: list[int] = []
    body: list[str] = []  # line after line, as a list for each would double the memory
    doubtful, unsaved, seen = [], dict[str, int](), 0
    most = limits.MAX_LOG_VALUES if reading.fixes else limits.MAX_VALUES
    for place, raw in chain(sample, lines):
        within_limit(seen := seen + max(len(raw), len(header)), most, "values", source)
        within_limit(len(places), limits.MAX_FEATURES, "lines", source)
        if isinstance(raw, list) and len(raw) == len(header) and _is_plainly_data(raw[0], header):
            places.append(place)
            body += [raw[column] for column in kept]
            continue
        cells = _texts(raw)
        line = (cells + [""] * len(header))[: len(header)]
        first = next(filter(None, cells), "")
        if cells == header or _TOTAL.match(first):
            continue
        if _MEAN_OR_COMMENT.match(first):
            if all(re.search(r"\d", line[column]) for column in needed):
                doubtful.append(place)
            continue
        for name, cell in zip(header, raw, strict=False) if UNSAVED in raw else ():
            if cell is UNSAVED and name:
                unsaved.setdefault(name, place)
        if not first:
            continue
        if isinstance(raw, list) and any(cells[len(header) :]):
            raise InputError(
                Message(
                    "line_too_long", source=source, line=place, cells=len(cells), header=len(header)
                )
            )
        places.append(place)
        body += [line[column] for column in kept]
    within_limit(len(places), limits.MAX_FEATURES, "lines", source)
    if doubtful:
        reading.warnings.append(Message("left_out_means", file=file_name(source), lines=doubtful))
    _tell_of_formulas(unsaved, wanted.needed(header), source, reading)
    columns = _columns([header[column] for column in kept], body, source)
    table = Features.of(source, [None] * len(places), columns, "")
    mark = decimal_mark(map(as_text, body[: 1000 * len(kept)]))
    return replace(table, places=np.array(places, dtype=np.int64), unit="line", mark=mark)


def _is_plainly_data(first_cell: str, header: list[str]) -> bool:
    """Whether a line is surely no header, total or comment."""
    if first_cell.lstrip("-")[:1].isdigit() and not header[0][:1].isdigit():
        return True
    first = as_text(first_cell)
    is_remark = _TOTAL.match(first) or _MEAN_OR_COMMENT.match(first)
    return first not in ("", header[0]) and not is_remark


def _columns_kept(header: list[str], sample: list[list[str]], reading: Reading) -> list[int]:
    """A log has dozens of columns, which would take all the memory."""
    if not reading.fixes:
        return list(range(len(header)))
    cells = {
        name: [line[column] for line in sample if line[column:]]
        for column, name in enumerate(header)
    }
    kept = set(reading.fixes(cells))
    kept |= {name for name, own in cells.items() if any(map(str.isalpha, own))}
    for ends in position_choices(header):
        kept |= (names := {name for pair in ends for name in pair})
        if all(re.search("[1-9]", cell) for name in names for cell in cells[name][-1:]):
            break
    return [column for column, name in enumerate(header) if name in kept]


def _columns(header: list[str], body: list[str], source: str) -> dict[str, list[str]]:
    columns: dict[str, list[str]] = {}
    for index, name in enumerate(header):
        cells = body[index :: len(header)]
        if header.count(name) > 1:
            cells = _texts(cells)
        if not name or (name in columns and not any(cells)):
            continue
        if any(columns.get(name, ())) and columns[name] != cells:
            raise InputError(Message("column_twice", source=source, name=name))
        columns[name] = cells
    return columns


def _tell_of_formulas(
    unsaved: dict[str, int], needed: Collection[str], source: str, reading: Reading
) -> None:
    """`unsaved` has the first line, in each column, with a formula that has no result."""
    for name, place in unsaved.items():
        message = Message("formulas_unsaved", file=file_name(source), column=name, line=place)
        if name in needed:
            raise InputError(message)
        reading.warnings.append(message)
