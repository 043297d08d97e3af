"""The options that `generate` and `study` share: a grid of made-up instances."""

from collections.abc import Iterator
from typing import Annotated

import typer

from vendange._model.instance import Instance

_PANEL = "The grid"

Rows = Annotated[
    str | None, typer.Option(help="Sizes, such as 12 or 10-16,24.", rich_help_panel=_PANEL)
]
Capacity = Annotated[
    str | None, typer.Option(help="What one hopper holds, such as 200,300.", rich_help_panel=_PANEL)
]
Quota = Annotated[
    str | None, typer.Option(help="Percent of the most A, such as 0,50,90.", rich_help_panel=_PANEL)
]


def instances_of(
    families: str,
    rows: str | None,
    capacity: str | None,
    quota: str | None,
    seed: int,
    usual: range,
) -> Iterator[Instance]:
    """The grid, as it was typed. What is not given is the set's, or else the paper's.

    `usual` has the sizes for families, if no `rows` are given.
    """
    from vendange._research.grid import QUOTAS, SETS, Benchmark, grid, parse_numbers

    named = SETS.get(families.strip().lower(), Benchmark(families.split(","), usual, QUOTAS))
    return grid(
        named.families,
        named.rows if rows is None else parse_numbers(rows, "rows"),
        None if capacity is None else parse_numbers(capacity, "capacity"),
        named.quotas if quota is None else parse_numbers(quota, "quota"),
        seed,
    )
