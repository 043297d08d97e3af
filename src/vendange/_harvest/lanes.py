"""Changes to a plan so that rows are picked before the machine drives along them empty."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

from vendange._check import check
from vendange._harvest.harvest import DETOUR, TIMES_OVER_A_ROW, Harvest, worn_rows
from vendange._model.result import Pass, Trip

# Orders to try, times the rows: counted, so that the choice repeats.
_ROW_TRIES, _FEWEST_TRIES = 10_000, 10
_WEAR = 4


def harm_of(harvest: Harvest) -> int:
    """How often an unpicked row is in the way of an empty drive. Wearing one out counts more."""
    counts = Counter(row for rows in harvest.over_fruit.values() for row in rows).values()
    return sum(count + _WEAR * max(count - TIMES_OVER_A_ROW, 0) for count in counts)


def with_lanes_first(harvest: Harvest) -> Harvest:
    """The same trips, moved for as long as that spares unpicked rows. The cost is unchanged."""
    tries = max(_ROW_TRIES // len(harvest.field.strips), _FEWEST_TRIES)
    while tries:
        for other in islice(_moved(harvest), tries):
            tries -= 1
            if harm_of(other) < harm_of(harvest):
                harvest = other
                break
        else:
            break
    return harvest


def with_lanes_moved(harvest: Harvest) -> Harvest:
    """With each row that would be worn picked in the first trip along it, or alone before that."""

    def metres(plan: Harvest) -> float:
        stops = plan.field.machine.stop_metres * len(plan.trips)
        return plan.travel_metres + stops + DETOUR * harm_of(plan)

    tried: set[str] = set()
    while rows := [row for row in worn_rows(harvest.over_fruit) if row not in tried]:
        tried.add(rows[0])
        harvest = min([harvest, *_picking_sooner(harvest, rows[0])], key=metres)
    return harvest


def _picking_sooner(harvest: Harvest, row: str) -> Iterator[Harvest]:
    ids = [strip.id for strip in harvest.field.strips if strip.row == row]
    trips = [
        replace(trip, passes=[step for step in trip.passes if step.row not in ids])
        for trip in harvest.result.trips
    ]
    at = min(index for index, rows in harvest.over_fruit.items() if row in rows)
    first, result = trips[at], harvest.result
    for lane in ([Pass(i, "forward") for i in ids], [Pass(i, "backward") for i in ids[::-1]]):
        for changed in (
            [replace(first, passes=[*lane, *first.passes])],
            [replace(first, passes=[*first.passes, *lane])],
            [Trip(first.mode, lane, first.from_bin, first.from_bin), first],
        ):
            plan = [trip for trip in (*trips[:at], *changed, *trips[at + 1 :]) if trip.passes]
            if (found := check(harvest.instance, plan, result.margin)).sound:
                new = replace(result, trips=plan, travel=found.travel, a_total=found.a_total)
                yield harvest.with_result(new)


def _moved(harvest: Harvest) -> Iterator[Harvest]:
    """With the trip that picks a lane put earlier, or else one that drives along it put later."""
    trips, field = harvest.result.trips, harvest.field
    picks = [{strip.row for strip, _ in field.passes(trip)} for trip in trips]
    later = [(at, range(at + 1, len(trips))) for at in harvest.over_fruit]
    moves = [
        (other, at)
        for at, others in later
        for other in others
        if picks[other].intersection(harvest.over_fruit[at])
    ]
    moves += [(at, other) for at, others in later for other in reversed(others)]
    # Any picked row may serve, if it is near enough.
    moves += [(other, at) for at, others in later for other in others]
    for old, new in dict.fromkeys(moves):
        if trips[old].mode == trips[new].mode:
            order = list(trips)
            order.insert(new, order.pop(old))
            if check(harvest.instance, order, harvest.result.margin).sound:
                yield harvest.with_result(replace(harvest.result, trips=order))
