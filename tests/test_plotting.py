"""The public plots, and what a notebook shows."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely
from matplotlib import pyplot
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import vendange
from tests.outputs.harvests import AWKWARD_NAMES, awkward, plain
from vendange._outputs.maps.colours import SCREEN
from vendange._research.families import triangle
from vendange.plotting import plot_field, plot_harvest, plot_tradeoff


@pytest.fixture
def axes():
    return Figure(figsize=(9, 6)).add_subplot()


@cache
def curve():
    return vendange.tradeoff(triangle(5, 300, 0))


def colour_at(axes, place):
    canvas = FigureCanvasAgg(axes.figure)
    canvas.draw()
    x, y = axes.transData.transform(place).astype(int)
    return to_hex(np.asarray(canvas.buffer_rgba())[-y, x, :3] / 255)


def test_each_line_lies_where_it_is_driven(axes):
    harvest = plain()

    assert plot_harvest(harvest, axes) is axes

    lines = [line for drawn in axes.collections for line in drawn.get_segments()]
    near = shapely.MultiLineString(lines).buffer(0.2)
    assert all(near.covers(stretch.line) for stretch in harvest.stretches)
    numbers = {str(number + 1) for number in range(len(harvest.trips))}
    assert {*numbers, "Bin"} <= {text.get_text() for text in axes.texts if text.get_bbox_patch()}
    assert shapely.box(*axes.viewLim.extents).covers(harvest.field.bins[0])


def test_a_hole_in_a_zone_is_left_open(axes):
    outline, hole = shapely.box(0, 0, 20, 40), shapely.box(5, 15, 15, 25)
    zone = shapely.Polygon(outline.exterior, [hole.exterior])
    block = vendange.read_vineyard(outline, zone, (0, -9), spacing=2.5, bearing=0, crs="local")
    field = vendange.lay_out(block)
    corner = np.array(block.outline.bounds[:2])

    plot_field(field, axes)

    assert colour_at(axes, corner + 10) == SCREEN.a
    assert colour_at(axes, corner + np.array([10, 20])) == SCREEN.b


def test_the_curve_is_in_tonnes_and_metres():
    axes = plot_tradeoff(curve())
    pyplot.close(axes.figure)

    instance, last = curve().instance, curve().points[-1]
    tonnes, metres = axes.lines[0].get_xydata()[-1]
    assert tonnes == pytest.approx(last.a_total * instance.kg_per_unit / 1000)
    assert metres == pytest.approx(last.travel * instance.metres_per_unit)


def test_a_curve_with_no_point_says_why(axes):
    empty = replace(curve(), points=(), why="A row is too heavy.")

    assert "A row is too heavy." in empty._repr_html_()
    with pytest.raises(vendange.InputError, match="A row is too heavy"):
        plot_tradeoff(empty, axes)


def test_a_harvest_with_no_plan_shows_its_block_and_why(axes):
    harvest = vendange.plan(plain().field, "900t")

    assert "No plan" in plot_harvest(harvest, axes).get_title("left")
    assert "No plan" in harvest._repr_html_()


def test_a_notebook_shows_the_picture_and_the_figures():
    harvest = plain()

    assert f"({harvest.travel_metres:,.0f} m of travel)" in harvest._repr_html_()
    assert f"{harvest.field.hectares:.2f} ha" in harvest.field._repr_html_()
    assert f"Points: {len(curve().points)}" in curve()._repr_html_()


def test_names_stay_text():
    marked_up = [name for name in AWKWARD_NAMES if "<" in name]
    named = replace(awkward().field.vineyard, name=marked_up[0])

    shown = replace(awkward().field, vineyard=named)._repr_html_()

    assert "&lt;" in shown and marked_up[0] not in shown
