"""One visitor's files, choices, block and plan."""

import shutil
import threading
import time
from collections.abc import Callable, Mapping
from dataclasses import asdict, dataclass, fields, replace
from importlib.resources import files as shipped
from pathlib import Path
from typing import Any

import shapely

from vendange._common.errors import InputError
from vendange._files.settings import about
from vendange._planning.harvest import Harvest, plan_with
from vendange._planning.project import MACHINE, RUN_FILE, Project, require_quality_map
from vendange._planning.replan import REPLAN_SECONDS
from vendange._planning.solve import DEFAULT_SECONDS
from vendange._reports.outputs import check_choices
from vendange._reports.site import Site
from vendange._vineyard.field import Field, lay_out
from vendange._vineyard.survey.options import READING
from vendange._web.choices import Choices
from vendange._web.plan_folder import PlanFolder
from vendange._web.roles import guess_roles
from vendange._web.saved import Saved, open_saved, resume
from vendange._web.search import Search, message_for
from vendange._web.uploads import INPUT, Uploads, plain_name
from vendange._web.views import View, block_view

_SHAPES_THE_BLOCK = [
    item.name
    for item in fields(Project)
    if about(item).panel in (*READING, MACHINE) and item.name not in ("machines", "drive_back")
] + ["margin"]


@dataclass(frozen=True, slots=True)
class Block:
    """A block as it was read. `source` is all that it was made from."""

    source: tuple[Any, ...]
    field: Field
    view: View


@dataclass(frozen=True, slots=True)
class Planned:
    """A plan, and the block and choices that it was made for."""

    folder: PlanFolder
    block: Block
    choices: Choices


