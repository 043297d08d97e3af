"""A block to be traded off, from an instance file or from a vineyard's files."""

import math
import threading
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vendange._common.errors import InputError
from vendange._common.limits import read_bytes
from vendange._files.settings import flag, is_file
from vendange._model.files import read_instance
from vendange._model.instance import Instance
from vendange._planning.project import Project, load_project
from vendange._planning.tradeoff import tradeoff
from vendange._planning.tradeoff_curve import Tradeoff

if TYPE_CHECKING:
    from vendange._vineyard.field import Field

# An instance file holds its own loads and distances, so only these settings bear on it.
_FOR_INSTANCES = {
    "margin", "objective", "time_limit", "work_limit", "seed",
    "picking_speed", "headland_speed", "emptying_time",
}  # fmt: skip
_QUOTA_FOR_SITING = "50%"
_SITING_SHARE = 0.25


@dataclass(frozen=True, eq=False)
class Block:
    """An instance with no quota and its settings, and its `field` if it came from a vineyard."""

    instance: Instance
    project: Project
    field: "Field | None" = None

    def trace(self, on_progress: Callable[[Tradeoff], None] | None = None) -> Tradeoff:
        """Its trade-off, under the project's limits."""
        project, instance = self.project, self.instance
        curve = tradeoff(
            instance, project.time_limit, project.seed,
            margin=project.margin, work_limit=project.work_limit, on_progress=on_progress,
        )  # fmt: skip
        if self.field is None:
            return curve
        rounded_up = instance.most_a * instance.kg_per_unit - self.field.most_a_kg
        return replace(curve, rounded_up_kg=max(rounded_up, 0))


def is_instance_file(path: Path) -> bool:
    """Whether `path` is to be read as an instance. GeoJSON may end in .json too."""
    if path.suffix.lower() != ".json":
        return False
    content = read_bytes(path) if is_file(path) else b""
    return b"vendange-instance/" in content or b'"geometry"' not in content.replace(b"\0", b"")


def open_block(path: Path, settings: Mapping[str, Any]) -> Block:
    """Read an instance file, a project or a file of rows, with `settings` in place of its own."""
    if is_instance_file(path):
        return _from_instance(path, settings)
    from vendange._planning.bin_site import place_bin

    project = load_project(path, **settings)
    if not project.bin:
        raise InputError(f"{path}: has no bin. Give --bin FILE, --bin LON,LAT or --bin auto.")
    field = project.field()
    if field.vineyard.a_zone.is_empty and field.vineyard.b_zone.is_empty:
        raise InputError(f"{path}: has no quality map. Give one, with --zones FILE.")
    run = replace(project, quota=_QUOTA_FOR_SITING).settings()
    if not field.bins:
        seconds = math.inf if run.time_limit is None else run.time_limit * _SITING_SHARE
        field, _ = place_bin(field, run.instance, run.margin, run.seed, seconds, threading.Event())
    return Block(replace(run, quota="0%").instance(field), project.with_bin_of(field), field)


def _from_instance(path: Path, settings: Mapping[str, Any]) -> Block:
    if others := sorted(settings.keys() - _FOR_INSTANCES):
        raise InputError(
            f"{path}: is an instance file, on which {flag(others[0])} has no bearing. "
            "Leave it out, or give the vineyard's own files."
        )
    instance, project = read_instance(path), Project.of(rows=path, **settings)
    trip_cost = instance.trip_cost
    if settings.get("objective") is not None:
        machine = project.machine()
        stop = machine.emptying_time / machine.seconds(0, instance.metres_per_unit, 0)
        trip_cost = (trip_cost or round(stop)) if project.objective == "time" else 0
    return Block(replace(instance, min_a=0, trip_cost=trip_cost), project)
