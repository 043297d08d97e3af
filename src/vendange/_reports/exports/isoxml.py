"""ISOXML (ISO 11783-10) version 4.3, for a terminal in the cab. It has not been tried on one.

The format's attributes are single letters. The comments give the meaning of each code.
"""

import xml.etree.ElementTree as ET

import shapely
from shapely import Polygon

from vendange import __version__
from vendange._reports.exports.legs import Degrees, Journey, Leg, child, xml_bytes
from vendange._reports.site import polygons

_LONGEST_NAME = 32
_ZONE_CODES = {"A": 1, "B": 2}
# A pass that keeps within this many metres of a straight line is an AB line.
_STRAIGHT = 0.01


def isoxml(journey: Journey) -> dict[str, bytes]:
    """TASKDATA/TASKDATA.XML: a guidance group for each trip, and a task for each machine."""
    root = ET.Element(
        "ISO11783_TaskData",
        VersionMajor="4",
        VersionMinor="3",
        ManagementSoftwareManufacturer="vendange",
        ManagementSoftwareVersion=__version__,
        DataTransferOrigin="1",  # farm software
    )
    name, site = _name(journey.name), journey.site
    # Some terminals hide a task that has no customer and farm.
    child(root, "CTR", A="CTR1", B="Grower")
    child(root, "FRM", A="FRM1", B="Vineyard", I="CTR1")
    field = child(root, "PFD", A="PFD1", C=name, D=round(site.outline.area), E="CTR1", F="FRM1")
    for polygon in polygons(site.outline):
        _polygon(journey, child(field, "PLN", A=1), polygon)  # the boundary
    for label, point in journey.bins():
        _point(field, 4, point).set("B", label)  # storage
    for number, title, legs in journey.trips():
        group = child(field, "GGP", A=f"GGP{number}", B=_name(title))
        for step, leg in enumerate((leg for leg in legs if leg.stretch.strip), 1):
            _guidance(journey, group, leg, _name(f"{number}.{step} {leg.name}"))
    machines = sorted(set(journey.machines.values()))
    for machine in machines:
        title = _name(f"Machine {machine} {name}") if len(machines) > 1 else name
        task = child(root, "TSK", A=f"TSK{machine}", B=title, C="CTR1", D="FRM1", E="PFD1", G=1)
        # Unmapped ground, a lost position and the headland all count as B.
        task.attrib |= dict.fromkeys("HIJ", str(_ZONE_CODES["B"]))
        for quality, code in _ZONE_CODES.items():
            zone = child(task, "TZN", A=code, B=f"Quality {quality}")
            for polygon in site.zones[quality]:
                _polygon(journey, child(zone, "PLN", A=2), polygon)  # a treatment zone
    return {"TASKDATA/TASKDATA.XML": xml_bytes(root)}


def _guidance(journey: Journey, group: ET.Element, leg: Leg, name: str) -> None:
    line = leg.stretch.line
    straight = len(shapely.simplify(line, _STRAIGHT).coords) == 2
    points = [leg.points[0], leg.points[-1]] if straight else leg.points
    # An AB line or a curve, with no parallel copies and no extension, made at a desk.
    kind = 1 if straight else 3
    pattern = child(group, "GPN", A=f"GPN{leg.values['order']}", B=name, C=kind, E=4, F=4, I=16)
    width = journey.harvest.field.spacing
    string = child(pattern, "LSG", A=5, C=round(1000 * width), D=round(1000 * line.length))
    for point, role in zip(points, [6, *[9] * (len(points) - 2), 7], strict=True):
        _point(string, role, point)  # the start, on the way, the end


def _polygon(journey: Journey, parent: ET.Element, polygon: Polygon) -> None:
    for index, ring in enumerate([polygon.exterior, *polygon.interiors]):
        points: Degrees = journey.site.degrees(ring)
        string = child(parent, "LSG", A=2 if index else 1)  # a hole, or the outer ring
        for point in points:
            _point(string, 2, point)


def _point(parent: ET.Element, kind: int, point: tuple[float, float]) -> ET.Element:
    return child(parent, "PNT", A=kind, C=f"{point[1]:.9f}", D=f"{point[0]:.9f}")


def _name(text: str) -> str:
    return text[:_LONGEST_NAME]
