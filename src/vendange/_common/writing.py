"""Writing results so that a kill or a full disk leaves earlier ones whole."""

import os
import secrets
from collections.abc import Iterable, Mapping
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
    sources = [source for source in inputs if source.exists()]
    for target in targets:
        if target.exists() and any(target.samefile(source) for source in sources):
            raise InputError(
                f"{target}: is an input, and would be overwritten. Choose another --out."
            )


def write_files(files: Mapping[Path, str | bytes], inputs: Iterable[Path] = ()) -> None:
    """Write all of `files` beside their targets, and only then move them into place."""
    refuse_overwrite(files, inputs)
    drafts: dict[Path, Path] = {}
    target = Path()
    try:
        for target, content in files.items():
            data = content.encode() if isinstance(content, str) else content
            if target.exists() and not target.is_file():
                # Renaming would replace a device such as /dev/stdout; a folder fails here.
                target.write_bytes(data)
                continue
            target.parent.mkdir(parents=True, exist_ok=True)
            drafts[target] = target.with_name(f".{secrets.token_hex(6)}.part")
            with drafts[target].open("xb") as file:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
        for target, draft in drafts.items():
            draft.replace(target)
    except OSError as error:
        raise InputError(
            f"{target}: cannot be written ({error.strerror}). "
            "Free some space or choose another --out."
        ) from error
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)
