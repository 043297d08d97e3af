"""The plans and bounds gathered while a trade-off is traced, and the quotas still in doubt."""

from bisect import bisect
from collections.abc import Sequence
from typing import NamedTuple

from vendange._solvers.problem import Problem, Route
from vendange._solving.tradeoff.curve import bound_at

# A gap between two points that is wider than this share of the range is halved, not walked.
_WIDE = 1 / 16
# A share of the least cost. Uncapped, the cliff just below 100% would draw every search.
_MOST_LIFT = 0.05


class FrontPoint(NamedTuple):
    """A plan in the graph, with its A and its cost."""

    a: int
    cost: int
    routes: tuple[Route, ...]


class Front:
    """Plans that no other beats on both A and cost, and bounds, each by rising A.

    Both lists are replaced whole, so that Ctrl-C never finds one half changed.
    """

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.most_a = int(problem.most_a.sum())
        self.points: list[FrontPoint] = []
        self.bounds = [(0, 0)]
        self._crept: set[int] = set()

    def offer(self, routes: Sequence[Route]) -> None:
        """Keep a sound plan, unless another has as much A for as little."""
        routes = self._sorting_where_free(routes)
        new = FrontPoint(self.problem.a_of(routes), self.problem.cost_of(routes), routes)
        if any(point.a >= new.a and point.cost <= new.cost for point in self.points):
            return
        if any(point.cost == new.cost for point in self.points):
            self._crept.add(new.a)
        self.points = sorted([new, *(p for p in self.points if p.a > new.a or p.cost < new.cost)])

    def raise_bound(self, quota: int, cost: int) -> None:
        """Record that no plan with `quota` of A, or more, costs less than `cost`."""
        if not any(a <= quota and bound >= cost for a, bound in self.bounds):
            kept = [(a, bound) for a, bound in self.bounds if a < quota or bound > cost]
            self.bounds = sorted([*kept, (quota, cost)])

    def best_for(self, quota: int) -> FrontPoint:
        """The cheapest plan known to meet `quota`."""
        return self.points[bisect(self.points, quota - 1, key=lambda point: point.a)]

    def next_quota(self, tried: Sequence[int]) -> int | None:
        """The open quota, not among the rising `tried`, whose bound would add the most.

        A bound there should lift the last one by as much as the best plans differ, and holds as
        far as the next. Where that is equal, the quota furthest from both is taken.
        """

        def worth(quota: int) -> tuple[float, int]:
            place = bisect(tried, quota)
            below = tried[place - 1] if place else None
            reach = (tried[place] if place < len(tried) else self.most_a + 1) - quota
            if below is None:
                return 0, reach
            lift = self.best_for(quota).cost - self.best_for(below).cost
            return min(lift, _MOST_LIFT * self.points[0].cost) * reach, min(quota - below, reach)

        return max(sorted(set(self.open_quotas()).difference(tried)), key=worth, default=None)

    def open_quotas(self) -> list[int]:
        """The quotas worth a search. There are none once the front is complete.

        Just past one point's A, a search either proves the next point or finds a new one.
        Many plans often cost the same, and searches there would creep through them all, so after
        such a step the middle of the gap is tried too.
        """
        quotas, low = [], 0
        for a, cost, _ in self.points:
            worth = [low]
            if a - low > _WIDE * self.most_a or low - 1 in self._crept:
                worth.append((low + a + 1) // 2)
            quotas += [q for q in worth if bound_at(self.bounds, q) < cost]
            low = a + 1
        return quotas

    def _sorting_where_free(self, routes: Sequence[Route]) -> tuple[Route, ...]:
        """The same drive, with mixed trips made selective wherever their loads allow it."""
        problem, changed = self.problem, list(routes)
        for i, route in enumerate(routes):
            sorting = Route(True, route.nodes)
            a = problem.a_of([sorting])
            b = sum(problem.total.item(node // 2) for node in route.nodes[1:-1]) - a
            if a and max(a, b) <= problem.hopper:
                changed[i] = sorting
            elif not route.selective and problem.bins > 1:
                break  # the trips cannot change places, and the selective ones come first
        return tuple(sorted(changed, key=lambda route: not route.selective))
