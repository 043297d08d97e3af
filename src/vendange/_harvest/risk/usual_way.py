"""The yardstick: a skilled driver with no plan, who has the habit that suits the block."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import pairwise

from vendange._common.quantities import parse_margin
from vendange._harvest.risk.habits import habits
from vendange._harvest.risk.ordering import at_one_bin, by_the_handiest_bins, threaded
from vendange._harvest.risk.simulation import Simulator, side_by_side
from vendange._harvest.risk.steps import Way
from vendange._model.instance import Instance, instance_of
from vendange._model.result import Result
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.problem import Problem, Route, to_trips

# A few harvests cannot tell ways apart that differ by less in meeting the quota.
SCREENING_SLACK = 0.02

# Of the habits, so many are screened in their own trips: the shortest by the forecast.
_SCREENED = 24
# So many of the best by eye are also tried with picking until the hoppers are full.
_TRIED_UNTIL_FULL = 6

Shifts = Sequence[Sequence[Route]]


def usual_way(instance: Instance, margin: str | float | Fraction = 0) -> Result | None:
    """The trips of a skilled driver with no plan, by the forecast. None if there is no plan.

    He takes the rows in order from either side, one by one or in lands, whichever is shortest.
    Trips are selective until the quota is met, and end when the next row would not fit, or a row
    sooner to keep them even. It is the driver against whom a plan's saving is simulated.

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
    if problem.most_a.sum() < problem.quota or (problem.total > problem.both_hoppers).any():
        return None
    ways = (threaded(problem, shifts[0]) for shifts in _habits(instance, problem, 1) if shifts)
    routes = min(ways, key=problem.cost_of, default=[])
    travel = problem.cost_of(routes) - instance.trip_cost * len(routes)
    trips = to_trips(instance, routes)
    return Result("feasible", trips, travel, None, problem.a_of(routes), margin=float(share))


def usual_ways(simulator: Simulator, lanes: Sequence[int] = ()) -> list[Way]:
    """All the ways that the driver might have, from the best in a few harvests to the worst.

    He begins with the rows that are to serve him as `lanes`.
    """
    settings, instance = simulator.settings, simulator.instance
    problem = Problem.of(simulator.tolled, parse_margin(settings.margin))
    problem = replace(problem, quota=min(problem.quota, int(problem.most_a.sum())))
    found = _habits(instance, problem, settings.machines, lanes)
    ranks = screened(simulator, _in_trips(simulator, problem, found))
    by_eye = screened(simulator, _by_eye(simulator, problem, found))
    best = sorted(by_eye, key=by_eye.__getitem__)[:_TRIED_UNTIL_FULL]
    ranks |= by_eye | screened(simulator, (replace(way, until_full=True) for way in best))
    # Where the quota is tight he goes out of his way for the A of a poor year, as a plan does.
    most = int(problem.most_a.sum())
    for a in dict.fromkeys([min(math.ceil(problem.quota / settings.error.poor_year), most), most]):
        if min(ranks.values())[1]:
            careful = _habits(instance, replace(problem, quota=a), settings.machines, lanes)
            ranks |= screened(simulator, _in_trips(simulator, problem, careful))
    return sorted(ranks, key=ranks.__getitem__)


def toll_of(simulator: Simulator, shifts: Shifts) -> int:
    """What some trips are charged for trespassing."""
    if simulator.tolled is simulator.instance:
        return 0
    routes = [route for own in shifts for route in own]
    return simulator.tolled_problem.cost_of(routes) - simulator.problem.cost_of(routes)


def toll_of_way(simulator: Simulator, way: Way) -> int:
    """The same for a way. By eye, no branch is taken that trespasses."""
    return 0 if way.by_eye else toll_of(simulator, way.shifts)


def _habits(
    instance: Instance, problem: Problem, machines: int, lanes: Sequence[int] = ()
) -> list[list[list[Route]]]:
    return list(habits(instance, problem, machines, lanes)) or [[a_trip_for_each_row(problem)]]


def _in_trips(simulator: Simulator, problem: Problem, found: Sequence[Shifts]) -> Iterator[Way]:
    stop = simulator.settings.machine().stop_metres / simulator.instance.metres_per_unit
    untimed = stop - simulator.instance.trip_cost

    def cost(shifts: Shifts) -> float:
        return sum(problem.cost_of(own) + untimed * len(own) for own in shifts)

    in_order = ([threaded(problem, own) for own in each] for each in found)
    for shifts in sorted(in_order, key=cost)[:_SCREENED]:
        yield Way.of(*shifts)
        if simulator.settings.trailers:
            yield Way.of(*(at_one_bin(problem, own) for own in shifts))


def _by_eye(simulator: Simulator, problem: Problem, found: Sequence[Shifts]) -> Iterator[Way]:
    def habit(shifts: Shifts) -> object:
        trips = [route.nodes[1:-1] for own in shifts for route in own]
        alternates = all(one % 2 != other % 2 for nodes in trips for one, other in pairwise(nodes))
        return alternates, *(tuple(row for r in own for row in r.rows) for own in shifts)

    for shifts in {habit(shifts): shifts for shifts in found}.values():
        yield replace(Way.of(*shifts), by_eye=True)
        if simulator.settings.trailers:
            roaming = (by_the_handiest_bins(problem, own) for own in shifts)
            yield replace(Way.of(*roaming), by_eye=True)


def screened(simulator: Simulator, ways: Iterable[Way]) -> dict[Way, tuple[int, float, float]]:
    """The rank of each way in a few harvests: by its trespass, the quota, and then its time."""

    def rank(way: Way) -> tuple[int, float, float] | None:
        toll, day = toll_of_way(simulator, way), simulator.screen(way)
        return (toll, *simulator.rank(day, SCREENING_SLACK)) if day else None

    distinct = dict.fromkeys(ways)
    ranks = zip(distinct, side_by_side(rank, distinct), strict=True)
    return {way: found for way, found in ranks if found}
