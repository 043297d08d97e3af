"""ISOXML (ISO 11783-10), versions 3 and 4: boundaries, guidance lines, zones and marked places.

The format's attributes are single letters. A is a type or an id, and B is a name. A point has its
latitude in C and its longitude in D.
"""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any
from xml.etree.ElementTree import Element

import shapely
from pyproj import Geod

from vendange._common.errors import InputError
from vendange._common.text import to_number
from vendange._common.words.catalogue import Message
from vendange._gis import limits
from vendange._gis.features import LAYER, LON_LAT, Features, Reading
from vendange._gis.formats import ISOXML_PART
from vendange._gis.limits import within_limit
from vendange._gis.safe_xml import parse_xml

GUIDANCE = "guidance"
# A hidden column: past which of its ends a guidance line runs on, as `start`, `end` or both.
EXTENDS = "extends"

_POLYGONS = {
    "1": "boundary", "2": "zones", "3": "water", "4": "building", "5": "road", "6": "obstacle",
    "10": "headland", "12": "windbreak",
}  # fmt: skip
_LINES = {"3": "tramline", "5": GUIDANCE, "6": "drain", "7": "fence", "9": "obstacle"}
_POINTS = {"3": "gate", "4": "storage", "5": "obstacle"}
_EXTENSIONS = {"1": "start end", "2": "start", "3": "end"}
_OUTER_RING, _HOLE = "1", "2"
_HEADING_METRES = 10

# Its layer, its shape and its other columns.
_Thing = tuple[str, shapely.Geometry | None, dict[str, Any]]


def read_isoxml(
    root: Element, parts: Mapping[str, bytes], source: str, reading: Reading
) -> Features:
    """The shapes of each field and task. `parts` are the files beside it, by lower-case name."""
    trees = [root]
    for name in dict.fromkeys(f"{link.get('A')}.XML" for link in root.findall("XFR")):
        if not ISOXML_PART.fullmatch(name):
            continue
        if name.lower() not in parts:
            raise InputError(Message("isoxml_part_missing", source=source, name=name))
        trees.append(parse_xml(parts[name.lower()], f"{source} ({name})", reading))
    fields = [field for tree in trees for field in tree.findall("PFD")]
    field_names = {field.get("A"): field.get("C", "") for field in fields}
    found = [(field.get("C", ""), thing) for field in fields for thing in _in_field(field, source)]
    rates = _Rates(trees)
    for task in (task for tree in trees for task in tree.findall("TSK")):
        zones = _zones(task, rates, source)
        found += [(field_names.get(task.get("E"), ""), zone) for zone in zones]
    # A line may stand in the ways of both versions, and a zone in each machine's task.
    distinct: dict[tuple[str, str, Any], dict[str, Any]] = {}
    for field, (layer, shape, cells) in found:
        record = distinct.setdefault((field, layer, shape), {LAYER: layer, "field": field})
        record |= {name: cell for name, cell in cells.items() if cell != ""}
    if not distinct:
        raise InputError(Message("isoxml_empty", source=source))
    names = dict.fromkeys([LAYER, "field", "name", *(n for own in distinct.values() for n in own)])
    within_limit(len(names) * len(distinct), limits.MAX_VALUES, "values", source)
    columns = {name: [record.get(name) for record in distinct.values()] for name in names}
    if len(rated := [name for name in names if name.startswith("rate ")]) == 1:
        columns["rate"] = columns.pop(rated[0])
    features = Features.of(source, [shape for _, _, shape in distinct], columns, LON_LAT)
    return replace(features, hidden=frozenset([EXTENDS]))


