"""What a folder knows of its own plan: the files written, the sheet, and what led to it."""

import hashlib
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import shapely

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._field.field import Field
from vendange._field.rows.cutting import strip_between
from vendange._field.rows.strip import Strip
from vendange._harvest.advice import Advice
from vendange._harvest.bin_place import BinSaving
from vendange._harvest.harvest import Harvest, OwnWay
from vendange._harvest.replan.events import KINDS, Event
from vendange._harvest.risk.steps import Way
from vendange._harvest.settings import Settings
from vendange._model.instance import Instance
from vendange._model.result import Result
from vendange._solvers.problem import Route
from vendange._store.names import RECORD_FILE
from vendange._store.stored import DAMAGE, read_stored, remarks_in, said, stored_json

RECORD_FORMAT = "vendange-record/1"

# A record may have come by mail, and what it lists is moved and deleted.
_PLAIN_NAME = re.compile(r"(TASKDATA/)?\w[\w.-]*", re.ASCII)
_FIGURES = (
    "whole",
    "place",
    "part",
    "parts",
    "area",
    "total",
    "a_forward",
    "a_backward",
    "a_mapped",
)

Sheet = Mapping[str, Any]


@dataclass(frozen=True, slots=True)
class Record:
    """The content of a folder's record.

    Attributes
    ----------
    files
        A digest of each file that vendange wrote there, by name.
    sheet
        The rows and bins of its plan, and what is not in the plan's own file. See `sheet_of`.
    events
        For a replan, what had happened since the sheet before.
    """

    files: Mapping[str, str] = field(default_factory=dict)
    has_plan: bool = False
    sheet: Sheet | None = None
    events: Sequence[Event] = ()

    def listing(self, files: Mapping[str, bytes]) -> "Record":
        """The same, with these files as well."""
        return replace(self, files={**self.files, **{n: digest(d) for n, d in files.items()}})

    def to_json(self) -> bytes:
        """The file's text."""
        names = {kind: name for name, kind in KINDS.items()}
        events = [{"event": names[type(event)], **asdict(event)} for event in self.events]
        content = {"format": RECORD_FORMAT, "files": self.files, "has_plan": self.has_plan}
        return stored_json(content | {"events": events} | dict(self.sheet or {}))


def digest(content: bytes) -> str:
    """Enough to tell whether a file has been changed."""
    return hashlib.sha256(content).hexdigest()[:16]


def read_record(folder: Path) -> Record:
    """The record in `folder`."""
    return read_stored(folder / RECORD_FILE, RECORD_FORMAT, record_from)


def record_from(content: dict[str, Any]) -> Record:
    """The record in a file's content."""
    del content["format"]
    files, has_plan, events = (content.pop(key) for key in ("files", "has_plan", "events"))
    if not all(map(_PLAIN_NAME.fullmatch, files)):
        raise ValueError
    events = [KINDS[event.pop("event")](**event) for event in events]
    return Record(files, bool(has_plan), content or None, events)


def sheet_of(harvest: Harvest, advice: Advice | None = None) -> Sheet:
    """All that it takes, with the block and the settings, to have it again with no search."""
    result, saving, own = harvest.result, harvest.bin_saving, harvest.own_way
    return rows_of(harvest.field) | {
        "quota": harvest.settings.quota,
        "ending": result.ending,
        "reason": result.why,
        "bin_saving": saving and asdict(saving),
        "least_seconds": harvest.least_seconds,
        "advice": asdict(advice or Advice()),
        "own_way": own and {"trips": own.trips, **asdict(own.way)},
    }


def rows_of(field: Field) -> dict[str, Any]:
    """The part of a sheet that `field_of` goes by."""
    vineyard = field.vineyard
    bins = zip(field.numbers_of_bins, field.bins, strict=True)
    return {
        "name": vineyard.title or vineyard.name,
        "notes": list(vineyard.remarks.notes),
        "warnings": list(vineyard.remarks.warnings),
        "margin": str(field.margin),
        "bins": [{"number": number, "at": place.coords[0]} for number, place in bins],
        "rows": [
            {"id": strip.id, "row": strip.row}
            | {"head": strip.line.coords[0], "tail": strip.line.coords[-1]}
            | {name: getattr(strip, name) for name in _FIGURES}
            for strip in field.strips
        ],
    }


def field_of(block: Field, sheet: Sheet, folder: Path) -> Field:
    """A block as the sheet in `folder` has it: with its bins, its rows' parts and their loads."""
    try:
        bins = tuple(shapely.Point(each["at"]) for each in sheet["bins"])
        numbers = tuple(int(each["number"]) for each in sheet["bins"])
        moved = block if bins == block.bins else block.with_bins(bins, keep_heads=True)
        name = said(sheet["name"])
        title = name if isinstance(name, Message) else None
        return replace(
            moved,
            vineyard=replace(
                moved.vineyard, name=str(name), title=title, remarks=remarks_in(sheet)
            ),
            margin=Fraction(sheet["margin"]),
            strips=tuple(_strips(block, sheet["rows"], folder)),
            bin_numbers=() if numbers == moved.numbers_of_bins else numbers,
        )
    except InputError:
        raise
    except DAMAGE as error:
        damaged = Message("stored_damaged", path=folder / RECORD_FILE, format=RECORD_FORMAT)
        raise InputError(damaged) from error


def _strips(block: Field, rows: Sequence[Mapping[str, Any]], folder: Path) -> Iterator[Strip]:
    for row in rows:
        ends = shapely.points([row["head"], row["tail"]])
        if not (strip := strip_between(block.layout, row["row"], *ends)):
            raise InputError(Message("row_not_in_block", folder=folder, row=row["id"]))
        figures = {name: type(getattr(strip, name))(row[name]) for name in _FIGURES}
        yield replace(strip, id=str(row["id"]), **figures)


def harvest_of_sheet(
    field: Field, settings: Settings, sheet: Sheet, instance: Instance, plan: Result
) -> Harvest:
    """The harvest that was planned, from the sheet's `field` and its two files."""
    settings = replace(settings, quota=sheet["quota"])
    saving = BinSaving(**sheet["bin_saving"]) if sheet.get("bin_saving") else None
    result = replace(plan, ending=sheet.get("ending"), why=said(sheet.get("reason", "")))
    own_way = _own_way(**sheet["own_way"]) if sheet.get("own_way") else None
    now = replace(replace(settings, quota="0").instance(field), min_a=instance.min_a)
    if now.is_like(instance):
        return Harvest(
            field, settings, instance, result, saving, sheet.get("least_seconds"), own_way
        )
    # The trips were planned on other roads, so what was proved of them no longer holds.
    harvest = Harvest(field, settings, now, result, saving).with_trips(result.trips)
    return replace(harvest, own_way=own_way)


def _own_way(trips: Any, shifts: Any, by_eye: bool, until_full: bool, last_bins: Any) -> OwnWay:
    routes = tuple(tuple(Route(*said(route)) for route in own) for own in shifts)
    return OwnWay(Way(routes, by_eye, until_full, said(last_bins)), said(trips))
