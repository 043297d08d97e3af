"""The formats that are read, the files that go with each, and the names of those that are not."""

import re
from collections.abc import Iterable
from pathlib import Path, PurePath

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message

# Each is a main file's ending, and then those of the files that are read with it.
SHAPEFILE = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAPINFO_TAB = (".tab", ".map", ".id", ".dat", ".dbf")
MAPINFO_MIF = (".mif", ".mid")
GEODATABASE = ".gdb"

TEXTS = (".geojson", ".json", ".kml", ".gpx", ".csv", ".tsv", ".dxf", ".mif", ".fods")
LAYERS = (*TEXTS, ".shp", ".gpkg", ".tab", ".fgb", ".xlsx", ".ods")
RASTERS = (".tif", ".tiff", ".jp2", ".asc")
ENDINGS = (*LAYERS, *RASTERS, GEODATABASE, ".xml", ".zip", ".kmz")

WORLD_FILES = (".tfw", ".tifw", ".j2w", ".wld")
ISOXML_FILE = "taskdata.xml"
# A terminal may keep fields and tasks in files of their own.
ISOXML_PART = re.compile(r"(?i)(PFD|TSK)\d{5}\.xml")
GEODATABASE_PART = re.compile(r"(?i)a[0-9a-f]{8}\.gdbtabl[ex]")

# The keys of the remedies.
_AS_LAYER, _AS_RASTER, _AS_TABLE = "save_as_layer", "save_as_raster", "save_as_table"
_UNPACK, _FROM_PICTURE, _FROM_PROJECT = "unpack_it", "trace_picture", "export_from_project"

# By ending: what a format is called, and what to do with it.
_OTHERS = {
    ending: (name, remedy)
    for endings, name, remedy in (
        (".dwg", "an AutoCAD DWG drawing", "save_as_dxf"),
        (".dxb", "a binary DXF drawing", "save_as_dxf"),
        (".dgn", "a MicroStation DGN drawing", "save_as_dxf"),
        (".xls .xlsb", "an Excel workbook of another kind, or with a password", _AS_TABLE),
        (".numbers", "an Apple Numbers spreadsheet", _AS_TABLE),
        (".doc .docx .odt .rtf .html .htm", "a document", "copy_table"),
        (".pdf", "a PDF document", _FROM_PICTURE),
        (".png", "a PNG picture", _FROM_PICTURE),
        (".jpg .jpeg", "a JPEG picture", _FROM_PICTURE),
        (".gif .bmp .webp .heic .svg", "a picture", _FROM_PICTURE),
        (".gml", "GML", _AS_LAYER),
        (".topojson", "TopoJSON", _AS_LAYER),
        (".esrijson", "Esri JSON", _AS_LAYER),
        (".geojsonl .geojsons .ndjson", "a GeoJSON sequence", _AS_LAYER),
        (".sqlite .db", "an SQLite or SpatiaLite database", _AS_LAYER),
        (".geodatabase", "an Esri mobile geodatabase", _AS_LAYER),
        (".mdb .accdb", "an Access database, or personal geodatabase", _AS_LAYER),
        (".parquet .geoparquet", "Parquet", _AS_LAYER),
        (".e00", "an Arc/Info export", _AS_LAYER),
        (".osm .pbf", "OpenStreetMap data", _AS_LAYER),
        (".fit .tcx", "a Garmin activity", "save_as_gpx"),
        (".nmea", "an NMEA log", "save_as_gpx"),
        (".las .laz", "a LAS point cloud", "trace_rows"),
        (".img", "an ERDAS Imagine raster", _AS_RASTER),
        (".ecw .sid", "an ECW or MrSID raster", _AS_RASTER),
        (".nc .hdf .h5", "a NetCDF or HDF raster", _AS_RASTER),
        (".grd .bil .bsq .hdr .flt .adf .sdat .rst", "a raster of another kind", _AS_RASTER),
        (".mbtiles .pmtiles", "a set of map tiles", _FROM_PICTURE),
        (".vrt", "a virtual dataset (VRT)", _FROM_PROJECT),
        (".qgz .qgs .qlr", "a QGIS project", _FROM_PROJECT),
        (".aprx .mxd .lyr .lyrx .lpk .lpkx", "an ArcGIS project or layer file", _FROM_PROJECT),
        (".wor", "a MapInfo workspace", _FROM_PROJECT),
        (".rar", "a RAR archive", _UNPACK),
        (".7z", "a 7-Zip archive", _UNPACK),
        (".gz .tgz .tar .bz2 .xz", "a tar or gzip archive", _UNPACK),
    )
    for ending in endings.split()
}
_STARTS = {
    b"AC10": ".dwg", b"AutoCAD Binary DXF": ".dxb", b"\xd0\xcf\x11\xe0": ".xls", b"%PDF-": ".pdf",
    b"\x89PNG": ".png", b"\xff\xd8\xff": ".jpg", b"GIF8": ".gif", b"Rar!": ".rar",
    b"7z\xbc\xaf": ".7z", b"\x1f\x8b": ".gz", b"PAR1": ".parquet", b"LASF": ".las",
    b"EHFA_HEADER": ".img", b"\x89HDF": ".h5", b"CDF\x01": ".nc", b"CDF\x02": ".nc",
    b"$GPGGA,": ".nmea", b"$GNGGA,": ".nmea", b"$GPRMC,": ".nmea", b"$GNRMC,": ".nmea",
}  # fmt: skip
_XML_ROOTS = {
    "FeatureCollection": ".gml", "OGRVRTDataSource": ".vrt", "VRTDataset": ".vrt", "osm": ".osm",
    "qgis": ".qgs", "TrainingCenterDatabase": ".tcx", "svg": ".svg", "html": ".html",
    "Workbook": ".xls",
}  # fmt: skip


