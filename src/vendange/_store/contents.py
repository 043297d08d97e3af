"""Every file of a plan's folder, or of a replan's, ready to be written."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING

from vendange._harvest.assessment import Assessment, assess
from vendange._harvest.harvest import Harvest
from vendange._outputs.files import render_outputs
from vendange._solving.own_plan import read_own_plan
from vendange._store.block_file import block_json
from vendange._store.names import BLOCK_FILE, OWN_PLAN_FILE, RUN_FILE, is_on_page
from vendange._store.project import Project
from vendange._store.record import Record, sheet_of

if TYPE_CHECKING:
    from vendange._harvest.review.review import Review


@dataclass(frozen=True, slots=True)
class Contents:
    """A folder's files by name, its record, and the assessment or the account that they show."""

    files: Mapping[str, bytes]
    record: Record
    assessment: Assessment | None = None
    account: "Review | None" = None
    trespasses: bool = False


def contents_of(harvest: Harvest, project: Project, folder: Path) -> Contents:
    """The outputs that `project` asks for, with all that it takes to go on from `folder` alone."""
    own_plan = read_own_plan(project.own_plan) if project.own_plan else None
    assessment = assess(harvest, own_plan)
    files = render_outputs(assessment, project, is_on_page(folder))
    run = replace(project.with_bin_of(harvest.field), out=folder, kept=folder / BLOCK_FILE)
    if own_plan:
        files[OWN_PLAN_FILE] = own_plan.to_csv()
        run = replace(run, own_plan=folder / OWN_PLAN_FILE)
    files[RUN_FILE] = run.to_toml(folder).encode(errors="replace")
    files[BLOCK_FILE] = block_json(harvest.field.vineyard, run.reading_as_written(folder))
    return Contents(
        files,
        Record(has_plan=harvest.can_be_driven, sheet=sheet_of(harvest, assessment.advice)),
        assessment,
        trespasses=bool(harvest.trespasses),
    )
