"""A place, from coordinates as people paste them from a map or a GPS."""

import re
from collections.abc import Iterator
from urllib.parse import unquote

from vendange._common.errors import InputError
from vendange._common.text import to_degrees
from vendange._common.words.catalogue import Message

_LAT, _LON = (rf"(?P<{name}>-?\d{{1,3}}\.\d+)" for name in ("lat", "lon"))
_PAIR = rf"{_LAT}[,~][ +]?{_LON}"
# A pin comes before the middle of the view. Of Google's pins, the last is the one that was set.
_LINKS = (
    rf".*!3d{_LAT}!4d{_LON}",
    rf"^(?!.*\d\W*[SWO]\b)(?=.*\bm?lat\w*\s*[=:]\s*{_LAT})(?=.*\bm?lo?ng?\w*\s*[=:]\s*{_LON})",
    rf"(?:[?&](?:q|query|coordinate|destination)=|/(?:search|place)/){_PAIR}",
    rf"geoportail\.gouv\.fr.*[?&]c={_LON},{_LAT}",
    rf"#map=[\d.]+/{_LAT}/{_LON}",
    rf"(?:@|geo:|[?&](?:ll|center|cp)=){_PAIR}",
)
_LONGEST = 2_000


def parse_place(text: str) -> tuple[float, float]:
    """Latitude and longitude. Latitude comes first, unless letters or its size say otherwise.

    Examples
    --------
    >>> parse_place("43.1082, 3.0891"), parse_place("43,1082 ; 3,0891")
    ((43.1082, 3.0891), (43.1082, 3.0891))
    >>> parse_place("0°45'O 44°30'N")
    (44.5, -0.75)
    """
    text = " ".join(unquote(text[:_LONGEST]).replace("−", "-").split()).strip("()[] ")
    for pattern in _LINKS:
        if match := re.search(pattern, text, re.IGNORECASE):
            text = f"{match['lat']} {match['lon']}"
            break
    if re.match(r"(?i)https?://", text):
        raise InputError(Message("link_without_place"))
    # On a French page O is west.
    readings = list(_readings(text.upper().replace("O", "W").replace("+", "")))
    best = {place for rank, place in readings if rank == min(readings)[0]}
    if len(best) != 1:
        raise InputError(Message("place_unread", text=text[:60]))
    return best.pop()


def _readings(text: str) -> Iterator[tuple[int, tuple[float, float]]]:
    """Each way to cut the text into two angles, with a low rank for a plain separator."""
    for cut in re.finditer(r"\s*[;/]\s*|\s*,\s+|\s+|,", text[:100]):
        first, second = text[: cut.start()], text[cut.end() :]
        is_swapped = bool(re.search("[EW]", first) or re.search("[NS]", second))
        north, east = (second, first) if is_swapped else (first, second)
        lat, lon = to_degrees(north), to_degrees(east)
        if lat is None or lon is None or re.search("[EW]", north) or re.search("[NS]", east):
            continue
        if abs(lat) > 90 and not re.search("[NSEW]", text):
            lat, lon = lon, lat
        if abs(lat) <= 85 and abs(lon) <= 180:
            # Both are written alike, or the cut has taken a part of one for the other.
            is_uneven = len(re.findall(r"\d+", first)) != len(re.findall(r"\d+", second))
            yield (not cut[0].strip() or cut[0] == ",") + 2 * is_uneven, (lat, lon)
