"""ISOXML (ISO 11783-10) version 4.3, for a terminal in the cab. It has not been tried on one.

The format's attributes are single letters. The comments give the meaning of each code.
"""

import xml.etree.ElementTree as ET
from collections import defaultdict

import shapely
from shapely import Polygon

from vendange import __version__
from vendange._outputs.exports.legs import Degrees, Journey, Leg, child, xml_bytes
from vendange._outputs.landmarks import polygons

_LONGEST_NAME = 32
_ZONE_CODES = {"A": 1, "B": 2}
# A pass that keeps within this many metres of a straight line is an AB line.
_STRAIGHT = 0.01
# A task's guidance must have a time, and a plan has none. The format's calendar starts here.
_NO_TIME = "1980-01-01T00:00:00"


def isoxml(journey: Journey) -> dict[str, bytes]:
    """TASKDATA/TASKDATA.XML: a guidance line for each pass, and a task for each machine."""
    root = ET.Element(
        "ISO11783_TaskData",
        VersionMajor="4",
        VersionMinor="3",
        ManagementSoftwareManufacturer="vendange",
        ManagementSoftwareVersion=__version__,
        DataTransferOrigin="1",  # farm software
    )
    name, landmarks, say = _name(journey.name), journey.landmarks, journey.say
    # Some terminals hide a task that has no customer and farm.
    child(root, "CTR", A="CTR1", B=say("export_grower"))
    child(root, "FRM", A="FRM1", B=say("export_vineyard"), I="CTR1")
    field = child(
        root, "PFD", A="PFD1", C=name, D=round(landmarks.outline.area), E="CTR1", F="FRM1"
    )
    for polygon in polygons(landmarks.outline):
        _polygon(journey, child(field, "PLN", A=1), polygon)  # the boundary
    for label, point in journey.bins():
        _point(field, 4, point).set("B", label)  # storage
    groups = defaultdict(list)
    for number, _, legs in journey.trips():
        for step, leg in enumerate((leg for leg in legs if leg.stretch.strip), 1):
            label = _name(f"{number}.{step} {leg.name}")
            groups[journey.machines[number]].append(_guidance(journey, field, leg, label))
    machines = sorted(set(journey.machines.values()))
    for machine in machines:
        title = (
            _name(say("export_machine", number=machine, block=name)) if len(machines) > 1 else name
        )
        task = child(root, "TSK", A=f"TSK{machine}", B=title, C="CTR1", D="FRM1", E="PFD1", G=1)
        # Unmapped ground, a lost position and the headland all count as B.
        if journey.zones:
            task.attrib |= dict.fromkeys("HIJ", str(_ZONE_CODES["B"]))
        for quality, outlines in journey.zones.items():
            label = say("export_quality", quality=quality)
            zone = child(task, "TZN", A=_ZONE_CODES[quality], B=label)
            for polygon in outlines:
                # A treatment zone. Some readers keep only the polygon's name, and not the zone's.
                _polygon(journey, child(zone, "PLN", A=2, B=label), polygon)
        for group in groups[machine]:
            child(child(task, "GAN", A=group), "ASP", A=_NO_TIME, D=1)  # planned
    return {"TASKDATA/TASKDATA.XML": xml_bytes(root)}


def _guidance(journey: Journey, field: ET.Element, leg: Leg, name: str) -> str:
    """Add a pass to the field, and give the id of its group."""
    line = leg.stretch.line
    straight = len(shapely.simplify(line, _STRAIGHT).coords) == 2
    points = [leg.points[0], leg.points[-1]] if straight else leg.points
    # An AB line or a curve, with no parallel copies and no extension, made at a desk.
    kind = 1 if straight else 3
    order, group_id = leg.values["order"], f"GGP{leg.values['order']}"
    # A group to itself, since some terminals take only the first pattern of each.
    group = child(field, "GGP", A=group_id, B=name)
    pattern = child(group, "GPN", A=f"GPN{order}", B=name, C=kind, E=4, F=4, I=16)
    sizes = {"C": round(1000 * journey.harvest.field.spacing), "D": round(1000 * line.length)}
    string = child(pattern, "LSG", A=5, **sizes)
    # Again as version 3 has it, since groups are dropped when a file is converted to that.
    plain = child(field, "LSG", A=5, B=name, **sizes)
    for point, role in zip(points, [6, *[9] * (len(points) - 2), 7], strict=True):
        _point(string, role, point)  # the start, on the way, the end
        _point(plain, 2, point)
    return group_id


def _polygon(journey: Journey, parent: ET.Element, polygon: Polygon) -> None:
    for index, ring in enumerate([polygon.exterior, *polygon.interiors]):
        points: Degrees = journey.landmarks.degrees(ring)
        string = child(parent, "LSG", A=2 if index else 1)  # a hole, or the outer ring
        for point in points:
            _point(string, 2, point)


def _point(parent: ET.Element, kind: int, point: tuple[float, float]) -> ET.Element:
    return child(parent, "PNT", A=kind, C=f"{point[1]:.9f}", D=f"{point[0]:.9f}")


def _name(text: str) -> str:
    return text[:_LONGEST_NAME]
