"""Folders from before a block was kept with its plan. Files are added to them, and none is changed.

Such a folder has its rows in plan.geojson and their loads in instance.json. Its inputs give the
block if they still read as they did. If not, the block is made from those two, and takes from the
inputs only what does not contradict them.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyproj import CRS, Transformer
from shapely import LineString
from shapely.ops import substring

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.settings import is_file
from vendange._common.words.catalogue import Message, Remarks, in_file
from vendange._field.field import Field, lay_out
from vendange._field.machine import HALF_WIDTH
from vendange._field.rounding import whole_row
from vendange._field.rows.courses import find_layout, name_rows
from vendange._field.rows.ending import end_at_obstacles
from vendange._field.vineyard import EvenYield, Obstacle, VineRow, Vineyard
from vendange._harvest.replan.day import Day
from vendange._harvest.replan.rest import as_replan
from vendange._model.files import read_instance, read_plan
from vendange._model.instance import Instance
from vendange._outputs.files import INSTANCE_FILE, LINES_FILE, PLAN_FILE
from vendange._reading.frame import centred
from vendange._reading.options import USUAL_T_HA
from vendange._solving.parts import row_of
from vendange._store.block_again import with_bins_of
from vendange._store.block_file import KeptBlock, block_json, read_block
from vendange._store.listing import listing_of
from vendange._store.names import BLOCK_FILE, RECORD_FILE, REPLAN_FILE, RUN_FILE
from vendange._store.project import Project
from vendange._store.project_file import load_project
from vendange._store.record import field_of, rows_of
from vendange._store.replan_file import links_in
from vendange._store.stored import DAMAGE

_SAME_METRES = 0.1


def missing_files(root: Path) -> dict[str, bytes]:
    """The block and the records that the plan in `root` and its replans lack, by name."""
    links = links_in(root)
    if all(is_file(folder / RECORD_FILE) for folder in (root, *(root / name for name in links))):
        return {}
    is_new = is_file(root / RECORD_FILE)  # and an earlier release has added a replan
    if not (kept := read_block(root / BLOCK_FILE) if is_new else old_block(root)):
        raise InputError(Message("nothing_to_replan"))
    project, files = load_project(root), {}
    morning = _as_planned(lay_out(kept.vineyard, project.machine(), margin=project.margin), root)
    if not is_new:
        files[BLOCK_FILE] = block_json(kept.vineyard, kept.read_with)
        record = replace(listing_of(root).listing(files), sheet=_sheet(morning, project.quota))
        files[RECORD_FILE] = record.to_json()
    trips = read_plan(root / PLAN_FILE).trips
    days: dict[str | None, Day] = {None: Day.of(morning, project, trips)}
    for name, link in links.items():
        if (before := days.get(link.follows)) is None:
            continue
        folder = root / name
        try:
            day = before.after(before.events_of(link.report, is_doubted=False))
        except InputError as error:
            raise in_file(folder / REPLAN_FILE, error) from error
        sheet = rows_of(day.left)
        if day.left.strips:
            left = as_replan(_as_planned(day.left, folder), day, Remarks())
            day = replace(day, left=left, trips=read_plan(folder / PLAN_FILE).trips)
            sheet = _sheet(left, project.quota and f"{_quota_kg(folder):.2f}kg")
        days[name] = day
        if not is_file(folder / RECORD_FILE):
            record = replace(listing_of(folder), sheet=sheet, events=day.latest)
            files[f"{name}/{RECORD_FILE}"] = record.to_json()
    return files


def _sheet(field: Field, quota: str | None) -> dict[str, Any]:
    return rows_of(field) | {"quota": quota}


def _quota_kg(folder: Path) -> float:
    if not is_file(folder / INSTANCE_FILE):
        return 0
    instance = read_instance(folder / INSTANCE_FILE)
    return max(instance.min_a * instance.kg_per_unit - (instance.rounded_up_kg or 0), 0)


@dataclass(frozen=True, slots=True)
class _Drawn:
    """In degrees, each row's line from head to tail by its id, and the bins that were used."""

    lines: Mapping[str, LineString]
    bins: Mapping[int, shapely.Point]

    @classmethod
    def of(cls, folder: Path) -> "_Drawn | None":
        if not is_file(folder / LINES_FILE):
            return None
        trips, lines, bins = read_plan(folder / PLAN_FILE).trips, {}, {}
        try:
            by_trip: dict[int, list[Any]] = {}
            for feature in json.loads(read_bytes(folder / LINES_FILE))["features"]:
                facts, points = feature["properties"], feature["geometry"]["coordinates"]
                by_trip.setdefault(facts["trip"], []).extend(points)
                if facts["kind"] == "pass":
                    way = 1 if facts["direction"] == "forward" else -1
                    lines[facts["row"]] = LineString(points[::way])
            for number, trip in enumerate(trips, 1):
                bins[trip.from_bin] = shapely.Point(by_trip[number][0])
                bins[trip.to_bin] = shapely.Point(by_trip[number][-1])
            return cls({step.row: lines[step.row] for t in trips for step in t.passes}, bins)
        except DAMAGE as error:
            damaged = Message("stored_damaged", path=folder / LINES_FILE, format="GeoJSON")
            raise InputError(damaged) from error

    def in_metres(self, crs: CRS) -> "_Drawn":
        way = Transformer.from_crs(4326, crs, always_xy=True).transform

        def moved(shapes: Mapping[Any, Any]) -> dict[Any, Any]:
            both = shapely.transform([*shapes.values()], lambda p: np.c_[way(*p.T.tolist())])
            return dict(zip(shapes, both, strict=True))

        return _Drawn(moved(self.lines), moved(self.bins))


