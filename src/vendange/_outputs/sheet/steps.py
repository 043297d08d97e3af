"""Turn a trip's lines into what a driver must do, row by row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import shapely
from shapely import LineString

from vendange._common.words.catalogue import Words
from vendange._field.field import Stretch
from vendange._field.ground.travel import Reversal
from vendange._field.rows.strip import Strip
from vendange._model.instance import Direction
from vendange._model.result import Trip
from vendange._outputs.landmarks import Landmarks, heading
from vendange._outputs.maps.drawing import Points

# In turning radii: a reversal this near one end of a drive belongs to the turn there.
_IN_THE_TURN = 5


@dataclass(frozen=True, slots=True)
class Phrase:
    """An instruction. One that is `unusual` breaks the driver's rhythm, and is set in bold."""

    text: str
    unusual: bool = False


@dataclass(frozen=True, slots=True)
class Step:
    """One pass: how to get to its row, and how to take it."""

    row: str
    way: tuple[Phrase, ...]
    enter: tuple[Phrase, ...]


@dataclass(frozen=True, slots=True)
class _Run:
    """A strip's whole course in the direction driven."""

    strip: Strip
    direction: Direction

    @property
    def ends(self) -> Points:
        points: Points = shapely.get_coordinates(self.strip.course)[[0, -1]]
        return points if self.direction == "forward" else points[::-1]

    @property
    def heading(self) -> Points:
        return heading(self.strip.course) * (1 if self.direction == "forward" else -1)

    @property
    def picked(self) -> tuple[float, float]:
        """Metres from the entry at which picking starts and stops."""
        strip, length = self.strip, self.strip.course.length
        if self.direction == "forward":
            return strip.start, strip.stop
        return length - strip.stop, length - strip.start


def _backing(drive: Stretch | None) -> tuple[bool, bool]:
    """Whether a drive begins by backing out of a row, and whether it ends by backing into one."""
    if not (drive and drive.reversals):
        return False, False
    first, last = drive.reversals[0], drive.reversals[-1]
    reaches_end = drive.line.length - last.start - last.line.length < 0.01
    return bool(first.rows) and first.start < 0.01, bool(last.rows) and reaches_end


def _whole_metres(reversals: Sequence[Reversal]) -> int:
    return max(round(sum(back.line.length for back in reversals)), 1)


def unbroken(stretches: Iterable[Stretch]) -> list[Stretch]:
    """The same drive, with parts of a row that are picked without a break made one pass."""
    joined: list[Stretch] = []
    for stretch in stretches:
        one, two = joined[-1].strip if joined else None, stretch.strip
        if one and two and one.ends == two.ends and joined[-1].direction == stretch.direction:
            both = replace(
                one,
                start=min(one.start, two.start),
                stop=max(one.stop, two.stop),
                total=one.total + two.total,
                a_forward=one.a_forward + two.a_forward,
                a_backward=one.a_backward + two.a_backward,
            )
            line = LineString([*joined.pop().line.coords, *stretch.line.coords])
            stretch = replace(stretch, line=line, strip=both)
        joined.append(stretch)
    return joined


