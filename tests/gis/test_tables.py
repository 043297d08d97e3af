import pytest
from openpyxl import Workbook

from vendange import InputError
from vendange._gis.features import Reading
from vendange._gis.tables import read_table
from vendange._gis.vectors import read_features

CLEAN = "Row,Lat,Lon,Yield\nCôte,43.1101,-3.0702,6.5\nClos,43.1103,-3.0704,1200.25\n"
FRENCH = CLEAN.replace(",", ";").replace(".", ",")
EXPECTED = [("Côte", -3.0702, 43.1101, 6.5), ("Clos", -3.0704, 43.1103, 1200.25)]


def read(tmp_path, content, **options):
    path = tmp_path / "posts.csv"
    if isinstance(content, Workbook):
        content.save(path := tmp_path / "posts.xlsx")
    else:
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    reading = Reading(**options)
    table = read_features(path, "rows", reading)
    names, yields = table.columns[table.column("row", "")], table.column("yield", "")
    lines = zip(names, table.shapes, table.numbers(yields, reading), strict=True)
    return [(name, point.x, point.y, value) for name, point, value in lines]


SAVED = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "Excel's Unicode text": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "French Excel": FRENCH.encode("cp1252"),
    "thousands": FRENCH.replace("1200", "1\xa0200"),
    "quoted decimal commas": "\n".join(
        '"' + line.replace(";", '","') + '"' for line in FRENCH.splitlines()
    ),
    "letter case and units": CLEAN.replace(
        "Row,Lat,Lon,Yield", " ROW ,LATITUDE (°),longitude,yield"
    ),
    "blank lines": "\n" + CLEAN.replace("\n", "\n,,,\n\n"),
    "title": "Survey of posts; lat, in degrees\n\n" + CLEAN,
    "separator line": "sep=;\n" + FRENCH,
    "old Mac": CLEAN.replace("\n", "\r"),
    "spaces": CLEAN.replace(",", "  "),
    "header again and a total": CLEAN + "Row,Lat,Lon,Yield\nTotal,86.2,-6.1,1206.75\n",
    "compass letters": CLEAN.replace("-3.0702", "3.0702 W").replace("43.1103", "N43.1103"),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_table_as_people_save_it_gives_the_clean_result(tmp_path, content):
    assert read(tmp_path, content) == EXPECTED


def test_a_workbook_may_have_other_sheets_a_title_and_numbers_as_text(tmp_path):
    book = Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("survey")
    for line in (["Posts"], [], [None, "Row", "Lon", "Lat", "Yield"], [None, *EXPECTED[0]]):
        sheet.append(line)
    sheet.append([None, *map(str, EXPECTED[1])])
    assert read(tmp_path, book) == EXPECTED


def test_a_number_with_two_readings_is_not_guessed(tmp_path):
    content = "Row;X;Y;Yield\n1;500100;4700100;1,250\n"
    with pytest.raises(InputError, match=r"line 2 has Yield = '1,250'.*--decimal"):
        read(tmp_path, content)
    assert read(tmp_path, content, decimal=",")[0][3] == 1.25
    assert read(tmp_path, content, decimal=".")[0][3] == 1250


def test_other_columns_settle_the_decimal_mark(tmp_path):
    assert read(tmp_path, "Row;X;Y;Yield\n1;500100,5;4700100,5;1,250\n")[0][3] == 1.25


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace(".", ","), "line 2 has 7 cells, but the header has 4"),
        (CLEAN.replace("43.1103", "about 43"), "line 3 has Lat = 'about 43'"),
        (CLEAN.replace("43.1103", "431103000000"), "line 3 has Lat.*decimal mark"),
        (CLEAN.replace("Côte", '"Côte'), "line 2.*quotation mark is not closed"),
        (CLEAN.replace("Yield", "Lat"), "two columns named 'Lat'"),
        (CLEAN.replace("Lon", "Other"), "no columns of positions"),
        ("", "is empty"),
    ],
)
def test_a_table_in_doubt_is_refused_with_the_cause(tmp_path, content, message):
    with pytest.raises(InputError, match=f"posts.csv: .*{message}"):
        read(tmp_path, content)


@pytest.mark.parametrize(
    "content",
    [
        "row,End X,End Y,Start X,Start Y\n1,3,4,1,2\n",
        "row,top lon,top lat,bottom lon,bottom lat\n1,1,2,3,4\n",
        "row;x1;y1;x2;y2\n1;1;2;3;4\n",
        'WKT,row\n"LINESTRING Z (1 2 9, 3 4 9)",1\n',
    ],
)
def test_a_line_of_a_table_may_hold_a_whole_row(tmp_path, content):
    (tmp_path / "rows.csv").write_text(content)
    (line,) = read_features(tmp_path / "rows.csv", "rows", Reading()).shapes
    assert line.wkt == "LINESTRING (1 2, 3 4)"


def test_a_table_without_positions_is_found_by_its_columns(tmp_path):
    (tmp_path / "plan.csv").write_text("My plan\nTrip;ROW\n\n1;a\n")
    assert read_table(tmp_path / "plan.csv", ("trip", "row")) == [(4, {"trip": "1", "row": "a"})]
    with pytest.raises(InputError, match="trip, mode"):
        read_table(tmp_path / "plan.csv", ("trip", "mode"))
