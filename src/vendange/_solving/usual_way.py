"""How a block is picked with no planner: the yardstick for what a plan saves."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import groupby, pairwise, zip_longest
from typing import NamedTuple

from vendange._common.quantities import parse_margin
from vendange._model.instance import Instance, instance_of
from vendange._model.result import Result
from vendange._solvers.problem import NO_ARC, Problem, Route, to_trips
from vendange._solving.parts import whole_rows

# Of the ways to get to a row that trade travel for A, this many are followed further.
_MOST_KEPT = 8


class _Progress(NamedTuple):
    """The harvest after some trips. `a` stops at the quota, past which more is no better."""

    cost: int
    a: int
    last: Route | None
    before: "_Progress | None"


def usual_way(instance: Instance, margin: str | float | Fraction = 0) -> Result | None:
    """Pick the rows in order, as a careful driver would. None if the instance has no plan.

    Trips are selective until the quota is met, and end when the next row would not fit. The
    driver gets the benefit of every small choice: the side of the block to start from, the end
    at which to start a trip, the bin to empty at, stopping a row early to keep a trip even, using
    both hoppers on rows that bear no A, and taking rows that are in parts either whole or one
    wing of the block at a time.

    Examples
    --------
    >>> from vendange import Row
    >>> rows = [Row("1", 100, 100, 82, 87), Row("2", 100, 100, 70, 75)]
    >>> head = [[0, 5, 4], [5, 0, 5], [4, 5, 0]]
    >>> tail = [[0, 105, 104], [105, 0, 5], [104, 5, 0]]
    >>> usual_way(Instance(rows, 200, 120, head, tail)).travel
    14
    """
    instance, share = instance_of(instance), parse_margin(margin)
    problem = Problem.of(instance, share)
    if problem.most_a.sum() < problem.quota:
        return None
    orders = row_orders(instance)
    # Selective trips come first. A driver may break that rule only by keeping to one bin while he
    # sorts, so that the order of his trips makes no difference.
    habits = (False, True) if problem.bins > 1 else (False,)
    drivers = (Driver(problem, order, roams) for order in orders for roams in habits)
    ends = [end for driver in drivers for end in driver.harvests()]
    if not ends:
        return None
    routes: list[Route] = []
    step = min(ends, key=lambda end: end.cost)
    while step.last and step.before:
        routes.insert(0, step.last)
        step = step.before
    travel = problem.cost_of(routes) - instance.trip_cost * len(routes)
    trips = to_trips(instance, routes)
    return Result("feasible", trips, travel, None, problem.a_of(routes), margin=float(share))


def row_orders(instance: Instance) -> list[tuple[int, ...]]:
    """The orders in which a driver might work across the block, as indices of its rows."""
    return list(dict.fromkeys(_orders(list(whole_rows(instance).values()))))


def _orders(rows: list[list[int]]) -> Iterator[tuple[int, ...]]:
    """Each row is given as its parts."""
    for sweep in (rows, rows[::-1]):
        for way in (1, -1):
            yield tuple(part for i, row in enumerate(sweep) for part in row[:: way * (-1) ** i])
            by_wing: list[int] = []
            for _, alike in groupby(sweep, key=lambda row: len(row) > 1):
                for i, wing in enumerate(zip_longest(*(row[::way] for row in alike))):
                    by_wing += [part for part in wing[:: (-1) ** i] if part is not None]
            yield tuple(by_wing)


class Driver:
    """Works across the block in one `order`, trying each choice that the usual way leaves.

    Short of the quota, one who `roams` empties at any bin, and any other may mix a trip. One
    who `alternates` turns into the next row even where driving back empty would be shorter.
    """

    def __init__(
        self, problem: Problem, order: Sequence[int], roams: bool, alternates: bool = False
    ) -> None:
        self.problem, self.order = problem, order
        self.roams, self.alternates = roams, alternates
        self.total, self.a = problem.total.tolist(), problem.a.tolist()
        self.most_a = problem.most_a.tolist()
        self.bins = range(problem.first_bin, problem.first_bin + problem.bins)

    def harvests(self) -> list[_Progress]:
        """The finished harvests, among which is the cheapest."""
        problem = self.problem
        reached: list[dict[int, list[_Progress]]] = [{} for _ in range(len(self.order) + 1)]
        reached[0][problem.first_bin] = [_Progress(0, 0, None, None)]
        a_left = sum(self.most_a)
        for done, row in enumerate(self.order):
            for here, options in reached[done].items():
                for so_far in _undominated(options):
                    for selective, nodes in self._trips(done, here, so_far.a, a_left):
                        onward = reached[done + len(nodes)]
                        for end, after in self._emptied(so_far, selective, (here, *nodes)):
                            onward.setdefault(end, []).append(after)
            a_left -= self.most_a[row]
        return [end for options in reached[-1].values() for end in options]

    def by_habit(self, in_pairs: bool) -> list[Route] | None:
        """Trips from the first bin, each as full as it goes, or `in_pairs` of rows if it can be."""
        problem, bin_node = self.problem, self.problem.first_bin
        routes: list[Route] = []
        done, a_left = 0, sum(self.most_a[row] for row in self.order)
        while done < len(self.order):
            trips = list(self._trips(done, bin_node, problem.a_of(routes), a_left))
            if not trips:
                return None
            # Selective if need be, from the nearer end, and then as long as the habit allows.
            selective, nodes = min(
                trips,
                key=lambda trip: (
                    not trip[0],
                    problem.cost.item(bin_node, trip[1][0]),
                    in_pairs and len(trip[1]) % 2,
                    -len(trip[1]),
                ),
            )
            routes.append(Route(selective, (bin_node, *nodes, bin_node)))
            done += len(nodes)
            a_left -= sum(self.most_a[node // 2] for node in nodes)
        return routes

    def _emptied(
        self, so_far: _Progress, selective: bool, nodes: tuple[int, ...]
    ) -> Iterator[tuple[int, _Progress]]:
        """Each bin at which a trip through `nodes` may end, and the harvest after it."""
        problem = self.problem
        cost = so_far.cost + sum(map(problem.cost.item, pairwise(nodes)))
        gained = sum(self.a[node] for node in nodes[1:]) if selective else 0
        a = min(problem.quota, so_far.a + gained)
        is_free = self.roams or so_far.a >= problem.quota
        for end in self.bins if is_free else nodes[:1]:
            route = Route(selective, (*nodes, end))
            yield end, _Progress(cost + problem.cost.item(nodes[-1], end), a, route, so_far)

    def _trips(self, done: int, here: int, a: int, a_left: int) -> Iterator[tuple[bool, list[int]]]:
        short = self.problem.quota - a
        modes = (True,) if self.roams else (True, False)
        for selective in modes if short > 0 else (False,):
            # Short of the quota, a trip is mixed only if no A is lost by it.
            spare = a_left - short if selective or short <= 0 else 0
            for way in (0, 1):
                nodes = self._fill(done, here, way, selective, spare)
                if nodes:
                    yield selective, nodes
                if len(nodes) > 1 and len(nodes) % 2:
                    yield selective, nodes[:-1]

    def _fill(self, done: int, here: int, way: int, selective: bool, spare: int) -> list[int]:
        """Up and down the next rows while they fit, giving up no more than `spare` of A."""
        problem = self.problem
        nodes: list[int] = []
        a = total = 0
        for row in self.order[done:]:
            # The nearer end, unless the row is one-way or the quota needs the other direction.
            ways = [2 * row + way, 2 * row + 1 - way][: 2 if nodes else 1]
            for node in ways if self.alternates else sorted(ways, key=problem.cost[here].item):
                gained = self.a[node] if selective else 0
                allowed = problem.cost.item(here, node) < NO_ARC
                if allowed and self.most_a[row] - gained <= spare:
                    break
            else:
                break
            a, total = a + gained, total + self.total[row]
            if max(a, total - a) > problem.hopper if selective else total > problem.both_hoppers:
                break
            nodes.append(node)
            here, way, spare = node, 1 - node % 2, spare - (self.most_a[row] - gained)
        return nodes


def _undominated(options: list[_Progress]) -> list[_Progress]:
    kept: list[_Progress] = []
    for option in sorted(options, key=lambda option: (option.cost, -option.a)):
        if not kept or option.a > kept[-1].a:
            kept.append(option)
    return kept[:: 1 + len(kept) // _MOST_KEPT]
