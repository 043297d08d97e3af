"""Proved-shortest routes for two-quality grape harvests.

The names in `__all__` are the whole public interface. Each is loaded on first use, so that
solving an instance does not wait for the GIS libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vendange._check.checker import Verdict, Violation, check
    from vendange._common.errors import InputError, InternalError, VendangeError
    from vendange._model.files import read_instance, read_plan
    from vendange._model.instance import Bin, Instance, Row
    from vendange._model.plan import Pass, Result, Trip
    from vendange._planning.solve import solve

__version__ = "0.1.0"

_HOMES = {
    "_check.checker": ("Verdict", "Violation", "check"),
    "_common.errors": ("InputError", "InternalError", "VendangeError"),
    "_model.files": ("read_instance", "read_plan"),
    "_model.instance": ("Bin", "Instance", "Row"),
    "_model.plan": ("Pass", "Result", "Trip"),
    "_planning.solve": ("solve",),
}

__all__ = [
    "Bin", "InputError", "Instance", "InternalError", "Pass", "Result", "Row", "Trip",
    "VendangeError", "Verdict", "Violation", "check", "read_instance", "read_plan", "solve",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"vendange.{module}"), name)
    raise AttributeError(f"module 'vendange' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
