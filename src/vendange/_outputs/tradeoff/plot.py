"""The trade-off as a picture."""

import io
import warnings
from typing import TYPE_CHECKING

from vendange._common.words.catalogue import Words
from vendange._solving.tradeoff.curve import Tradeoff

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PLOT_FORMATS = ("png", "svg", "pdf")

_STEEP = 1.3
BLUE, ORANGE, GREY = "#0072b2", "#d55e00", "#767676"


def tradeoff_plot(curve: Tradeoff, say: Words, kind: str = "png") -> bytes:
    """The curve in tonnes and metres."""
    from matplotlib.figure import Figure

    close_up = _close_up(curve)
    figure = Figure(figsize=(11 if close_up else 8, 4.8), layout="constrained")
    panels = figure.subplots(1, 2 if close_up else 1, squeeze=False)[0]
    draw_tradeoff(panels[0], curve, say)
    if close_up:
        _draw(panels[1], curve, say)
        panels[1].set(xlim=close_up[0], ylim=close_up[1], xlabel=panels[0].get_xlabel())
        panels[1].set_title(say("curve_close_up"), loc="left")
    return saved(figure, kind)


def saved(figure: "Figure", kind: str) -> bytes:
    """The content of a figure's file, marked as vendange's."""
    picture = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(picture, format=kind, dpi=150, metadata={"Creator": "Drawn by vendange"})
    return picture.getvalue()


def draw_tradeoff(axes: "Axes", curve: Tradeoff, say: Words) -> None:
    """The whole curve, with its title, labels and legend. It must have a point."""
    instance = curve.instance
    _draw(axes, curve, say)
    title = say("curve_of" if instance.name else "curve_of_a_block", name=instance.name[:40])
    axes.set_title(title, loc="left", parse_math=False)
    percent, stop = 100 * curve.margin, instance.trip_cost * instance.metres_per_unit
    axes.set_xlabel(say("curve_a_with_margin" if percent else "curve_a", percent=percent))
    travel = say("curve_travel_and_gears" if instance.gear_change_cost else "curve_travel")
    axes.set_ylabel(say("curve_y_with_stops" if stop else "curve_y", travel=travel, metres=stop))
    axes.set_ylim(bottom=0)
    axes.legend(loc="best", frameon=False)


def _places(curve: Tradeoff) -> tuple[list[float], list[float]]:
    """Each point's tonnes and metres."""
    x = [point.a_total * curve.instance.kg_per_unit / 1000 for point in curve.points]
    return x, [curve.cost(point) * curve.instance.metres_per_unit for point in curve.points]


def _close_up(curve: Tradeoff) -> list[tuple[float, float]]:
    """Limits round the points before the last steep rise, if that rise flattens them."""
    x, y = _places(curve)
    count = sum(metres <= _STEEP * y[0] for metres in y)
    if count < 3 or count == len(y):
        return []
    spans = (x[0], x[count - 1]), (y[0], y[count - 1])
    return [(low - 0.15 * (high - low), high + 0.1 * (high - low)) for low, high in spans]


def _draw(axes: "Axes", curve: Tradeoff, say: Words) -> None:
    tonnes, metres = curve.instance.kg_per_unit / 1000, curve.instance.metres_per_unit
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: say.number(value, ",.10g"))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)
    x, y = _places(curve)
    # Any quota up to a point's A costs what that point does, so each step rises before it runs.
    axes.step([0, *x], [y[0], *y], where="pre", color=BLUE, linewidth=1.3)
    for status, fill in (("optimal", BLUE), ("feasible", "white")):
        if chosen := [i for i, point in enumerate(curve.points) if point.status == status]:
            axes.plot(
                [x[i] for i in chosen], [y[i] for i in chosen], "o",
                color=BLUE, markerfacecolor=fill, markersize=5, label=say(f"curve_{status}"),
            )  # fmt: skip
    if not curve.complete and curve.bounds[-1][1]:
        axes.step(
            [*(a * tonnes for a, _ in curve.bounds), x[-1]],
            [cost * metres for _, cost in (*curve.bounds, curve.bounds[-1])],
            where="post", color=GREY, linestyle="--", linewidth=1, zorder=1,
            label=say("curve_floor"),
        )  # fmt: skip
