"""The folder of blocks: listing them, opening one, and making or deleting one."""

import os
import re
import shutil
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from http import HTTPStatus
from itertools import count
from pathlib import Path, PurePosixPath
from tempfile import mkdtemp

from send2trash import send2trash

from vendange._common.errors import InputError
from vendange._common.file_names import plain_name
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message
from vendange._common.writing import rename, unwritable, write_files
from vendange._reading import vocabulary
from vendange._store.draft import Draft, read_draft
from vendange._store.names import DRAFT_FILE, EARLIER, INPUT, RUN_FILE
from vendange._web import limits
from vendange._web.block import Block
from vendange._web.choices import DRAWN
from vendange._web.in_hand import InHand, state_of, summary_of
from vendange._web.saved import confine
from vendange._web.views import View
from vendange._web.whole_farm import has_farm

_UNNAMED = "block"
_DEEPEST = 5
_KEPT_OPEN = 8
_CLOSING_SECONDS = 1.0


class Refusal(Exception):
    """A request that is sound, but cannot be met now."""

    def __init__(self, code: HTTPStatus, why: Message) -> None:
        self.code, self.why = code, why


def is_block(folder: Path) -> bool:
    """Whether the page or a command has written a block in `folder`."""
    return is_file(folder / RUN_FILE) or is_file(folder / DRAFT_FILE)


def discard(*paths: Path) -> None:
    """To the system's bin for deleted files, as a command's folder may hold anything."""
    try:
        send2trash(list(paths))
    except OSError as error:
        raise InputError(Message("not_discarded", name=paths[0].name)) from error


class Library:
    """The blocks in `folder`. Each is known by its path from there."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.resolve()
        self._open: dict[str, Block] = {}
        self._lock = threading.RLock()

    def listed(self) -> list[View]:
        """Each block with its state, from the one that was last changed. Nothing is written."""
        return sorted(map(self._entry, self._folders()), key=lambda e: e["changed"], reverse=True)

    def inside(self, name: str) -> Path:
        """A path from the folder, unless it leads out of it or to something hidden."""
        parts = PurePosixPath(name).parts
        with suppress(OSError, ValueError):
            path = self.folder.joinpath(*parts)
            if parts and all(plain_name(part) == part for part in parts) and path.resolve() == path:
                return path
        raise Refusal(HTTPStatus.NOT_FOUND, Message("block_gone"))

    def find(self, name: str) -> Block:
        """The block of that name."""
        if not is_block(folder := self.inside(name)):
            raise Refusal(HTTPStatus.NOT_FOUND, Message("block_gone"))
        with self._lock:
            name = folder.relative_to(self.folder).as_posix()
            self._open[name] = self._open.pop(name) if name in self._open else Block(folder, name)
            for old in list(self._open.values())[:-_KEPT_OPEN]:
                if not any(search.running for search in old.searches):
                    del self._open[old.name]
            return self._open[name]

    def create(self, like: str = "", files: Mapping[str, bytes] | None = None) -> Block:
        """An empty block, or the one that a zip's `files` hold. Its folder is named `like` that."""
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            staged = Path(mkdtemp(dir=self.folder, prefix=".")) / "block"
        except OSError as error:
            raise unwritable(self.folder, error) from error
        try:
            write_files(staged, files or Draft().files())
            confine(staged)
            if is_file(staged / RUN_FILE):
                InHand.opened(staged)  # one that is damaged must leave nothing behind
            stem = _UNNAMED if vocabulary.role_by_name(like) else plain_name(like[:60] or _UNNAMED)
            with self._lock:
                names = (f"{stem}-{number}" if number > 1 else stem for number in count(1))
                name = next(name for name in names if not os.path.lexists(self.folder / name))
                rename(staged, self.folder / name)
        finally:
            shutil.rmtree(staged.parent, ignore_errors=True)
        return self.find(name)

    def delete(self, block: Block) -> None:
        """Remove a block's folder, with all that is in it."""
        for search in block.searches:
            search.abandon()
            search.wait(_CLOSING_SECONDS)
        with self._lock:
            discard(block.folder)
            self._open.pop(block.name, None)

    def start_search(self, block: Block, start: Callable[[], None]) -> None:
        """Call `start`, unless the block or the computer is busy."""
        with self._lock:
            if block.is_searching:
                raise Refusal(HTTPStatus.CONFLICT, Message("still_planning"))
            if sum(each.is_searching for each in self._open.values()) >= limits.MAX_SEARCHES:
                raise Refusal(HTTPStatus.CONFLICT, Message("computer_busy"))
        start()

    def has_room_for_a_curve(self) -> bool:
        """Whether the computer has a core to spare."""
        with self._lock:
            searches = (search for block in self._open.values() for search in block.searches)
            return sum(search.running for search in searches) < limits.MAX_SEARCHES

    def close(self) -> bool:
        """Stop every search. True if they have all ended."""
        with self._lock:
            searches = [search for block in self._open.values() for search in block.searches]
        for search in searches:
            search.abandon()
        deadline = time.monotonic() + _CLOSING_SECONDS
        for search in searches:
            search.wait(deadline - time.monotonic())
        return not any(search.running for search in searches)

    def _folders(self) -> Iterator[Path]:
        for path, inner, _ in os.walk(self.folder):
            folder = Path(path)
            is_one = folder != self.folder and is_block(folder)
            its_own = (INPUT, f"{EARLIER}-") if is_one else ()
            is_deep = len(folder.relative_to(self.folder).parts) >= _DEEPEST
            inner[:] = [n for n in inner if not (is_deep or n.startswith((".", *its_own)))]
            if is_one:
                yield folder

    def _entry(self, folder: Path) -> View:
        name, title = folder.relative_to(self.folder).as_posix(), summary_of(folder).get("name")
        with suppress(InputError):  # opening it says what is wrong
            settings = read_draft(folder).settings
            title = settings.get("name") or title
            if not title and settings.get("rows") == DRAWN["rows"]:
                title = Message("my_block")
        if not title and (unnamed := re.fullmatch(rf"{_UNNAMED}(?:-(\d+))?", folder.name)):
            title = Message("numbered_block", number=unnamed[1] or "1")
        state = Message("state_farm") if has_farm(folder) else state_of(folder)
        if (block := self._open.get(name)) and block.is_searching:
            state = Message("state_planning")
        changed = datetime.fromtimestamp(folder.stat().st_mtime).isoformat(timespec="seconds")
        return {"name": name, "title": title or folder.name, "state": state, "changed": changed}
