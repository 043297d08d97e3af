"""Offline HTML pages, from the templates beside this file."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from vendange import __version__
from vendange._reports import figures


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("vendange._reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    for name in ("tonnes", "distance", "duration", "percent", "counted"):
        environment.filters[name] = getattr(figures, name)
    return environment


def render(template: str, **values: object) -> str:
    """A template filled in. Every value is escaped, so that names stay text."""
    return _environment().get_template(template).render(version=__version__, **values)
