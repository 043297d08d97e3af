"""A plan's folder, from Python."""

import logging
from collections.abc import Iterable
from dataclasses import fields
from os import PathLike
from pathlib import Path

from vendange._common import arguments
from vendange._harvest.harvest import Harvest, harvest_of
from vendange._harvest.settings import Settings, settings_of
from vendange._store.contents import contents_of
from vendange._store.folder import PlanFolder
from vendange._store.project import Project, rooted_at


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
    """Write a plan's folder, as `vendange plan` does. `vendange replan` can go on from it.

    Another plan that is there is set aside, and a warning is logged. With no plan, the report
    says why and nothing is exported; and if the folder holds a plan, nothing is written.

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
        Files that must not be replaced, even if vendange wrote them.

    Returns
    -------
    list of Path
        The files written.
    """
    path, source = arguments.path(out, "out"), harvest_of(harvest).field.vineyard.source
    given = arguments.listed(inputs, "inputs", "a list of paths")
    if not isinstance(exports, str):
        exports = arguments.several(exports, str, "exports", "a list such as ['pdf', 'kml']")
    project = Project.of(
        **(source.options if source else {}),
        **{item.name: getattr(harvest.settings, item.name) for item in fields(Settings)}
        | settings_of(harvest.field.machine),
        export=exports,
        language=language,
        paper=paper,
        own_plan=None if own_plan is None else arguments.path(own_plan, "own_plan").absolute(),
    )
    project = rooted_at(source.folder, project) if source else project
    kept = [arguments.path(file, "An item of inputs") for file in given]
    folder = PlanFolder(path).check(project, kept)
    contents = contents_of(harvest, project, path)
    is_written, warnings = folder.keep(contents)
    for warning in warnings:
        logging.getLogger("vendange").warning("%s", warning)
    return [path / name for name in contents.files if is_written]
