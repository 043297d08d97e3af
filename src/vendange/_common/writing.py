"""Writing results so that a full disk, a locked file or a kill leaves earlier ones whole."""

import errno
import json
import os
import secrets
import shutil
import stat
import time
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from itertools import takewhile
from pathlib import Path

from vendange._common.errors import InputError
from vendange._common.file_names import refuse_impossible
from vendange._common.words.catalogue import Message, system_cause

_JOURNAL = "renames.json"
_ELSEWHERE = Message("another_folder")
# Enough for a name such as earlier-10/replan-10/TASKDATA/TASKDATA.XML.
_ROOM_IN_A_FOLDER = 60
# What Windows says while any program has a file open: access denied, and sharing violation.
_HELD_ON_WINDOWS = (5, 32)
_PATIENCE_SECONDS = 2.0


def writable_folder(out: Path | None) -> Path:
    """`out`, once it is known that a folder can be there."""
    if out is None:
        raise InputError(Message("folder_missing"))
    refuse_impossible(out, _ROOM_IN_A_FOLDER)
    # On Windows, even the drive may be missing.
    nearest = next(filter(os.path.lexists, (out, *out.absolute().parents)), out)
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(Message("folder_unwritable", folder=nearest, remedy=_ELSEWHERE))
    return out


def refuse_overwrite(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop if writing `targets` would replace one of the user's `inputs`."""
    sources = list(filter(os.path.exists, inputs))
    for target in filter(os.path.exists, targets):
        if any(target.samefile(source) for source in sources):
            raise InputError(Message("input_in_the_way", target=target, remedy=_ELSEWHERE))


def refuse_locked(targets: Iterable[Path]) -> None:
    """Stop if a viewer holds one of `targets` open, as on Windows, so that it cannot change."""
    for target in filter(os.path.isfile, targets):
        if os.access(target, os.R_OK | os.W_OK):
            try:
                target.open("r+b").close()
            except OSError as error:
                raise unwritable(target, error) from error


def write_file(path: Path, content: str | bytes) -> None:
    """Write one file, whole or not at all."""
    refuse_impossible(path)
    if not path.exists() or path.is_file():
        write_files(path.parent, {path.name: content})
        return
    try:  # renaming would replace a device such as /dev/stdout
        path.write_bytes(_encoded(content))
    except OSError as error:
        raise unwritable(path, error) from error


def write_files(
    folder: Path,
    files: Mapping[str, str | bytes],
    moves: Mapping[str, str | None] | None = None,
    drafts: str | None = None,
) -> None:
    """Make all of `moves` in `folder` and write all of `files` there, or else change nothing.

    A move to None deletes. Everything is first prepared in the subfolder `drafts`, so that after
    a kill `put_right` can go by it.
    """
    drafts = drafts or f".{secrets.token_hex(6)}.part"
    renames = [
        (name, place or f"{drafts}/gone-{number}")
        for number, (name, place) in enumerate((moves or {}).items())
    ]
    for name in (*files, *(new for _, new in renames), f"{drafts}/{_JOURNAL}"):
        refuse_impossible(folder / name)
    target = folder / next(iter(files), "")
    try:
        with ExitStack() as afterwards:
            for made in reversed(
                [*takewhile(lambda up: not up.exists(), (folder / drafts).parents)]
            ):
                made.mkdir(exist_ok=True)
                afterwards.callback(_remove_if_empty, made)
            (folder / drafts).mkdir()
            afterwards.callback(put_right, folder / drafts)
            for name, content in files.items():
                target, number = folder / name, len(renames)
                _write_through(folder / drafts / f"new-{number}", content)
                if os.path.lexists(target):
                    shutil.copy2(target, folder / drafts / f"old-{number}", follow_symlinks=False)
                renames.append((f"{drafts}/new-{number}", name))
            _write_through(folder / drafts / _JOURNAL, json.dumps(renames))
            for old, new in renames:
                target = folder / (new if old.startswith(drafts) else old)
                (folder / new).parent.mkdir(parents=True, exist_ok=True)
                rename(folder / old, folder / new)
    except OSError as error:
        raise unwritable(target, error) from error


def put_right(drafts: Path) -> list[str]:
    """Clear up after `write_files`, and undo it unless it had finished.

    Returns the names that have their earlier content back. If it is itself cut off, it can be
    run again.
    """
    folder, restored = drafts.parent, []
    try:
        renames = [
            (folder / a, folder / b) for a, b in json.loads((drafts / _JOURNAL).read_bytes())
        ]
    except (FileNotFoundError, ValueError, TypeError):  # nothing is renamed until it is whole
        renames = []
    # A folder may have come by mail.
    renames = [pair for pair in renames if all(_is_inside(path, folder) for path in pair)]
    if renames and os.path.lexists(renames[-1][0]):
        for number, (old, new) in reversed(list(enumerate(renames))):
            if os.path.lexists(new) and not os.path.lexists(old):
                rename(new, old)
                restored += [old] if drafts not in old.parents else []
            if os.path.lexists(earlier := drafts / f"old-{number}") and not os.path.lexists(new):
                rename(earlier, new)
                restored.append(new)
    for path in (path for pair in renames for path in pair):
        for parent in takewhile(lambda up: up != folder, path.parents):
            _remove_if_empty(parent)
    (drafts / _JOURNAL).unlink(missing_ok=True)
    _remove(drafts)
    return [path.relative_to(folder).as_posix() for path in restored]


def rename(old: Path, new: Path) -> None:
    """Move `old` to `new`, waiting a moment for a reader or a virus scanner to let go of either."""
    deadline = time.monotonic() + _PATIENCE_SECONDS
    while True:
        try:
            old.replace(new)
            return
        except PermissionError as error:
            if getattr(error, "winerror", 0) not in _HELD_ON_WINDOWS or time.monotonic() > deadline:
                raise
        time.sleep(0.02)


def _remove(drafts: Path) -> None:
    shutil.rmtree(drafts, ignore_errors=True)
    # Windows will not delete the copy of a read-only file, which would block every later write.
    if drafts.is_dir() and not drafts.is_symlink():
        for left in drafts.iterdir():
            with suppress(OSError):
                if not left.is_symlink():
                    left.chmod(stat.S_IRWXU)
        shutil.rmtree(drafts, ignore_errors=True)


def _is_inside(path: Path, folder: Path) -> bool:
    return path.name != ".." and path.parent.resolve().is_relative_to(folder.resolve())


def _remove_if_empty(folder: Path) -> None:
    with suppress(OSError):
        folder.rmdir()


def _encoded(content: str | bytes) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def _write_through(path: Path, content: str | bytes) -> None:
    with path.open("xb") as file:
        file.write(_encoded(content))
        file.flush()
        os.fsync(file.fileno())


def unwritable(target: Path, error: OSError) -> InputError:
    """The error for a file that the system would not write, with the likely remedy."""
    is_held = isinstance(error, PermissionError) or error.errno == errno.EBUSY
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        remedy = Message("free_some_space")
    elif is_held and os.path.lexists(target) and not os.access(target, os.W_OK):
        remedy = Message("allow_writing")
    elif is_held and os.path.lexists(target):
        remedy = Message("close_it")
    else:
        remedy = _ELSEWHERE
    return InputError(
        Message("file_unwritable", target=target, cause=system_cause(error), remedy=remedy)
    )
