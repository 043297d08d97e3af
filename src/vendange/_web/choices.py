"""A block's settings as the form has them, and the project that they mean.

Only a command can name a file outside the block's folder. The page and a zip cannot.
"""

import os
from dataclasses import fields, replace
from itertools import chain
from pathlib import Path, PurePosixPath, PureWindowsPath

from vendange._common.errors import InputError
from vendange._common.settings import about, flag, is_file
from vendange._common.words.catalogue import Message
from vendange._gis.formats import names_a_file
from vendange._harvest.settings import MACHINE
from vendange._model.limits import Limits
from vendange._outputs.settings import EXPORTS
from vendange._reading.options import QUALITY_RULES, READING
from vendange._store.draft import Typed, as_values, parts_of
from vendange._store.names import BLOCK_FILE, INPUT
from vendange._store.project import Project, rooted_at
from vendange._web import limits
from vendange._web.sketch import DRAWN_FILES, drawn_shapes
from vendange._web.uploads import Uploads, upload_name

_SETTINGS = {item.name: item for item in fields(Project)}
ROLES = ("rows", "zones", "yield_", "bin", "obstacles", "block", "own_plan")
# The readers take these for a file's name if they are not a position, a column or a block.
_TYPED_OR_FILE = ("bin", "yield_", "yield_column", "block")
TYPED = tuple(
    name
    for name, item in _SETTINGS.items()
    if name in _TYPED_OR_FILE or not (about(item).is_file or name == "export")
)
SHAPES_THE_BLOCK = {
    name
    for name, item in _SETTINGS.items()
    if about(item).panel in (*READING, MACHINE) and name not in ("machines", "drive_back")
} | {"margin"}
# What says how to read each role's file, and so does not outlast it.
HOW_TO_READ = {
    "rows": ("block", "rows_where", "row_id", "rows_crs", "spacing", "bearing", "one_way", "inset"),
    "zones": ("zones_where", "zones_crs", "quality_column", "a_is", *QUALITY_RULES),
    "yield_": ("yield_where", "yield_crs", "yield_column", "yield_unit"),
    "obstacles": ("obstacles_where", "obstacles_crs"),
    "bin": ("bin_where", "bin_crs"),
}


def defaults(language: str) -> Typed:
    """Where the page differs from the command line."""
    return {"quota": "60%", "gap": "1%", "language": language}


def uploaded(name: str) -> str:
    """A file of the block's own, as a setting names it."""
    return f"{INPUT}/{name}"


DRAWN = {role: uploaded(name) for role, name in DRAWN_FILES.items()}


def files_in(settings: Typed) -> dict[str, list[str]]:
    """The files that each role has, as the settings name them."""
    found = {
        role: [
            part
            for part in (parts_of(text) if about(_SETTINGS[role]).repeats else [text])
            if role not in _TYPED_OR_FILE or part.startswith(f"{INPUT}/") or names_a_file(part)
        ]
        for role, text in settings.items()
        if role in ROLES
    }
    return {role: parts for role, parts in found.items() if parts}


def shown(settings: Typed) -> dict[str, Typed]:
    """The `files` of the lists, and the `values` of the boxes. Drawn obstacles always count."""
    files = files_in(settings)
    names = {
        role: "; ".join(PurePosixPath(part).name for part in parts if part != DRAWN["obstacles"])
        for role, parts in files.items()
    }
    return {
        "files": {role: name for role, name in names.items() if name},
        "values": {name: text for name, text in settings.items() if name not in files},
    }


def signature(settings: Typed, uploads: Uploads) -> Typed:
    """The settings, with what each file of the block's own now holds."""
    versions = {uploaded(name): name for name in uploads.sizes()}
    return settings | {
        role: "; ".join(
            f"{part} {uploads.version(versions[part])}" if part in versions else part
            for part in parts
        )
        for role, parts in files_in(settings).items()
    }


def require_no_file(name: str, text: str) -> None:
    """Stop if what is typed could lead a reader to a file of this computer."""
    if name in _TYPED_OR_FILE and any(map(_is_place, parts_of(text))):
        raise InputError(Message("typed_a_file", flag=flag(name), text=text))


def confined(settings: Typed) -> Typed:
    """Settings that came from elsewhere, in which each path means the upload of that name."""

    def inside(name: str, text: str) -> str:
        parts = parts_of(text) if about(_SETTINGS[name]).repeats else [text]
        return "; ".join(
            uploaded(upload_name(part)) if name not in _TYPED_OR_FILE or _is_place(part) else part
            for part in parts
        )

    named = (name for name in (*ROLES, *_TYPED_OR_FILE) if name in settings)
    return settings | {name: inside(name, settings[name]) for name in named}


def project_of(settings: Typed, folder: Path, language: str) -> Project:
    """The project, with every export, and a search that ends."""
    given = as_values(defaults(language) | settings)
    project = rooted_at(folder, Project.of(**given, export=EXPORTS, out="."))
    seconds = Limits(project.time_limit).seconds
    if seconds > limits.MAX_SEARCH_SECONDS:
        raise InputError(
            Message("search_too_long", seconds=seconds, limit=limits.MAX_SEARCH_SECONDS)
        )
    if project.work_limit is not None and project.time_limit is None:
        project = replace(project, time_limit=limits.MAX_SEARCH_SECONDS)
    return _with_its_files(project, settings, folder)


def _with_its_files(project: Project, settings: Typed, folder: Path) -> Project:
    """A block that has none of its files is taken as its plan has kept it, but for its bins."""
    uploads, files = Uploads(folder / INPUT), files_in(settings)
    own = {uploaded(name) for name in uploads.sizes()}
    of_the_block = (parts for role, parts in files.items() if role not in ("bin", "own_plan"))
    if own.isdisjoint(chain(*of_the_block)) and is_file(folder / BLOCK_FILE):
        if settings.get("bin") == DRAWN["bin"]:
            places = tuple(shape.corners[0][::-1] for shape in drawn_shapes(uploads, "bin"))
            project = replace(project, bin=places, bin_crs="EPSG:4326")
        return replace(project, kept=folder / BLOCK_FILE)
    for part in chain(*files.values()):
        if not os.path.exists(folder / part):  # noqa: PTH110 (never raises)
            raise InputError(Message("upload_unknown", name=PurePosixPath(part).name))
    return project


def _is_place(text: str) -> bool:
    # A slash alone proves nothing: "t/ha" is a usual name for a column.
    path = PureWindowsPath(text)
    if path.anchor or ".." in path.parts or names_a_file(text):
        return True
    return os.path.exists(text) and not os.path.isdir(text)  # noqa: PTH110, PTH112 (never raise)
