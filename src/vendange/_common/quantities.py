"""Amounts as people type them: 60%, 4t, 1200L."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from fractions import Fraction

from vendange._common.errors import InputError

# An assumption: no figure is published for machine-picked fruit.
KG_PER_LITRE = Fraction(4, 5)

_KILOGRAMS = {"kg": Fraction(1), "t": Fraction(1000)}
_PERCENT = {"%": Fraction(1, 100)}
_AMOUNT = re.compile(r"\s*(\d{1,12}(?:[.,]\d{0,18})?|[.,]\d{1,18})\s*([a-z%]*)\s*", re.ASCII)


def _parse(
    text: str, what: str, units: Mapping[str, Fraction], example: str
) -> tuple[Fraction, str]:
    match = _AMOUNT.fullmatch(text.lower().replace("\N{NO-BREAK SPACE}", " "))
    number, unit = match.groups() if match else ("", "")
    if number and not unit and not number.strip("0.,"):
        unit = next(iter(units))  # zero needs no unit
    if unit not in units:
        raise InputError(
            f"The {what} {text!r} is not an amount with a unit. Write it like {example}."
        )
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
        raise InputError(
            f"The {what} {text!r} could have a decimal comma or a thousands separator. "
            f"Write {number.replace(',', '')} or {number.replace(',', '.')}."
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

    @classmethod
    def parse(cls, text: "str | Quota") -> "Quota":
        """Read `60%`, `4t` or `4000kg`."""
        if isinstance(text, Quota):
            return text
        amount, unit = _parse(str(text), "quota", _PERCENT | _KILOGRAMS, "60%, 4t or 4000kg")
        if unit != "%":
            return cls(kilograms=amount)
        if amount > 1:
            raise InputError(
                f"The quota {text!r} is more than all the A that can be had. Use 100% or less."
            )
        return cls(share=amount)


def parse_mass(text: str, what: str) -> float:
    """Kilograms, from `4t` or `4000kg`."""
    return float(_parse(text, what, _KILOGRAMS, "4t or 4000kg")[0])


def parse_hopper(text: str) -> float:
    """Kilograms that one hopper holds, from `960kg` or `1200L`."""
    return float(_parse(text, "hopper", _KILOGRAMS | {"l": KG_PER_LITRE}, "960kg or 1200L")[0])


def parse_margin(margin: str | float | Fraction) -> Fraction:
    """The margin as an exact share, from `15%` or 0.15."""
    if isinstance(margin, str):
        share = _parse(margin, "margin", _PERCENT, "15%")[0]
    else:
        # Through text, so that 0.15 is 3/20 and not the double next to it.
        share = Fraction(str(margin)) if 0 <= margin < 1 else Fraction(1)
    if share >= 1:
        raise InputError(f"The margin {margin!r} must be from 0% to under 100%. Write it like 15%.")
    return share
