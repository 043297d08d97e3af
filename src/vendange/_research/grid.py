"""Made-up instances by name, FAMILY-ROWS-CAPACITY-QUOTA, and grids of them."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import product
from typing import NamedTuple

from vendange._common.errors import InputError
from vendange._common.limits import MAX_NUMBER, MAX_ROWS
from vendange._model.instance import Instance
from vendange._research.families import paper_example, square, triangle

# The paper's Table 2. Lifelike blocks stand in for its G family, whose data is not public.
CAPACITIES = {
    "T": (100, 200, 300, 400, 500),
    "S": (100, 200, 300, 400, 500),
    "lifelike": (900, 1800),
}
QUOTAS = (0, 25, 50, 70, 90, 100)
EXAMPLE = "paper-8"


class Benchmark(NamedTuple):
    """A grid on which the manual's figures are measured."""

    families: Sequence[str]
    rows: Sequence[int]
    quotas: Sequence[int]


SETS = {
    "paper-size": Benchmark(tuple(CAPACITIES), range(10, 25), QUOTAS),
    "large": Benchmark(("lifelike",), (40, 60, 100, 200, 500), (0, 50, 90)),
}

_RANGES = {"rows": (1, MAX_ROWS), "capacity": (1, MAX_NUMBER), "quota": (0, 100)}
_MAX_VALUES = 2_000


def grid(
    families: Sequence[str],
    rows: Sequence[int],
    capacities: Sequence[int] | None = None,
    quotas: Sequence[int] = QUOTAS,
    seed: int = 0,
) -> Iterator[Instance]:
    """An instance for each combination. Capacities are the paper's for the family, if not given.

    Examples
    --------
    >>> [instance.name for instance in grid(["T", "S"], [10], [200], [0, 50])]
    ['T-10-200-0', 'T-10-200-50', 'S-10-200-0', 'S-10-200-50']
    """
    for family in dict.fromkeys([family_named(name) for name in families]):
        if family == EXAMPLE:
            yield paper_example()
            continue
        for size, capacity in product(rows, capacities or CAPACITIES[family]):
            if family == "lifelike":
                yield from _lifelike(size, capacity, quotas, seed)
            else:
                make = triangle if family == "T" else square
                yield from (make(size, capacity, quota) for quota in quotas)


def family_named(name: str) -> str:
    """The family that `name` means, in whatever case it is written."""
    for family in (*CAPACITIES, EXAMPLE):
        if name.strip().lower() == family.lower():
            return family
    raise InputError(
        f"There is no family {name!r}. Use T, S, {EXAMPLE}, or lifelike, which stands in for "
        f"the paper's G. Or name one set alone: {' or '.join(SETS)}."
    )


def parse_numbers(text: str, what: str) -> list[int]:
    """The `rows`, `capacity` or `quota` values of a list such as `10-12,16`.

    Examples
    --------
    >>> parse_numbers("10-12, 16", "rows"), parse_numbers("0%,50%", "quota")
    ([10, 11, 12, 16], [0, 50])
    """
    least, most = _RANGES[what]
    unit = {"quota": "%?", "capacity": "(?:kg)?"}.get(what, "")
    numbers: list[int] = []
    for part in text.replace(" ", "").split(","):
        match = re.fullmatch(rf"(\d{{1,10}}){unit}(?:[-–](\d{{1,10}}){unit})?", part, re.ASCII)
        span = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not (0 < len(span) <= _MAX_VALUES and least <= span[0] and span[-1] <= most):
            raise InputError(
                f"--{what} has {part!r}. Use whole numbers from {least} to {most:,}, in a list "
                f"such as 20,50 or a range of up to {_MAX_VALUES:,} such as 10-24."
            )
        numbers += span
    return list(dict.fromkeys(numbers))


def _lifelike(rows: int, capacity: int, quotas: Sequence[int], seed: int) -> Iterator[Instance]:
    """A made-up vineyard under the paper's rules, so with no driving back empty."""
    from vendange._field.field import lay_out
    from vendange._field.machine import Machine
    from vendange._research.blocks import lifelike_block

    field = lay_out(lifelike_block(rows, seed), Machine(hopper=capacity))
    block = field.instance("0%", drive_back=False)
    for quota in quotas:
        name = f"lifelike{seed or ''}-{rows}-{capacity}-{quota}"
        yield replace(block, name=name, min_a=block.most_a * quota // 100)
