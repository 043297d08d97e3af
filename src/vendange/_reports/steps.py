"""Turn a trip's lines into what a driver must do, row by row."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import shapely
from shapely import LineString

from vendange._model.instance import Direction
from vendange._model.plan import Trip
from vendange._reports.drawing import Points
from vendange._reports.languages import Words
from vendange._reports.site import Site, heading
from vendange._vineyard.field import Stretch
from vendange._vineyard.strip import Strip


@dataclass(frozen=True, slots=True)
class Phrase:
    """An instruction. One that is `unusual` breaks the driver's rhythm, and is set in bold."""

    text: str
    unusual: bool = False


@dataclass(frozen=True, slots=True)
class Step:
    """One pass: how to get to its row, how to take it, and the hoppers afterwards."""

    row: str
    way: tuple[Phrase, ...]
    enter: tuple[Phrase, ...]
    fill: tuple[str, ...]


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
    """Gives directions in one block and one language."""

    def __init__(self, site: Site, say: Words) -> None:
        self.site, self.say = site, say
        self._places = {course.row: course.place for course in site.field.layout.courses}
        self._courses: dict[str, list[LineString]] = {}
        for course in site.field.layout.courses:
            self._courses.setdefault(course.row, []).append(course.line)

    def steps(self, trip: Trip, stretches: Sequence[Stretch]) -> tuple[list[Step], list[Phrase]]:
        """A step for each pass of `trip`, and the way back to a bin."""
        steps: list[Step] = []
        via: Sequence[str] = ()
        last, a, total = None, 0.0, 0.0
        for stretch in stretches:
            if stretch.strip is None or stretch.direction is None:
                via = stretch.straddles
                continue
            run = _Run(stretch.strip, stretch.direction)
            way = self._between(last, run, via) if last else self._setting_out(trip, run, via)
            a, total = a + run.strip.a(run.direction), total + run.strip.total
            fill = self._fill(trip, a, total)
            steps.append(Step(run.strip.row, tuple(way), self._entry(run), fill))
            last, via = run, ()
        empty = Phrase(self.say("empty_at", bin=self._bin(trip.to_bin)), True)
        onto = [self._turn(last.heading, last.strip.row, via[0])] if last and via else []
        return steps, [*onto, *self._along(via), empty]

    def _along(self, via: Sequence[str]) -> list[Phrase]:
        return [Phrase(self.say("along", row=row), True) for row in dict.fromkeys(via)]

    def _setting_out(self, trip: Trip, run: _Run, via: Sequence[str]) -> list[Phrase]:
        several = len(self.site.field.bins) > 1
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
            back = Phrase(say("back_round", side=say.side(self.site.side(-run.heading))), True)
            return [back, *self._along(via), self._from_the_side(run)]
        if via:
            return [*self._along(via), self._from_the_side(run)]
        if not same_way:
            return [self._turn(last.heading, here, there)]
        if gone := self._places[there] - self._places[here]:
            side = say.side(self.site.side(self.site.across * gone))
            return [self._skip(say("towards", side=side), abs(gone) - 1)]
        return [Phrase(say("straight_on"), True)]

    def _turn(self, facing: Points, here: str, there: str) -> Phrase:
        """Out of the row `here`, and back into the row `there`."""
        if not (gone := self._places[there] - self._places[here]):
            return Phrase(self.say("turn_round"), True)
        x, y = self.site.across * gone
        turn = "left" if facing[0] * y - facing[1] * x > 0 else "right"
        return self._skip(self.say(turn), abs(gone) - 1)

    def _skip(self, turn: str, rows: int) -> Phrase:
        return Phrase(self.say("skip" if rows else "next_row", turn=turn, count=rows))

    def _from_the_side(self, run: _Run) -> Phrase:
        """Count from the nearer side of the block, for rows that have no signs."""
        before = self._places[run.strip.row]
        after = max(self._places.values()) - before
        side = self.say.side(self.site.side(self.site.across * (-1 if before <= after else 1)))
        count = min(before, after)
        return Phrase(self.say("rows_in" if count else "outside_row", count=count, side=side))

    def _entry(self, run: _Run) -> tuple[Phrase, ...]:
        say, strip = self.say, run.strip
        side = say.side(self.site.side(-run.heading))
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
        along = self.site.along
        middles = shapely.get_coordinates(shapely.centroid(self._courses[strip.row])) @ along
        own = int(abs(middles - strip.course.centroid.coords[0] @ along).argmin())
        before, count = int((middles < middles[own]).sum()), len(middles)
        side = self.say.side(self.site.side(along if before == count - 1 else -along))
        key = "inner_part" if 0 < before < count - 1 else "outer_part"
        return Phrase(self.say(key, side=side, number=before + 1, count=count), True)

    def _fill(self, trip: Trip, a: float, total: float) -> tuple[str, ...]:
        say, hopper = self.say, self.site.field.machine.hopper
        if trip.mode == "mixed":
            return (say.percent(total / (2 * hopper)),)
        loads = (("hopper_a", a), ("hopper_b", total - a))
        return tuple(say("fill", hopper=say(h), share=say.percent(kg / hopper)) for h, kg in loads)

    def _bin(self, index: int) -> str:
        key = "the_numbered_bin" if len(self.site.field.bins) > 1 else "the_bin"
        return self.say(key, number=self.site.bin_number(index))
