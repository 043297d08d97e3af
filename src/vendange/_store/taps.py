"""What the drivers have tapped on their phones. It counts in each replan of that plan."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Literal, get_args

from vendange._common.settings import is_file
from vendange._harvest.replan.events import AtBin, Picked
from vendange._model.instance import Direction
from vendange._model.result import Mode
from vendange._store.stored import read_stored, stored_json

TAPS_FILE, TAPS_FORMAT = "vendange-taps.json", "vendange-taps/1"

# A row is done, the hoppers were emptied after it, or they were full in mid-row and emptied.
Kind = Literal["done", "emptied", "full"]


@dataclass(frozen=True, slots=True)
class Tap:
    """One tap on the `sheet` of that `machine`, and what it says has happened."""

    id: str
    sheet: str
    machine: int
    kind: Kind
    event: Picked | AtBin

    @classmethod
    def of(cls, content: Any) -> "Tap":
        """From plain data. What is not a tap raises one of `stored.DAMAGE`."""
        kind, told = _one(content["kind"], Kind), content["event"]
        event: Picked | AtBin
        if kind == "done":
            way, mode = _one(told["direction"], Direction), _one(told["mode"], Mode)
            start, stop = sorted(round(1000 * told[end]) / 1000 for end in ("start", "stop"))
            row, load, time = (str(told[key]) for key in ("row", "load", "time"))
            event = Picked(row, start, stop, way, mode, load, time)
        else:
            event = AtBin(int(told["number"]), str(told["time"]))
        return cls(str(content["id"]), str(content["sheet"]), int(content["machine"]), kind, event)


def read_taps(root: Path) -> list[Tap]:
    """Those on the plan in `root` and on its replans, in the order in which they came."""
    if not is_file(root / TAPS_FILE):
        return []
    return read_stored(root / TAPS_FILE, TAPS_FORMAT, lambda file: [*map(Tap.of, file["taps"])])


def taps_json(taps: Sequence[Tap]) -> bytes:
    """The file's text."""
    return stored_json({"format": TAPS_FORMAT, "taps": [asdict(tap) for tap in taps]})


def _one(word: Any, literal: Any) -> Any:
    if word not in get_args(literal):
        raise ValueError(word)
    return word
