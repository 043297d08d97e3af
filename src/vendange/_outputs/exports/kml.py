"""KML, for Google Earth: a folder for each trip, the zones and the bins."""

import html
import xml.etree.ElementTree as ET

from shapely import Polygon

from vendange._outputs.exports.legs import Degrees, Journey, child, xml_bytes
from vendange._outputs.maps.colours import SCREEN, colours_apart


def kml(journey: Journey) -> dict[str, bytes]:
    """plan.kml, in the report's colours."""
    root = ET.Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _named(root, "Document", journey.name)
    colours = colours_apart(journey.harvest.field, journey.harvest.result.trips)
    for number, title, legs in journey.trips():
        folder = _named(document, "Folder", title)
        for leg in legs:
            mark = _named(folder, "Placemark", leg.name)
            style = child(child(mark, "Style"), "LineStyle")
            child(style, "color", _colour(colours[number - 1][0], 255))
            child(style, "width", 4 if leg.stretch.strip else 1.5)
            data = child(mark, "ExtendedData")
            for key, value in journey.in_words(leg).items():
                if value is not None:
                    _datum(data, key, journey.say(f"csv_{key}"), value)
            line = child(mark, "LineString")
            child(line, "tessellate", 1)
            _coordinates(line, leg.points)
    folder = _named(
        document, "Folder", journey.say("export_zones_and_bins" if journey.zones else "export_bins")
    )
    for quality, polygons in journey.zones.items():
        for polygon in polygons:
            _zone(journey, folder, quality, polygon)
    for name, point in journey.bins():
        _coordinates(child(_named(folder, "Placemark", name), "Point"), [point])
    return {"plan.kml": xml_bytes(root)}


def _datum(parent: ET.Element, key: str, heading: str, value: object) -> None:
    datum = child(parent, "Data", name=key)
    if heading != key:
        child(datum, "displayName", heading)
    # Viewers show these values as HTML.
    child(datum, "value", html.escape(str(value), False))


def _zone(journey: Journey, folder: ET.Element, quality: str, polygon: Polygon) -> None:
    mark = _named(folder, "Placemark", journey.say("export_zone", quality=quality))
    style = child(child(mark, "Style"), "PolyStyle")
    child(style, "color", _colour(SCREEN.a, 170) if quality == "A" else _colour(SCREEN.b, 60))
    child(style, "outline", 0)
    shape = child(mark, "Polygon")
    for index, ring in enumerate([polygon.exterior, *polygon.interiors]):
        boundary = child(shape, "innerBoundaryIs" if index else "outerBoundaryIs")
        _coordinates(child(boundary, "LinearRing"), journey.landmarks.degrees(ring))


def _named(parent: ET.Element, tag: str, name: str) -> ET.Element:
    element = child(parent, tag)
    child(element, "name", name)
    return element


def _coordinates(parent: ET.Element, points: Degrees) -> None:
    child(parent, "coordinates", " ".join(f"{lon:.9f},{lat:.9f}" for lon, lat in points))


def _colour(rgb: str, opacity: int) -> str:
    return f"{opacity:02x}{rgb[5:7]}{rgb[3:5]}{rgb[1:3]}"
