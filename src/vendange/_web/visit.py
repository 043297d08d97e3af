"""One visitor's files, choices, block and plan."""

import shutil
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass, fields, replace
from importlib.resources import files as shipped
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.settings import about
from vendange._common.words.catalogue import ENGLISH, Message, Text, words
from vendange._field.field import Field, lay_out
from vendange._harvest.harvest import Harvest
from vendange._harvest.planning import plan_field, require_quota
from vendange._harvest.replan.rest import REPLAN_SECONDS
from vendange._harvest.replan.update import Update
from vendange._harvest.settings import MACHINE
from vendange._model.limits import Limits
from vendange._reading.options import READING, ReadingOptions
from vendange._solving.own_plan import read_own_plan
from vendange._store.names import RUN_FILE
from vendange._store.project import Project
from vendange._web.choices import Choices
from vendange._web.curve import QuotaCurve
from vendange._web.farm import Farm
from vendange._web.picture import Picture, picture_of
from vendange._web.plans import KeptPlan
from vendange._web.roles import guess_roles
from vendange._web.saved import Saved, open_saved
from vendange._web.search import BackgroundSearch, message_for
from vendange._web.sketch import DRAWN_FILES, Shape, as_geojson, drawn_shapes, require_untangled
from vendange._web.uploads import INPUT, Uploads, plain_name
from vendange._web.views import View, block_view

_SHAPES_THE_BLOCK = [
    item.name
    for item in fields(Project)
    if about(item).panel in (*READING, MACHINE) and item.name not in ("machines", "drive_back")
] + ["margin"]
_DRAWN_NAME = Path(DRAWN_FILES["rows"]).stem
# Errors that on the page are only the next step, and what that step is.
_NEXT_STEPS = {
    "outline_needs_spacing": "spacing",
    "outline_needs_bearing": "bearing",
    "several_outlines": "block",
}


@dataclass(frozen=True, slots=True)
class Preview:
    """A block as it was read. `source` is all that it was made from."""

    source: tuple[Any, ...]
    field: Field
    view: View


@dataclass(frozen=True, slots=True)
class Planned:
    """A plan, and the block and choices that it was made for."""

    kept: KeptPlan
    block: Preview
    choices: Choices


