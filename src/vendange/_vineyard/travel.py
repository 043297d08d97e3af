"""The drives between strips: along the roads, and empty along a row to where a part begins."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely import LineString
from shapely.ops import substring

from vendange._model.instance import Direction
from vendange._vineyard.curves import Floats
from vendange._vineyard.roads import Roads
from vendange._vineyard.strip import Strip

Stop = int | tuple[Strip, Direction]  # a bin's number, or a pass

HEAD, TAIL = 0, 1

# Stands for a drive that only a pass against a one-way row could need.
_NO_WAY = 1e6
_SAME_POINT = 1e-4


class Travel:
    """Lengths for the instance and lines for the map, both from the same roads."""

    def __init__(self, roads: Roads, strips: Sequence[Strip]) -> None:
        self._roads = roads
        self._ends = np.array([strip.ends for strip in strips], dtype=np.intp).reshape(-1, 2).T
        self._insets = np.array(
            [[_inset(strip, side) for strip in strips] for side in (HEAD, TAIL)]
        )
        self._spans = np.array([[s.start for s in strips], [s.stop for s in strips]])

    def between(self, leaves: int, enters: int) -> Floats:
        """Metres from one side, HEAD or TAIL, of each strip to one side of each other."""
        insets = self._insets[leaves][:, None] + self._insets[enters]
        metres = self._roads.between[np.ix_(self._ends[leaves], self._ends[enters])] + insets
        if leaves == enters:
            np.fill_diagonal(metres, 0)
        else:
            gap = self._spans[enters] - self._spans[leaves][:, None]
            gap *= 1 if leaves == TAIL else -1
            ahead = (self._ends[HEAD][:, None] == self._ends[HEAD]) & (gap >= 0)
            metres[ahead] = gap[ahead]
        return np.asarray(np.minimum(metres, _NO_WAY))

    def bin_drives(self, number: int) -> list[Floats]:
        """Metres from a bin to each head and each tail, then from those to the bin."""
        return [
            np.minimum(drives[number, self._ends[side]] + self._insets[side], _NO_WAY)
            for drives in (self._roads.from_bins, self._roads.to_bins)
            for side in (HEAD, TAIL)
        ]

    def metres(self, here: Stop, there: Stop) -> float:
        """The length of one drive."""
        if span := _straight_on(here, there):
            return abs(span[2] - span[1])
        insets = sum(_inset(*side) for side in (_side(here, True), _side(there, False)) if side)
        return min(self._road(here, there)[2] + insets, _NO_WAY)

    def line(self, here: Stop, there: Stop) -> tuple[LineString, tuple[str, ...]] | None:
        """One drive, and the other rows that it straddles. None if there is no way to go."""
        if span := _straight_on(here, there):
            return None if span[1] == span[2] else (substring(*span), ())
        tracks = self._roads.route(*self._road(here, there))
        pieces = [track.points for track in tracks]
        if leaving := _side(here, True):
            pieces.insert(0, _inset_points(*leaving))
        if entering := _side(there, False):
            pieces.append(_inset_points(*entering)[::-1])
        points = np.concatenate(pieces)
        moved = np.append(True, np.hypot(*np.diff(points, axis=0).T) > _SAME_POINT)
        if moved.sum() < 2:
            return None
        # The ends are exact, so that each stretch begins where the last one ended.
        points = np.concatenate([points[moved][:-1], points[-1:]])
        return LineString(points), tuple(track.row for track in tracks if track.row is not None)

    def _road(self, here: Stop, there: Stop) -> tuple[int, int, float]:
        """The nodes between which a drive is on the roads, and the metres."""
        roads = self._roads
        out, into = (s[0].ends[s[1]] if s else -1 for s in (_side(here, True), _side(there, False)))
        if isinstance(here, int):
            return roads.bin_node(here), 2 * into + 1, roads.from_bins.item(here, into)
        if isinstance(there, int):
            return 2 * out, roads.bin_node(there) + 1, roads.to_bins.item(there, out)
        return 2 * out, 2 * into + 1, roads.between.item(out, into)


def _side(stop: Stop, leaving: bool) -> tuple[Strip, int] | None:
    """The strip of a pass, and the side by which the pass leaves or enters it."""
    if isinstance(stop, int):
        return None
    return stop[0], TAIL if (stop[1] == "forward") == leaving else HEAD


def _inset(strip: Strip, side: int) -> float:
    return strip.start if side == HEAD else float(strip.course.length - strip.stop)


def _inset_points(strip: Strip, side: int) -> Floats:
    """From one side of a strip out to that end of its course."""
    span = (strip.start, 0) if side == HEAD else (strip.stop, strip.course.length)
    points: Floats = shapely.get_coordinates(substring(strip.course, *span))
    return points


def _straight_on(here: Stop, there: Stop) -> tuple[LineString, float, float] | None:
    """The course and the metres along it, if the next part lies ahead in the same row."""
    if isinstance(here, int) or isinstance(there, int):
        return None
    (one, way), (other, next_way) = here, there
    if one.ends != other.ends or way != next_way:
        return None
    if way == "forward":
        return (one.course, one.stop, other.start) if other.start >= one.stop else None
    return (one.course, one.start, other.stop) if other.stop <= one.start else None
