"""What the machine keeps clear of: the user's obstacles, holes in the outline, and other blocks."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely import Geometry, MultiPolygon, Point

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.vineyard import Obstacle, filled, polygons_of
from vendange._gis.features import FOLDER, LAYER, Features
from vendange._gis.readers.dxf import CLOSED_LINE
from vendange._gis.vectors import read_features
from vendange._reading import choosing, vocabulary
from vendange._reading.blocks import block_columns, column_naming, naming_columns
from vendange._reading.choosing import LINES, POINTS, POLYGONS, column_like, labelled, of_kind
from vendange._reading.rows.lines import named_as_rows
from vendange._reading.rows.read import Rows
from vendange._reading.traces import Side, are_traced, note_traces, smoothed

MAX_OBSTACLES = 1_000
MAX_OBSTACLE_VERTICES = 20_000

# From the block and the straight way to its bins.
_FAR_METRES = 300
_NEIGHBOUR_METRES = 100
_DETAIL_METRES = 0.02
# A narrower hole is a crack between polygons that were meant to touch.
_CRACK_METRES = 0.2
# Two blocks share no more of the smaller one than this. More, and one is a zone or the whole farm.
_OVERLAP = 0.2
# Rows up to twice this apart are one block, whose edge lies a little outside its vines.
_CLOSING_METRES, _EDGE_METRES = 2.5, 0.6
# An outline has its rows in the file if this much of it lies so near to them.
_PLANTED, _DRAWN_CLEAR_METRES = 0.7, 3


def block_outline(rows: Rows, everything: Features) -> MultiPolygon | None:
    """The outline that the machine is to go by: one that rows were laid out in, or is inset."""
    options = rows.frame.options
    if rows.kind == POLYGONS or (options.inset and rows.outline is not None):
        return polygons_of(rows.outline)
    if not options.inset:
        return None
    lines = shapely.multilinestrings(rows.parts.shapes)
    polygons = choosing.preferring(of_kind(everything, POLYGONS), vocabulary.OUTLINE)
    shapes = _near(polygons, rows, lines, Side.INSIDE).shapes
    around = shapes[shapely.length(shapely.intersection(shapes, lines)) > 0.95 * lines.length]
    if not len(around):
        raise InputError(Message("inset_without_outline", source=everything.source))
    return polygons_of(around[shapely.area(around).argmin()])


def read_obstacles(
    rows: Rows, everything: Features, outline: MultiPolygon | None, bins: Sequence[Point]
) -> tuple[Obstacle, ...]:
    """All the obstacles. `everything` is the whole file of the rows."""
    options, notes = rows.frame.options, rows.frame.reading.notes
    worked = shapely.GeometryCollection([*rows.parts.shapes, *bins]).convex_hull
    given = [each for layer in options.obstacles for each in _given(layer, rows, worked)]
    reach = worked.buffer(_NEIGHBOUR_METRES)
    own = [] if "obstacles" in options.drive_over else _own(rows, everything, reach)
    _within_limits([*given, *own])
    holes, neighbours = [], []
    if "holes" not in options.drive_over:
        holes = list(_holes(rows.outline if outline is None else outline))
    if "neighbours" not in options.drive_over:
        neighbours = list(_neighbours(rows, everything, reach))
    if options.inset:
        notes.append(Message("rows_inset"))
    # With what is open already, since a flag takes the place of a project file's setting.
    if own:
        names, wanted = [each.name for each in own], ",".join((*options.drive_over, "obstacles"))
        notes.append(Message("obstacles_avoided", obstacles=names, open=wanted))
    if holes:
        wanted = ",".join((*options.drive_over, "holes"))
        notes.append(Message("holes_avoided", count=len(holes), open=wanted))
    if neighbours:
        names, wanted = [n.name for n in neighbours], ",".join((*options.drive_over, "neighbours"))
        notes.append(Message("neighbours_avoided", obstacles=names, open=wanted))
    return (*given, *own, *holes, *neighbours)


def _given(layer: Any, rows: Rows, worked: Geometry) -> list[Obstacle]:
    """The obstacles of one file, but for those that are far from all the driving."""
    frame, reading = rows.frame, rows.frame.reading
    everything = read_features(layer, "obstacles", reading)
    found = []
    if len(everything):
        chosen = choosing.matching(everything, frame.options.obstacles_where, "obstacles")
        chosen = chosen.take(~shapely.is_missing(chosen.shapes))
        choosing.refuse_shared_numbers(chosen, frame.options.obstacles_where, "obstacles")
        choosing.note_choice(everything, chosen, "obstacles", reading)
        found = _obstacles(frame.in_metres(chosen, "obstacles"), rows)
    metres = shapely.distance(worked, [each.shape for each in found])
    if far := [found[index].name for index in np.flatnonzero(metres > _FAR_METRES)]:
        least = float(metres[metres > _FAR_METRES].min())
        reading.warnings.append(
            Message("obstacles_far", obstacles=far, count=len(far), metres=least)
        )
    kept = [found[index] for index in np.flatnonzero(metres <= _FAR_METRES)]
    reading.notes.append(Message("obstacles_taken", file=everything.file, count=len(kept)))
    return kept


def _own(rows: Rows, everything: Features, reach: Geometry) -> list[Obstacle]:
    """The obstacles that the rows' own file has within `reach`, unless it is given for them too."""
    options, things = rows.frame.options, rows.in_the_way
    if any(isinstance(layer, Path) and layer == options.rows for layer in options.obstacles):
        return []
    if options.obstacles_where and not options.obstacles:
        among = everything if choosing.picks(options.obstacles_where) else things
        things = choosing.matching(among, options.obstacles_where, "obstacles")
    found = _obstacles(_near(things, rows, reach), rows)
    # Nobody plants a pond: such a polygon is a farm or a block that is called after one.
    lines = shapely.multilinestrings(rows.parts.shapes)
    return [each for each in found if 2 * each.shape.intersection(lines).length < lines.length]


