"""Tickets, rain, a bin that has moved and the trailers, as a replan is told of them."""

import re
from functools import cache, partial

import numpy as np
import pytest
from pyproj import Transformer

import vendange
from vendange import InputError, Machine, plan
from vendange._harvest.replan.events import Weighed
from vendange._harvest.replan.progress import Progress
from vendange._harvest.risk.error import ForecastError
from vendange._research.blocks import lifelike_block

replan = partial(vendange.replan, work_limit=0.001)


@cache
def morning():
    settings = {"objective": "time", "method": "heuristic", "work_limit": 0.005, "trailers": 2}
    return plan(lifelike_block(12), "80%", machine=Machine(400), start="02:00", **settings)


def first_two():
    trips = morning().trips[:2]
    return sum(trip.a_kg for trip in trips), sum(trip.b_kg for trip in trips)


def test_one_grades_ticket_says_nothing_of_the_other():
    a, b = first_two()

    only_a = replan(morning(), loads=f"1-2=A:{a:.3f}kg")
    only_b = replan(morning(), loads=f"tournées 1 à 2 = b {b:.3f} kg")

    assert only_a.day.progress.factors == only_b.day.progress.factors == (1, 1)
    assert (only_a.day.progress.a_weighed, only_b.day.progress.a_weighed) == (round(a, 3), 0)
    assert only_b.a_kg == pytest.approx(a)


def test_two_tickets_come_to_the_same_together_or_one_after_the_other():
    a, b = f"{1.2 * first_two()[0]:.0f}kg", f"{0.9 * first_two()[1]:.0f}kg"
    whole = replan(morning(), loads=f"1-2={a}+{b}")
    early = replan(morning(), loads=f"1-2=A:{a}")

    for rest in (
        replan(morning(), loads=f"1-2=B:{b}; 1-2=A:{a}"),
        replan(early, loads=f"plan 1-2=B:{b}"),
    ):
        assert rest.day.progress.factors == whole.day.progress.factors
        assert (rest.a_kg, len(rest.day.left.strips)) == (whole.a_kg, len(whole.day.left.strips))
    with pytest.raises(InputError, match="Trip 1 is given two loads"):
        replan(early, loads=f"plan 1-2=A:{a}")


@pytest.mark.parametrize(
    ("load", "message"),
    [
        ("1-2={a}kg+0kg", "write 1-2=A:WEIGHT"),
        ("1-2={a}kg+1kg", "write 1-2=A:WEIGHT"),
        ("1-2=0kg+{b}kg", "write 1-2=B:WEIGHT"),
        ("1-2=A:0kg", "has 0 kg of A"),
        ("1-2=A:{a}t", "Check the unit"),
        ("1=A:1t+A:1t", "is not understood"),
        ("replan 1 trip 1=A:{a}kg", "no sheet that there has been"),
    ],
)
def test_a_load_that_cannot_be_right_is_questioned(load, message):
    a, b = map(round, first_two())
    with pytest.raises(InputError, match=re.escape(message)):
        replan(morning(), loads=load.format(a=a, b=b))


def test_trips_may_be_said_to_have_been_picked_mixed():
    rest = replan(morning(), loads=f"1-2=mixed:{sum(first_two()):.3f}kg")

    assert (rest.a_kg, rest.day.progress.factors) == (0, (1, 1))


@pytest.mark.parametrize("seed", range(6))
def test_a_row_picked_part_of_the_way_leaves_the_rest_of_it(seed):
    harvest, rng = morning(), np.random.default_rng(seed)
    step, far = harvest.result.trips[0].passes[seed % 2], int(rng.integers(10, 150))
    typed = ("row {} up to {} m", "rang {} jusqu’à {},0 mètres", "{} to {}m from the other end")[
        seed % 3
    ]
    strip = harvest.field.strip(step.row)

    rest = replan(harvest, typed.format(step.row, far)).harvest.field

    is_from_the_head = (step.direction == "forward") != (seed % 3 == 2)
    left = (far, strip.length) if is_from_the_head else (0, strip.length - far)
    assert rest.span(rest.strip(step.row)) == pytest.approx(left, abs=0.001)
    (picked,) = harvest.field.parts_between(
        step.row, *((0, far) if is_from_the_head else (left[1], 999))
    )
    assert rest.total_kg + picked.total == pytest.approx(harvest.field.total_kg)


def test_a_trip_may_end_in_mid_row():
    first, second = (step.row for step in morning().result.trips[0].passes[:2])

    rest = replan(morning(), f"trip 1 up to row {second} at 50%")

    left = {strip.row: strip.length for strip in rest.harvest.field.strips}
    assert first not in left and len(left) == 11
    assert left[second] == pytest.approx(morning().field.strip(second).length / 2, abs=0.01)
    with pytest.raises(InputError, match="in a row of"):
        replan(morning(), "row 6 up to 900 m")


def test_the_clock_is_for_one_sheet_and_the_trailers_for_the_rest_of_the_day():
    first = replan(morning(), "trip 1", now="4h10", trailers=1, round_trip="2h")
    second = replan(first)

    assert (first.harvest.settings.start, second.harvest.settings.start) == ("04:10", None)
    assert second.harvest.night.fleet.count == 1 and second.harvest.waiting_seconds > 3600
    assert replan(second, trailers=4).harvest.waiting_seconds == 0


def test_the_rest_is_driven_from_the_bins_new_place():
    field = morning().field
    beyond = np.array(field.strips[5].course.coords) * np.array([[-0.06], [1.06]])
    to_degrees = Transformer.from_crs(field.vineyard.crs, 4326, always_xy=True).transform

    rest = replan(replan(morning(), "trip 1", bin=to_degrees(*beyond.sum(axis=0))))

    for end in (
        rest.harvest.stretches[0].line.coords[0],
        rest.harvest.stretches[-1].line.coords[-1],
    ):
        assert end == pytest.approx(beyond.sum(axis=0), abs=0.01)
    assert all(s.ends == field.strip(s.id).ends for s in rest.harvest.field.strips)


def test_a_grade_of_which_next_to_none_was_forecast_does_not_swing_the_forecast():
    load = Weighed(("1",), kg=1040, a_kg=40)

    progress = Progress(ForecastError())._with(load, [(8, 0, 1000)])

    assert progress.a_weighed == 40 and progress.factors == (1, 1)
