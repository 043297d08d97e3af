"""The form's boxes, made from the settings of `Project` so that the page lacks none."""

from dataclasses import dataclass, fields

from vendange._common.settings import about, flag
from vendange._common.words.catalogue import Words, languages, words
from vendange._harvest.settings import USUAL_ROUND_TRIP, USUAL_TRAILER
from vendange._outputs.settings import PAPERS
from vendange._store.project import Project
from vendange._web.choices import TYPED, defaults

_UNITS = {"METRES": "m", "KM/H": "km/h", "SECONDS": "s", "DEGREES": "°", "M2": "m²"}
_USUAL = {"yield_": "7", "time_limit": "60", "hopper": "960kg", "trailer": USUAL_TRAILER}
_USUAL["round_trip"] = USUAL_ROUND_TRIP
_EXAMPLES = {
    "start": "02:00",
    "crs": "EPSG:2154",
    "drive_over": "holes,neighbours",
    "rows_where": "type=row",
}


@dataclass(frozen=True, slots=True)
class Box:
    """One setting on the form. With `options` it is a list, and `default` is chosen if empty.

    `options` has the words for each of its values.
    """

    name: str
    flag: str
    panel: str
    label: str
    help: str
    default: str
    options: dict[str, str]


def boxes(say: Words) -> dict[str, Box]:
    """A box for each setting that can be typed, by its name."""
    lists = {
        "a_is": ("low", "high"),
        "decimal": ("point", "comma"),
        "objective": ("expected", "travel", "time"),
        "drive_back": ("yes", "no"),
        "inset": ("no", "yes"),
        "method": ("auto", "heuristic"),
        "language": tuple(languages()),
        "paper": PAPERS,
    }
    found = {}
    for item in (item for item in fields(Project) if item.name in TYPED):
        name, facts = item.name, about(item)
        label = say.phrases["labels"][name]
        if facts.metavar in _UNITS:
            label += f" ({_UNITS[facts.metavar]})"
        default = _shown(name, defaults(say.code).get(name, item.default), say)
        options = {value: _option(name, value, say) for value in lists.get(name, ())}
        help = say.phrases["helps"].get(name, facts.help).replace("`", "")
        found[name] = Box(name, flag(name), facts.panel, label, help, default, options)
    return found


def _shown(name: str, default: object, say: Words) -> str:
    if isinstance(default, bool):
        return "yes" if default else "no"
    if name in _EXAMPLES:
        return say("such_as", example=_EXAMPLES[name])
    if default is None or default == ():
        return _USUAL.get(name, "")
    return say.number(default) if isinstance(default, float) else str(default)


def _option(name: str, value: str, say: Words) -> str:
    if name == "language":
        return words(value)("language_name")
    return str(say.phrases["options"].get(value, value))
