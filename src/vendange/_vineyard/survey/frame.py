"""One system of true metres for every layer."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BLOCK_METRES
from vendange._files.features import LON_LAT, LON_LAT_IF_IT_FITS, Features, Floats, Reading
from vendange._files.settings import flag
from vendange._files.text import listed
from vendange._vineyard.survey.options import Survey

LOCAL = "local"
SWAPPED = "lat-lon"

# A PROJ text or a WKT can name a grid file anywhere, which PROJ would then open.
_NAMES_A_PATH = re.compile(
    r"(?i)(grids|init|file)\s*=\s*\S*[/\\]|(PARAMETERFILE|PROJ4_GRIDS)[^\]]*[/\\]"
)
_EARTH = Geod(ellps="WGS84")
# No farm spans more degrees than this, and no block fewer metres.
_FARM_DEGREES = 2
# Further from the block than this, metres in its projection mean little.
_REACH_METRES = 200_000


@dataclass(frozen=True, slots=True)
class System:
    """A layer's coordinate system. `crs` is None for plain metres."""

    crs: CRS | None
    swapped: bool = False

    def to(self, target: CRS, points: Floats, *, back: bool = False) -> Floats:
        """`points` in the target system, or from it. Infinite where they cannot be put."""
        if self.swapped and not back:
            points = points[:, ::-1]
        way = Transformer.from_crs(self.crs or _centred(0, 0), target, always_xy=True)
        direction = "INVERSE" if back else "FORWARD"
        x, y = way.transform(points[:, 0].tolist(), points[:, 1].tolist(), direction=direction)
        return np.column_stack((y, x) if self.swapped and back else (x, y))


def system_of(
    declared: str,
    points: Floats,
    source: str,
    role: str,
    survey: Survey,
    reading: Reading,
    near: tuple[float, float] | None = None,
) -> System:
    """The system of a layer: by its own flag, else as declared, else by `--crs`, else degrees.

    `near` is where the block lies, if that is known yet.
    """
    own_flag, name = flag(f"{role}_crs"), getattr(survey, f"{role}_crs") or declared
    x, y = np.median(points, axis=0)
    in_range = min(abs(x), abs(y)) <= 90 and max(abs(x), abs(y)) <= 360
    like_degrees = in_range and _spans_a_farm(points)
    if name == LON_LAT_IF_IT_FITS and like_degrees and (survey.crs or "").lower() != LOCAL:
        name = LON_LAT
    elif name in ("", LON_LAT_IF_IT_FITS):
        name = survey.crs
    if name is None:
        hint = f"{own_flag} {LON_LAT}" if like_degrees else _suggestion(x, y, near, own_flag)
        raise InputError(
            f"{source}: does not say which coordinate system its positions, such as "
            f"{x:.9g}, {y:.9g}, are in. Name it with {own_flag} or --crs, such as {hint}."
        )
    if name.lower() == LOCAL:
        return System(None)
    is_swapped = name.lower() == SWAPPED
    crs = CRS(LON_LAT) if is_swapped else _parsed(name, source, own_flag)
    if crs.is_geographic and not in_range:
        raise InputError(
            f"{source}: should be in degrees ({crs.name}), but has positions such as "
            f"{x:.9g}, {y:.9g}. Name its real coordinate system with {own_flag}."
        )
    if crs.is_geographic and abs(y) > 90 and not is_swapped:
        reading.warnings.append(
            f"{source}: {y:.9g} cannot be a latitude, so latitude and longitude were taken "
            "as swapped."
        )
        is_swapped = True
    if crs.is_projected and like_degrees and len(points) > 1:
        raise InputError(
            f"{source}: should be in {crs.name}, but has positions such as {x:.9g}, {y:.9g}, "
            f"which look like degrees. If they are, give {own_flag} {LON_LAT}."
        )
    return System(crs, is_swapped)


def _spans_a_farm(points: Floats) -> bool:
    """Whether most points would be close together if they were degrees, on the date line too."""
    spread = np.subtract(*np.percentile(points, (90, 10), axis=0, method="nearest"))
    return bool((np.minimum(spread, np.abs(360 - spread)) < _FARM_DEGREES).all())


def _suggestion(x: float, y: float, near: tuple[float, float] | None, own_flag: str) -> str:
    """The systems that would put a position on the block, or else just an example."""
    fitting = []
    if near and near != (0, 0):
        area = AreaOfInterest(*near, *near)
        for found in query_crs_info("EPSG", PJType.PROJECTED_CRS, area):
            with suppress(ProjError):
                crs = CRS.from_epsg(found.code)
                place = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).transform(*near)
                if math.dist(place, (x, y)) < MAX_BLOCK_METRES / 2:
                    fitting.append(f"EPSG:{found.code} ({found.name})")
    if not fitting:
        return f"{own_flag} EPSG:2154, or `{LOCAL}` for plain metres"
    return f"one of these, which put it near the rows: {listed(fitting)}"