class Visit:
    """Everything is kept under `folder`. Hold `lock` to call any method."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.lock = threading.Lock()
        self.last_seen = time.monotonic()
        self.uploads = Uploads(folder / INPUT)
        self.choices = Choices()
        self.block: Preview | None = None
        self.problem: Text | None = None
        self.planned: Planned | None = None
        self.search: BackgroundSearch | None = None
        self.language = ENGLISH
        self._farm = Farm()
        self._before_drawing: dict[str, Choices] = {}
        self._curve: QuotaCurve | None = None
        self._picture: tuple[object, Picture] | None = None
        self._plans = 0
        self._is_demo = False

    @property
    def is_searching(self) -> bool:
        """Whether a search is running, during which nothing may be changed."""
        return self.search is not None and self.search.running

    @property
    def searches(self) -> list[BackgroundSearch]:
        """The latest search for a plan, and the latest for the quota's curve."""
        return [each for each in (self.search, self._curve and self._curve.search) if each]

    def add(self, files: Mapping[str, bytes]) -> None:
        """Take in data files, a project file or a downloaded plan, and read the block."""
        for name, content in files.items():
            if saved := open_saved(plain_name(name), content):
                self._resume(saved)
                return
        data, choices = {}, None
        for name, content in files.items():
            if name.lower().endswith(".toml"):
                choices = Choices.from_project_file(plain_name(name), content, self.language)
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
        self.choices = choices = choices.following(self.choices)
        self.problem = self.search = None
        try:
            self._farm = self._farm.after(choices, self.uploads)
            require_untangled(self._drawn())
            if "rows" not in choices.files:
                self.block = None
                if set(self.uploads.main_names()) - {*DRAWN_FILES.values(), *self.uploads.rasters}:
                    raise InputError(Message("no_file_for_rows"))
                return
            project = self._project()
            source = (self.uploads.changes, *(getattr(project, n) for n in _SHAPES_THE_BLOCK))
            if self.block is None or self.block.source != source:
                self._stop_the_curve()
                self.block = self._read(project, source)
        except Exception as fault:
            # The last block that could be read stays on the map, so that a slip can be mended.
            self.problem = message_for(fault)
            if self._next_step():
                self.block = None

    def draw(self, shapes: Sequence[Shape], bearing: str | None) -> None:
        """Make `shapes` all that is drawn, and take the rows' `bearing` if it is given."""
        before, choices = self._drawn(), self.choices
        for role, name in DRAWN_FILES.items():
            now = [shape for shape in shapes if shape.role == role]
            if now == [shape for shape in before if shape.role == role]:
                continue
            if now:
                self.uploads.add({name: as_geojson(now)})
                if choices.files.get(role) != name:
                    self._before_drawing[role] = choices
                choices = choices.with_drawing(role)
            else:
                self.uploads.remove(name)
                earlier = self._before_drawing.pop(role, Choices())
                choices = choices.without_drawing(role, earlier, self.uploads)
        if bearing is not None:
            rest = choices.without("bearing")
            choices = replace(rest, values=rest.values | {"bearing": bearing}) if bearing else rest
        self.choose(choices)

    def remove_bins(self) -> None:
        """Leave the bin's place to be found, whether bins were drawn, typed or in a file."""
        if DRAWN_FILES["bin"] in self.uploads.sizes():
            self.uploads.remove(DRAWN_FILES["bin"])
        self.choose(self.choices.without("bin", "bin_where", "bin_crs"))

    def pick(self, index: int | None) -> None:
        """Plan one block of the farm; with None, the whole file."""
        choices = self._farm.pick(index, self.choices, self.uploads)
        self.block = None
        self.choose(choices)

    def picture(self, name: str) -> Picture:
        """One of the rasters, to lie under the map."""
        path, crs = self.uploads.path(name), self.choices.values.get("crs")
        is_zones = self.choices.files.get("zones") == name
        own_crs = self.choices.values.get("zones_crs") if is_zones else None
        source = name, self.uploads.added_at[name], crs, own_crs
        if self._picture is None or self._picture[0] != source:
            self._picture = source, picture_of(path, ReadingOptions.of(crs=crs, zones_crs=own_crs))
        return self._picture[1]

    def curve(self, may_start: bool) -> View:
        """What each quota costs, as far as that is known. Asking starts the search for it."""
        if self.problem or self.block is None or not self.block.field.has_quality_map:
            return {"running": False, "points": []}
        field, settings = self.block.field, self._project()
        if not (self._curve and self._curve.is_for(field, settings)):
            self._stop_the_curve()
            if self.is_searching or not may_start:
                return {"running": True, "points": []}
            self._curve = QuotaCurve(field, settings, self._curve)
        return self._curve.view()

    def plan(self) -> None:
        """Start the search. The plan before stays until this one is written."""
        project, block = self._ready()
        require_quota(block.field, project)
        if project.own_plan:
            read_own_plan(project.own_plan)
        curve = self._stop_the_curve()

        def work(search: BackgroundSearch) -> None:
            def improved(so_far: Harvest) -> None:
                search.stage = Message("stage_improving")
                search.improved(so_far)

            if curve:
                curve.wait()
            harvest = plan_field(block.field, project, on_progress=improved, stop=search.stop)
            if not search.abandoned:
                search.improved(harvest)
                search.stage = Message("stage_writing")
                folder = self._new_folder(project)

                def write() -> Preview:
                    folder.write_plan(harvest)
                    return block

                self._keep(folder, write)

        stage = Message("stage_planning" if block.field.bins else "stage_placing_bin")
        limit = Limits(project.time_limit).seconds
        self.search = BackgroundSearch(work, stage, limit)

    def replan(self, sheet: str, update: Update) -> None:
        """Start to plan the rest. `sheet` is the one whose trip numbers `update` uses."""
        folder = self.in_hand(sheet)
        self._stop_the_curve()
        self.search = BackgroundSearch(
            lambda search: folder.replan(update, search),
            Message("stage_replanning"),
            REPLAN_SECONDS,
        )

    def in_hand(self, sheet: str) -> KeptPlan:
        """The plan, if `sheet` is still its latest: another tab may have moved on."""
        if self.planned is None or sheet != self._sheet_name(self.planned):
            raise InputError(Message("sheet_outdated"))
        return self.planned.kept

    def view(self) -> View:
        """All that the page shows."""
        sizes, planned = self.uploads.sizes(), self.planned
        view: View = {
            "uploads": self.uploads.main_names(),
            "bytes": sum(sizes.values()),
            "choices": asdict(self.choices),
            "block": self.block.view if self.block else None,
            "problem": self.problem,
            "next_step": self._next_step(),
            "shapes": [
                asdict(shape) | {"tangled": shape.crosses_itself} for shape in self._drawn()
            ],
            "farm": self._farm.view(self.choices, self.uploads),
            "rasters": {name: self.uploads.added_at[name] for name in self.uploads.rasters},
            "searching": self.is_searching,
            "failure": self.search.error if self.search else None,
            "plan": None,
        }
        if planned:
            sheet = planned.kept.sheets[-1]
            on_this_block = self.block is not None and planned.block.source == self.block.source
            view["plan"] = sheet.view | {
                "sheet": self._sheet_name(planned),
                "replans": len(planned.kept.sheets) - 1,
                "files": sheet.names,
                "fits_map": on_this_block,
                "is_current": on_this_block and planned.choices == self.choices,
            }
        return view

    def _drawn(self) -> list[Shape]:
        return drawn_shapes(self.uploads, self.choices.files)

    def _project(self) -> Project:
        return self.choices.project(self.uploads, self.language)

    def _next_step(self) -> str | None:
        step = _NEXT_STEPS.get(self.problem.key) if isinstance(self.problem, Message) else None
        return None if step == "block" and not self._farm.blocks else step

    def _stop_the_curve(self) -> QuotaCurve | None:
        if self._curve:
            self._curve.give_way()
        return self._curve

    def _sheet_name(self, planned: Planned) -> str:
        return planned.kept.sheets[-1].folder.relative_to(self.folder).as_posix()

    def _with_roles_for(self, new: list[Path]) -> Choices:
        files, values = self.choices.files, self.choices.values
        unused = [path for path in new if path.name not in files.values()]
        as_drawn = {
            role: name for role, name in DRAWN_FILES.items() if self.uploads.folder / name in unused
        }
        roles = {shape.role for shape in drawn_shapes(self.uploads, as_drawn)}
        drawn = {role: name for role, name in as_drawn.items() if role in roles}
        guessed = guess_roles([path for path in unused if path.name not in drawn.values()], files)
        # A file of bins takes the place of those that were typed.
        if "bin" in guessed and "bin" in values:
            values = {name: text for name, text in values.items() if name not in ("bin", "bin_crs")}
        choices = Choices(files | guessed, values)
        for role in drawn:
            choices = choices.without(role).with_drawing(role)
        return choices

    def _replace_all(self, files: Mapping[str, bytes]) -> None:
        for name in self.uploads.main_names():
            self.uploads.remove(name)
        if self.planned:
            shutil.rmtree(self.planned.kept.folder)
        self.block = self.planned = None
        self._before_drawing.clear()
        self.choices, self._is_demo = Choices(), False
        self.add(files)

    def _resume(self, saved: Saved) -> None:
        self._replace_all({**saved.inputs, RUN_FILE: saved.run_file})
        # Files that are refused today may have been planned once, and that plan must still open.
        project = self._project() if self.problem else self._ready()[0]
        folder = self._new_folder(project)

        def take_up() -> Preview:
            field = folder.take_up(saved.records)
            view = block_view(field)
            if self.block and self.block.view["vines"] == view["vines"]:
                return self.block
            return Preview((), field, view)

        planned = self._keep(folder, take_up)
        self.block = self.block or planned.block

    def _read(self, project: Project, source: tuple[Any, ...]) -> Preview:
        vineyard = project.vineyard()
        # A file called "rows" names the block after its folder, which here says nothing.
        if not project.name and vineyard.name in (INPUT, self.folder.name, _DRAWN_NAME):
            vineyard = replace(vineyard, name=words(self.language)("my_block"))
        field = lay_out(vineyard, project.machine(), margin=project.margin)
        return Preview(source, field, block_view(field))

    def _ready(self) -> tuple[Project, Preview]:
        if self.problem or self.block is None:
            raise InputError(self.problem or Message("no_block_to_plan"))
        project, field = self._project(), self.block.field
        # With one quality the page shows no quota, though it keeps one for when zones are added.
        quota = project.quota if field.has_quality_map else None
        return replace(project, name=field.vineyard.name, quota=quota), self.block

    def _new_folder(self, project: Project) -> KeptPlan:
        self._plans += 1
        return KeptPlan(self.folder / f"plan-{self._plans}", project)

    def _keep(self, folder: KeptPlan, write: Callable[[], Preview]) -> Planned:
        """Make `folder` the plan if `write` gives its block. The folder that is not is deleted."""
        spare: KeptPlan | None = folder
        try:
            block = write()
            spare = self.planned.kept if self.planned else None
            self.planned = Planned(folder, block, self.choices)
            return self.planned
        finally:
            if spare:
                shutil.rmtree(spare.folder, ignore_errors=True)
