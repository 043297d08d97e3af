"""A block to be traded off, from an instance file or from a vineyard's files."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vendange._check import check
from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._common.settings import flag, is_file
from vendange._common.words.catalogue import Message
from vendange._model.files import read_instance
from vendange._model.instance import Instance
from vendange._solving.solve import solve
from vendange._solving.tradeoff.curve import Tradeoff
from vendange._solving.tradeoff.trace import tradeoff
from vendange._store.project import Project
from vendange._store.project_file import project_at

if TYPE_CHECKING:
    from vendange._field.field import Field
    from vendange._harvest.harvest import Harvest
    from vendange._harvest.settings import Objective

# An instance file holds its own loads and distances, so only these settings bear on it.
FOR_INSTANCES = {
    "margin", "objective", "forecast_error", "row_error", "time_limit", "work_limit", "seed",
    "picking_speed", "headland_speed", "emptying_time", "row_end_time", "trailers", "trailer",
    "round_trip", "language",
}  # fmt: skip
_QUOTA_FOR_SITING = "50%"
_SITING_SHARE = 0.25
_WORK_TO_AVOID_TRESPASS = 0.05


@dataclass(frozen=True, eq=False)
class TradeoffSource:
    """An instance with no quota and its settings, and its `field` if it came from a vineyard.

    Where a plan could trespass and need not, the instance has a toll on each drive that does, and
    `untolled` is the real one.
    """

    instance: Instance
    project: Project
    field: "Field | None" = None
    untolled: Instance | None = None

    def trace(self, on_progress: Callable[[Tradeoff], None] | None = None) -> Tradeoff:
        """Its trade-off, under the project's limits."""
        project = self.project
        curve = tradeoff(
            self.instance,
            time_limit=project.time_limit,
            work_limit=project.work_limit,
            seed=project.seed,
            margin=project.margin,
            on_progress=on_progress,
        )
        return self.without_tolls(curve)

    def harvest(self, curve: Tradeoff) -> "Harvest | None":
        """A vineyard as it is driven at the first point of its curve."""
        from vendange._harvest.harvest import NO_PLAN, Harvest

        if not (self.field and curve.points):
            return None
        objective: Objective = "time" if self.instance.trip_cost else "travel"
        settings = replace(self.project, quota="0%", objective=objective)
        unplanned = Harvest(self.field, settings, self.untolled or self.instance, NO_PLAN)
        return unplanned.with_trips(curve.points[0].trips)

    def without_tolls(self, curve: Tradeoff) -> Tradeoff:
        """The curve as far as its plans pay none."""
        if not (self.untolled and curve.points):
            return curve
        points = [p for p in curve.points if check(self.untolled, p.trips).travel == p.travel]
        points = points or [*curve.points[:1]]
        bounds = [bound for bound in curve.bounds if bound[0] <= points[-1].a_total]
        return replace(curve, points=points, bounds=bounds)


def is_instance_file(path: Path) -> bool:
    """Whether `path` is to be read as an instance. GeoJSON may end in .json too."""
    if path.suffix.lower() != ".json":
        return False
    content = read_bytes(path) if is_file(path) else b""
    return b"vendange-instance/" in content or b'"geometry"' not in content.replace(b"\0", b"")


def open_source(path: Path, settings: Mapping[str, Any], **defaults: Any) -> TradeoffSource:
    """Read an instance file, a project or a file of rows, with `settings` in place of its own."""
    if is_instance_file(path):
        return _from_instance(path, settings)
    project = project_at(path, settings, **defaults)
    require_bin(path, project)
    field = project.field()
    if not field.has_quality_map:
        raise InputError(Message("tradeoff_needs_map", path=path))
    return source_of(with_its_bins(field, project), project)


def require_bin(path: Path, project: Project) -> None:
    """Stop if a project has no bin, and asks for none to be placed."""
    if not (project.bin or project.bins):
        raise InputError(Message("block_has_no_bin", path=path))


def with_its_bins(field: "Field", project: Project) -> "Field":
    """The field with any bins that it lacks, placed for a middling quota."""
    from vendange._harvest.bin_place import place_bins

    run = replace(project, quota=_QUOTA_FOR_SITING)
    seconds = math.inf if run.time_limit is None else run.time_limit * _SITING_SHARE
    return place_bins(field, run, seconds, threading.Event())[0]


def source_of(field: "Field", project: Project) -> TradeoffSource:
    """A field that has its bins."""
    run, project = replace(project, quota="0%"), project.with_bin_of(field)
    instance = run.instance(field)
    if field.roads.may_trespass:
        tolled = run.instance(field.tolled())
        quick = solve(tolled, "heuristic", margin=run.margin, work_limit=_WORK_TO_AVOID_TRESPASS)
        if check(instance, quick.trips).travel == quick.travel:
            return TradeoffSource(tolled, project, field, untolled=instance)
    return TradeoffSource(instance, project, field)


def _from_instance(path: Path, settings: Mapping[str, Any]) -> TradeoffSource:
    if others := sorted(settings.keys() - FOR_INSTANCES):
        raise InputError(Message("not_for_an_instance", path=path, flag=flag(others[0])))
    instance, project = (
        read_instance(path),
        Project.of(
            rows=path,
            **{"objective": "travel"} | {k: v for k, v in settings.items() if v is not None},
        ),
    )
    trip_cost = instance.trip_cost
    if settings.get("objective") is not None:
        machine = project.machine()
        stop = machine.stop_metres / instance.metres_per_unit
        trip_cost = (trip_cost or round(stop)) if project.objective != "travel" else 0
    return TradeoffSource(replace(instance, min_a=0, trip_cost=trip_cost), project)
