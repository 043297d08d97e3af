"""The time from one pass to the next, less the driving: at the row's end, or at the bin."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np
import shapely

from vendange._field.field import Field
from vendange._field.ground.travel import Stop
from vendange._field.machine import Machine
from vendange._harvest.track.figures import Spread, following
from vendange._harvest.track.motion import STANDING
from vendange._harvest.track.picking import RowPass
from vendange._harvest.track.runs import BREAK_SECONDS

_AT_THE_BIN_METRES = 15.0
# No tip is quicker, and no shorter delay is called a wait.
_TIP_SECONDS = 30.0
_SHORT_SECONDS = 45.0
_LONGEST_WAIT_SECONDS = 2 * 3600


@dataclass(frozen=True, slots=True)
class Turn:
    """From the end of one pass to the start of the next.

    Attributes
    ----------
    driving
        The seconds that the drive takes, by the bin if the machine `has_tipped`.
    seen_at_bin
        The seconds for which the log shows it standing there.
    """

    after: RowPass
    before: RowPass
    driving: float
    has_tipped: bool = False
    seen_at_bin: float = 0

    @property
    def seconds(self) -> float:
        """In all."""
        return self.before.passage.began - self.after.passage.ended

    @property
    def standing(self) -> float:
        """What the driving does not explain."""
        return self.seconds - self.driving

    @property
    def is_break(self) -> bool:
        """Whether it is too long to be part of the work."""
        return self.standing >= (_LONGEST_WAIT_SECONDS if self.has_tipped else BREAK_SECONDS)


@dataclass(frozen=True, eq=False)
class Turns:
    """A night's turns, and the settings that they measure. `assumed` has the others.

    Unless the speed of the driving `is_measured`, the turns with the least of it are trusted most.
    """

    all: tuple[Turn, ...]
    assumed: Machine
    is_measured: bool

    @property
    def plain(self) -> list[Turn]:
        """Those from row to row."""
        return [turn for turn in self.all if not (turn.has_tipped or turn.is_break)]

    @property
    def tips(self) -> list[Turn]:
        """Those by way of a bin."""
        return [turn for turn in self.all if turn.has_tipped and not turn.is_break]

    @property
    def row_end(self) -> Spread | None:
        """The seconds at a row's end, beyond the driving."""
        short = [turn for turn in self.plain if self.is_measured or turn.driving < _SHORT_SECONDS]
        turns = short if short[2:] else self.plain
        # Where each row fills the hoppers, every turn goes by the bin.
        turns = turns if turns[2:] else turns + [turn for turn in self.tips if turn.seen_at_bin]
        return Spread.of([max(turn.standing - turn.seen_at_bin, 0) for turn in turns])

    @property
    def row_end_seconds(self) -> float:
        """As measured, or else as assumed."""
        return found.median if (found := self.row_end) else self.assumed.row_end_time

    @property
    def at_the_bin(self) -> list[float]:
        """The seconds of each of `tips`, with any wait."""
        row_end = self.row_end_seconds
        return [max(turn.standing - row_end, 0) for turn in self.tips]

    @property
    def emptying_seconds(self) -> float:
        """One of the quickest stops, as the others may have waited for a trailer."""
        stops = self.at_the_bin
        return (
            float(np.quantile(stops, 0.25, method="lower"))
            if stops[1:]
            else self.assumed.emptying_time
        )

    @property
    def waits(self) -> list[float]:
        """For each of `tips`, the seconds beyond emptying, or 0 if they are few."""
        beyond = np.subtract(self.at_the_bin, self.emptying_seconds)
        return [seconds if seconds >= _TIP_SECONDS else 0.0 for seconds in beyond.tolist()]


def turns_between(
    passes: Sequence[RowPass],
    field: Field,
    speed: Spread | None,
    trip_at: Callable[[str, float], object],
) -> Turns:
    """The turns of `passes`, driven by the roads of `field` at the `speed` measured, if any."""
    machine = replace(field.machine, headland_speed=speed.median) if speed else field.machine
    driving, by_passage = field.driving(), {each.passage: each for each in passes}

    def seconds(here: Stop, there: Stop) -> float:
        metres, gear_changes = driving.measure(here, there)
        return machine.driving_seconds(metres) + gear_changes * machine.gear_change_time

    direct, by_bin = [], []
    for pair in following(list(by_passage)):
        after, before = (by_passage[passage] for passage in pair)
        here, there = _stop(field, after, leaving=True), _stop(field, before, leaving=False)
        turn = Turn(after, before, seconds(here, there))
        if turn.seconds < _TIP_SECONDS and not turn.driving:
            continue  # it carried straight on
        seen, stood = _bin_seen(turn, field)
        bins = range(len(field.bins)) if not stood else [seen]
        detour = min(seconds(here, number) + seconds(number, there) for number in bins)
        direct.append(turn)
        by_bin.append(replace(turn, driving=detour, has_tipped=bool(stood), seen_at_bin=stood))
    # Where the log does not show the machine at a bin, the plan and the time taken must.
    may_have = [
        tip.has_tipped
        or trip_at(*_inside(tip.after, leaving=True))
        != trip_at(*_inside(tip.before, leaving=False))
        for tip in by_bin
    ]
    plain = [turn.standing for turn, may in zip(direct, may_have, strict=True) if not may]
    usual = np.median(plain) if plain else machine.row_end_time
    turns = (
        replace(tip, has_tipped=True) if may and tip.standing > usual + _TIP_SECONDS else turn
        for turn, tip, may in zip(direct, by_bin, may_have, strict=True)
    )
    return Turns(tuple(turns), machine, is_measured=bool(speed))


def _inside(own: RowPass, *, leaving: bool) -> tuple[str, float]:
    """A place just inside one end of a pass."""
    return own.row, own.stop - 1 if (own.direction == "forward") == leaving else own.start + 1


def _stop(field: Field, own: RowPass, *, leaving: bool) -> Stop:
    parts = sorted(field.parts_between(own.row, own.start, own.stop), key=field.span)
    return parts[-1 if (own.direction == "forward") == leaving else 0], own.direction


def _bin_seen(turn: Turn, field: Field) -> tuple[int, float]:
    """The bin at which the machine stood and how long, unless that was a row's end beside it."""
    one, other = turn.after.passage.run, turn.before.passage.run
    motion, steps = one.motion, np.arange(one.last, other.first)
    steps = steps[motion.speed[steps] <= STANDING]
    places = motion.points[steps, None]
    to_bins = np.linalg.norm(places - shapely.get_coordinates(field.bins), axis=2)
    to_ends = np.linalg.norm(places - motion.points[[one.last, other.first]], axis=2)
    reach = np.minimum(to_ends.min(axis=1, keepdims=True), _AT_THE_BIN_METRES)
    stood = motion.waits[steps] @ (to_bins < reach)
    return int(stood.argmax()), float(stood.max() * (stood.max() >= _TIP_SECONDS / 2))
