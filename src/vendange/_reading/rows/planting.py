"""How far apart rows are and which way they run, as the flags or else the file say."""

import re

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.settings import typed_number
from vendange._common.text import folded, is_blank
from vendange._common.words.catalogue import Message
from vendange._gis.features import Features
from vendange._reading import vocabulary
from vendange._reading.choosing import column_like
from vendange._reading.options import LONGEST, ReadingOptions
from vendange._reading.rows.directions import chords

# From the closest plantings to the widest that a machine picks. Only a pergola is wider still.
_NARROWEST_METRES, _WIDEST_METRES, _PERGOLA_METRES = 0.8, 4.5, 6.0
_FOOT = 0.3048
_METRES = {"|m|met(re|er|ro|r)s?|metri": 1, "cm": 0.01, "mm": 0.001, "f|ft|feet|foot": _FOOT}
_LENGTHS = re.compile(r"(\d+(?:[.,]\d+)?) ?([a-z']*)(?: ?[x×*] ?(\d+(?:[.,]\d+)?) ?([a-z']*))?")
_COMPASS = (
    "n", "nne", "ne", "ene", "e", "ese", "se", "sse",
    "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw",
)  # fmt: skip
_SAME_DEGREES = 3
# A side that was traced with many clicks is still one side.
_WOBBLE_METRES = 0.5


def is_planted(metres: float) -> bool:
    """Whether vineyards have their rows so far apart."""
    return _NARROWEST_METRES <= round(metres, 2) <= _WIDEST_METRES


def spacing_in(features: Features) -> tuple[str, float] | None:
    """A column of spacing and its metres, if it gives all the features the same."""
    for column in column_like(features, vocabulary.SPACING_COLUMN):
        named = re.fullmatch(vocabulary.SPACING_COLUMN, folded(column))
        cells = {cell for cell in features.columns[column] if not is_blank(cell)}
        found = {_metres(cell, named and named["unit"]) for cell in cells}
        if len(found) == 1 and (metres := found.pop()):
            return column, metres
    return None


def _metres(cell: str, unit: str | None) -> float | None:
    """Of 2.5 x 1, the larger figure is between the rows."""
    number = typed_number(cell)
    if not (match := _LENGTHS.fullmatch(cell.lower() if number is None else f"{number:.4f}")):
        return None
    unit = (match[2] or match[4] or unit or "").replace("'", "ft")
    factor = next((metres for name, metres in _METRES.items() if re.fullmatch(name, unit)), 0)
    return round(factor * max(typed_number(n) or 0 for n in (match[1], match[3])), 4)


def stated_spacing(outline: Features, guides: Features, options: ReadingOptions) -> float:
    """The metres that the flag gives, or an outline, or the `guides` that follow its rows."""
    if options.spacing is not None:
        by, metres = Message("by_setting"), options.spacing
        is_sound = metres <= _PERGOLA_METRES
    elif found := spacing_in(outline) or spacing_in(guides):
        by, metres = Message("by_column", column=found[0]), found[1]
        is_sound = is_planted(metres)
    else:
        raise InputError(Message("outline_needs_spacing", source=outline.source))
    if not is_sound:
        likely = _plantings([metres * _FOOT, metres / 2, metres / 3, metres / 100])
        raise InputError(
            Message("spacing_unlikely", source=outline.source, metres=metres, by=by, likely=likely)
        )
    return metres


def refuse_spacing(source: str, metres: float, names: list[str]) -> None:
    """Stop if drawn rows lie as no vineyard's do. Their numbers may show how many are missing."""
    if is_planted(metres):
        return
    if metres < _NARROWEST_METRES:
        raise InputError(Message("rows_crowded", source=source, metres=metres))
    steps = np.diff(sorted({int(name) for name in names if name.isdecimal()}))
    counts = [max(np.median(steps), 1)] if len(steps) else []
    likely = _plantings([metres / count for count in (*counts, *range(2, 13))])
    raise InputError(Message("rows_far_apart", source=source, metres=metres, likely=likely))


def _plantings(metres: list[float]) -> list[float]:
    usual = dict.fromkeys(round(each, 2) for each in metres if 1.5 <= each <= 3.8)
    return [int(each) if each == int(each) else each for each in usual][:3] or [2.5]


def bearing_in(features: Features, options: ReadingOptions) -> tuple[float, Message] | None:
    """The degrees that the flag gives, or a column on which the features agree; and how."""
    if isinstance(options.bearing, float):
        return options.bearing, Message("by_setting")
    if options.bearing == LONGEST:
        return None
    named = [features.column(options.bearing, "--bearing")] if options.bearing else []
    for column in named or column_like(features, vocabulary.BEARING_COLUMN):
        cells = [cell for cell in dict.fromkeys(features.columns[column]) if not is_blank(cell)]
        found = [degrees for cell in cells if (degrees := _degrees(cell)) is not None]
        if len(found) == len(cells) and len(_distinct(found)) == 1:
            return found[0], Message("by_column", column=column)
        if named:
            raise InputError(
                Message("bearing_unread", source=features.source, column=column, values=cells)
            )
    return None


def _degrees(cell: str) -> float | None:
    """A number, or two opposite compass points. One alone is as likely the way a slope faces."""
    if (number := typed_number(cell.removesuffix("°"))) is not None:
        return number if abs(number) <= 360 else None
    words = re.sub("north|south|east|west|nord|sud|ouest|est", lambda m: m[0][0], folded(cell))
    letters = re.sub(r"\bto\b| ", "", words).replace("o", "w")
    axes = {one + _COMPASS[at - 8]: 22.5 * at for at, one in enumerate(_COMPASS)}
    return axes.get(letters)


def _distinct(bearings: list[float]) -> list[float]:
    """Without those that run the same way as an earlier one, or just the opposite way."""
    kept: list[float] = []
    for bearing in bearings:
        if all(abs((bearing - other + 90) % 180 - 90) > _SAME_DEGREES for other in kept):
            kept.append(bearing)
    return kept


def outline_bearing(
    outline: Features, guides: Features, options: ReadingOptions
) -> tuple[float, Message]:
    """The degrees at which an outline is filled, and what gave them."""
    if found := bearing_in(outline, options):
        return found
    area = shapely.union_all(outline.shapes).simplify(_WOBBLE_METRES)
    rings = shapely.get_exterior_ring(shapely.get_parts(area))
    sides = _bearings(np.vstack([np.diff(shapely.get_coordinates(r), axis=0) for r in rings]))
    if options.bearing == LONGEST:
        return sides[0], Message("by_longest_side")
    steps = chords(guides.shapes)
    is_straight = np.hypot(*steps.T) > 0.99 * shapely.length(guides.shapes)
    drawn = _bearings(steps[is_straight])
    if len(drawn) == 1:
        return drawn[0], Message("by_line", which=guides.which(is_straight))
    raise InputError(
        Message(
            "outline_needs_bearing",
            source=outline.source,
            what=Message("its_lines" if drawn else "its_sides"),
            likely=[round(bearing, 1) or 0.0 for bearing in (drawn or sides)[:4]],
            longest=abs(round(sides[0], 1)),
        )
    )


def _bearings(steps: np.ndarray) -> list[float]:
    """The directions of some steps, with the longest first."""
    east, north = steps[np.argsort(-np.hypot(*steps.T), kind="stable")].T
    # From -0.05, so that due north does not turn into due south through rounding.
    return _distinct(((np.degrees(np.arctan2(east, north)) + 0.05) % 180 - 0.05).tolist())
