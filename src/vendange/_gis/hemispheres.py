"""Degrees that a table gives without their sign: it is in another column, or in the heading."""

import re

import numpy as np

from vendange._common.arrays import Floats
from vendange._common.errors import InputError
from vendange._common.text import folded, is_blank
from vendange._common.words.catalogue import Message
from vendange._gis.features import Features, Reading

# For longitude and then latitude: the words for the positive side, and for the negative one.
_SIDES = (
    ("e|east|eastern|est|este|ost|leste|l", "w|west|western|ouest|oeste|ovest"),
    ("n|north|northern|nord|norte", "s|south|southern|sud|sur|sul"),
)
_ANY_SIDE = "|".join(words for sides in _SIDES for words in sides) + "|o"
_SIDE_AT_THE_END = re.compile(rf"\b({_ANY_SIDE})$")
_HEADING = re.compile(
    r"\b(n ?s|s n|e ?w|w e|e o|o w|north south|east west|nord sud|est ouest|norte sur|este oeste"
    r"|hem|hemi\w*|emisfero|halbkugel)\b"
    r"|\b(gps)?(lat|lon|lng)\w* (ref|dir|direction|sign|side|ind|indicator|card|cardinal|h)$"
)
_ASPECT = re.compile("aspect|expos|espos|orient|facing|slope")


def is_heading(words: str) -> bool:
    """Whether the folded name of a column is that of one of hemispheres, such as N/S."""
    return bool(_HEADING.search(words))


def without_side(words: str) -> str:
    """A folded heading without the compass point at its end."""
    return _SIDE_AT_THE_END.sub("", words).strip()


def signed(points: Floats, table: Features, pair: tuple[str, ...], reading: Reading) -> Floats:
    """Longitudes and latitudes from the columns `pair`, made negative where the table says so."""
    for name in table.filled_columns():
        is_of_sides = is_heading(folded(name)) and name not in pair and not table.is_numeric(name)
        if is_of_sides and not _holds(table, name, 0, _ANY_SIDE):
            reading.warnings.append(Message("hemisphere_unread", file=table.file, column=name))
    for axis, column in enumerate(pair):
        by, negative = _negative(table, pair, axis, reading)
        values = points[:, axis]
        fixed = np.nan_to_num(values) != 0
        on_a_border = (np.abs(values[fixed]) < 1).all() or (np.abs(values[fixed]) > 179).all()
        # Elsewhere no block is in both hemispheres, so a mix tells which end of a row is which.
        if not on_a_border and negative[fixed].mean() < 0.75:
            continue
        if (negative & (values > 0)).any():
            points[:, axis] = np.where(negative, -np.abs(values), values)
            side = Message("side_south" if axis else "side_west")
            note = Message("hemisphere_taken", file=table.file, column=column, side=side, by=by)
            reading.notes.append(note)
    return points


def _negative(
    table: Features, pair: tuple[str, ...], axis: int, reading: Reading
) -> tuple[Message, np.ndarray]:
    """What says on which side the positions are, and which it puts south or west."""
    own, other = (folded(name) for name in (pair[axis], pair[1 - axis]))
    names = list(table.columns)
    following = [names[at + 1] for at in map(names.index, pair) if at + 1 < len(names)]
    beside = names[names.index(pair[axis]) + 1 :][:1]
    # As in a receiver's log, each of the two numbers may be followed by its letter.
    are_letters = sum(_holds(table, name, axis, _ANY_SIDE) for name in following) == 2
    headed = [name for name in names if is_heading(folded(name))]
    for name in sorted({*headed, *beside}, key=lambda name: (name not in beside, name)):
        if not _holds(table, name, axis, "|".join(_SIDES[axis]) + ("" if axis else "|o")):
            continue
        if name in headed or are_letters:
            return Message("by_column", column=name), _on_negative_side(table, name, axis)
        if _holds(table, name, axis, _SIDES[axis][1]) and not _ASPECT.search(folded(name)):
            reading.warnings.append(Message("hemisphere_in_doubt", file=table.file, column=name))
    side = re.search(rf"\b({_SIDES[axis][1]})$", own)
    is_negative = bool(side) and not other.endswith(f" {side[1] if side else ''}")
    return Message("by_heading"), np.full(len(table), is_negative)


def _side(cell: str, axis: int) -> str:
    """The word in a cell. Of two letters such as SW, the one for the axis."""
    both = re.fullmatch("([ns]) ?([ew])", folded(cell))
    return both[2 - axis] if both else folded(cell)


def _holds(table: Features, column: str, axis: int, words: str) -> bool:
    """Whether a column has nothing but these words."""
    cells = set(table.columns[column])
    found = (
        {_side(cell, axis) for cell in cells if not is_blank(cell)} if len(cells) < 20 else set()
    )
    return bool(found) and all(re.fullmatch(words, cell) for cell in found)


def _on_negative_side(table: Features, column: str, axis: int) -> np.ndarray:
    """Which lines are south or west. A blank cell goes with the others, if they all agree."""
    cells = table.columns[column]
    sides = {cell: _side(cell, axis) for cell in set(cells) if not is_blank(cell)}
    negative = _SIDES[axis][1]
    if "o" in sides.values():
        # O is west in French, Spanish and Italian but east in German.
        if re.search(r"\b(e o|ouest|oeste|ovest)\b", folded(column)):
            negative += "|o"
        elif not re.search(r"\b(o w|ost)\b", folded(column)):
            raise InputError(Message("hemisphere_o", source=table.source, column=column))
    found = {cell: bool(re.fullmatch(negative, side)) for cell, side in sides.items()}
    usual = all(found.values())
    return np.array([found.get(cell, usual) for cell in cells], dtype=bool)
