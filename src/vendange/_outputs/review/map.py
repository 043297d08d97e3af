"""The track over the planned route, or alone."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from vendange._common.words.catalogue import Words
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.events import Picked
from vendange._harvest.review.review import Review
from vendange._harvest.track.findings import Findings
from vendange._harvest.track.picking import RowPass
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.maps.block import arrowheads, block_map
from vendange._outputs.maps.colours import INK
from vendange._outputs.maps.drawing import Area, Drawing, Layer, Lines, Points
from vendange._outputs.maps.marks import scale_bar
from vendange._outputs.maps.view import MapSize, View, fitting_scale
from vendange._outputs.report.report import MAP_SIZES

COLOURS = {"planned": "#9fd0ef", "picked": "#d55e00", "track": INK}

_MOST_FIXES, _FIXES_A_LINE = 40_000, 200
_PAD = 44


def review_maps(review: Review, say: Words) -> dict[str, Drawing]:
    """One for each shape of screen."""
    track = list(_track(review.findings)) if review.findings else []
    if review.first:
        return _on_the_block(review, review.first, track, say)
    assert review.findings
    runs = [each.run for each in review.findings.passages]
    picked = [shapely.LineString(run.motion.points[run.first : run.last + 1]) for run in runs]
    return {name: _alone(picked, track, space, say) for name, space in MAP_SIZES.items()}


def _on_the_block(
    review: Review, first: Harvest, track: Sequence[shapely.LineString], say: Words
) -> dict[str, Drawing]:
    landmarks, field = Landmarks(first.field), first.field
    pieces: list[RowPass | Picked] = list(review.findings.passes if review.findings else ())
    logged = {each.row for each in pieces}
    events = review.day.events if review.day else ()
    pieces += (e for e in events if isinstance(e, Picked) and e.row not in logged)
    picked = [
        part.line if each.direction == "forward" else part.line.reverse()
        for each in pieces
        for part in field.parts_between(each.row, each.start, each.stop)
    ]

    def over(view: View) -> list[Layer]:
        width = min(max(0.55 * field.spacing * float(view.scale), 3), 9)
        planned = Lines(_placed([s.line for s in first.stretches], view), COLOURS["planned"], width)
        heads = [head for line in picked for head in arrowheads(view.place(line), 4.5, (0.5,))]
        passes = Lines(_placed(picked, view), COLOURS["picked"], width / 2)
        driven = Lines(_placed(track, view), COLOURS["track"], 0.6)
        return [Layer([planned, passes, Area(heads, COLOURS["picked"]), driven])]

    return {
        name: block_map(landmarks, space, say, stretches=first.stretches, over=over)
        for name, space in MAP_SIZES.items()
    }


def _alone(
    picked: Sequence[shapely.LineString],
    track: Sequence[shapely.LineString],
    space: MapSize,
    say: Words,
) -> Drawing:
    """With north at the top."""
    points, turn = shapely.get_coordinates(picked), np.diag([1.0, -1.0])
    scale = fitting_scale(points, turn, space.width - 2 * _PAD, space.height - 2 * _PAD)
    corners = points @ turn * scale
    width, height = np.ptp(corners, axis=0) + 2 * _PAD
    view = View(turn, scale, _PAD - corners.min(axis=0))
    passes = Lines(_placed(picked, view), COLOURS["picked"], 1.8)
    driven = Lines(_placed(track, view), COLOURS["track"], 0.4)
    layer = Layer([passes, driven, *scale_bar(scale, say, 20, 24)])
    return Drawing(math.ceil(max(width, 240)), math.ceil(height), [layer])


def _track(findings: Findings) -> Iterator[shapely.LineString]:
    """In short lines, which are quick to simplify, and broken where the log left off."""
    every = sum(len(motion.moving) for motion in findings.motions) // _MOST_FIXES + 1
    for motion in findings.motions:
        for section in np.split(motion.points, np.flatnonzero(motion.is_gap) + 1):
            points = np.vstack([section[:-1:every], section[-1:]])
            for start in range(0, len(points) - 1, _FIXES_A_LINE):
                line = shapely.LineString(points[start : start + _FIXES_A_LINE + 1])
                yield line.simplify(0.2, preserve_topology=False)


def _placed(lines: Sequence[shapely.LineString], view: View) -> list[Points]:
    return [shapely.get_coordinates(view.place(line)) for line in lines]
