"""One block that the page has open. All that it knows is in its folder, or can be found again."""

import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.settings import is_file
from vendange._common.words.catalogue import ENGLISH, Message, Words, words
from vendange._field.field import Field
from vendange._harvest.harvest import Harvest
from vendange._harvest.planning import plan_field
from vendange._harvest.replan.rest import REPLAN_SECONDS
from vendange._model.limits import Limits
from vendange._outputs.files import PLAN_FILE
from vendange._outputs.verdict import verdict
from vendange._solving.own_plan import read_own_plan
from vendange._store.contents import contents_of
from vendange._store.folder import PlanFolder
from vendange._store.logbook import Logbook, open_logbook
from vendange._store.names import INPUT, RUN_FILE
from vendange._store.project import Project
from vendange._store.record import digest
from vendange._store.replan_file import sheet_name
from vendange._web.choices import SHAPES_THE_BLOCK, project_of, shown, signature
from vendange._web.curve import QuotaCurve
from vendange._web.day import update_of
from vendange._web.edit import draft_of, editing, plan_name
from vendange._web.in_hand import InHand, earlier_plans, latest_sheet, summary_of
from vendange._web.preview import Previews
from vendange._web.search import BackgroundSearch, message_for
from vendange._web.uploads import Uploads
from vendange._web.views import View, told
from vendange._web.whole_farm import FARM, farm_view, plan_farm


