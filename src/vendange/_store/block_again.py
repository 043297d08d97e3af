"""A kept block for a new plan, with the changes that need none of its files."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.settings import flag, is_file
from vendange._common.words.catalogue import Message, Remarks
from vendange._field.rows.courses import find_layout
from vendange._field.vineyard import Refill, RowYield, Vineyard
from vendange._reading.beside import OF_BINS, moved, read_beside
from vendange._reading.options import ReadingOptions, forecast_figures
from vendange._reading.read import read_with, source_of
from vendange._store.block_file import read_block
from vendange._store.project import Project


def kept_block(project: Project, path: Path) -> Vineyard | None:
    """The block that is kept at `path`, unless there is none or `project` calls for its files."""
    from vendange._store.migration import old_block

    folder = path.parent
    if not (kept := read_block(path) if is_file(path) else old_block(folder)):
        return None
    block, before, asked = kept.vineyard, kept.read_with, project.reading_as_written(folder)
    changed = {name for name in {*asked, *before} if asked.get(name) != before.get(name)}
    free = {"name", "forecast", *OF_BINS}
    free |= {"yield_", "yield_unit"} if isinstance(project.yield_, float) else set()
    if needing_files := sorted(changed - free):
        if project.rows is None or not project.rows.exists():
            raise InputError(Message("files_needed", folder=folder, flag=flag(needing_files[0])))
        return None
    if changed.intersection(OF_BINS):
        block = with_bins_of(block, project)
    if changed & {"yield_", "yield_unit"}:
        figure = read_beside(block, project, "yield_", "yield_unit")
        rows = tuple(replace(row, loads=()) for row in block.rows)
        block = _noting(replace(block, rows=rows, yield_map=figure.yield_map), "yield_", figure)
    if "forecast" in changed:
        t_ha, tonnes = forecast_figures(project.forecast)
        block = replace(_noting(block, "yield_"), forecast_t_ha=t_ha, forecast_tonnes=tonnes)
    block = replace(block, name=project.name or block.name, source=source_of(project))
    if kept.headland is None:
        return block
    return replace(block, refill=Refill(kept.headland, partial(_refilled, block, project)))


def with_bins_of(block: Vineyard, options: ReadingOptions) -> Vineyard:
    """The block with the bins that `options` give."""
    read = read_beside(block, options, *OF_BINS)
    return _noting(replace(block, bins=tuple(moved(read.bins, read, block))), "bin_", read)


def _refilled(block: Vineyard, options: ReadingOptions, headland: float) -> Vineyard:
    """The block with its outline filled again. Each row is like the old one that is nearest."""
    layout = find_layout(block.rows, headland)
    longest = max((part for row in block.rows for part in row.parts), key=shapely.length)
    east, north = np.subtract(longest.coords[-1], longest.coords[0])
    again = ReadingOptions.of(
        rows=block.outline,
        rows_crs=block.crs.to_wkt(),
        spacing=round(layout.spacing, 2),
        bearing=math.degrees(math.atan2(east, north)),
        inset=True,
        drive_over=options.drive_over,
    )
    read = read_with(again, headland)
    old = shapely.STRtree([shapely.multilinestrings(row.parts) for row in block.rows])
    rows, like = [], {}
    for row in read.rows:
        parts = moved(row.parts, read, block)
        nearest = block.rows[old.nearest(parts[0].centroid)]
        rows.append(replace(row, parts=tuple(parts), one_way=nearest.one_way))
        like[row.name] = nearest.name
    yields = block.yield_map
    if isinstance(yields, RowYield):
        yields = RowYield({name: yields.by_row[other] for name, other in like.items()})
    block = _noting(replace(block, rows=tuple(rows), yield_map=yields), "outline_filled")
    note = Message("outline_filled_again", count=len(rows), headland=headland)
    refill = Refill(headland, partial(_refilled, block, options))
    return replace(block, remarks=block.remarks.plus([note]), refill=refill)


def _noting(block: Vineyard, topic: str, read: Vineyard | None = None) -> Vineyard:
    """The block with what was `read` on a topic, in place of what had been said of it."""

    def merged(old: Sequence[Message], new: Sequence[Message]) -> tuple[Message, ...]:
        kept = (message for message in old if not message.key.startswith(topic))
        return (*kept, *(message for message in new if message.key.startswith(topic)))

    old, new = block.remarks, read.remarks if read else Remarks()
    remarks = Remarks(merged(old.notes, new.notes), merged(old.warnings, new.warnings))
    return replace(block, remarks=remarks)
