"""Rows as the machine meets them: unbroken courses, pointing one way, in order across the block."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely
from shapely import LineString, STRtree

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import MAX_BLOCK_METRES, MAX_ROWS
from vendange._common.words.catalogue import Message
from vendange._field.machine import HALF_WIDTH
from vendange._field.rows.spacing import ASSUMED_SPACING, measure_spacing
from vendange._field.vineyard import VineRow

MAX_LINES = 100_000
MAX_ROW_METRES = 5_000

_SHORTEST_PART = 0.05
# Rows closer than this are one row, drawn twice.
_NARROWEST = 0.5
_NAMES_SHOWN = 5


@dataclass(frozen=True, slots=True, eq=False)
class Course:
    """A line that the machine follows from one headland to the next. All point the same way.

    Attributes
    ----------
    vines
        From and to how many metres along it vines stand.
    one_way
        1 if it may be driven only along `line`, -1 if only against it, or else 0.
    place
        Its rank across the block.
    stations, widths
        Metres along it, and the width of the ground that its vines have there.
    """

    row: str
    line: LineString
    vines: tuple[tuple[float, float], ...]
    one_way: int
    place: int = 0
    stations: tuple[float, ...] = ()
    widths: tuple[float, ...] = ()

    @property
    def vine_metres(self) -> float:
        """How much of it has vines."""
        return sum(stop - start for start, stop in self.vines)


@dataclass(frozen=True, slots=True, eq=False)
class Layout:
    """A block's courses by place, and then in the direction in which they point.

    Attributes
    ----------
    whole_lines
        The courses' lines before any was cut at an obstacle.
    gaps
        What was cut out between two courses.
    """

    courses: tuple[Course, ...]
    spacing: float
    notes: tuple[Message, ...]
    warnings: tuple[Message, ...]
    whole_lines: tuple[LineString, ...]
    gaps: tuple[LineString, ...] = ()

    @property
    def clearance(self) -> float:
        """Half the width of the machine. Between narrow rows, it is taken to be a narrow one."""
        return min(HALF_WIDTH, 0.45 * self.spacing)

    @property
    def lines(self) -> list[LineString]:
        """The courses' lines."""
        return [course.line for course in self.courses]


def name_rows(rows: Iterable[str]) -> Message:
    """The first few of `rows`, for a sentence.

    Examples
    --------
    >>> str(name_rows(["10", "9", "9"]))
    'rows "9", "10"'
    """
    in_order = sorted(set(rows), key=lambda name: (len(name), name))
    names = [Message("row_name", name=name) for name in in_order[:_NAMES_SHOWN]]
    if len(in_order) > _NAMES_SHOWN:
        return Message("row_names_and_more", names=names, count=len(in_order) - _NAMES_SHOWN)
    return Message("row_names", names=names, count=len(names))


def find_layout(
    rows: Sequence[VineRow],
    headland: float,
    beside: Sequence[LineString] = (),
    stated_spacing: float | None = None,
) -> Layout:
    """Make sense of rows that come in any order and are drawn either way.

    The rows `beside` them only bound their ground. A `stated_spacing` gives each just so much.
    """
    parts = _checked_parts(rows)
    everything = [part for own in parts for part in own]
    axis = _main_axis(everything)
    vines, typical = STRtree([*everything, *beside]), stated_spacing
    courses: list[Course] = []
    for row, own in zip(rows, parts, strict=True):
        if len(own) > 1 and typical is None:
            pointing = [_pointing(part, axis) for part in everything]
            typical = measure_spacing(pointing, axis, beside).typical
        courses += _courses_of(row, own, axis, vines, spacing=typical or 0, headland=headland)
        if len(courses) > MAX_ROWS:
            raise InputError(Message("too_many_parts", limit=MAX_ROWS))
    # Sorted before anything is measured, so that not even the last digit depends on the file.
    courses.sort(key=lambda course: course.line.coords[0])
    spacing = measure_spacing([course.line for course in courses], axis, beside)
    if stated_spacing is not None:
        widths = [np.full(len(own), stated_spacing) for own in spacing.stations]
        # Rows that were not drawn may stand between, so the machine keeps out of the whole gap.
        apart = spacing.typical if spacing.measured else stated_spacing
        spacing = replace(spacing, typical=apart, measured=True, widths=widths)
    places = _places(courses, spacing.offsets, spacing.typical)
    courses = [
        replace(course, place=place, stations=tuple(stations), widths=tuple(widths))
        for course, place, stations, widths in zip(
            courses, places, spacing.stations, spacing.widths, strict=True
        )
    ]
    courses.sort(key=lambda course: (course.place, float(course.line.coords[0] @ axis)))
    return Layout(
        courses=tuple(courses),
        spacing=spacing.typical,
        notes=() if spacing.measured else (Message("spacing_assumed", metres=ASSUMED_SPACING),),
        warnings=tuple(_clashes(courses)),
        whole_lines=tuple(course.line for course in courses),
    )


