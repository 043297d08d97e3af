"""The methods by name. Each is a module with `run(search, **options)`, loaded when asked for."""

import sys
from collections.abc import Callable, Mapping
from functools import partial
from importlib import import_module
from inspect import signature
from typing import Any

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._solvers.paper.cp.variants import VARIANTS

METHODS = {
    "auto": "auto",
    "heuristic": "heuristic",
    "branch-and-price": "exact.strategy",
    "enumeration": "paper.enumeration",
    "cp": "paper.cp.method",
    "hybrid": "paper.hybrid",
}


def load_method(name: object, options: Mapping[str, Any]) -> Callable[..., None]:
    """The method's `run`, with `options` checked and filled in, so that it takes only a search."""
    if not isinstance(name, str) or name not in METHODS:
        raise InputError(f"There is no method {name!r}. Use one of: {', '.join(METHODS)}.")
    run = import_module(f"vendange._solvers.{METHODS[name]}").run
    known = list(signature(run).parameters)[1:]
    checked = {}
    for option, value in options.items():
        if option not in known:
            remedy = f"Use {', '.join(known)}." if known else "It takes none."
            raise InputError(f"The method {name} has no option {option!r}. {remedy}")
        checked[option] = _CHECKS[option](value)
    return partial(run, **checked)


def _variant(value: object) -> str:
    if not isinstance(value, str) or value.upper() not in VARIANTS:
        raise InputError(f"There is no variant {value!r}. Use one of: {', '.join(VARIANTS)}.")
    return value.upper()


def _pool_size(value: object) -> int:
    # The native count holds no more, and no pool could.
    return min(arguments.whole(value, "The pool size", least=0), sys.maxsize)


_CHECKS: dict[str, Callable[[object], object]] = {
    "variant": _variant,
    "pool_size": _pool_size,
    "root_cuts": partial(arguments.switch, name="root_cuts"),
    "debug": partial(arguments.switch, name="debug"),
}
