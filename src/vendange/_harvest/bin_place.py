"""Where to stand a bin: places round the block, compared by planning from each."""

import math
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from shapely import Point

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._field.ground.bins import standing_places
from vendange._field.rounding import METRES_PER_UNIT
from vendange._harvest.settings import Settings
from vendange._model.instance import DIRECTIONS, Instance
from vendange._model.limits import Ending
from vendange._model.result import Pass, Trip
from vendange._solving.solve import solve

_PLACES = 16
_REFINEMENTS = 3
_FINALISTS = 2
_SECOND_CHANCES = 3
# For each place. Counted work, not time, so that the same block gets the same bin.
SITING_WORK, _WORK_PER_ROW = 0.05, 0.001
_FEWEST_COMPARED = 4


@dataclass(frozen=True, slots=True)
class BinSaving:
    """By the forecast, what the bin's place saves on the median of so many, and on the worst."""

    seconds: float
    most_seconds: float
    places: int


def place_bins(
    field: Field, settings: Settings, seconds: float, stop: threading.Event
) -> tuple[Field, list[Trip] | None, BinSaving | None]:
    """The field with as many bins as `settings` want, each placed beside those before it.

    Also the plan that won, and the lead of the last place.
    """
    wanted, trips, saving = settings.bins or max(len(field.bins), 1), None, None
    if wanted < len(field.bins):
        raise InputError(Message("more_bins_than_wanted", given=len(field.bins), count=wanted))
    deadline = time.perf_counter() + seconds
    while missing := wanted - len(field.bins):
        share = max(deadline - time.perf_counter(), 0) / missing
        field, trips, saving = place_bin(
            field, settings.instance, settings.margin, settings.seed, share, stop
        )
    return field, trips, saving


def place_bin(
    field: Field,
    pose: Callable[[Field], Instance],
    margin: str | float,
    seed: int,
    seconds: float,
    stop: threading.Event,
    tried: int = _PLACES,
    *,
    work_per_row: float = _WORK_PER_ROW,
    keep_heads: bool = False,
) -> tuple[Field, list[Trip], BinSaving | None]:
    """The field with one more bin at the best place found in `seconds`, its plan, and its lead.

    Places are spread evenly round the outer edge of the headland, where it can be reached. Then
    the gaps on either side of the best are halved, a few times over. `pose` makes the instance of
    a field. If fewer places are to be `tried`, they are the nearest. Ctrl-C sets `stop`.
    """
    deadline = time.perf_counter() + seconds
    site = _sites(field)
    costs: dict[float, float] = {}
    plans: dict[float, Sequence[Trip]] = {}
    out_of_reach: set[float] = set()
    leader = field

    def best_first() -> list[float]:
        return sorted(costs, key=lambda share: (share in out_of_reach, costs[share]))

    def compare(shares: Sequence[float]) -> None:
        nonlocal leader
        for done, share in enumerate(shares):
            left = deadline - time.perf_counter()
            if costs.keys() - out_of_reach and (left <= 0 or stop.is_set()):
                return
            placed = field.with_bins([*field.bins, site(share)], keep_heads=True)
            if not placed.roads.bins_are_clear:
                out_of_reach.add(share)
            instance = pose(placed)
            result = solve(
                instance,
                method="heuristic",
                time_limit=max(left, 0) / (len(shares) - done + _REFINEMENTS),
                seed=seed,
                margin=margin,
                work_limit=min(work_per_row * len(instance.rows), SITING_WORK),
                # The best plan so far often suits the next place too, which evens out luck.
                start=plans[best_first()[0]] if costs else None,
                stop=stop,
            )
            travel = math.inf if result.travel is None else result.travel
            cost = travel + instance.trip_cost * len(result.trips)
            if cost <= costs.get(share, math.inf):
                costs[share], plans[share] = cost, result.trips
            leader = placed if best_first()[0] == share else leader
            if result.ending is Ending.INTERRUPTED:
                stop.set()
            if result.status == "infeasible":
                return

    # Nearest first, so that a search cut short has tried the likeliest places.
    places = sorted(
        (i / _PLACES for i in range(_PLACES)), key=lambda s: _remoteness(field, site(s))
    )
    # The first few had no good plan to start from, so they get a second chance.
    compare(places[:tried] if tried < _PLACES else places + places[:_SECOND_CHANCES])
    for level in range(1, _REFINEMENTS + 1) if tried == _PLACES else ():
        step = 1 / _PLACES / 2**level
        around = {(s + side) % 1 for s in best_first()[:_FINALISTS] for side in (-step, step)}
        if min(costs.values()) < math.inf:
            compare(sorted(around - set(costs)))
    placed = leader if keep_heads or field.bins else field.with_bins(leader.bins)
    # The refinements crowd round the best, and would flatter the rest.
    spread = [costs[share] for share in places if share in costs.keys() - out_of_reach]
    saving = _saving(field, costs[best_first()[0]], spread)
    trips = _renamed(plans[best_first()[0]], field, placed)
    return placed.with_note(_account(placed, list(costs.values()))), trips, saving


def _saving(field: Field, best: float, others: Sequence[float]) -> BinSaving | None:
    if len(others) < _FEWEST_COMPARED or max(others) == math.inf:
        return None
    leads = (np.array([np.median(others), max(others)]) - best) * METRES_PER_UNIT
    middling, worst = (field.machine.driving_seconds(max(lead, 0)) for lead in leads.tolist())
    return BinSaving(seconds=middling, most_seconds=worst, places=len(others))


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
    places = standing_places(field.roads.network)
    return lambda share: Point(places[int(share * len(places))])


def _remoteness(field: Field, site: Point) -> float:
    """The mean distance to the nearer end of a row; or beside other bins, from each end to one."""
    ground = field.roads.network.ground
    ends = ground.poses[: ground.ends, :2]
    metres = np.min([np.hypot(*(ends - each.coords[0]).T) for each in (*field.bins, site)], axis=0)
    return float((metres if field.bins else metres.reshape(-1, 2).min(axis=1)).mean())


def _account(field: Field, costs: Sequence[float]) -> Message:
    site = field.bins[-1]
    nearest = min(field.strips, key=lambda strip: strip.course.distance(site))
    which = Message("bin_so_numbered" if field.bins[1:] else "bin_alone", number=len(field.bins))
    where = {"bin": which, "metres": nearest.course.distance(site), "row": nearest.row}
    if len(costs) == 1 or max(costs) == math.inf:
        return Message("bin_placed_untried", **where)
    worst = max(costs) / max(min(costs), 1) - 1
    return Message("bin_placed", **where, places=len(costs), worst=worst)
