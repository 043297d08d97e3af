"""A straight line under the whole of a trade-off, from one search in which A has a price.

A bound at one quota says nothing of less A, and no more of more. This one holds for every amount.
"""

import math
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from vendange._common.quantities import parse_margin
from vendange._model.limits import Limits
from vendange._solvers.auto import run_after
from vendange._solvers.problem import Problem, to_routes
from vendange._solvers.search import Search, WithoutQuota
from vendange._solving.tradeoff.checked import Checker
from vendange._solving.tradeoff.curve import Tradeoff, bound_at
from vendange._solving.tradeoff.front import Front
from vendange._solving.watch import watch

# One hopper is far easier to price than two, so a line that would add less than this lies flat.
_SLIGHT = 0.005


class Line(NamedTuple):
    """No plan costs less than the line between these: at no A, and at the most there is."""

    at_none: int
    at_most: int


def underline(
    curve: Tradeoff, a: int, price: Fraction, limits: Limits, seed: int, debug: bool = False
) -> tuple[Tradeoff, Line]:
    """Improve the plan for `a` units, and prove a line that rises by `price` for each unit."""
    instance, margin = curve.instance, parse_margin(curve.margin)
    front = Front(replace(Problem.of(instance, margin), quota=0))
    for plan in curve.points:
        front.offer(to_routes(instance, plan.trips))
    front.bounds = [(least_a, cost) for least_a, cost in curve.bounds]
    best = min(front.points, key=lambda point: point.cost - price * point.a)
    if best.cost + price * (front.most_a - best.a) <= (1 + _SLIGHT) * front.points[0].cost:
        price, best = Fraction(0), front.points[0]

    search = Search(replace(front.problem, quota=a), limits, seed)
    search.offer(front.best_for(a).routes)
    priced = WithoutQuota(search, price)
    priced.offer(best.routes)
    if watch(search, lambda: run_after(priced, search, debug), lambda: None, None):
        raise KeyboardInterrupt

    for found in (search, priced):
        front.offer(found.routes or ())
    front.raise_bound(a, search.bound or 0)
    # The search rounds up what a plan pays.
    top = max(priced.bound or 0, bound_at(front.bounds, 0)) - bool(price)
    for point in front.points:
        # The quota that the point is said to meet, once the margin is allowed for.
        least_a = math.ceil(math.floor(point.a * (1 - margin)) / (1 - margin))
        front.raise_bound(least_a, math.ceil(top - price * (front.most_a - least_a)))
    line = Line(math.floor(top - price * front.most_a), top)
    return Checker(instance, front, curve.margin).so_far(), line
