"""The `vendange` command. Each command's module imports heavy libraries only when it runs."""

import atexit
import gc
import logging
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from vendange._cli import exits
from vendange._cli.console import forgive_missing_letters
from vendange._common.errors import InputError, InternalError

# Each is a function of that name in the module of that name.
_COMMANDS = (
    "demo", "inspect", "plan", "replan", "review", "export", "tradeoff", "estate", "serve",
    "solve", "check", "generate", "study",
)  # fmt: skip
# One plan is soon over, and may leave its garbage for longer than a server or a study.
_OBJECTS_BETWEEN_COLLECTIONS, _FOR_ONE_PLAN = 20_000, 500_000


def _plain_switches(params: list[Any]) -> list[Any]:
    """A switch takes no value, so its help should name no type."""
    for param in params:
        if getattr(param, "is_flag", False):
            param.metavar = ""
    return params


class _Command(TyperCommand):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_switches(super().get_params(ctx))


class _Group(TyperGroup):
    def get_params(self, ctx: Any) -> list[Any]:
        return _plain_switches(super().get_params(ctx))


def _show_version(asked: bool) -> None:
    if asked:
        from vendange import __version__

        print(f"vendange {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Plan a block's harvest: the route, the sorting of two qualities, and the trailers."""


def build_app(first_word: str = "") -> typer.Typer:
    """The command line. If `first_word` names a command, only that one is loaded."""
    app = typer.Typer(cls=_Group, no_args_is_help=True, pretty_exceptions_enable=False)
    app.callback()(_options)
    for name in (first_word,) if first_word in _COMMANDS else _COMMANDS:
        app.command(name, cls=_Command)(getattr(import_module(f"vendange._cli.{name}"), name))
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the command line, and exit with its code."""
    forgive_missing_letters()
    warnings = logging.StreamHandler()
    warnings.setFormatter(logging.Formatter("Warning: %(message)s"))
    logging.getLogger("vendange").addHandler(warnings)
    words = sys.argv[1:] if arguments is None else arguments
    if arguments is None:
        # The process is ours. Looking through the libraries for cycles took a tenth of a run.
        is_one_plan = words[:1] in (["plan"], ["demo"])
        gc.set_threshold(_FOR_ONE_PLAN if is_one_plan else _OBJECTS_BETWEEN_COLLECTIONS)
        atexit.register(gc.freeze)
    try:
        build_app(words[0] if words else "")(arguments, prog_name="vendange")
    except InputError as error:
        print(error, file=sys.stderr)
        sys.exit(exits.BAD_INPUT)
    except InternalError as error:
        print(f"Internal fault: {error} Please report it, with the input files.", file=sys.stderr)
        sys.exit(exits.INTERNAL_FAULT)
    finally:
        logging.getLogger("vendange").removeHandler(warnings)
