"""The trade-off between A and travel, as far as it is known."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from vendange._common import arguments
from vendange._common.quantities import parse_margin
from vendange._common.words.catalogue import Text
from vendange._model.instance import Instance
from vendange._model.result import Result

TRADEOFF_FORMAT = "vendange-tradeoff/1"


@dataclass(frozen=True, slots=True)
class Tradeoff:
    """What each amount of A costs, in the units of `instance`.

    The cost is travel, plus the instance's `trip_cost` for each trip.

    Attributes
    ----------
    points
        Checked plans. The first sorts nothing, and each after it has more A. Only the second may
        cost no more than the one before. A point is `optimal` only if no plan with as much A is
        cheaper; and if it sorts, none that is as cheap has more A.
    bounds
        Rising pairs (A, cost): no plan that sorts that much A or more costs less.
    why
        The `reason`, in a form that can be told in any language.
    """

    instance: Instance = field(repr=False)
    margin: float
    points: Sequence[Result]
    bounds: Sequence[tuple[int, int]]
    why: Text = field(default="", compare=False)

    def __repr__(self) -> str:
        proved = sum(point.status == "optimal" for point in self.points)
        return f"<Tradeoff {self.instance.name[:60]!r}: {len(self.points)} points, {proved} proved>"

    def _repr_html_(self) -> str:
        from vendange._outputs.report.notebook import tradeoff_html

        return tradeoff_html(self)

    @property
    def reason(self) -> str:
        """Why the search ended, or why there is no point at all."""
        return str(self.why)

    @property
    def complete(self) -> bool:
        """Whether it is proved that the front has these points and no others."""
        starts = [0, *(point.a_total + 1 for point in self.points)]
        return bool(self.points) and all(
            bound_at(self.bounds, a) >= self.cost(point)
            for a, point in zip(starts, self.points, strict=False)
        )

    def cost(self, point: Result) -> int:
        """What is least in the best plan: travel, and the stops if they count."""
        return (_point(point).travel or 0) + self.instance.trip_cost * len(point.trips)

    def quota(self, point: Result) -> int:
        """The largest quota that `point` meets: its A, less the margin."""
        return int(_point(point).a_total * (1 - parse_margin(self.margin)))

    def quota_kg(self, point: Result) -> float:
        """The same in kilograms: for a vineyard, whole ones that the real loads meet."""
        kg, rounded_up = self.instance.kg_per_unit, self.instance.rounded_up_kg
        if rounded_up is None:
            return round(self.quota(point) * kg, 9)
        return int(max(_point(point).a_total * kg - rounded_up, 0) * (1 - self.margin))

    def real_kg(self, a: int) -> float:
        """A quota in units as kilograms: for a vineyard, whole ones that the real loads meet."""
        kg, rounded_up = a * self.instance.kg_per_unit, self.instance.rounded_up_kg
        return round(kg, 9) if rounded_up is None else int(max(kg - rounded_up, 0))

    def to_dict(self) -> dict[str, Any]:
        """The trade-off file's content."""
        return {
            "format": TRADEOFF_FORMAT,
            "name": self.instance.name,
            "metres_per_unit": self.instance.metres_per_unit,
            "kg_per_unit": self.instance.kg_per_unit,
            "margin": self.margin,
            "trip_cost": self.instance.trip_cost,
            "complete": self.complete,
            "points": [
                {
                    "a_total": point.a_total,
                    "travel": point.travel,
                    "status": point.status,
                    "lower_bound": point.lower_bound,
                    "trips": len(point.trips),
                    "quota_kg": self.quota_kg(point),
                }
                for point in self.points
            ],
        }


def _point(given: object) -> Result:
    return arguments.one(given, Result, "point", "one of the trade-off's `points`")


def bound_at(bounds: Sequence[tuple[int, int]], a: int) -> int:
    """The best bound on the cost of sorting `a`. One proved for less A holds for more."""
    return max((cost for least_a, cost in bounds if least_a <= a), default=0)
