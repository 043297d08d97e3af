"""Row quantities, against cases worked out on paper. At 4 t/ha and 2.5 m, a metre bears 1 kg."""

import numpy as np
import pytest
from shapely import LineString, box

from tests.field.made_up import row, square, vineyard
from vendange import InputError
from vendange._field.field import lay_out
from vendange._field.machine import Machine
from vendange._field.vineyard import VineRow


@pytest.mark.parametrize(
    ("a", "forward", "backward", "mapped"),
    [
        pytest.param([(20, 60)], 35, 35, 40, id="A in mid-row"),
        pytest.param([(-5, 60)], 60, 55, 60, id="starts in A"),
        pytest.param([(70, 105)], 25, 30, 30, id="ends in A"),
        pytest.param([(-5, 105)], 100, 100, 100, id="all A"),
        pytest.param([], 0, 0, 0, id="no A"),
        pytest.param([(20, 23)], 0, 0, 3, id="shorter than the latency"),
        pytest.param([(-5, 3)], 3, 0, 3, id="starts in a short A"),
        pytest.param([(20, 23), (24, 40)], 11, 11, 19, id="each change loses afresh"),
        pytest.param([(20, 40), (40, 60)], 35, 35, 40, id="touching polygons"),
        pytest.param([(20, 45), (40, 60)], 35, 35, 40, id="overlapping polygons"),
        pytest.param([(20, 40), (40.002, 60)], 35, 35, 40, id="a crack between polygons"),
        pytest.param([(0.002, 60)], 60, 55, 60, id="zones clipped to the row's end"),
        pytest.param([(20.25, 60.5)], 35.25, 35.25, 40.25, id="parts of a metre"),
        pytest.param([box(-9, 10, 9, 90) - box(-5, 40, 5, 50)], 60, 60, 70, id="a hole"),
    ],
)
def test_a_in_each_direction(a, forward, backward, mapped):
    strip = lay_out(vineyard(square(2), a)).strips[0]

    found = strip.total, strip.a_forward, strip.a_backward, strip.a_mapped
    assert found == pytest.approx((100, forward, backward, mapped))


def test_forward_is_away_from_the_bin():
    strip = lay_out(vineyard(square(2), [(-5, 60)], bins=[(0, 110)])).strips[0]

    assert (strip.a_forward, strip.a_backward) == pytest.approx((55, 60))


@pytest.mark.parametrize(("latency", "a"), [(0, 40), (12, 28), (50, 0)])
def test_the_latency_is_the_machines(latency, a):
    field = lay_out(vineyard(square(2), [(20, 60)]), Machine(latency=latency))

    assert field.most_a_kg == pytest.approx(2 * a)


def test_the_latency_is_measured_along_a_curved_row():
    bent = VineRow("1", (LineString([(0, 0), (0, 20), (30, 60)]),))

    (strip,) = lay_out(vineyard([bent], [(40, 99)])).strips

    assert (strip.total, strip.a_forward, strip.a_backward) == pytest.approx((70, 20, 25))


def test_missing_vines_bear_nothing_and_are_driven_through():
    rows = [row(1, 0), row(2, 2.5, (70, 100), (40, 0)), row(3, 5)]

    strip = lay_out(vineyard(rows, [(-5, 105)])).strips[1]

    assert strip.id == "2"
    assert (strip.length, strip.total, strip.a_forward) == pytest.approx((100, 70, 70))


@pytest.mark.parametrize(
    ("places", "kg"),
    [
        pytest.param([0, 2, 4, 7, 10], [80, 80, 100, 120, 120], id="uneven spacing"),
        pytest.param([0, 2.5, 5, 10, 12.5, 15], [100] * 6, id="a track is not vines"),
        pytest.param([0, 2.5, 5, 11], [100] * 4, id="a lone row beyond a track"),
        pytest.param([0, 1, 2, 3, 6, 7], [40] * 6, id="a track between narrow rows"),
        pytest.param([0, 2, 4, 6, 8, 11.4, 14.8], [80] * 5 + [136, 136], id="two plantings"),
    ],
)
def test_a_row_bears_by_its_own_spacing(places, kg):
    field = lay_out(vineyard([row(i, x) for i, x in enumerate(places)]))

    assert [strip.total for strip in field.strips] == pytest.approx(kg)


def richer_to_the_north(name, points):
    return np.where(points[:, 1] < 50, 2.0, 6.0)


@pytest.mark.parametrize(
    ("forecast", "factor"), [({}, 1), ({"forecast_t_ha": 8}, 2), ({"forecast_tonnes": 0.6}, 3)]
)
def test_a_yield_pattern_is_scaled_to_the_forecast(forecast, factor):
    field = lay_out(vineyard(square(2), [(50, 105)], t_ha=richer_to_the_north, **forecast))

    assert field.hectares == pytest.approx(0.05)
    assert field.total_kg == pytest.approx(200 * factor)
    assert field.most_a_kg == pytest.approx(150 * factor)


@pytest.mark.parametrize("t_ha", [-1, np.nan, 7000])
def test_an_impossible_yield_is_refused_by_row(t_ha):
    with pytest.raises(InputError, match=r'yield on row "\d"'):
        lay_out(vineyard(square(2), t_ha=t_ha))


def test_an_empty_pattern_cannot_be_scaled():
    with pytest.raises(InputError, match="cannot be scaled"):
        lay_out(vineyard(square(2), t_ha=0, forecast_tonnes=3))
