"""The order of a plan's trips, and which way round each is driven.

By the forecast neither matters. On the day they do: a light load carries on into the next trip
only if that is near, and a poor year is made up from the trips that come next.
"""

import random
from collections.abc import Iterator, Sequence
from itertools import pairwise, product
from statistics import fmean

from vendange._harvest.risk.sorting import a_in
from vendange._solvers.problem import Problem, Route


def threaded(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """The trips as one drive, each ending at the bin that is handiest for the next.

    Selective trips come first, and those with no A to make up a poor year come last.
    """
    return by_the_handiest_bins(problem, sorted(routes, key=lambda route: _kind(problem, route)))


def at_one_bin(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """The same trips from the first bin alone, so that no trailer has to stand at another."""
    here = problem.first_bin
    return [Route(route.selective, (here, *route.nodes[1:-1], here)) for route in routes]


def by_the_handiest_bins(problem: Problem, ordered: Sequence[Route]) -> list[Route]:
    """The trips in their order, each ending at the bin that is handiest for the next."""
    bins = range(problem.first_bin, problem.first_bin + problem.bins)
    stops = [problem.first_bin]
    for route, following in pairwise([*ordered, None]):
        assert route
        detours = problem.cost[route.nodes[-2], bins.start :]
        if following:
            detours = detours + problem.cost[bins.start :, following.nodes[1]]
        stops.append(bins[detours.argmin()])
    return [
        Route(route.selective, (start, *route.nodes[1:-1], end))
        for route, (start, end) in zip(ordered, pairwise(stops), strict=True)
    ]


def sweeps(problem: Problem, routes: Sequence[Route]) -> Iterator[list[Route]]:
    """The selective trips across the block either way, and then the mixed ones."""
    for ways in product((1, -1), repeat=2):
        places = [ways[route.selective] * fmean(route.nodes[1:-1]) for route in routes]
        yield threaded(problem, [route for _, route in sorted(zip(places, routes, strict=True))])


def out_and_back(problem: Problem, routes: Sequence[Route]) -> list[Route]:
    """A trip that ends at the far side is followed by one that starts there, if it can be turned.

    Rows that take a trip each by the forecast can then go in pairs in a light year.
    """
    turned = list(routes[:1])
    for route in routes[1:]:
        ways = [route, _turned(route)] if len(route.nodes) % 2 else [route]
        turned.append(min(ways, key=lambda way: problem.cost[turned[-1].nodes[-2], way.nodes[1]]))
    return threaded(problem, turned)


def changed(problem: Problem, routes: Sequence[Route], dice: random.Random) -> list[Route]:
    """One trip turned round, moved, or both. The plan may no longer be sound."""
    others = list(routes)
    place = dice.randrange(len(others))
    route = others.pop(place)
    turns, moves = dice.choice([(True, False), (False, True), (True, True)])
    if turns:
        route = _turned(route)
    if moves:
        kinds = [_kind(problem, other) for other in others]
        first = sum(kind < _kind(problem, route) for kind in kinds)
        place = first + dice.randint(0, kinds.count(_kind(problem, route)))
    others.insert(place, route)
    return threaded(problem, others)


def _turned(route: Route) -> Route:
    backwards = (node ^ 1 for node in reversed(route.nodes[1:-1]))
    return Route(route.selective, (route.nodes[0], *backwards, route.nodes[-1]))


def _kind(problem: Problem, route: Route) -> int:
    if route.selective:
        return 0
    return 1 if problem.quota and a_in(problem, route) else 2
