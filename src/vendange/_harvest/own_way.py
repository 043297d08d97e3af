"""A driver's own way as a plan: the trips that it comes to, if the forecast is exact."""

import math
from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, pairwise

from vendange._check import check
from vendange._common.quantities import parse_margin
from vendange._field.field import Field
from vendange._field.rounding import whole_hopper, whole_row
from vendange._field.rows.cutting import part_of
from vendange._field.rows.strip import Strip
from vendange._harvest.harvest import Harvest, OwnWay, worn_rows
from vendange._harvest.risk.judgement import judged_days
from vendange._harvest.risk.rules import TENTHS, Rules
from vendange._harvest.risk.simulation import Outcomes, is_slower, side_by_side
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import toll_of_way, usual_ways
from vendange._model.instance import Direction
from vendange._model.result import Pass, Result, Trip
from vendange._solvers.problem import Route, to_routes, to_trips

# So many ways are driven in full. By eye many come to much the same, and a few harvests cannot tell
# which is best.
_DRIVEN = 5
# A sheet that takes rows from either end is harder to follow, and must gain this much.
_WORTH_IT_SECONDS = 1.0
# Detours round unpicked rows that take a smaller share of his time would not change his habit.
_WORTH_A_LANE = 0.002


def usual_harvest(harvest: Harvest) -> Harvest | None:
    """The block as a skilled driver with no plan picks it. It can be handed over as a plan."""
    whole, known = harvest.whole, harvest.yardstick
    if known and known.whole.field is whole.field and known.settings == harvest.settings:
        return known
    best = _best_of(whole, whole.usual_ways)
    if not best or sum(best.detours) < _WORTH_A_LANE * best.rehearsal.outcomes.mean_seconds:
        return best
    # The ways were ranked by their shortest drives. Rather than go far round, he starts from the
    # other side, or first picks the rows that are in his way.
    elsewhere = [way for way in whole.usual_ways if _side_of(way) != _side_of(best.way)]
    in_the_way = worn_rows(best.over_fruit) or [*chain(*best.over_fruit.values())][:1]
    lanes = [at for at, strip in enumerate(whole.field.strips) if strip.row in in_the_way]
    others = (elsewhere, usual_ways(whole.simulator, lanes) if lanes else [])
    return min(best, *(_best_of(whole, ways) or best for ways in others), key=rank_of)


def _side_of(way: Way) -> bool:
    """Whether he works up the rows' numbers."""
    return way.shifts[0][0].rows[0] <= way.shifts[0][-1].rows[-1]


def unaided_day(harvest: Harvest, usual: Harvest) -> Outcomes:
    """What a saving is measured from. None is claimed for the detours of a driver with no plan.

    With no sheet he may as well drive over the fruit, and he judges his stops by the crop so far.
    If only those beat the plan, it is a tie.
    """
    day, careful, whole = harvest.rehearsal.outcomes, usual.rehearsal.outcomes, usual.whole
    simulator, (toll, short, _) = whole.simulator, rank_of(usual)
    ways = [w for w in _likeliest(whole, whole.usual_ways) if toll_of_way(simulator, w) <= toll]
    days = [simulator.rehearse(way).outcomes for way in ways]
    by_eye = (way for way in whole.usual_ways if way.by_eye and not way.until_full)
    days += judged_days(simulator, [*dict.fromkeys([*ways, *by_eye])])
    as_safe = (each for each in days if simulator.rank(each)[0] <= short)
    direct = min([careful, *as_safe], key=lambda each: each.mean_seconds)
    if is_slower(day, careful):
        return careful
    return day if is_slower(day, direct) else direct