class Guide:
    """Gives directions in one block and one language, with a caution at any of `trespasses`."""

    def __init__(
        self, landmarks: Landmarks, say: Words, trespasses: Sequence[LineString] = ()
    ) -> None:
        self.landmarks, self.say = landmarks, say
        middles = [line.interpolate(0.5, normalized=True) for line in trespasses]
        self._trespasses = shapely.MultiPoint(middles)
        self._places = {course.row: course.place for course in landmarks.field.layout.courses}
        self._courses: dict[str, list[LineString]] = {}
        for course in landmarks.field.layout.courses:
            self._courses.setdefault(course.row, []).append(course.line)

    def steps(self, trip: Trip, stretches: Sequence[Stretch]) -> tuple[list[Step], list[Phrase]]:
        """A step for each pass of `trip`, and the way back to a bin."""
        steps: list[Step] = []
        drive: Stretch | None = None
        last = None
        for stretch in stretches:
            if stretch.strip is None or stretch.direction is None:
                drive = stretch
                continue
            run = _Run(stretch.strip, stretch.direction)
            way = self._way(trip, last, drive, run)
            enter = (*self._entry(run), *self._caution(stretch))
            steps.append(Step(run.strip.row, tuple(way), enter))
            last, drive = run, None
        empty = Phrase(self.say("empty_at", bin=self._bin(trip.to_bin)), True)
        return steps, [*self._way(trip, last, drive, None), empty]

    def _way(
        self, trip: Trip, last: _Run | None, drive: Stretch | None, run: _Run | None
    ) -> list[Phrase]:
        """From a bin or the `last` row, to the next row or a bin."""
        via = drive.straddles if drive else ()
        backs_out, backs_in = _backing(drive)
        if run is None:
            turns = last and via and not backs_out
            way = [self._turn(last.heading, last.strip.row, via[0])] if last and turns else []
            way += self._along(via)
        elif last is None:
            way = self._setting_out(trip, run, via)
        elif backs_out or backs_in:
            way = [*self._along(via), self._from_the_side(run)]
        else:
            way = self._between(last, run, via)
        if drive is None:
            return way
        before, after = self._reversals(drive, last, run)
        return [*self._caution(drive), *before, *way, *after]

    def _reversals(
        self, drive: Stretch, last: _Run | None, run: _Run | None
    ) -> tuple[list[Phrase], list[Phrase]]:
        """When to reverse: what to say before the directions, and what after them."""
        say, length = self.say, drive.line.length
        near = _IN_THE_TURN * self.landmarks.field.machine.turning_radius
        backs_out, backs_in = _backing(drive)
        rest = drive.reversals[backs_out : len(drive.reversals) - backs_in]
        shunts: dict[str, list[Reversal]] = {}
        for back in (back for back in rest if not back.rows):
            when = "on_the_way"
            if last and run and length < 2 * near:
                when = "in_the_turn"
            elif last and back.start < min(near, length / 2):
                when = "on_leaving"
            elif run and back.start > length - near:
                when = "on_entering"
            shunts.setdefault(when, []).append(back)
        texts = {
            when: say("reverse", when=say(when), count=len(own), metres=_whole_metres(own))
            for when, own in shunts.items()
        }
        before = [say("back_out", row=last.strip.row)] if last and backs_out else []
        before += [texts.pop("on_leaving")] if "on_leaving" in texts else []
        after = [say("reverse_along", row=row) for back in rest for row in back.rows]
        after += texts.values()
        if run and backs_in:
            after.append(say("back_in", side=say.side(self.landmarks.side(run.heading))))
        return [Phrase(text, True) for text in before], [Phrase(text, True) for text in after]

    def _caution(self, stretch: Stretch) -> list[Phrase]:
        is_wrong = shapely.dwithin(self._trespasses, stretch.line, 0.01)
        return [Phrase(self.say("no_clear_way_here"), True)] if is_wrong else []

    def _along(self, via: Sequence[str]) -> list[Phrase]:
        return [Phrase(self.say("along", row=row), True) for row in dict.fromkeys(via)]

    def _setting_out(self, trip: Trip, run: _Run, via: Sequence[str]) -> list[Phrase]:
        several = len(self.landmarks.field.bins) > 1
        leave = [Phrase(self.say("leave", bin=self._bin(trip.from_bin)))] * several
        return [*leave, *self._along(via), self._from_the_side(run)]

    def _between(self, last: _Run, run: _Run, via: Sequence[str]) -> list[Phrase]:
        say, same_way = self.say, last.heading @ run.heading > 0
        here, there = last.strip.row, run.strip.row
        if run.strip.ends == last.strip.ends:
            onward = run.picked[0] >= last.picked[1] - 1e-6
        else:
            onward = (run.ends[0] - last.ends[1]) @ last.heading > 0
        if same_way and not onward and len(via) == 1:
            back = Phrase(say("back_along", row=via[0]), True)
            onto, off = (
                self._turn(last.heading, here, via[0]),
                self._turn(-run.heading, via[0], there),
            )
            return [onto, back, off]
        if same_way and not onward:
            back = Phrase(say("back_round", side=say.side(self.landmarks.side(-run.heading))), True)
            return [back, *self._along(via), self._from_the_side(run)]
        if via:
            return [*self._along(via), self._from_the_side(run)]
        if not same_way:
            return [self._turn(last.heading, here, there)]
        if gone := self._places[there] - self._places[here]:
            side = say.side(self.landmarks.side(self.landmarks.across * gone))
            return [self._skip(say("towards", side=side), abs(gone) - 1)]
        return [Phrase(say("straight_on"), True)]

    def _turn(self, facing: Points, here: str, there: str) -> Phrase:
        """Out of the row `here`, and back into the row `there`."""
        if not (gone := self._places[there] - self._places[here]):
            return Phrase(self.say("turn_round"), True)
        x, y = self.landmarks.across * gone
        turn = "left" if facing[0] * y - facing[1] * x > 0 else "right"
        return self._skip(self.say(turn), abs(gone) - 1)

    def _skip(self, turn: str, rows: int) -> Phrase:
        return Phrase(self.say("skip" if rows else "next_row", turn=turn, count=rows))

    def _from_the_side(self, run: _Run) -> Phrase:
        """Count from the nearer side of the block, for rows that have no signs."""
        before = self._places[run.strip.row]
        after = max(self._places.values()) - before
        side = self.say.side(
            self.landmarks.side(self.landmarks.across * (-1 if before <= after else 1))
        )
        count = min(before, after)
        return Phrase(self.say("rows_in" if count else "outside_row", count=count, side=side))

    def _entry(self, run: _Run) -> tuple[Phrase, ...]:
        say, strip = self.say, run.strip
        side = say.side(self.landmarks.side(-run.heading))
        phrases = [Phrase(say("enter", side=side))]
        if len(self._courses[strip.row]) > 1:
            phrases.append(self._which_part(strip))
        if strip.is_cut:
            start, stop = map(round, run.picked)
            to_the_end = stop == round(strip.course.length)
            key = "stop" if not start else "start" if to_the_end else "start_and_stop"
            phrases.append(Phrase(say(key, start=start, stop=stop), True))
        return tuple(phrases)

    def _which_part(self, strip: Strip) -> Phrase:
        """For a row that open ground parts in two or more."""
        along = self.landmarks.along
        middles = shapely.get_coordinates(shapely.centroid(self._courses[strip.row])) @ along
        own = int(abs(middles - strip.course.centroid.coords[0] @ along).argmin())
        before, count = int((middles < middles[own]).sum()), len(middles)
        side = self.say.side(self.landmarks.side(along if before == count - 1 else -along))
        key = "inner_part" if 0 < before < count - 1 else "outer_part"
        return Phrase(self.say(key, side=side, number=before + 1, count=count), True)

    def _bin(self, index: int) -> str:
        key = "the_numbered_bin" if len(self.landmarks.field.bins) > 1 else "the_bin"
        return self.say(key, number=self.landmarks.bin_number(index))
