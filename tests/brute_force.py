"""An oracle that tries every trip, and awkward instances for it. It uses no solver code."""

import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import pairwise, permutations, product

import numpy as np

from vendange import Bin, Instance, Row

ENTERS = {"forward": "head", "backward": "tail"}
LEAVES = {"forward": "tail", "backward": "head"}


def random_instance(
    seed, rows=None, *, one_way=False, drive_back=False, bins=1, trip_cost=False, even=False
):
    """Asymmetric and non-metric, with empty rows, exactly full hoppers or no solution at times."""
    rng = random.Random(seed)
    count = rows or rng.randint(1, 6)
    step = rng.choice([1, 1, 10])  # coarse loads often fill a hopper exactly
    made = []
    for i in range(count):
        total = 0 if rng.random() < 0.12 else rng.randint(1, 50 // step)
        a = [rng.randint(0, total) * step for _ in range(2)]
        way = rng.choice([None, "forward", "backward"]) if one_way else None
        made.append(Row(f"r{i}", 10, total * step, *a, one_way=way))
    far = rng.choice([3, 30, 1000])

    def line(size):
        return [rng.randint(0, far) for _ in range(size)]

    def matrix():
        return [line(count + 1) for _ in range(count + 1)]

    instance = Instance(
        made,
        rng.choice([20, 30, 40, 50, 60, 80, 120]),
        sum(row.most_a for row in made) * rng.choice([0, 30, 50, 70, 80, 90, 100, 105]) // 100,
        matrix(),
        matrix(),
        head_to_tail=matrix() if drive_back and rng.random() < 0.85 else None,
        tail_to_head=matrix() if drive_back and rng.random() < 0.85 else None,
        other_bins=[Bin(*(line(count) for _ in range(4))) for _ in range(bins - 1)],
        trip_cost=rng.randint(1, 2 * far) if trip_cost else 0,
    )
    return _the_same_both_ways(instance) if even else instance


def least_cost(instance, margin=0):
    """The least travel plus trip costs, or None if there is no plan."""
    keep = 1 - Fraction(str(margin))
    return min((c for a, c in front(instance, margin) if a * keep >= instance.min_a), default=None)


def front(instance, margin=0):
    """Every (A, cost) that no plan beats on both counts, from least A to most."""
    trips = _trips(instance, 1 + Fraction(str(margin)))

    @cache
    def finish(left, here, may_sort):
        if not left:
            return [(0, 0)]
        return _undominated(
            (a + more_a, cost + more_cost)
            for (rows, start, end, selective), options in trips.items()
            if rows <= left and start == here and (may_sort or not selective)
            for a, cost in options
            for more_a, more_cost in finish(left - rows, end, selective)
        )

    return finish(frozenset(range(len(instance.rows))), 0, True)


def _the_same_both_ways(instance):
    """With each drive as long as its reverse, as on most real blocks."""

    across = instance.tail_to_head
    return replace(
        instance,
        head=np.minimum(instance.head, instance.head.T),
        tail=np.minimum(instance.tail, instance.tail.T),
        head_to_tail=None if across is None else np.transpose(across),
        other_bins=[
            replace(b, from_head=b.to_head, from_tail=b.to_tail) for b in instance.other_bins
        ],
    )


def _trips(instance, heavy):
    found = {}
    everything, bins = range(len(instance.rows)), range(1 + len(instance.other_bins))
    for size in range(1, len(instance.rows) + 1):
        for order in permutations(everything, size):
            rows = [instance.rows[i] for i in order]
            total = sum(row.total for row in rows)
            if total * heavy > 2 * instance.capacity:
                continue
            for ways in product(*([row.one_way] if row.one_way else ENTERS for row in rows)):
                between = _turns(instance, order, ways)
                if between is None:
                    continue
                a = sum(row.a(way) for row, way in zip(rows, ways, strict=True))
                for start, end in product(bins, bins):
                    cost = between + instance.trip_cost
                    cost += _leg(instance, start, "to", ENTERS[ways[0]], order[0])
                    cost += _leg(instance, end, "from", LEAVES[ways[-1]], order[-1])
                    found.setdefault((frozenset(order), start, end, False), set()).add((0, cost))
                    if max(a, total - a) * heavy <= instance.capacity:
                        found.setdefault((frozenset(order), start, end, True), set()).add((a, cost))
    return {key: _undominated(options) for key, options in found.items()}


def _turns(instance, order, ways):
    cost = 0
    for (i, last), (j, following) in pairwise(zip(order, ways, strict=True)):
        ends = LEAVES[last], ENTERS[following]
        matrix = getattr(instance, ends[0] if last != following else "_to_".join(ends))
        if matrix is None:
            return None
        cost += int(matrix[i + 1, j + 1])
    return cost


def _leg(instance, number, way, end, i):
    if number:
        return int(getattr(instance.other_bins[number - 1], f"{way}_{end}")[i])
    return int(getattr(instance, end)[(0, i + 1) if way == "to" else (i + 1, 0)])


def _undominated(points):
    kept = []
    for a, cost in sorted(points, key=lambda point: (-point[0], point[1])):
        if not kept or cost < kept[-1][1]:
            kept.append((a, cost))
    return kept[::-1]
