from collections.abc import Sequence

from vendange._model.values import Integers

class Clock:
    def __init__(self, seconds: float, /) -> None: ...
    def stop(self) -> None: ...
    def remaining(self) -> float: ...
    def expired(self) -> bool: ...

class Block:
    def __init__(
        self, cost: Integers, total: Integers, a: Integers, hopper: int, both: int, quota: int, /
    ) -> None: ...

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
) -> list[tuple[bool, list[int]]]: ...
