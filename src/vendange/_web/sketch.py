"""What is drawn on the map. It is kept as ordinary GeoJSON among the uploads, and nowhere else."""

import json
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import shapely

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._web.uploads import Uploads

# By the role that each has.
DRAWN_FILES = {
    "rows": "drawn-outline.geojson",
    "zones": "drawn-zones.geojson",
    "obstacles": "drawn-obstacles.geojson",
    "bin": "drawn-bins.geojson",
}
# For each kind of shape, its role and its fewest corners. An obstacle may also be a single pole.
_KINDS = {
    "outline": ("rows", 3),
    "zone": ("zones", 3),
    "obstacle": ("obstacles", 3),
    "fence": ("obstacles", 2),
    "bin": ("bin", 1),
}
# Stated, so that a --crs that is meant for other files does not apply to these.
_DEGREES = {"type": "name", "properties": {"name": "urn:ogc:def:crs:OGC:1.3:CRS84"}}
_FURTHEST_LATITUDE = 85


@dataclass(frozen=True, slots=True)
class Shape:
    """One thing drawn. Each corner is a latitude and a longitude, as the map has them."""

    kind: str
    corners: tuple[tuple[float, float], ...]

    def __post_init__(self) -> None:
        count, is_point = len(self.corners), self.kind in ("obstacle", "bin")
        if count < _KINDS[self.kind][1] and not (count == 1 and is_point):
            raise ValueError(count)
        if not all(abs(lat) <= _FURTHEST_LATITUDE and abs(lon) <= 180 for lat, lon in self.corners):
            raise ValueError(self.corners)

    @property
    def role(self) -> str:
        """The setting whose file holds it."""
        return _KINDS[self.kind][0]

    @property
    def geometry(self) -> shapely.Geometry:
        """In longitude and latitude."""
        points = [(lon, lat) for lat, lon in self.corners]
        if len(points) == 1 or self.kind == "bin":
            return shapely.Point(points[0])
        if self.kind == "fence":
            return shapely.LineString(points)
        return shapely.Polygon([*points, points[0]])

    @property
    def crosses_itself(self) -> bool:
        """Whether it is an area whose edges cross, or lie on one another."""
        return self.geometry.geom_type == "Polygon" and not self.geometry.is_valid


def shapes_from(form: Any) -> list[Shape]:
    """The shapes that the page has sent."""
    try:
        return [
            Shape(each["kind"], tuple((float(lat), float(lon)) for lat, lon in each["corners"]))
            for each in form
        ]
    except (LookupError, TypeError, ValueError, OverflowError) as error:
        raise InputError(Message("shape_off_map")) from error


def drawn_shapes(source: Uploads | bytes, role: str) -> list[Shape]:
    """Those of one role, from a block's files or from the content of that role's own."""
    if isinstance(source, bytes):
        return _read(source, role)
    path = source.folder / DRAWN_FILES[role]
    return _read(path.read_bytes(), role) if path.is_file() else []


def as_geojson(shapes: Iterable[Shape]) -> bytes:
    """The file that holds `shapes`."""
    features = [
        (shape.geometry, {"quality": "A"} if shape.kind == "zone" else {"type": shape.kind})
        for shape in shapes
    ]
    return geojson_of(features)


def geojson_of(features: Iterable[tuple[shapely.Geometry, dict[str, str]]]) -> bytes:
    """A file of geometries in degrees, each with its properties."""
    content = [
        {"type": "Feature", "properties": properties, "geometry": geometry.__geo_interface__}
        for geometry, properties in features
    ]
    return json.dumps({"type": "FeatureCollection", "crs": _DEGREES, "features": content}).encode()


def require_untangled(shapes: Sequence[Shape]) -> None:
    """Stop if a shape crosses itself: what is inside it would be a guess."""
    for shape in shapes:
        if shape.crosses_itself:
            raise InputError(Message("shape_crosses", shape=Message(f"the_{shape.kind}")))


def _read(content: bytes, role: str) -> list[Shape]:
    """None if another program has altered the file, which is then an upload like any other."""
    with suppress(LookupError, TypeError, ValueError, AttributeError, RecursionError):
        shapes = []
        for feature in json.loads(content)["features"]:
            kind, points = feature["geometry"]["type"], feature["geometry"]["coordinates"]
            points = (
                [points] if kind == "Point" else points[0][:-1] if kind == "Polygon" else points
            )
            corners = tuple((float(lat), float(lon)) for lon, lat in points)
            shapes.append(Shape(feature["properties"].get("type", "zone"), corners))
        if as_geojson(shape for shape in shapes if shape.role == role) == content:
            return shapes
    return []
