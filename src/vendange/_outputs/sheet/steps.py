"""Turn a trip's lines into what a driver must do, row by row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import shapely
from shapely import LineString

from vendange._common.words.catalogue import Words
from vendange._field.driving import Stretch
from vendange._field.ground.travel import Reversal, Stop
from vendange._field.rows.strip import Strip
from vendange._model.instance import Direction
from vendange._outputs.landmarks import Landmarks, heading
from vendange._outputs.maps.drawing import Points

# In turning radii: a reversal this near one end of a drive belongs to the turn there.
_IN_THE_TURN = 5


@dataclass(frozen=True, slots=True)
class Phrase:
    """An instruction. One that is `unusual` breaks the driver's rhythm, and is set in bold.

    One that `is_label` says for whom those after it are.
    """

    text: str
    unusual: bool = False
    is_label: bool = False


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
            line = LineString([*joined.pop().line.coords, *stretch.line.coords])
            stretch = replace(stretch, line=line, strip=one.joined(two))
        joined.append(stretch)
    return joined


class Guide:
    """Gives directions in one block and one language."""

    def __init__(self, landmarks: Landmarks, say: Words) -> None:
        self.landmarks, self.say = landmarks, say
        self._places = {course.row: course.place for course in landmarks.field.layout.courses}
        self._last_place = max(self._places.values())
        self._courses: dict[str, list[LineString]] = {}
        for course in landmarks.field.layout.courses:
            self._courses.setdefault(course.row, []).append(course.line)

    def way(
        self, here: Stop, there: Stop, via: Sequence[str] = (), drive: Stretch | None = None
    ) -> list[Phrase]:
        """From a bin or a pass to another, `via` some rows. Give the `drive` if it reverses."""
        last, run = (None if isinstance(stop, int) else _Run(*stop) for stop in (here, there))
        backs_out, backs_in = _backing(drive)
        if run is None:
            turns = last and via and not backs_out
            way = [self._turn(last.heading, last.strip.row, via[0])] if last and turns else []
            way += self._along(via)
        elif last is None or backs_out or backs_in:
            way = [*self._along(via), self._from_the_side(run)]
        else:
            way = self._between(last, run, via)
        if drive is None:
            return way
        before, after = self._reversals(drive, last, run)
        return [*before, *way, *after]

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

    def _along(self, via: Sequence[str]) -> list[Phrase]:
        return [Phrase(self.say("along", row=row), True) for row in dict.fromkeys(via)]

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
        after = self._last_place - before
        side = self.say.side(
            self.landmarks.side(self.landmarks.across * (-1 if before <= after else 1))
        )
        count = min(before, after)
        return Phrase(self.say("rows_in" if count else "outside_row", count=count, side=side))

    def entry_side(self, stop: tuple[Strip, Direction]) -> str:
        """The end at which a pass enters its row."""
        return self.say.side(self.landmarks.side(-_Run(*stop).heading))

    def exit_side(self, stop: tuple[Strip, Direction]) -> str:
        """And the one at which it leaves."""
        return self.say.side(self.landmarks.side(_Run(*stop).heading))

    def entry(self, stop: tuple[Strip, Direction]) -> tuple[Phrase, ...]:
        """How to take a row."""
        say, strip, run = self.say, stop[0], _Run(*stop)
        phrases = [Phrase(say("enter", side=self.entry_side(stop)))]
        if len(self._courses[strip.row]) > 1:
            phrases.append(self._which_part(strip))
        if strip.is_cut:
            start, end = map(round, run.picked)
            to_the_end = end == round(strip.course.length)
            key = "stop" if not start else "start" if to_the_end else "start_and_stop"
            phrases.append(Phrase(say(key, start=start, stop=end), True))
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

    def bin(self, index: int) -> str:
        """What a bin is called."""
        key = "the_numbered_bin" if len(self.landmarks.field.bins) > 1 else "the_bin"
        return self.say(key, number=self.landmarks.bin_number(index))
