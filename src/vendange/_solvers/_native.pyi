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

class Clock:
    def __init__(self, seconds: float, /) -> None: ...
    def child(self) -> Clock: ...
    def stop(self) -> None: ...
    def remaining(self) -> float: ...
    def expired(self) -> bool: ...

class Block:
    def __init__(
        self, cost: _Integers, total: _Integers, a: _Integers, hopper: int, both: int, quota: int, /
    ) -> None: ...

class Memory:
    def __init__(self, rows: int, /) -> None: ...
    def remember(self, at: int, row: int, /) -> bool: ...

class Priced:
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
        block: Block,
        costs: _Floats,
        selective: bool,
        memory: Memory,
        a_prices: Sequence[float] | _Floats,
        b_prices: Sequence[float] | _Floats,
        envelope_cells: int,
        most_labels: int,
        clock: Clock,
        /,
    ) -> None: ...
    def rough(self, beam: int, elementary: bool, most_paths: int, /) -> Priced: ...
    def exact(self, threshold: float, most_paths: int, /) -> Priced: ...
    def mark_useful_arcs(self, gap: float, useful: _Flags, /) -> bool: ...
    def list(
        self, start: int, end: int, gap: float, most_labels: int, most_trips: int, /
    ) -> Listing: ...

def anneal(
    block: Block,
    start: Sequence[tuple[bool, Sequence[int]]],
    moves: int,
    hot: float,
    cold: float,
    seconds: float,
    seed: int,
    clock: Clock,
    /,
) -> _Routes: ...
def partition(
    block: Block,
    listings: Sequence[Listing],
    order: Sequence[int],
    gap: float,
    below: int,
    whole_front: bool,
    most_steps: int,
    clock: Clock,
    /,
) -> tuple[list[_Routes], bool, int]: ...
def reduce_costs(
    costs: _Floats,
    gains: _Floats,
    duals: _Floats,
    leaves: _Flags,
    enters: _Flags,
    reduced: _Floats,
    /,
) -> None: ...
def odd_sets(ends: int, edges: _Edges, clock: Clock, /) -> list[list[int]]: ...
def overloaded_sets(
    loads: _Integers,
    spare: int,
    capacity: int,
    order: Sequence[int],
    edges: _Edges,
    clock: Clock,
    /,
) -> list[tuple[float, int, list[int]]]: ...
