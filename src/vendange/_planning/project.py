"""The project file: a block's files, machine and quota, so that a run can be repeated."""

# ruff: noqa: RUF009 (`setting` returns a dataclass field)

import json
import os
import re
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields, replace
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.quantities import Quota, parse_hopper, parse_margin
from vendange._files import settings as kinds
from vendange._files.limits import MAX_PROJECT_BYTES
from vendange._files.settings import about, choice, number, setting
from vendange._files.text import decode
from vendange._solvers.methods import METHODS
from vendange._vineyard.machine import Machine
from vendange._vineyard.survey.options import AUTO, QUALITY_RULES, Survey

if TYPE_CHECKING:
    from vendange._planning.harvest import Settings
    from vendange._vineyard.block import Vineyard
    from vendange._vineyard.field import Field

PROJECT_FORMAT = "vendange-project/1"
RUN_FILE = "vendange-run.toml"

GOAL, MACHINE, SEARCH, OUTPUTS = "Quota and objective", "Machine", "Search", "Outputs"

_GIS_FILE = re.compile(r"(?i)\.(csv|xlsx|(geo)?json|shp|zip|gpkg|km[lz]|gpx|tiff?)$")
_USUAL = Machine()
# A file within this many folders up is written relative, so that the two can be moved together.
_NEARBY_LEVELS = 2


def _amount(parse: Callable[[str], object]) -> Callable[[Any], str]:
    """A converter that keeps an amount as it was typed, once `parse` has accepted it."""

    def convert(value: Any) -> str:
        parse(kinds.text(value))
        return kinds.text(value)

    return convert


def _margin(value: Any) -> str:
    share = parse_margin(value if isinstance(value, float) else kinds.text(value))
    return f"{float(100 * share):.10f}".rstrip("0").rstrip(".") + "%"


def _machine(name: str, metavar: str, help: str) -> Any:
    return setting(MACHINE, metavar, number(), help, getattr(_USUAL, name))


@dataclass(frozen=True, kw_only=True)
class Project(Survey):
    """Every setting of a run. Each is a flag of `vendange plan` and a key of the project file."""

    # fmt: off
    quota: str | None = setting(
        GOAL, "60%|4t|4000kg", _amount(Quota.parse),
        "The A to sort: a mass, or a share of the most that can be had.")
    margin: str = setting(
        GOAL, "PERCENT", _margin, "Forecast error to allow for, such as 15%.", "0%")
    objective: str = setting(
        GOAL, "travel|time", choice("travel", "time"),
        "What to make least. Time counts each stop at a bin too.", "travel")

    hopper: str = setting(
        MACHINE, "960kg|1200L", _amount(parse_hopper), "What one of the two hoppers holds.",
        f"{_USUAL.hopper:g}kg")
    turning_radius: float = _machine("turning_radius", "METRES", "The tightest turn.")
    latency: float = _machine("latency", "METRES", "How far into an A zone the head still holds B.")
    headland: float = _machine("headland", "METRES", "The width of open ground round the block.")
    picking_speed: float = _machine("picking_speed", "KM/H", "The speed when picking.")
    headland_speed: float = _machine("headland_speed", "KM/H", "The speed when not picking.")
    emptying_time: float = _machine("emptying_time", "SECONDS", "Each stop at a bin.")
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
    seed: int = setting(
        SEARCH, "N", kinds.whole, "Seeds the local search.", 0)

    out: Path | None = setting(
        OUTPUTS, "DIR", kinds.path, "The folder to write to.")
    export: tuple[str, ...] = setting(
        OUTPUTS, "LIST", lambda value: ",".join(kinds.words(value)),
        "Any of kml, gpx, shp, isoxml, csv and pdf, with commas.", repeats=True)
    language: str = setting(
        OUTPUTS, "CODE", kinds.text, "Of the driver's sheet, such as en or fr.", "en")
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
        from vendange._planning.harvest import Settings

        if self.quota is None:
            raise InputError("No quota is given. Give one, such as --quota 60% or --quota 4t.")
        values = {f.name: getattr(self, f.name) for f in fields(Settings) if f.name != "machine"}
        return Settings(**values, machine=self.machine())

    def vineyard(self) -> "Vineyard":
        """Read the block's files."""
        from vendange._vineyard.survey.read import read_survey

        return read_survey(self)

    def field(self) -> "Field":
        """Read the block's files and lay it out. With `--bin auto` it has no bin yet."""
        from vendange._vineyard.field import lay_out

        return lay_out(self.vineyard(), self.machine(), margin=self.margin)

    def inputs(self) -> list[Path]:
        """The files that the run reads."""
        from vendange._files.vectors import side_files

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
        lines, panel = [f'format = "{PROJECT_FORMAT}"'], ""
        for item in fields(self):
            value = getattr(self, item.name)
            if value is None or (isinstance(value, tuple) and not value):
                continue
            if about(item).panel != panel:
                lines += ["", f"# {(panel := about(item).panel)}"]
            base = Path(folder) if about(item).is_file else None
            lines.append(f"{item.name.strip('_')} = {_written(value, base)}")
        return "\n".join(lines) + "\n"

    def _file_values(self) -> Iterator[tuple[str, Any]]:
        for item in fields(self):
            if about(item).is_file:
                value = getattr(self, item.name)
                yield from ((item.name, v) for v in (value if about(item).repeats else [value]))


