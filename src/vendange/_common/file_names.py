"""Names that any system can give a file."""

import re

_NOT_IN_A_NAME = re.compile(r'[\x00-\x1f\x7f<>:"|?*\ud800-\udfff]')
_WINDOWS_DEVICE = re.compile(r"(?i)(con|prn|aux|nul|(com|lpt)[\d¹²³]|conin\$|conout\$) *(\.|$)")
_LONGEST_NAME_BYTES = 200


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
