"""The rows that a file shows beside those that were chosen, and that have their own ground."""

import re
from contextlib import suppress

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._gis.features import Features, Objects, Reading
from vendange._reading import vocabulary
from vendange._reading.choosing import LINES, called, column_like, of_kind, preferring, single_parts
from vendange._reading.frame import Frame
from vendange._reading.rows.directions import units
from vendange._reading.rows.lines import without_other_things
from vendange._reading.rows.neighbours import PARALLEL, TWIN_METRES
from vendange._reading.rows.points import join_points

# As far as the spacing is measured.
_REACH_METRES = 30
# A nearer line may run down the middle of an alley, unless something says that it is vines.
_ALLEY_METRES = 1.8


def rows_beside(left_out: Features, kind: int, ours: Features, frame: Frame) -> Objects:
    """Simple lines in metres, from the features of a `kind` that were left out of the file."""
    found = single_parts(frame.nearby(of_kind(left_out, kind), "rows"))
    tree = shapely.STRtree(ours.shapes)
    if kind == LINES:
        found = without_other_things(found)
    elif len(found):
        found = _joined(preferring(found, vocabulary.POST), tree, frame)
    found = found.take(np.unique(tree.query(found.shapes, "dwithin", _REACH_METRES)[0]))
    if not len(found):
        return found.shapes
    middles = shapely.line_interpolate_point(found.shapes, 0.5, normalized=True)
    (_, nearest), metres = tree.query_nearest(middles, return_distance=True, all_matches=False)
    is_parallel = np.abs((units(found.shapes) * units(ours.shapes[nearest])).sum(axis=1)) > PARALLEL
    is_sure = _named_alike(found, ours, frame.options.row_id) | called(found, vocabulary.ROW)
    for column in column_like(found, vocabulary.VARIETY_COLUMN):
        is_sure |= found.columns[column] != ""
    least = np.where(is_sure, TWIN_METRES, _ALLEY_METRES)
    return np.asarray(found.shapes[is_parallel & (metres > least)])


def _joined(points: Features, ours: shapely.STRtree, frame: Frame) -> Features:
    """Rows through the points that have a row's number, or none if they make no rows."""
    for column in column_like(points, vocabulary.ROW_COLUMNS[0])[:1]:
        points = points.take(points.columns[column] != "")
    reach = shapely.multilinestrings(ours.geometries).convex_hull.buffer(_REACH_METRES)
    # All of them if they can be, since a row may have one end far from the block.
    for some in (points, points.take(shapely.intersects(reach, points.shapes))):
        with suppress(InputError):
            if len(some) > 1:
                return join_points(some, frame.options, Reading())[0]
    return points.take([])


def _named_alike(lines: Features, ours: Features, row_id: str | None) -> np.ndarray:
    """Which lines have a name of their own that is like ours but for its digits."""
    named = [ours.column(row_id, "--row-id")] if row_id else []
    for column in named or column_like(ours, *vocabulary.ROW_COLUMNS[:2]):
        own = set(ours.columns[column])
        forms = {re.sub(r"\d+", "0", cell) for cell in own if cell}
        cells = lines.columns[column]
        return np.array([c not in own and re.sub(r"\d+", "0", c) in forms for c in cells])
    return np.zeros(len(lines), dtype=bool)
