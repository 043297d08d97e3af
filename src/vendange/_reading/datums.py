"""How well a coordinate system places things on Earth."""

from contextlib import suppress
from functools import lru_cache

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from vendange._gis.features import LON_LAT

# A system is often used a little beyond the land that it was made for.
_BEYOND_DEGREES = 1.0


@lru_cache(maxsize=32)
def transformer(source: CRS, target: CRS) -> Transformer:
    """The way from one system to another, east first. Finding it can take PROJ a while."""
    return Transformer.from_crs(source, target, always_xy=True)


def uncertainty(crs: CRS, x: float, y: float) -> float | None:
    """The metres by which the step to WGS 84 may be out at a place; None if it is not known."""
    way = transformer(crs, CRS(LON_LAT))
    way.transform(x, y)
    with suppress(ProjError):
        way = way.get_last_used_operation()
    if way.accuracy >= 0:
        return float(way.accuracy)
    return 0.0 if crs.is_bound else None  # a bound system brings its own shift


def name_of(crs: CRS) -> str:
    """What a system's datum is called."""
    datum = (crs.source_crs if crs.is_bound and crs.source_crs else crs).datum
    return datum.name[:60] if datum else crs.name[:60]


def is_in_its_area(crs: CRS, x: float, y: float) -> bool:
    """Whether a projected position lies where its system is meant to be used, if it says where."""
    area = _registered(crs).area_of_use
    if area is None:
        return True
    lon, lat = transformer(crs, CRS(LON_LAT)).transform(x, y)
    width = (area.east - area.west) % 360 or 360
    is_between = (lon - area.west + _BEYOND_DEGREES) % 360 <= width + 2 * _BEYOND_DEGREES
    return bool(is_between and area.south - _BEYOND_DEGREES <= lat <= area.north + _BEYOND_DEGREES)


def has_x_as_northing(crs: CRS) -> bool:
    """Whether surveyors call the system's north or south axis X, as in much of central Europe."""
    axes = _registered(crs).axis_info
    return any(axis.abbrev.upper() == "X" and axis.direction in ("north", "south") for axis in axes)


@lru_cache(maxsize=16)
def _registered(crs: CRS) -> CRS:
    """The same system from the register. A .prj gives neither its area nor its axes' names."""
    code = None if crs.area_of_use else crs.to_epsg(90)
    return CRS.from_epsg(code) if code else crs
