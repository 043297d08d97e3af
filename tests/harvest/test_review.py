"""Tracks made from our own plans, by a machine whose pace is not the plan's."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
import shapely

from benchmarks.tracks import drive, repeated, write_log
from tests.shared import SHARED, needs_shared
from vendange import InputError, Machine, plan, replan, review
from vendange._research.blocks import lifelike_block

PACE = {"picking_speed": 3.4, "headland_speed": 7, "row_end_time": 48, "emptying_time": 130}


def bent(block):
    head, tail = np.array(block.rows[0].parts[0].coords)
    along = (tail - head) / np.hypot(*(tail - head))

    def bend(points):
        return points + np.outer(12 * np.sin((points - head) @ along / 60), along[::-1] * (-1, 1))

    lines = (shapely.transform(row.parts[0].segmentize(6), bend) for row in block.rows)
    rows = (replace(row, parts=(line,)) for row, line in zip(block.rows, lines, strict=True))
    return replace(block, rows=tuple(rows))


@cache
def planned(kind="plain", **settings):
    block, hopper = lifelike_block(16 if kind == "plain" else 8, seed=1, length=120), 350
    if kind == "one way":
        block = replace(block, rows=tuple(replace(row, one_way=True) for row in block.rows))
    elif kind == "heavy":
        block, hopper = lifelike_block(6, seed=2, length=300), 220
    elif kind == "curved":
        block = bent(block)
    settings |= {"objective": "time", "method": "heuristic", "work_limit": 0.005}
    return plan(block, "50%", machine=Machine(hopper), **settings)


def driven(harvest, pace=PACE, **how):
    return drive(harvest, replace(harvest.field.machine, **pace), **how)


@pytest.fixture
def log(tmp_path):
    return lambda fixes, harvest, name="log.csv": write_log(tmp_path / name, fixes, harvest)


def ids(harvest, skipped=()):
    return [s.strip.id for s in harvest.stretches if s.strip and s.strip.row not in skipped]


@needs_shared
def test_the_real_log_picks_at_about_4_km_h_with_about_111_s_between_rows():
    found = review(log=SHARED / "data" / "harvester-log" / "area1_yield_ascii_wgs84.csv")

    assert found.picking_speed.median == pytest.approx(4, abs=0.3)
    assert found.between_rows_seconds.median == pytest.approx(111, abs=3)
    assert found.between_rows_seconds.count == pytest.approx(70, abs=3)
    assert 18 <= found.halt_seconds.count <= 25


@pytest.mark.parametrize("seed", range(12))
def test_rows_speeds_and_times_are_found_in_a_noisy_track(seed, log):
    rng, harvest = np.random.default_rng(seed), planned(("plain", "curved", "one way")[seed % 3])
    speed, row_end = rng.uniform(3, 5), rng.uniform(15, 70)
    pace = {"picking_speed": speed, "headland_speed": 6, "row_end_time": row_end}
    skipped = {str(row) for row in rng.choice(range(1, 9), 2)}
    night = driven(harvest, pace, skipped=skipped, pauses=0.3, seed=seed)
    fixes = night.fixes((1, 0.5, 3, 5)[seed % 4], only_picking=seed >= 6, seed=seed)

    found = review(harvest, log(fixes, harvest))

    assert found.rows_picked == ids(harvest, skipped) and not any(
        row.metres for row in found.rows if row.planned.strip.row in skipped
    )
    assert all(row.direction in (None, row.planned.direction) for row in found.rows)
    assert found.picking_speed.median == pytest.approx(speed, rel=0.05)
    assert found.row_end_time.median == pytest.approx(row_end, abs=10)
    assert found.settings.get("headland_speed", 6) == pytest.approx(6, rel=0.05)


@pytest.mark.parametrize("only_picking", [False, True])
def test_with_no_plan_the_machines_own_figures_are_the_same(only_picking, log):
    harvest = planned()
    file = log(driven(harvest, pauses=0.3).fixes(only_picking=only_picking), harvest, "log.gpx")

    alone, beside = review(log=file), review(harvest, file)

    assert (alone.picking_speed.count, alone.between_rows_seconds.count) == (16, 15)
    assert alone.picking_speed.median == pytest.approx(3.4, rel=0.02)
    assert alone.between_rows_seconds.median == pytest.approx(
        beside.between_rows_seconds.median, abs=5
    )
    assert alone.halt_seconds.count == beside.halt_seconds.count > 0
    assert 60 <= alone.halt_seconds.low <= alone.halt_seconds.high <= 121
    assert list(alone.settings) == ["picking_speed"]


def test_the_account_has_the_waits_and_adds_up_to_the_night(log):
    harvest = planned()
    night = driven(harvest, pauses=0.2, waits={2})

    found = review(harvest, log(night.fixes(), harvest))

    assert found.settings == pytest.approx(PACE, rel=0.1)
    assert [stop.wait for stop in found.stops][:3] == pytest.approx([0, 300, 0], abs=10)
    picking = night.corners[night.corners[:, 3] > 0, 0]
    as_planned, real = found.times
    assert real.total == pytest.approx(picking[-1] - picking[0], abs=5)
    exact = review(harvest, log(drive(harvest).fixes(), harvest)).times[1]
    assert as_planned.total == pytest.approx(exact.total, abs=10)


@pytest.mark.parametrize("only_picking", [False, True])
@pytest.mark.parametrize("seed", range(2))
def test_the_first_half_of_a_night_forecasts_the_second(seed, only_picking, log):
    harvest = planned()
    night = driven(harvest, pauses=0.3, seed=seed)
    half = night.trip_ends[len(night.trip_ends) // 2 - 1]
    fixes = night.fixes(until=half, only_picking=only_picking)

    rest = replan(harvest, log=log(fixes, harvest), work_limit=0.005).harvest

    unmeasured = sum(trip.seconds for trip in harvest.trips[len(night.trip_ends) // 2 :])
    assert rest.seconds == pytest.approx(night.trip_ends[-1] - half, rel=0.1)
    assert unmeasured < 0.85 * (night.trip_ends[-1] - half)


@pytest.mark.parametrize("speeds", [(3.4, 7), (5, 5)], ids=["by speed", "by the plan"])
@pytest.mark.parametrize("share", [0.2, 0.45, 0.7])
def test_driving_empty_along_a_row_is_not_picking_it(speeds, share, log):
    harvest = planned("heavy")
    night = driven(harvest, {"picking_speed": speeds[0], "headland_speed": speeds[1]})
    until = share * night.trip_ends[-1]
    seconds = np.diff(np.minimum(night.corners[:, 0], until)) @ night.corners[1:, 3]

    rest = replan(harvest, log=log(night.fixes(until=until), harvest), work_limit=0.001)

    left = sum(strip.length for strip in rest.harvest.field.strips)
    picked = sum(strip.length for strip in harvest.field.strips) - left
    assert picked == pytest.approx(seconds * speeds[0] / 3.6, abs=16)


def test_a_row_picked_the_other_way_and_in_part_is_shown_so(log):
    harvest = planned()
    first = next(stretch for stretch in harvest.stretches if stretch.strip)
    points = shapely.get_coordinates(first.line.reverse().interpolate(np.arange(70.0)))

    found = review(harvest, log(np.column_stack([np.arange(70), points]), harvest))

    row = found.rows[0]
    assert row.direction != first.direction and row.metres == pytest.approx(69, abs=2)
    assert found.rows_picked == []


def test_a_later_log_adds_only_what_is_new_and_tickets_go_with_its_trips(log):
    harvest = planned()
    night, a_kg = driven(harvest), harvest.trips[0].a_kg
    early = log(night.fixes(until=night.trip_ends[0]), harvest, "early.csv")
    first = replan(harvest, loads=f"1=A:{a_kg:.2f}kg", log=early, work_limit=0.001)

    last = replan(first, log=log(night.fixes(), harvest))

    assert first.a_kg == pytest.approx(a_kg, abs=0.01) and last.harvest is None
    picked = [event for event in last.day.events if hasattr(event, "row")]
    assert sorted(event.row for event in picked) == sorted(ids(harvest))
    assert review(last).loads[0].forecast_kg == pytest.approx(a_kg)


def test_two_machines_and_several_nights(log):
    harvest = planned(machines=2)
    files = [log(driven(harvest, shift=n).fixes(), harvest, f"{n}.csv") for n in (0, 1)]
    night = driven(planned())
    seasons = repeated(night, 2).fixes(2)
    is_rained_off = (seasons[:, 0] > night.trip_ends[1]) & (
        seasons[:, 0] < 86_400 + night.trip_ends[1]
    )

    both = review(harvest, files)
    later = review(planned(), log(seasons[~is_rained_off], planned()))

    for found in (both, later):
        assert sorted(found.rows_picked) == sorted(ids(harvest))
        assert found.between_rows_seconds.count == 14


@pytest.mark.parametrize(("noise", "drift"), [(3, 0), (0.3, 3), (0.3, 1.5)])
def test_a_phones_track_marks_nothing_but_still_gives_the_speed(noise, drift, log):
    harvest = planned()
    file = log(driven(harvest).fixes(noise=noise, drift=drift), harvest)

    found = review(harvest, file)

    assert found.rows_picked == [] and "too rough" in found.warnings[0]
    assert found.picking_speed.median == pytest.approx(3.4, rel=0.05)
    with pytest.raises(InputError, match="No row is marked"):
        replan(harvest, log=file)


def test_a_log_of_another_block_is_refused(log):
    harvest = planned()
    fixes = driven(harvest).fixes(3)
    middle = fixes[:, 1:].mean(axis=0)
    across = np.column_stack([fixes[:, 0], (fixes[:, 1:] - middle)[:, ::-1] * (1, -1) + middle])

    with pytest.raises(InputError, match="misses this block’s rows"):
        review(harvest, log(fixes + np.array([0, 400, 0]), harvest))
    with pytest.raises(InputError, match="runs across"):
        replan(harvest, log=log(across, harvest))
