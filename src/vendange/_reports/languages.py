"""The languages of the driver's sheet: one file each in words/."""

import tomllib
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from typing import Any

from vendange._common.errors import InputError

_FOLDER = files("vendange._reports") / "words"


def languages() -> list[str]:
    """The codes of the languages that there is a file for."""
    names = (file.name for file in _FOLDER.iterdir())
    return sorted(name.removesuffix(".toml") for name in names if name.endswith(".toml"))


@dataclass(frozen=True, slots=True)
class Words:
    """One language's phrases.

    Examples
    --------
    >>> say = words("en")
    >>> say("rows", count=1), say("rows", count=3), say.duration(4000)
    ('1 row', '3 rows', '1 h 07 min')
    """

    code: str
    phrases: dict[str, Any]

    def __call__(self, key: str, **values: object) -> str:
        """The phrase `key`, filled in, and in the singular if its `count` calls for that."""
        if values.get("count") in self.phrases["singular"] and f"{key}_one" in self.phrases:
            key = f"{key}_one"
        return str(self.phrases[key]).format(**values)

    def side(self, compass_point: str) -> str:
        """The word for `north`, `south-west` and so on."""
        return str(self.phrases["sides"][compass_point])

    def percent(self, share: float) -> str:
        """`share` in whole percent."""
        return self("percent", number=round(100 * share))

    def duration(self, seconds: float) -> str:
        """`seconds` to the nearest minute."""
        hours, minutes = divmod(round(seconds / 60), 60)
        return self("hours" if hours else "minutes", hours=hours, minutes=minutes)


@cache
def words(language: str) -> Words:
    """The words of `language`, a code such as `fr`."""
    code = language.strip().lower()
    if code not in languages():
        raise InputError(
            f"There is no driver's sheet in the language {language!r}. "
            f"Use one of: {', '.join(languages())}."
        )
    return Words(code, tomllib.loads((_FOLDER / f"{code}.toml").read_text(encoding="utf-8")))
