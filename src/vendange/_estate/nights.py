"""The order of an estate's blocks, and the nights that they take, by the forecast."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby
from statistics import fmean

from vendange._estate.day import BlockDay
from vendange._estate.file import LEAST_STINT_SECONDS
from vendange._harvest.risk.simulation import Outcomes

_SAMPLES = 20


@dataclass(frozen=True, slots=True)
class Stint:
    """One night's work in one block. Its times are seconds from that night's start.

    `loads` are the trailers', with those that leave part full at the stop; or with no trailers
    given, the machine's. `goes_on` says that the block is left unfinished. Before it the
    machines have `waited` so long in all, for trailers to come back from the block before.
    """

    block: str
    start: float
    stop: float
    a_kg: float
    b_kg: float
    loads: int
    goes_on: bool
    waited: float = 0


@dataclass(frozen=True, slots=True)
class EstateNight:
    """A night's `stints`, and the A that is in by its end."""

    stints: tuple[Stint, ...]
    a_so_far_kg: float

    @property
    def seconds(self) -> float:
        """From its start to the end of its work."""
        return self.stints[-1].stop


def in_order(
    days: Mapping[str, BlockDay], begun: Sequence[str], places: Mapping[str, complex]
) -> list[str]:
    """What is begun, and then the most A an hour first: no order brings the A in sooner on average.

    Blocks with no A follow, each the nearest to the one before.
    """
    order = [name for name in begun if name in days]
    sorting = (name for name, day in days.items() if day.a_kg and name not in order)
    order += sorted(sorting, key=lambda name: -days[name].a_kg / days[name].finish)
    while rest := [name for name in days if name not in order]:
        here = places.get(order[-1], 0) if order else places.get(rest[0], 0)
        order.append(min(rest, key=lambda name: abs(places.get(name, here) - here)))
    return order


def nights_of(
    days: Mapping[str, BlockDay], seconds: float | None, a_in: float = 0
) -> tuple[EstateNight, ...]:
    """The blocks in the order given, in nights of so many `seconds`, or else in one."""
    nights = []
    for _, own in groupby(_stints(days, seconds or math.inf), lambda each: each[0]):
        stints = tuple(stint for _, stint in own)
        nights.append(EstateNight(stints, a_in := a_in + sum(each.a_kg for each in stints)))
    return tuple(nights)


def wait_for_the_like(simulated: Outcomes) -> float:
    """The mean wait between a block and another like it, since its real neighbour is not known."""
    days = (BlockDay.of(simulated, rank=(n + 0.5) / _SAMPLES) for n in range(_SAMPLES))
    pairs = (nights_of({"one": day, "next": day}, None)[0] for day in days)
    return fmean(night.stints[1].waited / len(simulated.night.tips) for night in pairs)


def _stints(days: Mapping[str, BlockDay], length: float) -> Iterator[tuple[int, Stint]]:
    night, at, backs = 0, 0.0, list[float]()
    for name, day in days.items():
        clear = _clear_to_start(day, at, backs)
        at, waited = 60 * math.ceil(clear / 60 - 1e-9), (clear - at) * day.machines
        if at and length - at < min(day.finish, LEAST_STINT_SECONDS):
            night, at, waited, backs = night + 1, 0, 0, []
        done = 0.0
        while True:
            until = min(day.finish, done + length - at)
            tips = [(a, b) for when, a, b in day.tips if done < when <= until]
            loads = sum(first < until and leaves > done for _, first, leaves, _ in day.loads)
            a_kg, b_kg = (sum(tip[grade] for tip in tips) for grade in (0, 1))
            stop, goes_on = at + until - done, until < day.finish
            loads = loads if day.loads else len(tips)
            yield night, Stint(name, at, stop, a_kg, b_kg, loads, goes_on, waited)
            if not goes_on:
                break
            night, at, waited, done, backs = night + 1, 0, 0, until, []
        last = {trailer: stop - day.finish + back for trailer, _, _, back in day.loads}
        at, backs = stop, sorted([*last.values(), *sorted(backs)[len(last) :]])


def _clear_to_start(day: BlockDay, at: float, backs: Sequence[float]) -> float:
    """A block's own timetable takes its trailers to be at hand, so it starts once they will be."""
    wanted = {trailer: first for trailer, first, _, _ in reversed(day.loads)}
    spare = max(len(wanted) - len(backs), 0)
    needs = zip(sorted(wanted.values())[spare:], backs, strict=False)
    return max([at, *(back - first for first, back in needs)])
