"""Units of yield, as columns are headed and as people type them."""

import re
from dataclasses import dataclass

from vendange._common.settings import typed_number
from vendange._common.text import folded

# An assumption: the grapes that make a hectolitre of wine.
KG_PER_HECTOLITRE = 140
USUAL = ("kg/ha", "hl/ha", "q/ha", "kg/m2", "lb/ac")

_US_TON, _ACRE = 907.18474, 0.40468564224
_TON = "t|tn|tm|ton|tons|to|т"
_WINE = "hl|hls|hectolit(?:re|er|ro)s?|hektoliter|ettolitri"
_KILOGRAMS = {
    "(?:short|us) tons?|st": _US_TON,
    "(?:long|imperial|uk) tons?": 1016.0469088,
    "metric tons?|mt|tonnes?|toneladas?|tonnellat[ae]|tonnen|tone|mg": 1000,
    _TON: 1000,
    "q|qx|ql|qli|q li|qt|qq|quintals?|quintaux|quintal[ei]s?|quintais|dt|dz|ц": 100,
    "kgs?|kilos?|kilo?gramm?e?s?|kilogramos?|quilos?|chili|кг": 1,
    "lbs?|pounds?": 0.45359237,
    "g|gr|gramm?e?s?": 0.001,
    _WINE: KG_PER_HECTOLITRE,
    "l|lit(?:re|er|ro)s?": KG_PER_HECTOLITRE / 100,
}
_HECTARES = {
    "ha|has|hect|hectar(?:e|ea)?s?|hektar|ettar[oi]|hm 2|га": 1,  # noqa: RUF001 (it is Cyrillic)
    "ac|acres?": _ACRE,
    "m 2|mq|qm|sq ?m|square met(?:re|er)s?|metre carre": 1e-4,
    "ares?|ar|aren": 0.01,
    "daa|de[ck]are?s?|stremma|dunam|10 a": 0.1,
    "mu": 1 / 15,
}
_PER = "(?: (?:per|par|por|pro|je|p|a|al|all|ad|x|a l))? "
# Only these are written as one word, since tare and lac are no units.
_RUN_TOGETHER = re.compile(r"\b(t|tons?|tonnes?|kgs?|g|qx?|hl|lbs?|dt)(?:per|p)?(ha|ac|acre|m 2)\b")
_SHORT_FORMS = {"tpa": "tons ac", "tph": "t ha"}
_NOT_AN_AREA = (
    "vines?|plants?|ceps?|pieds?|souches?|cepas?|plantas?|piant[ae]|cepp[oi]|videiras?|stock|rebe|"
    "m|ml|lm|met(?:re|er|ro)s?|ft|foot|rows?|rangs?|filas?|panels?|bays?|s|sec|min|h|hr|a"
)
_COUNTED = (
    "bins?|box|boxes|cases?|crates?|lugs?|caisses?|cajas?|casse|bu|bushels?|gal|gallons?|cwt|"
    "bunch|bunches|clusters?|grappes?|racimos?|bottles?|bouteilles?"
)
_MASS, _AREA = "|".join(_KILOGRAMS), "|".join(_HECTARES)
_RATE = re.compile(rf"\b(?P<mass>{_MASS}){_PER}(?P<area>{_AREA})\b")
# Something that is shaped like a unit, but does not say how much stands on a piece of ground.
_OTHER = re.compile(
    rf"\b({_MASS}|{_COUNTED}) (\w+ )?({_NOT_AN_AREA}|{_AREA})\b"
    rf"|\b(kgs?|kilos?|lbs?|tons?|tonnes?|toneladas?|tonnen|hl|qx|qli|{_COUNTED})\b"
    rf"|(?<= )(t|q)$|\b(per|par|por|pro|je) ({_NOT_AN_AREA})\b"
    r"|\b(ac|acres?|m 2|vine|cep|souche|cepa|planta|pianta)$"
)
_AMOUNT = re.compile(r"([\d.,]+(?: \d{3}[\d.,]*)*) ?([^\d\s.,].{0,30})", re.DOTALL)


@dataclass(frozen=True, slots=True)
class Unit:
    """A unit of yield, of `t_ha` tonnes a hectare; None if it is not a weight on an area.

    `is_wine` and `is_us_tons` mark what had to be assumed.
    """

    t_ha: float | None
    is_wine: bool = False
    is_us_tons: bool = False


def unit_in(name: str) -> Unit | None:
    """The unit in the name of a column, if it has one.

    Examples
    --------
    >>> unit_in("Rendement (q/ha)").t_ha, unit_in("kg per vine").t_ha, unit_in("Yield 2024")
    (0.1, None, None)
    """
    words = _spelt_out(name)
    if match := _RATE.search(words):
        mass, area = match["mass"], match["area"]
        kg, hectares = _looked_up(mass, _KILOGRAMS), _looked_up(area, _HECTARES)
        if hectares == _ACRE and re.fullmatch(_TON, mass):
            # Acres are mostly American, but a bare t may be a tonne.
            return Unit(_US_TON / 1000 / _ACRE, is_us_tons=not mass.startswith("ton"))
        is_wine = kg in (KG_PER_HECTOLITRE, KG_PER_HECTOLITRE / 100)
        return Unit(kg / 1000 / hectares, is_wine=is_wine)
    is_a_rate = re.search(rf"(?<![^\W_])({_MASS}) ?/ ?[^\W\d]", name[:100].casefold())
    return Unit(None) if is_a_rate or _OTHER.search(words) else None


def _spelt_out(name: str) -> str:
    words = (_SHORT_FORMS.get(word, word) for word in folded(name[:100]).split())
    return _RUN_TOGETHER.sub(r"\1 \2", " ".join(words))


def _looked_up(word: str, table: dict[str, float]) -> float:
    return next(value for words, value in table.items() if re.fullmatch(words, word))


def stated_unit(text: str) -> Unit | None:
    """The unit that a text is, with nothing else, if it is a weight on an area."""
    return unit_in(text) if _RATE.fullmatch(_spelt_out(text)) else None


def typed_yield(text: str) -> tuple[float, Unit] | None:
    """The number and the unit in a text such as `4 tons/ac`."""
    match = _AMOUNT.fullmatch(" ".join(text.split()))
    amount, unit = (typed_number(match[1]), stated_unit(match[2])) if match else (None, None)
    return None if amount is None or unit is None else (amount, unit)
