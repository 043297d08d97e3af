"""The trade-off as text and as JSON."""

import json

from vendange._harvest.profit import Earnings
from vendange._model.result import Result
from vendange._outputs.figures import gears_counted
from vendange._solving.tradeoff.curve import Tradeoff

_MOST_LINES = 25


def tradeoff_json(curve: Tradeoff, best: Earnings | None = None) -> str:
    """The trade-off file's text."""
    content = curve.to_dict()
    if best:
        content["most_profitable"] = {
            "point": curve.points.index(best.point),
            "quota_kg": best.quota_kg,
            "hours": round(best.hours, 3),
            "profit": round(best.profit, 2),
        }
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def tradeoff_table(curve: Tradeoff, best: Earnings | None = None) -> str:
    """A line for each point, or for a sample of many, and what is proved."""
    instance, points = curve.instance, curve.points
    shown = _sample(curve, best)
    lines = [f"{'Quota (kg)':>11} {'Travel (m)':>11} {'Trips':>6} {'m per extra t':>14}"]
    for before, point in zip([None, *shown], shown, strict=False):
        rate = ""
        if before:
            metres = (curve.cost(point) - curve.cost(before)) * instance.metres_per_unit
            rate = f"{1000 * metres / (point.a_total - before.a_total) / instance.kg_per_unit:,.0f}"
        travel = (point.travel or 0) * instance.metres_per_unit
        figures = f"{curve.quota_kg(point):>11,.10g} {travel:>11,.1f} {len(point.trips):>6}"
        lines.append(f"{figures} {rate:>14}  {'not ' * (point.status != 'optimal')}proved")
    proved = sum(point.status == "optimal" for point in points)
    sample = f" ({len(shown)} shown)" if len(shown) < len(points) else ""
    lines.append(f"Points: {len(points)}{sample}, of which {proved} proved. {curve.reason}")
    if gears := gears_counted(instance):
        lines.append(str(gears))
    if best:
        among = "" if curve.complete else " of those found"
        lines.append(
            f"The most profitable quota{among} is {best.quota_kg:.10g}kg: the crop's value less "
            f"{best.hours:.2f} machine hours comes to {best.profit:,.2f}."
        )
    return "\n".join(lines)


def _sample(curve: Tradeoff, best: Earnings | None) -> list[Result]:
    """The cheapest point for each quota, thinned out evenly, and the most profitable."""
    distinct = [*{curve.quota_kg(point): point for point in reversed(curve.points)}.values()][::-1]
    count = min(len(distinct), _MOST_LINES)
    shown = [distinct[i * (len(distinct) - 1) // max(count - 1, 1)] for i in range(count)]
    return [point for point in curve.points if point in shown or (best and point is best.point)]
