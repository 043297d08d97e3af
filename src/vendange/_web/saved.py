"""Taking up a plan again from the zip that the page gave, so that a day can outlast the server."""

import io
import re
import zipfile
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath

from vendange._check import check
from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._common.writing import write_files
from vendange._field.field import Field
from vendange._gis.archives import unzip
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.day import Day
from vendange._model.files import read_instance, read_plan
from vendange._runs.logbook import RECORD_FILE, open_logbook
from vendange._runs.project import RUN_FILE
from vendange._web import limits
from vendange._web.plans import KeptPlan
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
        raise InputError(Message("saved_too_many_replans", name=name, limit=limits.MAX_REPLANS))
    return Saved(members[PurePosixPath(RUN_FILE)], inputs, records)


def resume(plan: KeptPlan, saved: Saved) -> Field:
    """Fill an empty folder with the saved plan's sheets, and give the block that they are for."""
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
            block = day.progress.field
            plan.write_plan(_harvest(day, folder), kept)
        else:
            rest = _harvest(day, folder) if day.progress.field.strips else None
            plan.write_replan(folder, rest, kept)
    return block


def _harvest(day: Day, folder: Path) -> Harvest:
    instance, result = read_instance(folder / "instance.json"), read_plan(folder / "plan.json")
    if violations := check(instance, result).violations:
        raise InputError(
            Message("saved_unsound", source=folder / "plan.json", fault=violations[0].why)
        )
    field, settings = day.progress.field, day.settings
    if day.replans:
        settings = day.settings_for_the_rest(instance.min_a * instance.kg_per_unit)
        named = replace(field.vineyard, name=instance.name)
        field = replace(field, vineyard=named)
    now = replace(replace(settings, quota="0").instance(field), min_a=instance.min_a)
    pairs = (now.head, instance.head), (now.tail, instance.tail)
    if all(new.shape == old.shape and abs(new - old).max() <= 1 for new, old in pairs):
        return Harvest(field, settings, instance, result)
    # The trips were planned on other roads, so what was proved of them no longer holds.
    return Harvest(field, settings, now, result).with_trips(result.trips)
