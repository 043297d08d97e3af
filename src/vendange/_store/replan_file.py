"""replan.json: which sheet a report was about, its words, and what came of it."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.words.catalogue import Message
from vendange._harvest.replan.rest import Replan
from vendange._harvest.replan.update import Update
from vendange._outputs.files import PLAN_FILE
from vendange._store.names import REPLAN_FILE, replan_folders
from vendange._store.record import digest
from vendange._store.stored import read_stored

REPLAN_FORMAT = "vendange-replan/1"


@dataclass(frozen=True, slots=True)
class Link:
    """A replan's place in its day: the digest of the first plan, and the folder that it follows."""

    first_plan: str
    follows: str | None
    report: Update


def replan_json(link: Link, result: Replan) -> bytes:
    """The file's text."""
    on_a, on_b = result.day.progress.factors
    content = {
        "format": REPLAN_FORMAT,
        "first_plan": link.first_plan,
        "follows": link.follows,
        "report": link.report.to_dict(),
        "a_factor": on_a,
        "b_factor": on_b,
        "a_sorted_kg": round(result.a_kg, 1),
        "shortfall_kg": round(result.shortfall_kg, 1),
        "rows_left": [strip.id for strip in result.day.left.strips],
    }
    return (json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode(errors="replace")


def first_plan(root: Path) -> str:
    """The digest by which replans know the plan in `root`."""
    return digest(read_bytes(root / PLAN_FILE))


def sheet_name(root: Path, sheet: Path) -> str:
    """What tells that sheet from any other, of this plan or of another."""
    report = "" if sheet == root else digest(read_bytes(sheet / REPLAN_FILE))
    return f"{first_plan(root)}-{report}"


def links_in(root: Path) -> dict[str, Link]:
    """The replans of the plan in `root`, by their folders' names, from the first to the latest."""
    links = {
        folder.name: read_stored(folder / REPLAN_FILE, REPLAN_FORMAT, _link)
        for folder in replan_folders(root)
    }
    plan = first_plan(root)
    return {name: link for name, link in links.items() if link.first_plan == plan}


def chain_to(name: str | None, root: Path) -> list[Path]:
    """The folders of the replans that led to the one of that `name`, and then its own."""
    links, chain = links_in(root), []
    while name is not None:
        if name not in links:
            raise InputError(Message("replan_astray", path=root / name, folder=root))
        chain.append(root / name)
        name = links.pop(name).follows
    return chain[::-1]


def _link(content: dict[str, Any]) -> Link:
    if not isinstance(content["follows"], str | None):
        raise TypeError
    return Link(content["first_plan"], content["follows"], Update(**content["report"]))
