"""The workers' jobs on one block. Its files are read by the first, and the rest take it as kept.

Each job takes the block's `path` and `settings`, and gives JSON data. It writes nothing but the
`shelf`, where the block waits as it was laid out.
"""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from vendange._common.errors import InputError
from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import words
from vendange._estate.day import BlockDay
from vendange._estate.kept import field_from, kept_of, lay_out_kept, packed, shelved
from vendange._estate.nights import wait_for_the_like
from vendange._field.field import Field
from vendange._field.vineyard import Vineyard
from vendange._harvest.assessment import assumed_in
from vendange._harvest.expected.choice import least_expected
from vendange._harvest.harvest import Harvest
from vendange._harvest.lanes import with_lanes_first
from vendange._harvest.planning import check_real_loads, plan_field
from vendange._harvest.quotas import Quotas
from vendange._harvest.risk.simulation import Simulator
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import usual_ways
from vendange._model.files import result_from
from vendange._model.limits import Limits
from vendange._model.result import Result
from vendange._outputs.files import record_files
from vendange._reading.options import QUALITY_RULES
from vendange._solvers.feasibility import why_infeasible
from vendange._solvers.problem import Problem, to_routes
from vendange._solving.tradeoff.curve import Tradeoff
from vendange._solving.tradeoff.line import underline
from vendange._solving.tradeoff.trace import SWEEP_SHARE, trace
from vendange._store.contents import Contents, contents_of
from vendange._store.project import Project
from vendange._store.project_file import project_at
from vendange._store.record import Record, field_of, harvest_of_sheet, record_from, sheet_of
from vendange._store.sources import (
    TradeoffSource,
    is_instance_file,
    open_source,
    require_bin,
    source_of,
    with_its_bins,
)

Settings = Mapping[str, Any]
# What the forecast is multiplied by, on A ground and on B ground.
Factors = Sequence[float]

# With no limit given: for a block's curve and proof, or for its plan for the day.
SECONDS_BY_FORECAST, SECONDS_FOR_THE_DAY = 10.0, 2.0

# The curve of a larger block is never complete. It gets this share of the limits, mostly for plans,
# and the rest waits until the estate knows what A is worth.
_WHOLE_CURVE_ROWS = 20
_FIRST_SHARE, _FIRST_SWEEP_SHARE = 0.3, 0.8
# The shares of its safe quota at which a block's night is tried.
_LEVELS = (0, 0.08, 0.2, 0.35, 0.5, 0.67, 0.83, 1)
# A plan loses a little A to the latency, and so cannot count on every last kilogram.
_SORTED_SHARE = 0.97
_OUTLINE_METRES = 1.0


def survey(
    path: str,
    settings: Settings,
    factors: Factors = (1, 1),
    is_graded: bool = True,
    shelf: Path | None = None,
) -> dict[str, Any]:
    """Read a block, place its bins, and find what its A costs: the fields of its curve.

    If it is not yet graded, and its threshold is for the estate to set, only what was `measured`.
    """
    if is_instance_file(Path(path)):
        return _curve(_opened(path, settings))
    project = _limited(project_at(path, settings))
    require_bin(Path(path), project)
    vineyard = project.vineyard()
    has_rule = any(getattr(project, rule) is not None for rule in QUALITY_RULES)
    if vineyard.measured and not is_graded and ("a_share" in settings or not has_rule):
        return {"measured": asdict(vineyard.measured), "map": str(project.zones)}
    # As it is kept, so that a run that is resumed has the very same field.
    field = shelved(with_its_bins(lay_out_kept(kept_of(vineyard), project), project), shelf)
    kept, field = kept_of(field.vineyard), _corrected(field, factors)
    about = {"kept": kept, "outline": outline_of(field.vineyard), "warnings": field.warnings}
    return _curve(source_of(field, project)) | about | {"has_map": field.has_quality_map}


