"""The inner loops. Each is documented in its header under native/."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

_Integers: TypeAlias = NDArray[np.int64]
_Floats: TypeAlias = NDArray[np.float64]
_Flags: TypeAlias = NDArray[np.bool_]
_Routes: TypeAlias = list[tuple[bool, list[int]]]
_Edges: TypeAlias = Sequence[tuple[int, int, float]]

STEPS_PER_WORK: float
MOST_RANK_ONE_CUTS: int

def allow_avx2(allowed: bool, /) -> None: ...
def release_memory() -> None: ...
def share_memory() -> None: ...

class Clock:
    def __init__(self, seconds: float, /) -> None: ...
    def child(self) -> Clock: ...
    def stop(self) -> None: ...
    def count_thread(self, change: int, /) -> None: ...
    def give_way(self, gives_way: bool, /) -> None: ...
    def remaining(self) -> float: ...
    def expired(self) -> bool: ...

class Problem:
    def __init__(
        self,
        cost: _Integers,
        total: _Integers,
        a: _Integers,
        hopper: int,
        both_hoppers: int,
        quota: int,
    ) -> None: ...

class Memory:
    def __init__(self, rows: int, /) -> None: ...
    def remember(self, at: int, row: int, /) -> bool: ...

class RankOneCuts:
    def __init__(self, prices: _Floats, members: _Flags, memory: _Flags) -> None: ...

class PricedPaths:
    paths: list[list[int]]
    costs: list[float]
    least: list[float]

class Listing:
    complete: bool
    def __len__(self) -> int: ...
    def paths(self) -> list[list[int]]: ...

class Pricing:
    steps: int
    def __init__(
        self,
        problem: Problem,
        costs: _Floats,
        selective: bool,
        memory: Memory,
        cuts: RankOneCuts,
        a_prices: Sequence[float] | _Floats,
        b_prices: Sequence[float] | _Floats,
        envelope_cells: int,
        most_labels: int,
        most_steps: float,
        first_fit: float,
        two_threads: bool,
        clock: Clock,
        reversible: bool = False,
    ) -> None: ...
    def rough(
        self, beam: int, elementary: bool, both_ways: bool, most_paths: int
    ) -> PricedPaths: ...
    def improve(
        self, starts: Sequence[Sequence[int]], moves: int, temperature: float, seed: int
    ) -> PricedPaths: ...
    def exact(self, threshold: float, most_paths: int, /) -> PricedPaths: ...
    def mark_useful_arcs(self, gap: float, useful: _Flags, /) -> bool: ...
    def list(
        self, start: int, end: int, gap: float, most_labels: int, most_trips: int
    ) -> Listing: ...

def anneal(
    problem: Problem,
    start: Sequence[tuple[bool, Sequence[int]]],
    moves: int,
    hot: float,
    cold: float,
    seconds: float,
    seed: int,
    clock: Clock,
) -> _Routes: ...
def partition(
    problem: Problem,
    listings: Sequence[Listing],
    order: Sequence[int],
    gap: float,
    below: int,
    whole_front: bool,
    most_steps: int,
    clock: Clock,
) -> tuple[list[_Routes], bool, int]: ...
def reduce_costs(
    costs: _Floats,
    gains: _Floats,
    duals: _Floats,
    leaves: _Flags,
    enters: _Flags,
    reduced: _Floats,
) -> None: ...
def odd_sets(ends: int, edges: _Edges, clock: Clock, /) -> list[list[int]]: ...
def odd_row_sets(
    trips: Sequence[Sequence[int]],
    amounts: _Floats,
    order: Sequence[int],
    size_cost: float,
    clock: Clock,
) -> tuple[list[list[int]], int]: ...
def overloaded_sets(
    loads: _Integers,
    spare: int,
    capacity: int,
    order: Sequence[int],
    edges: _Edges,
    clock: Clock,
) -> list[tuple[int, list[int]]]: ...
def fit_rules(
    steps: _Floats, yields: _Floats, sweeps: int, stop: float, surprise: float, least_gain: float
) -> list[int]: ...
def drive(steps: _Floats, rules: Sequence[int], yields: _Floats, setting_out: float) -> _Floats: ...
def drive_by_judgement(
    steps: _Floats, caution: float, there_and_back: bool, yields: _Floats, setting_out: float
) -> _Floats: ...
def dispatch(
    tips: Sequence[_Floats],
    trailers: int,
    capacity: float,
    round_trip: float,
    stop: float,
    longest_stand: float,
) -> tuple[list[_Floats], _Floats]: ...
