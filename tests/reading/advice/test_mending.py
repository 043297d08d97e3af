"""Where a message says how to mend a file, the mended file must end the trouble."""

import gzip
from pathlib import Path

import pytest
from openpyxl import Workbook, load_workbook
from rasterio.errors import NotGeoreferencedWarning
from shapely import LineString, Point, Polygon

from tests.gis.other_formats import GRID, save_other, zip_of
from tests.made_up_block import (
    LON_LAT,
    METRES,
    POSTS,
    ROWS,
    save,
    save_raster,
    table,
)
from tests.reading.advice.files import (
    FILES,
    PAIRED,
    ROUND_THE_ROWS,
    RUSSIAN,
    SAMPLES,
    VIGOUR,
    cells,
    image,
    layer,
    moved,
    text,
    whole,
    zipped,
)
from tests.reading.advice.following import Case, each_remedy, follow, give
from vendange import InputError, load_project
from vendange._gis.tables import read_table

HEADER, *LINES = table(POSTS.to(LON_LAT))
_, *GRID_LINES = table(POSTS.to(GRID))
_, *POLISH = table(POSTS.to("EPSG:2180", "+proj=tmerc +lon_0=19 +lat_0=52 +datum=WGS84"))


def raw(content):
    return lambda path: path.write_bytes(content)


def cut(writer, kept=0.5):
    def write(path):
        writer(path)
        path.write_bytes(path.read_bytes()[: int(kept * path.stat().st_size)])

    return write


def lacking(suffix, writer):
    def write(path):
        writer(path)
        path.with_suffix(suffix).unlink()

    return write


def other(features):
    return lambda path: save_other(path, features)


def with_cell(value, column=1):
    """The posts, with one cell of the last one changed."""
    return cells([HEADER, *LINES[:-1], [*LINES[-1][:column], value, *LINES[-1][column + 1 :]]])


def with_column(name, value):
    return cells([[*HEADER, name], *([*line, value] for line in LINES)])


def plus(line, **columns):
    return layer([*ROWS.shapes, line], **columns)


def with_yields(*values, **more):
    return layer(ROWS.shapes, y=list(values), **more)


def with_a_formula(path):
    book = load_workbook(save(path, POSTS))
    book.active["B3"] = "=B2"
    book.save(path)


def workbook_of_notes(path):
    book = Workbook()
    book.active.append(["row", "remark"])
    book.active.append([1, "young vines"])
    book.save(path)


def zip_in_a_zip(path):
    save(Path("inner.zip"), ROWS)
    zip_of(path, "inner.zip")


def unplaced_raster(path):
    with pytest.warns(NotGeoreferencedWarning):
        save_raster(path, VIGOUR, crs=None, transform=None)


def raster_with_world_file(path):
    unplaced_raster(path)
    path.with_suffix(".tfw").write_text("1\n0\n0\n-1\n-9.5\n129.5\n")


WRITERS = FILES | {
    "rows.dxf": other(ROWS),
    "rows.gpx": whole(ROWS),
    "rows.kml": whole(ROWS),
    "rows.tab": other(ROWS),
    "rows.mif": other(ROWS),
    "rows.zip": whole(ROWS),
}


def mending(message, command, faulty, *mended, driven=False, **result):
    """`command` has {} for the file at fault. Each file is a name, or an ending and a writer."""
    names = []
    for file in (faulty, *mended):
        if isinstance(file, str):
            names.append(file)
        else:
            names.append(f"file{len(WRITERS)}{file[0]}")
            WRITERS[names[-1]] = file[1]
    remedies = [give("", swap=(names[0], name), **result) for name in names[1:]]
    return Case(message, command.format(names[0]), *remedies, driven=driven)


ZONED, YIELDING = "rows.geojson --zones {} --threshold 60 --a-is low", "{} --yield y"
UNHEADED = (".csv", cells([["row", "p", "q"], *GRID_LINES]))
COMMAS = [[str(cell).replace(".", ",") for cell in line] for line in (HEADER, *LINES)]
SNAKE = LineString(
    [p for n, line in enumerate(ROWS.shapes) for p in line.coords[:: -1 if n % 2 else 1]]
)
WITH_BIN = "rows.geojson --bin bin.geojson --obstacles {}"

