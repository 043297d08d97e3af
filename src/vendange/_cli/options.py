"""Flags made from the settings of `Project`, for every command that reads a vineyard."""

import inspect
import sys
from collections.abc import Callable, Collection, Iterable
from dataclasses import Field, fields
from functools import wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from vendange._common.settings import about, flag
from vendange._common.words.catalogue import Text
from vendange._harvest.settings import GOAL, MACHINE, NIGHT, SEARCH
from vendange._outputs.settings import OUTPUTS
from vendange._reading.log.options import LOG, LogOptions
from vendange._reading.options import READING
from vendange._store.project import Project

__all__ = [
    "GOAL",
    "LOG",
    "MACHINE",
    "NIGHT",
    "OUTPUTS",
    "READING",
    "SEARCH",
    "BlockArgument",
    "LogFiles",
    "MeasuredOption",
    "tell",
    "with_settings",
]  # fmt: skip

Command = Callable[..., None]

BlockArgument = Annotated[
    str,
    typer.Argument(
        metavar="ROWS|PROJECT",
        help="Row lines, end posts, vines or an outline; or a .toml project file, "
        "which flags then override.",
    ),
]

LogFiles = Annotated[
    list[Path] | None,
    typer.Option(
        metavar="FILE",
        help="The machine's timed track: GPX, or a table or points with times. Can be repeated.",
    ),
]
MeasuredOption = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        help="Take the speeds and times that `review` measured. Other flags override them.",
        rich_help_panel=MACHINE,
    ),
]


def with_settings(*wanted: str, but: Collection[str] = ()) -> Callable[[Command], Command]:
    """Give a command that ends in `**given` the flags of some panels or settings, in that order.

    `given` then holds those that were typed, as text, ready for `load_project`.
    """
    items = {
        item.name: item
        for name in wanted
        for item in fields(LogOptions if name == LOG else Project)
        if name in (item.name, about(item).panel) and item.name not in (*but, "rows", "kept")
    }

    def decorate(command: Command) -> Command:
        *own, _ = inspect.signature(command).parameters.values()
        parameters = [*own, *map(_parameter, items.values())]

        @wraps(command)
        def run(**values: Any) -> None:
            command(**{k: v for k, v in values.items() if k not in items or v not in (None, [])})

        run.__dict__["__signature__"] = inspect.Signature(parameters)
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate


def _parameter(item: Field[Any]) -> inspect.Parameter:
    name, facts, default = flag(item.name), about(item), item.default
    kind: Any = list[str] | None if facts.repeats or facts.adds_up else str | None
    shown = f"{default:g}" if isinstance(default, float) else str(default)
    if isinstance(default, bool):
        name, kind, shown = f"{name}/--no-{name[2:]}", bool | None, "yes" if default else "no"
    option = typer.Option(
        name,
        metavar=facts.metavar or None,
        help=facts.help if default in (None, ()) else f"{facts.help} Default: {shown}.",
        rich_help_panel=facts.panel,
        show_default=False,
    )
    return inspect.Parameter(
        item.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind, option]
    )


def tell(notes: Iterable[Text], warnings: Iterable[Text] = ()) -> None:
    """Print what was chosen, and what is in doubt, to standard error."""
    for label, sentences in (("Note", notes), ("Warning", warnings)):
        for sentence in sentences:
            print(f"{label}: {sentence}", file=sys.stderr)
