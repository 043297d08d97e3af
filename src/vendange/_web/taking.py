"""Which block takes a file or a pick. Other ground is another block, so that nothing leaks."""

from collections.abc import Mapping
from contextlib import nullcontext, suppress
from importlib.resources import files as shipped
from pathlib import Path, PurePosixPath

import shapely

from vendange._common.errors import InputError
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message, Text, Words, message_of
from vendange._common.writing import write_files
from vendange._reading.farm import ground_of
from vendange._reading.options import ReadingOptions
from vendange._store.draft import Typed
from vendange._store.names import RUN_FILE
from vendange._web.block import Block
from vendange._web.choices import DRAWN, files_in, uploaded
from vendange._web.edit import draft_of, editing
from vendange._web.farm import PICKED_FILE
from vendange._web.incoming import Incoming, looked_at
from vendange._web.library import Library
from vendange._web.roles import LOG, roles_by
from vendange._web.saved import files_of_zip
from vendange._web.uploads import upload_name


def open_demo(library: Library, say: Words) -> Block:
    """A fresh copy of the demo."""
    demo = shipped("vendange").joinpath("_demo").iterdir()
    block = library.create("demo")
    with looked_at({f.name: f.read_bytes() for f in demo if f.is_file()}, None, False) as incoming:
        _add(block, incoming, "", "")
    with editing(block.folder) as edit:
        edit.draft.is_demo = True
        edit.type_in({"name": say("demo_name")})
    return block


def take_files(
    library: Library, block: Block | None, given: Mapping[str, bytes], tab: str, change: str
) -> tuple[Block, list[Text]]:
    """The block that has them now, and why any were refused. If all were, nothing has changed."""
    files, refusals, is_taken = {}, list[Text](), False
    for name, content in given.items():
        try:
            if (saved := files_of_zip(upload_name(name), content)) is None:
                files[name] = content
            else:
                block, is_taken = library.create(Path(upload_name(name)).stem, saved), True
        except InputError as error:
            refusals.append(message_of(error))
    has_plan = block is not None and is_file(block.folder / RUN_FILE)
    with looked_at(files, block.uploads if block else None, has_plan) as incoming:
        refusals += incoming.refusals
        if incoming.files or incoming.settings is not None:
            with block.lock if block else nullcontext():
                is_another = block is None or _is_another(block, incoming)
            if block is None or is_another:
                rows = roles_by(incoming.guesses, {}).get("rows", "")
                block = library.create(Path(rows).stem)
            _add(block, incoming, tab, change)
        elif not is_taken:
            raise InputError([*refusals, Message("form_broken")][0])
    assert block
    return block, refusals


def take_logs(block: Block, given: Mapping[str, bytes], change: str) -> None:
    """Keep a machine's logs for the next replan, which says if they cannot be read."""
    files, sheet = {upload_name(name): content for name, content in given.items()}, _sheet_of(block)
    with looked_at({}, None, True) as incoming, editing(block.folder, change=change) as edit:
        edit.store(files)
        write_files(incoming.staged.folder, files)
        edit.add_logs(sheet, incoming.staged.main_names())


def choose_rows(library: Library, block: Block, name: str, tab: str, change: str) -> Block:
    """Make one of the block's files its rows, or those of another block."""
    if name and _is_elsewhere(block, block.uploads.path(name)):
        files, block = block.uploads.contents(name), library.create(Path(name).stem)
    else:
        files = {}
    with editing(block.folder, tab, change) as edit:
        edit.store(files)
        edit.choose_file("rows", name)
    return block


def pick(library: Library, block: Block, index: object, change: str) -> Block:
    """Plan one block of the farm's file; with None, the whole file."""
    settings = draft_of(block.folder)[0].settings
    farm = block.previews.farm(settings)[0]
    if not (index is None or (isinstance(index, int) and 0 <= index < len(farm.blocks))):
        raise InputError(Message("page_outdated"))
    if index == (picked := farm.picked(settings, block.uploads)):
        return block
    bins_by_hand = "bin" in settings and "bin" not in files_in(settings)
    is_worked_on = picked is not None and (block.previews.shapes(settings) or bins_by_hand)
    if is_worked_on or is_file(block.folder / RUN_FILE):
        name = "" if index is None else farm.name(index)
        source, block = block, library.create(name if isinstance(name, str) else "")
        _copy_the_farm(source, settings, block)
    with editing(block.folder, change=change) as edit:
        edit.draft.steps = []
        farm.pick(index, edit)
    return block


def _copy_the_farm(source: Block, settings: Typed, block: Block) -> None:
    """Its files and its machine, but nothing that was drawn or placed for the one block."""
    of_the_one = (*DRAWN.values(), uploaded(PICKED_FILE))
    with editing(block.folder) as edit:
        edit.settings |= settings
        files = files_in(settings)
        for role in {*files, "bin"}:
            own = (part for part in files.get(role, ()) if part.startswith(uploaded("")))
            parts = [part for part in own if part not in of_the_one and role != "own_plan"]
            for part in parts:
                edit.store(source.uploads.contents(PurePosixPath(part).name))
            if parts:
                edit.settings[role] = "; ".join(parts)
            else:
                edit.choose_file(role, "")


def _is_another(block: Block, incoming: Incoming) -> bool:
    draft = draft_of(block.folder)[0]
    roles = roles_by(incoming.guesses, draft.settings)
    if draft.is_demo and not (roles and roles.keys() <= {"own_plan", LOG}):
        return True
    rows = PurePosixPath((incoming.settings or {}).get("rows", "")).name or roles.get("rows")
    return rows in incoming.files and _is_elsewhere(block, incoming.staged.path(rows))


def _is_elsewhere(block: Block, rows: Path) -> bool:
    """Whether the block has ground of its own, and nothing shows that those rows are on it."""
    settings = draft_of(block.folder)[0].settings
    places = [corner for shape in block.previews.shapes(settings) for corner in shape.corners]
    with suppress(InputError):
        plan = block.in_hand()
        if view := plan.block if plan else block.previews.block(settings).view:
            places = [corner for ring in view["outline"] for corner in ring]
    if not places:
        return False
    with suppress(InputError):
        typed = {name: settings.get(name) for name in ("crs", "encoding", "decimal")}
        there = ground_of(ReadingOptions.of(rows=rows, **typed))
        return not there.intersects(shapely.multipoints([at[::-1] for at in places]).convex_hull)
    return True


def _add(block: Block, incoming: Incoming, tab: str, change: str) -> None:
    logs = [guess.name for guess in incoming.guesses if guess.role == LOG]
    sheet = _sheet_of(block) if logs else ""
    with editing(block.folder, tab, change) as edit:
        # A project file may have come before the files that it names.
        awaited = {part for parts in files_in(edit.settings).values() for part in parts}
        awaited -= {uploaded(name) for name in block.uploads.sizes()}
        edit.store(incoming.files)
        if logs:
            edit.add_logs(sheet, logs)
        if incoming.settings is not None:
            edit.settings = dict(incoming.settings)
            return
        guesses = [g for g in incoming.guesses if g.role != LOG and uploaded(g.name) not in awaited]
        for role, name in roles_by(guesses, edit.settings).items():
            edit.choose_file(role, name)


def _sheet_of(block: Block) -> str:
    with block.lock:
        if plan := block.in_hand():
            return plan.name
    raise InputError(Message("sheet_outdated"))