CASES = [
    # Save it in another format.
    mending(
        "format_unknown",
        "{}",
        (".bin", raw(bytes(range(99)))),
        "rows.gpkg",
        "rows.geojson",
        "posts.xlsx",
        "posts.csv",
    ),
    mending(
        "save_as_layer", "{}", (".gml", text("<FeatureCollection/>")), "rows.gpkg", "rows.geojson"
    ),
    mending(
        "save_as_table", "{}", (".xls", raw(b"\xd0\xcf\x11\xe0\x01")), "posts.xlsx", "posts.csv"
    ),
    mending("copy_table", "{}", (".html", text("<html/>")), "posts.xlsx"),
    mending("save_as_dxf", "{} --crs EPSG:2154", (".dwg", raw(b"AC1032\x01")), "rows.dxf"),
    mending("save_as_gpx", "{}", (".tcx", text("<TrainingCenterDatabase/>")), "rows.gpx"),
    mending("trace_rows", "{}", (".las", raw(b"LASF\x01")), "rows.geojson"),
    mending("export_from_project", "{}", (".qgs", text("<qgis/>")), "rows.gpkg"),
    mending("save_as_raster", ZONED, (".img", raw(b"EHFA_HEADER\x01")), "vigour.tif", a=40),
    mending(
        "trace_picture",
        "rows.geojson --zones {}",
        (".png", raw(b"\x89PNG\x01")),
        "zones.geojson",
        a=40,
    ),
    mending(
        "colour_picture", ZONED, (".tif", image(*[VIGOUR] * 3, dtype="uint8")), "vigour.tif", a=40
    ),
    mending(
        "only KML, GPX and ISOXML",
        "{}",
        (".xml", text("<farm/>")),
        "rows.kml",
        "rows.gpx",
        "rows.geojson",
    ),
    mending("text_unread_by_flag", "{}", "russian.csv", "russian-utf8.csv", names=RUSSIAN),
    # Unpack it, or pack it again.
    mending(
        "layers_not_read",
        "{}",
        (".zip", zipped({"old.gpkg": whole(ROWS), "new.tab": other(ROWS)})),
        "rows.tab",
    ),
    mending("unpack_it", "{}", (".gz", raw(gzip.compress(b"{}"))), "rows.geojson", "rows.zip"),
    mending("Unzip it, and give that", "{}", (".zip", zip_in_a_zip), "rows.zip"),
    mending("zip_damaged", "{}", (".zip", cut(whole(ROWS))), "rows.zip"),
    mending(
        "zip_without_layer",
        "{}",
        (".zip", zipped({"notes.md": text("Rows")})),
        "rows.zip",
        (".zip", zipped({"inside.gpkg": whole(ROWS)})),
    ),
    # Export it again.
    mending("file_empty", "{}", (".csv", text("")), "posts.csv"),
    mending("json_invalid", "{}", (".geojson", cut(whole(ROWS))), "rows.geojson"),
    mending("xml_invalid", "{}", (".kml", cut(whole(ROWS))), "rows.kml"),
    mending("file_cut_short", "{}", (".shp", cut(whole(ROWS))), "rows.shp"),
    mending("shapefile_unknown", "{}", (".shp", text("Rows")), "rows.shp"),
    mending("file_damaged", "{}", (".gpkg", cut(whole(ROWS), 0.1)), "rows.gpkg"),
    mending("raster_unknown", ZONED, (".tif", text("Vigour")), "vigour.tif", a=40),
    mending("workbook_damaged", "{}", (".xlsx", cut(whole(POSTS))), "posts.xlsx", "posts.csv"),
    mending("file_damaged", "{}", (".kmz", cut(whole(ROWS))), "rows.kml"),
    mending("workbook_lacks", "{}", (".xlsx", workbook_of_notes), "posts.xlsx"),
    mending(
        "position_wild",
        "{}",
        (".geojson", text('{"type": "LineString", "coordinates": [[0, 0], [1e12, 0]]}')),
        "rows.geojson",
    ),
    mending(
        "rows_clash",
        "{} --rows-where feature=1,2,3,4,5,6,7",
        (".geojson", plus(LineString([(-1, 0), (4, 100)]))),
        "rows.geojson",
        driven=True,
    ),
    mending("none_placed", "{}", (".csv", cells([HEADER, ["1", "", ""]])), "posts.csv"),
    mending(
        "Remove its DOCTYPE",
        "{}",
        (".kml", text('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>')),
        "rows.kml",
    ),
    # Write it as shown.
    Case("forecast_unitless", "rows.geojson --forecast 6.5", give("", swap=("6.5", "6.5t/ha"))),
    Case("forecast_unlikely", "rows.geojson --forecast 0t", give("", swap=("0t", "6.5t/ha"))),
    # Keep its parts together.
    mending("shx_missing", "{}", (".shp", lacking(".shx", whole(ROWS))), "rows.shp"),
    mending("shp_missing", "{}", (".dbf", text("Rows")), "rows.shp"),
    mending(".map file is missing", "{}", (".tab", lacking(".map", other(ROWS))), "rows.tab"),
    mending(".mid file is missing", "{}", (".mif", lacking(".mid", other(ROWS))), "rows.mif"),
    mending(
        "raster_unplaced",
        ZONED + f" --crs '{METRES}'",
        (".tif", unplaced_raster),
        (".tif", raster_with_world_file),
        "vigour.tif",
        a=40,
    ),
    # Head its columns otherwise.
    mending(
        "yield_as_us_tons",
        "rows.geojson --yield {}",
        (".csv", layer(SAMPLES, **{"t/ac": [3] * 22})),
        (".csv", layer(SAMPLES, **{"tonnes/ac": [3] * 22})),
        t_ha=7.41,
    ),
    mending(
        "head_positions",
        "{} --crs EPSG:2154",
        UNHEADED,
        "posts.csv",
        "grid.csv",
        (".csv", cells([["row", "X", "Y"], *GRID_LINES])),
        (".csv", cells([["WKT"], *([line.wkt] for line in ROWS.to(GRID).shapes)])),
    ),
    mending(
        "column_twice",
        "{}",
        (".csv", with_column("row", "x")),
        (".csv", with_column("note", "x")),
        "posts.csv",
    ),
    mending(
        "x_may_be_northing",
        "{} --crs EPSG:2180",
        (".csv", cells([["row", "X", "Y"], *POLISH])),
        (".csv", cells([["row", "Northing", "Easting"], *([n, y, x] for n, x, y in POLISH)])),
        west=None,
    ),
    mending(
        "hemisphere_in_doubt",
        "{}",
        (".csv", with_column("c", "S")),
        (".csv", with_column("Hemisphere", "S")),
        west=None,
        latitude=-43.11,
    ),
    mending(
        "left_out_means",
        "{}",
        (
            ".csv",
            cells(
                [
                    ["note", *HEADER],
                    *(["", *line] for line in LINES[:-2]),
                    *(["# weak", *line] for line in LINES[-2:]),
                ]
            ),
        ),
        (".csv", cells([[*HEADER, "note"], *([*line, "# weak"] for line in LINES)])),
    ),
    # Correct a cell.
    mending(
        "which is not WKT",
        "{}",
        (".csv", cells([["WKT"], ["LINE 0 0"]])),
        (".csv", cells([["WKT"], *([line.wkt] for line in ROWS.to(LON_LAT).shapes)])),
    ),
    mending("formulas_unsaved", "{}", (".xlsx", with_a_formula), "posts.xlsx"),
    mending(
        "point_names_no_row",
        "{}",
        "slip.csv",
        (".csv", layer(POSTS.shapes, id=[f"R{n}-{i}" for i, n in enumerate(PAIRED)])),
    ),
    mending("cell_not_a_number", "{}", (".csv", with_cell("by the oak")), "posts.csv"),
    mending("cell_nowhere", "{}", (".csv", with_cell(30701535812345)), "posts.csv"),
    mending("point_unplaced", "{}", (".csv", with_cell("")), "posts.csv"),
    mending("point_without_row", "{}", (".csv", with_cell("", column=0)), "posts.csv"),
    mending("row_of_one_point", "{}", (".csv", cells([HEADER, *LINES[:-1]])), "posts.csv"),
    mending("feature_far", "{}", (".csv", with_cell(13.07)), "posts.csv"),
    mending(
        "hemisphere_o",
        "{}",
        (".csv", with_column("Hemisphere", "O")),
        (".csv", with_column("Hemisphere", "E")),
    ),
    mending(
        "hemisphere_unread",
        "{}",
        (".csv", with_column("Hemisphere", "upper")),
        (".csv", with_column("Hemisphere", "N")),
    ),
    mending(
        "line_too_long",
        "{}",
        (".csv", text("\n".join(map(",".join, COMMAS)))),
        (".csv", cells(COMMAS)),
    ),
    mending(
        "one_way_unread",
        "{} --one-way way",
        (".geojson", layer(ROWS.shapes, way=["up"] * 6)),
        (".geojson", layer(ROWS.shapes, way=["yes", "reverse", *["no"] * 4])),
        one_way=["1", "2"],
    ),
    mending(
        "yield_negative",
        YIELDING,
        (".geojson", with_yields(*[9] * 5, -1)),
        (".geojson", with_yields(*[9] * 5, 0)),
        t_ha=7.5,
    ),
    mending(
        "yield_negative",
        YIELDING,
        (".geojson", with_yields(*[9] * 5, -1)),
        (".geojson", with_yields(*[9] * 5, None)),
        t_ha=9,
        warned=["yield_gaps"],
    ),
    mending(
        "yield_peak",
        YIELDING,
        (".geojson", with_yields(*[9] * 5, 90)),
        (".geojson", with_yields(*[9] * 6)),
        t_ha=9,
    ),
    mending(
        "yield_units_mixed",
        YIELDING,
        (".geojson", with_yields(*[9] * 5, 9000, unit=["t/ha"] * 5 + ["kg/ha"])),
        (".geojson", with_yields(*[9000] * 6, unit=["kg/ha"] * 6)),
        t_ha=9,
    ),
    mending(
        "left_out_of_block",
        "{} --block Clos",
        (".geojson", layer(ROWS.shapes, block=["Clos"] * 5 + [""])),
        (".geojson", layer(ROWS.shapes, block=["Clos"] * 6)),
    ),
    mending(
        "left_out_by_words",
        "{}",
        (".geojson", layer(ROWS.shapes, type=["row"] * 5 + ["young"])),
        (".geojson", layer(ROWS.shapes, type=["row"] * 6)),
    ),
    mending(
        "row_name_shared",
        "{}",
        (".geojson", layer(ROWS.shapes, row=list("123455"))),
        "rows.geojson",
    ),
    # Draw it again, move it or remove it.
    mending("track_cut", "{}", (".geojson", layer([SNAKE])), "rows.geojson"),
    mending("rows_unnamed", "{}", "unnamed.geojson", "rows.geojson"),
    mending(
        "rows_too_close", "{}", (".geojson", plus(moved(ROWS.shapes, -0.9)[0])), "rows.geojson"
    ),
    mending(
        "rows_in_pairs",
        "{}",
        (".geojson", layer(ROWS.shapes + moved(ROWS.shapes, 0.9))),
        "rows.geojson",
    ),
    mending(
        "line_is_no_row",
        "{}",
        (".geojson", layer([LineString([(0, 0), (0, 0.002)])])),
        "rows.geojson",
    ),
    mending(
        "polygon_flat",
        "rows.geojson --zones {}",
        (".geojson", layer([Polygon([(0, 0), (0, 9), (0, 0), (0, 0)])], quality=["A"])),
        "zones.geojson",
        a=40,
    ),
    mending(
        "layers_swapped", "rows.geojson --zones {}", "zones-swapped.geojson", "zones.geojson", a=40
    ),
    mending("block_unplaced", "rows.geojson --block {}", "around-utm.shp", "around.geojson"),
    mending(
        "bin_far_off",
        "rows.geojson --bin {}",
        (".geojson", layer([Point(0, -900)])),
        "bin.geojson",
        bins=[-6, -12],
    ),
    mending(
        "obstacles_far",
        "rows.geojson --obstacles {}",
        (".geojson", layer([Point(0, -900)])),
        "shed.geojson",
        obstacles=["obstacle"],
    ),
    mending(
        "too_many_obstacles",
        "rows.geojson --obstacles {}",
        "stakes.geojson",
        (".geojson", layer([LineString([(30, 0), (30, 100)])])),
        obstacles=["obstacle"],
    ),
    mending(
        "all_rows_covered",
        WITH_BIN,
        "around.geojson",
        (".geojson", layer([LineString(ROUND_THE_ROWS.exterior)])),
        driven=True,
        obstacles=["obstacle"],
    ),
    mending(
        "rows_covered", WITH_BIN, (".geojson", layer(ROWS.shapes[5:])), "shed.geojson", driven=True
    ),
    mending(
        "bin_covered", WITH_BIN, (".geojson", layer([Point(-6, -12)])), "shed.geojson", driven=True
    ),
    mending(
        "bin_among_vines",
        "rows.geojson --bin {}",
        (".geojson", layer([Point(6, 50)])),
        "bin.geojson",
        driven=True,
    ),
]