def _likeliest(whole: Harvest, ways: Sequence[Way]) -> list[Way]:
    count = whole.simulator.worth_driving(_DRIVEN)
    in_trips = [way for way in ways if not way.by_eye][: count // 2]
    return [*dict.fromkeys([*ways[:count], *in_trips])]


def _best_of(whole: Harvest, ways: Sequence[Way]) -> Harvest | None:
    likeliest = _likeliest(whole, ways)
    days = side_by_side(whole.simulator.rehearse, likeliest)
    hopes = {way: _rank(whole, way, day.outcomes) for way, day in zip(likeliest, days, strict=True)}
    best = None
    for way in sorted(hopes, key=hopes.__getitem__):
        # As a plan it has detours besides, which are slow to work out.
        if not best or hopes[way] < rank_of(best):
            best = min(filter(None, (best, as_a_plan(whole, way))), key=rank_of, default=None)
    rest = (as_a_plan(whole, way) for way in ways if way not in likeliest)
    return best or next(filter(None, rest), None)


def rank_of(harvest: Harvest) -> tuple[int, float, float]:
    """Less trespass first, then the quota met often enough, and then the sooner finish."""
    return _rank(harvest.whole, harvest.way, harvest.rehearsal.outcomes)


def _rank(whole: Harvest, way: Way, day: Outcomes) -> tuple[int, float, float]:
    short, finish = whole.simulator.rank(day)
    return toll_of_way(whole.simulator, way), short, finish + _WORTH_IT_SECONDS * way.by_eye


def as_a_plan(whole: Harvest, way: Way) -> Harvest | None:
    """The harvest that `way` gives; None if its trips by the forecast would not be a sound plan."""
    field, instance, settings = whole.field, whole.instance, whole.settings
    first_bin, margin = 2 * len(instance.rows), float(parse_margin(settings.margin))
    # A plan is one drive, so each machine starts where the one before it stops sorting.
    shifts, here = [], 0
    loads: list[list[_Load]] = []
    for number, routes in enumerate(way.shifts):
        first = Route(routes[0].selective, (first_bin + here, *routes[0].nodes[1:]))
        way = replace(
            way, shifts=(*way.shifts[:number], (first, *routes[1:]), *way.shifts[number + 1 :])
        )
        if way.by_eye:
            loads.append(
                list(_followed(whole.simulator.rehearse(way).rules[number], field, margin))
            )
        else:
            loads.append([_Load.of(trip, field) for trip in to_trips(instance, way.shifts[number])])
        here = next((load.trip.to_bin for load in loads[-1][::-1] if load.sorts), here)
    field = field.with_stops([part for own in loads for load in own for part, _ in load.passes])
    shifts = [[load.on(field) for load in own] for own in loads]

    machines = [*range(len(shifts))]
    order = [
        (machine, place)
        for mode, turns in (("selective", machines), ("mixed", [machines[-1], *machines[:-1]]))
        for machine in turns
        for place, trip in enumerate(shifts[machine])
        if trip.mode == mode
    ]
    for (machine, place), (other, at) in pairwise(order):
        # This changes only a machine's last trip.
        shifts[machine][place] = replace(shifts[machine][place], to_bin=shifts[other][at].from_bin)
    if not way.by_eye:
        way = Way.of(*(to_routes(instance, trips) for trips in shifts))
    elif len(shifts) > 1 and len(field.bins) > 1:
        way = replace(way, last_bins=tuple(trips[-1].to_bin for trips in shifts))

    trips = [shifts[machine][place] for machine, place in order]
    instance = instance if field is whole.field else settings.instance(field)
    if not (verdict := check(instance, trips, margin)).sound:
        return None
    result = Result("feasible", trips, verdict.travel, None, verdict.a_total, margin=margin)
    numbers = {spot: index for index, spot in enumerate(order)}
    by_machine = [tuple(numbers[m, place] for place in range(len(shifts[m]))) for m in machines]
    return whole.in_own_way(field, instance, result, OwnWay(way, tuple(by_machine)))


@dataclass(frozen=True, slots=True)
class _Load:
    """A trip whose passes may be parts of rows that have no ids yet."""

    trip: Trip
    passes: Sequence[tuple[Strip, Direction]]

    @classmethod
    def of(cls, trip: Trip, field: Field) -> "_Load":
        return cls(trip, [(field.strip(step.row), step.direction) for step in trip.passes])

    @property
    def sorts(self) -> bool:
        return self.trip.mode == "selective"

    def on(self, field: Field) -> Trip:
        passes = [Pass(field.id_of(part), direction) for part, direction in self.passes]
        return replace(self.trip, passes=passes)


def _followed(rules: Rules, field: Field, margin: float) -> Iterator[_Load]:
    """The loads of a driver who keeps to `rules`, in hoppers that are smaller by the margin."""
    room = math.floor(whole_hopper(field.machine.hopper) / (1 + margin))
    at, here, a_in = 0, rules.first_bin, 0.0
    left: Strip | None = None
    while at < len(rules.lines):
        hoppers = _Hoppers(room, sorts=a_in * (1 - margin) < rules.lines[at].sort_below_kg)
        to_bin = None
        while to_bin is None:
            line = rules.lines[at]
            left = hoppers.pick(left or field.strip(line.step.row), line.step.direction, field)
            if left:
                to_bin, at = line.full_bin, line.finish
            elif hoppers.tenths >= line.tenths:
                to_bin, at = line.bin, line.after_bin
            else:
                at = line.onward
        a_in += sum(part.a(way) for part, way in hoppers.passes) * hoppers.sorts
        yield _Load(
            Trip("selective" if hoppers.sorts else "mixed", (), here, to_bin), hoppers.passes
        )
        here = to_bin


class _Hoppers:
    """In the instance's units, so that what fits here fits there."""

    def __init__(self, room: int, sorts: bool) -> None:
        self.room, self.sorts = room, sorts
        self.passes: list[tuple[Strip, Direction]] = []
        self._a = self._total = 0

    @property
    def tenths(self) -> int:
        return min(int(TENTHS * self._fuller(self._a, self._total) / self.room), TENTHS - 1)

    def pick(self, strip: Strip, direction: Direction, field: Field) -> Strip | None:
        """Pick the whole metres of a strip that fit, and give what is left of it."""

        def cut(at: float) -> tuple[Strip, Strip]:
            spans = (strip.start, at), (at, strip.stop)
            head, tail = (part_of(strip, field.crops, *span) for span in spans)
            return (head, tail) if direction == "forward" else (tail, head)

        def overfills(part: Strip) -> bool:
            row = whole_row(part)
            return self._fuller(self._a + row.a(direction), self._total + row.total) > self.room

        left = None
        if overfills(strip):
            marks = range(math.floor(strip.start) + 1, math.ceil(strip.stop - 0.5))
            marks = marks if direction == "forward" else marks[::-1]
            fitting = bisect_left(marks, True, key=lambda at: overfills(cut(at)[0]))
            if not fitting and self.passes:
                return strip
            strip, left = cut(marks[fitting - 1]) if fitting else (strip, None)
        row = whole_row(strip)
        self._a, self._total = self._a + row.a(direction), self._total + row.total
        self.passes.append((strip, direction))
        return left

    def _fuller(self, a: int, total: int) -> float:
        return max(a, total - a) if self.sorts else total / 2
