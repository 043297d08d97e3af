"""The form's boxes, made from the settings of `Project` so that the page lacks none."""

from dataclasses import dataclass, fields

from vendange._files.settings import about, flag
from vendange._planning.project import Project
from vendange._reports.languages import languages
from vendange._reports.outputs import PAPERS
from vendange._solvers.methods import METHODS
from vendange._web.choices import TYPED

_LABELS = {
    "name": "Block’s name",
    "block": "Block, by name",
    "rows_where": "Which features are rows",
    "row_id": "Column of row names",
    "spacing": "Row spacing",
    "bearing": "Row bearing",
    "one_way": "One-way rows",
    "zones_where": "Which features are zones",
    "a_values": "Values that are A",
    "a_share": "Share that is A",
    "a_is": "A is the side that is",
    "min_patch": "Smallest patch",
    "yield_": "Yield: t/ha or column",
    "yield_where": "Which features are yield",
    "bin": "Bin positions",
    "bin_where": "Which features are bins",
    "crs": "Coordinate system",
    "rows_crs": "System of the rows",
    "zones_crs": "System of the zones",
    "yield_crs": "System of the yield",
    "bin_crs": "System of the bins",
    "decimal": "Decimal mark",
    "hopper": "Each hopper (kg or L)",
    "margin": "Forecast margin",
    "objective": "Make least",
    "drive_back": "Drive back empty",
    "language": "Sheet’s language",
}
_UNITS = {"METRES": "m", "KM/H": "km/h", "SECONDS": "s", "DEGREES": "°", "M2": "m²"}
# Where the command line's help speaks of files and flags.
_HELP = {
    "block": "One block of a whole farm.",
    "yield_": "A figure (7 if not given), or a column of the rows or zones.",
    "bin": "Longitude,latitude in degrees, with ; between bins.",
}
_HINTS = {"yield_": "7", "time_limit": "60", "crs": "such as EPSG:2154"}


@dataclass(frozen=True, slots=True)
class Box:
    """One setting on the form. With `options` it is a list, and `default` is chosen if empty."""

    name: str
    flag: str
    panel: str
    label: str
    help: str
    default: str
    options: tuple[str, ...]


def boxes() -> dict[str, Box]:
    """A box for each setting that can be typed, by its name."""
    lists = {
        "a_is": ("low", "high"),
        "decimal": ("point", "comma"),
        "objective": ("travel", "time"),
        "drive_back": ("yes", "no"),
        "method": tuple(METHODS),
        "language": tuple(languages()),
        "paper": PAPERS,
    }
    found = {}
    for item in (item for item in fields(Project) if item.name in TYPED):
        name, facts, default = item.name, about(item), item.default
        label = _LABELS.get(name, name.replace("_", " ").capitalize())
        if facts.metavar in _UNITS:
            label += f" ({_UNITS[facts.metavar]})"
        if isinstance(default, bool):
            default = "yes" if default else "no"
        elif default is None or default == ():
            default = _HINTS.get(name, "such as type=row" if name == "rows_where" else "")
        shown = f"{default:g}" if isinstance(default, float) else str(default)
        help = _HELP.get(name, facts.help).replace("`", "")
        found[name] = Box(name, flag(name), facts.panel, label, help, shown, lists.get(name, ()))
    return found
