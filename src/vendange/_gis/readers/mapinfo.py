"""MapInfo tables, as TAB or as MIF."""

import re
from collections.abc import Mapping

from vendange._common.errors import InputError
from vendange._common.text import without_mark
from vendange._common.words.catalogue import Message
from vendange._gis.features import Features, Reading
from vendange._gis.gdal import EVERY_BYTE, SNIFFED_BYTES, read_layer, scratch_copy

_CHARSET = re.compile(rb'(?i)\bcharset\s+"?(\w*)"?')
_CHARSETS = {
    b"windowslatin1": "cp1252", b"windowslatin2": "cp1250", b"windowscyrillic": "cp1251",
    b"windowsgreek": "cp1253", b"windowsturkish": "cp1254", b"windowshebrew": "cp1255",
    b"windowsbalticrim": "cp1257", b"windowsjapanese": "cp932", b"windowssimpchinese": "gbk",
    b"iso8859_1": "cp1252", b"iso8859_2": "iso8859-2", b"codepage850": "cp850",
}  # fmt: skip
_FIELDS = re.compile(rb"(?i)\btype\s+(native|linked|dbf)\b.*\s+fields\s+(\d{1,4})[ \t]*\r?\n")
_FIELD = re.compile(
    rb'\s*("?[\w\x80-\xff#%. -]+?"?\s+[A-Za-z]+(\s*\([\d, ]+\))?)(?i:\s+index.*)?\s*;?\s*'
)


def is_mapinfo_tab(data: bytes) -> bool:
    """Whether a .tab file is MapInfo's, and not a table with tabs between its cells."""
    return without_mark(data[:100]).lstrip()[:6].lower() == b"!table"


def read_tab(parts: Mapping[str, bytes], source: str, reading: Reading) -> Features:
    """A native table from its parts, by suffix."""
    header, cells = _plain_header(parts[".tab"], source)
    if missing := [suffix for suffix in (".map", ".id", cells) if suffix not in parts]:
        raise InputError(Message("tab_part_missing", source=source, ending=missing[0], cells=cells))
    files = {".tab": header} | {suffix: parts[suffix] for suffix in (".map", ".id", cells)}
    return _read(files, parts[".tab"], source, reading)


def _plain_header(given: bytes, source: str) -> tuple[bytes, str]:
    """A header with nothing but the columns, and the suffix of the file of cells.

    The real one may name other files anywhere: views, seamless tables and rasters do.
    """
    found = _FIELDS.search(given)
    lines = given[found.end() :].splitlines()[: int(found[2])] if found else []
    columns = [match[1] for line in lines if (match := _FIELD.fullmatch(line[:200]))]
    if not found or len(columns) != int(found[2]) or b"\\isseamless" in given.lower():
        raise InputError(Message("tab_not_native", source=source))
    kind, cells = (b"DBF", ".dbf") if found[1].lower() == b"dbf" else (b"NATIVE", ".dat")
    head = [b"!table", b"!version 300", b"!charset Neutral", b"", b"Definition Table"]
    head += [b'Type %s Charset "Neutral"' % kind, b"Fields %d" % len(columns)]
    return b"\n".join([*head, *(column + b" ;" for column in columns), b""]), cells


def read_mif(parts: Mapping[str, bytes], source: str, reading: Reading) -> Features:
    """An interchange file from its parts, by suffix."""
    given = without_mark(parts[".mif"]).lstrip()
    if given[:7].lower() != b"version":
        raise InputError(Message("begins_otherwise", source=source, kind=Message("a_mif")))
    if ".mid" not in parts and not re.search(rb"(?im)^\s*columns\s+0\b", given):
        raise InputError(Message("mid_missing", source=source))
    text = _CHARSET.sub(b'Charset "Neutral"', given, count=1)
    files = {".mif": b"\n" * SNIFFED_BYTES + text, ".mid": without_mark(parts.get(".mid", b""))}
    features = _read(files, given, source, reading)
    records = re.sub(rb'"[^"]*"', b"text", files[".mid"]).rstrip(b"\x1a\x00").splitlines()
    if len(features) < sum(bool(record.strip()) for record in records):
        raise InputError(Message("features_missing", source=source, ending=".mid"))
    return features


def _read(files: Mapping[str, bytes], header: bytes, source: str, reading: Reading) -> Features:
    charset = _CHARSET.search(header)
    encoding = reading.encoding or (_CHARSETS.get(charset[1].lower()) if charset else None)
    with scratch_copy({f"layer{suffix}": data for suffix, data in files.items()}, source) as folder:
        main = folder / f"layer{next(iter(files))}"
        layer = read_layer(main, source, encoding=EVERY_BYTE)
    return layer.decoded(source, encoding, reading).features(source)
