"""What the form holds, and the project that it means. Only uploads can be named as files."""

import os
from dataclasses import dataclass, field, fields, replace
from pathlib import Path, PureWindowsPath
from typing import Any

from vendange._common.errors import InputError
from vendange._files.limits import MAX_PROJECT_BYTES, within_limit
from vendange._files.settings import about, flag
from vendange._files.text import decode
from vendange._planning.project import Project, parse_project
from vendange._planning.solve import DEFAULT_SECONDS
from vendange._reports.outputs import EXPORTS
from vendange._vineyard.survey.options import AUTO
from vendange._web import limits
from vendange._web.uploads import Uploads, plain_name

_SETTINGS = {item.name: item for item in fields(Project)}
ROLES = ("rows", "zones", "yield_", "bin", "block", "own_plan")
# The readers take these for a file's name if they are not a column's or a block's.
_NAME_OR_FILE = ("yield_", "yield_column", "block")
TYPED = tuple(
    name
    for name, item in _SETTINGS.items()
    if name in ("bin", *_NAME_OR_FILE) or not (about(item).is_file or name == "export")
)
_FILE_ENDINGS = (
    ".geojson", ".json", ".shp", ".zip", ".gpkg", ".kml", ".kmz", ".gpx", ".csv", ".xlsx",
    ".tif", ".tiff",
)  # fmt: skip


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
                raise InputError("The form has a setting that this page does not. Reload the page.")
            parts.append({name: text.strip() for name, text in part.items() if text.strip()})
        return cls(*parts)

    @classmethod
    def from_project_file(cls, name: str, content: bytes) -> "Choices":
        """The settings of a project file. Each path in it means the upload of that name."""
        within_limit(len(content), MAX_PROJECT_BYTES, "bytes", name)
        text = decode(content, name, None, [])
        try:
            project = parse_project(text)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        choices = cls()
        for key, item in _SETTINGS.items():
            value = getattr(project, key)
            items = value if about(item).repeats else [value]
            named = [str(one) for one in items if key in ROLES and _is_a_path(one)]
            if named and len(items) > 1:
                raise InputError(
                    f"{name}: gives the bins in several files or ways, but the page takes one. "
                    "Put them in one file, or leave them out and place them on the map."
                )
            if named:
                choices.files[key] = plain_name(named[0])
            elif key in TYPED and value != item.default:
                choices.values[key] = "; ".join(map(_as_typed, items))
        return choices

    def project(self, uploads: Uploads) -> Project:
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
        project = Project.of(**given, export=EXPORTS)
        seconds = DEFAULT_SECONDS if project.time_limit is None else project.time_limit
        if seconds > limits.MAX_SEARCH_SECONDS:
            raise InputError(
                f"--time-limit is {seconds:g}. On this page give {limits.MAX_SEARCH_SECONDS:,} "
                "seconds or less; `vendange plan` has no such limit."
            )
        if project.work_limit is not None and project.time_limit is None:
            project = replace(project, time_limit=limits.MAX_SEARCH_SECONDS)
        return project


def _is_a_path(value: Any) -> bool:
    return isinstance(value, Path) or str(value).lower().endswith(_FILE_ENDINGS)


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
        raise InputError(
            f"{flag(name)} is {text!r}, which reads as the name of a file. "
            "To use a file, add it to the page and choose it from the list."
        )


def _is_place(text: str) -> bool:
    # A slash alone proves nothing: "t/ha" is a usual name for a column.
    path = PureWindowsPath(text)
    if path.anchor or ".." in path.parts or _is_a_path(text):
        return True
    return os.path.exists(text) and not os.path.isdir(text)  # noqa: PTH110, PTH112 (never raise)
