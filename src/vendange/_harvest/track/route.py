"""How far a machine has come along its planned route, and where that drives along rows empty."""

from collections.abc import Sequence

import numpy as np
import shapely

from vendange._field.driving import Stretch
from vendange._field.field import Field
from vendange._harvest.track.on_rows import RowRun


class PlannedRoute:
    """A route's `stretches`, which a machine may follow with rows left out."""

    def __init__(self, field: Field, stretches: Sequence[Stretch]) -> None:
        self._field, self._stretches, self._reached = field, stretches, -1
        self._driven: set[tuple[int, int | None, str]] = set()
        self._passes: dict[str, list[tuple[int, float, float]]] = {}
        for index, stretch in enumerate(stretches):
            if strip := stretch.strip:
                self._passes.setdefault(strip.row, []).append((index, *field.span(strip)))

    def has_picked(self, part: RowRun) -> None:
        """Take note of it."""
        self._reached = self._reached if (own := self._pass_of(part)) is None else own

    def drives_empty(self, part: RowRun) -> bool:
        """Whether the route has the machine drive that way before it comes to pick there.

        Each drive answers for a place only once.
        """
        own, start = self._pass_of(part), self._reached + 1
        stop = start + 2 if own is not None and own < start else own
        if own is not None and self._stretches[own].direction != part.direction:
            start, stop = 0, None
        for index in range(len(self._stretches))[start:stop]:
            drive, key = self._stretches[index], (index, own, part.direction)
            if not drive.strip and key not in self._driven and self._follows(part, drive.line):
                self._driven.add(key)
                return True
        return False

    def _pass_of(self, part: RowRun) -> int | None:
        passes, middle = self._passes.get(part.strip.row, ()), sum(part.span) / 2
        return next((index for index, start, stop in passes if start <= middle <= stop), None)

    def _follows(self, part: RowRun, line: shapely.LineString) -> bool:
        motion, steps, reach = part.run.motion, part.run.steps, 0.4 * self._field.spacing
        steps = steps[[len(steps) // 4, len(steps) // 2, 3 * len(steps) // 4]]
        points = shapely.points(motion.points[steps])
        if not shapely.dwithin(line, points, reach).all():
            return False
        corners = shapely.get_coordinates(line)
        sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
        is_same_way = np.diff(corners, axis=0) @ motion.velocity[steps[1]] > 0
        return bool(shapely.dwithin(sides[is_same_way], points[1], reach).any())
