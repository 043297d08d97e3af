"""The methods by name. Each is a module with `run(search, **options)`, loaded when asked for."""

from collections.abc import Callable, Mapping
from importlib import import_module
from inspect import signature
from typing import Any

from vendange._common.errors import InputError

METHODS = {
    "auto": "auto",
    "heuristic": "heuristic",
    "branch-and-price": "exact.strategy",
    "enumeration": "paper.enumeration",
    "cp": "paper.cp",
    "hybrid": "paper.hybrid",
}


def load_method(name: str, options: Mapping[str, Any]) -> Callable[..., None]:
    """The method's `run`, once it is known to take `options`."""
    if name not in METHODS:
        raise InputError(f"There is no method {name!r}. Use one of: {', '.join(METHODS)}.")
    run: Callable[..., None] = import_module(f"vendange._solvers.{METHODS[name]}").run
    known = list(signature(run).parameters)[1:]
    for option in options:
        if option not in known:
            remedy = f"Use {', '.join(known)}." if known else "It takes none."
            raise InputError(f"The method {name} has no option {option!r}. {remedy}")
    return run
