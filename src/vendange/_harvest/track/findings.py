"""All that a log shows, and the settings that follow from it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.driving import Stretch
from vendange._field.field import Field
from vendange._harvest.track.figures import Figures, Spread
from vendange._harvest.track.motion import ON_THE_ROAD, Motion, motions_of
from vendange._harvest.track.on_rows import OnRows, RowRun, Rows, metres_away
from vendange._harvest.track.picking import Picking, RowPass
from vendange._harvest.track.runs import Passage, is_only_of_picking
from vendange._harvest.track.straight import straight_passes
from vendange._harvest.track.turns import Turns, turns_between
from vendange._reading.log.read import Log

# The settings that a log can measure.
MEASURABLE = ("picking_speed", "headland_speed", "row_end_time", "emptying_time")

_LEAST_METRES, _FAR_METRES = 20.0, 200_000
# Fewer measurements than these say less than an assumption does.
_FEWEST_METRES, _FEWEST_TURNS, _FEWEST_TIPS, _FEWEST_STEPS = 200.0, 3, 2, 10


@dataclass(frozen=True, eq=False)
class Findings:
    """What a log shows. With no block, or a track too rough for its rows, only `passages`.

    Attributes
    ----------
    passes, empty, doubtful
        What picked a row, what was driven along one empty, and what lay between two.
    headland_speed
        In km/h, by step.
    """

    log: Log
    motions: Sequence[Motion]
    passages: Sequence[Passage]
    figures: Figures
    too_rough: Message | None = None
    passes: Sequence[RowPass] = ()
    empty: Sequence[RowRun] = ()
    doubtful: Sequence[RowRun] = ()
    headland_speed: Spread | None = None
    turns: Turns | None = None

    @property
    def began(self) -> float:
        """When the first pass began, by the log's clock."""
        return min((each.began for each in self.passages), default=0)

    @property
    def settings(self) -> dict[str, float]:
        """Those that were measured. The picking speed allows for halts, as no setting does."""
        figures, turns, found = self.figures, self.turns, {}
        seconds = figures.working_seconds
        if self.headland_speed:
            found["headland_speed"] = round(self.headland_speed.median, 2)
        if turns and (row_end := turns.row_end) and row_end.count >= _FEWEST_TURNS:
            found["row_end_time"] = round(row_end.median, 0)
        if turns:
            usual = found.get("row_end_time", turns.assumed.row_end_time)
            seconds += max(sum(turn.standing - usual for turn in turns.plain), 0)
        if turns and len(turns.tips) >= _FEWEST_TIPS:
            found["emptying_time"] = round(turns.emptying_seconds, 0)
        if figures.metres >= _FEWEST_METRES:
            found["picking_speed"] = max(round(3.6 * figures.metres / seconds, 2), 0.1)
        return {name: float(found[name]) for name in MEASURABLE if name in found}


def findings_of(log: Log) -> Findings:
    """With no rows to go by."""
    found = _without_rows(log, motions_of(log))
    if not found.passages:
        raise InputError(Message("log_without_passes", files=log.files))
    return found


def findings_on(
    field: Field,
    routes: Sequence[Sequence[Stretch]],
    log: Log,
    trip_at: Callable[[str, float], object],
) -> Findings:
    """On a whole block, for which `routes` were planned.

    `trip_at` gives the trip that was to pick a row so many metres from its head.
    """
    if not (motions := motions_of(log)):
        raise InputError(Message("log_without_passes", files=log.files))
    rows = Rows(field)
    nights = [OnRows(motion, rows) for motion in motions]
    if not (nights := [night for night in nights if night.metres_among >= _LEAST_METRES]):
        metres = metres_away(motions, rows)
        # Further off, the block's projection means nothing.
        where = Message("log_so_far" if metres < _FAR_METRES else "log_far_off", metres=metres)
        raise InputError(Message("log_elsewhere", files=log.files, where=where))
    among, along = np.sum([(night.metres_among, night.metres_along) for night in nights], axis=0)
    is_scattered = any(night.motion.scatter > field.spacing / 2 for night in nights)
    if along < among / 2 and not is_scattered:
        raise InputError(Message("log_across_rows", files=log.files))
    motions = [night.motion for night in nights]
    if is_scattered or any(night.is_rough for night in nights):
        too_rough = Message("log_too_rough", files=log.files, spacing=field.spacing)
        return replace(_without_rows(log, motions), too_rough=too_rough)

    picking = Picking(field, routes, nights)
    passages = [each.passage for each in picking.passes]
    headland = _headland_speed(nights, picking)
    return Findings(
        log,
        motions,
        passages,
        Figures.of(passages, may_be_clipped=False),
        passes=picking.passes,
        empty=picking.empty,
        doubtful=[
            run for night in nights for run in night.doubtful if run.run.metres > _LEAST_METRES
        ],
        headland_speed=headland,
        turns=turns_between(picking.passes, field, headland, trip_at),
    )


def _without_rows(log: Log, motions: Sequence[Motion]) -> Findings:
    passages = [passage for motion in motions for passage in straight_passes(motion)]
    return Findings(log, motions, passages, Figures.of(passages, may_be_clipped=True))


def _headland_speed(nights: Sequence[OnRows], picking: Picking) -> Spread | None:
    whole = [n for n in nights if n.runs and not is_only_of_picking([own.run for own in n.runs])]
    motions = [night.motion for night in whole]
    speeds = [np.empty(0), *(night.headland_speeds for night in whole)]
    speeds += [e.run.motion.speed[e.run.steps] for e in picking.empty if e.run.motion in motions]
    in_the_block = (all_speeds := np.concatenate(speeds))[all_speeds < 1.5 * ON_THE_ROAD]
    return Spread.of((3.6 * in_the_block).tolist()) if len(in_the_block) >= _FEWEST_STEPS else None
