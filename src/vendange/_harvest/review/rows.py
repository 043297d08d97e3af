"""Each pass of the first plan, beside what became of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from vendange._field.rows.strip import Strip
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.events import Event, Picked
from vendange._harvest.tips import tips_of
from vendange._harvest.track.picking import RowPass
from vendange._model.instance import Direction

_SAME_METRES = 0.5


@dataclass(frozen=True, slots=True)
class PlannedPass:
    """A pass by the forecast, which `begins` so many seconds from the start.

    Since the machine's pass before, it has spent so long `turning`, `emptying` and `waiting`.
    """

    strip: Strip
    direction: Direction
    trip: int
    begins: float
    turning: float
    emptying: float
    waiting: float


@dataclass(frozen=True, slots=True)
class RowAccount:
    """The metres of a planned pass that the log shows picked, and those picked by any account.

    Attributes
    ----------
    direction
        That of most of them.
    began
        By the log's clock.
    """

    planned: PlannedPass
    logged_metres: float
    metres: float
    direction: Direction | None
    began: float | None

    def is_whole(self, metres: float) -> bool:
        """Whether so many metres are all of it."""
        return metres > self.planned.strip.length - _SAME_METRES


def planned_passes(harvest: Harvest) -> Iterator[PlannedPass]:
    """Machine by machine, in their order."""
    if not harvest.result.trips:
        return
    machine = harvest.field.machine
    for tip in sorted(tips_of(harvest), key=lambda tip: tip.machine):
        if not (now := tip.sets_out):
            ended = emptying = waiting = 0.0
        for stretch in (each for each in harvest.stretches if each.trip == tip.trip):
            strip, way = stretch.strip, stretch.direction
            if strip and way:
                turning = now - ended - emptying - waiting
                yield PlannedPass(strip, way, tip.trip, now, turning, emptying, waiting)
                ended, emptying, waiting = now + machine.picking_seconds(strip.length), 0, 0
                now = ended + machine.row_end_time
            else:
                now += machine.seconds(0, stretch.line.length, 0, 2 * len(stretch.reversals))
        emptying, waiting = machine.emptying_time, tip.wait


def row_accounts(
    harvest: Harvest, passes: Sequence[RowPass], events: Sequence[Event]
) -> list[RowAccount]:
    """In the order of the plan."""
    by_row: dict[str, list[RowPass | Picked]] = {}
    pieces: list[RowPass | Picked] = [*passes, *(e for e in events if isinstance(e, Picked))]
    for each in pieces:
        by_row.setdefault(each.row, []).append(each)
    accounts = []
    for planned in planned_passes(harvest):
        low, high = harvest.field.span(planned.strip)
        own = [
            p for p in by_row.get(planned.strip.row, ()) if _metres([p], low, high) > _SAME_METRES
        ]
        logged = [each for each in own if isinstance(each, RowPass)]
        longest = max(logged or own, key=lambda each: _metres([each], low, high), default=None)
        accounts.append(
            RowAccount(
                planned,
                _metres(logged, low, high),
                _metres(own, low, high),
                direction=longest.direction if longest else None,
                began=min((_reached(each, low, high) for each in logged), default=None),
            )
        )
    return accounts


def _metres(pieces: Sequence[RowPass | Picked], low: float, high: float) -> float:
    """How much of a span they cover, counting each metre once."""
    metres = 0.0
    for piece in sorted(pieces, key=lambda piece: piece.start):
        metres += max(min(piece.stop, high) - max(piece.start, low), 0)
        low = max(low, piece.stop)
    return metres


def _reached(own: RowPass, low: float, high: float) -> float:
    before = max(low - own.start if own.direction == "forward" else own.stop - high, 0)
    return own.passage.began + before / own.passage.run.speed
