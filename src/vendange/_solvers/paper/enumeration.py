"""The paper's model M1: column generation at the root, enumeration within the gap, then a MIP."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from vendange._common.errors import InputError
from vendange._model.limits import Ending
from vendange._solvers.exact.bins import balance
from vendange._solvers.exact.cuts import first_cuts
from vendange._solvers.exact.master import Solution
from vendange._solvers.exact.network import Columns
from vendange._solvers.exact.relaxation import Relaxation
from vendange._solvers.first_plans import a_trip_for_each_row
from vendange._solvers.paper.integer import solve_in_integers
from vendange._solvers.search import OutOfTime, Search

POOL_SIZE = 500_000

_MOST_LABELS = 16_000_000
_LABELS_PER_WORK = 1_000_000
_LABELS_PER_TRIP = 30
_CUT_ROUNDS = 30
_NODES_FOR_A_PLAN = 200


def run(search: Search, pool_size: int = POOL_SIZE, root_cuts: bool = False) -> None:
    """The `enumeration` method. A plan that `search` already holds serves as the upper bound."""
    if search.problem.bins > 1:
        raise InputError("The paper's model has one bin. Use the method auto for several.")
    has_plan = search.routes is not None
    fallback = a_trip_for_each_row(search.problem)
    search.offer(fallback)
    relaxation = Relaxation(search)
    network, master, figures = relaxation.network, relaxation.master, search.statistics
    relaxation.on_bound = lambda: relaxation.publish(relaxation.bound)
    search.raise_bound(0)
    with suppress(OutOfTime):
        with _phase(search, "root"):
            master.load(network.columns_of(fallback), balance(network))
            _solve_root(relaxation, root_cuts)
        figures["root_bound"] = relaxation.bound * network.step
        if not has_plan and not search.proved:
            with _phase(search, "integer"):
                _solve_pool(relaxation, master.columns, most_nodes=_NODES_FOR_A_PLAN)
        with _phase(search, "enumeration"):
            pool = _enumerate(relaxation, pool_size)
        if pool is not None:
            figures["columns_enumerated"] = len(pool)
            with _phase(search, "final"):
                relaxation.publish(_solve_pool(relaxation, pool, most_nodes=None))
    if "root_bound" in figures:
        gap = 1 - figures["root_bound"] / search.cost if search.cost else 0.0
        figures["integrality_gap"] = max(gap, 0)


@contextmanager
def _phase(search: Search, name: str) -> Iterator[None]:
    began = search.elapsed
    try:
        yield
    finally:
        search.statistics[f"{name}_seconds"] = search.elapsed - began


def _solve_root(relaxation: Relaxation, with_cuts: bool) -> None:
    """The bound over trips that repeat no row: each cycle that turns up is forbidden."""
    master, pricer = relaxation.master, relaxation.pricer
    pricer.memory.most = 64
    relaxation.to_the_end = True
    if with_cuts:
        master.add_counts(first_cuts(relaxation.network))
    while True:
        solution = relaxation.solve()
        kept = pricer.memory.forbid_cycles(master.columns, solution.used)
        cut = with_cuts and _add_cuts(relaxation, solution)
        if kept.all() and not cut:
            return
        master.keep_columns(kept)


def _add_cuts(relaxation: Relaxation, solution: Solution) -> bool:
    used = solution.used
    cuts = relaxation.separate(relaxation.master.columns[used], solution.amounts[used])
    relaxation.master.add_counts(cuts)
    return bool(len(cuts))


def _enumerate(relaxation: Relaxation, pool_size: int) -> Columns | None:
    search, network = relaxation.search, relaxation.network
    if search.proved:
        return network.columns([], [])
    listings = None
    most_labels = int(min(max(search.work_limit - search.work, 0) * _LABELS_PER_WORK, _MOST_LABELS))
    if relaxation.certificate:
        duals, bound = relaxation.certificate
        listings = relaxation.pricer.list_trips(
            relaxation.master,
            duals,
            gap=relaxation.room_above(bound),
            most_labels=most_labels,
            most_trips=pool_size,
        )
    if listings is None and most_labels < min(_LABELS_PER_TRIP * pool_size, _MOST_LABELS):
        raise OutOfTime  # the work ran out before the pool could have filled
    if listings is None:
        search.give_up(Ending.POOL_FULL, trips=pool_size, labels=most_labels)
        return None
    kinds = [kind for kind, listing in enumerate(listings) for _ in range(len(listing))]
    return network.columns(kinds, [path for listing in listings for path in listing.paths()])


def _solve_pool(relaxation: Relaxation, pool: Columns, most_nodes: int | None) -> float:
    """Offer the best plan made of the pool's trips. Returns a bound on such plans, in steps.

    Cuts change no answer, but without them the MIP is slow and the pool cannot be thinned.
    """
    search, network, master = relaxation.search, relaxation.network, relaxation.master
    if not len(pool):
        return math.inf
    root = master.columns, master.counts
    master.load(pool[:0], first_cuts(network))
    for _ in range(_CUT_ROUNDS):
        while True:
            solution = master.solve()
            reduced = relaxation.pricer.inspect(master, solution.duals, pool)
            best = np.argsort(reduced)[:100]
            if search.over:
                raise OutOfTime
            if reduced[best[0]] > -solution.tolerance:
                break
            master.add_columns(pool[best])
        bound = master.dual_value(solution.duals) + network.rows * min(reduced.min(), 0)
        if not _add_cuts(relaxation, solution):
            break
    counts = master.counts
    master.load(*root)
    pool = pool[reduced < relaxation.room_above(bound)]
    return max(bound, solve_in_integers(search, network, pool, counts, most_nodes=most_nodes))
