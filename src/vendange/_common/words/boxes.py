"""Phrases as the web page shows them, where a setting is a box and not a flag."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from vendange._common.words.catalogue import Text, Words

# The page makes these of what is drawn or picked on its map.
_MADE_FILE = re.compile(
    r"(?s)(?:.*[/\\])?(drawn-(?:outline|zones|obstacles|bins)|picked-block)\.geojson"
)
# The facts that may be a flag. A bin that was typed has its flag and position as its source.
_MAY_BE_FLAGS = ("flag", "source", "file", "what")
_FLAG_AS_FACT = re.compile(r"--([a-z-]+)(?: ([-+.\de]+,[-+.\de]+))?")

_WORDS = "auto|all|longest|local|low|high|comma|point|holes|neighbours|(?:day|month)-first|expected"
_BLANK = r"\{[^{}]+\}"
_FLAG = r"--[a-z][a-z-]*[a-z]|\{flag\}"
# A value is one of those words, or has a blank, a figure, a slash or two capitals in it.
_VALUE = (
    rf"(?:{_WORDS})\b|(?=[^\s]*(?:[{{\d/]|[A-Z]{{2}}))"
    rf"(?:{_BLANK}|[\w=/%-]|[.,:](?=[\w{{]))+"
)
_SETTING = re.compile(rf"(?P<flag>{_FLAG})(?: (?P<value>{_VALUE}))?")
_LEADING = re.compile(rf"\b\w+(?= (?:{_FLAG})(?![\w-])(?! (?:{_VALUE})))")
_OR = re.compile(r",? (?:\w{2} )?")
_WITH_OPTIONS = ("--a-is", "--dates", "--decimal", "--drive-over", "--objective")


@dataclass(frozen=True)
class PageWords(Words):
    """`Words` in which a flag reads as its box, and a file that the page made as what it shows.

    A phrase gives way to its `_on_page` alternative, if it has one.

    Examples
    --------
    >>> from vendange._common.words.catalogue import words
    >>> words("en").on_page("rows_nowhere", source="drawn-outline.geojson", x=1, y=99)[:32]
    'The drawn outline: 1, 99 is nowh'
    """

    @classmethod
    def of(cls, say: Words) -> "PageWords":
        """Only the phrases are reworded, so nothing that a user gave is touched."""
        phrases = {key: say.phrases.get(f"{key}_on_page", own) for key, own in say.phrases.items()}
        texts = {key: _reworded(own, say) for key, own in phrases.items() if isinstance(own, str)}
        return cls(say.code, phrases | texts)

    @property
    def on_page(self) -> Words:
        """These same words."""
        return self

    def __call__(self, key: str, /, **facts: object) -> str:
        """The phrase `key`, filled in."""
        boxes = {name: self._as_box(facts[name]) for name in _MAY_BE_FLAGS if name in facts}
        told = super().__call__(key, **facts | boxes)
        is_named_first = told.startswith(tuple(self.phrases["made_files"].values()))
        return told[0].upper() + told[1:] if is_named_first else told

    def tell(self, message: Text) -> str:
        """A `Message` in this language, or what the page calls a file of its own."""
        if isinstance(message, str) and (made := _MADE_FILE.fullmatch(message)):
            return str(self.phrases["made_files"][made[1]])
        return super().tell(message)

    def _as_box(self, fact: object) -> object:
        found = _FLAG_AS_FACT.fullmatch(fact) if isinstance(fact, str) else None
        if not (found and (box := _box(found[1], self))):
            return fact
        return f"{box} ({found[2]})" if found[2] else box


def _box(flag: str, say: Words) -> str | None:
    labels: Mapping[str, Any] = say.phrases["labels"]
    name = flag.lstrip("-").replace("-", "_")
    label = labels.get(name) or labels.get(f"{name}_")
    return say.phrases["quoted"].format(text=label) if label else None


def _reworded(phrase: str, say: Words) -> str:
    """`--crs EPSG:2154` becomes `EPSG:2154 in “Coordinate system”`.

    A sentence names a box once: after the last of several values in a row, and not again with a
    later value.
    """
    named: dict[str, int] = {}
    leads, kinds = (dict(say.phrases["rewording"][key]) for key in ("before_a_box", "values"))
    phrase = _LEADING.sub(lambda word: leads.get(word[0], word[0]), phrase)

    def in_words(found: re.Match[str]) -> str:
        flag, value = found["flag"], found["value"]
        box = flag if flag == "{flag}" else _box(flag, say)
        if box is None:
            return found[0]
        sentence = phrase.count(". ", 0, found.start())
        if value:
            value = str(kinds.get(value, value))
            if flag in _WITH_OPTIONS:
                own = value.replace("}", ":option}") if "{" in value else say.option(value)
                value = say.phrases["quoted"].format(text=own)
            gap = _OR.match(phrase, found.end())
            after = gap and _SETTING.match(phrase, gap.end())
            if named.get(flag) == sentence or (after and after["flag"] == flag and after["value"]):
                return str(value)
        named[flag] = sentence
        return str(say.phrases["value_in_box"].format(value=value, box=box)) if value else box

    return _SETTING.sub(in_words, phrase).replace("`", "")
