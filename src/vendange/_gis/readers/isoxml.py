"""ISOXML (ISO 11783-10), versions 3 and 4: boundaries, guidance lines, zones and marked places.

The format's attributes are single letters. A is a type or an id, and B is a name. A point has its
latitude in C and its longitude in D.
"""

from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element

import shapely

from vendange._common.errors import InputError
from vendange._common.text import to_number
from vendange._gis.features import LAYER, LON_LAT, Features, Reading
from vendange._gis.formats import ISOXML_PART
from vendange._gis.safe_xml import parse_xml

GUIDANCE = "guidance"

_POLYGONS = {
    "1": "boundary", "2": "zones", "3": "water", "4": "building", "5": "road", "6": "obstacle",
    "10": "headland", "12": "windbreak",
}  # fmt: skip
_LINES = {"3": "tramline", "5": GUIDANCE, "6": "drain", "7": "fence", "9": "obstacle"}
_POINTS = {"3": "gate", "4": "storage", "5": "obstacle"}
_OUTER_RING, _HOLE = "1", "2"

# Its layer, its name and its shape.
_Thing = tuple[str, str, shapely.Geometry | None]


def read_isoxml(
    root: Element, parts: Mapping[str, bytes], source: str, reading: Reading
) -> Features:
    """The shapes of each field and task. `parts` are the files beside it, by lower-case name."""
    trees = [root]
    for name in dict.fromkeys(f"{link.get('A')}.XML" for link in root.findall("XFR")):
        if not ISOXML_PART.fullmatch(name):
            continue
        if name.lower() not in parts:
            raise InputError(
                f"{source}: is ISOXML whose file {name} is missing. "
                "Keep the whole TASKDATA folder together, or zip it."
            )
        trees.append(parse_xml(parts[name.lower()], f"{source} ({name})", reading))
    fields = [field for tree in trees for field in tree.findall("PFD")]
    field_names = {field.get("A"): field.get("C", "") for field in fields}
    found = [(field.get("C", ""), thing) for field in fields for thing in _in_field(field, source)]
    for task in (task for tree in trees for task in tree.findall("TSK")):
        found += [(field_names.get(task.get("E"), ""), zone) for zone in _zones(task, source)]
    # A line may stand in the ways of both versions, and a zone in each machine's task.
    distinct = {(field, layer, shape): name for field, (layer, name, shape) in found}
    if not distinct:
        raise InputError(
            f"{source}: is ISOXML with no boundary, guidance line or outlined zone; grids and logs "
            "are not read. Export the field with its boundary, or those as a GeoTIFF or CSV."
        )
    in_field, layers, shapes = zip(*distinct, strict=True)
    columns = {LAYER: layers, "field": in_field, "name": distinct.values()}
    return Features.of(source, shapes, columns, LON_LAT)


def _in_field(field: Element, source: str) -> Iterator[_Thing]:
    for polygon in field.findall("PLN"):
        layer = _POLYGONS.get(polygon.get("A", ""), "other")
        yield layer, polygon.get("B", ""), _polygon(polygon, source)
    for line in field.findall("LSG"):
        yield _LINES.get(line.get("A", ""), "other"), line.get("B", ""), _line(line, source)
    for group in field.findall("GGP"):
        for pattern in group.findall("GPN"):
            for line in pattern.findall("LSG"):
                name = pattern.get("B") or line.get("B") or group.get("B", "")
                yield GUIDANCE, name, _line(line, source)
    for point in field.findall("PNT"):
        layer = _POINTS.get(point.get("A", ""), "other")
        yield layer, point.get("B", ""), shapely.Point(_position(point, source))


def _zones(task: Element, source: str) -> Iterator[_Thing]:
    for zone in task.findall("TZN"):
        for polygon in zone.findall("PLN"):
            name = zone.get("B") or polygon.get("B") or zone.get("A", "")
            yield "zones", name, _polygon(polygon, source)


def _polygon(polygon: Element, source: str) -> shapely.Geometry | None:
    """Version 3 allows several outer rings, and need not close them."""
    rings: dict[str | None, list[shapely.Geometry]] = {_OUTER_RING: [], _HOLE: []}
    for ring in polygon.findall("LSG"):
        if len(points := _positions(ring, source)) > 2:
            area = shapely.make_valid(shapely.Polygon(points), method="structure")
            rings.setdefault(ring.get("A"), []).append(area)
    return shapely.union_all(rings[_OUTER_RING]).difference(shapely.union_all(rings[_HOLE]))


def _line(line: Element, source: str) -> shapely.LineString | None:
    points = _positions(line, source)
    return shapely.LineString(points) if len(points) > 1 else None


def _positions(line: Element, source: str) -> list[tuple[float, float]]:
    return [_position(point, source) for point in line.findall("PNT")]


def _position(point: Element, source: str) -> tuple[float, float]:
    north, east = point.get("C", "").strip(), point.get("D", "").strip()
    lon, lat = to_number(east, "."), to_number(north, ".")
    if lon is None or lat is None or abs(lon) > 180 or abs(lat) > 90:
        raise InputError(
            f"{source}: a <PNT> has C = {north[:30]!r} and D = {east[:30]!r}, which are no "
            "latitude and longitude. Export it again, with its points in the XML."
        )
    return lon, lat
