"""One system of true metres for every layer."""

import math
import re
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Protocol

import numpy as np
import shapely
from pyproj import CRS, Geod, Transformer
from pyproj.aoi import AreaOfInterest
from pyproj.database import query_crs_info
from pyproj.enums import PJType
from pyproj.exceptions import ProjError

from vendange._common.arrays import Floats, Mask
from vendange._common.errors import InputError
from vendange._common.limits import MAX_BLOCK_METRES
from vendange._common.settings import flag
from vendange._common.text import file_name, listed
from vendange._common.words.catalogue import Message
from vendange._field.vineyard import Measured
from vendange._gis.features import (
    LON_LAT,
    LON_LAT_IF_IT_FITS,
    UNSTATED,
    UNSTATED_X_Y,
    Features,
    Objects,
    Reading,
    is_unplaced,
    unit_of,
)
from vendange._reading import datums
from vendange._reading.options import ReadingOptions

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
# WGS 84 is itself defined no more finely than this, so no datum is tied to it better.
_BEST_TIE_METRES = 1.0


@dataclass(frozen=True, slots=True)
class System:
    """A layer's coordinate system. `crs` is None for plain units, each of so many `metres`.

    `swapped` means that north comes first, and `may_be_swapped` that nothing shows whether it does.
    """

    crs: CRS | None
    swapped: bool = False
    may_be_swapped: bool = False
    metres: float = 1.0

    def to(self, target: CRS, points: Floats, *, back: bool = False) -> Floats:
        """`points` in the target system, or from it. Infinite where they cannot be put."""
        if self.swapped and not back:
            points = points[:, ::-1]
        way = datums.transformer(self.crs or centred(0, 0, self.metres), target)
        direction = "INVERSE" if back else "FORWARD"
        x, y = way.transform(points[:, 0].tolist(), points[:, 1].tolist(), direction=direction)
        return np.column_stack((y, x) if self.swapped and back else (x, y))


class Systems(Protocol):
    """Settings with a `crs` for all files, and one such as `rows_crs` for each role."""

    @property
    def crs(self) -> str | None: ...


def system_of(
    declared: str,
    points: Floats,
    source: str,
    role: str,
    options: Systems,
    reading: Reading,
    near: tuple[float, float] | None = None,
) -> System:
    """The system of a layer: by its own flag, else as declared, else by `--crs`, else degrees.

    `near` is where the block lies, if that is known yet.
    """
    own_flag, told = flag(f"{role}_crs"), getattr(options, f"{role}_crs")
    name = told or ("" if is_unplaced(declared) else declared)
    x, y = np.median(points, axis=0)
    in_range = min(abs(x), abs(y)) <= 90 and max(abs(x), abs(y)) <= 360
    like_degrees = in_range and _spans_a_farm(points)
    if name in (LON_LAT_IF_IT_FITS, UNSTATED, UNSTATED_X_Y) and like_degrees:
        # GeoJSON's own standard names its degrees, so `--crs` can only say that they are none.
        is_open = name != LON_LAT_IF_IT_FITS
        is_told = (options.crs or "").lower() == LOCAL or (is_open and _is_of_degrees(options.crs))
        name = options.crs if is_told else LON_LAT
    elif name in ("", LON_LAT_IF_IT_FITS, UNSTATED, UNSTATED_X_Y):
        name = options.crs
    if name is None:
        in_degrees = Message("system_named", flag=own_flag, system=LON_LAT)
        hint = in_degrees if like_degrees else _suggestion(x, y, near, own_flag)
        raise InputError(
            Message("system_unstated", source=source, x=x, y=y, flag=own_flag, hint=hint)
        )
    if name.lower() == LOCAL:
        unit, metres = unit_of("" if told else declared)
        if metres != 1:
            said = Message("unit_taken", file=file_name(source), unit=unit, flag=own_flag)
            reading.notes.append(said)
        return System(None, metres=metres)
    is_swapped = name.lower() == SWAPPED
    crs = CRS(LON_LAT) if is_swapped else parsed_crs(name, source, own_flag)
    if crs.is_geographic and not in_range:
        raise InputError(
            Message("system_not_degrees", source=source, system=crs.name, x=x, y=y, flag=own_flag)
        )
    if crs.is_geographic and abs(y) > 90 and not is_swapped:
        reading.warnings.append(Message("degrees_swapped", file=file_name(source), value=float(y)))
        is_swapped = True
    if crs.is_projected and like_degrees and len(points) > 1:
        raise InputError(
            Message(
                "system_like_degrees",
                source=source,
                system=crs.name,
                x=x,
                y=y,
                flag=own_flag,
                degrees=LON_LAT,
            )
        )
    if crs.is_projected:
        return _with_axes(crs, (x, y), declared == UNSTATED_X_Y, file_name(source), reading, near)
    return System(crs, is_swapped)


