"""CAD drawings in ASCII DXF. They name no coordinate system."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.text import decode, file_name, known_encoding, without_mark
from vendange._common.words.catalogue import Message
from vendange._gis import limits
from vendange._gis.features import LAYER, Features, Objects, Reading, unit_of
from vendange._gis.gdal import SNIFFED_BYTES, RawLayer, layer_names, read_layer, scratch_copy
from vendange._gis.limits import within_limit

# A hidden column, filled for the polygons that were drawn as lines.
CLOSED_LINE = "closed line"

_START = re.compile(rb"(999\n.*\n)*0\nSECTION\n")
_COMMENT = b"999\n" + b"-" * 124 + b"\n"
_ANNOTATION = re.compile("Text|Dimension|Leader|Attribute")
# A group that is larger holds ground, and is not the symbol of a post or a vine.
_SYMBOL_SIZE = 10
_ESCAPE = re.compile(r"\\U\+(?!00[01])([0-9A-Fa-f]{4})")
# By the code in $INSUNITS.
_UNITS = {
    "1": ("inches", 0.0254), "2": ("feet", 0.3048), "4": ("millimetres", 0.001),
    "5": ("centimetres", 0.01), "10": ("yards", 0.9144), "21": ("US survey feet", 1200 / 3937),
}  # fmt: skip
_USUAL_BLOCK_METRES = 200


def is_dxf(data: bytes) -> bool:
    """Whether a file begins as an ASCII DXF drawing does."""
    return bool(_START.match(_tidied(data[:4096])))


def read_dxf(data: bytes, source: str, reading: Reading) -> Features:
    """What is drawn, without its lettering. A closed line is a polygon, and a symbol a point."""
    within_limit(max(map(data.count, b"\r\n")), limits.MAX_VALUES, "lines", source)
    data = _tidied(data)
    if not data.rstrip(b"\x00\x1a \r\n").upper().endswith(b"EOF"):
        raise InputError(Message("dxf_cut_short", source=source))
    within_limit(_symbols(data), limits.MAX_FEATURES, "features", source)
    named = _header(data, b"DWGCODEPAGE").replace("_", " ")
    # Since 2007 a drawing is UTF-8, whatever code page it names.
    text = decode(data, source, reading.encoding or known_encoding(named), reading.notes)
    text = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    copy = _COMMENT * (SNIFFED_BYTES // len(_COMMENT)) + text.encode(errors="replace")
    # Groups stay closed, since groups of groups can make a small file draw without end.
    config = {"DXF_INLINE_BLOCKS": "FALSE", "DXF_ENCODING": "UTF-8"}
    with scratch_copy({"layer.dxf": copy}, source, **config) as folder:
        path = folder / "layer.dxf"
        layers = {name: read_layer(path, source, layer=name) for name in layer_names(path)}
    drawn = layers["entities"]
    shapes = np.array(drawn.shapes, dtype=object)
    are_rings = shapely.is_closed(shapes) & (shapely.get_type_id(shapes) == 1)
    for index in np.flatnonzero(are_rings & (shapely.get_num_points(shapes) > 3)):
        shapes[index] = shapely.Polygon(shapes[index].coords)
    columns = {LAYER: drawn.columns["Layer"], CLOSED_LINE: ["yes" * int(r) for r in are_rings]}
    columns = _attributes(drawn, source) | columns
    crs = _system(_header(data, b"INSUNITS"), shapes)
    if groups := _large_groups(drawn, layers.get("blocks"), _SYMBOL_SIZE / unit_of(crs)[1]):
        reading.warnings.append(Message("groups_not_opened", file=file_name(source), names=groups))
    features = RawLayer(shapes, columns, crs, frozenset([CLOSED_LINE])).features(source)
    kinds = zip(drawn.columns["SubClasses"], drawn.columns["PaperSpace"], strict=True)
    kept = [not (on_paper == 1 or _ANNOTATION.search(kind or "")) for kind, on_paper in kinds]
    ground = features.take(np.array(kept, dtype=bool))
    return replace(ground, places=np.arange(len(ground)) + 1)


def _header(data: bytes, variable: bytes) -> str:
    found = re.search(rb"\n\$%b\n\d+\n(\w{1,20})\n" % variable, data)
    return found[1].decode() if found else ""


def _system(code: str, shapes: Objects) -> str:
    """The drawing's unit, as a system that is tied to no place. Empty for metres, or for none."""
    if code not in _UNITS or shapely.is_missing(shapes).all():
        return ""
    name, metres = _UNITS[code]
    west, south, east, north = shapely.total_bounds(shapes)
    # Templates say millimetres or inches, and are drawn on in metres. Only the size can tell.
    if metres < 0.1 and max(east - west, north - south) * metres**0.5 < _USUAL_BLOCK_METRES:
        return ""
    return f'LOCAL_CS["drawing",UNIT["{name}",{metres!r}]]'


def _attributes(drawn: RawLayer, source: str) -> dict[str, list[Any]]:
    """A column for each tag of the symbols' attributes, which GDAL gives as `TAG value`."""
    lists = drawn.columns.get("BlockAttributes", [])
    records = [
        dict(text.partition(" ")[::2] for text in (() if own is None else own)) for own in lists
    ]
    tags = dict.fromkeys(tag for record in records for tag in record)
    within_limit(len(tags) * len(records), limits.MAX_VALUES, "values", source)
    return {tag: [record.get(tag) for record in records] for tag in tags}


def _tidied(data: bytes) -> bytes:
    """Without the marks, spaces and line ends that an editor may have added, and GDAL trips on."""
    return b"\n".join(map(bytes.strip, without_mark(data).lstrip().splitlines())) + b"\n"


def _symbols(data: bytes) -> int:
    """How many symbols are placed, of which one line of the file may place any number."""
    lines = iter(data.splitlines())
    total, copies, is_symbol = 0, 0, False
    for code, value in zip(lines, lines, strict=False):
        number = re.match(rb"\+?(\d{1,9})", code)
        group = int(number[1]) if number else 0
        if group == 0:
            total += copies
            is_symbol = value.upper() == b"INSERT"
            copies = int(is_symbol)
        elif is_symbol and group in (70, 71) and (count := re.match(rb"\+?0*(\d{1,9})", value)):
            copies = min(copies * max(int(count[1]), 1), limits.MAX_FEATURES + 1)
    return total


def _large_groups(drawn: RawLayer, groups: RawLayer | None, size: float) -> list[str]:
    if groups is None or not len(groups.shapes):
        return []
    west, south, east, north = shapely.bounds(groups.shapes).T
    is_large = np.hypot(east - west, north - south) > size
    large = {name for name, big in zip(groups.columns["Block"], is_large, strict=True) if big}
    placed = zip(drawn.columns["BlockName"], drawn.columns["PaperSpace"], strict=True)
    return sorted({name for name, on_paper in placed if name in large and on_paper != 1})
