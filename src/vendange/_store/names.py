"""The files that make a folder a plan's, and how vendange knows the others that it wrote."""

import re
from collections.abc import Callable
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.file_names import refuse_impossible
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message

RUN_FILE = "vendange-run.toml"
BLOCK_FILE = "vendange-block.geojson"
OWN_PLAN_FILE = "vendange-own-plan.csv"
RECORD_FILE = "vendange-record.json"
REPLAN_FILE = "replan.json"
DRAFT_FILE, PAGE_FILE, INPUT = "vendange-page.toml", "vendange-page.json", "input"
UNDRIVABLE_FILE = "cannot-be-driven.html"
EARLIER, ESTATE_BLOCKS = "earlier", "blocks"
LOCK_FILE, DRAFTS = ".vendange-lock", ".vendange-drafts"

# Whether a file's content shows that vendange wrote it.
Mark = Callable[[bytes], object]

# Anyone may write these two formats, so they are known by how they are laid out.
INSTANCE_MARK: Mark = re.compile(
    rb'\{\n  "format": "vendange-instance/1",\n  "name": .*\n  "rows": \[\n    \{"id"'
).match
PLAN_MARK: Mark = re.compile(
    rb'(?s)\{\n  "format": "vendange-plan/1",\n  "status.*"trips": \[(\]|\n    \{"mode")'
).match
TRADEOFF_MARK: Mark = re.compile(rb'\{\s*"format": "vendange-tradeoff/1"').match
STUDY_MARK: Mark = re.compile(rb"format,.*\nvendange-study/1,").match
PAGE_MARK: Mark = re.compile(rb"<footer>[^<]* vendange \d").search
PICTURE_MARK: Mark = re.compile(rb"Drawn by vendange").search

_OF_A_PLAN = ("instance.json", "plan.json", "summary.json", "report.html", "sheet.pdf")
_MOST_READ = 2**28


def bears(path: Path, mark: Mark) -> bool:
    """Whether there is such a file, with that mark."""
    try:
        return is_file(path) and path.stat().st_size < _MOST_READ and bool(mark(path.read_bytes()))
    except OSError:
        return False


def refuse_foreign(target: Path, mark: Mark) -> None:
    """Stop if writing `target` would replace somebody's own file, or a part of a plan's folder."""
    refuse_impossible(target)
    if not (is_file(target) and target.stat().st_size):
        return
    if not bears(target, mark):
        raise InputError(Message("not_our_file", path=target))
    beside = (target.with_name(name) for name in (RECORD_FILE, RUN_FILE, REPLAN_FILE))
    if target.name in _OF_A_PLAN and any(map(is_file, beside)):
        raise InputError(Message("part_of_a_plan", path=target))


def is_on_page(folder: Path) -> bool:
    """Whether the web page keeps a block in `folder`, or the farm that it is a block of."""
    if folder.parent.name == ESTATE_BLOCKS and is_a_farm_on_page(folder.parents[1]):
        return True
    return is_file(folder / DRAFT_FILE)


def is_a_farm_on_page(estate: Path) -> bool:
    """Whether an estate's folder is that of a farm's file which the web page keeps."""
    return is_file(estate.parent / DRAFT_FILE)


def replan_folders(root: Path) -> list[Path]:
    """The folders in `root` that hold a replan, from the first to the latest."""
    found = (path.parent for path in root.glob(f"replan-*/{REPLAN_FILE}") if is_file(path))
    return sorted(filter(replan_number, found), key=replan_number)


def replan_number(folder: Path) -> int:
    """The number in a replan folder's name, or 0 for any other name."""
    return int(match[1]) if (match := re.fullmatch(r"replan-([0-9]{1,6})", folder.name)) else 0
