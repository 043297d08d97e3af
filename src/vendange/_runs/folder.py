"""The one owner of a plan's folder: what goes in, what may be there already, and the writing.

Commands, the web page, estates and `write_outputs` all come through here.
"""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import count
from os import PathLike
from os.path import lexists
from pathlib import Path

from vendange._common import arguments
from vendange._common.words.catalogue import Message
from vendange._common.writing import refuse_locked, refuse_overwrite, writable_folder, write_files
from vendange._harvest.assessment import Assessment, assess
from vendange._harvest.harvest import Harvest, harvest_of
from vendange._outputs.files import (
    EXPORTS,
    SUMMARY_FILE,
    OutputChoices,
    output_names,
    render_outputs,
)
from vendange._outputs.summary import summary_json
from vendange._runs.logbook import RECORD_FILE, replan_folders
from vendange._runs.project import RUN_FILE, Project
from vendange._runs.rerun import project_of
from vendange._solving.own_plan import read_own_plan


@dataclass(frozen=True, slots=True)
class Contents:
    """A folder's files by name, and the assessment that they show, if they show one."""

    files: Mapping[str, bytes]
    assessment: Assessment | None = None


class PlanFolder:
    """The folder of a plan or a replan. Nothing is touched until `store`, or `write`."""

    def __init__(
        self,
        path: Path,
        choices: OutputChoices,
        *,
        own_plan: Path | None = None,
        inputs: Iterable[Path] = (),
    ) -> None:
        self.path, self.choices = path, choices
        self._own_plan = None if own_plan is None else read_own_plan(own_plan)
        self._inputs = [*inputs, *([own_plan] if own_plan else [])]

    @classmethod
    def of(cls, project: Project, path: Path, *, is_replan: bool = False) -> "PlanFolder":
        """The folder at `path`, for what `project` asks for."""
        return cls(
            path,
            OutputChoices.of(project.export, project.language, project.paper),
            # The grower's own plan is for the whole block.
            own_plan=None if is_replan else project.own_plan,
            inputs=project.inputs(),
        )

    def check(self) -> "PlanFolder":
        """Raise now, before any search, for what would keep its result from being written."""
        writable_folder(self.path)
        names = [*output_names(self.choices.exports, self.path), RUN_FILE]
        refuse_overwrite([self.path / name for name in names], self._inputs)
        refuse_locked(self.path / name for name in names)
        return self

    def draw(
        self,
        harvest: Harvest | None,
        project: Project | None = None,
        records: Mapping[str, bytes] | None = None,
    ) -> Contents:
        """Every file of `harvest`, with the run file of `project`, and `records` over them."""
        if harvest is None:
            return Contents({SUMMARY_FILE: summary_json(None), **(records or {})})
        assessment = assess(harvest, self._own_plan)
        files = render_outputs(assessment, self.choices)
        if project:
            run = replace(project.with_bin_of(harvest.field), out=self.path)
            files[RUN_FILE] = run.to_toml(self.path).encode(errors="replace")
        return Contents(files | dict(records or {}), assessment)

    def store(self, contents: Contents) -> list[Message]:
        """Put `contents` in place, all together or not at all. Returns any warnings."""
        files = contents.files
        # A replan counts once it has its record, so that goes in last.
        names = sorted(files, key=lambda name: name == RECORD_FILE)
        moves = self._set_aside(files)
        write_files({self.path / name: files[name] for name in names}, self._inputs, moves=moves)
        warnings = []
        if moves:
            place = next(iter(moves.values())).parent.name
            moved = [path.name for path in moves]
            warnings.append(Message("set_aside", folder=self.path, names=moved, place=place))
        # These stay, since a program may add exports to a folder one call at a time.
        there = {name for name in output_names(EXPORTS, self.path) if lexists(self.path / name)}
        if stale := sorted(there - set(files)):
            warnings.append(Message("stale_files", folder=self.path, names=stale))
        return warnings

    def _set_aside(self, files: Mapping[str, bytes]) -> dict[Path, Path]:
        """A new place for each earlier record that `replan` would take for this plan's."""
        records = [self.path / name for name in (RUN_FILE, RECORD_FILE) if name not in files]
        old = [*replan_folders(self.path), *filter(lexists, records)]
        inputs = {path.resolve() for path in self._inputs}
        old = [path for path in old if not any(i.is_relative_to(path.resolve()) for i in inputs)]
        places = (self.path / f"earlier-{number}" for number in count(1))
        place = next(place for place in places if not lexists(place))
        return {path: place / path.name for path in old}


def write_outputs(
    harvest: Harvest,
    out: str | PathLike[str],
    exports: str | Iterable[str] = (),
    *,
    language: str = "en",
    paper: str = "a4",
    own_plan: str | PathLike[str] | None = None,
    inputs: Iterable[Path] = (),
) -> list[Path]:
    """Write a plan's folder, as `vendange plan` does.

    With no plan, the report says why and nothing is exported. If the block was read from files,
    `vendange replan` can go on from the folder. What is left there of an earlier plan is logged
    as a warning.

    Parameters
    ----------
    exports
        Any of `kml`, `gpx`, `shp`, `isoxml`, `csv` and `pdf`, as a list or with commas.
    language
        Of the report and the driver's sheet: `en` or `fr`.
    paper
        Of the sheet: `a4` or `letter`.
    own_plan
        A CSV of the grower's own plan, to be compared in the report.
    inputs
        Files that must not be overwritten, beside those that the block was read from.

    Returns
    -------
    list of Path
        The files written.
    """
    path, choices = arguments.path(out, "out"), OutputChoices.of(exports, language, paper)
    own = None if own_plan is None else arguments.path(own_plan, "own_plan")
    given = arguments.listed(inputs, "inputs", "a list of paths")
    kept = [arguments.path(file, "An item of inputs") for file in given]
    project = project_of(harvest_of(harvest), choices, own)
    kept += project.inputs() if project else []
    folder = PlanFolder(path, choices, own_plan=own, inputs=kept).check()
    contents = folder.draw(harvest, project)
    for warning in folder.store(contents):
        logging.getLogger("vendange").warning("%s", warning)
    return [path / name for name in contents.files]
