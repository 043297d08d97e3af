"""A project: a block's files, machine and quota, so that a run can be repeated."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vendange._common import arguments
from vendange._common import settings as kinds
from vendange._common.errors import InputError
from vendange._common.quantities import Quota, parse_hopper, parse_margin
from vendange._common.settings import about, choice, number, setting
from vendange._common.words.catalogue import Message
from vendange._field.machine import Machine
from vendange._gis.formats import names_a_file, side_files
from vendange._harvest.risk.error import BLOCK_ERROR, ROW_ERROR
from vendange._reading.options import AUTO, ReadingOptions
from vendange._solvers.methods import METHODS

if TYPE_CHECKING:
    from vendange._field.field import Field
    from vendange._field.vineyard import Vineyard
    from vendange._harvest.settings import Settings

PROJECT_FORMAT = "vendange-project/1"
RUN_FILE = "vendange-run.toml"

GOAL, MACHINE, SEARCH, OUTPUTS = "Goal", "Machine", "Search", "Outputs"

_USUAL = Machine()
# A file within this many folders up is written relative, so that the two can be moved together.
_NEARBY_LEVELS = 2
_FOR_SORTING = ("smoothing", "min_patch", "latency")


def _amount(parse: Callable[[str], object]) -> Callable[[Any], str]:
    """A converter that keeps an amount as it was typed, once `parse` has accepted it."""

    def convert(value: Any) -> str:
        parse(kinds.text(value))
        return kinds.text(value)

    return convert


def _percent(what: str) -> Callable[[Any], str]:
    """A converter to a share of under 100%, as it would be typed."""
    return lambda value: str(Quota(share=parse_margin(value, what)))


def _machine(name: str, metavar: str, help: str) -> Any:
    return setting(MACHINE, metavar, number(), help, getattr(_USUAL, name))


@dataclass(frozen=True, kw_only=True)
class Project(ReadingOptions):
    """Every setting of a run. Each is a flag of `vendange plan` and a key of the project file."""

    # fmt: off
    quota: str | None = setting(
        GOAL, "60%|4t|4000kg", _amount(Quota.parse),
        "The A to sort: a mass, or a share of the most that can be had. None, with no zones.")
    margin: str = setting(
        GOAL, "PERCENT", _percent("margin"), "Forecast error to allow for, such as 15%.", "0%")
    objective: str = setting(
        GOAL, "travel|time|expected", choice("travel", "time", "expected"),
        "What to make least. Time counts each stop at a bin too. Expected is the mean time when "
        "the forecast is wrong, and the best for a real day.", "travel")
    forecast_error: str = setting(
        GOAL, "PERCENT", _percent("forecast error"),
        "How far the whole block's forecast is off, as a standard deviation.", f"{BLOCK_ERROR:.0%}")
    row_error: str = setting(
        GOAL, "PERCENT", _percent("row error"),
        "How far each row is off beyond that.", f"{ROW_ERROR:.0%}")

    hopper: str = setting(
        MACHINE, "960kg|1200L", _amount(parse_hopper), "What one of the two hoppers holds.",
        f"{_USUAL.hopper:g}kg")
    turning_radius: float = _machine("turning_radius", "METRES", "The tightest turn.")
    latency: float = _machine("latency", "METRES", "How far into an A zone the head still holds B.")
    headland: float = _machine("headland", "METRES", "The width of open ground round the block.")
    picking_speed: float = _machine("picking_speed", "KM/H", "The speed when picking.")
    headland_speed: float = _machine("headland_speed", "KM/H", "The speed when not picking.")
    emptying_time: float = _machine("emptying_time", "SECONDS", "Each stop at a bin.")
    gear_change_time: float = _machine(
        "gear_change_time", "SECONDS", "Each change between forward and reverse.")
    drive_back: bool = setting(
        MACHINE, "", kinds.switch, "Drive back empty to pick two rows the same way.", True)
    machines: int = setting(
        MACHINE, "N", kinds.whole, "How many machines share the trips.", 1)

    method: str = setting(
        SEARCH, "NAME", choice(*METHODS), f"One of {', '.join(METHODS)}.", "auto")
    time_limit: float | None = setting(
        SEARCH, "SECONDS", number(), "When to stop with the best plan; 60 if no limit is given.")
    work_limit: float | None = setting(
        SEARCH, "UNITS", number(), "A limit on counted steps, for runs that repeat exactly.")
    gap: str = setting(
        SEARCH, "PERCENT", _percent("gap"),
        "Stop once the plan is proved this close to the best, such as 1%.", "0%")
    seed: int = setting(
        SEARCH, "N", kinds.whole, "Seeds the local search.", 0)

    out: Path | None = setting(
        OUTPUTS, "DIR", kinds.path, "The folder to write to.")
    export: tuple[str, ...] = setting(
        OUTPUTS, "LIST", lambda value: ",".join(kinds.words(value)),
        "Any of kml, gpx, shp, isoxml, csv and pdf, with commas.", repeats=True)
    language: str = setting(
        OUTPUTS, "CODE", kinds.text, "Of the report and the driver's sheet: en or fr.", "en")
    paper: str = setting(
        OUTPUTS, "a4|letter", kinds.text, "Of the driver's sheet.", "a4")
    own_plan: Path | None = setting(
        OUTPUTS, "FILE", kinds.path, "Your own plan as a CSV, to compare with.")
    # fmt: on

    def __post_init__(self) -> None:
        super().__post_init__()
        self.machine()

    def machine(self) -> Machine:
        """The harvester."""
        values = {item.name: getattr(self, item.name) for item in fields(Machine)}
        return Machine(**values | {"hopper": parse_hopper(self.hopper)})

    def settings(self) -> "Settings":
        """Everything about the run but the vineyard and the outputs."""
        from vendange._harvest.settings import Settings

        values = {f.name: getattr(self, f.name) for f in fields(Settings) if f.name != "machine"}
        return Settings(**values, machine=self.machine())

    def vineyard(self) -> "Vineyard":
        """Read the block's files."""
        from vendange._reading.read import read_with

        return read_with(self, self.headland)

    def field(self) -> "Field":
        """Read the block's files and lay it out. With `--bin auto` it has no bin yet."""
        from vendange._field.field import lay_out

        return lay_out(self.vineyard(), self.machine(), margin=self.margin)

    def inputs(self) -> list[Path]:
        """The files that the run reads."""
        named = (_as_file(value) for name, value in self._file_values() if name != "out")
        return [path for file in named if file for path in (file, *side_files(file))]

    def with_bin_of(self, field: "Field") -> "Project":
        """The same project, with the place that was found for its bin if it had none."""
        from pyproj import Transformer

        if self.bin not in ((), (AUTO,)):
            return self
        to_degrees = Transformer.from_crs(field.vineyard.crs, "EPSG:4326", always_xy=True)
        lon, lat = to_degrees.transform(*field.bins[0].coords[0])
        return replace(self, bin=((round(lon, 10), round(lat, 10)),), bin_crs="EPSG:4326")

    def to_toml(self, folder: str | PathLike[str]) -> str:
        """The text of a project file that is to lie in `folder`."""
        folder = arguments.path(folder, "folder")
        lines, panel = [f'format = "{PROJECT_FORMAT}"'], ""
        for item in fields(self):
            value = getattr(self, item.name)
            if value is None or (isinstance(value, tuple) and not value):
                continue
            is_moot = self.quota is None and item.name in _FOR_SORTING
            if is_moot and value == item.default:
                continue
            if about(item).panel != panel:
                lines += ["", f"# {(panel := about(item).panel)}"]
            base = folder if about(item).is_file else None
            lines.append(f"{item.name.strip('_')} = {_written(value, base)}")
        return "\n".join(lines) + "\n"

    def _file_values(self) -> Iterator[tuple[str, Any]]:
        for item in fields(self):
            if about(item).is_file:
                value = getattr(self, item.name)
                yield from ((item.name, v) for v in (value if about(item).repeats else [value]))


