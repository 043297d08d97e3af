"""The tracks of GPX and KML files, as points with times."""

import re
from array import array
from collections.abc import Sequence
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._gis import limits
from vendange._gis.features import LON_LAT, TIME, TRACK, Features, Reading
from vendange._gis.limits import within_limit
from vendange._gis.safe_xml import scan_xml

# The first of these that a file has is its log. Waypoints beside a track are only landmarks.
_GPX_POINTS = ("trkpt", "rtept", "wpt")


class _Fixes:
    def __init__(self, source: str) -> None:
        self.source, self.places = source, array("d")
        self.times: list[str] = []
        self.tracks: list[str] = []

    def add(self, position: Sequence[str], time: str, track: str) -> None:
        within_limit(len(self.times) + 1, limits.MAX_FEATURES, "features", self.source)
        try:
            self.places.extend((float(position[0]), float(position[1])))
        except (ValueError, IndexError) as error:
            shown = " ".join(position)[:60]
            raise InputError(
                Message("fix_unread", source=self.source, number=len(self.times) + 1, value=shown)
            ) from error
        self.times.append(time)
        self.tracks.append(track)

    def features(self) -> Features:
        points = shapely.points(np.reshape(self.places, (-1, 2)))
        return Features.of(self.source, points, {TIME: self.times, TRACK: self.tracks}, LON_LAT)


def is_gpx(data: bytes) -> bool:
    """Whether an XML file is GPX, going by its start."""
    return bool(re.search(rb"<(\w+:)?gpx[\s>]", data[:8192].replace(b"\x00", b"")))


def read_gpx_fixes(data: bytes, source: str, reading: Reading) -> Features:
    """Each point of a GPX file's tracks."""
    found = {tag: _Fixes(source) for tag in _GPX_POINTS}
    texts: list[str] = []
    position, time, track = ("", ""), "", "0"

    def start(tag: str, attributes: dict[str, str]) -> None:
        nonlocal position, time, track
        texts.clear()
        if (tag := tag.rpartition(":")[2]) in found:
            position, time = (attributes.get("lon", ""), attributes.get("lat", "")), ""
        elif tag == "trk":
            track = str(int(track) + 1)

    def end(tag: str) -> None:
        nonlocal time
        if tag == "time" or tag.endswith(":time"):
            time = time or "".join(texts)
        elif fixes := found.get(tag.rpartition(":")[2]):
            fixes.add(position, time, track)

    scan_xml(data, source, reading, start, end, texts.append)
    return next((own for own in found.values() if own.times), found["trkpt"]).features()


def read_kml_fixes(root: Element, source: str) -> Features:
    """Each point of a KML file's tracks, or else its points that have a time."""
    fixes = _Fixes(source)
    for number, track in enumerate(root.iter("Track")):
        for when, place in zip(track.iter("when"), track.iter("coord"), strict=False):
            if place.text:
                fixes.add(place.text.split(), when.text or "", str(number))
    for mark in () if fixes.times else root.iter("Placemark"):
        if position := mark.findtext(".//Point/coordinates"):
            fixes.add(position.split(","), mark.findtext(".//when", ""), "")
    return fixes.features()