def old_block(root: Path) -> KeptBlock | None:
    """The block that was planned in `root`, if one was."""
    if not (is_file(root / RUN_FILE) and is_file(root / PLAN_FILE) and listing_of(root).has_plan):
        return None
    run = load_project(root)
    instance, drawn = read_instance(root / INSTANCE_FILE), _Drawn.of(root)
    project, count = replace(run, kept=None), 1 + len(instance.other_bins)
    if project.yield_ is None and project.yield_column is None:
        project = replace(project, yield_=USUAL_T_HA)
    if drawn and len(drawn.bins) == count:
        places = tuple(drawn.bins[index].coords[0] for index in range(count))
        project = replace(project, bin=places, bin_crs="EPSG:4326", bin_where=())
    read, is_as_planned = _read_again(project, instance, drawn)
    if read and is_as_planned:
        block = read
    elif drawn:
        block = with_bins_of(_rebuilt(instance, drawn, read, project), project)
    else:
        raise InputError(Message("old_rows_lost", folder=root, file=LINES_FILE))
    if len(block.bins) != count:
        raise InputError(Message("old_bins_lost", folder=root, count=count))
    known = drawn.in_metres(block.crs).bins if drawn else {}
    bins = tuple(known.get(index, place) for index, place in enumerate(block.bins))
    neighbours = (each for each in block.obstacles if each.kind == "neighbour")
    under = [o for o in neighbours if shapely.dwithin(bins, o.shape, HALF_WIDTH).any()]
    block = replace(
        block,
        bins=bins,
        obstacles=tuple(each for each in block.obstacles if each not in under),
        remarks=block.remarks.plus((), [Message("planned_bin_in", what=o.name) for o in under]),
    )
    headland = block.refill.headland if block.refill else None
    return KeptBlock(block, run.reading_as_written(root), headland)


def _read_again(
    project: Project, instance: Instance, drawn: _Drawn | None
) -> tuple[Vineyard | None, bool]:
    """What the inputs give today, if anything, and whether that is the block that was planned."""
    planned = {row.id: row.most_a / max(row.total, 1) for row in instance.rows}
    found: list[tuple[float, Vineyard]] = []
    # The low side of a measurement was A, unless the run said otherwise.
    for side in dict.fromkeys([project.a_is, project.a_is or "low"]):
        with suppress(InputError):
            block = replace(project, a_is=side).vineyard()
            strips = lay_out(block, project.machine(), margin=project.margin).strips
            lines = drawn.in_metres(block.crs).lines if drawn else {}
            apart = (strip.line.hausdorff_distance(lines[strip.id]) for strip in strips if lines)
            if (
                tuple(map(whole_row, strips)) == instance.rows
                and max(apart, default=0) < _SAME_METRES
            ):
                return block, True
            misfit = (abs(s.most_a / (s.total or 1) - planned.get(s.id, 0)) for s in strips)
            found.append((sum(misfit), block))
    return min(found, key=lambda each: each[0], default=(0, None))[1], False


