"""One block of an estate: its curve, as a worker traces it and as the estate weighs it."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import Any

from vendange._common.errors import InputError
from vendange._common.quantities import parse_margin
from vendange._model.plan import Pass, Result, Trip
from vendange._planning.estate_choice import Option
from vendange._planning.project import load_project, project_file
from vendange._planning.tradeoff_block import is_instance_file, open_block
from vendange._planning.tradeoff_curve import bound_at


def trace_block(path: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A worker's job: the fields of a `BlockCurve`, as JSON data."""
    block = open_block(Path(path), settings)
    curve, instance, project = block.trace(), block.instance, block.project
    if not curve.points:
        raise InputError(f"{path}: {curve.reason}")
    found_bin = block.field and project.bin != load_project(path).bin
    return {
        "name": instance.name,
        "kg_per_unit": instance.kg_per_unit,
        "metres_per_unit": instance.metres_per_unit,
        "headland_speed": project.headland_speed,
        "trip_cost": instance.trip_cost,
        "margin": curve.margin,
        "most_a": instance.most_a,
        "rounded_up_kg": curve.rounded_up_kg or 0,
        "points": [point.to_dict() for point in curve.points],
        "bounds": curve.bounds,
        "bin": project.bin[0] if found_bin else None,
        "warnings": block.field.warnings if block.field else [],
    }


@dataclass(frozen=True, slots=True)
class BlockCurve:
    """A block's `Tradeoff` without its instance. `bin` is the place found for one, if any was."""

    name: str
    kg_per_unit: float
    metres_per_unit: float
    headland_speed: float
    trip_cost: int
    margin: float
    most_a: int
    rounded_up_kg: float
    points: Sequence[Mapping[str, Any]]
    bounds: Sequence[tuple[int, int]]
    bin: Sequence[float] | None
    warnings: Sequence[str]

    def kg(self, a: int) -> Fraction:
        """The kilograms that `a` units are sure to be, by the forecast."""
        return max(a * _exact(self.kg_per_unit) - _grams_up(self.rounded_up_kg), Fraction(0))

    def sure_kg(self, a: int) -> Fraction:
        """What `a` counts for towards the quota: its kilograms, less the margin."""
        return self.kg(a) * (1 - parse_margin(self.margin))

    def real_cost(self, cost: int, in_seconds: bool) -> Fraction:
        """A cost in metres, or in the seconds that those metres take."""
        metres = cost * _exact(self.metres_per_unit)
        return metres * Fraction(18, 5) / _exact(self.headland_speed) if in_seconds else metres

    def plans(self, in_seconds: bool) -> list[Option]:
        """What each point gives and costs."""
        return [
            (self.sure_kg(point["a_total"]), self.real_cost(self._cost(point), in_seconds))
            for point in self.points
        ]

    def relaxed(self, in_seconds: bool) -> list[Option]:
        """Options such that any plan at all has no more A, and no less cost, than one of them.

        Between one bound's A and the next's, a plan is credited with the top of the interval.
        """
        tops = [*(a - 1 for a, _ in self.bounds[1:]), self.points[-1]["a_total"]]
        return [
            (self.sure_kg(top), self.real_cost(cost, in_seconds))
            for top, (_, cost) in zip(tops, self.bounds, strict=True)
        ]

    def result(self, index: int) -> tuple[Result, int]:
        """A point's plan, with what is proved of it at the quota that it meets, and that quota."""
        point, keep = self.points[index], 1 - parse_margin(self.margin)
        quota, cost = math.floor(point["a_total"] * keep), self._cost(point)
        bound = bound_at(self.bounds, math.ceil(quota / keep))
        trips = [
            Trip(**trip | {"passes": [Pass(**step) for step in trip["passes"]]})
            for trip in point["trips"]
        ]
        result = Result(
            "optimal" if bound == cost else "feasible",
            trips,
            point["travel"],
            max(point["travel"] - (cost - bound), 0),
            point["a_total"],
            margin=self.margin,
            reason="Proved best." if bound == cost else "Stopped at the limit for each block.",
        )
        return result, quota

    def _cost(self, point: Mapping[str, Any]) -> int:
        return int(point["travel"]) + self.trip_cost * len(point["trips"])


def _exact(value: float) -> Fraction:
    """Through text, so that 0.1 is a tenth."""
    return Fraction(str(value))


def _grams_up(kg: float) -> Fraction:
    return Fraction(math.ceil(kg * 1000), 1000)


def block_files(path: Path) -> list[Path]:
    """The files on which a block's curve depends. What is wrong with them is for its job to say."""
    with suppress(InputError):
        if not is_instance_file(path):
            return [project_file(path) or path, *load_project(path).inputs()]
    return [path]


def folder_names(paths: Sequence[Path]) -> list[str]:
    """A safe name for each block's folder, from as much of its path as tells it from the others."""
    whole = [path.resolve() for path in paths]
    names: list[str] = []
    for path, given in zip(whole, paths, strict=True):
        if whole.count(path) > 1:
            raise InputError(f"{given}: is listed twice. List each block once.")
        twins = [other.parts[:-1] for other in whole if other.stem == path.stem]
        parts = [
            p for i, p in enumerate(path.parts[:-1]) if any(t[i : i + 1] != (p,) for t in twins)
        ]
        base = re.sub(r"[^\w-]+", "_", "-".join([*parts, path.stem]))[:60].strip("_") or "block"
        name, number = base, 1
        while name.casefold() in map(str.casefold, names):
            name = f"{base}-{(number := number + 1)}"
        names.append(name)
    return names
