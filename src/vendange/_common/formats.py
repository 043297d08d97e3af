"""The one check of a stored file's format and version."""

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, shown


def check_format(found: object, needed: str) -> None:
    """Stop unless a file that says it is `found` is in the format `needed`."""
    if found == needed:
        return
    kind = needed.partition("/")[0]
    is_other_version = isinstance(found, str) and found.startswith(f"{kind}/")
    remedy = Message("upgrade_it" if is_other_version else "check_the_file")
    raise InputError(Message("format_other", found=shown(found), needed=needed, remedy=remedy))
