"""Every setting that says which files to read, and how."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

import re
from dataclasses import dataclass
from io import IOBase
from os import PathLike
from typing import Any

from vendange._common.errors import InputError
from vendange._common.limits import MAX_T_HA
from vendange._common.quantities import ANY_AMOUNT, LOADS_KG, is_measure, parse_mass
from vendange._common.settings import (
    SettingList,
    choice,
    number,
    path,
    setting,
    switch,
    text,
    typed_number,
    words,
)
from vendange._common.text import known_encoding
from vendange._common.words.catalogue import Message
from vendange._reading import units

READING = ("Rows", "Quality", "Yield", "Bins", "Obstacles", "Reading files")
ROWS, QUALITY, YIELD, BINS, OBSTACLES, FILES = READING

AUTO = "auto"
LONGEST = "longest"
ALL, NONE = ("all", "tout", "tous", "toutes"), ("none", "aucun")
# An assumption: about 50 hl/ha.
USUAL_T_HA = 7.0
# About the least and the most that vineyards are reported to bear.
LEAST_T_HA, MOST_T_HA = 1, 40

_POSITION = re.compile(r"[\s(\[]*([-+]?\d+\.?\d*)\s*[,; ]\s*([-+]?\d+\.?\d*)[\s)\]]*", re.ASCII)


def layer(value: Any) -> Any:
    """A file, or a Python object that holds geometry."""
    if isinstance(value, str | PathLike):
        return path(value)
    holds_geometry = hasattr(value, "__geo_interface__") or hasattr(value, "__iter__")
    if not holds_geometry or isinstance(value, bytes | bytearray | type | IOBase):
        raise ValueError(Message("wanted_layer"))
    return value


def _name_or_layer(value: Any) -> Any:
    """Text stays text, since only the files can show whether it is a name or a path."""
    return text(value) if isinstance(value, str | int | float) else layer(value)


def _yield(value: Any) -> Any:
    amount = typed_number(re.sub(r"(?i)\s*t/ha$", "", value) if isinstance(value, str) else value)
    if amount is None:
        return _name_or_layer(value)
    t_ha = number(0, MAX_T_HA)(amount)
    # So high a figure is believed only with its unit.
    return text(value) if t_ha > MOST_T_HA and typed_number(value) is None else t_ha


def _bearing(value: Any) -> float | str:
    if isinstance(value, str) and typed_number(value) is None and not is_measure(value):
        return LONGEST if value.strip().lower() in (LONGEST, "plus long") else text(value)
    return number(-360, 360, "°")(value)


def _yield_unit(value: Any) -> str:
    if not units.stated_unit(text(value)):
        raise ValueError(Message("wanted_yield_unit"))
    return text(value)


def _bin(value: Any) -> Any:
    if isinstance(value, str):
        if value.strip().lower() == AUTO:
            return AUTO
        if match := _POSITION.fullmatch(value.replace("−", "-")):
            return float(match[1]), float(match[2])
        if not re.search(r"[^-+\d\s,.;°'\"NSEW]", value):
            raise ValueError(Message("wanted_position"))
    if isinstance(value, list | tuple) and len(value) == 2 and typed_number(value[0]) is not None:
        return number()(value[0]), number()(value[1])
    # From here on, a tuple is a position.
    return layer(list(value) if isinstance(value, tuple) else value)


def _condition(value: Any) -> str:
    if not isinstance(value, str) or not re.fullmatch(r"[^=]+=.*", value.strip()):
        raise ValueError(Message("wanted_condition"))
    return value.strip()


def crs_name(value: Any) -> str:
    """A coordinate system, as text."""
    is_crs = hasattr(value, "to_wkt") and not isinstance(value, type)
    return str(value.to_wkt()) if is_crs else text(value)


def encoding_name(value: Any) -> str:
    """Python's name for an encoding."""
    if not (name := known_encoding(text(value))):
        raise ValueError(Message("wanted_encoding"))
    return name


def _share(value: Any) -> float:
    is_percent = isinstance(value, str) and value.strip().endswith("%")
    share = typed_number(value.strip()[:-1] if is_percent else value)
    if share is None or not 0 <= share <= (100 if is_percent else 1):
        raise ValueError(Message("wanted_share"))
    return share / 100 if is_percent else share


def _forecast(value: Any) -> str:
    forecast_figures(text(value))
    return text(value)


def forecast_figures(forecast: str | None) -> tuple[float | None, float | None]:
    """Tonnes a hectare, or else tonnes in all, from `6.5t/ha` or `12t`."""
    if forecast is None:
        return None, None
    if (typed := units.typed_yield(forecast)) and not re.search(
        r"(?i)\d\s*(t|kg)\s*/\s*ha$", forecast
    ):
        forecast = f"{typed[0] * (typed[1].t_ha or 0):.6f}t/ha"
    mass, per_hectare = re.subn(r"(?i)\s*/\s*ha$", "", forecast)
    if typed_number(mass) is not None:
        raise InputError(Message("forecast_unitless", forecast=forecast))
    tonnes = parse_mass(mass, "forecast", LOADS_KG if per_hectare else ANY_AMOUNT) / 1000
    if not 0 < tonnes <= (MAX_T_HA if per_hectare else 1e6):
        raise InputError(Message("forecast_unlikely", forecast=forecast))
    return (tonnes, None) if per_hectare else (None, tonnes)


def _open_ground(value: Any) -> tuple[str, ...]:
    given = (word for item in words(value) for word in words(item))
    spelt = (word.lower().replace("neighbors", "neighbours") for word in given)
    return tuple(dict.fromkeys(map(choice("holes", "neighbours", "obstacles"), spelt)))


