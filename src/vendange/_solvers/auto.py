"""The default method."""

from vendange._solvers import heuristic
from vendange._solvers.search import Search


def run(search: Search) -> None:
    """The `auto` method."""
    heuristic.run(search)
