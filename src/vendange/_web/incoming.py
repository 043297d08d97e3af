"""Files that are dropped on the page. They are looked at elsewhere, before a block takes them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from tempfile import TemporaryDirectory

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Text, message_of
from vendange._common.writing import write_files
from vendange._gis.limits import MAX_PROJECT_BYTES, within_limit
from vendange._store.draft import Typed, settings_in
from vendange._web.choices import confined
from vendange._web.roles import Guess, guesses_for
from vendange._web.uploads import Uploads, upload_name


@dataclass(slots=True)
class Incoming:
    """What can be taken of some files, which lie in `staged` meanwhile.

    Attributes
    ----------
    guesses
        Of what each file is for.
    settings
        Those of a project file among them.
    refusals
        Why each of the others cannot.
    """

    staged: Uploads
    files: dict[str, bytes] = field(default_factory=dict)
    guesses: list[Guess] = field(default_factory=list)
    settings: Typed | None = None
    refusals: list[Text] = field(default_factory=list)


@contextmanager
def looked_at(
    given: Mapping[str, bytes], held: Uploads | None, has_plan: bool
) -> Iterator[Incoming]:
    """`given`, beside any of their parts that a block has already `held`."""
    files = {upload_name(name): content for name, content in given.items()}
    with TemporaryDirectory(prefix="vendange-") as folder:
        incoming = Incoming(staged := Uploads(Path(folder, "input")))
        for name in [name for name in files if name.lower().endswith(".toml")]:
            content = files.pop(name)
            with _refusing(incoming):
                within_limit(len(content), MAX_PROJECT_BYTES, "bytes", name)
                incoming.settings = confined(settings_in(name, content))
        staged.require_room(files)
        stems = {_stem(name) for name in files}
        parts = (name for name in (held.sizes() if held else ()) if _stem(name) in stems)
        write_files(staged.folder, {n: held.path(n).read_bytes() for n in parts if held} | files)
        for name in staged.main_names():
            if new := [part.name for part in staged.parts(name) if part.name in files]:
                with _refusing(incoming):
                    # A part that comes later, such as a .prj, changes no role.
                    if name in files:
                        incoming.guesses += guesses_for(staged.path(name), has_plan)
                    incoming.files |= {part: files[part] for part in new}
        yield incoming


def _stem(name: str) -> str:
    return name.partition(".")[0].lower()


@contextmanager
def _refusing(incoming: Incoming) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        incoming.refusals.append(message_of(error))