def _in_field(field: Element, source: str) -> Iterator[_Thing]:
    for polygon in field.findall("PLN"):
        layer = _POLYGONS.get(polygon.get("A", ""), "other")
        yield layer, _polygon(polygon, source), {"name": polygon.get("B", "")}
    for line in field.findall("LSG"):
        layer = _LINES.get(line.get("A", ""), "other")
        swath = _swath(line) if layer == GUIDANCE else {}
        yield layer, _line(line, source), {"name": line.get("B", ""), **swath}
    for group in field.findall("GGP"):
        for pattern in group.findall("GPN"):
            for line in pattern.findall("LSG"):
                heading = to_number(pattern.get("G", ""), ".")
                # A point with a heading has no length but what it is extended to.
                usual = "1" if len(line.findall("PNT")) == 1 else ""
                cells = {
                    "name": pattern.get("B") or line.get("B") or group.get("B", ""),
                    EXTENDS: _EXTENSIONS.get(pattern.get("F", usual), ""),
                }
                yield GUIDANCE, _line(line, source, heading), cells | _swath(line)
    for point in field.findall("PNT"):
        if _has_position(point):
            layer = _POINTS.get(point.get("A", ""), "other")
            yield layer, shapely.Point(_position(point, source)), {"name": point.get("B", "")}


def _swath(line: Element) -> dict[str, Any]:
    return {"spacing (mm)": to_number(line.get("C", ""), ".") or ""}


class _Rates:
    """The values of a task's zones, as a terminal shows them."""

    def __init__(self, trees: list[Element]) -> None:
        self._products, self._scales = (
            {each.get("A"): each for tree in trees for each in tree.findall(tag)}
            for tag in ("PDT", "VPN")
        )

    def of(self, zone: Element, task: Element) -> dict[str, float]:
        """Each in a column that is named by its task, its product and its kind of quantity."""
        found = {}
        for rate in zone.iter("PDV"):
            product, scale = self._products.get(rate.get("C")), self._scales.get(rate.get("E"))
            shown = {} if scale is None else scale.attrib
            value, offset, factor = (
                to_number(text, ".")
                for text in (rate.get("B", ""), shown.get("B", ""), shown.get("C", ""))
            )
            what = rate.get("A") if product is None else product.get("B")
            if value is not None:
                name = f"rate {task.get('B') or task.get('A')} {what}"
                found[name] = round((value + (offset or 0)) * (factor or 1), 9)
        return found


def _zones(task: Element, rates: _Rates, source: str) -> Iterator[_Thing]:
    for zone in task.findall("TZN"):
        for polygon in zone.findall("PLN"):
            name = zone.get("B") or polygon.get("B") or zone.get("A", "")
            yield "zones", _polygon(polygon, source), {"name": name, **rates.of(zone, task)}


def _polygon(polygon: Element, source: str) -> shapely.Geometry | None:
    """Version 3 allows several outer rings, and need not close them."""
    rings: dict[str | None, list[shapely.Geometry]] = {_OUTER_RING: [], _HOLE: []}
    for ring in polygon.findall("LSG"):
        if len(points := _positions(ring, source)) > 2:
            area = shapely.make_valid(shapely.Polygon(points), method="structure")
            rings.setdefault(ring.get("A"), []).append(area)
    outer, holes = rings.pop(_OUTER_RING), rings.pop(_HOLE)
    if not outer:  # a pond is often drawn as the hole that it makes, or as an obstacle's line
        return shapely.union_all([*holes, *(ring for others in rings.values() for ring in others)])
    return shapely.union_all(outer).difference(shapely.union_all(holes))


def _line(line: Element, source: str, heading: float | None = None) -> shapely.LineString | None:
    points = _positions(line, source)
    if len(points) == 1 and heading is not None:
        points.append(Geod(ellps="WGS84").fwd(*points[0], heading, _HEADING_METRES)[:2])
    return shapely.LineString(points) if len(points) > 1 else None


def _positions(line: Element, source: str) -> list[tuple[float, float]]:
    return [_position(point, source) for point in line.findall("PNT") if _has_position(point)]


def _has_position(point: Element) -> bool:
    """The schema lets a point have none. J names a binary file of positions, which is not read."""
    return any(point.get(key, "").strip() for key in "CDJ")


def _position(point: Element, source: str) -> tuple[float, float]:
    north, east = point.get("C", "").strip(), point.get("D", "").strip()
    lon, lat = to_number(east, "."), to_number(north, ".")
    if lon is None or lat is None or abs(lon) > 180 or abs(lat) > 90:
        raise InputError(
            Message("isoxml_point_wrong", source=source, north=north[:30], east=east[:30])
        )
    return lon, lat
