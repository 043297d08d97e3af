"""KML and GPX. GDAL reads a copy that holds their features and nothing that could be a link."""

import re
from collections.abc import Iterator
from xml.etree.ElementTree import Element, SubElement, TreeBuilder, tostring
from xml.parsers import expat

from vendange._common.errors import InputError
from vendange._files import limits
from vendange._files.features import LAYER, LON_LAT, Features, Reading
from vendange._files.gdal import read_layer, scratch_copy
from vendange._files.limits import within_limit
from vendange._files.text import decode, known_encoding

Record = dict[str, str | None]

_KML_SHAPES = {"Point", "LineString", "LinearRing", "Polygon", "MultiGeometry"}
_KML_PARTS = _KML_SHAPES | {"outerBoundaryIs", "innerBoundaryIs", "coordinates"}
_GPX_PARTS = {"rtept", "trkseg", "trkpt"}
_GPX_LAYERS = {"wpt": "waypoints", "rte": "routes", "trk": "tracks"}
_GPX_TEXTS = ("name", "type", "desc", "cmt")


def parse_xml(data: bytes, source: str, reading: Reading) -> Element:
    """The tree of an XML file, without namespaces. Entities are refused."""
    within_limit(len(data), limits.MAX_TEXT_BYTES, "bytes", source)
    within_limit(data.count(b"<") - data.count(b"</"), limits.MAX_ELEMENTS, "elements", source)
    declared = re.search(rb"<\?xml[^>]*encoding=[\"']([\w.-]+)", data[:200])
    encoding = reading.encoding or (known_encoding(declared[1].decode()) if declared else None)
    text = decode(data, source, "cp1252" if encoding == "iso8859-1" else encoding, reading.notes)
    builder, depth = TreeBuilder(), 0

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal depth
        within_limit(depth := depth + 1, limits.MAX_NESTING, "levels of nesting", source)
        builder.start(tag.rpartition(":")[2], attributes)

    def end(tag: str) -> None:
        nonlocal depth
        depth -= 1
        builder.end(tag.rpartition(":")[2])

    def refuse_entity(name: str, *_: object) -> None:
        raise InputError(
            f"{source}: declares the XML entity {name[:40]!r}, and entities are not read. "
            "Remove its DOCTYPE, or export it again."
        )

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = start, end
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse_entity
    try:
        parser.Parse(text.lstrip(), True)
    except (expat.ExpatError, UnicodeError) as error:
        raise InputError(
            f"{source}: is not well-formed XML ({error}). Mend it, or export it again."
        ) from error
    return builder.close()


def read_markup(data: bytes, source: str, reading: Reading) -> Features:
    """The features of a KML or GPX file. A KML folder counts as a layer."""
    root = parse_xml(data, source, reading)
    if root.tag == "gpx":
        return _read_gpx(root, source)
    if root.tag not in ("kml", "Document", "Folder"):
        raise InputError(
            f"{source}: is XML with the root <{root.tag[:40]}>, but only KML and GPX are read. "
            "Export the layer as one of these, or as GeoJSON."
        )
    return _read_kml(root, source, reading)


def _read_kml(root: Element, source: str, reading: Reading) -> Features:
    # One flat document, because GDAL would parse the whole file again for each folder.
    copy = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = SubElement(copy, "Document")
    records: list[Record] = []
    for folder, placemark in _placemarks(root, ""):
        record = {LAYER: folder} | {tag: placemark.findtext(tag) for tag in ("name", "description")}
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
    for link in root.iter("href"):
        if "//" in (link.text or "") and root.find(".//NetworkLink") is not None:
            reading.warnings.append(f"{source}: its network links were not followed.")
            break
    return _features(copy, "kml", [None] if records else [], records, source)


def _placemarks(parent: Element, folder: str) -> Iterator[tuple[str, Element]]:
    for child in parent:
        if child.tag == "Placemark":
            yield folder, child
        elif child.tag in ("Document", "Folder"):
            yield from _placemarks(child, child.findtext("name") or folder)


def _read_gpx(root: Element, source: str) -> Features:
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
            f"{source}: a <{point.tag}> has lat = {position['lat'][:30]!r} and "
            f"lon = {position['lon'][:30]!r}. Write both as numbers with a decimal point."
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
            raise InputError(
                f"{source}: has the position {position[:60]!r}. "
                "Write it as longitude,latitude with decimal points."
            )
    return positions


def _features(
    copy: Element,
    suffix: str,
    layers: list[str | None],
    records: list[Record],
    source: str,
) -> Features:
    names = dict.fromkeys(name for record in records for name in record)
    within_limit(len(records), limits.MAX_FEATURES, "features", source)
    within_limit(len(names) * len(records), limits.MAX_VALUES, "values", source)
    shapes = [None] * len(records)
    content = tostring(copy, encoding="utf-8", xml_declaration=True)
    with scratch_copy({f"layers.{suffix}": content}, source) as folder:
        for layer in layers:
            found, columns, _ = read_layer(folder / f"layers.{suffix}", source, layer)
            for shape, number in zip(found, columns.get("name") or columns["Name"], strict=True):
                shapes[int(number)] = shape
    columns = {name: [record.get(name) for record in records] for name in names}
    return Features.of(source, shapes, columns, LON_LAT)
