"""The one check of a stored file's format and version."""

import reprlib

from vendange._common.errors import InputError


def check_format(found: object, needed: str) -> None:
    """Stop unless a file that says it is `found` is in the format `needed`."""
    if found == needed:
        return
    kind = needed.partition("/")[0]
    is_other_version = isinstance(found, str) and found.startswith(f"{kind}/")
    remedy = (
        "Upgrade vendange if the version is newer."
        if is_other_version
        else "Check the order of the files, and that this is the right one."
    )
    shown = repr(found[:60]) if isinstance(found, str) else reprlib.repr(found)
    raise InputError(f'its "format" is {shown}, but "{needed}" is needed here. {remedy}')
