"""A day's replans on disk: a folder for each, inside that of the first plan.

Each folder records what was reported, as it was typed, and which sheet that referred to. The
state of the day is worked out again from those records, so no earlier folder is ever changed.
"""

import hashlib
import json
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.formats import check_format
from vendange._common.limits import read_bytes
from vendange._common.settings import is_file
from vendange._field.field import Field, lay_out
from vendange._field.rounding import whole_row
from vendange._field.vineyard import Vineyard
from vendange._harvest.replan.day import Day, Update
from vendange._harvest.replan.rest import Replan
from vendange._model.files import read_instance, read_plan
from vendange._model.instance import Instance
from vendange._runs.project import RUN_FILE, Project
from vendange._runs.project_file import load_project

REPLAN_FORMAT = "vendange-replan/1"
RECORD_FILE = "replan.json"

_FOLDER = re.compile(r"replan-(\d{1,6})", re.ASCII)
_MAX_RECORD_BYTES = 2**20
_REPORT_TYPES: dict[str, tuple[type, ...]] = {
    "done": (list,),
    "loads": (list,),
    "at_bin": (int, type(None)),
    "quota": (str, type(None)),
    "margin": (str, type(None)),
    "machines": (int, type(None)),
}


@dataclass(frozen=True, eq=False)
class Logbook:
    """A day as its folders have it. `sheet` is the folder in hand, and `out` the next one."""

    project: Project
    day: Day
    sheet: Path
    out: Path
    first_plan: str

    def record(self, update: Update, result: Replan) -> dict[str, bytes]:
        """The next folder's record, under its name."""
        on_a, on_b = result.day.progress.factors
        content = {
            "format": REPLAN_FORMAT,
            "first_plan": self.first_plan,
            "follows": self.sheet.name if self.day.replans else None,
            "report": update.to_dict(),
            "a_factor": on_a,
            "b_factor": on_b,
            "a_sorted_kg": round(result.a_kg, 1),
            "shortfall_kg": round(result.shortfall_kg, 1),
            "rows_left": [strip.id for strip in result.day.progress.field.strips],
        }
        text = json.dumps(content, indent=2, ensure_ascii=False) + "\n"
        return {RECORD_FILE: text.encode(errors="replace")}


def replan_folders(root: Path) -> list[Path]:
    """The folders in `root` that hold a replan, from the first to the latest."""
    found = (path.parent for path in root.glob(f"replan-*/{RECORD_FILE}") if is_file(path))
    return sorted(filter(_number, found), key=_number)


def _number(folder: Path) -> int:
    return int(match[1]) if (match := _FOLDER.fullmatch(folder.name)) else 0


def open_logbook(folder: Path) -> Logbook:
    """Go on from the latest sheet in a plan's folder, or from the replan folder that is named."""
    is_replan = is_file(folder / RECORD_FILE)
    root = folder.resolve().parent if is_replan else folder
    if not is_file(root / RUN_FILE):
        raise InputError(
            f"{root}: has no {RUN_FILE}. Name the folder that `vendange plan` wrote with --out, "
            "or that `write_outputs` wrote for a whole block that was read from files."
        )
    project = load_project(root)
    trips = read_plan(root / "plan.json").trips
    first_plan = hashlib.sha256(read_bytes(root / "plan.json")).hexdigest()[:16]
    records = {path.name: _read_record(path / RECORD_FILE) for path in replan_folders(root)}
    # Replans of an earlier plan that was written over are left alone.
    records = {name: r for name, r in records.items() if r["first_plan"] == first_plan}
    name = folder.resolve().name if is_replan else next(reversed(records), None)
    chain = []
    while name is not None:
        if name not in records:
            raise InputError(
                f"{root / name}: is missing, or belongs to another plan than the one in {root}. "
                "Put it back, or delete the replan folders that follow it."
            )
        chain.append((root / name, record := records.pop(name)))
        name = record["follows"]

    day = Day.of(_as_planned(project, root), project.settings(), trips)
    for sheet, record in reversed(chain):
        try:
            day = day.after(Update(**record["report"]))
        except InputError as error:
            raise InputError(f"{sheet / RECORD_FILE}: {error}") from error
        if day.progress.field.strips:
            day = replace(day, trips=read_plan(sheet / "plan.json").trips)
    out = root / f"replan-{max(map(_number, root.iterdir())) + 1}"
    return Logbook(project, day, chain[0][0] if chain else root, out, first_plan)


def _as_planned(project: Project, root: Path) -> Field:
    """The field with the rows that the driver was given."""
    planned = read_instance(root / "instance.json")
    if field := _with_planned_rows(project.vineyard(), project, planned):
        return field
    raise InputError(
        f"{root / RUN_FILE}: its files or settings no longer give the rows that were planned. "
        "Put them back as they were, or plan the block afresh."
    )


def _with_planned_rows(vineyard: Vineyard, project: Project, planned: Instance) -> Field | None:
    """Those of a plan that knew of no obstacles run on through them. Its instance shows if so."""
    for keep_rows in (False, True):
        given = replace(vineyard, keep_rows=keep_rows)
        field = lay_out(given, project.machine(), margin=project.margin)
        same_bins = len(field.bins) == 1 + len(planned.other_bins)
        if same_bins and tuple(map(whole_row, field.strips)) == planned.rows:
            return field
    return None


def _read_record(path: Path) -> dict[str, Any]:
    content = read_bytes(path, _MAX_RECORD_BYTES)
    try:
        record: dict[str, Any] = json.loads(content)
        check_format(record["format"], REPLAN_FORMAT)
        report = record["report"]
        sound = (
            isinstance(record["first_plan"], str)
            and isinstance(record["follows"], str | None)
            and all(isinstance(value, _REPORT_TYPES[key]) for key, value in report.items())
            and all(isinstance(text, str) for text in report["done"] + report["loads"])
        )
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound:
        raise InputError(
            f'{path}: is not a sound "{REPLAN_FORMAT}" file. Delete its folder and report those '
            "rows again."
        )
    return record