def _obstacles(features: Features, rows: Rows) -> list[Obstacle]:
    """Features in metres. What a closed line goes round is solid, unless that is the rows."""
    note_traces(features, rows.frame.reading)
    drawn, traced = features.shapes, are_traced(features.shapes)
    shapes = shapely.make_valid(smoothed(drawn, Side.OUTSIDE), method="structure")
    is_fence = choosing.called(features, vocabulary.BARRIER)
    is_ring = shapely.is_closed(np.where(traced, drawn, shapes)) & ~is_fence
    is_ring &= choosing.called(
        features, f"{vocabulary.OBSTACLE}|{vocabulary.SOLID}|{vocabulary.WATER}"
    )
    areas = shapely.build_area(shapely.node(shapes[is_ring]))
    areas[traced[is_ring]] = [filled(strip) for strip in shapes[is_ring & traced]]
    shapes[is_ring] = np.where(shapely.is_empty(areas), shapes[is_ring], areas)
    lines = shapely.multilinestrings(rows.parts.shapes)
    is_around = shapely.covers(shapes, lines.point_on_surface()) & (
        2 * shapely.area(shapes) > lines.convex_hull.area
    )
    is_line = is_fence | is_ring | (features.columns.get(CLOSED_LINE, "") != "")
    for index in np.flatnonzero(is_around & is_line):
        shape = (drawn if traced[index] else shapes)[index]
        edge = shape.boundary if shapely.get_dimensions(shape) == 2 else shape
        shapes[index] = smoothed(np.array([edge]), Side.OUTSIDE)[0]
    return list(map(Obstacle, _names(features), shapely.simplify(shapes, _DETAIL_METRES)))


def _within_limits(obstacles: Sequence[Obstacle]) -> None:
    shapes = [obstacle.shape for obstacle in obstacles]
    counts = (
        (shapely.get_num_geometries(shapes).sum(), MAX_OBSTACLES, "what_obstacles"),
        (shapely.get_num_coordinates(shapes).sum(), MAX_OBSTACLE_VERTICES, "what_vertices"),
    )
    for count, limit, what in counts:
        if count > limit:
            raise InputError(
                Message("too_many_obstacles", count=int(count), things=Message(what), limit=limit)
            )


def _names(features: Features) -> Iterator[Message]:
    """What each is called in its file, and its number there."""
    columns = column_like(features, "name|nom|nombre|nome|label|title|desc|description")
    columns += [name for name in choosing.label_columns(features) if name not in (LAYER, FOLDER)]
    for index in range(len(features)):
        where = {"which": features.which([index]), "file": features.file}
        if name := next(filter(None, (features.columns[c][index] for c in columns)), None):
            yield Message("obstacle_named", name=name[:30], **where)
        else:
            yield Message("obstacle_unnamed", **where)


def _holes(outline: Geometry | None) -> Iterator[Obstacle]:
    if outline is None:
        return
    holes = shapely.get_parts(polygons_of(filled(outline).difference(outline)))
    holes = holes[~shapely.is_empty(shapely.buffer(holes, -_CRACK_METRES / 2))]
    for number, hole in enumerate(holes, 1):
        yield Obstacle(Message("hole_in_outline", number=number), hole, "hole")


def _neighbours(rows: Rows, everything: Features, reach: Geometry) -> Iterator[Obstacle]:
    """The other blocks of the rows' file, as outlines or as rows, that lie within `reach`."""
    options = rows.frame.options
    is_one_of_many = options.block is not None or bool(options.rows_where)
    everything = choosing.without(everything, rows.in_the_way)
    polygons = of_kind(everything, POLYGONS)
    for column in (*choosing.label_columns(polygons), *column_like(polygons, "name|nom")):
        is_ground = labelled(polygons, column, vocabulary.OPEN_GROUND)
        polygons = polygons.take(~is_ground | labelled(polygons, column, vocabulary.BLOCK))
    blocks = choosing.preferring(polygons, vocabulary.OUTLINE)
    outlines: list[tuple[str, Obstacle]] = []
    if len(blocks) and (is_one_of_many or len(blocks) < len(polygons) or block_columns(blocks)):
        outlines = list(_other_outlines(blocks, rows, reach))
    planted: list[Obstacle] = []
    if is_one_of_many and rows.kind != POLYGONS:
        others = of_kind(everything, rows.kind)
        words = vocabulary.ROW if rows.kind == LINES else vocabulary.POST
        others = choosing.preferring(others, words)
        others = named_as_rows(others) if rows.kind == LINES else others
        planted = list(_other_rows(others, outlines, rows, reach))
    # An outline is drawn well clear of its vines, and often over ours. Its rows are more exact.
    ground = shapely.union_all([each.shape for each in planted]).buffer(_DRAWN_CLEAR_METRES)
    for _, outline in outlines:
        if outline.shape.intersection(ground).area <= _PLANTED * outline.shape.area:
            yield outline
    yield from planted


