"""GeoPackages, Esri file geodatabases and FlatGeobuf."""

import re
import sqlite3
from collections.abc import Mapping
from contextlib import closing
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._gis import limits
from vendange._gis.features import Features
from vendange._gis.formats import not_read
from vendange._gis.gdal import layer_names, read_layer, read_layers, scratch_copy
from vendange._gis.limits import within_limit

SQLITE_START = b"SQLite format 3\x00"
FLATGEOBUF_START = b"fgb\x03fgb"

_CATALOGUE = ("gpkg_spatial_ref_sys", "gpkg_contents", "gpkg_geometry_columns")
_PLAIN_TYPE = re.compile(r"\w* ?(\(\d+\))?")


def read_geopackage(data: bytes, journal: bytes, source: str) -> list[tuple[str, Features]]:
    """The vector layers of a GeoPackage. `journal` holds edits from a program that has it open."""
    if not data.startswith(SQLITE_START):
        raise InputError(Message("begins_otherwise", source=source, kind=Message("a_geopackage")))
    with scratch_copy({"given.db": data, "given.db-wal": journal}, source) as folder:
        names = _copy_tables(folder / "given.db", folder / "layers.gpkg", source)
        return read_layers(folder / "layers.gpkg", names, source)


def _copy_tables(given: Path, copy: Path, source: str) -> list[str]:
    """Make a GeoPackage of the plain tables of features in another, and give their names.

    Views, triggers and virtual tables would run the file's own SQL, which may never end.
    """
    with closing(sqlite3.connect(copy, isolation_level=None)) as database:
        database.execute("PRAGMA synchronous = OFF")
        database.execute(f"PRAGMA application_id = {int.from_bytes(b'GPKG')}")
        database.execute("PRAGMA user_version = 10200")
        database.execute("ATTACH ? AS given", [str(given)])
        plain = (
            "SELECT name FROM given.sqlite_master "
            "WHERE type = 'table' AND rootpage > 0 AND sql LIKE 'create table%'"
        )
        tables = {name for (name,) in database.execute(plain)}
        if "gpkg_contents" not in tables:
            raise not_read(source, ".sqlite")
        listed = "SELECT table_name FROM given.gpkg_contents WHERE data_type = 'features'"
        names = [str(name) for (name,) in database.execute(listed) if name in tables]
        within_limit(len(names), limits.MAX_LAYERS, "layers", source)
        for table in tables.intersection([*_CATALOGUE, *names]):
            _copy_table(database, table, source)
    return names


def _copy_table(database: sqlite3.Connection, table: str, source: str) -> None:
    about = "SELECT name, type, pk FROM pragma_table_xinfo(?, 'given')"
    columns = database.execute(about, [table]).fetchall()
    has_one_key = sum(bool(is_key) for _, _, is_key in columns) == 1
    definitions = ", ".join(
        f"{_quoted(name)} {kind if _PLAIN_TYPE.fullmatch(kind) else 'TEXT'}"
        + (" PRIMARY KEY" if is_key and has_one_key else "")
        for name, kind, is_key in columns
    )
    database.execute(f"CREATE TABLE main.{_quoted(table)} ({definitions})")
    copied = database.execute(
        f"INSERT INTO main.{_quoted(table)} SELECT * FROM given.{_quoted(table)} LIMIT ?",
        [limits.MAX_FEATURES + 1],
    )
    within_limit(copied.rowcount, limits.MAX_FEATURES, "features", source)


def _quoted(name: str) -> str:
    return '"{}"'.format(name.replace('"', '""'))


def read_geodatabase(parts: Mapping[str, bytes], source: str) -> list[tuple[str, Features]]:
    """The feature classes of a file geodatabase, from its tables by name."""
    files = {f"layers.gdb/{name.lower()}": data for name, data in parts.items()}
    if "layers.gdb/a00000001.gdbtable" not in files:
        raise InputError(Message("geodatabase_in_part", source=source))
    with scratch_copy(files, source) as folder:
        path = folder / "layers.gdb"
        return read_layers(path, layer_names(path), source)


def read_flatgeobuf(data: bytes, source: str) -> Features:
    """The one layer of a FlatGeobuf file."""
    if not data.startswith(FLATGEOBUF_START):
        raise InputError(Message("begins_otherwise", source=source, kind=Message("a_flatgeobuf")))
    # The last byte of its mark may be any. A nought ends it as text, for drivers that seek words.
    copy = FLATGEOBUF_START + b"\x00" + data[len(FLATGEOBUF_START) + 1 :]
    with scratch_copy({"layer.fgb": copy}, source) as folder:
        return read_layer(folder / "layer.fgb", source).features(source)
