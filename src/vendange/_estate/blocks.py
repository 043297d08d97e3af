"""One block of an estate: its curve, as a worker traces it and as the estate weighs it."""

import math
import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

from vendange._common.errors import InputError
from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Message
from vendange._estate.choice import Option
from vendange._estate.expected import DAY_SHARE, part_of_the_limits
from vendange._model.files import result_from
from vendange._model.limits import Ending, Limits
from vendange._model.result import Result
from vendange._solving.tradeoff.curve import Tradeoff, bound_at
from vendange._solving.tradeoff.line import underline
from vendange._solving.tradeoff.trace import SWEEP_SHARE, trace
from vendange._store.project import Project
from vendange._store.project_file import load_project, project_file
from vendange._store.sources import TradeoffSource, is_instance_file, open_source

if TYPE_CHECKING:
    from vendange._field.field import Field

_SORTED_SHARE = 0.95
# The curve of a larger block is never complete. It gets this share of the limits, mostly for plans,
# and the rest waits until the estate knows what A is worth.
_WHOLE_CURVE_ROWS = 20
_FIRST_SHARE, _FIRST_SWEEP_SHARE = 0.3, 0.8


def trace_block(path: str, settings: Mapping[str, Any]) -> dict[str, Any]:
    """A worker's job: the fields of a `BlockCurve`, as JSON data."""
    block = open_source(Path(path), settings)
    instance, project = block.instance, block.project
    for_the_day = project.objective == "expected"
    in_two = not for_the_day and len(instance.rows) > _WHOLE_CURVE_ROWS
    limits = _limits(project, _FIRST_SHARE if in_two else DAY_SHARE if for_the_day else 1)
    sweep = _FIRST_SWEEP_SHARE if in_two else SWEEP_SHARE
    curve = trace(instance, limits, project.seed, project.margin, sweep_share=sweep)
    curve = block.without_tolls(curve)
    if not curve.points:
        raise InputError(f"{path}: {curve.reason}")
    found_bins = block.field and project.bin != load_project(path).bin
    return {
        "name": instance.name,
        "kg_per_unit": instance.kg_per_unit,
        "metres_per_unit": instance.metres_per_unit,
        "headland_speed": project.headland_speed,
        "trip_cost": instance.trip_cost,
        "margin": curve.margin,
        "most_a": instance.most_a,
        "rounded_up_kg": instance.rounded_up_kg or 0,
        "bin": project.bin[0] if found_bins and not project.bin[1:] else None,
        "warnings": block.field.warnings if block.field else [],
        "counts_gears": bool(instance.gear_change_cost),
        "poor_year": project.error.poor_year if for_the_day else None,
        "awaits_price": in_two and not curve.complete,
        **_found(block, curve),
    }


def price_block(
    path: str,
    settings: Mapping[str, Any],
    *,
    points: Sequence[Mapping[str, Any]],
    bounds: Sequence[tuple[int, int]],
    a: int,
    price: str,
) -> dict[str, Any]:
    """A worker's job: the fields that change once a block has its share `a`, and a price for A."""
    block = open_source(Path(path), settings)
    project, plans = block.project, [result_from(point) for point in points]
    curve = Tradeoff(block.instance, float(parse_margin(project.margin)), plans, bounds)
    limits = _limits(project, 1 - _FIRST_SHARE)
    curve, line = underline(curve, a, Fraction(price), limits, project.seed)
    return {"awaits_price": False, "line": line, **_found(block, block.without_tolls(curve))}


def _limits(project: Project, share: float) -> Limits:
    part = part_of_the_limits(project, share)
    return Limits(part.time_limit, part.work_limit)


def _found(block: TradeoffSource, curve: Tradeoff) -> dict[str, Any]:
    return {
        "points": [point.to_dict() for point in curve.points],
        "bounds": curve.bounds,
        "drawn_metres": [_drawn(block.field, point) for point in curve.points if block.field],
    }


def _drawn(field: "Field", plan: Result) -> float:
    return sum(field.totals(trip).travel_metres for trip in plan.trips)


