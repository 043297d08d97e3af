"""Writing results so that a full disk, a locked file or a kill leaves earlier ones whole."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterable, Mapping
from contextlib import ExitStack, suppress
from pathlib import Path

from vendange._common.errors import InputError


def writable_folder(out: Path | None) -> Path:
    """`out`, once it is known that a folder can be there."""
    if out is None:
        raise InputError("No folder is given for the results. Give one, such as --out plan.")
    nearest = next(path for path in (out, *out.absolute().parents) if os.path.lexists(path))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        raise InputError(
            f"{nearest}: is not a folder that can be written to. Choose another --out."
        )
    return out


def refuse_overwrite(targets: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Stop if writing `targets` would replace one of the user's `inputs`."""
    sources = list(filter(os.path.exists, inputs))
    for target in filter(os.path.exists, targets):
        if any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target}: is an input, and would be overwritten. Choose another --out."
            )


def refuse_locked(targets: Iterable[Path]) -> None:
    """Stop if a viewer holds one of `targets` open, as on Windows, so that it cannot change."""
    for target in filter(os.path.isfile, targets):
        if os.access(target, os.R_OK | os.W_OK):
            try:
                target.open("r+b").close()
            except OSError as error:
                raise _unwritable(target, error) from error


def write_files(
    files: Mapping[Path, str | bytes],
    inputs: Iterable[Path] = (),
    *,
    moves: Mapping[Path, Path] | None = None,
) -> None:
    """Write all of `files`, and make all of `moves` out of their way, or else change nothing."""
    refuse_overwrite(files, inputs)
    target = Path()
    drafts: dict[Path, Path] = {}
    try:
        # `undo` unwinds first, while the spare copies of the earlier files are still there.
        with ExitStack() as new_folders, ExitStack() as spares, ExitStack() as undo:
            for target, content in files.items():
                data = content.encode() if isinstance(content, str) else content
                if target.exists() and not target.is_file():
                    # Renaming would replace a device such as /dev/stdout; a folder fails here.
                    target.write_bytes(data)
                else:
                    _make_folder(target.parent, new_folders)
                    drafts[target] = _beside(target, spares)
                    _write_through(drafts[target], data)
            earlier = {}
            for target in filter(os.path.lexists, drafts):
                earlier[target] = _beside(target, spares)
                shutil.copy2(target, earlier[target], follow_symlinks=False)
            for target, place in (moves or {}).items():
                _make_folder(place.parent, new_folders)
                target.rename(place)
                undo.callback(place.rename, target)
            for target, draft in drafts.items():
                draft.replace(target)
                if target in earlier:
                    undo.callback(earlier[target].replace, target)
                else:
                    undo.callback(target.unlink)
            undo.pop_all()
            new_folders.pop_all()
    except OSError as error:
        raise _unwritable(target, error) from error


def _make_folder(folder: Path, undo: ExitStack) -> None:
    def remove(made: Path) -> None:
        with suppress(OSError):
            made.rmdir()

    for missing in (path for path in (*reversed(folder.parents), folder) if not path.exists()):
        missing.mkdir(exist_ok=True)
        undo.callback(remove, missing)


def _beside(target: Path, spares: ExitStack) -> Path:
    spare = target.with_name(f".{secrets.token_hex(6)}.part")
    spares.callback(spare.unlink, missing_ok=True)
    return spare


def _write_through(path: Path, data: bytes) -> None:
    with path.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())


def _unwritable(target: Path, error: OSError) -> InputError:
    is_held = isinstance(error, PermissionError) or error.errno == errno.EBUSY
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        remedy = "Free some space or choose another --out."
    elif is_held and os.path.lexists(target):
        remedy = "If another program has it open, close it and try again, or choose another --out."
    else:
        remedy = "Choose another --out."
    return InputError(f"{target}: cannot be written ({error.strerror}). {remedy}")
