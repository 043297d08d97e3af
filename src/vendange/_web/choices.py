"""What the form holds, and the project that it means. Only uploads can be named as files."""

import os
from dataclasses import dataclass, field, fields, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from vendange._common.errors import InputError
from vendange._common.settings import about, flag
from vendange._common.text import decode
from vendange._common.words.catalogue import Message, message_of
from vendange._gis.formats import names_a_file
from vendange._gis.limits import MAX_PROJECT_BYTES, within_limit
from vendange._model.limits import Limits
from vendange._outputs.settings import EXPORTS
from vendange._reading.options import AUTO, QUALITY_RULES
from vendange._store.names import RUN_FILE
from vendange._store.project import Project
from vendange._store.project_file import as_a_run, parse_project
from vendange._web import limits
from vendange._web.sketch import DRAWN_FILES
from vendange._web.uploads import Uploads, plain_name

_SETTINGS = {item.name: item for item in fields(Project)}
ROLES = ("rows", "zones", "yield_", "bin", "obstacles", "block", "own_plan")
# The readers take these for a file's name if they are not a column's or a block's.
_NAME_OR_FILE = ("yield_", "yield_column", "block")
TYPED = tuple(
    name
    for name, item in _SETTINGS.items()
    if name in ("bin", *_NAME_OR_FILE) or not (about(item).is_file or name == "export")
)
# What says how to read each role's file, and so does not outlast a drawing taking its place.
_HOW_TO_READ = {
    "rows": ("block", "rows_where", "row_id", "rows_crs"),
    "zones": ("zones_where", "zones_crs", "quality_column", "a_is", *QUALITY_RULES),
    "obstacles": ("obstacles_where", "obstacles_crs"),
    "bin": ("bin", "bin_where", "bin_crs"),
}
# And what does not outlast a file taking the place of a drawing.
_OF_A_DRAWING = {"rows": ("spacing", "bearing"), "zones": ("a_values",)}


def defaults(language: str) -> dict[str, str]:
    """Where the page differs from the command line."""
    return {"gap": "1%", "language": language}


