"""Offline HTML pages, from the templates beside this file."""

import re
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from vendange import __version__
from vendange._common.words.catalogue import Words


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("vendange._outputs.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        optimized=False,  # most are filled in once, so that compiling is most of their time
    )
    environment.filters["with_bold"] = _with_bold
    return environment


def _with_bold(text: str) -> Markup:
    # As a plain string, since `Markup` would escape the tags that are put into it.
    return Markup(re.sub(r"\*(.+?)\*", r"<strong>\1</strong>", str(escape(text))))


def render(template: str, say: Words, **values: object) -> str:
    """A template filled in. Every value is escaped, so that names stay text."""
    return _environment().get_template(template).render(version=__version__, say=say, **values)


def report_script() -> str:
    """All that a report runs."""
    return _environment().get_template("report.js").render()
