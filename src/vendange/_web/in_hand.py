"""The plan in a block's folder, as the page shows it. The folder is the only record of it."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from vendange._common.limits import read_bytes
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message, Text, Words
from vendange._field.field import Field
from vendange._harvest.assessment import Assessment
from vendange._harvest.replan.events import Picked
from vendange._outputs.files import REPORT_FILE, SUMMARY_FILE
from vendange._store.folder import PlanFolder
from vendange._store.logbook import open_logbook
from vendange._store.names import EARLIER, REPLAN_FILE, RUN_FILE, replan_folders
from vendange._store.replan_file import chain_to, links_in, sheet_name
from vendange._store.taps import read_taps
from vendange._web.driver import driver_view
from vendange._web.views import View, block_view, night_view, plan_view, told


def latest_sheet(root: Path) -> Path:
    """The folder of the sheet in hand."""
    return root / next(reversed(links_in(root)), "")


@dataclass(eq=False)
class InHand:
    """The sheet of that `name`, which lies in `sheet`. Once all is picked it has no `assessment`.

    Attributes
    ----------
    morning
        The whole block, as it was planned.
    news
        What the replan that made it had to say.
    """

    root: Path
    sheet: Path
    name: str
    morning: Field
    assessment: Assessment | None
    news: Sequence[Text] = ()
    _told: dict[str, View] = field(default_factory=dict)
    _steps: dict[str, list[View]] = field(default_factory=dict)

    @classmethod
    def opened(cls, root: Path) -> "InHand":
        """From the folder alone."""
        with open_logbook(root) as book:
            morning, assessment = book.day(root).field, book.assessment(book.sheet)
            news: list[Text] = []
            if assessment:
                notes = assessment.harvest.field.remarks.notes
                news += [note for note in notes if note not in morning.remarks.notes]
            elif kg := json.loads(read_bytes(book.sheet / REPLAN_FILE)).get("shortfall_kg"):
                news.append(Message("quota_missed", kg=kg))
            return cls(root, book.sheet, sheet_name(root, book.sheet), morning, assessment, news)

    @cached_property
    def replans(self) -> int:
        """How many led to this sheet."""
        return len(chain_to(None if self.sheet == self.root else self.sheet.name, self.root))

    @cached_property
    def block(self) -> View:
        """The block that was planned."""
        return block_view(self.morning)

    def view(self, say: Words) -> View:
        """Its figures, its trips, its night and its files."""
        if say.code not in self._told:
            view = plan_view(self.assessment, self.news, self.morning)
            self._told[say.code] = told(view, say) | night_view(self.assessment, say)
        files = [name for name in PlanFolder(self.sheet).own_files() if "vendange-" not in name]
        return self._told[say.code] | {
            "sheet": self.name,
            "folder": self.sheet.relative_to(self.root).as_posix(),
            "replans": self.replans,
            "files": files,
            "tapped": [*dict.fromkeys(self._tapped())],
        }

    def _tapped(self) -> Iterator[str]:
        """The rows of this sheet that a driver has marked as done."""
        for event in (tap.event for tap in read_taps(self.root)):
            if self.assessment and isinstance(event, Picked):
                left = self.assessment.harvest.field
                yield from (p.row for p in left.parts_between(event.row, event.start, event.stop))

    def steps(self, say: Words) -> list[View]:
        """For the driver's view."""
        if say.code not in self._steps:
            self._steps[say.code] = driver_view(self.assessment, self.replans, say)
        return self._steps[say.code]


def earlier_plans(root: Path) -> list[View]:
    """Those that were set aside, from the latest."""
    found = [path.parent for path in root.glob(f"{EARLIER}-*/{RUN_FILE}")]
    found.sort(key=lambda folder: (folder / RUN_FILE).stat().st_mtime_ns, reverse=True)
    return [
        {
            "folder": folder.name,
            "state": state_of(folder),
            "set_aside": datetime.fromtimestamp((folder / RUN_FILE).stat().st_mtime).isoformat(),
            "report": is_file(folder / REPORT_FILE) and REPORT_FILE,
        }
        for folder in found
    ]


def summary_of(root: Path, *, latest: bool = False) -> Mapping[str, Any]:
    """What summary.json says, which the first release did not write."""
    sheet = [root, *replan_folders(root)][-1] if latest else root
    try:
        return dict(json.loads((sheet / SUMMARY_FILE).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def state_of(root: Path) -> Message:
    """How far a block has come, by a glance at its folder."""
    if not is_file(root / RUN_FILE):
        return Message("state_unplanned")
    summary, is_begun = summary_of(root, latest=True), bool(replan_folders(root))
    if summary.get("rows") == 0:
        return Message("all_picked")
    if summary.get("can_be_driven") is False or summary.get("trips") == 0:
        return Message("state_no_plan")
    if not (seconds := summary.get("expected_finish_seconds")):
        return Message("state_begun" if is_begun else "state_planned")
    counts = {name: Message(name, count=summary.get(name)) for name in ("rows", "trips")}
    key = "state_begun_with" if is_begun else "state_planned_with"
    return Message(key, **counts, seconds=seconds)
