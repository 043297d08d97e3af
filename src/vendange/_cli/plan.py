"""`vendange plan`."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import typer

from vendange._cli import exits
from vendange._cli.options import (
    GOAL,
    MACHINE,
    OUTPUTS,
    READING,
    SEARCH,
    BlockArgument,
    tell,
    with_settings,
)
from vendange._cli.progress import live_progress
from vendange._common.errors import InputError
from vendange._common.writing import writable_folder
from vendange._runs.project import Project, require_quality_map
from vendange._runs.project_file import load_project

if TYPE_CHECKING:
    from vendange._runs.folder import Contents, PlanFolder


@with_settings(GOAL, OUTPUTS, *READING, MACHINE, SEARCH)
def plan(source: BlockArgument, **given: Any) -> None:
    """Plan a block's harvest, and write the report, the driver's sheet and any exports.

    A first run needs the rows, --bin and --out; to sort two qualities, --zones and --quota too.
    """
    run_plan(load_project(source, **given))


def run_plan(project: Project) -> None:
    """Check a project, plan it, write the results and exit with the plan's code."""
    from vendange._field.rounding import METRES_PER_UNIT
    from vendange._harvest.planning import plan_field, require_quota
    from vendange._runs.folder import PlanFolder

    settings, out = project.settings(), writable_folder(project.out)
    if not project.bin:
        raise InputError("No bin is given. Give --bin FILE, --bin LON,LAT or --bin auto.")
    folder = PlanFolder.of(project, out).check()

    field = project.field()
    require_quality_map(field, settings.wanted)
    require_quota(field, settings)
    tell(field.notes, field.warnings)
    with _ctrl_c_stops() as stop:
        with live_progress(METRES_PER_UNIT, with_gears=bool(project.gear_change_time)) as show:
            on_progress = (lambda so_far: show(so_far.result)) if show else None
            harvest = plan_field(field, settings, on_progress=on_progress, stop=stop)
        tell(
            (note for note in harvest.field.notes if note not in field.notes),
            (warning for warning in harvest.warnings if warning not in field.warnings),
        )
        contents = folder.draw(harvest, project)
        tell((), folder.store(contents))
    print_summary(folder, contents)
    raise typer.Exit(exits.BY_STATUS[harvest.result.status])


def print_summary(folder: "PlanFolder", contents: "Contents") -> None:
    """Say what was planned, and where the report is. With no plan, that goes to standard error."""
    from vendange._outputs.files import REPORT_FILE
    from vendange._outputs.summary import summary

    if assessment := contents.assessment:
        stream = sys.stdout if assessment.harvest.trips else sys.stderr
        print(summary(assessment), f"Report: {folder.path / REPORT_FILE}", sep="\n", file=stream)


@contextmanager
def _ctrl_c_stops() -> Iterator[threading.Event]:
    """Turn a first Ctrl-C into a request to stop, so that it cannot cost the plan found so far."""
    stop = threading.Event()
    if threading.current_thread() is not threading.main_thread():
        yield stop
        return

    def ask_to_stop(*_: object) -> None:
        stop.set()
        signal.signal(signal.SIGINT, usual)

    usual = signal.signal(signal.SIGINT, ask_to_stop)
    try:
        yield stop
    finally:
        signal.signal(signal.SIGINT, usual)
