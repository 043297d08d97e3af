"""What every plan keeps to, in terms of its drives and of the kind of trip that takes each pass.

A drive joins two row ends, or one and the bin, whichever way it is driven. Trips of one kind are
not told apart, so their hoppers are pooled, and cuts stand in for the rest.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from vendange._common.arrays import Floats, Indices
from vendange._solvers import _native
from vendange._solvers.exact.counts import Counts, around_ends, around_rows
from vendange._solvers.exact.cuts import edges_of, flags_of, separate, worst_apart
from vendange._solvers.exact.network import Columns, Flags, Network
from vendange._solvers.exact.tuning import COMPACT

# A hopper, for the separation that counts in whole numbers.
_HOPPER = 10**6


class Flow(NamedTuple):
    """A fractional plan: the `amounts` of some `drives`, and `picks` as [kind, pass]."""

    drives: Columns
    amounts: Floats
    picks: Floats


@dataclass(frozen=True, eq=False)
class Constraints:
    """Each count of the drives, plus its `gains` as [kind, pass], is at least its limit."""

    counts: Counts
    gains: Floats

    @classmethod
    def of(cls, counts: Counts) -> "Constraints":
        """Those that look at drives alone."""
        return cls(counts, np.zeros((*counts.weights.shape, counts.enters.shape[1] - 1)))

    def __len__(self) -> int:
        return len(self.counts)

    def __getitem__(self, chosen: Flags | Indices | list[int]) -> "Constraints":
        return Constraints(self.counts[chosen], self.gains[chosen])

    def __add__(self, other: "Constraints") -> "Constraints":
        return Constraints(self.counts + other.counts, np.concatenate((self.gains, other.gains)))

    def at_least(self, limit: float) -> "Constraints":
        """The same sums, with this limit."""
        return Constraints(self.counts.at_least(limit), self.gains)

    def at_most(self, limit: float) -> "Constraints":
        """Their negatives, so that the sums are at most `limit`."""
        negative = replace(self.counts, weights=-self.counts.weights)
        return Constraints(negative.at_least(-limit), -self.gains)

    def sums(self, flow: Flow) -> Floats:
        """What each comes to."""
        by_drives = flow.amounts @ self.counts.of(flow.drives)
        return np.asarray(by_drives + np.tensordot(self.gains, flow.picks))


def equations(network: Network) -> Constraints:
    """Each row is picked once, and each of its ends meets one drive of that trip's kind."""
    passes = np.eye(network.rows).repeat(2, axis=1)
    found = on_picks(network, passes[:, None]).at_least(1)
    for own in np.eye(len(network.kinds)):
        ends = around_ends(network, np.eye(network.bin, dtype=bool), weights=own)
        found += Constraints(ends, -own[:, None] * passes.repeat(2, axis=0)[:, None])
    return found


def inequalities(network: Network) -> Constraints:
    """The pooled hoppers and the quota."""
    problem, whole = network.problem, np.ones((1, network.rows), dtype=bool)
    hoppers = [_visits(network, whole, kind, load[None]) for kind, load in _loads(network)]
    found = sum(hoppers[1:], hoppers[0])
    if problem.quota:
        unit, sorts = max(problem.hopper, 1), network.selective[:, None]
        found += on_picks(network, (sorts * problem.a / unit)[None]).at_least(problem.quota / unit)
        # For each pass more in one direction than the other, a drive must come back from that side.
        sides = np.arange(network.bin) % 2 == np.arange(2)[:, None]
        for forward in (1, -1):
            more = sorts * np.where(sides, forward, -forward)[:, None]
            found += Constraints(around_ends(network, sides, weights=network.selective), more)
    return found


def on_picks(network: Network, gains: Floats) -> Constraints:
    """Sums that look at no drive."""
    nothing = around_rows(network, np.zeros((len(gains), network.rows), dtype=bool), weights=0)
    return Constraints(nothing, gains + np.zeros((len(network.kinds), network.bin)))


def cuts(network: Network, flow: Flow, known: list[Counts], clock: _native.Clock) -> Constraints:
    """Those that `flow` breaks: the master's own, and too few visits by trips of one kind."""
    found = Constraints.of(separate(network, flow.drives, flow.amounts, known, clock))
    for kind in range(len(network.kinds)):
        loads = [load for own, load in _loads(network) if own == kind]
        found = sum(_too_few_visits(network, flow, kind, loads, clock), found)
    return found


def _too_few_visits(
    network: Network, flow: Flow, kind: int, loads: Sequence[Floats], clock: _native.Clock
) -> Iterator[Constraints]:
    picks, (tails, heads) = flow.picks[kind], flow.drives.paths.T.astype(np.intp) // 2
    amounts = flow.amounts * (flow.drives.kind == kind)
    edges, order = edges_of(tails, heads, amounts), network.order.tolist()
    likely = [network.stretches, network.far_sets]
    for load in loads:
        carried = (_HOPPER * load * picks).reshape(-1, 2).sum(axis=1).astype(np.int64)
        overloaded = _native.overloaded_sets(
            carried, spare=0, capacity=_HOPPER, order=order, edges=edges, clock=clock
        )
        likely.append(flags_of([rows for _, rows in overloaded], network.rows))
    sets = np.concatenate(likely)
    with_bin, passes = np.pad(sets, ((0, 0), (0, 1))), sets.repeat(2, axis=1)
    visits = (with_bin[:, tails] != with_bin[:, heads]) @ amounts / 2

    def differ(one: int, others: Indices) -> Flags:
        return np.asarray((sets[others] != sets[one]).sum(axis=1) > 1)

    # Any one of its rows takes a whole visit, however light it is.
    likeliest = (sets * picks.reshape(-1, 2).sum(axis=1)).argmax(axis=1)
    for shares in (np.arange(network.bin) // 2 == likeliest[:, None], *loads):
        lack = (shares * passes) @ picks - visits
        chosen = worst_apart(lack, COMPACT.least_lack, COMPACT.most_of_a_family, differ)
        yield _visits(network, sets[chosen], kind, (shares * passes)[chosen])


def _visits(network: Network, sets: Flags, kind: int, shares: Floats) -> Constraints:
    """Trips of a kind visit each set as often as their passes' `shares` add up to, or more."""
    own = np.eye(len(network.kinds))[kind]
    return Constraints(around_rows(network, sets, weights=own), -2 * own[:, None] * shares[:, None])


def _loads(network: Network) -> Iterator[tuple[int, Floats]]:
    """For each hopper of each kind of trip, the share of it that each pass fills."""
    problem = network.problem
    total = problem.total.repeat(2)
    for kind, sorts in enumerate(network.selective):
        if sorts:
            yield kind, problem.a / max(problem.hopper, 1)
            yield kind, (total - problem.a) / max(problem.hopper, 1)
        else:
            yield kind, total / max(problem.both_hoppers, 1)