@pytest.mark.slow
@each_remedy(CASES)
def test_a_file_that_is_mended_as_advised_ends_the_trouble(tmp_path, monkeypatch, case, remedy):
    monkeypatch.chdir(tmp_path)
    follow(case, remedy, WRITERS)


def test_the_encoding_flag_is_not_advised_for_files_on_which_it_has_no_bearing(tmp_path):
    for name, content, read in (
        ("own.csv", "row\n" + "Ряды на склоне", lambda path: read_table(path, ["row"])),
        ("block.toml", 'name = "Ряды на склоне"', load_project),
    ):
        (tmp_path / name).write_text(content, "cp1251")
        with pytest.raises(InputError, match=r"Save it as UTF-8\.$"):
            read(tmp_path / name)
        (tmp_path / name).write_text(content, "utf-8")
        assert "Ряды" in str(read(tmp_path / name))


@pytest.mark.parametrize("written", [r'"data\rows.shp"', r"'data\rows.shp'", r'"data\\rows.shp"'])
def test_a_project_file_may_have_the_backslashes_of_windows(tmp_path, written):
    (tmp_path / "data").mkdir()
    save(tmp_path / "data" / "rows.shp", ROWS)
    (tmp_path / "block.toml").write_text(f"rows = {written}")
    assert len(load_project(tmp_path / "block.toml").vineyard().rows) == 6
