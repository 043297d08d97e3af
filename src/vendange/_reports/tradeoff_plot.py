"""The trade-off as a picture."""

import io
import warnings
from typing import TYPE_CHECKING

from vendange._planning.tradeoff_curve import Tradeoff
from vendange._planning.tradeoff_profit import Earnings

if TYPE_CHECKING:
    from matplotlib.axes import Axes

PLOT_FORMATS = ("png", "svg", "pdf")

_BLUE, _ORANGE, _GREY = "#0072b2", "#d55e00", "#767676"


def tradeoff_plot(curve: Tradeoff, kind: str = "png", best: Earnings | None = None) -> bytes:
    """The curve in tonnes and metres, with the most profitable point marked if it is given."""
    from matplotlib.figure import Figure
    from matplotlib.ticker import StrMethodFormatter

    instance = curve.instance
    figure = Figure(figsize=(8, 4.8), layout="constrained")
    axes = figure.subplots()
    tonnes = instance.kg_per_unit / 1000
    _draw(axes, curve, tonnes)
    if best:
        axes.plot(
            best.a_kg / 1000, curve.cost(best.point) * instance.metres_per_unit, "*",
            color=_ORANGE, markersize=15, label=f"Most profitable: quota {best.quota_kg:,.0f} kg",
        )  # fmt: skip
    title = "What each amount of A costs" + (f": {instance.name[:50]}" if instance.name else "")
    axes.set_title(title, loc="left", parse_math=False)
    margin = f", with a margin of {100 * curve.margin:g}%" if curve.margin else ""
    axes.set_xlabel(f"A sorted, by the forecast (t){margin}")
    stop = instance.trip_cost * instance.metres_per_unit
    axes.set_ylabel(f"Travel, with {stop:,.0f} m for each stop (m)" if stop else "Travel (m)")
    axes.yaxis.set_major_formatter(StrMethodFormatter("{x:,.10g}"))
    axes.set_ylim(bottom=0)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    axes.legend(loc="best", frameon=False)
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind, dpi=150)
    return picture.getvalue()


def _draw(axes: "Axes", curve: Tradeoff, tonnes: float) -> None:
    metres = curve.instance.metres_per_unit
    x = [point.a_total * tonnes for point in curve.points]
    y = [curve.cost(point) * metres for point in curve.points]
    # Any quota up to a point's A costs what that point does, so each step rises before it runs.
    axes.step([0, *x], [y[0], *y], where="pre", color=_BLUE, linewidth=1.3)
    for status, fill, label in (("optimal", _BLUE, "Proved"), ("feasible", "white", "Not proved")):
        if chosen := [i for i, point in enumerate(curve.points) if point.status == status]:
            axes.plot(
                [x[i] for i in chosen], [y[i] for i in chosen], "o",
                color=_BLUE, markerfacecolor=fill, markersize=5, label=label,
            )  # fmt: skip
    if not curve.complete and curve.bounds[-1][1]:
        axes.step(
            [*(a * tonnes for a, _ in curve.bounds), x[-1]],
            [cost * metres for _, cost in (*curve.bounds, curve.bounds[-1])],
            where="post", color=_GREY, linestyle="--", linewidth=1, zorder=1,
            label="No plan lies below this line",
        )  # fmt: skip
