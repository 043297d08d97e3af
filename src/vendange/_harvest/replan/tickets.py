"""Weights as the grower types them: a whole load, its A and B, or one grade's ticket."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from vendange._common.errors import InputError
from vendange._common.quantities import parse_mass
from vendange._common.words.catalogue import Message
from vendange._harvest.replan.events import Grade

# In English or French, as the sheet is.
TRIP = "trip|tourn[ée]e"

_WHICH = re.compile(
    rf"(?is)(?:(plan)|replan(?:ification)?[\s-]*([0-9]{{1,6}})\b)?[\s:,]*(?:(?:{TRIP})s?)?\s*(.*)"
)
_AMOUNT = re.compile(r"(?is)(?:([ab])|(mixed|mixte|sans tri))?\s*:?\s*(.*)")


@dataclass(frozen=True, slots=True)
class Ticket:
    """What some `trips` weighed, as `Weighed` has it.

    Attributes
    ----------
    sheet
        How many replans came before the sheet of those trips, if it is named.
    is_mixed
        Whether they are said to have been picked mixed.
    """

    text: str
    sheet: int | None
    trips: str
    kg: float
    a_kg: float | None = None
    grade: Grade | None = None
    is_mixed: bool = False

    @property
    def has_a(self) -> bool:
        """Whether it shows that A was sorted."""
        return bool(self.a_kg or (self.grade == "A" and self.kg))


def read_tickets(loads: Sequence[str]) -> list[Ticket]:
    """One for each text, or for each part of it between semicolons.

    Examples
    --------
    >>> [(t.trips, t.grade, t.kg) for t in read_tickets(["1-3=A:3.2t; trip 4=900kg+800kg"])]
    [('1-3', 'A', 3200.0), ('4', None, 1700.0)]
    """
    return [_ticket(text.strip()) for entry in loads for text in entry.split(";") if text.strip()]


def _ticket(text: str) -> Ticket:
    before, equals, after = text.partition("=")
    which = _WHICH.fullmatch(before.strip())
    amounts = [found for part in after.split("+") if (found := _AMOUNT.fullmatch(part.strip()))]
    grades = "".join((amount[1] or "-").upper() for amount in amounts)
    is_mixed = any(amount[2] for amount in amounts)
    if not (
        equals and which and grades in (("-",) if is_mixed else ("-", "A", "B", "--", "AB", "BA"))
    ):
        raise InputError(Message("load_unread", text=text))
    kg = [parse_mass(amount[3], f"load in {text!r}:") for amount in amounts]
    return Ticket(
        text,
        sheet=0 if which[1] else int(which[2]) if which[2] else None,
        trips=which[3],
        kg=sum(kg),
        a_kg=kg[grades == "BA"] if kg[1:] else None,
        grade="A" if grades == "A" else "B" if grades == "B" else None,
        is_mixed=is_mixed,
    )
