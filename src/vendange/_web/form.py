"""The form's boxes, made from the settings of `Project` so that the page lacks none."""

from dataclasses import dataclass, fields

from vendange._common.settings import about
from vendange._common.words.catalogue import Words, languages, words
from vendange._harvest.settings import USUAL_ROUND_TRIP, USUAL_TRAILER
from vendange._outputs.settings import PAPERS
from vendange._reading.log.options import DAY_FIRST, MONTH_FIRST, LogOptions
from vendange._store.project import Project
from vendange._web.choices import TYPED, defaults

_UNITS = {
    "T/HA|COLUMN|FILE": "t/ha",
    "METRES": "m",
    "KM/H": "km/h",
    "SECONDS": "s",
    "DEGREES|COLUMN|longest": "°",
    "M2": "m²",
}
_USUAL = {"yield_": "7", "time_limit": "60", "hopper": "960kg", "trailer": USUAL_TRAILER}
_USUAL["round_trip"] = USUAL_ROUND_TRIP
_EXAMPLES = {
    "start": "02:00",
    "trailers": "2",
    "crs": "EPSG:2154",
    "drive_over": "holes,neighbours",
    "rows_where": "type=row",
}
# The boxes of a replan and of a whole farm, which are no settings of a block, and their examples.
_ENTRIES = {
    "done": "", "load": "1-3=A:3200kg", "now": "04:10", "at_bin": "", "time_column": "",
    "dates": "", "log_crs": "EPSG:2154", "min_lot": "2t", "stop": "09:00",
}  # fmt: skip
_LISTS = {
    "a_is": ("low", "high"),
    "decimal": ("point", "comma"),
    "objective": ("expected", "travel", "time"),
    "drive_back": ("yes", "no"),
    "inset": ("no", "yes"),
    "method": ("auto", "heuristic"),
    "language": tuple(languages()),
    "paper": PAPERS,
    "dates": (DAY_FIRST, MONTH_FIRST),
}


@dataclass(frozen=True, slots=True)
class Box:
    """One box on the form. With `options` it is a list, and `default` is chosen if empty.

    Attributes
    ----------
    quoted
        How a message names it.
    options
        The words for each of its values.
    """

    name: str
    panel: str
    label: str
    quoted: str
    help: str
    default: str
    options: dict[str, str]


def boxes(say: Words) -> dict[str, Box]:
    """A box for each setting that can be typed, and for each entry, by its name."""
    found = {}
    for item in (item for item in fields(Project) if item.name in TYPED):
        name, facts = item.name, about(item)
        default = _shown(name, defaults(say.code).get(name, item.default), say)
        found[name] = _box(name, facts.panel, _UNITS.get(facts.metavar), facts.help, default, say)
    helps = {item.name: about(item).help for item in fields(LogOptions)}
    for name, example in _ENTRIES.items():
        example = say("also_picked_example") if name == "done" else example
        default = example and say("such_as", example=example)
        found[name] = _box(name, "", None, helps.get(name, ""), default, say)
    return found


def quoted(name: str, say: Words) -> str:
    """How a message names the box or the list of that setting."""
    return say("quoted", text=say.phrases["labels"][name])


def _box(name: str, panel: str, unit: str | None, help: str, default: str, say: Words) -> Box:
    label = say.phrases["labels"][name] + f" ({unit})" * bool(unit)
    options = {value: _option(name, value, say) for value in _LISTS.get(name, ())}
    help = say.phrases["helps"].get(name, help).replace("`", "")
    return Box(name, panel, label, quoted(name, say), help, default, options)


def _shown(name: str, default: object, say: Words) -> str:
    if isinstance(default, bool):
        return "yes" if default else "no"
    if name in _EXAMPLES:
        return say("such_as", example=_EXAMPLES[name])
    if default is None or default == ():
        return _USUAL.get(name, "")
    return say.number(default) if isinstance(default, float) else str(default)


def _option(name: str, value: str, say: Words) -> str:
    return words(value)("language_name") if name == "language" else say.option(value)
