"""The rows of a block, from lines, from points or from an outline."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BLOCK_METRES, MAX_ROWS
from vendange._common.settings import as_typed, truth
from vendange._common.text import is_blank, listed
from vendange._common.words.catalogue import Message, message_of
from vendange._field.rows.courses import MAX_LINES
from vendange._field.rows.spacing import ASSUMED_SPACING, measure_spacing
from vendange._field.vineyard import VineRow
from vendange._gis.features import LAYER, Features, Objects, Reading
from vendange._gis.limits import within_limit
from vendange._gis.vectors import read_features
from vendange._reading import blocks, choosing, vocabulary
from vendange._reading.choosing import LINES, POINTS, POLYGONS, of_kind, preferring, valid_polygons
from vendange._reading.frame import Frame
from vendange._reading.options import ALL, NONE, ReadingOptions
from vendange._reading.rows import guidance, planting
from vendange._reading.rows.directions import chords, main_direction
from vendange._reading.rows.lines import lying_as_rows, name_lines, named_as_rows, warn_of_lost_rows
from vendange._reading.rows.neighbours import Gaps, warn_of_gaps, warn_of_stray_end
from vendange._reading.rows.others import rows_beside
from vendange._reading.rows.outline import fill_outline
from vendange._reading.rows.parcels import are_vines, several_outlines
from vendange._reading.rows.points import join_points, refuse_unplaced
from vendange._reading.rows.tracks import are_rings, cut_at_turns
from vendange._reading.traces import enclosed, note_traces, smoothed_outlines

_AGAINST = ("reverse", "reversed", "backward", "inverse", "-1")
_ROWS_MISSING = 1.3


@dataclass(frozen=True, slots=True)
class Rows:
    """The rows in metres. `parts` has a feature for each part, of the row in `names`.

    They came from features of one `kind`, and were laid out in `outline` or picked by it.
    `spacing` is that of most rows, and only good enough to judge other figures by.
    `stated_spacing` takes the place of what would be measured, and `beside` has the file's other
    rows. `in_the_way` has the features that the file calls obstacles, in its own system.
    """

    frame: Frame
    rows: tuple[VineRow, ...]
    parts: Features
    names: list[str]
    spacing: float
    kind: int
    outline: shapely.Geometry | None
    stated_spacing: float | None
    beside: tuple[shapely.LineString, ...]
    in_the_way: Features


def read_rows(
    everything: Features, options: ReadingOptions, reading: Reading, headland: float
) -> Rows:
    """Find the rows among the features of their file."""
    wanted = choosing.matching(everything, options.rows_where, "rows")
    things = everything.take(choosing.in_the_way(everything, options.block))
    if not choosing.picks(options.rows_where) and len(rest := choosing.without(wanted, things)):
        wanted = rest
    kind, candidates = row_candidates(wanted, options)
    frame, kind, chosen, area = _placed(kind, candidates, everything, options, reading)
    polygons = of_kind(wanted, POLYGONS)
    if kind == LINES and guidance.stand_for_many(chosen):
        if len(outlines := polygons.take(~choosing.called(polygons, vocabulary.ZONE))):
            outlines = preferring(outlines, vocabulary.OUTLINE)
            frame, kind, chosen, area = _placed(POLYGONS, outlines, everything, options, reading)
        else:
            reading.warnings.append(Message("guidance_for_many", file=chosen.file))
    things = choosing.without(things, chosen)
    by = None if options.block is None else "block"
    choosing.note_choice(everything, chosen, "rows", reading, by, used=things)
    if kind == LINES:
        parts, names = _from_lines(guidance.extended(chosen, everything, frame, headland), frame)
        left_out = frame.nearby(choosing.without(of_kind(wanted, LINES), candidates), "rows")
        warn_of_lost_rows(choosing.single_parts(left_out), parts, reading)
    elif kind == POINTS:
        refuse_unplaced(wanted, chosen)
        parts, names = join_points(choosing.single_parts(chosen), options, reading)
        if area is not None:
            parts, names = _without_next_blocks(parts, names, area, everything, frame)
    else:
        area, chosen = blocks.area_of(chosen), valid_polygons(chosen)
        guides = guidance.guides_in(area, frame.nearby(of_kind(everything, LINES), "rows"))
        spacing = planting.stated_spacing(chosen, guides, options)
        bearing, how = planting.outline_bearing(chosen, guides, options)
        parts, names = fill_outline(chosen, spacing, bearing, how, options, reading, headland)
    within_limit(len(set(names)), MAX_ROWS, "rows", parts.source)
    beside: Objects = parts.shapes[:0]
    if kind != POLYGONS:
        rest = choosing.without(choosing.without(everything, things), chosen)
        beside = rows_beside(rest, kind, parts, frame)
        spacing, stated = _drawn_spacing(parts, names, beside, frame)
    else:
        stated = spacing if len(set(names)) == 1 else None
    for column in blocks.block_columns(parts)[:1]:
        if len(found := sorted(set(parts.columns[column]))) > 1:
            reading.notes.append(
                Message(
                    "several_blocks", file=parts.file, count=len(found), column=column, blocks=found
                )
            )
    return Rows(
        frame,
        _vine_rows(parts, names, options),
        parts,
        names,
        spacing=spacing,
        kind=kind,
        outline=area,
        stated_spacing=stated,
        beside=tuple(beside),
        in_the_way=things,
    )


def _placed(
    kind: int, candidates: Features, everything: Features, options: ReadingOptions, reading: Reading
) -> tuple[Frame, int, Features, shapely.Geometry | None]:
    """The candidates that are of the block, as `_in_metres` gives them."""
    chosen, outline = _of_block(candidates, everything, options, reading)
    choosing.refuse_shared_numbers(chosen, options.rows_where, "rows")
    frame, kind, chosen, area = _in_metres(kind, chosen, outline, options, reading)
    _refuse_sprawl(chosen)
    return frame, kind, chosen, area


def _of_block(
    chosen: Features, everything: Features, options: ReadingOptions, reading: Reading
) -> tuple[Features, Features | None]:
    """Those that bear the name in `--block`; or else all, and the outline that it means."""
    if options.block is None:
        return chosen, None
    if blocks.is_outline(options.block):
        outline = choosing.matching(read_features(options.block, "block", reading), (), "rows")
        outline = of_kind(outline.take(~choosing.in_the_way(outline, None)), POLYGONS)
        if not len(outline):
            raise InputError(Message("block_without_polygon", source=outline.source))
        return chosen, outline
    named = blocks.named_block(chosen, options.block)
    if named is None:
        return chosen, blocks.block_outline(everything, options.block)
    # A spreadsheet may name a block on its first line alone.
    rest = choosing.without(chosen, named)
    for column in blocks.block_columns(named)[:1]:
        blank = rest.columns[column] == ""
        if blank.any() and choosing.has_value(named.columns[column], [options.block]).all():
            reading.warnings.append(
                Message(
                    "left_out_of_block",
                    file=rest.file,
                    block=options.block,
                    column=column,
                    which=rest.which(blank),
                )
            )
    return named, None


def _in_metres(
    kind: int, chosen: Features, outline: Features | None, options: ReadingOptions, reading: Reading
) -> tuple[Frame, int, Features, shapely.Geometry | None]:
    """The block's frame; the kind and the features within it; and the outline's area, if any.

    Single vines become points.
    """
    is_unpicked = kind == POLYGONS and len(chosen) > 1 and not choosing.picks(options.rows_where)
    if is_unpicked and options.block is None and not are_vines(chosen, options):
        raise several_outlines(chosen, options)
    frame = Frame.around(chosen, options, reading)
    placed = frame.in_metres(chosen, "rows")
    if kind == POLYGONS:
        placed = _smooth(placed, frame)
    area = None
    if outline is not None:
        area = blocks.area_of(_smooth(_placed_outline(outline, frame), frame))
        placed = blocks.inside(placed, area)
    if kind != POLYGONS or len(placed) == 1:
        return frame, kind, placed, area
    chosen = choosing.without(chosen, choosing.without(chosen, placed))
    if are_vines(chosen, options):
        return frame, POINTS, replace(placed, shapes=shapely.centroid(placed.shapes)), area
    # Outlines that bear one block's name are one only if they touch.
    if is_unpicked and blocks.area_of(placed).geom_type != "Polygon":
        raise several_outlines(chosen, options)
    return frame, kind, placed, area


def _smooth(outlines: Features, frame: Frame) -> Features:
    note_traces(outlines, frame.reading)
    return smoothed_outlines(outlines, inset=frame.options.inset)


def _placed_outline(outline: Features, frame: Frame) -> Features:
    """The outline of `--block` in metres."""
    try:
        return frame.in_metres(outline, "rows")
    except InputError as error:
        said = message_of(error)
        if outline.source == frame.rows_source or "flag" not in getattr(said, "facts", ()):
            raise
        # The usual remedy is the rows' own flag, which would move the rows too.
        x, y = shapely.get_coordinates(outline.shapes)[0]
        raise InputError(Message("block_unplaced", source=outline.source, x=x, y=y)) from error


def _without_next_blocks(
    parts: Features, names: list[str], area: shapely.Geometry, everything: Features, frame: Frame
) -> tuple[Features, list[str]]:
    """Posts count from a little outside an outline, but not if their row runs in the next one."""
    polygons = frame.nearby(preferring(of_kind(everything, POLYGONS), vocabulary.OUTLINE), "rows")
    others = polygons.shapes[~shapely.intersects(polygons.shapes, area.point_on_surface())]
    middles = shapely.line_interpolate_point(parts.shapes, 0.5, normalized=True)
    is_theirs = np.isin(np.arange(len(parts)), shapely.STRtree(others).query(middles, "within")[0])
    kept = np.flatnonzero(~is_theirs | shapely.intersects(area, middles))
    return (parts.take(kept), [names[at] for at in kept]) if len(kept) else (parts, names)


def _from_lines(lines: Features, frame: Frame) -> tuple[Features, list[str]]:
    options, reading = frame.options, frame.reading
    parts = choosing.single_parts(lines)
    within_limit(len(parts), MAX_LINES, "lines", parts.source)
    parts = cut_at_turns(parts, reading)
    within_limit(len(parts), MAX_LINES, "lines", parts.source)
    if not choosing.picks(options.rows_where):
        parts = lying_as_rows(parts, reading)
    return parts, name_lines(parts, options.row_id, reading)


def _drawn_spacing(
    parts: Features, names: list[str], beside: Objects, frame: Frame
) -> tuple[float, float | None]:
    """The usual spacing of real rows; and the same again if it is stated, and not measured."""
    gaps = Gaps.between(parts)
    warn_of_gaps(parts, names, gaps, frame.reading)
    warn_of_stray_end(parts, names, frame.reading)
    if (stated := frame.options.spacing) is not None:
        return planting.stated_spacing(parts, parts, frame.options), stated
    measured = gaps.usual()
    if len(beside) or 2 * np.isnan(gaps.nearer).sum() > len(parts):
        axis = main_direction(chords(parts.shapes))
        wider = measure_spacing(list(parts.shapes), axis, list(beside))
        measured = wider.typical if wider.measured else None
    column, metres = planting.spacing_in(parts) or ("", 0.0)
    # The rows themselves are more exact than a figure for them, unless some were not drawn.
    if planting.is_planted(metres) and (measured is None or measured > _ROWS_MISSING * metres):
        said = Message("spacing_taken", file=parts.file, metres=metres, column=column)
        frame.reading.notes.append(said)
        return metres, metres
    # Rows that were drawn twice lie in close pairs, and have had their warning.
    further = gaps.further[~np.isnan(gaps.further)]
    if measured is not None and not (len(further) and planting.is_planted(np.median(further))):
        planting.refuse_spacing(parts.source, measured, names)
    return measured or ASSUMED_SPACING, None


def row_candidates(features: Features, options: ReadingOptions) -> tuple[int, Features]:
    """The kind of feature that the rows are to come from, and those features."""
    points, lines, polygons = (of_kind(features, kind) for kind in (POINTS, LINES, POLYGONS))
    rings = lines.take(
        shapely.is_closed(lines.shapes) if options.spacing else are_rings(lines.shapes)
    )
    if not len(polygons) and len(rings) == len(lines) > 0:
        # GPX has no polygons, so an outline comes as a track that ends where it began.
        shapes = np.array([enclosed(ring) for ring in rings.shapes])
        polygons = replace(rings, shapes=shapes).take(shapely.area(shapes) > 0)
        lines = lines.take([])
    outlines = preferring(polygons, vocabulary.OUTLINE)
    are_zones = choosing.column_like(outlines, vocabulary.QUALITY_COLUMNS[0]) and len(outlines) > 1
    if options.spacing is not None and len(polygons) and not (are_zones and len(lines)):
        return POLYGONS, outlines
    if len(lines) and not choosing.picks(options.rows_where):
        lines = named_as_rows(lines)
    posts = preferring(points, vocabulary.POST)
    # A survey of posts may come with a drain or a fence.
    has_rows = choosing.column_like(posts, vocabulary.ROW)
    has_many_rows = has_rows and len(set(posts.columns[has_rows[0]])) > 2
    if len(lines) > 2 or (len(lines) and not has_many_rows):
        _refuse_rival_layers(lines, options)
        return LINES, lines
    if len(polygons) and len(posts) < max(len(polygons), 4) + 1 and not has_rows:
        return POLYGONS, outlines
    if not len(posts):
        raise InputError(Message("nothing_for_rows", source=features.source))
    return POINTS, posts


def _refuse_rival_layers(lines: Features, options: ReadingOptions) -> None:
    """Stop if two layers hold the same rows, as a route and a track, or of two years."""
    if len(set(lines.columns.get(LAYER, ()))) < 2 or choosing.picks(options.rows_where):
        return
    within_limit(len(lines), MAX_LINES, "lines", lines.source)
    layers, middles = lines.columns[LAYER], shapely.centroid(lines.shapes)
    nearest = shapely.STRtree(middles).query_nearest(middles, exclusive=True, all_matches=False)
    if 2 * (layers[nearest[0]] != layers[nearest[1]]).sum() > len(lines) > 2 * len(set(layers)):
        first = as_typed(f"{LAYER}={layers[0]}")
        raise InputError(
            Message("rival_layers", source=lines.source, layers=listed(layers), first=first)
        )


def _refuse_sprawl(features: Features) -> None:
    west, south, east, north = shapely.total_bounds(features.shapes)
    if (span := max(east - west, north - south)) > MAX_BLOCK_METRES:
        middles = shapely.get_coordinates(shapely.centroid(shapely.envelope(features.shapes)))
        furthest = np.hypot(*(middles - np.median(middles, axis=0)).T).argmax()
        raise InputError(
            Message(
                "block_sprawls",
                at=features.at(int(furthest)),
                km=span / 1000,
                limit=MAX_BLOCK_METRES // 1000,
            )
        )


def _vine_rows(parts: Features, names: list[str], options: ReadingOptions) -> tuple[VineRow, ...]:
    column = options.one_way or [*choosing.column_like(parts, vocabulary.ONE_WAY_COLUMN), "none"][0]
    if column.lower() in (*ALL, *NONE):
        ways = ["yes" if column.lower() in ALL else "no"] * len(parts)
    else:
        ways = list(parts.columns[parts.column(column, "--one-way")])
    lines, one_way = defaultdict(list), set()
    for index, (name, shape, way) in enumerate(zip(names, parts.shapes, ways, strict=True)):
        is_against = way.lower() in _AGAINST
        is_one_way = is_against or way.lower() == "forward" or (not is_blank(way) and truth(way))
        if is_one_way is None:
            raise InputError(
                Message(
                    "one_way_unread",
                    at=parts.at(index),
                    name=name,
                    column=column,
                    value=way[:60],
                )
            )
        line = shapely.remove_repeated_points(shapely.LineString(shape.coords))
        lines[name].append(line.reverse() if is_against else line)
        if is_one_way:
            one_way.add(name)
    return tuple(VineRow(name, tuple(found), name in one_way) for name, found in lines.items())
