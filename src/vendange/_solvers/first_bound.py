"""A bound that takes no search, so that even a run cut very short can say how good it is."""

import numpy as np

from vendange._common.arrays import Floats
from vendange._model.values import Integers
from vendange._solvers.problem import NO_ARC, Problem, by_row


def first_bound(problem: Problem) -> int:
    """The larger of two: each row must be driven to, and each trip must reach its farthest row."""
    bin_node, cost = problem.first_bin, problem.cost
    into = by_row(cost[:, :bin_node].min(axis=0))
    between = problem.between_rows()
    out = _shortest(by_row(cost[bin_node:, :bin_node].min(axis=0)), between)
    back = _shortest(by_row(cost[:bin_node, bin_node:].min(axis=1)), between.T.copy())
    return int(max(into.sum(), reaching(out + back, problem.total, max(problem.both_hoppers, 1))))


def reaching(round_trips: Integers, loads: Integers | Floats, room: float) -> int:
    """However the farthest rows are shared out, each hopperful of them takes one more trip."""
    far_first = np.argsort(-round_trips, kind="stable")
    hoppers = -np.floor_divide(-np.cumsum(loads[far_first]), room)
    trips = np.maximum(hoppers, 1).astype(np.int64)
    return int(np.diff(trips, prepend=0) @ round_trips[far_first])


def shortest_trips(problem: Problem, tolls: Integers) -> Integers:
    """By row, the least cost of a trip that goes through it, with a toll for each row passed."""
    bins, cost, along = problem.first_bin, problem.cost, tolls.repeat(2)
    between = cost[:bins, :bins]
    out = _shortest(cost[bins:, :bins].min(axis=0), between, along)
    back = _shortest(cost[:bins, bins:].min(axis=1), between.T, along)
    return by_row(out + along + back)


def _shortest(direct: Integers, between: Integers, along: Integers | None = None) -> Integers:
    """Dijkstra's distances: a way through other rows may be shorter, at the cost `along` each."""
    distance, done = direct.copy(), np.zeros(len(direct), dtype=np.int64)
    for _ in range(len(direct)):
        row = np.argmin(distance + done)
        done[row] = NO_ARC
        onward = between[row] if along is None else np.maximum(along[row] + between[row], 0)
        np.minimum(distance, distance[row] + onward, out=distance)
    return distance