def _where(panel: str, what: str) -> Any:
    help = f"Read only these features as {what}. `layer` and `feature` count as columns."
    return setting(panel, "COLUMN=A,B", _condition, help, repeats=True)


def _own_crs(what: str) -> Any:
    help = f"The system of the {what}, whatever the file says; `lat-lon` if they are swapped."
    return setting(FILES, "CRS", crs_name, help)


@dataclass(frozen=True, kw_only=True)
class ReadingOptions(SettingList):
    """The arguments of `read_vineyard`."""

    # fmt: off
    rows: Any = setting(
        ROWS, "FILE", layer, "Row lines, end posts, vines, or a block's outline.")
    name: str | None = setting(
        ROWS, "TEXT", text, "The block's name in reports.")
    block: Any = setting(
        ROWS, "NAME|FILE", _name_or_layer, "One block of a whole farm, by name or by outline.")
    rows_where: tuple[str, ...] = _where(ROWS, "rows")
    row_id: str | None = setting(
        ROWS, "COLUMN", text, "The column that names the rows.")
    spacing: float | None = setting(
        ROWS, "METRES", number(0.5, 20, "m"),
        "How far apart rows are planted. An outline is filled with rows at this spacing.")
    bearing: float | str | None = setting(
        ROWS, "DEGREES|COLUMN|longest", _bearing,
        "The rows' direction from true north, or that of an outline's longest side.")
    one_way: str | None = setting(
        ROWS, "all|none|COLUMN", text,
        "Rows to pick only as drawn: all, none, or by a column of yes, no or reverse.")

    zones: Any = setting(
        QUALITY, "FILE", layer, "Polygons, a raster such as NDVI, or sample points.")
    zones_where: tuple[str, ...] = _where(QUALITY, "zones")
    quality_column: str | None = setting(
        QUALITY, "COLUMN", text, "The column, or the raster's band, that gives the quality.")
    a_values: tuple[str, ...] | None = setting(
        QUALITY, "A,B|all", words, "The values that are A. Every other value is B.")
    threshold: float | None = setting(
        QUALITY, "NUMBER", number(), "Divide a measurement at this value.")
    a_share: float | None = setting(
        QUALITY, "PERCENT", _share, "Divide it so that this share of the block is A; else 50%.")
    a_is: str | None = setting(
        QUALITY, "low|high", choice("low", "high"), "Which side is A, if its name does not say.")
    smoothing: float = setting(
        QUALITY, "METRES", number(0, 100, "m"), "The radius (sigma) of smoothing.", 2.5)
    min_patch: float = setting(
        QUALITY, "M2", number(0, 100_000, "m²"),
        "Smaller patches join what surrounds them.", 50.0)

    yield_: Any = setting(
        YIELD, "T/HA|COLUMN|FILE", _yield,
        "A figure, a column, a raster or a yield log; else a column of yield, or 7.")
    yield_column: str | None = setting(
        YIELD, "COLUMN", text, "The column, or the raster's band, in the yield file.")
    yield_unit: str | None = setting(
        YIELD, "UNIT", _yield_unit, "Such as kg/ha or tons/ac; else as its name says, or t/ha.")
    yield_where: tuple[str, ...] = _where(YIELD, "yield")
    forecast: str | None = setting(
        YIELD, "6.5t/ha|12t", _forecast, "Scale the yield's pattern to this crop.")

    bin: tuple[Any, ...] = setting(
        BINS, "FILE|LON,LAT|auto", _bin,
        "Where hoppers are emptied. Repeat it for several; auto finds the best place.",
        repeats=True)
    bin_where: tuple[str, ...] = _where(BINS, "bins")

    obstacles: tuple[Any, ...] = setting(
        OBSTACLES, "FILE", layer,
        "Polygons, lines and points to keep clear of: sheds, fences, ditches, poles. Repeat it "
        "for several files.", repeats=True)
    obstacles_where: tuple[str, ...] = _where(OBSTACLES, "obstacles")
    inset: bool = setting(
        OBSTACLES, "", switch,
        "The outline includes its headlands: rows stop short, and all driving stays inside.", False)
    drive_over: tuple[str, ...] = setting(
        OBSTACLES, "holes,neighbours,obstacles", _open_ground,
        "Take the outline's holes, or the other blocks or obstacles in the rows' file, as open "
        "ground.", (), adds_up=True)

    crs: str | None = setting(
        FILES, "CRS", crs_name,
        "The system of files that name none, such as EPSG:2154, or `local`.")
    rows_crs: str | None = _own_crs("rows")
    zones_crs: str | None = _own_crs("zones")
    yield_crs: str | None = _own_crs("yield")
    bin_crs: str | None = _own_crs("bins")
    obstacles_crs: str | None = _own_crs("obstacles")
    encoding: str | None = setting(
        FILES, "NAME", encoding_name, "The encoding of text that is not Unicode.")
    decimal: str | None = setting(
        FILES, "point|comma", choice("point", "comma"), "The decimal mark, where it is in doubt.")
    nodata: float | None = setting(
        FILES, "NUMBER", number(), "A value in rasters that means no data, such as 0.")
    # fmt: on

    def __post_init__(self) -> None:
        typed = self.yield_
        super().__post_init__()
        if self.yield_unit and isinstance(typed, str) and units.typed_yield(typed):
            # The figure's own unit holds, so it must not be lost.
            object.__setattr__(self, "yield_", typed.strip())
        if sum(getattr(self, name) is not None for name in QUALITY_RULES) > 1:
            raise InputError(Message("several_quality_rules"))
        if len(self.bin) > 1 and any(isinstance(place, str) for place in self.bin):
            raise InputError(Message("auto_among_bins"))


QUALITY_RULES = ("a_values", "threshold", "a_share")
