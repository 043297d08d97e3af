import re
import zipfile

import pytest
from openpyxl import Workbook

from tests.gis.other_formats import ods_content, save_ods
from tests.made_up_block import lengths
from vendange import InputError, read_vineyard

HEADER = ["block", "yield", "row", "x1", "y1", "x2", "y2"]


def lines():
    named = [["North", 4], [None, None], [None, None], ["South", 12]]
    return [[*named[n], n + 1, 2.5 * n, 0, 2.5 * n, 90] for n in range(4)]


def workbook(path, lines, *merged):
    book = Workbook()
    for line in (HEADER, *lines):
        book.active.append(line)
    for cells in merged:
        book.active.merge_cells(cells)
    book.save(path)
    return path


def rewritten(path, pattern, replacement):
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, part in parts.items():
            archive.writestr(name, re.sub(pattern, replacement, part))
    return path


def merged_ods(path):
    cells = [
        [cell if cell is not None else "<table:covered-table-cell/>" for cell in line]
        for line in lines()
    ]
    spanning = (
        '<table:table-cell table:number-rows-spanned="3"><text:p>{}</text:p></table:table-cell>'
    )
    cells[0][:2] = map(spanning.format, cells[0][:2])
    return save_ods(path, ods_content([HEADER, *cells]))


@pytest.mark.parametrize("name", ["rows.xlsx", "rows.ods"])
def test_a_merged_cell_holds_for_each_line_that_it_spans(tmp_path, name):
    path = tmp_path / name
    path = merged_ods(path) if path.suffix == ".ods" else workbook(path, lines(), "A2:A4", "B2:B4")
    block = read_vineyard(path, crs="local", block="North", yield_="yield")
    assert block.yield_map.by_row == {"1": 4, "2": 4, "3": 4}


def test_a_block_that_is_named_on_its_first_line_alone_is_pointed_out(tmp_path):
    block = read_vineyard(workbook(tmp_path / "rows.xlsx", lines()), crs="local", block="North")
    assert "for having no block: line 3, 4" in block.warnings[0]


@pytest.mark.parametrize("saved", [b"<v></v>", b"<v>0</v>"])
def test_formulas_that_were_never_worked_out_are_not_taken_for_blanks(tmp_path, saved):
    def read(column, value=saved):
        cells = lines()
        cells[3][column] = "=D4+2.5"
        path = workbook(tmp_path / "rows.xlsx", cells)
        return read_vineyard(rewritten(path, rb"</f><v ?/?>(</v>)?", b"</f>" + value), crs="local")

    with pytest.raises(InputError, match=r"x1 has formulas .* from line 5"):
        read(3)
    assert "yield has formulas" in read(1).warnings[0]
    assert lengths(read(3, b"<v>7.5</v>"))["4"] == 90


def test_a_formula_with_no_value_in_an_ods_file(tmp_path):
    cells = [[cell or 0 for cell in line] for line in lines()]
    cells[1][3] = '<table:table-cell table:formula="of:=[.D2]+2.5"/>'
    with pytest.raises(InputError, match="x1 has formulas"):
        read_vineyard(save_ods(tmp_path / "rows.ods", ods_content([HEADER, *cells])), crs="local")


def test_a_workbook_saved_as_strict(tmp_path):
    usual = rb"schemas\.openxmlformats\.org/(spreadsheetml|officeDocument)/2006/"
    path = rewritten(workbook(tmp_path / "rows.xlsx", lines()), usual, rb"purl.oclc.org/ooxml/\1/")
    assert len(read_vineyard(path, crs="local").rows) == 4


def test_a_line_that_is_skipped_for_its_first_word_is_pointed_out(tmp_path):
    cells = [
        [vigour, *line[1:]]
        for vigour, line in zip(["low", "average", "high", "low"], lines(), strict=True)
    ]
    block = read_vineyard(workbook(tmp_path / "rows.xlsx", cells), crs="local")
    assert block.remarks.warnings[0].facts["lines"] == (3,)
