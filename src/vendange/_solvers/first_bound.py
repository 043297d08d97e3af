"""A bound that takes no search, so that even a run cut very short can say how good it is."""

import numpy as np

from vendange._model.values import Integers
from vendange._solvers.problem import NO_ARC, Problem, by_row


def first_bound(problem: Problem) -> int:
    """The larger of two: each row must be driven to, and each trip must reach its farthest row."""
    bin_node, cost = problem.first_bin, problem.cost
    into = by_row(cost[:, :bin_node].min(axis=0))
    between = problem.between_rows()
    out = _shortest(by_row(cost[bin_node:, :bin_node].min(axis=0)), between)
    back = _shortest(by_row(cost[:bin_node, bin_node:].min(axis=1)), between.T.copy())
    # However the farthest rows are shared out, each hopperful of them takes one more trip.
    round_trip = out + back
    far_first = np.argsort(-round_trip, kind="stable")
    load = np.cumsum(problem.total[far_first])
    trips = np.maximum(-(-load // max(problem.both_hoppers, 1)), 1)
    reaching = np.diff(trips, prepend=0) @ round_trip[far_first]
    return int(max(into.sum(), reaching))


def _shortest(direct: Integers, between: Integers) -> Integers:
    """Dijkstra's distances: a way by other rows may be shorter, as picking them is not travel."""
    distance, done = direct.copy(), np.zeros(len(direct), dtype=np.int64)
    for _ in range(len(direct)):
        row = np.argmin(distance + done)
        done[row] = NO_ARC
        np.minimum(distance, distance[row] + between[row], out=distance)
    return distance
