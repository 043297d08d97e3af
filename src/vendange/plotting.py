"""Plots of a field, a harvest and a trade-off.

Each function draws on `ax`, or on a new figure of pyplot's, and returns the axes. A map's axes are
in the metres of `field.vineyard.crs`, so your own geometry can be drawn over it.
"""

from matplotlib.axes import Axes

from vendange._common import arguments
from vendange._common.errors import InputError
from vendange._common.words.catalogue import ENGLISH, words
from vendange._field.field import Field
from vendange._harvest.harvest import Harvest, harvest_of
from vendange._outputs.maps.axes import draw_block
from vendange._outputs.tradeoff.plot import draw_tradeoff
from vendange._outputs.verdict import verdict
from vendange._solving.tradeoff.curve import Tradeoff

__all__ = ["plot_field", "plot_harvest", "plot_tradeoff"]


def plot_field(field: Field, ax: Axes | None = None) -> Axes:
    """Draw the rows, the A zones in purple, the headland in green, the obstacles and the bins."""
    arguments.one(field, Field, "field", "a Field, such as `lay_out` gives")
    ax = _axes(ax)
    draw_block(ax, field)
    ax.set_title(field.vineyard.name, loc="left", parse_math=False)
    return ax


def plot_harvest(harvest: Harvest, ax: Axes | None = None) -> Axes:
    """Draw the field with each trip in its colour, as the report does.

    A selective trip's number is in a circle, and a mixed one's in a square. Reversing is red.
    """
    harvest, ax = harvest_of(harvest), _axes(ax)
    draw_block(ax, harvest.field, harvest.result.trips, harvest.stretches, harvest.trespass_lines)
    title = ": ".join(filter(None, (harvest.field.vineyard.name, str(verdict(harvest)[0]))))
    ax.set_title(title, loc="left", parse_math=False)
    return ax


def plot_tradeoff(curve: Tradeoff, ax: Axes | None = None) -> Axes:
    """Draw the metres that each amount of A costs, in tonnes. Points not proved are hollow."""
    arguments.one(curve, Tradeoff, "curve", "a Tradeoff, such as `tradeoff` gives")
    if not curve.points:
        raise InputError(f"The trade-off has no point to draw. {curve.reason}")
    ax = _axes(ax)
    draw_tradeoff(ax, curve, words(ENGLISH))
    return ax


def _axes(given: Axes | None) -> Axes:
    if given is not None:
        return arguments.one(given, Axes, "ax", "Matplotlib's axes, or None")
    from matplotlib import pyplot

    return pyplot.figure(figsize=(9, 6), layout="constrained").add_subplot()
