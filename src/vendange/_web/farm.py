"""Picking one block of a farm's file, by a click on the map."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message
from vendange._outputs.maps.view import rings
from vendange._reading.farm import FarmBlock, farm_blocks
from vendange._reading.options import ReadingOptions
from vendange._web.choices import Choices
from vendange._web.sketch import geojson_of
from vendange._web.uploads import Uploads
from vendange._web.views import View

# For a block that only its outline can tell from the others.
PICKED_FILE = "picked-block.geojson"

_READING = ("crs", "rows_crs", "encoding", "decimal")
_GRAIN_DEGREES = 2e-6


@dataclass(frozen=True, slots=True)
class Farm:
    """The blocks in the file of the rows. `source` is all that they were found from."""

    source: tuple[object, ...] = ()
    blocks: Sequence[FarmBlock] = ()
    shown: Sequence[View] = ()

    def after(self, choices: Choices, uploads: Uploads) -> "Farm":
        """The farm that these choices give. Its file is read again only if need be."""
        # What cannot be read is reported when the block is.
        with suppress(InputError):
            path = uploads.path(choices.files.get("rows", ""))
            typed = {name: choices.values.get(name) for name in _READING}
            source = (path, uploads.added_at[path.name], typed)
            if source == self.source:
                return self
            blocks = farm_blocks(ReadingOptions.of(rows=path, **typed))
            return Farm(source, blocks, [_shown(each, n) for n, each in enumerate(blocks, 1)])
        return Farm()

    def pick(self, index: int | None, choices: Choices, uploads: Uploads) -> Choices:
        """The choices for one block; with None, for the whole file."""
        if index is not None and not 0 <= index < len(self.blocks):
            raise InputError(Message("page_outdated"))
        choices = choices.without("block", "rows_where", "name", "bearing")
        if PICKED_FILE in uploads.sizes():
            uploads.remove(PICKED_FILE)
        if index is None:
            return choices
        block = self.blocks[index]
        values = choices.values | _typed(block) | ({"name": block.name} if block.name else {})
        if _typed(block):
            return Choices(choices.files, values)
        uploads.add({PICKED_FILE: _outline_file(block)})
        return Choices(choices.files | {"block": PICKED_FILE}, values)

    def view(self, choices: Choices, uploads: Uploads) -> View | None:
        """Each block's name and outline, and which is picked."""
        if not self.blocks:
            return None
        is_by_outline = choices.files.get("block") == PICKED_FILE in uploads.sizes()
        outline = uploads.path(PICKED_FILE).read_bytes() if is_by_outline else None

        def is_picked(block: FarmBlock) -> bool:
            if typed := _typed(block):
                return typed.items() <= choices.values.items()
            return is_by_outline and _outline_file(block) == outline

        picked = next((at for at, block in enumerate(self.blocks) if is_picked(block)), None)
        return {"blocks": self.shown, "picked": picked}


def _typed(block: FarmBlock) -> dict[str, str]:
    typed = {"block": block.block, "rows_where": "; ".join(block.rows_where)}
    return {name: text for name, text in typed.items() if text}


def _outline_file(block: FarmBlock) -> bytes:
    return geojson_of([(block.outline, {"type": "outline"})])


def _shown(block: FarmBlock, number: int) -> View:
    outline = rings(block.outline.simplify(_GRAIN_DEGREES))
    return {
        "name": block.name or Message("numbered_block", number=number),
        "outline": [ring[:, ::-1].round(7).tolist() for ring in outline],
    }