def _curve(block: TradeoffSource) -> dict[str, Any]:
    instance, project = block.untolled or block.instance, block.project
    found = {
        "name": instance.name,
        "kg_per_unit": instance.kg_per_unit,
        "margin": float(parse_margin(project.margin)),
        "most_a": instance.most_a,
        "rounded_up_kg": instance.rounded_up_kg or 0,
        "hopper": instance.capacity,
        "warnings": [],
    }
    if project.objective == "expected":
        if reason := why_infeasible(instance, Problem.of(instance, parse_margin(project.margin))):
            raise InputError(reason)
        quotas = Quotas(instance, project, block.instance if block.untolled else None)
        safe = min(int(quotas.safe * _SORTED_SHARE), quotas.most)
        levels = sorted({*(int(share * safe) for share in _LEVELS), quotas.most})
        times, waits = [], []
        for a in levels:
            seconds, day = quotas.roughly(a)
            times.append((a, seconds))
            waits.append(wait_for_the_like(day) if day else 0)
        return found | {"times": times, "waits": waits, "safe_a": safe}
    in_two = len(instance.rows) > _WHOLE_CURVE_ROWS
    limits = _limits(project, _FIRST_SHARE if in_two else 1)
    sweep = _FIRST_SWEEP_SHARE if in_two else SWEEP_SHARE
    curve = trace(block.instance, limits, project.seed, project.margin, sweep_share=sweep)
    curve = block.without_tolls(curve)
    if not curve.points:
        raise InputError(curve.why)
    return found | {
        "metres_per_unit": instance.metres_per_unit,
        "headland_speed": project.headland_speed,
        "trip_cost": instance.trip_cost,
        "counts_gears": bool(instance.gear_change_cost),
        "awaits_price": in_two and not curve.complete,
        **_points(curve),
    }


def price_block(
    path: str,
    settings: Settings,
    kept: str | None,
    factors: Factors,
    *,
    points: Sequence[Mapping[str, Any]],
    bounds: Sequence[tuple[int, int]],
    a: int,
    price: str,
    shelf: Path | None = None,
) -> dict[str, Any]:
    """The fields of a curve that change once its block has its share `a`, and a price for A."""
    block = _opened(path, settings, kept, factors, shelf)
    project, plans = block.project, [result_from(point) for point in points]
    curve = Tradeoff(block.instance, float(parse_margin(project.margin)), plans, bounds)
    limits = _limits(project, 1 - _FIRST_SHARE)
    curve, line = underline(curve, a, Fraction(price), limits, project.seed)
    return {"awaits_price": False, "line": line, **_points(block.without_tolls(curve))}


def plan_block(
    path: str,
    settings: Settings,
    kept: str | None,
    factors: Factors,
    *,
    quota_kg: float,
    chosen: tuple[Result, int] | None,
    shelf: Path | None = None,
) -> dict[str, Any]:
    """A block's plan for its share, and its day. It may be `chosen` already, with its quota."""
    found: dict[str, Any]
    if kept:
        project = _limited(project_at(path, settings))
        field = _corrected(field_from(kept, project, shelf), factors)
        harvest = _harvest(field, project, quota_kg, chosen)
        if not harvest.result.trips:
            raise InputError(harvest.result.why)
        instance, result = harvest.instance, harvest.result
        day = BlockDay.of(harvest.rehearsal.outcomes, harvest.night)
        found = {"record": Record(sheet=sheet_of(harvest)).to_json().decode()}
        found |= {"travel_metres": round(harvest.travel_metres, 1), "a_kg": harvest.a_kg}
        found |= {"can_be_driven": harvest.can_be_driven, "warnings": harvest.warnings}
        assumed = assumed_in(field, project).values()
        found["assumed"] = {message.key: message.facts for message in assumed}
        rows = harvest.whole.instance.rows
    else:
        block = _opened(path, settings)
        project, instance, rows = block.project, block.instance, block.instance.rows
        units = math.ceil(Fraction(str(quota_kg)) / Fraction(str(instance.kg_per_unit)))
        instance = replace(instance, min_a=chosen[1] if chosen else min(units, instance.most_a))
        simulator = Simulator(instance, project)
        if chosen:
            result = chosen[0]
        else:
            habits = usual_ways(simulator)
            result = least_expected(simulator, project.limits, method=project.method, habits=habits)
        day = BlockDay.of(simulator.rehearse(Way.of(to_routes(instance, result.trips))).outcomes)
        found = {"travel_metres": (result.travel or 0) * instance.metres_per_unit}
        found["a_kg"] = max(
            result.a_total * instance.kg_per_unit - (instance.rounded_up_kg or 0), 0
        )
    if not chosen:
        picking = sum(row.length for row in rows) * instance.metres_per_unit
        found["cost"] = day.seconds - project.machine().seconds(picking, 0, 0, passes=len(rows))
    return found | {"plan": result.to_dict(), "quota": instance.min_a, "day": asdict(day)}


