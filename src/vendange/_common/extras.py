"""Optional dependencies."""

from importlib.util import find_spec

from vendange._common.errors import InputError

_MODULES = {
    "cp": ("pychoco",),
    "cluster": ("distributed",),
}


def require_extra(extra: str, purpose: str) -> None:
    """Stop with the command that installs `extra`, unless it is installed."""
    if any(find_spec(module) is None for module in _MODULES[extra]):
        raise InputError(
            f"{purpose} needs the '{extra}' extra. Install it with: "
            f"pip install 'vendange[{extra}]' (in a clone: pip install '.[{extra}]')"
        )
