"""Whether sorting pays: in sentences, as a plot, and on one page for a client."""

import math
from base64 import b64encode
from collections.abc import Iterator
from typing import Any

from vendange._common.words.catalogue import Message, Words
from vendange._harvest.profit import Appraisal
from vendange._harvest.risk.error import RELIABLE
from vendange._harvest.savings import MOST_HARVESTS
from vendange._outputs.report.pages import render
from vendange._outputs.tradeoff.plot import BLUE, GREY, ORANGE, saved


def verdict(money: Appraisal) -> Iterator[Message]:
    """The gain and its range, the premium at which it breaks even, and what was assumed."""
    best, prices, premium = money.best, money.prices, money.break_even_premium
    if best.quota_kg:
        low, high = best.gain_range
        yield Message("sorting_pays", gain=best.gain, low=low, high=high, share=MOST_HARVESTS)
        yield Message("quota_to_promise", kg=best.quota_kg, chance=best.chance, a_kg=best.a_kg)
    else:
        yield Message("sorting_does_not_pay")
    if premium is not None:
        needed = math.ceil(round(100 * premium, 4)) / 100
        yield Message("breaks_even", needed=needed, given=prices.a - prices.blend)
    if money.assumed:
        yield Message("assumed_plain", items=money.assumed)
    if prices.mixed is None:
        yield Message("blend_as_b")
    if not money.counts_waiting:
        yield Message("waiting_not_counted")


def most_profitable(money: Appraisal) -> dict[str, Any]:
    """The trade-off file's key of that name."""
    best, premium = money.best, money.break_even_premium
    return {
        "point": best.point,
        "quota_kg": best.quota_kg,
        "quota_met_chance": best.chance,
        "expected_a_kg": round(best.a_kg, 1),
        "hours": round(best.hours, 3),
        "profit": round(best.profit, 2),
        "gain": round(best.gain, 2),
        "gain_low": round(best.gain_range[0], 2),
        "gain_high": round(best.gain_range[1], 2),
        "break_even_premium": None if premium is None else round(premium, 2),
    }


def money_table(money: Appraisal, say: Words) -> list[list[str]]:
    """The headings, and a line for each quota."""
    headings = ["money_quota", "money_met", "money_a", "money_time", "money_gain", "money_range"]
    return [[say(key, share=MOST_HARVESTS) for key in headings]] + [
        [
            say.tonnes(each.quota_kg) if each.quota_kg else say("change_not_sorting"),
            say.chance(each.chance),
            say.tonnes(each.a_kg),
            say.duration(3600 * each.hours),
            say.number(each.gain, "z,.0f"),
            _from_to(*each.gain_range, say),
        ]
        for each in money.quotas
    ]


def _from_to(low: float, high: float, say: Words) -> str:
    if round(low) == round(high):
        return say.number(low, "z,.0f")
    return say("from_to_amounts", low=low, high=high)


def money_plot(money: Appraisal, say: Words, kind: str = "png") -> bytes:
    """The gain at each quota, with its range."""
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.6), layout="constrained")
    axes, quotas, best = figure.subplots(), money.quotas, money.best
    x, (low, high) = (
        [each.quota_kg / 1000 for each in quotas],
        zip(*(each.gain_range for each in quotas), strict=True),
    )
    axes.axhline(0, color=GREY, linewidth=1)
    label = say("money_range", share=MOST_HARVESTS)
    axes.fill_between(x, low, high, color=BLUE, alpha=0.15, linewidth=0, label=label)
    axes.plot(x, [each.gain for each in quotas], "o-", color=BLUE, label=say("on_average_title"))
    if risky := [each for each in quotas if not each.is_safe]:
        places = [each.quota_kg / 1000 for each in risky], [each.gain for each in risky]
        label = say("too_risky", share=RELIABLE)
        axes.plot(*places, "o", color=BLUE, markerfacecolor="white", label=label)
    axes.plot(best.quota_kg / 1000, best.gain, "*", color=ORANGE, ms=16, label=say("recommended"))
    axes.set(xlabel=say("quota_axis"), ylabel=say("money_gain"))
    axes.set_title(money.curve.instance.name[:40], loc="left", parse_math=False)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: say.number(value, ",.10g"))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="best", frameon=False)
    return saved(figure, kind)


def money_page(money: Appraisal, say: Words) -> str:
    """All of it, on a page that prints as one."""
    return render(
        "money.html",
        say,
        money=money,
        name=money.curve.instance.name,
        sentences=list(verdict(money)),
        table=money_table(money, say),
        png=b64encode(money_plot(money, say)).decode(),
    )
