"""Which rows a path remembers in pricing: a few neighbours, and more where it is seen to circle."""

from collections.abc import Iterator

import numpy as np

from vendange._solvers import _native
from vendange._solvers.exact.network import Columns, Flags, Network
from vendange._solvers.exact.tuning import PRICING


class Memory:
    """A row remembers up to `most` rows. More tightens the bound, but multiplies the labels."""

    def __init__(self, network: Network, most: int, *, starts_small: bool = False) -> None:
        self._network = network
        self._share = 0 if starts_small else PRICING.neighbours_share
        self.start_again(most)

    def start_again(self, most: int) -> None:
        """Forget all but each row's neighbours. That only relaxes pricing, so it is always safe."""
        network = self._network
        self.most = most
        self.native = _native.Memory(network.rows)
        self._known = [{row} for row in range(network.rows)]
        neighbours = max(PRICING.neighbours, int(self._share * most))
        nearest = np.argsort(network.apart, axis=1, kind="stable")[:, : neighbours + 1]
        for row, others in enumerate(nearest.tolist()):
            for other in others:
                self._remember(row, other)

    def learn_from(self, other: "Memory") -> None:
        """Remember what another does, as far as there is room. It may be in use meanwhile."""
        for at, rows in enumerate(other._known if other is not self else ()):
            for row in sorted(rows.copy()):
                if len(self._known[at]) < self.most:
                    self._remember(at, row)

    def forbid_cycles(self, columns: Columns, used: Flags) -> Flags:
        """Remember enough to rule out the cycles in the `used` columns. Returns those to keep."""
        circling = self._network.repeats_a_row(columns)
        kept = np.ones(len(columns), dtype=bool)
        if not (circling & used).any():
            return kept
        for path in (columns.paths[circling & used] // 2).tolist():
            for row, between in self._cycles(path):
                lacking = {other for other in between if row not in self._known[other]}
                # Room is not spent on a cycle that would stay possible.
                if all(len(self._known[other]) < self.most for other in lacking):
                    for other in sorted(lacking):
                        self._remember(other, row)
        kept[circling] = [self._allows(path) for path in (columns.paths[circling] // 2).tolist()]
        return kept

    def _allows(self, path: list[int]) -> bool:
        return all(
            any(row not in self._known[other] for other in between)
            for row, between in self._cycles(path)
        )

    def _cycles(self, path: list[int]) -> Iterator[tuple[int, list[int]]]:
        last: dict[int, int] = {}
        for place, row in enumerate(path):
            if row in last and row < self._network.rows:
                yield row, path[last[row] + 1 : place]
            last[row] = place

    def _remember(self, at: int, row: int) -> None:
        if self.native.remember(at, row):
            self._known[at].add(row)
