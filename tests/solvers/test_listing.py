"""Listing every trip, in a block with enough of them for two threads."""

import math
from itertools import combinations

import numpy as np

from vendange._research.families import triangle
from vendange._solvers import _native
from vendange._solvers.problem import NO_ARC, Problem

PROBLEM = Problem.of(triangle(14, 300, 0))


def listing(two_threads, most_labels=10**7, most_trips=10**7):
    none = np.zeros((0, PROBLEM.rows), dtype=bool)
    pricing = _native.Pricing(
        PROBLEM.native,
        costs=np.where(PROBLEM.cost < NO_ARC, 0.0, np.inf),
        selective=False,
        memory=_native.Memory(PROBLEM.rows),
        cuts=_native.RankOneCuts(np.zeros(0), members=none, memory=none),
        a_prices=np.zeros(8),
        b_prices=np.zeros(8),
        envelope_cells=0,
        most_labels=0,
        most_steps=0,
        first_fit=np.inf,
        two_threads=two_threads,
        clock=_native.Clock(math.inf),
    )
    ends = {"start": PROBLEM.first_bin, "end": PROBLEM.first_bin}
    return pricing.list(**ends, gap=math.inf, most_labels=most_labels, most_trips=most_trips)


def test_two_threads_list_each_set_of_rows_that_fits_once_as_one_thread_does():
    one, two = listing(two_threads=False), listing(two_threads=True)

    assert one.complete
    assert two.complete
    assert one.paths() == two.paths()
    fitting = [rows for count in range(1, 7) for rows in combinations(range(14), count)]
    assert sorted(tuple(sorted(v // 2 for v in path)) for path in two.paths()) == sorted(fitting)


def test_a_listing_that_passes_a_limit_is_not_complete():
    every = len(listing(two_threads=True))

    assert not listing(two_threads=True, most_trips=every - 1).complete
    assert not listing(two_threads=True, most_labels=every).complete