def _rebuilt(
    instance: Instance, drawn: _Drawn, read: Vineyard | None, project: Project
) -> Vineyard:
    """The planned rows and loads, on whatever ground the inputs still show under them."""
    first = next(iter(drawn.lines.values())).coords[0]
    crs = read.crs if read else centred(round(first[0], 2), round(first[1], 2))
    rows = _rows(instance, drawn.in_metres(crs).lines)
    vines = shapely.multilinestrings([part for row in rows for part in row.parts])
    nothing, warnings = shapely.MultiPolygon(), []
    block = Vineyard(instance.name, crs, rows, nothing, nothing, (), EvenYield(USUAL_T_HA))
    if read and shapely.distance(vines, read.rows[0].parts[0]) < 10 * HALF_WIDTH:
        # A first release knew of no obstacles, and its rows run on through them.
        reach = find_layout(rows, project.headland).clearance - _SAME_METRES
        met = [
            o for o in read.obstacles if o.kind != "neighbour" and o.shape.distance(vines) < reach
        ]
        for each in met:
            through = [r.name for r in rows if shapely.dwithin(r.parts, each.shape, reach).any()]
            warnings.append(Message("planned_through", rows=name_rows(through), what=each.name))
        obstacles = tuple(each for each in read.obstacles if each not in met)
        block = replace(block, a_zone=read.a_zone, b_zone=read.b_zone, obstacles=obstacles)
        if read.outline and read.outline.convex_hull.buffer(_SAME_METRES).covers(vines):
            block = replace(block, outline=read.outline, inset=read.inset)
        warnings.append(Message("rows_as_first_planned"))
    else:
        warnings.append(Message("rows_alone_as_first_planned"))
    gaps = _gaps(block, project)
    return replace(block, obstacles=(*block.obstacles, *gaps), remarks=Remarks((), tuple(warnings)))


def _rows(instance: Instance, lines: Mapping[str, LineString]) -> tuple[VineRow, ...]:
    rows: dict[str, VineRow] = {}
    for part in instance.rows:
        line, kg = lines[part.id], instance.kg_per_unit
        load = part.total * kg, part.a_forward * kg, part.a_backward * kg
        if part.one_way == "backward":
            line, load = line.reverse(), (load[0], load[2], load[1])
        row = rows.setdefault(name := row_of(part.id), VineRow(name, (), bool(part.one_way)))
        rows[name] = replace(row, parts=(*row.parts, line), loads=(*row.loads, load))
    return tuple(rows.values())


def _gaps(block: Vineyard, project: Project) -> Sequence[Obstacle]:
    """Something in each gap of a row that the plan did not drive through."""
    layout = end_at_obstacles(find_layout(block.rows, project.headland), block, project.machine())
    return [
        Obstacle(
            Message("gap_in_row", row=course.row),
            substring(course.line, stop + layout.clearance, start - layout.clearance),
        )
        for course in layout.courses
        for (_, stop), (start, _) in pairwise(course.vines)
        if start - stop > 2 * layout.clearance - _SAME_METRES
    ]


def _as_planned(field: Field, folder: Path) -> Field:
    """`field`, with the parts and loads that were planned in `folder` if they are not its own."""
    if not (is_file(folder / INSTANCE_FILE) and (drawn := _Drawn.of(folder))):
        return field
    instance = read_instance(folder / INSTANCE_FILE)
    if tuple(map(whole_row, field.strips)) == instance.rows:
        return field
    lines, kg = drawn.in_metres(field.vineyard.crs).lines, instance.kg_per_unit
    places = {course.row: course.place for course in field.layout.courses}
    rows = [
        {"id": row.id, "row": row_of(row.id), "whole": "", "part": 1, "parts": 1}
        | {"place": places[row_of(row.id)]}
        | {"head": lines[row.id].coords[0], "tail": lines[row.id].coords[-1]}
        | {"area": lines[row.id].length * field.spacing, "total": row.total * kg}
        | {"a_forward": row.a_forward * kg, "a_backward": row.a_backward * kg}
        | {"a_mapped": max(row.a_forward, row.a_backward) * kg}
        for row in instance.rows
    ]
    return field_of(field, rows_of(field) | {"rows": rows}, folder)