def _naming(features: Features, rows: Rows) -> list[str]:
    """The column in which the user has named this block, since others are known by it too."""
    block = rows.frame.options.block
    column = column_naming(features, block) if isinstance(block, str) else None
    return [column] if column else []


def _other_outlines(
    blocks: Features, rows: Rows, reach: Geometry
) -> Iterator[tuple[str, Obstacle]]:
    """Each with the name that it has in the file."""
    polygons = _near(blocks, rows, reach, Side.OUTSIDE)
    if not len(polygons):
        return
    ours = land_of(rows.parts.shapes) if rows.outline is None else filled(rows.outline)
    shapes = polygons.shapes
    shared = shapely.area(shapely.intersection(shapes, ours))
    others = polygons.take(shared < _OVERLAP * np.minimum(shapely.area(shapes), ours.area))
    columns = [*_naming(blocks, rows), *naming_columns(others)]
    for index, shape in enumerate(others.shapes):
        name = Message("obstacle_unnamed", which=others.which([index]), file=others.file)
        if own := next(filter(None, (others.columns[column][index] for column in columns)), ""):
            name = Message("neighbour_named", name=own)
        yield own, Obstacle(name, shape.simplify(_DETAIL_METRES), "neighbour")


def _other_rows(
    features: Features, outlines: Sequence[tuple[str, Obstacle]], rows: Rows, reach: Geometry
) -> Iterator[Obstacle]:
    """Lines or points that are not on our rows, as one obstacle for each block that they are in."""
    parts = choosing.single_parts(_near(features, rows, reach))
    spots = parts.shapes
    if rows.kind == LINES:
        spots = shapely.line_interpolate_point(spots, 0.5, normalized=True)
    on_ours = shapely.STRtree(rows.parts.shapes).query(spots, "dwithin", distance=_EDGE_METRES)[0]
    kept = np.setdiff1d(np.arange(len(parts)), on_ours)
    others, spots = parts.take(kept), spots[kept]
    names = np.full(len(others), "", dtype=object)
    for column in (_naming(features, rows) or block_columns(others))[:1]:
        names = others.columns[column].copy()
    if outlines and not _naming(features, rows):
        tree = shapely.STRtree([outline.shape for _, outline in outlines])
        for spot, at in tree.query_nearest(spots, _EDGE_METRES).T:
            names[spot] = outlines[at][0] or names[spot]
    for block in dict.fromkeys(names):
        shapes = others.shapes[names == block]
        land = land_of(shapes)
        if rows.kind == POINTS and shapely.get_num_geometries(land) > 1:
            # End posts show only two sides of their block.
            hull = shapely.multipoints(shapes).convex_hull
            if block and not hull.intersects(rows.parts.shapes).any():
                land = land.union(hull)
        if land.intersects(rows.parts.shapes).any():  # their rows and ours take turns
            land = shapely.union_all(shapely.buffer(shapes, _EDGE_METRES, quad_segs=2))
        name = Message(
            "neighbour_named" if block else "neighbour_rows", name=block, file=others.file
        )
        yield Obstacle(name, land, "neighbour")


def land_of(vines: Any) -> Geometry:
    """The ground that rows or single vines stand on."""
    widened = shapely.buffer(shapely.simplify(vines, _DETAIL_METRES), _CLOSING_METRES, quad_segs=4)
    land = shapely.union_all(widened).buffer(_EDGE_METRES - _CLOSING_METRES, quad_segs=4)
    return land.simplify(5 * _DETAIL_METRES)


def _near(features: Features, rows: Rows, area: Geometry, side: Side | None = None) -> Features:
    """Those of the rows' file that meet `area`, in metres. With no `side`, traces stay as drawn.

    They were not asked for, so any that cannot be placed are passed over in silence.
    """
    features = rows.frame.nearby(features, "rows")
    shapes = features.shapes
    near = np.flatnonzero(shapely.intersects(area.envelope, shapely.envelope(shapes)))
    valid = smoothed(shapes[near], side) if side else shapes[near]
    plain = np.ones(len(valid), dtype=bool) if side else ~are_traced(valid)
    valid[plain] = shapely.make_valid(valid[plain], method="structure", keep_collapsed=False)
    shapely.prepare(area)
    return replace(features.take(near), shapes=valid).take(shapely.intersects(area, valid))
