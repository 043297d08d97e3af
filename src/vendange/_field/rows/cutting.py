"""From courses to strips: heads on the bin's side, and heavy rows cut into parts that fit."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

import numpy as np
import shapely
from shapely import Point

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.limits import MAX_ROWS
from vendange._common.words.catalogue import Message
from vendange._field import rounding
from vendange._field.rows.courses import Layout
from vendange._field.rows.crop import Crop
from vendange._field.rows.strip import Strip
from vendange._model.instance import DIRECTIONS

# Distances that differ by less than this are a tie, which noise must not decide.
_TIE = 0.01
_NOTHING = 1e-8
_ON_THE_ROW = 0.05
_HALVINGS = 12


def cut_strips(
    layout: Layout, crops: Sequence[Crop], bins: Sequence[Point], hopper: float, margin: Fraction
) -> tuple[Strip, ...]:
    """The block's strips from the side of the first bin, and each row's from its head."""
    lines = np.array(layout.lines)
    flip = mirror = False
    if bins:
        starts = shapely.distance(bins[0], shapely.get_point(lines, 0))
        stops = shapely.distance(bins[0], shapely.get_point(lines, -1))
        flip = bool(starts.mean() > stops.mean() + _TIE)
        nearest = np.minimum(starts, stops)
        mirror = nearest[0] > nearest[-1] + _TIE
    strips = []
    for index, crop in enumerate(crops):
        figures = (crop.reversed() if flip else crop).between(0, np.inf)
        whole = replace(_whole(layout, index, flip=flip, mirror=mirror), **figures)  # type: ignore[arg-type]
        strips += _parts(whole, crops, hopper, margin)
    strips.sort(key=lambda s: (s.place, -s.ends[0] if flip else s.ends[0], s.start))
    return _within_limit(_numbered(strips), hopper)


def _whole(layout: Layout, index: int, *, flip: bool, mirror: bool) -> Strip:
    course = layout.courses[index]
    line = course.line.reverse() if flip else course.line
    return Strip(
        id=course.row,
        row=course.row,
        part=1,
        parts=1,
        place=layout.courses[-1].place - course.place if mirror else course.place,
        course=line,
        start=0.0,
        stop=line.length,
        one_way=DIRECTIONS[(course.one_way < 0) != flip] if course.one_way else None,
        ends=(2 * index + 1, 2 * index) if flip else (2 * index, 2 * index + 1),
        area=0.0,
        total=0.0,
        a_mapped=0.0,
        a_forward=0.0,
        a_backward=0.0,
    )


def _numbered(strips: Sequence[Strip]) -> list[Strip]:
    """The strips with ids of their own, counted within each row."""
    parts = Counter(strip.row for strip in strips)
    seen = Counter[str]()
    taken = set(parts)
    named = []
    for strip in strips:
        seen[strip.row] += 1
        part, count = seen[strip.row], parts[strip.row]
        name = _part_id(strip.row, part, count, taken)
        named.append(replace(strip, id=name, part=part, parts=count))
    return named


def cut_again(
    strips: Iterable[Strip], crops: Sequence[Crop], hopper: float, margin: Fraction
) -> tuple[Strip, ...]:
    """The same strips, but for any that no longer fits, which is cut into parts."""
    strips = list(strips)
    taken, named = {strip.id for strip in strips}, []
    for strip in strips:
        named += renamed_parts(strip, _parts(strip, crops, hopper, margin), taken)
    return _within_limit(named, hopper)


def renamed_parts(strip: Strip, parts: Sequence[Strip], taken: set[str]) -> list[Strip]:
    """The parts of a strip, with ids that are not `taken`. A part that is alone keeps the id."""
    ids = (_part_id(strip.id, number, len(parts), taken) for number in range(1, len(parts) + 1))
    return [replace(part, id=name) for part, name in zip(parts, ids, strict=True)]


def with_stops(strips: Sequence[Strip], parts: Sequence[Strip]) -> tuple[Strip, ...]:
    """The strips as `parts`, which have their strips' ids, and are given their own."""
    by_id: dict[str, list[Strip]] = {}
    for part in sorted(parts, key=lambda part: part.start):
        by_id.setdefault(part.id, []).append(part)
    taken, named = set(by_id), []
    for strip in strips:
        own = [replace(part, whole=strip.id) for part in by_id[strip.id]]
        named += renamed_parts(strip, own, taken) if own[1:] else [strip]
    return tuple(named)


def rejoined(strips: Sequence[Strip]) -> tuple[Strip, ...]:
    """The inverse of `with_stops`, for whichever parts are left and still meet."""
    joined: list[Strip] = []
    for strip in strips:
        last = joined[-1] if joined else None
        if last and strip.whole and (last.whole, last.stop) == (strip.whole, strip.start):
            joined[-1] = last.joined(strip)
        else:
            joined.append(strip)
    counts = Counter(strip.whole for strip in joined)
    return tuple(
        replace(s, id=s.whole if counts[s.whole] == 1 else s.id, whole="") if s.whole else s
        for s in joined
    )


