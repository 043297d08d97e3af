"""Amounts as people type them: 60%, 4t, 1200L."""

import math
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message, shown

# An assumption: no figure is published for machine-picked fruit.
KG_PER_LITRE = Fraction(4, 5)
DAY_SECONDS = 86_400

# A hopper, a trailer, a lot or a hectare's crop. The two readings of 1,250 never both lie here.
LOADS_KG = (100.0, 99_999.0)
ANY_AMOUNT = (-math.inf, math.inf)


def _spelt(*sizes: tuple[str, Fraction | int]) -> dict[str, Fraction]:
    return {word: Fraction(size) for words, size in sizes for word in words.split(",")}


_KILOGRAMS = _spelt(
    ("kg,kgs,kilo,kilos,kilogram,kilograms,kilogramme,kilogrammes", 1),
    ("q,quintal,quintaux", 100),
    ("t,tonne,tonnes", 1000),
)
_LITRES = _spelt(
    ("l,litre,litres,liter,liters", KG_PER_LITRE),
    ("hl,hecto,hectos,hectolitre,hectolitres", 100 * KG_PER_LITRE),
)
_SECONDS = _spelt(
    ("min,mn,mins,minute,minutes", 60),
    ("h,hr,hour,hours,heure,heures", 3600),
    ("s,sec,secs,second,seconds,seconde,secondes", 1),
)
_PERCENT = _spelt(("%,percent,pourcent", Fraction(1, 100)))
# For the settings that are a bare number of some unit: its kind, and the ways to type it.
_MEASURES = {
    "m": ("length", _spelt(("m,metre,metres,meter,meters", 1), ("cm", Fraction(1, 100)))),
    "km/h": ("speed", _spelt(("km/h,kmh,kph,km/hr,km/heure", 1), ("m/s", Fraction(18, 5)))),
    "s": ("time", _SECONDS),
    "°": ("angle", _spelt(("°,deg,degre,degres,degree,degrees", 1))),
    "m²": ("area", _spelt(("m2,m^2,sqm,metrecarre,metrescarres,squaremetres,squaremeters", 1))),
}
_CLOCK_TIME = re.compile(
    r"(\d{1,2})\s*((?:[:.]|h(?:eures?)?)\s*([0-5]\d)?(?::00)?)?\s*(?:([ap])\.?m\.?)?", re.ASCII
)
_AMOUNT = re.compile(r"(-?(?:\d{1,12}(?:[.,]\d{0,18})?|[.,]\d{1,18})) ?([^\d.,].*)?", re.ASCII)
_TWO_UNITS = re.compile(r"(\d{1,2}) ?([a-z]+) ?([0-5]?\d) ?([a-z]*)", re.ASCII)
_THOUSANDS = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")  # as in the French 1 200 L


def _plainly(text: str) -> str:
    """In lower case, with ordinary spaces and figures, and no accents."""
    text = unicodedata.normalize("NFKD", text.replace("º", "°").replace("−", "-").lower())
    return " ".join("".join(c for c in text if not unicodedata.combining(c)).split())


def _split(text: str) -> tuple[str, str]:
    """A number and its unit. A time in two units, as in 1 min 30, is given in seconds."""
    text = _THOUSANDS.sub("", _plainly(text))
    if (both := _TWO_UNITS.fullmatch(text)) and (large := _SECONDS.get(both[2], 0)) > 1:
        small = large / 60
        if (_SECONDS | {"": small, "m": Fraction(60)}).get(both[4]) == small:
            return str(int(both[1]) * large + int(both[3]) * small), "s"
    match = _AMOUNT.fullmatch(text)
    return (match[1], (match[2] or "").replace(" ", "")) if match else ("", "")


def _amount(
    text: str, what: str, size: Fraction, plausible: tuple[float, float] = ANY_AMOUNT
) -> Fraction:
    """The number in `text`, times the `size` of its unit.

    A comma that may mark decimals or thousands is refused, unless only one reading is `plausible`.
    """
    number, unit = _split(text)
    decimal = Fraction(number.replace(",", "."))
    if not re.fullmatch(r"-?[1-9]\d{0,2},\d{3}", number):
        return decimal * size
    least, most = plausible
    fits = [each for each in (decimal * size, 1000 * decimal * size) if least <= each <= most]
    if len(fits) < 2:
        return fits[0] if fits else decimal * size
    readings = {"whole": int(1000 * decimal), "decimal": decimal, "unit": unit}
    raise InputError(Message("amount_comma_in_doubt", what=what, text=text, **readings))


def _parse(
    text: str,
    what: str,
    units: Mapping[str, Fraction],
    examples: tuple[str, ...],
    plausible: tuple[float, float] = ANY_AMOUNT,
) -> tuple[Fraction, bool]:
    """An amount that needs its unit, and whether it is a share."""
    number, unit = _split(text)
    if number and not unit and not number.strip("0.,"):
        unit = next(iter(units))  # zero needs no unit
    if unit not in units or number.startswith("-"):
        *others, last = examples
        example = Message("either", first=", ".join(others), last=last) if others else last
        raise InputError(Message("amount_unread", what=what, text=text, example=example))
    is_share = unit in _PERCENT
    return _amount(text, what, units[unit], (0, 1) if is_share else plausible), is_share


