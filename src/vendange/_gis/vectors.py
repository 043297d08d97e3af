"""Reading any vector file or table, by what it holds."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path, PurePath, PurePosixPath
from typing import Any

from vendange._common.errors import InputError
from vendange._common.limits import MAX_FILE_BYTES, read_bytes
from vendange._common.text import decode
from vendange._common.words.catalogue import Message
from vendange._gis import formats, limits
from vendange._gis.archives import ZIP_STARTS, names_in, unzip_named
from vendange._gis.features import LAYER, Features, Reading
from vendange._gis.formats import not_read, side_files
from vendange._gis.limits import within_limit
from vendange._gis.positions import with_positions
from vendange._gis.readers import databases, dxf, mapinfo, markup, sheets, timed
from vendange._gis.readers.geojson import from_geo_interface, read_geojson
from vendange._gis.readers.isoxml import read_isoxml
from vendange._gis.readers.shapefile import read_shapefile
from vendange._gis.safe_xml import parse_xml
from vendange._gis.tables import read_csv, read_sheets

Layers = list[tuple[str, Features]]

_FAMILIES = (formats.SHAPEFILE, formats.MAPINFO_TAB, formats.MAPINFO_MIF)
# What a zip is searched for, in turn. Tables and JSON beside GIS layers are most often metadata.
_SOUGHT_IN_A_ZIP = (
    (".shp", ".gpkg", ".geojson", ".kml", ".gpx", ".tsv"),
    (".tab", ".mif", ".fgb", ".dxf", formats.GEODATABASE, ".xml"),
    (".json", ".csv"),
    (".xlsx", ".ods", ".fods"),
)


def read_features(source: Any, role: str, reading: Reading) -> Features:
    """The features of a file, or of a Python object, which messages then call `role`."""
    if not isinstance(source, str | PathLike):
        return from_geo_interface(source, role)
    path = _main_file(Path(source))
    is_folder = path.suffix.lower() == formats.GEODATABASE and not path.is_file()
    sides = side_files(path)
    if is_folder and sides:
        size = sum(side.stat().st_size for side in sides)
        within_limit(size, MAX_FILE_BYTES, "bytes", path)
        tables = {side.name: read_bytes(side) for side in sides}
        return Features.joined(str(path), databases.read_geodatabase(tables, str(path)))
    is_text = path.suffix.lower() in formats.TEXTS
    data = read_bytes(path, limits.MAX_TEXT_BYTES if is_text else MAX_FILE_BYTES)
    if data.startswith(ZIP_STARTS) and not sheets.is_workbook(data, str(path)):
        return Features.joined(str(path), _zipped_layers(data, path, reading))
    beside = {side.name.lower(): read_bytes(side) for side in sides}
    found = _read_file(path, data, beside, str(path), reading)
    return found if isinstance(found, Features) else Features.joined(str(path), found)


def _main_file(path: Path) -> Path:
    """The .shp, .tab or .mif of which `path` is a part, or else `path` itself."""
    family = next((f for f in _FAMILIES if path.suffix.lower() in f), None)
    if family is None or path.suffix.lower() == family[0] or not path.is_file():
        return path
    mains = [side for side in side_files(path) if side.suffix.lower() == family[0]]
    if not mains and family == formats.SHAPEFILE:
        raise InputError(Message("shp_missing", source=path))
    return mains[0] if mains else path


def _read_file(
    name: PurePath, data: bytes, beside: Mapping[str, bytes], source: str, reading: Reading
) -> Features | Layers:
    """One layer, or several with their names. `beside` has other files by lower-case name."""
    ending = name.suffix.lower()
    parts = {ending: data} | {
        suffix: content
        for family in _FAMILIES
        for suffix in family[1:]
        if (content := beside.get(name.stem.lower() + suffix)) is not None
    }
    if ending == ".shp":
        return read_shapefile(parts, source, reading)
    if ending == ".mif":
        return mapinfo.read_mif(parts, source, reading)
    if ending == ".tab" and mapinfo.is_mapinfo_tab(data):
        return mapinfo.read_tab(parts, source, reading)
    if data.startswith(databases.SQLITE_START):
        journal = beside.get(f"{name.name.lower()}-wal", b"")
        return databases.read_geopackage(data, journal, source)
    if data.startswith(databases.FLATGEOBUF_START):
        return databases.read_flatgeobuf(data, source)
    if sheets.is_workbook(data, source):
        with sheets.open_workbook(data, source) as found:
            return read_sheets(found, source, reading)
    try:
        return _read_text(data, beside, source, reading)
    except InputError as error:
        # Only now, as a table with a wrong name or an odd title is still read.
        if other := formats.other_by_start(data) or (formats.other_by_name([name]) and ending):
            raise not_read(source, other) from error
        raise


def _read_text(
    data: bytes, beside: Mapping[str, bytes], source: str, reading: Reading
) -> Features | Layers:
    start = data[:4096].translate(None, b"\x00\xef\xbb\xbf\xfe\xff").lstrip()
    if not start:
        raise InputError(Message("file_empty", source=source))
    if not start.startswith(b"<") and any(byte < 9 for byte in start[:512]):
        raise not_read(source, "")
    within_limit(len(data), limits.MAX_TEXT_BYTES, "bytes", source)
    if start.startswith(b"<"):
        return _read_xml(data, beside, source, reading)
    if dxf.is_dxf(data):
        return dxf.read_dxf(data, source, reading)
    text = decode(data, source, reading.encoding, reading.notes)
    if start.startswith((b"{", b"[")) or source.lower().endswith("json"):
        return read_geojson(text, source, reading)
    table = read_csv(text, source, reading)
    del text  # it may take as much memory as the shapes
    return with_positions(table, reading)


def _read_xml(
    data: bytes, beside: Mapping[str, bytes], source: str, reading: Reading
) -> Features | Layers:
    if reading.fixes and timed.is_gpx(data):
        return timed.read_gpx_fixes(data, source, reading)
    root = parse_xml(data, source, reading)
    if reading.fixes and root.find(".//Placemark//when") is not None:
        return timed.read_kml_fixes(root, source)
    if root.tag == "gpx":
        return markup.read_gpx(root, source)
    if root.tag in ("kml", "Document", "Folder"):
        return markup.read_kml(root, source, reading)
    if root.tag in ("ISO11783_TaskData", "XFC"):
        return read_isoxml(root, beside, source, reading)
    if root.find("body/spreadsheet") is not None:
        return read_sheets(sheets.open_document_sheets(root, source), source, reading)
    if other := formats.other_by_root(root.tag):
        raise not_read(source, other)
    raise InputError(Message("xml_unknown", source=source, root=root.tag[:40]))


def layer_files(names: list[PurePosixPath]) -> list[PurePosixPath]:
    """Of the files in a zip, those that are read as its layers. A geodatabase is its folder."""
    endings = _endings(names)
    for sought in _SOUGHT_IN_A_ZIP:
        if found := [name for name, ending in endings.items() if ending in sought]:
            return found
    return []


def _endings(names: list[PurePosixPath]) -> dict[PurePosixPath, str]:
    """The format of each thing in a zip. XML is metadata, unless it has ISOXML's name."""
    endings = {}
    for name in names:
        if formats.GEODATABASE_PART.fullmatch(name.name):
            endings[name.parent] = formats.GEODATABASE
        elif name.suffix.lower() != ".xml" or name.name.lower() == formats.ISOXML_FILE:
            endings[name] = name.suffix.lower()
    return endings