def require_quality_map(field: "Field", quota: str | Quota) -> None:
    """Stop if A is asked for from a block that was read without zones."""
    asked = Quota.parse(quota)
    if not field.has_quality_map and (asked.share or asked.kilograms):
        raise InputError(Message("quality_map_missing"))


def rooted_at(folder: Path, project: Project) -> Project:
    """The project, with its paths taken to start from `folder`."""
    moved: dict[str, Any] = {}
    for name, value in project._file_values():
        if isinstance(value, Path | str):
            value = _as_file(value, folder) or value
        moved[name] = (*moved.get(name, ()), value) if name in ("bin", "obstacles") else value
    return replace(project, **moved)


def _as_file(value: Any, folder: Path = Path()) -> Path | None:
    """The file that a setting names. Text that is no file's name is a column or a block."""
    if isinstance(value, Path):
        return folder / value
    if not isinstance(value, str) or not Path(value).suffix:
        return None
    return folder / value if names_a_file(value) or kinds.is_file(folder / value) else None


def _written(value: Any, folder: Path | None) -> str:
    """A value in TOML, with a file's path as seen from `folder`."""
    if folder and (file := _as_file(value)):
        value = _seen_from(folder.resolve(), file.parent.resolve() / file.name).as_posix()
    if isinstance(value, tuple):
        return f"[{', '.join(_written(item, folder) for item in value)}]"
    if isinstance(value, float):
        return repr(value).removesuffix(".0")
    if not isinstance(value, str | int):
        raise InputError("A project file can only name files. Save the geometry to one first.")
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _seen_from(folder: Path, file: Path) -> Path:
    for up, parent in enumerate((folder, *folder.parents)[: _NEARBY_LEVELS + 1]):
        if file.is_relative_to(parent) and parent != Path(parent.anchor):
            return Path(*[".."] * up, file.relative_to(parent))
    return file
