"""One change to a block: made on its draft in memory, and then written whole or not at all."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from itertools import chain
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message
from vendange._store.draft import Draft, Typed, parts_of, read_draft, settings_in
from vendange._store.folder import PlanFolder
from vendange._store.names import INPUT, RUN_FILE
from vendange._store.record import digest
from vendange._store.replan_file import first_plan
from vendange._web import limits
from vendange._web.choices import (
    DRAWN,
    HOW_TO_READ,
    ROLES,
    TYPED,
    require_no_file,
    signature,
    uploaded,
)
from vendange._web.sketch import DRAWN_FILES, Shape, as_geojson, drawn_shapes, shapes_from
from vendange._web.uploads import Uploads

_CHANGES_KNOWN = 200


def plan_name(run_file: bytes, plan_digest: str) -> str:
    """What the draft knows a plan by."""
    return f"{digest(run_file)}-{plan_digest}"


def draft_of(folder: Path) -> tuple[Draft, Typed | None]:
    """The block as it stands, and what its plan was made from, if it has one.

    If a command has made that plan since, its settings are the latest word.
    """
    draft = read_draft(folder)
    if not is_file(folder / RUN_FILE):
        return draft, None
    run_file = read_bytes(folder / RUN_FILE)
    name = plan_name(run_file, first_plan(folder))
    if name not in draft.plans:
        draft.settings, draft.steps = settings_in(RUN_FILE, run_file), []
        draft.plans[name] = signature(draft.settings, Uploads(folder / INPUT))
    return draft, draft.plans[name]


@contextmanager
def editing(folder: Path, tab: str = "", change: str = "") -> Iterator["Edit"]:
    """Change the block in `folder`. The `tab` that asks can undo it, and no other."""
    store = PlanFolder(folder)
    with store.held():
        edit = Edit(folder, tab)
        yield edit
        edit.draft.changes = [*edit.draft.changes, *filter(None, [change])][-_CHANGES_KNOWN:]
        store.write(*edit.finished())


class Edit:
    """Each method changes only what it is told to, so that two tabs keep each other's work."""

    def __init__(self, folder: Path, tab: str) -> None:
        self.draft, self.uploads = draft_of(folder)[0], Uploads(folder / INPUT)
        self.settings = dict(self.draft.settings)
        self._tab, self._files = tab, dict[str, bytes | None]()
        self._drawn = {role: drawn_shapes(self.uploads, role) for role in DRAWN_FILES}
        self._shapes = dict(self._drawn)

    def type_in(self, values: Mapping[str, Any]) -> None:
        """Fill in some boxes, soundly or not."""
        for name, text in values.items():
            if name not in TYPED or not isinstance(text, str):
                raise InputError(Message("form_unknown"))
            require_no_file(name, text)
            self._set(name, text.strip())

    def choose_file(self, role: str, name: str) -> None:
        """Give `role` to one of the block's files, or to none. It is read afresh."""
        if role not in ROLES:
            raise InputError(Message("form_unknown"))
        is_drawn = name == DRAWN_FILES.get(role) and self._shapes[role]
        if name and name not in self._files and not is_drawn:
            self.uploads.path(name)
        if role == "rows" and self.settings.keys() & {"block", "rows_where"}:
            self.clear("name")  # it came with the pick
        self.clear(*HOW_TO_READ.get(role, ()))
        self._set(role, name and uploaded(name))
        if role == "zones" and is_drawn:
            self._set("a_values", "all")

    def clear(self, *names: str) -> None:
        """Leave those settings unsaid."""
        for name in names:
            self._set(name, "")

    def store(self, files: Mapping[str, bytes]) -> None:
        """Keep some files, in place of any of the same names."""
        self.uploads.require_room(files)
        self._files |= files
        for role, name in DRAWN_FILES.items():
            if name in files:
                self._shapes[role] = self._drawn[role] = drawn_shapes(files[name], role)

    def add_logs(self, sheet: str, names: Sequence[str]) -> None:
        """Have the replan of that sheet read those files too."""
        entries = self.draft.entries.setdefault(sheet, {})
        entries["log"] = "; ".join(dict.fromkeys([*parts_of(entries.get("log", "")), *names]))

    def forget(self, name: str) -> None:
        """Free the roles of a file that is to be removed. No step can bring it back into use."""
        for role in ROLES:
            if uploaded(name) in parts_of(self.settings.get(role, "")):
                self.choose_file(role, "")
        self.draft.steps = [s for s in self.draft.steps if uploaded(name) not in str(s["settings"])]

    def draw(self, form: Any) -> None:
        """Take away the shapes to `remove` and all of a kind to `clear`, and `add` some."""
        removed, added = (shapes_from(form.get(key, [])) for key in ("remove", "add"))
        every = [*chain(*self._shapes.values())]
        if not set(removed) <= set(every):
            raise InputError(Message("shape_changed_elsewhere"))
        removed += [shape for shape in every if shape.kind == form.get("clear")]
        self._redraw(removed, added)
        for role in {shape.role for shape in (*removed, *added)} - {"obstacles"}:
            is_in_use, has_other = self.settings.get(role) == DRAWN[role], role in self.settings
            if role == "rows" and (is_in_use or not has_other):
                # An outline that is drawn again keeps its rows' spacing and bearing.
                self._set(role, DRAWN[role] if self._shapes[role] else "")
            elif bool(self._shapes[role]) != is_in_use:
                self.choose_file(role, "" if is_in_use else DRAWN_FILES[role])

    def undo(self) -> None:
        """Take back this tab's latest step, but for what another has changed since."""
        own = [step for step in self.draft.steps if step["tab"] == self._tab]
        self._tab = ""
        for step in own[-1:]:
            self.draft.steps.reverse()
            self.draft.steps.remove(step)
            self.draft.steps.reverse()
            added, removed = shapes_from(step["added"]), shapes_from(step["removed"])
            if all(shape in self._shapes[shape.role] for shape in added):
                self._redraw(added, removed)
            for name, (old, new) in step["settings"].items():
                if self.settings.get(name, "") == new:
                    self._set(name, old)

    def finished(self) -> tuple[dict[str, bytes], dict[str, str | None]]:
        """The files to write, and those to delete."""
        others = parts_of(self.settings.get("obstacles", ""))
        if self._shapes["obstacles"] or self._drawn["obstacles"]:
            others = [part for part in others if part != DRAWN["obstacles"]]
            others += [DRAWN["obstacles"]] * bool(self._shapes["obstacles"])
        self._set("obstacles", "; ".join(others))
        self._remember()
        self.draft.settings = self.settings
        for role, shapes in self._shapes.items():
            if shapes != self._drawn[role]:
                self._files[DRAWN_FILES[role]] = as_geojson(shapes) if shapes else None
        files = {uploaded(name): data for name, data in self._files.items() if data is not None}
        gone = [uploaded(name) for name, data in self._files.items() if data is None]
        return files | self.draft.files(), dict.fromkeys(gone)

    def _set(self, name: str, text: str) -> None:
        self.settings[name] = text
        if not text:
            del self.settings[name]

    def _redraw(self, removed: Sequence[Shape], added: Sequence[Shape]) -> None:
        """What is added takes the place of what is removed, so that a corner keeps the focus."""
        for role in {shape.role for shape in (*removed, *added)}:
            old, name = self._shapes[role], DRAWN_FILES[role]
            if not self._drawn[role] and name in self.uploads.sizes():
                raise InputError(Message("drawing_edited", name=name))
            place = next((at for at, shape in enumerate(old) if shape in removed), len(old))
            rest = [shape for shape in old[place:] if shape not in removed]
            self._shapes[role] = [*old[:place], *(s for s in added if s.role == role), *rest]
        if sum(len(s.corners) for own in self._shapes.values() for s in own) > limits.MAX_CORNERS:
            raise InputError(Message("too_many_corners", limit=limits.MAX_CORNERS))

    def _remember(self) -> None:
        before, now = ([*chain(*each.values())] for each in (self._drawn, self._shapes))
        pairs = {
            name: (self.draft.settings.get(name, ""), self.settings.get(name, ""))
            for name in sorted({*self.draft.settings, *self.settings})
        }
        step = {
            "settings": {name: pair for name, pair in pairs.items() if pair[0] != pair[1]},
            "removed": [asdict(shape) for shape in before if shape not in now],
            "added": [asdict(shape) for shape in now if shape not in before],
        }
        if self._tab and any(step.values()):
            self.draft.steps = [*self.draft.steps, step | {"tab": self._tab}][-limits.MAX_STEPS :]
