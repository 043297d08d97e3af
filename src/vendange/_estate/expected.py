"""An estate's blocks whose objective is `expected`: each planned for the day, for its share."""

import math
from collections.abc import Mapping
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.quantities import Quota, parse_margin
from vendange._harvest.expected.choice import least_expected
from vendange._harvest.planning import plan_field
from vendange._harvest.risk.simulation import Simulator
from vendange._harvest.risk.steps import Way
from vendange._harvest.risk.usual_way import usual_ways
from vendange._solvers.feasibility import why_infeasible
from vendange._solvers.problem import Problem, to_routes
from vendange._store.project import Project
from vendange._store.record import Record, sheet_of
from vendange._store.sources import open_source

DAY_SHARE = 0.5  # of a block's limits, for each of its curve and its plan


def part_of_the_limits(project: Project, share: float) -> Project:
    """A block's limits cover both its curve and the search for its share."""
    parts = {
        name: limit * share
        for name in ("time_limit", "work_limit")
        if (limit := getattr(project, name)) is not None
    }
    return replace(project, **parts)


def plan_for_the_day(path: str, settings: Mapping[str, Any], quota_kg: float) -> dict[str, Any]:
    """A worker's job: the plan, its quota in units, its mean travel and stops, and its risk."""
    block = open_source(Path(path), settings)
    project = part_of_the_limits(block.project, DAY_SHARE)
    run = replace(project, quota=f"{quota_kg:.2f}kg")
    metres = sheet = None
    if block.field:
        harvest = plan_field(block.field, run)
        instance, result = harvest.instance, harvest.result
        rows = harvest.whole.instance.rows
        metres = round(harvest.travel_metres, 1)
        sheet = Record(sheet=sheet_of(harvest)).to_json().decode()
        day = harvest.rehearsal if result.trips else None
    else:
        units = (Quota.parse(run.wanted).kilograms or 0) / Fraction(str(block.instance.kg_per_unit))
        instance = replace(block.instance, min_a=min(math.ceil(units), block.instance.most_a))
        if reason := why_infeasible(instance, Problem.of(instance, parse_margin(run.margin))):
            raise InputError(f"{path}: {reason}")
        rows = instance.rows
        simulator = Simulator(instance, replace(run, machines=1))
        habits = usual_ways(simulator)
        result = least_expected(simulator, run.limits, method=run.method, habits=habits)
        day = simulator.rehearse(Way.of(to_routes(instance, result.trips)))
    if day is None:
        raise InputError(f"{path}: {result.reason}")
    picking = sum(row.length for row in rows) * instance.metres_per_unit
    in_rows = run.machine().seconds(picking, 0, 0, passes=len(rows))
    return {
        "plan": result.to_dict(),
        "record": sheet,
        "quota": instance.min_a,
        "travel_metres": metres,
        "seconds": day.outcomes.mean_seconds - in_rows,
        "reliability": day.outcomes.reliability,
    }
