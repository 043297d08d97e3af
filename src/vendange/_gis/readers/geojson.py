"""GeoJSON files, and Python objects with `__geo_interface__`.

Shapely builds the geometries. GDAL is not used here, as it follows a `crs` link to the network.
"""

import json
import re
from array import array
from collections.abc import Iterable, Iterator, Mapping
from operator import itemgetter
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape

from vendange._common.errors import InputError
from vendange._common.text import as_text, listed
from vendange._common.words.catalogue import Message, Text, library_cause, shown
from vendange._gis import limits
from vendange._gis.features import LON_LAT_IF_IT_FITS, UNSTATED, Features, Reading
from vendange._gis.formats import not_read
from vendange._gis.limits import within_limit

_GEOJSON_KEYS = {"features", "geometry", "geometries", "coordinates"}
_BAD_SHAPE = (ShapelyError, ValueError, TypeError, LookupError, AttributeError, OverflowError)


class _Points:
    """Takes each point out of a log as it is parsed, since its objects would fill the memory."""

    def __init__(self) -> None:
        self.places, self.columns = array("d"), dict[str, list[Any]]()

    def take(self, item: dict[str, Any]) -> dict[str, Any] | None:
        geometry, record = item.get("geometry"), item.get("properties")
        if not (isinstance(geometry, dict) and geometry.get("type") == "Point"):
            return item
        try:
            self.places += array("d", map(float, itemgetter(0, 1)(geometry["coordinates"])))
        except _BAD_SHAPE:
            return None  # a receiver with no fix
        before = len(self.places) // 2 - 1
        for name, value in record.items() if isinstance(record, dict) else ():
            if name in self.columns or len(self.columns) < limits.MAX_COLUMNS:
                cells = self.columns.setdefault(name, [])
                cells += [None] * (before - len(cells)) + [_plain(value)]
        return None

    def features(self, source: str, crs: str, reading: Reading) -> Features:
        count = len(self.places) // 2
        first = {name: list(map(as_text, cells[:200])) for name, cells in self.columns.items()}
        names = reading.fixes(first) if reading.fixes else first
        columns = {n: self.columns[n] + [None] * (count - len(self.columns[n])) for n in names}
        return Features.of(source, shapely.points(np.reshape(self.places, (-1, 2))), columns, crs)


def read_geojson(text: str, source: str, reading: Reading) -> Features:
    """The features in the text of a GeoJSON file. Of a log, only the points."""
    points = _Points()
    # Counted before parsing, since each of these takes many times its own size in memory.
    within_limit(text.count("["), limits.MAX_VERTICES + limits.MAX_FEATURES, "vertices", source)
    within_limit(text.count("{"), 4 * limits.MAX_FEATURES, "objects", source)
    within_limit(text.count(","), limits.MAX_VALUES, "values", source)
    try:
        content = json.loads(text, object_hook=points.take if reading.fixes else None)
    except RecursionError:
        content = None
        within_limit(limits.MAX_NESTING + 1, limits.MAX_NESTING, "levels of nesting", source)
    except ValueError as error:
        raise InputError(
            Message("json_invalid", source=source, cause=library_cause(error))
        ) from error
    if points.places:
        return points.features(source, _declared_crs(content, LON_LAT_IF_IT_FITS), reading)
    if isinstance(content, dict) and content.get("type") == "Topology":
        raise not_read(source, ".topojson")
    if isinstance(content, dict) and "geometryType" in content and "type" not in content:
        raise not_read(source, ".esrijson")
    first = content[0] if isinstance(content, list) and content else content
    if isinstance(first, dict) and not _GEOJSON_KEYS & first.keys():
        raise InputError(Message("json_not_geojson", source=source, keys=listed(first, 5)))
    return from_geo_interface(content, source, unstated=LON_LAT_IF_IT_FITS)


