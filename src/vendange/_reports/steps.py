"""Turn a trip's lines into what a driver must do, row by row."""

from collections.abc import Sequence
from dataclasses import dataclass

import shapely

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


class Guide:
    """Gives directions in one block and one language."""

    def __init__(self, site: Site, say: Words) -> None:
        self.site, self.say = site, say
        self._places = {course.row: course.place for course in site.field.layout.courses}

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
            steps.append(
                Step(run.strip.row, tuple(way), self._entry(run), self._fill(trip, a, total))
            )
            last, via = run, ()
        home = self._along(via)
        return steps, [*home, Phrase(self.say("empty_at", bin=self._bin(trip.to_bin)), True)]

    def _along(self, via: Sequence[str]) -> list[Phrase]:
        return [Phrase(self.say("along", row=row), True) for row in dict.fromkeys(via)]

    def _setting_out(self, trip: Trip, run: _Run, via: Sequence[str]) -> list[Phrase]:
        several = len(self.site.field.bins) > 1
        leave = [Phrase(self.say("leave", bin=self._bin(trip.from_bin)))] * several
        return [*leave, *self._along(via), self._from_the_side(run)]

    def _between(self, last: _Run, run: _Run, via: Sequence[str]) -> list[Phrase]:
        say, same_way = self.say, last.heading @ run.heading > 0
        move, skipped = run.ends[0] - last.ends[1], abs(run.strip.place - last.strip.place) - 1
        if run.strip.course.equals(last.strip.course):
            onward = run.picked[0] >= last.picked[1] - 1e-6
        else:
            onward = move @ last.heading > 0
        if same_way and not onward:
            end = say.side(self.site.side(-run.heading))
            if len(via) == 1:
                back = say("back_along", row=via[0])
                return [Phrase(back, True), self._after(via[0], run)]
            back = say("back_round", side=end)
            return [Phrase(back, True), *self._along(via), self._from_the_side(run)]
        if via:
            return [*self._along(via), self._from_the_side(run)]
        if skipped < 0:
            return [Phrase(say("straight_on" if same_way else "turn_round"), True)]
        if same_way:
            return [self._skip(self._towards(last.strip.place, run), skipped)]
        return [self._turn(last.heading, last.strip.place, run)]

    def _after(self, row: str, run: _Run) -> Phrase:
        """From the end of a row that was driven back along."""
        if self._places[row] == run.strip.place:
            return Phrase(self.say("turn_round"))
        return self._turn(-run.heading, self._places[row], run)

    def _turn(self, facing: Points, place: int, run: _Run) -> Phrase:
        gone = run.strip.place - place
        x, y = self.site.across * gone
        turn = "left" if facing[0] * y - facing[1] * x > 0 else "right"
        return self._skip(self.say(turn), abs(gone) - 1)

    def _towards(self, place: int, run: _Run) -> str:
        side = self.site.side(self.site.across * (run.strip.place - place))
        return self.say("towards", side=self.say.side(side))

    def _skip(self, turn: str, rows: int) -> Phrase:
        return Phrase(self.say("skip" if rows else "next_row", turn=turn, count=rows))

    def _from_the_side(self, run: _Run) -> Phrase:
        """Count from the nearer side of the block, for rows that have no signs."""
        before, after = run.strip.place, max(self._places.values()) - run.strip.place
        side = self.say.side(self.site.side(self.site.across * (-1 if before <= after else 1)))
        count = min(before, after)
        return Phrase(self.say("rows_in" if count else "outside_row", count=count, side=side))

    def _entry(self, run: _Run) -> tuple[Phrase, ...]:
        say, strip = self.say, run.strip
        side = say.side(self.site.side(-run.heading))
        phrases = [Phrase(say("enter", side=side))]
        if strip.parts > 1:
            number = strip.part if run.direction == "forward" else strip.parts + 1 - strip.part
            phrases.append(Phrase(say("part", number=number, count=strip.parts, side=side)))
        if strip.is_cut:
            start, stop = map(round, run.picked)
            to_the_end = stop == round(strip.course.length)
            key = "stop" if not start else "start" if to_the_end else "start_and_stop"
            phrases.append(Phrase(say(key, start=start, stop=stop), True))
        return tuple(phrases)

    def _fill(self, trip: Trip, a: float, total: float) -> tuple[str, ...]:
        say, hopper = self.say, self.site.field.machine.hopper
        if trip.mode == "mixed":
            return (say.percent(total / (2 * hopper)),)
        loads = (("hopper_a", a), ("hopper_b", total - a))
        return tuple(say("fill", hopper=say(h), share=say.percent(kg / hopper)) for h, kg in loads)

    def _bin(self, index: int) -> str:
        key = "the_numbered_bin" if len(self.site.field.bins) > 1 else "the_bin"
        return self.say(key, number=self.site.bin_number(index))
