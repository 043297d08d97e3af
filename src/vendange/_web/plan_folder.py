"""A plan and its replans, in a folder such as `vendange plan` and `vendange replan` write."""

import shutil
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import IO, Any

from vendange._common.errors import InputError
from vendange._common.writing import write_files
from vendange._planning.harvest import Harvest
from vendange._planning.project import RUN_FILE, Project
from vendange._planning.replan import replan
from vendange._planning.replan_files import RECORD_FILE, open_logbook
from vendange._reports.outputs import render_outputs
from vendange._reports.savings import rivals
from vendange._web import limits
from vendange._web.search import Search
from vendange._web.uploads import INPUT
from vendange._web.views import View, route_view, standing_view


@dataclass(frozen=True, slots=True)
class Sheet:
    """The plan or one replan: its folder, the names of its files, and what the page shows."""

    folder: Path
    names: tuple[str, ...]
    view: View


class PlanFolder:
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
        self.sheets: list[Sheet] = []

    def write_plan(self, harvest: Harvest, records: Mapping[str, bytes] | None = None) -> None:
        """Write the first sheet, and the file by which the run can be repeated."""
        project = self.project.with_bin_of(harvest.field)
        run = {RUN_FILE: project.to_toml(self.folder).encode(errors="replace")}
        self.write(self.folder, harvest, {**(records or {}), **run})

    def replan(self, report: Mapping[str, Any], search: Search) -> None:
        """Plan the rest after `report`, which has the arguments of `replan`, and add its sheet."""
        if len(self.sheets) > limits.MAX_REPLANS:
            raise InputError(
                f"The page keeps at most {limits.MAX_REPLANS} replans. Download everything, "
                "and go on with `vendange replan`."
            )
        book = open_logbook(self.folder)
        result = replan(book.day, **report, stop=search.stop)
        if not search.abandoned:
            search.stage = "Writing the fresh sheet"
            record = {RECORD_FILE: book.record(report, result).encode(errors="replace")}
            self.write(book.out, result.harvest, record, result.messages)

    def undo(self) -> None:
        """Forget the latest replan."""
        if len(self.sheets) < 2:
            raise InputError("There is no replan to take back.")
        shutil.rmtree(self.sheets.pop().folder)

    def pack(self, file: IO[bytes]) -> None:
        """Write the whole folder to `file` as a zip."""
        with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
            for path in sorted(self.folder.rglob("*")):
                if path.is_file():
                    archive.write(path, path.relative_to(self.folder))

    def write(
        self,
        out: Path,
        harvest: Harvest | None,
        records: Mapping[str, bytes],
        messages: Sequence[str] = (),
    ) -> None:
        """Add a sheet: every output of `harvest`, with `records` beside or in place of them."""
        own_plan = None if self.sheets else self.project.own_plan
        files: dict[str, bytes] = {}
        view: View = {"headline": "All picked", "explanation": "", "figures": [], "trips": []}
        if harvest:
            say = {"language": self.project.language, "paper": self.project.paper}
            files = render_outputs(harvest, self.project.export, own_plan=own_plan, **say)
            view = standing_view(harvest) | route_view(harvest)
            found = rivals(harvest, own_plan) if harvest.trips else []
            messages = [*messages, *(text for r in found for text in (r.sentence, *r.faults[:5]))]
        files |= records
        write_files({out / name: content for name, content in files.items()})
        self.sheets.append(Sheet(out, tuple(files), view | {"messages": messages}))
