"""The columns that GIS programs write as HTML into a KML feature's description."""

import re
from html import unescape

# Only the innermost cells and lines, since ArcGIS puts its table of columns inside another.
_LINE = re.compile(r"(?is)<tr\b[^<>]*>((?:(?!</?tr\b).)*)</tr>")
_CELL = re.compile(r"(?is)<t([dh])\b[^<>]*>((?:(?!</?t[dh]\b).)*)")
_BOLD_NAME = re.compile(r"(?i)<b>([^<>:=]{1,100})(?:[:=] ?</b>|</b> ?[:=])([^<]*)")


def columns_in(html: str) -> dict[str, str]:
    """The names and values in a table of either shape, or in lines that start in bold.

    Examples
    --------
    >>> columns_in("<table><tr><td>quality</td><td>A</td></tr></table>")
    {'quality': 'A'}
    >>> columns_in("<b>row</b> = 7<br><b>clone:</b> &lt;Null&gt;")
    {'row': '7', 'clone': ''}
    """
    lines = [_CELL.findall(line) for line in _LINE.findall(html)]
    cells = [[text for _, text in line] for line in lines]
    if len(lines) == 2 and len(cells[0]) == len(cells[1]) and {k for k, _ in lines[0]} <= {*"hH"}:
        cells = [list(pair) for pair in zip(*cells, strict=True)]
    pairs = [line for line in cells if len(line) == 2] or _BOLD_NAME.findall(html)
    return {_plain(name).rstrip(" :"): _plain(value) for name, value in pairs if _plain(name)}


def _plain(html: str) -> str:
    text = unescape(re.sub(r"<[^<>]*>", "", html)).strip()
    return "" if text == "<Null>" else text
