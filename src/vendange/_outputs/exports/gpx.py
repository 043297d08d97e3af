"""GPX 1.1, for handheld receivers and phones."""

import xml.etree.ElementTree as ET

from vendange._outputs.exports.legs import Journey, child, xml_bytes


def gpx(journey: Journey) -> dict[str, bytes]:
    """plan.gpx: waypoints at the bins and where each pass starts, and a track for each trip."""
    root = ET.Element(
        "gpx", version="1.1", creator="vendange", xmlns="http://www.topografix.com/GPX/1/1"
    )
    child(child(root, "metadata"), "name", journey.name)
    starts = [
        (journey.say("export_pass", number=leg.stretch.trip, row=leg.name), leg.points[0])
        for leg in journey.legs
        if leg.stretch.strip
    ]
    for name, point in (*journey.bins(), *starts):
        child(_point(root, "wpt", point), "name", name)
    for number, title, legs in journey.trips():
        track = child(root, "trk")
        child(track, "name", title)
        child(track, "number", number)
        for leg in legs:
            segment = child(track, "trkseg")
            for point in leg.points:
                _point(segment, "trkpt", point)
    return {"plan.gpx": xml_bytes(root)}


def _point(parent: ET.Element, tag: str, point: tuple[float, float]) -> ET.Element:
    return child(parent, tag, lat=f"{point[1]:.9f}", lon=f"{point[0]:.9f}")
