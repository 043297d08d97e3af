"""Which of an instance's rows are parts of one row of vines."""

import re

from vendange._model.instance import Instance

_PART = re.compile(r"(.+?)( \(\d+/\d+\)\**)+")


def whole_rows(instance: Instance) -> dict[str, list[int]]:
    """The indices of each row's parts, from head to tail, going by ids such as ``7 (1/2)``."""
    parts: dict[str, list[int]] = {}
    for index, row in enumerate(instance.rows):
        parts.setdefault(row_of(row.id), []).append(index)
    return parts


def row_of(part_id: str) -> str:
    """The name of the row that an id is of."""
    return match[1] if (match := _PART.fullmatch(part_id)) else part_id
