"""Settings that are defined once, and serve as keyword, flag and key of the project file."""

import difflib
import math
import re
import shlex
from collections.abc import Callable, Iterable
from dataclasses import Field, dataclass, field, fields
from numbers import Real
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Self

from vendange._common.errors import InputError
from vendange._common.quantities import parse_measure
from vendange._common.text import decimal_mark, folded, to_number
from vendange._common.words import catalogue
from vendange._common.words.catalogue import Message, message_of, shown

_BACKSLASHES = str.maketrans(
    {"\\": "/", "\b": "/b", "\f": "/f", "\n": "/n", "\r": "/r", "\t": "/t"}
)
# Of the surrogates, only those that stand for undecoded bytes can be in a file's name.
_NOT_IN_A_PATH = re.compile("[\x00\ud800-\udc7f\udd00-\udfff]")


@dataclass(frozen=True, slots=True)
class About:
    """What a setting means, and how to take its value.

    Attributes
    ----------
    convert
        Takes what a user may give, or raises `ValueError` with what was expected.
    repeats
        Whether the flag may be given several times, for a tuple of values.
    adds_up
        Whether the flag is a list with commas, to which giving it again adds.
    is_file
        Whether the value may be the path of a file or folder.
    """

    panel: str
    metavar: str
    help: str
    convert: Callable[[Any], Any]
    repeats: bool
    adds_up: bool
    is_file: bool


def setting(
    panel: str,
    metavar: str,
    convert: Callable[[Any], Any],
    help: str,
    default: Any = None,
    *,
    repeats: bool = False,
    adds_up: bool = False,
) -> Any:
    """A field of a `SettingList`."""
    is_file = "FILE" in metavar or metavar == "DIR"
    about = About(panel, metavar, help, convert, repeats=repeats, adds_up=adds_up, is_file=is_file)
    return field(default=() if repeats else default, metadata={"about": about})


def about(item: Field[Any]) -> About:
    """What `setting` recorded for a field."""
    found: About = item.metadata["about"]
    return found


def flag(name: str) -> str:
    """A setting's name on the command line."""
    return "--" + name.strip("_").replace("_", "-")


def as_typed(value: str) -> Message:
    """A flag's value as a shell takes it, or a box on the page.

    Examples
    --------
    >>> print(as_typed("layer=vines"), as_typed("layer=l'îlot"), as_typed("US$ an acre"))
    layer=vines "layer=l'îlot" 'US$ an acre'
    """
    return Message("as_typed", for_shell=_for_shell(value), value=value)


def as_given(name: str, *values: str) -> Message:
    """A setting with some values: as flags, or as the content of its box.

    Examples
    --------
    >>> print(as_given("rows_where", "layer=old vines", "feature=2"))
    --rows-where "layer=old vines" --rows-where feature=2
    """
    flags = " ".join(f"{flag(name)} {_for_shell(value)}" for value in values)
    return Message("as_given", for_shell=flags, flag=flag(name), value="; ".join(values))


def _for_shell(value: str) -> str:
    """In double quotes if need be, since Windows has no others."""
    if re.fullmatch(r"[\w=./+-]*\w", value):
        return value
    return shlex.quote(value) if re.search(r'["$`!\\]', value) else f'"{value}"'


@dataclass(frozen=True, kw_only=True)
class SettingList:
    """Fields made by `setting`, converted and checked on construction."""

    def __post_init__(self) -> None:
        for item in fields(self):
            value = _without_numpy(getattr(self, item.name))
            convert = about(item).convert
            try:
                if value is None or (isinstance(value, str) and not value.strip()):
                    value = item.default
                elif about(item).repeats:
                    value = tuple(map(convert, several(value)))
                else:
                    value = convert(value)
            except (ValueError, OverflowError) as error:
                raise refused(item.name, value, error) from error
            object.__setattr__(self, item.name, value)

    @classmethod
    def of(cls, /, **values: Any) -> Self:
        """Settings by name, as values or as typed. None and an empty text give the default."""
        return cls(**{cls.name_of(key): value for key, value in values.items()})

    @classmethod
    def name_of(cls, key: str) -> str:
        """The field that a key means, whatever its case and hyphens."""
        names = {item.name.strip("_"): item.name for item in fields(cls)}
        word = key.strip().lower().replace("-", "_").strip("_")
        if word not in names:
            close = difflib.get_close_matches(word[:50], names, 1)
            remedy = Message("did_you_mean" if close else "use_these", names=close or names)
            raise InputError(Message("setting_unknown", name=shown(key), remedy=remedy))
        return names[word]


def refused(name: str, value: Any, error: Exception) -> InputError:
    """The error for a setting, from one that says it all or that says what was wanted."""
    said = message_of(error)
    if isinstance(error, InputError):
        return InputError(Message("in_box", flag=flag(name), what=said))
    return InputError(Message("setting_wrong", flag=flag(name), value=shown(value), wanted=said))


