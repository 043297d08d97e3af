"""Made-up blocks that look like real ones, of any size, from a seed."""

import json
import zlib

import numpy as np
import shapely
from contourpy import FillType, contour_generator
from pyproj import CRS, Transformer
from shapely import LineString, MultiPolygon, Point, Polygon
from shapely.affinity import rotate

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import MAX_ROWS
from vendange._field.vineyard import RowYield, VineRow, Vineyard, polygons_of

# Metres about a spot in the Corbières. No real vineyard is drawn.
_ORIGIN = "+proj=tmerc +lat_0=43.1 +lon_0=2.8 +datum=WGS84 +units=m"
_SPACING = 2.5
_T_HA = 7.0
_A_SHARE = 0.45
_ZONE_CELL = 4.0


def lifelike_block(rows: int = 40, seed: int = 0, *, length: float = 180.0) -> Vineyard:
    """A block with uneven rows, slanted and wavy headlands, patchy zones and an uneven yield.

    Parameters
    ----------
    rows
        How many rows it has. They are named 1, 2, … across the block.
    length
        The usual metres along a row.

    Examples
    --------
    >>> len(lifelike_block(12, seed=3).rows)
    12
    """
    if not (1 <= rows <= MAX_ROWS and 10 <= length <= 2_000):
        raise InputError(
            f"A block cannot be made of {rows} rows of {length:g} m. "
            f"Use 1 to {MAX_ROWS:,} rows of 10 to 2,000 m."
        )
    rng = np.random.default_rng(seed % 2**64)
    x = np.cumsum(_SPACING * rng.uniform(0.98, 1.02, rows))
    heads = _headland(rng, x, length)
    tails = length + _headland(rng, x, length)
    lines = [LineString([(at, a), (at, b)]) for at, a, b in zip(x, heads, tails, strict=True)]
    corners = np.column_stack([np.append(x, x[::-1]), np.append(heads, tails[::-1])])
    vines = Polygon(corners) if rows > 1 else lines[0]
    land = vines.buffer(_SPACING, quad_segs=3).simplify(0.3)
    patches = _patches(rng, land, min(max(length / 2.5, 25), 110))
    beside = int(rng.uniform(0.15, 0.85) * rows)
    bin_spot = Point(x[beside], heads[abs(x - x[beside]) < 12].min() - 10)
    vigour = 0.1 * np.sin(x / rng.uniform(12, 30) + rng.uniform(0, 7)) + rng.normal(0, 0.04, rows)
    bearing = rng.uniform(-80, 80)

    def placed(shape: shapely.Geometry) -> shapely.Geometry:
        return rotate(shape, bearing, origin=(0, 0))

    return Vineyard(
        name=f"lifelike-{rows}-{seed}",
        crs=CRS(_ORIGIN),
        rows=tuple(VineRow(str(i), (placed(line),)) for i, line in enumerate(lines, 1)),
        a_zone=polygons_of(placed(patches).intersection(placed(land))),
        b_zone=polygons_of(placed(land).difference(placed(patches))),
        bins=(placed(bin_spot),),
        yield_map=RowYield(
            {str(i): round(_T_HA * (1 + v), 2) for i, v in enumerate(vigour.tolist(), 1)}
        ),
    )


def block_files(vineyard: Vineyard) -> dict[str, str]:
    """A block as `rows.geojson`, `zones.geojson` and `bin.geojson`, in WGS 84.

    Rows carry `row`, and `yield` in t/ha. Zones carry `quality`.
    """
    to_degrees = Transformer.from_crs(vineyard.crs, 4326, always_xy=True).transform

    def collection(features: list[tuple[shapely.Geometry, dict[str, object]]]) -> str:
        lines = []
        for shape, properties in features:
            degrees = shapely.transform(shape, to_degrees, interleaved=False)
            rounded = shapely.orient_polygons(shapely.transform(degrees, lambda xy: xy.round(8)))
            feature = {
                "type": "Feature",
                "properties": properties,
                "geometry": rounded.__geo_interface__,
            }
            lines.append(json.dumps(feature, separators=(",", ":")))
        return _sealed(",\n".join(lines) + "\n]}\n")

    rows: list[tuple[shapely.Geometry, dict[str, object]]] = []
    for row in vineyard.rows:
        line = row.parts[0] if len(row.parts) == 1 else shapely.multilinestrings(row.parts)
        t_ha = vineyard.yield_map(row.name, shapely.get_coordinates(line)).mean()
        rows.append((line, {"row": row.name, "yield": round(float(t_ha), 2)}))
    zones = {"A": vineyard.a_zone, "B": vineyard.b_zone}
    return {
        "rows.geojson": collection(rows),
        "zones.geojson": collection([(p, {"quality": q}) for q in zones for p in zones[q].geoms]),
        "bin.geojson": collection([(bin_spot, {}) for bin_spot in vineyard.bins]),
    }


def is_made_up(content: bytes) -> bool:
    """Whether a file is one of `block_files`, which nobody has changed since."""
    text = content.decode(errors="replace")
    return text == _sealed(text.partition("\n")[2])


def _sealed(features: str) -> str:
    seal = f"vendange {zlib.crc32(features.encode()):08x}"
    return f'{{"type":"FeatureCollection","generator":"{seal}","features":[\n{features}'


def _headland(rng: np.random.Generator, x: Floats, length: float) -> Floats:
    """How far each row's end lies from a square headland: a slant, a wave and GPS error."""
    steepest = min(0.45, 0.3 * length / (np.ptp(x) + 1))
    slant = rng.uniform(-1, 1) * steepest * (x - x.mean())
    height = rng.uniform(0.3, 1) * min(6, length / 25)
    wave = height * np.sin(x / rng.uniform(18, 40) + rng.uniform(0, 7))
    ends: Floats = slant + wave + rng.normal(0, 0.1, len(x))
    return ends


def _patches(rng: np.random.Generator, land: Polygon, size: float) -> MultiPolygon:
    """Where a smooth random surface is high: patches about half of `size` across."""
    west, south, east, north = land.buffer(2 * _ZONE_CELL).bounds
    x, y = np.meshgrid(np.arange(west, east, _ZONE_CELL), np.arange(south, north, _ZONE_CELL))
    height = np.zeros(x.shape)
    for _ in range(12):
        angle, phase = rng.uniform(0, 2 * np.pi, 2)
        along = x * np.cos(angle) + y * np.sin(angle)
        height += np.sin(2 * np.pi * along / (size * rng.uniform(0.8, 2.2)) + phase)
    on_land = height[shapely.intersects_xy(land.buffer(_ZONE_CELL), x, y)]
    contours = contour_generator(x, y, height, fill_type=FillType.OuterOffset)
    high_ground = contours.filled(np.quantile(on_land, 1 - _A_SHARE), 99)
    patches = []
    for points, offsets in zip(*high_ground, strict=True):
        shell, *holes = np.split(points, offsets[1:-1])
        patches.append(Polygon(shell, holes))
    return shapely.make_valid(MultiPolygon(patches).simplify(0.1))
