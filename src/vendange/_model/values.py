"""Checks on the numbers and words of instances and plans."""

import reprlib
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from vendange._common.errors import InputError
from vendange._common.limits import MAX_NUMBER

Integers = NDArray[np.int64]


def whole(value: Any, where: str, most: int = MAX_NUMBER) -> int:
    """`value` as an int, if it is a whole number from 0 to `most`."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 <= value <= most and value == int(value)):
        remedy = "Correct it, or change the unit (metres_per_unit, kg_per_unit) so that it is."
        raise InputError(
            f"{where} is {reprlib.repr(value)}, but must be a whole number from 0 to {most:,}. "
            + (remedy if is_number else "Write it in digits, with no quotes.")
        )
    return int(value)


def positive(value: Any, where: str) -> float:
    """`value`, if it is a number above 0."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    if not (is_number and 0 < value <= MAX_NUMBER):
        raise InputError(f"{where} is {reprlib.repr(value)}. Use a number above 0, such as 0.1.")
    if isinstance(value, Integral):
        return int(value)
    # Through text, so that NumPy's 32-bit 0.1 is still a tenth.
    return float(str(value) if isinstance(value, np.floating) else value)


def name(value: Any, where: str) -> str:
    """`value` as text. Whole numbers are taken too, as ids often are."""
    if isinstance(value, Integral) and not isinstance(value, bool):
        return str(value)
    if not isinstance(value, str) or not value or value != value.encode(errors="replace").decode():
        raise InputError(f'{where} is {reprlib.repr(value)}. Use a text such as "12".')
    return value


def one_of(value: Any, where: str, words: Sequence[str]) -> None:
    """Stop unless `value` is one of `words`."""
    if not isinstance(value, str) or value not in words:
        raise InputError(f"{where} is {reprlib.repr(value)}. Use one of: {', '.join(words)}.")


def distances(values: Any, where: str, size: int) -> Integers:
    """A read-only list of `size` whole numbers."""
    _expect_length(values, where, size)
    if isinstance(values, np.ndarray):
        values = values.tolist()
    if not (set(map(type, values)) == {int} and min(values) >= 0 and max(values) <= MAX_NUMBER):
        values = [whole(value, f"{where}[{j}]") for j, value in enumerate(values)]
    return _frozen(np.array(values, dtype=np.int64))


def matrix(lines: Any, where: str, size: int) -> Integers:
    """A read-only square of whole numbers."""
    is_array = isinstance(lines, np.ndarray) and lines.dtype == np.int64
    if is_array and lines.shape == (size, size) and 0 <= lines.min() <= lines.max() <= MAX_NUMBER:
        # An instance that is made from another shares its matrices.
        is_frozen = lines.base is None and lines.flags.c_contiguous and not lines.flags.writeable
        return lines if is_frozen else _frozen(np.array(lines, order="C"))
    _expect_length(lines, where, size)
    return _frozen(
        np.stack([distances(line, f"{where}[{i}]", size) for i, line in enumerate(lines)])
    )


def _expect_length(values: Any, where: str, size: int) -> None:
    is_list = isinstance(values, list | tuple) or (isinstance(values, np.ndarray) and values.ndim)
    if not is_list or len(values) != size:
        found = f"has {len(values)} entries" if is_list else f"is {reprlib.repr(values)}"
        raise InputError(
            f"{where} {found}, but must be a list of {size}. Give one entry for each row, "
            "and in a matrix a first one for the bin."
        )


def _frozen(array: Integers) -> Integers:
    array.flags.writeable = False
    return array
