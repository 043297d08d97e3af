"""The blocks in a file that holds a whole farm, to choose one on a map or to plan them all."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import shapely
from pyproj import CRS
from shapely import Geometry

from vendange._gis.features import LON_LAT, Features, Reading
from vendange._gis.proj_data import proj_offline
from vendange._gis.vectors import read_features
from vendange._reading import choosing, vocabulary
from vendange._reading.bins import bins_among
from vendange._reading.blocks import block_columns, naming_columns
from vendange._reading.choosing import LINES, POLYGONS, of_kind
from vendange._reading.frame import Frame, System, system_of
from vendange._reading.obstacles import land_of
from vendange._reading.options import ReadingOptions
from vendange._reading.read import reading_for
from vendange._reading.rows.parcels import are_vines
from vendange._reading.rows.read import row_candidates
from vendange._reading.traces import Side, smoothed

MAX_BLOCKS = 2_000

_FEWEST_ROWS = 3
_MOST_LINES_GROUPED = 5_000
_EDGE_METRES = 1.5
_DEGREES = CRS(LON_LAT)


@dataclass(frozen=True, slots=True)
class FarmBlock:
    """One block, with its `outline` in degrees. Its `name` may be empty.

    It is read with `block` or `rows_where`. With neither, its outline is to be the `--block`.
    """

    name: str
    outline: Geometry
    block: str | None = None
    rows_where: tuple[str, ...] = ()


def farm_blocks(options: ReadingOptions, fewest: int = 2) -> list[FarmBlock]:
    """The blocks in the file of the rows; none if it has under `fewest`, or too many to show."""
    options = replace(options, block=None, spacing=None)
    reading = reading_for(options)
    with proj_offline():
        everything = choosing.matching(read_features(options.rows, "rows", reading), (), "rows")
        everything = everything.take(~choosing.in_the_way(everything, None))
        wanted = choosing.matching(everything, options.rows_where, "rows")
        kind, candidates = row_candidates(wanted, options)
        if kind == POLYGONS and not are_vines(candidates, options):
            found = list(_outlines(candidates, options)) if len(candidates) <= MAX_BLOCKS else []
        else:
            frame = Frame.around(candidates, options, reading)
            rows = frame.nearby(candidates, "rows")
            found = _by_column(rows) or _by_outline(rows, everything, frame)
            if not found and kind == LINES and len(rows) <= _MOST_LINES_GROUPED:
                found = _by_gaps(rows)
            system = System(frame.crs)
            found = [replace(block, outline=_in_degrees(block.outline, system)) for block in found]
    return found if fewest <= len(found) <= MAX_BLOCKS else []


def farm_bins(options: ReadingOptions) -> list[tuple[float, float]]:
    """The longitude and latitude of every bin in the files of bins."""
    reading, places = reading_for(options), []
    with proj_offline():
        for file in options.bin:
            found = choosing.matching(read_features(file, "bin", reading), options.bin_where, "bin")
            bins = choosing.single_parts(bins_among(found, MAX_BLOCKS))
            for shape, declared in zip(shapely.centroid(bins.shapes), bins.crs, strict=True):
                point = shapely.get_coordinates(shape)
                system = system_of(declared, point, bins.source, "bin", options, reading)
                places.append(_in_degrees(shape, system).coords[0][:2])
    return places


def ground_of(options: ReadingOptions) -> Geometry:
    """What the file of the rows spans, in degrees."""
    reading = reading_for(options)
    with proj_offline():
        found = choosing.matching(read_features(options.rows, "rows", reading), (), "rows")
        points = shapely.get_coordinates(found.shapes[found.crs == found.crs[0]])
        system = system_of(found.crs[0], points, found.source, "rows", options, reading)
        return _in_degrees(shapely.multipoints(points).convex_hull, system)


def _outlines(polygons: Features, options: ReadingOptions) -> Iterator[FarmBlock]:
    # Each in degrees straight away, since the parcels of a region share no frame.
    systems = {}
    names = _names(polygons)
    for index, (shape, declared) in enumerate(zip(polygons.shapes, polygons.crs, strict=True)):
        if declared not in systems:
            points = shapely.get_coordinates(shape)
            systems[declared] = system_of(
                declared, points, polygons.source, "rows", options, Reading()
            )
        outline = _in_degrees(shape, systems[declared])
        if np.isfinite(outline.bounds).all():
            conditions = tuple(choosing.conditions_for(polygons, index))
            yield FarmBlock(names[index], outline, rows_where=conditions)


def _by_column(rows: Features) -> list[FarmBlock]:
    for column in block_columns(rows)[:1]:
        cells = rows.columns[column]
        names = [name for name in dict.fromkeys(cells) if name]
        if 1 < len(names) <= MAX_BLOCKS:
            return [FarmBlock(name, _round(rows.shapes[cells == name]), name) for name in names]
    return []


def _by_outline(rows: Features, everything: Features, frame: Frame) -> list[FarmBlock]:
    polygons = choosing.preferring(of_kind(everything, POLYGONS), vocabulary.OUTLINE)
    if not 1 < len(polygons) <= MAX_BLOCKS or len(polygons) == len(everything):
        return []
    polygons = frame.nearby(polygons, "rows")
    shapes = smoothed(polygons.shapes, Side.OUTSIDE)
    shapes = shapely.make_valid(shapes, method="structure", keep_collapsed=False)
    held = shapely.STRtree(shapely.centroid(rows.shapes)).query(shapes, "contains")[0]
    counts = np.bincount(held, minlength=len(shapes))
    # An outline of the whole farm is no block of it.
    blocks = np.flatnonzero((counts >= _FEWEST_ROWS) & (counts < len(rows)))
    names = _names(polygons)
    return [FarmBlock(names[at], shapes[at]) for at in blocks] if len(blocks) > 1 else []


def _by_gaps(lines: Features) -> list[FarmBlock]:
    groups = shapely.get_parts(land_of(lines.shapes))
    group, line = shapely.STRtree(lines.shapes).query(groups, "intersects")
    is_block = np.bincount(group, minlength=len(groups)) >= _FEWEST_ROWS
    # A row in two groups is in parts, and its groups are one block.
    if len(set(line.tolist())) < len(line):
        return []
    return [FarmBlock("", shape.buffer(_EDGE_METRES, quad_segs=2)) for shape in groups[is_block]]


def _round(shapes: np.ndarray) -> Geometry:
    hull = shapely.multipoints(shapely.get_coordinates(shapes)).convex_hull
    return hull.buffer(_EDGE_METRES, quad_segs=2)


def _names(polygons: Features) -> list[str]:
    columns = naming_columns(polygons)
    return [name[:60] for name in polygons.columns[columns[0]]] if columns else [""] * len(polygons)


def _in_degrees(shape: Geometry, system: System) -> Geometry:
    return shapely.transform(shape, lambda points: system.to(_DEGREES, points))