def _checked_parts(rows: Sequence[VineRow]) -> list[list[LineString]]:
    if not rows:
        raise InputError(Message("block_without_rows"))
    if (lines := sum(len(row.parts) for row in rows)) > MAX_LINES:
        raise InputError(Message("too_many_lines", count=lines, limit=MAX_LINES))
    if len(rows) > MAX_ROWS:
        raise InputError(Message("too_many_rows", count=len(rows), limit=MAX_ROWS))
    parts = []
    for row in rows:
        own = [shapely.force_2d(part) for part in row.parts if not part.length < _SHORTEST_PART]
        length = sum(part.length for part in own)
        if not 0 < length <= MAX_ROW_METRES:
            raise InputError(
                Message(
                    "row_length_wrong",
                    row=row.name,
                    metres=length,
                    least=_SHORTEST_PART,
                    most=MAX_ROW_METRES,
                )
            )
        if any(np.hypot(*_chord(part)) < _SHORTEST_PART for part in own):
            raise InputError(Message("row_is_closed", row=row.name))
        parts.append(list(shapely.remove_repeated_points(own)))
    west, south, east, north = shapely.total_bounds([part for own in parts for part in own])
    if (extent := max(east - west, north - south)) > MAX_BLOCK_METRES:
        raise InputError(Message("rows_spread", km=extent / 1000, limit=MAX_BLOCK_METRES // 1000))
    return parts


def _chord(line: LineString) -> Floats:
    points: Floats = shapely.get_coordinates(line)
    return points[-1, :] - points[0, :]


def _main_axis(lines: Sequence[LineString]) -> Floats:
    # Doubling the angles makes a line and its reverse agree.
    chords = np.array([complex(*_chord(line)) for line in lines])
    doubled = np.sum(chords**2 / np.abs(chords))
    # The angle wraps at an odd bearing, so that noise cannot flip rows that run due north.
    angle = (np.angle(doubled * np.exp(-1j)) + 1) / 2
    return np.array([np.cos(angle), np.sin(angle)])


def _pointing(line: LineString, axis: Floats) -> LineString:
    chord = _chord(line)
    return line if (round(float(chord @ axis), 6), *chord) > (0, 0, 0) else line.reverse()


def _courses_of(
    row: VineRow,
    parts: Sequence[LineString],
    axis: Floats,
    vines: STRtree,
    spacing: float,
    headland: float,
) -> list[Course]:
    longest = max(parts, key=lambda part: part.length)
    along = _chord(_pointing(longest, axis))
    one_way = int(np.sign(_chord(longest) @ along)) if row.one_way else 0
    runs: list[list[LineString]] = []
    for part in sorted((_pointing(p, along) for p in parts), key=lambda p: p.coords[0] @ along):
        if runs and _is_missing_vines(runs[-1][-1], part, vines, spacing, headland):
            runs[-1].append(part)
        else:
            runs.append([part])
    courses = []
    for run in runs:
        points = shapely.get_coordinates(run)
        metres = np.append(0, np.cumsum(np.hypot(*np.diff(points, axis=0).T)))
        last = np.cumsum(shapely.get_num_coordinates(run)) - 1
        planted = zip(metres[np.append(0, last[:-1] + 1)], metres[last], strict=True)
        line = shapely.remove_repeated_points(LineString(points))
        courses.append(Course(row.name, line, tuple(planted), one_way))
    return courses


def _is_missing_vines(
    before: LineString, after: LineString, vines: STRtree, spacing: float, headland: float
) -> bool:
    """Whether a gap is driven through: it is too short to turn in, or has vines on both sides."""
    here, there = np.array(before.coords[-1]), np.array(after.coords[0])
    gap, length = there - here, float(np.hypot(*(there - here)))
    if length < spacing / 2:
        return True
    chord = _chord(before) / np.hypot(*_chord(before)) + _chord(after) / np.hypot(*_chord(after))
    is_ahead = gap @ chord > 0.8 * length * np.hypot(*chord)
    middle = LineString([here + gap * 0.01, there - gap * 0.01])
    if not is_ahead or len(vines.query(middle, predicate="intersects")):
        return False
    if length < 2 * headland:
        return True
    aside = np.array([-gap[1], gap[0]]) / length * 3.5 * spacing
    probes = [
        LineString([here + gap * share, here + gap * share + aside * side])
        for share in (0.25, 0.5, 0.75)
        for side in (1, -1)
    ]
    return len(set(vines.query(probes, predicate="intersects")[0])) == len(probes)


def _places(courses: Sequence[Course], offsets: Floats, spacing: float) -> list[int]:
    """Ranks across the block. Parts of a row share one, and so do rows that lie end to end."""
    by_row: dict[str, list[float]] = {}
    for course, offset in zip(courses, offsets, strict=True):
        by_row.setdefault(course.row, []).append(offset)
    place, first, rank = {}, -np.inf, -1
    for offset, row in sorted((float(np.mean(own)), row) for row, own in by_row.items()):
        if offset - first > spacing / 4:
            first, rank = offset, rank + 1
        place[row] = rank
    return [place[course.row] for course in courses]


def notes_on_gaps(courses: Sequence[Course]) -> Iterator[Message]:
    """What was made of the gaps in rows."""
    if gappy := [c.row for c in courses if c.line.length - c.vine_metres > _NARROWEST]:
        yield Message("missing_vines", rows=name_rows(gappy))
    parts = Counter(course.row for course in courses)
    if parted := [row for row in parts if parts[row] > 1]:
        yield Message("rows_in_parts", rows=name_rows(parted))


def _clashes(courses: Sequence[Course]) -> Iterator[Message]:
    lines = np.array([course.line for course in courses])
    middles = shapely.line_interpolate_point(lines, 0.5, normalized=True)
    tree = STRtree(lines)
    crossing = tree.query(lines, "crosses")
    doubled = tree.query(middles, "dwithin", distance=_NARROWEST)
    pairs = np.hstack([crossing, doubled])
    clashing = np.unique(pairs[:, pairs[0] != pairs[1]])
    if len(clashing):
        yield Message("rows_clash", rows=name_rows(courses[i].row for i in clashing))