class Block:
    """The block in `folder`, which the page knows by `name`. Hold `lock` to call any method."""

    def __init__(self, folder: Path, name: str) -> None:
        self.folder, self.name = folder, name
        self.lock = threading.RLock()
        self.uploads, self.previews = Uploads(folder / INPUT), Previews(folder)
        self.search: BackgroundSearch | None = None
        self._curve: QuotaCurve | None = None
        self._in_hand: InHand | None = None

    @property
    def is_searching(self) -> bool:
        """Whether a plan is being worked out."""
        return self.search is not None and self.search.running

    @property
    def searches(self) -> list[BackgroundSearch]:
        """The latest search for a plan, and the latest for the quota's curve."""
        return [each for each in (self.search, self._curve and self._curve.search) if each]

    def version(self) -> str:
        """What changes whenever the block does, by this page, another, or a command."""
        paths = [*self.folder.glob("[!.]*"), *self.uploads.folder.glob("*")]
        stamps = []
        for path in paths:
            with suppress(FileNotFoundError):  # a plan is being set aside
                stamps.append((path.name, (at := path.lstat()).st_mtime_ns, at.st_ino))
        return digest(repr([sorted(stamps), id(self.search), self.is_searching]).encode())

    def in_hand(self, sheet: str | None = None) -> InHand | None:
        """The plan. If a `sheet` is named it must be the latest: another tab may have moved on."""
        PlanFolder(self.folder).put_right()
        name = None
        if is_file(self.folder / RUN_FILE):
            name = sheet_name(self.folder, latest_sheet(self.folder))
        if sheet not in (None, name):
            raise InputError(Message("sheet_outdated"))
        if name and not (self._in_hand and self._in_hand.name == name):
            self._in_hand = InHand.opened(self.folder)
        return self._in_hand if name else None

    def view(self, say: Words, tab: str) -> View:
        """All that the page shows."""
        is_searching, search, plan, fault = self.is_searching, self.search, None, None
        try:
            plan = self.in_hand()
        except InputError as error:  # the block can still be planned afresh
            fault = message_for(error)
        version = self.version()
        draft, planned = draft_of(self.folder)
        settings, preview = draft.settings, self.previews.block(draft.settings)
        farm, blocks = self.previews.farm(settings)
        now = signature(settings, self.uploads)
        changed = {name for name, _ in now.items() ^ (planned or {}).items()}
        fits_map = plan and not changed & SHAPES_THE_BLOCK
        view: View = {
            "version": version,
            "uploads": self.uploads.main_names(),
            "choices": shown(settings),
            "problem": preview.problem,
            "question": preview.question,
            "shapes": [
                asdict(shape) | {"tangled": shape.crosses_itself}
                for shape in self.previews.shapes(settings)
            ],
            "can_undo": any(step["tab"] == tab for step in draft.steps),
            "farm": {"blocks": blocks, "picked": farm.picked(settings, self.uploads)}
            if blocks
            else None,
            "outline": [] if preview.view else farm.lone_outline(),
            "farm_plan": farm_view(self.folder, self.name),
            "farm_entries": draft.entries.get(FARM, {}),
            "rasters": self.uploads.rasters(),
            "searching": is_searching,
            "failure": (search and not is_searching and search.outcome) or fault,
            "earlier": earlier_plans(self.folder),
            "block": preview.view,
        }
        # Files may read otherwise today than when the plan was made.
        if plan and fits_map and plan.block["vines"] != (preview.view or {}).get("vines"):
            view["block"] = plan.block
        view = {**told(view, say), "plan": None}
        if plan:
            entries = draft.entries.get(plan.name, {})
            own: View = {"fits_map": fits_map, "is_current": not changed, "entries": entries}
            view["plan"] = plan.view(say) | own
        return view

    def curve(self, may_start: bool) -> View:
        """What each quota costs, as far as that is known. Asking starts the search for it."""
        settings = draft_of(self.folder)[0].settings
        preview = self.previews.block(settings)
        if preview.problem or not (preview.field and preview.field.has_quality_map):
            return {"running": False, "points": []}
        project = project_of(settings, self.folder, ENGLISH)
        if not (self._curve and self._curve.is_for(preview.field, project)):
            self._stop_the_curve()
            if self.is_searching or not may_start:
                return {"running": True, "points": []}
            self._curve = QuotaCurve(preview.field, project, self._curve)
        return self._curve.view()

    def plan(self, say: Words) -> None:
        """Start the search. The plan in hand stays until there is another to set it aside."""
        draft, planned = draft_of(self.folder)
        preview, now = self.previews.block(draft.settings), signature(draft.settings, self.uploads)
        if preview.problem or preview.field is None:
            raise InputError(preview.problem or Message("no_block_to_plan"))
        field, project = _named(preview.field, project_of(draft.settings, self.folder, say.code))
        store = PlanFolder(self.folder).check(project)
        if project.own_plan:
            read_own_plan(project.own_plan)
        to_beat = summary_of(self.folder).get("expected_finish_seconds", 0) if now == planned else 0

        def work(search: BackgroundSearch) -> None:
            def improved(so_far: Harvest) -> None:
                search.stage = Message("stage_improving")
                search.improved(so_far)

            harvest = plan_field(field, project, on_progress=improved, stop=search.stop)
            if search.abandoned:
                return
            is_rival = search.stop.is_set() and harvest.can_be_driven and to_beat
            if is_rival and harvest.rehearsal.outcomes.mean_finish > to_beat - 1:
                search.outcome = Message("stopped_no_better")
                return
            search.improved(harvest)
            search.stage = Message("stage_writing")
            contents = contents_of(harvest, project, self.folder)
            plan = digest(contents.files[PLAN_FILE])
            with editing(self.folder) as edit:
                edit.draft.plans[plan_name(contents.files[RUN_FILE], plan)] = now
            if store.keep(contents)[0]:
                root, name = self.folder, sheet_name(self.folder, self.folder)
                self._in_hand = InHand(root, root, name, harvest.field, contents.assessment)
            else:
                headline, why = verdict(harvest)
                search.outcome = Message("plan_stays", headline=headline, why=why)

        stage = "stage_planning" if field.bins else "stage_placing_bin"
        self._start(work, stage, Limits(project.time_limit).seconds)

    def plan_all(self, say: Words) -> None:
        """Start to plan every block of the farm's file."""
        self._start(plan_farm(self.folder, draft_of(self.folder)[0], say), "stage_planning", 0)

    def replan(self, sheet: str) -> None:
        """Start to plan the rest, from what has been entered and tapped on that `sheet`."""
        plan, draft = self.in_hand(sheet), draft_of(self.folder)[0]
        assert plan
        on_the_map = self.previews.block(draft.settings).view or {"bins": []}
        bins = [(lon, lat) for lat, lon in (each["at"] for each in on_the_map["bins"])]
        update = update_of(draft.entries.get(sheet, {}), draft.settings, self.uploads, bins)

        def work(search: BackgroundSearch) -> None:
            with open_logbook(self.folder) as book:
                _require_latest(book, sheet)
                result = book.replan(update, Limits(), search.stop)
                if not search.abandoned:
                    search.stage = Message("stage_fresh_sheet")
                    assessment = book.add(update, result, book.project).assessment
                    fresh = book.sheet, sheet_name(book.root, book.sheet)
                    self._in_hand = InHand(book.root, *fresh, plan.morning, assessment, result.news)

        self._start(work, "stage_replanning", REPLAN_SECONDS)

    def take_back(self, sheet: str) -> None:
        """Go back to the sheet before that one."""
        with open_logbook(self.folder) as book:
            _require_latest(book, sheet)
            book.take_back()

    def bring_back(self, place: str) -> None:
        """Go back to a plan that was set aside."""
        if place not in (each["folder"] for each in earlier_plans(self.folder)):
            raise InputError(Message("page_outdated"))
        PlanFolder(self.folder).bring_back(place)

    def _start(self, work: Callable[[BackgroundSearch], None], stage: str, limit: float) -> None:
        curve = self._stop_the_curve()

        def after_the_curve(search: BackgroundSearch) -> None:
            if curve:
                curve.wait()
            work(search)

        self.search = BackgroundSearch(after_the_curve, Message(stage), limit)

    def _stop_the_curve(self) -> QuotaCurve | None:
        if self._curve:
            self._curve.give_way()
        return self._curve


def _named(field: Field, project: Project) -> tuple[Field, Project]:
    """With one quality the page shows no quota, though it keeps one for when zones are added."""
    name = words(project.language).tell(field.vineyard.title or field.vineyard.name)
    quota = project.quota if field.has_quality_map else None
    named = replace(field, vineyard=replace(field.vineyard, name=name, title=None))
    return named, replace(project, name=name, quota=quota)


def _require_latest(book: Logbook, sheet: str) -> None:
    if sheet_name(book.root, book.sheet) != sheet:
        raise InputError(Message("sheet_outdated"))
