"""Hides from Python what Wine 8 has only as stubs."""

import _winapi
import os
import sys

sys.modules["_wmi"] = None
vars(_winapi).pop("CopyFile2", None)


def _refuse(*_: object, **__: object) -> None:
    raise OSError(0, "A required privilege is not held by the client", None, 1314)


# Wine reports a symbolic link that it has not made. Windows refuses an ordinary user one.
os.symlink = _refuse
