"""Names that any system can give a file."""

import ctypes
import ntpath
import re
import sys
from pathlib import Path, PurePath, PureWindowsPath

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message

_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|(com|lpt)[\d¹²³]|conin\$|conout\$) *(\.|$)")
_LONGEST_NAME_BYTES = 200
_LONGEST_WINDOWS_PATH = 259


def plain_name(given: str) -> str:
    """The last part of a path, as a name that any system can give a file.

    Examples
    --------
    >>> plain_name("../Côte d'Or/rangs <1>.shp"), plain_name(".."), plain_name("NUL.csv")
    ('rangs _1_.shp', 'file', '_NUL.csv')
    """
    name = _NOT_IN_A_NAME.sub("_", re.split(r"[/\\]", given)[-1])
    name = name.encode()[-_LONGEST_NAME_BYTES:].decode(errors="ignore").strip(". ") or "file"
    return f"_{name}" if _WINDOWS_DEVICE.match(name) else name


def refuse_impossible(path: Path, room: int = 0) -> None:
    """Stop if this system can have nothing at `path`, or at a path `room` letters longer."""
    if sys.platform == "win32" and (room or str(path).lower() != "nul"):  # --out NUL discards
        are_long_paths_on = getattr(ctypes.windll.ntdll, "RtlAreLongPathsEnabled", lambda: 0)
        refuse_on_windows(path, room, Path.cwd(), bool(are_long_paths_on() & 0xFF))


def refuse_on_windows(path: PurePath, room: int, here: PurePath, has_long_paths: bool) -> None:
    """The same by the rules of Windows, which would write to a device, or quietly change a name."""
    given, whole = PureWindowsPath(str(path)), PureWindowsPath(here, str(path))
    for name in (name for name in given.parts if name not in (given.anchor, "..")):
        if _NOT_IN_A_NAME.search(name) or _WINDOWS_DEVICE.match(name) or name[-1] in ". ":
            raise InputError(Message("name_reserved", path=path, name=name))
    length = len(ntpath.normpath(whole).encode("utf-16-le", "replace")) // 2
    if (excess := length + room - _LONGEST_WINDOWS_PATH) > 0 and not (
        has_long_paths or whole.drive.startswith("\\\\?")
    ):
        raise InputError(Message("path_too_long", path=path, excess=excess))
