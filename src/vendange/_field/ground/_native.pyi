"""The inner loops of laying out. Each is documented in its header under native/ground/."""

from collections.abc import Sequence

from vendange._common.arrays import Floats, Indices, Mask

def all_pairs(
    nodes: int,
    start: Indices,
    stop: Indices,
    weights: Floats,
    sources: Indices,
    targets: Indices,
    /,
) -> Floats: ...

class Area:
    def __init__(self, edges: Floats, /) -> None: ...

class Steering:
    def __init__(
        self, radius: float, reversing: bool, shortest_move: float, sag: float
    ) -> None: ...

class Space:
    def __init__(self, inside: Sequence[Area], outside: Sequence[Area], /) -> None: ...
    def holds(self, points: Floats, /) -> Mask: ...
    def fits(self, points: Floats, line: Indices, lines: int, /) -> Mask: ...
    def curves(
        self,
        start: Floats,
        finish: Floats,
        leads: Floats,
        blind: Floats,
        most_turning: Floats,
        steering: Steering,
        count: int,
    ) -> tuple[Indices, Floats, Floats]: ...
