"""Finding a place for the bin."""

import math
import threading

import pytest

from tests.field.made_up import row, square, vineyard
from vendange import InputError, check
from vendange._field.field import lay_out
from vendange._field.machine import Machine
from vendange._harvest.bin_place import place_bin
from vendange._harvest.planning import plan
from vendange._harvest.settings import Settings

SETTINGS = {"machine": Machine(hopper=100), "method": "heuristic", "work_limit": 0.02}
NO_BIN = vineyard(square(12), bins=[])


@pytest.mark.slow
def test_the_bin_goes_to_the_middle_of_a_headland_and_beats_other_places():
    harvest = plan(NO_BIN, "0", **SETTINGS)

    (site,) = harvest.field.bins
    assert abs(site.x - 13.75) < 6
    # As far out as the machine's middle may be.
    assert abs(site.y - 50) == pytest.approx(57 - 1.125, abs=0.3)
    assert abs(harvest.field.strips[0].line.coords[0][1] - site.y) < 8
    assert "places round the headland" in harvest.field.notes[-1]
    again = lay_out(vineyard(square(12), bins=[site.coords[0]]), SETTINGS["machine"])
    assert again.instance("0", objective="time") == harvest.instance
    for other in [(0, -7), (27.5, 107), (-7, 50)]:
        elsewhere = plan(vineyard(square(12), bins=[other]), "0", **SETTINGS)
        assert harvest.travel_metres < elsewhere.travel_metres


@pytest.mark.parametrize("slant", [1, -1])
def test_the_plan_that_won_the_place_holds_whichever_side_the_heads_move_to(slant):
    # One headland is square and the other steep, so that one of the two blocks changes sides.
    rows = [row(i, 2.5 * i, (0, slant * (60 + 6 * i))) for i in range(8)]
    field = lay_out(vineyard(rows, [(-40, 40)], bins=[]), SETTINGS["machine"])

    placed, trips, _ = place_bin(
        field, Settings(quota="100%").instance, 0, 0, math.inf, threading.Event()
    )

    assert check(placed.instance("100%"), trips).sound


def test_a_search_stopped_at_once_still_gives_a_plan_and_says_what_it_left_out():
    stop = threading.Event()
    stop.set()

    harvest = plan(NO_BIN, "0", stop=stop, **SETTINGS)

    assert (len(harvest.trips), harvest.result.ending) == (6, "interrupted")
    assert "Other places were not compared" in harvest.field.notes[-1]


def test_a_quota_out_of_reach_is_so_wherever_the_bin_stands():
    assert plan(NO_BIN, "1t", **SETTINGS).result.status == "infeasible"


def test_there_is_no_instance_without_a_bin():
    with pytest.raises(InputError, match="no bin"):
        lay_out(NO_BIN).instance("0")
