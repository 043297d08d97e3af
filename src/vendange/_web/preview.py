"""A block as its files and settings now give it. It is read again only if they bear on it."""

from dataclasses import dataclass, replace
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.words.catalogue import ENGLISH, Message, Text
from vendange._field.field import Field, lay_out
from vendange._store.draft import Typed
from vendange._store.names import INPUT
from vendange._web.choices import DRAWN, SHAPES_THE_BLOCK, files_in, project_of, signature
from vendange._web.farm import FOUND_FROM, Farm
from vendange._web.search import message_for
from vendange._web.sketch import DRAWN_FILES, Shape, drawn_shapes, require_untangled
from vendange._web.uploads import Uploads
from vendange._web.views import View, block_view

# Errors that on the page are only the next question, and what it asks for.
_QUESTIONS = {
    "outline_needs_spacing": "spacing",
    "outline_needs_bearing": "bearing",
    "several_outlines": "block",
}


@dataclass(frozen=True, slots=True)
class Preview:
    """What could be read, or the `problem`.

    Beside a problem, the last `field` that was read stays on the map, so that a slip can be mended.
    """

    field: Field | None = None
    view: View | None = None
    problem: Text | None = None
    question: str | None = None


class Previews:
    """Reads the block in `folder`, and remembers the latest."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._uploads = folder, Uploads(folder / INPUT)
        self._block: tuple[Typed, Preview] = {}, Preview()
        self._farm: tuple[Typed, Farm, list[View]] = {}, Farm(), []

    def shapes(self, settings: Typed) -> list[Shape]:
        """What is drawn and in use."""
        files = files_in(settings)
        in_use = (role for role, name in DRAWN.items() if name in files.get(role, ()))
        return [shape for role in in_use for shape in drawn_shapes(self._uploads, role)]

    def farm(self, settings: Typed) -> tuple[Farm, list[View]]:
        """The blocks in the file of the rows, and the same as they are shown."""
        source = {k: v for k, v in signature(settings, self._uploads).items() if k in FOUND_FROM}
        if source != self._farm[0]:
            farm = Farm.of(settings, self._folder)
            self._farm = source, farm, farm.shown()
        return self._farm[1:]

    def block(self, settings: Typed) -> Preview:
        """The block that those settings give."""
        signed = signature(settings, self._uploads)
        source = {name: text for name, text in signed.items() if name in SHAPES_THE_BLOCK}
        if source != self._block[0]:
            self._block = source, self._read({name: settings[name] for name in source})
        preview = self._block[1]
        try:
            if preview.field and not preview.problem:
                project_of(settings, self._folder, ENGLISH)
        except InputError as error:
            return replace(preview, problem=message_for(error))
        return preview

    def _read(self, settings: Typed) -> Preview:
        try:
            require_untangled(self.shapes(settings))
            if "rows" not in settings:
                others = {*self._uploads.main_names()} - {*DRAWN_FILES.values()}
                is_lacking = others - {*self._uploads.rasters()}
                return Preview(problem=Message("no_file_for_rows") if is_lacking else None)
            project = project_of(settings, self._folder, ENGLISH)
            vineyard = project.vineyard()
            # A file called "rows" names the block after its folder, which here says nothing.
            folders = {INPUT, self._folder.name} - {Path(settings["rows"]).stem}
            nameless = (*folders, Path(DRAWN["rows"]).stem)
            if not project.name and vineyard.name in nameless:
                vineyard = replace(vineyard, name="", title=Message("my_block"))
            field = lay_out(vineyard, project.machine(), margin=project.margin)
            return Preview(field, block_view(field))
        except Exception as fault:
            problem = message_for(fault)
        question = _QUESTIONS.get(problem.key) if isinstance(problem, Message) else None
        if question == "block" and not self.farm(settings)[0].blocks:
            question = None
        last = Preview() if question else self._block[1]
        return replace(last, problem=problem, question=question)
