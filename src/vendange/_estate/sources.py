"""An estate's blocks, from farms' files, project files and instance files."""

import json
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.file_names import plain_name
from vendange._common.limits import MAX_BINS
from vendange._common.words.catalogue import Message
from vendange._common.writing import write_files
from vendange._jobs.saved import Job
from vendange._reading.farm import FarmBlock, farm_bins, farm_blocks
from vendange._reading.options import AUTO
from vendange._store.project import Project
from vendange._store.project_file import project_at, project_file
from vendange._store.sources import FOR_INSTANCES, is_instance_file

_METRES_PER_DEGREE = 111_200
# A bin of the farm's that stands this near a block is one of that block's.
_BESIDE_METRES = 30


@dataclass(frozen=True, slots=True)
class Source:
    """Where a block is read from, and with what in place of the file's own settings.

    Its `id` is safe for a folder, and its own. A block of a farm's file has its `outline`.
    It depends on `files`, and has no `project` if it is an instance or cannot be read.
    """

    id: str
    path: Path
    settings: Mapping[str, Any]
    outline: shapely.Geometry | None = field(default=None, repr=False)
    project: Project | None = field(default=None, repr=False)
    files: Sequence[Path] = ()

    def job(self, **more: Any) -> Job:
        """Some work on the block."""
        given = {"path": str(self.path.absolute()), "settings": self.settings}
        return Job(self.id, given | more, self.files)


def block_sources(paths: Sequence[Path], shared: Mapping[str, Any], store: Path) -> list[Source]:
    """Every block of some files. An outline that a block has no other name for goes in `store`."""
    found = [
        source
        for name, path in zip(folder_names(paths), paths, strict=True)
        for source in _blocks_in(Source(name, path, shared), store)
    ]
    ids = _distinct([source.id for source in found])
    return [_opened(replace(source, id=name)) for source, name in zip(found, ids, strict=True)]


def _opened(source: Source) -> Source:
    path = source.path
    with suppress(InputError):  # what is wrong with the files is for a job to say
        if not is_instance_file(path):
            project = project_at(path, source.settings)
            files = [project_file(path) or path, *filter(None, [project.kept]), *project.inputs()]
            return replace(source, project=project, files=files)
    return replace(source, files=[path])


def _blocks_in(whole: Source, store: Path) -> Iterator[Source]:
    path, shared = whole.path, whole.settings
    try:
        if is_instance_file(path):
            yield replace(whole, settings={k: v for k, v in shared.items() if k in FOR_INSTANCES})
            return
        is_project = project_file(path) is not None
    except InputError:
        is_project = True
    if is_project:
        yield whole
        return
    shared = {"bin": (AUTO,), **shared}
    options = project_at(path, shared)
    blocks = []
    with suppress(InputError):  # it is reported when the file is read as one block
        blocks = [] if options.block else farm_blocks(options)
    if not blocks:
        yield replace(whole, settings=shared)
    is_filed = blocks and all(isinstance(place, Path) for place in options.bin)
    bins = farm_bins(options) if is_filed else []
    names = [block.name for block in blocks]
    for number, block in enumerate(blocks, 1):
        name = block.name or f"{whole.id} {number}"
        name = name if names.count(name) < 2 else f"{name}-{names[:number].count(name)}"
        own = {"name": name} | _picking(block, names, store / f"{whole.id}-{number}.geojson")
        own |= _bins_for(block, bins) if bins else {}
        yield Source(safe_name(name), path, {**shared, **own}, block.outline)


def _picking(block: FarmBlock, names: Sequence[str], file: Path) -> dict[str, Any]:
    if block.rows_where:
        return {"rows_where": block.rows_where}
    if block.block or (block.name and names.count(block.name) == 1):
        return {"block": block.block or block.name}
    feature = {"type": "Feature", "properties": {}, "geometry": block.outline.__geo_interface__}
    write_files(file.parent, {file.name: json.dumps(feature)})
    return {"block": file.absolute()}


def _bins_for(block: FarmBlock, bins: Sequence[tuple[float, float]]) -> dict[str, Any]:
    """Those that stand beside it, or else the nearest."""
    scale = _METRES_PER_DEGREE * np.array([np.cos(np.radians(bins[0][1])), 1])
    outline = shapely.transform(block.outline, lambda degrees: degrees * scale)
    metres = shapely.distance(outline, shapely.points(bins * scale))
    order = np.argsort(metres, kind="stable")[:MAX_BINS]
    near = [bins[at] for at in order if metres[at] <= max(_BESIDE_METRES, metres.min())]
    return {"bin": tuple(near), "bin_crs": "EPSG:4326", "bin_where": ()}


def folder_names(paths: Sequence[Path]) -> list[str]:
    """A safe name for each file, from as much of its path as tells it from the others."""
    whole, names = [path.resolve() for path in paths], []
    for path, given in zip(whole, paths, strict=True):
        if whole.count(path) > 1:
            raise InputError(Message("block_listed_twice", path=given))
        twins = [other.parts[:-1] for other in whole if other.stem == path.stem]
        parts = [
            p for i, p in enumerate(path.parts[:-1]) if any(t[i : i + 1] != (p,) for t in twins)
        ]
        names.append(safe_name("-".join([*parts, path.stem])))
    return _distinct(names)


def safe_name(name: str) -> str:
    """The name of a block's folder."""
    return plain_name(re.sub(r"[^\w-]+", "_", name)[:60].strip("_") or "block")


def _distinct(wanted: Sequence[str]) -> list[str]:
    names: dict[str, str] = {}
    for base in wanted:
        name, number = base, 1
        while name.casefold() in names:
            name = f"{base}-{(number := number + 1)}"
        names[name.casefold()] = name
    return list(names.values())
