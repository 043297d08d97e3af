"""A day on disk: the first plan, and a folder inside its own for each report and fresh sheet.

The state of the day is worked out from the events in those folders, so none is ever changed,
and deleting the latest takes its report back.
"""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime
from functools import cached_property
from pathlib import Path

from vendange._check import check
from vendange._common.errors import InputError
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message, words
from vendange._field.field import Field, lay_out
from vendange._harvest.advice import Advice
from vendange._harvest.assessment import Assessment, assess
from vendange._harvest.harvest import Harvest
from vendange._harvest.replan.day import Day
from vendange._harvest.replan.events import AtBin, Picked
from vendange._harvest.replan.hearing import hear
from vendange._harvest.replan.rest import Replan, plan_the_rest
from vendange._harvest.replan.update import Update
from vendange._harvest.review.review import Review
from vendange._model.files import read_instance, read_plan
from vendange._model.limits import Limits
from vendange._outputs.files import (
    FIXED_FILES,
    INSTANCE_FILE,
    PLAN_FILE,
    REPORT_FILE,
    render_outputs,
)
from vendange._outputs.review.files import closing_files
from vendange._outputs.settings import Outputs
from vendange._reading.log.options import LogOptions
from vendange._solving.own_plan import read_own_plan
from vendange._store.block_file import read_block
from vendange._store.contents import Contents
from vendange._store.folder import PlanFolder
from vendange._store.names import (
    BLOCK_FILE,
    RECORD_FILE,
    REPLAN_FILE,
    RUN_FILE,
    is_on_page,
    replan_number,
)
from vendange._store.project_file import load_project
from vendange._store.record import (
    Record,
    field_of,
    harvest_of_sheet,
    read_record,
    rows_of,
    sheet_of,
)
from vendange._store.replan_file import (
    Link,
    chain_to,
    first_plan,
    links_in,
    replan_json,
    sheet_name,
)
from vendange._store.taps import read_taps