def _is_of_degrees(name: str | None) -> bool:
    if name is None or name.lower() == SWAPPED:
        return name is not None
    return bool(parsed_crs(name, "--crs", "--crs").is_geographic)


def _with_axes(
    crs: CRS,
    position: tuple[float, float],
    is_x_y: bool,
    file: str,
    reading: Reading,
    near: tuple[float, float] | None,
) -> System:
    """A projected system, with the northing first if only that makes sense of a position."""
    orders = (position, position[::-1])
    if near and near != (0, 0):
        places = System(crs).to(CRS(LON_LAT), np.array(orders))
        fits = [_EARTH.inv(*near, *place)[2] < MAX_BLOCK_METRES for place in places]
        if fits[0] or not fits[1]:
            return System(crs)
    else:
        fits = [datums.is_in_its_area(crs, *order) for order in orders]
    if fits == [False, True]:
        reading.warnings.append(Message("axes_swapped", file=file, system=crs.name))
        return System(crs, swapped=True)
    if is_x_y and fits[1] and datums.has_x_as_northing(crs):
        reading.warnings.append(Message("x_may_be_northing", file=file, system=crs.name))
    return System(crs, may_be_swapped=is_x_y and fits[1])


def _spans_a_farm(points: Floats) -> bool:
    """Whether most points would be close together if they were degrees, on the date line too."""
    spread = np.subtract(*np.percentile(points, (90, 10), axis=0, method="nearest"))
    return bool((np.minimum(spread, np.abs(360 - spread)) < _FARM_DEGREES).all())


def _suggestion(x: float, y: float, near: tuple[float, float] | None, own_flag: str) -> Message:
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
        return Message("system_example", flag=own_flag, local=LOCAL)
    return Message("systems_fitting", systems=listed(fitting))


def parsed_crs(name: str, source: str, own_flag: str) -> CRS:
    """The system of that name or definition, which may name no file."""
    try:
        if len(name) > 20_000 or _NAMES_A_PATH.search(name):
            raise ProjError("it names another file")
        crs = CRS.from_user_input(name).to_2d()
        if crs.is_geographic or crs.is_projected:
            datums.transformer(crs, CRS(LON_LAT))
            return crs
    except (ProjError, ValueError, RecursionError):
        pass
    raise InputError(
        Message("system_unknown", source=source, name=name[:60], flag=own_flag, local=LOCAL)
    )


def latitude(degrees: float) -> Message:
    """With its compass letter."""
    return Message("degrees_south" if degrees < 0 else "degrees_north", degrees=abs(degrees))


def longitude(degrees: float) -> Message:
    """With its compass letter."""
    return Message("degrees_west" if degrees < 0 else "degrees_east", degrees=abs(degrees))


def centred(lon: float, lat: float, metres: float = 1.0) -> CRS:
    """A system whose north is true about that place, in units of so many true `metres`."""
    unit = {} if metres == 1 else {"to_meter": metres}
    return CRS.from_dict({"proj": "tmerc", "lon_0": lon, "lat_0": lat, "datum": "WGS84", **unit})


