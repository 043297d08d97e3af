"""Picking one block of a farm's file, by a click on the map."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, Text
from vendange._outputs.maps.view import rings
from vendange._reading.farm import FarmBlock, farm_blocks
from vendange._reading.options import ReadingOptions
from vendange._store.draft import Typed
from vendange._web.choices import uploaded
from vendange._web.edit import Edit
from vendange._web.sketch import geojson_of
from vendange._web.uploads import Uploads
from vendange._web.views import View

# For a block that only its outline can tell from the others.
PICKED_FILE = "picked-block.geojson"
# All that the blocks of a file are found from.
FOUND_FROM = ("rows", "crs", "rows_crs", "encoding", "decimal")

_OF_ONE_BLOCK = ("block", "rows_where", "name", "spacing", "bearing", "forecast")
_GRAIN_DEGREES = 2e-6


@dataclass(frozen=True, slots=True)
class Farm:
    """The blocks in the file of the rows, if it has several; or else its `lone` outline."""

    blocks: Sequence[FarmBlock] = ()
    lone: FarmBlock | None = None

    @classmethod
    def of(cls, settings: Typed, folder: Path) -> "Farm":
        """Only a file of the block's own is looked in, as another block may need a copy of it."""
        typed = {name: settings.get(name) for name in FOUND_FROM}
        # What cannot be read is reported when the block is.
        with suppress(InputError):
            if (rows := typed.pop("rows")) and rows.startswith(uploaded("")):
                found = farm_blocks(ReadingOptions.of(rows=folder / rows, **typed), fewest=1)
                return cls(lone=found[0]) if len(found) == 1 else cls(found)
        return cls()

    def name(self, index: int) -> Text:
        """What tells a block from the others."""
        names = [block.name for block in self.blocks]
        if names.count(name := names[index]) > 1 and name:
            return f"{name}-{names[: index + 1].count(name)}"
        return name or Message("numbered_block", number=index + 1)

    def pick(self, index: int | None, edit: Edit) -> None:
        """Have one block read; with None, the whole file."""
        edit.clear(*_OF_ONE_BLOCK)
        if index is None:
            return
        block, name = self.blocks[index], self.name(index)
        edit.settings |= _typed(block) | ({"name": name} if isinstance(name, str) else {})
        if not _typed(block):
            edit.store({PICKED_FILE: _outline_file(block)})
            edit.choose_file("block", PICKED_FILE)

    def picked(self, settings: Typed, uploads: Uploads) -> int | None:
        """Which block those settings read."""
        is_by_outline = settings.get("block") == uploaded(PICKED_FILE)
        has_outline = is_by_outline and PICKED_FILE in uploads.sizes()
        outline = uploads.path(PICKED_FILE).read_bytes() if has_outline else None

        def is_picked(block: FarmBlock) -> bool:
            if typed := _typed(block):
                return typed.items() <= settings.items()
            return has_outline and _outline_file(block) == outline

        return next((at for at, block in enumerate(self.blocks) if is_picked(block)), None)

    def shown(self) -> list[View]:
        """Each block's name and outline."""
        return [
            {"name": self.name(at), "outline": _rings(block)}
            for at, block in enumerate(self.blocks)
        ]

    def lone_outline(self) -> list[object]:
        """To show until there are rows."""
        return _rings(self.lone) if self.lone else []


def _rings(block: FarmBlock) -> list[object]:
    outline = block.outline.simplify(_GRAIN_DEGREES)
    return [ring[:, ::-1].round(7).tolist() for ring in rings(outline)]


def _typed(block: FarmBlock) -> Typed:
    typed = {"block": block.block, "rows_where": "; ".join(block.rows_where)}
    return {name: text for name, text in typed.items() if text}


def _outline_file(block: FarmBlock) -> bytes:
    return geojson_of([(block.outline, {"type": "outline"})])
