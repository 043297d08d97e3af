"""A front as the user sees it: each plan checked, and labelled with what is proved of it."""

from collections.abc import Sequence
from dataclasses import replace

from vendange._check import check
from vendange._common.errors import InternalError
from vendange._model.instance import Instance
from vendange._model.result import Result
from vendange._solvers.problem import Route, to_trips
from vendange._solving.tradeoff.curve import Tradeoff, bound_at
from vendange._solving.tradeoff.front import Front


class Checker:
    """Gives the trade-off of a front as it grows, and checks no plan twice."""

    def __init__(self, instance: Instance, front: Front, margin: float) -> None:
        self._instance, self._front, self._margin = instance, front, margin
        self._checked: dict[tuple[Route, ...], Result] = {}

    def so_far(self) -> Tradeoff:
        """The front as it stands."""
        instance, front, points = self._instance, self._front, []
        a, cost, routes = front.points[0]
        # Some A may cost no driving, but it still costs trailers and money.
        unsorted = [(0, cost, tuple(Route(False, route.nodes) for route in routes))] * (a > 0)
        for a, cost, routes in (*unsorted, *front.points):
            if routes not in self._checked:
                self._checked[routes] = _checked(instance, routes, a, cost, self._margin)
            points.append(_with_status(self._checked[routes], cost, front))
        return Tradeoff(instance, self._margin, tuple(points), tuple(front.bounds))


def _checked(
    instance: Instance, routes: Sequence[Route], a: int, cost: int, margin: float
) -> Result:
    travel = cost - instance.trip_cost * len(routes)
    point = Result("feasible", to_trips(instance, routes), travel, None, a, margin=margin)
    for violation in check(instance, point).violations:
        if violation.cause != "quota":
            raise InternalError(f"a plan of the trade-off failed the check: {violation.message}.")
    return point


def _with_status(point: Result, cost: int, front: Front) -> Result:
    a, bound = point.a_total, bound_at(front.bounds, point.a_total)
    if bound > cost:
        raise InternalError(f"the bound of {bound} for {a} of A is above a plan's cost of {cost}.")
    most_for_its_cost = a in (0, front.most_a) or bound_at(front.bounds, a + 1) > cost
    stops = cost - (point.travel or 0)
    return replace(
        point,
        status="optimal" if bound == cost and most_for_its_cost else "feasible",
        lower_bound=max(bound - stops, 0),
    )
