"""`vendange plan`."""

import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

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
from vendange._common.writing import refuse_overwrite, writable_folder, write_files
from vendange._planning.project import RUN_FILE, Project, load_project, require_quality_map


@with_settings(GOAL, OUTPUTS, *READING, MACHINE, SEARCH)
def plan(source: BlockArgument, **given: Any) -> None:
    """Plan a block's harvest, and write the report, the driver's sheet and any exports.

    A first run needs the rows, --zones, --bin, --quota and --out.
    """
    run_plan(load_project(source, **given))


def run_plan(project: Project) -> None:
    """Check a project, plan it, write the results and exit with the plan's code."""
    from vendange._planning.harvest import plan_with
    from vendange._reports.outputs import check_choices, left_over, output_names, render_outputs
    from vendange._reports.summary import summary
    from vendange._vineyard.rounding import METRES_PER_UNIT

    settings, inputs = project.settings(), project.inputs()
    out = writable_folder(project.out)
    if not project.bin:
        raise InputError("No bin is given. Give --bin FILE, --bin LON,LAT or --bin auto.")
    exports = check_choices(project.export, project.language, project.paper, project.own_plan)
    refuse_overwrite([out / name for name in (*output_names(exports, out), RUN_FILE)], inputs)

    field = project.field()
    require_quality_map(field, settings.quota)
    tell(field.notes, field.warnings)
    with _ctrl_c_stops() as stop:
        with live_progress(METRES_PER_UNIT) as show:
            on_progress = (lambda so_far: show(so_far.result)) if show else None
            harvest = plan_with(field, settings, on_progress=on_progress, stop=stop)
        tell(
            (note for note in harvest.field.notes if note not in field.notes),
            (warning for warning in harvest.field.warnings if warning not in field.warnings),
        )
        choices = {"language": project.language, "paper": project.paper}
        files = render_outputs(harvest, exports, own_plan=project.own_plan, **choices)
        repeat = replace(project.with_bin_of(harvest.field), out=out).to_toml(out)
        files[RUN_FILE] = repeat.encode(errors="replace")
        targets = {out / name: content for name, content in files.items()}
        write_files(targets, inputs)
    if stale := left_over(out, targets):
        tell((), [stale])
    print(summary(harvest, project.own_plan), file=sys.stdout if harvest.trips else sys.stderr)
    print(f"Report: {out / 'report.html'}", file=sys.stdout if harvest.trips else sys.stderr)
    raise typer.Exit(exits.BY_STATUS[harvest.result.status])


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
