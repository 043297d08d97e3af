"""Share a plan's trips among several machines, so that the last one finishes soonest."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from vendange._model.result import Trip

# Counted steps, not seconds, so that a sharing repeats exactly.
_MAX_NODES = 60_000
_MAX_TRIPS_SEARCHED = 40
_MAX_EXCHANGES_TRIED = 300
# With several bins a trip can often change hands only together with the one that comes back.
_LONGEST_RUN = 3


@dataclass(frozen=True, slots=True)
class Sharing:
    """For each machine a shift: indices of the plan's trips, in its driving order.

    A machine starts at the bin of its first trip. With more machines than trips, some shifts are
    empty. `proved` means that no sharing of these same trips, each timed to the second, ends
    sooner. Other trips might, and waiting is not counted.
    """

    shifts: tuple[tuple[int, ...], ...]
    proved: bool

    @property
    def machine_of(self) -> dict[int, int]:
        """The machine of each trip, both counted from 1, in the order of the machines' sheets."""
        shifts = enumerate(self.shifts, 1)
        return {index + 1: number for number, shift in shifts for index in shift}


def share_trips(trips: Sequence[Trip], seconds: Sequence[float], machines: int) -> Sharing:
    """Give each trip of a sound plan, unchanged, to one of `machines` like machines.

    Each machine does its selective trips first, and starts each trip at the bin where its last
    one ended. `seconds` is each trip's time, with the emptying.

    Examples
    --------
    >>> trips = [Trip("mixed", [])] * 5
    >>> sharing = share_trips(trips, [300, 300, 200, 200, 200], machines=2)
    >>> sharing.shifts, sharing.proved
    (((0, 1), (2, 3, 4)), True)
    """
    work = _Work(trips, [round(time) for time in seconds], min(machines, len(trips)))
    groups: list[list[int]] = [list(range(len(trips)))]
    proved = True
    if work.machines > 1:
        starts = [work.in_sequence(), work.longest_first()]
        groups = min((work.levelled(s) for s in starts if work.drivable(s)), key=work.finish)
        groups, proved = work.searched(groups)
        groups = sorted((work.in_order(group) or group for group in groups if group), key=min)
    groups += [[]] * (machines - len(groups))
    return Sharing(tuple(map(tuple, groups)), proved)


@dataclass(frozen=True)
class _Work:
    trips: Sequence[Trip]
    times: list[int]
    machines: int

    def time(self, group: Iterable[int]) -> int:
        return sum(self.times[i] for i in group)

    def finish(self, groups: list[list[int]]) -> int:
        return max(map(self.time, groups))

    def drivable(self, groups: list[list[int]]) -> bool:
        return all(self.in_order(group) is not None for group in groups)

    def in_order(self, group: list[int]) -> list[int] | None:
        """The trips as one continuous drive with the selective ones first, if they make one."""
        group = sorted(group)
        for here in dict.fromkeys(self.trips[i].from_bin for i in group):
            order: list[int] = []
            for mode in ("selective", "mixed"):
                order += self._trail([i for i in group if self.trips[i].mode == mode], here)
                here = self.trips[order[-1]].to_bin if order else here
            ends = [self.trips[i].to_bin for i in order[:-1]]
            if len(order) == len(group) and ends == [self.trips[i].from_bin for i in order[1:]]:
                return order
        return None if group else []

    def _trail(self, group: list[int], start: int) -> list[int]:
        """Hierholzer's walk: a trail from `start` through every trip, if there is one."""
        leaving = defaultdict(list)
        for i in reversed(group):
            leaving[self.trips[i].from_bin].append(i)
        path: list[int] = []
        trail: list[int] = []
        while (onward := leaving[self.trips[path[-1]].to_bin if path else start]) or path:
            if onward:
                path.append(onward.pop())
            else:
                trail.append(path.pop())
        return trail[::-1]

    def in_sequence(self) -> list[list[int]]:
        """The plan's own drive cut into stretches, which are drivable whatever the bins."""
        groups: list[list[int]] = [[] for _ in range(self.machines)]
        done, whole = 0, sum(self.times) + 1
        for i, time in enumerate(self.times):
            groups[(2 * done + time) * self.machines // (2 * whole)].append(i)
            done += time
        return groups

    def longest_first(self) -> list[list[int]]:
        groups: list[list[int]] = [[] for _ in range(self.machines)]
        for i in self._by_time():
            min(groups, key=self.time).append(i)
        return groups

    def _by_time(self) -> list[int]:
        return sorted(range(len(self.times)), key=lambda i: -self.times[i])

    def levelled(self, groups: list[list[int]]) -> list[list[int]]:
        """Exchange short runs of trips with the last machine to finish, while that helps."""
        while True:
            last, *others = sorted(groups, key=self.time, reverse=True)
            for other in reversed(others):
                if pair := next(self._exchanges(last, other), None):
                    groups = [*pair, *(group for group in others if group is not other)]
                    break
            else:
                return groups

    def _exchanges(self, last: list[int], other: list[int]) -> Iterator[list[list[int]]]:
        lead = self.time(last) - self.time(other)
        gives, takes = self._runs(last), self._runs(other)
        moved = np.subtract.outer(list(map(self.time, gives)), list(map(self.time, takes)))
        helps = np.argwhere((moved > 0) & (moved < lead))
        evenest = np.argsort(abs(2 * moved[tuple(helps.T)] - lead), kind="stable")
        for give, take in helps[evenest[:_MAX_EXCHANGES_TRIED]]:
            swapped = {*gives[give], *takes[take]}
            pair = [sorted(swapped.symmetric_difference(group)) for group in (last, other)]
            if self.drivable(pair):
                yield pair

    def _runs(self, group: list[int]) -> list[list[int]]:
        order = self.in_order(group) or []
        sizes = range(1, _LONGEST_RUN + 1)
        return [[], *(order[i : i + n] for n in sizes for i in range(len(order) - n + 1))]

    def searched(self, best: list[list[int]]) -> tuple[list[list[int]], bool]:
        """Branch and bound from `best`: the best sharing found, and whether it is proved."""
        order, finish = self._by_time(), self.finish(best)
        bound = max(-(-sum(self.times) // self.machines), *self.times)
        if len(order) > _MAX_TRIPS_SEARCHED:
            return best, finish <= bound
        groups: list[list[int]] = [[] for _ in range(self.machines)]
        loads, nodes = [0] * self.machines, 0

        def place(depth: int) -> None:
            nonlocal best, finish, nodes
            nodes += 1
            if depth == len(order):
                nodes += depth
                if self.drivable(groups):
                    best, finish = [list(group) for group in groups], max(loads)
                return
            time = self.times[order[depth]]
            for machine, group in enumerate(groups):
                if finish <= bound or nodes > _MAX_NODES or max(loads) >= finish:
                    return
                if loads[machine] + time < finish:
                    group.append(order[depth])
                    loads[machine] += time
                    place(depth + 1)
                    loads[machine] -= time
                    group.pop()
                if not group:
                    return  # idle machines are all alike

        place(0)
        return best, finish <= bound or nodes <= _MAX_NODES
