"""Amounts as people type them: 60%, 4t, 1200L."""

import re
import reprlib
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Real

from vendange._common.errors import InputError
from vendange._common.words.catalogue import Message

# An assumption: no figure is published for machine-picked fruit.
KG_PER_LITRE = Fraction(4, 5)
DAY_SECONDS = 86_400

_KILOGRAMS = dict.fromkeys(("kg", "kgs", "kilo", "kilos"), Fraction(1))
_KILOGRAMS |= dict.fromkeys(("t", "tonne", "tonnes"), Fraction(1000))
_LITRES = dict.fromkeys(("l", "litre", "litres", "liter", "liters"), KG_PER_LITRE)
_LITRES |= dict.fromkeys(("hl", "hectolitre", "hectolitres"), 100 * KG_PER_LITRE)
_SECONDS = dict.fromkeys(("min", "mn", "mins", "minutes"), Fraction(60))
_SECONDS |= dict.fromkeys(("h", "hr", "hour", "hours", "heure", "heures"), Fraction(3600))
_SECONDS["s"] = Fraction(1)
_CLOCK_TIME = re.compile(
    r"(\d{1,2})\s*([:h.]\s*([0-5]\d)?(?::00)?)?\s*(?:([ap])\.?m\.?)?", re.ASCII
)
_PERCENT = {"%": Fraction(1, 100)}
_AMOUNT = re.compile(r"\s*(\d{1,12}(?:[.,]\d{0,18})?|[.,]\d{1,18})\s*([a-z%]*)\s*", re.ASCII)
_THOUSANDS = re.compile(r"(?<=\d) (?=\d{3}(?!\d))")  # as in the French 1 200 L


def _parse(
    text: str, what: str, units: Mapping[str, Fraction], examples: tuple[str, ...]
) -> tuple[Fraction, str]:
    match = _AMOUNT.fullmatch(_THOUSANDS.sub("", " ".join(text.lower().split())))
    number, unit = match.groups() if match else ("", "")
    if number and not unit and not number.strip("0.,"):
        unit = next(iter(units))  # zero needs no unit
    if unit not in units:
        *others, last = examples
        example = Message("either", first=", ".join(others), last=last) if others else last
        raise InputError(Message("amount_unread", what=what, text=text, example=example))
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
        raise InputError(
            Message(
                "amount_comma_in_doubt",
                what=what,
                text=text,
                whole=number.replace(",", "") + unit,
                decimal=number.replace(",", ".") + unit,
            )
        )
    return Fraction(number.replace(",", ".")) * units[unit], unit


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
        amount, unit = _parse(str(text), "quota", _PERCENT | _KILOGRAMS, ("60%", "4t", "4000kg"))
        if unit != "%":
            return cls(kilograms=amount)
        if amount > 1:
            raise InputError(Message("quota_over_all", text=text))
        return cls(share=amount)


def parse_mass(text: str, what: str) -> float:
    """Kilograms, from `4t` or `4000kg`."""
    return float(_parse(text, what, _KILOGRAMS, ("4t", "4000kg"))[0])


def parse_hopper(text: str) -> float:
    """Kilograms that one hopper holds, from `960kg` or `1200L`.

    Examples
    --------
    >>> [parse_hopper(text) for text in ("1500 litres", "15 hl", "1,2 tonnes")]
    [1200.0, 1200.0, 1200.0]
    """
    return float(_parse(text, "hopper", _KILOGRAMS | _LITRES, ("960kg", "1200L"))[0])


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
        raise InputError(Message("share_out_of_range", what=what, text=reprlib.repr(margin)))
    return share


def parse_duration(text: str, what: str) -> float:
    """Seconds, from `50min`, `1.5h` or `1h10`.

    Examples
    --------
    >>> parse_duration("1 h 10", "round trip"), parse_duration("50 min", "round trip")
    (4200.0, 3000.0)
    """
    if both := re.fullmatch(r"(?i)\s*(\d{1,2})\s*h\s*([0-5]?\d)\s*(?:mi?n?)?\s*", text, re.ASCII):
        return 3600.0 * int(both[1]) + 60 * int(both[2])
    seconds = float(_parse(text, what, _SECONDS, ("50min", "1h10"))[0])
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
    found = _CLOCK_TIME.fullmatch(text.strip().lower())
    if not (found and (found[2] or found[4])) or int(found[1]) > (12 if found[4] else 23):
        raise InputError(Message("time_unread", what=what, text=text))
    hours = int(found[1]) % 12 + 12 * (found[4] == "p") if found[4] else int(found[1])
    return 3600 * hours + 60 * int(found[3] or 0)


def clock_time(seconds: float) -> str:
    """The time of day so long after a midnight, to the minute."""
    hours, minutes = divmod(round(seconds / 60) % (DAY_SECONDS // 60), 60)
    return f"{hours:02}:{minutes:02}"
