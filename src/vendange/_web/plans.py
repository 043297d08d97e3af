"""A visitor's plan and its replans, as the page shows them."""

import shutil
import zipfile
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import IO, Any

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, Text
from vendange._common.writing import write_files
from vendange._field.field import Field
from vendange._harvest.assessment import Assessment
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.update import Update
from vendange._model.limits import Limits
from vendange._outputs.files import SUMMARY_FILE, render_outputs
from vendange._outputs.summary import summary_json
from vendange._store.contents import contents_of
from vendange._store.folder import PlanFolder
from vendange._store.logbook import open_logbook
from vendange._store.names import BLOCK_FILE, LOCK_FILE, RUN_FILE, replan_folders
from vendange._store.project import Project
from vendange._web import limits
from vendange._web.search import BackgroundSearch
from vendange._web.uploads import INPUT
from vendange._web.views import View, plan_view


@dataclass(frozen=True, slots=True)
class ShownPlan:
    """The plan or one replan: its folder, the names of its files, and what the page shows."""

    folder: Path
    names: tuple[str, ...]
    view: View


class KeptPlan:
    """A folder in the visitor's own, with copies of the files that `project` reads."""

    def __init__(self, folder: Path, project: Project) -> None:
        (folder / INPUT).mkdir(parents=True)
        for file in project.inputs():
            shutil.copyfile(file, folder / INPUT / file.name)

        def moved(value: Any) -> Any:
            if isinstance(value, tuple):
                return tuple(map(moved, value))
            return folder / INPUT / value.name if isinstance(value, Path) else value

        copied = {item.name: moved(getattr(project, item.name)) for item in fields(project)}
        self.folder, self.project = folder, Project.of(**copied | {"out": folder})
        self.sheets: list[ShownPlan] = []

    def write_plan(self, harvest: Harvest) -> None:
        """Write the first sheet."""
        contents = contents_of(harvest, self.project, self.folder)
        PlanFolder(self.folder).keep(contents)
        self._show(self.folder, contents.files, contents.assessment)

    def take_up(self, records: Mapping[str, bytes]) -> Field:
        """Fill the folder from a zip's records, draw each sheet again, and give their block."""
        # The run file is written afresh from the checked choices, so it names only their copies.
        run = replace(self.project, kept=self.folder / BLOCK_FILE).to_toml(self.folder)
        write_files(self.folder, {**records, RUN_FILE: run})
        with open_logbook(self.folder) as book:
            for sheet in (self.folder, *replan_folders(self.folder)):
                assessment = book.assessment(sheet)
                drawn = render_outputs(assessment, self.project) if assessment else {}
                drawn.setdefault(SUMMARY_FILE, summary_json(None))
                files = {name: data for name, data in drawn.items() if not (sheet / name).exists()}
                book.folder.add(sheet, files)
                self._show(sheet, drawn, assessment)
            return book.day(self.folder).field

    def replan(self, update: Update, search: BackgroundSearch) -> None:
        """Plan the rest after `update`, and add its sheet."""
        if len(self.sheets) > limits.MAX_REPLANS:
            raise InputError(Message("too_many_replans", limit=limits.MAX_REPLANS))
        with open_logbook(self.folder) as book:
            result = book.replan(update, Limits(), search.stop)
            if not search.abandoned:
                search.stage = Message("stage_fresh_sheet")
                contents = book.add(update, result, self.project)
                self._show(book.sheet, contents.files, contents.assessment, result.news)

    def undo(self) -> None:
        """Forget the latest replan."""
        if len(self.sheets) < 2:
            raise InputError(Message("no_replan_to_undo"))
        shutil.rmtree(self.sheets.pop().folder)

    def pack(self, file: IO[bytes]) -> None:
        """Write the whole folder to `file` as a zip."""
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(self.folder.rglob("*")):
                if path.is_file() and path.name != LOCK_FILE:
                    archive.write(path, path.relative_to(self.folder))

    def _show(
        self,
        folder: Path,
        names: Iterable[str],
        assessment: Assessment | None,
        messages: Sequence[Text] = (),
    ) -> None:
        self.sheets.append(ShownPlan(folder, tuple(names), plan_view(assessment, messages)))