def _harvest(
    field: Field, project: Project, quota_kg: float, chosen: tuple[Result, int] | None
) -> Harvest:
    quota = f"{int(quota_kg * 100 + 1e-6) / 100:.2f}kg" if field.has_quality_map else None
    project = replace(project, quota=quota)
    if not chosen:
        return plan_field(field, project)
    instance, result = replace(project, quota="0").instance(field), chosen[0]
    if not field.has_quality_map:
        result = replace(result, trips=[replace(trip, mode="mixed") for trip in result.trips])
    harvest = Harvest(field, project, replace(instance, min_a=chosen[1]), result)
    check_real_loads(harvest)
    return with_lanes_first(harvest)


def draw_block(
    path: str,
    settings: Settings,
    kept: str | None,
    *,
    result: Result,
    quota: int,
    record: str | None,
    folder: str,
    shelf: Path | None = None,
) -> dict[str, Any]:
    """A block's `files` by name, packed, its `record`, and its warnings as `told` in its report."""
    if not (kept and record and (sheet := record_from(json.loads(record)).sheet)):
        instance = replace(_opened(path, settings).instance, min_a=quota)
        return _drawn(Contents(record_files(instance, result), Record(has_plan=True)), [])
    project = replace(project_at(path, settings), quota=sheet["quota"])
    field = field_of(field_from(kept, project, shelf), sheet, Path(folder))
    instance = replace(replace(project, quota="0").instance(field), min_a=quota)
    harvest = harvest_of_sheet(field, project, sheet, instance, result)
    told = [words(project.language).tell(warning) for warning in harvest.remarks.warnings]
    return _drawn(contents_of(harvest, project, Path(folder)), told)


def _drawn(contents: Contents, told: Sequence[str]) -> dict[str, Any]:
    files = {name: packed(content) for name, content in contents.files.items()}
    record = contents.record.to_json().decode()
    return {"files": files, "record": record, "trespasses": contents.trespasses, "told": told}


def outline_of(vineyard: Vineyard) -> list[list[list[float]]]:
    """The rings round a block's vines, in degrees."""
    rows = shapely.multilinestrings([part for row in vineyard.rows for part in row.parts])
    land = vineyard.outline or rows.convex_hull.buffer(_OUTLINE_METRES, quad_segs=1)
    rings = shapely.get_rings(shapely.get_parts(land.simplify(_OUTLINE_METRES)))
    return [np.round(vineyard.in_degrees(ring.coords), 6).tolist() for ring in rings]


def _opened(
    path: str,
    settings: Settings,
    kept: str | None = None,
    factors: Factors = (1, 1),
    shelf: Path | None = None,
) -> TradeoffSource:
    if not kept:
        block = open_source(Path(path), settings)
        return replace(block, project=_limited(block.project))
    project = _limited(project_at(path, settings))
    return source_of(_corrected(field_from(kept, project, shelf), factors), project)


def _corrected(field: Field, factors: Factors) -> Field:
    strips = tuple(strip.corrected(*factors) for strip in field.strips)
    return field if strips == field.strips else replace(field, strips=strips).recut()


def _limited(project: Project) -> Project:
    if project.limits.are_given:
        return project
    for_the_day = project.objective == "expected"
    return replace(project, time_limit=SECONDS_FOR_THE_DAY if for_the_day else SECONDS_BY_FORECAST)


def _limits(project: Project, share: float) -> Limits:
    seconds, work = (limit and limit * share for limit in (project.time_limit, project.work_limit))
    return Limits(seconds, work)


def _points(curve: Tradeoff) -> dict[str, Any]:
    return {"points": [point.to_dict() for point in curve.points], "bounds": curve.bounds}