def load_project(path: str | PathLike[str], /, **overrides: Any) -> Project:
    """Load a project, with `overrides` in place of its own settings where they are not None.

    Parameters
    ----------
    path
        A project file, a folder that `vendange plan` wrote, or a file of rows.
    """
    given = {Project.name_of(key): value for key, value in overrides.items() if value is not None}
    file = project_file(path)
    if file is None:
        return Project.of(**{"rows": path} | given)
    data = read_bytes(file, MAX_PROJECT_BYTES)
    content = decode(data, str(file), None, [])
    try:
        project = _rooted_at(file.parent, parse_project(content))
    except InputError as error:
        raise InputError(f"{file}: {error}") from error
    # A new rule for A takes the place of the old one, and a new bin of how the old one was read.
    dropped = [*QUALITY_RULES] if given.keys() & QUALITY_RULES else []
    dropped += ["bin_crs", "bin_where"] if "bin" in given else []
    return Project.of(**vars(project) | dict.fromkeys(dropped) | given)


def require_quality_map(field: "Field", quota: str | Quota) -> None:
    """Stop if A is asked for from a block that was read without zones."""
    asked, vineyard = Quota.parse(quota), field.vineyard
    if vineyard.a_zone.is_empty and vineyard.b_zone.is_empty and (asked.share or asked.kilograms):
        raise InputError(
            "No quality map is given. Give --zones FILE, or --quota 0 to sort nothing."
        )


def project_file(path: str | PathLike[str]) -> Path | None:
    """The project file that `path` means, if it means one."""
    try:
        file = kinds.path(path)
    except ValueError as error:
        raise InputError(f"{path}: cannot be read. Give {error}.") from error
    if kinds.is_file(file / RUN_FILE):
        return file / RUN_FILE
    if os.path.isdir(file):  # noqa: PTH112 (unlike Path's, it never raises)
        raise InputError(
            f"{file}: is a folder with no {RUN_FILE}. "
            "Name a file in it, or a folder that `vendange plan` wrote."
        )
    return file if file.suffix.lower() == ".toml" else None


def parse_project(content: str) -> Project:
    """The settings in the text of a project file. No file is looked at."""
    try:
        table = tomllib.loads(_plain_spaces(content))
    except (ValueError, RecursionError) as error:
        raise InputError(
            f"is not valid TOML ({error}). Put text in straight quotes, "
            "and write paths with / rather than \\."
        ) from error
    values: dict[str, Any] = {}
    for key, value in table.items():
        # Tables such as [machine] only group the keys.
        for name, item in value.items() if isinstance(value, dict) else [(key, value)]:
            if name.lower() == "format":
                if item != PROJECT_FORMAT:
                    raise InputError(
                        f'its format is {str(item)[:60]!r}, but "{PROJECT_FORMAT}" is needed here. '
                        "Upgrade vendange if the version is newer."
                    )
            elif values.setdefault(Project.name_of(name), item) is not item:
                raise InputError(f"the setting {name} stands twice. Keep one.")
    return Project(**values)


def _rooted_at(folder: Path, project: Project) -> Project:
    moved: dict[str, Any] = {}
    for name, value in project._file_values():
        if isinstance(value, Path | str):
            # A project that was written on Windows opens anywhere.
            spelt = type(value)(str(value).replace("\\", "/"))
            value = _as_file(spelt, folder) or value
        moved[name] = (*moved.get(name, ()), value) if name == "bin" else value
    return replace(project, **moved)


def _plain_spaces(content: str) -> str:
    """Without old Mac line ends, and the no-break spaces that come with text from a web page."""
    lines = re.sub(r"\r\n?", "\n", content)
    return re.sub(r"""(?m)^[^"'\n]+""", lambda start: start[0].replace("\xa0", " "), lines)


def _as_file(value: Any, folder: Path = Path()) -> Path | None:
    """The file that a setting names. Text that is no file's name is a column or a block."""
    if isinstance(value, Path):
        return folder / value
    if not isinstance(value, str) or not Path(value).suffix:
        return None
    return folder / value if _GIS_FILE.search(value) or kinds.is_file(folder / value) else None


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