def _without_numpy(value: Any, depth: int = 2) -> Any:
    """NumPy's numbers and arrays as Python's own, in a list of positions too."""
    if type(value).__module__ == "numpy" and hasattr(value, "tolist"):
        # Through text, so that a float32 of 0.1 is 0.1 and not the double next to it.
        is_float = value.ndim == 0 and value.dtype.kind == "f"
        return float(str(value)) if is_float else value.tolist()
    if depth and type(value) in (list, tuple):
        return type(value)(_without_numpy(item, depth - 1) for item in value)
    return value


def several(value: Any) -> Iterable[Any]:
    """The values of a setting that repeats. Two numbers are one position."""
    is_list = isinstance(value, list | tuple)
    is_position = is_list and len(value) == 2 and all(isinstance(v, Real) for v in value)
    return value if is_list and not is_position else [value]


def text(value: Any) -> str:
    """A word or a name. A number is taken too, as names often are."""
    if isinstance(value, bool) or not isinstance(value, str | int | float):
        raise ValueError(Message("wanted_text"))
    return str(value).strip()


def words(value: Any) -> tuple[str, ...]:
    """A list, or a text with commas."""
    items = value if isinstance(value, list | tuple) else text(value).split(",")
    return tuple(word for word in map(text, items) if word)


def path(value: Any) -> Path:
    """A file or folder on this machine."""
    name = fspath(value) if isinstance(value, str | PathLike) else None
    if not isinstance(name, str) or _NOT_IN_A_PATH.search(name):
        raise ValueError(Message("wanted_path"))
    if "://" in name or name.startswith("/vsi"):
        raise ValueError(Message("wanted_local_file"))
    return Path(value)


def with_slashes(written: str) -> str:
    r"""A path from a TOML file that was written on Windows, as any system takes it.

    Between double quotes, TOML has made one character of each of \b, \f, \n, \r and \t.

    Examples
    --------
    >>> with_slashes("data\rows.shp"), with_slashes("data\\zones.shp")
    ('data/rows.shp', 'data/zones.shp')
    """
    return written.translate(_BACKSLASHES)


def is_file(candidate: Path) -> bool:
    """Whether there is such a file. A name that no file could have is no error."""
    try:
        return candidate.is_file()
    except (OSError, ValueError):
        return False


def switch(value: Any) -> bool:
    """Yes or no."""
    answer = truth(str(value))
    if answer is None:
        raise ValueError(Message("wanted_switch"))
    return answer


def truth(word: str) -> bool | None:
    """Whether a word says yes or no, if it says either."""
    if word.strip().lower() in ("true", "t", "yes", "y", "on", "1", "x", "oui", "vrai", "si", "ja"):
        return True
    no = ("false", "f", "no", "n", "off", "0", "", "non", "faux", "nein")
    return False if word.strip().lower() in no else None


def typed_number(value: Any) -> float | None:
    """The number in a value or in a text, which may have a decimal comma."""
    if isinstance(value, str):
        mark = decimal_mark([value := " ".join(value.split())])
        if "," in value and mark != ",":
            return None
        return to_number(value, mark or ".")
    return float(value) if isinstance(value, Real) and not isinstance(value, bool) else None


def measure(value: Any, unit: str, wanted: Message, plausible: tuple[float, float]) -> float:
    """So many of `unit`, from a number or from a text such as `2,5 m`."""
    found = typed_number(value)
    return parse_measure(str(value), unit, wanted, plausible) if found is None else found


def number(
    least: float = -math.inf, most: float = math.inf, unit: str = ""
) -> Callable[[Any], float]:
    """A converter to a number in a range, which may be typed with its `unit`."""
    key = "wanted_number_from" if least > -math.inf else "wanted_number"
    wanted = Message("wanted_number_in_range" if most < math.inf else key, least=least, most=most)

    def convert(value: Any) -> float:
        if not least <= (found := measure(value, unit, wanted, (least, most))) <= most:
            raise ValueError(wanted)
        return found

    return convert


def whole(value: Any) -> int:
    """A whole number."""
    digits = str(value).strip().removesuffix(".0")
    if not (digits.isascii() and digits.removeprefix("-").isdigit() and len(digits) < 21):
        raise ValueError(Message("wanted_whole"))
    return int(digits)


def count(least: int, most: int) -> Callable[[Any], int]:
    """A converter to a whole number in a range."""
    return lambda value: int(number(least, most)(whole(value)))


def choice(*choices: str) -> Callable[[Any], str]:
    """A converter to one of some words, which may be typed as the page shows them."""

    def convert(value: Any) -> str:
        if (word := str(value).strip().lower()) in choices:
            return word
        for say in map(catalogue.words, catalogue.languages()):
            if meant := [each for each in choices if folded(say.option(each)) == folded(word)]:
                return meant[0]
        raise ValueError(Message("wanted_choice", choices=choices))

    return convert