def names_a_file(text: str) -> bool:
    """Whether a text ends as the name of a file that is read does."""
    return text.lower().endswith(ENDINGS)


def side_files(path: Path) -> list[Path]:
    """The files that are read with `path`, whatever the case of their names."""
    ending, folder, names, pattern = path.suffix.lower(), path.parent, set(), None
    if family := next((f for f in (SHAPEFILE, MAPINFO_TAB, MAPINFO_MIF) if ending in f), None):
        names = {path.stem + suffix for suffix in family}
    elif ending in RASTERS:
        names = {path.stem + suffix for suffix in (*WORLD_FILES, ".prj")}
        names |= {f"{path.name}.aux.xml", f"{path.name}.msk"}
    elif ending == ".gpkg":
        names = {f"{path.name}-wal"}
    elif ending == GEODATABASE:
        folder, pattern = path, GEODATABASE_PART
    elif path.name.lower() == ISOXML_FILE:
        pattern = ISOXML_PART
    else:
        return []
    wanted = {name.lower() for name in names} - {path.name.lower()}
    try:
        return sorted(
            file
            for file in folder.iterdir()
            if (pattern.fullmatch(file.name) if pattern else file.name.lower() in wanted)
            and file.is_file()
        )
    except OSError:
        return []  # reading `path` itself says what is wrong


def not_read(source: str, ending: str) -> InputError:
    """The error for a file in the format that has that ending."""
    if ending not in _OTHERS:
        return InputError(Message("format_unknown", source=source))
    name, remedy = _OTHERS[ending]
    return InputError(Message("format_not_read", source=source, what=name, remedy=Message(remedy)))


def other_by_start(data: bytes) -> str | None:
    """The usual ending of the format that is not read, if `data` begins as one does."""
    return next((ending for start, ending in _STARTS.items() if data.startswith(start)), None)


def other_by_root(tag: str) -> str | None:
    """The same, by the root of an XML file."""
    return _XML_ROOTS.get(tag)


def other_by_name(names: Iterable[PurePath]) -> PurePath | None:
    """The first of `names` that ends as a format that is not read does."""
    return next((name for name in names if name.suffix.lower() in _OTHERS), None)
