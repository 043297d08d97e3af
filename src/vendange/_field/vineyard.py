"""A block as it was read: geometry in metres, before anything is made of it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray
from pyproj import CRS, Transformer
from shapely import LineString, MultiPolygon, Point

from vendange._common.words.catalogue import Message, Remarks, Text, in_english


@dataclass(frozen=True, slots=True)
class VineRow:
    """A row under the grower's name, in one part or several, each drawn either way.

    `one_way` means that it may be picked only in the direction in which it is drawn. A row whose
    crop is known without any map has `loads`: for each part, its kilograms in all, and those of A
    when it is picked as drawn and the other way.
    """

    name: str
    parts: tuple[LineString, ...]
    one_way: bool = False
    loads: tuple[tuple[float, float, float], ...] = ()


@dataclass(frozen=True, slots=True)
class Obstacle:
    """Something that the machine keeps clear of, under a `name` that messages can use.

    Its `kind` is `obstacle` if the user gave it as one, `hole` for a hole in the block's outline,
    and `neighbour` for another block.
    """

    name: Text
    shape: shapely.Geometry
    kind: Literal["obstacle", "hole", "neighbour"] = "obstacle"


class YieldMap(Protocol):
    """The forecast. It must pickle, so that blocks can be sent to other processes."""

    def __call__(self, row: str, points: NDArray[np.float64]) -> NDArray[np.float64]:
        """Tonnes per hectare at each (x, y) of `points`, which lie on the row of that name."""


@dataclass(frozen=True, slots=True)
class EvenYield:
    """The same tonnes per hectare everywhere."""

    tonnes_per_hectare: float

    def __call__(self, row: str, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.full(len(points), self.tonnes_per_hectare)


@dataclass(frozen=True, slots=True)
class RowYield:
    """Tonnes per hectare by the row's name."""

    by_row: dict[str, float]

    def __call__(self, row: str, points: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.full(len(points), self.by_row[row])


@dataclass(frozen=True, slots=True)
class Source:
    """The options with which a vineyard was read, and the folder that their paths start from."""

    options: Mapping[str, Any]
    folder: Path


@dataclass(frozen=True, slots=True)
class Refill:
    """For rows that were laid out short of their outline: by what `headland`, and how to again."""

    headland: float
    read: Callable[[float], "Vineyard"]


@dataclass(frozen=True, slots=True)
class Measured:
    """The measurement that was divided into A and B, so that several blocks can be divided alike.

    Each of the `values` stands for as much of the block's `hectares`. `span` is the whole map's.
    """

    a_is: str
    values: Sequence[float]
    hectares: float
    span: tuple[float, float]


@dataclass(frozen=True, slots=True)
class Vineyard:
    """Rows, zones, bins and yield, all in one metric coordinate system.

    Attributes
    ----------
    rows
        In any order, with names that differ.
    other_rows
        Rows near these that are not to be picked. Each has its own share of the ground.
    spacing
        The metres of ground that each row stands for, if that is stated and not to be measured.
    a_zone, b_zone
        Each quality's polygons, merged. Whatever is not in `a_zone` is picked as B.
    bins
        The drive starts at the first. With none, the best place for one is to be found.
    forecast_t_ha, forecast_tonnes
        If one is given, `yield_map` is only a pattern, and is scaled to it.
    remarks
        The `notes` and `warnings`, as messages that can be told in any language.
    title
        The `name` as a message, where vendange has worded it.
    source
        How it was read, if it came from files alone.
    outline
        The outline that the rows were laid out in, or that is `inset`.
    inset
        Whether the outline includes the headlands, so that all driving stays inside it.
    refill
        If the rows depend on the headland, how to read the block for another.
    """

    name: str
    crs: CRS
    rows: tuple[VineRow, ...]
    a_zone: MultiPolygon
    b_zone: MultiPolygon
    bins: tuple[Point, ...]
    yield_map: YieldMap
    forecast_t_ha: float | None = None
    forecast_tonnes: float | None = None
    other_rows: tuple[LineString, ...] = ()
    spacing: float | None = None
    remarks: Remarks = field(default_factory=Remarks)
    title: Message | None = None
    source: Source | None = field(default=None, compare=False)
    obstacles: tuple[Obstacle, ...] = ()
    outline: MultiPolygon | None = None
    inset: bool = False
    refill: Refill | None = field(default=None, compare=False)
    measured: Measured | None = field(default=None, compare=False)

    def __repr__(self) -> str:
        metres = sum(part.length for row in self.rows for part in row.parts)
        return (
            f"<Vineyard {self.name!r}: {len(self.rows)} row(s), {metres:,.0f} m of vines, "
            f"{len(self.bins)} bin(s), {len(self.warnings)} warning(s)>"
        )

    @property
    def has_zones(self) -> bool:
        """Whether it is known where each quality grows."""
        return not (self.a_zone.is_empty and self.b_zone.is_empty)

    @property
    def notes(self) -> tuple[str, ...]:
        """What was chosen and left out in reading, as sentences."""
        return in_english(self.remarks.notes)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What may make the plan wrong, as sentences."""
        return in_english(self.remarks.warnings)

    def in_degrees(self, points: ArrayLike) -> list[tuple[float, float]]:
        """The longitude and latitude of each of some (x, y) in its metres."""
        to_globe = Transformer.from_crs(self.crs, 4326, always_xy=True)
        return [to_globe.transform(x, y) for x, y in np.reshape(points, (-1, 2)).tolist()]


def solids(vineyard: Vineyard) -> list[shapely.Geometry]:
    """The obstacles and holes, at which a row ends."""
    return [each.shape for each in vineyard.obstacles if each.kind != "neighbour"]


def other_blocks(vineyard: Vineyard) -> list[shapely.Geometry]:
    """The neighbours, which are kept out of but never shorten a row."""
    return [each.shape for each in vineyard.obstacles if each.kind == "neighbour"]


def filled(outline: shapely.Geometry) -> shapely.Geometry:
    """An outline without its holes."""
    rings = shapely.get_exterior_ring(shapely.get_parts(outline))
    return shapely.union_all(shapely.polygons(rings))


def polygons_of(shape: shapely.Geometry) -> shapely.MultiPolygon:
    """The polygons in whatever an overlay has left."""
    parts = shapely.get_parts(shapely.get_parts(shape))
    return shapely.MultiPolygon(list(parts[shapely.area(parts) > 0]))


def points_along(line: shapely.Geometry, metres: ArrayLike) -> NDArray[np.float64]:
    """The x and y at so many metres along a line, or at its ends. It is quicker than Shapely's."""
    corners = shapely.get_coordinates(line) @ [1, 1j]
    reached = np.append(0, abs(corners[1:] - corners[:-1]).cumsum())
    found = np.interp(np.asarray(metres, dtype=float), reached, corners)
    return np.stack([found.real, found.imag], axis=-1)


def edges_of(area: shapely.Geometry) -> NDArray[np.float64]:
    """The two ends of each edge of the polygons in `area`, and of their holes."""
    rings = shapely.get_rings(shapely.get_parts(shapely.get_parts(area)))
    corners, ring = shapely.get_coordinates(rings, return_index=True)
    return np.asarray(np.stack([corners[:-1], corners[1:]], axis=1)[ring[:-1] == ring[1:]])