class Visit:
    """Everything is kept under `folder`. Hold `lock` to call any method."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.lock = threading.Lock()
        self.last_seen = time.monotonic()
        self.uploads = Uploads(folder / INPUT)
        self.choices = Choices()
        self.block: Block | None = None
        self.problem: str | None = None
        self.planned: Planned | None = None
        self.search: Search | None = None
        self._plans = 0
        self._is_demo = False

    @property
    def is_searching(self) -> bool:
        """Whether a search is running, during which nothing may be changed."""
        return self.search is not None and self.search.running

    def add(self, files: Mapping[str, bytes]) -> None:
        """Take in data files, a project file or a downloaded plan, and read the block."""
        for name, content in files.items():
            if saved := open_saved(plain_name(name), content):
                self._resume(saved)
                return
        data, choices = {}, None
        for name, content in files.items():
            if name.lower().endswith(".toml"):
                choices = Choices.from_project_file(plain_name(name), content)
            else:
                data[name] = content
        added = self.uploads.add(data)
        was_demo, self._is_demo = self._is_demo, False
        new = [self.uploads.path(name) for name in self.uploads.main_names() if name in added]
        # Somebody's own block takes nothing over from the demo.
        if was_demo and (choices or "rows" in guess_roles(new, ())):
            self._replace_all(files)
        else:
            self.choose(choices or self._with_roles_for(new))

    def open_demo(self) -> None:
        """Put the demo's files in place of the visitor's."""
        demo = shipped("vendange").joinpath("_demo").iterdir()
        self._replace_all({file.name: file.read_bytes() for file in demo if file.is_file()})
        self._is_demo = True

    def remove(self, name: str) -> None:
        """Delete an upload, and free its roles."""
        self.uploads.remove(name)
        kept = {role: file for role, file in self.choices.files.items() if file != name}
        self.choose(replace(self.choices, files=kept))

    def choose(self, choices: Choices) -> None:
        """Keep `choices`, sound or not, and read the block again if they bear on it."""
        self.choices, self.problem, self.search = choices, None, None
        if "rows" not in choices.files:
            self.block = None
            if self.uploads.sizes():
                self.problem = "No file is chosen for the rows. Choose one with --rows, or add it."
            return
        try:
            project = choices.project(self.uploads)
            source = (self.uploads.changes, *(getattr(project, n) for n in _SHAPES_THE_BLOCK))
            if self.block is None or self.block.source != source:
                self.block = self._read(project, source)
        except Exception as fault:
            # The last block that could be read stays on the map, so that a slip can be mended.
            self.problem = message_for(fault)

    def place_bins(self, points: list[tuple[float, float]]) -> None:
        """Put the bins at points of the map. With none, the best place is to be found."""
        if self.block is None:
            raise InputError("There is no map to place a bin on yet. Add the rows first.")
        places = Site(self.block.field).degrees(shapely.MultiPoint(points))
        values = {k: v for k, v in self.choices.values.items() if not k.startswith("bin")}
        if places:
            values["bin"] = "; ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in places)
            values["bin_crs"] = "EPSG:4326"
        files = {role: name for role, name in self.choices.files.items() if role != "bin"}
        self.choose(Choices(files, values))

    def plan(self) -> None:
        """Start the search. The plan before stays until this one is written."""
        project, block = self._ready()
        settings = project.settings()
        check_choices(project.export, project.language, project.paper, project.own_plan)
        require_quality_map(block.field, settings.quota)

        def work(search: Search) -> None:
            def improved(so_far: Harvest) -> None:
                search.stage = "Looking for a better plan"
                search.improved(so_far)

            harvest = plan_with(block.field, settings, on_progress=improved, stop=search.stop)
            if not search.abandoned:
                search.improved(harvest)
                search.stage = "Writing the report and the sheet"
                folder = self._new_folder(project)
                self._keep(folder, block, lambda: folder.write_plan(harvest))

        stage = "Looking for a plan" if block.field.bins else "Finding the best place for the bin"
        limit = DEFAULT_SECONDS if project.time_limit is None else project.time_limit
        self.search = Search(work, stage, limit)

    def replan(self, sheet: str, report: Mapping[str, Any]) -> None:
        """Start to plan the rest. `sheet` is the one whose trip numbers `report` uses."""
        folder = self.in_hand(sheet)
        self.search = Search(
            lambda search: folder.replan(report, search), "Planning the rest", REPLAN_SECONDS
        )

    def in_hand(self, sheet: str) -> PlanFolder:
        """The plan, if `sheet` is still its latest: another tab may have moved on."""
        if self.planned is None or sheet != self._sheet_name(self.planned):
            raise InputError("The sheet on this page is no longer the latest. Reload the page.")
        return self.planned.folder

    def view(self) -> View:
        """All that the page shows."""
        sizes, planned = self.uploads.sizes(), self.planned
        view: View = {
            "uploads": self.uploads.main_names(),
            "bytes": sum(sizes.values()),
            "choices": asdict(self.choices),
            "block": self.block.view if self.block else None,
            "problem": self.problem,
            "searching": self.is_searching,
            "failure": self.search.error if self.search else None,
            "plan": None,
        }
        if planned:
            sheet = planned.folder.sheets[-1]
            on_this_block = self.block is not None and planned.block.source == self.block.source
            view["plan"] = sheet.view | {
                "sheet": self._sheet_name(planned),
                "replans": len(planned.folder.sheets) - 1,
                "files": sheet.names,
                "fits_map": on_this_block,
                "is_current": on_this_block and planned.choices == self.choices,
            }
        return view

    def _sheet_name(self, planned: Planned) -> str:
        return planned.folder.sheets[-1].folder.relative_to(self.folder).as_posix()

    def _with_roles_for(self, new: list[Path]) -> Choices:
        files, values = self.choices.files, self.choices.values
        guessed = guess_roles([path for path in new if path.name not in files.values()], files)
        # A file of bins takes the place of those put on the map.
        if "bin" in guessed and "bin" in values:
            values = {name: text for name, text in values.items() if name not in ("bin", "bin_crs")}
        return Choices(files | guessed, values)

    def _replace_all(self, files: Mapping[str, bytes]) -> None:
        for name in self.uploads.main_names():
            self.uploads.remove(name)
        if self.planned:
            shutil.rmtree(self.planned.folder.folder)
        self.block = self.planned = None
        self.choices, self._is_demo = Choices(), False
        self.add(files)

    def _resume(self, saved: Saved) -> None:
        self._replace_all({**saved.inputs, RUN_FILE: saved.run_file})
        project, block = self._ready()
        folder = self._new_folder(project)
        self._keep(folder, block, lambda: resume(folder, saved))

    def _read(self, project: Project, source: tuple[Any, ...]) -> Block:
        vineyard = project.vineyard()
        # A file called "rows" names the block after its folder, which here says nothing.
        if not project.name and vineyard.name in (INPUT, self.folder.name):
            vineyard = replace(vineyard, name="My block")
        field = lay_out(vineyard, project.machine(), margin=project.margin)
        return Block(source, field, block_view(field))

    def _ready(self) -> tuple[Project, Block]:
        if self.problem or self.block is None:
            raise InputError(self.problem or "There is no block to plan. Add its files first.")
        project = self.choices.project(self.uploads)
        return replace(project, name=self.block.field.vineyard.name), self.block

    def _new_folder(self, project: Project) -> PlanFolder:
        self._plans += 1
        return PlanFolder(self.folder / f"plan-{self._plans}", project)

    def _keep(self, folder: PlanFolder, block: Block, write: Callable[[], None]) -> None:
        """Make `folder` the plan if `write` succeeds. Whichever is not the plan is deleted."""
        spare: PlanFolder | None = folder
        try:
            write()
            spare = self.planned.folder if self.planned else None
            self.planned = Planned(folder, block, self.choices)
        finally:
            if spare:
                shutil.rmtree(spare.folder, ignore_errors=True)
