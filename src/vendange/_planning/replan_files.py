"""A day's replans on disk: a folder for each, inside that of the first plan.

Each folder records what was reported, as it was typed, and which sheet that referred to. The
state of the day is worked out again from those records, so no earlier folder is ever changed.
"""

import hashlib
import json
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._files.settings import is_file
from vendange._model.files import read_instance, read_plan
from vendange._planning.project import RUN_FILE, Project, load_project
from vendange._planning.replan import Day, Replan
from vendange._vineyard.field import Field
from vendange._vineyard.rounding import whole_row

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

    def record(self, report: Mapping[str, Any], result: Replan) -> str:
        """The text of the next folder's record. `report` has the arguments of `Day.after`."""
        on_a, on_b = result.day.progress.factors
        content = {
            "format": REPLAN_FORMAT,
            "first_plan": self.first_plan,
            "follows": self.sheet.name if self.day.replans else None,
            "report": dict(report),
            "a_factor": on_a,
            "b_factor": on_b,
            "a_sorted_kg": round(result.a_kg, 1),
            "shortfall_kg": round(result.shortfall_kg, 1),
            "rows_left": [strip.id for strip in result.day.progress.field.strips],
        }
        return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def open_logbook(folder: Path) -> Logbook:
    """Go on from the latest sheet in a plan's folder, or from the replan folder that is named."""
    is_replan = is_file(folder / RECORD_FILE)
    root = folder.resolve().parent if is_replan else folder
    if not is_file(root / RUN_FILE):
        raise InputError(
            f"{root}: has no {RUN_FILE}. Name the folder that `vendange plan` wrote with --out."
        )
    project = load_project(root)
    trips = read_plan(root / "plan.json").trips
    first_plan = hashlib.sha256(read_bytes(root / "plan.json")).hexdigest()[:16]
    numbers = sorted(int(m[1]) for path in root.iterdir() if (m := _FOLDER.fullmatch(path.name)))
    records = {
        path.parent.name: _read_record(path)
        for path in (root / f"replan-{number}" / RECORD_FILE for number in numbers)
        if is_file(path)
    }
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

    day = Day.of(_unchanged(project.field(), root), project.settings(), trips)
    for sheet, record in reversed(chain):
        try:
            day = day.after(**record["report"])
        except InputError as error:
            raise InputError(f"{sheet / RECORD_FILE}: {error}") from error
        if day.progress.field.strips:
            day = replace(day, trips=read_plan(sheet / "plan.json").trips)
    out = root / f"replan-{max(numbers, default=0) + 1}"
    return Logbook(project, day, chain[0][0] if chain else root, out, first_plan)


def _unchanged(field: Field, root: Path) -> Field:
    planned = read_instance(root / "instance.json")
    same_bins = len(field.bins) == 1 + len(planned.other_bins)
    if not same_bins or tuple(map(whole_row, field.strips)) != planned.rows:
        raise InputError(
            f"{root / RUN_FILE}: its files or settings no longer give the rows that were planned. "
            "Put them back as they were, or plan the block afresh."
        )
    return field


def _read_record(path: Path) -> dict[str, Any]:
    try:
        record: dict[str, Any] = json.loads(read_bytes(path, _MAX_RECORD_BYTES))
        report = record["report"]
        sound = (
            record["format"] == REPLAN_FORMAT
            and isinstance(record["first_plan"], str)
            and isinstance(record["follows"], str | None)
            and all(isinstance(value, _REPORT_TYPES[key]) for key, value in report.items())
            and all(isinstance(text, str) for text in report["done"] + report["loads"])
        )
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        sound = False
    if not sound:
        raise InputError(
            f'{path}: is not a sound "{REPLAN_FORMAT}" file. Delete its folder and report those '
            "rows again, or upgrade vendange if the version is newer."
        )
    return record
