"""KML and GPX. GDAL reads a copy that holds their features and nothing that could be a link."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, tostring

from vendange._common.errors import InputError
from vendange._common.text import file_name
from vendange._common.words.catalogue import Message
from vendange._gis import limits
from vendange._gis.features import FOLDER, LAYER, LON_LAT, Features, Reading
from vendange._gis.gdal import read_layer, scratch_copy
from vendange._gis.limits import within_limit
from vendange._gis.readers.balloons import columns_in

Record = dict[str, str | None]

_KML_SHAPES = {"Point", "LineString", "LinearRing", "Polygon", "MultiGeometry"}
_KML_PARTS = _KML_SHAPES | {"outerBoundaryIs", "innerBoundaryIs", "coordinates"}
_GPX_PARTS = {"rtept", "trkseg", "trkpt"}
_GPX_LAYERS = {"wpt": "waypoints", "rte": "routes", "trk": "tracks"}
_GPX_TEXTS = ("name", "type", "desc", "cmt")


def read_kml(root: Element, source: str, reading: Reading) -> Features:
    """The features of a KML file. The folder that holds each counts as its layer."""
    # One flat document, because GDAL would parse the whole file again for each folder.
    copy = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(copy, "Document")
    records: list[Record] = []
    for folders, placemark in _placemarks(root, ()):
        keys = (LAYER, FOLDER, *(f"{FOLDER} {level}" for level in range(2, len(folders))))
        record: Record = {LAYER: "", **dict(zip(keys, folders, strict=False))}
        record |= {"name": placemark.findtext("name")} | _described(placemark.find("description"))
        record |= {d.get("name", ""): d.findtext("value") for d in placemark.iter("Data")}
        record |= {d.get("name", ""): d.text for d in placemark.iter("SimpleData")}
        bare = _numbered(document, "Placemark", len(records))
        records.append(record)
        for track in list(placemark.iter("Track")):
            places = (",".join((place.text or "").split()) for place in track.iter("coord"))
            SubElement(SubElement(placemark, "LineString"), "coordinates").text = " ".join(places)
        # GDAL keeps only one of a placemark's shapes, unless they are gathered.
        if sum(child.tag in _KML_SHAPES for child in placemark) > 1:
            bare = SubElement(bare, "MultiGeometry")
        _copy_parts(placemark, bare, _KML_PARTS, source)
    _one_hole_to_a_boundary(document)
    for link in root.iter("href"):
        if "//" in (link.text or "") and root.find(".//NetworkLink") is not None:
            reading.warnings.append(Message("links_not_followed", file=file_name(source)))
            break
    return _features(copy, "kml", [None] if records else [], records, source)


def _one_hole_to_a_boundary(document: Element) -> None:
    """Google Earth puts all of a polygon's holes in one boundary, and GDAL takes only the first."""
    for polygon in list(document.iter("Polygon")):
        for boundary in polygon.findall("innerBoundaryIs"):
            polygon.remove(boundary)
            for ring in boundary:
                SubElement(polygon, "innerBoundaryIs").append(ring)


def _placemarks(
    parent: Element, folders: tuple[str, ...]
) -> Iterator[tuple[tuple[str, ...], Element]]:
    """Each placemark, and the names of its folders from the inside out."""
    for child in parent:
        if child.tag == "Placemark":
            yield folders, child
        elif child.tag in ("Document", "Folder"):
            name = child.findtext("name")
            yield from _placemarks(child, (name, *folders) if name else folders)


def _described(description: Element | None) -> Record:
    """The columns that a program has written into a description, or else its text."""
    if description is None:
        return {"description": None}
    text = (description.text or "") + "".join(tostring(part, "unicode") for part in description)
    return {**columns_in(text)} or {"description": text}


def read_gpx(root: Element, source: str) -> Features:
    """The waypoints, routes and tracks of a GPX file, each as a layer."""
    copy = Element("gpx", version="1.1", creator="vendange")
    records: list[Record] = []
    for tag, layer in _GPX_LAYERS.items():
        for item in root.findall(tag):
            record = {LAYER: layer} | {key: item.findtext(key) for key in _GPX_TEXTS}
            record |= {e.tag: e.text for e in item.iterfind("extensions//*") if not len(e)}
            bare = _numbered(copy, tag, len(records))
            records.append(record)
            if tag == "wpt":
                bare.attrib = _position(item, source)
            _copy_parts(item, bare, _GPX_PARTS, source)
    layers: list[str | None] = [v for k, v in _GPX_LAYERS.items() if copy.find(k) is not None]
    return _features(copy, "gpx", layers, records, source)


def _numbered(parent: Element, tag: str, number: int) -> Element:
    """A feature named by its number, which ties its shape to its record."""
    feature = SubElement(parent, tag)
    SubElement(feature, "name").text = str(number)
    return feature


def _position(point: Element, source: str) -> dict[str, str]:
    position = {key: point.get(key, "").strip() for key in ("lat", "lon")}
    if not all(
        re.fullmatch(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", v) for v in position.values()
    ):
        raise InputError(
            Message(
                "gpx_point_wrong",
                source=source,
                tag=point.tag,
                lat=position["lat"][:30],
                lon=position["lon"][:30],
            )
        )
    return position


def _copy_parts(original: Element, copy: Element, tags: set[str], source: str) -> None:
    for child in original:
        if child.tag in tags:
            part = SubElement(copy, child.tag)
            if child.tag in ("rtept", "trkpt"):
                part.attrib = _position(child, source)
            elif child.tag == "coordinates":
                part.text = _coordinates(child.text or "", source)
            _copy_parts(child, part, tags, source)


def _coordinates(text: str, source: str) -> str:
    """The positions of a KML geometry. GDAL would skip or cut short one that is malformed."""
    within_limit(text.count(",") // 2, limits.MAX_VERTICES, "vertices", source)
    positions = " ".join(text.split()).replace(" ,", ",").replace(", ", ",")
    for position in positions.split():
        if not re.fullmatch(r"[-+.\deE]+,[-+.\deE]+(,[-+.\deE]*)?", position):
            raise InputError(Message("kml_position_wrong", source=source, position=position[:60]))
    return positions


def _features(
    copy: Element, suffix: str, layers: list[str | None], records: list[Record], source: str
) -> Features:
    names = dict.fromkeys(name for record in records for name in record)
    within_limit(len(records), limits.MAX_FEATURES, "features", source)
    within_limit(len(names) * len(records), limits.MAX_VALUES, "values", source)
    shapes = [None] * len(records)
    content = tostring(copy, encoding="utf-8", xml_declaration=True)
    with scratch_copy({f"layers.{suffix}": content}, source) as folder:
        for layer in layers:
            found = read_layer(folder / f"layers.{suffix}", source, layer=layer)
            numbers = found.columns.get("name") or found.columns["Name"]
            for shape, number in zip(found.shapes, numbers, strict=True):
                shapes[int(number)] = shape
    columns = {name: [record.get(name) for record in records] for name in names}
    return Features.of(source, shapes, columns, LON_LAT)