def from_geo_interface(content: Any, source: str, unstated: str = UNSTATED) -> Features:
    """The features of a geometry, a feature, a collection, or a list of any of these."""
    shapes: list[Any] = []
    records: list[Mapping[Any, Any]] = []
    for geometry, record in _features(content, source, 0):
        within_limit(len(shapes) + 1, limits.MAX_FEATURES, "features", source)
        shapes.append(_shape(geometry, _at(source, len(shapes) + 1)))
        records.append(record)
    names = dict.fromkeys(name for record in records for name in record)
    within_limit(len(names), limits.MAX_COLUMNS, "columns", source)
    within_limit(len(names) * len(records), limits.MAX_VALUES, "values", source)
    columns = {name: [_plain(record.get(name)) for record in records] for name in names}
    return Features.of(source, shapes, columns, _declared_crs(content, unstated))


def _at(source: Text, number: int) -> Message:
    return Message("feature_at", source=source, number=number)


def _features(content: Any, source: Text, depth: int) -> Iterator[tuple[Any, Mapping[Any, Any]]]:
    within_limit(depth, limits.MAX_NESTING, "levels of nesting", source)
    if not isinstance(content, shapely.Geometry):
        content = getattr(content, "__geo_interface__", content)
    kind = str(content.get("type")).strip().lower() if isinstance(content, Mapping) else None
    if isinstance(content, shapely.Geometry):
        yield content, {}
    elif kind == "featurecollection":
        yield from _features(content.get("features"), source, depth + 1)
    elif kind == "feature":
        record = content.get("properties")
        record = record if isinstance(record, Mapping) else {}
        has_id = content.get("id") is not None and "id" not in record
        yield content.get("geometry"), {**record, "id": content["id"]} if has_id else record
    elif kind and ("coordinates" in content or "geometries" in content):
        yield content, {}
    elif isinstance(content, Iterable) and not isinstance(content, str | bytes | Mapping):
        for number, item in enumerate(content, 1):
            yield from _features(item, _at(source, number), depth + 1)
    else:
        found: Text = repr(content)[:60]
        if isinstance(content, Mapping):
            found = Message("the_type", name=shown(content.get("type")))
        key = "feature_not_geojson" if depth > 1 else "file_not_geojson"
        raise InputError(Message(key, at=source, found=found))


def _shape(geometry: Any, where: Text) -> Any:
    if geometry is None or isinstance(geometry, shapely.Geometry):
        return geometry
    try:
        with np.errstate(invalid="ignore"):
            return shape(_flattened(geometry, where, 0))
    except InputError:
        raise
    except _BAD_SHAPE as error:
        cause = library_cause(error)
        raise InputError(Message("geometry_broken", at=where, cause=cause)) from error


def _flattened(part: Any, where: Text, depth: int) -> Any:
    """A geometry without Z and M, which files give to some positions and not to others."""
    within_limit(depth, limits.MAX_NESTING, "levels of nesting", where)
    if isinstance(part, Mapping):
        key = "geometries" if "geometries" in part else "coordinates"
        inner = _flattened(part[key], where, depth + 1)
        if part["type"] == "MultiLineString":  # a GPS track may have a piece of one point
            inner = [line for line in inner if len(line) > 1] or inner
        return {"type": part["type"], key: inner}
    if len(part) and not isinstance(part[0], list | tuple | Mapping | np.ndarray):
        if isinstance(part, str):
            raise ValueError(Message("not_a_position", text=part[:60]))
        return float(part[0]), float(part[1])
    return [_flattened(item, where, depth + 1) for item in part]


def _plain(value: Any) -> Any:
    return None if isinstance(value, list | Mapping) else value


def _declared_crs(content: Any, unstated: str) -> str:
    """The `crs` of a GeoDataFrame, or the member of that name in GeoJSON of 2008."""
    crs = content.get("crs") if isinstance(content, Mapping) else getattr(content, "crs", None)
    if crs is None:
        return unstated
    if not isinstance(crs, Mapping):
        return str(crs.to_wkt() if hasattr(crs, "to_wkt") else crs)
    details = crs.get("properties")
    name = _plain(details.get("name") or details.get("code")) if isinstance(details, dict) else None
    if name is None:
        return ""  # a link, which is never followed
    return f"EPSG:{name}" if re.fullmatch(r"\d+", str(name)) else str(name)
