"""Checks on what a program passes to a public function. Each failure is an `InputError`."""

import math
import reprlib
from collections.abc import Iterable, Mapping
from numbers import Real
from os import PathLike, fspath
from pathlib import Path
from typing import Any, TypeVar

from vendange._common.errors import InputError

T = TypeVar("T")


def wrong(name: str, value: object, wanted: str) -> InputError:
    """The error for an argument that is not what is `wanted`."""
    is_plain = isinstance(value, str | Real | PathLike | tuple | list | None)
    shown = reprlib.repr(value) if is_plain else f"of the type {type(value).__name__}"
    return InputError(f"{name} is {shown}. Use {wanted}.")


def one(value: object, kind: type[T], name: str, wanted: str) -> T:
    """`value`, if it is of that `kind`."""
    if not isinstance(value, kind):
        raise wrong(name, value, wanted)
    return value


def several(values: object, kind: type[T], name: str, wanted: str) -> tuple[T, ...]:
    """The items of a list, or of anything like one, if all are of that `kind`."""
    items = listed(values, name, wanted)
    for item in items:
        if not isinstance(item, kind):
            raise wrong(f"An item of {name}", item, wanted)
    return items


def listed(values: object, name: str, wanted: str) -> tuple[Any, ...]:
    """The items of a list, or of anything like one."""
    is_single = isinstance(values, str | bytes | Mapping) or getattr(values, "ndim", None) == 0
    if is_single or not isinstance(values, Iterable):
        raise wrong(name, values, wanted)
    return tuple(values)


def amount(value: Any, name: str) -> float:
    """`value` as a float, if it is a number of 0 or more."""
    number: Any = value
    if not (isinstance(value, Real) and number >= 0):
        raise wrong(name, value, "a number of 0 or more")
    try:
        return float(number)
    except OverflowError:
        return math.inf


def whole(value: Any, name: str, least: float = -math.inf, most: float = math.inf) -> int:
    """`value` as an int, if it is a whole number in the range."""
    number: Any = value
    is_finite = isinstance(value, Real) and -math.inf < number < math.inf
    if not (is_finite and least <= number <= most and number == int(number)):
        span = f" of {least:,} or more" if least > -math.inf else ""
        span = f" from {least:,} to {most:,}" if most < math.inf else span
        raise wrong(name, value, f"a whole number{span}")
    return int(number)


def switch(value: Any, name: str) -> bool:
    """`value` as a bool. A text is refused, since "no" would count as yes."""
    if getattr(value, "ndim", 0) or value not in (True, False, None):
        raise wrong(name, value, "True or False")
    return bool(value)


def path(value: Any, name: str) -> Path:
    """`value` as the path of a file or folder."""
    text = fspath(value) if isinstance(value, str | PathLike) else None
    if not isinstance(text, str) or "\0" in text:
        raise wrong(name, value, "the path of a file or folder")
    return Path(text)


def callback(value: object, name: str) -> None:
    """Stop unless `value` can be called, or is None."""
    if value is not None and not callable(value):
        raise wrong(name, value, "a function, or None")


def event(value: object) -> None:
    """Stop unless `value` will do as the `stop` of a search."""
    if value is not None and not callable(getattr(value, "is_set", None)):
        raise wrong("stop", value, "a threading.Event, or None")
