"""Where to stand a single bin: places round the block, compared by planning from each."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import shapely
from shapely import Point

from vendange._model.instance import DIRECTIONS, Instance
from vendange._model.plan import Pass, Trip
from vendange._planning.solve import INTERRUPTED, solve
from vendange._vineyard.field import Field

_PLACES = 16
_REFINEMENTS = 3
_FINALISTS = 2
_SECOND_CHANCES = 3
# For each place. Counted work, not time, so that the same block gets the same bin.
SITING_WORK = 0.05


def place_bin(
    field: Field,
    pose: Callable[[Field], Instance],
    margin: str | float,
    seed: int,
    seconds: float,
    stop: threading.Event,
) -> tuple[Field, list[Trip]]:
    """The field with its bin at the best place found in `seconds`, and the plan that won it.

    Places are spread evenly round the outer edge of the headland. Then the gaps on either side
    of the best are halved, a few times over. `pose` makes the instance of a field. Ctrl-C
    sets `stop`.
    """
    deadline = time.perf_counter() + seconds
    site = _sites(field)
    costs: dict[float, float] = {}
    plans: dict[float, Sequence[Trip]] = {}

    def best_first() -> list[float]:
        return sorted(costs, key=costs.__getitem__)

    def compare(shares: Sequence[float]) -> None:
        for done, share in enumerate(shares):
            left = deadline - time.perf_counter()
            if costs and (left <= 0 or stop.is_set()):
                return
            instance = pose(field.with_bins([site(share)], keep_heads=True))
            result = solve(
                instance,
                "heuristic",
                max(left, 0) / (len(shares) - done + _REFINEMENTS),
                seed,
                margin=margin,
                work_limit=SITING_WORK,
                # The best plan so far often suits the next place too, which evens out luck.
                start=plans[best_first()[0]] if costs else None,
                stop=stop,
            )
            travel = math.inf if result.travel is None else result.travel
            cost = travel + instance.trip_cost * len(result.trips)
            if cost <= costs.get(share, math.inf):
                costs[share], plans[share] = cost, result.trips
            if result.reason == INTERRUPTED:
                stop.set()
            if result.status == "infeasible":
                return

    # Nearest first, so that a search cut short has tried the likeliest places.
    places = sorted(
        (i / _PLACES for i in range(_PLACES)), key=lambda s: _remoteness(field, site(s))
    )
    # The first few had no good plan to start from, so they get a second chance.
    compare(places + places[:_SECOND_CHANCES])
    for level in range(1, _REFINEMENTS + 1):
        step = 1 / _PLACES / 2**level
        around = {(s + side) % 1 for s in best_first()[:_FINALISTS] for side in (-step, step)}
        if min(costs.values()) < math.inf:
            compare(sorted(around - set(costs)))
    placed = field.with_bins([site(best_first()[0])])
    notes = (*placed.vineyard.notes, _account(placed, list(costs.values())))
    trips = _renamed(plans[best_first()[0]], field, placed)
    return replace(placed, vineyard=replace(placed.vineyard, notes=notes)), trips


def _renamed(trips: Sequence[Trip], before: Field, after: Field) -> list[Trip]:
    """The same drive, if heads have become tails. Cuts may have moved, so it may not be sound."""
    if before.strips[0].ends[0] % 2 == after.strips[0].ends[0] % 2:
        return list(trips)
    from_tail = {(strip.row, strip.parts + 1 - strip.part): strip.id for strip in after.strips}
    ids = {strip.id: from_tail.get((strip.row, strip.part), strip.id) for strip in before.strips}
    other = dict(zip(DIRECTIONS, DIRECTIONS[::-1], strict=True))
    return [
        Trip(trip.mode, [Pass(ids[step.row], other[step.direction]) for step in trip.passes])
        for trip in trips
    ]


def _sites(field: Field) -> Callable[[float], Point]:
    """The place at a share of the way round the block, or round each of its groups of rows."""
    ground = field.roads.ground
    edge = ground.planted.buffer(max(field.machine.headland - ground.clearance, ground.stride))
    rings = shapely.multilinestrings(shapely.get_exterior_ring(shapely.get_parts(edge)))
    return lambda share: rings.interpolate(share, normalized=True)


def _remoteness(field: Field, site: Point) -> float:
    """The mean distance to the nearer end of a row."""
    ends = field.roads.ground.poses[: field.roads.ground.ends, :2]
    return float(np.hypot(*(ends - site.coords[0]).T).reshape(-1, 2).min(axis=1).mean())


def _account(field: Field, costs: Sequence[float]) -> str:
    site = field.bins[0]
    nearest = min(field.strips, key=lambda strip: strip.course.distance(site))
    where = f'The bin was placed {nearest.course.distance(site):.0f} m from row "{nearest.row}"'
    if len(costs) == 1 or max(costs) == math.inf:
        return f"{where}, near the most row ends. Other places were not compared."
    worst = 100 * (max(costs) / max(min(costs), 1) - 1)
    return (
        f"{where}, the best of {len(costs)} places round the headland, each planned with the "
        f"heuristic. The worst of them cost {worst:.0f}% more. A better place may exist."
    )
