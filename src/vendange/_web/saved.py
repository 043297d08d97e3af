"""Taking up a plan again from the zip that the page gave, so that a day can outlast the server."""

import io
import re
import zipfile
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path, PurePosixPath

from vendange._check.checker import check
from vendange._common.errors import InputError
from vendange._common.quantities import Quota
from vendange._common.writing import write_files
from vendange._files.archives import unzip
from vendange._model.files import read_instance, read_plan
from vendange._planning.harvest import Harvest
from vendange._planning.project import RUN_FILE
from vendange._planning.replan import Day
from vendange._planning.replan_files import RECORD_FILE, open_logbook
from vendange._web import limits
from vendange._web.plan_folder import PlanFolder
from vendange._web.uploads import INPUT

_RECORD = re.compile(r"(replan-[1-9]\d{0,5}/)?(instance|plan|replan)\.json", re.ASCII)


@dataclass(frozen=True, slots=True)
class Saved:
    """What is taken from a zip: reports and sheets are made again, and never served from it."""

    run_file: bytes
    inputs: dict[str, bytes]
    records: dict[str, bytes]


def open_saved(name: str, content: bytes) -> Saved | None:
    """The plan in an upload, if it is a zip of a plan's folder."""
    if not name.lower().endswith(".zip"):
        return None
    runs = [path for path in unzip(content, name, (".toml",)) if path.name == RUN_FILE]
    if not runs:
        return None
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        endings = {PurePosixPath(member).suffix.lower() for member in archive.namelist()}
    top = runs[0].parent
    members = {
        path.relative_to(top): data
        for path, data in unzip(content, name, endings).items()
        if path.is_relative_to(top)
    }
    inputs = {path.name: data for path, data in members.items() if path.parts[:-1] == (INPUT,)}
    records = {str(path): data for path, data in members.items() if _RECORD.fullmatch(str(path))}
    inputs = {file: data for file, data in inputs.items() if not file.lower().endswith(".toml")}
    if len(records) > 3 * (limits.MAX_REPLANS + 1):
        raise InputError(f"{name}: has over {limits.MAX_REPLANS} replans. Use `vendange replan`.")
    return Saved(members[PurePosixPath(RUN_FILE)], inputs, records)


def resume(plan: PlanFolder, saved: Saved) -> None:
    """Fill an empty folder with the saved plan's sheets, up to the latest."""
    records = {plan.folder / name: content for name, content in saved.records.items()}
    later = sorted(
        (
            path.parent
            for path in records
            if path.name == RECORD_FILE and path.parent != plan.folder
        ),
        key=lambda folder: (len(folder.name), folder.name),
    )
    # The run file is written afresh from the checked choices, so it names only their copies.
    write_files({plan.folder / RUN_FILE: plan.project.to_toml(plan.folder)})
    for folder in (plan.folder, *later):
        own = {path: content for path, content in records.items() if path.parent == folder}
        if folder == plan.folder:
            own.pop(folder / RECORD_FILE, None)
        write_files(own)
        day = open_logbook(folder).day
        kept = {path.name: content for path, content in own.items()}
        if folder == plan.folder:
            plan.write_plan(_harvest(day, folder), kept)
        else:
            plan.write(folder, _harvest(day, folder) if day.progress.field.strips else None, kept)


def _harvest(day: Day, folder: Path) -> Harvest:
    instance, result = read_instance(folder / "instance.json"), read_plan(folder / "plan.json")
    if violations := check(instance, result).violations:
        raise InputError(
            f"{folder / 'plan.json'}: is not a sound plan ({violations[0].message}). "
            "Use the zip as it was downloaded, or plan the block afresh."
        )
    field, settings = day.progress.field, day.settings
    if day.replans:
        left = Quota(kilograms=Fraction(instance.min_a * instance.kg_per_unit))
        named = replace(field.vineyard, name=instance.name)
        field, settings = replace(field, vineyard=named), replace(settings, quota=left)
    return Harvest(field, settings, instance, result)
