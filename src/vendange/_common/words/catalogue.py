"""Phrases by key, and the figures in them."""

import errno
import re
import reprlib
import tomllib
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cache, cached_property
from numbers import Integral, Real
from pathlib import Path
from string import Formatter
from typing import TYPE_CHECKING, Any

from vendange._common.errors import InputError

if TYPE_CHECKING:
    from babel import Locale

ENGLISH = "en"
# A phrase may ask for any of these methods of `Words`, as in "{kg:tonnes}".
FIGURES = (
    "kilograms", "tonnes", "distance", "duration", "chance", "percent", "listed", "all", "option",
    "typed",
)  # fmt: skip

_FOLDER = Path(__file__).parent
_MOST_LISTED = 8
_LONGEST_LISTED, _LONGEST_CAUSE = 60, 200


@dataclass(frozen=True, init=False)
class Message:
    """Something to tell the user, kept as a `key` and its `facts` until its language is known.

    Code reads the key and the facts, and never the text. Facts are kept as plain data: text,
    numbers, None, messages, and tuples of these. A path becomes text.

    Examples
    --------
    >>> message = Message("rows", count=3)
    >>> str(message), message.facts, words("fr").tell(message)
    ('3 rows', {'count': 3}, '3 rangs')
    """

    key: str
    facts: dict[str, Any]

    def __init__(self, key: str, /, **facts: Any) -> None:
        object.__setattr__(self, "key", key)
        object.__setattr__(self, "facts", {name: _plain(fact) for name, fact in facts.items()})

    def __hash__(self) -> int:
        return hash((self.key, frozenset(self.facts.items())))

    def __str__(self) -> str:
        return words(ENGLISH).tell(self)

    def __format__(self, format_spec: str) -> str:
        return format(str(self), format_spec)


# What is said: a message, or text that is the same in every language, such as a name.
Text = Message | str


def _plain(fact: Any) -> Any:
    if fact is None or isinstance(fact, Message | bool):
        return fact
    if isinstance(fact, Real):
        return int(fact) if isinstance(fact, Integral) else float(fact)
    if isinstance(fact, Iterable) and not isinstance(fact, str):
        return tuple(map(_plain, fact))
    return str(fact)


@dataclass(frozen=True, slots=True)
class Remarks:
    """`notes` on what was chosen, and `warnings` of what may make a plan wrong."""

    notes: tuple[Message, ...] = ()
    warnings: tuple[Message, ...] = ()

    def plus(self, notes: Iterable[Message] = (), warnings: Iterable[Message] = ()) -> "Remarks":
        """These, and some more."""
        return Remarks((*self.notes, *notes), (*self.warnings, *warnings))


def in_english(messages: Iterable[Text]) -> tuple[str, ...]:
    """The sentences that the public interface gives."""
    return tuple(map(str, messages))


def message_of(error: Exception) -> Text:
    """What an error says: a `Message`, if it was raised with one."""
    said = error.args[0] if len(error.args) == 1 else None
    return said if isinstance(said, Message) else str(error)


def in_file(source: object, error: Exception) -> InputError:
    """`error` again, with the file that it is about."""
    return InputError(Message("in_file", source=source, what=message_of(error)))


def shown(value: object) -> Text | float:
    """A value that was refused, cut short, as a fact that follows the language."""
    if isinstance(value, str):
        return Message("as_refused", text=value if len(value) < 40 else f"{value[:36]}...")
    return float(value) if isinstance(value, float) else reprlib.repr(value)


def system_cause(error: OSError) -> Text:
    """What the system says of a file, which is in English whatever the language."""
    key = f"system_{errno.errorcode.get(error.errno or 0, '').lower()}"
    said = str(error.strerror)
    return Message(key, what=said) if key in words(ENGLISH).phrases else said


def library_cause(error: Exception | str) -> Message:
    """What a library says of a damaged file. That is English, so other languages give its line."""
    said = error if isinstance(error, str) else message_of(error)
    if isinstance(said, Message):
        return said
    line = re.search(r"\bline (\d+)", said)
    what = said.strip()[:_LONGEST_CAUSE]
    return Message("cause_at", what=what, line=line[1]) if line else Message("cause", what=what)


