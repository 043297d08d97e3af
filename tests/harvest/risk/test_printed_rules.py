"""A driver who has only the printed sheet spends the time that the simulation says."""

import re

import pytest
from shapely import Point

from vendange import Machine, Pass, Trip, lay_out, plan
from vendange._common.words.catalogue import words
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.sheet.cards import sheets
from vendange._research.blocks import lifelike_block


def number(text):
    return int(re.search(r"\d[\d,]*", text)[0].replace(",", ""))


def drive(harvest, sheet, factors):
    """Seconds and A. The directions of the rows are the plan's, and all else is read."""
    field, machine = harvest.field, harvest.field.machine
    numbers = range(len(field.bins))
    seconds = a_in = 0
    target = next((number(rule) for rule in sheet.rules if "sort if" in rule), 0)

    def travel(passes, from_bin=0, to_bin=0):
        totals = field.totals(Trip("mixed", passes, from_bin, to_bin))
        return machine.seconds(0, totals.travel_metres, 0, totals.gear_changes)

    # Each load is timed as a trip of its own, on the real lines.
    load, fill, sorts = [], [0, 0], False
    here = harvest.result.trips[sheet.cards[0].number - 1].from_bin
    for card in sheet.cards:
        trip = harvest.result.trips[card.number - 1]
        assert [step.row for step in card.steps] == [step.row for step in trip.passes]
        for step, empty_at in zip(trip.passes, card.empty_at, strict=True):
            if not load:
                sorts = a_in < target and "never sort" not in card.hint
            strip, factor = field.strip(step.row), factors[step.row]
            a = strip.a(step.direction) if sorts else strip.total / 2
            fruit = [factor * a, factor * (strip.total - a)]
            a_in += fruit[0] * sorts
            load.append(step)
            fill = [kg + more for kg, more in zip(fill, fruit, strict=True)]
            seconds += machine.seconds(strip.length, 0, 0)
            while max(fill) > machine.hopper:
                over = max(
                    (kg - machine.hopper) / f for kg, f in zip(fill, fruit, strict=True) if f
                )
                fill = [over * kg for kg in fruit]
                round_trip = min(travel([Pass(step.row, step.direction)], b, b) for b in numbers)
                seconds += round_trip + machine.seconds(0, strip.length, 1)
            limit, to_bin = number(empty_at[0]) if empty_at else 999, trip.to_bin
            if empty_at[1:]:
                to_bin = number(empty_at[1]) - 1
            if step is trip.passes[-1]:
                carry_on = [phrase.text for phrase in card.finish if "carry on" in phrase.text]
                limit = number(carry_on[0]) if carry_on else 0
            if 100 * max(fill) / machine.hopper >= limit:
                seconds += travel(load, here, to_bin) + machine.emptying_time
                load, fill, here = [], [0, 0], to_bin
    return seconds, a_in


@pytest.mark.parametrize(("bins", "machines", "objective"), [(1, 1, "travel"), (2, 2, "expected")])
def test_following_the_sheet_gives_the_simulated_day(bins, machines, objective):
    field = lay_out(lifelike_block(24), Machine(hopper=700))
    tail = field.strips[12].course.coords[-1]
    field = field.with_bins([*field.bins, Point(tail[0], tail[1] + 6)][:bins])
    harvest = plan(
        field, "60%", machines=machines, objective=objective, method="heuristic", work_limit=0.05
    )
    day = harvest.rehearsal
    printed = sheets(harvest, Landmarks(harvest.field), harvest.sharing, day.rules, words("en"))
    assert any(fill for sheet in printed for card in sheet.cards for fill in card.empty_at)

    agreeing = 0
    for index in range(0, 1000, 25):
        yields = harvest.rehearser.simulator.harvests[index]
        factors = {strip.id: factor for strip, factor in zip(field.strips, yields, strict=True)}
        seconds, a_kg = map(sum, zip(*(drive(harvest, s, factors) for s in printed), strict=True))
        same_time = seconds == pytest.approx(day.outcomes.seconds[index], abs=1)
        agreeing += same_time and a_kg == pytest.approx(day.outcomes.a_kg[index], abs=1)

    assert agreeing == 40
