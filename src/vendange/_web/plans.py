"""A visitor's plan and its replans, as the page shows them."""

import shutil
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, Text
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.day import Update
from vendange._harvest.replan.rest import plan_the_rest
from vendange._model.limits import Limits
from vendange._runs.folder import Contents, PlanFolder
from vendange._runs.logbook import open_logbook
from vendange._runs.project import Project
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

    def write_plan(self, harvest: Harvest, records: Mapping[str, bytes] | None = None) -> None:
        """Write the first sheet."""
        folder = PlanFolder.of(self.project, self.folder)
        self._add(folder, folder.draw(harvest, self.project, records))

    def write_replan(
        self,
        path: Path,
        harvest: Harvest | None,
        records: Mapping[str, bytes],
        messages: Sequence[Text] = (),
    ) -> None:
        """Write a later one."""
        folder = PlanFolder.of(self.project, path, is_replan=True)
        self._add(folder, folder.draw(harvest, records=records), messages)

    def replan(self, update: Update, search: BackgroundSearch) -> None:
        """Plan the rest after `update`, and add its sheet."""
        if len(self.sheets) > limits.MAX_REPLANS:
            raise InputError(Message("too_many_replans", limit=limits.MAX_REPLANS))
        book = open_logbook(self.folder)
        result = plan_the_rest(book.day, update, Limits(), search.stop)
        if not search.abandoned:
            search.stage = Message("stage_fresh_sheet")
            self.write_replan(book.out, result.harvest, book.record(update, result), result.news)

    def undo(self) -> None:
        """Forget the latest replan."""
        if len(self.sheets) < 2:
            raise InputError(Message("no_replan_to_undo"))
        shutil.rmtree(self.sheets.pop().folder)

    def pack(self, file: IO[bytes]) -> None:
        """Write the whole folder to `file` as a zip."""
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(self.folder.rglob("*")):
                if path.is_file():
                    archive.write(path, path.relative_to(self.folder))

    def _add(self, folder: PlanFolder, contents: Contents, messages: Sequence[Text] = ()) -> None:
        folder.store(contents)
        view = plan_view(contents.assessment, messages)
        self.sheets.append(ShownPlan(folder.path, tuple(contents.files), view))
