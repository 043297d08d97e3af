"""A machine's rules as the lines of its sheet: each pass, every way to it, and what follows it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import groupby

from vendange._common.words.catalogue import Words
from vendange._field.ground.travel import Stop
from vendange._field.rows.strip import Strip
from vendange._harvest.harvest import Harvest
from vendange._harvest.risk.rules import ALWAYS, NEVER, Line, Rules
from vendange._model.instance import Direction
from vendange._model.result import Pass
from vendange._outputs.sheet.steps import Guide, Phrase


@dataclass(frozen=True, slots=True)
class Branches:
    """A step for a driver who is shown one at a time, and so only his own branch.

    Attributes
    ----------
    place, line
        The line of the rules at which it begins, and the one that holds at its end.
    ways
        To its row: from a bin, from the pass before, or with None from anywhere else.
    """

    place: int
    line: Line
    strip: Strip
    ways: Mapping[int | Pass | None, Sequence[Phrase]]
    to_bin: Sequence[Phrase] = ()
    if_full: Sequence[Phrase] = ()


@dataclass(frozen=True, slots=True)
class Step:
    """One pass.

    Attributes
    ----------
    way
        How to get to its row. If there are several ways, each is under a label.
    empty_at
        The fill from which to empty after it and perhaps the bin, or nothing.
    after
        What to do if it is followed by a stop.
    is_other
        Whether it is the row of the step before, from the other end.
    """

    row: str
    way: tuple[Phrase, ...]
    enter: tuple[Phrase, ...]
    branches: Branches
    empty_at: tuple[str, ...] = ()
    after: tuple[Phrase, ...] = ()
    is_other: bool = False


@dataclass(frozen=True, slots=True)
class _Entry:
    """A line that can be reached, from `origins`. Its strip may be several that meet."""

    place: int
    strip: Strip
    line: Line
    origins: Sequence[Line | int]
    parts: tuple[Strip, ...]

    @property
    def stop(self) -> tuple[Strip, Direction]:
        return self.strip, self.line.step.direction


class LineWriter:
    """Writes one machine's steps. `begun` has the trip and direction in which each strip is."""

    def __init__(
        self,
        harvest: Harvest,
        rules: Rules,
        begun: Mapping[str, tuple[int, Direction]],
        guide: Guide,
        say: Words,
    ) -> None:
        base = harvest.whole if harvest.own_way else harvest
        self._field, self._driving, self._by_eye = base.field, base.driving(), harvest.way.by_eye
        self._rules, self._begun, self._guide, self._say = rules, begun, guide, say
        self._trip_of = {strip_id: trip for strip_id, (trip, _) in begun.items()}

    def steps(self) -> Iterator[tuple[int, Step]]:
        """In their order, each with the number of its trip."""
        two_ended: set[str] = set()
        for strip_id, group in groupby(self._entries(), lambda entry: entry.line.step.row):
            # The way that the row is begun by the forecast comes first.
            entries = sorted(group, key=lambda e: e.line.step.direction != self._begun[strip_id][1])
            two_ended |= {strip_id} if entries[1:] else set()
            ways = [self._ways_to(entry) for entry in entries]
            for part in entries[0].parts:
                self._driving.has_picked(part)
            for place, (entry, way) in enumerate(zip(entries, ways, strict=True)):
                printed = tuple(self._labelled(entry, way, two_ended))
                branches = Branches(entry.place, entry.line, entry.strip, way)
                enter = self._guide.entry(entry.stop)
                step = Step(entry.strip.row, printed, enter, branches, is_other=place > 0)
                yield self._trip_of[strip_id], self._with_its_end(step, entry)

    def _entries(self) -> list[_Entry]:
        """Parts of a row are one step, unless something may happen between them."""
        approaches, entries = self._rules.approaches(), list[_Entry]()
        for index, origins in approaches.items():
            line = self._rules.lines[index]
            strip = self._field.strip(line.step.row)
            entry = _Entry(index, strip, line, origins, (strip,))
            last = entries[-1] if entries else None
            if last and not self._by_eye and origins == [last.line] and _runs_on(last, entry):
                both = last.strip.joined(strip)
                entry = _Entry(last.place, both, line, entries.pop().origins, (*last.parts, strip))
            entries.append(entry)
        return entries

    def _ways_to(self, entry: _Entry) -> dict[int | Pass | None, list[Phrase]]:
        ways: dict[int | Pass | None, list[Phrase]] = {None: self._guide.way(0, entry.stop)}
        for origin in entry.origins:
            if isinstance(origin, int):
                ways[origin] = self._directions(origin, entry.stop)
            else:
                here = self._field.strip(origin.step.row), origin.step.direction
                ways[origin.step] = self._directions(here, entry.stop)
        return ways

    def _labelled(
        self, entry: _Entry, ways: Mapping[int | Pass | None, list[Phrase]], two_ended: set[str]
    ) -> Iterator[Phrase]:
        say, guide, trip = self._say, self._guide, self._trip_of[entry.parts[0].id]

        def is_usual(origin: Line | int) -> bool:
            return isinstance(origin, Line) and self._trip_of[origin.step.row] == trip

        several_bins = len(self._field.bins) > 1
        for origin in sorted(entry.origins, key=lambda o: (not is_usual(o), isinstance(o, Line))):
            if isinstance(origin, int):
                label = say("from_bin", bin=guide.bin(origin))
            else:
                here = self._field.strip(origin.step.row), origin.step.direction
                key = "from_row" if self._by_eye or is_usual(origin) else "carrying_on_from"
                key = "from_row_end" if origin.step.row in two_ended else key
                label = say(key, row=here[0].row, side=guide.exit_side(here))
            is_one_of_several = entry.origins[1:] or entry.line.step.row in two_ended
            if is_one_of_several or (several_bins and isinstance(origin, int)):
                yield Phrase(label, is_label=True)
            yield from ways[origin if isinstance(origin, int) else origin.step]

    def _with_its_end(self, step: Step, entry: _Entry) -> Step:
        say, guide, line, lines = self._say, self._guide, entry.line, self._rules.lines
        after, to_bin = [], self._directions(entry.stop, line.bin) if line.tenths < NEVER else []
        if line.until_full:
            again = entry.strip, lines[line.finish].step.direction
            facts = {"bin": guide.bin(line.full_bin), "side": guide.entry_side(again)}
            after.append(Phrase(say("planned_stop", **facts), unusual=True))
            way = self._directions(entry.stop, line.full_bin)
            if way and (line.full_bin != line.bin or not to_bin):
                after += [Phrase(say("to_bin", bin=facts["bin"]), is_label=True), *way]
        step = replace(step, branches=replace(step.branches, to_bin=to_bin, if_full=tuple(after)))
        empty = Phrase(say("empty_at", bin=guide.bin(line.bin)), unusual=True)
        following = self._trip_of[lines[line.onward].step.row] if line.onward < len(lines) else 0
        if line.tenths == ALWAYS:
            after += [*to_bin, empty]
        elif not self._by_eye and following != self._trip_of[line.step.row]:
            key = "carry_on" if self._field.has_quality_map else "carry_on_plain"
            after += [Phrase(say(key, share=line.share, number=following)), *to_bin, empty]
        elif line.depends_on_fill:
            named = [say("numbered_bin", number=self._field.numbers_of_bins[line.bin])]
            step = replace(
                step, empty_at=(say.percent(line.share), *named[: len(self._field.bins) - 1])
            )
            label = Phrase(say("to_bin", bin=guide.bin(line.bin)), is_label=True)
            after += [label, *to_bin] if to_bin else []
        return replace(step, after=tuple(after))

    def _directions(self, here: Stop, there: Stop) -> list[Phrase]:
        driving = self._driving
        _, changes_gear = driving.measure(here, there)
        drive = driving.between(here, there) if changes_gear else None
        return self._guide.way(here, there, driving.straddles(here, there), drive)


def _runs_on(last: _Entry, entry: _Entry) -> bool:
    one, other, direction = last.strip, entry.strip, entry.line.step.direction
    meets = one.stop == other.start if direction == "forward" else one.start == other.stop
    is_plain = last.line.tenths == NEVER and not (last.line.until_full or entry.line.until_full)
    return is_plain and meets and one.ends == other.ends and last.line.step.direction == direction
