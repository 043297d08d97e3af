"""Reading a project from its file, or from the folder of a plan."""

import os
import re
import tomllib
from collections.abc import Mapping
from dataclasses import fields, replace
from os import PathLike
from pathlib import Path
from typing import Any

from vendange._common import arguments
from vendange._common import settings as kinds
from vendange._common.errors import InputError
from vendange._common.formats import check_format
from vendange._common.limits import read_bytes
from vendange._common.settings import about
from vendange._common.text import decode
from vendange._common.words.catalogue import Message, in_file, library_cause, message_of
from vendange._field.machine import Machine
from vendange._gis.formats import GEODATABASE, names_a_file
from vendange._gis.limits import MAX_PROJECT_BYTES
from vendange._outputs.settings import MEASURED_FILE, MEASURED_FORMAT
from vendange._reading.options import LONGEST, QUALITY_RULES
from vendange._store.names import BLOCK_FILE, DRAFT_FILE, DRAFTS, RUN_FILE
from vendange._store.project import PROJECT_FORMAT, Project, rooted_at

_MEASURED = "measured"


def load_project(path: str | PathLike[str], /, **overrides: Any) -> Project:
    """Load a project, with `overrides` in place of its own settings where they are not None.

    Parameters
    ----------
    path
        A project file, a folder that `vendange plan` wrote, or a file of rows.
    **overrides
        Any settings. `measured` names a file of those that `review` measured.
    """
    return project_at(path, overrides)


def project_at(path: str | PathLike[str], overrides: Mapping[str, Any], **defaults: Any) -> Project:
    """`load_project`, with other `defaults` for what neither gives."""
    given = {Project.name_of(key): value for key, value in with_measured(overrides).items()}
    file = project_file(path)
    if file and os.path.lexists(file.with_name(DRAFTS)):
        from vendange._store.folder import PlanFolder

        PlanFolder(file.parent).put_right()
    if file is None:
        return Project.of(**defaults | {"rows": path} | given)
    data = read_bytes(file, MAX_PROJECT_BYTES)
    content = decode(data, str(file))
    try:
        project = parse_project(content, file.parent, **defaults)
        project = rooted_at(file.parent, as_a_run(project) if file.name == RUN_FILE else project)
    except InputError as error:
        raise in_file(file, error) from error
    # A new rule for A takes the place of the old one, and a new bin of how the old one was read.
    dropped = [*QUALITY_RULES] if given.keys() & QUALITY_RULES else []
    dropped += ["bin_crs", "bin_where"] if "bin" in given else []
    # Naming one of the block's files again is the way to have them all read afresh.
    named = Project.of(**given | {"own_plan": None}).inputs()
    if {*map(os.path.realpath, named)} & {*map(os.path.realpath, project.inputs())}:
        dropped.append("kept")
    return Project.of(**vars(project) | dict.fromkeys(dropped) | given)


def with_measured(given: Mapping[str, Any]) -> dict[str, Any]:
    """The settings that are not None, over those of any file that `measured` names."""
    told = {key: value for key, value in given.items() if value is not None}
    return (_measured(told.pop(_MEASURED), Path()) if _MEASURED in told else {}) | told


def as_a_run(project: Project) -> Project:
    """The settings of a run file. One from before blocks were kept says less than it meant."""
    if project.kept:
        return project
    guessed = project.spacing is not None and project.bearing is None
    return replace(project, kept=Path(BLOCK_FILE), bearing=LONGEST if guessed else project.bearing)


def project_file(path: str | PathLike[str]) -> Path | None:
    """The project file that `path` means, if it means one."""
    try:
        file = kinds.path(path)
    except ValueError as error:
        raise InputError(
            Message("path_unusable", source=str(path), wanted=message_of(error))
        ) from error
    for name in (RUN_FILE, DRAFT_FILE):
        if kinds.is_file(file / name):
            return file / name
    if file.suffix.lower() == GEODATABASE:
        return None
    if os.path.isdir(file):  # noqa: PTH112 (unlike Path's, it never raises)
        raise InputError(Message("folder_without_plan", source=file, file=RUN_FILE))
    return file if file.suffix.lower() == ".toml" else None


def parse_toml(content: str) -> dict[str, Any]:
    """The keys in the text of a project or estate file."""
    try:
        return tomllib.loads(_plain_spaces(content))
    except (ValueError, RecursionError) as error:
        raise InputError(Message("toml_invalid", cause=library_cause(error))) from error


def parse_project(content: str, folder: Path | None = None, /, **defaults: Any) -> Project:
    """The settings in the text of a project file, over any `defaults`.

    No file is looked at, but for that of measured figures if the project's `folder` is given.
    """
    return Project(**defaults | project_values(parse_toml(content), folder))


def project_values(table: Mapping[str, Any], folder: Path | None) -> dict[str, Any]:
    """The settings in a project file's table, by the names of their fields."""
    values: dict[str, Any] = {}
    measured = {}
    for key, value in table.items():
        # Tables such as [machine] only group the keys.
        for name, item in value.items() if isinstance(value, dict) else [(key, value)]:
            if name.lower() == "format":
                check_format(item, PROJECT_FORMAT)
            elif name.lower() == _MEASURED:
                if folder is None:
                    raise InputError(Message("measured_not_here"))
                measured = _measured(_with_slashes(name, item), folder)
            elif values.setdefault(Project.name_of(name), item) is not item:
                raise InputError(Message("setting_twice", name=name))
    values |= measured
    files = [item.name for item in fields(Project) if about(item).is_file and item.name in values]
    return values | {name: _with_slashes(name, values[name]) for name in files}


def _measured(name: Any, folder: Path) -> dict[str, Any]:
    """The machine's settings in a review's file, or in that of a review's folder."""
    file = folder / arguments.path(name, _MEASURED)
    file = file / MEASURED_FILE if kinds.is_file(file / MEASURED_FILE) else file
    content = decode(read_bytes(file, MAX_PROJECT_BYTES), str(file))
    try:
        figures = parse_toml(content)
        check_format(figures.pop("format", MEASURED_FORMAT), MEASURED_FORMAT)
    except InputError as error:
        raise in_file(file, error) from error
    for other in figures.keys() - {item.name for item in fields(Machine)}:
        raise InputError(Message("measured_other_keys", source=file, name=other[:60]))
    return figures


def _with_slashes(setting: str, value: Any) -> Any:
    """A project that was written on Windows opens anywhere."""
    if isinstance(value, list):
        return [_with_slashes(setting, item) for item in value]
    if not isinstance(value, str) or (setting in ("block", "yield_") and not names_a_file(value)):
        return value
    return kinds.with_slashes(value)


def _plain_spaces(content: str) -> str:
    """Without old Mac line ends, and the no-break spaces that come with text from a web page."""
    lines = re.sub(r"\r\n?", "\n", content)
    return re.sub(r"""(?m)^[^"'\n]+""", lambda start: start[0].replace("\xa0", " "), lines)
