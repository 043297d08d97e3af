"""Shapefiles."""

from collections.abc import Mapping
from dataclasses import replace

from vendange._common.errors import InputError
from vendange._common.text import decode, file_name, known_encoding
from vendange._common.words.catalogue import Message
from vendange._gis.features import Features, Reading
from vendange._gis.gdal import EVERY_BYTE, read_layer, scratch_copy

_START = b"\x00\x00\x27\x0a"
# The header codes of a .dbf that are worth trusting; others are often written by default.
_DBF_CODE_PAGES = {
    0x01: "cp437", 0x02: "cp850", 0x64: "cp852", 0x65: "cp866",
    0xC8: "cp1250", 0xC9: "cp1251", 0xCA: "cp1254", 0xCB: "cp1253",
}  # fmt: skip


def read_shapefile(parts: Mapping[str, bytes], source: str, reading: Reading) -> Features:
    """A Shapefile from its parts, by suffix."""
    if not parts[".shp"].startswith(_START):
        raise InputError(Message("shapefile_unknown", source=source))
    if len(parts[".shp"]) < 2 * int.from_bytes(parts[".shp"][24:28], "big"):
        raise InputError(Message("file_cut_short", source=source))
    if ".shx" not in parts:
        raise InputError(Message("shx_missing", source=source))
    if ".dbf" not in parts:
        reading.warnings.append(Message("dbf_missing", file=file_name(source)))
    files = {f"layer{s}": parts[s] for s in (".shp", ".shx", ".dbf") if s in parts}
    with scratch_copy(files, source) as folder:
        layer = read_layer(folder / "layer.shp", source, encoding=EVERY_BYTE)
    if len(layer.shapes) < (len(parts[".shx"]) - 100) // 8 - _deleted(parts.get(".dbf", b"")):
        raise InputError(Message("features_missing", source=source, ending=".shx"))
    header_code = parts.get(".dbf", b"")[29:30]
    encoding = (
        reading.encoding
        or known_encoding(parts.get(".cpg", b"")[:40].decode("ascii", "ignore"))
        or (_DBF_CODE_PAGES.get(header_code[0]) if header_code else None)
    )
    layer = replace(layer, crs=decode(parts.get(".prj", b""), source, "latin-1").strip())
    features = layer.decoded(source, encoding, reading).features(source)
    if ".dbf" in parts and len(features) and not features.columns:  # GDAL passes over it in silence
        reading.warnings.append(Message("dbf_unread", file=file_name(source)))
    return features


def _deleted(dbf: bytes) -> int:
    """How many records an editor has struck out, and GDAL skips."""
    start, size = (int.from_bytes(dbf[at : at + 2], "little") for at in (8, 10))
    return dbf[start::size].count(b"*") if size else 0
