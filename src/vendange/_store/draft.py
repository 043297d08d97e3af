"""A block as it stands on the web page, planned or not.

Its settings are an ordinary project file, which the commands read too. They are kept as they were
typed, sound or not, so that a slip can be mended.
"""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.settings import about, is_file, several
from vendange._common.text import decode
from vendange._common.words.catalogue import Message, message_of
from vendange._gis.limits import MAX_PROJECT_BYTES
from vendange._reading.options import AUTO
from vendange._store.names import DRAFT_FILE, PAGE_FILE, RUN_FILE
from vendange._store.project import PROJECT_FORMAT, Project
from vendange._store.project_file import as_a_run, parse_project, parse_toml, project_values
from vendange._store.stored import read_stored, stored_json

PAGE_FORMAT = "vendange-page/1"

# Settings by name, as text. Several values of one have `;` between them.
Typed = dict[str, str]

_SETTINGS = {item.name: item for item in fields(Project)}
# What the commands must be told, and the page takes for granted.
_GRANTED = {"bin": AUTO, "out": "."}


@dataclass(slots=True)
class Draft:
    """The `settings`, and what else the page keeps of a block.

    Attributes
    ----------
    steps
        How to take back each of the latest changes, and from which tab it came.
    changes
        Their names, so that one which is sent twice is made once.
    entries
        What has been ticked and typed of the day, by the sheet that it is about.
    plans
        What each plan that the page made was made from.
    """

    settings: Typed = field(default_factory=dict)
    steps: list[dict[str, Any]] = field(default_factory=list)
    changes: list[str] = field(default_factory=list)
    entries: dict[str, Typed] = field(default_factory=dict)
    plans: dict[str, Typed] = field(default_factory=dict)
    is_demo: bool = False

    def files(self) -> dict[str, bytes]:
        """Those that keep it, by name."""
        lines = [f'format = "{PROJECT_FORMAT}"']
        for name, value in as_values(_GRANTED | self.settings).items():
            text = json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")
            lines.append(f"{name.strip('_')} = {text}")
        rest = {name: value for name, value in asdict(self).items() if name != "settings"}
        return {
            DRAFT_FILE: "\n".join([*lines, ""]).encode(errors="replace"),
            PAGE_FILE: stored_json({"format": PAGE_FORMAT} | rest),
        }


def read_draft(folder: Path) -> Draft:
    """The draft in `folder`, which is empty if the page has kept nothing there."""
    draft = Draft()
    if is_file(folder / PAGE_FILE):
        draft = read_stored(folder / PAGE_FILE, PAGE_FORMAT, _draft)
    if is_file(folder / DRAFT_FILE):
        draft.settings = settings_in(DRAFT_FILE, read_bytes(folder / DRAFT_FILE, MAX_PROJECT_BYTES))
    return draft


def settings_in(name: str, content: bytes) -> Typed:
    """Those of any project file, but for what it writes. A run's defaults are left out."""
    text = decode(content, name)
    try:
        if name == RUN_FILE:
            run = vars(as_a_run(parse_project(text)))
            values = {key: value for key, value in run.items() if value != _SETTINGS[key].default}
        else:
            values = project_values(parse_toml(text), None)
    except InputError as error:
        raise InputError(Message("in_file", source=name, what=message_of(error))) from error
    typed = {
        key: "; ".join(map(_as_typed, several(value) if about(_SETTINGS[key]).repeats else [value]))
        for key, value in values.items()
        if key not in ("out", "kept", "export")
    }
    return {key: text for key, text in typed.items() if text not in ("", _GRANTED.get(key))}


def as_values(settings: Mapping[str, str]) -> dict[str, Any]:
    """As `Project.of` takes them."""
    return {
        name: parts_of(text) if about(_SETTINGS[name]).repeats else text
        for name, text in settings.items()
    }


def parts_of(text: str) -> list[str]:
    """The several values of one setting."""
    return [part.strip() for part in text.split(";") if part.strip()]


def _draft(content: dict[str, Any]) -> Draft:
    kept = (item.name for item in fields(Draft) if item.name != "settings")
    return Draft(**{name: type(getattr(Draft(), name))(content[name]) for name in kept})


def _as_typed(value: Any) -> str:
    if isinstance(value, tuple | list):
        return ",".join(map(_as_typed, value))
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, Path):
        return value.as_posix()
    return repr(value).removesuffix(".0") if isinstance(value, float) else str(value)
