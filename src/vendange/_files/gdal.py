"""Shapefiles and GeoPackages, through GDAL.

GDAL picks a driver by what a file holds, and some drivers follow links. So it is shown only
copies, in a scratch folder, that are known to begin as their format does.
"""

import sqlite3
import warnings
from collections.abc import Iterator, Mapping
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import shapely

from vendange._common.errors import InputError
from vendange._files import limits
from vendange._files.features import Features, Reading
from vendange._files.limits import within_limit
from vendange._files.proj_data import import_with_own_proj_data
from vendange._files.text import decode, known_encoding

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
SHAPEFILE_START = b"\x00\x00\x27\x0a"
GEOPACKAGE_START = b"SQLite format 3\x00"

# The header codes of a .dbf that are worth trusting; others are often written by default.
_DBF_CODE_PAGES = {
    0x01: "cp437", 0x02: "cp850", 0x64: "cp852", 0x65: "cp866",
    0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253",
}  # fmt: skip


@contextmanager
def scratch_copy(files: Mapping[str, bytes], source: str) -> Iterator[Path]:
    """A folder with `files` in it. What GDAL raises while it is open becomes an `InputError`."""
    errors = import_with_own_proj_data("pyogrio").errors
    faults = (errors.DataSourceError, errors.DataLayerError, sqlite3.Error)
    with TemporaryDirectory(prefix="vendange-") as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="pyogrio")
        try:
            for name, data in files.items():
                Path(folder, name).write_bytes(data)
            yield Path(folder)
        except InputError:
            raise
        except (*faults, ValueError, LookupError, OSError, OverflowError) as error:
            cause = str(error).replace(folder, "").split(";")[0][:200]
            raise InputError(f"{source}: cannot be read ({cause}). Export it again.") from error


def read_layer(
    path: Path, source: str, layer: str | None = None, encoding: str | None = None
) -> tuple[Any, dict[str, list[Any]], str]:
    """The shapes, columns and coordinate system of a layer in a scratch copy."""
    pyogrio = import_with_own_proj_data("pyogrio")
    info = pyogrio.read_info(path, layer=layer, encoding=encoding, force_feature_count=True)
    within_limit(info["features"], limits.MAX_FEATURES, "features", source)
    within_limit(info["features"] * len(info["fields"]), limits.MAX_VALUES, "values", source)
    meta, _, wkb, fields = pyogrio.raw.read(
        path, layer=layer, encoding=encoding, force_2d=True, datetime_as_string=True
    )
    if wkb is None:
        return [], {}, ""
    # A vertex takes 16 bytes, and a point 5 more.
    within_limit(sum(len(b) for b in wkb if b) // 21, limits.MAX_VERTICES, "vertices", source)
    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    columns = {name: cells.tolist() for name, cells in zip(meta["fields"], fields, strict=True)}
    return shapes, columns, meta["crs"] or ""


def read_shapefile(parts: Mapping[str, bytes], source: str, reading: Reading) -> Features:
    """A Shapefile from its parts, by suffix."""
    if not parts[".shp"].startswith(SHAPEFILE_START):
        raise InputError(f"{source}: does not begin as a Shapefile does. Export it again.")
    if len(parts[".shp"]) < 2 * int.from_bytes(parts[".shp"][24:28], "big"):
        raise InputError(f"{source}: is cut short. Copy or export it again.")
    if ".shx" not in parts:
        raise InputError(
            f"{source}: its .shx file is missing. Keep the .shp, .shx, .dbf and .prj together."
        )
    if ".dbf" not in parts:
        reading.warnings.append(f"{source}: its .dbf file is missing, so it has no columns.")
    files = {f"layer{s}": parts[s] for s in (".shp", ".shx", ".dbf") if s in parts}
    with scratch_copy(files, source) as folder:
        # Latin-1 keeps every byte, so that the real encoding can be settled afterwards.
        shapes, columns, _ = read_layer(folder / "layer.shp", source, encoding="ISO-8859-1")
    if len(shapes) < (len(parts[".shx"]) - 100) // 8 - _deleted(parts.get(".dbf", b"")):
        raise InputError(f"{source}: has fewer features than its .shx lists. Export it again.")
    header_code = parts.get(".dbf", b"")[29:30]
    encoding = (
        reading.encoding
        or known_encoding(parts.get(".cpg", b"")[:40].decode("ascii", "ignore"))
        or (_DBF_CODE_PAGES.get(header_code[0]) if header_code else None)
    )

    def decoded(value: Any) -> Any:
        if not isinstance(value, str) or value.isascii():
            return value
        return decode(value.encode("latin-1", "replace"), source, encoding, reading.notes)

    columns = {decoded(name): [decoded(cell) for cell in cells] for name, cells in columns.items()}
    crs = decode(parts.get(".prj", b""), source, "latin-1", []).strip()
    return Features.of(source, shapes, columns, crs)


def _deleted(dbf: bytes) -> int:
    """How many records an editor has struck out, and GDAL skips."""
    start, size = (int.from_bytes(dbf[at : at + 2], "little") for at in (8, 10))
    return dbf[start::size].count(b"*") if size else 0


def read_geopackage(data: bytes, journal: bytes, source: str) -> list[tuple[str, Features]]:
    """The vector layers of a GeoPackage. `journal` holds edits from a program that has it open."""
    if not data.startswith(GEOPACKAGE_START):
        raise InputError(f"{source}: does not begin as a GeoPackage does. Export it again.")
    with scratch_copy({"layers.gpkg": data, "layers.gpkg-wal": journal}, source) as folder:
        path = folder / "layers.gpkg"
        # Views, triggers and virtual tables run the file's own SQL, which may never end.
        with closing(sqlite3.connect(path)) as database, database:
            database.execute("PRAGMA writable_schema = ON")
            database.execute(
                "DELETE FROM sqlite_master WHERE type NOT IN ('table', 'index') OR rootpage = 0 "
                "OR sql NOT LIKE 'create table%' AND sql NOT LIKE 'create %index%'"
            )
        with closing(sqlite3.connect(path)) as database:
            query = (
                "SELECT table_name FROM gpkg_contents JOIN sqlite_master ON name = table_name "
                "WHERE data_type = 'features'"
            )
            names = [str(name) for (name,) in database.execute(query)]
        within_limit(len(names), limits.MAX_LAYERS, "layers", source)
        layers: list[tuple[str, Features]] = []
        for name in names:
            layers.append((name, Features.of(source, *read_layer(path, source, name))))
            count = sum(len(layer) for _, layer in layers)
            within_limit(count, limits.MAX_FEATURES, "features", source)
        return layers