class Logbook:
    """A plan's folder, held by `open_logbook`.

    Attributes
    ----------
    sheet
        The folder of the sheet in hand: the latest, unless another was named.
    seen
        The one that was in hand when the caller came, before any wait for the folder.
    restored
        The files that were brought back, as a run had been killed in replacing them.
    """

    def __init__(self, folder: PlanFolder, sheet: Path, seen: Path, restored: list[str]) -> None:
        self.folder, self.root = folder, folder.path
        self.sheet, self.seen, self.restored = sheet, seen, restored
        self.project = load_project(self.root)

    def day(self, sheet: Path) -> Day:
        """The day as it stood when `sheet` was written."""
        chain = [] if sheet == self.root else chain_to(sheet.name, self.root)
        day = Day.of(self._field(self.root), self.project, read_plan(self.root / PLAN_FILE).trips)
        if not chain:
            return day
        reports = [tuple(read_record(folder).events) for folder in chain]
        day = replace(day, events=sum(reports, ()), replans=len(chain), latest=reports[-1])
        left = self._field(sheet).at_the_pace_of(day.settings.machine())
        return replace(
            day, left=left, trips=read_plan(sheet / PLAN_FILE).trips if left.strips else ()
        )

    @property
    def is_begun(self) -> bool:
        """Whether any row has been reported as picked, or tapped as done."""
        tapped = (tap.event for tap in read_taps(self.root))
        return any(isinstance(event, Picked) for event in (*tapped, *self.day(self.sheet).events))

    def harvest(self, sheet: Path) -> Harvest | None:
        """The plan in `sheet`; None if every row was picked."""
        day = self.day(sheet)
        if not day.left.strips:
            return None
        files = read_instance(sheet / INSTANCE_FILE), read_plan(sheet / PLAN_FILE)
        settings = day.settings_for_the_rest(0) if day.replans else day.settings
        stored = read_record(sheet).sheet or {}
        harvest = harvest_of_sheet(day.left, settings, stored, *files)
        if harvest.result.trips and (
            violations := check(harvest.instance, harvest.result).violations
        ):
            fault = violations[0].message
            raise InputError(Message("saved_unsound", source=sheet / PLAN_FILE, fault=fault))
        return harvest

    def assessment(self, sheet: Path) -> Assessment | None:
        """That plan, with all that its outputs show."""
        if not (harvest := self.harvest(sheet)):
            return None
        own = self.project.own_plan if sheet == self.root else None
        advice = Advice(**(read_record(sheet).sheet or {}).get("advice", {}))
        return assess(harvest, read_own_plan(own) if own else None, advice)

    def log_options(self, given: LogOptions) -> LogOptions:
        """A file that names no coordinate system is taken to have that of the block's files."""
        return replace(given, crs=given.crs or self.project.crs)

    def replan(self, update: Update, limits: Limits, stop: threading.Event | None = None) -> Replan:
        """Plan the rest after `update`, whose trip numbers are those of the sheet `seen`."""
        if self.restored and update.names_trips:
            raise InputError(Message("sheet_in_doubt", folder=self.root))
        before = self.day(self.sheet)
        update = replace(update, reading=self.log_options(update.reading))
        taps = read_taps(self.root)
        if taps and taps[-1].sheet == sheet_name(self.root, self.seen) and not update.bin:
            last = taps[-1].event
            here = last.number if isinstance(last, AtBin) else None
            update = replace(update, at_bin=here if update.at_bin is None else update.at_bin)
        rows = [tap.event for tap in taps if isinstance(tap.event, Picked)]
        heard = hear(before if self.seen == self.sheet else self.day(self.seen), update, rows)
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        events = [replace(each, time=each.time or now) for each in heard.events]
        return plan_the_rest(before, replace(heard, events=events), limits, stop)

    def add(self, update: Update, result: Replan, outputs: Outputs) -> Contents:
        """Write the next replan's folder, which is then the sheet in hand."""
        harvest = result.harvest
        assessment, account = assess(harvest) if harvest else None, None
        if assessment:
            files = render_outputs(assessment, outputs, is_on_page(self.root))
        else:
            account = Review(result.findings, self.harvest(self.root), result.day)
            files = closing_files(account, words(outputs.language))
        follows = None if self.sheet == self.root else self.sheet.name
        files[REPLAN_FILE] = replan_json(Link(first_plan(self.root), follows, update), result)
        record = Record(
            has_plan=bool(harvest and harvest.can_be_driven),
            sheet=sheet_of(assessment.harvest, assessment.advice)
            if assessment
            else rows_of(result.day.left),
            events=result.day.latest,
        ).listing(files)
        name = f"replan-{max(map(replan_number, self.root.iterdir())) + 1}"
        files[RECORD_FILE] = record.to_json()
        self.folder.write({f"{name}/{file}": content for file, content in files.items()})
        self.sheet = self.seen = self.root / name
        return Contents(files, record, assessment, account)

    def take_back(self) -> None:
        """Set the replan in hand aside, so that the sheet before it is in hand again."""
        if self.sheet == self.root:
            raise InputError(Message("no_replan_to_undo"))
        self.folder.write({}, {self.sheet.name: self.folder.free_place("taken-back")})

    def export(self, outputs: Outputs, *, with_report: bool) -> list[str]:
        """Write the exports of the sheet in hand, and give their names."""
        assessment = self.assessment(self.sheet)
        if assessment and assessment.harvest.trespasses:
            raise InputError(Message("nothing_for_the_cab", folder=self.sheet))
        if not (assessment and assessment.rehearsal):
            raise InputError(Message("nothing_to_export", folder=self.sheet))
        left_alone = FIXED_FILES if with_report else (*FIXED_FILES, REPORT_FILE)
        drawn = render_outputs(assessment, outputs, is_on_page(self.root))
        files = {name: content for name, content in drawn.items() if name not in left_alone}
        self.folder.add(self.sheet, files)
        return list(files)

    @cached_property
    def block(self) -> Field:
        """The block as it was read."""
        return lay_out(read_block(self.root / BLOCK_FILE).vineyard, self.project.machine())

    def _field(self, sheet: Path) -> Field:
        return field_of(self.block, read_record(sheet).sheet or {}, sheet)


@contextmanager
def open_logbook(path: Path) -> Iterator[Logbook]:
    """Hold a plan's folder, to go on from its latest sheet, or from a replan folder in it."""
    is_replan = is_file(path / REPLAN_FILE)
    root = path.parent if is_replan and path.name.startswith("replan-") else path
    root = path.resolve().parent if is_replan and root == path else root
    if not is_file(root / RUN_FILE):
        raise InputError(Message("not_a_plans_folder", folder=root, file=RUN_FILE))

    def in_hand() -> Path:
        return root / (path.resolve().name if is_replan else next(reversed(links_in(root)), ""))

    seen, plan = in_hand(), first_plan(root)
    folder = PlanFolder(root)
    with folder.held() as restored:
        if first_plan(root) != plan and not restored:
            raise InputError(Message("plan_replaced", folder=root))
        folder.migrate()
        sheet = in_hand()
        yield Logbook(folder, sheet, seen if seen.exists() and not restored else sheet, restored)
