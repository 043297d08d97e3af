"""Each fault that the check of the ground knows, on lines drawn by hand."""

from dataclasses import replace

import numpy as np
import pytest
from shapely import LineString, Point, box

from vendange._ground_check import Site, check_ground

ROWS = [(str(i + 1), LineString([(2.5 * i, 0), (2.5 * i, 50)])) for i in range(9)]
SITE = Site(
    rows=ROWS,
    block=box(-1.25, 0, 21.25, 50),
    headland=7,
    obstacles=[],
    bins=[],
    half_width=1,
    turning_radius=4,
)


def u_turn(radius, lead=0):
    """From the tail of the first row, to the right."""
    angles = np.radians(np.arange(180, -1, -5))
    arc = np.c_[radius + radius * np.cos(angles), 50 + lead + radius * np.sin(angles)]
    return LineString([(0, 50), *arc[lead == 0 :], (2 * radius, 49.99)][: None if lead else -1])


def found(*travel, **changes):
    return check_ground(replace(SITE, **changes), [], travel)


def causes(*travel, **changes):
    return [trespass.cause for trespass in found(*travel, **changes)]


def test_a_flat_turn_a_straddle_and_a_reverse_are_sound():
    back_and_forth = LineString([(0, 50), (0, 55), (0, 52), (0, 54)])

    assert found(u_turn(5), ROWS[3][1], back_and_forth) == []


def test_the_side_of_the_machine_counts_at_the_edge_of_the_headland():
    assert causes(u_turn(5, lead=1)) == []

    (trespass,) = found(u_turn(5, lead=2))

    assert (trespass.cause, trespass.rows) == ("headland", ("3",))
    assert trespass.depth == pytest.approx(1, abs=0.01)
    # The arc of a circle of 5 m that lies 0.8 m or less from its top.
    assert trespass.metres == pytest.approx(10 * np.arccos(4.2 / 5), abs=0.3)


def test_with_no_headland_the_outline_is_the_limit():
    assert causes(u_turn(5), headland=None, block=box(-7, -7, 27, 57)) == []
    assert causes(u_turn(5), headland=None, block=box(-7, -7, 27, 55)) == ["outline"]


@pytest.mark.parametrize("cause", ["obstacle", "hole", "neighbour"])
def test_what_is_passed_too_close_is_named(cause):
    things = [(cause, "near", box(4, 55.5, 6, 60)), (cause, "clear", Point(5, 56.5))]

    (trespass,) = found(u_turn(5), obstacles=things)

    assert (trespass.cause, trespass.obstacles) == (cause, ("near",))


def test_a_pass_may_run_beside_a_neighbour_but_not_through_a_hole():
    things = [("neighbour", "next door", box(-9, 0, -0.5, 50)), ("hole", "pond", Point(2.5, 9))]

    (trespass,) = check_ground(replace(SITE, obstacles=things), [line for _, line in ROWS], [])

    assert (trespass.cause, trespass.rows) == ("hole", ("2",))


def test_driving_across_vines_and_turning_too_tightly_are_found():
    assert causes(LineString([(-3, 20), (6, 21)])) == ["vines"]
    assert causes(u_turn(2.5)) == ["tight"]
    assert causes(LineString([(0, 50), (0, 54), (9, 54)])) == ["tight"]


def test_open_ground_is_only_for_a_distant_bin_and_for_other_rows():
    out = LineString([(0, 0), (0, -40)])
    beyond = [*ROWS, ("far", LineString([(0, -40), (0, -60)]))]

    assert causes(out) == ["headland"]
    assert causes(out, bins=[Point(0, -40)]) == []
    assert causes(u_turn(5, lead=2), bins=[Point(0, -40)]) == ["headland"]
    assert causes(out, rows=beyond, block=SITE.block | box(-1, -60, 1, -40)) == []
