"""The sheet is right on every branch, for a driver who has nothing else."""

import random
import re
from collections import Counter
from functools import cache

import pytest
from shapely import LineString, Point, box

from tests.outputs.following import Driver
from tests.shared import SHARED
from vendange import Machine, lay_out, plan, read_vineyard
from vendange._common.words.catalogue import words
from vendange._harvest.advice import Advice
from vendange._harvest.assessment import assess
from vendange._outputs.landmarks import Landmarks
from vendange._outputs.sheet.cards import sheets
from vendange._research.blocks import lifelike_block


def long_rows(count, metres, t_ha, a_metres=0, bins=((0, -10),)):
    rows = [LineString([(2.5 * i, 0), (2.5 * i, metres)]) for i in range(count)]
    zones = box(-9, -9, 99, a_metres) if a_metres else None
    return read_vineyard(rows, zones, list(bins), yield_=t_ha, crs="local")


def real(name, folder="ready", rows=None, **options):
    if not SHARED.is_dir():
        pytest.skip("the real vineyards are in ../shared")
    files = [SHARED / "data" / name / folder / f"{f}.geojson" for f in ("rows", "zones", "bin")]
    return read_vineyard(
        (rows and SHARED / "data" / name / rows) or files[0], *files[1:], **options
    )


def two_bins():
    field = lay_out(lifelike_block(24), Machine(hopper=700))
    x, y = field.strips[12].course.coords[-1]
    return field.with_bins([*field.bins, Point(x, y + 6)])


BLOCKS = {
    "brim": lambda: (lifelike_block(24), {"objective": "travel"}),
    "two bins": lambda: (two_bins(), {"machines": 2}),
    "two thirds": lambda: (long_rows(10, 350, 14), {"quota": None}),
    "long, sorted": lambda: (long_rows(10, 350, 10, 150), {}),
    "heavy": lambda: (long_rows(5, 1000, 8, 400), {}),
    "heavy, brim": lambda: (long_rows(5, 1000, 8, 400), {"objective": "time"}),
    "both ends": lambda: (long_rows(8, 500, 9, 200, [(0, -10), (9, 510)]), {"machines": 2}),
    "csiro": lambda: (real("csiro-area1"), {}),
    "box": lambda: (real("csiro-area1", "ready-whole-box"), {}),
    "canyelles": lambda: (real("canyelles-spain"), {}),
    "jojos": lambda: (
        real("jojos-uk", rows="jojos_vineyard.geojson", rows_where="type=row", row_id="shortCode"),
        {},
    ),
}


@cache
def printed(name):
    block, options = BLOCKS[name]()
    harvest = plan(block, **{"quota": "60%", "method": "heuristic", "work_limit": 0.2} | options)
    return harvest, sheets(assess(harvest, advice=Advice()), Landmarks(harvest.field), words("en"))


@pytest.mark.parametrize("name", BLOCKS)
def test_each_row_is_picked_once_from_the_right_end_in_light_and_heavy_crops(name):
    harvest, pages = printed(name)
    field, dice = harvest.whole.field, random.Random(0)
    for crop in (0.8, 0.8, 1, 1.2, 1.2):
        factors = {strip.row: crop * dice.uniform(0.9, 1.1) for strip in field.strips}

        drivers = [Driver(field, sheet, factors).follow() for sheet in pages]

        metres = Counter()
        for strip in (strip for driver in drivers for strip in driver.picked):
            metres[strip.ends] += strip.length
        assert metres == pytest.approx({s.ends: s.course.length for s in field.strips})
        assert sum(driver.a_in for driver in drivers) >= harvest.quota_kg


@pytest.mark.parametrize("name", ["brim", "two bins", "two thirds", "long, sorted", "both ends"])
def test_following_the_sheet_gives_the_simulated_day(name):
    harvest, pages = printed(name)
    field, day = harvest.whole.field, harvest.rehearsal.outcomes
    for index in range(10, 1000, 40):
        yields = harvest.whole.simulator.harvests[index]
        factors = dict(zip(dict.fromkeys(strip.row for strip in field.strips), yields, strict=True))

        drivers = [Driver(field, sheet, factors, evenly=True).follow() for sheet in pages]

        seconds = sum(driver.seconds for driver in drivers) + sum(harvest.detours)
        assert seconds == pytest.approx(day.night.seconds[index], abs=1)
        assert sum(d.a_in for d in drivers) == pytest.approx(day.a_kg[index], abs=1)


@pytest.mark.parametrize("name", BLOCKS)
def test_a_stop_in_mid_row_is_planned_or_rare(name):
    harvest, _ = printed(name)
    for way in (harvest.way, *harvest.whole.usual_ways[:1]):
        assert harvest.whole.simulator.rehearse(way).outcomes.surprise_rate <= 0.02


@pytest.mark.parametrize("name", ["brim", "two bins", "csiro", "canyelles"])
def test_no_rule_sends_the_driver_into_a_row_that_is_not_expected_to_fit(name):
    harvest, _ = printed(name)
    modes = {step: trip.mode for trip in harvest.result.trips for step in trip.passes}
    judged = [
        (line, rules.lines[line.onward].step)
        for rules in harvest.rehearsal.rules
        for line in rules.lines
        if line.depends_on_fill
    ]
    assert judged and not harvest.way.by_eye
    for line, step in judged:
        strip = harvest.field.strip(step.row)
        a = strip.a(step.direction) if modes[step] == "selective" else strip.total / 2
        assert line.share + max(a, strip.total - a) / harvest.field.machine.hopper <= 1.001


def test_long_rows_are_picked_on_the_way_back_as_far_as_the_hoppers_allow():
    harvest, (sheet,) = printed("two thirds")

    # A row bears 1,225 kg, so 198 m of the second fill the hoppers' 1,920 kg.
    first, second = (
        [harvest.field.strip(p.row).length for p in t.passes] for t in harvest.result.trips[:2]
    )
    assert (first, second) == (
        pytest.approx([350, 198], abs=0.1),
        pytest.approx([152, 350], abs=0.1),
    )
    steps = [step for card in sheet.cards for step in card.steps]
    assert any(re.match("Planned stop", phrase.text) for step in steps for phrase in step.after)
    # Three rows take two trips there and back, where whole rows would take three.
    assert len(harvest.trips) == 7
