"""The rows of a block, from lines, from points or from an outline."""

from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.limits import MAX_BLOCK_METRES, MAX_ROWS
from vendange._files.features import LAYER, Features, Reading
from vendange._files.limits import within_limit
from vendange._files.settings import truth
from vendange._files.text import listed
from vendange._files.vectors import read_features
from vendange._vineyard.block import VineRow
from vendange._vineyard.survey import blocks, choosing
from vendange._vineyard.survey.choosing import LINES, POINTS, POLYGONS, of_kind, preferring
from vendange._vineyard.survey.frame import Frame
from vendange._vineyard.survey.options import Survey
from vendange._vineyard.survey.row_lines import lying_as_rows, name_lines, named_as_rows
from vendange._vineyard.survey.row_outline import fill_outline
from vendange._vineyard.survey.row_points import join_points, refuse_unplaced

_POINT_WORDS = rf"{choosing.ROW_WORDS}|posts?|poles?|vines?|piquets?|ceps?|plants?"
_AGAINST = ("reverse", "reversed", "backward", "-1")
_MAX_PARTS = 5 * MAX_ROWS
# A polygon of fewer square metres is a vine and not a block.
_VINE_AREA = 30


@dataclass(frozen=True, slots=True)
class Rows:
    """The rows in metres. `parts` has a feature for each part, of the row in `names`."""

    frame: Frame
    rows: tuple[VineRow, ...]
    parts: Features
    names: list[str]


def read_rows(everything: Features, survey: Survey, reading: Reading) -> Rows:
    """Find the rows among the features of their file."""
    wanted = choosing.matching(everything, survey.rows_where, "rows")
    kind, chosen = _candidates(wanted, survey)
    outline = None
    if blocks.is_outline(survey.block):
        outline = choosing.matching(read_features(survey.block, "block", reading), (), "rows")
        outline = of_kind(outline, POLYGONS)
        if not len(outline):
            raise InputError(f"{outline.source}: has no polygon. Give --block a block's outline.")
    elif survey.block is not None:
        named = blocks.named_block(chosen, survey.block)
        chosen = chosen if named is None else named
        outline = blocks.block_outline(everything, survey.block) if named is None else None
    frame = Frame.around(chosen, survey, reading)
    chosen = frame.in_metres(chosen, "rows")
    if outline is not None:
        chosen = blocks.inside(chosen, frame.in_metres(outline, "rows"))
    if kind == POLYGONS and survey.spacing is None and _are_vines(chosen):
        kind, chosen = POINTS, replace(chosen, shapes=shapely.centroid(chosen.shapes))
    _refuse_sprawl(chosen)
    choosing.note_choice(everything, chosen, "rows", reading)
    if kind == LINES:
        parts = choosing.single_parts(chosen)
        within_limit(len(parts), _MAX_PARTS, "lines", parts.source)
        parts = parts if survey.rows_where else lying_as_rows(parts, reading)
        names = name_lines(parts, survey.row_id, reading)
    elif kind == POINTS:
        refuse_unplaced(wanted, chosen)
        parts, names = join_points(choosing.single_parts(chosen), survey, reading)
    else:
        parts, names = fill_outline(choosing.valid_polygons(chosen), survey, reading)
    within_limit(len(set(names)), MAX_ROWS, "rows", parts.source)
    for column in blocks.block_columns(parts)[:1]:
        if len(found := sorted(set(parts.columns[column]))) > 1:
            reading.notes.append(
                f"{parts.source}: rows of {len(found)} blocks ({column} = {listed(found, 4)}) "
                "are planned as one. Pick one with --block."
            )
    return Rows(frame, _vine_rows(parts, names, survey), parts, names)


