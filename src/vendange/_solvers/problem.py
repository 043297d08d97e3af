"""An instance as a graph, which is all that the solvers know of it.

Node 2i is row i picked forward, node 2i + 1 the same row backward, and the bins follow. One-way
rows, empty drives and further bins are only arcs that are there or not. The margin is only
smaller hoppers and a larger quota, and the time to empty is only a dearer way back to a bin.
"""

import math
import weakref
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from fractions import Fraction
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from vendange._common.arrays import Indices
from vendange._common.limits import MAX_ROWS
from vendange._model.instance import DIRECTIONS, Instance
from vendange._model.result import Pass, Trip
from vendange._model.values import Integers
from vendange._solvers import _native

NO_ARC = 2**50

_COSTS_IN_USE = weakref.WeakValueDictionary[object, Integers]()
# A search names the same passes thousands of times, and each is validated as it is made.
_pass = lru_cache(2 * MAX_ROWS)(Pass)


class Route(NamedTuple):
    """A trip in the graph: `nodes` begins and ends with a bin."""

    selective: bool
    nodes: tuple[int, ...]

    @property
    def rows(self) -> list[int]:
        """The rows that it picks, in turn."""
        return [node // 2 for node in self.nodes[1:-1]]


Plan = Sequence[Route]


@dataclass(frozen=True, eq=False)
class Problem:
    """The graph, the loads and the limits.

    With an `a_price`, the quota is all the A there is, and a plan pays for each unit that it
    leaves. Only the tree can solve that.
    """

    cost: Integers  # [from node, to node], NO_ARC where there is no such drive
    total: Integers  # by row
    a: Integers  # by row node
    hopper: int  # the most A, and the most B, in a selective trip
    both_hoppers: int  # the most in a mixed trip; with a margin it may be 2 * hopper + 1
    quota: int
    a_price: Fraction = Fraction(0)

    @classmethod
    def of(cls, instance: Instance, margin: Fraction = Fraction(0)) -> "Problem":
        """The graph of `instance`."""
        rows = instance.rows
        return cls(
            cost=_costs(instance),
            total=np.array([row.total for row in rows], dtype=np.int64),
            a=np.array([row.a(way) for row in rows for way in DIRECTIONS], dtype=np.int64),
            hopper=math.floor(instance.capacity / (1 + margin)),
            both_hoppers=math.floor(2 * instance.capacity / (1 + margin)),
            quota=math.ceil(instance.min_a / (1 - margin)),
        )

    def part(self, rows: Indices, quota: int) -> tuple["Problem", list[int]]:
        """Some rows as a block of their own, and the numbers that its nodes have here."""
        passes = (2 * rows[:, None] + (0, 1)).ravel()
        nodes = np.append(passes, range(self.first_bin, len(self.cost)))
        cost, total, a = self.cost[np.ix_(nodes, nodes)], self.total[rows], self.a[passes]
        return replace(self, cost=cost, total=total, a=a, quota=quota), nodes.tolist()

    @cached_property
    def native(self) -> _native.Problem:
        """The same graph, for the inner loops."""
        return _native.Problem(
            cost=np.ascontiguousarray(self.cost, dtype=np.int64),
            total=self.total,
            a=self.a,
            hopper=self.hopper,
            both_hoppers=self.both_hoppers,
            quota=self.quota,
        )

    @property
    def rows(self) -> int:
        """How many rows there are."""
        return len(self.total)

    @property
    def least_a(self) -> int:
        """The A that every plan must sort."""
        return 0 if self.a_price else self.quota

    @property
    def fewest_trips(self) -> int:
        """How many trips the whole crop needs, if each is full."""
        return max(-(-int(self.total.sum()) // max(self.both_hoppers, 1)), 1)

    @property
    def first_bin(self) -> int:
        """The node at which the drive starts."""
        return len(self.a)

    @property
    def bins(self) -> int:
        """How many bins there are."""
        return len(self.cost) - len(self.a)

    @property
    def sortable(self) -> NDArray[np.bool_]:
        """By row node, whether a selective trip can take it."""
        b = self.total.repeat(2) - self.a
        allowed: NDArray[np.bool_] = self.cost[self.first_bin, : self.first_bin] < NO_ARC
        return allowed & (self.a <= self.hopper) & (b <= self.hopper)

    @property
    def most_a(self) -> Integers:
        """By row, the most A that it can give."""
        most: Integers = (self.a * self.sortable).reshape(-1, 2).max(axis=1)
        return most

    def has_trips_over(self, rows: int) -> bool:
        """Whether full trips would take more than so many rows each, on average."""
        return self.rows > rows * self.fewest_trips

    def between_rows(self) -> Integers:
        """By [from row, to row], the shortest drive in any directions, or NO_ARC."""
        by_node = self.cost[: self.first_bin, : self.first_bin]
        from_rows = np.minimum(by_node[0::2], by_node[1::2])
        between: Integers = np.minimum(from_rows[:, 0::2], from_rows[:, 1::2])
        return between

    @cached_property
    def apart(self) -> Integers:
        """By pair of rows, the shortest drive either way. With none, the longest of the others."""
        between = self.between_rows()
        apart: Integers = np.minimum(between, between.T)
        apart[apart >= NO_ARC] = apart[apart < NO_ARC].max(initial=0)
        np.fill_diagonal(apart, 0)
        return apart

    @cached_property
    def away(self) -> Integers:
        """By row, the shortest drive to it from a bin."""
        return by_row(self.cost[self.first_bin :, : self.first_bin].min(axis=0))

    @cached_property
    def order(self) -> Indices:
        """The rows across the block, ending far from the bin, however the file lists them."""
        far = int(np.argmax(self.away))
        near = int(np.argmax(self.apart[far]))
        # A turn between close rows says little of their distance, so each is placed from afar.
        span = self.apart[near, far]
        nearer = self.apart[near] < self.apart[far]
        place = np.where(nearer, span - self.apart[far], self.apart[near])
        return np.argsort(place, kind="stable")

    def cost_of(self, routes: Sequence[Route]) -> int:
        """The objective: travel, the time to empty if that counts, and any A that is paid for."""
        cost: int = sum(self.cost.item(arc) for route in routes for arc in pairwise(route.nodes))
        if self.a_price:
            cost += math.ceil(self.a_price * (self.quota - self.a_of(routes)))
        return cost

    def a_of(self, routes: Iterable[Route]) -> int:
        """The A that `routes` sort."""
        return sum(self.a.item(v) for route in routes if route.selective for v in route.nodes[1:-1])

    def is_plan(self, routes: Sequence[Route]) -> bool:
        """Whether trips that each fit pick every row once, in one drive, and meet the quota."""
        picked = sorted(row for route in routes for row in route.rows)
        if picked != list(range(self.rows)) or self.a_of(routes) < self.least_a:
            return False
        drive = in_driving_order(self, routes)
        joined = all(one.nodes[-1] == other.nodes[0] for one, other in pairwise(drive))
        return joined and len(drive) == len(routes) and drive[0].nodes[0] == self.first_bin


def by_row(by_node: Integers) -> Integers:
    """The lesser of each row's two directions."""
    least: Integers = np.minimum(by_node[0::2], by_node[1::2])
    return least


def in_driving_order(problem: Problem, routes: Iterable[Route]) -> list[Route]:
    """Selective trips first, each starting at the bin where the last ended (Hierholzer's walk)."""
    waiting = sorted(routes, key=lambda route: min(route.nodes[1:-1]))
    ordered: list[Route] = []
    here = problem.first_bin
    for selective in (True, False):
        leaving: dict[int, list[Route]] = {}
        for route in reversed(waiting):
            if route.selective == selective:
                leaving.setdefault(route.nodes[0], []).append(route)
        trail: list[Route] = []
        finished: list[Route] = []
        while (onward := leaving.get(trail[-1].nodes[-1] if trail else here)) or trail:
            if onward:
                trail.append(onward.pop())
            else:
                finished.append(trail.pop())
        ordered += reversed(finished)
        here = ordered[-1].nodes[-1] if ordered else here
    return ordered


def to_trips(instance: Instance, routes: Sequence[Route]) -> list[Trip]:
    """The same routes under the instance's own names."""
    first_bin = 2 * len(instance.rows)
    return [
        Trip(
            mode="selective" if selective else "mixed",
            passes=[_pass(instance.rows[v // 2].id, DIRECTIONS[v % 2]) for v in nodes[1:-1]],
            from_bin=nodes[0] - first_bin,
            to_bin=nodes[-1] - first_bin,
        )
        for selective, nodes in routes
    ]


def to_routes(instance: Instance, trips: Sequence[Trip]) -> list[Route]:
    """The inverse of `to_trips`."""
    first_bin = 2 * len(instance.rows)
    index = {row.id: i for i, row in enumerate(instance.rows)}
    routes = []
    for trip in trips:
        nodes = [2 * index[step.row] + DIRECTIONS.index(step.direction) for step in trip.passes]
        start, end = first_bin + trip.from_bin, first_bin + trip.to_bin
        routes.append(Route(trip.mode == "selective", (start, *nodes, end)))
    return routes


def _costs(instance: Instance) -> Integers:
    """Instances that differ only in their loads share their matrices, and so this large one."""
    matrices = instance.head, instance.tail, instance.head_to_tail, instance.tail_to_head
    to_bins = b"".join(drives.tobytes() for each in instance.other_bins for drives in astuple(each))
    one_ways = tuple(row.one_way for row in instance.rows)
    key = *map(id, matrices), to_bins, instance.trip_cost, one_ways
    if (cost := _COSTS_IN_USE.get(key)) is None:
        cost = _COSTS_IN_USE[key] = _arc_costs(instance)
        cost.flags.writeable = False
        # The matrices live as long as it does, so that no others can come to have their ids.
        weakref.finalize(cost, id, matrices)
    return cost


def _arc_costs(instance: Instance) -> Integers:
    first_bin = 2 * len(instance.rows)
    size = first_bin + 1 + len(instance.other_bins)
    cost = np.full((size, size), NO_ARC, dtype=np.int64)
    forward, backward = slice(0, first_bin, 2), slice(1, first_bin, 2)
    head, tail = instance.head, instance.tail
    for after, before, drives in (
        (forward, backward, tail),
        (backward, forward, head),
        (forward, forward, instance.tail_to_head),
        (backward, backward, instance.head_to_tail),
    ):
        if drives is not None:
            cost[after, before] = drives[1:, 1:]
            np.fill_diagonal(cost[after, before], NO_ARC)
    bins = [(head[0, 1:], tail[0, 1:], head[1:, 0], tail[1:, 0])]
    bins += [(b.to_head, b.to_tail, b.from_head, b.from_tail) for b in instance.other_bins]
    for node, (to_head, to_tail, from_head, from_tail) in enumerate(bins, first_bin):
        cost[node, forward], cost[node, backward] = to_head, to_tail
        cost[forward, node] = from_tail + instance.trip_cost
        cost[backward, node] = from_head + instance.trip_cost
    for i, row in enumerate(instance.rows):
        if row.one_way:
            barred = 2 * i + 1 - DIRECTIONS.index(row.one_way)
            cost[barred, :] = cost[:, barred] = NO_ARC
    return cost