def _zipped_layers(data: bytes, path: Path, reading: Reading) -> Layers:
    names = names_in(data, str(path))
    mains = layer_files(names)
    if not mains:
        raise _no_layer(path, names)
    within_limit(len(mains), limits.MAX_LAYERS, "layers", path)
    stems = {name.stem for name in mains}
    others = [n for n, ending in _endings(names).items() if ending in _SOUGHT_IN_A_ZIP[1]]
    if unread := [name.name for name in others if name.stem not in stems]:
        reading.notes.append(Message("layers_not_read", file=path.name, names=unread))
    wanted = [name for name in names if name in mains or _is_a_part(name)]
    members = unzip_named(data, str(path), wanted)
    layers: Layers = []
    for main in mains:
        source = f"{path} ({main.name[:80]})"
        folder = main.parent if main in members else main
        beside = {n.name.lower(): part for n, part in members.items() if n.parent == folder}
        if main in members:
            found = _read_file(main, members[main], beside, source, reading)
        else:
            tables = {
                n: part for n, part in beside.items() if formats.GEODATABASE_PART.fullmatch(n)
            }
            found = databases.read_geodatabase(tables, source)
        layers += _named(found, main) if isinstance(found, Features) else found
        within_limit(sum(len(part) for _, part in layers), limits.MAX_FEATURES, "features", path)
    return layers


def _is_a_part(name: PurePosixPath) -> bool:
    patterns = (formats.GEODATABASE_PART, formats.ISOXML_PART)
    is_of_family = any(name.suffix.lower() in family[1:] for family in _FAMILIES)
    return is_of_family or any(pattern.fullmatch(name.name) for pattern in patterns)


def _named(features: Features, file: PurePosixPath) -> Layers:
    """A file's own layers, such as KML's folders, or else one that is named after it."""
    if file.suffix.lower() == ".shp" or LAYER not in features.columns:
        return [(file.stem, features)]
    folders = features.columns[LAYER]
    return [(name or file.stem, features.take(folders == name)) for name in dict.fromkeys(folders)]


def _no_layer(path: Path, names: list[PurePosixPath]) -> InputError:
    if formats.other_by_name([path]):
        return not_read(str(path), path.suffix.lower())
    if other := formats.other_by_name(names):
        return not_read(f"{path} ({other.name[:80]})", other.suffix.lower())
    if inner := [name for name in names if name.suffix.lower() in (".zip", ".kmz", ".xml")]:
        return InputError(Message("zip_in_zip", source=path, name=inner[0].name[:80]))
    return InputError(Message("zip_without_layer", source=path))
