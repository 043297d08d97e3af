"""Where the time went, beside where the plan had it go for the same rows."""

from collections.abc import Sequence
from dataclasses import astuple, dataclass

from vendange._field.machine import Machine
from vendange._harvest.review.rows import RowAccount
from vendange._harvest.track.findings import Findings
from vendange._harvest.track.runs import BREAK_SECONDS
from vendange._harvest.track.turns import Turns


@dataclass(frozen=True, slots=True)
class Times:
    """Seconds, from each night's first pass to the end of its last, for all the machines."""

    picking: float
    halts: float
    turning: float
    emptying: float
    waiting: float
    breaks: float

    @property
    def total(self) -> float:
        """All of them."""
        return float(sum(astuple(self)))


def planned_times(rows: Sequence[RowAccount], findings: Findings, machine: Machine) -> Times:
    """For what the log shows picked."""
    firsts = {each.run.motion: each.began for each in reversed(findings.passages)}.values()
    led_to = [row.planned for row in rows if row.began is not None and row.began not in firsts]
    return Times(
        picking=machine.picking_seconds(sum(row.logged_metres for row in rows)),
        halts=0,
        turning=sum(each.turning for each in led_to),
        emptying=sum(each.emptying for each in led_to),
        waiting=sum(each.waiting for each in led_to),
        breaks=0,
    )


def real_times(findings: Findings, turns: Turns) -> Times:
    """As the log has them."""
    lost = [halt.seconds for each in findings.passages for halt in each.halts]
    halts = sum(seconds for seconds in lost if seconds < BREAK_SECONDS)
    at_the_bin, waiting = sum(turns.at_the_bin), sum(turns.waits)
    breaks = sum(turn.standing for turn in turns.all if turn.is_break)
    return Times(
        picking=findings.figures.working_seconds - halts,
        halts=halts,
        turning=sum(turn.seconds for turn in turns.all) - at_the_bin - breaks,
        emptying=at_the_bin - waiting,
        waiting=waiting,
        breaks=breaks + sum(lost) - halts,
    )
