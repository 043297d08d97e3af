"""`vendange plan`."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import typer

from vendange._cli import exits
from vendange._cli.options import (
    GOAL,
    MACHINE,
    NIGHT,
    OUTPUTS,
    READING,
    SEARCH,
    BlockArgument,
    MeasuredOption,
    tell,
    with_settings,
)
from vendange._cli.progress import live_progress
from vendange._common.errors import InputError
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message
from vendange._common.writing import writable_folder
from vendange._store.project import Project, require_quality_map
from vendange._store.project_file import load_project

if TYPE_CHECKING:
    from vendange._harvest.assessment import Assessment

_MANY_ROWS = 250


@with_settings(GOAL, OUTPUTS, *READING, MACHINE, NIGHT, SEARCH)
def plan(
    source: BlockArgument,
    measured: MeasuredOption = None,
    **given: Any,
) -> None:
    """Plan a block's harvest, and write the report, the driver's sheet and any exports.

    A first run needs the rows, --bin and --out; to sort two qualities, --zones and --quota too.
    """
    project = load_project(source, measured=measured, **given)
    if project.kept and is_file(project.kept):
        kept_at = project.kept.stat().st_mtime
        inputs = filter(is_file, replace(project, own_plan=None).inputs())
        if newer := [path.name for path in inputs if path.stat().st_mtime > kept_at]:
            tell([Message("files_newer", names=newer)])
    run_plan(project)


def run_plan(project: Project) -> None:
    """Check a project, plan it, write the results and exit with the plan's code."""
    from vendange._field.rounding import METRES_PER_UNIT
    from vendange._harvest.planning import plan_field, require_quota
    from vendange._solvers._native import share_memory
    from vendange._solving.own_plan import read_own_plan
    from vendange._store.contents import contents_of
    from vendange._store.folder import PlanFolder

    out = writable_folder(project.out)
    if not (project.bin or project.bins):
        raise InputError("No bin is given. Give --bin FILE, --bin LON,LAT or --bin auto.")
    folder = PlanFolder(out).check(project)
    if project.own_plan:
        read_own_plan(project.own_plan)

    field = project.field()
    if project.objective == "expected" and len(field.strips) > _MANY_ROWS:
        share_memory()  # its many short threads would each keep some
    require_quality_map(field, project.wanted)
    require_quota(field, project)
    tell(field.notes, field.warnings)
    with _ctrl_c_stops() as stop:
        with live_progress(METRES_PER_UNIT, with_gears=bool(project.gear_change_time)) as show:
            on_progress = (lambda so_far: show(so_far.result)) if show else None
            harvest = plan_field(field, project, on_progress=on_progress, stop=stop)
        tell(
            (note for note in harvest.field.notes if note not in field.notes),
            (warning for warning in harvest.warnings if warning not in field.warnings),
        )
        contents = contents_of(harvest, project, out)
        is_written, warnings = folder.keep(contents)
    tell((), warnings)
    print_summary(contents.assessment, out if is_written else None)
    raise typer.Exit(
        exits.UNSOUND if harvest.trespasses else exits.BY_STATUS[harvest.result.status]
    )


def print_summary(assessment: "Assessment | None", folder: Path | None) -> None:
    """Say what was planned, and where the report is. With no plan, that goes to standard error."""
    from vendange._outputs.files import REPORT_FILE
    from vendange._outputs.summary import summary

    if assessment:
        lines = [summary(assessment), *([f"Report: {folder / REPORT_FILE}"] if folder else [])]
        print(*lines, sep="\n", file=sys.stdout if assessment.rehearsal else sys.stderr)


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