@dataclass(frozen=True, slots=True)
class Frame:
    """A projection centred on the block, so that its metres and its north are true.

    `uncertain` gathers, by datum, a file that uses it and the metres by which it may be out.
    `measured` gathers what was divided into A and B.
    """

    crs: CRS
    centre: tuple[float, float]
    rows_source: str
    options: ReadingOptions
    reading: Reading
    rows_may_be_swapped: bool = False
    uncertain: dict[str, tuple[str, float]] = field(default_factory=dict)
    measured: list[Measured] = field(default_factory=list)

    @classmethod
    def around(cls, features: Features, options: ReadingOptions, reading: Reading) -> "Frame":
        """The frame for the block that these features, of the rows' file, describe."""
        first = features.take(features.crs == features.crs[0])
        points = shapely.get_coordinates(first.shapes)
        system = system_of(first.crs[0], points, first.source, "rows", options, reading)
        middle = np.percentile(points, 50, axis=0, method="nearest")
        lon, lat = system.to(CRS(LON_LAT), middle[None])[0] if system.crs else (0.0, 0.0)
        if not (abs(lon) <= 360 and abs(lat) <= 90):
            raise InputError(Message("rows_nowhere", source=first.source, x=middle[0], y=middle[1]))
        # Rounded, so that the same block gets the same frame from any file.
        crs = centred(round(float(lon), 2), round(float(lat), 2))
        return cls(
            crs,
            centre=(float(lon), float(lat)),
            rows_source=first.source,
            options=options,
            reading=reading,
            rows_may_be_swapped=system.may_be_swapped,
        )

    def place(self) -> Message:
        """Where the block lies, for a reader who would notice if that were wrong."""
        lon, lat = self.centre
        if (lon, lat) == (0, 0):
            return Message("block_in_plain_metres")
        return Message("block_lies_at", latitude=latitude(lat), longitude=longitude(lon))

    def system_of(self, declared: str, points: Floats, source: str, role: str) -> System:
        """The coordinate system of one of the block's layers."""
        system = system_of(declared, points, source, role, self.options, self.reading, self.centre)
        if system.crs is not None and self.centre != (0, 0):
            x, y = system.to(CRS(LON_LAT), np.array([self.centre]), back=True)[0]
            metres = datums.uncertainty(system.crs, *((y, x) if system.swapped else (x, y)))
            file, datum = file_name(source), datums.name_of(system.crs)
            if metres is None:
                unknown = Message("datum_unknown", file=file, datum=datum, flag=flag(f"{role}_crs"))
                self.reading.warnings.append(unknown)
            elif metres > _BEST_TIE_METRES:
                self.uncertain.setdefault(datum, (file, metres))
        return system

    def warn_of_datums(self, spacing: float) -> None:
        """Point out the datums that may put a layer as much as a row from its place."""
        for datum, (file, metres) in self.uncertain.items():
            if metres >= round(spacing, 1):
                self.reading.warnings.append(
                    Message(
                        "datum_uncertain", file=file, datum=datum, metres=metres, spacing=spacing
                    )
                )

    def nearby(self, features: Features, role: str) -> Features:
        """Those that can be placed near the block, in metres, with no word about the others."""
        quiet = replace(self, reading=replace(self.reading, notes=[], warnings=[]), uncertain={})
        shapes, near = features.shapes.copy(), np.zeros(len(features), dtype=bool)
        for declared in dict.fromkeys(features.crs):
            layer = np.flatnonzero(features.crs == declared)
            # By its middle alone, since a layer of a whole region spans more than a farm does.
            middle = np.median(shapely.get_coordinates(shapes[layer]), axis=0)[None]
            with suppress(InputError):
                system = quiet.system_of(declared, middle, features.source, role)
                shapes[layer], near[layer] = self._moved(shapes[layer], system)
        return replace(features, shapes=shapes).take(near)

    def _moved(self, given: Objects, system: System) -> tuple[Objects, Mask]:
        """Shapes in metres, and which of them are near."""
        points, owners = shapely.get_coordinates(given, return_index=True)
        moved = system.to(self.crs, points).round(3)
        far = ~(np.abs(moved).max(axis=1) < _REACH_METRES)
        shapes = shapely.set_coordinates(given.copy(), np.where(far[:, None], 0, moved))
        return shapes, ~np.isin(np.arange(len(given)), owners[far])

    def in_metres(self, features: Features, role: str) -> Features:
        """The features that are anywhere near, to the millimetre. It is an error if none is."""
        shapes, near = features.shapes.copy(), np.ones(len(features), dtype=bool)
        for declared in dict.fromkeys(features.crs):
            layer = np.flatnonzero(features.crs == declared)
            points = shapely.get_coordinates(shapes[layer])
            system = self.system_of(declared, points, features.source, role)
            shapes[layer], near[layer] = self._moved(shapes[layer], system)
            if not near.any() and len(layer) == len(features):
                raise self.missed(features.source, role, system, points)
        if not near.all() and (role == "rows" or not near.any()):
            raise InputError(
                Message("feature_far", at=features.at(int(near.argmin())), km=_REACH_METRES // 1000)
            )
        if not near.all():
            self.reading.warnings.append(
                Message(
                    "left_out_far",
                    file=features.file,
                    which=features.which(~near),
                    km=_REACH_METRES // 1000,
                )
            )
        return replace(features, shapes=shapes).take(near)

    def missed(self, source: str, role: str, system: System, points: Floats) -> InputError:
        """The error for a layer that is not where the rows are."""
        lon, lat = system.to(CRS(LON_LAT), np.median(points, axis=0)[None])[0]
        own_flag = flag(f"{role}_crs")
        metres = _EARTH.inv(*self.centre, lon, lat)[2]
        if metres > MAX_BLOCK_METRES > _EARTH.inv(*self.centre, lat, lon)[2]:
            return InputError(
                Message(
                    "layers_swapped",
                    source=source,
                    lon=lon,
                    lat=lat,
                    rows=self.rows_source,
                    flag=own_flag,
                    swapped=SWAPPED,
                )
            )
        where = Message("km_away" if np.isfinite(metres) else "nowhere", km=metres / 1000)
        may_be_swapped = self.rows_may_be_swapped and metres > MAX_BLOCK_METRES
        axes = Message("axes_advice", source=self.rows_source) if may_be_swapped else ""
        return InputError(
            Message("layer_elsewhere", source=source, where=where, flag=own_flag, axes=axes)
        )

    def missed_by(self, features: Features, role: str) -> InputError:
        """The same, for features that are already in metres."""
        points = shapely.get_coordinates(features.shapes)
        return self.missed(features.source, role, System(self.crs), points)