@dataclass(frozen=True)
class Words(Formatter):
    """One language's phrases. Its plurals and the marks in its numbers are Babel's.

    Examples
    --------
    >>> say = words("en")
    >>> say("rows", count=1), say("rows", count=3), say.duration(4000)
    ('1 row', '3 rows', '1 h 07 min')
    """

    code: str
    phrases: dict[str, Any]

    def __call__(self, key: str, /, **facts: object) -> str:
        """The phrase `key`, filled in, and in the singular if its `count` calls for that.

        A phrase that has no translation is given whole in English.
        """
        if key not in self.phrases and self.code != ENGLISH:
            return words(ENGLISH)(key, **facts)
        count = facts.get("count")
        is_one = isinstance(count, Integral) and self._locale.plural_form(int(count)) == "one"
        if is_one and f"{key}_one" in self.phrases:
            key = f"{key}_one"
        return self.vformat(self.phrases[key], (), facts)

    @cached_property
    def on_page(self) -> "Words":
        """The same words for the web page, which name its boxes in place of flags."""
        from vendange._common.words.boxes import PageWords

        return PageWords.of(self)

    @cached_property
    def _locale(self) -> "Locale":
        from babel import Locale  # only now, to keep a command's start quick

        return Locale.parse(self.code)

    @cached_property
    def _marks(self) -> dict[int, str]:
        from babel.numbers import get_decimal_symbol, get_group_symbol

        return {
            ord(","): get_group_symbol(self._locale),
            ord("."): get_decimal_symbol(self._locale),
            ord("%"): self._locale.percent_formats[None].suffix[0],
        }

    def tell(self, message: Text) -> str:
        """A `Message` in this language. Other text, such as a name, stays as it is."""
        return self(message.key, **message.facts) if isinstance(message, Message) else message

    def format_field(self, value: Any, format_spec: str) -> str:
        """One blank of a phrase."""
        if format_spec in FIGURES:
            return str(getattr(self, format_spec)(value))
        if isinstance(value, Real):
            return self.number(value, format_spec)
        return format(self.tell(value), format_spec)

    def number(self, value: object, digits: str = "g") -> str:
        """A number with the `digits` of Python's `format`, and this language's marks.

        Examples
        --------
        >>> words("fr").number(2.5), words("en").number(1234.56, ",.1f")
        ('2,5', '1,234.6')
        """
        return format(value, digits).translate(self._marks)

    def typed(self, value: float) -> str:
        """A number to be typed again, in which no comma can be taken for a thousands mark.

        Examples
        --------
        >>> words("fr").typed(1.25), words("fr").typed(1.234), words("en").typed(1.234)
        ('1,25', '1,2340', '1.234')
        """
        return re.sub(r"^-?[1-9]\d{0,2},\d{3}$", r"\g<0>0", self.number(value, ".9g"))

    def side(self, compass_point: str) -> str:
        """The word for `north`, `south-west` and so on."""
        return str(self.phrases["sides"][compass_point])

    def option(self, value: str) -> str:
        """What the page calls a setting's value, or each of several with commas."""
        return ", ".join(self.phrases["options"].get(each, each) for each in value.split(","))

    def country(self, code: str) -> str:
        """The name of the country with that two-letter code."""
        return str(self._locale.territories[code])

    def kilograms(self, kg: float) -> str:
        """A weight to the kilogram."""
        return f"{self.number(kg, ',.0f')}\N{NO-BREAK SPACE}kg"

    def tonnes(self, kg: float) -> str:
        """A weight, in kilograms if it is small.

        Examples
        --------
        >>> words("en").tonnes(4321), words("en").tonnes(87.2)
        ('4.32 t', '87 kg')
        """
        return f"{self.number(kg / 1000, ',.2f')} t" if kg >= 999.5 else f"{kg:.0f} kg"

    def distance(self, metres: float) -> str:
        """A length, in kilometres if it is long."""
        if metres >= 9999.5:
            return f"{self.number(metres / 1000, ',.2f')} km"
        return f"{self.number(metres, ',.0f')} m"

    def duration(self, seconds: float) -> str:
        """A time to the nearest minute, or in seconds if it is under one."""
        if seconds < 59.5:
            return self("seconds", seconds=round(seconds))
        hours, minutes = divmod(round(seconds / 60), 60)
        return self("hours" if hours else "minutes", hours=hours, minutes=minutes)

    def percent(self, share: float) -> str:
        """`share` in whole percent."""
        return self.number(round(100 * share) / 100, ".0%")

    def chance(self, share: float) -> str:
        """A share that is never rounded to none or to all.

        Examples
        --------
        >>> [words("en").chance(share) for share in (0.304, 0.002, 0.999, 1)]
        ['30%', '<1%', '>99%', '100%']
        """
        if 0 < share < 0.005:
            return f"<{self.percent(0.01)}"
        if 0.995 <= share < 1:
            return f">{self.percent(0.99)}"
        return self.percent(share)

    def all(self, values: Iterable[Any]) -> str:
        """Every one of some values."""
        return self._joined([self.format_field(value, "") for value in values])

    def listed(self, values: Iterable[Any]) -> str:
        """Distinct values, cut short."""
        texts = (self.format_field(value, "")[:_LONGEST_LISTED] for value in values)
        distinct = list(dict.fromkeys(texts))
        first, more = self._joined(distinct[:_MOST_LISTED]), len(distinct) - _MOST_LISTED
        return self("and_more", listed=first, count=more) if more > 0 else first

    def _joined(self, texts: list[str]) -> str:
        has_decimals = any(re.fullmatch(r"-?\d+,\d+", text) for text in texts)
        gap = self("between_decimals") if has_decimals else ", "
        return gap.join(texts) or self("none_listed")


def languages() -> list[str]:
    """The codes of the languages that there is a folder for."""
    return sorted(file.parent.name for file in _FOLDER.glob("*/common.toml"))


@cache
def topic_keys(topic: str) -> tuple[str, ...]:
    """The keys of the phrases in one file."""
    return tuple(tomllib.loads((_FOLDER / ENGLISH / f"{topic}.toml").read_text(encoding="utf-8")))


@cache
def words(language: str) -> Words:
    """The words of `language`, a code such as `fr`."""
    code = language.strip().lower()
    if code not in languages():
        raise InputError(Message("language_unknown", language=language, known=languages()))
    phrases: dict[str, Any] = {}
    for topic in sorted((_FOLDER / code).glob("*.toml")):
        phrases |= tomllib.loads(topic.read_text(encoding="utf-8"))
    return Words(code, phrases)