@dataclass(frozen=True, slots=True)
class BlockCurve:
    """A block's `Tradeoff` without its instance. `bin` is the place found for one, if any was.

    If its travel `counts_gears`, a vineyard has each point's `drawn_metres` as well. A block
    that is to be planned for the day has the share of its forecast that it bears in a `poor_year`.
    One that `awaits_price` has kept part of its limits, to prove a `Line` under its curve.
    """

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
    counts_gears: bool = False
    drawn_metres: Sequence[float] = ()
    poor_year: float | None = None
    awaits_price: bool = False
    line: Sequence[int] = ()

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

    def travel_metres(self, plan: Result) -> float:
        """The travel of one of its plans: as drawn, if that is known."""
        for point, metres in zip(self.points, self.drawn_metres, strict=False):
            if (point["travel"], point["a_total"]) == (plan.travel, plan.a_total):
                return round(metres, 1)
        return float(self.real_cost(plan.travel or 0, in_seconds=False))

    def plans(self, in_seconds: bool) -> list[Option]:
        """What each point gives and costs."""
        return [
            (self.sure_kg(point["a_total"]), self.real_cost(self._cost(point), in_seconds))
            for point in self.points
        ]

    def safe_plans(self, in_seconds: bool, at_least: float) -> list[Option]:
        """The same, each counting for no more than a poor year gives, or `at_least` that share."""
        options = self.plans(in_seconds)
        if self.poor_year is None:
            return options
        # A plan loses a little A to the latency, and so cannot count on every last kilogram.
        most = math.ceil(max(self.poor_year * _SORTED_SHARE, at_least) * options[-1][0])
        enough = next((i for i, (kg, _) in enumerate(options) if kg >= most), len(options))
        return [(min(kg, Fraction(most)), cost) for kg, cost in options[: enough + 1]]

    def relaxed(self, in_seconds: bool) -> list[Option]:
        """Options such that any plan at all has no more A, and no less cost, than one of them.

        Between one bound's A and the next's, a plan is credited with the top of the interval.
        """
        tops = [*(a - 1 for a, _ in self.bounds[1:]), self.points[-1]["a_total"]]
        return [
            (self.sure_kg(top), self.real_cost(cost, in_seconds))
            for top, (_, cost) in zip(tops, self.bounds, strict=True)
        ]

    def unit_price(self, in_seconds: bool) -> Fraction:
        """The estate's price for a kilogram that comes to one unit of cost for a unit of A."""
        kg = _exact(self.kg_per_unit) * (1 - parse_margin(self.margin))
        return self.real_cost(1, in_seconds) / kg

    def slope(self, in_seconds: bool) -> Fraction:
        """That of its line, as a price for a kilogram."""
        rise = self.line[1] - self.line[0] if self.line else 0
        return self.unit_price(in_seconds) * rise / max(int(self.points[-1]["a_total"]), 1)

    def least_net_cost(self, price: Fraction, in_seconds: bool) -> Fraction:
        """No plan's cost, less `price` for each kilogram that it counts for, is below this."""
        ends = zip((0, self.points[-1]["a_total"]), self.line, strict=False)
        line = [(self.sure_kg(a), self.real_cost(cost, in_seconds)) for a, cost in ends]
        floors = filter(None, (self.relaxed(in_seconds), line))
        return max(min(cost - price * kg for kg, cost in floor) for floor in floors)

    def result(self, index: int) -> tuple[Result, int]:
        """A point's plan, with what is proved of it at the quota that it meets, and that quota."""
        point, keep = self.points[index], 1 - parse_margin(self.margin)
        quota, cost = math.floor(point["a_total"] * keep), self._cost(point)
        bound = bound_at(self.bounds, math.ceil(quota / keep))
        result = Result(
            "optimal" if bound == cost else "feasible",
            result_from(point).trips,
            travel=point["travel"],
            lower_bound=max(point["travel"] - (cost - bound), 0),
            a_total=point["a_total"],
            margin=self.margin,
            ending=Ending.PROVED if bound == cost else None,
            why=Ending.PROVED.message() if bound == cost else Message("estate_block_stopped"),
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
            project = load_project(path)
            return [project_file(path) or path, *filter(None, [project.kept]), *project.inputs()]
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