def _parsed(name: str, source: str, own_flag: str) -> CRS:
    try:
        if len(name) > 20_000 or _NAMES_A_PATH.search(name):
            raise ProjError("it names another file")
        crs = CRS.from_user_input(name).to_2d()
        if crs.is_geographic or crs.is_projected:
            Transformer.from_crs(crs, LON_LAT)
            return crs
    except (ProjError, ValueError, RecursionError):
        pass
    raise InputError(
        f"{source}: its coordinate system {name[:60]!r} is not one that can be placed on Earth. "
        f"Name it by its code, such as {own_flag} EPSG:2154, or `{LOCAL}` for plain metres."
    )


def _centred(lon: float, lat: float) -> CRS:
    return CRS.from_dict({"proj": "tmerc", "lon_0": lon, "lat_0": lat, "datum": "WGS84"})


@dataclass(frozen=True, slots=True)
class Frame:
    """A projection centred on the block, so that its metres and its north are true."""

    crs: CRS
    centre: tuple[float, float]
    rows_source: str
    survey: Survey
    reading: Reading

    @classmethod
    def around(cls, features: Features, survey: Survey, reading: Reading) -> "Frame":
        """The frame for the block that these features, of the rows' file, describe."""
        first = features.take(features.crs == features.crs[0])
        points = shapely.get_coordinates(first.shapes)
        system = system_of(first.crs[0], points, first.source, "rows", survey, reading)
        middle = np.percentile(points, 50, axis=0, method="nearest")
        lon, lat = system.to(CRS(LON_LAT), middle[None])[0] if system.crs else (0.0, 0.0)
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise InputError(
                f"{first.source}: {middle[0]:.9g}, {middle[1]:.9g} is nowhere on Earth in its "
                "coordinate system. Name the right one with --rows-crs."
            )
        # Rounded, so that the same block gets the same frame from any file.
        crs = _centred(round(float(lon), 2), round(float(lat), 2))
        return cls(crs, (float(lon), float(lat)), first.source, survey, reading)

    def place(self) -> str:
        """Where the block lies, for a reader who would notice if that were wrong."""
        lon, lat = self.centre
        if (lon, lat) == (0, 0):
            return "Positions are plain metres, so exports will not show the block where it lies."
        north, east = "NS"[lat < 0], "EW"[lon < 0]
        return f"The block lies at {abs(lat):.3f}° {north}, {abs(lon):.3f}° {east}."

    def system_of(self, declared: str, points: Floats, source: str, role: str) -> System:
        """The coordinate system of one of the block's layers."""
        return system_of(declared, points, source, role, self.survey, self.reading, self.centre)

    def in_metres(self, features: Features, role: str) -> Features:
        """The features that are anywhere near, to the millimetre. It is an error if none is."""
        shapes, near = features.shapes.copy(), np.ones(len(features), dtype=bool)
        for declared in dict.fromkeys(features.crs):
            layer = np.flatnonzero(features.crs == declared)
            points, owners = shapely.get_coordinates(shapes[layer], return_index=True)
            system = self.system_of(declared, points, features.source, role)
            moved = system.to(self.crs, points).round(3)
            far = ~(np.abs(moved).max(axis=1) < _REACH_METRES)
            if far.all() and len(layer) == len(features):
                raise self.missed(features.source, role, system, points)
            near[layer[owners[far]]] = False
            shapes[layer] = shapely.set_coordinates(shapes[layer], np.where(far[:, None], 0, moved))
        if not near.all() and (role == "rows" or not near.any()):
            raise InputError(
                f"{features.at(int(near.argmin()))} lies over {_REACH_METRES // 1000} km from the "
                "rest of the block. Correct its position (is latitude swapped with longitude?), "
                "or remove it."
            )
        if not near.all():
            self.reading.warnings.append(
                f"{features.at(int(near.argmin()))} and {(~near).sum() - 1:,} more reach over "
                f"{_REACH_METRES // 1000} km from the block, and were left out."
            )
        return replace(features, shapes=shapes).take(near)

    def missed(self, source: str, role: str, system: System, points: Floats) -> InputError:
        """The error for a layer that is not where the rows are."""
        lon, lat = system.to(CRS(LON_LAT), np.median(points, axis=0)[None])[0]
        own_flag = flag(f"{role}_crs")
        metres = _EARTH.inv(*self.centre, lon, lat)[2]
        if metres > MAX_BLOCK_METRES > _EARTH.inv(*self.centre, lat, lon)[2]:
            return InputError(
                f"{source}: lies at longitude {lon:.5f}, latitude {lat:.5f}, and "
                f"{self.rows_source} the other way round, so one has latitude and longitude "
                f"swapped. Put longitude first, or give {own_flag} {SWAPPED} "
                f"or --rows-crs {SWAPPED}."
            )
        where = (
            f"{metres / 1000:,.2f} km from their middle"
            if np.isfinite(metres)
            else "nowhere on Earth"
        )
        return InputError(
            f"{source}: misses the rows altogether; it lies {where}. Check that it is this "
            f"block's, and name the right coordinate system with {own_flag} or --rows-crs."
        )

    def missed_by(self, features: Features, role: str) -> InputError:
        """The same, for features that are already in metres."""
        points = shapely.get_coordinates(features.shapes)
        return self.missed(features.source, role, System(self.crs), points)