def parse_measure(text: str, unit: str, wanted: Message, plausible: tuple[float, float]) -> float:
    """So many of `unit`, which may be left out. Raises `ValueError` with what is `wanted`.

    Examples
    --------
    >>> [parse_measure(t, "s", Message("wanted_number"), (0, 99)) for t in ("30 s", "1 min 30")]
    [30.0, 90.0]
    """
    number, typed = _split(text)
    kind, sizes = _MEASURES.get(unit, ("", {}))
    if number and (not typed or typed in sizes):
        return float(_amount(text, "number", sizes.get(typed, Fraction(1)), plausible))
    if number and kind:
        wanted = Message("wanted_in_unit", wanted=wanted, unit=Message(f"unit_of_{kind}"))
    raise ValueError(wanted)


def is_measure(text: str) -> bool:
    """Whether a text is a number, alone or with a unit of any kind, and so no name."""
    number, unit = _split(text)
    known = (_KILOGRAMS, _PERCENT, *(sizes for _, sizes in _MEASURES.values()))
    return bool(number) and (not unit or any(unit in sizes for sizes in known))


@dataclass(frozen=True, slots=True)
class Quota:
    """How much A the winery wants: a `share` of the most that can be had, or `kilograms`.

    Examples
    --------
    >>> float(Quota.parse("4.5t").kilograms)
    4500.0
    """

    share: Fraction | None = None
    kilograms: Fraction | None = None

    def __str__(self) -> str:
        number = (self.kilograms or 0) if self.share is None else 100 * self.share
        digits = f"{float(number):.10f}".rstrip("0").rstrip(".")
        return f"{digits}kg" if self.share is None else f"{digits}%"

    @classmethod
    def parse(cls, text: "str | Quota") -> "Quota":
        """Read `60%`, `4t` or `4000kg`."""
        if isinstance(text, Quota):
            return text
        examples = ("60%", "4t", "4000kg")
        amount, is_share = _parse(str(text), "quota", _PERCENT | _KILOGRAMS, examples)
        if not is_share:
            return cls(kilograms=amount)
        if amount > 1:
            raise InputError(Message("quota_over_all", text=text))
        return cls(share=amount)


def parse_mass(text: str, what: str, plausible: tuple[float, float] = LOADS_KG) -> float:
    """Kilograms, from `4t` or `4000kg`."""
    return float(_parse(text, what, _KILOGRAMS, ("4t", "4000kg"), plausible)[0])


def parse_hopper(text: str) -> float:
    """Kilograms that one hopper holds, from `960kg` or `1200L`.

    Examples
    --------
    >>> [parse_hopper(text) for text in ("1500 litres", "15 hl", "1,2 tonnes")]
    [1200.0, 1200.0, 1200.0]
    """
    return float(_parse(text, "hopper", _KILOGRAMS | _LITRES, ("960kg", "1200L"), LOADS_KG)[0])


def parse_margin(margin: str | float | Fraction, what: str = "margin") -> Fraction:
    """A margin, or another share of under 100%, exactly: from `15%` or 0.15."""
    if isinstance(margin, str):
        share = _parse(margin, what, _PERCENT, ("15%",))[0]
    elif isinstance(margin, Real | Decimal) and 0 <= margin < 1:
        # Through text, so that 0.15 is 3/20 and not the double next to it.
        share = Fraction(str(margin)) if margin else Fraction(0)
    else:
        share = Fraction(1)
    if share >= 1:
        raise InputError(Message("share_out_of_range", what=what, text=shown(margin)))
    return share


def parse_duration(text: str, what: str) -> float:
    """Seconds, from `50min`, `1.5h` or `1h10`.

    Examples
    --------
    >>> parse_duration("1 h 10", "round trip"), parse_duration("50 min", "round trip")
    (4200.0, 3000.0)
    """
    seconds = float(_parse(text, what, _SECONDS, ("50min", "1h10"), (0, DAY_SECONDS))[0])
    if seconds > DAY_SECONDS:
        raise InputError(Message("duration_too_long", what=what, text=text))
    return seconds


def parse_clock_time(text: str, what: str) -> int:
    """Seconds after midnight, from `02:00`, `2h30` or `11pm`.

    Examples
    --------
    >>> [clock_time(parse_clock_time(text, "start")) for text in ("2h30", "11 pm", "12:05am")]
    ['02:30', '23:00', '00:05']
    """
    found = _CLOCK_TIME.fullmatch(_plainly(text))
    if not (found and (found[2] or found[4])) or int(found[1]) > (12 if found[4] else 23):
        raise InputError(Message("time_unread", what=what, text=text))
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return 3600 * hours + 60 * int(found[3] or 0)


def clock_time(seconds: float) -> str:
    """The time of day so long after a midnight, to the minute."""
    hours, minutes = divmod(round(seconds / 60) % (DAY_SECONDS // 60), 60)
    return f"{hours:02}:{minutes:02}"
