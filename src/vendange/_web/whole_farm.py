"""All the blocks of a farm's file at once. Each gets a folder of its own, inside the farm's."""

import json
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import fields
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, Text, Words
from vendange._estate.file import NOT_SHARED
from vendange._estate.folders import DOUBTS, SUMMARY_FILES
from vendange._estate.plan import plan_estate
from vendange._store.draft import Draft
from vendange._store.record import read_record
from vendange._store.stored import DAMAGE, said
from vendange._web.choices import defaults, project_of
from vendange._web.search import BackgroundSearch
from vendange._web.views import View

FARM = "farm"


def plan_farm(folder: Path, draft: Draft, say: Words) -> Callable[[BackgroundSearch], None]:
    """The work of planning it. Blocks that are begun keep their sheets."""
    project, entries = project_of(draft.settings, folder, say.code), draft.entries.get(FARM, {})
    named = {*draft.settings, *defaults(say.code), "export"} - {*NOT_SHARED, "quota"}
    shared = {item.name: getattr(project, item.name) for item in fields(project)}
    shared = {name: value for name, value in shared.items() if name in named}
    quota = project.quota if project.zones or project.quality_column else None

    def work(search: BackgroundSearch) -> None:
        def progress(stage: str, done: int, total: int) -> None:
            key = {"plans": "farm_planning", "reports": "farm_writing"}.get(stage, "farm_reading")
            search.stage = Message(key, done=done, total=total)

        estate = plan_estate(
            [project.rows],
            quota,
            out=folder / FARM,
            stop_at=entries.get("stop"),
            on_progress=progress,
            stop=search.stop,
            min_lot=entries.get("min_lot"),
            **shared,
        )
        faults = [block for block in estate.blocks if block.why]
        if faults and len(faults) == len(estate.blocks):
            raise InputError(faults[0].why)
        if estate.cost is None:
            raise InputError(estate.why)
        if faults:
            names = [block.label for block in faults]
            search.outcome = Message("blocks_left_out", names=names, why=faults[0].why)

    return work


def has_farm(folder: Path) -> bool:
    """Whether all its blocks have been planned."""
    return farm_view(folder, "") is not None


def farm_view(folder: Path, name: str) -> View | None:
    """The farm's figures and its blocks in their order, if the block of that `name` has them."""
    try:
        estate = json.loads((folder / FARM / SUMMARY_FILES[0]).read_bytes())
        return _view(estate, _doubts(folder / FARM) or estate["warnings"], name)
    except (OSError, *DAMAGE):
        return None


def _doubts(folder: Path) -> Sequence[Text]:
    with suppress(InputError):
        return tuple(said((read_record(folder).sheet or {}).get(DOUBTS, [])))
    return ()


def _view(estate: Mapping[str, Any], doubts: Sequence[Text], name: str) -> View | None:
    if estate["cost"] is None:
        return None
    time = Message("as_duration", seconds=estate["expected_seconds"])
    waiting = estate["expected_waiting_seconds"]
    detail = Message("with_waiting", seconds=waiting) if waiting else Message("in_all_blocks")
    figures: list[tuple[Text, ...]] = [(Message("money_time"), time, detail)]
    if estate["stop"]:
        hours = Message("from_to", start=estate["start"], stop=estate["stop"])
        figures.append((Message("nights_title"), str(len(estate["nights"])), hours))
    if estate["quota_kg"]:
        met = Message("quota_met_in", kg=estate["quota_kg"], chance=estate["quota_met_chance"])
        figures.append((Message("a_sorted"), Message("as_tonnes", kg=estate["a_kg"]), met))
    blocks = {block["id"]: block for block in estate["blocks"] if "trips" in block}
    order = [stint["id"] for night in estate["nights"] for stint in night["blocks"]]
    left_out = [block["id"] for block in estate["blocks"] if block["error"]]
    return {
        "figures": figures,
        "warnings": [*doubts, *(Message("block_left_out", block=each) for each in left_out)],
        "blocks": [_block(blocks[each], name) for each in dict.fromkeys([*order, *blocks])],
        "report": f"{FARM}/{SUMMARY_FILES[1]}",
    }


def _block(block: Mapping[str, Any], farm: str) -> View:
    key = "farm_block_sorted" if block["quota_kg"] else "farm_block"
    facts = {"seconds": block["expected_seconds"], "kg": block["quota_kg"]}
    return {
        "block": f"{farm}/{FARM}/blocks/{block['id']}",
        "title": block["name"],
        "facts": Message(key, trips=Message("trips", count=block["trips"]), **facts),
    }
