"""A plan's stops at the bins, on the clock."""

from dataclasses import dataclass

from vendange._harvest.harvest import Harvest


@dataclass(frozen=True, slots=True)
class Tip:
    """One stop at a bin by the forecast, at the end of that `trip`. The wait is part of it."""

    machine: int
    trip: int
    a_kg: float
    b_kg: float
    sets_out: float
    arrives: float
    leaves: float
    wait: float


def tips_of(harvest: Harvest) -> list[Tip]:
    """In the order of their arrival."""
    night, tips = harvest.night, []
    shifts = [(number, own) for number, own in enumerate(harvest.sharing.shifts, 1) if own]
    for (machine, shift), visits in zip(shifts, night.visits, strict=True):
        sets_out = 0.0
        for index, (arrives, leaves) in zip(shift, visits.tolist(), strict=True):
            totals, wait = harvest.trips[index], round(leaves - arrives - night.stop, 3)
            times = sets_out, arrives, leaves, wait
            tips.append(Tip(machine, index + 1, totals.a_kg, totals.b_kg, *times))
            sets_out = leaves
    return sorted(tips, key=lambda tip: tip.arrives)
