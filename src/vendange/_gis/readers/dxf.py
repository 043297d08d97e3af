"""CAD drawings in ASCII DXF. They name no coordinate system."""

import re
from dataclasses import replace

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.text import file_name, without_mark
from vendange._common.words.catalogue import Message
from vendange._gis import limits
from vendange._gis.features import LAYER, Features, Reading
from vendange._gis.gdal import SNIFFED_BYTES, RawLayer, layer_names, read_layer, scratch_copy
from vendange._gis.limits import within_limit

# A hidden column, filled for the polygons that were drawn as lines.
CLOSED_LINE = "closed line"

_START = re.compile(rb"(999\n.*\n)*0\nSECTION\n")
_COMMENT = b"999\n" + b"-" * 124 + b"\n"
_ANNOTATION = re.compile("Text|Dimension|Leader|Attribute")
# A group that is larger holds ground, and is not the symbol of a post or a vine.
_SYMBOL_SIZE = 10


def is_dxf(data: bytes) -> bool:
    """Whether a file begins as an ASCII DXF drawing does."""
    return bool(_START.match(_tidied(data[:4096])))


def read_dxf(data: bytes, source: str, reading: Reading) -> Features:
    """What is drawn, without its lettering. A closed line is a polygon, and a symbol a point."""
    within_limit(max(map(data.count, b"\r\n")), limits.MAX_VALUES, "lines", source)
    data = _tidied(data)
    if not data.rstrip(b"\x00\x1a \r\n").upper().endswith(b"EOF"):
        raise InputError(f"{source}: is a DXF drawing that was cut short. Copy or export it again.")
    within_limit(_symbols(data), limits.MAX_FEATURES, "features", source)
    copy = _COMMENT * (SNIFFED_BYTES // len(_COMMENT)) + data
    # Groups stay closed, since groups of groups can make a small file draw without end.
    with scratch_copy({"layer.dxf": copy}, source, DXF_INLINE_BLOCKS="FALSE") as folder:
        path = folder / "layer.dxf"
        layers = {name: read_layer(path, source, layer=name) for name in layer_names(path)}
    drawn = layers["entities"]
    if groups := _large_groups(drawn, layers.get("blocks")):
        reading.warnings.append(Message("groups_not_opened", file=file_name(source), names=groups))
    shapes = np.array(drawn.shapes, dtype=object)
    are_rings = shapely.is_closed(shapes) & (shapely.get_type_id(shapes) == 1)
    for index in np.flatnonzero(are_rings & (shapely.get_num_points(shapes) > 3)):
        shapes[index] = shapely.Polygon(shapes[index].coords)
    columns = {LAYER: drawn.columns["Layer"], CLOSED_LINE: ["yes" * int(r) for r in are_rings]}
    features = RawLayer(shapes, columns, hidden=frozenset([CLOSED_LINE])).features(source)
    kinds = zip(drawn.columns["SubClasses"], drawn.columns["PaperSpace"], strict=True)
    kept = [not (on_paper == 1 or _ANNOTATION.search(kind or "")) for kind, on_paper in kinds]
    ground = features.take(np.array(kept, dtype=bool))
    return replace(ground, places=np.arange(len(ground)) + 1)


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


def _large_groups(drawn: RawLayer, groups: RawLayer | None) -> list[str]:
    if groups is None or not len(groups.shapes):
        return []
    west, south, east, north = shapely.bounds(groups.shapes).T
    is_large = np.hypot(east - west, north - south) > _SYMBOL_SIZE
    large = {name for name, big in zip(groups.columns["Block"], is_large, strict=True) if big}
    placed = zip(drawn.columns["BlockName"], drawn.columns["PaperSpace"], strict=True)
    return sorted({name for name, on_paper in placed if name in large and on_paper != 1})