def part_of(strip: Strip, crops: Sequence[Crop], start: float, stop: float) -> Strip:
    """A strip between so many metres along its course."""
    if (start, stop) == (strip.start, strip.stop):
        return strip
    return replace(strip, start=start, stop=stop, **_crop_of(strip, crops).between(start, stop))  # type: ignore[arg-type]


def strip_between(layout: Layout, row: str, head: Point, tail: Point) -> Strip | None:
    """The part of a row from one point on it to another, with no crop; None if they are off it."""
    for index, course in enumerate(layout.courses):
        if course.row == row and shapely.dwithin(course.line, [head, tail], _ON_THE_ROW).all():
            flip = course.line.project(head) > course.line.project(tail)
            whole = _whole(layout, index, flip=flip, mirror=False)
            start, stop = (round(whole.course.project(end), 3) for end in (head, tail))
            stop = whole.stop if stop > whole.stop - _ON_THE_ROW else stop
            return replace(whole, start=start if start > _ON_THE_ROW else 0.0, stop=stop)
    return None


def _crop_of(strip: Strip, crops: Sequence[Crop]) -> Crop:
    """The crop of the strip's course, from its head, and scaled as the strip has been."""
    course, flipped = divmod(strip.ends[0], 2)
    crop = crops[course].reversed() if flipped else crops[course]
    forecast = crop.between(strip.start, strip.stop)
    a, b = forecast["a_mapped"], forecast["total"] - forecast["a_mapped"]
    on_b = (strip.total - strip.a_mapped) / b if b > _NOTHING else 1
    return crop.scaled(strip.a_mapped / a if a > _NOTHING else 1, on_b)


def _parts(strip: Strip, crops: Sequence[Crop], hopper: float, margin: Fraction) -> list[Strip]:
    """As few parts as can each be sorted, about equally full, and cut at whole metres."""
    if rounding.fits_alone(strip, hopper, margin):
        return [strip]
    crop = _crop_of(strip, crops)
    inner = np.arange(np.floor(strip.start) + 1, strip.stop - _TIE)
    marks = np.concatenate([[strip.start], inner, [strip.stop]])
    total, forward, backward = (
        np.interp(marks, crop.at, running)
        for running in (crop.total, crop.a_forward, crop.a_backward)
    )
    sorted_loads = np.array([forward, backward, total - forward, total - backward])
    # Parts may fill a hopper exactly, unless rounding them would then overfill it.
    for room in (hopper / float(1 + margin) + _NOTHING, rounding.safe_load(hopper, margin)):
        parts = [
            replace(strip, start=start, stop=stop, **crop.between(start, stop))  # type: ignore[arg-type]
            for start, stop in pairwise(marks[_even_cuts(sorted_loads, total, room)].tolist())
        ]
        if parts and all(rounding.fits_alone(part, hopper, margin) for part in parts):
            return parts
    raise InputError(
        Message("metre_too_heavy", row=strip.row, kg=np.diff(total).max(), hopper=hopper)
    )


def _even_cuts(sorted_loads: Floats, total: Floats, room: float) -> list[int]:
    """The fewest cuts, moved so that the fullest part is as light as it can be."""
    cuts, too_little = _cuts(sorted_loads, total, room), 0.0
    for _ in range(_HALVINGS):
        trial = _cuts(sorted_loads, total, middle := (too_little + room) / 2)
        if 0 < len(trial) <= len(cuts):
            cuts, room = trial, middle
        else:
            too_little = middle
    return cuts


def _cuts(sorted_loads: Floats, total: Floats, room: float) -> list[int]:
    """The marks to cut at if each part runs as far as it fits; none if a metre is too heavy."""
    cuts = [0]
    while (here := cuts[-1]) < len(total) - 1:
        loads = sorted_loads[:, here:] - sorted_loads[:, here, None]
        # A part with no A need not be sorted, and may fill both hoppers.
        all_b = (loads[:2] <= 0).all(axis=0) & (total[here:] - total[here] <= 2 * room)
        reach = int(np.flatnonzero((loads <= room).all(axis=0) | all_b)[-1])
        if not reach:
            return []
        cuts.append(here + reach)
    return cuts


def _part_id(whole: str, part: int, parts: int, taken: set[str]) -> str:
    if parts == 1:
        return whole
    name = f"{whole} ({part}/{parts})"
    while name in taken:
        name += "*"
    taken.add(name)
    return name


def _within_limit(strips: Sequence[Strip], hopper: float) -> tuple[Strip, ...]:
    if len(strips) > MAX_ROWS:
        raise InputError(
            Message("too_many_passes", hopper=hopper, count=len(strips), limit=MAX_ROWS)
        )
    return tuple(strips)
