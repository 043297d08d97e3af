"""The trade-off as text and as JSON."""

import json

from vendange._common.words.catalogue import ENGLISH, words
from vendange._harvest.profit import Appraisal
from vendange._model.result import Result
from vendange._outputs.figures import gears_counted
from vendange._outputs.tradeoff.money import money_table, most_profitable, verdict
from vendange._solving.tradeoff.curve import Tradeoff

_MOST_LINES = 25


def tradeoff_json(curve: Tradeoff, money: Appraisal | None = None) -> str:
    """The trade-off file's text."""
    content = curve.to_dict() | ({"most_profitable": most_profitable(money)} if money else {})
    return json.dumps(content, indent=2, ensure_ascii=False) + "\n"


def tradeoff_table(curve: Tradeoff) -> str:
    """A line for each point, or for a sample of many, and what is proved."""
    instance, points = curve.instance, curve.points
    shown = _sample(curve)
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
    return "\n".join(lines)


def money_text(money: Appraisal) -> str:
    """Whether sorting pays, and then a line for each quota that was tried."""
    table = money_table(money, words(ENGLISH))
    widths = [max(map(len, column)) for column in zip(*table, strict=True)]
    lines = ("  ".join(map(str.rjust, line, widths)) for line in table)
    return "\n".join([*map(str, verdict(money)), *lines])


def _sample(curve: Tradeoff) -> list[Result]:
    """The cheapest point for each quota, thinned out evenly."""
    distinct = [*{curve.quota_kg(point): point for point in reversed(curve.points)}.values()][::-1]
    count = min(len(distinct), _MOST_LINES)
    return [distinct[i * (len(distinct) - 1) // max(count - 1, 1)] for i in range(count)]
