"""What every export is made from: the stretches driven, on the globe, with their attributes."""

import re
import xml.etree.ElementTree as ET
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby

from shapely import Polygon

from vendange._common.words.catalogue import Words
from vendange._field.driving import Stretch
from vendange._harvest.harvest import Harvest
from vendange._outputs.landmarks import Landmarks, heading

Degrees = list[tuple[float, float]]

# Names fit a Shapefile's ten characters.
_COLUMNS = {
    "order": int, "trip": int, "machine": int, "kind": str, "mode": str, "row": str,
    "direction": str, "enter": str, "metres": float, "a_kg": float, "b_kg": float,
    "kg": float,
}  # fmt: skip

_OF_TWO_QUALITIES = ("mode", "a_kg", "b_kg")
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


@dataclass(frozen=True, slots=True)
class Leg:
    """A stretch as longitudes and latitudes, with a value or None for each column."""

    name: str
    stretch: Stretch
    points: Degrees
    values: dict[str, int | float | str | None]


@dataclass(frozen=True, eq=False)
class Journey:
    """A harvest ready to be exported. `machines` gives each trip's machine, and `say` names."""

    harvest: Harvest
    landmarks: Landmarks
    machines: Mapping[int, int]
    say: Words

    @property
    def name(self) -> str:
        """The block's."""
        return self.harvest.field.vineyard.name or self.say("export_block")

    @cached_property
    def columns(self) -> dict[str, type]:
        """The attributes of a leg. A plan with no quota has one weight, and no mode."""
        left_out = _OF_TWO_QUALITIES if self.harvest.settings.quota is None else ("kg",)
        return {name: kind for name, kind in _COLUMNS.items() if name not in left_out}

    @cached_property
    def legs(self) -> list[Leg]:
        """Every stretch, in the plan's order, but with each machine's trips as on its sheet."""
        by_trip = {n: list(own) for n, own in groupby(self.harvest.stretches, lambda s: s.trip)}
        shifts = [iter(shift) for shift in self.harvest.sharing.shifts]
        numbers = (next(shifts[self.machines[number] - 1]) + 1 for number in by_trip)
        stretches = (stretch for number in numbers for stretch in by_trip[number])
        return [self._leg(order, stretch) for order, stretch in enumerate(stretches, 1)]

    def trips(self) -> Iterator[tuple[int, str, list[Leg]]]:
        """Each trip's number, title and legs."""
        several = self.harvest.settings.machines > 1
        for number, legs in groupby(self.legs, lambda leg: leg.stretch.trip):
            title = self.say("export_trip", number=number)
            if self.harvest.has_two_qualities:
                mode = self.say(f"csv_{self.harvest.result.trips[number - 1].mode}")
                title = self.say("export_trip_in_mode", trip=title, mode=mode)
            if several:
                title = self.say("export_trip_of_machine", trip=title, number=self.machines[number])
            yield number, title, list(legs)

    def in_words(self, leg: Leg) -> dict[str, int | float | str | None]:
        """A leg's values for people, where programs get them in English."""
        values = dict(leg.values)
        for name in ("kind", "mode", "direction"):
            if values.get(name):
                values[name] = self.say(f"csv_{values[name]}")
        if side := values["enter"]:
            values["enter"] = self.say.side(str(side))
        return values

    @property
    def zones(self) -> dict[str, list[Polygon]]:
        """The polygons of each quality, if there are two."""
        return self.landmarks.zones if self.harvest.field.vineyard.has_zones else {}

    def bins(self) -> Iterator[tuple[str, tuple[float, float]]]:
        """Each bin's name and place."""
        bins = self.harvest.field.bins
        for index, point in enumerate(bins):
            key = "export_bin_numbered" if len(bins) > 1 else "export_bin"
            name = self.say(key, number=self.landmarks.bin_number(index))
            yield name, self.landmarks.degrees(point)[0]

    def _leg(self, order: int, stretch: Stretch) -> Leg:
        mode = self.harvest.result.trips[stretch.trip - 1].mode
        values: dict[str, int | float | str | None] = dict.fromkeys(_COLUMNS)
        values |= {"order": order, "trip": stretch.trip, "machine": self.machines[stretch.trip]}
        values |= {"kind": stretch.kind, "mode": mode, "metres": round(stretch.line.length, 3)}
        if (strip := stretch.strip) and stretch.direction:
            a = strip.a(stretch.direction) if mode == "selective" else 0.0
            values |= {"row": strip.id, "direction": stretch.direction}
            values |= {"enter": self.landmarks.side(-heading(stretch.line))}
            values |= {"a_kg": round(a, 2), "b_kg": round(max(strip.total - a, 0.0), 2)}
            values["kg"] = round(strip.total, 2)
        kept = {name: values[name] for name in self.columns}
        title = self.say("export_row", name=strip.id) if strip else self.say("export_travel")
        return Leg(title, stretch, self.landmarks.degrees(stretch.line), kept)


def child(parent: ET.Element, tag: str, text: object = None, /, **attributes: object) -> ET.Element:
    """A new last element of `parent`."""
    element = ET.SubElement(parent, tag, {key: str(value) for key, value in attributes.items()})
    element.text = None if text is None else str(text)
    return element


def xml_bytes(root: ET.Element) -> bytes:
    """An indented UTF-8 document, without the characters that XML cannot hold."""
    ET.indent(root)
    text = _NOT_IN_XML.sub("", ET.tostring(root, encoding="unicode"))
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()
