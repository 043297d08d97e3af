"""The rules on a driver's sheet. The sheet prints these, and the simulation follows them.

The driver keeps to the order of the rows. Each time that he leaves a bin, the A that he has brought
in says whether to sort. At each row's end, the fill of the fuller hopper says whether to empty.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass

from vendange._model.result import Pass

TENTHS = 10
ALWAYS, NEVER = 0, TENTHS


@dataclass(frozen=True, slots=True)
class Line:
    """A pass that the driver may come to, and what he does after it.

    Attributes
    ----------
    sort_below_kg
        A load that starts here is sorted if the machine has brought in less A than this. It may
        be 0, for never, or infinite, for always.
    tenths, bin
        At the row's end he empties at `bin`, if the fuller hopper holds so many tenths or more.
    onward, after_bin
        The line that follows if he does not, and if he does. Past the last, he has finished.
    until_full
        Whether the sheet plans for a hopper to fill in mid-row.
    full_bin, finish
        Where he then empties, and the line in which he finishes the row.
    """

    step: Pass
    sort_below_kg: float
    tenths: int
    bin: int
    onward: int
    after_bin: int
    until_full: bool
    full_bin: int
    finish: int

    @property
    def share(self) -> float:
        """The fill from which to empty, as a share of a hopper."""
        return self.tenths / TENTHS

    @property
    def depends_on_fill(self) -> bool:
        """Whether there is anything to judge at the row's end."""
        return ALWAYS < self.tenths < NEVER

    @property
    def depends_on_a(self) -> bool:
        """Whether the driver must know how much A is in."""
        return 0 < self.sort_below_kg < math.inf


@dataclass(frozen=True, slots=True)
class Rules:
    """One machine's lines, row by row. It sets out from `first_bin` for the first of them.

    A row that may be taken from either end has a line for each.
    """

    first_bin: int
    lines: tuple[Line, ...]

    def approaches(self) -> dict[int, list[Line | int]]:
        """For each line that can be reached, in order: the lines and the bins that lead to it."""
        found: dict[int, list[Line | int]] = {0: [self.first_bin]}
        waiting = [0]
        while waiting:
            for origin, target in self._exits(self.lines[waiting.pop(0)]):
                if target < len(self.lines):
                    waiting += [target] * (target not in found)
                    found[target] = list(dict.fromkeys([*found.get(target, ()), origin]))
        return dict(sorted(found.items()))

    def _exits(self, line: Line) -> Iterator[tuple[Line | int, int]]:
        if line.tenths > ALWAYS:
            yield line, line.onward
        if line.tenths < NEVER:
            yield line.bin, line.after_bin
        if line.until_full:
            yield line.full_bin, line.finish
