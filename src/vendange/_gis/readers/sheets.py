"""Excel and OpenDocument workbooks, as sheets of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from pathlib import PurePosixPath
from typing import Any
from xml.etree.ElementTree import Element

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, library_cause
from vendange._gis import limits
from vendange._gis.archives import ZIP_STARTS, names_in, unzip, unzip_named
from vendange._gis.features import Reading
from vendange._gis.limits import within_limit
from vendange._gis.safe_xml import parse_xml

# A line's number from 1, and its cells.
Line = tuple[int, Sequence[Any]]

# Stands in a cell for a formula that was saved without its result, as scripts do.
UNSAVED = object()

_XLSX_INDEX, _ODS_CONTENT = PurePosixPath("xl/workbook.xml"), PurePosixPath("content.xml")
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_MERGED = re.compile(rb'mergeCell\s+ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
_FORMULA = re.compile(
    rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"([^<>]*)>\s*<(?:\w+:)?f\b[^<]*(?:</(?:\w+:)?f>)?\s*'
    rb"(?:<(?:\w+:)?v>([^<]*))?"
)


@dataclass(frozen=True, slots=True)
class Worksheet:
    """A sheet's lines, and by a cell's line and column from 0, the last line that it spans.

    A cell is in `merged` by the time that `lines` has given its line.
    """

    name: str
    lines: Iterator[Line]
    merged: dict[int, dict[int, int]]


def is_workbook(data: bytes, source: str) -> bool:
    """Whether a file's content is an xlsx or ods workbook."""
    return data.startswith(ZIP_STARTS) and bool(
        {_XLSX_INDEX, _ODS_CONTENT} & set(names_in(data, source))
    )


@contextmanager
def open_workbook(data: bytes, source: str) -> Iterator[Iterator[Worksheet]]:
    """The sheets of a workbook. Damage that shows while they are read is an `InputError`."""
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="openpyxl")
            if _ODS_CONTENT in names_in(data, source):
                (content,) = unzip_named(data, source, [_ODS_CONTENT]).values()
                yield open_document_sheets(parse_xml(content, source, Reading()), source)
            else:
                yield _excel_sheets(data, source)
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes it raise
        raise InputError(
            Message("workbook_damaged", source=source, cause=library_cause(error))
        ) from error


def _excel_sheets(data: bytes, source: str) -> Iterator[Worksheet]:
    from openpyxl import load_workbook
    from openpyxl.utils import column_index_from_string as column_number

    parts = {str(name): part for name, part in unzip(data, source, (".xml", ".rels")).items()}
    size = sum(map(len, parts.values()))
    within_limit(size, limits.MAX_TEXT_BYTES, "bytes once unzipped", source)
    if any(b"<!ENTITY" in part.replace(b"\x00", b"") for part in parts.values()):
        raise InputError(Message("workbook_has_entities", source=source))
    index = parts[str(_XLSX_INDEX)]
    file = _transitional(parts) if _STRICT.search(index) else io.BytesIO(data)
    book = load_workbook(file, read_only=True, data_only=True, keep_links=False)
    for sheet in book.worksheets:
        # In its sparing mode, openpyxl shows neither merged cells nor which values are formulas.
        content = parts.get(sheet._worksheet_path, b"")
        merged: dict[int, dict[int, int]] = {}
        for column, first, last in _MERGED.findall(content):
            merged.setdefault(int(first), {})[column_number(column.decode()) - 1] = int(last)
        unsaved: dict[int, list[int]] = {}
        for column, line in _unsaved(content, is_stale=b'fullCalcOnLoad="1"' in index):
            unsaved.setdefault(int(line), []).append(column_number(column.decode()) - 1)
        yield Worksheet(sheet.title, _excel_lines(sheet, unsaved), merged)


def _transitional(parts: dict[str, bytes]) -> io.BytesIO:
    """A Strict Open XML workbook under the usual namespaces, which are all that openpyxl knows."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, part in parts.items():
            usual = _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", part)
            archive.writestr(name, usual)
    return file


def _unsaved(content: bytes, is_stale: bool) -> list[tuple[bytes, bytes]]:
    """The column and line of each formula with no result. Some programs write 0 for them all."""
    formulas = _FORMULA.findall(content)
    are_noughts = is_stale and all(value in (b"", b"0") for *_, value in formulas)
    return [
        (column, line)
        for column, line, attributes, value in formulas
        if (are_noughts or not value) and b't="str"' not in attributes
    ]


def _excel_lines(sheet: Any, unsaved: dict[int, list[int]]) -> Iterator[Line]:
    sheet.reset_dimensions()  # some programs write them wrongly
    lines = islice(sheet.iter_rows(values_only=True), limits.MAX_SHEET_LINES)
    for number, cells in enumerate(lines, 1):
        columns = unsaved.get(number, ())
        yield number, tuple(UNSAVED if at in columns else cell for at, cell in enumerate(cells))


def open_document_sheets(root: Element, source: str) -> Iterator[Worksheet]:
    """The sheets of an ods file's content. GDAL's reader would not tell of merged cells."""
    tables = root.findall("body/spreadsheet/table")
    within_limit(len(tables), limits.MAX_LAYERS, "layers", source)
    for table in tables:
        merged: dict[int, dict[int, int]] = {}
        yield Worksheet(_attributes(table).get("name", ""), _ods_lines(table, merged), merged)


def _ods_lines(table: Element, merged: dict[int, dict[int, int]]) -> Iterator[Line]:
    number = 1
    for line in table.iter("table-row"):
        cells: list[Any] = []
        for cell in line:
            given = _attributes(cell)
            if (lines := _count(given, "number-rows-spanned")) > 1:
                merged.setdefault(number, {})[len(cells)] = number + lines - 1
            value = _ods_value(cell, given) if cell.tag == "table-cell" else None
            room = limits.MAX_COLUMNS + 1 - len(cells)
            cells += [value] * min(_count(given, "number-columns-repeated"), room)
        while cells and cells[-1] is None:
            cells.pop()
        after = number + _count(_attributes(line), "number-rows-repeated")
        for place in range(number, min(after, limits.MAX_SHEET_LINES + 1)) if cells else ():
            yield place, tuple(cells)
        number = after


def _ods_value(cell: Element, given: dict[str, str]) -> Any:
    if "value" in given:
        try:
            return float(given["value"])
        except ValueError:
            return given["value"]
    paragraphs = cell.findall("p")
    if not paragraphs and not given.keys() & {"string-value", "boolean-value"}:
        return UNSAVED if "formula" in given else None
    for space in cell.iter("s"):
        space.text = " "
    text = " ".join("".join(paragraph.itertext()) for paragraph in paragraphs)
    return given.get("boolean-value") or given.get("string-value") or text or None


def _attributes(element: Element) -> dict[str, str]:
    return {name.rpartition(":")[2]: value for name, value in element.attrib.items()}


def _count(given: dict[str, str], name: str) -> int:
    digits = given.get(name, "")
    return max(int(digits), 1) if re.fullmatch(r"[0-9]{1,9}", digits) else 1