@dataclass(frozen=True, slots=True)
class Choices:
    """The upload that has each role, and the other settings as typed, with `;` between repeats."""

    files: dict[str, str] = field(default_factory=dict)
    values: dict[str, str] = field(default_factory=lambda: {"quota": "60%"})

    @classmethod
    def from_form(cls, form: Any) -> "Choices":
        """Choices from what the page has sent."""
        parts = []
        for key, allowed in (("files", ROLES), ("values", TYPED)):
            part = form.get(key)
            if not isinstance(part, dict) or not all(
                name in allowed and isinstance(text, str) for name, text in part.items()
            ):
                raise InputError(Message("form_unknown"))
            parts.append({name: text.strip() for name, text in part.items() if text.strip()})
        return cls(*parts)

    @classmethod
    def from_project_file(cls, name: str, content: bytes, language: str) -> "Choices":
        """The settings of a project file. Each path in it means the upload of that name."""
        within_limit(len(content), MAX_PROJECT_BYTES, "bytes", name)
        text, usual = decode(content, name), defaults(language)
        try:
            project = parse_project(text, **usual)
            project = as_a_run(project) if name == RUN_FILE else project
        except InputError as error:
            raise InputError(Message("in_file", source=name, what=message_of(error))) from error
        choices = cls()
        for key, item in _SETTINGS.items():
            value = getattr(project, key)
            items = value if about(item).repeats else [value]
            if key == "obstacles" and len(items) > 1:  # the drawn ones count without a role
                items = [one for one in items if plain_name(str(one)) != DRAWN_FILES[key]]
            named = [str(one) for one in items if key in ROLES and _is_a_path(one)]
            if named and len(items) > 1:
                raise InputError(Message("several_for_one_role", name=name, flag=flag(key)))
            if named:
                choices.files[key] = plain_name(named[0])
            elif key in TYPED and value != usual.get(key, item.default):
                choices.values[key] = "; ".join(map(_as_typed, items))
        return choices

    def without(self, *names: str) -> "Choices":
        """The same, with these settings neither typed nor given a file."""
        files, values = (
            {name: text for name, text in part.items() if name not in names}
            for part in (self.files, self.values)
        )
        return Choices(files, values)

    def with_drawing(self, role: str) -> "Choices":
        """The same, with what is drawn as the file of `role`."""
        is_beside_a_file = role == "obstacles" and role in self.files
        if is_beside_a_file or self.files.get(role) == DRAWN_FILES[role]:
            return self
        rest = self.without(*_HOW_TO_READ[role])
        only_a = {"a_values": "all"} if role == "zones" else {}
        return Choices(rest.files | {role: DRAWN_FILES[role]}, rest.values | only_a)

    def without_drawing(self, role: str, earlier: "Choices", uploads: Uploads) -> "Choices":
        """The same, with `role` as it was in `earlier`, before a drawing took it."""
        if self.files.get(role) != DRAWN_FILES[role]:
            return self
        rest, file = self.without(role, *_HOW_TO_READ[role]), earlier.files.get(role)
        if file is not None and file not in uploads.sizes():
            return rest
        values = {name: text for name, text in earlier.values.items() if name in _HOW_TO_READ[role]}
        return Choices(rest.files | ({role: file} if file else {}), rest.values | values)

    def following(self, before: "Choices") -> "Choices":
        """The same, without the settings of a drawing that was in use `before` and is no more."""
        stale = [
            name
            for role, names in _OF_A_DRAWING.items()
            if before.files.get(role) == DRAWN_FILES[role] != self.files.get(role)
            for name in names
            if self.values.get(name) == before.values.get(name)
        ]
        return self.without(*stale)

    def project(self, uploads: Uploads, language: str) -> Project:
        """The project, with every export, and a search that ends."""
        given: dict[str, Any] = {
            name: [part for part in text.split(";") if part.strip()]
            if about(_SETTINGS[name]).repeats
            else text
            for name, text in self.values.items()
            if name not in self.files
        }
        _refuse_paths(Project.of(**given))
        given |= {role: uploads.path(name) for role, name in self.files.items()}
        if DRAWN_FILES["obstacles"] in uploads.sizes():
            both = given.get("obstacles"), uploads.path(DRAWN_FILES["obstacles"])
            given["obstacles"] = list(dict.fromkeys(filter(None, both)))
        project = Project.of(**defaults(language) | given, export=EXPORTS)
        seconds = Limits(project.time_limit).seconds
        if seconds > limits.MAX_SEARCH_SECONDS:
            raise InputError(
                Message("search_too_long", seconds=seconds, limit=limits.MAX_SEARCH_SECONDS)
            )
        if project.work_limit is not None and project.time_limit is None:
            project = replace(project, time_limit=limits.MAX_SEARCH_SECONDS)
        return project


def _is_a_path(value: Any) -> bool:
    return isinstance(value, Path) or names_a_file(str(value))


def _as_typed(value: Any) -> str:
    if isinstance(value, tuple):
        return ",".join(map(_as_typed, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)


def _refuse_paths(typed: Project) -> None:
    """Stop if anything typed could lead a reader to a file of this machine."""
    suspects = [("bin", str(at)) for at in typed.bin if at != AUTO and not isinstance(at, tuple)]
    texts = ((name, getattr(typed, name)) for name in _NAME_OR_FILE)
    suspects += [(name, text) for name, text in texts if isinstance(text, str) and _is_place(text)]
    for name, text in suspects:
        raise InputError(Message("typed_a_file", flag=flag(name), text=text))


def _is_place(text: str) -> bool:
    # A slash alone proves nothing: "t/ha" is a usual name for a column.
    path = PureWindowsPath(text)
    if path.anchor or ".." in path.parts or _is_a_path(text):
        return True
    return os.path.exists(text) and not os.path.isdir(text)  # noqa: PTH110, PTH112 (never raise)