def _candidates(features: Features, survey: Survey) -> tuple[int, Features]:
    """The kind of feature that the rows are to come from, and those features."""
    points, lines, polygons = (of_kind(features, kind) for kind in (POINTS, LINES, POLYGONS))
    rings = lines.take(shapely.is_closed(lines.shapes))
    if not len(polygons) and len(rings) == len(lines) > 0:
        # GPX has no polygons, so an outline comes as a track that ends where it began.
        shapes = shapely.build_area(shapely.node(rings.shapes))
        lines, polygons = (
            lines.take([]),
            replace(rings, shapes=shapes).take(shapely.area(shapes) > 0),
        )
    if survey.spacing is not None:
        if not len(polygons):
            raise InputError(
                f"{features.source}: has no outline to lay rows out in. "
                "Leave --spacing out: the spacing of real rows is measured."
            )
        return POLYGONS, preferring(polygons, choosing.OUTLINE_WORDS)
    if len(lines) and not survey.rows_where:
        lines = named_as_rows(preferring(lines, choosing.ROW_WORDS))
    posts = preferring(points, _POINT_WORDS)
    # A survey of posts may come with a drain or a fence.
    has_rows = choosing.column_like(posts, choosing.ROW_WORDS)
    if len(lines) > 2 or (
        len(lines) and not (has_rows and len(set(posts.columns[has_rows[0]])) > 2)
    ):
        _refuse_rival_layers(lines, survey)
        return LINES, lines
    if len(polygons) and len(posts) < max(len(polygons), 4) + 1 and not has_rows:
        return POLYGONS, preferring(polygons, choosing.OUTLINE_WORDS)
    if not len(posts):
        raise InputError(f"{features.source}: has no lines, points or outline. Export it again.")
    return POINTS, posts


def _refuse_rival_layers(lines: Features, survey: Survey) -> None:
    """Stop if two layers hold the same rows, as a route and a track, or of two years."""
    if LAYER not in lines.columns or survey.rows_where or len(set(lines.columns[LAYER])) == 1:
        return
    within_limit(len(lines), _MAX_PARTS, "lines", lines.source)
    layers, middles = lines.columns[LAYER], shapely.centroid(lines.shapes)
    nearest = shapely.STRtree(middles).query_nearest(middles, exclusive=True, all_matches=False)
    if 2 * (layers[nearest[0]] != layers[nearest[1]]).sum() > len(lines) > 2 * len(set(layers)):
        raise InputError(
            f"{lines.source}: the layers {listed(layers)} have lines on the same ground. "
            f"Pick the rows with --rows-where 'layer={layers[0]}'."
        )


def _are_vines(polygons: Features) -> bool:
    return len(polygons) > 1 and bool(np.median(shapely.area(polygons.shapes)) < _VINE_AREA)


def _refuse_sprawl(features: Features) -> None:
    west, south, east, north = shapely.total_bounds(features.shapes)
    if (span := max(east - west, north - south)) > MAX_BLOCK_METRES:
        middles = shapely.get_coordinates(shapely.centroid(shapely.envelope(features.shapes)))
        furthest = np.hypot(*(middles - np.median(middles, axis=0)).T).argmax()
        raise InputError(
            f"{features.at(int(furthest))} makes the block {span / 1000:,.1f} km across, more than "
            f"the limit of {MAX_BLOCK_METRES // 1000} km. Correct it, pick one block with --block, "
            "or name the right coordinate system with --rows-crs."
        )


def _vine_rows(parts: Features, names: list[str], survey: Survey) -> tuple[VineRow, ...]:
    if survey.one_way is None or survey.one_way.lower() == "all":
        ways = ["no" if survey.one_way is None else "yes"] * len(parts)
    else:
        ways = list(parts.columns[parts.column(survey.one_way, "--one-way")])
    lines, one_way = defaultdict(list), set()
    for index, (name, shape, way) in enumerate(zip(names, parts.shapes, ways, strict=True)):
        is_against = way.lower() in _AGAINST
        is_one_way = is_against or way.lower() == "forward" or truth(way)
        if is_one_way is None:
            raise InputError(
                f"{parts.at(index)} (row {name!r}) has {survey.one_way} = {way[:60]!r}. "
                "Use yes to pick it only as drawn, reverse for only the other way, or no."
            )
        line = shapely.remove_repeated_points(shapely.LineString(shape.coords))
        lines[name].append(line.reverse() if is_against else line)
        if is_one_way:
            one_way.add(name)
    return tuple(VineRow(name, tuple(found), name in one_way) for name, found in lines.items())
