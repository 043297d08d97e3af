"""Reading any vector file or table, by what it holds."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path, PurePosixPath
from typing import Any

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._files import gdal, limits
from vendange._files.archives import unzip
from vendange._files.features import LAYER, Features, Reading
from vendange._files.geojson import from_geo_interface, read_geojson
from vendange._files.limits import within_limit
from vendange._files.markup import read_markup
from vendange._files.tables import is_workbook, read_csv, read_workbook
from vendange._files.text import decode

_TEXTS = (".geojson", ".json", ".kml", ".gpx", ".csv", ".tsv")
_LAYER_FILES = (".shp", ".gpkg", *_TEXTS)
_FORMATS = "GeoJSON, Shapefile, GeoPackage, KML, KMZ, GPX, CSV or xlsx"


def read_features(source: Any, role: str, reading: Reading) -> Features:
    """The features of a file, or of a Python object, which messages then call `role`."""
    if not isinstance(source, str | PathLike):
        return from_geo_interface(source, role)
    path = Path(source)
    if path.suffix.lower() in gdal.SHAPEFILE_PARTS:
        parts = {file.suffix.lower(): read_bytes(file) for file in (path, *side_files(path))}
        if ".shp" not in parts:
            raise InputError(
                f"{path}: has no .shp file beside it. Keep a Shapefile's parts together."
            )
        return gdal.read_shapefile(parts, str(path), reading)
    is_text = path.suffix.lower() in _TEXTS
    data = read_bytes(path, limits.MAX_TEXT_BYTES) if is_text else read_bytes(path)
    if data.startswith(gdal.GEOPACKAGE_START):
        journal = b"".join(map(read_bytes, side_files(path)))
        return Features.joined(str(path), gdal.read_geopackage(data, journal, str(path)))
    if not data.startswith((b"PK\x03", b"PK\x05")):
        return _read_text(data, str(path), reading)
    if is_workbook(data):
        return Features.joined(str(path), read_workbook(data, str(path), reading))
    members = unzip(data, str(path), (*_LAYER_FILES, *gdal.SHAPEFILE_PARTS))
    return Features.joined(str(path), _zipped_layers(members, str(path), reading))


def side_files(path: Path) -> list[Path]:
    """The files beside `path` that are read with it, whatever the case of their names."""
    if path.suffix.lower() in gdal.SHAPEFILE_PARTS:
        names = {path.stem + suffix for suffix in gdal.SHAPEFILE_PARTS}
    elif path.suffix.lower() == ".gpkg":
        names = {f"{path.name}-wal"}
    elif path.suffix.lower() in (".tif", ".tiff"):
        names = {path.stem + suffix for suffix in (".tfw", ".tifw", ".wld", ".prj")}
        names |= {f"{path.name}.aux.xml", f"{path.name}.msk"}
    else:
        return []
    wanted = {name.lower() for name in names} - {path.name.lower()}
    try:
        return sorted(f for f in path.parent.iterdir() if f.name.lower() in wanted and f.is_file())
    except OSError:
        return []  # reading `path` itself says what is wrong


def _read_text(data: bytes, source: str, reading: Reading) -> Features:
    within_limit(len(data), limits.MAX_TEXT_BYTES, "bytes", source)
    start = data[:4096].translate(None, b"\x00\xef\xbb\xbf\xfe\xff").lstrip()
    if not start:
        raise InputError(f"{source}: is empty. Export it again.")
    if start.startswith(b"<"):
        return read_markup(data, source, reading)
    if any(byte < 9 for byte in start[:512]):
        raise InputError(f"{source}: is in no format that is read here. Save it as {_FORMATS}.")
    text = decode(data, source, reading.encoding, reading.notes)
    if start.startswith((b"{", b"[")) or source.lower().endswith("json"):
        return read_geojson(text, source)
    return read_csv(text, source, reading)


def _zipped_layers(
    members: Mapping[PurePosixPath, bytes], source: str, reading: Reading
) -> list[tuple[str, Features]]:
    names = [name for name in members if name.suffix.lower() in _LAYER_FILES]
    # Tables and JSON that come with GIS layers are most often metadata.
    names = [name for name in names if name.suffix.lower() not in (".json", ".csv")] or names
    if not names:
        raise InputError(f"{source}: holds no layer. Zip a {_FORMATS} file.")
    within_limit(len(names), limits.MAX_LAYERS, "layers", source)
    layers = []
    for name in names:
        where, suffix = f"{source} ({name.name[:80]})", name.suffix.lower()
        if suffix == ".shp":
            stem = str(name.with_suffix("")).lower()
            parts = {
                part.suffix.lower(): data
                for part, data in members.items()
                if str(part.with_suffix("")).lower() == stem
            }
            layers.append((name.stem, gdal.read_shapefile(parts, where, reading)))
        elif suffix == ".gpkg":
            layers += gdal.read_geopackage(members[name], b"", where)
        else:
            features = _read_text(members[name], where, reading)
            folders = features.columns.get(LAYER, [""] * len(features))
            for folder in dict.fromkeys(folders):
                layers.append((folder or name.stem, features.take([f == folder for f in folders])))
        within_limit(sum(len(part) for _, part in layers), limits.MAX_FEATURES, "features", source)
    return layers
